/* The functions of mpfun_native._kernels that take many matrices at once. */
#include "module.h"
#include "program.h"

/* The results of one run are one block of bytes: these records, and then each result's planes with no padding. */
typedef struct {
    int64_t offset, limbs, parts, exponent;
    Bound radius;
} Record;

static bool as_batch(const Py_buffer *floats, long long parts, long long size, Batch *batch) {
    if (!is_shape(parts, size, size) || (size > MAX_MATRIX_SIZE && !invalid("the matrices are too large")))
        return false;
    int64_t each = parts * size * size * (int64_t)sizeof(double);
    *batch = (Batch){floats->buf, NULL, NULL, floats->len / each, parts, size};
    return has_size(floats, batch->count, each);
}

FUNCTION(classify) {
    Call call;
    Py_buffer floats;
    long long parts, size;
    int steps;
    Batch batch;
    if (!PyArg_ParseTuple(arguments, "O&y*LLi", as_call, &call, &floats, &parts, &size, &steps))
        return NULL;
    bool valid = as_batch(&floats, parts, size, &batch) && ((steps > 0 && steps <= 16) || invalid("no such step"));
    int32_t *classes = valid ? PyMem_Malloc((size_t)batch.count * sizeof(int32_t)) : NULL;
    PyObject *list = valid && !classes ? PyErr_NoMemory() : NULL;
    if (classes) {
        release_gil(&call, floats.len / 8);
        Status status = classify(&call.pool, &batch, steps, classes);
        acquire_gil(&call);
        list = status ? to_python(status, NULL) : PyList_New((Py_ssize_t)batch.count);
    }
    for (Py_ssize_t k = 0; list && k < batch.count; k++) {
        PyObject *item = PyLong_FromLong(classes[k]);
        if (!item || PyList_SetItem(list, k, item))
            Py_CLEAR(list);
    }
    PyMem_Free(classes);
    PyBuffer_Release(&floats);
    return list;
}

/* Pack the results into a block, and list the indices of the matrices that have no result. */
static PyObject *pack_results(const Enclosure *results, int64_t count, int64_t entries) {
    int64_t offset = count * (int64_t)sizeof(Record), bytes = offset, plane_bytes = entries * (int64_t)sizeof(float);
    for (int64_t k = 0; k < count; k++)
        bytes += results[k].stack.limbs * results[k].stack.parts * plane_bytes;
    PyObject *block = PyBytes_FromStringAndSize(NULL, (Py_ssize_t)bytes), *declined = block ? PyList_New(0) : NULL;
    for (int64_t k = 0; declined && k < count; k++) {
        const Stack *a = &results[k].stack;
        char *start = PyBytes_AsString(block);
        memcpy(start + k * (int64_t)sizeof(Record),
               &(Record){offset, a->limbs, a->parts, a->exponent, results[k].radius}, sizeof(Record));
        for (int64_t j = 0; j < a->limbs * a->parts; j++, offset += plane_bytes)
            memcpy(start + offset, a->digits + j * a->stride, (size_t)plane_bytes);
        PyObject *index = a->digits ? NULL : PyLong_FromLongLong(k);
        if (!a->digits && (!index || PyList_Append(declined, index)))
            Py_CLEAR(declined);
        Py_XDECREF(index);
    }
    return declined ? Py_BuildValue("NN", block, declined) : (Py_XDECREF(block), NULL);
}

static PyObject *run_on(Call *call, const uint8_t *code, Py_ssize_t bytes, double work, const Batch *batch) {
    Enclosure *results = PyMem_Calloc((size_t)batch->count, sizeof(Enclosure));
    if (!results)
        return PyErr_NoMemory();
    release_gil(call, work * (double)batch->count > 1e5 ? INT32_MAX : 0);
    Status status = run_program(&call->pool, code, (size_t)bytes, batch, work, results);
    acquire_gil(call);
    PyObject *result =
        status ? to_python(status, NULL) : pack_results(results, batch->count, batch->size * batch->size);
    for (int64_t k = 0; k < batch->count; k++)
        stack_free(&results[k].stack);
    PyMem_Free(results);
    return result;
}

FUNCTION(run_on_floats) {
    Call call;
    const uint8_t *code;
    Py_ssize_t bytes;
    double work;
    Py_buffer floats;
    long long parts, size;
    PyObject *index_list, *result = NULL;
    Batch batch;
    if (!PyArg_ParseTuple(arguments, "O&y#dy*LLO!", as_call, &call, &code, &bytes, &work, &floats, &parts, &size,
                          &PyList_Type, &index_list))
        return NULL;
    Py_ssize_t count = PyList_Size(index_list);
    int64_t *indices = PyMem_Malloc((size_t)count * sizeof(int64_t));
    bool valid = (indices || PyErr_NoMemory()) && as_batch(&floats, parts, size, &batch);
    for (Py_ssize_t k = 0; valid && k < count; k++) {
        PyObject *item = PyList_GetItem(index_list, k);
        indices[k] = PyLong_Check(item) ? PyLong_AsLongLong(item) : -1;
        valid = (indices[k] >= 0 && indices[k] < batch.count) || invalid("there is no such matrix");
    }
    if (valid)
        batch.indices = indices, batch.count = count, result = run_on(&call, code, bytes, work, &batch);
    PyMem_Free(indices);
    PyBuffer_Release(&floats);
    return result;
}

FUNCTION(run_on_stack) {
    Call call;
    const uint8_t *code;
    Py_ssize_t bytes;
    double work;
    const Stack *a;
    if (!PyArg_ParseTuple(arguments, "O&y#dO&", as_call, &call, &code, &bytes, &work, as_stack, &a))
        return NULL;
    if (a->rows != a->cols)
        return invalid("the matrix is not square");
    return run_on(&call, code, bytes, work, &(Batch){NULL, NULL, a, 1, a->parts, a->rows});
}

FUNCTION(unpack) {
    const char *block;
    Py_ssize_t bytes;
    long long index, size;
    Record record;
    Stack a;
    if (!PyArg_ParseTuple(arguments, "y#LL", &block, &bytes, &index, &size))
        return NULL;
    if (index < 0 || index >= bytes / (Py_ssize_t)sizeof record)
        return invalid("there is no such result");
    memcpy(&record, block + index * (Py_ssize_t)sizeof record, sizeof record);
    if (!is_shape(record.parts, size, size))
        return NULL;
    int64_t plane_bytes = size * size * (int64_t)sizeof(float);
    if (record.offset < 0 || record.offset > bytes || record.limbs < 0 ||
        record.limbs > (bytes - record.offset) / plane_bytes / record.parts)
        return invalid("there is no such result");
    Status status = stack_new(&a, record.limbs, record.parts, size, size, record.exponent);
    for (int64_t j = 0; !status && j < a.limbs * a.parts; j++)
        memcpy(a.digits + j * a.stride, block + record.offset + j * plane_bytes, (size_t)plane_bytes);
    if (!status)
        stack_finish(&a);
    PyObject *stack = to_python(status, &a);
    return stack ? Py_BuildValue("NdL", stack, record.radius.mantissa, (long long)record.radius.exponent) : NULL;
}
