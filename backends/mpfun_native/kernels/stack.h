/* A matrix as a stack of signed 24-bit limbs with one exponent, the format of mpfun_blas.limbs, and its operations. */
#pragma once

#include "bound.h"
#include "thread_pool.h"

#define LIMB_BITS 24
#define BASE 0x1p24
#define LIMB_MASK ((INT64_C(1) << LIMB_BITS) - 1)
#define HALF_BASE (INT64_C(1) << (LIMB_BITS - 1))
/* No limb is larger. So all limbs after a given one come to less than 0.51 of its unit. */
#define LIMB_MAX (0x1p23 + 0x1p6)
/* A plane is one limb of one part, real or imaginary, of all entries. Zeros pad it to a multiple of this length. */
#define PLANE_STEP 16
/* Smaller matrices are not searched for a band or for symmetry, since hardly a vector could be skipped. */
#define STRUCTURED_SIZE 48
/* These keep every index and exponent far from the ends of 64 bits. */
#define MAX_ENTRIES (INT64_C(1) << 31)
#define MAX_BITS (INT64_C(1) << 24)
#define MAX_EXPONENT (INT64_C(1) << 40)

/* The sum over j of limb j times 2^(exponent - 24 j). Neither the first limb nor the last is all zero. */
typedef struct {
    float *digits;
    void *memory;
    int64_t limbs, parts, rows, cols, stride, exponent;
    Bound norm;      /* within 2^-10 above the 1-norm */
    Bound max_entry; /* an upper bound on the modulus of every entry */
    /* The band: entries further below or above the diagonal than this are zero. */
    int64_t below, above;
    bool is_hermitian; /* limb for limb */
} Stack;

static inline float *plane(const Stack *a, int64_t limb, int64_t part) {
    return a->digits + (limb * a->parts + part) * a->stride;
}

static inline bool is_banded(const Stack *a) { return a->below < a->rows - 1 || a->above < a->cols - 1; }

/* Whether the `count` entries from `first` on lie in one row, and outside the band. */
static inline bool is_outside_band(const Stack *a, int64_t first, int64_t count) {
    if (!is_banded(a))
        return false;
    const int64_t row = first / a->cols, column = first % a->cols;
    return column + count <= a->cols && (column + count + a->below <= row || column > row + a->above);
}

/* Whether the `count` entries from `first` on lie below the diagonal of a square matrix. */
static inline bool is_below_diagonal(const Stack *a, int64_t first, int64_t count) {
    return first % a->cols + count <= first / a->cols;
}

/* How far ahead in a plane to prefetch. In a band or a triangle, the next row is needed and what follows may not be. */
static inline int64_t prefetch_distance(const Stack *a, bool is_upper, int64_t usual) {
    return is_upper || is_banded(a) ? a->cols : usual;
}

/* The exponent of the last of the first `count` limbs. */
static inline int64_t unit_of(const Stack *a, int64_t count) { return a->exponent - LIMB_BITS * (count - 1); }

/* An e such that errors of 0.7 2^e in both parts of all entries stay within 2^-bits of `norm`, less its slack. */
static inline int64_t unit_for(Bound norm, int64_t rows, int64_t bits) {
    return norm.exponent - 1 - bits - bit_length((uint64_t)rows - 1);
}

/* A weight (real + i imag) 2^exponent. Each modulus is `length` bytes, the lowest first, with a non-zero last one. */
typedef struct {
    const uint8_t *bytes[2];
    int64_t length[2], exponent;
    int sign[2];
} Weight;

/* stack.c. The caller of `stack_new` fills the limbs and may narrow the band. `stack_finish` trims and finds norms. */
Status stack_new(Stack *a, int64_t limbs, int64_t parts, int64_t rows, int64_t cols, int64_t exponent);
void stack_finish(Stack *a);
void stack_free(Stack *a);
Status stack_copy(const Stack *a, Stack *copy);
Status stack_scale(Stack *a, int64_t exponent);
Bound part_bound(const Stack *a, int64_t part, int64_t k);
int64_t stack_spread(const Stack *a);
Status stack_adjoint(const Stack *a, Stack *adjoint);
Status stack_chop(const Stack *a, int64_t exponent, Stack *chopped, Bound *change);

/* symmetry.c. `stack_mirror` makes an unfinished square stack Hermitian, from its upper triangle. */
Status stack_mirror(ThreadPool *pool, Stack *a);
bool has_hermitian_limbs(const Stack *a);

/* convert.c. Arrays are row-major. Complex floats are interleaved; integers have all their real parts first. */
Status from_floats(const double *x, int64_t parts, int64_t rows, int64_t cols, int64_t bits, Stack *a);
void from_integers(const uint8_t *bytes, Stack *a);
void from_quotients(const int64_t *numerators, const int64_t *denominators, Stack *a);
size_t hexadecimal_bytes(const Stack *a);
const char *to_hexadecimal(const Stack *a, int64_t part, int64_t k, char *scratch, int64_t *exponent, int64_t *length);
void to_floats(const Stack *a, int64_t exponent, double *x);
void to_certain_floats(const Stack *a, Bound radius, int64_t exponent, int64_t parts, double *x);

/* product.c */
Status multiply(ThreadPool *pool, const Stack *a, const Stack *b, int64_t bits, bool is_hermitian, Stack *product);
double product_work(const int64_t sizes[3], int64_t left, int64_t right, int64_t depth, int64_t parts);

/* entrywise.c */
Status multiply_entrywise(ThreadPool *pool, const Stack *a, const Stack *b, int64_t bits, Stack *product);
Status stack_round(const Stack *a, int64_t exponent, int64_t parts, Stack *rounded);

/* sparse.c */
Status sparse_multiply(ThreadPool *pool, const int64_t *starts, const int64_t *columns, const Stack *values,
                       const Stack *b, int64_t bits, Stack *product);

/* combination.c. `weights` has a row of `count` for each sum. */
const uint8_t *read_weight(const uint8_t *at, const uint8_t *end, Weight *weight);
Status combine(ThreadPool *pool, int64_t count, const Stack *const *terms, int64_t sums, const Weight *weights,
               const int64_t *bits, Stack *results);
