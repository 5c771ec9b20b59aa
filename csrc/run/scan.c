// One scanner for each kind of processor.
#include "run/scan.h"

const uint8_t *peg_scan_bytes(const peg_scan *scan, const uint8_t *at, const uint8_t *end,
                              PEG_UNUSED const uint8_t *anchor) {
  while (at < end && (scan->member[*at] || (*at == 0 && scan->takes_zero))) at++;
  return at;
}

#if PEG_VECTOR

// A bit for each of the 16 bytes at `at` that stops the scan.
static unsigned stops_by_ranges(const peg_scan *scan, const uint8_t *at) {
  __m128i bytes = _mm_loadu_si128((const __m128i *)at), inside = _mm_setzero_si128();
  for (int i = 0; i < PEG_SCAN_RANGES; i++) {
    __m128i shifted = _mm_add_epi8(bytes, _mm_load_si128((const __m128i *)scan->shift[i]));
    inside |= _mm_cmpgt_epi8(shifted, _mm_load_si128((const __m128i *)scan->floor[i]));
  }
  return (unsigned)_mm_movemask_epi8(inside) ^ (scan->ranges_stop ? 0 : 0xFFFF);
}

const uint8_t *peg_scan_sse2(const peg_scan *scan, const uint8_t *at, const uint8_t *end,
                             const uint8_t *anchor) {
  for (; scan->range_count <= PEG_SCAN_RANGES && end - at >= 16; at += 16) {
    unsigned stops = stops_by_ranges(scan, at);
    if (stops) return at + __builtin_ctz(stops);
  }
  return peg_scan_bytes(scan, at, end, anchor);
}

enum { WINDOW = 64 };

PEG_AVX2_FUNCTION static inline __m256i load(const uint8_t *at) {
  return _mm256_loadu_si256((const __m256i *)at);
}

// A shuffle gives zero for a byte whose top bit is set, so each byte finds just one row.
PEG_AVX2_FUNCTION static inline uint64_t marked(const peg_scan *scan, __m256i bytes) {
  __m256i row = _mm256_shuffle_epi8(load(scan->rows[0]), bytes);
  if (!scan->has_ascii_rows)
    row |= _mm256_shuffle_epi8(load(scan->rows[1]), bytes ^ _mm256_set1_epi8(INT8_MIN));
  __m256i high_nibbles = _mm256_srli_epi16(bytes, 4) & load(scan->low_nibble);
  __m256i bit = _mm256_shuffle_epi8(load(scan->bits), high_nibbles);
  return (uint32_t)_mm256_movemask_epi8(_mm256_cmpeq_epi8(row & bit, bit));
}

PEG_AVX2_FUNCTION static inline uint64_t stops_in_window(const peg_scan *scan, const uint8_t *at) {
  uint64_t marks = marked(scan, load(at)) | marked(scan, load(at + WINDOW / 2)) << WINDOW / 2;
  return marks ^ ((uint64_t)scan->rows_stop - 1);
}

PEG_AVX2_FUNCTION const uint8_t *peg_scan_avx2(const peg_scan *scan, const uint8_t *at,
                                               const uint8_t *end, const uint8_t *anchor) {
  size_t behind = (size_t)(at - anchor);
  if (PEG_LIKELY(behind < WINDOW && end - anchor >= WINDOW)) {
    uint64_t stops = stops_in_window(scan, anchor) >> behind;
    if (PEG_LIKELY(stops)) return at + _tzcnt_u64(stops);
    at = anchor + WINDOW;
  }
  for (; end - at >= WINDOW; at += WINDOW) {
    uint64_t stops = stops_in_window(scan, at);
    if (stops) return at + _tzcnt_u64(stops);
  }
  return peg_scan_bytes(scan, at, end, anchor);
}

PEG_AVX2_FUNCTION static const uint8_t *skip_misses(const peg_scan *const *misses,
                                                    const uint8_t *at, const uint8_t *end) {
  for (; end - at >= WINDOW + PEG_SEARCH_BYTES; at += WINDOW) {
    uint64_t starts = UINT64_MAX;
    for (int i = 0; i < PEG_SEARCH_BYTES; i++) starts &= stops_in_window(misses[i], at + i);
    if (starts) return at + _tzcnt_u64(starts);
  }
  return at;
}

#elif PEG_NEON

enum { WINDOW = 16, BITS_PER_BYTE = 4 };

// The top bit and the low nibble of a byte pick a row of bits, and the high nibble one of them.
static inline uint64_t stops_in_window(const peg_scan *scan, const uint8_t *at) {
  uint8x16_t bytes = vld1q_u8(at);
  uint8x16x2_t rows = {{vld1q_u8(scan->rows[0]), vld1q_u8(scan->rows[1])}};
  uint8x16_t row = vqtbl2q_u8(rows, vsliq_n_u8(bytes, vshrq_n_u8(bytes, 7), 4));
  uint8x16_t marked = vtstq_u8(row, vqtbl1q_u8(vld1q_u8(scan->bits), vshrq_n_u8(bytes, 4)));
  uint8x8_t narrowed = vshrn_n_u16(vreinterpretq_u16_u8(marked), BITS_PER_BYTE);
  return vget_lane_u64(vreinterpret_u64_u8(narrowed), 0) ^ ((uint64_t)scan->rows_stop - 1);
}

const uint8_t *peg_scan_neon(const peg_scan *scan, const uint8_t *at, const uint8_t *end,
                             const uint8_t *anchor) {
  for (; end - at >= WINDOW; at += WINDOW) {
    uint64_t stops = stops_in_window(scan, at);
    if (stops) return at + __builtin_ctzll(stops) / BITS_PER_BYTE;
  }
  return peg_scan_bytes(scan, at, end, anchor);
}

static const uint8_t *skip_misses(const peg_scan *const *misses, const uint8_t *at,
                                  const uint8_t *end) {
  for (; end - at >= WINDOW + PEG_SEARCH_BYTES; at += WINDOW) {
    uint64_t starts = UINT64_MAX;
    for (int i = 0; i < PEG_SEARCH_BYTES; i++) starts &= stops_in_window(misses[i], at + i);
    if (starts) return at + __builtin_ctzll(starts) / BITS_PER_BYTE;
  }
  return at;
}

#endif

const uint8_t *peg_scan_candidate(const peg_program *program, const uint8_t *at,
                                  const uint8_t *end) {
#if PEG_VECTOR
  if (program->misses[1] && peg_cpu_has_avx2()) at = skip_misses(program->misses, at, end);
#elif PEG_NEON
  if (program->misses[1]) at = skip_misses(program->misses, at, end);
#endif
  return peg_scan_run(program->misses[0], at, end);
}
