/* A property shape inside a property shape reports once for each way in which validation comes to
 * it. A visit is a shape at a node, and each row of `entered` leads from one visit to another. The
 * visits on a cycle count as one, or there would be no end to the ways. So this finds the strongly
 * connected components by Tarjan's method, which finishes each after all that lead to it. */
#include "model.h"

static const int32_t visit_columns[] = {0, 1};

typedef struct {
    int32_t first_way, next_way;    /* of the rows of `entered` that lead here */
    int32_t turn, low;              /* when it was met, from 1; the least that it reaches */
    int32_t caller, below;          /* its neighbours on the two stacks */
} Visit;

typedef struct { int32_t from, next; } Way;

/* The count of a visit whose component is not finished. */
#define UNCOUNTED (-1)

typedef struct {
    Ways *ways;
    Visit *visits;
    const Way *edges;
    int64_t *counts;
    const Table *checked;
    const Index *checked_index;     /* NULL if nothing is checked */
    int32_t turns, top;
} Search;

Ways no_ways(void) { return (Ways){.visits = empty_table(2, 2, visit_columns)}; }

void free_ways(Ways *ways, Budget *budget) {
    table_clear(&ways->visits, budget);
    arena_free(&ways->arena, budget);
}

static int32_t visit_number(const Ways *ways, const int32_t *pair) {
    return find_row(&ways->visits, &ways->visits.unique, pair, visit_columns);
}

/* The visits from the top of the stack down to `root` are a component. */
static void count_component(Search *s, int32_t root) {
    const int32_t end = s->visits[root].below;
    int64_t count = 0;
    for (int32_t v = s->top; v != end; v = s->visits[v].below) {
        const int32_t *pair = table_row(&s->ways->visits, v);
        count += s->checked_index &&
                 find_row(s->checked, s->checked_index, pair, visit_columns) != NONE;
        for (int32_t way = s->visits[v].first_way; way != NONE; way = s->edges[way].next)
            if (s->counts[s->edges[way].from] != UNCOUNTED) count += s->counts[s->edges[way].from];
    }
    /* That is past any limit, and no sum of such counts overflows. */
    if (count > UINT32_MAX) count = UINT32_MAX;
    for (; s->top != end; s->top = s->visits[s->top].below) s->counts[s->top] = count;
}

static int32_t meet(Search *s, int32_t number, int32_t caller) {
    Visit *visit = &s->visits[number];
    visit->turn = visit->low = ++s->turns;
    visit->next_way = visit->first_way;
    visit->caller = caller;
    visit->below = s->top;
    return s->top = number;
}

static void search_from(Search *s, int32_t start) {
    for (int32_t at = meet(s, start, NONE); at != NONE;) {
        Visit *visit = &s->visits[at];
        if (visit->next_way == NONE) {
            if (visit->low == visit->turn) count_component(s, at);
            at = visit->caller;
            if (at != NONE && visit->low < s->visits[at].low) s->visits[at].low = visit->low;
            continue;
        }
        const int32_t from = s->edges[visit->next_way].from;
        visit->next_way = s->edges[visit->next_way].next;
        if (!s->visits[from].turn) at = meet(s, from, at);
        else if (s->counts[from] == UNCOUNTED && s->visits[from].turn < visit->low)
            visit->low = s->visits[from].turn;
    }
}

/* A row of `entered` is the visit that it comes from, a way, and the visit that it leads to. */
static bool count_all_ways(rsn_model *model, Ways *ways, const Table *entered) {
    Budget *budget = budget_in(model);
    for (int32_t row = 0; row < entered->count; row++)
        if (!spend(budget, 16) || !table_add(&ways->visits, table_row(entered, row), 1, budget) ||
            !table_add(&ways->visits, table_row(entered, row) + 3, 1, budget))
            return false;
    const int32_t count = ways->visits.count, checked = model->ontology->outline->checked;
    Way *edges = arena_take(&ways->arena, (size_t)entered->count, sizeof(Way), budget);
    Search s = {
        .ways = ways, .edges = edges, .checked = rows_of(model, checked), .top = NONE,
        .visits = arena_take(&ways->arena, (size_t)count, sizeof(Visit), budget),
        .counts = arena_take(&ways->arena, (size_t)count, sizeof(int64_t), budget),
    };
    if (checked != NONE)
        s.checked_index =
            table_index(&model->kernel.relations[checked].table, visit_columns, 2, budget);
    if (has_failed(&model->space)) return false;
    for (int32_t v = 0; v < count; v++) {
        s.visits[v] = (Visit){.first_way = NONE};
        s.counts[v] = UNCOUNTED;
    }
    for (int32_t row = 0; row < entered->count; row++) {
        Visit *inner = &s.visits[visit_number(ways, table_row(entered, row) + 3)];
        edges[row] = (Way){visit_number(ways, table_row(entered, row)), inner->first_way};
        inner->first_way = row;
    }
    for (int32_t v = 0; v < count; v++)
        if (!s.visits[v].turn) search_from(&s, v);
    ways->counts = s.counts;
    return true;
}

int64_t count_ways(rsn_model *model, Ways *ways, const Site *site, int32_t focus) {
    const Outline *line = model->ontology->outline;
    const Table *entered = rows_of(model, line->entered);
    if (!entered->count) return 1;
    if (!ways->counts && !count_all_ways(model, ways, entered)) return 0;
    const int32_t visit = visit_number(ways, (const int32_t[]){site->visited, focus});
    /* A result is never dropped, whatever the rows say of the ways to it. */
    const int64_t count = visit == NONE || !ways->counts[visit] ? 1 : ways->counts[visit];
    /* Many nodes may share one value. Only ways that multiply go beyond the rows that make them. */
    if (count <= (int64_t)line->most_ways + entered->count) return count;
    return REFUSE(model, OVER_LIMIT, TEXT("shape "), text_in(model, site->label),
                  TEXT(": nested property shapes reach one node in more than "),
                  decimal_digits(&model->space, (uint64_t)line->most_ways),
                  TEXT(" ways, and each would repeat its results"));
}
