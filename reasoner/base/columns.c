/* Loops over whole columns of 32-bit integers. `columns.py` says what each does, and has the same
 * in Python. The GIL is held throughout, so no column changes between two passes over it. */
#define PY_SSIZE_T_CLEAN
#include <Python.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#define MOST_COLUMNS 6
/* Rows are hashed this far ahead of their turn, so that their cache misses overlap. */
#define AHEAD 16

#if defined(__GNUC__)
#define PREFETCH(address) __builtin_prefetch(address)
#else
#define PREFETCH(address) ((void)(address))
#endif

typedef struct {
    Py_buffer views[MOST_COLUMNS];
    const int32_t *cells[MOST_COLUMNS];
    size_t lengths[MOST_COLUMNS];
    int held;
} Given;

static PyObject *release(Given *given, PyObject *result) {
    while (given->held) PyBuffer_Release(&given->views[--given->held]);
    if (!result && !PyErr_Occurred()) PyErr_SetString(PyExc_IndexError, "out of range");
    return result;
}

/* The arguments are all columns. */
static bool view(Given *given, PyObject *args, int count) {
    given->held = 0;
    if (PyTuple_Size(args) != count) return PyErr_Format(PyExc_TypeError, "expected %d", count);
    for (int i = 0; i < count; i++) {
        Py_buffer *own = &given->views[i];
        if (PyObject_GetBuffer(PyTuple_GetItem(args, i), own, PyBUF_FORMAT) < 0) return false;
        given->held++;
        if (!own->format || strcmp(own->format, "i") || own->len >= INT32_MAX ||
            (own->len && (uintptr_t)own->buf % sizeof(int32_t)))
            return PyErr_Format(PyExc_TypeError, "expected an array of 32-bit integers");
        given->cells[i] = own->buf;
        given->lengths[i] = (size_t)own->len / sizeof(int32_t);
    }
    return true;
}

/* Counts are 64 bits wide, so that none has wrapped on its way here where `size_t` is narrower. */
static void *zeroed(uint64_t count, size_t size) {
    void *memory = count < PY_SSIZE_T_MAX / size ? PyMem_Calloc((size_t)count + 1, size) : NULL;
    return memory ? memory : PyErr_NoMemory();
}

/* The memory as bytes. It is freed. */
static PyObject *as_bytes(void *memory, size_t count, size_t size) {
    PyObject *bytes = memory ? PyBytes_FromStringAndSize(memory, (Py_ssize_t)(count * size)) : NULL;
    PyMem_Free(memory);
    return bytes;
}

static bool are_below(const int32_t *cells, size_t count, size_t limit) {
    bool fine = true;
    for (size_t i = 0; i < count; i++) fine &= (uint32_t)cells[i] < limit;
    return fine;
}

/* take(table, rows, out) and quarter(column, out) fill a column that the caller has made. */
static PyObject *take(PyObject *module, PyObject *args) {
    Given g;
    (void)module;
    if (!view(&g, args, 3) || g.views[2].readonly || g.lengths[1] != g.lengths[2])
        return release(&g, NULL);
    int32_t *out = g.views[2].buf;
    for (size_t i = 0; i < g.lengths[1]; i++) {
        uint32_t row = (uint32_t)g.cells[1][i];
        if (row >= g.lengths[0]) return release(&g, NULL);
        out[i] = g.cells[0][row];
    }
    return release(&g, Py_NewRef(Py_None));
}

static PyObject *quarter(PyObject *module, PyObject *args) {
    Given g;
    (void)module;
    if (!view(&g, args, 2) || g.views[1].readonly || g.lengths[0] != g.lengths[1])
        return release(&g, NULL);
    int32_t *out = g.views[1].buf;
    for (size_t i = 0; i < g.lengths[0]; i++) out[i] = (int32_t)((uint32_t)g.cells[0][i] >> 2);
    return release(&g, Py_NewRef(Py_None));
}

/* The least cell, and how many values lie from there to the greatest. */
static uint64_t span_of(const int32_t *cells, size_t count, uint32_t *least) {
    int32_t low = INT32_MAX, high = INT32_MIN;
    for (size_t i = 0; i < count; i++) {
        low = cells[i] < low ? cells[i] : low;
        high = cells[i] > high ? cells[i] : high;
    }
    *least = (uint32_t)low;
    return count ? (uint64_t)((uint32_t)high - (uint32_t)low) + 1 : 0;
}

/* Pairs of a value and its count, in ascending order. */
static PyObject *tally(PyObject *module, PyObject *args) {
    Given g;
    uint32_t least;
    (void)module;
    if (!view(&g, args, 1)) return release(&g, NULL);
    uint64_t span = span_of(g.cells[0], g.lengths[0], &least);
    size_t found = 0;
    uint32_t *counts = zeroed(span, sizeof(uint32_t));
    if (!counts) return release(&g, NULL);
    for (size_t i = 0; i < g.lengths[0]; i++) found += !counts[(uint32_t)g.cells[0][i] - least]++;
    uint32_t *pairs = zeroed(2 * found, sizeof(uint32_t)), *next = pairs;
    for (size_t i = 0; pairs && i < span; i++) {
        if (!counts[i]) continue;
        *next++ = least + (uint32_t)i;
        *next++ = counts[i];
    }
    PyMem_Free(counts);
    return release(&g, as_bytes(pairs, 2 * found, sizeof(uint32_t)));
}

