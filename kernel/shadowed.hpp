// Double-double numbers, each with a shadow: the same computation in doubles.
//
// The shadow strays 2^52 times as far as the number does, which measures the round-off as it arises.
#pragma once

#include <complex>

#include "arithmetic.hpp"

namespace kernel {

constexpr double SHADOW_ROUND_OFF = 0x1p-53, SHADOW_RATIO = 0x1p-52;
// A product of two numbers within 2^±ARRAY_RANGE keeps both of its parts.
constexpr Int ARRAY_RANGE = 440;

inline double size_of(const Complex& a) { return std::fabs(a.re) + std::fabs(a.im); }

struct Shadowed {
    Pair value;
    Complex shadow;

    Shadowed() = default;
    Shadowed(const Pair& value, const Complex& shadow) : value(value), shadow(shadow) {}
    Shadowed(const Pair& value) : value(value), shadow(value.high) {}
    Shadowed(double real) : value{{real, 0}, {}}, shadow{real, 0} {}

    double size() const { return size_of(value.high); }
    Complex stray() const {
        return {(shadow.re - value.high.re) - value.low.re, (shadow.im - value.high.im) - value.low.im};
    }
    double error() const { return (size_of(stray()) + SHADOW_ROUND_OFF * size()) * SHADOW_RATIO; }

    // For a sum with a term of this size. In (1 + ε) − 1 both parts may have lost all of ε, and agree.
    // The allowance takes the sign of the stray, which it might otherwise cancel. Its parts are scattered as
    // round-off is, or those of a series would follow its terms, and cancel in a division by it.
    void allow_for_cancelling(double term) {
        if (!(size() < term / 16)) return;
        constexpr std::uint64_t GOLDEN = 0x9e3779b97f4a7c15;  // Fibonacci hashing
        std::uint64_t pattern;
        std::memcpy(&pattern, &term, sizeof term);
        pattern = (pattern ^ pattern >> 32) * GOLDEN;
        const double unit = SHADOW_ROUND_OFF * term * 0x1p-32;
        shadow.re += std::copysign(unit * (0x1p31 + double(pattern >> 33)), stray().re);
        shadow.im += std::copysign(unit * double(pattern & 0xffffffff), stray().im);
    }

    // The shadow of a quotient or a logarithm says nothing unless that of its argument has some bits left.
    void require_known() const {
        if (!(size_of(stray()) < size() / 16)) throw OutOfRange{};
    }
};

inline Pair operator*(const Pair& a, const Pair& b) {
    DoubleDouble::Sum sum;
    sum.add(a, b);
    return sum.total();
}

inline Pair operator+(const Pair& a, const Pair& b) {
    Pair sum;
    two_sum(a.high.re, b.high.re, sum.high.re, sum.low.re);
    two_sum(a.high.im, b.high.im, sum.high.im, sum.low.im);
    two_sum(sum.high.re, sum.low.re + (a.low.re + b.low.re), sum.high.re, sum.low.re);
    two_sum(sum.high.im, sum.low.im + (a.low.im + b.low.im), sum.high.im, sum.low.im);
    return sum;
}

inline Pair operator-(Pair a) { return negate(a), a; }
inline Pair pair_of(double re, double im = 0) { return {{re, im}, {}}; }

inline Pair inverse(const Pair& a) {
    Pair result;
    divide(DoubleDouble(DOUBLE_DOUBLE_BITS, false), result, pair_of(1), a);
    return result;
}

// A sum of products.
struct ShadowedSum {
    DoubleDouble::Sum values;
    Double::Sum shadows;
    double largest = 0;

