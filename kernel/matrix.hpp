// Square matrices in which each row has one run of entries, such as banded ones, and their LU factors.
#pragma once

#include <random>

#include "array.hpp"
#include "table.hpp"

namespace kernel {

template <class Number>
struct Run {
    size_t start = 0;
    std::vector<Number> entries;

    size_t end() const { return start + entries.size(); }
    Number& at(size_t column) { return entries[column - start]; }
    const Number& at(size_t column) const { return entries[column - start]; }
};

struct Matrix {
    std::vector<Run<Shadowed>> rows;

    void require_size(size_t size) const {
        if (size != rows.size()) throw std::invalid_argument("the sizes of a matrix and its operand differ");
    }

    void add(size_t row, size_t start, const Entries& entries) {
        Run<Shadowed>& run = rows.at(row);
        if (start > rows.size() || start + entries.size() > rows.size())
            throw std::invalid_argument("the entries reach beyond the matrix");
        if (entries.empty()) return;
        if (run.entries.empty()) {
            run = {start, entries};
            return;
        }
        if (start < run.start) run.entries.insert(run.entries.begin(), run.start - start, Shadowed());
        run.start = std::min(run.start, start);
        run.entries.resize(std::max(run.end(), start + entries.size()) - run.start);
        for (size_t j = 0; j < entries.size(); ++j) run.at(start + j) = run.at(start + j) + entries[j];
    }
};

inline Matrix operator+(Matrix a, const Matrix& b) {
    a.require_size(b.rows.size());
    for (size_t i = 0; i < b.rows.size(); ++i) a.add(i, b.rows[i].start, b.rows[i].entries);
    return a;
}

inline Matrix with_rows_scaled(Matrix a, const Array& factors) {
    a.require_size(factors.size());
    for (size_t i = 0; i < a.rows.size(); ++i)
        for (Shadowed& entry : a.rows[i].entries) entry = entry * factors[i];
    return a;
}

inline Matrix with_diagonal_added(Matrix a, const Array& diagonal) {
    a.require_size(diagonal.size());
    for (size_t i = 0; i < a.rows.size(); ++i) a.add(i, i, {diagonal[i]});
    return a;
}

inline Array operator*(const Matrix& a, const Array& x) {
    a.require_size(x.size());
    Array image{Entries(x.size())};
    for (size_t i = 0; i < x.size(); ++i) {
        ShadowedSum sum;
        for (size_t j = a.rows[i].start; j < a.rows[i].end(); ++j) sum.add(a.rows[i].at(j), x[j]);
        image.entries[i] = sum.total();
    }
    return checked(std::move(image));
}

// Gaussian elimination with partial pivoting, on rows that are scaled to one size.
class Factors {
  public:
    explicit Factors(const Matrix& matrix) : matrix_(matrix) {
        const size_t size = matrix.rows.size();
        size_t reach = 0;  // how far below the diagonal the entries go
        for (size_t i = 0; i < size; ++i) {
            load(matrix.rows[i]);
            reach = std::max(reach, i - std::min(i, rows_[i].start));
        }
        for (size_t column = 0; column < size; ++column) {
            eliminate(column, std::min(size, column + reach + 1));
            if (column % 64 == 63) poll();
        }
    }

    // With shadows that say nothing of the errors of the matrix, the source or the elimination.
    Array solve_as_exact(const Array& source) const {
        if (source.size() != rows_.size()) throw std::invalid_argument("the source has the wrong size");
        std::vector<Pair> x;
        for (const Shadowed& entry : source.entries) x.push_back(entry.value);
        substitute(x);
        return checked({Entries(x.begin(), x.end())});
    }

    // An elimination in doubles would keep no bit past a condition of 2^53, and so could not shadow this one.
    // Instead, what each equation is uncertain by is solved for, with phases that follow no pattern.
    Array solve(const Array& source) const {
        Array x = solve_as_exact(source);
        const std::vector<double> doubts = doubts_of(source, x);
        std::vector<Complex> errors(x.size());
        std::minstd_rand random;
        double worst = 0;
        for (int sample = 0; sample < SAMPLES; ++sample) {
            std::vector<Pair> probe;
            for (const double doubt : doubts) {
                const std::complex<double> z = std::polar(SAFETY * doubt, double(random()));
                probe.push_back(pair_of(z.real(), z.imag()));
            }
            substitute(probe);
            for (size_t i = 0; i < x.size(); ++i) {
                const double size = size_of(probe[i].high);
                if (size > size_of(errors[i])) errors[i] = probe[i].high;
                worst = std::isnan(size) ? INFINITY : std::max(worst, size);
            }
        }
        // An error as large as the solution spoils its own estimate.
        double largest = 0;
        for (const Shadowed& entry : x.entries) largest = std::max(largest, entry.size());
        const double factor = 1 / SHADOW_RATIO;
        for (size_t i = 0; i < x.size(); ++i) {
            Complex& shadow = x.entries[i].shadow;
            shadow = {shadow.re + errors[i].re * factor, shadow.im + errors[i].im * factor};
            if (largest > 0 && worst > largest) shadow = {INFINITY, 0};
        }
        return x;
    }

