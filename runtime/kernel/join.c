/* Runs the steps of a clause as nested loops. Each keeps its own place, so nothing recurses. */
#include "kernel.h"

#define LOOK_AHEAD 8

static inline int32_t row_before(const Step *step, int32_t row) {
    return step->index->links ? step->index->links[row].previous : NONE;
}

static inline int32_t following(const Step *step, int32_t row) {
    return step->index ? row_before(step, row) : row + 1;
}

static inline bool in_range(const Step *step, int32_t row) {
    return row >= step->low && row < step->high;
}

static inline const int32_t *set_outputs(const Step *step, int32_t row, int32_t *values) {
    const int32_t *cells = table_row(step->table, row), *pair = step->outputs;
    for (int32_t i = step->output_count; i; i--, pair += 2) values[pair[1]] = cells[pair[0]];
    return cells;
}

/* Waiting for memory is most of a large join. So have the slots fetched that a later step will
 * search for the next few rows of this one. This leaves the step's variables to be set again. */
static inline void look_ahead(Step *step, int32_t *values, int rows) {
    const Index *searched = step->search->index;
    for (; rows && in_range(step, step->ahead); rows--) {
        set_outputs(step, step->ahead, values);
        uint32_t hash = hash_key(values, step->search->inputs, searched->width);
        PREFETCH(&searched->slots[hash >> searched->shift]);
        step->ahead = following(step, step->ahead);
    }
}

/* Move an atom to its first or next row, and set its variables. */
static inline bool next_row(Step *step, int32_t *values, bool first) {
    int32_t row = step->low;
    if (!first) {
        row = following(step, step->row);
    } else if (step->index) {
        row = find_row(step->table, step->index, values, step->inputs);
        while (row >= step->high) row = row_before(step, row);
    }
    if (step->search && in_range(step, row)) {
        if (first) step->ahead = following(step, row);
        look_ahead(step, values, first ? LOOK_AHEAD : 1);
    }
    for (; in_range(step, row); row = following(step, row)) {
        const int32_t *cells = set_outputs(step, row, values), *pair = step->repeats;
        int32_t left = step->repeat_count;
        for (; left && values[pair[1]] == cells[pair[0]]; pair += 2) left--;
        if (!left) {
            step->row = row;
            return true;
        }
    }
    return false;
}

/* A step that is no atom has at most one outcome. Sums wrap, and a remainder by 0 has none. */
static inline bool holds(const Step *step, int32_t *values) {
    int32_t result;
    if (step->table) {
        result = count_rows(step->table, step->index, values, step->inputs);
        if (step->kind == NEGATION) return !result;
    } else {
        int32_t a = values[step->inputs[0]], b = values[step->inputs[step->input_count - 1]];
        switch (step->kind) {
            case UNEQUAL: return a != b;
            case LESS: return a < b;
            case AT_MOST: return a <= b;
            case ADD: result = (int32_t)((uint32_t)a + (uint32_t)b); break;
            case SUBTRACT: result = (int32_t)((uint32_t)a - (uint32_t)b); break;
            case MINIMUM: result = a < b ? a : b; break;
            case REMAINDER:
                if (!b) return false;
                result = b == -1 ? 0 : a % b;
                break;
            default: result = a;
        }
    }
    if (step->sets_target) values[step->target] = result;
    return values[step->target] == result;
}

static bool add_batch(Kernel *kernel, Relation *relation, int32_t count, bool all_new) {
    if (all_new) return table_append(&relation->table, kernel->batch, count, &kernel->budget);
    if (!table_add(&relation->table, kernel->batch, count, &kernel->budget)) return false;
    return !has_key(relation) || relation->table.count <= kernel->most_rows ||
           fail(&kernel->budget, TOO_MANY_ROWS);
}

bool join_clause(Kernel *kernel, const Clause *clause, int64_t most_work) {
    int32_t *values = kernel->values, *cell = kernel->batch, batched = 0;
    memcpy(values, clause->constants, (size_t)clause->constant_count * sizeof(int32_t));
    values[ROUND_REGISTER] = kernel->round;
    Relation *relation = clause->relation;
    int32_t last_choice = kernel->steps[clause->length].when_done;
    bool all_new = !relation->table.count && !has_key(relation) &&
                   (last_choice == NONE || kernel->steps[last_choice].distinct);
    bool first = true;
    for (int32_t at = 0; at != NONE;) {
        if (!spend(&kernel->budget, 1)) return false;
        if (!most_work--) return fail(&kernel->budget, TOO_SLOW);
        assert(at >= 0 && at <= clause->length);
        Step *step = &kernel->steps[at];
        step->entered += first;
        bool found = false;
        if (step->kind == ATOM) {
            found = next_row(step, values, first);
        } else if (step->kind != HEAD) {
            found = first && holds(step, values);
        } else {
            for (int32_t i = 0; i < step->input_count; i++) *cell++ = values[step->inputs[i]];
            if (++batched == BATCH) {
                if (!add_batch(kernel, relation, batched, all_new)) return false;
                cell = kernel->batch;
                batched = 0;
            }
        }
        at = found ? at + 1 : first ? step->when_empty : step->when_done;
        first = found;
    }
    return !batched || add_batch(kernel, relation, batched, all_new);
}
