/* Slices of UTF-8. Nothing here reads outside a slice, even one that is not UTF-8 after all. */
#ifndef RSN_TEXT_H
#define RSN_TEXT_H

#include "budget.h"

/* `bytes` is NULL only in NO_TEXT, which is not the same as an empty text. */
typedef struct {
    const char *bytes;
    size_t length;
} Text;

#define TEXT(literal) ((Text){literal, sizeof(literal) - 1})
#define NO_TEXT ((Text){NULL, 0})
#define NOT_UTF8 (-1)
#define MOST_UTF8 4

static inline Text text_from(const char *string) { return (Text){string, strlen(string)}; }

static inline Text slice(Text text, size_t start, size_t end) {
    assert(start <= end && end <= text.length);
    return (Text){text.bytes + start, end - start};
}

static inline Text rest_of(Text text, size_t start) { return slice(text, start, text.length); }

/* The byte at a place, or 0 beyond the end. */
static inline char byte_at(Text text, size_t at) { return at < text.length ? text.bytes[at] : 0; }
static inline char last_byte(Text text) { return byte_at(text, text.length - 1); }

static inline bool same_text(Text a, Text b) {
    return a.length == b.length && (!a.length || !memcmp(a.bytes, b.bytes, a.length));
}

static inline bool starts_with(Text text, Text part) {
    return part.length <= text.length && same_text(slice(text, 0, part.length), part);
}

static inline bool ends_with(Text text, Text part) {
    return part.length <= text.length && same_text(rest_of(text, text.length - part.length), part);
}

/* If the text starts with the byte, take that off. */
static inline bool skip_byte(Text *text, char byte) {
    if (!text->length || *text->bytes != byte) return false;
    *text = rest_of(*text, 1);
    return true;
}

static inline bool is_digit(int32_t c) { return c >= '0' && c <= '9'; }
static inline bool is_letter(int32_t c) { return (c | 32) >= 'a' && (c | 32) <= 'z'; }
static inline char lower_case(char c) { return is_letter(c) ? (char)(c | 32) : c; }

static inline bool is_among(int32_t c, const char *set) {
    return c > 0 && c < 128 && strchr(set, c);
}

/* -1, 0 or 1, by code points. */
INTERNAL int compare_texts(Text a, Text b);
/* The digits that the text starts with, which are taken off it. */
INTERNAL Text skip_digits(Text *text);
/* The value of a hexadecimal digit, or NONE. */
INTERNAL int hex_value(char c);
INTERNAL bool is_ascii(Text text);
INTERNAL size_t count_characters(Text text);
/* The code point at `*at`, which is moved past it; or NOT_UTF8, and it is moved by one byte. */
INTERNAL int32_t next_character(Text text, size_t *at);
/* Write a code point, and give the end of its at most MOST_UTF8 bytes. */
INTERNAL char *put_character(char *out, int32_t code);
/* Whether the code point may be in an XML name; at its start, if `first`. The colon counts. */
INTERNAL bool is_name_character(int32_t code, bool first);

#endif
