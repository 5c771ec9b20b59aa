// The brackets, prefixes, suffixes and calls that pest's notation and Ford's family write alike.
// Those that open a level start at their first byte, and return NULL.
#ifndef PEG_NOTATION_TERM_H
#define PEG_NOTATION_TERM_H

#include "notation/parser.h"

// Passes over the head of a rule, which is a name and perhaps `(a, b)`, and the blanks after it.
// Returns the number of parameters, or PEG_NONE if no head comes next.
uint32_t peg_skip_head(peg_scanner *s, unsigned comments);
// Consumes the parameters after a rule's name, if there are any, and the blanks after them.
void peg_read_parameters(peg_parser *p);

// & or !
peg_expr *peg_open_lookahead(peg_parser *p);
// The arguments of a call of `name` that began at `start`.
peg_expr *peg_open_arguments(peg_parser *p, peg_place start, peg_string name);
bool peg_is_argument(const peg_level *level);

// Consumes ?, * or + and the blanks after it, or returns NULL if none comes next.
peg_expr *peg_read_loop(peg_parser *p, peg_place start, peg_expr *operand);
// Consumes {n}, {n,}, {,m} or {n,m}, and the blanks after it. `not_count` is what to say of braces
// that hold no count.
peg_expr *peg_read_counts(peg_parser *p, peg_place start, peg_expr *operand, const char *not_count);

static inline bool peg_sees_commit(const peg_scanner *s) {
  return peg_scan_sees(s, "^") && peg_is_name_start(s->text[s->at + 1]);
}

#endif
