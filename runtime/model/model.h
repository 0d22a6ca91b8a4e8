/* A model: its triples, and a kernel that runs the ontology's program on them.
 *
 * Adding and removing only change `asserted`. The kernel is brought up to date when something is
 * asked of it, so a failure there loses nothing, and the next call tries again. The kernel's
 * relation `triple` holds, in this order:
 *
 *     the ontology's triples | the first `loaded` asserted ones | what the rules have added
 *     0           ontology_rows                         given_rows
 *
 * An asserted triple that the ontology has too takes no second row.
 */
#ifndef RSN_MODEL_H
#define RSN_MODEL_H

#include "ontology.h"

struct rsn_model {
    Kernel kernel;                  /* its budget pays for the whole model */
    const rsn_ontology *ontology;
    Dictionary terms;
    Workspace space;                /* for one call of the interface */
    const char *error;

    Table asserted;
    Buffer removed;                 /* a flag for each of its first rows, which is to go */
    int32_t first_removed;          /* no earlier row is flagged; NONE if none has been */
    int32_t loaded, ontology_rows, given_rows;
    bool inferred_all;              /* the rules have run to their end on just these triples */
    size_t minted;                  /* how many terms they have made, at most, in one run */

    Buffer results, inferred, gaps; /* of rsn_result, rsn_triple and rsn_gap */
    Buffer inferred_codes;          /* three for each item of `inferred` */
    size_t lasting_gaps;            /* the size of the ontology's, which come first */
    Arena messages;                 /* the results' */
    Buffer literal, node;           /* for rsn_literal; and the term that is being validated */
};

static inline Budget *budget_in(rsn_model *model) { return &model->kernel.budget; }

static inline Text text_in(const rsn_model *model, int32_t number) {
    return string_at(&model->ontology->texts, number);
}

/* Fail with a message that is made of some texts, and give false. */
#define REFUSE(model, failure, ...) refuse(model, failure, JOIN(&(model)->space, __VA_ARGS__))

static inline bool refuse(rsn_model *model, Failure failure, Text message) {
    model->space.complaint = message;
    return fail(budget_in(model), message.bytes ? failure : NO_MEMORY);
}

/* ntriples.c */
typedef enum { AS_SUBJECT, AS_PREDICATE, AS_OBJECT } Position;
/* The one spelling of the term that the whole string is. */
INTERNAL bool parse_term(rsn_model *model, const char *string, Position position, Text *term);
/* Append the codes of a document's triples. */
INTERNAL bool parse_document(rsn_model *model, Text text, Buffer *codes);

/* triples.c */
INTERNAL Table no_triples(void);
/* Add all of them, or none. */
INTERNAL bool add_triples(rsn_model *model, const int32_t *codes, size_t count);
INTERNAL bool remove_triple(rsn_model *model, const int32_t codes[3]);
/* Give the kernel the ontology, if it lacks that, and just the asserted triples. This may give the
 * model's terms other codes and addresses. */
INTERNAL bool load_triples(rsn_model *model);
/* Whether so many terms have gone out of use that `load_triples` would free them. */
INTERNAL bool has_dead_terms(const rsn_model *model);

/* session.c: the kernel's relations. One that is NONE has no rows, and ignores any it is given. */
typedef struct Limits Limits;
INTERNAL const Table *rows_of(const rsn_model *model, int32_t relation);
/* Replace the rows of an input by `count` cells. If they are the same, nothing changes. */
INTERNAL bool set_rows(rsn_model *model, int32_t relation, const int32_t *cells, size_t count);
/* Bring the goals up to date, answering function tables on the way. `limits` may be NULL. */
INTERNAL bool evaluate_goals(rsn_model *model, const int32_t *goals, size_t count, Limits *limits);
/* Add a table's answers for some rows to its relation. */
INTERNAL bool answer_rows_of(rsn_model *model, const FunctionTable *table, const int32_t *rows,
                             int32_t count);
/* Fail if a node has reached an ill-formed shape. The stage's goals are up to date. */
INTERNAL bool refuse_faults(rsn_model *model, bool in_validation);
/* The term of a code that the kernel has derived. Anything else is a fault of the file's. */
INTERNAL Text derived_term(rsn_model *model, int32_t code);

/* rules.c */
/* Bring the kernel's triples, and the list of the inferred ones, up to date. */
INTERNAL bool infer(rsn_model *model);
/* Fail if a rule is about to call one function too often. */
INTERNAL bool check_calls(Limits *limits, const FunctionTable *table, int32_t calls);

/* validate.c. `shape` may be NULL, and `node` NO_TEXT. The rules have run. */
INTERNAL bool validate(rsn_model *model, const NamedShape *shape, Text node);

/* messages.c */
typedef struct { const ResultSource *source; const Site *site; const int32_t *cells; } ResultRow;
/* The code that the row has for a variable, or 0. */
INTERNAL int32_t bound_code(const rsn_model *model, const ResultRow *row, int32_t variable);
/* It lasts as long as the results. On failure, NULL. */
INTERNAL const char *message_of(rsn_model *model, const ResultRow *row);

/* ways.c: in how many ways nested property shapes bring validation to a shape and a node. */
typedef struct {
    Table visits;                   /* the pairs of a shape and a node that `entered` has */
    int64_t *counts;                /* by visit; NULL until `count_ways` has succeeded */
    Arena arena;
} Ways;
INTERNAL Ways no_ways(void);
/* On failure, 0 with the budget's `failure` set. */
INTERNAL int64_t count_ways(rsn_model *model, Ways *ways, const Site *site, int32_t focus);
INTERNAL void free_ways(Ways *ways, Budget *budget);

#endif
