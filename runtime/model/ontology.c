/* Opens a compiled ontology. Nothing in the file is trusted. Every position and width that the
 * other files index by is checked here. Codes of terms are checked where they are looked up, since
 * a program can compute any integer. */
#include "ontology.h"

#define HEADER_WORDS 8

Budget budget_of(const rsn_host *host) {
    const rsn_host hooks = host ? *host : (rsn_host){0};
    return (Budget){.most_bytes = SIZE_MAX / 2, .allocator = hooks.allocate,
                    .interrupted = hooks.interrupted, .context = hooks.context};
}

rsn_status status_of(Failure failure) {
    switch (failure) {
        case FINE: return RSN_OK;
        case NO_MEMORY: return RSN_NO_MEMORY;
        case INTERRUPTED: return RSN_INTERRUPTED;
        case TOO_MANY_ROWS: case TOO_SLOW: case OVER_LIMIT: return RSN_LIMIT;
        case UNDECIDED: return RSN_UNSUPPORTED;
        case BAD_SHAPE: return RSN_BAD_SHAPE;
        case BAD_INPUT: return RSN_BAD_INPUT;
        case MALFORMED: break;
    }
    return RSN_BAD_FILE;
}

const void *find_record(const void *records, int32_t count, size_t size, const int32_t *key,
                        int32_t key_width) {
    for (int32_t low = 0, high = count; low < high;) {
        const int32_t middle = low + (high - low) / 2;
        const void *record = (const char *)records + (size_t)middle * size;
        const int sign = compare_cells(key, record, key_width);
        if (!sign) return record;
        if (sign < 0) high = middle;
        else low = middle + 1;
    }
    return NULL;
}

static rsn_status check_header(const void *bytes, size_t size) {
    /* As in PNG's signature, a copy that changes line ends or drops the eighth bit shows here. A
     * big-endian machine sees another version. */
    static const char magic[] = "\x89RSN\r\n\x1A\n";
    const uint32_t *words = bytes;
    const size_t count = size / sizeof *words;
    if (!bytes || (uintptr_t)bytes % sizeof *words) return RSN_BAD_INPUT;
    if (count < HEADER_WORDS || memcmp(bytes, magic, 8)) return RSN_BAD_FILE;
    if (words[2] != FILE_VERSION) return RSN_OTHER_VERSION;
    if (size % sizeof *words || words[3] != count || count > INT32_MAX / 4) return RSN_BAD_FILE;
    uint64_t sums[2] = {0, 0};
    for (size_t i = HEADER_WORDS; i < count; i++) sums[1] += sums[0] += words[i];
    return memcmp(sums, words + 4, sizeof sums) ? RSN_BAD_FILE : RSN_OK;
}

typedef struct {
    rsn_ontology *ontology;
    Words words;
    Kernel kernel;                  /* only to learn about the program's relations */
} Loader;

static Strings load_strings(Words *words) {
    Strings strings = {.count = next_word(words, 0, INT32_MAX)};
    strings.ends = next_words(words, strings.count, 1, INT32_MAX);
    const int32_t size = strings.ends && strings.count ? strings.ends[strings.count - 1] : 0;
    strings.bytes = (const char *)next_words(words, ((int64_t)size + 3) / 4, INT32_MIN, INT32_MAX);
    for (int32_t i = 0; !words->bad && i < strings.count; i++)
        words->bad = strings.ends[i] > size || (i && strings.ends[i] <= strings.ends[i - 1]) ||
                     strings.bytes[strings.ends[i] - 1];
    return strings;
}

static Span load_span(Words *words, int32_t available) {
    const int32_t start = next_word(words, 0, available);
    return (Span){start, next_word(words, 0, available - start)};
}

/* Read a field of the kind that the letter names. Lower case allows NONE as well.
 *
 *     N  a number      S  a span of numbers      P  a span of pieces
 *     T  a text        G  a span of relations    M  a span of templates
 *     R  a relation
 */
static void load_field(Loader *loader, char kind) {
    const rsn_ontology *o = loader->ontology;
    Words *words = &loader->words;
    const int32_t least = kind == lower_case(kind) ? NONE : 0;
    const int32_t last_relation = loader->kernel.relation_count - 1;
    switch (lower_case(kind)) {
        case 'n': next_word(words, least, INT32_MAX); break;
        case 't': next_word(words, least, o->texts.count - 1); break;
        case 'r': next_word(words, least, last_relation); break;
        case 's': load_span(words, o->numbers.count); break;
        case 'p': load_span(words, o->pieces.count); break;
        case 'm': load_span(words, o->templates.count); break;
        default: {
            assert(kind == 'G');
            const Span span = load_span(words, o->numbers.count);
            Words goals = words_of(numbers_in(o, span), (size_t)span.count);
            words->bad |= !next_words(&goals, span.count, 0, last_relation);
        }
    }
}

static const void *load_records(Loader *loader, int32_t *count, const char *fields, size_t size) {
    *count = next_word(&loader->words, 0, INT32_MAX);
    const int32_t *start = loader->words.at;
    for (int32_t i = 0; !loader->words.bad && i < *count; i++)
        for (const char *kind = fields; *kind; kind++) load_field(loader, *kind);
    assert(loader->words.bad ||
           (size_t)(loader->words.at - start) * sizeof *start == (size_t)*count * size);
    (void)size;
    return start;
}

#define LOAD(list, fields) \
    ((list).items = load_records(loader, &(list).count, fields, sizeof *(list).items))

