/* Runs the code that programs.py writes, with the radius of every matrix. Slot 0 is the input, and slot 1 is I. */
#include <stdlib.h>

#include "program.h"

enum { END, PRODUCT, SUMS, GUARD, RELEASE };
/* The status of a matrix for which the program fails a guard or cannot prove the digits. */
#define DECLINED OUT_OF_RANGE
#define MAX_SLOTS 65536
#define FEW_TERMS 64

typedef struct {
    const uint8_t *at, *end;
    Enclosure *slots;
    int64_t filled, capacity;
    bool failed; /* the code is malformed; whatever is read from then on is harmless */
} Reader;

static int64_t read_word(Reader *r, int64_t lowest, int64_t highest) {
    int64_t value = lowest;
    if (r->end - r->at >= 8)
        memcpy(&value, r->at, 8), r->at += 8;
    else
        r->failed = true;
    if (value < lowest || value > highest)
        r->failed = true, value = lowest;
    return value;
}

static Bound read_bound(Reader *r) {
    int64_t mantissa = read_word(r, 0, INT64_C(1) << 53);
    return bound((double)mantissa, read_word(r, -MAX_EXPONENT, MAX_EXPONENT));
}

static Enclosure *read_slot(Reader *r) {
    Enclosure *slot = r->slots + read_word(r, 0, r->filled - 1);
    r->failed |= !slot->stack.digits;
    return slot;
}

static Bound add_term(Bound sum, Bound x, Bound y) { return bound_sum(sum, bound_product(x, y)); }

/* |(A + E)(B + F) - fl(AB)| <= |A| (u |B| + |F|) + |E| (|B| + |F|), as in Enclosure.multiply. */
static Status run_product(ThreadPool *pool, Reader *r) {
    const Enclosure *a = read_slot(r), *b = read_slot(r);
    int64_t bits = read_word(r, 1, MAX_BITS);
    Bound e = bound_sum(a->radius, read_bound(r)), f = bound_sum(b->radius, read_bound(r));
    if (r->failed || r->filled == r->capacity)
        return DECLINED;
    Enclosure *c = r->slots + r->filled++;
    c->radius = add_term(bound_product(a->stack.norm, bound_sum(bound_scaled(b->stack.norm, -bits), f)), e,
                         bound_sum(b->stack.norm, f));
    return multiply(pool, &a->stack, &b->stack, bits, false, &c->stack);
}

/* A sum's radius is linear in the norms and the radii of its terms; the code holds the coefficients. */
static Status run_sums(ThreadPool *pool, Reader *r) {
    int64_t count = read_word(r, 1, MAX_SLOTS), rows = read_word(r, 1, r->capacity - r->filled);
    if (r->failed || count * rows > r->end - r->at)
        return DECLINED;
    size_t bytes = (size_t)rows * (sizeof(Stack) + 8 + (size_t)count * sizeof(Weight)) + (size_t)count * sizeof(void *);
    int64_t small[FEW_TERMS * 8];
    Stack *results = bytes <= sizeof small ? (Stack *)small : malloc(bytes);
    if (!results)
        return NO_MEMORY;
    Weight *weights = (Weight *)(results + rows);
    int64_t *bits = (int64_t *)(weights + rows * count);
    const Stack **terms = (const Stack **)(bits + rows);
    for (int64_t j = 0; j < count; j++)
        terms[j] = &read_slot(r)->stack;
    for (int64_t i = 0; i < rows && !r->failed; i++) {
        bits[i] = read_word(r, 1, MAX_BITS);
        Bound radius = read_bound(r);
        for (int64_t j = 0; j < count && !r->failed; j++) {
            radius = add_term(radius, read_bound(r), terms[j]->norm);
            radius = add_term(radius, read_bound(r), ((const Enclosure *)terms[j])->radius);
            const uint8_t *next = read_weight(r->at, r->end, weights + i * count + j);
            r->failed |= !next, r->at = next ? next : r->at;
        }
        r->slots[r->filled + i].radius = radius;
    }
    Status status = r->failed ? DECLINED : combine(pool, count, terms, rows, weights, bits, results);
    for (int64_t i = 0; i < rows && !status; i++)
        r->slots[r->filled++].stack = results[i];
    if (bytes > sizeof small)
        free(results);
    return status;
}

