/* The memory and the time that some work may use, and the reason that it stopped. */
#ifndef RSN_BUDGET_H
#define RSN_BUDGET_H

#include <assert.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

/* Marks a function that the library's files share. reasoner.c makes all of them static, so that
 * their short names cannot collide with those of a program. */
#ifndef INTERNAL
#define INTERNAL
#endif

#define NONE (-1)
#if defined(__GNUC__)
#define PREFETCH(address) __builtin_prefetch(address)
#else
#define PREFETCH(address) ((void)(address))
#endif
#define LENGTH(array) (sizeof(array) / sizeof *(array))

typedef enum {
    FINE,
    NO_MEMORY,
    INTERRUPTED,
    MALFORMED,                      /* compiled code breaks a rule of its format */
    TOO_MANY_ROWS,
    TOO_SLOW,                       /* a join is to be planned again; never leaves the kernel */
    UNDECIDED,                      /* the exact answer is beyond this library */
    OVER_LIMIT,
    BAD_SHAPE,
    BAD_INPUT
} Failure;

/* A function that takes a budget and returns false or NULL has left the reason in `failure`. */
typedef struct {
    size_t bytes, most_bytes;
    int32_t work_left;              /* until `interrupted` is next asked */
    /* The hooks of `rsn_host`, in reasoner.h. Either may be NULL. */
    void *(*allocator)(void *context, void *block, size_t old_size, size_t new_size);
    bool (*interrupted)(void *context);
    void *context;
    Failure failure;
} Budget;

static inline bool fail(Budget *budget, Failure failure) {
    budget->failure = failure;
    return false;
}

/* Zeroed memory. `release` takes the same count and size, and may be given NULL. */
INTERNAL void *allocate(Budget *budget, size_t count, size_t size);
INTERNAL void release(Budget *budget, void *memory, size_t count, size_t size);
/* Move an array of `count` items, or NULL, to one of `wanted` items, which is more. The new ones
 * are not zeroed. On failure the array is as it was. */
INTERNAL void *reallocate(Budget *budget, void *memory, size_t count, size_t wanted, size_t size);
/* As `allocate`, for memory that is read and written at random, as a hash table is. */
INTERNAL void *allocate_slots(Budget *budget, size_t count, size_t size);

INTERNAL bool may_go_on(Budget *budget);

/* Count some work, in steps of a few nanoseconds. Every loop that may run for long calls this. */
static inline bool spend(Budget *budget, int32_t work) {
    return (budget->work_left -= work) > 0 || may_go_on(budget);
}

#endif
