/* The functions of mpfun_native._kernels that take many matrices at once. */
#include "module.h"
#include "program.h"

/* The results of one call are one block of bytes: these records, and then each result's planes with no padding.
 * A matrix that was declined has records with no rows. */
typedef struct {
    int64_t offset, limbs, parts, rows, cols, exponent;
    Bound radius;
} Record;

/* An array of shape (rows, cols) or (count, rows, cols). If that succeeds, the caller releases `buffer`. */
static bool as_floats(PyObject *array, Py_buffer *buffer, Operand *x) {
    if (PyObject_GetBuffer(array, buffer, PyBUF_C_CONTIGUOUS))
        return false;
    if (buffer->ndim == 2 || buffer->ndim == 3 || invalid("an array has two or three dimensions")) {
        const Py_ssize_t *shape = buffer->shape + buffer->ndim - 2;
        *x = (Operand){buffer->buf, NULL, buffer->ndim == 3 ? shape[-1] : 1, buffer->itemsize / 8, shape[0], shape[1]};
        if (is_shape(x->parts, x->rows, x->cols) && has_size(buffer, x->count, 8 * x->parts * x->rows * x->cols))
            return true;
    }
    return PyBuffer_Release(buffer), false;
}

/* A tuple of tuples (stack, scale, mantissa and exponent of the radius). The caller frees `x->enclosures`. */
static bool as_enclosures(PyObject *tuple, Operand *x) {
    const Py_ssize_t count = PyTuple_Size(tuple);
    Enclosure *found = PyMem_Calloc((size_t)count, sizeof(Enclosure));
    *x = (Operand){NULL, found, count, 0, 0, 0};
    bool valid = (found || PyErr_NoMemory()) && (count || invalid("an operand has no matrix"));
    for (Py_ssize_t k = 0; valid && k < count; k++) {
        const Stack *a;
        long long scale;
        PyObject *item = PyTuple_GetItem(tuple, k);
        valid = (PyTuple_Check(item) || invalid("an enclosure is a tuple")) &&
                PyArg_ParseTuple(item, "O&LO&", as_stack, &a, &scale, as_bound, &found[k].radius);
        if (valid) {
            found[k].stack = *a, found[k].stack.memory = NULL, x->rows = a->rows, x->cols = a->cols;
            valid = !stack_scale(&found[k].stack, scale) || invalid("a scale is out of range");
        }
    }
    return valid;
}

FUNCTION(classify) {
    Call call;
    PyObject *array;
    Py_buffer buffer;
    int steps;
    Operand x;
    if (!PyArg_ParseTuple(arguments, "O&Oi", as_call, &call, &array, &steps) || !as_floats(array, &buffer, &x))
        return NULL;
    bool valid =
        ((x.rows == x.cols && x.rows <= MAX_MATRIX_SIZE) || invalid("the matrices are too large, or oblong")) &&
        ((steps > 0 && steps <= 16) || invalid("no such step"));
    int32_t *classes = valid ? PyMem_Malloc((size_t)x.count * sizeof(int32_t)) : NULL;
    PyObject *list = valid && !classes ? PyErr_NoMemory() : NULL;
    if (classes) {
        release_gil(&call, buffer.len / 8);
        Status status = classify(&call.pool, &x, steps, classes);
        acquire_gil(&call);
        list = status ? to_python(status, NULL) : PyList_New((Py_ssize_t)x.count);
    }
    for (Py_ssize_t k = 0; list && k < x.count; k++) {
        PyObject *item = PyLong_FromLong(classes[k]);
        if (!item || PyList_SetItem(list, k, item))
            Py_CLEAR(list);
    }
    PyMem_Free(classes);
    PyBuffer_Release(&buffer);
    return list;
}

