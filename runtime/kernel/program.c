/* Reads a program from the integers of native_code.py, which has the format.
 *
 * Nothing in them is trusted. Every count, relation and register is checked here, so that the other
 * files can index by them. That each variable gets a value is checked by the planner.
 */
#include "../base/words.h"
#include "kernel.h"

typedef struct {
    Kernel *kernel;
    Words words;
    int32_t clauses, literals;      /* read so far */
    /* The most of each that any relation or clause has. */
    int32_t width, registers, length;
    size_t operands;
} Reader;

static int32_t larger(int32_t a, int32_t b) { return a > b ? a : b; }

static bool take_one(Reader *reader, int32_t *value, int32_t least, int32_t most) {
    *value = next_word(&reader->words, least, most);
    return !reader->words.bad;
}

/* Whatever is counted takes up at least one integer, which bounds what is allocated for it. */
static bool take_count(Reader *reader, int32_t *value, int32_t least) {
    return take_one(reader, value, least, (int32_t)reader->kernel->code_length);
}

static bool read_relation(Reader *reader, Relation *relation) {
    Kernel *kernel = reader->kernel;
    int32_t width, key_width, stratum, last = kernel->stratum_count - 1;
    if (!take_count(reader, &width, 1) || !take_one(reader, &key_width, 1, width) ||
        !take_one(reader, &relation->flags, 0, INPUT | OUTPUT | ANSWERED) ||
        !take_one(reader, &stratum, larger(last, 0), last + 1) ||
        !take_one(reader, &relation->clause_count, 0, kernel->clause_count - reader->clauses))
        return false;
    relation->table.width = width;
    relation->table.unique.width = key_width;
    reader->width = larger(reader->width, width);
    relation->clauses = kernel->clauses + reader->clauses;
    reader->clauses += relation->clause_count;

    Stratum *own = relation->stratum = &kernel->strata[stratum];
    if (stratum > last) {
        kernel->stratum_count++;
        own->relations = relation;
        own->clauses = relation->clauses;
    }
    own->relation_count++;
    own->clause_count += relation->clause_count;
    own->kept |= relation->flags != 0;
    own->growing |= is_input(relation) && relation->clause_count;
    return true;
}

static bool read_literal(Reader *reader, const Clause *clause, Literal *literal) {
    Kernel *kernel = reader->kernel;
    int32_t kind, last = clause->registers - 1;
    if (!take_one(reader, &kind, 0, HEAD - 1)) return false;
    literal->kind = (Kind)kind;
    literal->target = NONE;
    if ((kind == COUNT || kind >= ADD) && !take_one(reader, &literal->target, 1, last))
        return false;
    literal->arity = 2;
    if (kind <= COUNT) {
        int32_t number;
        if (!take_one(reader, &number, 0, kernel->relation_count - 1)) return false;
        Relation *read = literal->relation = &kernel->relations[number];
        Stratum *own = clause->relation->stratum;
        if (read->stratum > own || (read->stratum == own && kind != ATOM)) return false;
        own->recursive |= read->stratum == own;
        read->readers++;
        literal->arity = read->table.width;
    }
    literal->arguments = next_words(&reader->words, literal->arity, kind <= COUNT ? NONE : 1, last);
    if (!literal->arguments) return false;
    for (int32_t i = 0; i < literal->arity; i++)
        if (literal->arguments[i] == ROUND_REGISTER) return false;
    return true;
}

static bool read_clause(Reader *reader, Relation *relation, Clause *clause) {
    Kernel *kernel = reader->kernel;
    clause->relation = relation;
    if (!take_count(reader, &clause->registers, 1) ||
        !take_one(reader, &clause->constant_count, 1, clause->registers))
        return false;
    clause->constants = next_words(&reader->words, clause->constant_count, INT32_MIN, INT32_MAX);
    clause->head = next_words(&reader->words, relation->table.width, 0, clause->registers - 1);
    if (!clause->constants || !clause->head ||
        !take_one(reader, &clause->length, 0, kernel->literal_count - reader->literals))
        return false;
    clause->body = kernel->literals + reader->literals;
    reader->literals += clause->length;
    size_t operands = 0;
    for (int32_t i = 0; i < clause->length; i++) {
        if (!read_literal(reader, clause, &clause->body[i])) return false;
        /* A column is an input, an output or a repeat, and each kind has room for all. */
        operands += 5 * (size_t)clause->body[i].arity;
    }
    reader->registers = larger(reader->registers, clause->registers);
    reader->length = larger(reader->length, clause->length);
    if (operands > reader->operands) reader->operands = operands;
    return true;
}

