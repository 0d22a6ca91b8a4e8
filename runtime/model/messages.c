/* The message of a result. A SPARQL constraint's may name its variables, as in {?value}. */
#include "model.h"

int32_t bound_code(const rsn_model *model, const ResultRow *row, int32_t variable) {
    const int32_t *variables = numbers_in(model->ontology, row->source->variables);
    for (int32_t column = row->source->variables.count - 1; variable != NONE && column; column--)
        if (variables[column] == variable) return row->cells[column];
    return 0;
}

/* An IRI with the prefix of the longest namespace that leaves a plain name, if there is one. */
static Text shortened(rsn_model *model, Text term) {
    const rsn_ontology *o = model->ontology;
    if (!is_iri(term)) return term;
    const Text iri = text_of(&model->space, term);
    for (const Prefix *p = o->prefixes.items; p < o->prefixes.items + o->prefixes.count; p++) {
        if (!starts_with(iri, text_in(model, p->space))) continue;
        const Text local = rest_of(iri, text_in(model, p->space).length);
        if (pattern_matches(&model->space, numbers_in(o, o->outline->local_name), local))
            return JOIN(&model->space, text_in(model, p->name), TEXT(":"), local);
    }
    return term;
}

/* The literal that a template makes for the row. */
static Text filled(rsn_model *model, const ResultRow *row, const Template *template) {
    const Piece *pieces = model->ontology->pieces.items + template->pieces.start;
    const size_t count = (size_t)template->pieces.count;
    Text *parts = arena_take(&model->space.arena, count, sizeof(Text), budget_in(model));
    if (!parts) return NO_TEXT;
    for (size_t i = 0; i < count; i++) {
        const int32_t code = bound_code(model, row, pieces[i].variable);
        const Text term = code ? derived_term(model, code) : NO_TEXT;
        if (!term.bytes) parts[i] = text_in(model, pieces[i].text);
        else if (is_literal(term)) parts[i] = quoted_part(term);
        else parts[i] = escaped(&model->space, shortened(model, term));
    }
    return joined(&model->space, parts, count);
}

/* The literal's text as a C string, which has a space for any U+0000. */
static const char *kept_text(rsn_model *model, Text literal) {
    const Text text = text_of(&model->space, literal);
    if (has_failed(&model->space)) return NULL;
    char *copy = arena_take(&model->messages, text.length + 1, 1, budget_in(model));
    if (!copy) return NULL;
    for (size_t i = 0; i < text.length; i++) copy[i] = text.bytes[i] ? text.bytes[i] : ' ';
    copy[text.length] = 0;
    return copy;
}

const char *message_of(rsn_model *model, const ResultRow *row) {
    const int32_t given = bound_code(model, row, MESSAGE_VARIABLE);
    Text least = given ? derived_term(model, given) : NO_TEXT;
    if (is_literal(least)) return kept_text(model, least);
    const Span templates = row->site->templates;
    if (!templates.count) return text_in(model, row->site->message).bytes;
    for (int32_t i = 0; i < templates.count; i++) {
        const Text one = filled(model, row, &model->ontology->templates.items[templates.start + i]);
        if (!i || compare_texts(one, least) < 0) least = one;
    }
    return kept_text(model, least);
}
