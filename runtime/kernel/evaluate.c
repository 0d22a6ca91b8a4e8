/* Decides what to run. A stratum is computed only if a goal reads it through a clause that can
 * fire. Each literal remembers how much of its relation it has seen, so a clause joins only what is
 * new: in the next round of a fixpoint, and after more input. A stratum starts again from nothing
 * only if it may have to lose a row.
 *
 * After a failure every row that is held still follows from the inputs, and evaluating again
 * carries on.
 */
#include "kernel.h"

static bool is_current(const Kernel *kernel, const Stratum *stratum) {
    return stratum->current == kernel->epoch || !stratum->clause_count;
}

/* Set `matching`: how many visible rows have the literal's constants. */
static bool count_matching(Kernel *kernel, const Clause *clause, Literal *literal) {
    Table *table = &literal->relation->table;
    int32_t width = 0;
    for (int32_t i = 0; table->visible && i < literal->arity; i++) {
        int32_t reg = literal->arguments[i];
        if (reg != NONE && reg < clause->constant_count) {
            kernel->columns[width] = i;
            kernel->places[width++] = reg;
        }
    }
    Index *index = width ? table_index(table, kernel->columns, width, &kernel->budget) : NULL;
    if (width && !index) return false;
    literal->matching = count_rows(table, index, clause->constants, kernel->places);
    return true;
}

static bool reads_own_stratum(const Clause *clause) {
    for (int32_t i = 0; i < clause->length; i++) {
        const Relation *read = clause->body[i].relation;
        if (read && read->stratum == clause->relation->stratum) return true;
    }
    return false;
}

/* Find out whether the clause is live, or else set `*needed` to a stratum that must come first.
 * Atoms go first, since one without rows makes all the rest needless. */
static bool examine(Kernel *kernel, Clause *clause, Stratum **needed) {
    for (int atoms = 1; atoms >= 0; atoms--) {
        for (int32_t i = 0; i < clause->length; i++) {
            Literal *literal = &clause->body[i];
            Stratum *read = literal->relation ? literal->relation->stratum : NULL;
            if (!read || read == clause->relation->stratum || (literal->kind == ATOM) != atoms)
                continue;
            if (!is_current(kernel, read)) {
                *needed = read;
                return true;
            }
            if (!count_matching(kernel, clause, literal)) return false;
            if (atoms && !literal->matching) return true;
        }
    }
    clause->live = true;
    return true;
}

static void start_examining(Stratum *stratum) {
    stratum->examined = 0;
    stratum->seeded = false;
    for (int32_t i = 0; i < stratum->clause_count; i++) stratum->clauses[i].live = false;
    for (int32_t i = 0; i < stratum->relation_count; i++) {
        const Relation *relation = &stratum->relations[i];
        stratum->seeded |= (relation->flags & INPUT) && relation->table.count;
    }
}

/* Go on examining the clauses, until one needs another stratum. They are gone through twice: the
 * recursive ones matter only if another gives them something to start from. */
static bool next_needed(Kernel *kernel, Stratum *stratum, Stratum **needed) {
    const int32_t count = stratum->clause_count;
    for (; stratum->examined < (stratum->recursive ? 2 : 1) * count; stratum->examined++) {
        bool again = stratum->examined >= count;
        Clause *clause = &stratum->clauses[stratum->examined - (again ? count : 0)];
        if (again && !stratum->seeded) break;
        if (stratum->recursive && reads_own_stratum(clause) != again) continue;
        if (!examine(kernel, clause, needed)) return false;
        if (*needed) break;
        stratum->seeded |= clause->live;
    }
    return true;
}

/* Whether a row that the clause gave may no longer follow. */
static bool is_undermined(const Clause *clause) {
    if (!clause->started) return false;
    if (!clause->live) return true;
    for (int32_t i = 0; i < clause->length; i++) {
        const Literal *literal = &clause->body[i];
        if (!literal->relation) continue;
        if (literal->generation != literal->relation->table.generation) return true;
        if (literal->kind != ATOM && literal->matching != literal->matched) return true;
    }
    return false;
}

bool kernel_add(Kernel *kernel, Relation *relation, const int32_t *rows, size_t count,
                int32_t width) {
    Table *table = &relation->table;
    assert(relation->flags & (INPUT | ANSWERED));
    assert(width == table->width || width == table->unique.width);
    if (!count) return true;
    /* An answer is part of the evaluation that asked for it. */
    if (is_input(relation)) kernel->epoch++;
    if (!table_reserve(table, count, &kernel->budget)) return false;
    while (count) {
        int32_t batch = count < BATCH ? (int32_t)count : BATCH, *cell = kernel->batch;
        for (int32_t row = 0; row < batch; row++)
            for (int32_t i = 0; i < table->width; i++) *cell++ = i < width ? *rows++ : 0;
        if (!spend(&kernel->budget, batch) ||
            !table_add(table, kernel->batch, batch, &kernel->budget))
            return false;
        table->visible = table->count;
        count -= (size_t)batch;
    }
    return true;
}

