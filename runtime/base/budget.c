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

/* A large table wants huge pages. And a page of calloc's that is read before it is written would be
 * faulted in twice. A host's memory is left as the host made it. */
void prepare_pages(const Budget *budget, void *memory, size_t bytes) {
    if (budget->allocator) return;
#ifdef MADV_HUGEPAGE
    const size_t huge = (size_t)1 << 21, skipped = (huge - (uintptr_t)memory % huge) % huge;
    if (bytes >= skipped + huge)
        madvise((char *)memory + skipped, (bytes - skipped) / huge * huge, MADV_HUGEPAGE);
#endif
    for (size_t at = 0; at < bytes; at += 4096) ((volatile char *)memory)[at] = 0;
}
