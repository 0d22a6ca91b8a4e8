/* The schedule of the rules: fire the lowest rank that adds a triple, until none does.
 * reasoner/reasoning/driver/schedule.py is the same, and also records when each triple came. */
#include "model.h"

/* What one run of the rules knows about a function table. */
typedef struct {
    int32_t calls, doublings;       /* when it was last asked, and how often they had doubled */
    Table answered;                 /* of a lagging table: the rows that it has been asked */
} TableUse;

struct Limits {
    rsn_model *model;
    int64_t most_inferred, most_minted;
    size_t first_terms, known_terms;
    int32_t minting_rounds;
    int32_t counted;                /* the rows of `triple` that the limits have seen */
    TableUse *uses;
};

static const Table *all_triples(const rsn_model *model) {
    return rows_of(model, model->ontology->outline->triple);
}

static bool refuse_endless(rsn_model *model, Text rule, int64_t limit, const char *what) {
    return REFUSE(model, OVER_LIMIT, TEXT("rule "), rule,
                  TEXT(": the rules do not come to an end within the limit of "),
                  decimal_digits(&model->space, (uint64_t)limit), TEXT(" "), text_from(what));
}

/* A rule that combines its own results makes many more calls than triples or terms. */
bool check_calls(Limits *limits, const FunctionTable *table, int32_t calls) {
    rsn_model *model = limits->model;
    TableUse *use = &limits->uses[table - model->ontology->tables.items];
    use->doublings += use->calls && calls / 2 >= use->calls;
    use->calls = calls;
    const bool doubles = use->doublings >= model->ontology->outline->most_doublings;
    const int64_t limit = doubles ? limits->most_minted : limits->most_inferred;
    return calls <= limit || table->rule == NONE ||
           refuse_endless(model, text_in(model, table->rule), limit, "calls of one function");
}

/* The name of the rule that is most often in a column of a table, from a row on. */
static Text busiest_rule(rsn_model *model, const Table *table, int32_t start, int32_t column) {
    const rsn_ontology *o = model->ontology;
    int32_t *counts = allocate(budget_in(model), (size_t)o->rules.count, sizeof *counts);
    const RuleName *busiest = NULL;
    for (int32_t row = start; counts && column < table->width && row < table->count; row++) {
        const RuleName *rule = find_record(o->rules.items, o->rules.count, sizeof *rule,
                                           table_row(table, row) + column, 1);
        if (!rule) continue;
        counts[rule - o->rules.items]++;
        if (!busiest || counts[rule - o->rules.items] > counts[busiest - o->rules.items])
            busiest = rule;
    }
    release(budget_in(model), counts, (size_t)o->rules.count, sizeof *counts);
    return busiest ? text_in(model, busiest->name) : TEXT("?");
}

/* Hold the new triples against the limits, and set `*added` if there are any. Their rules are in
 * `proposals`, or else beside the triples. */
static bool count_new_triples(Limits *limits, const Table *proposals, bool *added) {
    rsn_model *model = limits->model;
    const Table *triples = all_triples(model);
    const int32_t start = limits->counted, most_rounds = model->ontology->outline->most_rounds;
    if (triples->count == start) return true;
    *added = true;
    limits->counted = triples->count;
    limits->minting_rounds += term_count(&model->terms) > limits->known_terms;
    limits->known_terms = term_count(&model->terms);
    const struct { int64_t count, limit; const char *what; } checks[] = {
        {limits->minting_rounds, most_rounds, "rounds that make new terms"},
        {(int64_t)(limits->known_terms - limits->first_terms), limits->most_minted, "new terms"},
        {triples->count - model->given_rows, limits->most_inferred, "inferred triples"},
    };
    for (size_t i = 0; i < LENGTH(checks); i++) {
        if (checks[i].count <= checks[i].limit) continue;
        const Text rule = proposals ? busiest_rule(model, proposals, 0, 0)
                                    : busiest_rule(model, triples, start, 3);
        return refuse_endless(model, rule, checks[i].limit, checks[i].what);
    }
    return true;
}

