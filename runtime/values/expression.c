/* Checks and evaluates expressions. Both recurse, and DEEPEST bounds the stack that they take. */
#include "expression.h"

#define DEEPEST 100
#define HEAD_WORDS 3
#define MANY INT32_MAX

/* Operations come in runs with the same numbers of arguments. Each row is the last of its run. */
static const struct { Operation last; int32_t least, most; } arities[] = {
    {OP_UNDECIDED, 0, 0},   {OP_NOT, 1, 1},      {OP_AND, 0, MANY},         {OP_IF, 3, 3},
    {OP_COALESCE, 0, MANY}, {OP_IN, 1, MANY},    {OP_FAIL, 1, 1},           {OP_RAND, 0, MANY},
    {OP_SAMETERM, 2, 2},    {OP_DATATYPE, 1, 1}, {OP_IRI, 1, 2},            {OP_CAST, 2, 2},
    {OP_STRLEN, 1, 1},      {OP_SUBSTR, 2, 3},   {OP_ENCODE_FOR_URI, 1, 1}, {OP_CONCAT, 0, MANY},
    {OP_STRAFTER, 2, 2},    {OP_REGEX, 1, 1},    {OP_DIVIDE, 2, 2},         {OP_ROUND, 1, 1},
};

static bool check_data(Operation operation, Words data, int32_t columns) {
    switch (operation) {
        case OP_CONSTANT:
            next_words(&data, ((int64_t)next_word(&data, 0, INT32_MAX) + 3) / 4, INT32_MIN,
                       INT32_MAX);
            break;
        case OP_COLUMN: next_word(&data, 0, columns - 1); break;
        case OP_UCASE: case OP_LCASE:
            next_word(&data, 0, 1);
            next_words(&data, (data.end - data.at) / 4 * 4, NONE, 0x10FFFF);
            break;
        case OP_REGEX: case OP_REPLACE: return check_pattern(data);
        default: break;
    }
    return all_read(&data);
}

static void check_nested(Words *words, int32_t columns, int depth) {
    const Operation operation = (Operation)next_word(words, 0, OPERATION_COUNT - 1);
    const int32_t length = next_word(words, HEAD_WORDS, INT32_MAX) - HEAD_WORDS;
    const int32_t data_count = next_word(words, 0, length);
    const int32_t *data = next_words(words, length, INT32_MIN, INT32_MAX);
    if (!data) return;
    Words arguments = words_of(data + data_count, (size_t)(length - data_count));
    int32_t count = 0;
    for (; depth < DEEPEST && !arguments.bad && arguments.at < arguments.end; count++)
        check_nested(&arguments, columns, depth + 1);
    size_t run = 0;
    while (arities[run].last < operation) run++;
    words->bad = !all_read(&arguments) || count < arities[run].least || count > arities[run].most ||
                 !check_data(operation, words_of(data, (size_t)data_count), columns);
}

void check_expression(Words *words, int32_t columns) { check_nested(words, columns, 0); }

static Text truth_term(Truth value) {
    return value == UNKNOWN ? NO_TEXT : boolean_term(value == YES);
}

static Truth test(Workspace *space, const int32_t *code, const Text *row) {
    return truth(space, evaluate(space, code, row));
}

/* `||` and `&&`: one `decisive` argument settles it, even beside an error. */
static Truth connective(Workspace *space, Truth decisive, const int32_t *part, const int32_t *end,
                        const Text *row) {
    Truth result = decisive == YES ? NO : YES;
    for (; part < end; part = after_expression(part)) {
        Truth value = test(space, part, row);
        if (value == decisive) return value;
        if (value == UNKNOWN) result = UNKNOWN;
    }
    return result;
}

static Truth is_member(Workspace *space, const int32_t *part, const int32_t *end, const Text *row) {
    const Text needle = evaluate(space, part, row);
    Truth result = NO;
    while (result != YES && (part = after_expression(part)) < end) {
        Text member = evaluate(space, part, row);
        Truth same = needle.bytes && member.bytes ? equal(space, needle, member) : UNKNOWN;
        if (same != NO) result = same;
    }
    return result;
}

static Text apply(Workspace *space, const Call *call) {
    const Operation operation = call->operation;
    if (operation <= OP_RAND) return fresh_function(space, call);
    if (operation == OP_EQUAL)
        return truth_term(equal(space, call->arguments[0], call->arguments[1]));
    if (operation <= OP_CAST) return term_function(space, call);
    return operation <= OP_REPLACE ? string_function(space, call) : number_function(space, call);
}

static Text evaluate_call(Workspace *space, const int32_t *code, const Text *row) {
    const int32_t *first = code + HEAD_WORDS + code[2], *end = after_expression(code);
    Call call = {(Operation)code[0], code + HEAD_WORDS, (size_t)code[2], NULL, 0};
    for (const int32_t *part = first; part < end; part = after_expression(part)) call.count++;
    Text few[3], *arguments = few;
    if (call.count > LENGTH(few) &&
        !(arguments = arena_take(&space->arena, call.count, sizeof(Text), space->budget)))
        return NO_TEXT;
    bool spoilt = false;
    /* As in the reference, an error spares only the second of two arguments. That shows if it
     * would fail. */
    for (size_t i = 0; i < call.count; i++, first = after_expression(first)) {
        arguments[i] = evaluate(space, first, row);
        spoilt |= !arguments[i].bytes && call.operation > OP_RAND;
        if (spoilt && call.count == 2) break;
    }
    call.arguments = arguments;
    return spoilt || has_failed(space) ? NO_TEXT : apply(space, &call);
}

Text evaluate(Workspace *space, const int32_t *code, const Text *row) {
    const int32_t *data = code + HEAD_WORDS, *part = data + code[2], *end = after_expression(code);
    Truth value;
    Text term = NO_TEXT;
    switch ((Operation)code[0]) {
        case OP_CONSTANT: return (Text){(const char *)(data + 1), (size_t)data[0]};
        case OP_COLUMN: return row[data[0]];
        case OP_UNBOUND: return NO_TEXT;
        case OP_UNDECIDED: return GIVE_UP(space, "a function that it lacks");
        case OP_BOUND: return boolean_term(evaluate(space, part, row).bytes != NULL);
        case OP_EBV: return truth_term(test(space, part, row));
        case OP_NOT:
            value = test(space, part, row);
            return value == UNKNOWN ? NO_TEXT : boolean_term(value == NO);
        case OP_OR: return truth_term(connective(space, YES, part, end, row));
        case OP_AND: return truth_term(connective(space, NO, part, end, row));
        case OP_IF:
            if ((value = test(space, part, row)) == UNKNOWN) return NO_TEXT;
            part = after_expression(part);
            return evaluate(space, value == YES ? part : after_expression(part), row);
        case OP_COALESCE:
            for (; !term.bytes && part < end; part = after_expression(part))
                term = evaluate(space, part, row);
            return term;
        case OP_IN: return truth_term(is_member(space, part, end, row));
        case OP_FAIL:
            term = evaluate(space, part, row);
            return complain(space, BAD_SHAPE, term.bytes ? text_of(space, term) : TEXT(""));
        default: return evaluate_call(space, code, row);
    }
}
