/* Entrywise operations: products, and rounding to a grid. */
#include "loops.h"

/* The carries of a diagonal with this many products stay far below 2^50. */
#define MAX_PAIRS (INT64_C(1) << 20)
/* With more limbs than this, a task takes only one strip of entries, so that Ctrl-C is checked often enough. */
#define LONG_ENTRY 256

/* With u = 2^-bits, each part may be off by 1.4 units of 2^finest: 0.51 for the limbs not kept, and 0.51 for the
 * diagonals not formed. The first of those has at most 2 `pairs` products of 2^46.01; the rest add 2^-23 of that. */
Status multiply_entrywise(ThreadPool *pool, const Stack *a, const Stack *b, int64_t bits, Stack *product) {
    const int64_t pairs = min(a->limbs, b->limbs), origin = a->exponent + b->exponent, entries = a->rows * a->cols;
    *product = (Stack){0};
    if (pairs > MAX_PAIRS)
        return OUT_OF_RANGE;
    const int64_t span = max(origin - unit_for(bound_product(a->norm, b->norm), a->rows, bits + 1), 0);
    const int64_t depth = min(ceil_div(span + 49 + bit_length((uint64_t)pairs), LIMB_BITS), a->limbs + b->limbs - 1);
    const int64_t limbs = pairs ? min(ceil_div(span, LIMB_BITS) + 1, depth) + 2 : 0;
    Status status = stack_new(product, limbs, max(a->parts, b->parts), a->rows, a->cols, origin + 2 * LIMB_BITS);
    if (!status && pairs) {
        const int64_t left = min(a->limbs, depth), right = min(b->limbs, depth);
        EntrywiseJob job = {a, b, left, right, depth, pairs > LONG_ENTRY ? PLANE_STEP : TASK_ENTRIES, product};
        status = run_tasks(pool, pool->kernel->entrywise, &job, ceil_div(entries, job.task_entries),
                           bytes_for(2 * (left + right), PLANE_STEP * sizeof(double)),
                           (double)(entries * a->parts * b->parts) * (double)(left + 4) * (double)(right + 4) / 4);
    }
    status ? stack_free(product) : stack_finish(product);
    return status;
}

/* x / step, rounded down. */
static inline int64_t floor_div(int64_t x, int64_t step) { return (x - (x & (step - 1))) / step; }

/* Round the first `parts` parts of each entry to the nearest multiple of 2^exponent. A tie goes up. */
Status stack_round(const Stack *a, int64_t exponent, int64_t parts, Stack *rounded) {
    /* The unit of limb `last` is the first below the grid's, so the limbs after it can only break a tie. */
    const int64_t last = a->exponent + LIMB_BITS < exponent ? -1 : (a->exponent + LIMB_BITS - exponent) / LIMB_BITS;
    const int64_t kept = min(last + 1, a->limbs), base = INT64_C(1) << LIMB_BITS;
    const int64_t step = kept > last && kept ? INT64_C(1) << (exponent - unit_of(a, kept)) : 1;
    Status status = stack_new(rounded, kept + 1, min(parts, a->parts), a->rows, a->cols, a->exponent + LIMB_BITS);
    if (status)
        return status;
    for (int64_t part = 0; part < rounded->parts; part++)
        for (int64_t k = 0; k < a->rows * a->cols; k++) {
            int64_t carry = 0, rest = 0;
            for (int64_t limb = kept; limb < a->limbs && !rest; limb++)
                rest = (int64_t)plane(a, limb, part)[k];
            for (int64_t limb = kept - 1; limb >= 0; limb--) {
                int64_t value = carry + (int64_t)plane(a, limb, part)[k];
                if (limb == last)
                    value = floor_div(value + step / 2 - (rest < 0), step) * step;
                carry = floor_div(value + base / 2, base);
                plane(rounded, limb + 1, part)[k] = (float)(value - carry * base);
            }
            plane(rounded, 0, part)[k] = (float)carry;
        }
    stack_finish(rounded);
    return DONE;
}
