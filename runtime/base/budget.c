/* All memory comes from here. Each size is checked against the budget before it is multiplied out,
 * so none can wrap, however narrow `size_t` is. */
#ifndef _DEFAULT_SOURCE
#define _DEFAULT_SOURCE /* for madvise */
#endif
#include "budget.h"

#include <stdlib.h>
#ifdef __linux__
#include <sys/mman.h>
#endif

/* Some tens of milliseconds of work. A test may want to be asked more often. */
#ifndef WORK_BETWEEN_CHECKS
#define WORK_BETWEEN_CHECKS (1 << 22)
#endif

bool may_go_on(Budget *budget) {
    budget->work_left = WORK_BETWEEN_CHECKS;
    return !budget->interrupted || !budget->interrupted(budget->context) ||
           fail(budget, INTERRUPTED);
}

static bool affordable(const Budget *budget, size_t count, size_t size) {
    assert(size && budget->bytes <= budget->most_bytes);
    return count <= (budget->most_bytes - budget->bytes) / size;
}

/* An empty array takes a byte, so that NULL always means failure. */
static size_t block_size(size_t count, size_t size) { return count ? count * size : 1; }

void *allocate(Budget *budget, size_t count, size_t size) {
    void *memory = NULL;
    if (affordable(budget, count, size)) {
        size_t bytes = block_size(count, size);
        if (!budget->allocator) memory = calloc(bytes, 1);
        else if ((memory = budget->allocator(budget->context, NULL, 0, bytes)))
            memset(memory, 0, bytes);
    }
    if (memory) budget->bytes += count * size;
    else fail(budget, NO_MEMORY);
    return memory;
}

void *reallocate(Budget *budget, void *memory, size_t count, size_t wanted, size_t size) {
    assert(wanted > count && (memory || !count));
    void *moved = NULL;
    if (affordable(budget, wanted - count, size)) {
        size_t old_size = memory ? block_size(count, size) : 0;
        moved = budget->allocator
                    ? budget->allocator(budget->context, memory, old_size, wanted * size)
                    : realloc(memory, wanted * size);
    }
    if (moved) budget->bytes += (wanted - count) * size;
    else fail(budget, NO_MEMORY);
    return moved;
}

void release(Budget *budget, void *memory, size_t count, size_t size) {
    if (!memory) return;
    assert(count * size <= budget->bytes);
    budget->bytes -= count * size;
    if (budget->allocator) budget->allocator(budget->context, memory, block_size(count, size), 0);
    else free(memory);
}

/* A block of the size of a huge page or more, on such pages; or NULL. They save nearly all faults
 * and misses of the TLB, which are otherwise half of the time that it takes to build an index. */
static void *huge_block(size_t bytes) {
#ifdef MADV_HUGEPAGE
    const size_t huge = (size_t)1 << 21;
    void *memory = bytes >= huge && bytes % huge == 0 ? aligned_alloc(huge, bytes) : NULL;
    if (memory) madvise(memory, bytes, MADV_HUGEPAGE);
    return memory;
#else
    (void)bytes;
    return NULL;
#endif
}

/* The zeros are written, since a page that is read before it is written is faulted in twice. */
void *allocate_slots(Budget *budget, size_t count, size_t size) {
    if (budget->allocator || !affordable(budget, count, size)) return allocate(budget, count, size);
    const size_t bytes = count * size;
    void *memory = huge_block(bytes);
    if (memory) {
        budget->bytes += bytes;
        return memset(memory, 0, bytes);
    }
    memory = allocate(budget, count, size);
    for (size_t at = 0; memory && at < bytes; at += 4096) ((volatile char *)memory)[at] = 0;
    return memory;
}
