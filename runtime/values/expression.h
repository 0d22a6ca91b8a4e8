/* SPARQL expressions and SHACL's term tests, as reasoner/sparql/values/bytecode.py compiles them.
 *
 *     expression ::= operation, #words in all, #words of data, data..., expression...
 *
 * The expressions at the end are the arguments. No word depends on where the expression is.
 */
#ifndef RSN_EXPRESSION_H
#define RSN_EXPRESSION_H

#include "pattern.h"
#include "value.h"

/* These numbers are those of bytecode.py, and part of the compiled file's format. */
typedef enum {
    /* Data: the number of bytes, and the bytes. The column. Nothing. Nothing. */
    OP_CONSTANT, OP_COLUMN, OP_UNBOUND, OP_UNDECIDED,
    /* These evaluate only the arguments that they need, and may get over an error in one. */
    OP_BOUND, OP_EBV, OP_NOT, OP_OR, OP_AND, OP_IF, OP_COALESCE, OP_IN, OP_FAIL,
    /* These take an error as an argument like any other. */
    OP_BNODE, OP_UUID, OP_STRUUID, OP_RAND,
    /* From here on, an error in any argument is an error of the call. */
    OP_EQUAL, OP_LESS, OP_AT_MOST, OP_GREATER, OP_AT_LEAST, OP_SAMETERM,
    OP_ISIRI, OP_ISBLANK, OP_ISLITERAL, OP_ISNUMERIC, OP_WELL_FORMED,
    OP_STR, OP_LANG, OP_DATATYPE, OP_IRI, OP_STRDT, OP_STRLANG, OP_LANGMATCHES, OP_CAST,
    OP_STRLEN, OP_SUBSTR, OP_ENCODE_FOR_URI, OP_CONCAT,
    OP_STRSTARTS, OP_STRENDS, OP_CONTAINS, OP_STRBEFORE, OP_STRAFTER,
    /* Data: ASCII only?, and for each other character that changes, it and its three replacements.
     * Those are 0 where there are fewer, and NONE where they depend on the neighbours. */
    OP_UCASE, OP_LCASE,
    /* Data: a pattern. The second argument of REPLACE is a template. */
    OP_REGEX, OP_REPLACE,
    OP_ADD, OP_SUBTRACT, OP_MULTIPLY, OP_DIVIDE,
    OP_PLUS, OP_NEGATE, OP_ABS, OP_FLOOR, OP_CEIL, OP_ROUND,
    OPERATION_COUNT
} Operation;

/* An operation with the values of its arguments. */
typedef struct {
    Operation operation;
    const int32_t *data;
    size_t data_count;
    const Text *arguments;
    size_t count;
} Call;

/* Read past an expression over so many columns. If it is none, the words are marked as bad. The
 * other functions take only expressions that have been through this. */
INTERNAL void check_expression(Words *words, int32_t columns);
static inline const int32_t *after_expression(const int32_t *code) { return code + code[1]; }
/* The result lasts as long as the code, the row's terms and the workspace's arena. */
INTERNAL Text evaluate(Workspace *space, const int32_t *code, const Text *row);

/* functions.c: on the parts of terms, and on numbers. strings.c. fresh.c: BNODE to RAND. */
INTERNAL Text term_function(Workspace *space, const Call *call);
INTERNAL Text number_function(Workspace *space, const Call *call);
INTERNAL Text string_function(Workspace *space, const Call *call);
INTERNAL Text fresh_function(Workspace *space, const Call *call);

#endif
