/* mpfun's Bound: a non-negative number with a wide exponent, whose arithmetic rounds up. */
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

/* Microsoft's stdlib.h defines these as macros, even with NOMINMAX. */
#undef min
#undef max

typedef struct {
    double mantissa; /* zero, or in [1/2, 1) */
    int64_t exponent;
} Bound;

/* Two roundings to nearest lose less than a factor 1 - 2^-52, and this factor more than restores it. */
#define ROUND_UP (1 + 0x1p-51)
/* An addend this many binades below the other is replaced by one that is no smaller and cannot underflow. */
#define NEGLIGIBLE (-200)

static inline int64_t min(int64_t x, int64_t y) { return x < y ? x : y; }
static inline int64_t max(int64_t x, int64_t y) { return x > y ? x : y; }
static inline int bit_length(uint64_t x) { return x ? 64 - __builtin_clzll(x) : 0; }
/* x / y rounded up, for y > 0 and x of either sign. */
static inline int64_t ceil_div(int64_t x, int64_t y) { return x > 0 ? (x + y - 1) / y : x / y; }

/* 2^exponent, which must be a normal double. */
static inline double power_of_two(int64_t exponent) {
    uint64_t bits = (uint64_t)(exponent + 1023) << 52;
    double value;
    memcpy(&value, &bits, 8);
    return value;
}

/* Exactly value 2^exponent, for a value that is zero or a positive normal double. */
static inline Bound bound(double value, int64_t exponent) {
    uint64_t bits;
    memcpy(&bits, &value, 8);
    if (!(bits << 1))
        return (Bound){0, 0};
    exponent += (int64_t)(bits >> 52) - 1022;
    bits = (bits & ((UINT64_C(1) << 52) - 1)) | UINT64_C(1022) << 52;
    memcpy(&value, &bits, 8);
    return (Bound){value, exponent};
}

static inline Bound bound_scaled(Bound x, int64_t exponent) {
    return (Bound){x.mantissa, x.mantissa ? x.exponent + exponent : 0};
}

static inline Bound bound_product(Bound x, Bound y) {
    return bound(x.mantissa * y.mantissa * ROUND_UP, x.exponent + y.exponent);
}

static inline Bound bound_sum(Bound x, Bound y) {
    if (!x.mantissa || !y.mantissa)
        return x.mantissa ? x : y;
    Bound large = x.exponent < y.exponent ? y : x, small = x.exponent < y.exponent ? x : y;
    double addend = small.mantissa * power_of_two(max(small.exponent - large.exponent, NEGLIGIBLE));
    return bound((large.mantissa + addend) * ROUND_UP, large.exponent);
}

static inline bool bound_below(Bound x, Bound y) {
    return x.mantissa && y.mantissa && x.exponent != y.exponent ? x.exponent < y.exponent : x.mantissa < y.mantissa;
}
