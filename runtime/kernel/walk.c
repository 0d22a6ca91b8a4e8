/* Runs the steps of a clause as nested loops. Each keeps its own place, so nothing recurses. */
#include "walk.h"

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

/* Negative, zero or positive as a walk that comes to the place's step is before, at or past it. A
 * scan goes through its rows upwards, and an index's chain downwards. */
static inline int compare_with_place(const Step *steps, const Place *place) {
    for (int32_t i = 0; i < place->at; i++)
        if (steps[i].row != place->rows[i])
            return (steps[i].row < place->rows[i]) == !steps[i].index ? -1 : 1;
    return 0;
}

int32_t walk_on(Walk *walk, int32_t most_work, const Place *stop) {
    Step *const steps = walk->steps;
    int32_t *const values = walk->values;
    const int32_t stop_at = stop ? stop->at : NONE;
    int32_t at = walk->at, work = 0;
    bool first = walk->first;
    for (; at != NONE && work < most_work; work++) {
        if (at == stop_at && first && compare_with_place(steps, stop) >= 0) break;
        Step *step = &steps[at];
        step->entered += first;
        bool found = false;
        if (step->kind == ATOM) {
            found = next_row(step, values, first);
        } else if (step->kind != HEAD) {
            found = first && holds(step, values);
        } else {
            assert(walk->count < walk->room);
            int32_t *cell = walk->cells + (size_t)walk->count * (size_t)step->input_count;
            for (int32_t i = 0; i < step->input_count; i++) cell[i] = values[step->inputs[i]];
            if (++walk->count == walk->room) most_work = 0;
        }
        at = found ? at + 1 : first ? step->when_empty : step->when_done;
        first = found;
    }
    walk->at = at;
    walk->first = first;
    return work;
}

int32_t walk_skip(Walk *walk, int32_t most_rows) {
    assert(walk->at != NONE && !walk->first);
    Step *step = &walk->steps[walk->at];
    if (step->kind != ATOM) return 0;
    int32_t skipped = 0, row = step->row;
    if (!step->index) {
        skipped = step->high - 1 - row < most_rows ? step->high - 1 - row : most_rows;
        row += skipped;
    } else {
        for (; skipped < most_rows && in_range(step, row_before(step, row)); skipped++)
            row = row_before(step, row);
    }
    step->row = row;
    return skipped;
}

bool walk_is_at(const Walk *walk, const Place *place) {
    return walk->at == place->at && walk->first && !compare_with_place(walk->steps, place);
}

void walk_move_to(Walk *walk, const Walk *other, const Clause *clause) {
    walk->at = other->at;
    walk->first = other->first;
    memcpy(walk->values, other->values, (size_t)clause->registers * sizeof(int32_t));
    for (int32_t i = 0; i < other->at + !other->first; i++) {
        Step *step = &walk->steps[i];
        step->row = other->steps[i].row;
        if (step->kind != ATOM || !step->search) continue;
        step->ahead = following(step, step->row);
        look_ahead(step, walk->values, LOOK_AHEAD);
        set_outputs(step, step->row, walk->values);
    }
}
