// Finding the end of a run of bytes.
#ifndef PEG_RUN_SCAN_H
#define PEG_RUN_SCAN_H

#include "base/cpu.h"
#include "compile/program.h"

// Gives the first byte from `at` on that is not a member, or `end`, and reads nothing from `end`
// on.
//
// The anchor is any place in the text, and is best where the scan before this one started. A
// vector takes some twenty cycles to go from an address to the length of a run, and one scan's
// address is the last one's result. If the text is classified from the anchor, and the answer
// shifted to `at` afterwards, the processor can work on both scans at once.
typedef const uint8_t *peg_scan_function(const peg_scan *scan, const uint8_t *at,
                                         const uint8_t *end, const uint8_t *anchor);

peg_scan_function peg_scan_bytes, peg_scan_sse2, peg_scan_avx2, peg_scan_neon;

static inline peg_scan_function *peg_best_scanner(void) {
#if PEG_VECTOR
  return peg_cpu_has_avx2() ? peg_scan_avx2 : peg_scan_sse2;
#elif PEG_NEON
  return peg_scan_neon;
#else
  return peg_scan_bytes;
#endif
}

static inline const uint8_t *peg_scan_run(const peg_scan *scan, const uint8_t *at,
                                          const uint8_t *end) {
  return peg_best_scanner()(scan, at, end, at);
}

// A place from `at` on where a match of the program may start, with none before it, or `end`.
const uint8_t *peg_scan_candidate(const peg_program *program, const uint8_t *at,
                                  const uint8_t *end);

#endif
