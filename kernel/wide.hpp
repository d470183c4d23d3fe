// Complex floating point of any width, for the precisions between double-double and FLINT's.
//
// A number is a list of signed 48-bit digits. A 128-bit column holds any sum of their products, so a
// dot product needs no carry until its end, and a short factor costs only its own few digits.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <vector>

namespace kernel {

using Int = std::int64_t;
__extension__ using Long = __int128;

constexpr int DIGIT_BITS = 48;  // few enough that a double estimates one digit of a quotient
constexpr Int BASE = Int{1} << DIGIT_BITS;
constexpr int MAX_BITS = 40000;
constexpr int MAX_COLUMNS = MAX_BITS / DIGIT_BITS + 16;
constexpr Int ZERO_EXPONENT = -(Int{1} << 60);

struct DivisionByZero {};

struct Digit {
    Int re, im;
    bool is_zero() const { return !(re | im); }
    int bit_length() const { return 64 - __builtin_clzll(std::uint64_t(std::abs(re) | std::abs(im) | 1)); }
};

// The sum of digits[i]·BASE^(place − i). Zero has no digits.
struct Wide {
    Int place = 0;
    std::vector<Digit> digits;

    int size() const { return int(digits.size()); }
    Int exponent() const { return size() ? place * DIGIT_BITS + digits[0].bit_length() : ZERO_EXPONENT; }
    // From the highest bit to the lowest.
    int length() const {
        if (!size()) return 0;
        const int unused = __builtin_ctzll(std::uint64_t(digits.back().re | digits.back().im));
        return digits[0].bit_length() + (size() - 1) * DIGIT_BITS - unused;
    }
};

// A sum of products that has not been rounded yet.
class WideSum {
  public:
    // Two columns more than the bits fill, since each factor's first digit may be as small as 1.
    explicit WideSum(int bits)
        : bits_(bits), width_(std::min(MAX_COLUMNS - 4, (bits + 4) / DIGIT_BITS + 3)) {}

    void add(const Wide& a, Int factor = 1) {
        if (!a.size()) return;
        const int first = reserve(a.place, a.size());
        for (int i = 0; i < a.size() && first + i < used_; ++i) {
            columns_[first + i].re += Long(a.digits[i].re) * factor;
            columns_[first + i].im += Long(a.digits[i].im) * factor;
        }
    }

    void add(const Wide& a, const Wide& b) {
        if (a.size() > b.size()) return add(b, a);
        if (!a.size()) return;
        const int first = reserve(a.place + b.place, a.size() + b.size() - 1);
        const int count = std::min(a.size() + b.size() - 1, used_ - first);
        Column* const columns = columns_ + first;
        // The columns to which every digit of a short factor contributes take an unrolled loop.
        const int low = a.size() - 1, high = std::min(b.size(), count);
        if (a.size() > MOST_UNROLLED || high - low < MOST_UNROLLED)
            return add_columns(columns, a, b, 0, count);
        add_columns(columns, a, b, 0, low);
        add_full_columns<MOST_UNROLLED>(columns, a, b.digits.data(), high);
        add_columns(columns, a, b, high, count);
    }

    // Adds (re + i·im)·2^exponent, for parts below 2^54.
    void add_scaled(Int re, Int im, Int exponent) {
        if (!(re | im)) return;
        const Int offset = (exponent % DIGIT_BITS + DIGIT_BITS) % DIGIT_BITS;
        const int column = reserve((exponent - offset) / DIGIT_BITS, 1);
        if (column >= used_) return;
        columns_[column].re += Long(re) * (Int{1} << offset);
        columns_[column].im += Long(im) * (Int{1} << offset);
    }

