/* A sparse matrix times a thin one: exact schoolbook products of limbs in 64-bit integers, row by row.
 *
 * The entries of a stiff matrix, and of the vectors that it acts on, span far more bits than any one of them has. So
 * limbs that are zero are passed over. */
#include <stdlib.h>

#include "loops.h"

/* This many products of limbs, and a carry, stay below 2^63. */
#define EXACT_PRODUCTS (INT64_C(1) << 16)
/* A sum of up to 2^47 products of limbs reaches this many limbs above its first diagonal. */
#define CARRY_LIMBS 3
/* Up to this many limbs, loops of one length are quicker than loops that pass over the zeros. */
#define SHORT_LIMBS 8
#define TASK_ROWS 512

typedef struct {
    const int64_t *starts, *columns;
    const Stack *values;
    const int32_t *right; /* for each part of each entry: its first limb, the one after its last, and all its limbs */
    int64_t left_limbs, right_limbs, right_parts;
    Stack *out;
} SparseJob;

static inline void copy_limbs(const Stack *a, int64_t limbs, int64_t part, int64_t k, int32_t *to) {
    const float *from = plane(a, 0, part) + k;
    int32_t first = 0, stop = (int32_t)limbs, any = 0;
    for (int64_t limb = 0; limb < limbs; limb++, from += a->parts * a->stride)
        any |= to[2 + limb] = (int32_t)*from;
    while (any && limbs > SHORT_LIMBS && !to[2 + first])
        first++;
    while (any && limbs > SHORT_LIMBS && !to[1 + stop])
        stop--;
    to[0] = first, to[1] = any ? stop : 0;
}

/* Reduce each sum but the first to at most 2^23 in modulus, and add its carry to the one before. */
static inline void carry_sums(int64_t *sums, int64_t count) {
    int64_t carry = 0;
    for (int64_t d = count - 1; d > 0; d--) {
        const int64_t sum = sums[d] + carry + HALF_BASE;
        sums[d] = (sum & LIMB_MASK) - HALF_BASE, carry = sum >> LIMB_BITS;
    }
    sums[0] += carry;
}

/* One part of one entry of the product. (x + iy)(u + iv) = (xu - yv) + i (xv + yu) */
static inline void sum_row(const SparseJob *job, int64_t row, int64_t column, int64_t part, int64_t *restrict sums,
                           int64_t count) {
    const Stack *values = job->values;
    const int64_t length = job->right_limbs + 2, gap = job->out->cols * job->right_parts * length;
    int64_t products = 0;
    for (int64_t left_part = 0; left_part < values->parts; left_part++) {
        const int64_t right_part = part ^ left_part, sign = left_part > part ? -1 : 1;
        for (int64_t k = job->starts[row]; k < job->starts[row + 1] && right_part < job->right_parts; k++) {
            const int32_t *y = job->right + job->columns[k] * gap + (column * job->right_parts + right_part) * length;
            const float *x = plane(values, 0, left_part) + k;
            for (int64_t i = 0; i < job->left_limbs && y[1]; i++, x += values->parts * values->stride) {
                const int64_t limb = sign * (int64_t)*x;
                if (!limb)
                    continue;
                for (int64_t j = y[0], stop = y[1]; j < stop; j++)
                    sums[CARRY_LIMBS + i + j] += limb * y[2 + j];
                if (++products == EXACT_PRODUCTS)
                    carry_sums(sums, count), products = 0;
            }
        }
    }
    carry_sums(sums, count);
}

static Status sparse_rows(const void *argument, int64_t task, void *scratch) {
    const SparseJob *job = argument;
    const Stack *out = job->out;
    const int64_t count = CARRY_LIMBS + job->left_limbs + job->right_limbs - 1;
    int64_t *sums = scratch;
    for (int64_t row = task * TASK_ROWS; row < min((task + 1) * TASK_ROWS, out->rows); row++)
        for (int64_t column = 0; column < out->cols; column++)
            for (int64_t part = 0; part < out->parts; part++) {
                memset(sums, 0, (size_t)count * sizeof *sums);
                sum_row(job, row, column, part, sums, count);
                for (int64_t limb = 0; limb < out->limbs; limb++)
                    plane(out, limb, part)[row * out->cols + column] = (float)sums[limb];
            }
    return DONE;
}

/* How many limbs keep `a` within 2^-bits of its norm. */
static int64_t limbs_within(const Stack *a, int64_t bits) {
    return max(min(ceil_div(a->exponent - unit_for(a->norm, a->rows, bits), LIMB_BITS) + 1, a->limbs), 1);
}

/* Row i has the entries from starts[i] to before starts[i + 1] of the column `values`. With u = 2^-bits, cutting each
 * operand spends u/4 of |values| |B|, and cutting their exact product another u/4. */
Status sparse_multiply(ThreadPool *pool, const int64_t *starts, const int64_t *columns, const Stack *values,
                       const Stack *b, int64_t bits, Stack *product) {
    const int64_t left = limbs_within(values, bits + 2), right = limbs_within(b, bits + 2), size = b->rows * b->cols;
    const int64_t exponent = values->exponent + b->exponent + LIMB_BITS * CARRY_LIMBS;
    const int64_t finest = unit_for(bound_product(values->norm, b->norm), b->rows, bits + 2);
    const int64_t count = CARRY_LIMBS + left + right - 1;
    const int64_t limbs =
        values->limbs && b->limbs ? min(ceil_div(max(exponent - finest, 0), LIMB_BITS) + 1, count) : 0;
    Status status = stack_new(product, limbs, max(values->parts, b->parts), b->rows, b->cols, exponent);
    int32_t *copied = status || !limbs ? NULL : allocate_block(bytes_for(size * b->parts, 4 * (right + 2)));
    if (copied) {
        for (int64_t k = 0; k < size; k++)
            for (int64_t part = 0; part < b->parts; part++)
                copy_limbs(b, right, part, k, copied + (k * b->parts + part) * (right + 2));
        SparseJob job = {starts, columns, values, copied, left, right, b->parts, product};
        const double work = (double)(values->rows * b->cols * values->parts * b->parts) * (double)(8 * count);
        status = run_tasks(pool, sparse_rows, &job, ceil_div(b->rows, TASK_ROWS), bytes_for(count, 8), work);
        free_block(copied);
    } else if (!status && limbs)
        status = NO_MEMORY;
    status ? stack_free(product) : stack_finish(product);
    return status;
}
