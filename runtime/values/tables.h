/* Function tables: the relations of a program that need the text of terms. The program derives the
 * rows that it asks about, and reads the answers. reasoner/compiler/lower/catalog.py says what each
 * kind gives, and reasoner.compiler.lower.table_code.py writes this code.
 *
 *     table ::= CALL, expression
 *             | FILTER, expression
 *             | FAILURES, columns to skip, #tests, (formula, offset)..., expression...
 *             | LANGUAGE
 *             | LINE, #keys
 *             | GROUP, #keys, #aggregates, aggregate...
 *             | SLICE, #keys, #kept, distinct?, offset, limit or NONE, #orders, descending?...
 *     aggregate ::= function, distinct?, #columns, column..., separator as an expression
 *
 * The tests are sorted by formula, and an offset counts from the first expression.
 */
#ifndef RSN_TABLES_H
#define RSN_TABLES_H

#include "expression.h"

/* The numbering of terms, which is the caller's. Code 0 is no term, and is never passed. */
typedef struct {
    /* The term, which lasts until the table is answered. On failure, NO_TEXT. */
    Text (*term)(void *context, int32_t code, Workspace *space);
    /* The code of a term, which may be new. On failure, 0. */
    int32_t (*code)(void *context, Text term, Workspace *space);
    void *context;
} Numbering;

typedef struct {
    const int32_t *code;
    const int32_t *rows;            /* all different */
    size_t count;
    int32_t width;
    Buffer *answers;                /* gets the rows of the answer */
    /* Unless NULL, this gets each row that a FILTER or FAILURES table cannot decide. */
    Buffer *undecided;
} Question;

/* Whether the words are a table that takes and gives rows of these widths. */
INTERNAL bool check_table(Words words, int32_t asked_width, int32_t answer_width);
/* Answer by a table that has been checked. New terms are numbered in the order of the sorted rows,
 * so their codes do not depend on the order in which the rows were derived. */
INTERNAL bool answer_question(Workspace *space, const Numbering *terms, const Question *question);

/* What tables.c shares with groups.c. These numbers are those of table_code.py. */
typedef enum {
    CALL_TABLE, FILTER_TABLE, FAILURE_TABLE, LANGUAGE_TABLE, LINE_TABLE, GROUP_TABLE, SLICE_TABLE
} TableKind;
typedef enum { COUNT_ROWS, COUNT_VALUES, LEAST, GREATEST, SUM, AVERAGE, CONCATENATION } Aggregate;

typedef struct {
    Workspace *space;               /* its arena is reset after each row or group... */
    Arena lasting;                  /* ...and this one only at the end */
    const Numbering *terms;
    const Question *question;
} Answering;

static inline const int32_t *asked_row(const Answering *a, int32_t row) {
    return a->question->rows + (size_t)row * (size_t)a->question->width;
}

static inline Text term_numbered(const Answering *a, int32_t code) {
    return code ? a->terms->term(a->terms->context, code, a->space) : NO_TEXT;
}

static inline int compare_cells(const int32_t *a, const int32_t *b, int32_t count) {
    for (int32_t i = 0; i < count; i++)
        if (a[i] != b[i]) return a[i] < b[i] ? -1 : 1;
    return 0;
}

/* Add cells to the answer; or the code of a computed term, unless computing it failed. */
INTERNAL bool emit_cells(Answering *a, const int32_t *cells, int32_t count);
INTERNAL bool emit_term(Answering *a, Text term);
/* Answer for the `count` rows of one group, whose numbers are in the order of their cells. */
INTERNAL bool answer_group(Answering *a, const int32_t *rows, size_t count);
INTERNAL bool answer_slice(Answering *a, const int32_t *rows, size_t count);

#endif
