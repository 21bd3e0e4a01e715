/* The matrix product: choose how many limbs matter and the quickest method, and run that method's stages.
 *
 * Each operand is cut into chunks of limbs, and the product is a polynomial product of chunks, of which only the
 * leading diagonals are formed. Chunks of one limb are multiplied directly (the schoolbook method), and longer ones
 * modulo primes. Fewer chunks mean fewer products of matrices, but more primes, and conversions that are quadratic
 * in the number of primes. So large matrices take one chunk, and small matrices or long entries take several.
 *
 * With u = 2^-bits, cutting the operands spends u/4 each. The other half allows 1.4 units of 2^finest in each part of
 * each entry: 1/4 for the diagonals left out, 1/2 for the limbs not kept, and 1/4 for digits of the basis left out.
 * Those touch four chunks at most, each by less than 2^-5 of the last limb kept. Where that limb is the exact product's
 * last, the true value is a multiple of its unit, and the guard limb rounds them away. */
#include <stdatomic.h>
#include <stdlib.h>

#include "loops.h"

/* The modulus is this many bits larger than any entry of a chunk, so that a wrong residue is detected. */
#define SPARE_BITS 3
/* The rows of a product are taken in strips whose residues fit in this many bytes. */
#define STRIP_BYTES (INT64_C(48) << 20)
/* From this length on, the residues of an entry take longer to form than to copy. */
#define MIRRORED_LIMBS 5
/* Vector operations that a modular product takes whatever its size. */
#define MODULAR_SETUP 4000

/* Each table is installed once and never freed. */
static _Atomic(const Prime *) primes;
static _Atomic(const Basis *) bases[MAX_PRIMES + 1];

typedef struct {
    int64_t rows, inner, cols, left_parts, right_parts;
    int64_t left, right; /* limbs */
    int64_t depth;       /* diagonals of limbs from this one on are negligible */
    int64_t exact_bits;  /* the bit length of the exact product's entries */
    bool is_square, is_upper;
} Sizes;

typedef struct {
    int64_t chunk_limbs, primes; /* no primes for the schoolbook */
    double work;                 /* in operations on vectors of 32 bytes, whatever the kernel */
} Method;

Status install_primes(const void *table, size_t bytes) {
    if (bytes != MAX_PRIMES * sizeof(Prime))
        return OUT_OF_RANGE;
    Prime *copy = malloc(bytes);
    if (!copy)
        return NO_MEMORY;
    if (!atomic_compare_exchange_strong(&primes, &(const Prime *){NULL}, memcpy(copy, table, bytes)))
        free(copy);
    return DONE;
}

Status install_basis(int64_t count, const void *rows, size_t bytes) {
    size_t row = sizeof(uint32_t) * (size_t)(count / 2 + 1);
    if (count < TILE_ROWS || count > MAX_PRIMES || count % TILE_ROWS || bytes % row || bytes < 3 * row)
        return OUT_OF_RANGE;
    Basis *basis = calloc(1, sizeof(Basis) + bytes + TILE_ROWS * row);
    if (!basis)
        return NO_MEMORY;
    *basis = (Basis){(int64_t)(bytes / row) - 2, memcpy(basis + 1, rows, bytes)};
    if (!atomic_compare_exchange_strong(&bases[count], &(const Basis *){NULL}, basis))
        free(basis);
    return DONE;
}

/* The number of pairs (i, j) with i < left, j < right and i + j < depth. */
static double pairs_within(int64_t left, int64_t right, int64_t depth) {
    double x = (double)min(left, depth), y = (double)min(right, depth), beyond = x + y - 1 - (double)depth;
    return x * y - (beyond > 0 ? beyond * (beyond + 1) / 2 : 0);
}

static int64_t diagonals(const Sizes *s, int64_t chunk_limbs) {
    int64_t all = ceil_div(s->left, chunk_limbs) + ceil_div(s->right, chunk_limbs) - 1;
    return min(ceil_div(s->depth, chunk_limbs), all);
}

/* A bound on the bit length of a sum of `pairs` products of matrices whose entries are at most 0.51 in each part. */
static int64_t bits_of_sum(const Sizes *s, int64_t pairs) {
    return bit_length((uint64_t)(pairs * s->inner * min(s->left_parts, s->right_parts) * 17 / 16)) - 2;
}

