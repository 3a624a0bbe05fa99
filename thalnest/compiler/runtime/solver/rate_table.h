// Functions of a potential alone, such as the rates of a gating variable, as tables of polynomials.
//
// A row covers a quarter of a mV, and holds all COUNT functions side by side. It is checked against
// the functions as it is made. A cell gets their exact values wherever a row failed that check, as at
// a jump or a pole, and also beyond the table.
#pragma once

#include <algorithm>
#include <utility>

#include "solver/functions.h"

namespace {

using Square = Array<Doubles, REGISTER_WIDTH>;

// One round of a transposition, which swaps the parts of this size that lie across the diagonal.
template <size_t SIZE, size_t ROW, size_t... I>
THALNEST_INLINE Doubles swapped_row(const Square& square, std::index_sequence<I...>) {
  const Doubles upper = square[ROW & ~SIZE], lower = square[ROW | SIZE];
  constexpr size_t from[]{((I & SIZE ? REGISTER_WIDTH : 0) + (I & ~SIZE) + (ROW & SIZE))...};
#if defined(__clang__)
  return __builtin_shufflevector(upper, lower, from[I]...);
#else
  return __builtin_shuffle(upper, lower, Words{from[I]...});
#endif
}

template <size_t SIZE = 1, size_t... I>
THALNEST_INLINE Square transposed(const Square& square, std::index_sequence<I...> all) {
  if constexpr (SIZE == REGISTER_WIDTH)
    return square;
  else
    return transposed<2 * SIZE>({swapped_row<SIZE, I>(square, all)...}, all);
}

template <size_t COUNT>
class RateTable {
  using Functions = Vecs<COUNT> (*)(Vec potential);
  static constexpr size_t chunks = (COUNT + REGISTER_WIDTH - 1) / REGISTER_WIDTH, terms = 7;
  static constexpr double rows_per_mV = 4, reach_mV = 160;
  // Nothing coarser will do. A cell that drifts through a Hopf point amplifies any roughness of its
  // rates, and with a degree of 4 Destexhe's spindles come a tenth too early.
  static constexpr double allowed_error = 1e-12, most_noise = 1e-8;
  static constexpr size_t middle_row = reach_mV * rows_per_mV + 1, checks_per_row = 32;
  using Row = Array<Array<Doubles, terms>, chunks>;

 public:
  // A margin is the difference of two values between which the functions choose, as `a < b` and `max(a, b)` do.
  template <size_t N>
  RateTable(Functions exact, Vecs<N> (*margins)(Vec potential)) : exact_(exact) {
    rows_[0][0][0][0] = NAN;
    for (size_t row = 1; row < rows_.size(); ++row) {
      fit(row);
      const bool is_close = is_accurate(row, {}) or is_accurate(row, rounding_noise(row));
      if (not is_close or may_switch_branch(row, margins)) rows_[row][0][0][0] = NAN;
    }
  }

  THALNEST_INLINE Vecs<COUNT> operator()(Vec potential) const {
    const auto [rows, offset] = place_of(potential);
    Vecs<COUNT> values = polynomials(rows, offset);
    if (const Mask is_missing = values[0] != values[0]; lanes(is_missing)) [[unlikely]] {
      const Vecs<COUNT> exact = exact_(potential);
      for (size_t i = 0; i < COUNT; ++i) values[i] = select(is_missing, exact[i], values[i]);
    }
    return values;
  }

  [[gnu::noinline]] Vecs<COUNT> called(Vec potential) const { return (*this)(potential); }

  // The values, followed by their derivatives by the potential.
  [[gnu::noinline]] Vecs<2 * COUNT> with_slopes(Vec potential) const {
    const auto [rows, offset] = place_of(potential);
    const Vecs<COUNT> values = polynomials(rows, offset), slopes = polynomials<true>(rows, offset);
    Vecs<2 * COUNT> both;
    for (size_t i = 0; i < COUNT; ++i) both[i] = values[i], both[COUNT + i] = rows_per_mV * slopes[i];
    if (const Mask is_missing = values[0] != values[0]; lanes(is_missing)) [[unlikely]] fill_in(both, is_missing, potential);
    return both;
  }

