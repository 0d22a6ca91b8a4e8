/* Orders the literals of a clause into steps, anew for each run, by the sizes that hold then.
 *
 * From the first atom on, each literal that only tests or computes is placed as soon as its inputs
 * are set. Then comes the connected atom that is likely to match the fewest rows.
 *
 * That rests on averages and guesses, and one term that most rows share can make a plan quadratic.
 * So a join that takes far longer than its start suggests is given up, and planned again by what
 * its steps were seen to match.
 */
#include "kernel.h"

#define UNSET INT32_MAX
/* A join gets the kernel's `patience` once, and once more for so many rows that it starts from. */
#define ROWS_PER_PATIENCE 4096
/* A relation with this many readers is likely to use an index again. */
#define MANY_READERS 4
/* An index with this many slots is unlikely to be in a near cache of the processor. */
#define LARGE_INDEX (1 << 15)

typedef struct {
    Kernel *kernel;
    Clause *clause;
    int32_t *set_at;                /* the step that sets each register; NONE for a constant */
    int32_t *operands;              /* the free part of the kernel's */
    int32_t count;                  /* of the steps so far */
    int32_t starts;                 /* the rows of the anchor */
    bool distinct;                  /* as in the last step */
} Planner;

static bool is_set(const Planner *planner, int32_t reg) {
    return reg != NONE && planner->set_at[reg] != UNSET;
}

static void start_over(Planner *planner) {
    const Clause *clause = planner->clause;
    for (int32_t i = 0; i < clause->registers; i++)
        planner->set_at[i] = i < clause->constant_count ? NONE : UNSET;
    for (int32_t i = 0; i < clause->length; i++) clause->body[i].placed = false;
}

static void pretend_placed(Planner *planner, Literal *atom) {
    start_over(planner);
    atom->placed = true;
    for (int32_t i = 0; i < atom->arity; i++)
        if (atom->arguments[i] >= planner->clause->constant_count)
            planner->set_at[atom->arguments[i]] = 0;
}

/* What is known of a literal's columns. The known ones are left in `kernel->columns`. */
typedef struct { int32_t known, joined, unknown; } Shape;

static Shape shape_of(const Planner *planner, const Literal *literal) {
    Shape shape = {0, 0, 0};
    for (int32_t i = 0; i < literal->arity; i++) {
        int32_t reg = literal->arguments[i];
        if (is_set(planner, reg)) {
            planner->kernel->columns[shape.known++] = i;
            shape.joined += reg >= planner->clause->constant_count;
        } else {
            shape.unknown += reg != NONE;
        }
    }
    return shape;
}

static uint64_t hash_columns(const Kernel *kernel, int32_t count) {
    return (uint64_t)1 << 32 | hash_key(kernel->columns, kernel->identity, count);
}

/* A guess at the rows that the atom matches for each choice of the steps before it. Below 1 it only
 * tests, and a small atom is likely to reject most. A cross product comes last. */
static double fan_out(const Planner *planner, const Literal *atom) {
    Shape shape = shape_of(planner, atom);
    double rows = atom->rows;
    if (!shape.unknown) return shape.joined ? rows / (rows + 1) : 0;
    if (!shape.joined) return 1e10 + rows;
    if (atom->tried_by && atom->tried_by == hash_columns(planner->kernel, shape.known))
        return atom->fan_out;
    Table *table = &atom->relation->table;
    const Index *index = table_existing_index(table, planner->kernel->columns, shape.known);
    double guess = 4.0 * shape.unknown;
    if (index == &table->unique) guess = 1;
    else if (index && index->keys) guess = (double)index->rows / index->keys;
    return rows < guess ? rows : guess;
}

/* Index each small table that could be joined next, so that its fan-out is known. */
static bool measure_small_atoms(const Planner *planner) {
    for (int32_t i = 0; i < planner->clause->length; i++) {
        const Literal *atom = &planner->clause->body[i];
        if (atom->kind != ATOM || atom->placed) continue;
        Table *table = &atom->relation->table;
        Shape shape = shape_of(planner, atom);
        Kernel *kernel = planner->kernel;
        if (shape.joined && shape.unknown && table->visible / 4 <= planner->starts &&
            !table_index(table, kernel->columns, shape.known, &kernel->budget))
            return false;
    }
    return true;
}

