// Solutions of a·y″ + b·y′ + c·y = 0, carried along a path by power series.
#pragma once

#include "table.hpp"

namespace kernel {

// A step from τ = 0 to 1, over which the coordinate grows by h; or else a jump of (y, y′) by a matrix.
struct Link {
    // With θ = τ·d/dτ, the rows A, B and C of A·θ(θ−1)y + B·θy + C·y = 0, where A(0) is about 1.
    Table table;
    Constant h;
    bool is_singular = false;
    std::vector<Constant> matrix;
};

// The coefficients of p(start + h·τ)·h^power.
inline std::vector<Wide> shifted(const std::vector<Constant>& p, const Wide& start, const Wide& h, int power,
                                 int bits) {
    const Multiple arithmetic{bits};
    std::vector<Wide> terms;
    for (const Constant& term : p) terms.push_back(term.exact);
    Wide factor = ONE.exact;
    for (int i = 0; i < power; ++i) multiply(arithmetic, factor, factor, h);
    for (size_t d = 0; d < terms.size(); ++d) {
        for (size_t j = terms.size() - 1; j > d; --j) {
            auto sum = arithmetic.sum();
            sum.add(terms[j - 1]);
            sum.add(terms[j], start);
            arithmetic.store(terms[j - 1], sum);
        }
        multiply(arithmetic, terms[d], terms[d], factor);
        multiply(arithmetic, factor, factor, h);
    }
    return terms;
}

// `table` holds a, b and c in the coordinate, or with no `start` in τ. At τ = 0, a has `zeros` zeros.
inline Link step(const Table& table, const Wide* start, const Constant& h, int zeros, int bits) {
    Link link{{table.monomials, {{}, {}, {}}}, h, zeros > 0, {}};
    Int size = ZERO_EXPONENT;
    for (int i = 0; i < 3; ++i) {
        std::vector<std::vector<Wide>> parts;
        for (const auto& part : table.rows[i]) {
            std::vector<Wide> terms;
            if (start) terms = shifted(part, *start, h.exact, i, bits);
            for (size_t d = 0; !start && d < part.size(); ++d) terms.push_back(part[d].exact);
            if (!terms.empty()) terms.insert(terms.begin(), i, Wide{});
            terms.erase(terms.begin(), terms.begin() + std::min<int>(zeros, int(terms.size())));
            if (i == 0 && !terms.empty()) size = std::max(size, terms[0].exponent());
            parts.push_back(std::move(terms));
        }
        for (const auto& terms : parts) {
            auto& row = link.table.rows[i].emplace_back();
            for (const Wide& term : terms) row.emplace_back(scaled(term, size == ZERO_EXPONENT ? 0 : -size));
        }
    }
    return link;
}

template <class A>
class Carrier {
  public:
    using Number = typename A::Number;

    Carrier(const A& arithmetic, Numbers<A> parameters, Int order)
        : arithmetic_(arithmetic), parameters_(std::move(parameters)), order_(order) {}

    // `start` is y and y′, or at a singular point the exponent σ of y → τ^σ. Returns y and y′ at the end.
    // Each series is cut off at its link's entry in `precisions`, if there are any.
    std::vector<Wide> carry(const std::vector<const Link*>& links, Numbers<A> start, const int* precisions) {
        state_ = std::move(start);
        Int shift = 0;
        for (const Link* link : links) {
            bits_ = precisions ? *precisions++ : arithmetic_.bits;
            link->matrix.empty() ? cross(*link) : jump(loaded(arithmetic_, link->matrix));
            shift += rescale<A>(state_);
        }
        return {A::exact(state_[0], shift), A::exact(state_[1], shift)};
    }

  private:
    // Until so many terms in a row are negligible, the earlier ones are not worth looking at.
    static constexpr Int LEAST_QUIET = 3;

    void jump(const Numbers<A>& matrix) {
        const Numbers<A> before = state_;
        for (int i = 0; i < 2; ++i) {
            auto sum = arithmetic_.sum();
            sum.add(matrix[2 * i], before[0]);
            sum.add(matrix[2 * i + 1], before[1]);
            arithmetic_.store(state_[i], sum);
        }
    }

    // Substitutes the parameters, and drops the coefficients that change no bit.
    void prepare(const Link& link) {
        check_range<A>(link.h.exact.exponent(), 2 * INPUT_RANGE);
        link.table.substitute(arithmetic_, parameters_, rows_);
        const Int lead = A::exponent(rows_[0][0]);
        // Over a short step C is small, yet it may give all of the slope.
        Int source = ZERO_EXPONENT, window = 2;
        for (size_t j = 1; j < rows_[2].size(); ++j) source = std::max(source, A::exponent(rows_[2][j]));
        for (int i = 0; i < 3; ++i) {
            const Int scale = i == 2 && source != ZERO_EXPONENT ? std::min(lead, source) : lead;
            Int& length = lengths_[i] = Int(rows_[i].size());
            while (length > 1 && A::exponent(rows_[i][length - 1]) < scale - bits_ - 4) --length;
            window = std::max(window, length);
        }
        for (mask_ = 1; mask_ < window;) mask_ = 2 * mask_ + 1;
        for (auto& ring : rings_) ring.resize(std::max<size_t>(ring.size(), mask_ + 1));
    }

