// What can be known of a network before there is a subject.
#ifndef PEG_CFG_ANALYSIS_H
#define PEG_CFG_ANALYSIS_H

#include "cfg/network.h"

// Moves a list that is complete out of the scratch arena.
#define PEG_KEEP_LIST(arena, list)                                                                 \
  ((list).items = peg_arena_copy(arena, (list).items, (list).count, sizeof *(list).items))

// Fills in the classes, the groups, the lookahead, the recursion and `deterministic`.
void peg_network_analyse(peg_arena *arena, peg_arena *scratch, peg_network *network);

#endif