static bool load_lists(Loader *loader) {
    rsn_ontology *o = loader->ontology;
    LIST_OF(Outline) outlines;
    o->outline = LOAD(outlines, "Rrrr" "rrrrrrr" "N" "NNNN" "NNN" "GG" "SS" "SS" "SSS");
    LOAD(o->facts, "RS");
    LOAD(o->tables, "RRTtS");
    LOAD(o->ranks, "NSS");
    LOAD(o->rules, "NT");
    LOAD(o->faults, "NRNT");
    LOAD(o->sources, "RNS");
    LOAD(o->pieces, "nT");
    LOAD(o->templates, "P");
    LOAD(o->sites, "NNTTTTtTM");
    LOAD(o->shapes, "TN");
    LOAD(o->gaps, "nTT");
    LOAD(o->prefixes, "TT");
    return all_read(&loader->words) && outlines.count == 1;
}

/* Whether a relation, unless it is NONE, is that wide and has no narrower key. */
static bool has_width(const Kernel *kernel, int32_t number, int32_t width) {
    return number == NONE ||
           (kernel->relations[number].table.width == width && !has_key(&kernel->relations[number]));
}

static bool takes_rows(const Kernel *kernel, int32_t number, int32_t width) {
    return has_width(kernel, number, width) &&
           (number == NONE || is_input(&kernel->relations[number]));
}

static Words words_in(const rsn_ontology *o, Span span) {
    return words_of(numbers_in(o, span), (size_t)span.count);
}

static bool check_outline(const rsn_ontology *o, const Kernel *k) {
    const Outline *line = o->outline;
    const Relation *triple = &k->relations[line->triple];
    const int32_t singles[] = {line->fixpoint_chosen, line->snapshot_chosen,
                               line->validation_chosen, line->reported};
    bool fine = is_input(triple) && triple->table.unique.width == 3;
    for (size_t i = 0; i < LENGTH(singles); i++) fine &= takes_rows(k, singles[i], 1);
    return fine && takes_rows(k, line->asked, 2) && has_width(k, line->novel, 5) &&
           has_width(k, line->focus, 2) && has_width(k, line->checked, 2) &&
           has_width(k, line->entered, 5) && has_width(k, line->remarked, 1) &&
           line->triples.count % 3 == 0 && line->left_out.count % 4 == 0 &&
           check_pattern(words_in(o, line->local_name));
}

/* Whether the records suit the relations that they name. Only the model fills `triple`. */
static bool check_records(const rsn_ontology *o, const Kernel *k) {
    bool fine = true;
    for (const Facts *f = o->facts.items; f < o->facts.items + o->facts.count; f++) {
        const Relation *relation = &k->relations[f->relation];
        fine &= is_input(relation) && f->relation != o->outline->triple &&
                f->rows.count % relation->table.width == 0;
    }
    for (const FunctionTable *t = o->tables.items; t < o->tables.items + o->tables.count; t++) {
        const Relation *answer = &k->relations[t->answer], *asked = &k->relations[t->asked];
        fine &= (answer->flags & (INPUT | ANSWERED)) && t->answer != o->outline->triple &&
                check_table(words_in(o, t->code), asked->table.width, answer->table.width);
    }
    for (const Fault *f = o->faults.items; f < o->faults.items + o->faults.count; f++)
        fine &= has_width(k, f->relation, 2);
    for (const ResultSource *s = o->sources.items; s < o->sources.items + o->sources.count; s++)
        fine &= s->variables.count >= 2 && has_width(k, s->relation, s->variables.count);
    return fine;
}

static bool load_ontology(Loader *loader) {
    rsn_ontology *o = loader->ontology;
    Words *words = &loader->words;
    const Strings terms = load_strings(words);
    o->texts = load_strings(words);
    o->program.count = next_word(words, 0, INT32_MAX);
    o->program.items = next_words(words, o->program.count, INT32_MIN, INT32_MAX);
    o->numbers.count = next_word(words, 0, INT32_MAX);
    o->numbers.items = next_words(words, o->numbers.count, INT32_MIN, INT32_MAX);
    if (words->bad || !terms.count) return fail(&o->budget, MALFORMED);
    if (!kernel_read(&loader->kernel, o->program.items, (size_t)o->program.count))
        return fail(&o->budget, loader->kernel.budget.failure);
    if (!load_lists(loader) || !check_outline(o, &loader->kernel) ||
        !check_records(o, &loader->kernel))
        return fail(&o->budget, MALFORMED);
    if (!dictionary_reserve(&o->terms, (size_t)terms.count, &o->budget)) return false;
    for (int32_t next = 0; next < terms.count;) {
        Text batch[BORROWED_AT_ONCE];
        size_t count = 0;
        while (count < LENGTH(batch) && next < terms.count)
            batch[count++] = string_at(&terms, next++);
        dictionary_borrow(&o->terms, batch, count);
    }
    return true;
}

rsn_status rsn_ontology_open(rsn_ontology **ontology, const void *bytes, size_t size,
                             const rsn_host *host) {
    *ontology = NULL;
    rsn_status status = check_header(bytes, size);
    if (status) return status;
    Budget budget = budget_of(host);
    Loader loader = {
        .kernel = {.budget = budget},
        .words = words_of((const int32_t *)bytes + HEADER_WORDS, size / 4 - HEADER_WORDS),
    };
    if (!(loader.ontology = allocate(&budget, 1, sizeof(rsn_ontology)))) return RSN_NO_MEMORY;
    loader.ontology->budget = budget;
    if (load_ontology(&loader)) {
        *ontology = loader.ontology;
    } else {
        status = status_of(loader.ontology->budget.failure);
        rsn_ontology_close(loader.ontology);
    }
    kernel_free(&loader.kernel);
    return status;
}

void rsn_ontology_close(rsn_ontology *ontology) {
    if (!ontology) return;
    Budget budget = ontology->budget;
    dictionary_free(&ontology->terms, &budget);
    release(&budget, ontology, 1, sizeof *ontology);
    assert(!budget.bytes);
}
