/* Conversions between stacks of limbs and floats, integers or quotients. */
#include <math.h>
#include <stdlib.h>

#include "stack.h"

/* Entries are converted this many at a time, limb by limb, which keeps both sides in the cache. */
#define BLOCK_ENTRIES 256
/* With more limbs than this it is quicker to place each float's three or four than to peel off all. */
#define SPLIT_LIMBS 24

/* Return the balanced lowest limb of *x, and leave the higher limbs in *x. */
static inline float pop_limb(int64_t *x) {
    int64_t limb = ((*x + HALF_BASE) & LIMB_MASK) - HALF_BASE;
    *x = (*x - limb) / (LIMB_MASK + 1);
    return (float)limb;
}

/* |x| = mantissa 2^exponent for a finite x; the mantissa is odd or zero. */
static inline uint64_t decompose(double x, int64_t *exponent) {
    uint64_t bits;
    memcpy(&bits, &x, 8);
    int64_t field = (int64_t)(bits >> 52 & 0x7ff);
    uint64_t mantissa = (bits & ((UINT64_C(1) << 52) - 1)) | (uint64_t)(field > 0) << 52;
    int zeros = mantissa ? __builtin_ctzll(mantissa) : 0;
    *exponent = max(field, 1) - 1075 + zeros;
    return mantissa >> zeros;
}

/* Peel the limbs off by rounding to whole numbers, which is exact and has no branches. The first limb's unit, and the
 * last one's relative to it, must be far from underflow. False if an entry is too large for the first limb. */
static bool split_floats(const double *x, Stack *a) {
    const int64_t size = a->rows * a->cols;
    const double scale = power_of_two(-a->exponent);
    for (int64_t part = 0; part < a->parts; part++)
        for (int64_t start = 0; start < size; start += BLOCK_ENTRIES) {
            const int64_t count = min(size - start, BLOCK_ENTRIES);
            double rest[BLOCK_ENTRIES];
            bool fits = true;
            for (int64_t k = 0; k < count; k++)
                rest[k] = x[(start + k) * a->parts + part] * scale, fits &= fabs(rest[k]) <= BASE / 4;
            if (!fits)
                return false;
            for (int64_t limb = 0; limb < a->limbs; limb++) {
                float *digits = plane(a, limb, part) + start;
                for (int64_t k = 0; k < count; k++) {
                    const double digit = (rest[k] + 0x1.8p52) - 0x1.8p52;
                    digits[k] = (float)digit, rest[k] = (rest[k] - digit) * BASE;
                }
            }
        }
    return true;
}

Status from_floats(const double *x, int64_t parts, int64_t rows, int64_t cols, int64_t bits, Stack *a) {
    int64_t max_exponent = INT32_MIN, lowest = INT32_MAX, size = rows * cols, exponent;
    for (int64_t k = 0; k < size * parts; k++) {
        uint64_t mantissa = decompose(x[k], &exponent);
        if (mantissa)
            max_exponent = max(max_exponent, exponent + bit_length(mantissa)), lowest = min(lowest, exponent);
    }
    if (max_exponent > 1024) /* an infinity or a NaN */
        return *a = (Stack){0}, OUT_OF_RANGE;
    /* The norm is at least 2^(max_exponent - 1). Cutting an entry loses up to a unit. The first limb takes 22 bits. */
    int64_t finest = max(unit_for(bound(0.5, max_exponent), rows, bits + 1), lowest);
    int64_t limbs = lowest < max_exponent ? ceil_div(max_exponent + 2 - finest, LIMB_BITS) : 0;
    Status status = stack_new(a, limbs, parts, rows, cols, limbs ? max_exponent + 2 - LIMB_BITS : 0);
    if (status)
        return status;
    if (limbs && limbs <= SPLIT_LIMBS && llabs(max_exponent) < 900) {
        if (!split_floats(x, a)) /* another thread wrote to x */
            return stack_free(a), OUT_OF_RANGE;
        return stack_finish(a), DONE;
    }
    memset(a->digits, 0, (size_t)(limbs * parts * a->stride) * sizeof(float));
    for (int64_t part = 0; part < parts; part++)
        for (int64_t k = 0; k < size; k++) {
            uint64_t mantissa = decompose(x[k * parts + part], &exponent);
            if (mantissa && exponent + bit_length(mantissa) > max_exponent) /* another thread wrote to x */
                return stack_free(a), OUT_OF_RANGE;
            int64_t shift = exponent - unit_of(a, limbs);
            if (shift < 0)
                mantissa = shift > -64 ? mantissa >> -shift : 0, shift = 0;
            if (!mantissa)
                continue;
            int64_t limb = limbs - 1 - shift / LIMB_BITS, rest = shift % LIMB_BITS;
            int64_t sign = x[k * parts + part] < 0 ? -1 : 1, low = sign * (int64_t)((mantissa & LIMB_MASK) << rest);
            plane(a, limb, part)[k] = pop_limb(&low);
            for (int64_t high = low + sign * (int64_t)(mantissa >> LIMB_BITS << rest); high;)
                plane(a, --limb, part)[k] = pop_limb(&high);
        }
    stack_finish(a);
    return DONE;
}

