// The choice at run time of the instructions for double-double arithmetic.
//
// Fused multiply-add is exact with or without the instruction, so the choice changes only the time.
#pragma once

namespace kernel {

#if defined(__x86_64__)
inline bool uses_fma = false;

inline bool use_fma(bool is_wanted) {
    return uses_fma = is_wanted && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
}

template <class Work>
[[gnu::target("avx2,fma"), gnu::flatten]] auto with_fma(const Work& work) {
    return work();
}

template <class Work>
auto fused(const Work& work) {
    return uses_fma ? with_fma(work) : work();
}
#else
inline bool use_fma(bool) { return false; }

template <class Work>
auto fused(const Work& work) {
    return work();
}
#endif

}  // namespace kernel