static PyObject *packed(const Enclosure *results, int64_t count) {
    int64_t offset = count * (int64_t)sizeof(Record), bytes = offset;
    for (const Enclosure *f = results; f < results + count; f++)
        bytes += f->stack.limbs * f->stack.parts * f->stack.rows * f->stack.cols * (int64_t)sizeof(float);
    PyObject *block = PyBytes_FromStringAndSize(NULL, (Py_ssize_t)bytes);
    for (int64_t k = 0; block && k < count; k++) {
        const Stack *a = &results[k].stack;
        const Record record = {offset, a->limbs, a->parts, a->rows, a->cols, a->exponent, results[k].radius};
        const int64_t plane_bytes = a->rows * a->cols * (int64_t)sizeof(float);
        char *start = PyBytes_AsString(block);
        memcpy(start + k * (int64_t)sizeof record, &record, sizeof record);
        for (int64_t j = 0; j < a->limbs * a->parts; j++, offset += plane_bytes)
            memcpy(start + offset, a->digits + j * a->stride, (size_t)plane_bytes);
    }
    return block;
}

/* The dictionary from the position of each matrix that was declined to the bits that it lacks, or to 0. */
static PyObject *declined(const int64_t *missing_bits, int64_t count) {
    PyObject *found = PyDict_New();
    for (int64_t k = 0; found && k < count; k++)
        if (missing_bits[k]) {
            PyObject *position = PyLong_FromLongLong(k), *bits = PyLong_FromLongLong(max(missing_bits[k], 0));
            if (!position || !bits || PyDict_SetItem(found, position, bits))
                Py_CLEAR(found);
            Py_XDECREF(position), Py_XDECREF(bits);
        }
    return found;
}

static PyObject *run_batch(Call *call, const uint8_t *code, Py_ssize_t bytes, double work, const Batch *batch) {
    const int64_t count = batch->count * batch->result_count;
    Enclosure *results = PyMem_Calloc((size_t)count, sizeof(Enclosure) + sizeof(int64_t));
    if (!results)
        return PyErr_NoMemory();
    int64_t *missing_bits = (int64_t *)(results + count);
    release_gil(call, work * (double)batch->count > 1e5 ? INT32_MAX : 0);
    Status status = run_program(&call->pool, code, (size_t)bytes, batch, work, results, missing_bits);
    acquire_gil(call);
    PyObject *block = status ? NULL : packed(results, count);
    PyObject *result = status  ? to_python(status, NULL)
                       : block ? Py_BuildValue("NN", block, declined(missing_bits, batch->count))
                               : NULL;
    for (int64_t k = 0; k < count; k++)
        stack_free(&results[k].stack);
    PyMem_Free(results);
    return result;
}

FUNCTION(run) {
    Call call;
    const uint8_t *code;
    Py_ssize_t bytes, owed_length;
    double work;
    int result_count;
    PyObject *operands, *places;
    Py_buffer buffers[MAX_OPERANDS];
    Batch batch;
    if (!PyArg_ParseTuple(arguments, "O&(y#di)O!O!y#", as_call, &call, &code, &bytes, &work, &result_count,
                          &PyTuple_Type, &operands, &PyList_Type, &places, &batch.owed, &owed_length))
        return NULL;
    const Py_ssize_t operand_count = PyTuple_Size(operands), count = PyList_Size(places);
    if (operand_count < 1 || operand_count > MAX_OPERANDS || result_count < 1 || result_count > MAX_RESULTS)
        return invalid("a program has no such number of operands or results");
    int64_t *indices = PyMem_Malloc((size_t)count * sizeof(int64_t)), limit = INT64_MAX;
    bool valid = indices || PyErr_NoMemory();
    batch.indices = indices, batch.count = count, batch.result_count = result_count, batch.owed_length = owed_length;
    for (batch.operand_count = 0; valid && batch.operand_count < operand_count; batch.operand_count++) {
        PyObject *item = PyTuple_GetItem(operands, (Py_ssize_t)batch.operand_count);
        Operand *x = batch.operands + batch.operand_count;
        valid = PyTuple_Check(item) ? as_enclosures(item, x) : as_floats(item, buffers + batch.operand_count, x);
        if (!valid && !PyTuple_Check(item))
            *x = (Operand){0};
        limit = x->count == 1 ? limit : min(limit, x->count);
    }
    for (Py_ssize_t k = 0; valid && k < count; k++) {
        PyObject *item = PyList_GetItem(places, k);
        indices[k] = PyLong_Check(item) ? PyLong_AsLongLong(item) : -1;
        valid = (indices[k] >= 0 && indices[k] < limit) || invalid("there is no such matrix");
    }
    PyObject *result = valid ? run_batch(&call, code, bytes, work, &batch) : NULL;
    for (int64_t j = 0; j < batch.operand_count; j++)
        batch.operands[j].floats ? PyBuffer_Release(buffers + j) : PyMem_Free((void *)batch.operands[j].enclosures);
    PyMem_Free(indices);
    return result;
}

