/* The functions of mpfun_native._kernels, which _kernels.pyi describes. Each validates its arguments. */
#include "module.h"

static int64_t floats_in(const Stack *a) { return a->limbs * a->parts * a->rows * a->cols; }

FUNCTION(install) {
    long long count;
    const char *table;
    Py_ssize_t bytes;
    if (!PyArg_ParseTuple(arguments, "Ly#", &count, &table, &bytes))
        return NULL;
    Status status = count ? install_basis(count, table, (size_t)bytes) : install_primes(table, (size_t)bytes);
    return status ? to_python(status, NULL) : Py_NewRef(Py_None);
}

FUNCTION(from_floats) {
    Py_buffer x;
    long long parts, rows, cols;
    int64_t bits;
    Stack a;
    if (!PyArg_ParseTuple(arguments, "y*LLLO&", &x, &parts, &rows, &cols, as_bits, &bits))
        return NULL;
    bool valid = is_shape(parts, rows, cols) && has_size(&x, parts * rows * cols, sizeof(double));
    PyObject *result = valid ? to_python(from_floats(x.buf, parts, rows, cols, bits, &a), &a) : NULL;
    PyBuffer_Release(&x);
    return result;
}

/* Check that all numerators and denominators are below 2^53, and that the first limb has a bit to spare. */
static bool are_quotients(const int64_t *x, int64_t count, int64_t exponent) {
    const int64_t limit = INT64_C(1) << 53;
    bool valid = exponent <= 0 && exponent > -100;
    for (int64_t k = 0; valid && k < count; k++)
        valid = x[k] > -limit && x[k] < limit && x[count + k] > 0 && x[count + k] < limit &&
                fabs((double)x[k]) <= (double)x[count + k] * power_of_two(LIMB_BITS - 1 + exponent);
    return valid || invalid("a quotient is out of range");
}

static PyObject *from_buffer(PyObject *arguments, bool as_quotients) {
    Py_buffer x;
    long long limbs, parts, rows, cols, exponent;
    Stack a;
    if (!PyArg_ParseTuple(arguments, "y*(LLLLL)", &x, &limbs, &parts, &rows, &cols, &exponent))
        return NULL;
    PyObject *result = NULL;
    if (is_shape(parts, rows, cols) && ((limbs > 0 && limbs <= MAX_BITS) || invalid("no such number of limbs"))) {
        int64_t count = parts * rows * cols;
        if (as_quotients ? has_size(&x, 2 * count, 8) && are_quotients(x.buf, count, exponent)
                         : has_size(&x, count * limbs, 3)) {
            Status status = stack_new(&a, limbs, parts, rows, cols, exponent);
            if (!status)
                as_quotients ? from_quotients(x.buf, (int64_t *)x.buf + count, &a) : from_integers(x.buf, &a);
            result = to_python(status, &a);
        }
    }
    PyBuffer_Release(&x);
    return result;
}

FUNCTION(from_integers) { return from_buffer(arguments, false); }
FUNCTION(from_quotients) { return from_buffer(arguments, true); }

/* The tuple of these integers, which takes over `mantissa`. It is in no cycle, so the collector need not visit it. */
static PyObject *dyadic_tuple(PyObject *mantissa, const int64_t *others, int count) {
    PyObject *tuple = mantissa ? PyTuple_New(count + 1) : NULL;
    if (!tuple)
        return Py_XDECREF(mantissa), NULL;
    const int place = count > 1;
    PyTuple_SetItem(tuple, place, mantissa);
    PyObject_GC_UnTrack(tuple);
    for (int k = 0; tuple && k < count; k++) {
        PyObject *item = PyLong_FromLongLong(others[k]);
        if (!item || PyTuple_SetItem(tuple, k + (k >= place), item))
            Py_CLEAR(tuple);
    }
    return tuple;
}

FUNCTION(to_dyadics) {
    const Stack *a;
    long long part;
    int is_normalised = 0;
    if (!PyArg_ParseTuple(arguments, "O&L|p", as_stack, &a, &part, &is_normalised))
        return NULL;
    if (part < 0 || part >= a->parts)
        return invalid("there is no such part");
    char *scratch = PyMem_Malloc(hexadecimal_bytes(a));
    PyObject *list = scratch ? PyList_New((Py_ssize_t)(a->rows * a->cols)) : PyErr_NoMemory();
    for (Py_ssize_t k = 0; list && k < a->rows * a->cols; k++) {
        int64_t fields[3]; /* the sign, the exponent and the length */
        const char *text = to_hexadecimal(a, part, k, scratch, fields + 1, fields + 2);
        fields[0] = *text == '-';
        PyObject *mantissa = PyLong_FromString(text + is_normalised, NULL, 16);
        PyObject *item = is_normalised ? dyadic_tuple(mantissa, fields, 3) : dyadic_tuple(mantissa, fields + 1, 1);
        if (!item || PyList_SetItem(list, k, item))
            Py_CLEAR(list);
    }
    PyMem_Free(scratch);
    return list;
}

