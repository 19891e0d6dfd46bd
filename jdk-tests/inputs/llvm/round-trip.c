// Compresses generated text with zlib or bzip2, and expands it again. Only main calls the C library.

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

enum { LENGTH = 3000, ROOM = 2 * LENGTH };

static _Alignas(16) char arena[2000000];
static size_t used;
static unsigned char text[LENGTH], packed[ROOM], unpacked[ROOM];

static void *allocate(void *opaque, unsigned count, unsigned size) {
    void *block = arena + used;
    used += ((size_t)count * size + 15) & ~(size_t)15;
    return used <= sizeof arena ? block : NULL;
}

static void release(void *opaque, void *block) {}

#ifdef WITH_ZLIB
struct stream {
    unsigned char *in;
    unsigned in_left;
    unsigned long in_total;
    unsigned char *out;
    unsigned out_left;
    unsigned long out_total;
    void *message, *state, *allocate, *release, *opaque;
    unsigned long rest[3];
};

int deflateInit_(struct stream *, int, const char *, int), deflate(struct stream *, int);
int inflateInit_(struct stream *, const char *, int), inflate(struct stream *, int);

static int pack(struct stream *stream, int level) {
    return deflateInit_(stream, level, "1", sizeof *stream) == 0 && deflate(stream, 4) == 1;
}

static int unpack(struct stream *stream) {
    return inflateInit_(stream, "1", sizeof *stream) == 0 && inflate(stream, 4) == 1;
}
#else
struct stream {
    unsigned char *in;
    unsigned in_left, in_total[2];
    unsigned char *out;
    unsigned out_left, out_total[2];
    void *state, *allocate, *release, *opaque;
};

int BZ2_bzCompressInit(struct stream *, int, int, int), BZ2_bzCompress(struct stream *, int);
int BZ2_bzDecompressInit(struct stream *, int, int), BZ2_bzDecompress(struct stream *);

static int pack(struct stream *stream, int level) {
    return BZ2_bzCompressInit(stream, 1, 0, level) == 0 && BZ2_bzCompress(stream, 2) == 4;
}

static int unpack(struct stream *stream) {
    return BZ2_bzDecompressInit(stream, 0, 0) == 0 && BZ2_bzDecompress(stream) == 4;
}
#endif

static struct stream open_stream(unsigned char *in, unsigned length, unsigned char *out) {
    struct stream stream = {.in = in, .in_left = length, .out = out, .out_left = ROOM};
    stream.allocate = allocate;
    stream.release = release;
    return stream;
}

// A hash of the compressed text, or 0 if the round trip fails. The seed is also the level, from 1 to 9.
uint64_t run(uint64_t seed) {
    uint64_t state = seed;
    used = 0;
    for (int i = 0; i < LENGTH; i++) {
        state = state * 6364136223846793005u + 1;
        text[i] = i > 40 && state >> 61 != 0 ? text[i - 37] : 'a' + (state >> 40) % 23;
    }
    struct stream packer = open_stream(text, LENGTH, packed);
    if (!pack(&packer, seed)) return 0;
    unsigned length = ROOM - packer.out_left;
    struct stream unpacker = open_stream(packed, length, unpacked);
    if (!unpack(&unpacker) || unpacker.out_left != ROOM - LENGTH) return 0;
    for (int i = 0; i < LENGTH; i++) {
        if (unpacked[i] != text[i]) return 0;
    }
    uint64_t hash = length;
    for (unsigned i = 0; i < length; i++) hash = hash * 1000003 + packed[i];
    return hash;
}

int main(int count, char **seeds) {
    for (int i = 1; i < count; i++) printf("%llu\n", (unsigned long long)run(strtoull(seeds[i], NULL, 10)));
}