  private:
    // The largest of three samples, taken four times, is too small in about one case of 4000.
    static constexpr int SAMPLES = 3;
    static constexpr double SAFETY = 4;

    // For each equation: what x leaves of it, and the errors of its own numbers.
    std::vector<double> doubts_of(const Array& source, const Array& x) const {
        std::vector<double> doubts;
        for (size_t i = 0; i < x.size(); ++i) {
            const Run<Shadowed>& row = matrix_.rows[i];
            DoubleDouble::Sum residual;
            residual.add(source[i].value, -1);
            double doubt = source[i].error();
            for (size_t j = row.start; j < row.end(); ++j) {
                residual.add(row.at(j).value, x[j].value);
                doubt += row.at(j).error() * x[j].size();
            }
            doubts.push_back(doubt + size_of(residual.total().high));
        }
        return doubts;
    }

    // From a source to its solution.
    void substitute(std::vector<Pair>& x) const {
        for (size_t i = 0; i < x.size(); ++i) Floating::scale(x[i], scales_[i]);
        for (size_t column = 0; column < x.size(); ++column) {
            std::swap(x[column], x[stages_[column].pivot]);
            for (const auto& [row, factor] : stages_[column].factors) add_product(x[row], factor, x[column]);
        }
        for (size_t i = x.size(); i-- > 0;) {
            DoubleDouble::Sum sum;
            for (size_t j = i + 1; j < rows_[i].end(); ++j) sum.add(rows_[i].at(j), x[j]);
            x[i] = (x[i] + -sum.total()) * stages_[i].reciprocal;
        }
    }

    struct Stage {
        size_t pivot;
        Pair reciprocal;
        // The multiple of the pivot's row that each later row has gained.
        std::vector<std::pair<size_t, Pair>> factors;
    };

    static void add_product(Pair& total, const Pair& a, const Pair& b) {
        DoubleDouble::Sum sum{{total.high.re, 0, 0, total.high.im}, {total.low.re, 0, 0, total.low.im}};
        sum.add(a, b);
        total = sum.total();
    }

    void load(const Run<Shadowed>& given) {
        double largest = 0;
        for (const Shadowed& entry : given.entries) largest = std::max(largest, entry.size());
        if (!(largest > 0)) throw DivisionByZero{};
        require_range(largest);
        scales_.push_back(std::ldexp(1.0, -std::ilogb(largest)));
        Run<Pair>& row = rows_.emplace_back();
        row.start = given.start;
        row.entries.reserve(given.entries.size() + 1);
        for (const Shadowed& entry : given.entries)
            Floating::scale(row.entries.emplace_back(entry.value), scales_.back());
    }

    double size_at(size_t row, size_t column) const {
        const Run<Pair>& run = rows_[row];
        return run.start <= column && column < run.end() ? size_of(run.at(column).high) : 0;
    }

    void eliminate(size_t column, size_t end) {
        size_t pivot = column;
        for (size_t i = column + 1; i < end; ++i)
            if (size_at(i, column) > size_at(pivot, column)) pivot = i;
        if (!(size_at(pivot, column) > 0)) throw DivisionByZero{};
        std::swap(rows_[column], rows_[pivot]);
        const Run<Pair>& top = rows_[column];
        Stage stage{pivot, inverse(top.at(column)), {}};
        stage.factors.reserve(end - column);
        for (size_t i = column + 1; i < end; ++i) {
            if (size_at(i, column) == 0) continue;
            Run<Pair>& row = rows_[i];
            const Pair factor = -(row.at(column) * stage.reciprocal);
            if (row.end() < top.end()) row.entries.resize(top.end() - row.start);
            for (size_t j = column + 1; j < top.end(); ++j) add_product(row.at(j), factor, top.at(j));
            stage.factors.emplace_back(i, factor);
        }
        stages_.push_back(std::move(stage));
    }

    Matrix matrix_;
    std::vector<Run<Pair>> rows_;
    std::vector<double> scales_;
    std::vector<Stage> stages_;
};

}  // namespace kernel
