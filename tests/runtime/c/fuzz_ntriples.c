/* For libFuzzer: any text is read and validated, or else gets an error with its line and leaves
 * the model as it was. Whatever terms come out are accepted again. */
#include "host.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static rsn_ontology *ontology;
    if (!ontology) CHECK(!rsn_ontology_open(&ontology, shapes_bytes, shapes_size, NULL));
    rsn_model *model;
    size_t count;
    CHECK(!rsn_model_open(&model, ontology, NULL));
    const rsn_status status = rsn_read(model, (const char *)data, size);
    if (status) {
        CHECK(status == RSN_BAD_INPUT && !strncmp(rsn_error(model), "line ", 5));
        CHECK(rsn_conforms(model, NULL, NULL) && (rsn_inferred(model, &count), !count));
    } else if (!rsn_validate(model, NULL, NULL)) {
        digest_of(model);
        for (const rsn_result *r = rsn_results(model, &count); count--; r++)
            CHECK(!r->value || !rsn_add(model, "_:a", TERM_name, r->value));
        for (const rsn_triple *t = rsn_inferred(model, &count); count--; t++)
            CHECK(!rsn_add(model, t->subject, t->predicate, t->object));
    }
    rsn_model_close(model);
    return 0;
}
