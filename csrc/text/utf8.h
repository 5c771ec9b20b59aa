// Reading and writing single characters of UTF-8.
#ifndef PEG_TEXT_UTF8_H
#define PEG_TEXT_UTF8_H

#include <string.h>

#include "peg.h"

#define PEG_MAX_SCALAR 0x10FFFFU

typedef struct {
  uint32_t code;   // a scalar, or PEG_ILL_FORMED
  uint32_t length; // 1 for an ill-formed byte
} peg_char;

static inline bool peg_is_scalar(uint32_t code) {
  return code <= PEG_MAX_SCALAR && (code < 0xD800 || code > 0xDFFF);
}

static inline bool peg_utf8_continues(unsigned byte) {
  return (byte & 0xC0) == 0x80;
}

static inline uint32_t peg_utf8_length(uint32_t code) {
  return 1U + (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
}

// The character at `text`, of which `available` bytes, at least one, may be read.
static inline peg_char peg_utf8_decode(const void *text, size_t available) {
  const uint8_t *bytes = text;
  const peg_char ill_formed = {PEG_ILL_FORMED, 1};
  if (bytes[0] < 0x80) return (peg_char){bytes[0], 1};
  uint32_t length = 2U + (bytes[0] >= 0xE0) + (bytes[0] >= 0xF0);
  if (bytes[0] < 0xC2 || bytes[0] > 0xF4 || length > available) return ill_formed;
  uint32_t code = bytes[0] & (0x7FU >> length);
  for (uint32_t i = 1; i < length; i++) {
    if (!peg_utf8_continues(bytes[i])) return ill_formed;
    code = code << 6 | (bytes[i] & 0x3FU);
  }
  if (!peg_is_scalar(code) || peg_utf8_length(code) != length) return ill_formed;
  return (peg_char){code, length};
}

// As peg_utf8_decode, in either encoding.
static inline peg_char peg_char_at(peg_encoding encoding, const void *text, size_t available) {
  if (encoding == PEG_BYTES) return (peg_char){*(const uint8_t *)text, 1};
  return peg_utf8_decode(text, available);
}

// Writes a code point, and returns the number of bytes.
static inline uint32_t peg_utf8_encode(uint32_t code, char out[4]) {
  static const uint8_t lead[] = {0, 0, 0xC0, 0xE0, 0xF0};
  uint32_t length = peg_utf8_length(code);
  for (uint32_t i = length - 1; i > 0; i--, code >>= 6) out[i] = (char)(0x80 | (code & 0x3F));
  out[0] = (char)(lead[length] | code);
  return length;
}

static inline uint64_t peg_word_at(const char *text) {
  uint64_t word;
  memcpy(&word, text, sizeof word);
  return word;
}

// As peg_utf8_check, and quicker for a short text in ASCII. The last words may overlap others.
static inline bool peg_utf8_is_valid(const char *text, size_t length) {
  enum { WORD = 8, PAIR = 16, SHORT = 256 };
  uint64_t bits = 0;
  if (length < WORD) {
    for (size_t at = 0; at < length; at++) bits |= (uint8_t)text[at];
  } else if (length <= PAIR) {
    bits = peg_word_at(text) | peg_word_at(text + length - WORD);
  } else if (length <= SHORT) {
    const char *last = text + length - PAIR;
    bits = peg_word_at(last) | peg_word_at(last + WORD);
    for (const char *at = text; at < last; at += PAIR)
      bits |= peg_word_at(at) | peg_word_at(at + WORD);
  } else {
    bits = UINT64_MAX;
  }
  return (bits & 0x8080808080808080U) == 0 || peg_utf8_check(text, length) == length;
}

#endif
