/* Cuts plain Turtle into numbered tokens. `split.py` says why, and what comes back.
 *
 * It knows the punctuation, where a token ends, and which characters are always plain. What a
 * token means, and whether it is well formed, is left to the parser. At anything else it declines:
 * each function then returns NONE.
 */
#define PY_SSIZE_T_CLEAN
#include <Python.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#define NONE (-1)
#define DEEPEST 100
#define LONGEST_PLAIN 1000
#define RDF "<http://www.w3.org/1999/02/22-rdf-syntax-ns#"

typedef struct { char *bytes; size_t size, room; } Buffer;
/* `number` counts from 1, and is 0 in an empty slot. */
typedef struct { uint32_t hash; int32_t number; } Slot;
typedef enum { SUBJECT, PREDICATE, OBJECT } Position;

/* Texts that are numbered as they come, with a hash table from a text to its number. */
typedef struct {
    Buffer bytes, ends;             /* the texts in a row, and where each ends, as a uint32_t */
    Slot *slots;
    size_t slot_count;
    int32_t count;
    int32_t stale;                  /* those before the last directive, which may change meaning */
} Texts;

/* A token as the number of its stem, and the span of its plain part, which may be empty. */
typedef struct { int32_t stem; uint16_t start, length; } Cut;

typedef struct {
    const char *at, *end;           /* a byte 0 follows the end */
    bool failed;                    /* for want of memory */
    Texts tokens, stems;
    Buffer cuts, listing, scratch, columns[3];
    /* If this is set, no token is numbered, and `columns` get the offsets of `find_blocks`. */
    const char *counted;
    int32_t characters;             /* before `counted` */
} Splitter;

static inline void append(Splitter *s, Buffer *buffer, const void *bytes, size_t size) {
    if (!size) return;
    if (size > buffer->room - buffer->size) {
        size_t room = 2 * (buffer->size + size);
        char *moved = size <= SIZE_MAX / 2 - buffer->size ? realloc(buffer->bytes, room) : NULL;
        s->failed |= !moved;
        if (!moved) return;
        *buffer = (Buffer){moved, buffer->size, room};
    }
    memcpy(buffer->bytes + buffer->size, bytes, size);
    buffer->size += size;
}

static void list_text(Splitter *s, const char *text) { append(s, &s->listing, text, strlen(text)); }

static uint32_t hash_of(const char *text, size_t length) {
    const uint64_t odd = 0x9E3779B97F4A7C15u;
    uint64_t hash = length, word = 0;
    for (; length >= 8; length -= 8, text += 8) {
        memcpy(&word, text, 8);
        hash = ((hash ^ hash >> 32) + word) * odd;
    }
    for (word = 0; length; length--) word = word << 8 | (unsigned char)*text++;
    hash = ((hash ^ hash >> 32) + word) * odd;
    return (uint32_t)(((hash ^ hash >> 32) * odd) >> 32);
}

static bool reserve_slots(Texts *t) {
    if ((size_t)t->count < t->slot_count / 2) return true;
    if ((size_t)t->count > SIZE_MAX / 8 - 256) return false;
    size_t count = 8 * ((size_t)t->count + 256);
    while (count & (count - 1)) count &= count - 1;
    Slot *slots = calloc(count, sizeof(Slot));
    if (!slots) return false;
    for (size_t i = 0; i < t->slot_count; i++) {
        if (t->slots[i].number <= t->stale) continue;
        size_t at = t->slots[i].hash & (count - 1);
        while (slots[at].number) at = (at + 1) & (count - 1);
        slots[at] = t->slots[i];
    }
    free(t->slots);
    t->slots = slots;
    t->slot_count = count;
    return true;
}

static const char *text_at(const Texts *t, int32_t number, size_t *length) {
    const uint32_t *ends = (const void *)t->ends.bytes, start = number ? ends[number - 1] : 0;
    *length = ends[number] - start;
    return t->bytes.bytes + start;
}

