/* Walks a planned clause to its end, and adds the rows that it finds to the head's table. A walk
 * that turns out to be long goes on with a crew of threads. */
#include "crew.h"

/* A join gets a crew once it has walked this many stretches alone. */
#define STRETCHES_ALONE 2

typedef struct {
    Kernel *kernel;
    const Clause *clause;
    Walk walk;                      /* its rows are the kernel's batch */
    int64_t work_left;              /* until it is given up */
    bool all_new;                   /* no row that it finds is in the table, or is found twice */
} Join;

static bool add_batch(Join *join) {
    Kernel *kernel = join->kernel;
    Relation *relation = join->clause->relation;
    const int32_t count = join->walk.count;
    join->walk.count = 0;
    if (join->all_new) return table_append(&relation->table, kernel->batch, count, &kernel->budget);
    if (!table_add(&relation->table, kernel->batch, count, &kernel->budget)) return false;
    return !has_key(relation) || relation->table.count <= kernel->most_rows ||
           fail(&kernel->budget, TOO_MANY_ROWS);
}

/* Walk on this thread to the end, or for `steps` if that is sooner. */
static bool walk_alone(Join *join, int64_t steps) {
    Walk *walk = &join->walk;
    Budget *budget = &join->kernel->budget;
    while (walk->at != NONE && steps) {
        if (!join->work_left) return fail(budget, TOO_SLOW);
        int64_t most = steps < join->work_left ? steps : join->work_left;
        if (most > budget->work_left) most = budget->work_left;
        int32_t work = walk_on(walk, (int32_t)most, NULL);
        steps -= work;
        join->work_left -= work;
        if (!spend(budget, work) || (walk->count == BATCH && !add_batch(join))) return false;
    }
    return true;
}

#ifdef HAS_CREW
/* Whether adding so many rows to the head's table may change what a step reads of it. Steps read
 * only the visible rows, which stay as they are unless the table has to move. Of the indexes, only
 * `unique` takes in rows as they are added. */
static bool disturbs_steps(const Join *join, int32_t rows) {
    const Table *table = &join->clause->relation->table;
    for (const Step *step = join->walk.steps; rows >= BATCH && step->kind != HEAD; step++)
        if (step->table == table &&
            (step->index == &table->unique || rows > table->capacity - table->count))
            return true;
    return false;
}

/* Do as if the join had walked the stretch itself, down to the batches that its rows come in. */
static bool follow_stretch(Join *join, const Walk *stretch) {
    Walk *walk = &join->walk;
    const size_t width = (size_t)join->clause->relation->table.width;
    for (int32_t row = 0; row < stretch->count;) {
        int32_t left = stretch->count - row, room = BATCH - walk->count;
        int32_t count = left < room ? left : room;
        memcpy(walk->cells + (size_t)walk->count * width, stretch->cells + (size_t)row * width,
               (size_t)count * width * sizeof(int32_t));
        row += count;
        walk->count += count;
        if (walk->count == BATCH && !add_batch(join)) return false;
    }
    walk_move_to(walk, stretch, join->clause);
    for (int32_t i = 0; i <= join->clause->length; i++)
        walk->steps[i].entered += stretch->steps[i].entered;
    return true;
}

/* Walk with a crew to the end, or up to the stretch in which the join is to be given up. */
static bool walk_with_crew(Join *join) {
    Crew *crew = crew_start(join->kernel, join->clause, &join->walk);
    if (!crew) return true;
    bool fine = true;
    while (fine && join->walk.at != NONE) {
        int32_t work;
        const Walk *stretch = crew_next(crew, &work);
        if (work > join->work_left) break;
        join->work_left -= work;
        if (disturbs_steps(join, join->walk.count + stretch->count)) crew_hold(crew);
        fine = spend(&join->kernel->budget, work) && follow_stretch(join, stretch);
    }
    crew_stop(crew);
    return fine;
}
#endif

bool join_clause(Kernel *kernel, const Clause *clause, int64_t most_work) {
    memcpy(kernel->values, clause->constants, (size_t)clause->constant_count * sizeof(int32_t));
    kernel->values[ROUND_REGISTER] = kernel->round;
    const Relation *relation = clause->relation;
    int32_t last_choice = kernel->steps[clause->length].when_done;
    Join join = {
        .kernel = kernel,
        .clause = clause,
        .walk = {.steps = kernel->steps, .values = kernel->values, .first = true,
                 .cells = kernel->batch, .room = BATCH},
        .work_left = most_work,
        .all_new = !relation->table.count && !has_key(relation) &&
                   (last_choice == NONE || kernel->steps[last_choice].distinct),
    };
#ifdef HAS_CREW
    if (kernel->threads > 1) {
        if (!walk_alone(&join, STRETCHES_ALONE * kernel->stretch)) return false;
        if (join.walk.at != NONE && !walk_with_crew(&join)) return false;
    }
#endif
    return walk_alone(&join, INT64_MAX) && (!join.walk.count || add_batch(&join));
}