/* Each integer has three bytes a limb, the lowest first, in two's complement, and a bit to spare. */
void from_integers(const uint8_t *bytes, Stack *a) {
    int64_t size = a->rows * a->cols;
    for (int64_t part = 0; part < a->parts; part++)
        for (int64_t start = 0; start < size; start += BLOCK_ENTRIES) {
            int64_t carries[BLOCK_ENTRIES], count = min(size - start, BLOCK_ENTRIES);
            for (int64_t j = 0; j < a->limbs; j++)
                for (int64_t k = 0; k < count; k++) {
                    const uint8_t *at = bytes + 3 * ((part * size + start + k) * a->limbs + j);
                    carries[k] = (j ? carries[k] : 0) + (at[0] | at[1] << 8 | at[2] << 16);
                    plane(a, a->limbs - 1 - j, part)[start + k] = pop_limb(&carries[k]);
                }
        }
    stack_finish(a);
}

/* Long division, for integers below 2^53 whose quotients are below 2^(22 + exponent), with exponent <= 0.
 *
 * A digit is the rounded product of doubles that is within 2^-27 of the true quotient, so the remainder is at most
 * 1/2 + 2^-27 of the denominator. Then the next digit is within LIMB_MAX, and the remainder is right modulo 2^64. */
void from_quotients(const int64_t *numerators, const int64_t *denominators, Stack *a) {
    int64_t size = a->rows * a->cols;
    for (int64_t part = 0; part < a->parts; part++)
        for (int64_t start = 0; start < size; start += BLOCK_ENTRIES) {
            const int64_t *p = numerators + part * size + start, *q = denominators + part * size + start;
            int64_t remainders[BLOCK_ENTRIES], count = min(size - start, BLOCK_ENTRIES);
            double reciprocals[BLOCK_ENTRIES];
            for (int64_t k = 0; k < count; k++)
                remainders[k] = p[k], reciprocals[k] = 1 / (double)q[k];
            for (int64_t limb = 0; limb < a->limbs; limb++) {
                int64_t shift = limb ? LIMB_BITS : -a->exponent;
                uint64_t factor = shift < 64 ? UINT64_C(1) << shift : 0;
                float *digits = plane(a, limb, part) + start;
                for (int64_t k = 0; k < count; k++) {
                    double digit = ((double)remainders[k] * reciprocals[k] * power_of_two(shift) + 0x1.8p52) - 0x1.8p52;
                    remainders[k] =
                        (int64_t)((uint64_t)remainders[k] * factor - (uint64_t)(int64_t)digit * (uint64_t)q[k]);
                    digits[k] = (float)digit;
                }
            }
        }
    stack_finish(a);
}

size_t hexadecimal_bytes(const Stack *a) { return (size_t)(a->limbs + 2) * (sizeof(uint32_t) + LIMB_BITS / 4); }

/* Part `part` of entry k is m 2^exponent, where m is odd or both are zero. It has `length` bits.
 * Returns the text of m with its sign, which may lie in `scratch`. */
const char *to_hexadecimal(const Stack *a, int64_t part, int64_t k, char *scratch, int64_t *exponent, int64_t *length) {
    int64_t first = 0, count = 0, lowest = 0, carry = 0;
    while (first < a->limbs && !plane(a, first, part)[k])
        first++;
    if (first == a->limbs)
        return *exponent = *length = 0, "+0";
    /* The first limb that is not zero has the sign of the whole. `digits` are those of the modulus, the lowest first.
     */
    const int64_t sign = plane(a, first, part)[k] < 0 ? -1 : 1;
    uint32_t *digits = (uint32_t *)scratch;
    for (int64_t limb = a->limbs - 1; limb >= first; limb--) {
        carry += sign * (int64_t)plane(a, limb, part)[k];
        digits[count++] = (uint32_t)(carry & LIMB_MASK);
        carry = (carry - (carry & LIMB_MASK)) / (LIMB_MASK + 1);
    }
    digits[count] = 0;
    while (!digits[lowest])
        lowest++;
    const int zeros = __builtin_ctz(digits[lowest]);
    while (!digits[count - 1])
        count--;
    *length = LIMB_BITS * (count - 1 - lowest) + bit_length(digits[count - 1]) - zeros;
    char *text = scratch + hexadecimal_bytes(a);
    *--text = 0, *exponent = unit_of(a, a->limbs) + LIMB_BITS * lowest + zeros;
    for (int64_t j = lowest; j < count; j++) {
        uint64_t value = ((uint64_t)digits[j + 1] << LIMB_BITS | digits[j]) >> zeros;
        for (int nibble = 0; nibble < LIMB_BITS / 4; nibble++, value >>= 4)
            *--text = "0123456789abcdef"[value & 15];
    }
    *--text = sign < 0 ? '-' : '+';
    return text;
}

