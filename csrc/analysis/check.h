// Checks of a whole grammar, for the notations that ask for them once names are resolved.
#ifndef PEG_ANALYSIS_CHECK_H
#define PEG_ANALYSIS_CHECK_H

#include "model/builder.h"

// Refuses an unbounded repetition, or a rule that is skipped implicitly, that can match empty.
void peg_check_loops(peg_builder *b);

#endif
