/* Products and sums on the portable kernel with no Python, so that another processor's bits can be compared. */
#include <stdio.h>
#include <stdlib.h>

#include "loops.h"

static void require(Status status) {
    if (status)
        exit(1);
}

static Stack sample(int64_t limbs, int64_t parts, int64_t n) {
    static uint64_t state = 1;
    Stack a;
    require(stack_new(&a, limbs, parts, n, n, 0));
    for (int64_t j = 0; j < limbs * parts; j++)
        for (int64_t k = 0; k < n * n; k++)
            a.digits[j * a.stride + k] =
                (float)((int64_t)((state = state * 6364136223846793005u + 1) >> 40) - (1 << 23));
    stack_finish(&a);
    return a;
}

static void print(Stack *a) {
    uint64_t sum = (uint64_t)a->exponent;
    for (int64_t j = 0; j < a->limbs * a->parts; j++)
        for (int64_t k = 0; k < a->rows * a->cols; k++)
            sum = sum * 31 + (uint64_t)(int64_t)a->digits[j * a->stride + k];
    printf("%llx %a\n", (unsigned long long)sum, a->norm.mantissa);
}

int main(int count, char **arguments) {
    static char table[1 << 20];
    FILE *file = count == 2 ? fopen(arguments[1], "rb") : NULL;
    require(!file);
    for (int64_t header[2]; fread(header, 16, 1, file) && fread(table, (size_t)header[1], 1, file);)
        require(header[0] ? install_basis(header[0], table, (size_t)header[1])
                          : install_primes(table, (size_t)header[1]));
    ThreadPool pool = {&kernel_portable, 2, NULL, NULL, 0};
    const Weight weights[] = {{{(const uint8_t *)"weights", (const uint8_t *)"i"}, {7, 1}, -50, {1, -1}}};
    for (int64_t n = 3; n < 120; n = 3 * n + 2)
        for (int64_t limbs = 2; limbs < 60; limbs *= 5)
            for (int64_t parts = 1; parts <= 2; parts++) {
                Stack a = sample(limbs, parts, n), b = sample(limbs, parts, n), c, d;
                require(multiply(&pool, &a, &b, 24 * limbs, limbs == 10, &c));
                require(combine(&pool, 1, (const Stack *[]){&c}, 1, weights, (int64_t[]){24 * limbs}, &d));
                print(&c), print(&d);
                stack_free(&a), stack_free(&b), stack_free(&c), stack_free(&d);
            }
    return 0;
}
