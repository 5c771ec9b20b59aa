// Memoisation has two levels. The outcomes of each routine at its last few positions lie in a row,
// which the engines probe with a few instructions. Those that took much work also go to a hash
// table, which keeps them for as long as they may be asked for.
#ifndef PEG_RUN_MEMO_H
#define PEG_RUN_MEMO_H

#include "run/step.h"

enum {
  PEG_RECENT_POSITIONS = 32,
  PEG_WORTH_KEEPING = 12, // memoised calls that a call must make for the table to have it
};

typedef struct {
  uint32_t position; // plus the epoch
  uint32_t end;      // PEG_NONE for a failure
  uint32_t first_node, node_count;
} peg_recent;

typedef struct {
  peg_recent entries[PEG_RECENT_POSITIONS]; // by the low bits of the position
  uint32_t last_kept; // the last position, plus the epoch, at which the table has the routine
} peg_recent_row;

static inline peg_recent_row *peg_row_of(const peg_matcher *matcher, uint32_t routine) {
  return (peg_recent_row *)matcher->recent.items + routine;
}

static inline peg_recent *peg_recent_at(const peg_matcher *matcher, uint32_t routine,
                                        uint32_t position) {
  return &peg_row_of(matcher, routine)->entries[position % PEG_RECENT_POSITIONS];
}

// Readies the rows for a memoised program and the matcher's subject. False at a limit.
bool peg_memo_prepare(peg_matcher *matcher, const peg_program *program);

// All that an outcome can depend on.
typedef struct {
  uint32_t routine; // its number, or one that no routine has; never 0
  uint32_t position;
  uint32_t stack_top;
  uint32_t round;   // from peg_recursion_round
  uint32_t setting; // the listener's
} peg_memo_key;

// The pointer lasts until the next entry is put.
const peg_kept *peg_memo_get(const peg_matcher *matcher, const peg_memo_key *key);
bool peg_memo_put(peg_matcher *matcher, const peg_memo_key *key, peg_kept outcome);

#endif
