// Which rules are left-recursive, and how.
#ifndef PEG_ANALYSIS_RECURSION_H
#define PEG_ANALYSIS_RECURSION_H

#include "base/arena.h"

// A rule of the form A <- p / A a / A b / q matches as p / q (a / b)* does. The rounds, a and b,
// must consume. They may also lie in other rules, as in A <- B / q with B <- A b.
//
// A round may start with padding, as in A <- ' '* A a. The loop then holds only where all of its
// padding matches nothing.
typedef struct {
  bool loops;
  bool is_tagged; // one of the calls on the way back to the rule has a tag
  bool is_padded;
} peg_loop_form;

typedef struct {
  bool any;
  bool uses_stack; // the grammar does, so that a seed may have its own
  // For each rule, a number shared by the rules that can call each other without consuming
  // anything, or PEG_NONE. It may take in a rule too many, which changes no outcome.
  uint32_t *cycle;
  // For each expression, whether it may call into its rule's cycle where that rule started.
  bool *recurs;
  peg_loop_form *loop; // for each rule
  // For each rule of a small cycle: a bit that is its own there, and the bits of those that can
  // come back to themselves only through it.
  uint32_t *bit, *dominated;
  const bool *empty; // for each expression, whether it may consume nothing, as PEEK may
} peg_recursion;

peg_recursion peg_find_recursion(peg_arena *arena, peg_arena *scratch, const peg_model *model);

// The index of the first part that recurs, in a choice or a sequence that does.
uint32_t peg_first_recurring(const peg_recursion *recursion, const peg_expr *expr);

#endif
