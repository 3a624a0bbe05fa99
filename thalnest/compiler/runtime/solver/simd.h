// Arithmetic on a batch of cells at once.
//
// Built on the vector types of GCC and Clang, which compile for any processor. No lane's result
// depends on another's, so a cell behaves the same whichever cells share its batch.
#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>

// A cell's step is one long chain of dependent operations. Interleaving the chains of several
// registers keeps the processor busy.
#ifndef THALNEST_REGISTERS
#define THALNEST_REGISTERS 1
#endif

#define THALNEST_INLINE [[gnu::always_inline]] inline

namespace {

#if defined(__AVX512DQ__)
constexpr size_t REGISTER_WIDTH = 8;
#elif defined(__AVX__)
constexpr size_t REGISTER_WIDTH = 4;
#else
constexpr size_t REGISTER_WIDTH = 2;
#endif
constexpr size_t REGISTERS = THALNEST_REGISTERS, WIDTH = REGISTERS * REGISTER_WIDTH;

typedef double Doubles __attribute__((vector_size(8 * REGISTER_WIDTH)));
typedef uint64_t Words __attribute__((vector_size(8 * REGISTER_WIDTH)));
using Flags = decltype(Doubles{} < Doubles{});

// The compiler's own types have all the operators, and compile faster than `Wide`.
#if THALNEST_REGISTERS == 1
template <class Register> using Wide = Register;
#define THALNEST_PART(x) (x)
#define THALNEST_IN_EACH_REGISTER(...) { constexpr size_t i = 0; __VA_ARGS__; }
#else
static_assert(REGISTERS == 2);
// A loop would keep every value in memory until it is unrolled, and take five times as long to compile.
#define THALNEST_IN_EACH_REGISTER(...) { constexpr size_t i = 0; __VA_ARGS__; } { constexpr size_t i = 1; __VA_ARGS__; }
#define THALNEST_PART(x) (x).part[i]
template <class Register>
struct Wide {
  Register part[REGISTERS];

  // Left to itself, the compiler copies in narrow pieces, and a wide load of those stalls.
  Wide() = default;
  THALNEST_INLINE Wide(const Wide& other) : part{other.part[0], other.part[1]} {}
  THALNEST_INLINE Wide& operator=(const Wide& other) {
    THALNEST_IN_EACH_REGISTER(part[i] = other.part[i])
    return *this;
  }

  auto& operator[](size_t lane) { return reinterpret_cast<Scalar*>(part)[lane]; }
  auto operator[](size_t lane) const { return reinterpret_cast<const Scalar*>(part)[lane]; }

 private:
  using Scalar = std::remove_cvref_t<decltype(Register{}[0])>;
};
#endif

using Vec = Wide<Doubles>;
using Bits = Wide<Words>;
using Mask = Wide<Flags>;

// Like std::array, whose members the compiler would weigh for inlining at each of a model's thousands of uses.
template <class T, size_t N>
struct Array {
  T items[N ? N : 1];

