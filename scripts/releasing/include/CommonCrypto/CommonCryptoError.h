/* Zig lacks this header of macOS. This is the part that mimalloc uses. */
enum { kCCSuccess = 0 };
