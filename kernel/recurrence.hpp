// Linear recurrences c₀(k)·a(k+1) + c₁(k)·a(k) + … + c_m(k)·a(k+1−m) = 0, with c_j in the rows of a Table.
#pragma once

#include "table.hpp"

namespace kernel {

template <class A>
class Recurrence {
  public:
    using Number = typename A::Number;

    Recurrence(const A& arithmetic, const Table& table, const Numbers<A>& parameters)
        : arithmetic_(arithmetic), c_(table.rows.size()) {
        table.substitute(arithmetic, parameters, polynomials_);
    }

    // Uses the equations from k = `first` to just before `stop`, upward or downward.
    // `terms` lie in the order in which they were found, the latest first.
    std::vector<Wide> run(Numbers<A> terms, Int first, Int stop) {
        const Int direction = stop >= first ? 1 : -1;
        if (direction < 0) std::reverse(polynomials_.begin(), polynomials_.end());
        Int shift = 0;
        for (Int k = first; k != stop; k += direction) {
            advance(terms, k);
            shift += rescale<A>(terms);
        }
        std::vector<Wide> result;
        for (const Number& term : terms) result.push_back(A::exact(term, shift));
        return result;
    }

    // Σ a(k)·x^k and Σ k·a(k)·x^k up to k = `order`, for a(0) = 1 and no earlier terms.
    std::vector<Wide> sum(const Number& x, Int order, double least) {
        for (size_t j = 1; j < polynomials_.size(); ++j)
            for (Number& coefficient : polynomials_[j])
                for (size_t power = 0; power < j; ++power) multiply(arithmetic_, coefficient, coefficient, x);
        Numbers<A> terms(c_.size() - 1);
        terms[0] = A::view(ONE);
        auto value = arithmetic_.sum(), moment = arithmetic_.sum();
        value.add(terms[0]);
        Convergence convergence(arithmetic_.bits, least, order, arithmetic_.may_spare);
        for (Int k = 1; k <= order; ++k) {
            const Int oldest = A::exponent(terms.back());
            advance(terms, k - 1, convergence.spared());
            value.add(terms[0]);
            moment.add(terms[0], k);
            const Int exponent = A::exponent(terms[0]);
            check_range<A>(exponent, TERM_RANGE);
            if (convergence.quiet_after(k, exponent) > Int(terms.size()) && lie_below(terms, oldest)) break;
        }
        Number totals[2];
        arithmetic_.store(totals[0], value);
        arithmetic_.store(totals[1], moment);
        return {A::exact(totals[0], 0), A::exact(totals[1], 0)};
    }

    // The three terms of equation k = `inversion`, over a(k). Below, the solution has a(−1) = 0;
    // above, it has a(depth+1) = `tail`·a(depth).
    // The denominators of the two ratios are added to `divisors`, if it is given.
    Numbers<A> fraction(Int inversion, Int depth, const Number& tail, std::vector<Wide>* divisors = nullptr) {
        const Number above = ratio(tail, depth, inversion, 0, divisors);
        const Number below = ratio(Number{}, 0, inversion, 2, divisors);
        evaluate(inversion);
        Numbers<A> terms = c_;
        multiply(arithmetic_, terms[0], terms[0], above);
        multiply(arithmetic_, terms[2], terms[2], below);
        return terms;
    }

  private:
    // Negligible terms end a series only if they fill the recurrence's whole reach, and are falling.
    static bool lie_below(const Numbers<A>& terms, Int bound) {
        return std::all_of(terms.begin(), terms.end(), [&](const Number& term) {
            return A::exponent(term) < std::max(bound, ZERO_EXPONENT + 1);
        });
    }

    // The caller has made sure that no power of k passes 2^53.
    void evaluate(Int k) {
        if (k % POLL_EVERY == POLL_EVERY - 1) poll();
        for (size_t j = 0; j < c_.size(); ++j) {
            auto sum = arithmetic_.sum();
            sum.add(polynomials_[j][0]);
            Int power = 1;
            for (size_t d = 1; d < polynomials_[j].size(); ++d) sum.add(polynomials_[j][d], power *= k);
            arithmetic_.store(c_[j], sum);
        }
    }

    void advance(Numbers<A>& terms, Int k, Int spared = 0) {
        evaluate(k);
        auto sum = arithmetic_.sum(spared);
        for (size_t j = 0; j < terms.size(); ++j) sum.add(c_[j + 1], terms[j]);
        negate(c_[0]);
        for (size_t j = terms.size() - 1; j > 0; --j) std::swap(terms[j], terms[j - 1]);
        arithmetic_.store(terms[0], sum, c_[0]);
    }

    // The term behind over the current one, where c[`behind`] multiplies the term behind.
    // Numerator and denominator are carried apart, so that a coefficient may vanish on the way.
    Number ratio(const Number& start, Int first, Int stop, int behind, std::vector<Wide>* divisors) {
        Numbers<A> pair = {start, A::view(ONE)};
        Int shift = 0;
        for (Int k = first; k != stop; k += behind - 1) {
            evaluate(k);
            auto sum = arithmetic_.sum();
            sum.add(c_[behind], pair[0]);
            sum.add(c_[1], pair[1]);
            multiply(arithmetic_, pair[0], c_[2 - behind], pair[1]);
            negate(pair[0]);
            arithmetic_.store(pair[1], sum);
            shift += rescale<A>(pair);
        }
        if (divisors) divisors->push_back(A::exact(pair[1], shift));
        divide(arithmetic_, pair[0], pair[0], pair[1]);
        return pair[0];
    }

    const A& arithmetic_;
    std::vector<Numbers<A>> polynomials_;
    Numbers<A> c_;
};

}  // namespace kernel