/* The number of a text, which is the next if the text is new. Each `[]` is new. */
static int32_t number_in(Splitter *s, Texts *t, const char *text, size_t length) {
    if (s->failed || t->count == INT32_MAX || length > UINT32_MAX - t->bytes.size) return NONE;
    if (!reserve_slots(t)) return NONE;
    if (*text != '[') {
        const uint32_t hash = hash_of(text, length);
        size_t mask = t->slot_count - 1, at = hash & mask, known_length;
        for (; t->slots[at].number > t->stale; at = (at + 1) & mask) {
            if (t->slots[at].hash != hash) continue;
            const char *known = text_at(t, t->slots[at].number - 1, &known_length);
            if (known_length == length && !memcmp(known, text, length))
                return t->slots[at].number - 1;
        }
        t->slots[at] = (Slot){hash, t->count + 1};
    }
    append(s, &t->bytes, text, length);
    append(s, &t->ends, &(uint32_t){(uint32_t)t->bytes.size}, sizeof(uint32_t));
    return s->failed ? NONE : t->count++;
}

static bool is_digit(char c) { return c >= '0' && c <= '9'; }
static bool starts_a_name(char c) {
    return is_digit(c) || ((c | 32) >= 'a' && (c | 32) <= 'z') || c == '_';
}

/* Find the part of a token that the parser would only copy, and give what stands for it in the
 * stem. That is the end of a name, the inside of a string, or all of a number. */
static const char *plain_part(const char *text, size_t length, size_t *start, size_t *end) {
    *start = *end = 0;
    if (length > LONGEST_PLAIN || *text == '\'' || *text == '_') return "";
    size_t at = *text == '"' || *text == '+' || *text == '-';
    if (*text == '"') {
        while (text[at] >= ' ' && text[at] <= '~' && text[at] != '"' && text[at] != '\\') at++;
        if (at == 1 || text[at] != '"') return "";
        return *start = 1, *end = at, "x";
    }
    if (at || is_digit(*text)) {
        size_t stops = 0;
        for (; at < length && (is_digit(text[at]) || text[at] == '.'); at++)
            stops += text[at] == '.';
        if (at < length || stops > 1 || !is_digit(text[length - 1])) return "";
        return *end = length, stops ? "1.1" : "1";
    }
    const bool is_iri = *text == '<';
    const size_t last = length - is_iri;
    for (at = last; at && (starts_a_name(text[at - 1]) || memchr("-.", text[at - 1], 2));) at--;
    if (!at || at == last || !starts_a_name(text[at])) return "";
    /* After a colon, an IRI with a host may end in a port, for which a letter cannot stand. */
    const bool is_apart = text[at - 1] == ':' ? !is_iri || !memchr(text, '/', at)
                                              : is_iri && memchr("/#", text[at - 1], 2);
    return is_apart ? (*start = at, *end = last, "x") : "";
}

/* The number of a token. A new one is cut, and its stem is listed if that is new too. */
static int32_t numbered(Splitter *s, const char *text, size_t length) {
    if (s->counted) return 0;
    const int32_t tokens = s->tokens.count, stems = s->stems.count;
    const int32_t number = number_in(s, &s->tokens, text, length);
    if (number < tokens) return number;
    size_t start, end;
    const char *stand_in = plain_part(text, length, &start, &end);
    Buffer *stem = &s->scratch;
    stem->size = 0;
    append(s, stem, text, start);
    append(s, stem, stand_in, strlen(stand_in));
    append(s, stem, text + end, length - end);
    const Cut cut = {number_in(s, &s->stems, stem->bytes, stem->size), (uint16_t)start,
                     (uint16_t)(end - start)};
    if (cut.stem == stems) {
        list_text(s, stems == s->stems.stale ? "<a:s> <a:p> " : " ,\n");
        append(s, &s->listing, stem->bytes, stem->size);
    }
    append(s, &s->cuts, &cut, sizeof cut);
    return s->failed || cut.stem == NONE ? NONE : number;
}

static int32_t constant(Splitter *s, const char *text) { return numbered(s, text, strlen(text)); }

