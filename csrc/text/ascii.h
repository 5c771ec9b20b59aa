// ASCII's case, whatever the locale.
#ifndef PEG_TEXT_ASCII_H
#define PEG_TEXT_ASCII_H

static inline char peg_ascii_lower(char c) {
  return (char)(c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c);
}

#endif
