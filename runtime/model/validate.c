/* Validation, and its results from the rows of datalog/results.dl. reasoner/reasoning/findings.py
 * reads the same rows in Python. */
#include "model.h"

/* A join for one node that takes this many steps has probably been planned badly, and is going
 * through the whole model. */
#define PATIENCE_FOR_ONE_NODE 256

/* Codes without repeats. */
typedef struct {
    Buffer codes;
    bool *listed;                   /* by position in the dictionary */
    size_t positions;
} NodeList;

/* List `count` codes that are `stride` cells apart. */
static bool list_nodes(NodeList *list, const int32_t *cells, size_t count, size_t stride,
                       Budget *budget) {
    for (size_t i = 0; i < count; i++) {
        const int32_t *code = &cells[i * stride];
        if (*code < 0 || (size_t)*code / 4 >= list->positions) return fail(budget, MALFORMED);
        if (list->listed[*code / 4]) continue;
        list->listed[*code / 4] = true;
        if (!buffer_append(&list->codes, code, sizeof *code, budget)) return false;
    }
    return true;
}

/* Have every node of the model reported on. In a union with the ontology those are the nodes of the
 * model's triples and of sh:targetNode, and otherwise all targets. */
static bool report_all(rsn_model *model) {
    const rsn_ontology *o = model->ontology;
    const Outline *line = o->outline;
    Budget *budget = budget_in(model);
    if (!line->is_union && line->focus != NONE && !evaluate_goals(model, &line->focus, 1, NULL))
        return false;
    NodeList list = {.positions = term_count(&model->terms)};
    bool fine = (list.listed = allocate(budget, list.positions, sizeof(bool))) != NULL;
    const Table *focus = rows_of(model, line->focus);
    const struct { const int32_t *cells; size_t count; } sources[] = {
        {model->asserted.cells, 3 * (size_t)model->asserted.count},
        {model->inferred_codes.items, ITEMS(model->inferred_codes, int32_t)},
        {numbers_in(o, line->named_nodes), (size_t)line->named_nodes.count},
    };
    for (size_t i = 0; fine && line->is_union && i < LENGTH(sources); i++)
        fine = list_nodes(&list, sources[i].cells, sources[i].count, 1, budget);
    if (fine && !line->is_union && focus->count)
        fine = list_nodes(&list, focus->cells + 1, (size_t)focus->count, 2, budget);
    fine = fine && set_rows(model, line->reported, list.codes.items, ITEMS(list.codes, int32_t));
    release(budget, list.listed, list.positions, sizeof(bool));
    buffer_free(&list.codes, budget);
    return fine;
}

/* Have the targets of one shape validated, or of all. The watchers go with them. */
static bool choose_shapes(rsn_model *model, const NamedShape *shape) {
    const rsn_ontology *o = model->ontology;
    const Outline *line = o->outline;
    const size_t roots = shape ? 1 : (size_t)line->roots.count;
    const size_t count = roots + (size_t)line->watchers.count;
    int32_t *owners = arena_take(&model->space.arena, count, sizeof *owners, budget_in(model));
    if (!owners) return false;
    memcpy(owners, shape ? &shape->number : numbers_in(o, line->roots), roots * sizeof *owners);
    memcpy(owners + roots, numbers_in(o, line->watchers), (count - roots) * sizeof *owners);
    return set_rows(model, line->validation_chosen, owners, count);
}

/* Fill the inputs that say what is to be validated. `node` is a code, or 0. */
static bool set_scope(rsn_model *model, const NamedShape *shape, int32_t node) {
    const Outline *line = model->ontology->outline;
    if (shape && node)
        return set_rows(model, line->validation_chosen, NULL, 0) &&
               set_rows(model, line->reported, NULL, 0) &&
               set_rows(model, line->asked, (const int32_t[]){shape->number, node}, 2);
    return set_rows(model, line->asked, NULL, 0) && choose_shapes(model, shape) &&
           (node ? set_rows(model, line->reported, &node, 1) : report_all(model));
}

static Text bound_term(rsn_model *model, const ResultRow *row, int32_t variable) {
    const int32_t code = bound_code(model, row, variable);
    return code ? derived_term(model, code) : NO_TEXT;
}

static bool add_result(rsn_model *model, const ResultRow *row, Ways *ways) {
    const Site *site = row->site;
    const Text focus = derived_term(model, row->cells[1]);
    const Text path = bound_term(model, row, PATH_VARIABLE);
    Text value = bound_term(model, row, VALUE_VARIABLE);
    if (!value.bytes && row->source->has_solutions && site->path == NONE) value = focus;
    const bool gave_up = same_text(bound_term(model, row, FAILURE_VARIABLE), TRUE_TERM);
    if (has_failed(&model->space)) return false;
    if (gave_up)
        return REFUSE(model, BAD_SHAPE, TEXT("shape "), text_in(model, site->label),
                      TEXT(": its SPARQL constraint reports a failure at "), focus);
    const rsn_result result = {
        .focus = focus.bytes,
        .shape = text_in(model, site->shape).bytes,
        .component = text_in(model, site->component).bytes,
        .severity = text_in(model, site->severity).bytes,
        .path = (is_iri(path) ? path : text_in(model, site->path)).bytes,
        .value = value.bytes,
        .message = message_of(model, row),
    };
    int64_t repeats = result.message ? count_ways(model, ways, site, row->cells[1]) : 0;
    while (repeats-- > 0 && spend(budget_in(model), 16) &&
           buffer_append(&model->results, &result, sizeof result, budget_in(model))) {}
    return !has_failed(&model->space);
}

