/* A crew is the threads that share one long walk. It cuts the walk into stretches, walks those side
 * by side, and hands them to the caller in order. Put end to end they are exactly the steps that
 * one thread would take. So a table has the same rows in the same order, and a join is given up at
 * the same step, whatever the number of threads.
 *
 * Only the caller's thread changes a table or uses the budget and its hooks. No thread outlives
 * its join. Threads are POSIX threads, and are there only if KERNEL_THREADS is defined.
 */
#ifndef RSN_CREW_H
#define RSN_CREW_H

#include "walk.h"

#if defined(KERNEL_THREADS) && !defined(__wasm__)
#define HAS_CREW

typedef struct Crew Crew;

/* A crew for the rest of the caller's `walk`; or NULL, which is no failure: the caller goes on
 * alone. */
INTERNAL Crew *crew_start(Kernel *kernel, const Clause *clause, const Walk *walk);
/* The next stretch, as a walk that began where the caller's is and took `*work` steps. It has the
 * rows found on the way, and each step's `entered` counts that stretch alone. The caller must move
 * its own walk to the stretch's end before it asks again. */
INTERNAL const Walk *crew_next(Crew *crew, int32_t *work);
/* Wait until no thread reads a table. None does again before the next call of `crew_next`. */
INTERNAL void crew_hold(Crew *crew);
/* End the threads and free the crew. */
INTERNAL void crew_stop(Crew *crew);

#endif
#endif
