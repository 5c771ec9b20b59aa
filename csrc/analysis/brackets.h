// The brackets and quotes of a grammar: members of a sequence that a later member closes.
#ifndef PEG_ANALYSIS_BRACKETS_H
#define PEG_ANALYSIS_BRACKETS_H

#include "base/arena.h"

typedef struct {
  uint32_t closer; // the index of that member in the sequence, or 0 if this one opens nothing
  peg_string text; // of the opener; absent where it is pushed on the stack
} peg_bracket;

// An answer for each expression, by its id.
peg_bracket *peg_find_brackets(peg_arena *arena, const peg_model *model);

#endif
