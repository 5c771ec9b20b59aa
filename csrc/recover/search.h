// The search for the repair of one error.
#ifndef PEG_RECOVER_SEARCH_H
#define PEG_RECOVER_SEARCH_H

#include "recover/trial.h"

enum { PEG_MOST_ASKED = 4 };

typedef struct {
  peg_verdict failed; // of the draft as it stands
  uint32_t place;     // of the error, in the subject
  // What pest's stack asked for there or, at the end of the subject, some literals that were.
  peg_repair asked[PEG_MOST_ASKED];
  uint32_t asked_count;
} peg_fault;

// Finds a repair that gets the match beyond the fault, and moves `base` up to somewhere before it.
// False if there is none, or at a limit. `accepted` gets whether its trial matched the whole
// subject.
bool peg_search_repair(peg_trials *trials, peg_checkpoint *base, const peg_fault *fault,
                       peg_repair *repair, bool *accepted);

#endif