static bool is_lagging(const rsn_model *model, const FunctionTable *table) {
    return is_input(&model->kernel.relations[table->answer]);
}

/* Answer the calls that are new to a lagging table, and set `*answered` if that gave any rows. */
static bool answer_lagging(Limits *limits, const FunctionTable *table, bool *answered) {
    rsn_model *model = limits->model;
    const Table *asked = rows_of(model, table->asked), *answers = rows_of(model, table->answer);
    Table *known = &limits->uses[table - model->ontology->tables.items].answered;
    const int32_t start = known->count, before = answers->count;
    if (!check_calls(limits, table, asked->count)) return false;
    for (int32_t row = 0; row < asked->count; row++)
        if (!spend(budget_in(model), 4) ||
            !table_add(known, table_row(asked, row), 1, budget_in(model)))
            return false;
    if (known->count > start &&
        !answer_rows_of(model, table, table_row(known, start), known->count - start))
        return false;
    *answered |= answers->count > before;
    return true;
}

static bool choose_rules(rsn_model *model, int32_t relation, Span rules) {
    return set_rows(model, relation, numbers_in(model->ontology, rules), (size_t)rules.count);
}

/* Run the chosen monotone rules to their end. They go on after each answer to their calls. */
static bool reach_fixpoint(Limits *limits, bool *added) {
    rsn_model *model = limits->model;
    const rsn_ontology *o = model->ontology;
    const FunctionTable *first = o->tables.items, *end = first + o->tables.count;
    for (bool answered = true; answered;) {
        answered = false;
        const bool ended = evaluate_goals(model, &o->outline->triple, 1, limits);
        /* Past the kernel's limit on rows, the new triples tell which rule is to blame. */
        if (!ended && budget_in(model)->failure != TOO_MANY_ROWS) return false;
        if (!count_new_triples(limits, NULL, added) || !ended) return false;
        for (const FunctionTable *table = first; table < end; table++)
            if (is_lagging(model, table) && !evaluate_goals(model, &table->asked, 1, limits))
                return false;
        for (const FunctionTable *table = first; table < end; table++)
            if (is_lagging(model, table) && !answer_lagging(limits, table, &answered)) return false;
    }
    return true;
}

static bool fire_fixpoint(Limits *limits, const Rank *rank, bool *added) {
    rsn_model *model = limits->model;
    const int32_t chosen = model->ontology->outline->fixpoint_chosen;
    if (!rank->fixpoint.count) return true;
    if (!choose_rules(model, chosen, rank->fixpoint) || !reach_fixpoint(limits, added))
        return false;
    /* The kernel runs the chosen monotone rules before all else, and only the first rank may. */
    return rank == model->ontology->ranks.items || set_rows(model, chosen, NULL, 0);
}

/* Fire the rules on the graph as it is, and only then add what they propose. */
static bool fire_snapshot(Limits *limits, const Rank *rank, bool *added) {
    rsn_model *model = limits->model;
    const Outline *line = model->ontology->outline;
    if (!rank->snapshot.count) return true;
    if (!choose_rules(model, line->snapshot_chosen, rank->snapshot) ||
        !evaluate_goals(model, numbers_in(model->ontology, line->snapshot_goals),
                        (size_t)line->snapshot_goals.count, limits) ||
        !refuse_faults(model, false))
        return false;
    const Table *novel = rows_of(model, line->novel);
    Relation *triple = &model->kernel.relations[line->triple];
    for (int32_t row = 0; row < novel->count; row++)
        if (!kernel_add(&model->kernel, triple, table_row(novel, row) + 2, 1, 3)) return false;
    return count_new_triples(limits, novel, added);
}

static bool fire_rank(Limits *limits, const Rank *rank, bool *added) {
    if (rank->guarded) return fire_snapshot(limits, rank, added);
    /* The rules that need a snapshot take turns with the others. */
    for (bool again = true; again; *added |= again) {
        again = false;
        if (!fire_fixpoint(limits, rank, added) || !fire_snapshot(limits, rank, &again))
            return false;
    }
    return true;
}

