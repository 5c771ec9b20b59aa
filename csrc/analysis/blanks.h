// The whitespace that a grammar skips by its own rules, which a message does not ask for.
#ifndef PEG_ANALYSIS_BLANKS_H
#define PEG_ANALYSIS_BLANKS_H

#include "base/arena.h"

typedef struct {
  bool *rules;     // for each rule: it is optional whitespace or comments, or serves only as such
  bool *terminals; // for each expression: it is a terminal for a blank that is optional there
} peg_blanks;

peg_blanks peg_find_blanks(peg_arena *arena, const peg_model *model);

#endif