static Method schoolbook_method(const Sizes *s) {
    double rows = (double)s->rows, inner = (double)s->inner, vectors = (double)ceil_div(s->cols, 4);
    /* A lone row loads a vector for each product. */
    double sums = pairs_within(s->left, s->right, s->depth) * (s->rows == 1 ? 1.7 : rows) * inner * vectors;
    double copies = inner * ((double)s->left * rows * 0.7 + (double)s->right * vectors * 3);
    double carries = (double)(diagonals(s, 1) + 2) * rows * vectors * 12;
    double products = (double)(s->left_parts * s->right_parts), parts = (double)max(s->left_parts, s->right_parts);
    return (Method){1, 0, products * (sums + copies) + parts * carries};
}

/* The primes and the work for chunks of m limbs. The work is 1e300 if there are too few primes. */
static Method modular_method(const Sizes *s, int64_t m) {
    const Prime *table = primes;
    int64_t left = ceil_div(s->left, m), right = ceil_div(s->right, m), chunks = diagonals(s, m);
    int64_t length = min(m, s->left) + min(m, s->right);
    int64_t bits = LIMB_BITS * length + bits_of_sum(s, min(left, right));
    bits = SPARE_BITS + (left == 1 && right == 1 ? min(bits, s->exact_bits) : bits);
    int64_t count = TILE_ROWS * max(bits / 13 / TILE_ROWS, 1);
    while (count <= MAX_PRIMES && table[count - 1].length <= bits)
        count += TILE_ROWS;
    if (count > MAX_PRIMES)
        return (Method){0, 0, 1e300};
    double x = (double)ceil_div(s->rows * s->inner, 8), y = (double)ceil_div(s->inner * s->cols, 8);
    double z = (double)ceil_div(s->rows * s->cols, 8), steps = (double)ceil_div(s->inner, 2);
    double tiles = (double)(TILE_ROWS * ceil_div(s->rows, TILE_ROWS)) * (double)ceil_div(s->cols, 8);
    double reducing = x * (double)(s->left + 8 * left) + (s->is_square ? 0 : y * (double)(s->right + 8 * right));
    double multiplying =
        3 * y * (double)right + tiles * (pairs_within(left, right, chunks) * (steps + 5) + 8 * (double)chunks);
    double remaindering = z * (double)((length + 8) * (chunks - 1) + min(length, s->depth - m * (chunks - 1)) + 8);
    double each = reducing + multiplying + remaindering + 60 * (double)(left + right + chunks);
    return (Method){m, count, MODULAR_SETUP + 1.15 * (double)(count * max(s->left_parts, s->right_parts)) * each};
}

static Method quickest(const Sizes *s) {
    Method best = schoolbook_method(s);
    if (best.work < 3 * MODULAR_SETUP || !primes)
        return best;
    /* Try the chunk lengths that cut the longer operand, or the depth, into equal parts. */
    int64_t longer = max(s->left, s->right);
    for (int64_t m = min(longer, MAX_CHUNK_LIMBS); m >= min(longer, 2); m--)
        if (m == ceil_div(longer, ceil_div(longer, m)) || m == ceil_div(s->depth, ceil_div(s->depth, m))) {
            Method other = modular_method(s, m);
            best = other.work < best.work ? other : best;
        }
    return best;
}

double product_work(const int64_t sizes[3], int64_t left, int64_t right, int64_t depth, int64_t parts) {
    const Sizes s = {sizes[0], sizes[1], sizes[2], parts, parts, left, right, depth, INT32_MAX, false, false};
    return quickest(&s).work;
}

