/* Growing, indexing and clearing tables. See table.h. */
#include "table.h"

/* So that twice as many slots can still be numbered in 32 bits. */
#define MOST_ROWS (1 << 30)

/* An array with room for `wanted` items, which is more than it has. On failure it is unchanged. */
static void *enlarged(Budget *budget, void *items, int32_t *capacity, int32_t wanted, size_t size) {
    int32_t doubled = *capacity < MOST_ROWS / 2 ? 2 * *capacity : MOST_ROWS;
    int32_t room = wanted > doubled ? wanted : doubled;
    void *moved = reallocate(budget, items, (size_t)*capacity, (size_t)room, size);
    if (moved) *capacity = room;
    return moved;
}

/* Keep the index at most half full with `more` keys. A slot's place comes from the top bits of its
 * hash, so moving to a larger array writes that from front to back, and reads no row. */
static bool reserve_slots(Index *index, int32_t more, Budget *budget) {
    uint32_t wanted = (uint32_t)index->keys + (uint32_t)more;
    if (wanted <= index->slot_count / 2) return true;
    if (wanted > MOST_ROWS) return fail(budget, NO_MEMORY);
    int shift = 29;
    while ((1u << (31 - shift)) < wanted) shift--;
    uint32_t count = 1u << (32 - shift);
    Slot *slots = allocate_slots(budget, count, sizeof(Slot));
    if (!slots) return false;
    for (uint32_t i = 0; i < index->slot_count; i++) {
        if (!index->slots[i].row) continue;
        uint32_t at = index->slots[i].hash >> shift;
        while (slots[at].row) at = (at + 1) & (count - 1);
        slots[at] = index->slots[i];
    }
    release(budget, index->slots, index->slot_count, sizeof(Slot));
    index->slots = slots;
    index->slot_count = count;
    index->shift = shift;
    return true;
}

static void hash_rows(const Index *index, const int32_t *rows, int32_t width, int32_t count,
                      uint32_t *hashes) {
    for (int32_t i = 0; i < count; i++, rows += width) {
        hashes[i] = hash_key(rows, index->columns, index->width);
        PREFETCH(&index->slots[hashes[i] >> index->shift]);
    }
}

/* Take in the rows before `end`. The links, if the index has any, have room for them. */
static bool catch_up(const Table *table, Index *index, int32_t end, Budget *budget) {
    assert(end <= table->count && (!index->links || end <= index->link_capacity));
    while (index->rows < end) {
        int32_t left = end - index->rows, count = left < BATCH ? left : BATCH, more = count;
        if (!index->links) {
            more = left;
        } else if ((uint32_t)(index->keys + count) > index->slot_count / 2 && index->rows) {
            /* Keys that go on coming at this rate are worth growing by more than one step. */
            int32_t times = left / index->rows, likely = index->keys * (times < 3 ? times : 3);
            if (likely > more) more = likely;
        }
        if (!spend(budget, count) || !reserve_slots(index, more, budget)) return false;
        uint32_t hashes[BATCH];
        hash_rows(index, table_row(table, index->rows), table->width, count, hashes);
        for (int32_t i = 0; i < count; i++) {
            int32_t row = index->rows++;
            Slot *slot = find_slot(table, index, hashes[i], table_row(table, row), index->columns);
            if (index->links) {
                index->links[row].previous = slot->row - 1;
                index->links[row].length = slot->row ? index->links[slot->row - 1].length + 1 : 1;
            }
            index->keys += !slot->row;
            slot->hash = hashes[i];
            slot->row = row + 1;
        }
    }
    return true;
}

static size_t row_size(const Table *table) { return (size_t)table->width * sizeof(int32_t); }

/* An index is allocated together with the numbers of its columns. */
static size_t index_size(int32_t width) { return sizeof(Index) + (size_t)width * sizeof(int32_t); }

void table_drop_indexes(Table *table, Budget *budget) {
    while (table->indexes) {
        Index *index = table->indexes;
        table->indexes = index->next;
        release(budget, index->slots, index->slot_count, sizeof(Slot));
        release(budget, index->links, (size_t)index->link_capacity, sizeof(Link));
        release(budget, index, 1, index_size(index->width));
    }
}

void table_clear(Table *table, Budget *budget) {
    Index *unique = &table->unique;
    table_drop_indexes(table, budget);
    release(budget, unique->slots, unique->slot_count, sizeof(Slot));
    release(budget, table->cells, (size_t)table->capacity, row_size(table));
    if (table->count) table->generation++;
    unique->slots = NULL;
    unique->slot_count = 0;
    table->cells = NULL;
    unique->rows = unique->keys = table->count = table->capacity = table->visible = 0;
}

static bool reserve_cells(Table *table, int32_t more, Budget *budget) {
    if (more <= table->capacity - table->count) return true;
    if (more > MOST_ROWS - table->count) return fail(budget, NO_MEMORY);
    int32_t *cells =
        enlarged(budget, table->cells, &table->capacity, table->count + more, row_size(table));
    if (cells) table->cells = cells;
    return cells != NULL;
}

