/* An approximate inverse in float64, from which a program starts Newton's iteration. No bound relies on it. */
#include <math.h>
#include <stdlib.h>

#include "program.h"

#define FLOAT_BITS 53

/* x <- x + factor y, for n real or complex numbers. */
static inline void add_multiple(double *restrict x, const double *restrict y, const double *factor, int64_t n,
                                int64_t parts) {
    const double real = factor[0], imag = factor[parts - 1];
    for (int64_t j = 0; j < n && parts == 1; j++)
        x[j] += real * y[j];
    for (int64_t j = 0; j < 2 * n && parts == 2; j += 2)
        x[j] += real * y[j] - imag * y[j + 1], x[j + 1] += real * y[j + 1] + imag * y[j];
}

static inline void swap(double *x, double *y, int64_t count, int64_t step) {
    for (int64_t j = 0; j < count * step; j += step) {
        const double kept = x[j];
        x[j] = y[j], y[j] = kept;
    }
}

/* Gauss-Jordan elimination in place, with row pivoting. `row` is scratch. A zero pivot leaves NaNs. */
static void invert(double *a, double *row, int64_t n, int64_t parts) {
    const int64_t width = n * parts;
    int64_t pivots[MAX_MATRIX_SIZE];
    for (int64_t k = 0; k < n; k++) {
        double *column = a + k * parts, largest = -1;
        pivots[k] = k;
        for (int64_t i = k; i < n; i++) {
            const double size = fabs(column[i * width]) + fabs(column[i * width + parts - 1]);
            if (size > largest)
                largest = size, pivots[k] = i;
        }
        swap(a + k * width, a + pivots[k] * width, width, 1);
        const double x = column[k * width], y = parts == 2 ? column[k * width + 1] : 0;
        const double reciprocal[2] = {y ? x / (x * x + y * y) : 1 / x, -y / (x * x + y * y)};
        memcpy(row, a + k * width, (size_t)width * sizeof *a), memset(a + k * width, 0, (size_t)width * sizeof *a);
        row[k * parts + parts - 1] = 0, row[k * parts] = 1;
        add_multiple(a + k * width, row, reciprocal, n, parts);
        for (int64_t i = 0; i < n; i++)
            if (i != k) {
                const double factor[2] = {-column[i * width], -column[i * width + parts - 1]};
                column[i * width] = column[i * width + parts - 1] = 0;
                add_multiple(a + i * width, a + k * width, factor, n, parts);
            }
    }
    for (int64_t k = n - 1; k >= 0; k--)
        for (int64_t part = 0; part < parts; part++)
            swap(a + k * parts + part, a + pivots[k] * parts + part, n, width);
}

/* OUT_OF_RANGE if the matrix is singular in float64. */
Status float_inverse(const Stack *a, Stack *inverse) {
    const int64_t n = a->rows;
    *inverse = (Stack){0};
    if (n != a->cols || n > MAX_MATRIX_SIZE)
        return OUT_OF_RANGE;
    double *values = malloc((size_t)((n + 1) * n * a->parts) * sizeof(double));
    if (!values)
        return NO_MEMORY;
    to_floats(a, -a->norm.exponent, values);
    invert(values, values + n * n * a->parts, n, a->parts);
    Status status = from_floats(values, a->parts, n, n, FLOAT_BITS, inverse);
    free(values);
    return status ? status : stack_scale(inverse, -a->norm.exponent);
}
