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
                arithmetic.store(result[i][d], sum);
            }
        }
    }
};

// Tells when the terms of a series have sunk below the round-off of the largest.
class Convergence {
  public:
    // `window` terms determine the next. Until term `least` they may revive.
    Convergence(int bits, Int window, double least) : bits_(bits), window_(window), least_(least) {}

    bool is_reached(Int k, Int exponent) {
        peak_ = std::max(peak_, exponent);
        if (exponent != ZERO_EXPONENT) {
            fallen_ = double(k) > least_ ? peak_ - std::max(exponent, previous_) : 0;
            previous_ = exponent;
        }
        if (exponent != ZERO_EXPONENT && exponent >= peak_ - bits_) {
            negligible_ = quiet_ = 0;
            return false;
        }
        ++quiet_;
        negligible_ += exponent != ZERO_EXPONENT;  // a gap in a lacunary series shows nothing
        return double(k) > least_ && (negligible_ >= ENOUGH || quiet_ >= window_);
    }

    // The bits by which the latest terms lie below the largest.
    Int fallen() const { return fallen_; }

  private:
    static constexpr int ENOUGH = 3;
    Int fallen_ = 0, previous_ = ZERO_EXPONENT;
    Int bits_, window_, peak_ = ZERO_EXPONENT, negligible_ = 0, quiet_ = 0;
    double least_;
};

}  // namespace kernel
