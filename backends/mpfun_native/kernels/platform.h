/* Everything that the kernels ask of the operating system and the processor: threads, time, pages and features. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* What a thread runs. It must outlive the thread, which starts in the default floating-point mode. */
typedef struct {
    void (*run)(void);
} ThreadBody;

#ifdef _WIN32

#define WIN32_LEAN_AND_MEAN
#ifndef NOMINMAX
#define NOMINMAX
#endif
#include <process.h>
#include <windows.h>

typedef SRWLOCK Mutex;
typedef CONDITION_VARIABLE Condition;
#define MUTEX_INITIALIZER SRWLOCK_INIT
#define CONDITION_INITIALIZER CONDITION_VARIABLE_INIT

static inline void lock_mutex(Mutex *mutex) { AcquireSRWLockExclusive(mutex); }
static inline void unlock_mutex(Mutex *mutex) { ReleaseSRWLockExclusive(mutex); }
static inline void wait_on(Condition *event, Mutex *mutex) { SleepConditionVariableSRW(event, mutex, INFINITE, 0); }
static inline void wake_all(Condition *event) { WakeAllConditionVariable(event); }
static inline void yield_processor(void) { SwitchToThread(); }

static inline unsigned __stdcall enter_thread(void *body) {
    ((ThreadBody *)body)->run();
    return 0;
}

static inline bool start_detached_thread(ThreadBody *body) {
    uintptr_t thread = _beginthreadex(NULL, 0, enter_thread, body, 0, NULL);
    if (thread)
        CloseHandle((HANDLE)thread);
    return thread != 0;
}

static inline double monotonic_seconds(void) {
    LARGE_INTEGER ticks, frequency;
    QueryPerformanceCounter(&ticks), QueryPerformanceFrequency(&frequency);
    return (double)ticks.QuadPart / (double)frequency.QuadPart;
}

/* Windows has no fork, and gives large pages only to privileged processes. */
static inline void on_fork(void (*before)(void), void (*in_parent)(void), void (*in_child)(void)) {
    (void)before, (void)in_parent, (void)in_child;
}
static inline void prefer_huge_pages(void *start, size_t bytes) { (void)start, (void)bytes; }

#else

#include <fenv.h>
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <sys/mman.h>
#include <time.h>

typedef pthread_mutex_t Mutex;
typedef pthread_cond_t Condition;
#define MUTEX_INITIALIZER PTHREAD_MUTEX_INITIALIZER
#define CONDITION_INITIALIZER PTHREAD_COND_INITIALIZER

static inline void lock_mutex(Mutex *mutex) { pthread_mutex_lock(mutex); }
static inline void unlock_mutex(Mutex *mutex) { pthread_mutex_unlock(mutex); }
static inline void wait_on(Condition *event, Mutex *mutex) { pthread_cond_wait(event, mutex); }
static inline void wake_all(Condition *event) { pthread_cond_broadcast(event); }
static inline void yield_processor(void) { sched_yield(); }

static inline void *enter_thread(void *body) {
    fesetenv(FE_DFL_ENV); /* A POSIX thread inherits its creator's rounding mode. */
    ((ThreadBody *)body)->run();
    return NULL;
}

/* The thread blocks all signals, which belong to the interpreter. */
static inline bool start_detached_thread(ThreadBody *body) {
    sigset_t all, before;
    pthread_t thread;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    bool is_started = !pthread_create(&thread, NULL, enter_thread, body);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    if (is_started)
        pthread_detach(thread);
    return is_started;
}

static inline double monotonic_seconds(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

static inline void on_fork(void (*before)(void), void (*in_parent)(void), void (*in_child)(void)) {
    pthread_atfork(before, in_parent, in_child);
}

static inline void prefer_huge_pages(void *start, size_t bytes) {
#ifdef MADV_HUGEPAGE
    madvise(start, bytes, MADV_HUGEPAGE);
#else
    (void)start, (void)bytes;
#endif
}

#endif

#ifdef MPFUN_X86_KERNELS /* build_kernels.py defines this if it compiles the AVX2 and AVX-512 kernels */

/* The processor is asked directly: __builtin_cpu_supports needs a run-time library that clang-cl does not link. */
typedef struct {
    uint32_t eax, ebx, ecx, edx;
} CpuidLeaf;

static inline CpuidLeaf cpuid_leaf(uint32_t leaf) {
    CpuidLeaf r;
    __asm__("cpuid" : "=a"(r.eax), "=b"(r.ebx), "=c"(r.ecx), "=d"(r.edx) : "a"(leaf), "c"(0));
    return r;
}

static inline bool has_all(uint32_t bits, uint32_t wanted) { return (bits & wanted) == wanted; }

/* The register XCR0, which says what the system saves when it switches threads. Reading it needs OSXSAVE. */
static inline uint32_t saved_registers(void) {
    uint32_t low, high;
    __asm__ volatile("xgetbv" : "=a"(low), "=d"(high) : "c"(0));
    return low;
}

static inline bool can_run_avx2(void) {
    const uint32_t fma = 1u << 12, osxsave = 1u << 27, avx = 1u << 28, avx2 = 1u << 5, xmm_and_ymm = 0x6;
    return cpuid_leaf(0).eax >= 7 && has_all(cpuid_leaf(1).ecx, fma | osxsave | avx) &&
           has_all(cpuid_leaf(7).ebx, avx2) && has_all(saved_registers(), xmm_and_ymm);
}

static inline bool can_run_avx512(void) {
    const uint32_t f = 1u << 16, dq = 1u << 17, bw = 1u << 30, vl = 1u << 31, vnni = 1u << 11;
#ifdef __APPLE__ /* macOS starts to save these registers when a thread first uses them */
    const uint32_t masks_and_zmm = 0;
#else
    const uint32_t masks_and_zmm = 0xe0;
#endif
    return can_run_avx2() && has_all(cpuid_leaf(7).ebx, f | dq | bw | vl) && has_all(cpuid_leaf(7).ecx, vnni) &&
           has_all(saved_registers(), masks_and_zmm);
}

#endif
