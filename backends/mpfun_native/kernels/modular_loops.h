/* The code shared by the three stages of a modular product: reduction_loops.h, product_loops.h and crt_loops.h.
 * Each is a product of matrices of 16-bit integers, with sums in 32 bits.
 *
 * Each stage skips vectors of zeros, which is what makes triangular and banded matrices cheaper. */
#pragma once

#include "loops.h"
#include "vectors.h"

/* `reduced` leaves less than p/2 + 385. */
#define RESIDUE_MAX (4096 + 385)
/* FIRST_STEPS pairs of products fit in a new sum, and STEPS_PER_FOLD in a folded one, below 2^15 (p/2 + 2). */
#define FIRST_STEPS (INT32_MAX / (2 * RESIDUE_MAX * RESIDUE_MAX))
#define STEPS_PER_FOLD ((INT32_MAX - (4098 << 15)) / (2 * RESIDUE_MAX * RESIDUE_MAX))
/* A limb is two digits of at most 2^11 + 1, and a channel sums two parts. */
_Static_assert(INT64_C(2) * MAX_CHUNK_LIMBS * 2 * 2049 * 4096 < INT32_MAX, "the sums of the first stage overflow");
/* The quotient, of at most k RESIDUE_MAX / 2, is two more digits. */
_Static_assert((MAX_PRIMES + INT64_C(2)) * RESIDUE_MAX * 2049 < INT32_MAX, "the sums of the last stage overflow");

#define TILE_WORDS (TILE_VECTORS * WORDS)
/* Limbs of this many vectors stay in the L1 cache while all primes pass over them. */
#define BLOCK_VECTORS (VECTOR_BYTES == 64 ? 8 : 12)
/* Rows with this many residues stay in the L2 cache while all panels pass over them. */
#define BAND_RESIDUES (1 << 17)
#define BAND_ROWS 512
#define FOR_TILE(i, v) UNROLLED for (int i = 0; i < TILE_ROWS; i++) UNROLLED for (int v = 0; v < vectors; v++)

typedef Words Tile[TILE_ROWS][TILE_VECTORS];

/* The one product kernel: sums[i] += the sum over s of rows[i][s] . columns[s], for pairs. */
INLINE void add_dots(Tile sums, const void *const rows[TILE_ROWS], int64_t first, const Words *columns, int64_t stride,
                     int64_t steps, int vectors) {
    _Pragma("GCC unroll 2") for (int64_t s = first; s < first + steps; s++, columns += stride) {
        UNROLLED for (int i = 0; i < TILE_ROWS; i++) {
            Words x = splat_pair((const char *)rows[i] + 4 * s);
            UNROLLED for (int v = 0; v < vectors; v++) {
                sums[i][v] = v < 2 ? add_dot(sums[i][v], x, columns[v]) : add_dot_from(sums[i][v], x, columns + v);
            }
        }
    }
}

INLINE void dots_inline(Tile out, const uint32_t *rows, int64_t gap, const Words *columns, int64_t stride,
                        int64_t steps, int vectors) {
    Tile sums = {{{0}}};
    add_dots(sums, (const void *[]){rows, rows + gap, rows + 2 * gap, rows + 3 * gap}, 0, columns, stride, steps,
             vectors);
    FOR_TILE(i, v) out[i][v] = sums[i][v];
}

/* `add_dots` from zero for four rows of a table. It is not inlined, so that it has all registers to itself. */
static __attribute__((noinline)) void table_dots(Tile out, const uint32_t *rows, int64_t gap, const Words *columns,
                                                 int64_t stride, int64_t steps, int vectors) {
    WITH_CONSTANT(vectors, dots_inline, out, rows, gap, columns, stride, steps);
}

/* x - p q in the low halves, for the q nearest x / p. Three roundings put q off by 3 2^-24 |x| / p <= 384 / p. Adding
 * 1.5 2^23 rounds q < 2^22 to an integer in the last bits of the float, and the remainder needs only 16 of them. */
INLINE Words reduced(Words x, const Modulus *p) {
    Floats q = __builtin_convertvector((Ints)x, Floats) * p->reciprocal + 0x1.8p23f;
    return x - (Words)((Pairs)q * (Pairs)splat((uint32_t)p->prime));
}

/* Shrink x to low + high (2^16 mod p). Flipping its top bit makes the low half a signed number, 2^15 less. */
INLINE Words folded(Words x, const Modulus *p) { return add_dot(splat(0x8000), x ^ 0x8000, splat(p->fold)); }

/* Split a limb into a pair of signed 12-bit digits. */
INLINE Words digits_of(Words x) {
    Words high = shift_right(x + (1 << (DIGIT_BITS - 1)), DIGIT_BITS);
    return pairs_of(x - (high << DIGIT_BITS), high);
}
