/* The vector operations that the loops are written in. KERNEL names the build, and VECTOR_BYTES is its width. */
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#if VECTOR_BYTES == 64 && defined(__AVX512VNNI__)
#define WITH_AVX512
#elif VECTOR_BYTES == 32 && defined(__AVX2__)
#define WITH_AVX2
#elif VECTOR_BYTES == 16 && defined(__SSE2__)
#define WITH_SSE2
#elif VECTOR_BYTES == 16 && defined(__aarch64__)
#define WITH_NEON
#include <arm_neon.h>
#endif
#ifdef __SSE2__
#include <immintrin.h>
#endif
#if __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__ || __FLT_EVAL_METHOD__ == 1 || __FLT_EVAL_METHOD__ == 2
#error "the kernels need a little-endian processor that rounds each operation to its own format"
#endif

#define INLINE static inline __attribute__((always_inline))
#define UNROLLED _Pragma("GCC unroll 8")

typedef int32_t Ints __attribute__((vector_size(VECTOR_BYTES)));
typedef uint32_t Words __attribute__((vector_size(VECTOR_BYTES)));
typedef uint16_t Pairs __attribute__((vector_size(VECTOR_BYTES)));
typedef uint16_t Shorts __attribute__((vector_size(VECTOR_BYTES / 2)));
typedef float Floats __attribute__((vector_size(VECTOR_BYTES)));
typedef double Doubles __attribute__((vector_size(VECTOR_BYTES)));
typedef float FewFloats __attribute__((vector_size(VECTOR_BYTES / 2)));

#define WORDS (VECTOR_BYTES / 4)
#define DOUBLES (VECTOR_BYTES / 8)
/* A tile of four rows and this many vectors fills the registers: 32 at the widest, and else 16. */
#define TILE_VECTORS (VECTOR_BYTES == 64 ? 4 : 3)

/* Calls f(..., count) with `count` as a constant, so that its loops over vectors unroll into registers. */
#define WITH_CONSTANT(count, f, ...)                                                                                   \
    ((count) >= TILE_VECTORS ? f(__VA_ARGS__, TILE_VECTORS)                                                            \
     : (count) == 3          ? f(__VA_ARGS__, 3)                                                                       \
     : (count) == 2          ? f(__VA_ARGS__, 2)                                                                       \
                             : f(__VA_ARGS__, 1))

INLINE Words splat(uint32_t x) { return (Words){0} + x; }
INLINE Doubles splat_double(double x) { return x - (Doubles){0}; }

INLINE Words splat_pair(const void *at) {
    uint32_t pair;
    memcpy(&pair, at, sizeof pair);
    return splat(pair);
}

INLINE bool is_zero(Words x) {
#if defined(WITH_AVX512)
    return !_mm512_test_epi32_mask((__m512i)x, (__m512i)x);
#elif defined(WITH_AVX2)
    return _mm256_testz_si256((__m256i)x, (__m256i)x);
#else
    return !memcmp(&x, &(Words){0}, sizeof x);
#endif
}

/* The low halves of two vectors, as pairs. */
INLINE Words pairs_of(Words low, Words high) { return (low & 0xffff) | high << 16; }
/* An arithmetic shift, which keeps the sign. */
INLINE Words shift_right(Words x, int bits) { return (Words)((Ints)x >> bits); }

/* sum + x.low y.low + x.high y.high, for signed halves, modulo 2^32. */
INLINE Words add_dot(Words sum, Words x, Words y) {
#if defined(WITH_AVX512)
    /* The intrinsic makes GCC copy every sum to another register and back. */
    __asm__("vpdpwssd %2, %1, %0" : "+v"(sum) : "v"(x), "v"(y));
    return sum;
#elif defined(WITH_AVX2)
    /* As one statement, so that the compiler does not form all products first, and spill them. */
    Words product;
    __asm__("vpmaddwd %3, %2, %1\n\tvpaddd %1, %0, %0" : "+x"(sum), "=&x"(product) : "x"(x), "x"(y));
    return sum;
#elif defined(WITH_SSE2)
    return sum + (Words)_mm_madd_epi16((__m128i)x, (__m128i)y);
#elif defined(WITH_NEON)
    int16x8_t a = (int16x8_t)x, b = (int16x8_t)y;
    return sum + (Words)vpaddq_s32(vmull_s16(vget_low_s16(a), vget_low_s16(b)), vmull_high_s16(a, b));
#else
    return sum + shift_right(x << 16, 16) * shift_right(y << 16, 16) + shift_right(x, 16) * shift_right(y, 16);
#endif
}

