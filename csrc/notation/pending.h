// Constructs of the dialects that the model lacks. A reader leaves each as a PEG_EXPR_PENDING, and
// once calls are bound it has them settled: said again in the model's own terms.
#ifndef PEG_NOTATION_PENDING_H
#define PEG_NOTATION_PENDING_H

#include "model/rewrite.h"

typedef enum {
  // references.c
  PEG_PENDING_SCOPE, // the captures made in its part are forgotten after it
  PEG_PENDING_TEXT,  // the same, for a capture of re whose first value is its text
  PEG_PENDING_VALUE, // the same, for one with any other value
  // tokens.c
  PEG_PENDING_TOKEN,      // whitespace is skipped after its part, and not inside
  PEG_PENDING_DICTIONARY, // a choice of literals that ends a word, and then whitespace
  PEG_PENDING_OPERATOR,   // its first part, where that is one of the literals of its second
  // cuts.c
  PEG_PENDING_CUT,     // the innermost choice that is running tries no other alternative
  PEG_PENDING_RECOVER, // its first part or else an error, if its second can pass over the bad text
} peg_pending;

// Either part may be NULL.
peg_expr *peg_build_pending(peg_builder *b, peg_pending kind, peg_place place, peg_expr *first,
                            peg_expr *second);

static inline bool peg_is_pending(const peg_expr *expr, peg_pending kind) {
  return expr->kind == PEG_EXPR_PENDING && expr->pending == kind;
}

// Whether the text defines a rule, in contrast to an option.
static inline bool peg_is_own(const peg_rule *rule) {
  return rule->home == 0 && rule->origin != PEG_RULE_EXTERNAL;
}

// By id, the expressions that are sought, or that hold or call one which nothing `hides` on the
// way. That may be NULL.
bool *peg_find_holders(peg_builder *b, bool (*is_sought)(const peg_expr *expr),
                       bool (*hides)(const peg_expr *expr));
// Whether an expression is evidently sure to match.
bool peg_is_sure(const peg_model *model, const peg_expr *expr);
// Rewrites the body of each of the text's own rules.
void peg_rewrite_rules(peg_rewriter *rewriter);

// For cpp-peglib, with its rules %whitespace and %word. Each needs the ones before it done.
void peg_settle_tokens(peg_builder *b);
void peg_settle_cuts(peg_builder *b);

#endif