static bool emit(Splitter *s, int32_t subject, int32_t predicate, int32_t object) {
    const int32_t triple[] = {subject, predicate, object};
    for (int i = 0; !s->counted && i < 3; i++) append(s, &s->columns[i], &triple[i], 4);
    return subject != NONE && predicate != NONE && object != NONE;
}

/* Pass spaces and comments, and give the next byte. */
static char next(Splitter *s) {
    for (;; s->at++) {
        if (*s->at == '#') s->at += strcspn(s->at, "\r\n");
        if (*s->at != ' ' && *s->at != '\n' && *s->at != '\t' && *s->at != '\r') return *s->at;
    }
}

static bool passed(Splitter *s, char sign) {
    bool is_there = next(s) == sign;
    s->at += is_there;
    return is_there;
}

/* Each of these gives the end of the token at `at`, or NULL. */
static const char *end_of_iri(const char *at) {
    at += 1 + strcspn(at + 1, "<>\"\r\n");
    return *at == '>' ? at + 1 : NULL;
}

static const char *end_of_word(const char *at) {
    static const bool ends[256] = {
        [0] = 1,   [' '] = 1, ['\t'] = 1, ['\r'] = 1, ['\n'] = 1, ['<'] = 1, ['>'] = 1,
        ['"'] = 1, ['#'] = 1, ['\''] = 1, [';'] = 1,  [','] = 1,  ['('] = 1, [')'] = 1,
        ['['] = 1, [']'] = 1, ['{'] = 1,  ['}'] = 1,  ['^'] = 1,  ['@'] = 1, ['\\'] = 1,
    };
    const char *end = at, *escaped = at;
    for (;; escaped = end += 2) {
        while (!ends[(unsigned char)*end]) end++;
        if (*end != '\\') break;
        if (!end[1] || !strchr("_~.-!$&'()*+,;=/?#@%", end[1])) return NULL;
    }
    while (end > escaped && end[-1] == '.') end--;
    return end > at ? end : NULL;
}

static const char *end_of_literal(const char *at) {
    const char quote = *at, stops[] = {quote, '\\', 0};
    const bool is_long = at[1] == quote && at[2] == quote;
    for (at += is_long ? 3 : 1;; at++) {
        at += strcspn(at, stops);
        if (!*at) return NULL;
        if (*at == quote && (!is_long || (at[1] == quote && at[2] == quote))) break;
        if (*at == '\\' && !*++at) return NULL;
    }
    return at + (is_long ? 3 : 1);
}

static int32_t node(Splitter *s, Position position, int depth);

static bool properties(Splitter *s, int32_t subject, int depth) {
    for (;;) {
        int32_t predicate = node(s, PREDICATE, depth);
        do {
            if (predicate == NONE || !emit(s, subject, predicate, node(s, OBJECT, depth)))
                return false;
        } while (passed(s, ','));
        if (!passed(s, ';')) return true;
        while (passed(s, ';')) continue;
        if (*s->at == '.' || *s->at == ']') return true;
    }
}

static int32_t list(Splitter *s, int depth) {
    int32_t head = NONE, last = NONE;
    for (bool is_end = false; !is_end;) {
        is_end = passed(s, ')');
        int32_t cell = is_end ? constant(s, RDF "nil>") : constant(s, "[]");
        if (last == NONE) head = cell;
        else if (!emit(s, last, constant(s, RDF "rest>"), cell)) return NONE;
        if (is_end) break;
        int32_t item = node(s, OBJECT, depth);
        if (!emit(s, last = cell, constant(s, RDF "first>"), item)) return NONE;
    }
    return head;
}

