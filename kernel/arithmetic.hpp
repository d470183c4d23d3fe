// Three kinds of complex arithmetic with one interface: double, double-double and wide.
//
// Each rounds to the bits that it is given, so that a coarser run shows how many a computation loses.
// The algorithms only ever form a Sum of products, and store it or its quotient by a number.
#pragma once

#include <cstring>

#include "wide.hpp"

namespace kernel {

constexpr int DOUBLE_BITS = 52, DOUBLE_DOUBLE_BITS = 103;
// A number whose last so many bits are zero is short: it is seldom so by chance.
constexpr int SHORT_BITS = 8;

// Doubles cannot hold some number, so the computation is repeated in wide arithmetic.
struct OutOfRange {};

struct Complex {
    double re = 0, im = 0;
};

// The unevaluated sum high + low.
struct Pair {
    Complex high, low;
};

inline void two_sum(double a, double b, double& sum, double& error) {
    const double total = a + b, part = total - a;
    error = (a - (total - part)) + (b - part);
    sum = total;
}

// An input, kept both exactly and as a double-double.
struct Constant {
    Wide exact;
    Pair rounded;

    Constant() = default;
    [[gnu::noinline]] explicit Constant(Wide value) : exact(std::move(value)) {
        const int place = int(std::clamp<Int>(exact.place, -100, 100));  // doubles end long before
        double unit = std::ldexp(1.0, place * DIGIT_BITS);
        for (int i = 0; i < std::min(exact.size(), 4); ++i, unit /= BASE) {
            Complex error;
            two_sum(rounded.high.re, double(exact.digits[i].re) * unit, rounded.high.re, error.re);
            two_sum(rounded.high.im, double(exact.digits[i].im) * unit, rounded.high.im, error.im);
            rounded.low = {rounded.low.re + error.re, rounded.low.im + error.im};
        }
    }
};

// What double and double-double share.
class Floating {
  public:
    static constexpr bool has_range = true, may_spare = false;
    const int bits;
    const bool is_blunt;

    static Int exponent(const Complex& a) {
        const double size = std::fabs(a.re) + std::fabs(a.im);
        std::uint64_t pattern;
        std::memcpy(&pattern, &size, sizeof size);
        return size == 0 ? ZERO_EXPONENT : Int(pattern >> 52 & 0x7ff) - 1022;
    }
    static Int exponent(const Pair& a) { return exponent(a.high); }
    static double size(const Complex& a) { return std::sqrt(a.re * a.re + a.im * a.im); }
    static double size(const Pair& a) { return size(a.high); }

    static void scale(Complex& a, double factor) { a = {a.re * factor, a.im * factor}; }
    static void scale(Pair& a, double factor) { scale(a.high, factor), scale(a.low, factor); }

    [[gnu::noinline]] static Wide exact(const Pair& a, Int shift) {
        if (!std::isfinite(a.high.re + a.high.im + a.low.re + a.low.im)) throw OutOfRange{};
        WideSum sum(4 * DIGIT_BITS);
        add_doubles(sum, a.high.re, a.high.im, shift);
        add_doubles(sum, a.low.re, a.low.im, shift);
        Wide result;
        sum.round_into(result);
        return result;
    }
    static Wide exact(const Complex& a, Int shift) { return exact(Pair{a, {}}, shift); }

    // Whether it would outlast a blunting of SHORT_BITS more.
    bool is_short(const Complex& part, const Complex& whole) const {
        Complex rounded = part;
        blunt(rounded, {whole.re * (1 << SHORT_BITS), whole.im * (1 << SHORT_BITS)});
        return rounded.re == part.re && rounded.im == part.im;
    }
    bool is_short(const Complex& a) const { return is_short(a, a); }
    bool is_short(const Pair& a) const { return is_short(a.low, a.high); }

  protected:
    // Only a run that measures the loss is blunted. Any other keeps all the bits that come free.
    Floating(int bits, bool is_blunt)
        : bits(bits), is_blunt(is_blunt), blunting_(is_blunt ? std::ldexp(1.0, 53 - bits) : 0) {}

    // Rounds `part` at 2^−bits of `whole`.
    void blunt(Complex& part, const Complex& whole) const {
        if (blunting_ == 0) return;
        const double magnet = (std::fabs(whole.re) + std::fabs(whole.im)) * blunting_;
        part = {(part.re + magnet) - magnet, (part.im + magnet) - magnet};
    }

