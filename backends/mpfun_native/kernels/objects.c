/* Conversions between Python objects and stacks, kernels and statuses. */
#include "module.h"
#include "platform.h"

/* Work on fewer floats is over before another thread could have used the GIL. */
#define FEW_FLOATS 2048

typedef struct {
    PyObject_HEAD Stack stack;
} StackObject;

static PyTypeObject *type;
static const Kernel *kernels[3];
static int kernel_count;

static void dealloc(PyObject *self) {
    stack_free(&((StackObject *)self)->stack);
    PyObject_Free(self);
    Py_DECREF(type);
}

static PyObject *get_layout(PyObject *self, void *Py_UNUSED(closure)) {
    const Stack *a = &((StackObject *)self)->stack;
    return Py_BuildValue("LLLLL", (long long)a->limbs, (long long)a->parts, (long long)a->rows, (long long)a->cols,
                         (long long)a->exponent);
}

static PyObject *get_norm(PyObject *self, void *Py_UNUSED(closure)) {
    const Stack *a = &((StackObject *)self)->stack;
    return Py_BuildValue("dL", a->norm.mantissa, (long long)a->norm.exponent);
}

static PyObject *get_spread(PyObject *self, void *Py_UNUSED(closure)) {
    return PyLong_FromLongLong(stack_spread(&((StackObject *)self)->stack));
}

PyObject *stack_type(PyObject *module) {
    static PyGetSetDef attributes[] = {{"layout", get_layout, NULL, NULL, NULL},
                                       {"norm", get_norm, NULL, NULL, NULL},
                                       {"spread", get_spread, NULL, NULL, NULL},
                                       {NULL, NULL, NULL, NULL, NULL}};
    static PyType_Slot slots[] = {{Py_tp_dealloc, dealloc}, {Py_tp_getset, attributes}, {0, NULL}};
    static PyType_Spec spec = {"mpfun_native._kernels.Stack", sizeof(StackObject), 0,
                               Py_TPFLAGS_DEFAULT | Py_TPFLAGS_DISALLOW_INSTANTIATION | Py_TPFLAGS_IMMUTABLETYPE,
                               slots};
    if (!type)
        type = (PyTypeObject *)PyType_FromModuleAndSpec(module, &spec, NULL);
    return (PyObject *)type;
}

PyObject *runnable_kernels(void) {
    kernel_count = 0;
#ifdef MPFUN_EMULATED /* the wide kernels, built from plain vector operations, for tests on any processor */
    kernels[kernel_count++] = &kernel_avx512, kernels[kernel_count++] = &kernel_avx2;
#elif defined(MPFUN_X86_KERNELS)
    if (can_run_avx512())
        kernels[kernel_count++] = &kernel_avx512;
    if (can_run_avx2())
        kernels[kernel_count++] = &kernel_avx2;
#endif
    kernels[kernel_count++] = &kernel_portable;
    PyObject *names = PyTuple_New(kernel_count);
    for (int k = 0; names && k < kernel_count; k++) {
        PyObject *name = PyUnicode_FromString(kernels[k]->name);
        if (!name || PyTuple_SetItem(names, k, name))
            Py_CLEAR(names);
    }
    return names;
}

static bool is_interrupted(void *context) {
    Call *call = context;
    bool was_released = call->state != NULL;
    acquire_gil(call);
    bool raised = PyErr_CheckSignals() != 0;
    if (was_released)
        call->state = PyEval_SaveThread();
    return raised;
}

void release_gil(Call *call, int64_t floats) { call->state = floats > FEW_FLOATS ? PyEval_SaveThread() : NULL; }

void acquire_gil(Call *call) {
    if (call->state)
        PyEval_RestoreThread(call->state);
    call->state = NULL;
}

static int set_error(PyObject *kind, const char *message) {
    PyErr_SetString(kind, message);
    return 0;
}

int as_call(PyObject *argument, void *call) {
    int kernel, threads, is_main = 0;
    if (!PyTuple_Check(argument))
        return set_error(PyExc_TypeError, "a pool is a tuple of a kernel's index and a number of threads");
    if (!PyArg_ParseTuple(argument, "ii|p", &kernel, &threads, &is_main))
        return 0;
    if (kernel < 0 || kernel >= kernel_count || threads < 1)
        return set_error(PyExc_ValueError, "there is no such kernel, or no thread");
    /* Only the main thread gets signals. Another could be killed on asking for the GIL while its workers run. */
    *(Call *)call = (Call){{kernels[kernel], threads, is_main ? is_interrupted : NULL, call, 0}, NULL};
    return 1;
}

int as_stack(PyObject *argument, void *stack) {
    if (Py_TYPE(argument) != type)
        return set_error(PyExc_TypeError, "an operand is not a Stack");
    *(const Stack **)stack = &((StackObject *)argument)->stack;
    return 1;
}

int as_bits(PyObject *argument, void *bits) {
    long long value = PyLong_AsLongLong(argument);
    *(int64_t *)bits = value;
    return (value > 0 && value <= MAX_BITS) || (!PyErr_Occurred() && set_error(PyExc_ValueError, "no such precision"));
}

int as_bound(PyObject *argument, void *result) {
    double mantissa;
    long long exponent;
    if (!PyTuple_Check(argument))
        return set_error(PyExc_TypeError, "a bound is a tuple of a mantissa and an exponent");
    if (!PyArg_ParseTuple(argument, "dL", &mantissa, &exponent))
        return 0;
    if ((mantissa && !(mantissa >= 0.5 && mantissa < 1)) || exponent > MAX_EXPONENT)
        return set_error(PyExc_ValueError, "a bound is out of range");
    *(Bound *)result = bound(mantissa, max(exponent, -MAX_EXPONENT));
    return 1;
}

bool has_size(const Py_buffer *buffer, int64_t count, int64_t each) {
    bool is_aligned = each % 8 || !((uintptr_t)buffer->buf % 8);
    return ((size_t)buffer->len == bytes_for(count, each) && is_aligned) ||
           set_error(PyExc_ValueError, "a buffer has the wrong size or alignment");
}

bool is_shape(int64_t parts, int64_t rows, int64_t cols) {
    return ((parts == 1 || parts == 2) && rows > 0 && cols > 0 && rows <= MAX_ENTRIES / cols) ||
           set_error(PyExc_ValueError, "no matrix has this shape");
}

PyObject *to_python(Status status, Stack *a) {
    if (status > 0)
        return PyLong_FromLong(status);
    if (status == NO_MEMORY)
        return PyErr_NoMemory();
    if (status == WRONG_RESIDUE)
        set_error(PyExc_ArithmeticError, "a kernel returned a wrong product of integers");
    if (status == OUT_OF_RANGE)
        set_error(PyExc_OverflowError, "a size, an exponent or an entry is out of the kernels' range");
    if (status)
        return NULL;
    StackObject *self = PyObject_New(StackObject, type);
    if (self)
        self->stack = *a;
    else
        stack_free(a);
    return (PyObject *)self;
}