    void round_into(Wide& result) const {
        Digit digits[MAX_COLUMNS];
        int first = carry(digits), end = used_ + CARRIES;
        if (first < end) {
            const int wanted = bits_ + 1 - digits[first].bit_length();
            const int further = (wanted + DIGIT_BITS - 1) / DIGIT_BITS;
            if (first + further < end) {
                end = first + further + 1;
                const Int unit = Int{1} << (further * DIGIT_BITS - wanted);
                digits[end - 1].re = (digits[end - 1].re + unit / 2) & -unit;
                digits[end - 1].im = (digits[end - 1].im + unit / 2) & -unit;
            }
            while (digits[end - 1].is_zero()) --end;
        }
        result.place = top_ + CARRIES - first;
        result.digits.assign(digits + first, digits + end);
    }

    // Long division. A digit that is estimated a little wrong is put right by the next, since digits have
    // signs.
    void divide(const Wide& divisor) {
        if (!divisor.size()) throw DivisionByZero{};
        Digit dividend[MAX_COLUMNS];
        const int first = carry(dividend), size = used_ + CARRIES - first;
        if (!size) return;
        const int leading_bits = dividend[first].bit_length() - divisor.digits[0].bit_length();
        const int count = std::min(MAX_COLUMNS - 4, 2 + (bits_ + 6 - leading_bits) / DIGIT_BITS);
        Column rest[MAX_COLUMNS];
        for (int i = 0; i < count + 2; ++i)
            rest[i] = i < size ? Column{dividend[first + i].re, dividend[first + i].im} : Column{0, 0};

        double re = 0, im = 0;
        for (int j = std::min(divisor.size(), 3) - 1; j >= 0; --j) {
            re = re / BASE + double(divisor.digits[j].re);
            im = im / BASE + double(divisor.digits[j].im);
        }
        const double norm = re * re + im * im, inverse_re = re / norm, inverse_im = -im / norm;
        for (int i = 0; i < count; ++i) {
            const double x =
                rough(rest[i].re + ((rest[i + 1].re + (rest[i + 2].re >> DIGIT_BITS)) >> DIGIT_BITS));
            const double y =
                rough(rest[i].im + ((rest[i + 1].im + (rest[i + 2].im >> DIGIT_BITS)) >> DIGIT_BITS));
            const Digit q{Int(x * inverse_re - y * inverse_im), Int(x * inverse_im + y * inverse_re)};
            for (int j = 0, end = std::min(divisor.size(), count + 2 - i); j < end; ++j) {
                const Digit d = divisor.digits[j];
                rest[i + j].re -= Long(q.re) * d.re - Long(q.im) * d.im;
                rest[i + j].im -= Long(q.re) * d.im + Long(q.im) * d.re;
            }
            rest[i + 1].re += rest[i].re * BASE;
            rest[i + 1].im += rest[i].im * BASE;
            columns_[i] = {q.re, q.im};
        }
        top_ += CARRIES - first - divisor.place;
        used_ = count;
    }

  private:
    struct Column {
        Long re, im;
    };
    static constexpr int CARRIES = 2;  // the digits that the first column can spill into

    static constexpr int MOST_UNROLLED = 6;

    // Columns `first` to just before `end` of a·b.
    static void add_columns(Column* columns, const Wide& a, const Wide& b, int first, int end) {
        const int a_size = a.size(), b_size = b.size();
        for (int c = first; c < end; ++c) {
            Long reals = 0, imaginaries = 0, mixed = 0;  // Gauss's three products
            const int low = std::max(0, c - b_size + 1);
            const Digit *x = a.digits.data() + low, *last = a.digits.data() + std::min(c + 1, a_size);
            for (const Digit* y = b.digits.data() + (c - low + 1); x != last; ++x) {
                --y;
                reals += Long(x->re) * y->re;
                imaginaries += Long(x->im) * y->im;
                mixed += Long(x->re + x->im) * (y->re + y->im);
            }
            columns[c].re += reals - imaginaries;
            columns[c].im += mixed - reals - imaginaries;
        }
    }

