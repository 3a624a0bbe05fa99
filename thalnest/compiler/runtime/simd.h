// Arithmetic on as many cells at once as the processor's registers hold.
//
// Built on the vector types of GCC and Clang, which compile for any processor. No lane's result
// depends on another's, so a cell behaves the same whichever cells share its block.
#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>

#if defined(__AVX__)
#include <immintrin.h>
#endif

namespace {

#if defined(__AVX512DQ__)
constexpr size_t WIDTH = 8;
#elif defined(__AVX__)
constexpr size_t WIDTH = 4;
#else
constexpr size_t WIDTH = 2;
#endif

typedef double Vec __attribute__((vector_size(8 * WIDTH)));
typedef uint64_t Bits __attribute__((vector_size(8 * WIDTH)));
using Mask = decltype(Vec{} < Vec{});
template <size_t N> using Vecs = std::array<Vec, N>;
template <size_t N> using Masks = std::array<Mask, N>;

#define THALNEST_INLINE [[gnu::always_inline]] inline

THALNEST_INLINE Vec splat(double x) { return x - Vec{}; }
THALNEST_INLINE Vec select(Mask where, Vec a, Vec b) { return where ? a : b; }
THALNEST_INLINE Vec min(Vec a, Vec b) { return b < a ? b : a; }
THALNEST_INLINE Vec max(Vec a, Vec b) { return a < b ? b : a; }
THALNEST_INLINE Vec abs(Vec x) { return Vec(Bits(x) & ~Bits(splat(-0.0))); }

// Bit i is set where lane i is.
THALNEST_INLINE unsigned lanes(Mask mask) {
#if defined(__AVX512DQ__)
  return _mm512_movepi64_mask(__m512i(mask));
#elif defined(__AVX__)
  return _mm256_movemask_pd(__m256d(mask));
#else
  return (mask[0] & 1) | (mask[1] & 2);
#endif
}

// A decaying variable would otherwise end among the denormal numbers, which are slow.
THALNEST_INLINE Vec flush_tiny(Vec x) { return abs(x) < 1e-150 ? Vec{} : x; }

// exp(x) = scale * (1 + fraction), where scale is a power of two.
struct SplitExp {
  Vec scale, fraction;
};

THALNEST_INLINE SplitExp split_exp(Vec x) {
  constexpr double round_to_integer = 0x1.8p52;
  constexpr double ln2_high = 0x1.62e42feep-1, ln2_low = 0x1.a39ef35793c76p-33;
  const Vec shifted = x * M_LOG2E + round_to_integer;
  const Vec k = shifted - round_to_integer;
  const Vec r = (x - k * ln2_high) - k * ln2_low;

  // Taylor's series to r^13 is exact to rounding for |r| <= ln(2) / 2. Grouping the terms in
  // pairs shortens the chain of dependent operations.
  const Vec r2 = r * r, r4 = r2 * r2;
  const Vec low = (1. / 2 + r * (1. / 6)) + r2 * (1. / 24 + r * (1. / 120));
  const Vec middle = (1. / 720 + r * (1. / 5040)) + r2 * (1. / 40320 + r * (1. / 362880));
  const Vec high = (1. / 3628800 + r * (1. / 39916800)) + r2 * (1. / 479001600 + r * (1. / 6227020800));
  return {Vec((Bits(shifted) + 1023) << 52), r + r2 * ((low + r4 * middle) + (r4 * r4) * high)};
}

THALNEST_INLINE Vec exp(Vec x) {
  const auto [scale, fraction] = split_exp(x);
  return x < -700.0 ? Vec{} : x > 709.0 ? splat(INFINITY) : scale + scale * fraction;
}

THALNEST_INLINE Vec expm1(Vec x) {
  const auto [scale, fraction] = split_exp(x);
  return x < -700.0 ? splat(-1) : x > 709.0 ? splat(INFINITY) : (scale - 1.0) + scale * fraction;
}

// The rarer functions come from the C library, one lane at a time.
#define THALNEST_LANEWISE(name, scalar)                  \
  inline Vec name(Vec x) {                               \
    for (size_t i = 0; i < WIDTH; ++i) x[i] = scalar(x[i]); \
    return x;                                            \
  }
THALNEST_LANEWISE(sqrt, std::sqrt)
THALNEST_LANEWISE(ln, std::log)
THALNEST_LANEWISE(log10, std::log10)
THALNEST_LANEWISE(sin, std::sin)
THALNEST_LANEWISE(cos, std::cos)
THALNEST_LANEWISE(tan, std::tan)
THALNEST_LANEWISE(sinh, std::sinh)
THALNEST_LANEWISE(cosh, std::cosh)
THALNEST_LANEWISE(tanh, std::tanh)
THALNEST_LANEWISE(erf, std::erf)
THALNEST_LANEWISE(erfc, std::erfc)
THALNEST_LANEWISE(ceil, std::ceil)
THALNEST_LANEWISE(floor, std::floor)
THALNEST_LANEWISE(round, std::round)
THALNEST_LANEWISE(trunc, std::trunc)

inline Vec pow(Vec x, Vec y) {
  for (size_t i = 0; i < WIDTH; ++i) x[i] = std::pow(x[i], y[i]);
  return x;
}

}  // namespace
