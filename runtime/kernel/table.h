/* Tables of 32-bit integers, and their hash indexes.
 *
 * A table only grows, until it is cleared as a whole. So "the rows that are new since then" is a
 * range of row numbers, which is all that semi-naive evaluation needs.
 */
#ifndef RSN_TABLE_H
#define RSN_TABLE_H

#include "../base/budget.h"

/* Rows are hashed this many at a time, so that their cache misses overlap. */
#define BATCH 32

/* `row` is one more than the number of the newest row with some key, or 0 in an empty slot. */
typedef struct { uint32_t hash; int32_t row; } Slot;
/* The rows with one key form a chain, newest first. `length` counts a row and those before it. */
typedef struct { int32_t previous, length; } Link;

/* An open-addressed hash table over some columns. It is built when first asked for, and brought up
 * to date whenever it is asked for again. */
typedef struct Index {
    struct Index *next;
    const int32_t *columns;
    int32_t width;
    Slot *slots;
    uint32_t slot_count;            /* 0, or a power of two: 1 << (32 - shift) */
    int shift;
    int32_t rows, keys;             /* that it has taken in so far */
    Link *links;                    /* by row; NULL in a table's own `unique` index */
    int32_t link_capacity;
} Index;

typedef struct {
    int32_t *cells;                 /* row by row */
    int32_t width, count, capacity;
    int32_t visible;                /* joins read the rows before this; the rest are being added */
    uint64_t generation;            /* how often it has lost its rows */
    Index unique;                   /* over the leading columns that tell rows apart */
    Index *indexes;
} Table;

/* An empty table whose first `key_width` columns tell rows apart. `identity` is 0, 1, 2, ... */
static inline Table empty_table(int32_t width, int32_t key_width, const int32_t *identity) {
    return (Table){.width = width, .unique = {.columns = identity, .width = key_width}};
}

INTERNAL void table_clear(Table *table, Budget *budget);
INTERNAL void table_drop_indexes(Table *table, Budget *budget);
/* Add up to BATCH rows. Of rows with one key a visible one stays, or else the least. */
INTERNAL bool table_add(Table *table, const int32_t *rows, int32_t count, Budget *budget);
/* Add rows that are known to be new. They are hashed only if the table is ever searched by key. */
INTERNAL bool table_append(Table *table, const int32_t *rows, int32_t count, Budget *budget);
/* Make room for so many more rows at once. */
INTERNAL bool table_reserve(Table *table, size_t more, Budget *budget);
/* Forget all rows but the first `count`, in time proportional to those forgotten. */
INTERNAL void table_truncate(Table *table, int32_t count);
/* The memory that the table has taken from its budget. */
INTERNAL size_t table_bytes(const Table *table);
/* The index over these ascending columns, if there is one already. */
INTERNAL Index *table_existing_index(Table *table, const int32_t *columns, int32_t width);
/* The index over these ascending columns, with all visible rows. */
INTERNAL Index *table_index(Table *table, const int32_t *columns, int32_t width, Budget *budget);

static inline int32_t *table_row(const Table *table, int32_t row) {
    assert(row >= 0 && row <= table->capacity);
    return table->cells + (size_t)row * (size_t)table->width;
}

/* A key is given as `values[places[0]]`, `values[places[1]]`, ... */
static inline uint32_t hash_key(const int32_t *values, const int32_t *places, int32_t width) {
    const uint64_t odd = 0x9E3779B97F4A7C15u;
    uint64_t hash = 0;
    for (int32_t i = 0; i < width; i++) hash = (hash + (uint32_t)values[places[i]]) * odd;
    return (uint32_t)(((hash ^ (hash >> 32)) * odd) >> 32);
}

/* The slot that has the key, or the empty one where it belongs. The index must have slots. */
static inline Slot *find_slot(const Table *table, const Index *index, uint32_t hash,
                              const int32_t *values, const int32_t *places) {
    assert((uint32_t)index->keys < index->slot_count);
    for (uint32_t at = hash >> index->shift;; at = (at + 1) & (index->slot_count - 1)) {
        Slot *slot = &index->slots[at];
        if (!slot->row) return slot;
        if (slot->hash != hash) continue;
        const int32_t *row = table_row(table, slot->row - 1);
        int32_t i = 0;
        while (i < index->width && row[index->columns[i]] == values[places[i]]) i++;
        if (i == index->width) return slot;
    }
}

/* The newest row with the key, or NONE. */
static inline int32_t find_row(const Table *table, const Index *index, const int32_t *values,
                               const int32_t *places) {
    if (!index->keys) return NONE;
    return find_slot(table, index, hash_key(values, places, index->width), values, places)->row - 1;
}

/* How many visible rows have the key. Without an index, that is all of them. */
static inline int32_t count_rows(const Table *table, const Index *index, const int32_t *values,
                                 const int32_t *places) {
    if (!index) return table->visible;
    int32_t row = find_row(table, index, values, places);
    if (row == NONE || row >= table->visible) return 0;
    return index->links ? index->links[row].length : 1;
}

#endif
