// The exponentials within a model's derivatives, which are most of the cost of a conductance-based cell.
//
// They are computed in groups, whose chains of operations are interleaved. The later stages of a step
// differ so little from the first that a short series gives their values from the first stage's.
#pragma once

#include <utility>

#include "solver/functions.h"

namespace {

// Bit i of MINUS_ONE is set where the i-th result is to be expm1, and not exp.
template <unsigned MINUS_ONE, size_t... I>
THALNEST_INLINE Vecs<sizeof...(I)> exponentials_of(const Vecs<sizeof...(I)>& x, std::index_sequence<I...> all) {
  const auto [scale, fraction] = split_exps(x, all);
  return {((MINUS_ONE >> I & 1 ? scale[I] - 1.0 : scale[I]) + scale[I] * fraction[I])...};
}

// The next four structs each compute a `group`. FIRST is its position among all the model's exponentials.
struct ExactExponentials {
  template <size_t FIRST, unsigned MINUS_ONE, size_t N>
  THALNEST_INLINE Vecs<N> group(const Vecs<N>& x) const {
    return exponentials_of<MINUS_ONE>(x, std::make_index_sequence<N>());
  }
};

// For code that should compile quickly.
struct CalledExponentials {
  template <size_t FIRST, unsigned MINUS_ONE, size_t N>
  THALNEST_INLINE Vecs<N> group(const Vecs<N>& x) const { return called<MINUS_ONE>(x); }

 private:
  template <unsigned MINUS_ONE, size_t N>
  [[gnu::noinline]] static Vecs<N> called(const Vecs<N>& x) { return ExactExponentials().group<0, MINUS_ONE>(x); }
};

template <size_t COUNT>
struct KeptExponentials {
  Vecs<COUNT> arguments, values;

  template <size_t FIRST, unsigned MINUS_ONE, size_t N>
  THALNEST_INLINE Vecs<N> group(const Vecs<N>& x) {
    return keep<FIRST>(x, ExactExponentials().group<FIRST, MINUS_ONE>(x), std::make_index_sequence<N>());
  }

 private:
  template <size_t FIRST, size_t N, size_t... I>
  THALNEST_INLINE Vecs<N> keep(const Vecs<N>& x, const Vecs<N>& results, std::index_sequence<I...>) {
    ((arguments[FIRST + I] = x[I], values[FIRST + I] = results[I]), ...);
    return results;
  }
};

// exp(a + d) = exp(a) exp(d), with a series for exp(d). Its error is of sixth order in the step, and
// below 4e-7. Where d is too large for that, a cell gets the exact values.
template <size_t COUNT>
struct NearbyExponentials {
  const KeptExponentials<COUNT>& kept;

  template <size_t FIRST, unsigned MINUS_ONE, size_t N>
  THALNEST_INLINE Vecs<N> group(const Vecs<N>& x) const {
    return carried<FIRST, MINUS_ONE>(x, std::make_index_sequence<N>());
  }

 private:
  template <size_t FIRST, unsigned MINUS_ONE, size_t N, size_t... I>
  THALNEST_INLINE Vecs<N> carried(const Vecs<N>& x, std::index_sequence<I...>) const {
    constexpr double reach = 0.25;
    const Vec d[]{(x[I] - kept.arguments[FIRST + I])...};
    const Vec s[]{(d[I] * d[I])...};
    const Vec series[]{(d[I] + s[I] * ((0.5 + d[I] * (1. / 6)) + s[I] * (1. / 24 + d[I] * (1. / 120))))...};
    const Vec* const base = kept.values.data() + FIRST;
    Vecs<N> values{(base[I] + (MINUS_ONE >> I & 1 ? base[I] + 1.0 : base[I]) * series[I])...};
    if (const Mask is_far = ~((s[I] + ...) <= reach * reach); lanes(is_far)) [[unlikely]] {
      const Vecs<N> exact = CalledExponentials().group<0, MINUS_ONE, N>({x[I]...});
      values = {select(is_far, exact[I], values[I])...};
    }
    return values;
  }
};

}  // namespace
