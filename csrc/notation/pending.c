// What the passes that settle pending constructs share.
#include "notation/pending.h"

#include "analysis/graph.h"

peg_expr *peg_build_pending(peg_builder *b, peg_pending kind, peg_place place, peg_expr *first,
                            peg_expr *second) {
  uint32_t count = second ? 2 : first != NULL;
  peg_expr *expr =
      peg_build_operator(b, PEG_EXPR_PENDING, place, (peg_expr *[]){first, second}, count);
  expr->pending = kind;
  return expr;
}

typedef struct {
  peg_builder *b;
  bool (*is_sought)(const peg_expr *expr);
  bool (*hides)(const peg_expr *expr);
  peg_edges *holders;
  bool *found;
} search;

static void connect(const search *s, const peg_expr *expr) {
  s->found[expr->id] = s->is_sought(expr);
  if (expr->kind == PEG_EXPR_CALL)
    PEG_PUSH(s->b->scratch, s->holders[s->b->model->rules[expr->rule].body->id], expr->id);
  for (uint32_t i = 0; i < expr->count; i++) {
    if (!s->hides || !s->hides(expr))
      PEG_PUSH(s->b->scratch, s->holders[expr->parts[i]->id], expr->id);
    connect(s, expr->parts[i]);
  }
}

bool *peg_find_holders(peg_builder *b, bool (*is_sought)(const peg_expr *expr),
                       bool (*hides)(const peg_expr *expr)) {
  uint32_t count = b->model->expr_count;
  search s = {b, is_sought, hides, PEG_NEW(b->scratch, peg_edges, count),
              PEG_NEW(b->scratch, bool, count)};
  for (uint32_t i = 0; i < b->model->rule_count; i++)
    if (peg_is_own(&b->model->rules[i])) connect(&s, b->model->rules[i].body);
  peg_graph_spread(b->scratch, s.holders, count, s.found);
  return s.found;
}

static bool never_fails(const peg_model *model, const peg_expr *expr, int *steps) {
  if (--*steps < 0) return false;
  switch (expr->kind) {
  case PEG_EXPR_EMPTY:
  case PEG_EXPR_OPTIONAL: return true;
  case PEG_EXPR_LITERAL: return expr->literal.text.length == 0;
  case PEG_EXPR_REPEAT: return expr->repeat.min == 0;
  case PEG_EXPR_CALL: return never_fails(model, model->rules[expr->rule].body, steps);
  case PEG_EXPR_SEQUENCE:
  case PEG_EXPR_DISCARD:
  case PEG_EXPR_SKIP:
    for (uint32_t i = 0; i < expr->count; i++)
      if (!never_fails(model, expr->parts[i], steps)) return false;
    return true;
  default: return false;
  }
}

bool peg_is_sure(const peg_model *model, const peg_expr *expr) {
  return never_fails(model, expr, &(int){32});
}

// The bodies change all at once, so a rewriter sees the old ones through calls.
void peg_rewrite_rules(peg_rewriter *rewriter) {
  peg_builder *b = rewriter->b;
  uint32_t count = b->model->rule_count;
  peg_expr **bodies = PEG_NEW(b->scratch, peg_expr *, count);
  for (uint32_t i = 0; i < count; i++)
    if (peg_is_own(&b->model->rules[i]))
      bodies[i] = peg_rewrite(rewriter, b->model->rules[i].body, 0);
  for (uint32_t i = 0; i < count; i++)
    if (bodies[i]) b->model->rules[i].body = bodies[i];
}
