// Which expressions can succeed without consuming anything.
#ifndef PEG_ANALYSIS_NULLABLE_H
#define PEG_ANALYSIS_NULLABLE_H

#include "base/arena.h"

// An answer for each expression, by its id. Lookaheads count as able to. What works on the stack,
// such as PEEK, and externals count only with `through_stack`, since they depend on the subject.
bool *peg_find_nullable(peg_arena *arena, const peg_model *model, bool through_stack);

#endif