  // The values at a potential that is mostly the same as one which has just been looked up.
  template <size_t N>
  THALNEST_INLINE Vecs<N> again(Vec potential, Vec known, const Vecs<N>& at_known) const {
    if (not lanes(potential != known)) [[likely]] return at_known;
    return called(potential);
  }

  // The same without a copy, for values that are in memory already.
  template <size_t N>
  THALNEST_INLINE const Vecs<N>& again(Vec potential, Vec known, const Vecs<N>& at_known, Vecs<N>& spare) const {
    if (not lanes(potential != known)) [[likely]] return at_known;
    if constexpr (N == COUNT) return spare = called(potential);
    else return spare = with_slopes(potential);
  }

 private:
  THALNEST_INLINE static std::pair<Bits, Vec> place_of(Vec potential) {
    constexpr double round_and_bias = 0x1.8p52 + middle_row;
    const Vec position = select(abs(potential) < reach_mV, potential * rows_per_mV, splat(-double(middle_row)));
    const Vec shifted = position + round_and_bias;
    return {bits_of(shifted), position - (shifted - round_and_bias)};
  }

  // Of the differences to either side, the smaller is taken, since the other may span a jump.
  [[gnu::noinline]] void fill_in(Vecs<2 * COUNT>& both, Mask where, Vec potential) const {
    constexpr double nudge = 0x1p-17;
    const Vecs<COUNT> below = exact_(potential - nudge), at = exact_(potential), above = exact_(potential + nudge);
    for (size_t i = 0; i < COUNT; ++i) {
      const Vec left = at[i] - below[i], right = above[i] - at[i];
      both[i] = select(where, at[i], both[i]);
      both[COUNT + i] = select(where, finite_or_zero(select(abs(left) < abs(right), left, right) / nudge), both[COUNT + i]);
    }
  }

  // A row's number is in the low half of `rows`, and `offset` runs from -1/2 to 1/2 along it.
  template <bool ARE_SLOPES = false>
  THALNEST_INLINE Vecs<COUNT> polynomials(Bits rows, Vec offset) const {
    Vecs<COUNT> values;
    const auto all = std::make_index_sequence<REGISTER_WIDTH>();
    THALNEST_IN_EACH_REGISTER(for (size_t chunk = 0; chunk < chunks; ++chunk) {
      const Square square = transposed(of_each_lane<ARE_SLOPES>(chunk, THALNEST_PART(rows), THALNEST_PART(offset), all), all);
      for (size_t j = 0; j < REGISTER_WIDTH and chunk * REGISTER_WIDTH + j < COUNT; ++j)
        THALNEST_PART(values[chunk * REGISTER_WIDTH + j]) = square[j];
    })
    return values;
  }

  template <bool ARE_SLOPES, size_t... LANE>
  THALNEST_INLINE Square of_each_lane(size_t chunk, Words rows, Doubles offset, std::index_sequence<LANE...>) const {
    if constexpr (ARE_SLOPES) return {slope(rows_[uint32_t(rows[LANE])][chunk], offset[LANE])...};
    else return {polynomial(rows_[uint32_t(rows[LANE])][chunk], offset[LANE])...};
  }

  THALNEST_INLINE static Doubles polynomial(const Array<Doubles, terms>& c, double x) {
    return c[0] + x * (c[1] + x * (c[2] + x * (c[3] + x * (c[4] + x * (c[5] + x * c[6])))));
  }

  // By Horner's scheme, whose values the compiler shares with `polynomial`.
  THALNEST_INLINE static Doubles slope(const Array<Doubles, terms>& c, double x) {
    const Doubles p5 = c[5] + x * c[6], p4 = c[4] + x * p5, p3 = c[3] + x * p4, p2 = c[2] + x * p3, p1 = c[1] + x * p2;
    return p1 + x * (p2 + x * (p3 + x * (p4 + x * (p5 + x * c[6]))));
  }

