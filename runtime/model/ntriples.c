/* Reads N-Triples, and gives each term its one spelling: escapes as in values/term.c, language tags
 * in lower case, and no xsd:string. A term that is spelt so already is not copied. */
#include "model.h"

/* A function that meets bad text leaves the cause in `problem`, and gives NO_TEXT. */
typedef struct {
    Workspace *space;
    Text rest;
    const char *problem;
} Parser;

static Text reject(Parser *p, const char *problem) {
    p->problem = problem;
    return NO_TEXT;
}

static Text take_text(Parser *p, size_t length) {
    Text taken = slice(p->rest, 0, length);
    p->rest = rest_of(p->rest, length);
    return taken;
}

static void skip_blanks(Parser *p) {
    while (skip_byte(&p->rest, ' ') || skip_byte(&p->rest, '\t')) {}
}

static bool at_line_end(const Parser *p) {
    return !p->rest.length || *p->rest.bytes == '\n' || *p->rest.bytes == '\r';
}

/* The code point of the escape after the backslash at `*at`, which is moved past it; or NONE. */
static int32_t read_escape(Text text, size_t *at, bool in_literal) {
    static const char letters[] = "tbnrf\"'\\", meanings[] = "\t\b\n\r\f\"'\\";
    const char letter = byte_at(text, *at + 1);
    *at += 2;
    if (in_literal && is_among(letter, letters)) return meanings[strchr(letters, letter) - letters];
    if (letter != 'u' && letter != 'U') return NONE;
    uint32_t code = 0;
    for (int left = letter == 'u' ? 4 : 8; left; left--) {
        const int digit = hex_value(byte_at(text, (*at)++));
        if (digit == NONE) return NONE;
        code = code << 4 | (uint32_t)digit;
    }
    return code > 0x10FFFF || (code >= 0xD800 && code <= 0xDFFF) ? NONE : (int32_t)code;
}

/* Take an IRI or a quoted text with its delimiters, and give what it stands for. */
static Text read_delimited(Parser *p, char closer) {
    const Text text = p->rest;
    const bool in_literal = closer == '"';
    bool has_escapes = false;
    size_t end = 1;
    for (char c; (c = byte_at(text, end)) != closer;) {
        if (end >= text.length || c == '\n' || c == '\r')
            return reject(p, in_literal ? "a literal is not closed" : "an IRI is not closed");
        has_escapes |= c == '\\';
        if (c == '\\' && read_escape(text, &end, in_literal) == NONE)
            return reject(p, "a backslash starts no escape of a character");
        if (c & 0x80 && next_character(text, &end) == NOT_UTF8)
            return reject(p, "the text is not UTF-8");
        if (c != '\\' && !(c & 0x80)) end++;
    }
    take_text(p, end + 1);
    if (!has_escapes) return slice(text, 1, end);
    char *start = arena_take(&p->space->arena, end, 1, p->space->budget), *out = start;
    if (!start) return NO_TEXT;
    for (size_t at = 1; at < end;) {
        if (text.bytes[at] == '\\') out = put_character(out, read_escape(text, &at, in_literal));
        else *out++ = text.bytes[at++];
    }
    return (Text){start, (size_t)(out - start)};
}

static Text read_iri(Parser *p) {
    const char *start = p->rest.bytes;
    if (starts_with(p->rest, TEXT("<<"))) return reject(p, "triple terms are not supported");
    const Text iri = read_delimited(p, '>');
    if (!iri.bytes) return NO_TEXT;
    if (!suits_iri(iri)) return reject(p, "an IRI has a space, or another character that none may");
    if (!is_absolute(iri)) return reject(p, "an IRI is not absolute");
    if (iri.bytes == start + 1) return (Text){start, iri.length + 2};
    return JOIN(p->space, TEXT("<"), iri, TEXT(">"));
}

static Text read_blank(Parser *p) {
    size_t end = 2;
    /* A label may hold a point, but one at its end closes the triple. */
    for (size_t at = end; at < p->rest.length;) {
        const bool first = at == 2;
        const int32_t code = next_character(p->rest, &at);
        if (!is_digit(code) && !is_name_character(code, first)) break;
        if (code != '.') end = at;
    }
    return end > 2 ? take_text(p, end) : reject(p, "a blank node has no label");
}

static Text read_tag(Parser *p) {
    size_t length = 1;
    for (char c; is_letter(c = byte_at(p->rest, length)) || is_digit(c) || c == '-';) length++;
    const Text suffix = take_text(p, length);
    if (!is_language_tag(rest_of(suffix, 1))) return reject(p, "a language tag is ill-formed");
    return lowered(p->space, suffix);
}

