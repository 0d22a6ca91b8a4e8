/* Terms and their codes. As in reasoner/rdf/numbering.py, a code is the term's position times 4,
 * plus its kind: 1 for an IRI, 2 for a blank node, 3 for a literal. Code 0 is no term.
 *
 * A model's dictionary continues its ontology's, which it only reads. Each term is followed by a
 * byte 0, and stays where it is until the dictionary is freed.
 */
#ifndef RSN_DICTIONARY_H
#define RSN_DICTIONARY_H

#include "../values/term.h"

/* `code` is 0 in an empty slot. */
typedef struct { uint32_t hash; int32_t code; } TermSlot;

/* It starts zeroed, or as `dictionary_after` makes it. */
typedef struct Dictionary {
    const struct Dictionary *base;  /* has the positions before `first`, and no base of its own */
    size_t first;
    Buffer terms;                   /* a Text for each position from `first` on */
    TermSlot *slots;                /* at most half full */
    size_t slot_count;              /* 0, or a power of two */
    Arena copies;
} Dictionary;

static inline size_t own_term_count(const Dictionary *d) { return ITEMS(d->terms, Text); }
static inline size_t term_count(const Dictionary *d) { return d->first + own_term_count(d); }

static inline Dictionary dictionary_after(const Dictionary *base) {
    return (Dictionary){.base = base, .first = term_count(base)};
}

/* NO_TEXT if no term has that code. */
INTERNAL Text dictionary_term(const Dictionary *dictionary, int32_t code);
/* 0 if the term is not there. */
INTERNAL int32_t dictionary_find(const Dictionary *dictionary, Text term);
/* The code of a term, which is copied in if it is new. On failure, 0. */
INTERNAL int32_t dictionary_add(Dictionary *dictionary, Text term, Budget *budget);
/* Make room for so many more terms at once. */
INTERNAL bool dictionary_reserve(Dictionary *dictionary, size_t more, Budget *budget);
/* Give the next positions, for which there is room, to new terms that will outlast the dictionary.
 * An empty text skips a position. They come a few at once, so that their cache misses overlap. */
#define BORROWED_AT_ONCE 32
INTERNAL void dictionary_borrow(Dictionary *dictionary, const Text *terms, size_t count);
INTERNAL void dictionary_free(Dictionary *dictionary, Budget *budget);

#endif
