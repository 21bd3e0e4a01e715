/* The thread pool and the memory allocator that all operations use. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* A positive status is the number of primes of a basis that must be installed before the operation is tried again. */
typedef int Status;
enum { DONE = 0, NO_MEMORY = -1, INTERRUPTED = -2, WRONG_RESIDUE = -3, OUT_OF_RANGE = -4 };

typedef struct Kernel Kernel;

/* One caller's handle on the process's thread pool: which kernel to run, and on how many threads. */
typedef struct {
    const Kernel *kernel;
    int threads;
    bool (*interrupted)(void *context); /* polled between tasks, on the calling thread alone */
    void *context;
    double next_check;
} ThreadPool;

typedef Status (*Task)(const void *job, int64_t index, void *scratch);

/* Do tasks 0 to count - 1, which take about `work` vector operations in all. A failure drops the rest. */
Status run_tasks(ThreadPool *pool, Task task, const void *job, int64_t count, size_t scratch_bytes, double work);
void prepare_thread_pool_for_forks(void);

/* memory.c. Blocks are aligned to a cache line, and have one to spare at their end for vectors that overhang. */
void *allocate_block(size_t bytes);
void free_block(void *memory);
void prepare_memory_for_forks(void);

/* count * each, or on overflow SIZE_MAX, which `allocate_block` refuses. */
static inline size_t bytes_for(int64_t count, int64_t each) {
    size_t bytes;
    return __builtin_mul_overflow((uint64_t)count, (uint64_t)each, &bytes) ? SIZE_MAX : bytes;
}
