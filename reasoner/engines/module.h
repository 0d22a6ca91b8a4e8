/* What the files of the extension `_kernel` share. It is on Python's limited API. */
#ifndef MODULE_H
#define MODULE_H

#define PY_SSIZE_T_CLEAN
#include <Python.h>
#include <stdbool.h>
#include <stdint.h>

/* View an `array("i")` or the like, or else raise TypeError. */
bool view_integers(PyObject *source, Py_buffer *view);

PyObject *sort_rows(PyObject *module, PyObject *args);
PyObject *answer_table(PyObject *module, PyObject *args);

#endif
