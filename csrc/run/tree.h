// Finishing a tree.
#ifndef PEG_RUN_TREE_H
#define PEG_RUN_TREE_H

#include "run/matcher.h"

// Rewrites the nodes without links, taggers, groups and wraps.
bool peg_tree_finish(peg_matcher *matcher, const peg_program *program);

#endif
