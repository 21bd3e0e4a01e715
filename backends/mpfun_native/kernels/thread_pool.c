/* One pool of worker threads for the process. A caller that finds it in use works alone. */
#include <stdatomic.h>

#include "bound.h"
#include "platform.h"
#include "thread_pool.h"

/* An extra thread pays off for this many vector operations, which take some twenty microseconds. */
#define WORK_PER_THREAD 1e5
/* Workers spin this long after an operation, since waking one takes as long as a small product. */
#define SPIN_SECONDS 1e-3
#define CHECK_SECONDS 0.1
#define MAX_THREADS 256
#define SMALL_SCRATCH 8192

typedef struct {
    Task task;
    const void *job;
    int64_t count;
    char *scratch;
    size_t scratch_bytes;
    atomic_int_fast64_t next;
    atomic_int status;
} TaskQueue;

static Mutex lock = MUTEX_INITIALIZER;
static Condition posted = CONDITION_INITIALIZER;
static TaskQueue *posted_queue; /* under the lock */
static int vacancies, started;  /* under the lock */
static atomic_uint generation;
static atomic_int working;
static atomic_bool in_use;

static bool is_interrupted(ThreadPool *pool) {
    double time = monotonic_seconds();
    if (time < pool->next_check)
        return false;
    bool is_first = !pool->next_check;
    pool->next_check = time + CHECK_SECONDS;
    return !is_first && pool->interrupted(pool->context);
}

/* Run tasks until none is left or one fails. Only the calling thread passes `pool`, to check for Ctrl-C. */
static void drain_queue(TaskQueue *queue, int worker, ThreadPool *pool) {
    int64_t index;
    while (!queue->status && (index = queue->next++) < queue->count) {
        Status status = queue->task(queue->job, index, queue->scratch + (size_t)worker * queue->scratch_bytes);
        if (pool && is_interrupted(pool))
            queue->status = INTERRUPTED;
        else if (status)
            atomic_compare_exchange_strong(&queue->status, &(int){DONE}, status);
    }
}

static void worker_main(void) {
    for (unsigned seen = 0;;) {
        for (double end = monotonic_seconds() + SPIN_SECONDS; generation == seen && monotonic_seconds() < end;)
            yield_processor();
        lock_mutex(&lock);
        while (generation == seen)
            wait_on(&posted, &lock);
        seen = generation;
        TaskQueue *queue = vacancies > 0 ? posted_queue : NULL;
        int worker = queue ? vacancies-- : 0;
        working += queue != NULL;
        unlock_mutex(&lock);
        if (queue) {
            drain_queue(queue, worker, NULL);
            working--;
        }
    }
}

/* Offer the queue to workers, starting them if possible. */
static void post_queue(TaskQueue *queue, int workers) {
    static ThreadBody body = {worker_main};
    lock_mutex(&lock);
    while (started < workers && start_detached_thread(&body))
        started++;
    posted_queue = queue, vacancies = workers, generation++;
    wake_all(&posted);
    unlock_mutex(&lock);
}

static void wait_for_workers(void) {
    lock_mutex(&lock);
    vacancies = 0;
    unlock_mutex(&lock);
    while (working > 0)
        yield_processor();
    in_use = false;
}

Status run_tasks(ThreadPool *pool, Task task, const void *job, int64_t count, size_t scratch_bytes, double work) {
    double useful = work / WORK_PER_THREAD;
    if (useful < 1 && scratch_bytes <= SMALL_SCRATCH) {
        _Alignas(64) char scratch[SMALL_SCRATCH];
        Status status = DONE;
        for (int64_t index = 0; index < count && !status; index++)
            status = task(job, index, scratch);
        return status;
    }
    if (scratch_bytes > SIZE_MAX / 4 / MAX_THREADS)
        return NO_MEMORY;
    int threads = (int)max(min(min(pool->threads, count), useful < MAX_THREADS ? (int)useful : MAX_THREADS), 1);
    TaskQueue queue = {task, job, count, NULL, (scratch_bytes + 127) / 128 * 128, 0, DONE};
    if (!(queue.scratch = allocate_block(queue.scratch_bytes * (size_t)threads)))
        return NO_MEMORY;
    bool is_shared = threads > 1 && !atomic_exchange(&in_use, true);
    if (is_shared)
        post_queue(&queue, threads - 1);
    drain_queue(&queue, 0, pool->interrupted ? pool : NULL);
    if (is_shared)
        wait_for_workers();
    free_block(queue.scratch);
    return queue.status;
}

/* A forked child has none of the parent's threads. */
static void forget_workers(void) {
    lock = (Mutex)MUTEX_INITIALIZER;
    posted = (Condition)CONDITION_INITIALIZER;
    vacancies = started = 0, working = 0;
    in_use = false;
}

void prepare_thread_pool_for_forks(void) { on_fork(NULL, NULL, forget_workers); }
