// The classes Array, Matrix and Factors as Python sees them. `docs/kernel.md` says what each method does.
#pragma once

#include <nanobind/stl/optional.h>
#include <nanobind/stl/vector.h>

#include "fused.hpp"
#include "matrix.hpp"
#include "numbers.hpp"

namespace kernel {

inline Shadowed to_shadowed(nb::handle number) {
    if (nb::isinstance<Array>(number)) {
        const Array& a = nb::cast<const Array&>(number);
        if (!a.is_number()) throw nb::type_error("an entry must be a single number");
        return a[0];
    }
    if (PyLong_Check(number.ptr())) return to_constant(number).rounded;
    if (PyFloat_Check(number.ptr()) || PyComplex_Check(number.ptr())) return Pair{to_complex(number), {}};
    // Never released, since the interpreter may be gone before a static is destroyed.
    static const nb::handle two_doubles =
        nb::object(nb::module_::import_("qnmbench.numerics.inputs").attr("two_doubles")).release();
    const nb::object parts = two_doubles(number);
    return Pair{to_complex(parts[0]), {}} + Pair{to_complex(parts[1]), {}};
}

inline Array to_array(nb::handle numbers, size_t length) {
    Array a{{}, length};
    for (nb::handle number : numbers) a.entries.push_back(to_shadowed(number));
    if (length) a.entries.resize(std::clamp<size_t>(a.size(), 1, length));
    return checked(std::move(a));
}

inline Array sum_of(const Array& a, const Array& b) {
    return fused([&] { return a + b; });
}
inline Array difference_of(const Array& a, const Array& b) { return sum_of(a, -b); }
inline Array product_of(const Array& a, const Array& b) {
    return fused([&] { return a * b; });
}
inline Array quotient_of(const Array& a, const Array& b) {
    return fused([&] { return a / b; });
}

template <Array (*operation)(const Array&, const Array&), bool is_reflected>
Array binary(const Array& a, nb::handle other) {
    const auto apply = [&](const Array& b) { return is_reflected ? operation(b, a) : operation(a, b); };
    if (nb::isinstance<Array>(other)) return apply(nb::cast<const Array&>(other));
    return apply(checked({{to_shadowed(other)}}));
}

inline Array power_of(const Array& a, unsigned exponent) {
    if (exponent == 0) return sum_of(product_of(a, {{Shadowed()}}), {{Shadowed(1.0)}});
    if (exponent == 1) return a;
    const Array half = power_of(a, exponent / 2), square = product_of(half, half);
    return exponent % 2 ? product_of(square, a) : square;
}

// With the zeros at the end of a series.
template <class Convert>
nb::list listed(const Array& a, const Convert& convert) {
    nb::list found;
    for (size_t i = 0; i < std::max(a.size(), a.length); ++i)
        found.append(convert(i < a.size() ? a[i] : Shadowed()));
    return found;
}

template <class Convert>
Array converted(Array a, const Convert& convert) {
    for (Shadowed& entry : a.entries) entry = convert(entry);
    return a;
}

inline size_t index_of_largest(const Array& a) {
    const auto is_smaller = [](const Shadowed& x, const Shadowed& y) { return x.size() < y.size(); };
    return size_t(std::max_element(a.entries.begin(), a.entries.end(), is_smaller) - a.entries.begin());
}

inline double largest_error(const Array& a) {
    double largest = 0;
    for (const Shadowed& entry : a.entries)
        if (!(entry.error() <= largest)) largest = std::isnan(entry.error()) ? INFINITY : entry.error();
    return largest;
}

inline void bind_array(nb::module_& module) {
    nb::class_<Array>(module, "Array")
        .def("__add__", binary<sum_of, false>)
        .def("__radd__", binary<sum_of, true>)
        .def("__sub__", binary<difference_of, false>)
        .def("__rsub__", binary<difference_of, true>)
        .def("__mul__", binary<product_of, false>)
        .def("__rmul__", binary<product_of, true>)
        .def("__truediv__", binary<quotient_of, false>)
        .def("__rtruediv__", binary<quotient_of, true>)
        .def("__pow__", power_of)
        .def("__neg__", [](const Array& a) { return -a; })
        .def("__len__", [](const Array& a) { return std::max(a.size(), a.length); })
        .def("__getitem__",
             [](const Array& a, Int i) {
                 if (i < 0) i += Int(std::max(a.size(), a.length));
                 if (size_t(i) >= std::max(a.size(), a.length)) throw nb::index_error();
                 return Array{{size_t(i) < a.size() ? a[size_t(i)] : Shadowed()}};
             })
        .def("__complex__",
             [](const Array& a) {
                 if (!a.is_number()) throw nb::type_error("only a vector of one entry is a number");
                 return from_complex(a[0].value.high);
             })
        // With these two, a formula that is written for FLINT's balls serves too.
        .def("mid", [](nb::object a) { return a; })
        .def("is_finite", [](const Array&) { return true; })
        .def("over_power",
             [](Array a, size_t power) {
                 if (power >= a.length) throw nb::value_error("no term of the series would be left");
                 a.entries.resize(std::max(a.size(), power + 1));
                 a.entries.erase(a.entries.begin(), a.entries.begin() + power);
                 a.length -= power;
                 return a;
             })
        .def("exp", [](const Array& a) { return fused([&] { return exp(a); }); })
        .def(
            "log",
            [](const Array& a, std::optional<double> near) {
                double angle = near.value_or(NAN);
                return fused([&] { return log(a, angle); });
            },
            nb::arg("near").none() = nb::none())
        .def("derivative", [](const Array& a) { return fused([&] { return derivative(a); }); })
        .def("polynomial",
             [](const Array& x, const Array& terms) { return fused([&] { return polynomial(x, terms); }); })
        .def("sum",
             [](const Array& a) {
                 Shadowed total;
                 for (const Shadowed& entry : a.entries) total = total + entry;
                 return Array{{total}};
             })
        .def("conjugate",
             [](const Array& a) {
                 return converted(a, [](Shadowed x) {
                     x.value.high.im *= -1, x.value.low.im *= -1, x.shadow.im *= -1;
                     return x;
                 });
             })
        .def("as_exact",
             [](const Array& a) { return converted(a, [](const Shadowed& x) { return Shadowed(x.value); }); })
        .def("round_off",
             [](const Array& a) {
                 return converted(a, [](const Shadowed& x) {
                     return Shadowed(Pair{x.stray(), {}} * pair_of(SHADOW_RATIO));
                 });
             })
        .def("index_of_largest", index_of_largest)
        .def_prop_ro("largest", [](const Array& a) { return a.size() ? a[index_of_largest(a)].size() : 0.0; })
        .def_prop_ro("error", largest_error)
        .def_prop_ro("is_series", [](const Array& a) { return a.length > 0; })
        .def("floats",
             [](const Array& a) {
                 return listed(a, [](const Shadowed& x) { return from_complex(x.value.high); });
             })
        .def("low_floats", [](const Array& a) {
            return listed(a, [](const Shadowed& x) { return from_complex(x.value.low); });
        });
    // Or a NumPy scalar on the left of an operator would take the array for a list.
    module.attr("Array").attr("__array_ufunc__") = nb::none();
    module.def("vector", [](nb::handle numbers) { return to_array(numbers, 0); });
    module.def("series",
               [](nb::handle terms, size_t length) { return to_array(terms, std::max<size_t>(length, 1)); });
    module.def("unit_vector", [](size_t size, size_t index) {
        Array a{Entries(size)};
        a.entries.at(index) = Shadowed(1.0);
        return a;
    });
    module.def("joined", [](nb::handle parts) {
        Array whole;
        for (nb::handle part : parts) {
            if (!nb::isinstance<Array>(part)) {
                whole.entries.push_back(to_shadowed(part));
                continue;
            }
            const Entries& entries = nb::cast<const Array&>(part).entries;
            whole.entries.insert(whole.entries.end(), entries.begin(), entries.end());
        }
        return checked(std::move(whole));
    });
}

inline void bind_matrix(nb::module_& module) {
    nb::class_<Factors>(module, "Factors")
        .def("solve", [](const Factors& a, const Array& b) { return fused([&] { return a.solve(b); }); })
        .def("solve_as_exact",
             [](const Factors& a, const Array& b) { return fused([&] { return a.solve_as_exact(b); }); });
    nb::class_<Matrix>(module, "Matrix")
        .def("__init__", [](Matrix* a, size_t size) { new (a) Matrix{std::vector<Run<Shadowed>>(size)}; })
        .def("add",
             [](Matrix& a, size_t row, size_t start, const Array& run) { a.add(row, start, run.entries); })
        .def("__add__", [](const Matrix& a, const Matrix& b) { return fused([&] { return a + b; }); })
        .def("__matmul__", [](const Matrix& a, const Array& x) { return fused([&] { return a * x; }); })
        .def("with_rows_scaled",
             [](const Matrix& a, const Array& x) { return fused([&] { return with_rows_scaled(a, x); }); })
        .def("with_diagonal_added", with_diagonal_added)
        .def("factored", [](const Matrix& a) { return fused([&] { return Factors(a); }); });
}

}  // namespace kernel
