/* Allocation, norms, adjoints and chopping of stacks of limbs. */
#include <math.h>
#include <stdlib.h>

#include "stack.h"

/* With two limbs a column sum is off by up to 4 rows 2^-24 of the norm; taller matrices take a third. */
#define MAX_ROWS_FOR_TWO_LIMBS 2048
#define COLUMNS 256
/* Float sums of up to 2^31 moduli are off by less than this. */
#define SUM_UP (1 + 0x1p-20)

Status stack_new(Stack *a, int64_t limbs, int64_t parts, int64_t rows, int64_t cols, int64_t exponent) {
    *a = (Stack){.limbs = limbs, .parts = parts, .rows = rows, .cols = cols, .exponent = exponent};
    a->below = rows - 1, a->above = cols - 1;
    if (rows > MAX_ENTRIES / cols || exponent < -MAX_EXPONENT / 2 || exponent > MAX_EXPONENT / 2)
        return OUT_OF_RANGE;
    /* An odd number of cache lines avoids cache conflicts between the planes. */
    int64_t size = rows * cols, lines = ceil_div(size, PLANE_STEP);
    a->stride = PLANE_STEP * (lines > 16 ? lines | 1 : lines);
    a->digits = a->memory = allocate_block(bytes_for(limbs * parts, a->stride * (int64_t)sizeof(float)));
    if (!a->memory)
        return NO_MEMORY;
    for (int64_t k = 0; k < limbs * parts && size % PLANE_STEP; k++)
        memset(a->digits + k * a->stride + (lines - 1) * PLANE_STEP, 0, PLANE_STEP * sizeof(float));
    return DONE;
}

void stack_free(Stack *a) {
    free_block(a->memory);
    a->memory = a->digits = NULL;
}

static bool is_zero_limb(const Stack *a, int64_t limb) {
    for (int64_t part = 0; part < a->parts; part++)
        for (int64_t k = 0; k < a->rows * a->cols; k += PLANE_STEP) {
            uint64_t words[PLANE_STEP / 2], any = 0;
            memcpy(words, plane(a, limb, part) + k, sizeof words);
            for (int j = 0; j < PLANE_STEP / 2; j++)
                any |= words[j];
            if (any & UINT64_C(0x7fffffff7fffffff))
                return false;
        }
    return true;
}

/* The first `count` limbs of a part, in units of the first. */
static inline double leading(const Stack *a, int count, int64_t part, int64_t k) {
    double value = plane(a, count - 1, part)[k];
    for (int limb = count - 2; limb >= 0; limb--)
        value = value / BASE + plane(a, limb, part)[k];
    return value;
}

static inline double leading_modulus(const Stack *a, int count, bool is_complex, int64_t k) {
    double x = leading(a, count, 0, k), y = is_complex ? leading(a, count, 1, k) : 0;
    return is_complex ? sqrt(x * x + y * y) : fabs(x);
}

/* Set `norm` and `max_entry` from `count` limbs. The first limb is not zero, so the norm is at least 0.49 of its unit,
 * and `rest` is far below 2^-10 of that. */
static inline __attribute__((always_inline)) void compute_norms(Stack *a, int count, bool is_complex) {
    double norm = 0, max_entry = 0, rest = a->limbs > count ? power_of_two(LIMB_BITS * (1 - count)) : 0;
    for (int64_t k = 0; a->cols == 1 && k < a->rows; k++) { /* a single column's sum stays in a register */
        double modulus = leading_modulus(a, count, is_complex, k);
        norm += modulus, max_entry = modulus > max_entry ? modulus : max_entry;
    }
    for (int64_t start = 0; a->cols > 1 && start < a->cols; start += COLUMNS) {
        double sums[COLUMNS], maxima[COLUMNS];
        int64_t width = min(a->cols - start, COLUMNS);
        for (int64_t i = 0; i < a->rows; i++)
            for (int64_t j = 0, k = i * a->cols + start; j < width; j++, k++) {
                double modulus = leading_modulus(a, count, is_complex, k);
                sums[j] = i ? sums[j] + modulus : modulus;
                maxima[j] = i && maxima[j] > modulus ? maxima[j] : modulus;
            }
        for (int64_t j = 0; j < width; j++)
            norm = sums[j] > norm ? sums[j] : norm, max_entry = maxima[j] > max_entry ? maxima[j] : max_entry;
    }
    a->norm = bound((norm + (double)a->rows * rest) * SUM_UP, a->exponent);
    a->max_entry = bound((max_entry + rest) * SUM_UP, a->exponent);
}

static bool is_zero_diagonal(const Stack *a, int64_t row, int64_t column) {
    const int64_t length = min(a->rows - row, a->cols - column);
    for (int64_t k = 0; k < a->limbs * a->parts; k++)
        for (int64_t i = 0; i < length; i++)
            if (a->digits[k * a->stride + (row + i) * a->cols + column + i])
                return false;
    return true;
}

static void find_structure(Stack *a) {
    a->below = min(a->below, a->rows - 1), a->above = min(a->above, a->cols - 1);
    if (min(a->rows, a->cols) < STRUCTURED_SIZE) {
        a->below = a->rows - 1, a->above = a->cols - 1;
        return;
    }
    while (a->below && is_zero_diagonal(a, a->below, 0))
        a->below--;
    while (a->above && is_zero_diagonal(a, 0, a->above))
        a->above--;
    a->is_hermitian = a->is_hermitian || (a->rows == a->cols && has_hermitian_limbs(a));
}

