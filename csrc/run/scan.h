// Finding the end of a run of bytes.
#ifndef PEG_RUN_SCAN_H
#define PEG_RUN_SCAN_H

#include "base/cpu.h"
#include "compile/program.h"

// The first byte from `at` on that is not a member, or `end`. Nothing from `end` on is read.
const uint8_t *peg_scan_run(const peg_scan *scan, const uint8_t *at, const uint8_t *end);

#if PEG_VECTOR

// A bit for each of the 16 bytes at `at` that stops a scan whose ranges fit.
static inline unsigned peg_scan_ranges(const peg_scan *scan, const uint8_t *at) {
  __m128i bytes = _mm_loadu_si128((const __m128i *)at), inside = _mm_setzero_si128();
#pragma GCC unroll 4
  for (int i = 0; i < PEG_SCAN_RANGES; i++) {
    __m128i shifted = _mm_add_epi8(bytes, _mm_load_si128((const __m128i *)scan->shift[i]));
    inside |= _mm_cmpgt_epi8(shifted, _mm_load_si128((const __m128i *)scan->floor[i]));
  }
  return (unsigned)_mm_movemask_epi8(inside) ^ (scan->ranges_stop ? 0 : 0xFFFF);
}

#endif

// As peg_scan_run, up to the end of the subject. Most runs are short, and end here.
static inline const uint8_t *peg_scan_short(const peg_scan *scan, const uint8_t *at,
                                            const uint8_t *end) {
#if PEG_VECTOR
  if (PEG_LIKELY(end - at >= 16 && scan->range_count <= PEG_SCAN_RANGES)) {
    if (!scan->member[*at] && !scan->takes_zero) return at;
    unsigned stops = peg_scan_ranges(scan, at);
    return stops ? at + __builtin_ctz(stops) : peg_scan_run(scan, at + 16, end);
  }
#endif
  for (int i = 0; i < 8; i++, at++)
    if (!scan->member[*at]) break;
  return scan->member[*at] || *at == 0 ? peg_scan_run(scan, at, end) : at;
}

#endif
