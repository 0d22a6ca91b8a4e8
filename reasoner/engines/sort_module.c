/* A counting sort, with which the Python side builds its own indexes of rows. */
#include "module.h"

static int32_t largest_key(const int32_t *keys, int32_t count) {
    int32_t largest = 0;
    for (int32_t i = 0; i < count; i++) largest = keys[i] > largest ? keys[i] : largest;
    return largest;
}

/* Sort the `count` rows (all in order, if NULL) by `keys[row] >> shift`, leaving equals in order.
 * `starts` gets where each bucket starts in `order`, and then `count`. False if a row or a bucket
 * is out of range. */
static bool sort_into_buckets(const int32_t *keys, const int32_t *rows, int32_t count, int shift,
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

/* The GIL is held throughout, so the keys cannot change between the sort's two passes. */
PyObject *sort_rows(PyObject *module, PyObject *args) {
    PyObject *sources[2], *result = NULL;
    Py_buffer views[2];
    int shift, buckets, held = 0;
    (void)module;
    if (!PyArg_ParseTuple(args, "OOii", &sources[0], &sources[1], &shift, &buckets)) return NULL;
    const int given = sources[1] == Py_None ? 1 : 2;
    bool fine = shift >= 0 && shift < 32;
    for (; held < given && view_integers(sources[held], &views[held]); held++)
        fine &= views[held].len == views[0].len && views[0].len < INT32_MAX &&
                (!views[held].len || (uintptr_t)views[held].buf % sizeof(int32_t) == 0);
    if (held == given && fine) {
        size_t count = (size_t)views[0].len / sizeof(int32_t);
        int32_t last = largest_key(views[0].buf, (int32_t)count) >> shift;
        if (buckets <= last) buckets = last < INT32_MAX ? last + 1 : last;
        size_t bounds = (size_t)buckets + 1;
        int32_t *order = buckets < 1 << 30 ? PyMem_Calloc(count + bounds, sizeof(int32_t)) : NULL;
        if (!order) PyErr_NoMemory();
        else if (sort_into_buckets(views[0].buf, given == 2 ? views[1].buf : NULL, (int32_t)count,
                                   shift, order, order + count, buckets))
            result = Py_BuildValue("y#y#", order, views[0].len, order + count,
                                   (Py_ssize_t)(bounds * sizeof(int32_t)));
        PyMem_Free(order);
    }
    while (held) PyBuffer_Release(&views[--held]);
    if (!result && !PyErr_Occurred()) PyErr_SetString(PyExc_ValueError, "out of range");
    return result;
}