static Status by_schoolbook(ThreadPool *pool, const Stack *a, const Stack *b, const Sizes *s, double work, Stack *out) {
    int64_t sources = min(a->parts, b->parts), terms = sources * s->inner;
    double small[1024], *left = small;
    size_t bytes = bytes_for(s->rows * terms, s->left * (int64_t)sizeof(double));
    if (bytes > sizeof small && !(left = allocate_block(bytes)))
        return NO_MEMORY;
    Status status = DONE;
    for (int64_t part = 0; part < out->parts && !status; part++) {
        /* (A + iB)(X + iY) = (AX - BY) + i (BX + AY) */
        int64_t first = sources == 1 && b->parts == 2 ? part : 0;
        for (int64_t source = 0; source < sources; source++)
            for (int64_t limb = 0; limb < s->left; limb++) {
                const float *from = plane(a, limb, part ^ (first + source));
                double *to = left + (limb * sources + source) * s->inner, sign = source > part ? -1 : 1;
                for (int64_t i = 0; i < s->rows; i++, from += s->inner, to += s->left * terms)
                    for (int64_t k = 0; k < s->inner; k++)
                        to[k] = sign * from[k];
            }
        SchoolbookJob job = {left, b, s->left, s->right, first, sources, diagonals(s, 1), part, out};
        status = run_tasks(pool, pool->kernel->schoolbook, &job, ceil_div(s->cols, pool->kernel->panel_columns),
                           bytes_for(s->right * terms, pool->kernel->panel_columns * (int64_t)sizeof(double)), work);
    }
    if (left != small)
        free_block(left);
    return status;
}

static Residues new_residues(int64_t parts, int64_t count, int64_t chunks, int64_t entries, bool is_upper) {
    /* An odd number of cache lines, with room for a vector that overhangs. */
    int64_t stride = 32 * (ceil_div(entries + PLANE_STEP, 32) | 1);
    return (Residues){allocate_block(bytes_for(parts * count * chunks, 2 * stride)), count, chunks, stride, is_upper};
}

static Status reduce(ThreadPool *pool, ReduceJob job) {
    double work = (double)job.count * (double)(job.out.primes * (job.limbs + 8)) / 8;
    return run_tasks(pool, pool->kernel->reduce, &job, ceil_div(job.count, TASK_ENTRIES),
                     (size_t)(2 * job.chunk_limbs * 2 * TILE_BYTES), work);
}

static Status by_residues(ThreadPool *pool, const Stack *a, const Stack *b, const Sizes *s, Method method, Stack *out) {
    const int64_t m = method.chunk_limbs, k = method.primes, left = min(m, s->left), right = min(m, s->right);
    const int64_t lowest = (unit_of(a, left) + unit_of(b, right) - unit_of(out, out->limbs + 1)) / LIMB_BITS;
    const int64_t row_bytes = 2 * out->parts * k * diagonals(s, m) * max(s->inner, s->cols);
    const int64_t strips = ceil_div(s->rows, max(STRIP_BYTES / row_bytes, 4 * PLANE_STEP));
    const int64_t strip = strips == 1 ? s->rows : PLANE_STEP * ceil_div(s->rows, PLANE_STEP * strips);
    const bool paired = a->parts == 2 && b->parts == 2;
    /* A Hermitian operand is reduced in one triangle if both are real or both complex: see `whole_planes`. */
    const bool mirrors_y = a->parts == b->parts && b->is_hermitian && s->right >= MIRRORED_LIMBS;
    const bool mirrors_x = a->parts == b->parts && a->is_hermitian && s->left >= MIRRORED_LIMBS && strips == 1;
    Residues y = new_residues(b->parts, k, ceil_div(s->right, m), s->inner * s->cols, mirrors_y);
    Residues x = s->is_square ? y : new_residues(a->parts, k, ceil_div(s->left, m), strip * s->inner, mirrors_x);
    Residues z = new_residues(out->parts, k, diagonals(s, m), strip * s->cols, false);
    const int64_t reserved = max(x.is_upper * x.chunks * x.stride, y.is_upper * y.chunks * y.stride);
    const int64_t below = s->is_upper ? 0 : out->below;
    const size_t scratch = bytes_for(y.chunks * ceil_div(s->inner, 2), 4 * s->cols + TILE_BYTES) + 2 * (size_t)reserved;
    Status status = x.values && y.values && z.values ? DONE : NO_MEMORY;
    if (!status)
        status = reduce(pool, (ReduceJob){primes, b, s->right, right, 0, s->inner * s->cols, paired, y});
    for (int64_t row = 0; row < s->rows && !status; row += strip) {
        const int64_t rows = min(strip, s->rows - row);
        const double work = method.work / 3 * (double)rows / (double)s->rows;
        ModularJob products = {primes, x, y, z, rows, s->inner, s->cols, a->parts, b->parts, row, below, reserved};
        CrtJob crt = {primes, *bases[k], z, lowest, m, row * s->cols, rows * s->cols, paired, s->is_upper, out};
        if (!s->is_square)
            status = reduce(pool, (ReduceJob){primes, a, s->left, left, row * s->inner, rows * s->inner, paired, x});
        if (!status)
            status = run_tasks(pool, pool->kernel->modular_product, &products, out->parts * k, scratch, work);
        if (!status)
            status = run_tasks(pool, pool->kernel->crt, &crt, ceil_div(crt.count, TASK_ENTRIES),
                               (size_t)(MAX_PRIMES / 2 + 2 * out->limbs + 3 + TILE_ROWS) * TILE_BYTES, work);
    }
    if (!s->is_square)
        free_block(x.values);
    free_block(y.values), free_block(z.values);
    return status;
}

