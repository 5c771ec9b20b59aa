// How each rule and terminal shows in a list of what was expected.
#ifndef PEG_ANALYSIS_WORDING_H
#define PEG_ANALYSIS_WORDING_H

#include "analysis/brackets.h"

typedef struct {
  bool *is_token;        // for each rule: where it starts, its name stands for all that is in it
  bool *is_blank;        // for each rule: it is optional whitespace, perhaps with comments
  peg_string *terminals; // for each expression that can be expected; otherwise absent
  const peg_expr **expressions; // by id
  peg_bracket *brackets;
} peg_wording;

peg_wording peg_find_wording(peg_arena *arena, peg_arena *scratch, const peg_model *model);

#endif