    // Terms can revive until the divisor k·(k + gap) has passed its least, and has outgrown B·k + C.
    double last_revival(double gap, double sigma) const {
        double sums[3] = {};
        for (int i = 1; i < 3; ++i)
            for (Int j = 1; j < lengths_[i]; ++j) sums[i] += A::size(rows_[i][j]);
        const double lead = A::size(rows_[0][0]), half = (sums[1] / lead - gap) / 2;
        return std::max(1 - gap, half + std::sqrt(half * half + (sums[1] * sigma + sums[2]) / lead));
    }

    // Whether no term up to k adds anything to a later one, however far the rows reach back.
    bool is_spent(Int k, Int divisor, const Convergence& convergence) const {
        constexpr Int EXCESS = 2;  // by which a sum of exponents overstates a product
        for (int i = 0; i < 3; ++i) {
            Int farther = ZERO_EXPONENT;
            for (Int j = lengths_[i] - 1; j > 0; --j) {
                farther = std::max(farther, A::exponent(rows_[i][j]));
                const Int term = j > k + 1 ? ZERO_EXPONENT : A::exponent(rings_[i][(k + 1 - j) & mask_]);
                if (term == ZERO_EXPONENT || farther == ZERO_EXPONENT) continue;
                if (!convergence.is_negligible(term + farther - divisor - EXCESS)) return false;
            }
        }
        return true;
    }

    // From the term u·τ^(σ+k), its images under θ and θ(θ−1).
    void differentiate(Int k, const Number* sigma, Int spared) {
        for (int i = 1; i >= 0; --i) {
            const Number& source = rings_[i + 1][k & mask_];
            auto sum = arithmetic_.sum(spared);
            sum.add(source, k + i - 1);
            if (sigma) sum.add(source, *sigma);
            arithmetic_.store(rings_[i][k & mask_], sum);
        }
    }

    void cross(const Link& link) {
        prepare(link);
        const Number &h = A::view(link.h), &lead = rows_[0][0], sigma = state_[0];
        // Term k is divided by k·(k·A₀ + gap), by the indicial equation.
        Number gap, divisor;
        auto indicial = arithmetic_.sum();
        indicial.add(lead, -1);
        if (link.is_singular) {
            indicial.add(lead, sigma), indicial.add(lead, sigma), indicial.add(rows_[1][0]);
            state_ = {A::view(ONE)};
        } else {
            multiply(arithmetic_, state_[1], state_[1], h);
        }
        arithmetic_.store(gap, indicial);
        divide(arithmetic_, divisor, gap, lead);
        const double least = last_revival(A::real(divisor), link.is_singular ? A::size(sigma) : 0);
        Convergence convergence(int(bits_), least, order_, arithmetic_.may_spare);

        auto value = arithmetic_.sum(), slope = arithmetic_.sum();
        for (Int k = 0; k <= order_; ++k) {
            Number& term = rings_[2][k & mask_];
            if (k < Int(state_.size())) {
                term = state_[k];
            } else {
                auto below = arithmetic_.sum(), above = arithmetic_.sum(convergence.spared());
                below.add(lead, -k * k), below.add(gap, -k);
                arithmetic_.store(divisor, below);
                for (int i = 2; i >= 0; --i)
                    for (Int j = std::min(k, lengths_[i] - 1); j > 0; --j)
                        above.add(rows_[i][j], rings_[i][(k - j) & mask_]);
                arithmetic_.store(term, above, divisor);
            }
            differentiate(k, link.is_singular ? &sigma : nullptr, convergence.spared());
            value.add(term), slope.add(rings_[1][k & mask_]);
            const Int exponent = A::exponent(term);
            check_range<A>(exponent, TERM_RANGE);
            // The first term is left out, since the slope over a short step is far smaller.
            const bool is_quiet = k && convergence.quiet_after(k, exponent) >= LEAST_QUIET;
            if (is_quiet && is_spent(k, A::exponent(divisor), convergence)) break;
            if (k % POLL_EVERY == POLL_EVERY - 1) poll();
        }
        state_.resize(2);
        arithmetic_.store(state_[0], value);
        arithmetic_.store(state_[1], slope, h);
    }

    const A& arithmetic_;
    Numbers<A> parameters_, state_;
    std::vector<Numbers<A>> rows_;
    // The latest terms of θ(θ−1)y, θy and y, which the three rows multiply.
    Numbers<A> rings_[3];
    Int order_, bits_ = 0, lengths_[3] = {}, mask_ = 0;
};

}  // namespace kernel
