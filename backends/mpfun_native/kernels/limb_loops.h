/* Schoolbook products and linear combinations: sums of products of limbs, in float64, from the last limb up. */
#include "loops.h"
#include "vectors.h"

/* This many products of limbs, and a carry of up to 2^50, stay below 2^53 and are summed exactly. */
#define EXACT_TERMS 111
#define SUM_VECTORS 8
#define PANEL_COLUMNS (TILE_VECTORS * DOUBLES)

/* Reduce *sum to at most 2^23, and return its carry in units of 2^24. Adding 1.5 2^52 rounds to an integer. */
INLINE Doubles split_carry(Doubles *sum) {
    Doubles carry = add_product(splat_double(0x1.8p52), *sum, splat_double(1 / BASE)) - 0x1.8p52;
    *sum = add_product(*sum, carry, splat_double(-BASE));
    return carry;
}

#define FOR_LIMB_TILE(i, v) UNROLLED for (int i = 0; i < rows; i++) UNROLLED for (int v = 0; v < vectors; v++)

typedef Doubles LimbTile[TILE_ROWS][TILE_VECTORS];

/* A small tile would stall on the latency of its own sums, so it adds its terms in several interleaved runs. */
INLINE void add_products(LimbTile sums, const double *x, int64_t gap, const Doubles *y, int64_t count, int rows,
                         int vectors) {
    const int runs = rows * vectors <= 2 ? 4 : rows * vectors <= 4 ? 2 : 1;
    Doubles others[3][TILE_ROWS][TILE_VECTORS];
    UNROLLED for (int r = 0; r < runs - 1; r++) { FOR_LIMB_TILE(i, v) others[r][i][v] = splat_double(0); }
    int64_t k = 0;
    for (; runs > 1 && k + runs <= count; k += runs)
        UNROLLED for (int r = 0; r < runs; r++) {
            FOR_LIMB_TILE(i, v) {
                Doubles *sum = r ? &others[r - 1][i][v] : &sums[i][v];
                *sum = add_product(*sum, splat_double(x[i * gap + k + r]), y[(k + r) * TILE_VECTORS + v]);
            }
        }
    for (; k < count; k++)
        FOR_LIMB_TILE(i, v) {
            sums[i][v] = add_product(sums[i][v], splat_double(x[i * gap + k]), y[k * TILE_VECTORS + v]);
        }
    UNROLLED for (int r = 0; r < runs - 1; r++) { FOR_LIMB_TILE(i, v) sums[i][v] += others[r][i][v]; }
}

/* The panel has its limbs in reverse, so that a diagonal is one dot product. Diagonal d lands in limb d + 2. */
INLINE void schoolbook_tile(const SchoolbookJob *job, const Doubles *panel, int64_t row, int64_t start, int rows,
                            int vectors) {
    const int64_t terms = job->sources * job->right->rows, length = job->left_limbs * terms;
    const Stack out = *job->out;
    LimbTile sums = {{{0}}}, carries = {{{0}}};
    for (int64_t d = job->depth - 1; d >= -2; d--) {
        int64_t first = max(d - job->right_limbs + 1, 0), count = (min(d + 1, job->left_limbs) - first) * terms;
        const double *x = job->left + row * length + first * terms;
        const Doubles *y = panel + min(job->right_limbs - 1 - d + first, job->right_limbs) * terms * TILE_VECTORS;
        for (int64_t done = 0; done < count; done += EXACT_TERMS) {
            if (done)
                FOR_LIMB_TILE(i, v) { carries[i][v] += split_carry(&sums[i][v]); }
            add_products(sums, x + done, length, y + done * TILE_VECTORS, min(count - done, EXACT_TERMS), rows,
                         vectors);
        }
        float *to = d + 2 < out.limbs ? plane(&out, d + 2, job->part) + row * out.cols + start : NULL;
        FOR_LIMB_TILE(i, v) {
            Doubles carry = split_carry(&sums[i][v]);
            if (to)
                store_doubles(to + i * out.cols + v * DOUBLES, sums[i][v],
                              v + 1 < vectors ? DOUBLES : out.cols - start - v * DOUBLES);
            sums[i][v] = carry;
        }
        if (count > EXACT_TERMS)
            FOR_LIMB_TILE(i, v) { sums[i][v] += carries[i][v], carries[i][v] = splat_double(0); }
    }
}

static Status schoolbook(const void *argument, int64_t task, void *scratch) {
    const SchoolbookJob job = *(const SchoolbookJob *)argument;
    const Stack *b = job.right;
    const int64_t start = task * PANEL_COLUMNS, rows = job.out->rows;
    const int64_t vectors = min(ceil_div(b->cols - start, DOUBLES), TILE_VECTORS);
    Doubles *to = scratch;
    for (int64_t limb = job.right_limbs - 1; limb >= 0; limb--)
        for (int64_t source = 0; source < job.sources; source++) {
            const float *from = plane(b, limb, job.first_source + source) + start;
            for (int64_t k = 0; k < b->rows; k++, from += b->cols, to += TILE_VECTORS)
                UNROLLED for (int v = 0; v < TILE_VECTORS; v++) if (v < vectors) to[v] =
                    load_doubles(from + v * DOUBLES);
        }
    int64_t row = 0;
    for (; row + TILE_ROWS <= rows; row += TILE_ROWS)
        WITH_CONSTANT(vectors, schoolbook_tile, &job, scratch, row, start, TILE_ROWS);
    if (rows - row == 3)
        WITH_CONSTANT(vectors, schoolbook_tile, &job, scratch, row, start, 3);
    if (rows - row == 2)
        WITH_CONSTANT(vectors, schoolbook_tile, &job, scratch, row, start, 2);
    if (rows - row == 1)
        WITH_CONSTANT(vectors, schoolbook_tile, &job, scratch, row, start, 1);
    return DONE;
}

