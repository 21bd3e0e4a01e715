/* One pool of worker threads for the process. A caller that finds it in use works alone. */
#include <fenv.h>
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdatomic.h>
#include <time.h>

#include "bound.h"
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

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t posted = PTHREAD_COND_INITIALIZER;
static TaskQueue *posted_queue; /* under the lock */
static int vacancies, started;  /* under the lock */
static atomic_uint generation;
static atomic_int working;
static atomic_bool in_use;

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

static bool is_interrupted(ThreadPool *pool) {
    double time = now();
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

static void *worker_main(void *unused) {
    fesetenv(FE_DFL_ENV); /* A thread inherits its creator's rounding mode, and outlives that call. */
    for (unsigned seen = 0;;) {
        for (double end = now() + SPIN_SECONDS; generation == seen && now() < end;)
            sched_yield();
        pthread_mutex_lock(&lock);
        while (generation == seen)
            pthread_cond_wait(&posted, &lock);
        seen = generation;
        TaskQueue *queue = vacancies > 0 ? posted_queue : NULL;
        int worker = queue ? vacancies-- : 0;
        working += queue != NULL;
        pthread_mutex_unlock(&lock);
        if (queue) {
            drain_queue(queue, worker, NULL);
            working--;
        }
    }
    return unused;
}

/* Offer the queue to workers, starting them if possible. They block all signals, which belong to the interpreter. */
static void post_queue(TaskQueue *queue, int workers) {
    pthread_mutex_lock(&lock);
    if (started < workers) {
        sigset_t all, before;
        sigfillset(&all);
        pthread_sigmask(SIG_SETMASK, &all, &before);
        for (pthread_t thread; started < workers && !pthread_create(&thread, NULL, worker_main, NULL); started++)
            pthread_detach(thread);
        pthread_sigmask(SIG_SETMASK, &before, NULL);
    }
    posted_queue = queue, vacancies = workers, generation++;
    pthread_cond_broadcast(&posted);
    pthread_mutex_unlock(&lock);
}

static void wait_for_workers(void) {
    pthread_mutex_lock(&lock);
    vacancies = 0;
    pthread_mutex_unlock(&lock);
    while (working > 0)
        sched_yield();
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
    lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    posted = (pthread_cond_t)PTHREAD_COND_INITIALIZER;
    vacancies = started = 0, working = 0;
    in_use = false;
}

void prepare_thread_pool_for_forks(void) { pthread_atfork(NULL, NULL, forget_workers); }