static int32_t node(Splitter *s, Position position, int depth) {
    const char first = next(s), *start = s->at, *end;
    if (first == '[' || first == '(') {
        s->at++;
        if (position == PREDICATE || depth == DEEPEST) return NONE;
        if (first == '(') return list(s, depth + 1);
        int32_t blank = constant(s, "[]");
        return passed(s, ']') || (properties(s, blank, depth + 1) && passed(s, ']')) ? blank : NONE;
    }
    if (first == '"' || first == '\'') {
        end = position == OBJECT ? end_of_literal(start) : NULL;
        if (end && *end == '@') end = end_of_word(end + 1);
        else if (end && end[0] == '^' && end[1] == '^')
            end = end[2] == '<' ? end_of_iri(end + 2) : end_of_word(end + 2);
    } else if (first == '<') {
        end = end_of_iri(start);
    } else if ((end = end_of_word(start)) && position != OBJECT) {
        if (position == PREDICATE && first == 'a' && end == start + 1)
            return s->at = end, constant(s, RDF "type>");
        if (!memchr(start, ':', (size_t)(end - start)) || (position == PREDICATE && first == '_'))
            return NONE;
    }
    if (!end) return NONE;
    s->at = end;
    return numbered(s, start, (size_t)(end - start));
}

static bool passed_keyword(Splitter *s, const char *lower, bool any_case) {
    size_t i = 0;
    while (lower[i] && (s->at[i] | (any_case ? 32 : 0)) == lower[i]) i++;
    bool is_there = !lower[i] && (s->at[i] == ' ' || s->at[i] == '\t');
    s->at += is_there ? i : 0;
    return is_there;
}

static bool passed_full_stop(Splitter *s) {
    return passed(s, '.') && !is_digit(*s->at);
}

/* 1 for a directive, which goes into the list as it is; 0 for none. */
static int directive(Splitter *s) {
    const char *start = s->at;
    const bool has_stop = passed(s, '@');
    if (passed_keyword(s, "prefix", !has_stop)) {
        if (!next(s) || !(s->at = end_of_word(s->at))) return NONE;
    } else if (!passed_keyword(s, "base", !has_stop)) {
        return has_stop ? NONE : 0;
    }
    if (next(s) != '<' || !(s->at = end_of_iri(s->at)) || (has_stop && !passed_full_stop(s)))
        return NONE;
    if (s->stems.count > s->stems.stale) list_text(s, " .\n");
    s->tokens.stale = s->tokens.count;
    s->stems.stale = s->stems.count;
    append(s, &s->listing, start, (size_t)(s->at - start));
    list_text(s, "\n");
    return 1;
}

static bool statement(Splitter *s) {
    const char *start = s->at;
    /* `[ ... ]` may stand alone, and `[]` may not. */
    const bool may_be_alone = passed(s, '[') && next(s) != ']';
    s->at = start;
    int32_t subject = node(s, SUBJECT, 0);
    if (subject == NONE) return false;
    return ((may_be_alone && next(s) == '.') || properties(s, subject, 0)) && passed_full_stop(s);
}

static int32_t count_characters(const char *at, const char *end) {
    int32_t count = 0;
    for (uint64_t eight; end - at >= 8; at += 8, count += 8) {
        memcpy(&eight, at, 8);
        if (eight & 0x8080808080808080u) break;
    }
    for (; at < end; at++) count += (*at & 0xC0) != 0x80;
    return count;
}

static void note_block(Splitter *s, bool is_directive) {
    append(s, &s->columns[is_directive ? 2 : 0], &s->characters, 4);
    s->characters += count_characters(s->counted, s->at);
    s->counted = s->at;
    if (!is_directive) append(s, &s->columns[1], &s->characters, 4);
}

static bool document(Splitter *s) {
    for (;;) {
        const bool is_last = !next(s);
        const int kind = is_last ? 0 : directive(s);
        if (kind == NONE || (!kind && !is_last && !statement(s))) return false;
        if (s->counted) note_block(s, kind != 0);
        if (is_last) break;
    }
    if (s->stems.count > s->stems.stale) list_text(s, " .\n");
    return s->at == s->end && !s->failed;
}

