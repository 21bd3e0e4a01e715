/* Runs the code that programs.py writes, with the radius of every matrix. Slot 0 is A, slot 1 is I, and the
 * further operands follow. */
#include <stdlib.h>

#include "program.h"

enum { END, PRODUCT, SUMS, GUARD, ENTRYWISE, MIDPOINT, ROUGH_INVERSE, RESCALE, RELEASE };
/* The status of a matrix for which the program fails a guard, or is malformed. */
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

/* |(A + E)(B + F) - fl(AB)| <= |A| (u |B| + |F|) + |E| (|B| + |F|), as in Enclosure.multiply. An entrywise product
 * has 2u in place of u. */
static Status run_product(ThreadPool *pool, Reader *r, bool is_entrywise) {
    const Enclosure *a = read_slot(r), *b = read_slot(r);
    int64_t bits = read_word(r, 1, MAX_BITS);
    Bound e = bound_sum(a->radius, read_bound(r)), f = bound_sum(b->radius, read_bound(r));
    const Stack *x = &a->stack, *y = &b->stack;
    if (r->failed || r->filled == r->capacity ||
        (is_entrywise ? x->rows != y->rows || x->cols != y->cols : x->cols != y->rows))
        return DECLINED;
    Enclosure *c = r->slots + r->filled++;
    c->radius = add_term(bound_product(a->stack.norm, bound_sum(bound_scaled(b->stack.norm, is_entrywise - bits), f)),
                         e, bound_sum(b->stack.norm, f));
    return is_entrywise ? multiply_entrywise(pool, x, y, bits, &c->stack)
                        : multiply(pool, x, y, bits, false, &c->stack);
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
    for (int64_t j = 0; j < count; j++) {
        terms[j] = &read_slot(r)->stack;
        r->failed |= terms[j]->rows != terms[0]->rows || terms[j]->cols != terms[0]->cols;
    }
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

/* The steps that make one matrix from another without rounding: its midpoint, a float inverse, or a multiple. */
static Status run_unary(Reader *r, int64_t kind) {
    const Enclosure *a = read_slot(r);
    int64_t exponent = 0;
    Bound radius = bound(0, 0);
    if (kind == RESCALE) {
        exponent = read_slot(r)->stack.norm.exponent, exponent *= read_word(r, -1, 1);
        radius = bound_scaled(bound_sum(a->radius, read_bound(r)), exponent);
    }
    if (r->failed || r->filled == r->capacity)
        return DECLINED;
    Enclosure *c = r->slots + r->filled++;
    c->radius = radius;
    Status status = kind == ROUGH_INVERSE ? float_inverse(&a->stack, &c->stack) : stack_copy(&a->stack, &c->stack);
    return status ? status : stack_scale(&c->stack, exponent);
}

static Status run_guard(Reader *r) {
    const Enclosure *a = read_slot(r);
    return bound_below(bound_sum(a->stack.norm, a->radius), read_bound(r)) ? DONE : DECLINED;
}

static Status interpret(ThreadPool *pool, Reader *r) {
    Status status = DONE;
    for (int64_t kind; !status && (kind = read_word(r, END, RELEASE)) != END;)
        if (kind == RELEASE)
            stack_free(&read_slot(r)->stack);
        else if (kind == GUARD)
            status = run_guard(r);
        else if (kind == PRODUCT || kind == ENTRYWISE)
            status = run_product(pool, r, kind == ENTRYWISE);
        else
            status = kind == SUMS ? run_sums(pool, r) : run_unary(r, kind);
    return status;
}

/* 0 if goal * radius < size, and else about the bits by which it is not. A size below the radius may be all noise. */
static int64_t shortfall(Bound size, Bound radius, Bound goal) {
    const Bound needed = bound_product(radius, goal);
    if (!goal.mantissa || bound_below(needed, size))
        return 0;
    return max(needed.exponent - (bound_below(size, radius) ? radius : size).exponent, 0) + 1;
}

/* Set the entries of one result that may be all noise to zero, as in Enclosure.chopped, and move it to `out`. */
static Status take_result(Reader *r, Enclosure *out) {
    Enclosure *f = read_slot(r);
    Bound radius = bound_sum(f->radius, read_bound(r)), change = bound(0, 0);
    if (r->failed)
        return DECLINED;
    Status status = radius.mantissa ? stack_chop(&f->stack, radius.exponent + 1, &out->stack, &change) : DONE;
    out->radius = bound_sum(radius, change);
    if (status || change.mantissa)
        return status;
    if (!f->stack.memory)
        return stack_copy(&f->stack, &out->stack);
    out->stack = f->stack, f->stack.memory = NULL;
    return DONE;
}

/* Take all results, and find the most bits that one of their norms, or an entry that is owed its digits, lacks. */
static Status run_end(Reader *r, const Batch *batch, Enclosure *results, int64_t *missing_bits) {
    const Bound goal = read_bound(r);
    int64_t place = 0;
    for (Enclosure *f = results; f < results + batch->result_count; f++) {
        Status status = take_result(r, f);
        const int64_t entries = batch->owed_length ? f->stack.rows * f->stack.cols : 0;
        if (status || place + entries > batch->owed_length)
            return status ? status : DECLINED;
        Bound least = f->stack.norm;
        for (int64_t k = 0; k < entries; k++)
            if (batch->owed[place++]) {
                const Bound real = part_bound(&f->stack, 0, k);
                const Bound imag = f->stack.parts == 2 ? part_bound(&f->stack, 1, k) : real;
                const Bound size = bound_below(real, imag) ? imag : real;
                least = bound_below(size, least) ? size : least;
            }
        *missing_bits = max(*missing_bits, shortfall(least, f->radius, goal));
    }
    return DONE;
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
    int64_t *missing_bits;
} ProgramJob;

static Status load_operand(const ProgramJob *job, const Operand *x, int64_t index, Enclosure *slot) {
    index = x->count == 1 ? 0 : index;
    *slot = x->enclosures ? x->enclosures[index] : (Enclosure){{0}, bound(0, 0)};
    const int64_t first = index * x->rows * x->cols * x->parts;
    Status status =
        x->floats ? from_floats(x->floats + first, x->parts, x->rows, x->cols, job->bits, &slot->stack) : DONE;
    slot->radius = add_term(slot->radius, job->input_error, slot->stack.norm);
    return status;
}

static Status run_matrix(const ProgramJob *job, ThreadPool *pool, int64_t k, Enclosure *slots) {
    const Batch *batch = job->batch;
    Enclosure *results = job->results + k * batch->result_count;
    Reader r = job->code;
    r.slots = slots, r.filled = 2;
    slots[1] = (Enclosure){*job->identity, bound(0, 0)}, slots[1].stack.memory = NULL; /* it is borrowed */
    Status status = load_operand(job, batch->operands, batch->indices[k], slots);
    for (int64_t j = 1; j < batch->operand_count && !status; j++)
        status = load_operand(job, batch->operands + j, batch->indices[k], slots + r.filled++);
    if (!status && !(status = interpret(pool, &r)))
        status = run_end(&r, batch, results, job->missing_bits + k);
    while (r.filled--)
        stack_free(&slots[r.filled].stack);
    if (status)
        job->missing_bits[k] = HOPELESS;
    for (int64_t j = 0; j < batch->result_count && job->missing_bits[k]; j++)
        stack_free(&results[j].stack), results[j].stack = (Stack){0};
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

/* `results` and `missing_bits` start as zeros, and the results are the caller's to free whatever the status. A matrix
 * has results only if no bits are missing. `work` is that of one matrix. */
Status run_program(ThreadPool *pool, const uint8_t *code, size_t bytes, const Batch *batch, double work,
                   Enclosure *results, int64_t *missing_bits) {
    const int64_t n = batch->operands[0].rows;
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
                      .results = results,
                      .missing_bits = missing_bits};
    job.code.capacity = read_word(&job.code, 1 + batch->operand_count, MAX_SLOTS);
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
