// Left recursion elimination, with the tree kept as it is:
//
//   E <- E '+' N / N     becomes     group( N ( wrap(E) '+' N )* )
//
// As a loop, a rule is a seed and then rounds, all in one group. A node that would have held the
// seed is made as a wrap where it ends, and takes its place when the tree is finished.
#include "compile/lowering.h"

typedef struct {
  uint32_t rule;
  bool wraps;
  peg_ir_list conditions; // that its padding matches nothing
} loop;

static const peg_ir *wrap(lowering *l, loop *lp, uint32_t symbol, uint32_t tag) {
  lp->wraps = true;
  return node_ir(l, PEG_SYMBOL_WRAP, 0, node_ir(l, symbol, tag, l->unit->empty));
}

// Adds wraps for the nodes that padding makes when it matches nothing, the last first. Gives their
// number.
static uint32_t add_empty_nodes(lowering *l, loop *lp, const peg_expr *expr, context c,
                                const peg_ir **ir) {
  uint32_t count = 0;
  for (uint32_t i = expr->kind == PEG_EXPR_SEQUENCE ? expr->count : 0; i-- > 0;)
    count += add_empty_nodes(l, lp, expr->parts[i], c, ir);
  if (expr->kind != PEG_EXPR_CALL) return count;
  const peg_rule *rule = &l->model->rules[expr->rule];
  count = add_empty_nodes(l, lp, rule->body,
                          peg_lower_context(l, expr->rule, under_node(l, expr->rule, c)), ir);
  if (!makes_node(l, expr->rule, c)) return count;
  lp->wraps = true;
  *ir = then(l, *ir,
             node_ir(l, PEG_SYMBOL_WRAP, count + 1, node_ir(l, rule->symbol, 0, l->unit->empty)));
  return count + 1;
}

static void require_empty(lowering *l, loop *lp, const peg_ir *padding) {
  const peg_ir *consumes = peg_ir_wrap(l->unit, PEG_IR_ROUND, padding);
  PEG_PUSH(l->unit->arena, lp->conditions, peg_ir_wrap(l->unit, PEG_IR_NOT, consumes));
  PEG_PUSH(l->unit->arena, lp->conditions, peg_ir_wrap(l->unit, PEG_IR_AND, padding));
}

// What `expr` matches when the rule's call of itself fails.
static const peg_ir *lower_seed(lowering *l, const loop *lp, const peg_expr *expr, uint32_t from,
                                context c) {
  if (!recurs(l, expr)) return peg_lower_expr(l, expr, c);
  c.depth++;
  peg_ir_list ways = {0};
  if (expr->kind == PEG_EXPR_CALL && expr->rule != lp->rule) {
    const peg_ir *body = lower_seed(l, lp, l->model->rules[expr->rule].body, 0, c);
    if (body != l->unit->fail) return with_node(l, expr->rule, in_scope(l, expr->rule, body), c);
  }
  for (uint32_t i = from; expr->kind != PEG_EXPR_SEQUENCE && i < expr->count; i++) {
    const peg_ir *way = lower_seed(l, lp, expr->parts[i], 0, c);
    if (way != l->unit->fail) PEG_PUSH(l->unit->arena, ways, way);
  }
  if (ways.count == 0) return l->unit->fail;
  if (expr->kind == PEG_EXPR_TAG) return tagged(l, expr->tag, ways.items[0], c);
  return peg_ir_new(l->unit, PEG_IR_CHOICE, ways.items, ways.count);
}

static const peg_ir *lower_round(lowering *l, loop *lp, const peg_expr *expr, context c);

static const peg_ir *lower_round_call(lowering *l, loop *lp, uint32_t callee, uint32_t tag,
                                      context c) {
  const peg_rule *rule = &l->model->rules[callee];
  const peg_ir *ir = l->unit->empty;
  if (callee != lp->rule)
    ir = noting(l, PEG_NOTE_RESUME, callee, lower_round(l, lp, rule->body, c));
  return makes_node(l, callee, c) ? then(l, ir, wrap(l, lp, rule->symbol, tag)) : ir;
}

// What an expression that recurs matches after the rule's call of itself.
static const peg_ir *lower_round(lowering *l, loop *lp, const peg_expr *expr, context c) {
  c.depth++;
  if (expr->kind == PEG_EXPR_CALL) return lower_round_call(l, lp, expr->rule, 0, c);
  if (expr->kind == PEG_EXPR_TAG)
    return lower_round_call(l, lp, expr->parts[0]->rule, expr->tag, c);
  if (expr->kind == PEG_EXPR_SEQUENCE) {
    uint32_t first = peg_first_recurring(l->recursion, expr);
    context unseen = without_nodes(c);
    unseen.marks = false;
    for (uint32_t i = 0; i < first; i++) {
      require_empty(l, lp, peg_lower_expr(l, expr->parts[i], unseen));
      require_empty(l, lp, peg_lower_gap(l, unseen));
    }
    const peg_ir *ir = lower_round(l, lp, expr->parts[first], c);
    for (uint32_t i = first; i-- > 0;) add_empty_nodes(l, lp, expr->parts[i], c, &ir);
    ir = then(l, ir, peg_lower_members(l, expr, first + 1, expr->count, c));
    return makes_list(l, expr, c) ? then(l, ir, wrap(l, lp, PEG_SYMBOL_LIST, 0)) : ir;
  }
  peg_ir_list ways = {0};
  for (uint32_t i = 0; i < expr->count; i++)
    if (recurs(l, expr->parts[i]))
      PEG_PUSH(l->unit->arena, ways, lower_round(l, lp, expr->parts[i], c));
  return peg_ir_new(l->unit, PEG_IR_CHOICE, ways.items, ways.count);
}

static const peg_ir *lower_rounds(lowering *l, loop *lp, const peg_expr *body, context c) {
  const peg_ir *round = lower_round(l, lp, body, c);
  if (!leaps(l)) return star(l, round);
  l->quiet = true;
  const peg_ir *quiet_round = lower_round(l, lp, body, c);
  l->quiet = false;
  return star(l, leap_or(l, quiet_round, round));
}

// The alternatives before the first that recurs would win every round again, so they never grow.
const peg_ir *peg_lower_as_loop(lowering *l, uint32_t rule, context c) {
  const peg_expr *body = l->model->rules[rule].body;
  uint32_t first = body->kind == PEG_EXPR_CHOICE ? peg_first_recurring(l->recursion, body) : 0;
  peg_ir_list ways = {0};
  for (uint32_t i = 0; i < first; i++)
    PEG_PUSH(l->unit->arena, ways, peg_lower_expr(l, body->parts[i], c));
  loop lp = {rule, .wraps = false};
  const peg_ir *seed = lower_seed(l, &lp, body, first, c);
  const peg_ir *grown = then(l, seed, lower_rounds(l, &lp, body, c));
  if (lp.wraps) grown = node_ir(l, PEG_SYMBOL_GROUP, 0, grown);
  if (lp.conditions.count > 0) {
    const peg_ir *holds =
        peg_ir_new(l->unit, PEG_IR_SEQUENCE, lp.conditions.items, lp.conditions.count);
    const peg_ir *seeded =
        peg_lower_job_call(l, (job){body, rule, c, .kind = entry_kind(l, rule)}, cycle_of(l, rule));
    grown =
        or_else(l, then(l, holds, grown), then(l, peg_ir_wrap(l->unit, PEG_IR_NOT, holds), seeded));
  }
  PEG_PUSH(l->unit->arena, ways, grown);
  return peg_ir_new(l->unit, PEG_IR_CHOICE, ways.items, ways.count);
}
