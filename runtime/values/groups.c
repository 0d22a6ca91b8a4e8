/* The function tables that take a group of rows at a time: aggregates, and ORDER BY with LIMIT. */
#include "tables.h"

/* A group's rows, to be sorted by some of their columns. Its members are positions in `rows`. */
typedef struct {
    Answering *answering;
    const int32_t *rows;
    size_t count;
    const int32_t *columns;
    int32_t column_count;
} Group;

static const int32_t *member_row(const Group *group, int32_t member) {
    return asked_row(group->answering, group->rows[member]);
}

static int32_t *sorted_members(Group *group, Ordering *ordering) {
    Workspace *space = group->answering->space;
    int32_t *order = sorted_numbers(group->count, ordering, group, &space->arena, space->budget);
    return has_failed(space) ? NULL : order;
}

static int by_codes(void *context, int32_t first, int32_t second) {
    const Group *group = context;
    const int32_t *a = member_row(group, first), *b = member_row(group, second);
    int sign = 0;
    for (int32_t i = 0; !sign && i < group->column_count; i++)
        sign = compare_cells(a + group->columns[i], b + group->columns[i], 1);
    return sign;
}

/* Each comparison has an arena of its own, or a large sort would pile up what it computes. */
static int sort_codes(const Answering *a, int32_t first, int32_t second, bool break_ties) {
    if (first == second || has_failed(a->space)) return 0;
    Workspace own = {.budget = a->space->budget};
    int sign = sort_terms(&own, term_numbered(a, first), term_numbered(a, second), break_ties);
    if (own.complaint.bytes) a->space->complaint = own.complaint;
    arena_free(&own.arena, own.budget);
    return sign;
}

static int by_value(void *context, int32_t first, int32_t second) {
    const Group *group = context;
    return sort_codes(group->answering, member_row(group, first)[*group->columns],
                      member_row(group, second)[*group->columns], true);
}

static Text count_members(Group *group, Aggregate function, bool distinct) {
    const int32_t *order = distinct ? sorted_members(group, by_codes) : NULL;
    if (distinct && !order) return NO_TEXT;
    uint64_t count = 0;
    for (int32_t i = 0; (size_t)i < group->count; i++) {
        if (function == COUNT_VALUES && !member_row(group, order ? order[i] : i)[*group->columns])
            continue;
        count += !order || !i || by_codes(group, order[i - 1], order[i]);
    }
    return integer_term(group->answering->space, count);
}

static Text total_of(Workspace *space, const Text *terms, size_t count, bool mean) {
    Number total = {AN_INTEGER, false, TEXT(""), TEXT(""), 0}, number;
    for (size_t i = 0; i < count; i++)
        if (!number_of(space, terms[i], &number) || !calculate(space, '+', total, number, &total))
            return NO_TEXT;
    if (mean && count && !(number_of(space, integer_term(space, count), &number) &&
                           calculate(space, '/', total, number, &total)))
        return NO_TEXT;
    return number_term(space, total);
}

static Text concatenation_of(Workspace *space, const Text *terms, size_t count, Text separator) {
    Text *parts = arena_take(&space->arena, count, 2 * sizeof(Text), space->budget);
    if (!parts) return NO_TEXT;
    for (size_t i = 0; i < count; i++) {
        if (is_blank(terms[i])) return NO_TEXT;
        parts[2 * i] = i ? separator : TEXT("");
        parts[2 * i + 1] = text_of(space, terms[i]);
    }
    Text text = joined(space, parts, 2 * count);
    return check_length(space, text) ? literal_term(space, text, TEXT("")) : NO_TEXT;
}

/* The values are taken in sorted order, so the result does not depend on the order of the rows.
 * MIN and MAX pass over errors, and one error spoils the others. */
static Text combine_values(Group *group, Aggregate function, bool distinct, Text separator) {
    Workspace *space = group->answering->space;
    const int32_t *order = sorted_members(group, by_value);
    Text *terms = arena_take(&space->arena, group->count, sizeof(Text), space->budget);
    if (!order || !terms) return NO_TEXT;
    size_t count = 0;
    int32_t previous = 0;
    for (size_t i = 0; i < group->count; i++) {
        const int32_t code = member_row(group, order[i])[*group->columns];
        if (!code && function > GREATEST) return NO_TEXT;
        if (code && !(distinct && code == previous))
            terms[count++] = term_numbered(group->answering, code);
        previous = code;
    }
    if (has_failed(space)) return NO_TEXT;
    if (function <= GREATEST) return count ? terms[function == LEAST ? 0 : count - 1] : NO_TEXT;
    if (function == CONCATENATION) return concatenation_of(space, terms, count, separator);
    return total_of(space, terms, count, function == AVERAGE);
}

bool answer_group(Answering *a, const int32_t *rows, size_t count) {
    const int32_t *code = a->question->code, keys = code[1], aggregates = code[2], padding = 0;
    if (!keys && !aggregates) return emit_cells(a, &padding, 1);
    if (!emit_cells(a, asked_row(a, *rows), keys)) return false;
    code += 3;
    for (int32_t i = 0; i < aggregates; i++) {
        const Aggregate function = (Aggregate)code[0];
        Group group = {a, rows, count, code + 3, code[2]};
        const int32_t *separator = group.columns + group.column_count;
        Text result = function <= COUNT_VALUES
                          ? count_members(&group, function, code[1])
                          : combine_values(&group, function, code[1],
                                           evaluate(a->space, separator, NULL));
        if (!emit_term(a, result)) return false;
        code = after_expression(separator);
    }
    return true;
}

typedef struct { int32_t kind, keys, kept, distinct, offset, limit, orders, descending[]; } Slice;

/* Where the query leaves the order open, it is that of the solutions' terms. */
static int by_order(void *context, int32_t first, int32_t second) {
    const Group *group = context;
    const Slice *table = (const Slice *)group->answering->question->code;
    const int32_t *a = member_row(group, first), *b = member_row(group, second);
    const int32_t width = table->keys + table->kept;
    int sign = 0;
    for (int32_t i = 0; !sign && i < table->orders; i++)
        sign = sort_codes(group->answering, a[width + i], b[width + i], false) *
               (table->descending[i] ? -1 : 1);
    for (int32_t i = table->keys; !sign && i < width; i++)
        sign = sort_codes(group->answering, a[i], b[i], true);
    return sign;
}

bool answer_slice(Answering *a, const int32_t *rows, size_t count) {
    const Slice *table = (const Slice *)a->question->code;
    const int32_t width = table->keys + table->kept;
    Group group = {a, rows, count, NULL, 0};
    const int32_t *order = sorted_members(&group, by_order);
    bool *seen = arena_take(&a->space->arena, count, sizeof(bool), a->space->budget);
    if (!order || !seen) return false;
    memset(seen, 0, count * sizeof(bool));
    int32_t skipped = 0, position = 0;
    for (size_t i = 0; i < count && position != table->limit; i++) {
        if (seen[order[i]]) continue;
        const int32_t *row = member_row(&group, order[i]);
        /* The members with the same solution are neighbours, since `rows` is sorted by cells. */
        for (int way = -1; table->distinct && way <= 1; way += 2)
            for (int32_t other = order[i] + way; other >= 0 && (size_t)other < count &&
                 !compare_cells(row, member_row(&group, other), width); other += way)
                seen[other] = true;
        if (skipped < table->offset) {
            skipped++;
            continue;
        }
        position++;
        if (!emit_cells(a, row, width) || !emit_cells(a, &position, 1)) return false;
    }
    return true;
}
