/* An allocator that reuses large blocks, since fresh memory costs a page fault for every 4 kB. */
#include <stdlib.h>

#include "platform.h"
#include "thread_pool.h"

#define CACHE_LINE 64
#define HUGE_PAGE ((size_t)1 << 21)
#define MAX_BLOCKS 64
#define MAX_KEPT_BYTES ((size_t)192 << 20)
#ifdef MPFUN_SANITIZED /* then every block has its own size, and its own guard zones */
#define LARGE SIZE_MAX
#else
#define LARGE ((size_t)1 << 16)
#endif

/* A block's header lies just before the memory that is handed out. */
typedef struct {
    void *start;
    size_t bytes;
} Header;

static Mutex lock = MUTEX_INITIALIZER;
static Header *kept[MAX_BLOCKS]; /* the oldest first */
static size_t kept_count, kept_bytes;

static Header *remove_kept(size_t place) {
    Header *header = kept[place];
    for (kept_count--; place < kept_count; place++)
        kept[place] = kept[place + 1];
    kept_bytes -= header->bytes;
    return header;
}

/* Take the smallest kept block that is large enough, unless it is over twice the size needed. */
static Header *take_kept(size_t bytes) {
    lock_mutex(&lock);
    size_t best = MAX_BLOCKS;
    for (size_t k = 0; k < kept_count; k++)
        if (kept[k]->bytes >= bytes && kept[k]->bytes / 2 <= bytes)
            best = best == MAX_BLOCKS || kept[k]->bytes <= kept[best]->bytes ? k : best;
    Header *header = best < MAX_BLOCKS ? remove_kept(best) : NULL;
    unlock_mutex(&lock);
    return header;
}

void *allocate_block(size_t bytes) {
    if (bytes > SIZE_MAX / 4)
        return NULL;
    Header *header = bytes >= LARGE ? take_kept(bytes) : NULL;
    if (header)
        return header + 1;
    /* Pages that are never touched cost nothing, and the next request is often a little larger. */
    bytes += bytes >= LARGE && bytes < MAX_KEPT_BYTES / 4 ? bytes / 4 : 0;
    char *start = malloc(bytes + 2 * CACHE_LINE + sizeof(Header));
    if (!start)
        return NULL;
    char *memory = start + sizeof(Header) + (-(uintptr_t)(start + sizeof(Header)) & (CACHE_LINE - 1));
    if (bytes >= 2 * HUGE_PAGE) {
        size_t lead = -(uintptr_t)memory & (HUGE_PAGE - 1);
        prefer_huge_pages(memory + lead, (bytes - lead) / HUGE_PAGE * HUGE_PAGE);
    }
    ((Header *)memory)[-1] = (Header){start, bytes};
    return memory;
}

void free_block(void *memory) {
    if (!memory)
        return;
    Header *header = (Header *)memory - 1;
    if (header->bytes < LARGE || header->bytes > MAX_KEPT_BYTES / 2) {
        free(header->start);
        return;
    }
    lock_mutex(&lock);
    while (kept_count == MAX_BLOCKS || kept_bytes + header->bytes > MAX_KEPT_BYTES)
        free(remove_kept(0)->start);
    kept[kept_count++] = header;
    kept_bytes += header->bytes;
    unlock_mutex(&lock);
}

static void lock_blocks(void) { lock_mutex(&lock); }
static void unlock_blocks(void) { unlock_mutex(&lock); }
void prepare_memory_for_forks(void) { on_fork(lock_blocks, unlock_blocks, unlock_blocks); }
