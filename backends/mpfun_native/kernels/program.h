/* Recorded programs, run on many matrices in one call. mpfun.plugin.Program says what they mean. */
#pragma once

#include "loops.h"

#define MAX_MATRIX_SIZE 128
#define MAX_OPERANDS 8
#define MAX_RESULTS 8
#define NO_CLASS (-1)
/* In place of the missing bits, for a matrix that more bits would not help. */
#define HOPELESS (-1)

/* A midpoint and a radius. */
typedef struct {
    Stack stack;
    Bound radius;
} Enclosure;

/* `count` matrices, as float64 or complex128 numbers or else as enclosures. If there is only one, all runs share it. */
typedef struct {
    const double *floats;
    const Enclosure *enclosures;
    int64_t count, parts, rows, cols;
} Operand;

/* Run k takes the matrix at `indices[k]` of each operand. */
typedef struct {
    Operand operands[MAX_OPERANDS];
    const int64_t *indices;
    int64_t operand_count, result_count, count;
    /* Empty, or a byte for each entry of each result in turn, which is set if the entry must have digits of its own. */
    const uint8_t *owed;
    int64_t owed_length;
} Batch;

/* classes.c */
Status classify(ThreadPool *pool, const Operand *matrices, int steps, int32_t *classes);
/* float_inverse.c */
Status float_inverse(const Stack *a, Stack *inverse);
/* program.c */
Status run_program(ThreadPool *pool, const uint8_t *code, size_t bytes, const Batch *batch, double work,
                   Enclosure *results, int64_t *missing_bits);
