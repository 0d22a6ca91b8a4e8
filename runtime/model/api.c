/* The functions of reasoner.h that take a model. Each that can fail works between `begin_call` and
 * `end_call`. Its arguments may be terms that the model gave out, so it has read them before it
 * does anything that could free those. */
#include "model.h"

const char *rsn_status_text(rsn_status status) {
    switch (status) {
        case RSN_OK: return "no error";
        case RSN_NO_MEMORY: return "out of memory";
        case RSN_INTERRUPTED: return "interrupted";
        case RSN_BAD_FILE: return "this is no compiled ontology, or it is damaged";
        case RSN_OTHER_VERSION: return "the ontology was compiled for another version";
        case RSN_BAD_INPUT: return "an argument is missing, misaligned or ill-formed";
        case RSN_BAD_SHAPE: return "a shape or a rule cannot be evaluated";
        case RSN_LIMIT: return "the work has outgrown a limit";
        case RSN_UNSUPPORTED: return "the runtime cannot compute this exactly";
    }
    return "an unknown status";
}

static void begin_call(rsn_model *model) {
    budget_in(model)->failure = FINE;
    model->space.complaint = NO_TEXT;
    arena_reset(&model->space.arena, budget_in(model));
}

static rsn_status end_call(rsn_model *model, bool fine) {
    const Failure failure = fine ? FINE : budget_in(model)->failure;
    assert(fine || failure != FINE);
    /* Only `refuse` leaves these failures to a model, and its messages end with a byte 0. */
    const bool explained = failure == OVER_LIMIT || failure == UNDECIDED || failure == BAD_SHAPE ||
                           failure == BAD_INPUT;
    const rsn_status status = status_of(failure);
    model->error = fine ? NULL : explained ? model->space.complaint.bytes : rsn_status_text(status);
    return status;
}

rsn_status rsn_model_open(rsn_model **opened, const rsn_ontology *ontology, const rsn_host *host) {
    *opened = NULL;
    if (!ontology) return RSN_BAD_INPUT;
    Budget budget = budget_of(host);
    rsn_model *model = allocate(&budget, 1, sizeof *model);
    if (!model) return RSN_NO_MEMORY;
    *model = (rsn_model){
        .kernel = {.budget = budget}, .space = {.budget = &model->kernel.budget},
        .ontology = ontology, .terms = dictionary_after(&ontology->terms),
        .asserted = no_triples(), .first_removed = NONE,
    };
    for (int32_t i = 0; i < ontology->gaps.count; i++) {
        const KnownGap *known = &ontology->gaps.items[i];
        const rsn_gap gap =
            {text_in(model, known->kind).bytes, text_in(model, known->message).bytes};
        if (known->remark == NONE &&
            !buffer_append(&model->gaps, &gap, sizeof gap, budget_in(model))) {
            rsn_model_close(model);
            return RSN_NO_MEMORY;
        }
    }
    model->lasting_gaps = model->gaps.size;
    *opened = model;
    return RSN_OK;
}

void rsn_model_close(rsn_model *model) {
    if (!model) return;
    kernel_free(&model->kernel);
    Budget budget = *budget_in(model);
    Buffer *buffers[] = {&model->removed, &model->results, &model->inferred, &model->inferred_codes,
                         &model->gaps, &model->literal, &model->node};
    for (size_t i = 0; i < LENGTH(buffers); i++) buffer_free(buffers[i], &budget);
    arena_free(&model->space.arena, &budget);
    arena_free(&model->messages, &budget);
    table_clear(&model->asserted, &budget);
    dictionary_free(&model->terms, &budget);
    release(&budget, model, 1, sizeof *model);
    assert(!budget.bytes);
}

const char *rsn_error(const rsn_model *model) { return model->error; }

static rsn_status change_triple(rsn_model *model, const char *const strings[3], bool adding) {
    const bool literal_failed = model->error && budget_in(model)->failure == NO_MEMORY;
    begin_call(model);
    int32_t codes[3];
    for (int i = 0; i < 3; i++) {
        Text term;
        if (!strings[i] && literal_failed)
            return end_call(model, fail(budget_in(model), NO_MEMORY));
        if (!strings[i]) return end_call(model, REFUSE(model, BAD_INPUT, TEXT("a term is NULL")));
        if (!parse_term(model, strings[i], (Position)i, &term)) return end_call(model, false);
        codes[i] = adding ? dictionary_add(&model->terms, term, budget_in(model))
                          : dictionary_find(&model->terms, term);
        if (adding && !codes[i]) return end_call(model, false);
    }
    return end_call(model, adding ? add_triples(model, codes, 1) : remove_triple(model, codes));
}

