/* For libFuzzer: a compiled file that has the right checksum and any content must be refused, or
 * else run without harm. */
#include "host.h"

size_t LLVMFuzzerMutate(uint8_t *data, size_t size, size_t most);

/* The file is words, most of them small. Any other change of bytes is refused at once. */
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t most, unsigned seed) {
    srand(seed);
    if (size < 64 || rand() % 16 == 0) return LLVMFuzzerMutate(data, size, most);
    for (int changes = 1 + rand() % 3; changes--;) {
        uint8_t *at = data + 4 * ((size_t)rand() % (size / 4));
        uint32_t word;
        memcpy(&word, at, 4);
        const uint32_t words[] = {word + 1, word - 1, word + 4, word ^ 1u << rand() % 32,
                                  (uint32_t)(rand() % 64), 0, UINT32_MAX, INT32_MAX};
        memcpy(at, &words[rand() % 8], 4);
    }
    return size;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    const size_t count = size / 4;
    if (count < 8) return 0;
    uint32_t *words = memcpy(malloc(4 * count), data, 4 * count);
    uint64_t sums[2] = {0, 0};
    for (size_t i = 8; i < count; i++) sums[1] += sums[0] += words[i];
    words[3] = (uint32_t)count;
    memcpy(words + 4, sums, sizeof sums);

    /* A program may run for ever, as a valid one may. */
    Trial trial = {-1, 20000, 0, 16 << 20};
    const rsn_host host = host_of(&trial);
    rsn_ontology *ontology;
    rsn_model *model = NULL;
    if (!rsn_ontology_open(&ontology, words, 4 * count, &host) &&
        !rsn_model_open(&model, ontology, &host) &&
        !rsn_read(model, sample_model(), strlen(sample_model()))) {
        for (int turn = 0; turn < 2; turn++) {
            if (rsn_validate(model, turn ? TERM_Adult : NULL, turn ? "_:b" : NULL))
                CHECK(with_string(0, rsn_error(model)) && rsn_error(model));
            digest_of(model);
            trial.checks_left = 20000;
            if (rsn_remove(model, "_:b", TERM_knows, "_:c")) break;
        }
    }
    rsn_model_close(model);
    rsn_ontology_close(ontology);
    CHECK(trial.bytes == 0);
    free(words);
    return 0;
}
