/* A walk is one run through the nested loops of a planned clause. It can stop after any step, and
 * go on later. It only reads the tables and takes no memory, so several can run at once.
 */
#ifndef RSN_WALK_H
#define RSN_WALK_H

#include "kernel.h"

typedef struct {
    Step *steps;                    /* its own copy of the plan, since each step keeps its row */
    int32_t *values;                /* by register */
    int32_t at;                     /* the step to take next, or NONE at the end */
    bool first;                     /* it comes to that step from the one before, not back to it */
    int32_t *cells;                 /* the rows that it has found for the head */
    int32_t count, room;            /* in rows */
} Walk;

/* A moment in a walk: it comes to the step `at`, with the steps before that on these rows. That
 * settles every value, and so all the rest of the walk. A step that is no atom stays on row 0. */
typedef struct {
    int32_t at;
    int32_t *rows;
} Place;

/* Go on until the walk ends, has no more room, has taken `most_work` steps, or is at or past
 * `stop`, which may be NULL. Gives the number of steps taken. */
INTERNAL int32_t walk_on(Walk *walk, int32_t most_work, const Place *stop);
/* The walk has come back to a step. Pass over up to so many of that step's next rows without
 * reading them, and give their number. */
INTERNAL int32_t walk_skip(Walk *walk, int32_t most_rows);
INTERNAL bool walk_is_at(const Walk *walk, const Place *place);
/* Put the walk where another walk of the same plan is. The rows that it has found stay. */
INTERNAL void walk_move_to(Walk *walk, const Walk *other, const Clause *clause);

#endif