static Text read_quoted(Parser *p) {
    const Text text = read_delimited(p, '"');
    Text suffix = TEXT("");
    if (!text.bytes) return NO_TEXT;
    if (starts_with(p->rest, TEXT("@"))) {
        suffix = read_tag(p);
    } else if (starts_with(p->rest, TEXT("^^"))) {
        take_text(p, 2);
        if (!is_iri(p->rest)) return reject(p, "a datatype must be an IRI in angle brackets");
        const Text datatype = read_iri(p);
        if (!same_text(datatype, XSD_STRING)) suffix = JOIN(p->space, TEXT("^^"), datatype);
    }
    return literal_term(p->space, text, suffix);
}

static Text read_term(Parser *p, Position position) {
    static const char *const expected[] = {
        "a subject must be an IRI in angle brackets, or a blank node",
        "a predicate must be an IRI in angle brackets",
        "expected an IRI in angle brackets, a blank node or a literal in double quotes",
    };
    if (is_iri(p->rest)) return read_iri(p);
    if (position != AS_PREDICATE && starts_with(p->rest, TEXT("_:"))) return read_blank(p);
    return position == AS_OBJECT && is_literal(p->rest) ? read_quoted(p)
                                                        : reject(p, expected[position]);
}

/* The start of some bad text, to show in a message: up to the first byte that is no character. */
static Text excerpt_of(Text text) {
    size_t end = 0;
    for (size_t at = 0; at < text.length && at < 120 && next_character(text, &at) >= ' ';) end = at;
    return slice(text, 0, end);
}

bool parse_term(rsn_model *model, const char *string, Position position, Text *term) {
    Parser p = {&model->space, text_from(string), NULL};
    *term = read_term(&p, position);
    if (term->bytes && p.rest.length) *term = reject(&p, "text follows the term");
    if (!p.problem) return term->bytes != NULL;
    return REFUSE(model, BAD_INPUT, text_from(p.problem), TEXT(": "),
                  excerpt_of(text_from(string)));
}

/* Most IRIs come many times, and one that the dictionary has needs no second check. */
static int32_t read_code(rsn_model *model, Parser *p, Position position) {
    const char *end = is_iri(p->rest) ? memchr(p->rest.bytes, '>', p->rest.length) : NULL;
    const size_t length = end ? (size_t)(end - p->rest.bytes) + 1 : 0;
    const int32_t code = end ? dictionary_find(&model->terms, slice(p->rest, 0, length)) : 0;
    if (code) {
        take_text(p, length);
        return code;
    }
    const Text term = read_term(p, position);
    return term.bytes ? dictionary_add(&model->terms, term, budget_in(model)) : 0;
}

/* Read up to the end of the line. */
static bool read_statement(rsn_model *model, Parser *p, Buffer *codes) {
    skip_blanks(p);
    if (!at_line_end(p) && *p->rest.bytes != '#') {
        int32_t triple[3];
        for (int i = 0; i < 3; i++, skip_blanks(p))
            if (!(triple[i] = read_code(model, p, (Position)i))) return false;
        if (!skip_byte(&p->rest, '.')) return reject(p, "a triple must end with a point").bytes;
        if (!buffer_append(codes, triple, sizeof triple, budget_in(model))) return false;
        skip_blanks(p);
    }
    if (skip_byte(&p->rest, '#'))
        while (!at_line_end(p)) take_text(p, 1);
    return at_line_end(p) || reject(p, "text follows the triple").bytes;
}

bool parse_document(rsn_model *model, Text text, Buffer *codes) {
    Parser p = {&model->space, text, NULL};
    if (starts_with(text, TEXT("\xEF\xBB\xBF"))) take_text(&p, 3);
    for (uint64_t line = 1; p.rest.length; line++) {
        const Text start = p.rest;
        arena_reset(&model->space.arena, budget_in(model));
        if (!spend(budget_in(model), 64) || !read_statement(model, &p, codes)) {
            if (!p.problem) return false;
            return REFUSE(model, BAD_INPUT, TEXT("line "), decimal_digits(p.space, line),
                          TEXT(": "), text_from(p.problem), TEXT(": "), excerpt_of(start));
        }
        skip_byte(&p.rest, '\r');
        skip_byte(&p.rest, '\n');
    }
    return true;
}
