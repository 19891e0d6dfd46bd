/* Zig lacks this header of macOS. This is the part that mimalloc uses. */
#include <stddef.h>
int CCRandomGenerateBytes(void *bytes, size_t count);