static PyObject *rows_among(PyObject *module, PyObject *args) {
    Given g;
    uint32_t least;
    (void)module;
    if (!view(&g, args, 2)) return release(&g, NULL);
    uint64_t span = span_of(g.cells[1], g.lengths[1], &least);
    size_t found = 0;
    bool *wanted = zeroed(span, sizeof(bool));
    int32_t *rows = wanted ? zeroed(g.lengths[0], sizeof(int32_t)) : NULL;
    for (size_t i = 0; rows && i < g.lengths[1]; i++) wanted[(uint32_t)g.cells[1][i] - least] = 1;
    for (size_t i = 0; rows && i < g.lengths[0]; i++) {
        uint32_t at = (uint32_t)g.cells[0][i] - least;
        if (at < span && wanted[at]) rows[found++] = (int32_t)i;
    }
    PyMem_Free(wanted);
    return release(&g, as_bytes(rows, found, sizeof(int32_t)));
}

/* The known rows come first, and are in the last three columns. */
static inline int32_t cell_of(const Given *g, size_t row, int column) {
    return row < g->lengths[3] ? g->cells[3 + column][row] : g->cells[column][row - g->lengths[3]];
}

static inline size_t slot_of(const Given *g, size_t row, int shift) {
    const uint64_t odd = 0x9E3779B97F4A7C15u;
    uint64_t hash = 0;
    for (int i = 0; i < 3; i++) hash = (hash + (uint32_t)cell_of(g, row, i)) * odd;
    return (size_t)(((hash ^ (hash >> 32)) * odd) >> shift);
}

static inline bool are_equal(const Given *g, size_t a, size_t b) {
    return cell_of(g, a, 0) == cell_of(g, b, 0) && cell_of(g, a, 2) == cell_of(g, b, 2) &&
           cell_of(g, a, 1) == cell_of(g, b, 1);
}

static PyObject *new_rows(PyObject *module, PyObject *args) {
    Given g;
    (void)module;
    if (!view(&g, args, 6)) return release(&g, NULL);
    for (int i = 0; i < 6; i++)
        if (g.lengths[i] != g.lengths[i / 3 * 3]) return release(&g, NULL);
    size_t known = g.lengths[3], total = known + g.lengths[0], found = 0;
    uint64_t size = 2;
    int shift = 63;
    for (; size < 3 * (uint64_t)total; size *= 2) shift--;
    uint32_t *slots = zeroed(size, sizeof(uint32_t));
    int32_t *rows = slots ? zeroed(g.lengths[0], sizeof(int32_t)) : NULL;
    for (size_t row = 0; rows && row < total; row++) {
        if (row + AHEAD < total) PREFETCH(&slots[slot_of(&g, row + AHEAD, shift)]);
        size_t at = slot_of(&g, row, shift);
        while (slots[at] && !are_equal(&g, slots[at] - 1, row))
            at = (at + 1) & (size_t)(size - 1);
        if (slots[at]) continue;
        slots[at] = (uint32_t)row + 1;
        if (row >= known) rows[found++] = (int32_t)(row - known);
    }
    PyMem_Free(slots);
    return release(&g, as_bytes(rows, found, sizeof(int32_t)));
}

/* product_sums(left, groups, right, digits). A factor is four digits of 32 bits, the highest first:
 * the first four of a term's eight on the left, and the others on the right. A sum is eight digits
 * of 64 bits, 32 bits apart and the highest first, which cannot overflow in so few rows. */
static PyObject *product_sums(PyObject *module, PyObject *args) {
    Given g;
    uint32_t least;
    (void)module;
    if (!view(&g, args, 4)) return release(&g, NULL);
    size_t rows = g.lengths[0], terms = g.lengths[3] / 8;
    uint64_t groups = span_of(g.cells[1], g.lengths[1], &least);
    if (g.lengths[1] != rows || g.lengths[2] != rows || (rows && least) ||
        !are_below(g.cells[0], rows, terms) || !are_below(g.cells[2], rows, terms))
        return release(&g, NULL);
    uint64_t *sums = zeroed(8 * groups, sizeof(uint64_t));
    for (size_t row = 0; sums && row < rows; row++) {
        const int32_t *a = g.cells[3] + 8 * (size_t)g.cells[0][row];
        const int32_t *b = g.cells[3] + 8 * (size_t)g.cells[2][row] + 4;
        uint64_t *sum = sums + 8 * (size_t)g.cells[1][row];
        for (int i = 0; i < 4; i++)
            for (int j = 0; j < 4; j++) {
                uint64_t product = (uint64_t)(uint32_t)a[i] * (uint32_t)b[j];
                sum[i + j] += product >> 32;
                sum[i + j + 1] += (uint32_t)product;
            }
    }
    return release(&g, as_bytes(sums, (size_t)(8 * groups), sizeof(uint64_t)));
}

static PyMethodDef functions[] = {
    {"take", take, METH_VARARGS, NULL},
    {"quarter", quarter, METH_VARARGS, NULL},
    {"tally", tally, METH_VARARGS, NULL},
    {"rows_among", rows_among, METH_VARARGS, NULL},
    {"new_rows", new_rows, METH_VARARGS, NULL},
    {"product_sums", product_sums, METH_VARARGS, NULL},
    {NULL, NULL, 0, NULL},
};
static PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "_columns",
                                 .m_methods = functions};

PyMODINIT_FUNC PyInit__columns(void) { return PyModuleDef_Init(&definition); }