static bool collect_results(rsn_model *model) {
    const rsn_ontology *o = model->ontology;
    Ways ways = no_ways();
    bool fine = true;
    for (int32_t i = 0; fine && i < o->sources.count; i++) {
        ResultRow row = {.source = &o->sources.items[i]};
        const Table *table = rows_of(model, row.source->relation);
        for (int32_t number = 0; fine && number < table->count; number++) {
            row.cells = table_row(table, number);
            /* A formula that only decides another has rows too, and is no site. */
            row.site = find_record(o->sites.items, o->sites.count, sizeof(Site), row.cells, 1);
            arena_reset(&model->space.arena, budget_in(model));
            fine = !row.site || add_result(model, &row, &ways);
        }
    }
    free_ways(&ways, budget_in(model));
    return fine;
}

static int compare_strings(const char *a, const char *b) {
    return a == b ? 0 : strcmp(a ? a : "", b ? b : "");
}

static int by_fields(void *results, int32_t first, int32_t second) {
    const rsn_result *a = (rsn_result *)results + first, *b = (rsn_result *)results + second;
    int sign = compare_strings(a->focus, b->focus);
    if (!sign) sign = compare_strings(a->shape, b->shape);
    if (!sign) sign = compare_strings(a->component, b->component);
    if (!sign) sign = compare_strings(a->severity, b->severity);
    if (!sign) sign = compare_strings(a->path, b->path);
    if (!sign) sign = compare_strings(a->value, b->value);
    return sign ? sign : compare_strings(a->message, b->message);
}

static bool sort_results(rsn_model *model) {
    const size_t count = ITEMS(model->results, rsn_result);
    if (count < 2) return true;
    Arena arena = {0};
    rsn_result *results = model->results.items;
    const int32_t *order = sorted_numbers(count, by_fields, results, &arena, budget_in(model));
    rsn_result *sorted = order ? arena_take(&arena, count, sizeof *sorted, budget_in(model)) : NULL;
    for (size_t i = 0; sorted && i < count; i++) sorted[i] = results[order[i]];
    if (sorted) memcpy(results, sorted, model->results.size);
    arena_free(&arena, budget_in(model));
    return sorted != NULL;
}

static bool add_gap(rsn_model *model, const char *kind, const char *message) {
    return buffer_append(&model->gaps, &(rsn_gap){kind, message}, sizeof(rsn_gap),
                         budget_in(model));
}

static bool has_own_shapes(const rsn_model *model) {
    const Span span = model->ontology->outline->shape_predicates;
    for (int32_t row = 0; row < model->asserted.count; row++)
        if (find_record(numbers_in(model->ontology, span), span.count, sizeof(int32_t),
                        table_row(&model->asserted, row) + 1, 1))
            return true;
    return false;
}

static bool collect_gaps(rsn_model *model, bool whole) {
    const rsn_ontology *o = model->ontology;
    const Table *remarked = rows_of(model, o->outline->remarked);
    for (const KnownGap *gap = o->gaps.items; gap < o->gaps.items + o->gaps.count; gap++)
        for (int32_t row = 0; row < remarked->count; row++)
            if (*table_row(remarked, row) == gap->remark &&
                !add_gap(model, text_in(model, gap->kind).bytes,
                         text_in(model, gap->message).bytes))
                return false;
    if (whole && has_own_shapes(model) &&
        !add_gap(model, "unchecked-shape",
                 "the model has shapes or rules of its own, and only the compiled ones apply"))
        return false;
    return rows_of(model, o->outline->checked)->count ||
           add_gap(model, "nothing-checked", "no shape matched any node, so nothing was validated");
}

bool validate(rsn_model *model, const NamedShape *shape, Text node) {
    const Span goals = model->ontology->outline->validation_goals;
    const int32_t code = node.bytes ? dictionary_add(&model->terms, node, budget_in(model)) : 0;
    if (node.bytes && !code) return false;
    /* One node is quick to check only because the last check's indexes are still there. */
    model->kernel.spare_bytes = code ? SIZE_MAX : SPARE_BYTES;
    model->kernel.patience = code ? PATIENCE_FOR_ONE_NODE : PATIENCE;
    return set_scope(model, shape, code) &&
           evaluate_goals(model, numbers_in(model->ontology, goals), (size_t)goals.count, NULL) &&
           refuse_faults(model, true) && collect_results(model) && sort_results(model) &&
           collect_gaps(model, !code);
}
