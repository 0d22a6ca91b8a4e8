/* The asserted triples, and how the kernel comes by them. model.h has the layout. */
#include "model.h"

/* A dictionary may have this many dead terms, however small the model. */
#define SPARE_TERMS 4096

static const int32_t triple_columns[] = {0, 1, 2};

Table no_triples(void) { return empty_table(3, 3, triple_columns); }

static int32_t row_of(const rsn_model *model, const int32_t codes[3]) {
    assert(model->asserted.unique.rows == model->asserted.count);
    return find_row(&model->asserted, &model->asserted.unique, codes, triple_columns);
}

/* NULL if the row is past all flags. */
static bool *removal_flag(const rsn_model *model, int32_t row) {
    return row != NONE && (size_t)row < ITEMS(model->removed, bool)
               ? (bool *)model->removed.items + row : NULL;
}

/* The table has room for the rows, so this cannot fail. */
static void add_reserved(rsn_model *model, const int32_t *codes, int32_t count) {
    const bool fine = table_add(&model->asserted, codes, count, budget_in(model));
    assert(fine);
    (void)fine;
}

bool add_triples(rsn_model *model, const int32_t *codes, size_t count) {
    const int32_t before = model->asserted.count;
    if (!table_reserve(&model->asserted, count, budget_in(model))) return false;
    for (size_t i = 0; model->first_removed != NONE && i < count; i++) {
        bool *removed = removal_flag(model, row_of(model, codes + 3 * i));
        if (removed) *removed = false;
    }
    for (size_t i = 0; i < count; i += BATCH)
        add_reserved(model, codes + 3 * i, count - i < BATCH ? (int32_t)(count - i) : BATCH);
    model->inferred_all &= model->asserted.count == before;
    return true;
}

bool remove_triple(rsn_model *model, const int32_t codes[3]) {
    const int32_t row = row_of(model, codes);
    if (row == NONE) return true;
    if (!removal_flag(model, row)) {
        const size_t size = ((size_t)row + 1) * sizeof(bool) - model->removed.size;
        void *flags = buffer_extend(&model->removed, size, budget_in(model));
        if (!flags) return false;
        memset(flags, 0, size);
    }
    *removal_flag(model, row) = true;
    if (model->first_removed == NONE || row < model->first_removed) model->first_removed = row;
    model->inferred_all = false;
    return true;
}

/* A table can lose only its last rows. So those from the first removed one on are taken off, and
 * the ones that stay are added again from where they still lie. */
static void drop_removed(rsn_model *model) {
    const int32_t first = model->first_removed, end = model->asserted.count;
    if (first == NONE) return;
    table_truncate(&model->asserted, first);
    for (int32_t row = first; row < end; row++) {
        bool *removed = removal_flag(model, row);
        if (removed && *removed) *removed = false;
        else add_reserved(model, table_row(&model->asserted, row), 1);
    }
    model->first_removed = NONE;
    if (first >= model->loaded) return;
    /* The kernel's first so many rows of the model are all from before `first`, wherever the
     * triples came that it shares with the ontology. */
    const int32_t shared = model->loaded - (model->given_rows - model->ontology_rows);
    model->loaded = first > shared ? first - shared : 0;
    model->given_rows = model->ontology_rows + model->loaded;
}

/* At least half of the terms are then dead, so the work of freeing them is paid for. */
bool has_dead_terms(const rsn_model *model) {
    const uint64_t most_alive = 3 * (uint64_t)model->asserted.count + model->minted;
    return own_term_count(&model->terms) > 2 * most_alive + SPARE_TERMS;
}

/* Number the asserted triples' terms anew. The kernel has the old codes, so it goes. */
static bool free_dead_terms(rsn_model *model) {
    Budget *budget = budget_in(model);
    Dictionary terms = dictionary_after(&model->ontology->terms);
    Table triples = no_triples();
    bool fine = true;
    for (int32_t row = 0; fine && row < model->asserted.count; row++) {
        int32_t codes[3];
        for (int i = 0; i < 3; i++) {
            const Text term = dictionary_term(&model->terms, table_row(&model->asserted, row)[i]);
            fine &= (codes[i] = dictionary_add(&terms, term, budget)) != 0;
        }
        fine = fine && spend(budget, 64) && table_add(&triples, codes, 1, budget);
    }
    dictionary_free(fine ? &model->terms : &terms, budget);
    table_clear(fine ? &model->asserted : &triples, budget);
    if (!fine) return false;
    model->terms = terms;
    model->asserted = triples;
    model->minted = 0;
    kernel_free(&model->kernel);
    return true;
}

static bool start_kernel(rsn_model *model) {
    const rsn_ontology *o = model->ontology;
    Kernel *kernel = &model->kernel;
    if (!kernel_read(kernel, o->program.items, (size_t)o->program.count)) return false;
    for (const Facts *f = o->facts.items; f < o->facts.items + o->facts.count; f++)
        if (!set_rows(model, f->relation, numbers_in(o, f->rows), (size_t)f->rows.count))
            return false;
    Relation *triple = &kernel->relations[o->outline->triple];
    const size_t count = (size_t)o->outline->triples.count / 3;
    /* With room for the model, and for what rules are likely to add, the table seldom moves. */
    const size_t asserted = (size_t)model->asserted.count;
    const size_t likely = o->ranks.count ? asserted + count / 64 : 0;
    if (!table_reserve(&triple->table, count + asserted + likely, &kernel->budget) ||
        !kernel_add(kernel, triple, numbers_in(o, o->outline->triples), count, 3))
        return false;
    model->ontology_rows = model->given_rows = triple->table.count;
    model->loaded = 0;
    return true;
}

static bool load_asserted(rsn_model *model) {
    Kernel *kernel = &model->kernel;
    if (has_dead_terms(model) && !free_dead_terms(model)) return false;
    if (!kernel->code && !start_kernel(model)) {
        kernel_free(kernel);
        return false;
    }
    Relation *triple = &kernel->relations[model->ontology->outline->triple];
    kernel_truncate(kernel, triple, model->given_rows);
    const size_t waiting = (size_t)(model->asserted.count - model->loaded);
    if (waiting &&
        !kernel_add(kernel, triple, table_row(&model->asserted, model->loaded), waiting, 3))
        return false;
    model->loaded = model->asserted.count;
    model->given_rows = triple->table.count;
    return true;
}

bool load_triples(rsn_model *model) {
    drop_removed(model);
    if (load_asserted(model)) return true;
    /* The kernel's rows may be ahead of `loaded`, so the next try starts from the ontology's. */
    model->loaded = 0;
    model->given_rows = model->ontology_rows;
    return false;
}
