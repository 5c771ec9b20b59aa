// Which rules are left-recursive, and how.
#ifndef PEG_GRAMMAR_RECURSION_H
#define PEG_GRAMMAR_RECURSION_H

#include "base/arena.h"

typedef struct {
  bool any;
  // For each rule, a number shared by the rules that can call each other without consuming
  // anything, or PEG_NONE. It may take in a rule too many, which changes no outcome.
  uint32_t *cycle;
  // For each rule of the form A <- A a / A b / ... / rest, whose only left recursion that is and
  // in which a, b and so on must consume, the number of those leading alternatives. Otherwise 0.
  uint32_t *tails;
} peg_recursion;

peg_recursion peg_find_recursion(peg_arena *arena, peg_arena *scratch, const peg_model *model);

#endif