bool table_reserve(Table *table, size_t more, Budget *budget) {
    if (more > MOST_ROWS) return fail(budget, NO_MEMORY);
    return reserve_cells(table, (int32_t)more, budget) &&
           catch_up(table, &table->unique, table->count, budget) &&
           reserve_slots(&table->unique, (int32_t)more, budget);
}

bool table_append(Table *table, const int32_t *rows, int32_t count, Budget *budget) {
    if (!reserve_cells(table, count, budget)) return false;
    memcpy(table_row(table, table->count), rows, (size_t)count * row_size(table));
    table->count += count;
    return true;
}

static bool precedes(const int32_t *row, const int32_t *other, int32_t from, int32_t width) {
    while (from < width && row[from] == other[from]) from++;
    return from < width && row[from] < other[from];
}

bool table_add(Table *table, const int32_t *rows, int32_t count, Budget *budget) {
    Index *unique = &table->unique;
    const int32_t width = table->width;
    assert(count > 0 && count <= BATCH);
    if (!table_reserve(table, (size_t)count, budget)) return false;
    assert(unique->rows == table->count);
    uint32_t hashes[BATCH];
    hash_rows(unique, rows, width, count, hashes);
    for (int32_t i = 0; i < count; i++, rows += width) {
        Slot *slot = find_slot(table, unique, hashes[i], rows, unique->columns);
        if (!slot->row) {
            slot->hash = hashes[i];
            slot->row = unique->rows = unique->keys = ++table->count;
        } else if (slot->row <= table->visible ||
                   !precedes(rows, table_row(table, slot->row - 1), unique->width, width)) {
            continue;
        }
        int32_t *target = table_row(table, slot->row - 1);
        for (int32_t column = 0; column < width; column++) target[column] = rows[column];
    }
    return true;
}

static bool is_over(const Index *index, const int32_t *columns, int32_t width) {
    if (index->width != width) return false;
    while (width && index->columns[width - 1] == columns[width - 1]) width--;
    return !width;
}

Index *table_existing_index(Table *table, const int32_t *columns, int32_t width) {
    if (is_over(&table->unique, columns, width)) return &table->unique;
    Index *index = table->indexes;
    while (index && !is_over(index, columns, width)) index = index->next;
    return index;
}

Index *table_index(Table *table, const int32_t *columns, int32_t width, Budget *budget) {
    Index *index = table_existing_index(table, columns, width);
    if (index == &table->unique) return catch_up(table, index, table->count, budget) ? index : NULL;
    if (!index) {
        index = allocate(budget, 1, index_size(width));
        if (!index) return NULL;
        index->columns = memcpy(index + 1, columns, (size_t)width * sizeof(int32_t));
        index->width = width;
        index->next = table->indexes;
        table->indexes = index;
    }
    if (table->visible > index->link_capacity) {
        /* A table that has room to spare is likely to grow a little. */
        int32_t spare = table->capacity - table->visible, eighth = table->visible / 8;
        int32_t wanted = table->visible + (spare < eighth ? spare : eighth);
        Link *links = enlarged(budget, index->links, &index->link_capacity, wanted, sizeof(Link));
        if (!links) return NULL;
        index->links = links;
    }
    return catch_up(table, index, table->visible, budget) ? index : NULL;
}

/* Empty a slot, and move up each later one that could no longer be found across the gap. */
static void remove_slot(Index *index, Slot *slot) {
    const uint32_t mask = index->slot_count - 1;
    uint32_t gap = (uint32_t)(slot - index->slots);
    for (uint32_t at = (gap + 1) & mask; index->slots[at].row; at = (at + 1) & mask) {
        uint32_t home = index->slots[at].hash >> index->shift;
        if (((at - home) & mask) < ((at - gap) & mask)) continue;
        index->slots[gap] = index->slots[at];
        gap = at;
    }
    index->slots[gap].row = 0;
    index->keys--;
}

static void truncate_index(const Table *table, Index *index, int32_t count) {
    while (index->rows > count) {
        int32_t batch = index->rows - count < BATCH ? index->rows - count : BATCH;
        uint32_t hashes[BATCH];
        hash_rows(index, table_row(table, index->rows - batch), table->width, batch, hashes);
        while (batch--) {
            int32_t row = --index->rows;
            Slot *slot =
                find_slot(table, index, hashes[batch], table_row(table, row), index->columns);
            assert(slot->row == row + 1);
            if (index->links && index->links[row].previous != NONE)
                slot->row = index->links[row].previous + 1;
            else
                remove_slot(index, slot);
        }
    }
}

void table_truncate(Table *table, int32_t count) {
    assert(count >= 0 && count <= table->count);
    truncate_index(table, &table->unique, count);
    for (Index *index = table->indexes; index; index = index->next)
        truncate_index(table, index, count);
    table->count = table->visible = count;
    table->generation++;
}

size_t table_bytes(const Table *table) {
    size_t bytes = (size_t)table->capacity * row_size(table);
    bytes += table->unique.slot_count * sizeof(Slot);
    for (const Index *index = table->indexes; index; index = index->next)
        bytes += index_size(index->width) + index->slot_count * sizeof(Slot) +
                 (size_t)index->link_capacity * sizeof(Link);
    return bytes;
}
