/* New blank nodes, UUIDs and random numbers. Each is a hash of the arguments of its call, so that
 * a rule which fires again adds nothing. The hash is BLAKE2b (RFC 7693) with 16 bytes of output. */
#include "expression.h"

#define HASH_BLOCK 128
#define HASH_DIGITS 32

static const uint64_t hash_start[8] = {
    0x6A09E667F3BCC908, 0xBB67AE8584CAA73B, 0x3C6EF372FE94F82B, 0xA54FF53A5F1D36F1,
    0x510E527FADE682D1, 0x9B05688C2B3E6C1F, 0x1F83D9ABFB41BD6B, 0x5BE0CD19137E2179,
};

/* The order in which each round takes the words of a block, in hexadecimal. */
static const char word_orders[10][17] = {
    "0123456789abcdef", "ea489fd61c02b753", "b8c052fdae367194", "7931dcbe265a40f8",
    "905724afe1bc683d", "2c6a0b834d75fe19", "c51fed4a0763928b", "db7ec13950f4862a",
    "6fe9b308c2d714a5", "a2847615fb9e3cd0",
};

/* The little-endian word at a place in a text that zeros follow. */
static uint64_t word_at(Text text, size_t at) {
    uint64_t word = 0;
    for (size_t i = 8; i--;) word = word << 8 | (unsigned char)byte_at(text, at + i);
    return word;
}

static uint64_t rotated(uint64_t word, int bits) { return word >> bits | word << (64 - bits); }

/* Take in the block that starts at `at`. */
static void compress(uint64_t state[8], Text text, size_t at) {
    const bool last = text.length - at <= HASH_BLOCK;
    uint64_t words[16], v[16];
    for (size_t i = 0; i < 16; i++) {
        words[i] = word_at(text, at + 8 * i);
        v[i] = i < 8 ? state[i] : hash_start[i - 8];
    }
    v[12] ^= last ? text.length : at + HASH_BLOCK;
    if (last) v[14] = ~v[14];
    for (int round = 0; round < 12; round++) {
        /* Mix the four columns of `v` as a square, and then its four diagonals. */
        for (int i = 0; i < 8; i++) {
            const int slant = i / 4;
            uint64_t *a = &v[i % 4], *b = &v[4 + (i + slant) % 4];
            uint64_t *c = &v[8 + (i + 2 * slant) % 4], *d = &v[12 + (i + 3 * slant) % 4];
            for (int half = 0; half < 2; half++) {
                *a += *b + words[hex_value(word_orders[round % 10][2 * i + half])];
                *c += *d = rotated(*d ^ *a, half ? 16 : 32);
                *b = rotated(*b ^ *c, half ? 63 : 24);
            }
        }
    }
    for (int i = 0; i < 8; i++) state[i] ^= v[i] ^ v[i + 8];
}

/* `kind` personalises the hash, and has at most 8 bytes. */
static void hash_digits(Text kind, Text text, char digits[HASH_DIGITS]) {
    uint64_t state[8];
    memcpy(state, hash_start, sizeof state);
    state[0] ^= 0x01010000 | HASH_DIGITS / 2;
    state[6] ^= word_at(kind, 0);
    for (size_t at = 0; !at || at < text.length; at += HASH_BLOCK) compress(state, text, at);
    for (int i = 0; i < HASH_DIGITS; i++)
        digits[i] = "0123456789abcdef"[state[i / 16] >> 4 * (i % 16 ^ 1) & 15];
}

Text fresh_function(Workspace *space, const Call *call) {
    static const char *const kinds[] = {"BNODE", "UUID", "STRUUID", "RAND"};
    /* No term is empty or holds a line feed, so different arguments give different texts. */
    Text *lines = arena_take(&space->arena, call->count, 2 * sizeof(Text), space->budget);
    if (!lines) return NO_TEXT;
    for (size_t i = 0; i < call->count; i++) {
        lines[2 * i] = call->arguments[i].bytes ? call->arguments[i] : TEXT("");
        lines[2 * i + 1] = TEXT("\n");
    }
    const Text text = joined(space, lines, 2 * call->count), dash = TEXT("-");
    if (!text.bytes) return NO_TEXT;
    char h[HASH_DIGITS];
    hash_digits(text_from(kinds[call->operation - OP_BNODE]), text, h);
    if (call->operation == OP_BNODE) return JOIN(space, TEXT("_:r"), {h, HASH_DIGITS});
    if (call->operation == OP_RAND) {
        double real = 0;
        for (int i = 12; i >= 0; i--) real = (real + hex_value(h[i])) / 16;
        return number_term(space, (Number){.type = A_DOUBLE, .real = real});
    }
    /* The version and the variant of a random UUID. */
    h[12] = '4';
    h[16] = "89ab"[hex_value(h[16]) % 4];
    const bool as_iri = call->operation == OP_UUID;
    return JOIN(space, as_iri ? TEXT("<urn:uuid:") : TEXT("\""), {h, 8}, dash, {h + 8, 4}, dash,
                {h + 12, 4}, dash, {h + 16, 4}, dash, {h + 20, 12},
                as_iri ? TEXT(">") : TEXT("\""));
}