/* How many limbs keep the matrix within 2^-bits of its norm. */
static int64_t limbs_for(const Stack *a, int64_t bits) {
    return max(min(ceil_div(a->exponent - unit_for(a->norm, a->rows, bits), LIMB_BITS) + 1, a->limbs), 1);
}

Status multiply(ThreadPool *pool, const Stack *a, const Stack *b, int64_t bits, bool is_hermitian, Stack *out) {
    const int64_t parts = max(a->parts, b->parts), first = a->exponent + b->exponent;
    if (!a->limbs || !b->limbs)
        return stack_new(out, 0, parts, a->rows, b->cols, 0);
    Sizes s = {.rows = a->rows, .inner = a->cols, .cols = b->cols, .left_parts = a->parts, .right_parts = b->parts};
    s.left = limbs_for(a, bits + 2), s.right = limbs_for(b, bits + 2);
    s.is_square = a->digits == b->digits, s.is_upper = is_hermitian;
    const int64_t finest = unit_for(bound_product(a->norm, b->norm), a->rows, bits + 2);
    /* Limbs i and later sum to under 0.51 2^24 units of limb i, so diagonals from d on are below 2^(reach - 24 d). */
    const int64_t reach = first + 2 * LIMB_BITS + bits_of_sum(&s, min(s.left, s.right));
    s.depth = max(ceil_div(reach - (finest - 2), LIMB_BITS), 1);
    s.left = min(s.left, s.depth), s.right = min(s.right, s.depth);
    /* An entry is at most max_entry(A) |B|. Cutting adds under a factor 2.1 to each, and the errors as much again. */
    const int64_t max_exponent = bound_product(a->max_entry, b->norm).exponent + 3;
    const int64_t exact_unit = unit_of(a, s.left) + unit_of(b, s.right);
    s.exact_bits = max_exponent - exact_unit;
    const Method method = quickest(&s);
    *out = (Stack){0};
    if (method.primes && !bases[method.primes])
        return (Status)method.primes;
    /* The schoolbook has two limbs above its first diagonal: enough for sums of up to 2^24 products of
     * limbs. Its carries stay below 2^50 with up to 2^28 products on a diagonal. */
    if (s.inner > 1 << 23 || min(s.left, s.right) * s.inner > 1 << 27)
        return OUT_OF_RANGE;
    const int64_t above = method.primes ? ceil_div(max_exponent + 2 - LIMB_BITS - first, LIMB_BITS) : 2;
    const int64_t below = min(ceil_div(first - max(finest, exact_unit), LIMB_BITS), s.depth - 1);
    Status status = stack_new(out, max(above + 1 + below, 1), parts, a->rows, b->cols, first + LIMB_BITS * above);
    out->below = a->below + b->below, out->above = a->above + b->above;
    if (!status)
        status =
            method.primes ? by_residues(pool, a, b, &s, method, out) : by_schoolbook(pool, a, b, &s, method.work, out);
    if (!status && is_hermitian)
        status = stack_mirror(pool, out);
    status ? stack_free(out) : stack_finish(out);
    return status;
}