/* `add_dot` for a y that stays in memory, where the registers are too few for all columns of a tile. */
INLINE Words add_dot_from(Words sum, Words x, const Words *y) {
#if defined(WITH_AVX2)
    Words product;
    __asm__("vpmaddwd %3, %2, %1\n\tvpaddd %1, %0, %0" : "+x"(sum), "=&x"(product) : "x"(x), "m"(*y));
    return sum;
#elif defined(WITH_SSE2)
    __asm__("pmaddwd %1, %0" : "+x"(x) : "m"(*y));
    return sum + x;
#else
    return add_dot(sum, x, *y);
#endif
}

/* sum + x y. It is used only where both steps are exact, so fusing them changes no bit. */
INLINE Doubles add_product(Doubles sum, Doubles x, Doubles y) {
#if defined(WITH_AVX512)
    return _mm512_fmadd_pd(x, y, sum);
#elif defined(WITH_AVX2)
    return _mm256_fmadd_pd(x, y, sum);
#elif defined(WITH_NEON)
    return (Doubles)vfmaq_f64((float64x2_t)sum, (float64x2_t)x, (float64x2_t)y);
#else
    return sum + x * y;
#endif
}

/* Load residues into the low halves of the words. */
INLINE Words load_shorts(const int16_t *at) {
    Shorts x;
    memcpy(&x, at, sizeof x);
#if defined(WITH_AVX512)
    return (Words)_mm512_cvtepu16_epi32((__m256i)x);
#elif defined(WITH_AVX2)
    return (Words)_mm256_cvtepu16_epi32((__m128i)x);
#else
    return __builtin_convertvector(x, Words);
#endif
}

INLINE void store_shorts(int16_t *at, Words x) {
#if defined(WITH_AVX2)
    __m256i lows = _mm256_shuffle_epi8((__m256i)x, _mm256_set1_epi64x(0x0d0c090805040100));
    Shorts shorts = (Shorts)_mm256_castsi256_si128(_mm256_permute4x64_epi64(lows, 8));
#else
    Shorts shorts = __builtin_convertvector(x, Shorts);
#endif
    memcpy(at, &shorts, sizeof shorts);
}

INLINE Words load_limbs(const float *at) {
    Floats x;
    memcpy(&x, at, sizeof x);
    return (Words) __builtin_convertvector(x, Ints);
}

INLINE void store_limbs(float *at, Words x) {
    Floats limbs = __builtin_convertvector((Ints)x, Floats);
    memcpy(at, &limbs, sizeof limbs);
}

INLINE Doubles load_doubles(const float *at) {
    FewFloats x;
    memcpy(&x, at, sizeof x);
#if defined(WITH_AVX512)
    return _mm512_cvtps_pd(x);
#elif defined(WITH_AVX2)
    return _mm256_cvtps_pd(x);
#else
    return __builtin_convertvector(x, Doubles);
#endif
}

/* Store the first `count` lanes as floats, or all lanes if there are fewer. */
INLINE void store_doubles(float *at, Doubles x, int64_t count) {
    FewFloats limbs = __builtin_convertvector(x, FewFloats);
    if (count >= DOUBLES)
        memcpy(at, &limbs, sizeof limbs);
    else
        UNROLLED for (int k = 0; k < DOUBLES - 1; k++) if (k < count) at[k] = limbs[k];
}
