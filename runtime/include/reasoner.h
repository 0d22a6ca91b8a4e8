/* reasoner: SHACL validation and rules, for an ontology that `reasoner compile --target c` wrote.
 *
 * A term is a string in N-Triples: "<http://example.org/a>", "_:b1", "\"text\"@en". Every string is
 * UTF-8. The library has no global state and does no input or output. An ontology never changes,
 * so any threads may share one. A model is for one thread at a time.
 */
#ifndef REASONER_H
#define REASONER_H

#include <stdbool.h>
#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

/* A call that failed has checked nothing, so its status must not be ignored. */
#ifdef __GNUC__
#define RSN_CHECK __attribute__((warn_unused_result))
#else
#define RSN_CHECK
#endif

typedef struct rsn_ontology rsn_ontology;
typedef struct rsn_model rsn_model;

/* After any error a model has the triples that it had, and can still be used. */
typedef enum {
    RSN_OK,
    RSN_NO_MEMORY,
    RSN_INTERRUPTED,
    RSN_BAD_FILE,       /* no compiled ontology, or a damaged one */
    RSN_OTHER_VERSION,  /* an ontology that was compiled for another version of this library */
    RSN_BAD_INPUT,      /* a term, a triple or a shape's name */
    RSN_BAD_SHAPE,      /* a node has reached a shape or a rule that cannot be evaluated */
    RSN_LIMIT,          /* the rules do not end, or something else has outgrown its limit */
    RSN_UNSUPPORTED     /* a value that the library cannot compute with exactly */
} rsn_status;

/* What the program provides. It is copied. The struct, and each hook, may be NULL. */
typedef struct {
    /* As realloc, for a block of `old_size` bytes, or for NULL and 0. A `new_size` of 0 frees. */
    void *(*allocate)(void *context, void *block, size_t old_size, size_t new_size);
    /* Is asked now and then during long work, and stops it with true. It must not use the model. */
    bool (*interrupted)(void *context);
    void *context;
} rsn_host;

/* `path` is in SPARQL's syntax, so a plain predicate is a term. It and `value` may be NULL.
 * `message` is plain text. */
typedef struct {
    const char *focus, *shape, *component, *severity, *path, *value, *message;
} rsn_result;
typedef struct { const char *subject, *predicate, *object; } rsn_triple;
/* Something that one may believe was checked, and was not. Both are plain text. */
typedef struct { const char *kind, *message; } rsn_gap;

const char *rsn_status_text(rsn_status status);

/* The bytes are checked, and not copied: they must stay as they are until the ontology is closed,
 * and be aligned to 4. On failure the handle is set to NULL, which may be closed like any other. */
RSN_CHECK rsn_status rsn_ontology_open(rsn_ontology **ontology, const void *bytes, size_t size,
                                       const rsn_host *host);
/* Close its models first. */
void rsn_ontology_close(rsn_ontology *ontology);

/* A model without triples. */
RSN_CHECK rsn_status rsn_model_open(rsn_model **model, const rsn_ontology *ontology,
                                    const rsn_host *host);
void rsn_model_close(rsn_model *model);
/* Why the last call that can fail did, or NULL if it did not. It lasts until the next starts. */
const char *rsn_error(const rsn_model *model);

/* A model is a set: adding a triple that it has, or removing one that it lacks, does nothing. */
RSN_CHECK rsn_status rsn_add(rsn_model *model, const char *subject, const char *predicate,
                             const char *object);
RSN_CHECK rsn_status rsn_remove(rsn_model *model, const char *subject, const char *predicate,
                                const char *object);
/* Add all the triples of an N-Triples document, or none. An error names the line. */
RSN_CHECK rsn_status rsn_read(rsn_model *model, const char *text, size_t size);
/* The term for any text, with a language, or else a datatype's term, or neither. It lasts until
 * the next rsn_literal. Without memory it is NULL, which rsn_add and rsn_remove report. */
const char *rsn_literal(rsn_model *model, const char *text, size_t size, const char *language,
                        const char *datatype);

/* Apply the rules, unless no triple has changed since the last time. */
RSN_CHECK rsn_status rsn_infer(rsn_model *model);
/* Infer, and then validate. RSN_OK says that this was done, and the results say how it came out.
 *
 *     shape   node
 *     NULL    NULL    the whole model
 *     NULL    given   the node, against each shape that targets it
 *     given   NULL    the shape's targets
 *     given   given   the node against the shape, whether or not it is a target
 */
RSN_CHECK rsn_status rsn_validate(rsn_model *model, const char *shape, const char *node);
/* Whether rsn_validate succeeds and has no result. After false, rsn_error tells the two apart. */
bool rsn_conforms(rsn_model *model, const char *shape, const char *node);

/* What the last call to infer or validate found. The arrays and their strings last until the next.
 * Results are sorted, and may repeat as they do in a W3C report. The gaps are those of the
 * ontology, and then those that the validation met. */
const rsn_result *rsn_results(const rsn_model *model, size_t *count);
const rsn_triple *rsn_inferred(const rsn_model *model, size_t *count);
const rsn_gap *rsn_gaps(const rsn_model *model, size_t *count);

#ifdef __cplusplus
}
#endif
#endif
