/* Taking terms apart and putting them together. See term.h. */
#include "term.h"

/* The characters that are escaped by a letter, and those letters. */
static const char named_characters[] = "\b\t\n\f\r\"\\", escape_letters[] = "btnfr\"\\";

Text complain(Workspace *space, Failure failure, Text complaint) {
    if (!has_failed(space)) {
        space->complaint = complaint;
        fail(space->budget, failure);
    }
    return NO_TEXT;
}

/* Where the text after the last quote starts. A suffix holds no quote. */
static size_t suffix_start(Text literal) {
    size_t at = literal.length;
    while (at > 1 && literal.bytes[at - 1] != '"') at--;
    return at > 1 ? at : literal.length;
}

Text quoted_part(Text literal) {
    size_t end = suffix_start(literal);
    return end < 2 ? TEXT("") : slice(literal, 1, end - 1);
}

Text suffix_of(Text literal) { return rest_of(literal, suffix_start(literal)); }

Text datatype_of(Text term) {
    if (!is_literal(term)) return NO_TEXT;
    Text suffix = suffix_of(term);
    if (starts_with(suffix, TEXT("^^"))) return rest_of(suffix, 2);
    return suffix.length ? LANG_STRING : XSD_STRING;
}

Text language_of(Text term) {
    if (!is_string(term)) return NO_TEXT;
    Text suffix = suffix_of(term);
    return skip_byte(&suffix, '@') ? suffix : NO_TEXT;
}

/* No escape is shorter than the character that it stands for. */
static Text unescaped(Workspace *space, Text text) {
    char *start = arena_take(&space->arena, text.length, 1, space->budget), *out = start;
    if (!start) return NO_TEXT;
    for (size_t at = 0; at < text.length;) {
        char c = text.bytes[at++], letter = byte_at(text, at);
        if (c == '\\' && is_among(letter, escape_letters)) {
            *out++ = named_characters[strchr(escape_letters, letter) - escape_letters];
            at++;
        } else if (c == '\\' && letter == 'u' && text.length - at > 4) {
            int32_t code = 0;
            for (size_t i = 1; i <= 4; i++) code = code << 4 | (hex_value(text.bytes[at + i]) & 15);
            out = put_character(out, code);
            at += 5;
        } else {
            *out++ = c;
        }
    }
    return (Text){start, (size_t)(out - start)};
}

Text text_of(Workspace *space, Text term) {
    if (is_iri(term) && term.length > 1) return slice(term, 1, term.length - 1);
    if (!is_literal(term)) return term;
    Text text = quoted_part(term);
    return memchr(text.bytes, '\\', text.length) ? unescaped(space, text) : text;
}

Text joined(Workspace *space, const Text *parts, size_t count) {
    size_t length = 0;
    for (size_t i = 0; i < count; i++) {
        if (!parts[i].bytes) return NO_TEXT;
        if (parts[i].length >= SIZE_MAX - length) return complain(space, NO_MEMORY, NO_TEXT);
        length += parts[i].length;
    }
    char *start = arena_take(&space->arena, length + 1, 1, space->budget), *out = start;
    if (!start) return NO_TEXT;
    for (size_t i = 0; i < count; out += parts[i++].length)
        memcpy(out, parts[i].bytes, parts[i].length);
    *out = 0;
    return (Text){start, length};
}

/* The code point at this place if it is written as an escape, and otherwise NONE. */
static int32_t escaped_code(Text text, size_t at) {
    unsigned char c = (unsigned char)text.bytes[at];
    if (c < 0x20 || c == 0x7F || c == '"' || c == '\\') return c;
    if (c != 0xEF) return NONE;
    int32_t code = next_character(text, &at);
    return code == 0xFFFE || code == 0xFFFF ? code : NONE;
}

Text escaped(Workspace *space, Text text) {
    size_t escapes = 0;
    for (size_t at = 0; at < text.length; at++) escapes += escaped_code(text, at) != NONE;
    if (!escapes) return text;
    if (escapes > (SIZE_MAX - text.length) / 5) return complain(space, NO_MEMORY, NO_TEXT);
    char *start = arena_take(&space->arena, text.length + 5 * escapes, 1, space->budget);
    char *out = start;
    if (!start) return NO_TEXT;
    for (size_t at = 0; at < text.length;) {
        int32_t code = escaped_code(text, at);
        if (code == NONE) {
            *out++ = text.bytes[at++];
            continue;
        }
        next_character(text, &at);
        *out++ = '\\';
        if (is_among(code, named_characters)) {
            *out++ = escape_letters[strchr(named_characters, code) - named_characters];
            continue;
        }
        *out++ = 'u';
        for (int shift = 12; shift >= 0; shift -= 4)
            *out++ = "0123456789ABCDEF"[code >> shift & 15];
    }
    return (Text){start, (size_t)(out - start)};
}

Text lowered(Workspace *space, Text text) {
    char *copy = arena_take(&space->arena, text.length, 1, space->budget);
    for (size_t i = 0; copy && i < text.length; i++) copy[i] = lower_case(text.bytes[i]);
    return copy ? (Text){copy, text.length} : NO_TEXT;
}

Text literal_term(Workspace *space, Text text, Text suffix) {
    return JOIN(space, TEXT("\""), escaped(space, text), TEXT("\""), suffix);
}

Text decimal_digits(Workspace *space, uint64_t number) {
    char digits[20];
    size_t at = sizeof digits;
    do digits[--at] = (char)('0' + number % 10);
    while (number /= 10);
    return JOIN(space, {digits + at, sizeof digits - at});
}

Text integer_term(Workspace *space, uint64_t number) {
    return literal_term(space, decimal_digits(space, number), TEXT("^^<" XSD "integer>"));
}

bool is_absolute(Text iri) {
    size_t at = 0;
    for (char c; is_letter(c = byte_at(iri, at)) || (at && (is_digit(c) || is_among(c, "+.-")));)
        at++;
    return at && byte_at(iri, at) == ':';
}

bool suits_iri(Text text) {
    for (size_t at = 0; at < text.length; at++) {
        switch (text.bytes[at]) {
            case '<': case '>': case '"': case '{': case '}': case '|': case '^': case '`':
            case '\\': return false;
            default: if ((unsigned char)text.bytes[at] <= ' ') return false;
        }
    }
    return true;
}
