// Checking UTF-8 in bulk.
#include "text/utf8.h"

#include "base/arena.h"
#include "base/cpu.h"

static size_t check_from(const char *text, size_t at, size_t length) {
  while (at < length) {
    uint64_t word;
    if (length - at >= sizeof word) {
      memcpy(&word, text + at, sizeof word);
      if ((word & 0x8080808080808080U) == 0) {
        at += sizeof word;
        continue;
      }
    }
    peg_char c = peg_utf8_decode(text + at, length - at);
    if (c.code == PEG_ILL_FORMED) break;
    at += c.length;
  }
  return at;
}

#if PEG_VECTOR || PEG_NEON

// The method is Keiser and Lemire's, "Validating UTF-8 in less than one instruction per byte"
// (2021). Each fault shows in two neighbouring bytes, and is a bit that the first byte's two
// nibbles and the second byte's high one must all allow.
enum {
  CUT = 1,         // a lead, and then no continuation
  STRAY = 2,       // ASCII, and then a continuation
  LONG_TWO = 4,    // C0 or C1
  LONG_THREE = 8,  // E0 80 to E0 9F
  SURROGATE = 16,  // ED A0 to ED BF
  BEYOND = 32,     // F4 90 and above
  EDGE = 64,       // F0 80 to F0 8F, or F5 80 and above
  CONTINUED = 128, // two continuations, which is right just in a character's third and fourth byte
  ALWAYS = CUT | STRAY | CONTINUED,
  ABOVE = ALWAYS | BEYOND | EDGE,
  FOLLOWS = STRAY | LONG_TWO | CONTINUED,
};

// clang-format off
static const uint8_t by_first_high[16] = {
    STRAY, STRAY, STRAY, STRAY, STRAY, STRAY, STRAY, STRAY,
    CONTINUED, CONTINUED, CONTINUED, CONTINUED,
    CUT | LONG_TWO, CUT, CUT | LONG_THREE | SURROGATE, CUT | BEYOND | EDGE};
static const uint8_t by_first_low[16] = {
    ALWAYS | LONG_TWO | LONG_THREE | EDGE, ALWAYS | LONG_TWO, ALWAYS, ALWAYS,
    ALWAYS | BEYOND, ABOVE, ABOVE, ABOVE, ABOVE, ABOVE, ABOVE, ABOVE,
    ABOVE, ABOVE | SURROGATE, ABOVE, ABOVE};
static const uint8_t by_second_high[16] = {
    CUT, CUT, CUT, CUT, CUT, CUT, CUT, CUT,
    FOLLOWS | LONG_THREE | EDGE, FOLLOWS | LONG_THREE | BEYOND,
    FOLLOWS | SURROGATE | BEYOND, FOLLOWS | SURROGATE | BEYOND,
    CUT, CUT, CUT, CUT};
// clang-format on

enum { BLOCK = 128, LOOK_BACK = 3 };

#if PEG_VECTOR

#define VECTOR_FUNCTION PEG_AVX2_FUNCTION

PEG_AVX2_FUNCTION static inline __m256i load(const char *at) {
  return _mm256_loadu_si256((const __m256i *)at);
}

PEG_AVX2_FUNCTION static inline __m256i look_up(const uint8_t table[16], __m256i nibbles) {
  __m256i doubled = _mm256_broadcastsi128_si256(_mm_loadu_si128((const __m128i *)table));
  return _mm256_shuffle_epi8(doubled, nibbles & _mm256_set1_epi8(15));
}

// Not zero if one of the 32 bytes at `at` cannot follow the three before it.
PEG_AVX2_FUNCTION static inline __m256i faults(const char *at) {
  __m256i first = load(at - 1);
  __m256i pairs = look_up(by_first_high, _mm256_srli_epi16(first, 4)) &
                  look_up(by_first_low, first) &
                  look_up(by_second_high, _mm256_srli_epi16(load(at), 4));
  __m256i third = _mm256_subs_epu8(load(at - 2), _mm256_set1_epi8(0xE0 - 0x80));
  __m256i fourth = _mm256_subs_epu8(load(at - 3), _mm256_set1_epi8(0xF0 - 0x80));
  return pairs ^ ((third | fourth) & _mm256_set1_epi8((char)CONTINUED));
}

PEG_AVX2_FUNCTION static inline bool has_fault(const char *block) {
  __m256i all = load(block) | load(block + 32) | load(block + 64) | load(block + 96);
  if (_mm256_movemask_epi8(all) == 0 && (uint8_t)block[-1] < 0x80) return false;
  all = faults(block) | faults(block + 32) | faults(block + 64) | faults(block + 96);
  return !_mm256_testz_si256(all, all);
}

#else

#define VECTOR_FUNCTION

static inline uint8x16_t load(const void *at) {
  return vld1q_u8(at);
}

// Not zero if one of the 16 bytes at `at` cannot follow the three before it.
static inline uint8x16_t faults(const char *at) {
  uint8x16_t first = load(at - 1);
  uint8x16_t pairs = vqtbl1q_u8(load(by_first_high), vshrq_n_u8(first, 4)) &
                     vqtbl1q_u8(load(by_first_low), first & vdupq_n_u8(15)) &
                     vqtbl1q_u8(load(by_second_high), vshrq_n_u8(load(at), 4));
  uint8x16_t third = vqsubq_u8(load(at - 2), vdupq_n_u8(0xE0 - 0x80));
  uint8x16_t fourth = vqsubq_u8(load(at - 3), vdupq_n_u8(0xF0 - 0x80));
  return pairs ^ ((third | fourth) & vdupq_n_u8(CONTINUED));
}

static inline bool has_fault(const char *block) {
  uint8x16_t all = load(block) | load(block + 16) | load(block + 32) | load(block + 48) |
                   load(block + 64) | load(block + 80) | load(block + 96) | load(block + 112);
  if (vmaxvq_u8(all) < 0x80 && (uint8_t)block[-1] < 0x80) return false;
  all = vdupq_n_u8(0);
  for (int at = 0; at < BLOCK; at += 16) all |= faults(block + at);
  return vmaxvq_u8(all) != 0;
}

#endif

// Passes over well-formed blocks, and returns the start of a character at or before any fault.
VECTOR_FUNCTION static size_t skip_blocks(const char *text, size_t length) {
  size_t at = 0;
  while (at < LOOK_BACK) {
    peg_char c = peg_utf8_decode(text + at, length - at);
    if (c.code == PEG_ILL_FORMED) return at;
    at += c.length;
  }
  while (length - at >= BLOCK && !has_fault(text + at)) at += BLOCK;
  at--;
  while (peg_utf8_continues((uint8_t)text[at])) at--;
  return at;
}

size_t peg_utf8_check(const char *text, size_t length) {
  bool wide = length >= (size_t)2 * BLOCK && (PEG_NEON || peg_cpu_has_avx2());
  return check_from(text, wide ? skip_blocks(text, length) : 0, length);
}

#else

size_t peg_utf8_check(const char *text, size_t length) {
  return check_from(text, 0, length);
}

#endif
