/* Checks function tables, and answers those that take one row at a time. See tables.h. */
#include "tables.h"

static void check_tests(Words *words, int32_t width) {
    const int32_t skip = next_word(words, 0, width - 1), count = next_word(words, 0, INT32_MAX);
    const int32_t *tests = next_words(words, 2 * (int64_t)count, 0, INT32_MAX);
    for (int32_t i = 0; !words->bad && i < count; i++) {
        words->bad = tests[2 * i + 1] != words->at - (tests + 2 * count);
        check_expression(words, width - 1 - skip);
    }
}

/* Gives the width of the answer. */
static int64_t check_group(Words *words, int32_t width) {
    const int32_t keys = next_word(words, 0, width), count = next_word(words, 0, INT32_MAX);
    for (int32_t i = 0; !words->bad && i < count; i++) {
        const bool whole_rows = next_word(words, 0, CONCATENATION) == COUNT_ROWS;
        next_word(words, 0, 1);
        next_words(words, next_word(words, !whole_rows, whole_rows ? width : 1), 0, width - 1);
        check_expression(words, 0);
    }
    return keys || count ? (int64_t)keys + count : 1;
}

static int64_t check_slice(Words *words, int32_t width) {
    const int32_t keys = next_word(words, 0, width), kept = next_word(words, 0, width - keys);
    next_word(words, 0, 1);
    next_word(words, 0, INT32_MAX);
    next_word(words, NONE, INT32_MAX);
    next_words(words, next_word(words, 0, width - keys - kept), 0, 1);
    return (int64_t)keys + kept + 1;
}

bool check_table(Words words, int32_t asked_width, int32_t answer_width) {
    int64_t width = asked_width;
    switch ((TableKind)next_word(&words, 0, SLICE_TABLE)) {
        case CALL_TABLE: check_expression(&words, asked_width); width++; break;
        case FILTER_TABLE: check_expression(&words, asked_width); break;
        case FAILURE_TABLE: check_tests(&words, asked_width); break;
        case LANGUAGE_TABLE: width++; break;
        case LINE_TABLE: next_word(&words, 0, asked_width); width += 2; break;
        case GROUP_TABLE: width = check_group(&words, asked_width); break;
        case SLICE_TABLE: width = check_slice(&words, asked_width); break;
    }
    return asked_width > 0 && width == answer_width && all_read(&words);
}

bool emit_cells(Answering *a, const int32_t *cells, int32_t count) {
    return buffer_append(a->question->answers, cells, (size_t)count * sizeof(int32_t),
                         a->space->budget);
}

bool emit_term(Answering *a, Text term) {
    if (has_failed(a->space)) return false;
    const int32_t code = term.bytes ? a->terms->code(a->terms->context, term, a->space) : 0;
    return !has_failed(a->space) && emit_cells(a, &code, 1);
}

/* The expression of a FAILURES table for a formula, or NULL. */
static const int32_t *test_of(const int32_t *code, int32_t formula) {
    const int32_t count = code[2], *tests = code + 3;
    for (int32_t low = 0, high = count; low < high;) {
        const int32_t middle = low + (high - low) / 2;
        if (formula == tests[2 * middle]) return tests + 2 * count + tests[2 * middle + 1];
        if (formula < tests[2 * middle]) high = middle;
        else low = middle + 1;
    }
    return NULL;
}

/* Add to the complaint the values that it may be about. */
static void name_literals(Workspace *space, const Text *terms, int32_t count) {
    for (int32_t i = 0; i < count; i++)
        if (is_literal(terms[i]) && terms[i].length < 200)
            space->complaint = JOIN(space, space->complaint, TEXT("\nIt was given "), terms[i]);
}