static Literal *cheapest_atom(const Planner *planner) {
    Literal *best = NULL;
    double least = 0;
    for (int32_t i = 0; i < planner->clause->length; i++) {
        Literal *literal = &planner->clause->body[i];
        if (literal->kind != ATOM || literal->placed) continue;
        double cost = fan_out(planner, literal);
        if (!best || cost < least) {
            best = literal;
            least = cost;
        }
    }
    return best;
}

/* Whether to loop over `second` and look `first` up. Either way the two join to the same rows. */
static bool is_better_swapped(Planner *planner, const Literal *first, Literal *second) {
    if (second->rows > first->rows / 4) return false;
    pretend_placed(planner, second);
    Shape shape = shape_of(planner, first);
    Relation *relation = first->relation;
    return shape.joined &&
           (relation->readers >= MANY_READERS ||
            table_existing_index(&relation->table, planner->kernel->columns, shape.known));
}

static bool place_lookup(Planner *planner, const Literal *literal, Step *step) {
    Kernel *kernel = planner->kernel;
    size_t arity = (size_t)literal->arity;
    int32_t *inputs = planner->operands, *outputs = inputs + arity, *repeats = outputs + 2 * arity;
    planner->operands = repeats + 2 * arity;
    step->inputs = inputs;
    step->outputs = outputs;
    step->repeats = repeats;
    step->input_count = 0;
    for (int32_t column = 0; column < literal->arity; column++) {
        int32_t reg = literal->arguments[column], *pair;
        if (reg == NONE) continue;
        if (planner->set_at[reg] < planner->count) {
            kernel->columns[step->input_count] = column;
            inputs[step->input_count++] = reg;
            continue;
        }
        if (is_set(planner, reg)) pair = repeats + 2 * step->repeat_count++;
        else pair = outputs + 2 * step->output_count++;
        pair[0] = column;
        pair[1] = reg;
        planner->set_at[reg] = planner->count;
    }
    step->table = &literal->relation->table;
    step->searched_by = hash_columns(kernel, step->input_count);
    step->low = literal->low;
    step->high = literal->high;
    if (!step->input_count) return true;
    step->index = table_index(step->table, kernel->columns, step->input_count, &kernel->budget);
    return step->index != NULL;
}

/* Whether each row of the atom that the step goes through gives the head another row. A step that
 * sets nothing is never gone back to. */
static bool keeps_rows_apart(const Planner *planner, const Literal *atom, const Step *step) {
    const Clause *clause = planner->clause;
    for (int32_t i = 0; step->output_count && i < step->table->unique.width; i++)
        if (atom->arguments[i] == NONE) return false;
    for (int32_t i = 0; i < step->output_count; i++) {
        int32_t column = clause->relation->table.width - 1;
        while (column >= 0 && clause->head[column] != step->outputs[2 * i + 1]) column--;
        if (column < 0) return false;
    }
    return true;
}

static bool place(Planner *planner, Literal *literal) {
    assert(!literal->placed && planner->count < planner->clause->length);
    Step *step = &planner->kernel->steps[planner->count];
    *step = (Step){.kind = literal->kind, .literal = literal, .inputs = literal->arguments,
                   .input_count = 2, .target = literal->target};
    if (literal->relation && !place_lookup(planner, literal, step)) return false;
    if (literal->kind == EQUAL) {
        /* One side is a result, which the other gives: `x = y` sets x if nothing has. */
        int32_t given = is_set(planner, literal->arguments[1]) ? 1 : 0;
        step->inputs = &literal->arguments[given];
        step->input_count = 1;
        step->target = literal->arguments[1 - given];
    }
    if (step->target != NONE && !is_set(planner, step->target)) {
        step->sets_target = true;
        planner->set_at[step->target] = planner->count;
    }
    step->distinct = planner->distinct &= keeps_rows_apart(planner, literal, step);
    literal->placed = true;
    planner->count++;
    return true;
}

static bool is_ready(const Planner *planner, const Literal *literal) {
    int32_t unset = 0;
    for (int32_t i = 0; i < literal->arity; i++)
        unset += literal->arguments[i] != NONE && !is_set(planner, literal->arguments[i]);
    return unset <= (literal->kind == EQUAL ? 1 : 0);
}

/* Place all that is ready and is no atom. One result may make another ready. */
static bool place_tests(Planner *planner) {
    for (int32_t before = NONE; before != planner->count;) {
        before = planner->count;
        for (int32_t i = 0; i < planner->clause->length; i++) {
            Literal *literal = &planner->clause->body[i];
            if (literal->kind != ATOM && !literal->placed && is_ready(planner, literal) &&
                !place(planner, literal))
                return false;
        }
    }
    return true;
}