void stack_finish(Stack *a) {
    for (; a->limbs && is_zero_limb(a, 0); a->limbs--)
        a->digits = plane(a, 1, 0), a->exponent -= LIMB_BITS;
    while (a->limbs && is_zero_limb(a, a->limbs - 1))
        a->limbs--;
    find_structure(a);
    int count = (int)min(a->limbs, a->rows > MAX_ROWS_FOR_TWO_LIMBS ? 3 : 2);
    if (!count)
        a->norm = a->max_entry = bound(0, 0), a->exponent = 0;
    else if (count == 2) /* the usual case gets loops of its own */
        a->parts == 1 ? compute_norms(a, 2, false) : compute_norms(a, 2, true);
    else if (count == 3 && a->parts == 1)
        compute_norms(a, 3, false);
    else
        compute_norms(a, count, a->parts == 2);
}

Status stack_copy(const Stack *a, Stack *copy) {
    Status status = stack_new(copy, a->limbs, a->parts, a->rows, a->cols, a->exponent);
    if (!status)
        memcpy(copy->digits, a->digits, (size_t)(a->limbs * a->parts * a->stride) * sizeof(float));
    copy->norm = a->norm, copy->max_entry = a->max_entry, copy->below = a->below, copy->above = a->above;
    return status;
}

/* Multiply by 2^exponent in place. */
Status stack_scale(Stack *a, int64_t exponent) {
    if (exponent < -MAX_EXPONENT || exponent > MAX_EXPONENT || llabs(a->exponent + exponent) > MAX_EXPONENT / 2)
        return OUT_OF_RANGE;
    a->exponent += a->limbs ? exponent : 0;
    a->norm = bound_scaled(a->norm, exponent), a->max_entry = bound_scaled(a->max_entry, exponent);
    return DONE;
}

Status stack_adjoint(const Stack *a, Stack *adjoint) {
    Status status = stack_new(adjoint, a->limbs, a->parts, a->cols, a->rows, a->exponent);
    if (status)
        return status;
    for (int64_t k = 0; k < a->limbs * a->parts; k++) {
        const float *from = a->digits + k * a->stride, sign = k % a->parts ? -1 : 1;
        float *to = adjoint->digits + k * a->stride;
        for (int64_t start = 0; start < a->rows; start += PLANE_STEP)
            for (int64_t j = 0; j < a->cols; j++)
                for (int64_t i = start; i < min(start + PLANE_STEP, a->rows); i++)
                    to[j * a->rows + i] = sign * from[i * a->cols + j];
    }
    adjoint->below = a->above, adjoint->above = a->below;
    stack_finish(adjoint);
    return DONE;
}

/* A bound on one part of one entry, within 2^-20 of it. */
Bound part_bound(const Stack *a, int64_t part, int64_t k) {
    double value = 0;
    int64_t count = 0;
    while (count < a->limbs && fabs(value) < BASE)
        value = value * BASE + plane(a, count++, part)[k];
    return bound(fabs(value) + (count < a->limbs), unit_of(a, count));
}

/* To within two bits, how far the smallest part other than zero lies below the largest entry. */
int64_t stack_spread(const Stack *a) {
    int64_t least = a->max_entry.exponent;
    for (int64_t part = 0; part < a->parts && a->limbs; part++) {
        const float *first = plane(a, 0, part), *second = plane(a, a->limbs > 1, part), weight = a->limbs > 1;
        /* The order of positive floats is that of their bits, and a minimum of integers can be vectorised. */
        int32_t smallest = INT32_MAX, tiny = 0, bits;
        for (int64_t k = 0; k < a->rows * a->cols; k++) {
            const float size = fabsf(first[k] * (float)BASE + weight * second[k]);
            memcpy(&bits, &size, sizeof bits);
            tiny |= !bits, bits = (bits - 1) & INT32_MAX, smallest = bits < smallest ? bits : smallest;
        }
        if (smallest < INT32_MAX)
            least = min(least, unit_of(a, 2) + ((smallest + 1) >> 23) - 126);
        for (int64_t k = 0; k < a->rows * a->cols && tiny && a->limbs > 2; k++)
            if (!first[k] && !second[k]) {
                const Bound size = part_bound(a, part, k);
                least = size.mantissa ? min(least, size.exponent) : least;
            }
    }
    return a->max_entry.exponent - least;
}

/* Set to zero the parts surely below 2^exponent. If there are none, `change` is zero and no new stack is made. */
Status stack_chop(const Stack *a, int64_t exponent, Stack *chopped, Bound *change) {
    *change = bound(0, 0), *chopped = (Stack){0};
    /* A part that is not zero in limb `large_limb`, or before it, is above 2^exponent. */
    int64_t large_limb = min((a->exponent - exponent - 2) / LIMB_BITS, min(a->limbs, 2)) - 1;
    for (int64_t j = 0; j < a->cols && a->limbs; j++) {
        Bound sum = bound(0, 0);
        for (int64_t part = 0; part < a->parts; part++)
            for (int64_t i = max(j - a->above, 0); i < min(j + a->below + 1, a->rows); i++) {
                const int64_t k = i * a->cols + j;
                if (large_limb >= 0 && plane(a, large_limb, part)[k])
                    continue;
                Bound size = part_bound(a, part, k);
                if (!size.mantissa || size.exponent > exponent)
                    continue;
                if (!chopped->memory && stack_copy(a, chopped))
                    return NO_MEMORY;
                for (int64_t limb = 0; limb < a->limbs; limb++)
                    plane(chopped, limb, part)[k] = 0;
                sum = bound_sum(sum, size);
            }
        *change = bound_below(*change, sum) ? sum : *change;
    }
    if (chopped->memory)
        stack_finish(chopped);
    return DONE;
}