/* One part of one entry times 2^exponent, rounded once: to nearest with ties to even, also where it is subnormal. */
static double nearest_double(const Stack *a, int64_t part, int64_t k, int64_t exponent) {
    /* The part is value 2^unit plus a tail, whose sign is that of its first non-zero limb, `rest`. */
    int64_t value = 0, limb = 0, unit = a->exponent + LIMB_BITS, rest = 0;
    while (limb < a->limbs && bit_length((uint64_t)llabs(value)) < 57) {
        int64_t digit = (int64_t)plane(a, limb++, part)[k];
        int taken = (int)min(62 - bit_length((uint64_t)llabs(value)), LIMB_BITS);
        int64_t step = INT64_C(1) << (LIMB_BITS - taken);
        /* The digit's leading bits, rounded, so that what is left is below one unit. */
        int64_t high = (digit + (digit < 0 ? -step : step) / 2) / step;
        value = value * (INT64_C(1) << taken) + high, unit -= taken, rest = digit - high * step;
    }
    while (!rest && limb < a->limbs)
        rest = (int64_t)plane(a, limb++, part)[k];
    /* Half a unit stands for the tail, since at least two more bits are dropped wherever there is one. */
    uint64_t modulus = (uint64_t)llabs(2 * value + (rest > 0) - (rest < 0));
    unit += exponent - 1;
    int64_t dropped = max(bit_length(modulus) - 53, -1074 - unit);
    if (dropped > 63)
        return 0;
    if (dropped > 0)
        modulus = (modulus + (UINT64_C(1) << (dropped - 1)) - 1 + (modulus >> dropped & 1)) >> dropped, unit += dropped;
    return ldexp(value < 0 ? -(double)modulus : (double)modulus, (int)min(unit, 2048));
}

/* The double to which every number within `radius` of a part rounds, times 2^exponent; or NaN if none is known to.
 *
 * In units of the fourth limb from the first that is not zero, the part is high + low + a tail of less than 0.51. */
static inline double certain_double(const Stack *a, int64_t part, int64_t k, Bound radius, int64_t exponent) {
    int64_t first = 0;
    while (part < a->parts && first < a->limbs && !plane(a, first, part)[k])
        first++;
    if (part >= a->parts || first == a->limbs)
        return radius.mantissa ? NAN : 0;
    double limbs[5];
    for (int j = 0; j < 5; j++)
        limbs[j] = first + j < a->limbs ? plane(a, first + j, part)[k] : 0;
    /* Both are exact, and |high| > |low|, so `rest` is exact before the fifth limb is added; and `error` after. */
    const double high = (limbs[0] * BASE + limbs[1]) * BASE * BASE, low = limbs[2] * BASE + limbs[3];
    const double rounded = high + low, rest = low - (rounded - high) + limbs[4] / BASE;
    const double nearest = rounded + rest, error = rest - (nearest - rounded);
    const int64_t unit = unit_of(a, first + 4), size = bound(fabs(nearest), unit + exponent).exponent;
    if (radius.mantissa && radius.exponent - unit > 4 * LIMB_BITS)
        return NAN;
    /* This covers the radius, the limbs after the fifth, and the rounding errors in `rest` and in error +- reach. */
    const double scaled_radius = radius.mantissa ? power_of_two(max(radius.exponent - unit, -100)) : 0;
    const double reach = scaled_radius * (1 + 0x1p-20) + 0x1p-23 + fabs(rest) * 0x1p-50;
    const bool is_certain = nearest + (error + reach) == nearest && nearest + (error - reach) == nearest;
    /* `nearest` is between 2^70 and 2^96, so neither product overflows or underflows. */
    return is_certain && size > -1000 && size < 1000 ? nearest * 0x1p-84 * power_of_two(unit + exponent + 84) : NAN;
}

/* Only a part that is nearly a tie, or at an end of the range, needs the rounding in integers. */
void to_floats(const Stack *a, int64_t exponent, double *x) {
    for (int64_t k = 0; k < a->rows * a->cols; k++)
        for (int64_t part = 0; part < a->parts; part++) {
            const double value = certain_double(a, part, k, bound(0, 0), exponent);
            x[k * a->parts + part] = isnan(value) ? nearest_double(a, part, k, exponent) : value;
        }
}

void to_certain_floats(const Stack *a, Bound radius, int64_t exponent, int64_t parts, double *x) {
    for (int64_t k = 0; k < a->rows * a->cols; k++)
        for (int64_t part = 0; part < parts; part++)
            x[k * parts + part] = certain_double(a, part, k, radius, exponent);
}
