/* A counting sort, with which the Python side builds its own indexes of rows. */
#include "kernel.h"

int32_t largest_key(const int32_t *keys, int32_t count) {
    int32_t largest = 0;
    for (int32_t i = 0; i < count; i++) largest = keys[i] > largest ? keys[i] : largest;
    return largest;
}

bool sort_into_buckets(const int32_t *keys, const int32_t *rows, int32_t count, int shift,
                       int32_t *order, int32_t *starts, int32_t buckets) {
    for (int32_t i = 0; i <= buckets; i++) starts[i] = 0;
    for (int32_t i = 0; i < count; i++) {
        int32_t row = rows ? rows[i] : i;
        if (row < 0 || row >= count || keys[row] < 0 || keys[row] >> shift >= buckets) return false;
        starts[keys[row] >> shift]++;
    }
    /* Each start is first the end of its bucket, and comes down as that fills from the back. */
    for (int32_t i = 1; i <= buckets; i++) starts[i] += starts[i - 1];
    for (int32_t i = count - 1; i >= 0; i--) {
        int32_t row = rows ? rows[i] : i;
        order[--starts[keys[row] >> shift]] = row;
    }
    return true;
}
