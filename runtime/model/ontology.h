/* A compiled ontology, as reasoner/reasoning/embedding/compiled_file.py writes it.
 *
 * The file is little-endian words of 32 bits. Loading checks it and points into it; only the hash
 * table of the terms is built.
 *
 *     file    ::= magic (2), VERSION, #words in all, checksum (4), terms, texts, program, numbers,
 *                 and a list for each kind of record below, in that order
 *     terms, texts ::= #strings, where each ends..., their bytes, each with a 0 after it
 *     program ::= #words, the code of kernel/program.c
 *     numbers ::= #words, word...       the rows, lists and code that records refer to
 *     list    ::= #records, record...
 *
 * The checksum is two sums of 64 bits over the words after it: of them, and of their running sums.
 * It is there to notice damage. Safety rests on the checks of ontology.c alone.
 */
#ifndef RSN_ONTOLOGY_H
#define RSN_ONTOLOGY_H

#include "../include/reasoner.h"
#include "../kernel/kernel.h"
#include "../values/tables.h"
#include "dictionary.h"

/* It goes up with any change to the file, the program's code or that of function tables. */
#define FILE_VERSION 1

/* In a record, a string is its position in `texts`, and a relation its number in the program. A
 * span is a part of `numbers`, unless it is said to be of another list. */
typedef struct { int32_t start, count; } Span;

/* The one record that has the relations of datalog/, each NONE if the program lacks it. */
typedef struct {
    int32_t triple, fixpoint_chosen, snapshot_chosen, novel;
    int32_t validation_chosen, reported, asked, focus, checked, entered, remarked;
    int32_t is_union;               /* the ontology's triples are part of the graph */
    /* The limits of driver/schedule.py. Some grow by so much for each triple of the model. */
    int32_t most_inferred, inferred_per_triple, most_minted, minted_per_triple;
    int32_t most_rounds, most_doublings, most_ways;
    Span snapshot_goals, validation_goals;
    Span triples;                   /* the ontology's */
    /* The inferences about the ontology's own terms, sorted. Where a fourth cell is 1, the triple
     * is the model's after all if the model describes its subject. */
    Span left_out;
    Span roots, watchers;           /* as in lower/catalog.py */
    Span named_nodes;
    Span shape_predicates;          /* a model that uses one has shapes of its own */
    Span local_name;                /* a pattern for what may follow a prefix */
} Outline;

typedef struct { int32_t relation; Span rows; } Facts;
/* `owner` says whose table it is. `rule` is NONE unless its calls count towards a rule's limit. A
 * table whose `answer` is an input is a lagging one, called inside the rules' fixpoint. */
typedef struct { int32_t answer, asked, owner, rule; Span code; } FunctionTable;
typedef struct { int32_t guarded; Span fixpoint, snapshot; } Rank;
typedef struct { int32_t number, name; } RuleName;
/* A node has reached an ill-formed shape once `relation` has a row for `formula`. */
typedef struct { int32_t in_validation, relation, formula, message; } Fault;
/* A relation of results. Its rows start with a site and a focus node. `variables` has one for each
 * column, or NONE. */
typedef struct { int32_t relation, has_solutions; Span variables; } ResultSource;
enum { THIS_VARIABLE, VALUE_VARIABLE, PATH_VARIABLE, MESSAGE_VARIABLE, FAILURE_VARIABLE };
/* A message's literal is its pieces in a row: each a variable's term, or `text` if it has none. */
typedef struct { int32_t variable, text; } Piece;
typedef struct { Span pieces; } Template;
/* A constraint that reports results. Its message is the least of its filled `templates`, or
 * `message` if it has none. `path` may be NONE. */
typedef struct {
    int32_t number, visited, shape, label, component, severity, path, message;
    Span templates;
} Site;
/* Sorted by `term`'s text. */
typedef struct { int32_t term, number; } NamedShape;
/* `remark` is NONE for a gap of every run. */
typedef struct { int32_t remark, kind, message; } KnownGap;
/* The longest namespace comes first. */
typedef struct { int32_t space, name; } Prefix;

#define LIST_OF(Type) struct { const Type *items; int32_t count; }

typedef struct { const int32_t *ends; const char *bytes; int32_t count; } Strings;

struct rsn_ontology {
    Budget budget;
    Dictionary terms;
    Strings texts;
    LIST_OF(int32_t) program, numbers;
    const Outline *outline;
    LIST_OF(Facts) facts;
    LIST_OF(FunctionTable) tables;
    LIST_OF(Rank) ranks;
    LIST_OF(RuleName) rules;        /* sorted by number */
    LIST_OF(Fault) faults;
    LIST_OF(ResultSource) sources;
    LIST_OF(Piece) pieces;
    LIST_OF(Template) templates;
    LIST_OF(Site) sites;            /* sorted by number */
    LIST_OF(NamedShape) shapes;
    LIST_OF(KnownGap) gaps;
    LIST_OF(Prefix) prefixes;
};

/* A string, which a byte 0 follows. NO_TEXT for NONE. */
static inline Text string_at(const Strings *strings, int32_t number) {
    if (number == NONE) return NO_TEXT;
    assert(number >= 0 && number < strings->count);
    const int32_t start = number ? strings->ends[number - 1] : 0;
    return (Text){strings->bytes + start, (size_t)(strings->ends[number] - start - 1)};
}

static inline const int32_t *numbers_in(const rsn_ontology *ontology, Span span) {
    return ontology->numbers.items + span.start;
}

/* Among sorted records of `size` bytes, one that starts with the key's words; or NULL. */
INTERNAL const void *find_record(const void *records, int32_t count, size_t size,
                                 const int32_t *key, int32_t key_width);
INTERNAL Budget budget_of(const rsn_host *host);
INTERNAL rsn_status status_of(Failure failure);

#endif