void kernel_truncate(Kernel *kernel, Relation *relation, int32_t count) {
    assert(is_input(relation));
    if (count == relation->table.count) return;
    kernel->epoch++;
    if (count) table_truncate(&relation->table, count);
    else kernel_clear(kernel, relation);
    if (relation->fetched > count) relation->fetched = count;
}

void kernel_clear(Kernel *kernel, Relation *relation) {
    table_clear(&relation->table, &kernel->budget);
    relation->fetched = 0;
    for (int32_t i = 0; i < relation->clause_count; i++) relation->clauses[i].finished = false;
}

bool kernel_adopt(Kernel *kernel, Relation *relation, Kernel *other, Relation *given,
                  int32_t rows) {
    Table *own = &relation->table, *taken = &given->table;
    if (own->width != taken->width || own->unique.width != taken->unique.width || rows < 0 ||
        rows > taken->count)
        return fail(&kernel->budget, MALFORMED);
    size_t bytes = table_bytes(taken);
    if (bytes > kernel->budget.most_bytes - kernel->budget.bytes)
        return fail(&kernel->budget, NO_MEMORY);
    kernel_clear(kernel, relation);
    Table empty = *own;
    *own = *taken;
    *taken = empty;
    /* Each keeps what belongs to its kernel, which must see that the rows have changed. */
    taken->generation = own->generation + 1;
    own->generation = empty.generation;
    taken->unique.columns = other->identity;
    own->unique.columns = kernel->identity;
    other->budget.bytes -= bytes;
    kernel->budget.bytes += bytes;
    kernel->swept_bytes += bytes;
    kernel_clear(other, given);
    table_truncate(own, rows);
    other->epoch++;
    kernel->epoch++;
    return true;
}

/* Drop what the stratum has derived. An input keeps its rows, even those that clauses added. */
static void reset(Kernel *kernel, Stratum *stratum) {
    for (int32_t i = 0; i < stratum->relation_count; i++) {
        Relation *relation = &stratum->relations[i];
        if (!is_input(relation)) kernel_clear(kernel, relation);
    }
    for (int32_t i = 0; i < stratum->clause_count; i++)
        stratum->clauses[i].started = stratum->clauses[i].finished = false;
    stratum->current = 0;
}

static void mark_started(Clause *clause) {
    clause->started = true;
    for (int32_t i = 0; i < clause->length; i++) {
        Literal *literal = &clause->body[i];
        if (literal->relation) literal->generation = literal->relation->table.generation;
        if (literal->kind != ATOM) literal->matched = literal->matching;
    }
}

static void mark_finished(Clause *clause) {
    clause->finished = true;
    for (int32_t i = 0; i < clause->length; i++) {
        Literal *literal = &clause->body[i];
        if (literal->relation) literal->seen = literal->relation->table.visible;
        literal->matched = literal->matching;
    }
}

/* Join the new rows of the atom `delta` with the old rows of the atoms before it and all rows of
 * those after it. Without a delta, join all rows. */
static bool run_variant(Kernel *kernel, Clause *clause, Literal *delta) {
    Literal *anchor = delta;
    for (int32_t i = 0; i < clause->length; i++) {
        Literal *atom = &clause->body[i];
        if (atom->kind != ATOM) continue;
        bool old = delta && atom < delta;
        atom->low = atom == delta ? atom->seen : 0;
        atom->high = old ? atom->seen : atom->relation->table.visible;
        assert(atom->low <= atom->high && atom->high <= atom->relation->table.count);
        atom->rows = old ? atom->matched : atom->matching - (atom == delta ? atom->matched : 0);
        if (!anchor) anchor = atom;
    }
    return run_join(kernel, clause, anchor);
}

static bool run_clause(Kernel *kernel, Clause *clause) {
    for (int32_t i = 0; i < clause->length; i++) {
        Literal *atom = &clause->body[i];
        if (atom->kind != ATOM || atom->relation->stratum != clause->relation->stratum) continue;
        if (clause->finished && atom->seen == atom->relation->table.visible) continue;
        if (!count_matching(kernel, clause, atom)) return false;
        if (!atom->matching) return true;
    }
    mark_started(clause);
    if (!clause->finished && !run_variant(kernel, clause, NULL)) return false;
    for (int32_t i = 0; clause->finished && i < clause->length; i++) {
        Literal *atom = &clause->body[i];
        if (atom->kind == ATOM && atom->matching > atom->matched &&
            !run_variant(kernel, clause, atom))
            return false;
    }
    mark_finished(clause);
    return true;
}

/* Run each clause of the relation once. None sees the rows that this turn adds, and they all get
 * one round, which is therefore later than the round of anything that they follow from. */
static bool take_turn(Kernel *kernel, Relation *relation, bool *grew) {
    Table *table = &relation->table;
    bool fine = spend(&kernel->budget, relation->clause_count + 1);
    for (int32_t i = 0; fine && i < relation->clause_count; i++)
        fine = !relation->clauses[i].live || run_clause(kernel, &relation->clauses[i]);
    *grew = table->count > table->visible;
    relation->stratum->derived += table->count - table->visible;
    table->visible = table->count;
    if (*grew && has_key(relation)) {
        if (kernel->round == INT32_MAX) return fail(&kernel->budget, TOO_MANY_ROWS);
        kernel->round++;
    }
    return fine;
}

