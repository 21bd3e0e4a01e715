/* One pool of helper threads for the process. A caller that finds it in use works alone. */
#include <fenv.h>
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdatomic.h>
#include <time.h>

#include "bound.h"
#include "crew.h"

/* A thread is worth having for this many vector operations: some twenty microseconds. */
#define WORK_PER_THREAD 1e5
/* Helpers stay awake over the gap between two operations, since waking one takes as long as a small product. */
#define AWAKE_SECONDS 1e-3
#define CHECK_SECONDS 0.1
#define MOST_THREADS 256
#define SMALL_SCRATCH 8192

typedef struct {
    Task task;
    const void *job;
    int64_t count;
    char *scratch;
    size_t scratch_bytes;
    atomic_int_fast64_t next;
    atomic_int status;
} Shift;

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t posted = PTHREAD_COND_INITIALIZER;
static Shift *shift;       /* under the lock */
static int seats, started; /* under the lock */
static atomic_uint postings;
static atomic_int working;
static atomic_bool in_use;

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

static bool is_interrupted(Crew *crew) {
    double time = now();
    if (time < crew->next_check)
        return false;
    bool is_first = !crew->next_check;
    crew->next_check = time + CHECK_SECONDS;
    return !is_first && crew->interrupted(crew->context);
}

/* Only the calling thread comes with its crew. */
static void serve(Shift *own, int seat, Crew *crew) {
    int64_t index;
    while (!own->status && (index = own->next++) < own->count) {
        Status status = own->task(own->job, index, own->scratch + (size_t)seat * own->scratch_bytes);
        if (crew && is_interrupted(crew))
            own->status = INTERRUPTED;
        else if (status)
            atomic_compare_exchange_strong(&own->status, &(int){DONE}, status);
    }
}

static void *help(void *unused) {
    fesetenv(FE_DFL_ENV); /* A thread inherits its maker's rounding mode, and outlives the call that made it. */
    for (unsigned seen = 0;;) {
        for (double end = now() + AWAKE_SECONDS; postings == seen && now() < end;)
            sched_yield();
        pthread_mutex_lock(&lock);
        while (postings == seen)
            pthread_cond_wait(&posted, &lock);
        seen = postings;
        Shift *own = seats > 0 ? shift : NULL;
        int seat = own ? seats-- : 0;
        working += own != NULL;
        pthread_mutex_unlock(&lock);
        if (own) {
            serve(own, seat, NULL);
            working--;
        }
    }
    return unused;
}

/* Helpers that cannot be started are done without. They take no signals, which are the interpreter's. */
static void post(Shift *own, int helpers) {
    pthread_mutex_lock(&lock);
    if (started < helpers) {
        sigset_t all, before;
        sigfillset(&all);
        pthread_sigmask(SIG_SETMASK, &all, &before);
        for (pthread_t thread; started < helpers && !pthread_create(&thread, NULL, help, NULL); started++)
            pthread_detach(thread);
        pthread_sigmask(SIG_SETMASK, &before, NULL);
    }
    shift = own, seats = helpers, postings++;
    pthread_cond_broadcast(&posted);
    pthread_mutex_unlock(&lock);
}

static void dismiss(void) {
    pthread_mutex_lock(&lock);
    seats = 0;
    pthread_mutex_unlock(&lock);
    while (working > 0)
        sched_yield();
    in_use = false;
}

Status run_tasks(Crew *crew, Task task, const void *job, int64_t count, size_t scratch_bytes, double work) {
    double worth = work / WORK_PER_THREAD;
    if (worth < 1 && scratch_bytes <= SMALL_SCRATCH) {
        _Alignas(64) char scratch[SMALL_SCRATCH];
        Status status = DONE;
        for (int64_t index = 0; index < count && !status; index++)
            status = task(job, index, scratch);
        return status;
    }
    if (scratch_bytes > SIZE_MAX / 4 / MOST_THREADS)
        return NO_MEMORY;
    int threads = (int)most(least(least(crew->threads, count), worth < MOST_THREADS ? (int)worth : MOST_THREADS), 1);
    Shift own = {task, job, count, NULL, (scratch_bytes + 127) / 128 * 128, 0, DONE};
    if (!(own.scratch = take_memory(own.scratch_bytes * (size_t)threads)))
        return NO_MEMORY;
    bool is_shared = threads > 1 && !atomic_exchange(&in_use, true);
    if (is_shared)
        post(&own, threads - 1);
    serve(&own, 0, crew->interrupted ? crew : NULL);
    if (is_shared)
        dismiss();
    give_memory(own.scratch);
    return own.status;
}

/* A child has none of the parent's threads. */
static void forget_helpers(void) {
    lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    posted = (pthread_cond_t)PTHREAD_COND_INITIALIZER;
    seats = started = 0, working = 0;
    in_use = false;
}

void prepare_crew_for_forks(void) { pthread_atfork(NULL, NULL, forget_helpers); }
