/* Prints the 16-bit multiply-adds a second of a loop that does nothing else, with a kernel's own instructions. */
#include <stdio.h>
#include <time.h>

#include "vectors.h"

int main(void) {
    const long rounds = 20000000;
    volatile uint32_t seed = 1;
    Words sums[8] = {{0}}, x = splat(seed), y = splat(seed);
    clock_t start = clock();
    for (long k = 0; k < rounds; k++)
        UNROLLED for (int v = 0; v < 8; v++) {
#ifdef __x86_64__
            __asm__ volatile("" : "+v"(x)); /* so that no product is reused */
#else
            __asm__ volatile("" : "+w"(x));
#endif
            sums[v] = add_dot(sums[v], x, y);
        }
    printf("%g\n", (double)rounds * 8 * 2 * WORDS * CLOCKS_PER_SEC / (double)(clock() - start));
    for (int v = 0; v < 8; v++)
        seed += sums[v][0];
    return 0;
}