static bool run_to_fixpoint(Kernel *kernel, Stratum *stratum) {
    for (bool again = true; again;) {
        again = false;
        for (int32_t i = 0; i < stratum->relation_count; i++) {
            Relation *relation = &stratum->relations[i];
            bool grew;
            /* Closing a relation without a key at once saves the others many rounds. */
            do {
                if (!take_turn(kernel, relation, &grew)) return false;
                grew &= stratum->recursive;
                again |= grew;
            } while (grew && !has_key(relation));
        }
    }
    return true;
}

/* All that the stratum's live clauses read is current. */
static bool compute(Kernel *kernel, Stratum *stratum, int32_t *question) {
    for (int32_t i = 0; i < stratum->clause_count; i++)
        if (is_undermined(&stratum->clauses[i])) reset(kernel, stratum);
    if (stratum->relations->flags & ANSWERED) {
        const Clause *clause = stratum->clauses;
        bool answered = clause->finished;
        for (int32_t i = 0; i < clause->length; i++)
            answered &= clause->body[i].matching == clause->body[i].matched;
        if (!answered) reset(kernel, stratum);
        if (!answered && clause->live) {
            *question = (int32_t)(stratum->relations - kernel->relations);
            return true;
        }
    } else if (stratum->seeded) {
        double started = kernel->clock ? kernel->clock() : 0;
        if (!run_to_fixpoint(kernel, stratum)) return false;
        if (kernel->clock) stratum->seconds += kernel->clock() - started;
    }
    stratum->current = kernel->epoch;
    return true;
}

void kernel_answered(Relation *relation) {
    assert(relation->flags & ANSWERED);
    mark_started(relation->clauses);
    mark_finished(relation->clauses);
}

/* Free what the goals can no longer read: the rows of a stratum that can be derived again, and the
 * indexes of any other. This is done whenever the kernel has grown by `spare_bytes`, so a small run
 * keeps everything for its next evaluation. */
static void sweep(Kernel *kernel, const int32_t *goals, size_t count) {
    for (int32_t i = 0; i < kernel->stratum_count; i++)
        kernel->strata[i].wanted = kernel->strata[i].growing;
    for (size_t i = 0; i < count; i++) kernel->relations[goals[i]].stratum->wanted = true;
    for (int32_t i = kernel->stratum_count - 1; i >= 0; i--) {
        Stratum *stratum = &kernel->strata[i];
        if (!stratum->wanted) {
            if (!stratum->kept) reset(kernel, stratum);
            for (int32_t r = 0; r < stratum->relation_count; r++)
                table_drop_indexes(&stratum->relations[r].table, &kernel->budget);
        } else if (stratum->growing || !is_current(kernel, stratum)) {
            for (int32_t c = 0; c < stratum->clause_count; c++)
                for (int32_t l = 0; l < stratum->clauses[c].length; l++) {
                    const Relation *read = stratum->clauses[c].body[l].relation;
                    if (read) read->stratum->wanted = true;
                }
        }
    }
    kernel->swept_bytes = kernel->budget.bytes;
}

/* Depth first, on a stack. A stratum needs only earlier ones, so none is on it twice. */
static bool reach(Kernel *kernel, Stratum *goal, const int32_t *goals, size_t count,
                  int32_t *question) {
    int32_t depth = 0;
    Stratum *needed = is_current(kernel, goal) ? NULL : goal;
    while ((needed || depth) && *question == NONE) {
        if (needed) {
            assert(depth < kernel->stratum_count);
            start_examining(needed);
            kernel->pending[depth++] = (int32_t)(needed - kernel->strata);
            needed = NULL;
        }
        Stratum *stratum = &kernel->strata[kernel->pending[depth - 1]];
        if (!next_needed(kernel, stratum, &needed)) return false;
        if (needed) continue;
        if (!compute(kernel, stratum, question)) return false;
        depth--;
        size_t bytes = kernel->budget.bytes;
        if (bytes < kernel->swept_bytes) kernel->swept_bytes = bytes;
        if (bytes - kernel->swept_bytes > kernel->spare_bytes) sweep(kernel, goals, count);
    }
    return true;
}

bool kernel_evaluate(Kernel *kernel, const int32_t *goals, size_t count, int32_t *question) {
    *question = NONE;
    for (size_t i = 0; i < count; i++) kernel->relations[goals[i]].stratum->kept = true;
    /* Inputs with clauses come first, whatever the goals: they keep what those add. */
    for (int32_t i = 0; i < kernel->stratum_count; i++)
        if (kernel->strata[i].growing && !reach(kernel, &kernel->strata[i], goals, count, question))
            return false;
    for (size_t i = 0; i < count; i++)
        if (!reach(kernel, kernel->relations[goals[i]].stratum, goals, count, question))
            return false;
    return true;
}