    void add(const Shadowed& a, const Shadowed& b) {
        values.add(a.value, b.value);
        Double::Sum product;
        product.add(a.shadow, b.shadow);
        shadows.add(product.total);
        largest = std::max(largest, size_of(product.total));
    }
    Shadowed total() const {
        Shadowed sum(values.total(), shadows.total);
        sum.allow_for_cancelling(largest);
        return sum;
    }
};

inline Shadowed operator*(const Shadowed& a, const Shadowed& b) {
    ShadowedSum sum;
    sum.add(a, b);
    return {sum.values.total(), sum.shadows.total};  // one product cancels nothing
}

inline Shadowed operator+(const Shadowed& a, const Shadowed& b) {
    Shadowed sum(a.value + b.value, {a.shadow.re + b.shadow.re, a.shadow.im + b.shadow.im});
    sum.allow_for_cancelling(a.size());
    return sum;
}

inline Shadowed operator-(const Shadowed& a) { return {-a.value, {-a.shadow.re, -a.shadow.im}}; }

inline Shadowed inverse(const Shadowed& a) {
    a.require_known();
    const double norm = a.shadow.re * a.shadow.re + a.shadow.im * a.shadow.im;
    return {inverse(a.value), {a.shadow.re / norm, -a.shadow.im / norm}};
}

inline Pair exp(Pair z) {
    constexpr double LN2[] = {0x1.62e42fefa39efp-1, 0x1.abc9e3b39803fp-56, 0x1.7b57a079a1934p-111};
    constexpr double HALF_PI[] = {0x1.921fb54442d18p0, 0x1.1a62633145c07p-54, -0x1.f1976b7ed8fbcp-110};
    constexpr int HALVINGS = 4, TERMS = 16;  // the last term is below 2^−110
    if (!(std::fabs(z.high.re) < ARRAY_RANGE * LN2[0] && std::fabs(z.high.im) < 0x1p20)) throw OutOfRange{};
    const double octaves = std::round(z.high.re / LN2[0]), quarters = std::round(z.high.im / HALF_PI[0]);
    for (int i = 0; i < 3; ++i) {
        const Complex product{-octaves * LN2[i], -quarters * HALF_PI[i]};
        z = z + Pair{product, {}};
        z = z +
            pair_of(std::fma(-octaves, LN2[i], -product.re), std::fma(-quarters, HALF_PI[i], -product.im));
    }
    Floating::scale(z, 1.0 / (1 << HALVINGS));
    // TERMS!·(exp z − 1) has whole coefficients, which doubles hold exactly.
    Pair excess = z;
    double factorial = 1;
    for (int k = TERMS; k > 1; --k) excess = (excess + pair_of(factorial *= k)) * z;
    excess = excess * inverse(pair_of(factorial));
    for (int i = 0; i < HALVINGS; ++i) excess = excess * (excess + pair_of(2));
    constexpr Complex POWERS_OF_I[] = {{1, 0}, {0, 1}, {-1, 0}, {0, -1}};
    Pair factor{POWERS_OF_I[Int(quarters) & 3], {}};
    Floating::scale(factor, std::ldexp(1.0, int(octaves)));
    return (excess + pair_of(1)) * factor;
}

inline Shadowed exp(const Shadowed& z) {
    const Complex stray = z.stray();
    if (!(size_of(stray) < 1.0 / 16)) throw OutOfRange{};
    const Pair value = exp(z.value);
    return {value, (value * pair_of(1 + stray.re, stray.im)).high};
}

// On the branch whose imaginary part is nearest to `angle`, or on the principal one if that is NaN.
inline Shadowed log(const Shadowed& z, double angle) {
    constexpr double TURN = 0x1.921fb54442d18p2;
    z.require_known();
    // Within its round-off of the cut, a number that is not real has no known principal branch.
    constexpr double SAMPLE_MARGIN = 64;
    const double blur = std::fabs(z.stray().im) * SHADOW_RATIO * SAMPLE_MARGIN;
    const Complex& high = z.value.high;
    if (std::isnan(angle) && high.re < 0 && high.im != 0 && std::fabs(high.im) < blur) throw OutOfRange{};
    const double im =
        z.value.high.im == 0 ? 0.0 : z.value.high.im;  // −0 would take the lower side of the cut
    std::complex<double> rough = std::log(std::complex<double>(z.value.high.re, im));
    if (!std::isnan(angle)) rough.imag(rough.imag() + TURN * std::round((angle - rough.imag()) / TURN));
    const Pair first = pair_of(rough.real(), rough.imag());
    const Pair excess = z.value * exp(-first) + pair_of(-1);
    const Pair value = first + excess * (pair_of(1) + excess * pair_of(-0.5));
    const Complex stray = (Pair{z.stray(), {}} * inverse(z.value)).high;
    const double own = std::copysign(SHADOW_ROUND_OFF, stray.re);  // so that the two do not cancel
    return {value, {value.high.re + (stray.re + own), value.high.im + stray.im}};
}

}  // namespace kernel
