/* Cuts plain Turtle into numbered tokens. `split.py` says why, and what comes back.
 *
 * It knows the punctuation, and where a token ends. What a token means, and whether it is well
 * formed, is left to the parser. At anything else it declines: each function then returns NONE.
 */
#define PY_SSIZE_T_CLEAN
#include <Python.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#define NONE (-1)
#define DEEPEST 100
#define RDF "<http://www.w3.org/1999/02/22-rdf-syntax-ns#"

typedef struct { char *bytes; size_t size, room; } Buffer;
/* Where a token is in `Splitter.terms`. `number` counts from 1, and is 0 in an empty slot. */
typedef struct { size_t start; uint32_t length, hash; int32_t number; } Slot;
typedef enum { SUBJECT, PREDICATE, OBJECT } Position;

typedef struct {
    const char *at, *end;           /* a byte 0 follows the end */
    bool failed;                    /* for want of memory */
    Buffer terms, columns[3];
    Slot *slots;
    size_t slot_count;
    int32_t count;                  /* of the tokens */
    int32_t stale;                  /* those before the last directive, which may change meaning */
} Splitter;

static void append(Splitter *s, Buffer *buffer, const void *bytes, size_t size) {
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

static void append_text(Splitter *s, const char *text) { append(s, &s->terms, text, strlen(text)); }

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

static bool reserve_slots(Splitter *s) {
    if ((size_t)s->count < s->slot_count / 2) return true;
    if ((size_t)s->count > SIZE_MAX / 4 - 256) return false;
    size_t count = 4 * ((size_t)s->count + 256);
    while (count & (count - 1)) count &= count - 1;
    Slot *slots = calloc(count, sizeof(Slot));
    if (!slots) return false;
    for (size_t i = 0; i < s->slot_count; i++) {
        if (s->slots[i].number <= s->stale) continue;
        size_t at = s->slots[i].hash & (count - 1);
        while (slots[at].number) at = (at + 1) & (count - 1);
        slots[at] = s->slots[i];
    }
    free(s->slots);
    s->slots = slots;
    s->slot_count = count;
    return true;
}

/* List a token that has not been seen, and give its number. */
static int32_t listed(Splitter *s, const char *text, size_t length) {
    append_text(s, s->count == s->stale ? "<a:s> <a:p> " : " ,\n");
    append(s, &s->terms, text, length);
    return s->failed || s->count == INT32_MAX ? NONE : s->count++;
}

static int32_t numbered(Splitter *s, const char *text, size_t length) {
    if (s->failed || !reserve_slots(s)) return NONE;
    uint32_t hash = hash_of(text, length);
    size_t mask = s->slot_count - 1, at = hash & mask;
    for (; s->slots[at].number > s->stale; at = (at + 1) & mask) {
        const Slot *slot = &s->slots[at];
        if (slot->hash == hash && slot->length == length &&
            !memcmp(s->terms.bytes + slot->start, text, length))
            return slot->number - 1;
    }
    int32_t number = listed(s, text, length);
    if (number != NONE)
        s->slots[at] = (Slot){s->terms.size - length, (uint32_t)length, hash, number + 1};
    return number;
}

static int32_t constant(Splitter *s, const char *iri) { return numbered(s, iri, strlen(iri)); }

static bool emit(Splitter *s, int32_t subject, int32_t predicate, int32_t object) {
    const int32_t triple[] = {subject, predicate, object};
    for (int i = 0; i < 3; i++) append(s, &s->columns[i], &triple[i], 4);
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
        int32_t cell = is_end ? constant(s, RDF "nil>") : listed(s, "[]", 2);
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
        int32_t blank = listed(s, "[]", 2);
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
    return passed(s, '.') && (*s->at < '0' || *s->at > '9');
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
    if (s->count > s->stale) append_text(s, " .\n");
    s->stale = s->count;
    append(s, &s->terms, start, (size_t)(s->at - start));
    append_text(s, "\n");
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

static bool document(Splitter *s) {
    for (;;) {
        const bool is_last = !next(s);
        const int kind = is_last ? 0 : directive(s);
        if (kind == NONE || (!kind && !is_last && !statement(s))) return false;
        if (is_last) break;
    }
    if (s->count > s->stale) append_text(s, " .\n");
    return s->at == s->end && !s->failed;
}

static PyObject *split(PyObject *module, PyObject *data) {
    (void)module;
    Py_ssize_t size = 0;
    char *text = NULL;
    if (PyBytes_AsStringAndSize(data, &text, &size) < 0) return NULL;
    Splitter s = {.at = text, .end = text + size};
    PyThreadState *thread = PyEval_SaveThread();
    const bool is_plain = size < INT32_MAX && document(&s);
    free(s.slots);
    PyEval_RestoreThread(thread);
    PyObject *result = is_plain ? PyTuple_New(5) : Py_NewRef(Py_None);
    for (int i = 0; is_plain && result && i < 5; i++) {
        const Buffer *part = i < 3 ? &s.columns[i] : &s.terms;
        PyObject *item = i < 4 ? PyBytes_FromStringAndSize(part->bytes, (Py_ssize_t)part->size)
                               : PyLong_FromLong(s.count);
        if (!item || PyTuple_SetItem(result, i, item) < 0) Py_CLEAR(result);
    }
    for (int i = 0; i < 3; i++) free(s.columns[i].bytes);
    free(s.terms.bytes);
    return result;
}

static PyMethodDef functions[] = {{"split", split, METH_O, NULL}, {NULL, NULL, 0, NULL}};
static PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "_split", .m_methods = functions};

PyMODINIT_FUNC PyInit__split(void) { return PyModuleDef_Init(&definition); }
