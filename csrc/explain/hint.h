// The likely cause of a failure.
#ifndef PEG_EXPLAIN_HINT_H
#define PEG_EXPLAIN_HINT_H

#include "explain/inquiry.h"

// Fills in the failure's `hint` and `unclosed`, from the misses as they were noted.
void peg_find_hint(const peg_inquiry *q, const peg_matcher *matcher, peg_failure *failure);

#endif