    // The same from column a.size() − 1 on, for a of at most N digits.
    template <int N>
    [[gnu::noinline]] static void add_full_columns(Column* columns, const Wide& a, const Digit* b, int end) {
        if constexpr (N > 1)
            if (a.size() < N) return add_full_columns<N - 1>(columns, a, b, end);
        Int re[N], sum[N], difference[N], imaginary = 0;
        for (int i = 0; i < N; ++i) {
            const Digit x = a.digits[i];
            re[i] = x.re, sum[i] = -(x.re + x.im), difference[i] = x.im - x.re, imaginary |= x.im;
        }
        for (int c = N - 1; c < end && !imaginary; ++c) {
            Column total = columns[c];
            for (int i = 0; i < N; ++i) total.re += Long(re[i]) * b[c - i].re;
            for (int i = 0; i < N; ++i) total.im += Long(re[i]) * b[c - i].im;
            columns[c] = total;
        }
        for (int c = N - 1; c < end && imaginary; ++c) {
            Long shared = 0;
            for (int i = 0; i < N; ++i) shared += Long(re[i]) * (b[c - i].re + b[c - i].im);
            Long total = columns[c].re + shared;
            for (int i = 0; i < N; ++i) total += Long(sum[i]) * b[c - i].im;
            columns[c].re = total;
            total = columns[c].im + shared;
            for (int i = 0; i < N; ++i) total += Long(difference[i]) * b[c - i].re;
            columns[c].im = total;
        }
    }

    static double rough(Long x) { return double(Int(x >> DIGIT_BITS)) * BASE + double(Int(x) & (BASE - 1)); }

    static Int take_digit(Long& x) {
        const Long above = (x + BASE / 2) >> DIGIT_BITS;
        const Int digit = Int(x - above * BASE);
        x = above;
        return digit;
    }

    // Writes used_ + CARRIES digits, and returns the index of the first that is not zero.
    int carry(Digit* digits) const {
        Long re = 0, im = 0;
        for (int i = used_ - 1; i >= -CARRIES; --i) {
            if (i >= 0) re += columns_[i].re, im += columns_[i].im;
            digits[i + CARRIES] = {take_digit(re), take_digit(im)};
        }
        int first = 0;
        while (first < used_ + CARRIES && digits[first].is_zero()) ++first;
        return first;
    }

    // Makes room for `length` columns from `place` down, as far as the width allows. Returns the first.
    int reserve(Int place, int length) {
        if (!used_) top_ = place;
        if (place > top_) {
            const int shift = int(std::min<Int>(place - top_, width_));
            used_ = std::min(width_, used_ + shift);
            for (int i = used_ - 1; i >= 0; --i)
                columns_[i] = i >= shift ? columns_[i - shift] : Column{0, 0};
            top_ = place;
        }
        const int first = int(std::min<Int>(top_ - place, width_));
        for (const int end = std::min(width_, first + length); used_ < end; ++used_) columns_[used_] = {0, 0};
        return first;
    }

    int bits_, width_, used_ = 0;
    Int top_ = 0;
    Column columns_[MAX_COLUMNS];
};

// Adds (re + i·im)·2^shift exactly.
inline void add_doubles(WideSum& sum, double re, double im, Int shift) {
    int exponent = 0;
    const Int real = Int(std::frexp(re, &exponent) * 0x1p53);
    sum.add_scaled(real, 0, shift + exponent - 53);
    const Int imaginary = Int(std::frexp(im, &exponent) * 0x1p53);
    sum.add_scaled(0, imaginary, shift + exponent - 53);
}

// a·2^shift, exactly.
[[gnu::noinline]] inline Wide scaled(const Wide& a, Int shift) {
    WideSum sum(DIGIT_BITS * (a.size() + 1));
    for (int i = 0; i < a.size(); ++i)
        sum.add_scaled(a.digits[i].re, a.digits[i].im, (a.place - i) * DIGIT_BITS + shift);
    Wide result;
    sum.round_into(result);
    return result;
}

}  // namespace kernel