FUNCTION(to_certain_floats) {
    const Stack *a;
    Bound radius;
    long long exponent, parts;
    Py_buffer x;
    if (!PyArg_ParseTuple(arguments, "O&O&LLw*", as_stack, &a, as_bound, &radius, &exponent, &parts, &x))
        return NULL;
    bool valid = is_shape(parts < a->parts ? 0 : parts, a->rows, a->cols) &&
                 has_size(&x, parts * a->rows * a->cols, sizeof(double));
    if (valid)
        to_certain_floats(a, radius, clamp_exponent(exponent), parts, x.buf);
    PyBuffer_Release(&x);
    return valid ? Py_NewRef(Py_None) : NULL;
}

FUNCTION(to_floats) {
    const Stack *a;
    long long exponent;
    Py_buffer x;
    if (!PyArg_ParseTuple(arguments, "O&Lw*", as_stack, &a, &exponent, &x))
        return NULL;
    bool valid = has_size(&x, a->parts * a->rows * a->cols, sizeof(double));
    if (valid)
        to_floats(a, clamp_exponent(exponent), x.buf);
    PyBuffer_Release(&x);
    return valid ? Py_NewRef(Py_None) : NULL;
}

FUNCTION(adjoint) {
    const Stack *a;
    Stack adjoint;
    return PyArg_ParseTuple(arguments, "O&", as_stack, &a) ? to_python(stack_adjoint(a, &adjoint), &adjoint) : NULL;
}

FUNCTION(chop) {
    const Stack *a;
    long long exponent;
    Stack chopped;
    Bound change;
    if (!PyArg_ParseTuple(arguments, "O&L", as_stack, &a, &exponent))
        return NULL;
    Status status = stack_chop(a, clamp_exponent(exponent), &chopped, &change);
    PyObject *result =
        status || change.mantissa ? to_python(status, &chopped) : Py_NewRef(PyTuple_GetItem(arguments, 0));
    return result ? Py_BuildValue("NdL", result, change.mantissa, (long long)change.exponent) : NULL;
}

FUNCTION(multiply) {
    Call call;
    const Stack *a, *b;
    int64_t bits;
    int is_hermitian = 0;
    Stack product;
    if (!PyArg_ParseTuple(arguments, "O&O&O&O&|p", as_call, &call, as_stack, &a, as_stack, &b, as_bits, &bits,
                          &is_hermitian))
        return NULL;
    if (a->cols != b->rows || (is_hermitian && a->rows != b->cols))
        return invalid("the shapes of the factors do not fit");
    release_gil(&call, floats_in(a) + floats_in(b));
    Status status = multiply(&call.pool, a, b, bits, is_hermitian, &product);
    acquire_gil(&call);
    return to_python(status, &product);
}

FUNCTION(multiply_entrywise) {
    Call call;
    const Stack *a, *b;
    int64_t bits;
    Stack product;
    if (!PyArg_ParseTuple(arguments, "O&O&O&O&", as_call, &call, as_stack, &a, as_stack, &b, as_bits, &bits))
        return NULL;
    if (a->rows != b->rows || a->cols != b->cols)
        return invalid("the shapes of the factors differ");
    release_gil(&call, floats_in(a) + floats_in(b));
    Status status = multiply_entrywise(&call.pool, a, b, bits, &product);
    acquire_gil(&call);
    return to_python(status, &product);
}

static bool is_pattern(const int64_t *starts, const int64_t *columns, int64_t size, int64_t count) {
    bool valid = !starts[0] && starts[size] == count;
    for (int64_t i = 0; i < size; i++)
        valid &= starts[i] <= starts[i + 1];
    for (int64_t k = 0; k < count; k++)
        valid &= columns[k] >= 0 && columns[k] < size;
    return valid || invalid("the pattern is malformed");
}

/* The pattern comes as bytes, which no other thread can change once they have been checked. */
FUNCTION(sparse_multiply) {
    Call call;
    const int64_t *starts;
    Py_ssize_t bytes;
    const Stack *values, *b;
    int64_t bits;
    Stack product;
    if (!PyArg_ParseTuple(arguments, "O&y#O&O&O&", as_call, &call, &starts, &bytes, as_stack, &values, as_stack, &b,
                          as_bits, &bits))
        return NULL;
    if (values->cols != 1 || bytes != 8 * (b->rows + 1 + values->rows) || (uintptr_t)starts % 8)
        return invalid("the pattern does not fit the factors");
    if (!is_pattern(starts, starts + b->rows + 1, b->rows, values->rows))
        return NULL;
    release_gil(&call, floats_in(values) + floats_in(b));
    Status status = sparse_multiply(&call.pool, starts, starts + b->rows + 1, values, b, bits, &product);
    acquire_gil(&call);
    return to_python(status, &product);
}

FUNCTION(rounded) {
    const Stack *a;
    long long exponent;
    int is_real;
    Stack rounded;
    if (!PyArg_ParseTuple(arguments, "O&Lp", as_stack, &a, &exponent, &is_real))
        return NULL;
    return to_python(stack_round(a, clamp_exponent(exponent), is_real ? 1 : 2, &rounded), &rounded);
}

