// NESTML's mathematical functions on a block of cells.
#pragma once

#include "simd.h"

namespace {

// exp(x) = scale * (1 + fraction), where scale is a power of two.
struct SplitExp {
  Vec scale, fraction;
};

THALNEST_INLINE SplitExp split_exp(Vec x) {
  constexpr double round_and_bias = 0x1.8p52 + 1023;
  constexpr double ln2_high = 0x1.62e42feep-1, ln2_low = 0x1.a39ef35793c76p-33;
  x = max(min(x, splat(709)), splat(-709));  // at the lower end the scale is zero
  const Vec shifted = x * M_LOG2E + round_and_bias;
  const Vec k = shifted - round_and_bias;
  const Vec r = (x - k * ln2_high) - k * ln2_low;

  // A Chebyshev fit, exact to rounding for |r| <= ln(2) / 2. Its even and odd terms are two chains.
  const Vec s = r * r;
  const Vec even = 0.5000000000000001 + s * (0.04166666666662413 + s * (0.0013888888917213717 +
                   s * (2.4801521295954376e-05 + s * 2.7620088445409746e-07)));
  const Vec odd = 0.16666666666666669 + s * (0.008333333333330062 + s * (0.00019841269863053618 +
                  s * (2.7557268459997064e-06 + s * 2.510038549551032e-08)));
  return {from_bits(bits_of(shifted) << 52), r + s * (even + r * odd)};
}

// Both level off near the largest number, where the C library's would give infinity.
THALNEST_INLINE Vec exp(Vec x) {
  const auto [scale, fraction] = split_exp(x);
  return scale + scale * fraction;
}

THALNEST_INLINE Vec expm1(Vec x) {
  const auto [scale, fraction] = split_exp(x);
  return (scale - 1.0) + scale * fraction;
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

}  // namespace
