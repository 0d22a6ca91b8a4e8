/* The native kernel: a semi-naive evaluator of stratified Datalog over 32-bit integers.
 *
 *     table.c      rows and their indexes
 *     program.c    reads and checks the program that native_code.py encodes
 *     plan.c       orders the literals of a clause into steps
 *     walk.c       runs those steps as nested loops
 *     crew.c       shares a long walk among threads
 *     join.c       adds the rows that a walk finds to the head's table
 *     evaluate.c   decides which strata and clauses to run, and what to free
 */
#ifndef RSN_KERNEL_H
#define RSN_KERNEL_H

#include "table.h"

/* These numbers are those of native_code.py. */
#define FORMAT 5
enum { INPUT = 1, OUTPUT = 2, ANSWERED = 4 };
typedef enum {
    ATOM, NEGATION, COUNT,
    EQUAL, UNEQUAL, LESS, AT_MOST,
    ADD, SUBTRACT, REMAINDER, MINIMUM,
    HEAD                            /* the last step of a plan, and no literal */
} Kind;
/* Each value of a clause is in a register: the round, then its constants, then its variables. */
#define ROUND_REGISTER 0

typedef struct Relation Relation;

typedef struct {
    Kind kind;
    Relation *relation;             /* of ATOM, NEGATION and COUNT */
    const int32_t *arguments;       /* a register or NONE for each column; or two operands */
    int32_t arity;
    int32_t target;                 /* the register of its result, or NONE */

    /* The relation when the clause last ran: its generation, its rows, and how many of those had
     * the literal's constants. `matching` is that last number now. */
    uint64_t generation;
    int32_t seen, matched, matching;

    /* For the planner: an atom reads the rows from `low` up to `high`, of which `rows` match. */
    int32_t low, high, rows;
    bool placed;
    /* From a join that was given up: the rows that each search gave, by the columns `tried_by`. */
    uint64_t tried_by;
    double fan_out;
} Literal;

typedef struct {
    Relation *relation;
    const int32_t *head, *constants;
    int32_t registers, constant_count;
    Literal *body;
    int32_t length;
    bool live;                      /* each atom that reads an earlier stratum has rows */
    bool started;                   /* the relation may have rows from it */
    bool finished;                  /* it has drawn all that follows from the rows `seen` */
} Clause;

typedef struct {
    Relation *relations;
    Clause *clauses;
    int32_t relation_count, clause_count;
    bool recursive;
    bool growing;                   /* it has an input with clauses */
    bool kept;                      /* its rows are given or fetched, so they are never freed */
    bool wanted;                    /* while freeing: the goals may still read it */
    bool seeded;                    /* it has rows, or a live clause that needs none of its own */
    int32_t examined;               /* how far `next_needed` has come */
    uint64_t current;               /* the epoch for which its rows are right */
    double seconds;
    int64_t derived;
} Stratum;

/* A relation that is ANSWERED from outside has one clause, which is never run: its first literal
 * reads the questions, and the others whatever else the answers depend on. */
struct Relation {
    Table table;
    int32_t flags;
    Stratum *stratum;
    Clause *clauses;
    int32_t clause_count;
    int32_t readers;                /* literals */
    int32_t fetched;                /* the rows that `derived` has been through */
};

typedef struct Step {
    Kind kind;
    Literal *literal;
    uint64_t searched_by;           /* a hash of the index's columns */
    int64_t entered;                /* how often the join has come to it */
    Table *table;
    Index *index;                   /* NULL if no column is known */
    int32_t low, high, row;
    const int32_t *inputs;          /* registers: the index's key, or two operands */
    int32_t input_count;
    const int32_t *outputs;         /* pairs of a column and the register that it sets... */
    const int32_t *repeats;         /* ...and of a column and the register that it must equal */
    int32_t output_count, repeat_count;
    int32_t target;                 /* a result's register */
    bool sets_target;               /* or else the result is compared with it */
    /* The steps to go back to, skipping those whose other choices can change nothing: when this
     * step has no more choices, and when it had none at all. NONE ends the join. */
    int32_t when_done, when_empty;
    /* A later step that searches a large index by this one's variables, or NULL; and the row that
     * `look_ahead` has come to. */
    const struct Step *search;
    int32_t ahead;
    bool distinct;                  /* no two choices up to here give the head the same row */
} Step;

