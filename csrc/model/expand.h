// Macro expansion: a rule with parameters gets an instance for each set of arguments that is used.
//
// With List(x) <- x (',' List(x))?, the call List('a') makes the instance
// List <- 'a' (',' List)?. Equal arguments are one expression, so the inner call finds the instance
// that is being made, and the expansion ends. With F(x) <- F(x x) it runs out of steps.
#ifndef PEG_MODEL_EXPAND_H
#define PEG_MODEL_EXPAND_H

#include "model/rewrite.h"

// A rule whose body is still to be made from `pattern`.
typedef struct {
  uint32_t rule;
  const peg_expr *pattern;
  peg_expr **arguments; // NULL if it has no parameters
} peg_instance;

// Ready for use with the first three fields set and the rest zero.
typedef struct {
  peg_rewriter lower; // makes the expression for a pattern, with `filled` for its parameters
  peg_builder *b;
  bool skips_merge; // in an argument, a SKIP around another adds nothing

  peg_expr **filled; // the arguments of the instance that is being made
  peg_map argument_indices, instance_rules;
  peg_exprs arguments;
  PEG_LIST(uint32_t) heights; // of each argument
  PEG_LIST(peg_instance) instances;
  uint32_t culprit; // the rule with parameters that is being expanded, plus one
  size_t steps_left;
} peg_expansion;

// Counts work, and refuses the grammar if the expansion has done too much.
void peg_expansion_spend(peg_expansion *x, size_t steps);
// The one argument that stands for `pattern` with `arguments` in the place of its parameters.
peg_expr *peg_fill_in(peg_expansion *x, const peg_expr *pattern, peg_expr **arguments);
// Where the rule for a definition and its arguments is kept. If that is PEG_NONE, the caller adds
// the rule and puts it among the `instances`.
uint32_t *peg_instance_slot(peg_expansion *x, uint32_t definition, peg_expr *const *arguments,
                            uint32_t count);
// A copy of `pattern` with these parts, for what a notation has no meaning of its own for.
peg_expr *peg_expand_like(peg_expansion *x, const peg_expr *pattern, peg_expr *const *parts);
// Gives each instance its body. `size` is the number of expressions in the grammar's text.
void peg_expand_instances(peg_expansion *x, uint32_t size);

// All of that, for a reader whose rules with parameters are in the model, once names are resolved.
void peg_expand_parameters(peg_builder *b);

#endif
