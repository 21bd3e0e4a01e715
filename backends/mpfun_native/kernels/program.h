/* Recorded programs, run on many matrices in one call. mpfun.plugin.Program says what they mean. */
#pragma once

#include "loops.h"

#define MAX_MATRIX_SIZE 128
#define NO_CLASS (-1)

/* The input: the matrices at `indices` in an array of float64 or complex128 matrices, or else the single `stack`. */
typedef struct {
    const double *floats;
    const int64_t *indices;
    const Stack *stack;
    int64_t count, parts, size;
} Batch;

/* A midpoint and a radius. In a result, the stack is empty if the program did not prove the requested digits. */
typedef struct {
    Stack stack;
    Bound radius;
} Enclosure;

/* classes.c */
Status classify(ThreadPool *pool, const Batch *batch, int steps, int32_t *classes);
/* program.c */
Status run_program(ThreadPool *pool, const uint8_t *code, size_t bytes, const Batch *batch, double work,
                   Enclosure *results);
