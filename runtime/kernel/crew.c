/* Shares a walk among threads. See crew.h.
 *
 * A thread that takes a stretch must first say where it ends, so that the next can start there. For
 * that it moves the scout: a walk of the outer loops alone, as far in as the step `cut`. How deep
 * to cut, and how far to go, is judged by the last stretch that was walked.
 *
 * The scout only guesses. A real walk may skip the place that it chose, or take too long to get
 * there. Then the later stretches are thrown away, and the crew starts over from where that one did
 * end. So a bad guess costs time, and never changes a row.
 */
#include "crew.h"

#ifdef HAS_CREW
#include <pthread.h>

/* One thread scouts at a time and one adds all the rows, so more than these would only wait. */
#define MOST_THREADS 8
#define STRETCHES_PER_THREAD 4
/* A stretch is broken off once it has taken this many times the steps that it should. */
#define OVERRUN 4
/* The cut is at the outermost step that a stretch comes to so often, for an even share. */
#define LEAST_ARRIVALS 32
/* What two threads write is kept this many bytes apart, so that they share no line of a cache. */
#define APART 128

typedef struct {
    Walk walk;
    Place end;                      /* where the next one starts; `at` is NONE if none does */
    int32_t work;
    bool walked, by_helper;
    char apart[APART];
} Stretch;

struct Crew {
    Kernel *kernel;
    const Clause *clause;
    const Walk *own;                /* the caller's */
    size_t bytes;                   /* of the one block that has the crew and all its arrays */
    int32_t most_work;              /* of a stretch */
    /* Steps read the head's table through this copy, away from the count that keeps changing. */
    Table head;
    pthread_t helpers[MOST_THREADS - 1];
    int32_t helper_count, most_helpers;

    pthread_mutex_t lock;           /* for what follows, but for walks that a thread has taken */
    pthread_cond_t changed;
    /* A ring. The stretch numbered `given` is the caller's; those up to `taken` are under way. */
    Stretch stretches[MOST_THREADS * STRETCHES_PER_THREAD];
    int64_t ring, given, taken;
    int32_t walking;                /* threads */
    int32_t cut, arrivals;          /* a stretch should come to the step `cut` so many times */
    bool scouting, scouted_all, held, over;
    Walk scout;
};

static Stretch *stretch_numbered(Crew *crew, int64_t number) {
    return &crew->stretches[number % crew->ring];
}

/* Choose the cut by how often the stretch came to each step. Failing all, it is the head. */
static void choose_cut(Crew *crew, const Stretch *last) {
    const Step *steps = last->walk.steps;
    const int64_t wanted = crew->kernel->stretch, work = last->work ? last->work : 1;
    const int64_t enough = wanted < 8 * LEAST_ARRIVALS ? 1 : LEAST_ARRIVALS;
    int32_t cut = 1;
    while (cut < crew->clause->length && steps[cut].entered * wanted < enough * work) cut++;
    crew->cut = cut;
    /* Without any arrival, the scout stops by the count of its own steps. */
    const int64_t entered = steps[cut].entered;
    crew->arrivals = (int32_t)(entered ? entered * wanted / work : wanted) + 1;
}

/* Move the scout past so many arrivals at the step `cut`, and on to a place, which is `*end`. */
static void scout_ahead(Crew *crew, int32_t cut, int32_t arrivals, Place *end) {
    Walk *scout = &crew->scout;
    assert(cut > 0);
    const Step whole = scout->steps[cut];
    /* A head without columns stands for all the inner loops, and each arrival fills its room. */
    scout->steps[cut] = (Step){.kind = HEAD, .when_empty = whole.when_done};
    if (scout->at + !scout->first > cut) {
        scout->at = whole.when_done;
        scout->first = false;
    }
    for (int32_t work = crew->kernel->stretch; scout->at != NONE && work > 0 && arrivals > 0;) {
        scout->count = 0;
        work -= walk_on(scout, work, NULL);
        arrivals -= scout->count;
        /* Each further row of the loop just outside the cut would be another arrival. */
        if (scout->count && scout->at == cut - 1) arrivals -= walk_skip(scout, arrivals);
    }
    while (scout->at != NONE && !scout->first) walk_on(scout, 1, NULL);
    scout->steps[cut] = whole;
    end->at = scout->at;
    for (int32_t i = 0; i < scout->at; i++) end->rows[i] = scout->steps[i].row;
}

