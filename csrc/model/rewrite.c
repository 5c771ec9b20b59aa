// A walk in post-order. The builder keeps its two stacks, which a walk within a walk uses on top.
#include "model/rewrite.h"

peg_expr *peg_rewrite(peg_rewriter *w, const peg_expr *expr, uint32_t setting) {
  peg_builder *b = w->b;
  uint32_t floor = b->path.count;
  PEG_PUSH(b->scratch, b->path, (peg_visit){expr, setting, 0});
  while (b->path.count > floor) {
    peg_visit at = b->path.items[b->path.count - 1];
    if (at.done < at.expr->count) {
      b->path.items[b->path.count - 1].done++;
      uint32_t inner = w->enter ? w->enter(w, at.expr, at.done, at.setting) : at.setting;
      if (inner == PEG_NONE)
        PEG_PUSH(b->scratch, b->rewritten, NULL);
      else
        PEG_PUSH(b->scratch, b->path, (peg_visit){at.expr->parts[at.done], inner, 0});
      continue;
    }
    uint32_t first = b->rewritten.count - at.done;
    peg_expr *result =
        w->leave(w, at.expr, at.setting, at.done > 0 ? b->rewritten.items + first : NULL);
    b->path.count--;
    b->rewritten.count = first;
    PEG_PUSH(b->scratch, b->rewritten, result);
  }
  return b->rewritten.items[--b->rewritten.count];
}
