/* The last stage of a modular product: Chinese remaindering (CRT), from residues to limbs. */
#include "modular_loops.h"

INLINE Words residue(const CrtJob *job, int64_t part, int64_t prime, int64_t chunk, int64_t k) {
    if (!job->paired)
        return load_shorts(residue_plane(&job->z, part, prime, chunk) + k);
    const Prime *p = job->primes + prime;
    Words both = load_shorts(residue_plane(&job->z, 0, prime, chunk) + k) |
                 load_shorts(residue_plane(&job->z, 1, prime, chunk) + k) << 16;
    return reduced(add_dot(splat(0), both, splat(p->channels[part])), &p->modulus) & 0xffff;
}

INLINE void basis_rows(Tile sums, const CrtJob *job, int64_t row, const Words *z, int64_t steps, int vectors) {
    const int64_t width = job->z.primes / 2 + 1;
    table_dots(sums, job->basis.rows + row * width, width, z, TILE_VECTORS, steps, vectors);
}

/* Add sum(z_i c_i) - q M to the digits, where q is the integer nearest sum(z_i c_i / M). The entry is below M/8, and
 * fractions cut to 24 bits put that sum off by less than 1/32, so a wrong residue is detected: then this returns
 * false. Digits past the last wrap around. */
INLINE bool add_chunk(const CrtJob *job, int64_t part, int64_t chunk, int64_t start, Words *z, Words *digits,
                      int vectors) {
    const int64_t steps = job->z.primes / 2, place = 2 * (job->lowest - chunk * job->chunk_limbs);
    static const int32_t lane_indices[] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    Ints lanes;
    memcpy(&lanes, lane_indices, sizeof lanes);
    Words used[TILE_VECTORS], mismatch = splat(0);
    UNROLLED for (int v = 0; v < TILE_VECTORS; v++) used[v] =
        (Words)(lanes < (int32_t)min(job->count - start - v * WORDS, WORDS));
    for (int64_t s = 0; s < steps; s++) {
        for (int half = 0; half < 2; half++)
            __builtin_prefetch(residue_plane(&job->z, part, 2 * s + half, chunk) + start + 3 * TILE_WORDS, 0, 2);
        UNROLLED for (int v = 0; v < vectors; v++) z[s * TILE_VECTORS + v] =
            (residue(job, part, 2 * s, chunk, start + v * WORDS) |
             residue(job, part, 2 * s + 1, chunk, start + v * WORDS) << 16) &
            used[v];
    }
    Tile sums;
    basis_rows(sums, job, 0, z, steps, vectors);
    UNROLLED for (int v = 0; v < vectors; v++) {
        Words sum = sums[0][v] + shift_right(sums[1][v], DIGIT_BITS) + (1 << (DIGIT_BITS - 1));
        z[steps * TILE_VECTORS + v] = digits_of(shift_right(sum, DIGIT_BITS));
        mismatch |= (Words)((sum & 4095) - (2048 - 650) > 2 * 650);
    }
    const int64_t stop = min(job->basis.digits, 2 * (job->out->limbs + 1) - place);
    for (int64_t g = max(-place, 0); g < stop; g += TILE_ROWS) {
        basis_rows(sums, job, 2 + g, z, steps + 1, vectors);
        FOR_TILE(i, v) {
            Words *digit = digits + (place + g + i) * TILE_VECTORS + v;
            digit[0] += sums[i][v] & 4095, digit[TILE_VECTORS] += shift_right(sums[i][v], DIGIT_BITS);
        }
    }
    return is_zero(mismatch);
}

INLINE bool crt_tile(const CrtJob *job, int64_t part, int64_t start, Words *scratch, int vectors) {
    const int64_t limbs = job->out->limbs;
    Words *digits = scratch + (MAX_PRIMES / 2 + 1) * TILE_VECTORS, carry[TILE_VECTORS] = {{0}};
    memset(digits, 0, (size_t)(2 * (limbs + 1) + TILE_ROWS) * TILE_VECTORS * sizeof(Words));
    for (int64_t chunk = 0; chunk < job->z.chunks; chunk++)
        if (!add_chunk(job, part, chunk, start, scratch, digits, vectors))
            return false;
    for (int64_t j = 0; j <= limbs; j++, digits += 2 * TILE_VECTORS)
        UNROLLED for (int v = 0; v < vectors; v++) {
            Words low = digits[v] + carry[v], high = digits[TILE_VECTORS + v] + shift_right(low, DIGIT_BITS);
            carry[v] = shift_right(high + (1 << (DIGIT_BITS - 1)), DIGIT_BITS);
            if (j)
                store_limbs(plane(job->out, limbs - j, part) + job->first + start + v * WORDS,
                            (low & 4095) + ((high - (carry[v] << DIGIT_BITS)) << DIGIT_BITS));
        }
    return true;
}

/* Whether all residues of a vector of entries are zero. The first is seldom zero unless all are. */
INLINE bool has_zero_residues(const Residues *z, int64_t parts, int64_t k) {
    if (!is_zero(load_shorts(z->values + k)))
        return false;
    Words any = splat(0);
    for (int64_t j = 0; j < parts * z->primes * z->chunks; j++) {
        __builtin_prefetch(z->values + j * z->stride + k + 3 * TILE_WORDS, 0, 2);
        any |= load_shorts(z->values + j * z->stride + k);
    }
    return is_zero(any);
}

static Status crt(const void *argument, int64_t task, void *scratch) {
    const CrtJob job = *(const CrtJob *)argument;
    const int64_t stop = min((task + 1) * TASK_ENTRIES, job.count);
    const bool has_gaps = job.is_upper || job.out->below < job.out->rows - 1;
    for (int64_t start = task * TASK_ENTRIES, vectors; start < stop; start += vectors * WORDS) {
        /* A vector below the diagonal is left as it is, for the mirror image to fill. */
        const int64_t column = (job.first + start) % job.out->cols;
        vectors = 1;
        if (job.is_upper && is_below_diagonal(job.out, job.first + start, WORDS))
            continue;
        if (is_outside_band(job.out, job.first + start, WORDS) || has_zero_residues(&job.z, job.out->parts, start)) {
            for (int64_t j = 0; j < job.out->limbs * job.out->parts; j++)
                store_limbs(job.out->digits + j * job.out->stride + job.first + start, splat(0));
            continue;
        }
        /* The next row may begin with entries that the second stage left out. */
        const int64_t length = has_gaps ? min(stop - start, job.out->cols - column) : stop - start;
        vectors = min(ceil_div(length, WORDS), TILE_VECTORS);
        while (is_outside_band(job.out, job.first + start + (vectors - 1) * WORDS, WORDS))
            vectors--;
        for (int64_t part = 0; part < job.out->parts; part++)
            if (!WITH_CONSTANT(vectors, crt_tile, &job, part, start, scratch))
                return WRONG_RESIDUE;
    }
    return DONE;
}
