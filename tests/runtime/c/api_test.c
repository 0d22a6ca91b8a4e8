/* Tests of reasoner.h that only C can make. Above all, one program is run again and again, with
 * each allocation failing in turn, and then with each chance to interrupt it taken. The call that
 * fails must say why; repeating it must lead to the same answers; and nothing may leak. */
#include "host.h"

#define ANN "<http://example.org/ann>"

/* Make a call, and once more if it fails as it is meant to. */
#define PERSIST(call) \
    do { \
        rsn_status status_ = (call); \
        if (status_) CHECK(status_ == expected && (call) == RSN_OK); \
    } while (0)

static uint64_t run_program(Trial *trial, rsn_status expected) {
    const rsn_host host = host_of(trial);
    rsn_ontology *ontology;
    rsn_model *model;
    PERSIST(rsn_ontology_open(&ontology, shapes_bytes, shapes_size, &host));
    PERSIST(rsn_model_open(&model, ontology, &host));
    PERSIST(rsn_read(model, sample_model(), strlen(sample_model())));
    PERSIST(rsn_validate(model, NULL, NULL));
    uint64_t digest = digest_of(model);

    PERSIST(rsn_remove(model, "_:b", TERM_knows, "_:c"));
    PERSIST(rsn_add(model, ANN, TERM_name, rsn_literal(model, "A\"\0\n", 4, "de", NULL)));
    PERSIST(rsn_validate(model, TERM_Adult, ANN));
    digest = 31 * digest + digest_of(model);

    /* These leave enough dead terms that the next call numbers the live ones anew. */
    const Trial saved = *trial;
    trial->allocations_left = trial->checks_left = -1;
    for (int i = 0; i < 4500; i++) {
        char line[40];
        snprintf(line, sizeof line, "_:dead%d .", i);
        CHECK(rsn_read(model, line, strlen(line)) == RSN_BAD_INPUT);
    }
    trial->allocations_left = saved.allocations_left;
    trial->checks_left = saved.checks_left;
    PERSIST(rsn_validate(model, NULL, ANN));
    digest = 31 * digest + digest_of(model);

    rsn_model_close(model);
    rsn_ontology_close(ontology);
    CHECK(trial->bytes == 0);
    return digest;
}

static void test_failures(void) {
    const Trial plain = {-1, -1, 0, SIZE_MAX};
    Trial trial = plain;
    const uint64_t digest = run_program(&trial, RSN_OK);
    const long allocations = -1 - trial.allocations_left, checks = -1 - trial.checks_left;
    CHECK(allocations > 500 && checks > 100);
    for (long i = 1; i <= allocations + checks; i++) {
        trial = plain;
        if (i <= allocations) trial.allocations_left = i;
        else trial.checks_left = i - allocations;
        CHECK(run_program(&trial, i <= allocations ? RSN_NO_MEMORY : RSN_INTERRUPTED) == digest);
        CHECK(trial.allocations_left <= 0 && trial.checks_left <= 0);
    }
    printf("%ld failed allocations and %ld interruptions\n", allocations, checks);
}

static size_t result_count(const rsn_model *model) {
    size_t count;
    rsn_results(model, &count);
    return count;
}

static void test_calls(rsn_model *model) {
    CHECK(!rsn_read(model, NULL, 0) && !rsn_read(model, sample_model(), strlen(sample_model())));
    CHECK(validate_Adult(model, "_:b") && !rsn_error(model));
    CHECK(!validate_Adult(model, ANN) && !rsn_error(model) && result_count(model) == 1);
    CHECK(!validate_Adult(model, "ann") && strstr(rsn_error(model), ": ann") &&
          !result_count(model));
    /* A missing node must not turn into a check of the shape's targets, of which it has none. */
    CHECK(!validate_Adult(model, NULL) && rsn_error(model));
    CHECK(rsn_add(model, ANN, TERM_name, NULL) == RSN_BAD_INPUT);
    CHECK(rsn_add(model, ANN, TERM_name, "\"a\" .") == RSN_BAD_INPUT);
    CHECK(rsn_add(model, ANN, TERM_name,
                  rsn_literal(model, "\xFF", 1, NULL, NULL)) == RSN_BAD_INPUT);
    CHECK(!strcmp(rsn_literal(model, NULL, 0, NULL, "<urn:t>"), "\"\"^^<urn:t>"));

    /* The model's own strings may be given back to it, and results outlast edits. */
    size_t count;
    CHECK(!rsn_validate(model, TERM_Adult, ANN));
    const rsn_result *result = rsn_results(model, &count);
    CHECK(!rsn_remove(model, result->focus, result->path, result->value));
    CHECK(validate_Adult(model, result->focus));

    CHECK(!rsn_add(model, ANN, TERM_rdf_type, TERM_Doomed));
    CHECK(rsn_validate(model, NULL, NULL) == RSN_BAD_SHAPE && strstr(rsn_error(model), ":Broken"));
    CHECK(!result_count(model) && !rsn_conforms(model, NULL, NULL));
}

int main(void) {
    rsn_ontology *ontology;
    rsn_model *model;
    CHECK(rsn_ontology_open(&ontology, (const char *)shapes_bytes + 1, 64, NULL) == RSN_BAD_INPUT);
    CHECK(!ontology && rsn_model_open(&model, ontology, NULL) == RSN_BAD_INPUT && !model);
    rsn_model_close(model);
    rsn_ontology_close(ontology);
    CHECK(!rsn_ontology_open(&ontology, shapes_bytes, shapes_size, NULL));
    CHECK(!rsn_model_open(&model, ontology, NULL));
    test_calls(model);
    rsn_model_close(model);
    rsn_ontology_close(ontology);
    test_failures();
    return 0;
}
