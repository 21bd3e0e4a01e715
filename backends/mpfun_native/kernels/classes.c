/* The class of a matrix, as in mpfun.plugin.Programs.classify. It only selects a program; no bound relies on it. */
#include <math.h>

#include "program.h"

#define POWERS 8
#define MAX_SPREAD 0x1p70
#define LOWEST_RATE (-64)
#define HIGHEST_RATE 64
#define HIGHEST_HUMP 16
#define HUMPS 256
#define GROUP 16

typedef struct {
    const Kernel *kernel;
    const Operand *matrices;
    int steps;
    int64_t stride;
    int32_t *classes;
} ClassJob;

static double larger(double x, double y) { return x > y ? x : y; }

/* 1 for a matrix that equals its transpose, and 2 more if it equals its conjugate transpose. */
static int symmetries(const double *a, int64_t n, int64_t parts) {
    int found = 3;
    for (int64_t i = 0; i < n && found; i++)
        for (int64_t j = 0; j <= i; j++) {
            const double *x = a + parts * (i * n + j), *y = a + parts * (j * n + i);
            found &= x[0] != y[0] ? 0 : parts == 1 ? 3 : (x[1] == y[1]) + 2 * (x[1] == -y[1]);
        }
    return found;
}

/* The 1-norm of a matrix in which each row holds its real parts and then its imaginary parts. */
static double one_norm(const double *x, int64_t n, int64_t parts, int64_t stride) {
    double sums[MAX_MATRIX_SIZE], norm = 0;
    for (int64_t i = 0; i < n; i++, x += stride)
        for (int64_t j = 0; j < n; j++)
            sums[j] = (i ? sums[j] : 0) + (parts == 1 ? fabs(x[j]) : sqrt(x[j] * x[j] + x[n + j] * x[n + j]));
    for (int64_t j = 0; j < n; j++)
        norm = sums[j] > norm ? sums[j] : norm;
    return norm;
}

/* Encode the symmetries of A, and a rate r and a hump h such that |A^j| <= 2^(h + jr) up to j = POWERS. */
static int32_t class_of(const ClassJob *job, const double *a, double *scratch) {
    const int64_t n = job->matrices->rows, parts = job->matrices->parts, stride = job->stride;
    double largest = 0, smallest = INFINITY, total = 0;
    for (int64_t k = 0; k < n * n * parts; k++) {
        double size = fabs(a[k]);
        largest = size > largest ? size : largest, smallest = size && size < smallest ? size : smallest, total += size;
    }
    if (!(total < 0x1p60 && largest > 0x1p-80 && largest < smallest * MAX_SPREAD))
        return NO_CLASS;
    /* [X Y] times [[A, B], [-B, A]] is the product of X + iY and A + iB. */
    const int64_t max_exponent = bound(largest, 0).exponent;
    double scale = power_of_two(-max_exponent), *factor = scratch, *powers = scratch + parts * n * stride, logs[POWERS];
    memset(factor, 0, (size_t)(parts * n * stride) * sizeof(double));
    for (int64_t part = 0; part < parts; part++)
        for (int64_t i = 0; i < n; i++)
            for (int64_t j = 0; j < n; j++) {
                double x = factor[i * stride + part * n + j] = a[(i * n + j) * parts + part] * scale;
                if (parts == 2)
                    factor[(n + i) * stride + (1 - part) * n + j] = part ? -x : x;
            }
    const double *power = factor;
    for (int j = 0; j < POWERS; j++) {
        if (j) {
            job->kernel->float_product(power, factor, powers + j % 2 * n * stride, n, parts * n, stride);
            power = powers + j % 2 * n * stride;
        }
        logs[j] = log2(one_norm(power, n, parts, stride)) + (double)((j + 1) * max_exponent);
    }
    /* If the last power vanishes, any rate bounds it. One just below the norm leaves a small hump. */
    double rate = ceil((logs[POWERS - 1] > -INFINITY ? logs[POWERS - 1] / POWERS : logs[0] - 2) * job->steps), hump = 0;
    if (!(rate >= LOWEST_RATE * job->steps && rate <= HIGHEST_RATE * job->steps))
        return NO_CLASS;
    for (int j = 0; j < POWERS; j++)
        hump = larger(logs[j] - (j + 1) * rate / job->steps, hump);
    if (!(hump <= HIGHEST_HUMP))
        return NO_CLASS;
    int32_t growth =
        ((int32_t)rate - LOWEST_RATE * job->steps) * HUMPS + (int32_t)larger(ceil(hump * job->steps / 2), 1);
    return 4 * growth + symmetries(a, n, parts);
}

static Status classify_group(const void *argument, int64_t group, void *scratch) {
    const ClassJob *job = argument;
    const Operand *x = job->matrices;
    for (int64_t k = group * GROUP; k < min((group + 1) * GROUP, x->count); k++)
        job->classes[k] = class_of(job, x->floats + k * x->rows * x->cols * x->parts, scratch);
    return DONE;
}

Status classify(ThreadPool *pool, const Operand *matrices, int steps, int32_t *classes) {
    const int64_t n = matrices->rows, parts = matrices->parts;
    ClassJob job = {pool->kernel, matrices, steps, 8 * ceil_div(parts * n, 8), classes};
    return run_tasks(pool, classify_group, &job, ceil_div(matrices->count, GROUP),
                     (size_t)((parts + 2) * n * job.stride) * sizeof(double),
                     (double)matrices->count * (double)(2000 + 4 * n * n * n));
}