/* A token's term: that of its stem, with the plain part in the place of what stood for it. */
static PyObject *term_of(Splitter *s, int32_t token, PyObject *stems) {
    const Cut cut = ((const Cut *)(const void *)s->cuts.bytes)[token];
    PyObject *stem = PyList_GetItem(stems, cut.stem);
    if (!stem || !cut.length) return Py_XNewRef(stem);
    Py_ssize_t size;
    const char *read = PyUnicode_AsUTF8AndSize(stem, &size);
    if (!read) return NULL;
    const bool is_iri = size > 2 && !strcmp(read + size - 2, "x>") && *read == '<';
    const char *tail = is_iri ? read + size - 1 : *read == '"' ? strchr(read + 1, '"') : NULL;
    if (!tail) return PyErr_Format(PyExc_SyntaxError, "%U has no plain part", stem);
    size_t length;
    Buffer *term = &s->scratch;
    term->size = 0;
    append(s, term, read, is_iri ? (size_t)size - 2 : 1);
    append(s, term, text_at(&s->tokens, token, &length) + cut.start, cut.length);
    append(s, term, tail, (size_t)(read + size - tail));
    if (s->failed) return PyErr_NoMemory();
    return PyUnicode_FromStringAndSize(term->bytes, (Py_ssize_t)term->size);
}

static PyObject *bytes_of(const Buffer *buffer) {
    return PyBytes_FromStringAndSize(buffer->bytes, (Py_ssize_t)buffer->size);
}

static PyObject *answer(Splitter *s, PyObject *read_stems) {
    PyObject *stems = PyObject_CallFunction(read_stems, "Ni", bytes_of(&s->listing), s->stems.count);
    PyObject *terms = stems ? PyList_New(s->tokens.count) : NULL;
    for (int32_t token = 0; terms && token < s->tokens.count; token++) {
        PyObject *term = term_of(s, token, stems);
        if (!term || PyList_SetItem(terms, token, term) < 0) Py_CLEAR(terms);
    }
    Py_XDECREF(stems);
    if (!terms) return NULL;
    const Buffer *columns = s->columns;
    return Py_BuildValue("NNNN", terms, bytes_of(columns), bytes_of(columns + 1),
                         bytes_of(columns + 2));
}

static PyObject *split(PyObject *module, PyObject *arguments) {
    (void)module;
    PyObject *data, *read_stems;
    Py_ssize_t size = 0;
    char *text = NULL;
    if (!PyArg_ParseTuple(arguments, "OO", &data, &read_stems)) return NULL;
    if (PyBytes_AsStringAndSize(data, &text, &size) < 0) return NULL;
    Splitter s = {.at = text, .end = text + size};
    PyThreadState *thread = PyEval_SaveThread();
    const bool is_plain = size < INT32_MAX && document(&s);
    free(s.tokens.slots);
    free(s.stems.slots);
    PyEval_RestoreThread(thread);
    PyObject *result = is_plain ? answer(&s, read_stems) : Py_NewRef(Py_None);
    const Buffer owned[] = {s.tokens.bytes, s.tokens.ends, s.stems.bytes, s.stems.ends, s.cuts,
                            s.listing, s.scratch, s.columns[0], s.columns[1], s.columns[2]};
    for (size_t i = 0; i < sizeof owned / sizeof *owned; i++) free(owned[i].bytes);
    return result;
}

/* Where the statements of a text start and end, and where its directives start, in characters. */
static PyObject *find_blocks(PyObject *module, PyObject *data) {
    (void)module;
    Py_ssize_t size = 0;
    char *bytes = NULL;
    const char *text = PyUnicode_Check(data) ? PyUnicode_AsUTF8AndSize(data, &size)
                       : PyBytes_AsStringAndSize(data, &bytes, &size) < 0 ? NULL : bytes;
    if (!text) return NULL;
    Splitter s = {.at = text, .end = text + size, .counted = text};
    const Buffer *parts = s.columns;
    PyObject *result = size < INT32_MAX && document(&s)
        ? Py_BuildValue("NNN", bytes_of(parts), bytes_of(parts + 1), bytes_of(parts + 2))
        : Py_NewRef(Py_None);
    for (int i = 0; i < 3; i++) free(s.columns[i].bytes);
    free(s.listing.bytes);
    return result;
}

static PyMethodDef functions[] = {{"split", split, METH_VARARGS, NULL},
                                  {"find_blocks", find_blocks, METH_O, NULL},
                                  {NULL, NULL, 0, NULL}};
static PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "_split", .m_methods = functions};

PyMODINIT_FUNC PyInit__split(void) { return PyModuleDef_Init(&definition); }
