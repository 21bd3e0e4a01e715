/* The second stage of a modular product: the product modulo one prime. */
#include "modular_loops.h"

/* The columns, in panels of nearly equal width: a tile of one vector would stall on the latency of its own sums. */
typedef struct {
    int64_t count, narrowest, wider; /* the first `wider` have one vector more */
    int64_t length;                  /* in vectors, when packed */
} Panels;

static Panels panels_of(const ModularJob *job) {
    const int64_t vectors = ceil_div(job->cols, WORDS), count = ceil_div(vectors, TILE_VECTORS);
    return (Panels){count, vectors / count, vectors % count, job->y.chunks * ceil_div(job->inner, 2) * TILE_VECTORS};
}

#define PACK_AHEAD 2048

/* Pack rows 2s and 2s + 1 as pairs, panel by panel. Lanes past the last column hold other data, and are never used. */
static void pack(const ModularJob *job, const int16_t *y, Panels panels, Words *packed) {
    const int64_t steps = ceil_div(job->inner, 2);
    for (int64_t chunk = 0; chunk < job->y.chunks; chunk++)
        for (int64_t s = 0; s < steps; s++) {
            const int16_t *row = y + chunk * job->y.stride + 2 * s * job->cols;
            const int64_t below = 2 * s + 1 < job->inner ? job->cols : 0;
            const Words kept = splat(below ? 0xffffffff : 0xffff);
            for (int64_t j = 0; j < 2 * job->cols; j += 32) /* another core may have written these residues */
                __builtin_prefetch(row + PACK_AHEAD + j);
            Words *to = packed + (chunk * steps + s) * TILE_VECTORS;
            for (int64_t q = 0; q < panels.count; q++, to += panels.length)
                for (int64_t v = 0; v < panels.narrowest + (q < panels.wider); v++, row += WORDS)
                    to[v] = (load_shorts(row) | load_shorts(row + below) << 16) & kept;
        }
}

/* The steps from `first` to before `stop`, outside which a panel or some rows hold only zeros. */
typedef struct {
    int32_t first, stop;
} Span;

/* Looking for zeros pays from this inner size. */
#define SPARSE_INNER 48

static Span panel_span(const ModularJob *job, const Words *panel, int64_t vectors) {
    const int64_t steps = ceil_div(job->inner, 2);
    Span span = {0, (int32_t)steps};
    for (int end = 0; end < 2 && job->inner >= SPARSE_INNER; end++)
        for (; span.first < span.stop; end ? span.stop-- : span.first++) {
            Words any = splat(0);
            for (int64_t chunk = 0; chunk < job->y.chunks; chunk++)
                for (int64_t v = 0; v < vectors; v++)
                    any |= panel[(chunk * steps + (end ? span.stop - 1 : span.first)) * TILE_VECTORS + v];
            if (!is_zero(any))
                break;
        }
    return span;
}

static Span rows_span(const ModularJob *job, const int16_t *x, int64_t rows) {
    Span span = {0, (int32_t)ceil_div(job->inner, 2)};
    for (int end = 0; end < 2 && job->inner >= SPARSE_INNER; end++)
        for (; span.stop - span.first >= WORDS / 2; end ? (span.stop -= WORDS / 2) : (span.first += WORDS / 2)) {
            Words any = splat(0);
            for (int64_t chunk = 0; chunk < job->x.chunks; chunk++)
                for (int64_t i = 0; i < min(rows, TILE_ROWS); i++)
                    any |= load_shorts(x + chunk * job->x.stride + i * job->inner +
                                       (end ? 2 * span.stop - WORDS : 2 * span.first));
            if (!is_zero(any))
                break;
        }
    return span;
}