rsn_status rsn_add(rsn_model *model, const char *subject, const char *predicate,
                   const char *object) {
    return change_triple(model, (const char *[]){subject, predicate, object}, true);
}

rsn_status rsn_remove(rsn_model *model, const char *subject, const char *predicate,
                      const char *object) {
    return change_triple(model, (const char *[]){subject, predicate, object}, false);
}

rsn_status rsn_read(rsn_model *model, const char *text, size_t size) {
    begin_call(model);
    Buffer codes = {0};
    const bool fine = parse_document(model, (Text){text, size}, &codes) &&
                      add_triples(model, codes.items, ITEMS(codes, int32_t) / 3);
    buffer_free(&codes, budget_in(model));
    return end_call(model, fine);
}

/* Put a text, and a byte 0, in place of what the buffer has. The text must not be part of that. */
static bool keep_string(rsn_model *model, Buffer *buffer, Text text) {
    buffer->size = 0;
    return text.bytes && buffer_append(buffer, text.bytes, text.length, budget_in(model)) &&
           buffer_append(buffer, "", 1, budget_in(model));
}

const char *rsn_literal(rsn_model *model, const char *text, size_t size, const char *language,
                        const char *datatype) {
    /* The text may be the model's last error, so that is left in its arena until it is copied. */
    Workspace own = {.budget = budget_in(model)};
    own.budget->failure = FINE;
    const Text suffix = language   ? JOIN(&own, TEXT("@"), text_from(language))
                        : datatype ? JOIN(&own, TEXT("^^"), text_from(datatype))
                                   : TEXT("");
    const Text term = literal_term(&own, size ? (Text){text, size} : TEXT(""), suffix);
    const bool fine = keep_string(model, &model->literal, term) || fail(own.budget, NO_MEMORY);
    arena_free(&own.arena, own.budget);
    return end_call(model, fine) ? NULL : model->literal.items;
}

static void forget_results(rsn_model *model) {
    model->results.size = 0;
    model->gaps.size = model->lasting_gaps;
    arena_reset(&model->messages, budget_in(model));
}

rsn_status rsn_infer(rsn_model *model) {
    begin_call(model);
    forget_results(model);
    return end_call(model, infer(model));
}

static bool find_shape(rsn_model *model, const char *string, const NamedShape **shape) {
    const rsn_ontology *o = model->ontology;
    Text term;
    if (!parse_term(model, string, AS_OBJECT, &term)) return false;
    for (int32_t low = 0, high = o->shapes.count; low < high;) {
        const int32_t middle = low + (high - low) / 2;
        const int sign = compare_texts(term, text_in(model, o->shapes.items[middle].term));
        *shape = &o->shapes.items[middle];
        if (!sign) return true;
        if (sign < 0) high = middle;
        else low = middle + 1;
    }
    return REFUSE(model, BAD_INPUT, term,
                  TEXT(" is not among the named shapes that were compiled"));
}

rsn_status rsn_validate(rsn_model *model, const char *shape_name, const char *node_name) {
    begin_call(model);
    const NamedShape *shape = NULL;
    Text node = NO_TEXT;
    bool fine = (!shape_name || find_shape(model, shape_name, &shape)) &&
                (!node_name || (parse_term(model, node_name, AS_OBJECT, &node) &&
                                keep_string(model, &model->node, node)));
    if (node.bytes) node.bytes = model->node.items;
    forget_results(model);
    fine = fine && infer(model) && validate(model, shape, node);
    if (!fine) forget_results(model);
    return end_call(model, fine);
}

bool rsn_conforms(rsn_model *model, const char *shape, const char *node) {
    return rsn_validate(model, shape, node) == RSN_OK && !model->results.size;
}

const rsn_result *rsn_results(const rsn_model *model, size_t *count) {
    *count = ITEMS(model->results, rsn_result);
    return model->results.items;
}

const rsn_triple *rsn_inferred(const rsn_model *model, size_t *count) {
    *count = ITEMS(model->inferred, rsn_triple);
    return model->inferred.items;
}

const rsn_gap *rsn_gaps(const rsn_model *model, size_t *count) {
    *count = ITEMS(model->gaps, rsn_gap);
    return model->gaps.items;
}
