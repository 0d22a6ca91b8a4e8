/* The Python type `Kernel`, on the limited API. `_kernel.pyi` describes its methods. */
#include "module.h"

#include <time.h>

#include "kernel/kernel.h"

/* Columns are turned into rows this many at a time. */
#define BLOCK 256

/* What `evaluate` returns in place of a relation to be answered. */
#define DONE NONE
#define OVERFLOWED (-2)

typedef struct {
    PyObject_HEAD
    Kernel kernel;
    PyThreadState *thread;          /* NULL unless the GIL is released */
    bool busy;                      /* so that no other thread or signal handler gets in then */
} Object;

static void release_gil(Object *self) { self->thread = PyEval_SaveThread(); }

static void regain_gil(Object *self) {
    if (self->thread) PyEval_RestoreThread(self->thread);
    self->thread = NULL;
}

/* The kernel calls this with or without the GIL, and gets it back in the same state. */
static bool interrupted(void *context) {
    Object *self = context;
    bool released = self->thread != NULL;
    regain_gil(self);
    bool raised = PyErr_CheckSignals() < 0;
    if (released) release_gil(self);
    return raised;
}

static double now(void) {
    struct timespec time = {0, 0};
    timespec_get(&time, TIME_UTC);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

/* Each method that reads or changes rows does so between `enter` and `leave`. */
static bool enter(Object *self) {
    if (self->busy || !self->kernel.code) {
        PyErr_SetString(PyExc_RuntimeError,
                        self->busy ? "the kernel is in use" : "the kernel is closed");
        return false;
    }
    self->kernel.budget.failure = FINE;
    return self->busy = true;
}

/* Pass on the result, which is NULL after an error of Python's or a failure of the kernel's. */
static PyObject *leave(Object *self, PyObject *result) {
    self->busy = false;
    if (result || PyErr_Occurred()) return result;
    if (self->kernel.budget.failure == NO_MEMORY) return PyErr_NoMemory();
    PyErr_SetString(PyExc_ValueError, "the program is malformed");
    return NULL;
}

static Relation *relation_numbered(Object *self, long number) {
    if (number >= 0 && number < self->kernel.relation_count) return &self->kernel.relations[number];
    PyErr_Format(PyExc_ValueError, "there is no relation %ld", number);
    return NULL;
}

bool view_integers(PyObject *source, Py_buffer *view) {
    if (PyObject_GetBuffer(source, view, PyBUF_FORMAT | PyBUF_C_CONTIGUOUS) < 0) return false;
    if (view->itemsize == sizeof(int32_t) && view->format && !strcmp(view->format, "i"))
        return true;
    PyBuffer_Release(view);
    PyErr_SetString(PyExc_TypeError, "expected an array of 32-bit integers");
    return false;
}

static PyObject *create(PyTypeObject *type, PyObject *args, PyObject *keywords) {
    char *names[] = {"code", "most_rows", "most_bytes", "spare_bytes", "patience",
                     "threads", "stretch", NULL};
    PyObject *code;
    Py_ssize_t most_rows, most_bytes, spare_bytes;
    int patience, threads = 1, stretch = STRETCH;
    Py_buffer view;
    if (!PyArg_ParseTupleAndKeywords(args, keywords, "Onnni|ii", names, &code, &most_rows,
                                     &most_bytes, &spare_bytes, &patience, &threads, &stretch))
        return NULL;
    if (most_rows < 0 || most_bytes < 0 || spare_bytes < 0 || patience < 0)
        return PyErr_Format(PyExc_ValueError, "a limit cannot be negative");
    if (threads < 1 || stretch < 1 || stretch > STRETCH)
        return PyErr_Format(PyExc_ValueError, "the threads or their stretch are out of range");
    if (!view_integers(code, &view)) return NULL;
    Object *self = (Object *)PyType_GenericAlloc(type, 0);
    if (self) {
        Kernel *kernel = &self->kernel;
        kernel->budget = (Budget){.most_bytes = (size_t)most_bytes, .work_left = 1 << 20,
                                  .interrupted = interrupted, .context = self};
        kernel->most_rows = most_rows < INT32_MAX ? (int32_t)most_rows : INT32_MAX;
        kernel->spare_bytes = (size_t)spare_bytes;
        kernel->patience = patience;
        kernel->threads = threads;
        kernel->stretch = stretch;
        kernel->round = 1;
        if (!kernel_read(kernel, view.buf, (size_t)view.len / sizeof(int32_t))) {
            leave(self, NULL);
            Py_CLEAR(self);
        }
    }
    PyBuffer_Release(&view);
    return (PyObject *)self;
}

static void destroy(PyObject *self) {
    PyTypeObject *type = Py_TYPE(self);
    kernel_free(&((Object *)self)->kernel);
    PyObject_Free(self);
    Py_DECREF(type);
}

static PyObject *close_kernel(PyObject *object, PyObject *unused) {
    Object *self = (Object *)object;
    (void)unused;
    if (!self->kernel.code) return Py_NewRef(Py_None);
    if (!enter(self)) return NULL;
    kernel_free(&self->kernel);
    return leave(self, Py_NewRef(Py_None));
}

/* The columns are equally long, and need not be aligned. */
static bool add_columns(Kernel *kernel, Relation *relation, const Py_buffer *views, int32_t given) {
    const size_t rows = (size_t)views[0].len / sizeof(int32_t), width = (size_t)given;
    int32_t *block = allocate(&kernel->budget, width, BLOCK * sizeof(int32_t));
    bool fine = block && table_reserve(&relation->table, rows, &kernel->budget);
    for (size_t start = 0; fine && start < rows; start += BLOCK) {
        size_t count = rows - start < BLOCK ? rows - start : BLOCK;
        for (size_t column = 0; column < width; column++) {
            const char *cells = (const char *)views[column].buf + start * sizeof(int32_t);
            for (size_t i = 0; i < count; i++, cells += sizeof(int32_t))
                memcpy(&block[i * width + column], cells, sizeof(int32_t));
        }
        fine = kernel_add(kernel, relation, block, count, given);
    }
    release(&kernel->budget, block, width, BLOCK * sizeof(int32_t));
    return fine;
}

static bool add_rows(Object *self, Relation *relation, PyObject *columns) {
    const Table *table = &relation->table;
    Py_ssize_t given = PySequence_Size(columns), held = 0;
    if (given < 0) return false;
    if (given != table->width && given != table->unique.width) {
        PyErr_Format(PyExc_ValueError, "expected %d columns, not %zd", table->unique.width, given);
        return false;
    }
    Py_buffer *views = PyMem_Calloc((size_t)given, sizeof(Py_buffer));
    if (!views) return fail(&self->kernel.budget, NO_MEMORY);
    bool fine = true;
    while (fine && held < given) {
        PyObject *column = PySequence_GetItem(columns, held);
        fine = column && view_integers(column, &views[held]);
        Py_XDECREF(column);
        if (fine && views[held++].len != views[0].len) {
            PyErr_SetString(PyExc_ValueError, "the columns differ in length");
            fine = false;
        }
    }
    if (fine) {
        /* For a few rows, getting the GIL back could take far longer than the work. */
        if (views[0].len >= 1 << 16) release_gil(self);
        fine = add_columns(&self->kernel, relation, views, (int32_t)given);
        regain_gil(self);
    }
    while (held) PyBuffer_Release(&views[--held]);
    PyMem_Free(views);
    return fine;
}

static Relation *input_numbered(Object *self, int number) {
    Relation *relation = relation_numbered(self, number);
    if (!relation || is_input(relation)) return relation;
    PyErr_Format(PyExc_ValueError, "relation %d is no input", number);
    return NULL;
}

static PyObject *load(PyObject *object, PyObject *args) {
    Object *self = (Object *)object;
    int number;
    PyObject *columns;
    if (!PyArg_ParseTuple(args, "iO", &number, &columns) || !enter(self)) return NULL;
    Relation *relation = input_numbered(self, number);
    bool fine = relation && add_rows(self, relation, columns);
    return leave(self, fine ? Py_NewRef(Py_None) : NULL);
}

static PyObject *clear(PyObject *object, PyObject *args) {
    Object *self = (Object *)object;
    int number;
    if (!PyArg_ParseTuple(args, "i", &number) || !enter(self)) return NULL;
    Relation *relation = input_numbered(self, number);
    if (relation) kernel_truncate(&self->kernel, relation, 0);
    return leave(self, relation ? Py_NewRef(Py_None) : NULL);
}

static PyObject *adopt(PyObject *object, PyObject *args) {
    Object *self = (Object *)object, *other;
    int number, rows;
    if (!PyArg_ParseTuple(args, "iO!i", &number, Py_TYPE(object), &other, &rows) || !enter(self))
        return NULL;
    if (!enter(other)) return leave(self, NULL);
    other->busy = false;
    Relation *own = input_numbered(self, number), *given = NULL;
    if (own) given = input_numbered(other, number);
    bool fine = given && kernel_adopt(&self->kernel, own, &other->kernel, given, rows);
    return leave(self, fine ? Py_NewRef(Py_None) : NULL);
}

static PyObject *answer(PyObject *object, PyObject *args) {
    Object *self = (Object *)object;
    int number;
    PyObject *columns;
    if (!PyArg_ParseTuple(args, "iO", &number, &columns) || !enter(self)) return NULL;
    Relation *relation = relation_numbered(self, number);
    if (relation && !(relation->flags & ANSWERED))
        return leave(self, PyErr_Format(PyExc_ValueError, "relation %d answers none", number));
    if (!relation || !add_rows(self, relation, columns)) return leave(self, NULL);
    kernel_answered(relation);
    return leave(self, Py_NewRef(Py_None));
}

static PyObject *evaluate(PyObject *object, PyObject *args) {
    Object *self = (Object *)object;
    Kernel *kernel = &self->kernel;
    PyObject *list, *result = NULL;
    int timed;
    if (!PyArg_ParseTuple(args, "O!p", &PyTuple_Type, &list, &timed) || !enter(self)) return NULL;
    Py_ssize_t count = PyTuple_Size(list), read = 0;
    int32_t *goals = PyMem_Calloc((size_t)count + 1, sizeof(int32_t));
    if (!goals) return leave(self, PyErr_NoMemory());
    for (; read < count; read++) {
        long number = PyLong_AsLong(PyTuple_GetItem(list, read));
        if (PyErr_Occurred() || !relation_numbered(self, number)) break;
        goals[read] = (int32_t)number;
    }
    if (read == count) {
        int32_t question = DONE;
        kernel->clock = timed ? now : NULL;
        release_gil(self);
        bool fine = kernel_evaluate(kernel, goals, (size_t)count, &question);
        regain_gil(self);
        if (fine) result = PyLong_FromLong(question);
        else if (kernel->budget.failure == TOO_MANY_ROWS) result = PyLong_FromLong(OVERFLOWED);
    }
    PyMem_Free(goals);
    return leave(self, result);
}

/* The rows from `start` on, as the bytes of each column. With `derived`, only those from clauses:
 * a given row has 0 after its key. */
static PyObject *columns_of(const Table *table, int32_t start, bool derived) {
    const int32_t mark = table->unique.width;
    Py_ssize_t count = 0;
    for (int32_t row = start; row < table->count; row++)
        count += !derived || table_row(table, row)[mark];
    PyObject *columns = PyList_New(table->width);
    for (int32_t column = 0; columns && column < table->width; column++) {
        PyObject *bytes = PyBytes_FromStringAndSize(NULL, count * (Py_ssize_t)sizeof(int32_t));
        if (!bytes || PyList_SetItem(columns, column, bytes) < 0) {
            Py_DECREF(columns);
            return NULL;
        }
        char *cell = PyBytes_AsString(bytes);
        for (int32_t row = start; row < table->count; row++) {
            const int32_t *cells = table_row(table, row);
            if (derived && !cells[mark]) continue;
            memcpy(cell, &cells[column], sizeof(int32_t));
            cell += sizeof(int32_t);
        }
    }
    return columns;
}

static PyObject *fetch(PyObject *object, PyObject *args) {
    Object *self = (Object *)object;
    int number, derived;
    if (!PyArg_ParseTuple(args, "ip", &number, &derived) || !enter(self)) return NULL;
    Relation *relation = relation_numbered(self, number);
    if (!relation) return leave(self, NULL);
    if (derived && !has_key(relation))
        return leave(self, PyErr_Format(PyExc_ValueError, "relation %d has no key", number));
    PyObject *columns = columns_of(&relation->table, derived ? relation->fetched : 0, derived);
    if (columns && derived) relation->fetched = relation->table.count;
    return leave(self, columns);
}

static PyObject *size(PyObject *object, PyObject *args) {
    Object *self = (Object *)object;
    int number;
    if (!PyArg_ParseTuple(args, "i", &number) || !enter(self)) return NULL;
    Relation *relation = relation_numbered(self, number);
    return leave(self, relation ? PyLong_FromLong(relation->table.count) : NULL);
}

static PyObject *take_costs(PyObject *object, PyObject *unused) {
    Object *self = (Object *)object;
    Kernel *kernel = &self->kernel;
    (void)unused;
    if (!enter(self)) return NULL;
    PyObject *costs = PyList_New(0);
    for (int32_t i = 0; costs && i < kernel->stratum_count; i++) {
        Stratum *stratum = &kernel->strata[i];
        if (stratum->seconds <= 0 && !stratum->derived) continue;
        PyObject *cost = Py_BuildValue("idL", i, stratum->seconds, (long long)stratum->derived);
        if (!cost || PyList_Append(costs, cost) < 0) Py_CLEAR(costs);
        Py_XDECREF(cost);
        stratum->seconds = 0;
        stratum->derived = 0;
    }
    return leave(self, costs);
}

static PyObject *bytes_held(PyObject *object, PyObject *unused) {
    Object *self = (Object *)object;
    (void)unused;
    if (self->busy && !enter(self)) return NULL;
    return PyLong_FromSize_t(self->kernel.budget.bytes);
}

static PyObject *helped(PyObject *object, PyObject *unused) {
    Object *self = (Object *)object;
    (void)unused;
    return enter(self) ? leave(self, PyLong_FromLongLong(self->kernel.helped)) : NULL;
}

static PyMethodDef methods[] = {
    {"load", load, METH_VARARGS, NULL},
    {"clear", clear, METH_VARARGS, NULL},
    {"adopt", adopt, METH_VARARGS, NULL},
    {"evaluate", evaluate, METH_VARARGS, NULL},
    {"answer", answer, METH_VARARGS, NULL},
    {"fetch", fetch, METH_VARARGS, NULL},
    {"size", size, METH_VARARGS, NULL},
    {"take_costs", take_costs, METH_NOARGS, NULL},
    {"bytes_held", bytes_held, METH_NOARGS, NULL},
    {"helped", helped, METH_NOARGS, NULL},
    {"close", close_kernel, METH_NOARGS, NULL},
    {NULL, NULL, 0, NULL},
};

static PyMethodDef functions[] = {
    {"sort_rows", sort_rows, METH_VARARGS, NULL},
    {"answer_table", answer_table, METH_VARARGS, NULL},
    {NULL, NULL, 0, NULL},
};

static int fill_module(PyObject *module) {
    PyType_Slot slots[] = {
        {Py_tp_new, (void *)create},
        {Py_tp_dealloc, (void *)destroy},
        {Py_tp_methods, methods},
        {0, NULL},
    };
    PyType_Spec spec = {"reasoner.engines._kernel.Kernel", sizeof(Object), 0,
                        Py_TPFLAGS_DEFAULT | Py_TPFLAGS_IMMUTABLETYPE, slots};
    PyObject *type = PyType_FromModuleAndSpec(module, &spec, NULL);
    int status = type ? PyModule_AddObjectRef(module, "Kernel", type) : -1;
    Py_XDECREF(type);
    if (status < 0 || PyModule_AddIntMacro(module, FORMAT) < 0 ||
        PyModule_AddIntMacro(module, SPARE_BYTES) < 0 ||
        PyModule_AddIntMacro(module, PATIENCE) < 0 || PyModule_AddIntMacro(module, STRETCH) < 0 ||
        PyModule_AddIntMacro(module, DONE) < 0)
        return -1;
    return PyModule_AddIntMacro(module, OVERFLOWED);
}

static PyModuleDef_Slot module_slots[] = {{Py_mod_exec, (void *)fill_module}, {0, NULL}};
static PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "_kernel",
                                 .m_methods = functions, .m_slots = module_slots};

PyMODINIT_FUNC PyInit__kernel(void) { return PyModuleDef_Init(&definition); }
