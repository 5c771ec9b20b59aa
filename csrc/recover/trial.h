// Trials: how far the match gets with a repair.
//
// They run a variant of the program that builds the tree and notes the end of each token.
#ifndef PEG_RECOVER_TRIAL_H
#define PEG_RECOVER_TRIAL_H

#include "recover/checkpoint.h"

enum { PEG_TRAIL = 64, PEG_FIRST_TOKENS = 24 };

// Where some tokens end.
typedef struct {
  uint32_t ends[PEG_FIRST_TOKENS];
  uint32_t count;
} peg_token_ends;

// What a trial is asked to do. Positions are those of the draft's text.
typedef struct {
  uint32_t pause_at; // at the first token that ends there or beyond; PEG_NONE is never
  uint32_t frontier; // the tokens that end beyond it are counted
  uint64_t patience; // the work that may go by without getting further; more after each of those
  uint32_t line_end; // of the line of the frontier
} peg_orders;

typedef struct {
  peg_outcome outcome;        // PEG_PAUSED only at `pause_at`
  bool accepted;              // the whole subject has matched
  uint32_t reach;             // the farthest end of a token
  uint32_t tokens;            // beyond the frontier
  peg_token_ends firsts;      // from `line_end` on
  uint32_t quote;             // the start of the first runaway one after the repairs, or PEG_NONE
  uint32_t commit, commit_at; // the id of one that ended the attempt, or PEG_NONE; and where
  uint32_t passed_over;       // where the rule of the commit on trial ended, or PEG_NONE
  uint32_t trail[PEG_TRAIL];  // a ring of the last reaches
  uint32_t steps;             // their number in all
} peg_verdict;

typedef struct {
  peg_listener listener;
  peg_run run;
  peg_draft *draft;
  peg_orders orders;
  peg_verdict verdict; // of the last trial
  uint64_t progress;   // the work that it had done when it last got further
  bool is_tired;
  uint64_t work; // of all the trials, in tokens and what costs as much
} peg_trials;

// The matcher has begun the request.
void peg_trials_begin(peg_trials *trials, peg_run run, peg_draft *draft);

// Tries a repair that lies beyond the checkpoint.
const peg_verdict *peg_trial(peg_trials *trials, const peg_checkpoint *from,
                             const peg_repair *repair, peg_orders orders);

// Whether the text from `start` to `end` opens with a quote that has no mate on its line.
bool peg_is_runaway_quote(const char *text, uint32_t start, uint32_t end);

// The reach that the trial had `back` steps before its last, or 0.
static inline uint32_t peg_verdict_trail(const peg_verdict *verdict, uint32_t back) {
  if (back >= verdict->steps || back >= PEG_TRAIL) return 0;
  return verdict->trail[(verdict->steps - 1 - back) % PEG_TRAIL];
}

#endif
