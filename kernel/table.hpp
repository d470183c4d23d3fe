// Polynomials in one variable, whose coefficients are polynomials in some parameters.
#pragma once

#include "arithmetic.hpp"

namespace kernel {

// Raises the user's interrupt, if there is one. Long loops call it now and then.
void poll();
constexpr Int POLL_EVERY = 1 << 12;

struct Table {
    // The power of each parameter in each monomial.
    std::vector<std::vector<int>> monomials;
    // rows[i][m][d] multiplies monomial m and the d-th power of the variable, in the i-th polynomial.
    std::vector<std::vector<std::vector<Constant>>> rows;

    // The coefficients of each polynomial at these values of the parameters.
    template <class A>
    void substitute(const A& arithmetic, const Numbers<A>& parameters,
                    std::vector<Numbers<A>>& result) const {
        Numbers<A> weights(monomials.size(), A::view(ONE));
        for (size_t m = 0; m < monomials.size(); ++m)
            for (size_t p = 0; p < parameters.size(); ++p)
                for (int power = 0; power < monomials[m][p]; ++power)
                    multiply(arithmetic, weights[m], weights[m], parameters[p]);
        result.resize(rows.size());
        for (size_t i = 0; i < rows.size(); ++i) {
            size_t length = 1;
            for (const auto& part : rows[i]) length = std::max(length, part.size());
            result[i].resize(length);
            for (size_t d = 0; d < length; ++d) {
                auto sum = arithmetic.sum();
                for (size_t m = 0; m < weights.size(); ++m)
                    if (d < rows[i][m].size()) sum.add(A::view(rows[i][m][d]), weights[m]);
                auto& coefficient = result[i][d];
                arithmetic.store(coefficient, sum);
                // A larger term may have swallowed what was added to a parameter to measure the loss.
                if (arithmetic.is_blunt && arithmetic.is_short(coefficient) &&
                    has_long_parameter(arithmetic, parameters, i, d))
                    coefficient = A::view(nudged(A::exact(coefficient, 0), arithmetic.bits, i + d));
            }
        }
    }

    template <class A>
    bool has_long_parameter(const A& arithmetic, const Numbers<A>& parameters, size_t i, size_t d) const {
        for (size_t m = 0; m < monomials.size(); ++m) {
            if (d >= rows[i][m].size() || !rows[i][m][d].exact.size()) continue;
            for (size_t p = 0; p < parameters.size(); ++p)
                if (monomials[m][p] && !arithmetic.is_short(parameters[p])) return true;
        }
        return false;
    }
};

// Terms have risen again after bits were spared in them, so the computation is repeated with none spared.
struct Revived {};

// This order asks for the whole sum, so a series that reaches it has failed.
constexpr Int UNTIL_NEGLIGIBLE = 10'000'000;
struct Endless {};

// Tells when the terms of a series have sunk below the round-off of the largest.
class Convergence {
  public:
    // Until term `least` they may revive.
    Convergence(int bits, double least, Int order, bool may_spare)
        : bits_(bits), least_(least), is_endless_(order == UNTIL_NEGLIGIBLE), may_spare_(may_spare) {}

    // Takes the next term. Returns how many in a row are negligible, or 0 until they can no longer revive.
    Int quiet_after(Int k, Int exponent) {
        if (k == UNTIL_NEGLIGIBLE && is_endless_) throw Endless{};
        peak_ = std::max(peak_, exponent);
        if (may_spare_ && exponent != ZERO_EXPONENT) spare(k, exponent);
        quiet_ = is_negligible(exponent) ? quiet_ + 1 : 0;
        return double(k) > least_ ? quiet_ : 0;
    }

    bool is_negligible(Int exponent) const { return exponent <= ZERO_EXPONENT || exponent < peak_ - bits_; }

    // The bits that the next term can do without, since the latest lie so far below the largest.
    Int spared() const { return spared_; }

  private:
    // The terms may rise by the second after bits were spared, and the first pays for most of that.
    static constexpr Int KEPT_BITS = 4, MOST_RISE = 8;

    void spare(Int k, Int exponent) {
        if (exponent - MOST_RISE > lowest_) throw Revived{};
        const Int level = std::max(exponent, previous_);
        previous_ = exponent;
        spared_ = double(k) > least_ ? std::max<Int>(0, peak_ - level - KEPT_BITS) : 0;
        if (spared_) lowest_ = std::min(lowest_, level);
    }

    Int bits_, peak_ = ZERO_EXPONENT, quiet_ = 0;
    Int spared_ = 0, previous_ = ZERO_EXPONENT, lowest_ = -ZERO_EXPONENT;
    double least_;
    bool is_endless_, may_spare_;
};

}  // namespace kernel
