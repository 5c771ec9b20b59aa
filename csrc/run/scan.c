// Long runs, by the widest instructions that the processor has.
#include "run/scan.h"

#if PEG_VECTOR

// These two stop at the run's end, or where less than a vector is left.

PEG_AVX2_FUNCTION static const uint8_t *run_avx2(const peg_scan *scan, const uint8_t *at,
                                                 const uint8_t *end) {
  const __m256i low_rows = _mm256_load_si256((const __m256i *)scan->rows[0]);
  const __m256i high_rows = _mm256_load_si256((const __m256i *)scan->rows[1]);
  const __m256i bits = _mm256_load_si256((const __m256i *)scan->bits);
  const unsigned flip = scan->rows_stop ? 0 : UINT32_MAX;
  for (; end - at >= 32; at += 32) {
    // A shuffle gives zero for a byte whose top bit is set.
    __m256i bytes = _mm256_loadu_si256((const __m256i *)at);
    __m256i row = _mm256_shuffle_epi8(low_rows, bytes) |
                  _mm256_shuffle_epi8(high_rows, bytes ^ _mm256_set1_epi8(INT8_MIN));
    __m256i bit = _mm256_shuffle_epi8(bits, _mm256_srli_epi16(bytes, 4) & _mm256_set1_epi8(15));
    unsigned stops = (unsigned)_mm256_movemask_epi8(_mm256_cmpeq_epi8(row & bit, bit)) ^ flip;
    if (stops) return at + __builtin_ctz(stops);
  }
  return at;
}

static const uint8_t *run_sse2(const peg_scan *scan, const uint8_t *at, const uint8_t *end) {
  for (; scan->range_count <= PEG_SCAN_RANGES && end - at >= 16; at += 16) {
    unsigned stops = peg_scan_ranges(scan, at);
    if (stops) return at + __builtin_ctz(stops);
  }
  return at;
}

#endif

const uint8_t *peg_scan_run(const peg_scan *scan, const uint8_t *at, const uint8_t *end) {
#if PEG_VECTOR
  at = peg_cpu_has_avx2() ? run_avx2(scan, at, end) : run_sse2(scan, at, end);
#endif
  while (at < end && (scan->member[*at] || (*at == 0 && scan->takes_zero))) at++;
  return at;
}
