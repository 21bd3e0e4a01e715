/* The first stage of a modular product: from limbs to residues. */
#include "modular_loops.h"

INLINE void reduce_tile(const ReduceJob *job, const Words *digits, int64_t limbs, int64_t part, int64_t prime,
                        int16_t *out, int vectors) {
    const Prime *p = job->primes + prime;
    const int64_t first = MAX_CHUNK_LIMBS - job->chunk_limbs, next = job->out.chunks * job->out.stride;
    const Words *part_digits = digits + part * limbs * BLOCK_VECTORS;
    const int64_t gap = sizeof(Prime) / sizeof(uint32_t);
    Tile x, y;
    table_dots(x, p->powers[0] + first, gap, part_digits, BLOCK_VECTORS, limbs, vectors);
    if (!job->paired) {
        UNROLLED for (int i = 0; i < TILE_ROWS; i++) {
            const Modulus modulus = p[i].modulus;
            UNROLLED for (int v = 0; v < vectors; v++)
                store_shorts(out + i * next + v * WORDS, reduced(x[i][v], &modulus));
        }
        return;
    }
    table_dots(y, p->powers[1] + first, gap, part_digits + limbs * BLOCK_VECTORS, BLOCK_VECTORS, limbs, vectors);
    FOR_TILE(i, v) {
        store_shorts(out + i * next + v * WORDS, reduced(x[i][v] + y[i][v], &p[i].modulus));
        store_shorts(out + (job->out.primes + i) * next + v * WORDS, reduced(x[i][v] - y[i][v], &p[i].modulus));
    }
}

static Status reduce(const void *argument, int64_t task, void *scratch) {
    const ReduceJob *job = argument;
    const int64_t stop = min((task + 1) * TASK_ENTRIES, job->count), parts = job->a->parts;
    const int64_t ahead = prefetch_distance(job->a, job->out.is_upper, BLOCK_VECTORS * WORDS);
    Words *digits = scratch;
    for (int64_t chunk = 0; chunk < job->out.chunks; chunk++)
        for (int64_t start = task * TASK_ENTRIES; start < stop; start += BLOCK_VECTORS * WORDS) {
            int64_t first_limb = chunk * job->chunk_limbs, limbs = min(job->chunk_limbs, job->limbs - first_limb);
            int64_t width = min(ceil_div(stop - start, WORDS), BLOCK_VECTORS);
            Words any[BLOCK_VECTORS] = {{0}};
            bool mirrored[BLOCK_VECTORS], outside[BLOCK_VECTORS];
            for (int64_t v = 0; v < width; v++) {
                mirrored[v] = job->out.is_upper && is_below_diagonal(job->a, start + v * WORDS, WORDS);
                outside[v] = mirrored[v] || is_outside_band(job->a, job->first + start + v * WORDS, WORDS);
            }
            for (int64_t part = 0; part < parts; part++)
                for (int64_t j = 0; j < limbs; j++) {
                    const float *from = plane(job->a, first_limb + j, part) + job->first + start;
                    for (int64_t v = 0; v < width; v++) {
                        if (outside[v])
                            continue;
                        __builtin_prefetch(from + v * WORDS + ahead, 0, 2);
                        any[v] |= digits[(part * limbs + j) * BLOCK_VECTORS + v] =
                            digits_of(load_limbs(from + v * WORDS));
                    }
                }
            /* Runs of vectors that are not zero, each at most a tile long. */
            int64_t firsts[BLOCK_VECTORS], lengths[BLOCK_VECTORS], runs = 0;
            for (int64_t v = 0; v < width; v++)
                if (!is_zero(any[v])) {
                    if (!runs || firsts[runs - 1] + lengths[runs - 1] < v || lengths[runs - 1] == TILE_VECTORS)
                        firsts[runs] = v, lengths[runs++] = 0;
                    lengths[runs - 1]++;
                }
            for (int64_t r = 0, from = 0; r <= runs; from = r < runs ? firsts[r] + lengths[r] : 0, r++) {
                int64_t to = r < runs ? firsts[r] : width;
                while (from < to && mirrored[to - 1])
                    to--;
                for (int64_t k = 0; from < to && k < parts * job->out.primes; k++)
                    for (int64_t v = from; v < to; v++)
                        store_shorts(residue_plane(&job->out, 0, k, chunk) + start + v * WORDS, splat(0));
            }
            for (int64_t part = 0; part < (job->paired ? 1 : parts); part++)
                for (int64_t prime = 0; prime < job->out.primes; prime += TILE_ROWS)
                    for (int64_t r = 0; r < runs; r++) {
                        int16_t *out = residue_plane(&job->out, part, prime, chunk) + start + firsts[r] * WORDS;
                        WITH_CONSTANT(lengths[r], reduce_tile, job, digits + firsts[r], limbs, part, prime, out);
                    }
        }
    return DONE;
}