typedef struct {
    Budget budget;
    int32_t *code;
    size_t code_length;
    Relation *relations;
    Stratum *strata;
    Clause *clauses;
    Literal *literals;
    int32_t relation_count, stratum_count, clause_count, literal_count;

    uint64_t epoch;                 /* goes up whenever an input changes */
    int32_t round;
    int32_t most_rows;              /* of a relation with a key */
    int32_t patience;               /* the steps after which a join is planned again */
    int32_t threads;                /* that a join may use, with the caller's; 0 counts as 1 */
    int32_t stretch;                /* the steps that a thread takes on at a time; see crew.h */
    int64_t helped;                 /* the stretches so far whose rows came from other threads */
    size_t spare_bytes, swept_bytes; /* see `sweep` */
    double (*clock)(void);          /* in seconds, if the strata are to be timed */

    /* Working space, enough for the largest clause. The arrays of integers share `scratch`. */
    Step *steps;
    int32_t step_capacity;
    int32_t *scratch;
    size_t scratch_length;
    int32_t *identity, *columns, *places, *batch;   /* by column; `batch` has BATCH rows */
    int32_t *values, *set_at;                       /* by register */
    int32_t *operands;                              /* what the steps point to */
    int32_t *pending;                               /* a stack of strata */
} Kernel;

/* Whether the caller gives the relation its rows, and may take them away. */
static inline bool is_input(const Relation *relation) {
    return (relation->flags & (INPUT | ANSWERED)) == INPUT;
}

static inline bool has_key(const Relation *relation) {
    return relation->table.unique.width < relation->table.width;
}

/* Each time that a kernel has grown by this much, it should free what it can no longer read. */
#define SPARE_BYTES (16 << 20)
/* A join from a few rows that takes this many steps should be planned again. */
#define PATIENCE (1 << 20)
/* This many steps take far longer than it does to hand them to a thread. */
#define STRETCH (1 << 14)

/* The kernel starts zeroed, but for its budget and limits. Free it even if reading fails. */
INTERNAL bool kernel_read(Kernel *kernel, const void *code, size_t length);
INTERNAL void kernel_free(Kernel *kernel);

/* Run the planned steps, and add the head's rows to its table. After `most_work` steps it fails
 * with TOO_SLOW. */
INTERNAL bool join_clause(Kernel *kernel, const Clause *clause, int64_t most_work);
/* Plan the clause's steps and run them. The join starts at or beside the atom `anchor`, which is
 * NULL in a clause without atoms. */
INTERNAL bool run_join(Kernel *kernel, Clause *clause, Literal *anchor);

/* Bring the goals up to date, or stop with `*question` at a relation that must be answered first:
 * add its rows, call `kernel_answered`, and evaluate again. */
INTERNAL bool kernel_evaluate(Kernel *kernel, const int32_t *goals, size_t count,
                              int32_t *question);
INTERNAL void kernel_answered(Relation *relation);
/* Add rows of `width` cells to an input or an answer. That is all its columns, or those of its
 * key, and then the others are 0. After a failure some of the rows may be there. */
INTERNAL bool kernel_add(Kernel *kernel, Relation *relation, const int32_t *rows, size_t count,
                         int32_t width);
/* Forget all rows of an input but the first `count`. */
INTERNAL void kernel_truncate(Kernel *kernel, Relation *relation, int32_t count);
/* Forget all rows, and free them. */
INTERNAL void kernel_clear(Kernel *kernel, Relation *relation);
/* Replace the relation's rows by the first `rows` of another kernel's, which is left with none. */
INTERNAL bool kernel_adopt(Kernel *kernel, Relation *relation, Kernel *other, Relation *given,
                           int32_t rows);

#endif
