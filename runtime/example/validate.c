/* Validates a model in N-Triples, and prints one result a line: focus node, component, severity,
 * path, value and message, with tabs between. It exits as `reasoner validate` does: with 0 if the
 * model passes, 1 if it does not, and 2 if it could not be checked. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "shapes.h"

static const char usage[] =
    "usage: validate [OPTION]... MODEL.nt\n"
    "  --fail-on violation|warning|info|never   the least severity that gives exit 1\n"
    "  --strict          exit with 1 if there is a gap: something that was not checked\n"
    "  --inferred FILE   write the inferred triples there\n"
    "  --ontology FILE   use this compiled ontology, and not the one that is built in\n"
    "MODEL.nt may be - for standard input.\n";

enum { INFO, WARNING, VIOLATION, NEVER };

typedef struct {
    const char *model, *inferred, *ontology;
    int fail_on;
    bool strict;
} Options;

static _Noreturn void die(const char *where, const char *why) {
    fprintf(stderr, "error: %s: %s\n", where, why);
    exit(2);
}

static int threshold_named(const char *name) {
    static const char *const names[] = {"info", "warning", "violation", "never"};
    for (int i = INFO; i <= NEVER; i++)
        if (!strcmp(name, names[i])) return i;
    die("--fail-on", "expected violation, warning, info or never");
}

static Options read_options(int count, char **words) {
    Options options = {.fail_on = VIOLATION};
    bool fine = true;
    for (int i = 1; fine && i < count; i++) {
        const char *word = words[i];
        const bool has_value = i + 1 < count;
        if (!strcmp(word, "--help")) exit(fputs(usage, stdout) < 0 ? 2 : 0);
        if (!strcmp(word, "--strict")) options.strict = true;
        else if (has_value && !strcmp(word, "--fail-on"))
            options.fail_on = threshold_named(words[++i]);
        else if (has_value && !strcmp(word, "--inferred")) options.inferred = words[++i];
        else if (has_value && !strcmp(word, "--ontology")) options.ontology = words[++i];
        else if (!options.model && strncmp(word, "--", 2)) options.model = word;
        else fine = false;
    }
    if (fine && options.model) return options;
    fputs(usage, stderr);
    exit(2);
}

static char *read_file(const char *name, size_t *size) {
    FILE *file = strcmp(name, "-") ? fopen(name, "rb") : stdin;
    if (!file) die(name, strerror(errno));
    char *bytes = NULL;
    *size = 0;
    for (size_t room = 1 << 16; !feof(file); room *= 2) {
        if (room <= *size || !(bytes = realloc(bytes, room))) die(name, "out of memory");
        *size += fread(bytes + *size, 1, room - *size, file);
        if (ferror(file)) die(name, strerror(errno));
    }
    fclose(file);
    return bytes;
}

/* A custom severity counts as a violation. */
static int gravity(const char *severity) {
    if (!strcmp(severity, "<http://www.w3.org/ns/shacl#Info>")) return INFO;
    return strcmp(severity, "<http://www.w3.org/ns/shacl#Warning>") ? VIOLATION : WARNING;
}

/* The message is printed as a literal, so that it has no tab and no line end. */
static bool print_results(rsn_model *model, int fail_on) {
    size_t count;
    const rsn_result *results = rsn_results(model, &count);
    bool fails = false;
    for (size_t i = 0; i < count; i++) {
        const rsn_result *r = &results[i];
        const char *message = rsn_literal(model, r->message, strlen(r->message), NULL, NULL);
        if (!message) die("a message", rsn_error(model));
        printf("%s\t%s\t%s\t%s\t%s\t%s\n", r->focus, r->component, r->severity,
               r->path ? r->path : "", r->value ? r->value : "", message);
        fails |= gravity(r->severity) >= fail_on;
    }
    if (fflush(stdout) || ferror(stdout)) die("standard output", strerror(errno));
    return fails;
}

static bool print_gaps(const rsn_model *model) {
    size_t count;
    const rsn_gap *gaps = rsn_gaps(model, &count);
    for (size_t i = 0; i < count; i++)
        fprintf(stderr, "warning: %s: %s\n", gaps[i].kind, gaps[i].message);
    return count > 0;
}

static void write_inferred(const rsn_model *model, const char *name) {
    size_t count;
    const rsn_triple *triples = rsn_inferred(model, &count);
    FILE *file = fopen(name, "wb");
    if (!file) die(name, strerror(errno));
    for (size_t i = 0; i < count; i++)
        fprintf(file, "%s %s %s .\n", triples[i].subject, triples[i].predicate, triples[i].object);
    if (ferror(file) || fclose(file)) die(name, strerror(errno));
}

int main(int count, char **words) {
    const Options options = read_options(count, words);
    if (options.inferred && !strcmp(options.inferred, options.model))
        die(options.inferred, "writing here would overwrite the model");
    size_t size = shapes_size;
    char *compiled = options.ontology ? read_file(options.ontology, &size) : NULL;
    rsn_ontology *ontology;
    rsn_model *model;
    rsn_status status =
        rsn_ontology_open(&ontology, compiled ? compiled : shapes_bytes, size, NULL);
    if (status || (status = rsn_model_open(&model, ontology, NULL)))
        die(options.ontology ? options.ontology : "the ontology", rsn_status_text(status));

    char *text = read_file(options.model, &size);
    status = rsn_read(model, text, size);
    free(text);
    if (status || rsn_validate(model, NULL, NULL)) die(options.model, rsn_error(model));
    if (options.inferred) write_inferred(model, options.inferred);
    const bool fails = print_results(model, options.fail_on), has_gaps = print_gaps(model);

    rsn_model_close(model);
    rsn_ontology_close(ontology);
    free(compiled);
    return fails || (options.strict && has_gaps);
}
