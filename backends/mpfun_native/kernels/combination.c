/* Linear combinations. Multiplying by a number convolves its digits with a matrix's limbs.
 *
 * With u = 2^-bits, each part of each entry may be off by 1.4 units of 2^finest: 1/2 for the limbs not kept, and 1/4
 * for the products of digits and limbs that are not formed. */
#include <stdlib.h>

#include "loops.h"

/* From this many operations on, a limb of a sum takes longer to form than to copy. */
#define MIRRORED_WORK 25

/* Parse an int64 exponent, two int32 lengths that carry the signs, and the moduli. Returns their end, or NULL. */
const uint8_t *read_weight(const uint8_t *at, const uint8_t *end, Weight *weight) {
    int32_t lengths[2];
    if (end - at < 16)
        return NULL;
    memcpy(&weight->exponent, at, 8), memcpy(lengths, at + 8, 8), at += 16;
    for (int side = 0; side < 2; side++) {
        int64_t length = llabs((int64_t)lengths[side]);
        if (length > end - at || (length && !at[length - 1]))
            return NULL;
        weight->bytes[side] = at, weight->length[side] = length, weight->sign[side] = lengths[side] < 0 ? -1 : 1;
        at += length;
    }
    return weight->exponent < -MAX_EXPONENT || weight->exponent > MAX_EXPONENT ? NULL : at;
}

/* Bits `place` to `place` + 23 of a modulus. */
static inline int64_t bits_at(const Weight *w, int side, int64_t place) {
    int64_t first = max(place, 0) / 8, value = 0;
    for (int64_t k = min(first + 4, w->length[side]) - 1; k >= first; k--)
        value = value << 8 | w->bytes[side][k];
    return (place >= 0 ? value >> place % 8 : place > -LIMB_BITS ? value << -place : 0) & LIMB_MASK;
}

/* An upper bound, within 2^-15, on the larger of a weight's real and imaginary parts. */
static Bound weight_bound(const Weight *w) {
    int64_t place = 8 * max(w->length[0], w->length[1]) - LIMB_BITS;
    int64_t leading = max(bits_at(w, 0, place), bits_at(w, 1, place));
    return bound((double)(leading + (place > 0)), w->exponent + place);
}

/* Write up to `depth` digits of one part of a weight, digit d with the unit 2^(first - 24 d). False if all are zero. */
static bool weight_digits(const Weight *w, int side, int sign, int64_t first, int64_t depth, double *digits,
                          Source *source) {
    int64_t origin = first - w->exponent;
    source->first = max((origin - 8 * w->length[side]) / LIMB_BITS - 1, 0);
    source->last = min(ceil_div(origin, LIMB_BITS), depth - 1);
    for (int64_t d = source->last, carry = 0; d >= source->first; d--) {
        int64_t value = bits_at(w, side, origin - LIMB_BITS * d) + carry;
        carry = value > HALF_BASE;
        digits[d - source->first] = (double)(sign * w->sign[side] * (value - (carry << LIMB_BITS)));
    }
    while (source->first <= source->last && !digits[0])
        source->first++, digits++;
    while (source->first <= source->last && !digits[source->last - source->first])
        source->last--;
    source->digits = digits;
    return source->first <= source->last;
}

static int64_t max_digits(const Weight *w, int side) { return w->length[side] ? w->length[side] / 3 + 5 : 0; }

/* Allocate the result for one row of weights, and set `depth` to the number of limbs that must be formed for it. */
static Status new_sum(int64_t count, const Stack *const *terms, const Weight *row, int64_t bits, Stack *out,
                      int64_t *depth) {
    Bound total = bound(0, 0), max_entry = total;
    int64_t parts = 1, products = 0, below = 0, above = 0;
    for (int64_t j = 0; j < count; j++) {
        Bound size = weight_bound(row + j);
        if (!size.mantissa || !terms[j]->limbs)
            continue;
        total = bound_sum(total, bound_product(size, terms[j]->norm));
        max_entry = bound_sum(max_entry, bound_product(size, terms[j]->max_entry));
        parts = max(parts, row[j].length[1] ? 2 : terms[j]->parts);
        below = max(below, terms[j]->below), above = max(above, terms[j]->above);
        for (int side = 0; side < 2; side++)
            products += min(max_digits(row + j, side), terms[j]->limbs);
    }
    /* A weight's modulus is at most twice `size`, and the first limb takes 22 bits. Since a term's first limb is not
     * zero, a weight's first digit is then below 2^23. */
    int64_t finest = unit_for(total, terms[0]->rows, bits + 1), exponent = max_entry.exponent + 3 - LIMB_BITS;
    int64_t limbs = products ? ceil_div(max(exponent - finest, 0), LIMB_BITS) + 1 : 0;
    /* A digit that is cut off, or a product that is not formed, is worth less than 2^23.1 units of the last limb. */
    *depth = limbs ? ceil_div(max(exponent - finest, 0) + 26 + bit_length((uint64_t)products), LIMB_BITS) + 1 : 0;
    Status status = stack_new(out, limbs, parts, terms[0]->rows, terms[0]->cols, exponent);
    out->below = below, out->above = above;
    return status;
}

