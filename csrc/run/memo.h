// The memo table.
#ifndef PEG_RUN_MEMO_H
#define PEG_RUN_MEMO_H

#include "run/step.h"

// All that an outcome can depend on.
typedef struct {
  const peg_instruction *routine; // its first step
  uint32_t position;
  uint32_t stack_top;
  uint32_t round;   // from peg_recursion_round
  uint32_t setting; // the listener's
} peg_memo_key;

// The pointer lasts until the next entry is put.
const peg_kept *peg_memo_get(const peg_matcher *matcher, const peg_memo_key *key);
bool peg_memo_put(peg_matcher *matcher, const peg_memo_key *key, peg_kept outcome);

#endif