#define FOR_SUM_TILE(v) UNROLLED for (int v = 0; v < vectors; v++)

/* Add digits[d] times the limb at x - d * stride to the sums, for each d < count. */
INLINE void add_convolution(Doubles sums[SUM_VECTORS], const double *digits, const float *x, int64_t stride,
                            int64_t count, int vectors) {
    int64_t d = 0;
    if (vectors < SUM_VECTORS && count >= 4) { /* two runs, as in `add_products` */
        Doubles others[SUM_VECTORS];
        FOR_SUM_TILE(v) { others[v] = splat_double(0); }
        for (; d + 2 <= count; d += 2)
            FOR_SUM_TILE(v) {
                sums[v] = add_product(sums[v], splat_double(digits[d]), load_doubles(x - d * stride + v * DOUBLES));
                others[v] = add_product(others[v], splat_double(digits[d + 1]),
                                        load_doubles(x - (d + 1) * stride + v * DOUBLES));
            }
        FOR_SUM_TILE(v) { sums[v] += others[v]; }
    }
    for (; d < count; d++)
        FOR_SUM_TILE(v) {
            sums[v] = add_product(sums[v], splat_double(digits[d]), load_doubles(x - d * stride + v * DOUBLES));
        }
}

INLINE void sum_tile(const Sum *sum, int64_t start, int64_t ahead, int vectors) {
    Doubles sums[SUM_VECTORS] = {{0}}, carries[SUM_VECTORS];
    for (int64_t limb = sum->depth - 1; limb >= 0; limb--) {
        int64_t terms_left = EXACT_TERMS;
        FOR_SUM_TILE(v) { carries[v] = splat_double(0); }
        for (const Source *s = sum->sources; s < sum->sources + sum->count; s++)
            for (int64_t d = max(s->first, limb - s->limbs + 1), stop = min(s->last, limb) + 1, count; d < stop;
                 d += count) {
                if (!terms_left) {
                    FOR_SUM_TILE(v) { carries[v] += split_carry(&sums[v]); }
                    terms_left = EXACT_TERMS;
                }
                terms_left -= count = min(stop - d, terms_left);
                const float *x = s->planes + (limb - d) * s->stride + start;
                for (int k = 0; vectors >= 2 && k < vectors * DOUBLES; k += PLANE_STEP)
                    __builtin_prefetch(x + ahead + k, 0, 2);
                add_convolution(sums, s->digits + d - s->first, x, s->stride, count, vectors);
            }
        float *out = limb < sum->out->limbs ? plane(sum->out, limb, sum->part) + start : NULL;
        FOR_SUM_TILE(v) {
            Doubles carry = split_carry(&sums[v]) + carries[v];
            if (out)
                store_doubles(out + v * DOUBLES, sums[v], DOUBLES);
            sums[v] = carry;
        }
    }
}

/* Whether all terms are zero in a strip of entries. The last term, the likeliest to be non-zero, comes first. */
INLINE bool is_zero_strip(const CombinationJob *job, int64_t start) {
    for (int64_t j = job->term_count - 1; j >= 0; j--) {
        if (is_outside_band(job->terms[j], start, PLANE_STEP))
            continue;
        for (int64_t k = 0; k < job->terms[j]->limbs * job->terms[j]->parts; k++) {
            Words any = splat(0);
            for (int64_t v = 0; v < PLANE_STEP; v += WORDS)
                any |= load_limbs(job->terms[j]->digits + k * job->terms[j]->stride + start + v);
            if (!is_zero(any))
                return false;
        }
    }
    return true;
}

static void sum_run(const Sum *sum, int64_t start, int64_t stop, bool is_upper) {
    const int64_t ahead = prefetch_distance(sum->out, is_upper, 2 * SUM_VECTORS * DOUBLES);
    for (int64_t left; (left = ceil_div(stop - start, DOUBLES)) > 0;)
        if (left >= SUM_VECTORS)
            sum_tile(sum, start, ahead, SUM_VECTORS), start += SUM_VECTORS * DOUBLES;
        else if (left >= 4)
            sum_tile(sum, start, ahead, 4), start += 4 * DOUBLES;
        else
            WITH_CONSTANT(left, sum_tile, sum, start, ahead), start = stop;
}

typedef enum { FILLED, ZERO, MIRRORED } Content;

INLINE Content content_at(const CombinationJob *job, int64_t start) {
    if (job->is_upper && is_below_diagonal(job->terms[0], start, PLANE_STEP))
        return MIRRORED;
    return job->entries > TASK_ENTRIES && is_zero_strip(job, start) ? ZERO : FILLED;
}

/* Only runs of filled strips are summed: half of a triangular or a Hermitian matrix is skipped. */
static Status combination(const void *argument, int64_t task, void *scratch) {
    const CombinationJob *job = argument;
    const int64_t last = min((task + 1) * TASK_ENTRIES, job->entries);
    (void)scratch;
    for (int64_t start = task * TASK_ENTRIES, stop; start < last; start = stop) {
        const Content kind = content_at(job, start);
        for (stop = start + PLANE_STEP; stop < last && content_at(job, stop) == kind;)
            stop += PLANE_STEP;
        for (const Sum *sum = job->sums; sum < job->sums + job->count; sum++) {
            for (int64_t limb = 0; kind == ZERO && limb < sum->out->limbs; limb++)
                memset(plane(sum->out, limb, sum->part) + start, 0, (size_t)(stop - start) * sizeof(float));
            if (kind == FILLED)
                sum_run(sum, start, min(stop, last), job->is_upper);
        }
    }
    return DONE;
}
