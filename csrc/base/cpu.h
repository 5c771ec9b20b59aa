// Which vector instructions this build and this processor have.
#ifndef PEG_BASE_CPU_H
#define PEG_BASE_CPU_H

#include <stdbool.h>

#if defined(__x86_64__) && defined(__GNUC__) && !defined(PEG_NO_VECTOR)
#define PEG_VECTOR 1 // SSE2, which every x86-64 has
#include <immintrin.h>
#define PEG_AVX2_FUNCTION __attribute__((target("avx2,bmi,bmi2")))
#else
#define PEG_VECTOR 0
#endif

#if defined(__AARCH64EL__) && defined(__ARM_NEON) && !defined(PEG_NO_VECTOR)
#define PEG_NEON 1
#include <arm_neon.h>
#else
#define PEG_NEON 0
#endif

// PEG_NO_AVX2 lets the SSE2 code be tested on any processor. On Windows, gcc does not align the
// stack for the vectors of AVX2.
static inline bool peg_cpu_has_avx2(void) {
#if PEG_VECTOR && !defined(PEG_NO_AVX2) && (!defined(_WIN32) || defined(__clang__))
  return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2");
#else
  return false;
#endif
}

#endif
