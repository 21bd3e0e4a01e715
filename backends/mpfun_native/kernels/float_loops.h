/* The float64 product for classes.c. Each entry is summed in one order and nothing is fused, so all kernels agree. */
#include "loops.h"
#include "vectors.h"

INLINE void float_tile(const double *a, const double *b, double *c, int64_t rows, int64_t inner, int64_t stride,
                       int vectors) {
    Doubles sums[TILE_ROWS][TILE_VECTORS] = {{{0}}};
    for (int64_t k = 0; k < inner; k++)
        UNROLLED for (int i = 0; i < TILE_ROWS; i++) {
            Doubles x = splat_double(a[min(i, rows - 1) * stride + k]);
            UNROLLED for (int v = 0; v < vectors; v++) sums[i][v] += x * ((const Doubles *)(b + k * stride))[v];
        }
    UNROLLED for (int i = 0; i < TILE_ROWS; i++) {
        UNROLLED for (int v = 0; v < vectors; v++)((Doubles *)(c + min(i, rows - 1) * stride))[v] = sums[i][v];
    }
}

static void float_product(const double *a, const double *b, double *c, int64_t rows, int64_t size, int64_t stride) {
    for (int64_t j = 0; j < size; j += TILE_VECTORS * DOUBLES)
        for (int64_t i = 0; i < rows; i += TILE_ROWS)
            WITH_CONSTANT(ceil_div(size - j, DOUBLES), float_tile, a + i * stride, b + j, c + i * stride + j, rows - i,
                          size, stride);
}
