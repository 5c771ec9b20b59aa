// The tokens of Pegged that take some reading. Each function starts at the token's first byte.
#ifndef PEG_NOTATION_PEGGED_TOKENS_H
#define PEG_NOTATION_PEGGED_TOKENS_H

#include "notation/scanner.h"

// The text between the quotes, in the scratch arena.
peg_string peg_pegged_literal(peg_scanner *s);

typedef struct {
  peg_charset set;
  PEG_LIST(peg_string) wide; // under PEG_BYTES, the members that take several bytes
} peg_pegged_members;

peg_pegged_members peg_pegged_class(peg_scanner *s);

// Passes over D code in braces.
void peg_pegged_skip_action(peg_scanner *s);

#endif