    static Complex inverse(const Complex& a) {
        const double norm = a.re * a.re + a.im * a.im;
        if (!(norm > 0x1p-800 && norm < 0x1p800)) throw OutOfRange{};
        return {a.re / norm, -a.im / norm};
    }

    static Complex times(const Complex& a, const Complex& b) {
        return {a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
    }

  private:
    double blunting_;
};

struct Double : Floating {
    using Number = Complex;

    struct Sum {
        Complex total;
        void add(const Complex& a, Int factor = 1) {
            total = {total.re + a.re * double(factor), total.im + a.im * double(factor)};
        }
        void add(const Complex& a, const Complex& b) { add(times(a, b)); }
    };

    Double(int bits, bool is_blunt) : Floating(bits, is_blunt) {}
    static Sum sum(Int = 0) { return {}; }
    static const Number& view(const Constant& a) { return a.rounded.high; }
    static double real(const Number& a) { return a.re; }

    void store(Number& result, const Sum& sum) const {
        result = sum.total;
        blunt(result, result);
    }
    void store(Number& result, Sum& sum, const Number& divisor) const {
        store(result, {times(sum.total, inverse(divisor))});
    }
};

struct DoubleDouble : Floating {
    using Number = Pair;

    // The four real products of a complex one are summed apart, so that one vector instruction serves all.
    struct Sum {
        using Lanes [[gnu::vector_size(4 * sizeof(double))]] = double;
        Lanes high = {}, low = {};

        void add(const Pair& a, Int factor = 1) {
            const double x = double(factor);
            add(Lanes{a.high.re, 0, 0, a.high.im}, Lanes{a.low.re, 0, 0, a.low.im}, Lanes{x, x, x, x},
                Lanes{});
        }
        void add(const Pair& a, const Pair& b) {
            add(Lanes{a.high.re, a.high.im, a.high.re, a.high.im},
                Lanes{a.low.re, a.low.im, a.low.re, a.low.im},
                Lanes{b.high.re, b.high.im, b.high.im, b.high.re},
                Lanes{b.low.re, b.low.im, b.low.im, b.low.re});
        }
        void add(const Lanes& a_high, const Lanes& a_low, const Lanes& b_high, const Lanes& b_low) {
            const Lanes product = a_high * b_high, total = high + product, part = total - high;
            Lanes rest;
            for (int i = 0; i < 4; ++i) rest[i] = std::fma(a_high[i], b_high[i], -product[i]);
            rest += a_high * b_low + a_low * b_high;
            low += rest + ((high - (total - part)) + (product - part));
            high = total;
        }
        Pair total() const {
            Pair a;
            two_sum(high[0], -high[1], a.high.re, a.low.re);
            two_sum(high[2], high[3], a.high.im, a.low.im);
            two_sum(a.high.re, a.low.re + (low[0] - low[1]), a.high.re, a.low.re);
            two_sum(a.high.im, a.low.im + (low[2] + low[3]), a.high.im, a.low.im);
            return a;
        }
    };

    DoubleDouble(int bits, bool is_blunt) : Floating(bits, is_blunt) {}
    static Sum sum(Int = 0) { return {}; }
    static const Number& view(const Constant& a) { return a.rounded; }
    static double real(const Number& a) { return a.high.re; }

    void store(Number& result, const Sum& sum) const {
        result = sum.total();
        blunt(result.low, result.high);
    }
    void store(Number& result, Sum& sum, const Number& divisor) const {
        const Complex reciprocal = inverse(divisor.high), first = times(sum.total().high, reciprocal);
        sum.add(Pair{{-first.re, -first.im}, {}}, divisor);
        const Complex second = times(sum.total().high, reciprocal);
        two_sum(first.re, second.re, result.high.re, result.low.re);
        two_sum(first.im, second.im, result.high.im, result.low.im);
        blunt(result.low, result.high);
    }
};

struct Multiple {
    using Number = Wide;
    using Sum = WideSum;
    static constexpr bool has_range = false;
    const int bits;
    const bool is_blunt = false, may_spare = true;