FUNCTION(product_work) {
    long long x[7];
    if (!PyArg_ParseTuple(arguments, "LLLLLLL", x, x + 1, x + 2, x + 3, x + 4, x + 5, x + 6))
        return NULL;
    for (int k = 0; k < 7; k++)
        x[k] = max(min(x[k], k < 6 ? MAX_BITS : 2), 1);
    return PyFloat_FromDouble(product_work((int64_t[]){x[0], x[1], x[2]}, x[3], x[4], x[5], x[6]));
}

/* The list of the objects that own these stacks. */
static PyObject *list_of(Stack *stacks, int64_t count) {
    PyObject *list = PyList_New((Py_ssize_t)count);
    for (int64_t k = 0; k < count; k++) {
        PyObject *item = list ? to_python(DONE, stacks + k) : (stack_free(stacks + k), NULL);
        if (!item || PyList_SetItem(list, (Py_ssize_t)k, item))
            Py_CLEAR(list);
    }
    return list;
}

FUNCTION(combine) {
    Call call;
    PyObject *matrices, *precisions, *result = NULL;
    const uint8_t *at;
    Py_ssize_t bytes;
    if (!PyArg_ParseTuple(arguments, "O&y#O!O!", as_call, &call, &at, &bytes, &PyTuple_Type, &matrices, &PyTuple_Type,
                          &precisions))
        return NULL;
    const uint8_t *end = at + bytes;
    int64_t count = PyTuple_Size(matrices), rows = PyTuple_Size(precisions), floats = 0;
    if (!count || !rows || bytes / 16 / count < rows)
        return invalid("a combination needs terms, and a weight for each");
    Stack *sums = PyMem_Malloc((size_t)rows * (sizeof(Stack) + 8 + (size_t)count * sizeof(Weight)) + (size_t)count * 8);
    if (!sums)
        return PyErr_NoMemory();
    Weight *weights = (Weight *)(sums + rows);
    int64_t *bits = (int64_t *)(weights + rows * count);
    const Stack **terms = (const Stack **)(bits + rows);
    bool valid = true;
    for (int64_t j = 0; valid && j < count; j++) {
        valid = as_stack(PyTuple_GetItem(matrices, (Py_ssize_t)j), terms + j) &&
                ((terms[j]->rows == terms[0]->rows && terms[j]->cols == terms[0]->cols) ||
                 invalid("the shapes of the terms differ"));
        floats += valid ? floats_in(terms[j]) : 0;
    }
    for (int64_t r = 0; valid && r < rows; r++)
        valid = as_bits(PyTuple_GetItem(precisions, (Py_ssize_t)r), bits + r);
    for (int64_t k = 0; valid && k < rows * count; k++)
        valid = (at = read_weight(at, end, weights + k)) || invalid("a weight is malformed");
    if (valid) {
        release_gil(&call, floats);
        Status status = combine(&call.pool, count, terms, rows, weights, bits, sums);
        acquire_gil(&call);
        result = status ? to_python(status, NULL) : list_of(sums, rows);
    }
    PyMem_Free(sums);
    return result;
}

#define ENTRY(name) {#name, py_##name, METH_VARARGS, NULL}

static PyMethodDef functions[] = {
    ENTRY(install),
    ENTRY(from_floats),
    ENTRY(from_integers),
    ENTRY(from_quotients),
    ENTRY(to_dyadics),
    ENTRY(to_certain_floats),
    ENTRY(to_floats),
    ENTRY(adjoint),
    ENTRY(chop),
    ENTRY(multiply),
    ENTRY(product_work),
    ENTRY(combine),
    ENTRY(classify),
    ENTRY(run),
    ENTRY(round_results),
    ENTRY(unpack),
    ENTRY(multiply_entrywise),
    ENTRY(sparse_multiply),
    ENTRY(rounded),
    {NULL, NULL, 0, NULL},
};

static struct PyModuleDef definition = {
    PyModuleDef_HEAD_INIT, "mpfun_native._kernels", NULL, -1, functions, NULL, NULL, NULL, NULL};

PyMODINIT_FUNC PyInit__kernels(void) {
    static bool is_prepared;
    if (!is_prepared)
        prepare_thread_pool_for_forks(), prepare_memory_for_forks(), is_prepared = true;
    PyObject *module = PyModule_Create(&definition), *names = module ? runnable_kernels() : NULL;
    if (!names || PyModule_AddObjectRef(module, "KERNELS", names) ||
        PyModule_AddObjectRef(module, "Stack", stack_type(module)) || PyModule_AddIntMacro(module, LIMB_BITS) ||
        PyModule_AddIntMacro(module, MAX_PRIMES) || PyModule_AddIntMacro(module, MAX_CHUNK_LIMBS))
        Py_CLEAR(module);
    Py_XDECREF(names);
#ifdef Py_GIL_DISABLED /* Stacks are immutable, tables are installed atomically, and no caller shares a list. */
    if (module && PyUnstable_Module_SetGIL(module, Py_MOD_GIL_NOT_USED))
        Py_CLEAR(module);
#endif
    return module;
}
