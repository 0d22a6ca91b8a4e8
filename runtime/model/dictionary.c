/* An open-addressed hash table of terms. See dictionary.h. */
#include "dictionary.h"

/* So that a code fits in 31 bits. */
#define MOST_TERMS ((size_t)1 << 29)

static uint32_t hash_text(Text text) {
    const uint64_t odd = 0x9E3779B97F4A7C15u;
    uint64_t hash = text.length, word;
    size_t at = 0;
    for (; text.length - at >= sizeof word; at += sizeof word) {
        memcpy(&word, text.bytes + at, sizeof word);
        hash = ((hash ^ hash >> 32) + word) * odd;
    }
    for (word = 0; at < text.length; at++) word = word << 8 | (unsigned char)text.bytes[at];
    hash = ((hash ^ hash >> 32) + word) * odd;
    return (uint32_t)(((hash ^ hash >> 32) * odd) >> 32);
}

static Text term_at(const Dictionary *d, size_t position) {
    assert(position >= d->first && position < term_count(d));
    return ((const Text *)d->terms.items)[position - d->first];
}

Text dictionary_term(const Dictionary *d, int32_t code) {
    if (code <= 0 || (size_t)code / 4 >= term_count(d)) return NO_TEXT;
    const size_t position = (size_t)code / 4;
    return term_at(position < d->first ? d->base : d, position);
}

static int32_t find_own(const Dictionary *d, Text term, uint32_t hash) {
    if (!d->slot_count) return 0;
    for (size_t at = hash;; at++) {
        const TermSlot slot = d->slots[at & (d->slot_count - 1)];
        if (!slot.code || (slot.hash == hash && same_text(term_at(d, (size_t)slot.code / 4), term)))
            return slot.code;
    }
}

static int32_t find_hashed(const Dictionary *d, Text term, uint32_t hash) {
    const int32_t code = d->base ? find_own(d->base, term, hash) : 0;
    return code ? code : find_own(d, term, hash);
}

int32_t dictionary_find(const Dictionary *d, Text term) {
    return find_hashed(d, term, hash_text(term));
}

static void put_slot(TermSlot *slots, size_t count, TermSlot slot) {
    size_t at = slot.hash & (count - 1);
    while (slots[at].code) at = (at + 1) & (count - 1);
    slots[at] = slot;
}

bool dictionary_reserve(Dictionary *d, size_t more, Budget *budget) {
    if (more > MOST_TERMS - term_count(d) || more > SIZE_MAX / sizeof(Text))
        return fail(budget, NO_MEMORY);
    if (!buffer_extend(&d->terms, more * sizeof(Text), budget)) return false;
    d->terms.size -= more * sizeof(Text);
    size_t count = d->slot_count ? d->slot_count : 64;
    while (count / 2 < own_term_count(d) + more) count *= 2;
    if (count == d->slot_count) return true;
    TermSlot *slots = allocate_slots(budget, count, sizeof(TermSlot));
    if (!slots) return false;
    for (size_t i = 0; i < d->slot_count; i++)
        if (d->slots[i].code) put_slot(slots, count, d->slots[i]);
    release(budget, d->slots, d->slot_count, sizeof(TermSlot));
    d->slots = slots;
    d->slot_count = count;
    return true;
}

static int32_t append_term(Dictionary *d, Text term, uint32_t hash) {
    assert(d->terms.room - d->terms.size >= sizeof(Text) && own_term_count(d) < d->slot_count / 2);
    const int32_t code = (int32_t)(4 * term_count(d)) + (is_iri(term) ? 1 : is_blank(term) ? 2 : 3);
    ((Text *)d->terms.items)[own_term_count(d)] = term;
    d->terms.size += sizeof(Text);
    if (term.length) put_slot(d->slots, d->slot_count, (TermSlot){hash, code});
    return code;
}

void dictionary_borrow(Dictionary *d, const Text *terms, size_t count) {
    uint32_t hashes[BORROWED_AT_ONCE];
    assert(count <= BORROWED_AT_ONCE);
    for (size_t i = 0; i < count; i++) {
        hashes[i] = hash_text(terms[i]);
        PREFETCH(&d->slots[hashes[i] & (d->slot_count - 1)]);
    }
    for (size_t i = 0; i < count; i++) append_term(d, terms[i], hashes[i]);
}

int32_t dictionary_add(Dictionary *d, Text term, Budget *budget) {
    const uint32_t hash = hash_text(term);
    const int32_t code = find_hashed(d, term, hash);
    if (code || !dictionary_reserve(d, 1, budget)) return code;
    char *copy = arena_take(&d->copies, term.length + 1, 1, budget);
    if (!copy) return 0;
    memcpy(copy, term.bytes, term.length);
    copy[term.length] = 0;
    return append_term(d, (Text){copy, term.length}, hash);
}

void dictionary_free(Dictionary *d, Budget *budget) {
    buffer_free(&d->terms, budget);
    release(budget, d->slots, d->slot_count, sizeof(TermSlot));
    arena_free(&d->copies, budget);
    *d = (Dictionary){0};
}