    // A sum that will lie `spared` bits below some other needs as many bits fewer.
    Sum sum(Int spared = 0) const {
        return Sum(int(std::max<Int>(bits - spared, std::min(bits, DIGIT_BITS))));
    }
    static const Number& view(const Constant& a) { return a.exact; }
    static double real(const Number& a) { return Constant(a).rounded.high.re; }
    static Int exponent(const Number& a) { return a.exponent(); }
    static double size(const Number& a) {
        Complex top;
        for (int i = std::min(a.size(), 2); i-- > 0;)
            top = {top.re / BASE + double(a.digits[i].re), top.im / BASE + double(a.digits[i].im)};
        return std::ldexp(Floating::size(top), int(std::clamp<Int>(a.place, -100, 100)) * DIGIT_BITS);
    }
    static Wide exact(const Number& a, Int) { return a; }
    bool is_short(const Number& a) const { return a.length() <= bits - SHORT_BITS; }

    static void store(Number& result, const Sum& sum) { sum.round_into(result); }
    static void store(Number& result, Sum& sum, const Number& divisor) {
        sum.divide(divisor);
        sum.round_into(result);
    }
};

inline void negate(Complex& a) { a = {-a.re, -a.im}; }
inline void negate(Pair& a) { negate(a.high), negate(a.low); }
inline void negate(Wide& a) {
    for (Digit& digit : a.digits) digit = {-digit.re, -digit.im};
}

inline const Constant ONE(Wide{0, {{1, 0}}});

template <class A>
using Numbers = std::vector<typename A::Number>;

template <class A>
void multiply(const A& arithmetic, typename A::Number& result, const typename A::Number& a,
              const typename A::Number& b) {
    auto sum = arithmetic.sum();
    sum.add(a, b);
    arithmetic.store(result, sum);
}

template <class A>
void divide(const A& arithmetic, typename A::Number& result, const typename A::Number& a,
            const typename A::Number& b) {
    auto sum = arithmetic.sum();
    sum.add(a);
    arithmetic.store(result, sum, b);
}

// Doubles take only inputs within 2^±INPUT_RANGE, and keep their terms within 2^±TERM_RANGE.
constexpr Int INPUT_RANGE = 100, TERM_RANGE = 700;

template <class A>
void check_range(Int exponent, Int range) {
    if (A::has_range && exponent != ZERO_EXPONENT && std::abs(exponent) > range) throw OutOfRange{};
}

// Plain rounding would take 1 + 2^−500 to 1 in both runs, which would then agree. So a run that measures the
// loss moves each input that it cannot hold by about its last bit, and the next one differently.
[[gnu::noinline]] inline Constant nudged(const Wide& a, int bits, size_t index) {
    constexpr Int QUARTERS[] = {5, -5, 9, -9};  // of the last bit: enough to outlast the next rounding
    if (!a.size()) return {};
    WideSum sum(bits + 2);
    sum.add(a);
    sum.add_scaled(QUARTERS[index % 4], 0, a.exponent() - bits - 2);
    Wide result;
    sum.round_into(result);
    return Constant(std::move(result));
}

template <class A>
Numbers<A> loaded(const A& arithmetic, const std::vector<Constant>& inputs) {
    Numbers<A> numbers;
    for (const Constant& input : inputs) {
        check_range<A>(input.exact.exponent(), INPUT_RANGE);
        if (arithmetic.is_blunt && input.exact.length() >= arithmetic.bits)
            numbers.push_back(A::view(nudged(input.exact, arithmetic.bits, numbers.size())));
        else
            numbers.push_back(A::view(input));
    }
    return numbers;
}

// Brings numbers that have drifted far from 1 back to it. Returns the power of two that was taken out.
template <class A>
Int rescale(Numbers<A>& numbers) {
    if constexpr (A::has_range) {
        Int largest = ZERO_EXPONENT;
        for (const auto& number : numbers) largest = std::max(largest, A::exponent(number));
        if (largest == ZERO_EXPONENT || std::abs(largest) < INPUT_RANGE) return 0;
        check_range<A>(largest, TERM_RANGE);
        for (auto& number : numbers) A::scale(number, std::ldexp(1.0, int(-largest)));
        return largest;
    }
    return 0;
}

// The same for exact numbers, so that doubles can take them.
inline Int normalise(std::vector<Constant>& numbers) {
    Int largest = ZERO_EXPONENT;
    for (const Constant& number : numbers) largest = std::max(largest, number.exact.exponent());
    if (largest == ZERO_EXPONENT || std::abs(largest) < INPUT_RANGE / 4) return 0;
    for (Constant& number : numbers) number = Constant(scaled(number.exact, -largest));
    return largest;
}

}  // namespace kernel