  THALNEST_INLINE T& operator[](size_t index) { return items[index]; }
  THALNEST_INLINE const T& operator[](size_t index) const { return items[index]; }
  THALNEST_INLINE static constexpr size_t size() { return N; }
  THALNEST_INLINE T* data() { return items; }
  THALNEST_INLINE const T* data() const { return items; }
  THALNEST_INLINE T* begin() { return items; }
  THALNEST_INLINE const T* begin() const { return items; }
  THALNEST_INLINE T* end() { return items + N; }
  THALNEST_INLINE const T* end() const { return items + N; }
};
template <size_t N> using Vecs = Array<Vec, N>;
template <size_t N> using Masks = Array<Mask, N>;

// A function whose result has `value` in its register i.
#define THALNEST_EACH(Result, head, value)                   \
  THALNEST_INLINE Result head {                              \
    Result result;                                           \
    THALNEST_IN_EACH_REGISTER(THALNEST_PART(result) = value) \
    return result;                                           \
  }

#if THALNEST_REGISTERS > 1
#define THALNEST_OPERATOR(Result, Type, Scalar, op)                                  \
  THALNEST_EACH(Result, operator op(Type a, Type b), THALNEST_PART(a) op THALNEST_PART(b))         \
  THALNEST_EACH(Result, operator op(Type a, Scalar b), THALNEST_PART(a) op b)               \
  THALNEST_EACH(Result, operator op(Scalar a, Type b), a op THALNEST_PART(b))

THALNEST_OPERATOR(Vec, Vec, double, +)
THALNEST_OPERATOR(Vec, Vec, double, -)
THALNEST_OPERATOR(Vec, Vec, double, *)
THALNEST_OPERATOR(Vec, Vec, double, /)
THALNEST_OPERATOR(Mask, Vec, double, <)
THALNEST_OPERATOR(Mask, Vec, double, <=)
THALNEST_OPERATOR(Mask, Vec, double, ==)
THALNEST_OPERATOR(Mask, Vec, double, !=)
THALNEST_OPERATOR(Mask, Vec, double, >=)
THALNEST_OPERATOR(Mask, Vec, double, >)
THALNEST_OPERATOR(Bits, Bits, uint64_t, +)
THALNEST_OPERATOR(Bits, Bits, uint64_t, -)
THALNEST_OPERATOR(Bits, Bits, uint64_t, <<)
THALNEST_OPERATOR(Bits, Bits, uint64_t, >>)
THALNEST_EACH(Vec, operator-(Vec x), -THALNEST_PART(x))
THALNEST_EACH(Mask, operator&(Mask a, Mask b), THALNEST_PART(a) & THALNEST_PART(b))
THALNEST_EACH(Mask, operator|(Mask a, Mask b), THALNEST_PART(a) | THALNEST_PART(b))
THALNEST_EACH(Mask, operator~(Mask x), ~THALNEST_PART(x))
#endif

THALNEST_EACH(Vec, splat(double x), x - Doubles{})
THALNEST_EACH(Bits, bits_of(Vec x), Words(THALNEST_PART(x)))
THALNEST_EACH(Vec, from_bits(Bits x), Doubles(THALNEST_PART(x)))
THALNEST_EACH(Vec, abs(Vec x), Doubles(Words(THALNEST_PART(x)) & (~uint64_t{} >> 1)))

THALNEST_EACH(Vec, times_sign_of(Vec a, Vec b), Doubles((Words(THALNEST_PART(a)) & uint64_t{1} << 63) ^ Words(THALNEST_PART(b))))
THALNEST_EACH(Mask, are_equal(Bits a, Bits b), Flags(THALNEST_PART(a) == THALNEST_PART(b)))
THALNEST_EACH(Vec, only(Mask where, Vec x), Doubles(Words(THALNEST_PART(x)) & Words(THALNEST_PART(where))))

#if defined(__AVX__) and not defined(__AVX512DQ__)
// The compiler would spend a comparison on each of these. Its builtins save the second that immintrin.h takes.
THALNEST_EACH(Vec, select(Mask where, Vec a, Vec b), __builtin_ia32_blendvpd256(THALNEST_PART(b), THALNEST_PART(a), Doubles(THALNEST_PART(where))))
THALNEST_EACH(Vec, min(Vec a, Vec b), __builtin_ia32_minpd256(THALNEST_PART(b), THALNEST_PART(a)))
THALNEST_EACH(Vec, max(Vec a, Vec b), __builtin_ia32_maxpd256(THALNEST_PART(b), THALNEST_PART(a)))
#else
THALNEST_EACH(Vec, select(Mask where, Vec a, Vec b), THALNEST_PART(where) ? THALNEST_PART(a) : THALNEST_PART(b))
THALNEST_INLINE Vec min(Vec a, Vec b) { return select(b < a, b, a); }
THALNEST_INLINE Vec max(Vec a, Vec b) { return select(a < b, b, a); }
#endif

THALNEST_INLINE unsigned lanes_of_register(Flags flags) {
#if defined(__AVX512DQ__)
  typedef long long Signed __attribute__((vector_size(64)));
  return (unsigned char)__builtin_ia32_cvtq2mask512(Signed(flags));
#elif defined(__AVX__)
  return __builtin_ia32_movmskpd256(Doubles(flags));
#else
  return (flags[0] & 1) | (flags[1] & 2);
#endif
}

// Bit i of the result is set if the mask is true in lane i.
THALNEST_INLINE unsigned lanes(Mask mask) {
  unsigned set = 0;
  THALNEST_IN_EACH_REGISTER(set |= lanes_of_register(THALNEST_PART(mask)) << (i * REGISTER_WIDTH))
  return set;
}

THALNEST_INLINE Flags register_of_lanes(unsigned set) {
  Words bits;
  for (size_t lane = 0; lane < REGISTER_WIDTH; ++lane) bits[lane] = 1u << lane;
  return (bits & set) == bits;
}

THALNEST_EACH(Mask, mask_of(unsigned set), register_of_lanes(set >> (i * REGISTER_WIDTH)))

// Keeps the compiler from fusing a product with the sum that follows, which would skip a rounding.
THALNEST_INLINE Vec rounded(Vec x) {
#if defined(__SSE2__)
  THALNEST_IN_EACH_REGISTER(asm("" : "+x"(THALNEST_PART(x))))
#else
  THALNEST_IN_EACH_REGISTER(asm("" : "+m"(THALNEST_PART(x))))
#endif
  return x;
}

THALNEST_INLINE Vec flush_tiny(Vec x) { return only(~(abs(x) < 1e-150), x); }

}  // namespace
