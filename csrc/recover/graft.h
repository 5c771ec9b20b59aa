// From the tree of a repaired text to that of the subject.
#ifndef PEG_RECOVER_GRAFT_H
#define PEG_RECOVER_GRAFT_H

#include "run/matcher.h"

// Ends the nodes that are open in an attempt that has paused. Those that lack something end at
// `end`, and the root has the label `root`. False at a limit.
bool peg_graft_close(peg_matcher *matcher, uint32_t root, uint32_t end);

// Gives the matcher a copy of a finished tree that is moved to the subject, with a node of the
// symbol `error` for each edit. False at a limit.
bool peg_graft(peg_matcher *matcher, const peg_result *tree, const peg_edits *edits,
               uint32_t error);

#endif