static void begin_stretch(Stretch *stretch, const Walk *from, const Clause *clause) {
    walk_move_to(&stretch->walk, from, clause);
    stretch->walk.count = 0;
    for (int32_t i = 0; i <= clause->length; i++) stretch->walk.steps[i].entered = 0;
}

static bool can_take(const Crew *crew) {
    return !crew->held && !crew->scouting && !crew->scouted_all &&
           crew->taken - crew->given < crew->ring;
}

/* Take the next stretch and walk it. The lock is held before and after, but not meanwhile. */
static void walk_stretch(Crew *crew, bool by_helper) {
    Stretch *stretch = stretch_numbered(crew, crew->taken++);
    const int32_t cut = crew->cut, arrivals = crew->arrivals;
    stretch->walked = false;
    stretch->by_helper = by_helper;
    crew->scouting = true;
    crew->walking++;
    pthread_mutex_unlock(&crew->lock);

    begin_stretch(stretch, &crew->scout, crew->clause);
    scout_ahead(crew, cut, arrivals, &stretch->end);

    pthread_mutex_lock(&crew->lock);
    crew->scouting = false;
    crew->scouted_all = stretch->end.at == NONE;
    pthread_cond_broadcast(&crew->changed);
    pthread_mutex_unlock(&crew->lock);

    stretch->work = walk_on(&stretch->walk, crew->most_work, &stretch->end);

    pthread_mutex_lock(&crew->lock);
    stretch->walked = true;
    crew->walking--;
    pthread_cond_broadcast(&crew->changed);
}

static void *help_crew(void *argument) {
    Crew *crew = argument;
    pthread_mutex_lock(&crew->lock);
    while (!crew->over) {
        if (can_take(crew)) walk_stretch(crew, true);
        else pthread_cond_wait(&crew->changed, &crew->lock);
    }
    pthread_mutex_unlock(&crew->lock);
    return NULL;
}

/* If the system has no thread to give, the crew does with those that it has. */
static void add_helper(Crew *crew) {
    if (pthread_create(&crew->helpers[crew->helper_count], NULL, help_crew, crew))
        crew->most_helpers = crew->helper_count;
    else
        crew->helper_count++;
}

void crew_hold(Crew *crew) {
    pthread_mutex_lock(&crew->lock);
    crew->held = true;
    while (crew->walking) pthread_cond_wait(&crew->changed, &crew->lock);
    pthread_mutex_unlock(&crew->lock);
}

/* Drop the stretches under way, and walk one alone from where the caller is, to judge the cut. */
static Stretch *start_crew_over(Crew *crew) {
    crew_hold(crew);
    crew->head = crew->clause->relation->table;
    Stretch *stretch = &crew->stretches[0];
    begin_stretch(stretch, crew->own, crew->clause);
    stretch->work = walk_on(&stretch->walk, crew->kernel->stretch, NULL);
    walk_move_to(&crew->scout, &stretch->walk, crew->clause);

    pthread_mutex_lock(&crew->lock);
    crew->given = 0;
    crew->taken = 1;
    crew->scouted_all = stretch->walk.at == NONE;
    choose_cut(crew, stretch);
    pthread_mutex_unlock(&crew->lock);
    return stretch;
}

/* Wait for the stretch after the caller's, and meanwhile walk that or later ones. A thread is added
 * whenever the caller has to wait, so a join that is busy with adding rows starts few. */
static Stretch *await_stretch(Crew *crew) {
    pthread_mutex_lock(&crew->lock);
    if (crew->held) crew->head = crew->clause->relation->table;
    crew->held = false;
    Stretch *stretch = stretch_numbered(crew, ++crew->given);
    pthread_cond_broadcast(&crew->changed);
    while (crew->given == crew->taken || !stretch->walked) {
        if (crew->helper_count < crew->most_helpers && !crew->scouted_all) add_helper(crew);
        /* Only tests have short stretches. They would often be over before a helper has started. */
        bool yields = crew->kernel->stretch < STRETCH && crew->helper_count && crew->taken == 1;
        if (can_take(crew) && !yields) walk_stretch(crew, false);
        else pthread_cond_wait(&crew->changed, &crew->lock);
    }
    choose_cut(crew, stretch);
    pthread_mutex_unlock(&crew->lock);
    crew->kernel->helped += stretch->by_helper;
    return stretch;
}

