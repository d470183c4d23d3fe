// Numbers on their way from and to Python.
//
// One is a Python number, or else a tuple (m, e, n, f) of integers that stands for m·2^e + i·n·2^f.
#pragma once

#include <nanobind/nanobind.h>

#include <string>
#include <string_view>

#include "array.hpp"

namespace kernel {

namespace nb = nanobind;

constexpr int HEX_PLACES = DIGIT_BITS / 4;
// Exponents beyond this are refused, so that no sum of them overflows.
constexpr Int MAX_EXPONENT = Int{1} << 32;

inline Complex to_complex(nb::handle number) {
    const Py_complex value = PyComplex_AsCComplex(number.ptr());
    if (value.real == -1 && PyErr_Occurred()) throw nb::python_error();
    return {value.real, value.imag};
}

// Hexadecimal text is the one public way into a long integer that every version of Python has.
inline void add_integer(WideSum& sum, nb::handle integer, Int exponent, bool is_imaginary) {
    if (exponent > MAX_EXPONENT || exponent < -MAX_EXPONENT)
        throw std::overflow_error("the exponent is too large");
    const nb::object hex = nb::steal(PyNumber_ToBase(integer.ptr(), 16));
    if (!hex.is_valid()) throw nb::python_error();
    std::string_view text = nb::borrow<nb::str>(hex).c_str();
    const Int sign = text[0] == '-' ? -1 : 1;
    text.remove_prefix(sign < 0 ? 3 : 2);
    while (!text.empty()) {
        const size_t places = (text.size() - 1) % HEX_PLACES + 1;
        Int digit = 0;
        for (const char c : text.substr(0, places))
            digit = 16 * digit + sign * (c <= '9' ? c - '0' : c - 'a' + 10);
        text.remove_prefix(places);
        sum.add_scaled(is_imaginary ? 0 : digit, is_imaginary ? digit : 0, exponent + 4 * Int(text.size()));
    }
}

inline Constant to_constant(nb::handle number) {
    WideSum sum(MAX_BITS);
    if (nb::isinstance<nb::tuple>(number)) {
        add_integer(sum, number[0], nb::cast<Int>(nb::int_(number[1])), false);
        add_integer(sum, number[2], nb::cast<Int>(nb::int_(number[3])), true);
    } else if (PyIndex_Check(number.ptr())) {
        add_integer(sum, number, 0, false);
    } else {
        const Complex value = to_complex(number);
        if (!std::isfinite(value.re) || !std::isfinite(value.im))
            throw nb::value_error("the number is not finite");
        add_doubles(sum, value.re, value.im, 0);
    }
    Wide exact;
    sum.round_into(exact);
    return Constant(std::move(exact));
}

inline std::vector<Constant> to_constants(nb::handle numbers) {
    std::vector<Constant> constants;
    if (nb::isinstance<Array>(numbers)) {
        for (const Shadowed& entry : nb::cast<const Array&>(numbers).entries)
            constants.emplace_back(Floating::exact(entry.value, 0));
        return constants;
    }
    for (nb::handle number : numbers) constants.push_back(to_constant(number));
    return constants;
}

inline nb::object to_integer(const Wide& a, Int Digit::* part) {
    const auto leading =
        std::find_if(a.digits.begin(), a.digits.end(), [&](Digit d) { return d.*part != 0; });
    const Int sign = leading != a.digits.end() && (*leading).*part < 0 ? -1 : 1;
    std::string text(2 + HEX_PLACES * a.digits.size(), '0');
    text[0] = sign < 0 ? '-' : '+';
    Int rest = 0;
    for (size_t i = a.digits.size(), place = text.size(); i-- > 0;) {
        rest += sign * (a.digits[i].*part);
        for (int k = 0; k < HEX_PLACES; ++k, rest >>= 4) text[--place] = "0123456789abcdef"[rest & 15];
    }
    const nb::object integer = nb::steal(PyLong_FromString(text.c_str(), nullptr, 16));
    if (!integer.is_valid()) throw nb::python_error();
    return integer;
}

inline nb::object from_complex(const Complex& a) { return nb::steal(PyComplex_FromDoubles(a.re, a.im)); }

inline nb::object from_wide(const Wide& a, int bits) {
    if (bits <= DOUBLE_BITS && std::abs(a.exponent()) < TERM_RANGE) {
        const Pair rounded = Constant(a).rounded;
        return from_complex({rounded.high.re + rounded.low.re, rounded.high.im + rounded.low.im});
    }
    const Int exponent = (a.place - a.size() + 1) * DIGIT_BITS;
    return nb::make_tuple(to_integer(a, &Digit::re), exponent, to_integer(a, &Digit::im), exponent);
}

}  // namespace kernel