/* `terms` has room for those of the row. */
static bool answer_row(Answering *a, const int32_t *row, Text *terms) {
    const Question *question = a->question;
    Workspace *space = a->space;
    const TableKind kind = (TableKind)question->code[0];
    const int32_t width = question->width, *expression = question->code + 1;
    int32_t first = kind == LANGUAGE_TABLE ? width - 1 : 0;
    if (kind == FAILURE_TABLE) {
        first = 1 + question->code[1];
        if (!(expression = test_of(question->code, row[0]))) return fail(space->budget, MALFORMED);
    }
    for (int32_t i = first; i < width; i++) terms[i - first] = term_numbered(a, row[i]);
    if (has_failed(space)) return false;
    if (kind == LANGUAGE_TABLE) {
        const Text tag = language_of(terms[0]);
        return !tag.bytes ||
               (emit_cells(a, row, width) && emit_term(a, literal_term(space, tag, TEXT(""))));
    }
    const Text result = evaluate(space, expression, terms);
    if (space->budget->failure == UNDECIDED && !question->undecided)
        name_literals(space, terms, width - first);
    if (kind == CALL_TABLE) return emit_cells(a, row, width) && emit_term(a, result);
    const bool holds = truth(space, result) == YES;
    if (space->budget->failure == UNDECIDED && question->undecided) {
        space->budget->failure = FINE;
        return buffer_append(question->undecided, row, (size_t)width * sizeof(int32_t),
                             space->budget);
    }
    return !has_failed(space) && (holds != (kind == FILTER_TABLE) || emit_cells(a, row, width));
}

/* `order` is NULL if the order does not matter. */
static bool answer_rows(Answering *a, const int32_t *order) {
    Budget *budget = a->space->budget;
    Text *terms = arena_take(&a->lasting, (size_t)a->question->width, sizeof(Text), budget);
    for (size_t i = 0; terms && i < a->question->count; i++) {
        arena_reset(&a->space->arena, budget);
        if (!spend(budget, 32) ||
            !answer_row(a, asked_row(a, order ? order[i] : (int32_t)i), terms))
            return false;
    }
    return terms != NULL;
}

static bool answer_line(Answering *a, const int32_t *rows, size_t count) {
    for (int32_t i = 0; (size_t)i < count; i++) {
        const int32_t positions[] = {i, i + 1};
        if (!emit_cells(a, asked_row(a, rows[i]), a->question->width) ||
            !emit_cells(a, positions, 2))
            return false;
    }
    return true;
}

static bool answer_groups(Answering *a, const int32_t *order) {
    const int32_t kind = a->question->code[0], keys = a->question->code[1];
    bool (*answer)(Answering *, const int32_t *, size_t) =
        kind == LINE_TABLE ? answer_line : kind == GROUP_TABLE ? answer_group : answer_slice;
    for (size_t start = 0, end; start < a->question->count; start = end) {
        const int32_t *key = asked_row(a, order[start]);
        for (end = start + 1; end < a->question->count; end++)
            if (compare_cells(key, asked_row(a, order[end]), keys)) break;
        arena_reset(&a->space->arena, a->space->budget);
        if (!answer(a, order + start, end - start)) return false;
    }
    return true;
}

static int by_cells(void *context, int32_t first, int32_t second) {
    const Answering *a = context;
    return compare_cells(asked_row(a, first), asked_row(a, second), a->question->width);
}

bool answer_question(Workspace *space, const Numbering *terms, const Question *question) {
    Answering a = {.space = space, .terms = terms, .question = question};
    const TableKind kind = (TableKind)question->code[0];
    /* The kernel may have left a failure that it got over. */
    space->budget->failure = FINE;
    bool fine;
    if (kind == FILTER_TABLE || kind == FAILURE_TABLE) {
        fine = answer_rows(&a, NULL);
    } else {
        int32_t *order = sorted_numbers(question->count, by_cells, &a, &a.lasting, space->budget);
        fine = order && (kind < LINE_TABLE ? answer_rows(&a, order) : answer_groups(&a, order));
    }
    arena_free(&a.lasting, space->budget);
    assert(fine == !has_failed(space));
    return fine;
}
