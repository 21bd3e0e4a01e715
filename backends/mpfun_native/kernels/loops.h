/* The inner loops, which are compiled once for each kind of processor, and their arguments, called jobs.
 *
 * All choices that affect a bit of a result are made before the loops run, so every kernel gives the same bits. */
#pragma once

#include "stack.h"

/* Primes are below 2^13, so that residues multiply in pairs on 16-bit lanes. A pair is one 32-bit word. */
#define MAX_PRIMES 200
#define MAX_CHUNK_LIMBS 48
#define DIGIT_BITS 12
/* A tile has this many rows, and tables are padded with as many. */
#define TILE_ROWS 4
/* Entries in one task: a whole number of tiles on every kernel. */
#define TASK_ENTRIES 384
/* No kernel's tile is wider than this many bytes. */
#define TILE_BYTES 256

typedef struct {
    int32_t prime;
    float reciprocal;
    uint32_t fold; /* the pair 1 and 2^16 modulo the prime, for `folded` */
} Modulus;

/* The constants for one prime, from tables.py. A longer basis begins with the primes of a shorter one. */
typedef struct {
    int32_t length; /* the product of the primes up to this one has this many bits */
    Modulus modulus;
    uint32_t channels[2];                /* from x + ry and x - ry, where r^2 = -1, to x and to y */
    uint32_t powers[2][MAX_CHUNK_LIMBS]; /* 2^(24 j) and 2^(24 j + 12), for j falling to 0; and r times these */
} Prime;

/* For k primes with product M, and c_i = 1 modulo p_i and 0 modulo the others: rows of k/2 + 1 pairs. Two rows have
 * the first two digits of c_i / M. The others have the digits of c_i, -M and -2^12 M, the lowest first. */
typedef struct {
    int64_t digits;
    const uint32_t *rows;
} Basis;

/* The residues of a run of entries: a plane for each part, prime and chunk of limbs. */
typedef struct {
    int16_t *values;
    int64_t primes, chunks, stride;
    bool is_upper; /* of a Hermitian matrix: the first stage leaves the lower triangle to the second */
} Residues;

static inline int16_t *residue_plane(const Residues *x, int64_t part, int64_t prime, int64_t chunk) {
    return x->values + ((part * x->primes + prime) * x->chunks + chunk) * x->stride;
}

typedef struct {
    const Prime *primes;
    const Stack *a;
    int64_t limbs, chunk_limbs, first, count;
    bool paired; /* both operands are complex, so the residues are those of x + ry and x - ry */
    Residues out;
} ReduceJob;

/* Chunk d of z is the sum of the products of chunk i of x with chunk d - i of y. */
typedef struct {
    const Prime *primes;
    Residues x, y, z;
    int64_t rows, inner, cols, left_parts, right_parts, first_row;
    int64_t below;    /* nothing further below the diagonal is needed */
    int64_t reserved; /* this many residues at the start of the scratch are for `whole_planes` */
} ModularJob;

/* Chunk d lands `lowest - d * chunk_limbs` limbs above a guard limb that follows the result's last. */
typedef struct {
    const Prime *primes;
    Basis basis;
    Residues z;
    int64_t lowest, chunk_limbs, first, count;
    bool paired, is_upper;
    Stack *out;
} CrtJob;

/* One part of a product, from the first `depth` diagonals of the table of products of limbs. */
typedef struct {
    const double *left; /* by row, limb, source and column */
    const Stack *right;
    int64_t left_limbs, right_limbs, first_source, sources, depth, part;
    Stack *out;
} SchoolbookJob;

/* Digit d of a weight times limb l of its term lands in limb d + l of the sum. */
typedef struct {
    const float *planes;
    const double *digits; /* from `first` to `last` */
    int64_t stride, limbs, first, last;
} Source;

typedef struct {
    const Source *sources;
    int64_t count, depth, part;
    Stack *out;
} Sum;

typedef struct {
    const Sum *sums;
    const Stack *const *terms;
    int64_t count, term_count, entries;
    bool is_upper; /* only the upper triangle is summed, and the rest will be mirrored */
} CombinationJob;

/* The first `depth` diagonals of the table of products of limbs, for each entry. */
typedef struct {
    const Stack *left, *right;
    int64_t left_limbs, right_limbs, depth, task_entries;
    Stack *out;
} EntrywiseJob;

struct Kernel {
    const char *name;
    Task reduce, modular_product, crt, schoolbook, combination, entrywise;
    /* C = AB for a square B. Rows are `stride` apart, a whole number of cache lines. */
    void (*float_product)(const double *a, const double *b, double *c, int64_t rows, int64_t size, int64_t stride);
    int64_t panel_columns; /* of one task of `schoolbook` */
};

extern const Kernel kernel_avx512, kernel_avx2, kernel_portable;

/* product.c */
Status install_primes(const void *table, size_t bytes);
Status install_basis(int64_t count, const void *rows, size_t bytes);

/* symmetry.c. The planes for one part and prime. A triangle is mirrored into `buffer`, which stays in the cache. */
const int16_t *whole_planes(const Residues *x, int64_t n, int64_t parts, int64_t part, int64_t prime, int16_t *buffer);
