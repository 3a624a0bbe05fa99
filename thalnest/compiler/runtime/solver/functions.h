// NESTML's mathematical functions on a batch of cells.
#pragma once

#include <utility>

#include "solver/simd.h"

namespace {

// exp(x) = scale * (1 + fraction), where scale is a power of two.
template <size_t N>
struct SplitExps {
  Vecs<N> scale, fraction;
};

// Each line works on all arguments, so that the processor always has independent work at hand.
template <size_t N, size_t... I>
THALNEST_INLINE SplitExps<N> split_exps(const Vecs<N>& given, std::index_sequence<I...>) {
  constexpr double round_and_bias = 0x1.8p52 + 1023;
  constexpr double ln2_high = 0x1.62e42feep-1, ln2_low = 0x1.a39ef35793c76p-33;
  const Vec x[]{max(min(given[I], splat(709)), splat(-709))...};  // at the lower end the scale is zero
  const Vec shifted[]{(x[I] * M_LOG2E + round_and_bias)...};
  const Vec k[]{(shifted[I] - round_and_bias)...};
  const Vec r[]{((x[I] - k[I] * ln2_high) - k[I] * ln2_low)...};

  // A Chebyshev fit, exact to rounding for |r| <= ln(2) / 2. Its even and odd terms are two chains.
  constexpr double terms[][2]{{2.7620088445409746e-07, 2.510038549551032e-08},
                              {2.4801521295954376e-05, 2.7557268459997064e-06},
                              {0.0013888888917213717, 0.00019841269863053618},
                              {0.04166666666662413, 0.008333333333330062},
                              {0.5000000000000001, 0.16666666666666669}};
  const Vec s[]{(r[I] * r[I])...};
  Vec even[]{(terms[1][0] + s[I] * terms[0][0])...}, odd[]{(terms[1][1] + s[I] * terms[0][1])...};
  ((even[I] = terms[2][0] + s[I] * even[I], odd[I] = terms[2][1] + s[I] * odd[I]), ...);
  ((even[I] = terms[3][0] + s[I] * even[I], odd[I] = terms[3][1] + s[I] * odd[I]), ...);
  ((even[I] = terms[4][0] + s[I] * even[I], odd[I] = terms[4][1] + s[I] * odd[I]), ...);
  return {{from_bits(bits_of(shifted[I]) << 52)...}, {(r[I] + s[I] * (even[I] + r[I] * odd[I]))...}};
}

// exp and expm1 level off near the largest number, where the C library's would give infinity.
THALNEST_INLINE Vec exp(Vec x) {
  const auto [scale, fraction] = split_exps(Vecs<1>{x}, std::index_sequence<0>());
  return scale[0] + scale[0] * fraction[0];
}

THALNEST_INLINE Vec expm1(Vec x) {
  const auto [scale, fraction] = split_exps(Vecs<1>{x}, std::index_sequence<0>());
  return (scale[0] - 1.0) + scale[0] * fraction[0];
}

// The rarer functions come from the C library, one lane at a time.
#define THALNEST_LANEWISE(name, scalar)                     \
  inline Vec name(Vec x) {                                  \
    for (size_t i = 0; i < WIDTH; ++i) x[i] = scalar(x[i]); \
    return x;                                               \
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

// Only derivatives use the functions below. Their last digits may be off: quick_pow(2, 3) is not quite 8.

THALNEST_INLINE Vec finite_or_zero(Vec x) { return only(abs(x) < INFINITY, x); }

THALNEST_INLINE Mask is_positive_and_normal(Vec x) { return (x > 1e-300) & (x < 1e300); }

// With x = 2^k m, for m within a factor sqrt(2) of 1: ln(m) = 2 artanh((m - 1) / (m + 1)).
THALNEST_INLINE Vec ln_of_positive(Vec x) {
  constexpr uint64_t one = 0x3ff0000000000000, root_of_half = 0x3fe6a09e667f3bcd, two_to_the_52 = 0x4330000000000000;
  const Bits biased_k = (bits_of(x) + (one - root_of_half)) >> 52;
  const Vec k = from_bits(biased_k + two_to_the_52) - (0x1p52 + 1023);
  const Vec m = from_bits((bits_of(x) + one) - (biased_k << 52));
  const Vec z = (m - 1.0) / (m + 1.0), s = z * z, s2 = s * s, s4 = s2 * s2;
  const Vec low = (2.0 + s * (2. / 3)) + s2 * (2. / 5 + s * (2. / 7));
  const Vec high = (2. / 9 + s * (2. / 11)) + s2 * ((2. / 13 + s * (2. / 15)) + s2 * (2. / 17 + s * (2. / 19)));
  return k * M_LN2 + z * (low + s4 * high);
}

THALNEST_INLINE Vec quick_ln(Vec x) {
  const Vec usual = ln_of_positive(x);
  if (const Mask is_extreme = ~is_positive_and_normal(x); lanes(is_extreme)) [[unlikely]]
    return select(is_extreme, ln(x), usual);
  return usual;
}

THALNEST_INLINE Vec quick_pow(Vec x, Vec y) {
  const Vec exponent = y * ln_of_positive(x), usual = exp(exponent);
  if (const Mask is_extreme = ~(is_positive_and_normal(x) & (abs(exponent) < 700.0)); lanes(is_extreme)) [[unlikely]]
    return select(is_extreme, pow(x, y), usual);
  return usual;
}

}  // namespace