static bool follow_schedule(Limits *limits) {
    const rsn_ontology *o = limits->model->ontology;
    for (int32_t rank = 0; rank < o->ranks.count;) {
        bool added = false;
        if (!fire_rank(limits, &o->ranks.items[rank], &added)) return false;
        rank = added && (rank || o->ranks.items[rank].guarded) ? 0 : rank + 1;
    }
    return true;
}

static bool run_rules(rsn_model *model) {
    const rsn_ontology *o = model->ontology;
    const Outline *line = o->outline;
    Kernel *kernel = &model->kernel;
    const int64_t asserted = model->asserted.count;
    const size_t terms = term_count(&model->terms), tables = (size_t)o->tables.count;
    Limits limits = {
        .model = model, .first_terms = terms, .known_terms = terms, .counted = model->given_rows,
        .most_inferred = line->most_inferred + line->inferred_per_triple * asserted,
        .most_minted = line->most_minted + line->minted_per_triple * asserted,
        .uses = allocate(&kernel->budget, tables, sizeof(TableUse)),
    };
    if (!limits.uses) return false;
    const int64_t most_rows = model->given_rows + limits.most_inferred;
    kernel->most_rows = most_rows < INT32_MAX ? (int32_t)most_rows : INT32_MAX;
    kernel->spare_bytes = SPARE_BYTES;
    kernel->patience = PATIENCE;
    kernel->round = 1;
    /* Nothing may be left of the last run, which may have failed at any point. */
    bool fine = set_rows(model, line->fixpoint_chosen, NULL, 0);
    for (size_t i = 0; i < tables; i++) {
        const FunctionTable *table = &o->tables.items[i];
        const int32_t width = rows_of(model, table->asked)->width;
        limits.uses[i].answered = empty_table(width, width, kernel->identity);
        fine &= !is_lagging(model, table) || set_rows(model, table->answer, NULL, 0);
    }
    fine = fine && follow_schedule(&limits);
    for (size_t i = 0; i < tables; i++) table_clear(&limits.uses[i].answered, &kernel->budget);
    release(&kernel->budget, limits.uses, tables, sizeof(TableUse));
    const size_t minted = term_count(&model->terms) - terms;
    if (fine && minted > model->minted) model->minted = minted;
    return fine;
}

/* Set `*hidden` if the triple is one that the ontology infers about its own terms. */
static bool is_left_out(rsn_model *model, const int32_t *triple, bool *hidden) {
    static const int32_t subject[] = {0};
    const Span rows = model->ontology->outline->left_out;
    const int32_t *row = find_record(numbers_in(model->ontology, rows), rows.count / 4,
                                     4 * sizeof *row, triple, 3);
    *hidden = row != NULL;
    if (!row || !row[3]) return true;
    model->asserted.visible = model->asserted.count;
    const Index *index = table_index(&model->asserted, subject, 1, budget_in(model));
    if (index) *hidden = find_row(&model->asserted, index, triple, subject) == NONE;
    return index != NULL;
}

static bool list_inferred(rsn_model *model) {
    const Table *triples = all_triples(model);
    for (int32_t row = model->given_rows; row < triples->count; row++) {
        const int32_t *codes = table_row(triples, row);
        const rsn_triple triple = {derived_term(model, codes[0]).bytes,
                                   derived_term(model, codes[1]).bytes,
                                   derived_term(model, codes[2]).bytes};
        bool hidden;
        if (has_failed(&model->space) || !is_left_out(model, codes, &hidden)) return false;
        if (hidden) continue;
        if (!buffer_append(&model->inferred, &triple, sizeof triple, budget_in(model)) ||
            !buffer_append(&model->inferred_codes, codes, 3 * sizeof *codes, budget_in(model)))
            return false;
    }
    return true;
}

bool infer(rsn_model *model) {
    if (model->inferred_all && !has_dead_terms(model)) return true;
    model->inferred.size = model->inferred_codes.size = 0;
    model->inferred_all = load_triples(model) &&
                          (!model->ontology->ranks.count || run_rules(model)) &&
                          list_inferred(model);
    if (!model->inferred_all) model->inferred.size = 0;
    return model->inferred_all;
}
