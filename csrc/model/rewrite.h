// Makes a new expression from an old one, from the leaves up, with a stack of its own.
#ifndef PEG_MODEL_REWRITE_H
#define PEG_MODEL_REWRITE_H

#include "model/builder.h"

// A pass has this as its first field. A setting is a number that it hands down to the parts.
typedef struct peg_rewriter {
  peg_builder *b;
  // The setting of one part. If NULL, that is the setting of the whole. PEG_NONE passes over the
  // part, whose new form is then NULL.
  uint32_t (*enter)(struct peg_rewriter *w, const peg_expr *expr, uint32_t index, uint32_t setting);
  // The new expression, given the new parts. It may rewrite other expressions meanwhile.
  peg_expr *(*leave)(struct peg_rewriter *w, const peg_expr *expr, uint32_t setting,
                     peg_expr *const *parts);
} peg_rewriter;

peg_expr *peg_rewrite(peg_rewriter *w, const peg_expr *expr, uint32_t setting);

#endif