/* Sums are folded at the same steps whatever is skipped, so that no residue depends on the width of a tile. */
INLINE void product_tile(const ModularJob *job, const Modulus *p, const int16_t *x, const Words *panel, Span span,
                         int16_t *z, int64_t rows, int vectors) {
    const int64_t steps = ceil_div(job->inner, 2);
    for (int64_t d = 0; d < job->z.chunks; d++) {
        Tile sums = {{{0}}};
        int64_t steps_left = FIRST_STEPS;
        for (int64_t chunk = max(d - job->y.chunks + 1, 0); chunk <= min(d, job->x.chunks - 1); chunk++) {
            const void *left[TILE_ROWS];
            UNROLLED for (int i = 0; i < TILE_ROWS; i++) {
                left[i] = x + chunk * job->x.stride + min(i, rows - 1) * job->inner;
            }
            for (int64_t s = 0, count; s < steps; s += count, steps_left -= count) {
                if (!steps_left) {
                    FOR_TILE(i, v) sums[i][v] = folded(sums[i][v], p);
                    steps_left = STEPS_PER_FOLD;
                }
                count = min(steps - s, steps_left);
                const int64_t first = max(s, span.first);
                add_dots(sums, left, first, panel + ((d - chunk) * steps + first) * TILE_VECTORS, TILE_VECTORS,
                         min(s + count, span.stop) - first, vectors);
            }
        }
        FOR_TILE(i, v) {
            if (i < rows)
                store_shorts(z + d * job->z.stride + i * job->cols + v * WORDS, reduced(sums[i][v], p));
        }
    }
}

/* The number of unneeded vectors at the start of a row. The last stage reads a vector at a time, across the ends of
 * rows, and reaches less than one vector into them from either side, so the first and the last are set to zero. */
static int64_t unused_vectors(const ModularJob *job, int64_t row) {
    return min(max(job->first_row + row - job->below, 0), job->cols) / WORDS;
}

static void zero_vector(const ModularJob *job, int16_t *z, int64_t rows) {
    for (int64_t d = 0; d < job->z.chunks; d++)
        for (int64_t i = 0; i < min(rows, TILE_ROWS); i++)
            store_shorts(z + d * job->z.stride + i * job->cols, splat(0));
}

/* A vector that overhangs its row spills into the next, so panels go from right to left, and rows downwards. */
static Status modular_product(const void *argument, int64_t task, void *scratch) {
    const ModularJob *job = argument;
    const int64_t prime = task % job->z.primes, part = task / job->z.primes;
    const Panels panels = panels_of(job);
    const int64_t band = min(TILE_ROWS * max(BAND_RESIDUES / (TILE_ROWS * job->inner * job->x.chunks), 4), BAND_ROWS);
    const Modulus p = job->primes[prime].modulus;
    int16_t *z = residue_plane(&job->z, part, prime, 0);
    Words *packed = (Words *)((int16_t *)scratch + job->reserved);
    const int16_t *y = whole_planes(&job->y, job->inner, job->right_parts, part % job->right_parts, prime, scratch);
    pack(job, y, panels, packed);
    const int16_t *x = job->x.values == job->y.values
                           ? y + job->first_row * job->inner
                           : whole_planes(&job->x, job->inner, job->left_parts, part % job->left_parts, prime, scratch);
    for (int64_t band_start = 0; band_start < job->rows; band_start += band) {
        const int64_t band_stop = min(band_start + band, job->rows);
        Span spans[BAND_ROWS / TILE_ROWS];
        for (int64_t i = band_start; i < band_stop; i += TILE_ROWS)
            spans[(i - band_start) / TILE_ROWS] = rows_span(job, x + i * job->inner, job->rows - i);
        for (int64_t q = panels.count - 1; q >= 0; q--) {
            const int64_t j = (q * panels.narrowest + min(q, panels.wider)) * WORDS;
            const int64_t vectors = panels.narrowest + (q < panels.wider);
            const Words *columns = packed + q * panels.length;
            const Span column_span = panel_span(job, columns, vectors);
            for (int64_t i = band_start; i < band_stop; i += TILE_ROWS) {
                Span span = spans[(i - band_start) / TILE_ROWS];
                span = (Span){(int32_t)max(span.first, column_span.first), (int32_t)min(span.stop, column_span.stop)};
                const int64_t unused = unused_vectors(job, i) - j / WORDS;
                const int64_t skipped = span.first < span.stop ? min(max(unused, 0), vectors) : vectors;
                if (skipped < vectors)
                    WITH_CONSTANT(vectors - skipped, product_tile, job, &p, x + i * job->inner, columns + skipped, span,
                                  z + i * job->cols + j + skipped * WORDS, job->rows - i);
                for (int64_t v = 0; v < skipped; v++)
                    if (j + v == 0 || v >= unused - 1)
                        zero_vector(job, z + i * job->cols + j + v * WORDS, job->rows - i);
            }
        }
    }
    return DONE;
}
