// What can be known of a network before there is a subject.
#ifndef PEG_GENERAL_ANALYSIS_H
#define PEG_GENERAL_ANALYSIS_H

#include "general/network.h"

// Fills in the classes, the groups, the first characters, the tail calls and `deterministic`.
void peg_network_analyse(peg_arena *arena, peg_network *network);

#endif