static bool read_relations_and_clauses(Reader *reader) {
    Kernel *kernel = reader->kernel;
    Relation *end = kernel->relations + kernel->relation_count;
    for (Relation *relation = kernel->relations; relation < end; relation++)
        if (!read_relation(reader, relation)) return false;
    for (Relation *relation = kernel->relations; relation < end; relation++) {
        for (int32_t i = 0; i < relation->clause_count; i++)
            if (!read_clause(reader, relation, &relation->clauses[i])) return false;
        const Stratum *own = relation->stratum;
        if ((relation->flags & ANSWERED) &&
            (own->relation_count != 1 || own->clause_count != 1 || own->recursive))
            return false;
    }
    return all_read(&reader->words) && reader->clauses == kernel->clause_count;
}

static bool make_working_space(Kernel *kernel, const Reader *reader) {
    size_t width = (size_t)reader->width, registers = (size_t)reader->registers;
    struct { int32_t **array; size_t length; } parts[] = {
        {&kernel->identity, width},      {&kernel->columns, width},
        {&kernel->places, width},        {&kernel->batch, BATCH * width},
        {&kernel->values, registers},    {&kernel->set_at, registers},
        {&kernel->operands, reader->operands},
        {&kernel->pending, (size_t)kernel->stratum_count},
    };
    const size_t count = sizeof parts / sizeof *parts;
    /* No part is longer than BATCH times the code, so the sum fits in 32 bits. */
    for (size_t i = 0; i < count; i++) kernel->scratch_length += parts[i].length;
    kernel->step_capacity = reader->length + 1;
    kernel->steps = allocate(&kernel->budget, (size_t)kernel->step_capacity, sizeof(Step));
    kernel->scratch = allocate(&kernel->budget, kernel->scratch_length, sizeof(int32_t));
    if (!kernel->steps || !kernel->scratch) return false;
    int32_t *next = kernel->scratch;
    for (size_t i = 0; i < count; next += parts[i++].length) *parts[i].array = next;
    for (int32_t i = 0; i < reader->width; i++) kernel->identity[i] = i;
    for (int32_t i = 0; i < kernel->relation_count; i++)
        kernel->relations[i].table.unique.columns = kernel->identity;
    return true;
}

bool kernel_read(Kernel *kernel, const void *code, size_t length) {
    Budget *budget = &kernel->budget;
    if (!length || length > (1u << 26)) return fail(budget, MALFORMED);
    kernel->code_length = length;
    kernel->code = allocate(budget, length, sizeof(int32_t));
    if (!kernel->code) return false;
    memcpy(kernel->code, code, length * sizeof(int32_t));
    Reader reader = {.kernel = kernel, .words = words_of(kernel->code, length)};
    if (!next_words(&reader.words, 1, FORMAT, FORMAT) ||
        !take_count(&reader, &kernel->relation_count, 0) ||
        !take_count(&reader, &kernel->clause_count, 0) ||
        !take_count(&reader, &kernel->literal_count, 0))
        return fail(budget, MALFORMED);
    kernel->relations = allocate(budget, (size_t)kernel->relation_count, sizeof(Relation));
    kernel->strata = allocate(budget, (size_t)kernel->relation_count, sizeof(Stratum));
    kernel->clauses = allocate(budget, (size_t)kernel->clause_count, sizeof(Clause));
    kernel->literals = allocate(budget, (size_t)kernel->literal_count, sizeof(Literal));
    if (!kernel->relations || !kernel->strata || !kernel->clauses || !kernel->literals)
        return false;
    if (!read_relations_and_clauses(&reader)) return fail(budget, MALFORMED);
    kernel->epoch = 1;
    return make_working_space(kernel, &reader);
}

void kernel_free(Kernel *kernel) {
    Budget *budget = &kernel->budget;
    for (int32_t i = 0; kernel->relations && i < kernel->relation_count; i++)
        table_clear(&kernel->relations[i].table, budget);
    release(budget, kernel->code, kernel->code_length, sizeof(int32_t));
    release(budget, kernel->relations, (size_t)kernel->relation_count, sizeof(Relation));
    release(budget, kernel->strata, (size_t)kernel->relation_count, sizeof(Stratum));
    release(budget, kernel->clauses, (size_t)kernel->clause_count, sizeof(Clause));
    release(budget, kernel->literals, (size_t)kernel->literal_count, sizeof(Literal));
    release(budget, kernel->steps, (size_t)kernel->step_capacity, sizeof(Step));
    release(budget, kernel->scratch, kernel->scratch_length, sizeof(int32_t));
    *kernel = (Kernel){.budget = *budget};
}
