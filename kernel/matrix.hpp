// Square matrices in which each row has one run of entries, such as banded ones, and their LU factors.
#pragma once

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

// Gaussian elimination with partial pivoting, on rows that are scaled to one size. It keeps no shadows.
class Factors {
  public:
    explicit Factors(const Matrix& matrix) {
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

    Array solve(const Array& source) const {
        if (source.size() != rows_.size()) throw std::invalid_argument("the source has the wrong size");
        std::vector<Pair> x;
        for (size_t i = 0; i < source.size(); ++i) {
            x.push_back(source[i].value);
            Floating::scale(x[i], scales_[i]);
        }
        for (size_t column = 0; column < x.size(); ++column) {
            std::swap(x[column], x[stages_[column].pivot]);
            for (const auto& [row, factor] : stages_[column].factors) add_product(x[row], factor, x[column]);
        }
        for (size_t i = x.size(); i-- > 0;) {
            DoubleDouble::Sum sum;
            for (size_t j = i + 1; j < rows_[i].end(); ++j) sum.add(rows_[i].at(j), x[j]);
            x[i] = (x[i] + -sum.total()) * stages_[i].reciprocal;
        }
        return checked({Entries(x.begin(), x.end())});
    }

  private:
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

    std::vector<Run<Pair>> rows_;
    std::vector<double> scales_;
    std::vector<Stage> stages_;
};

}  // namespace kernel
