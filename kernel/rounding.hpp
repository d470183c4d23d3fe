// Double-double arithmetic needs exact rounding, and the process must keep its own floating-point mode.
//
// `hatch_build.py` removes the flags that break either. This is for those that get past it.
#pragma once

#include <cfenv>
#include <cfloat>

#if defined(__FAST_MATH__) || defined(__ASSOCIATIVE_MATH__) || defined(__RECIPROCAL_MATH__) || \
    __FINITE_MATH_ONLY__
#error "double-double arithmetic needs exact rounding: build without -ffast-math and its parts"
#endif
// 16 leaves doubles alone as 0 does. It is what a processor with half precision has.
static_assert(FLT_EVAL_METHOD == 0 || FLT_EVAL_METHOD == 16, "doubles must not carry excess precision");
static_assert(sizeof(0.1) == sizeof(double), "build without -fsingle-precision-constant");

namespace kernel {

inline std::fenv_t mode_before_loading;

// The priority puts this before any routine that the linker has added to flush subnormals.
[[gnu::constructor(101)]] static void save_mode() { std::fegetenv(&mode_before_loading); }

inline void restore_mode() { std::fesetenv(&mode_before_loading); }

}  // namespace kernel
