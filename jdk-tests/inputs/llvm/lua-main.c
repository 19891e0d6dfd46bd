// Runs one Lua script. The corpus has Lua's library only, and no headers are kept of it.
#include <stdio.h>

typedef struct lua_State lua_State;
lua_State *luaL_newstate(void);
void luaL_openlibs(lua_State *state);
int luaL_loadfilex(lua_State *state, const char *file, const char *mode);
int lua_pcallk(lua_State *state, int arguments, int results, int handler, long context, void *continuation);
const char *lua_tolstring(lua_State *state, int index, size_t *length);
void lua_close(lua_State *state);

int main(int count, char **arguments) {
    if (count != 2) return 2;
    lua_State *state = luaL_newstate();
    luaL_openlibs(state);
    int failed = luaL_loadfilex(state, arguments[1], NULL) || lua_pcallk(state, 0, 0, 0, 0, NULL);
    if (failed) fprintf(stderr, "%s\n", lua_tolstring(state, -1, NULL));
    lua_close(state);
    return failed;
}