static void note_read(const Planner *planner, int32_t at, int32_t reg) {
    Step *steps = planner->kernel->steps;
    int32_t setter = planner->set_at[reg];
    if (setter == NONE) return;
    if (setter > steps[at].when_empty) steps[at].when_empty = setter;
    /* No step up to this one may go back past the setter, whose other choices matter here. */
    for (int32_t i = at; i > setter; i--)
        if (steps[i].when_done < setter) steps[i].when_done = setter;
}

/* Going back, skip the steps that set nothing which is still to be read. So an atom that only tests
 * stops at its first match, as does a run of atoms whose variables the rest has no use for. */
static void link_backwards(const Planner *planner) {
    Step *steps = planner->kernel->steps;
    for (int32_t at = 0; at <= planner->count; at++) {
        Step *step = &steps[at];
        step->when_done = step->when_empty = NONE;
        for (int32_t i = 0; i < step->input_count; i++) note_read(planner, at, step->inputs[i]);
        if (step->target != NONE && !step->sets_target) note_read(planner, at, step->target);
    }
}

/* Give each looping step the first search of a large index for which it sets the last input. */
static void link_searches(const Planner *planner) {
    Step *steps = planner->kernel->steps;
    for (int32_t at = planner->count - 1; at > 0; at--) {
        const Step *step = &steps[at];
        if (step->index && step->index->slot_count >= LARGE_INDEX && step->when_empty != NONE)
            steps[step->when_empty].search = step;
    }
}

/* Fill `kernel->steps`: one for each literal, and a last for the head. */
static bool plan_clause(Kernel *kernel, Clause *clause, Literal *anchor) {
    Planner planner = {kernel, clause, kernel->set_at, kernel->operands, 0, 0, true};
    Literal *next = anchor, *then = NULL;
    if (anchor && anchor->rows >= 4) {
        pretend_placed(&planner, anchor);
        planner.starts = anchor->rows;
        if (clause->length > 2 && !measure_small_atoms(&planner)) return false;
        Literal *second = cheapest_atom(&planner);
        if (second && is_better_swapped(&planner, anchor, second)) {
            next = second;
            then = anchor;
        }
    }
    start_over(&planner);
    if (!place_tests(&planner)) return false;
    while (next) {
        if (!place(&planner, next) || !place_tests(&planner) ||
            !spend(&kernel->budget, clause->length))
            return false;
        next = then ? then : cheapest_atom(&planner);
        then = NULL;
    }
    int32_t width = clause->relation->table.width;
    bool complete = planner.count == clause->length;
    for (int32_t i = 0; i < width; i++) complete &= is_set(&planner, clause->head[i]);
    if (!complete) return fail(&kernel->budget, MALFORMED);
    kernel->steps[planner.count] =
        (Step){.kind = HEAD, .inputs = clause->head, .input_count = width, .target = NONE};
    link_backwards(&planner);
    link_searches(&planner);
    return true;
}

static uint64_t hash_order(const Kernel *kernel, const Clause *clause) {
    uint64_t hash = 1;
    for (int32_t i = 0; i < clause->length; i++)
        hash = hash * 1000003 + (uint64_t)(kernel->steps[i].literal - clause->body);
    return hash;
}

static void learn_fan_outs(const Kernel *kernel, const Clause *clause) {
    for (const Step *step = kernel->steps; step < kernel->steps + clause->length; step++) {
        if (step->kind != ATOM || !step->entered) continue;
        step->literal->tried_by = step->searched_by;
        step->literal->fan_out = (double)step[1].entered / (double)step->entered;
    }
}

bool run_join(Kernel *kernel, Clause *clause, Literal *anchor) {
    int32_t atoms = 0;
    for (int32_t i = 0; i < clause->length; i++) atoms += clause->body[i].kind == ATOM;
    uint64_t given_up = 0;
    /* Two atoms leave no choice. Rows from a join that was given up stay, and are found again. */
    for (int32_t tries = atoms > 2 ? atoms : 0;; tries--) {
        if (!plan_clause(kernel, clause, anchor)) return false;
        uint64_t order = hash_order(kernel, clause);
        int64_t most_work = INT64_MAX;
        if (tries && order != given_up)
            most_work = kernel->patience * (int64_t)(1 + anchor->rows / ROWS_PER_PATIENCE);
        if (join_clause(kernel, clause, most_work)) return true;
        if (kernel->budget.failure != TOO_SLOW) return false;
        learn_fan_outs(kernel, clause);
        given_up = order;
    }
}
