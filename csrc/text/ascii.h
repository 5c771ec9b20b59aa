// ASCII's case and letters, whatever the locale.
#ifndef PEG_TEXT_ASCII_H
#define PEG_TEXT_ASCII_H

#include <stdbool.h>

static inline char peg_ascii_lower(char c) {
  return (char)(c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c);
}

// For telling words apart in a subject, every byte beyond ASCII counts as part of a letter.
static inline bool peg_in_letter(char c) {
  return (peg_ascii_lower(c) >= 'a' && peg_ascii_lower(c) <= 'z') || (unsigned char)c >= 0x80;
}

static inline bool peg_in_word(char c) {
  return peg_in_letter(c) || c == '_' || (c >= '0' && c <= '9');
}

#endif
