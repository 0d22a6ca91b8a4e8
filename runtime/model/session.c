/* Runs the kernel, and answers the function tables that it asks for. */
#include "model.h"

const Table *rows_of(const rsn_model *model, int32_t relation) {
    static const Table absent = {.width = 1};
    return relation == NONE ? &absent : &model->kernel.relations[relation].table;
}

bool set_rows(rsn_model *model, int32_t number, const int32_t *cells, size_t count) {
    if (number == NONE) return true;
    Relation *relation = &model->kernel.relations[number];
    const size_t width = (size_t)relation->table.width;
    assert(count % width == 0);
    if (count == (size_t)relation->table.count * width &&
        (!count || !memcmp(cells, relation->table.cells, count * sizeof *cells)))
        return true;
    kernel_truncate(&model->kernel, relation, 0);
    return kernel_add(&model->kernel, relation, cells, count / width, (int32_t)width);
}

Text derived_term(rsn_model *model, int32_t code) {
    const Text term = dictionary_term(&model->terms, code);
    if (!term.bytes) fail(budget_in(model), MALFORMED);
    return term;
}

static Text term_for_table(void *model, int32_t code, Workspace *space) {
    (void)space;
    return derived_term(model, code);
}

static int32_t code_for_table(void *model, Text term, Workspace *space) {
    return dictionary_add(&((rsn_model *)model)->terms, term, space->budget);
}

bool answer_rows_of(rsn_model *model, const FunctionTable *table, const int32_t *rows,
                    int32_t count) {
    Budget *budget = budget_in(model);
    Relation *relation = &model->kernel.relations[table->answer];
    const int32_t width = relation->table.width;
    const Numbering terms = {term_for_table, code_for_table, model};
    Buffer answers = {0};
    const Question question = {numbers_in(model->ontology, table->code), rows, (size_t)count,
                               rows_of(model, table->asked)->width, &answers, NULL};
    const bool fine = answer_question(&model->space, &terms, &question) &&
                      kernel_add(&model->kernel, relation, answers.items,
                                 ITEMS(answers, int32_t) / (size_t)width, width);
    buffer_free(&answers, budget);
    const Failure failure = budget->failure;
    if (fine || (failure != UNDECIDED && failure != OVER_LIMIT && failure != BAD_SHAPE))
        return fine;
    return REFUSE(model, failure, text_in(model, table->owner),
                  failure == UNDECIDED ? TEXT(": the runtime does not support ") : TEXT(": "),
                  model->space.complaint);
}

bool evaluate_goals(rsn_model *model, const int32_t *goals, size_t count, Limits *limits) {
    const rsn_ontology *o = model->ontology;
    for (int32_t question;;) {
        if (!kernel_evaluate(&model->kernel, goals, count, &question)) return false;
        /* A join that was planned again has left its failure behind. */
        budget_in(model)->failure = FINE;
        if (question == NONE) return true;
        const FunctionTable *table = o->tables.items, *end = table + o->tables.count;
        while (table < end && table->answer != question) table++;
        if (table == end) return fail(budget_in(model), MALFORMED);
        const Table *asked = rows_of(model, table->asked);
        if ((limits && !check_calls(limits, table, asked->count)) ||
            !answer_rows_of(model, table, asked->cells, asked->count))
            return false;
        kernel_answered(&model->kernel.relations[question]);
    }
}

bool refuse_faults(rsn_model *model, bool in_validation) {
    const rsn_ontology *o = model->ontology;
    for (const Fault *fault = o->faults.items; fault < o->faults.items + o->faults.count; fault++) {
        if (!fault->in_validation == in_validation) continue;
        const Table *reached = rows_of(model, fault->relation);
        for (int32_t row = 0; row < reached->count; row++) {
            if (table_row(reached, row)[0] != fault->formula) continue;
            const Text node = derived_term(model, table_row(reached, row)[1]);
            return node.bytes && REFUSE(model, BAD_SHAPE, text_in(model, fault->message),
                                        TEXT("\nIt is reached from "), node, TEXT("."));
        }
    }
    return true;
}
