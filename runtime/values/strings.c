/* SPARQL's functions on strings. A result keeps the language of the first argument. */
#include "expression.h"

#define ABSENT SIZE_MAX

/* Where the part first occurs. */
static size_t find_part(Workspace *space, Text text, Text part) {
    for (size_t at = 0; part.length <= text.length - at; at++) {
        if (part.length && text.bytes[at] != *part.bytes) continue;
        if (starts_with(rest_of(text, at), part)) return at;
        if (!spend(space->budget, 1 + (int32_t)(part.length >> 6 & 0xFFFFFF))) break;
    }
    return ABSENT;
}

/* A function of two strings. The second must have no language, or the first's. */
static Text search_function(Workspace *space, Operation operation, Text text, Text tag,
                            Text other) {
    if (!is_string(other) || !(is_simple(other) || same_text(suffix_of(other), tag)))
        return NO_TEXT;
    const Text part = text_of(space, other);
    if (!part.bytes) return NO_TEXT;
    if (operation == OP_STRSTARTS) return boolean_term(starts_with(text, part));
    if (operation == OP_STRENDS) return boolean_term(ends_with(text, part));
    const size_t at = find_part(space, text, part);
    if (operation == OP_CONTAINS) return boolean_term(at != ABSENT);
    if (at == ABSENT) return TEXT("\"\"");
    Text kept = operation == OP_STRBEFORE ? slice(text, 0, at) : rest_of(text, at + part.length);
    return literal_term(space, kept, tag);
}

/* The result has a language if all the arguments have the same. */
static Text concatenate(Workspace *space, const Call *call) {
    Text *texts = arena_take(&space->arena, call->count, sizeof(Text), space->budget);
    if (!texts) return NO_TEXT;
    Text tag = call->count ? suffix_of(call->arguments[0]) : TEXT("");
    for (size_t i = 0; i < call->count; i++) {
        if (!is_string(call->arguments[i])) return NO_TEXT;
        texts[i] = text_of(space, call->arguments[i]);
        if (!same_text(tag, suffix_of(call->arguments[i]))) tag.length = 0;
    }
    Text text = joined(space, texts, call->count);
    return check_length(space, text) ? literal_term(space, text, tag) : NO_TEXT;
}

/* Where the character with this number starts, counting from 1; or else the nearer end. */
static size_t character_start(Text text, int64_t number) {
    size_t at = 0;
    for (; at < text.length && number > 1; number--) next_character(text, &at);
    return at;
}

static Text substring(Workspace *space, const Call *call, Text text) {
    const double far = 1e15;
    Number bounds[2];
    int64_t values[2] = {0, 2 * (int64_t)far};
    for (size_t i = 1; i < call->count; i++)
        if (!number_of(space, call->arguments[i], &bounds[i - 1])) return NO_TEXT;
    for (size_t i = 0; i + 1 < call->count; i++) {
        if (!round_number(space, HALF_UPWARD, &bounds[i])) return NO_TEXT;
        const double value = converted(bounds[i], A_DOUBLE).real;
        if (!(value > -far && value < far))
            return GIVE_UP(space, "SUBSTR with a position that is not finite, or is huge");
        values[i] = (int64_t)value;
    }
    size_t start = character_start(text, values[0]);
    size_t end = character_start(text, values[0] + values[1]);
    return slice(text, start, end > start ? end : start);
}

static Text percent_encoded(Workspace *space, Text text) {
    char *start = arena_take(&space->arena, text.length, 3, space->budget), *out = start;
    if (!start) return NO_TEXT;
    for (size_t at = 0; at < text.length; at++) {
        const unsigned char c = (unsigned char)text.bytes[at];
        if (is_letter(c) || is_digit(c) || is_among(c, "-_.~")) {
            *out++ = (char)c;
        } else {
            *out++ = '%';
            *out++ = "0123456789ABCDEF"[c >> 4];
            *out++ = "0123456789ABCDEF"[c & 15];
        }
    }
    return (Text){start, (size_t)(out - start)};
}

/* The row of the call's table for a character, or NULL. */
static const int32_t *case_row(const Call *call, int32_t code) {
    for (size_t low = 0, high = call->data_count / 4; low < high;) {
        const size_t middle = low + (high - low) / 2;
        const int32_t *row = call->data + 1 + 4 * middle;
        if (code == *row) return row;
        if (code < *row) high = middle;
        else low = middle + 1;
    }
    return NULL;
}

static Text with_case_changed(Workspace *space, const Call *call, Text text) {
    if (call->data[0] && !is_ascii(text))
        return GIVE_UP(space, "a change of case that was compiled for ASCII only");
    /* A character that has a row takes two bytes at least. */
    char *start = arena_take(&space->arena, text.length, 3 * MOST_UTF8 / 2, space->budget);
    char *out = start;
    if (!start) return NO_TEXT;
    for (size_t at = 0; at < text.length;) {
        int32_t code = next_character(text, &at);
        if (code == NOT_UTF8) return GIVE_UP(space, "a text that is not UTF-8");
        if (is_letter(code)) code = call->operation == OP_LCASE ? code | 32 : code & ~32;
        const int32_t *row = code < 0x80 ? NULL : case_row(call, code);
        if (!row) out = put_character(out, code);
        for (int i = 1; row && i <= 3 && row[i]; i++) {
            if (row[i] == NONE) return GIVE_UP(space, "the lower case of a capital sigma");
            out = put_character(out, row[i]);
        }
    }
    return (Text){start, (size_t)(out - start)};
}

Text string_function(Workspace *space, const Call *call) {
    if (call->operation == OP_CONCAT) return concatenate(space, call);
    const Text term = call->arguments[0], last = call->arguments[call->count - 1];
    if (!is_string(term)) return NO_TEXT;
    const Text text = text_of(space, term), tag = suffix_of(term);
    if (!text.bytes) return NO_TEXT;
    switch (call->operation) {
        case OP_STRLEN: return integer_term(space, count_characters(text));
        case OP_SUBSTR: return literal_term(space, substring(space, call, text), tag);
        case OP_ENCODE_FOR_URI: return literal_term(space, percent_encoded(space, text), TEXT(""));
        case OP_UCASE: case OP_LCASE:
            return literal_term(space, with_case_changed(space, call, text), tag);
        case OP_REGEX: return boolean_term(pattern_matches(space, call->data, text));
        case OP_REPLACE:
            return literal_term(space, pattern_replace(space, call->data, text, last), tag);
        default: return search_function(space, call->operation, text, tag, last);
    }
}
