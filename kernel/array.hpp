// Vectors, on which arithmetic acts entry by entry, and truncated power series.
#pragma once

#include <stdexcept>

#include "shadowed.hpp"

namespace kernel {

using Entries = std::vector<Shadowed>;

struct Array {
    // A series leaves out the zeros at its end. A vector of one entry stands for a number.
    Entries entries;
    // The number of terms of a series; 0 for a vector.
    size_t length = 0;

    size_t size() const { return entries.size(); }
    bool is_number() const { return !length && size() == 1; }
    const Shadowed& operator[](size_t i) const { return entries[i]; }
};

inline void require_range(double size) {
    if (!(size == 0 || std::abs(Floating::exponent(Complex{size, 0})) <= ARRAY_RANGE)) throw OutOfRange{};
}

// The far terms of a series may underflow, since they are measured against its largest.
inline Array checked(Array a) {
    double total = 0;
    for (const Shadowed& entry : a.entries) {
        total += entry.size();
        if (!a.length) require_range(entry.size());
    }
    if (a.length) require_range(total);
    return a;
}

template <class Operation>
Array each(Array a, const Operation& operation) {
    for (Shadowed& entry : a.entries) entry = operation(entry);
    return checked(std::move(a));
}

template <class Operation>
Array each_pair(Array a, const Array& b, const Operation& operation) {
    if (a.size() != b.size()) throw std::invalid_argument("the vectors differ in length");
    for (size_t i = 0; i < a.size(); ++i) a.entries[i] = operation(a[i], b[i]);
    return checked(std::move(a));
}

// That of a sum or a product, which is 0 for two vectors.
inline size_t common_length(const Array& a, const Array& b) {
    if (a.is_number() || b.is_number()) return a.length + b.length;
    if (!a.length != !b.length) throw std::invalid_argument("a series and a vector do not combine");
    return std::min(a.length, b.length);
}

inline Array operator-(const Array& a) {
    return each(a, [](const Shadowed& x) { return -x; });
}

inline Array operator+(const Array& a, const Array& b) {
    if (const size_t length = common_length(a, b)) {
        Array sum{a.entries, length};
        sum.entries.resize(std::min(length, std::max(a.size(), b.size())));
        for (size_t k = 0; k < std::min(sum.size(), b.size()); ++k) sum.entries[k] = sum[k] + b[k];
        return checked(std::move(sum));
    }
    if (b.is_number()) return each(a, [&](const Shadowed& x) { return x + b[0]; });
    if (a.is_number()) return each(b, [&](const Shadowed& x) { return a[0] + x; });
    return each_pair(a, b, [](const Shadowed& x, const Shadowed& y) { return x + y; });
}

// Σ a[j]·b[k − j], from j = `first` on.
inline Shadowed convolution(const Entries& a, const Entries& b, size_t k, size_t first = 0) {
    ShadowedSum sum;
    if (k >= b.size()) first = std::max(first, k + 1 - b.size());
    for (size_t j = first; j <= k && j < a.size(); ++j) sum.add(a[j], b[k - j]);
    return sum.total();
}

inline Array operator*(const Array& a, const Array& b) {
    if (const size_t length = common_length(a, b)) {
        Array product{Entries(std::min(length, a.size() + b.size() - 1)), length};
        for (size_t k = 0; k < product.size(); ++k) product.entries[k] = convolution(a.entries, b.entries, k);
        return checked(std::move(product));
    }
    if (b.is_number()) return each(a, [&](const Shadowed& x) { return x * b[0]; });
    if (a.is_number()) return each(b, [&](const Shadowed& x) { return a[0] * x; });
    return each_pair(a, b, [](const Shadowed& x, const Shadowed& y) { return x * y; });
}

inline Array operator/(const Array& a, const Array& b) {
    if (!b.length) return a * each(b, [](const Shadowed& x) { return inverse(x); });
    const size_t length = common_length(a, b);
    const Shadowed reciprocal = inverse(b[0]);
    Array quotient{{}, length};
    quotient.entries.reserve(length);
    for (size_t k = 0; k < length; ++k) {
        const Shadowed known = -convolution(b.entries, quotient.entries, k, 1);
        quotient.entries.push_back((k < a.size() ? a[k] + known : known) * reciprocal);
    }
    return checked(std::move(quotient));
}

// τ·d/dτ of a series.
inline Array weighted_by_power(Array a) {
    for (size_t k = 0; k < a.size(); ++k) a.entries[k] = a[k] * Shadowed(double(k));
    return a;
}

inline Array derivative(const Array& a) {
    if (a.length < 2) throw std::invalid_argument("a derivative needs a series of two terms or more");
    Array slope = weighted_by_power(a);
    if (slope.size() > 1) slope.entries.erase(slope.entries.begin());
    --slope.length;
    return slope;
}

// The series y = exp a obeys τ·y′ = τ·a′·y.
inline Array exp(const Array& a) {
    if (!a.length) return each(a, [](const Shadowed& x) { return exp(x); });
    const Array rate = weighted_by_power(a);
    Array y{{exp(a[0])}, a.length};
    for (size_t k = 1; k < a.length; ++k)
        y.entries.push_back(convolution(rate.entries, y.entries, k, 1) * inverse(Shadowed(double(k))));
    return checked(std::move(y));
}

// Each entry of a vector takes the branch nearest to the one before, and the first that nearest to `angle`.
inline Array log(const Array& a, double& angle) {
    const auto continued = [&](const Shadowed& x) {
        const Shadowed y = log(x, angle);
        angle = y.value.high.im;
        return y;
    };
    if (!a.length) return each(a, continued);
    Array y = weighted_by_power(a) / a;
    y.entries[0] = continued(a[0]);
    for (size_t k = 1; k < y.size(); ++k) y.entries[k] = y[k] * inverse(Shadowed(double(k)));
    return y;
}

// Σ coefficients[d]·x^d.
inline Array polynomial(const Array& x, const Array& coefficients) {
    Array total = x * Array{{Shadowed()}};
    if (x.length) total.entries.resize(1);
    for (size_t d = coefficients.size(); d-- > 0;) {
        total = total + Array{{coefficients[d]}};
        if (d) total = total * x;
    }
    return total;
}

}  // namespace kernel
