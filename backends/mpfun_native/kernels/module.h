/* Argument conversion and GIL handling for the functions of the extension module. */
#pragma once

/* build_kernels.py defines Py_LIMITED_API, except for free-threaded Python, which has no limited API. */
#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include "loops.h"

/* One call from Python. `state` is set while the GIL is released, which is done only for enough work. */
typedef struct {
    ThreadPool pool;
    PyThreadState *state;
} Call;

/* Converters for PyArg_ParseTuple's "O&": to a Call from (kernel, threads, is_main), to a Stack *, to an int64_t,
 * and to a Bound from (mantissa, exponent). */
int as_call(PyObject *argument, void *call);
int as_stack(PyObject *argument, void *stack);
int as_bits(PyObject *argument, void *bits);
int as_bound(PyObject *argument, void *result);
void release_gil(Call *call, int64_t floats);
void acquire_gil(Call *call);

/* By status: a Python object that owns `a`; the number of primes of a missing basis; or NULL with an exception set. */
PyObject *to_python(Status status, Stack *a);
bool has_size(const Py_buffer *buffer, int64_t count, int64_t each);
bool is_shape(int64_t parts, int64_t rows, int64_t cols);
PyObject *stack_type(PyObject *module);
PyObject *runnable_kernels(void);

static inline int64_t clamp_exponent(int64_t exponent) { return max(min(exponent, MAX_EXPONENT), -MAX_EXPONENT); }
static inline PyObject *invalid(const char *message) { return PyErr_Format(PyExc_ValueError, "%s", message); }

#define FUNCTION(name) PyObject *py_##name(PyObject *Py_UNUSED(module), PyObject *arguments)
FUNCTION(classify);
FUNCTION(run);
FUNCTION(round_results);
FUNCTION(unpack);