/* Set entries that may be all noise to zero, as in Enclosure.chopped. Accept the result if goal * radius < norm. */
static Status run_end(Reader *r, Enclosure *out) {
    Enclosure *f = read_slot(r);
    Bound radius = bound_sum(f->radius, read_bound(r)), goal = read_bound(r), change = bound(0, 0);
    Stack chopped = {0};
    Status status = r->failed || f < r->slots + 2 ? DECLINED
                    : radius.mantissa             ? stack_chop(&f->stack, radius.exponent + 1, &chopped, &change)
                                                  : DONE;
    if (status)
        return status;
    if (change.mantissa)
        stack_free(&f->stack), f->stack = chopped, radius = bound_sum(radius, change);
    if (!bound_below(bound_product(radius, goal), f->stack.norm))
        return DECLINED;
    *out = (Enclosure){f->stack, radius};
    f->stack.memory = NULL;
    return DONE;
}

static Status run_guard(Reader *r) {
    const Enclosure *a = read_slot(r);
    return bound_below(bound_sum(a->stack.norm, a->radius), read_bound(r)) ? DONE : DECLINED;
}

static Status interpret(ThreadPool *pool, Reader *r, Enclosure *out) {
    Status status = DONE;
    while (!status) {
        int64_t kind = read_word(r, END, RELEASE);
        if (kind == END)
            return run_end(r, out);
        if (kind == RELEASE)
            stack_free(&read_slot(r)->stack);
        else if (kind == GUARD)
            status = run_guard(r);
        else
            status = kind == PRODUCT ? run_product(pool, r) : run_sums(pool, r);
    }
    return status;
}

typedef struct {
    ThreadPool *pool; /* set if the threads share each operation, and NULL if they share the batch */
    const Kernel *kernel;
    Reader code;
    const Batch *batch;
    const Stack *identity;
    int64_t bits, group;
    Bound input_error;
    Enclosure *results;
} ProgramJob;

static Status run_matrix(const ProgramJob *job, ThreadPool *pool, int64_t k, Enclosure *slots) {
    const Batch *batch = job->batch;
    const int64_t n = batch->size;
    Reader r = job->code;
    r.slots = slots, r.filled = 2;
    slots[0].stack = batch->stack ? *batch->stack : *job->identity, slots[1] = (Enclosure){*job->identity, bound(0, 0)};
    slots[0].stack.memory = slots[1].stack.memory = NULL; /* they are borrowed */
    Status status = batch->stack ? DONE
                                 : from_floats(batch->floats + batch->indices[k] * n * n * batch->parts, batch->parts,
                                               n, n, job->bits, &slots[0].stack);
    slots[0].radius = bound_product(job->input_error, slots[0].stack.norm);
    if (!status)
        status = interpret(pool, &r, job->results + k);
    while (r.filled--)
        stack_free(&slots[r.filled].stack);
    return status == DECLINED || status == WRONG_RESIDUE ? DONE : status;
}

static Status run_group(const void *argument, int64_t group, void *scratch) {
    const ProgramJob *job = argument;
    ThreadPool serial = {job->kernel, 1, NULL, NULL, 0};
    Status status = DONE;
    for (int64_t k = group * job->group; k < min((group + 1) * job->group, job->batch->count) && !status; k++)
        status = run_matrix(job, job->pool ? job->pool : &serial, k, scratch);
    return status;
}

/* `results` start empty, and are the caller's to free whatever the status. `work` is that of one matrix. */
Status run_program(ThreadPool *pool, const uint8_t *code, size_t bytes, const Batch *batch, double work,
                   Enclosure *results) {
    const int64_t n = batch->size;
    Stack identity;
    Status status = stack_new(&identity, 1, 1, n, n, 0);
    if (status)
        return status;
    memset(identity.digits, 0, (size_t)(n * n) * sizeof(float));
    for (int64_t i = 0; i < n; i++)
        identity.digits[i * n + i] = 1;
    stack_finish(&identity);
    ProgramJob job = {.kernel = pool->kernel,
                      .code = {.at = code, .end = code + bytes},
                      .batch = batch,
                      .identity = &identity,
                      .results = results};
    job.code.capacity = read_word(&job.code, 2, MAX_SLOTS);
    job.bits = read_word(&job.code, 1, MAX_BITS);
    job.input_error = read_bound(&job.code);
    /* The threads share out the matrices if there are enough of them, and otherwise each operation. */
    job.pool = batch->count < 2 * pool->threads ? pool : NULL, job.group = work < 1e5 ? 8 : 1;
    status = run_tasks(job.pool ? &(ThreadPool){pool->kernel, 1, NULL, NULL, 0} : pool, run_group, &job,
                       ceil_div(batch->count, job.group), (size_t)job.code.capacity * sizeof(Enclosure),
                       work * (double)batch->count);
    stack_free(&identity);
    return status;
}
