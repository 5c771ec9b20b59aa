// A primary with its prefixes and suffixes, which pest's notation and Ford's write alike.
#ifndef PEG_NOTATION_TERM_H
#define PEG_NOTATION_TERM_H

#include "notation/scanner.h"

typedef struct {
  unsigned comments;
  bool allows_zero;      // as the most rounds of a count
  bool has_commits;      // e^name
  const char *not_count; // what to say of braces that hold no count
  // It leaves the blanks after the primary.
  peg_expr *(*read_primary)(peg_scanner *s);
} peg_term_syntax;

static inline bool peg_sees_commit(const peg_scanner *s) {
  return peg_scan_sees(s, "^") && peg_is_name_start(s->text[s->at + 1]);
}

// Consumes the term and the blanks after it.
peg_expr *peg_read_term(peg_scanner *s, const peg_term_syntax *syntax);

#endif