const Walk *crew_next(Crew *crew, int32_t *work) {
    assert(crew->own->at != NONE);
    /* The scout starts at the end of stretch 0. Each later one must have ended where it said. */
    const Stretch *last = crew->given > 0 ? stretch_numbered(crew, crew->given) : NULL;
    bool on_course = last ? walk_is_at(crew->own, &last->end) : crew->given == 0;
    const Stretch *stretch = on_course ? await_stretch(crew) : start_crew_over(crew);
    *work = stretch->work;
    return &stretch->walk;
}

/* The bytes that a walk with room for so many rows needs beside its struct, and a place too. */
static uint64_t walk_bytes(const Clause *clause, int32_t room) {
    uint64_t integers = (uint64_t)clause->registers + (uint64_t)clause->length +
                        (uint64_t)room * (uint64_t)clause->relation->table.width;
    uint64_t bytes = ((uint64_t)clause->length + 1) * sizeof(Step) + integers * sizeof(int32_t);
    return (bytes / APART + 2) * APART;
}

/* Give the walk its arrays in `memory`, with a copy of the plan. Gives the array for a place. */
static int32_t *lay_out_walk(Crew *crew, Walk *walk, void *memory, int32_t room) {
    const Clause *clause = crew->clause;
    walk->steps = memcpy(memory, crew->own->steps, ((size_t)clause->length + 1) * sizeof(Step));
    for (int32_t i = 0; i < clause->length; i++)
        if (walk->steps[i].table == &clause->relation->table) walk->steps[i].table = &crew->head;
    walk->values = (int32_t *)(walk->steps + clause->length + 1);
    walk->cells = walk->values + clause->registers + clause->length;
    walk->room = room;
    return walk->values + clause->registers;
}

Crew *crew_start(Kernel *kernel, const Clause *clause, const Walk *walk) {
    const int32_t threads = kernel->threads < MOST_THREADS ? kernel->threads : MOST_THREADS;
    const int32_t ring = threads * STRETCHES_PER_THREAD, room = kernel->stretch;
    const uint64_t each = walk_bytes(clause, room);
    const uint64_t bytes = sizeof(Crew) + (uint64_t)ring * each + walk_bytes(clause, 1);
    Budget *budget = &kernel->budget;
    const Failure before = budget->failure;
    Crew *crew = bytes < SIZE_MAX ? reallocate(budget, NULL, 0, (size_t)bytes, 1) : NULL;
    budget->failure = before;
    if (!crew) return NULL;
    *crew = (Crew){.kernel = kernel, .clause = clause, .own = walk, .bytes = (size_t)bytes,
                   .most_work = OVERRUN * kernel->stretch, .most_helpers = threads - 1,
                   .ring = ring, .given = NONE, .held = true};
    char *memory = (char *)(crew + 1);
    for (Stretch *stretch = crew->stretches; stretch < crew->stretches + ring; stretch++) {
        stretch->end.rows = lay_out_walk(crew, &stretch->walk, memory, room);
        memory += each;
    }
    lay_out_walk(crew, &crew->scout, memory, 1);
    for (int32_t i = 0; i < clause->length; i++) crew->scout.steps[i].search = NULL;
    if (!pthread_mutex_init(&crew->lock, NULL)) {
        if (!pthread_cond_init(&crew->changed, NULL)) return crew;
        pthread_mutex_destroy(&crew->lock);
    }
    release(budget, crew, crew->bytes, 1);
    return NULL;
}

void crew_stop(Crew *crew) {
    pthread_mutex_lock(&crew->lock);
    crew->over = true;
    pthread_cond_broadcast(&crew->changed);
    pthread_mutex_unlock(&crew->lock);
    for (int32_t i = 0; i < crew->helper_count; i++) pthread_join(crew->helpers[i], NULL);
    pthread_cond_destroy(&crew->changed);
    pthread_mutex_destroy(&crew->lock);
    release(&crew->kernel->budget, crew, crew->bytes, 1);
}

#endif
