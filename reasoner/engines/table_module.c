/* `answer_table`, which has the C library answer a function table over Python's terms. The GIL is
 * held throughout. */
#include "module.h"
#include "values/tables.h"

typedef struct {
    PyObject *terms, *code_of;
    PyObject *held;                 /* keeps alive the terms that are made on demand */
} Terms;

/* An exception is passed through the library as an interruption. */
static Text term_of_code(void *context, int32_t code, Workspace *space) {
    const Terms *terms = context;
    PyObject *term = code > 0 ? PySequence_GetItem(terms->terms, code >> 2) : NULL;
    const char *bytes = NULL;
    Py_ssize_t length = 0;
    if (term && (PyList_CheckExact(terms->terms) || PyList_Append(terms->held, term) == 0))
        bytes = PyUnicode_AsUTF8AndSize(term, &length);
    Py_XDECREF(term);
    if (bytes) return (Text){bytes, (size_t)length};
    if (code <= 0) return complain(space, MALFORMED, NO_TEXT);
    if (!PyErr_ExceptionMatches(PyExc_UnicodeEncodeError))
        return complain(space, INTERRUPTED, NO_TEXT);
    PyErr_Clear();
    return GIVE_UP(space, "a lone surrogate");
}

static int32_t code_of_term(void *context, Text term, Workspace *space) {
    const Terms *terms = context;
    PyObject *result =
        PyObject_CallFunction(terms->code_of, "s#", term.bytes, (Py_ssize_t)term.length);
    long code = result ? PyLong_AsLong(result) : 0;
    Py_XDECREF(result);
    if (PyErr_Occurred()) complain(space, INTERRUPTED, NO_TEXT);
    return (int32_t)code;
}

static bool has_signal(void *context) {
    (void)context;
    return PyErr_Occurred() || PyErr_CheckSignals() < 0;
}

/* Interleave equally long columns, which need not be aligned, into the question's rows. */
static bool read_rows(PyObject *columns, Buffer *rows, Question *question, Budget *budget) {
    const Py_ssize_t width = PySequence_Size(columns);
    if (width < 1 || width > 1 << 20) return fail(budget, MALFORMED);
    question->width = (int32_t)width;
    bool fine = true;
    for (Py_ssize_t column = 0; fine && column < width; column++) {
        PyObject *item = PySequence_GetItem(columns, column);
        Py_buffer view;
        fine = item && view_integers(item, &view);
        Py_XDECREF(item);
        if (!fine) break;
        const size_t size = (size_t)view.len, count = size / sizeof(int32_t);
        if (!column) question->count = count;
        if (count != question->count || count > INT32_MAX / (size_t)width / sizeof(int32_t))
            fine = fail(budget, count == question->count ? UNDECIDED : MALFORMED);
        else if (!column && count) fine = buffer_extend(rows, size * (size_t)width, budget) != NULL;
        for (size_t row = 0; fine && row < count; row++)
            memcpy((int32_t *)rows->items + row * (size_t)width + column,
                   (const char *)view.buf + row * sizeof(int32_t), sizeof(int32_t));
        PyBuffer_Release(&view);
    }
    question->rows = rows->items;
    return fine;
}

/* The bytes of each column. */
static PyObject *columns_of_rows(const Buffer *rows, int32_t width) {
    const size_t count = ITEMS(*rows, int32_t) / (size_t)width;
    PyObject *columns = PyList_New(width);
    for (int32_t column = 0; columns && column < width; column++) {
        PyObject *bytes = PyBytes_FromStringAndSize(NULL, (Py_ssize_t)(count * sizeof(int32_t)));
        if (!bytes || PyList_SetItem(columns, column, bytes) < 0) {
            Py_DECREF(columns);
            return NULL;
        }
        char *cells = PyBytes_AsString(bytes);
        for (size_t row = 0; row < count; row++)
            memcpy(cells + row * sizeof(int32_t),
                   (const int32_t *)rows->items + row * (size_t)width + column, sizeof(int32_t));
    }
    return columns;
}

PyObject *answer_table(PyObject *module, PyObject *args) {
    PyObject *source, *columns, *result = NULL;
    Terms terms;
    Py_buffer view;
    int width;
    (void)module;
    if (!PyArg_ParseTuple(args, "OOiOO", &source, &columns, &width, &terms.terms, &terms.code_of) ||
        !view_integers(source, &view))
        return NULL;
    Budget budget = {.most_bytes = PY_SSIZE_T_MAX, .work_left = 1 << 20, .interrupted = has_signal};
    Workspace space = {.budget = &budget};
    Buffer code = {0}, rows = {0}, answers = {0}, undecided = {0};
    Question question = {.answers = &answers, .undecided = &undecided};
    /* The code is copied, so that `code_of` cannot change it once it has been checked. */
    bool fine = (terms.held = PyList_New(0)) &&
                buffer_append(&code, view.buf, (size_t)view.len, &budget) &&
                read_rows(columns, &rows, &question, &budget);
    PyBuffer_Release(&view);
    question.code = code.items;
    if (fine && code.size &&
        check_table(words_of(code.items, ITEMS(code, int32_t)), question.width, width))
        fine = answer_question(&space, &(Numbering){term_of_code, code_of_term, &terms}, &question);
    else if (fine)
        fine = fail(&budget, MALFORMED);

    if (fine) {
        PyObject *answered = columns_of_rows(&answers, width);
        PyObject *left = answered ? columns_of_rows(&undecided, question.width) : NULL;
        if (left) result = PyTuple_Pack(2, answered, left);
        Py_XDECREF(answered);
        Py_XDECREF(left);
    } else if (!PyErr_Occurred()) {
        /* Python raises the errors of shapes and limits itself, when it comes to the same row. */
        if (budget.failure == NO_MEMORY) PyErr_NoMemory();
        else if (budget.failure != MALFORMED) result = Py_NewRef(Py_None);
        else PyErr_SetString(PyExc_ValueError, "the table is malformed");
    }
    Py_XDECREF(terms.held);
    arena_free(&space.arena, &budget);
    Buffer *buffers[] = {&code, &rows, &answers, &undecided};
    for (size_t i = 0; i < LENGTH(buffers); i++) buffer_free(buffers[i], &budget);
    return result;
}
