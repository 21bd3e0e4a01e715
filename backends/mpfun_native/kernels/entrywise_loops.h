/* The product of two matrices entry by entry: a truncated schoolbook product of limbs, a strip of entries at a time. */
#include "loops.h"
#include "vectors.h"

/* This many products of limbs, and a carry of up to 2^50, stay below 2^53 and are summed exactly. */
#define EXACT_PAIRS 96

typedef double Strip[PLANE_STEP];

#define EACH_LANE(k) for (int k = 0; k < PLANE_STEP; k++)

INLINE void load_strips(const Stack *a, int64_t limbs, int64_t start, Strip *to) {
    for (int64_t part = 0; part < a->parts; part++)
        for (int64_t limb = 0; limb < limbs; limb++)
            EACH_LANE(k) { to[part * limbs + limb][k] = plane(a, limb, part)[start + k]; }
}

/* Reduce each sum to at most 2^23 in modulus, and add its carry, in units of 2^24, to `carries`. */
INLINE void carry_strip(Strip sums, Strip carries) {
    EACH_LANE(k) {
        double carry = (sums[k] / BASE + 0x1.8p52) - 0x1.8p52;
        sums[k] -= carry * BASE, carries[k] += carry;
    }
}

/* Diagonal d of the table of products lands in limb d + 2. (x + iy)(u + iv) = (xu - yv) + i (xv + yu) */
INLINE void entrywise_part(const EntrywiseJob *job, const Strip *x, const Strip *y, int64_t part, int64_t start) {
    Strip sums = {0};
    for (int64_t d = job->depth - 1; d >= -2; d--) {
        Strip carries = {0};
        const int64_t first = max(d - job->right_limbs + 1, 0), stop = min(d + 1, job->left_limbs);
        for (int64_t left_part = 0; left_part < job->left->parts; left_part++)
            for (int64_t done = first; done < stop && (part ^ left_part) < job->right->parts; done += EXACT_PAIRS) {
                const Strip *left = x + left_part * job->left_limbs, *right = y + (part ^ left_part) * job->right_limbs;
                Strip run = {0};
                for (int64_t i = done; i < min(done + EXACT_PAIRS, stop); i++)
                    EACH_LANE(k) { run[k] += left[i][k] * right[d - i][k]; }
                EACH_LANE(k) { sums[k] += left_part > part ? -run[k] : run[k]; }
                carry_strip(sums, carries);
            }
        carry_strip(sums, carries);
        if (d + 2 < job->out->limbs)
            EACH_LANE(k) { plane(job->out, d + 2, part)[start + k] = (float)sums[k]; }
        EACH_LANE(k) { sums[k] = carries[k]; }
    }
}

static Status entrywise(const void *argument, int64_t index, void *scratch) {
    const EntrywiseJob *job = argument;
    Strip *x = scratch, *y = x + 2 * job->left_limbs;
    const int64_t stop = min((index + 1) * job->task_entries, job->out->rows * job->out->cols);
    for (int64_t start = index * job->task_entries; start < stop; start += PLANE_STEP) {
        load_strips(job->left, job->left_limbs, start, x), load_strips(job->right, job->right_limbs, start, y);
        for (int64_t part = 0; part < job->out->parts; part++)
            entrywise_part(job, x, y, part, start);
    }
    return DONE;
}