  static Vec potential_at(size_t row, Vec offset) { return (offset + (double(row) - middle_row)) / rows_per_mV; }
  Vecs<COUNT> exact_at(size_t row, Vec offset) const { return exact_(potential_at(row, offset)); }

  // Fits a row's polynomials through Chebyshev points, which include both ends of the row and its middle.
  [[gnu::noinline, gnu::cold]] void fit(size_t row) {
    double x[terms];
    Vecs<COUNT> exact[terms];
    for (size_t i = 0; i < terms; ++i) {
      x[i] = 0.5 * std::sin(M_PI * (double(i) / (terms - 1) - 0.5));
      exact[i] = exact_at(row, splat(x[i]));
    }
    for (size_t function = 0; function < COUNT; ++function) {
      double c[terms];
      for (size_t i = 0; i < terms; ++i) c[i] = exact[i][function][0];
      // Newton's divided differences, which are then multiplied out.
      for (size_t order = 1; order < terms; ++order)
        for (size_t i = terms - 1; i >= order; --i) c[i] = (c[i] - c[i - 1]) / (x[i] - x[i - order]);
      for (size_t order = terms - 1; order-- > 0;)
        for (size_t i = order; i + 1 < terms; ++i) c[i] -= x[order] * c[i + 1];
      for (size_t i = 0; i < terms; ++i) rows_[row][function / REGISTER_WIDTH][i][function % REGISTER_WIDTH] = c[i];
    }
  }

  static Vec checked_offsets(size_t first) {
    Vec offset;
    for (size_t lane = 0; lane < WIDTH; ++lane) offset[lane] = (first + lane + 0.5) / checks_per_row - 0.5;
    return offset;
  }

  [[gnu::noinline, gnu::cold]] bool is_accurate(size_t row, const std::array<double, COUNT>& noise) const {
    for (size_t first = 0; first < checks_per_row; first += WIDTH) {
      const Vec offset = checked_offsets(first);
      const Vecs<COUNT> exact = exact_at(row, offset), ours = polynomials(bits_of(splat(0x1p52 + row)), offset);
      for (size_t i = 0; i < COUNT; ++i) {
        const Vec allowed = allowed_error * abs(exact[i]) + min(splat(2 * noise[i]), most_noise * abs(exact[i]));
        if (lanes(~(abs(ours[i] - exact[i]) <= allowed))) return false;
      }
    }
    return true;
  }

  // Whether a margin comes so near zero that a branch could lie between the points that are checked.
  template <size_t N>
  [[gnu::noinline, gnu::cold]] static bool may_switch_branch(size_t row, Vecs<N> (*margins)(Vec)) {
    std::array<std::array<double, checks_per_row>, N> sizes;
    for (size_t first = 0; first < checks_per_row; first += WIDTH) {
      const Vecs<N> found = margins(potential_at(row, checked_offsets(first)));
      for (size_t i = 0; i < N; ++i)
        for (size_t lane = 0; lane < WIDTH; ++lane) sizes[i][first + lane] = std::abs(found[i][lane]);
    }
    return std::ranges::any_of(sizes, [](const auto& each) { return not(8 * std::ranges::min(each) > std::ranges::max(each)); });
  }

  // A function such as 1 - h_inf(V) has rounding errors of its own. The table is allowed errors as large.
  [[gnu::noinline, gnu::cold]] std::array<double, COUNT> rounding_noise(size_t row) const {
    std::array<double, COUNT> noise{};
    for (size_t first = 0; first < checks_per_row; first += WIDTH) {
      const Vec offset = checked_offsets(first);
      const Vecs<COUNT> left = exact_at(row, offset - 1e-6), middle = exact_at(row, offset), right = exact_at(row, offset + 1e-6);
      for (size_t i = 0; i < COUNT; ++i)
        for (size_t lane = 0; lane < WIDTH; ++lane)
          noise[i] = std::max(noise[i], abs(left[i] - 2.0 * middle[i] + right[i])[lane]);
    }
    return noise;
  }

  const Functions exact_;
  Array<Row, 2 * middle_row> rows_{};  // the first stands for all potentials beyond the table
};

}  // namespace