static bool has_hermitian_sums(int64_t count, const Stack *const *terms, int64_t rows, const Weight *weights) {
    for (int64_t k = 0; k < rows * count; k++)
        if (!terms[k % count]->is_hermitian || weights[k].length[1])
            return false;
    return true;
}

Status combine(ThreadPool *pool, int64_t count, const Stack *const *terms, int64_t rows, const Weight *weights,
               const int64_t *bits, Stack *results) {
    int64_t digit_count = 0, planes = 0;
    for (int64_t k = 0; k < rows * count; k++)
        digit_count += 2 * (max_digits(weights + k, 0) + max_digits(weights + k, 1));
    for (int64_t r = 0; r < rows; r++)
        results[r] = (Stack){0};
    Sum *sums = malloc((size_t)rows * (2 * sizeof(Sum) + 4 * (size_t)count * sizeof(Source)) +
                       (size_t)digit_count * sizeof(double));
    if (!sums)
        return NO_MEMORY;
    Source *source = (Source *)(sums + 2 * rows);
    double *digits = (double *)(source + 4 * rows * count), work = 0;
    CombinationJob job = {sums, terms, 0, count, terms[0]->rows * terms[0]->cols, false};
    Status status = DONE;
    for (int64_t r = 0, depth; r < rows && !status; r++) {
        status = new_sum(count, terms, weights + r * count, bits[r], results + r, &depth);
        for (int64_t part = 0; part < results[r].parts && depth && !status; part++) {
            Sum *sum = sums + job.count++;
            *sum = (Sum){source, 0, 0, part, results + r};
            for (int64_t j = 0; j < count; j++)
                for (int64_t term_part = 0; term_part < terms[j]->parts && terms[j]->limbs; term_part++) {
                    /* (x + iy)(A + iB) = (xA - yB) + i (yA + xB) */
                    const Weight *w = weights + r * count + j;
                    const int side = (int)(part ^ term_part), sign = term_part > part ? -1 : 1;
                    const Stack *a = terms[j];
                    const int64_t first_unit = results[r].exponent - a->exponent;
                    *source = (Source){plane(a, 0, term_part), NULL, a->parts * a->stride, a->limbs, 0, 0};
                    if (!w->length[side] || !weight_digits(w, side, sign, first_unit, depth, digits, source))
                        continue;
                    sum->depth = max(sum->depth, min(source->last + source->limbs, depth));
                    work += (double)((source->last - source->first + 3) * min(source->limbs, depth - source->first));
                    digits += max_digits(w, side), source++, sum->count++;
                }
        }
        /* An exact sum may be shorter than was allowed for. */
        if (depth && !status) {
            Sum *first = sums + job.count - results[r].parts;
            first->depth = sums[job.count - 1].depth = max(first->depth, sums[job.count - 1].depth);
            results[r].limbs = min(results[r].limbs, first->depth);
            planes += results[r].limbs * results[r].parts;
        }
    }
    job.is_upper = work >= MIRRORED_WORK * (double)planes && has_hermitian_sums(count, terms, rows, weights);
    if (!status)
        status = run_tasks(pool, pool->kernel->combination, &job, ceil_div(job.entries, TASK_ENTRIES), 0,
                           work * (double)job.entries / 3);
    free(sums);
    for (int64_t r = 0; r < rows && job.is_upper && !status; r++)
        status = stack_mirror(pool, results + r);
    for (int64_t r = 0; r < rows; r++)
        status ? stack_free(results + r) : stack_finish(results + r);
    return status;
}
