/* Two ways to hold things whose size is not known beforehand. Each starts zeroed. */
#ifndef RSN_MEMORY_H
#define RSN_MEMORY_H

#include "budget.h"

/* An array that grows at its end, and moves when it does. Sizes are in bytes. */
typedef struct {
    void *items;
    size_t size, room;
} Buffer;

#define ITEMS(buffer, Type) ((buffer).size / sizeof(Type))

/* Add `size` bytes, more than 0, for the caller to fill. */
INTERNAL void *buffer_extend(Buffer *buffer, size_t size, Budget *budget);
INTERNAL bool buffer_append(Buffer *buffer, const void *items, size_t size, Budget *budget);
INTERNAL void buffer_free(Buffer *buffer, Budget *budget);

/* Pieces of memory that never move, and are all given back at once. */
typedef struct {
    struct Chunk *newest;
    size_t used;                    /* of the newest chunk */
} Arena;

/* Room for `count` items, aligned for any type that the library has, and not zeroed. */
INTERNAL void *arena_take(Arena *arena, size_t count, size_t size, Budget *budget);
/* Give back every piece, but keep the newest chunk for the next ones. */
INTERNAL void arena_reset(Arena *arena, Budget *budget);
INTERNAL void arena_free(Arena *arena, Budget *budget);

/* Negative, zero or positive as the item numbered `a` comes before, with or after `b`. */
typedef int Ordering(void *context, int32_t a, int32_t b);

/* The numbers from 0 to `count - 1` in that order, with equals ascending. The array is the arena's.
 * Unlike qsort this has a context, and takes its memory from the budget. */
INTERNAL int32_t *sorted_numbers(size_t count, Ordering *ordering, void *context, Arena *arena,
                                 Budget *budget);

#endif