/* Result `index` of a block, as a stack that borrows the block's planes and has no norms. */
static bool view_result(const char *block, Py_ssize_t bytes, int64_t index, Enclosure *f) {
    Record r;
    if (index < 0 || index >= bytes / (Py_ssize_t)sizeof r)
        return invalid("there is no such result");
    memcpy(&r, block + index * (Py_ssize_t)sizeof r, sizeof r);
    if (!is_shape(r.parts, r.rows, r.cols))
        return false;
    const int64_t entries = r.rows * r.cols;
    if (r.offset < 0 || r.offset > bytes || r.offset % 4 || r.limbs < 0 ||
        r.limbs > (bytes - r.offset) / (int64_t)sizeof(float) / entries / r.parts)
        return invalid("there is no such result");
    f->stack = (Stack){.digits = (float *)(block + r.offset), .limbs = r.limbs, .parts = r.parts, .rows = r.rows};
    f->stack.cols = r.cols, f->stack.stride = entries, f->stack.exponent = r.exponent, f->radius = r.radius;
    return true;
}

FUNCTION(unpack) {
    const char *block;
    Py_ssize_t bytes;
    long long index;
    Enclosure f;
    Stack a;
    if (!PyArg_ParseTuple(arguments, "y#L", &block, &bytes, &index) || !view_result(block, bytes, index, &f))
        return NULL;
    Status status = stack_new(&a, f.stack.limbs, f.stack.parts, f.stack.rows, f.stack.cols, f.stack.exponent);
    for (int64_t j = 0; !status && j < a.limbs * a.parts; j++)
        memcpy(a.digits + j * a.stride, f.stack.digits + j * f.stack.stride, (size_t)f.stack.stride * sizeof(float));
    if (!status)
        stack_finish(&a);
    PyObject *stack = to_python(status, &a);
    return stack ? Py_BuildValue("NdL", stack, f.radius.mantissa, (long long)f.radius.exponent) : NULL;
}

FUNCTION(round_results) {
    const char *block;
    Py_ssize_t bytes;
    PyObject *indices, *places, *array;
    long long scale;
    Py_buffer buffer;
    Operand out;
    if (!PyArg_ParseTuple(arguments, "y#O!LOO!", &block, &bytes, &PyList_Type, &indices, &scale, &array, &PyList_Type,
                          &places) ||
        !as_floats(array, &buffer, &out))
        return NULL;
    bool valid =
        (!buffer.readonly && PyList_Size(indices) == PyList_Size(places)) || invalid("the output does not fit");
    for (Py_ssize_t k = 0; valid && k < PyList_Size(indices); k++) {
        Enclosure f;
        const long long place = PyLong_AsLongLong(PyList_GetItem(places, k));
        valid = view_result(block, bytes, PyLong_AsLongLong(PyList_GetItem(indices, k)), &f) &&
                ((place >= 0 && place < out.count && f.stack.rows == out.rows && f.stack.cols == out.cols &&
                  f.stack.parts <= out.parts) ||
                 invalid("the output does not fit"));
        if (valid)
            to_certain_floats(&f.stack, f.radius, clamp_exponent(scale), out.parts,
                              (double *)buffer.buf + place * out.parts * out.rows * out.cols);
    }
    PyBuffer_Release(&buffer);
    return valid ? Py_NewRef(Py_None) : NULL;
}
