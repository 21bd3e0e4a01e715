/* Hermitian stacks. Sums and residues are formed for one triangle, and the other is its mirror image. */
#include "loops.h"

/* The mirror is applied to square blocks, whose rows are vectors that every processor has. */
typedef float FloatRow __attribute__((vector_size(16)));
typedef int32_t FloatIndices __attribute__((vector_size(16)));
typedef int16_t ShortRow __attribute__((vector_size(16)));

#ifdef __clang__
#define SHUFFLE(Indices, a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
#define SHUFFLE(Indices, a, b, ...) __builtin_shuffle(a, b, (Indices){__VA_ARGS__})
#endif
#define UNROLLED _Pragma("GCC unroll 8")

/* Interleaving the first half of 2^k rows with the second, k times over, transposes them. */
static inline void transpose_floats(float *to, const float *from, int64_t n, float sign) {
    FloatRow x[4], y[4];
    UNROLLED for (int i = 0; i < 4; i++) memcpy(x + i, from + i * n, sizeof *x);
    UNROLLED for (int round = 0; round < 2; round++) {
        UNROLLED for (int i = 0; i < 2; i++) {
            y[2 * i] = SHUFFLE(FloatIndices, x[i], x[i + 2], 0, 4, 1, 5);
            y[2 * i + 1] = SHUFFLE(FloatIndices, x[i], x[i + 2], 2, 6, 3, 7);
        }
        UNROLLED for (int i = 0; i < 4; i++) x[i] = y[i];
    }
    UNROLLED for (int i = 0; i < 4; i++) x[i] *= sign, memcpy(to + i * n, x + i, sizeof *x);
}

static inline void transpose_shorts(int16_t *to, const int16_t *from, int64_t n) {
    ShortRow x[8], y[8];
    UNROLLED for (int i = 0; i < 8; i++) memcpy(x + i, from + i * n, sizeof *x);
    UNROLLED for (int round = 0; round < 3; round++) {
        UNROLLED for (int i = 0; i < 4; i++) {
            y[2 * i] = SHUFFLE(ShortRow, x[i], x[i + 4], 0, 8, 1, 9, 2, 10, 3, 11);
            y[2 * i + 1] = SHUFFLE(ShortRow, x[i], x[i + 4], 4, 12, 5, 13, 6, 14, 7, 15);
        }
        UNROLLED for (int i = 0; i < 8; i++) x[i] = y[i];
    }
    UNROLLED for (int i = 0; i < 8; i++) memcpy(to + i * n, x + i, sizeof *x);
}

/* Columns are mirrored this many at a time, so that the rows that they are read from stay in the cache. */
#define MIRROR_COLUMNS 256
/* Calls `block` for blocks that lie below the diagonal, and `entry` for what they leave of that triangle. */
#define BELOW_DIAGONAL(n, size, block, entry)                                                                          \
    for (int64_t left = 0; left < (n); left += MIRROR_COLUMNS)                                                         \
        for (int64_t row = left; row < (n); row += (size)) {                                                           \
            const int64_t right = min(left + MIRROR_COLUMNS, (n));                                                     \
            const int64_t edge = row + (size) <= (n) ? min(row, right) : left;                                         \
            for (int64_t i = row, j = left; j < edge; j += (size))                                                     \
                block;                                                                                                 \
            for (int64_t i = row; i < min(row + (size), (n)); i++)                                                     \
                for (int64_t j = edge; j < min(i, right); j++)                                                         \
                    entry;                                                                                             \
        }

static Status mirror_limbs(const void *stack, int64_t k, void *scratch) {
    const Stack *a = stack;
    const int64_t n = a->rows;
    float *x = a->digits + k * a->stride, sign = k % a->parts ? -1 : 1;
    (void)scratch;
    BELOW_DIAGONAL(n, 4, transpose_floats(x + i * n + j, x + j * n + i, n, sign), x[i * n + j] = sign * x[j * n + i]);
    for (int64_t i = 0; i < n && sign < 0; i++)
        x[i * n + i] = 0;
    return DONE;
}

Status stack_mirror(ThreadPool *pool, Stack *a) {
    a->below = a->above, a->is_hermitian = a->rows >= STRUCTURED_SIZE;
    return run_tasks(pool, mirror_limbs, a, a->limbs * a->parts, 0, (double)(a->limbs * a->parts * a->stride));
}

/* Conjugation exchanges the channels x + ry and x - ry. */
const int16_t *whole_planes(const Residues *x, int64_t n, int64_t parts, int64_t part, int64_t prime, int16_t *buffer) {
    if (!x->is_upper)
        return residue_plane(x, part, prime, 0);
    for (int64_t chunk = 0; chunk < x->chunks; chunk++) {
        int16_t *to = buffer + chunk * x->stride;
        const int16_t *own = residue_plane(x, part, prime, chunk);
        const int16_t *from = residue_plane(x, parts - 1 - part, prime, chunk);
        for (int64_t i = 0; i < n; i++)
            memcpy(to + i * n + i, own + i * n + i, (size_t)(n - i) * sizeof *to);
        BELOW_DIAGONAL(n, 8, transpose_shorts(to + i * n + j, from + j * n + i, n), to[i * n + j] = from[j * n + i]);
        memset(to + n * n, 0, PLANE_STEP * sizeof *to);
    }
    return buffer;
}

bool has_hermitian_limbs(const Stack *a) {
    const int64_t n = a->rows;
    for (int64_t k = 0; k < a->limbs * a->parts; k++) {
        const float *x = a->digits + k * a->stride, sign = k % a->parts ? -1 : 1;
        for (int64_t i = 0; i < n; i++)
            for (int64_t j = i; j <= min(i + max(a->above, a->below), n - 1); j++)
                if (x[i * n + j] != sign * x[j * n + i])
                    return false;
    }
    return true;
}
