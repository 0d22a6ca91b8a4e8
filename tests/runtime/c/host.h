/* A host for tests. It checks the size of every block, and fails where it is told to. */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "shapes.h"

#define CHECK(condition) \
    ((condition) ? (void)0 \
                 : (fprintf(stderr, "%s:%d: %s\n", __FILE__, __LINE__, #condition), abort()))

typedef struct {
    long allocations_left, checks_left; /* the one that brings these to 0 fails */
    size_t bytes, most_bytes;
} Trial;

static void *trial_allocate(void *context, void *block, size_t old_size, size_t new_size) {
    Trial *trial = context;
    max_align_t *start = block ? (max_align_t *)block - 1 : NULL;
    CHECK(start ? !memcmp(start, &old_size, sizeof old_size) : !old_size && new_size);
    if (!new_size) {
        free(start);
        trial->bytes -= old_size;
        return NULL;
    }
    if (!--trial->allocations_left || new_size - old_size > trial->most_bytes - trial->bytes)
        return NULL;
    CHECK((start = realloc(start, sizeof *start + new_size)));
    memcpy(start, &new_size, sizeof new_size);
    trial->bytes += new_size - old_size;
    return start + 1;
}

static bool trial_interrupted(void *context) { return !--((Trial *)context)->checks_left; }

static inline rsn_host host_of(Trial *trial) {
    return (rsn_host){trial_allocate, trial_interrupted, trial};
}

static inline uint64_t with_string(uint64_t hash, const char *string) {
    for (; string && *string; string++) hash = hash * 1000003 + (unsigned char)*string;
    return hash + 1;
}

/* A hash of all that a model lists, which reads every string to its end. */
static inline uint64_t digest_of(const rsn_model *model) {
    size_t count;
    uint64_t hash = 0;
    const rsn_result *r = rsn_results(model, &count);
    for (; count--; r++) {
        const char *fields[] = {r->focus, r->shape, r->component, r->severity, r->path, r->value,
                                r->message};
        for (size_t i = 0; i < sizeof fields / sizeof *fields; i++)
            hash = with_string(hash, fields[i]);
    }
    for (const rsn_gap *gap = rsn_gaps(model, &count); count--; gap++)
        hash = with_string(with_string(hash, gap->kind), gap->message);
    /* The inferred triples are in no order. */
    for (const rsn_triple *t = rsn_inferred(model, &count); count--; t++)
        hash += with_string(with_string(with_string(0, t->subject), t->predicate), t->object);
    return hash;
}

/* The content of model.nt, which is in the working folder. */
static inline const char *sample_model(void) {
    static char text[1 << 13];
    if (!*text) {
        FILE *file = fopen("model.nt", "rb");
        CHECK(file && fread(text, 1, sizeof text - 1, file) && feof(file) && !fclose(file));
    }
    return text;
}
