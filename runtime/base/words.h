/* Reading compiled code, which is 32-bit words that nothing vouches for.
 *
 * A read that runs past the end, or finds a word out of bounds, sets `bad`, and so does every read
 * after it. A caller may therefore read a whole record and test once.
 */
#ifndef RSN_WORDS_H
#define RSN_WORDS_H

#include "budget.h"

typedef struct {
    const int32_t *at, *end;
    bool bad;
} Words;

static inline Words words_of(const int32_t *start, size_t count) {
    return (Words){start, start + count, false};
}

/* The next `count` words, each within the bounds; or NULL. */
static inline const int32_t *next_words(Words *words, int64_t count, int32_t least, int32_t most) {
    const int32_t *start = words->at;
    words->bad |= count < 0 || count > words->end - start;
    if (least != INT32_MIN || most != INT32_MAX)
        for (int64_t i = 0; !words->bad && i < count; i++)
            words->bad = start[i] < least || start[i] > most;
    if (words->bad) return NULL;
    words->at += count;
    return start;
}

/* The next word, or `least` if it is bad. */
static inline int32_t next_word(Words *words, int32_t least, int32_t most) {
    const int32_t *word = next_words(words, 1, least, most);
    return word ? *word : least;
}

static inline bool all_read(const Words *words) { return !words->bad && words->at == words->end; }

#endif
