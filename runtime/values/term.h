/* RDF terms, and the workspace in which they are computed with.
 *
 * A term is its N-Triples text in the one spelling that reasoner/rdf/terms.py describes, so equal
 * terms have equal bytes. NO_TEXT stands for an unbound variable and for an error of SPARQL's.
 * Every function here is safe on any bytes, since a compiled file's terms are not parsed again.
 */
#ifndef RSN_TERM_H
#define RSN_TERM_H

#include "../base/memory.h"
#include "../base/text.h"

#define XSD "http://www.w3.org/2001/XMLSchema#"
#define XSD_STRING TEXT("<" XSD "string>")
#define LANG_STRING TEXT("<http://www.w3.org/1999/02/22-rdf-syntax-ns#langString>")
#define TRUE_TERM TEXT("\"true\"^^<" XSD "boolean>")
#define FALSE_TERM TEXT("\"false\"^^<" XSD "boolean>")

/* An error of SPARQL's is a value like any other, but a failure ends the work. A function that
 * fails returns as it would for an error, so whoever uses an answer must first ask `has_failed`. */
typedef struct {
    Budget *budget;
    Arena arena;                    /* holds every text that is computed */
    Text complaint;                 /* what UNDECIDED, OVER_LIMIT or BAD_SHAPE was about */
} Workspace;

static inline bool has_failed(const Workspace *space) { return space->budget->failure != FINE; }

/* Fail, unless that has happened already, and give NO_TEXT. */
INTERNAL Text complain(Workspace *space, Failure failure, Text complaint);
#define GIVE_UP(space, what) complain(space, UNDECIDED, TEXT(what))

static inline bool is_iri(Text term) { return byte_at(term, 0) == '<'; }
static inline bool is_blank(Text term) { return byte_at(term, 0) == '_'; }
static inline bool is_literal(Text term) { return byte_at(term, 0) == '"'; }
/* A string with no language; and one with or without. */
static inline bool is_simple(Text term) { return is_literal(term) && last_byte(term) == '"'; }
static inline bool is_string(Text term) { return is_literal(term) && last_byte(term) != '>'; }

static inline Text boolean_term(bool value) { return value ? TRUE_TERM : FALSE_TERM; }

/* What is between a literal's quotes, still escaped; and what follows them. */
INTERNAL Text quoted_part(Text literal);
INTERNAL Text suffix_of(Text literal);
/* NO_TEXT if the term has none. */
INTERNAL Text datatype_of(Text term);
INTERNAL Text language_of(Text term);
/* An IRI without brackets, a literal's lexical form, or a blank node with its `_:`. */
INTERNAL Text text_of(Workspace *space, Text term);

/* The texts in a row, followed by a byte 0 that is not counted. NO_TEXT if any part is. */
INTERNAL Text joined(Workspace *space, const Text *parts, size_t count);
#define JOIN(space, ...) \
    joined(space, (const Text[]){__VA_ARGS__}, LENGTH(((const Text[]){__VA_ARGS__})))
/* The text as it is written between quotes. */
INTERNAL Text escaped(Workspace *space, Text text);
/* The text with its ASCII letters in lower case. */
INTERNAL Text lowered(Workspace *space, Text text);
/* `suffix` is empty, or starts with `@` or `^^`. */
INTERNAL Text literal_term(Workspace *space, Text text, Text suffix);
INTERNAL Text decimal_digits(Workspace *space, uint64_t number);
INTERNAL Text integer_term(Workspace *space, uint64_t number);

/* Whether the text starts with a scheme; and whether it is free of what no IRI may hold. */
INTERNAL bool is_absolute(Text iri);
INTERNAL bool suits_iri(Text text);

#endif
