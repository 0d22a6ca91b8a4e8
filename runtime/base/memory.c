/* Buffers, arenas, and a merge sort. See memory.h. */
#include "memory.h"

#define FIRST_CHUNK 4096
#define LARGEST_CHUNK (1 << 20)

void *buffer_extend(Buffer *buffer, size_t size, Budget *budget) {
    assert(size);
    if (size > buffer->room - buffer->size) {
        if (size > SIZE_MAX / 2 - buffer->size) {
            fail(budget, NO_MEMORY);
            return NULL;
        }
        size_t room = 2 * (buffer->size + size);
        void *moved = reallocate(budget, buffer->items, buffer->room, room, 1);
        if (!moved) return NULL;
        buffer->items = moved;
        buffer->room = room;
    }
    buffer->size += size;
    return (char *)buffer->items + buffer->size - size;
}

bool buffer_append(Buffer *buffer, const void *items, size_t size, Budget *budget) {
    void *added = size ? buffer_extend(buffer, size, budget) : NULL;
    if (added) memcpy(added, items, size);
    return added || !size;
}

void buffer_free(Buffer *buffer, Budget *budget) {
    release(budget, buffer->items, buffer->room, 1);
    *buffer = (Buffer){0};
}

typedef struct Chunk {
    struct Chunk *older;
    size_t room;
    uint64_t cells[];
} Chunk;

void *arena_take(Arena *arena, size_t count, size_t size, Budget *budget) {
    if (count > SIZE_MAX / 2 / size) {
        fail(budget, NO_MEMORY);
        return NULL;
    }
    size_t bytes = (count * size + sizeof(uint64_t) - 1) / sizeof(uint64_t) * sizeof(uint64_t);
    Chunk *chunk = arena->newest;
    if (!chunk || bytes > chunk->room - arena->used) {
        size_t room = chunk ? chunk->room : FIRST_CHUNK / 2;
        room = room < LARGEST_CHUNK ? 2 * room : LARGEST_CHUNK;
        if (room < bytes) room = bytes;
        if (!(chunk = reallocate(budget, NULL, 0, sizeof(Chunk) + room, 1))) return NULL;
        chunk->older = arena->newest;
        chunk->room = room;
        *arena = (Arena){chunk, 0};
    }
    arena->used += bytes;
    return (char *)chunk->cells + arena->used - bytes;
}

static void free_chunks(Chunk *chunk, Budget *budget) {
    while (chunk) {
        Chunk *older = chunk->older;
        release(budget, chunk, sizeof(Chunk) + chunk->room, 1);
        chunk = older;
    }
}

void arena_reset(Arena *arena, Budget *budget) {
    if (!arena->newest) return;
    free_chunks(arena->newest->older, budget);
    arena->newest->older = NULL;
    arena->used = 0;
}

void arena_free(Arena *arena, Budget *budget) {
    free_chunks(arena->newest, budget);
    *arena = (Arena){0};
}

int32_t *sorted_numbers(size_t count, Ordering *ordering, void *context, Arena *arena,
                        Budget *budget) {
    if (count > INT32_MAX / 2) {
        fail(budget, NO_MEMORY);
        return NULL;
    }
    int32_t *from = arena_take(arena, 2 * count, sizeof(int32_t), budget);
    if (!from) return NULL;
    int32_t *to = from + count;
    for (size_t i = 0; i < count; i++) from[i] = (int32_t)i;
    /* Before each pass, `from` consists of sorted runs of `run` numbers. */
    for (size_t run = 1; run < count; run *= 2) {
        for (size_t start = 0; start < count; start += 2 * run) {
            size_t middle = start + run < count ? start + run : count;
            size_t end = middle + run < count ? middle + run : count, a = start, b = middle;
            for (size_t at = start; at < end; at++) {
                if (!spend(budget, 4)) return NULL;
                bool left = b == end || (a < middle && ordering(context, from[a], from[b]) <= 0);
                to[at] = from[left ? a++ : b++];
            }
        }
        int32_t *merged = to;
        to = from;
        from = merged;
    }
    return from;
}
