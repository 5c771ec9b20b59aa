// A quick way to tell that none of many words starts here.
#ifndef PEG_COMPILE_PREFIX_H
#define PEG_COMPILE_PREFIX_H

#include "compile/ir.h"

// Fills in a filter that lets through every place where `ir` can match. False unless `ir` is a
// choice of words, for which the filter is worth having.
bool peg_prefix_filter(peg_arena *arena, const peg_ir *ir, peg_filter *filter);

#endif
