// Sets of bytes, as values.
#ifndef PEG_COMPILE_BYTESET_H
#define PEG_COMPILE_BYTESET_H

#include <stdbool.h>
#include <stdint.h>

typedef struct {
  uint64_t words[4];
} peg_byteset;

#define PEG_NO_BYTES ((peg_byteset){{0}})
#define PEG_ALL_BYTES ((peg_byteset){{UINT64_MAX, UINT64_MAX, UINT64_MAX, UINT64_MAX}})
#define PEG_HIGH_BYTES ((peg_byteset){{0, 0, UINT64_MAX, UINT64_MAX}})
#define PEG_CONTINUATION_BYTES ((peg_byteset){{0, 0, UINT64_MAX, 0}})
#define PEG_ZERO_BYTE ((peg_byteset){{1}})

static inline bool peg_bytes_has(peg_byteset set, unsigned byte) {
  return set.words[byte / 64] >> (byte % 64) & 1;
}

static inline void peg_bytes_add(peg_byteset *set, unsigned first, unsigned last) {
  for (unsigned byte = first; byte <= last; byte++)
    set->words[byte / 64] |= (uint64_t)1 << (byte % 64);
}

static inline peg_byteset peg_bytes_of(unsigned byte) {
  peg_byteset set = PEG_NO_BYTES;
  peg_bytes_add(&set, byte, byte);
  return set;
}

static inline peg_byteset peg_bytes_or(peg_byteset a, peg_byteset b) {
  for (int i = 0; i < 4; i++) a.words[i] |= b.words[i];
  return a;
}

static inline peg_byteset peg_bytes_and(peg_byteset a, peg_byteset b) {
  for (int i = 0; i < 4; i++) a.words[i] &= b.words[i];
  return a;
}

static inline peg_byteset peg_bytes_minus(peg_byteset a, peg_byteset b) {
  for (int i = 0; i < 4; i++) a.words[i] &= ~b.words[i];
  return a;
}

static inline peg_byteset peg_bytes_not(peg_byteset set) {
  return peg_bytes_minus(PEG_ALL_BYTES, set);
}

static inline bool peg_bytes_none(peg_byteset set) {
  return (set.words[0] | set.words[1] | set.words[2] | set.words[3]) == 0;
}

static inline bool peg_bytes_within(peg_byteset inner, peg_byteset outer) {
  return peg_bytes_none(peg_bytes_minus(inner, outer));
}

static inline bool peg_bytes_meet(peg_byteset a, peg_byteset b) {
  return !peg_bytes_none(peg_bytes_and(a, b));
}

static inline bool peg_bytes_equal(peg_byteset a, peg_byteset b) {
  return peg_bytes_within(a, b) && peg_bytes_within(b, a);
}

static inline unsigned peg_bytes_count(peg_byteset set) {
  unsigned count = 0;
  for (int i = 0; i < 4; i++)
    for (uint64_t word = set.words[i]; word != 0; word &= word - 1) count++;
  return count;
}

// The least member from `byte` on, or 256.
static inline unsigned peg_bytes_next(peg_byteset set, unsigned byte) {
  while (byte < 256) {
    uint64_t rest = set.words[byte / 64] >> (byte % 64);
    if (rest & 1) break;
    byte = rest == 0 ? (byte | 63) + 1 : byte + ((rest & 0xFF) == 0 ? 8 : 1);
  }
  return byte;
}

// The one member of a set that has just one, or else -1.
static inline int peg_bytes_only(peg_byteset set) {
  unsigned least = peg_bytes_next(set, 0);
  return least < 256 && peg_bytes_within(set, peg_bytes_of(least)) ? (int)least : -1;
}

#endif
