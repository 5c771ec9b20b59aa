// Which rules are left-recursive, and how.
#ifndef PEG_ANALYSIS_RECURSION_H
#define PEG_ANALYSIS_RECURSION_H

#include "base/arena.h"

// A rule of the form A <- p / A a / A b / q matches as p / q (a / b)* does. The rounds, a and b,
// must consume. They may also lie in other rules, as in A <- B / q with B <- A b.
typedef enum {
  PEG_LOOP_NONE,
  PEG_LOOP_PLAIN,
  PEG_LOOP_TAGGED, // one of the calls on the way back to the rule has a tag
} peg_loop_form;

typedef struct {
  bool any;
  // For each rule, a number shared by the rules that can call each other without consuming
  // anything, or PEG_NONE. It may take in a rule too many, which changes no outcome.
  uint32_t *cycle;
  // For each expression, whether it may call into its rule's cycle where that rule started.
  bool *recurs;
  peg_loop_form *loop; // for each rule
  const bool *empty;   // for each expression, whether it may consume nothing, as PEEK may
} peg_recursion;

peg_recursion peg_find_recursion(peg_arena *arena, peg_arena *scratch, const peg_model *model);

// The index of the first alternative that recurs, in a choice that does.
uint32_t peg_first_recurring(const peg_recursion *recursion, const peg_expr *choice);

#endif
