// Says cpp-peglib's cuts with lookaheads, and its recoveries with commits.
//
// The *reach* of an expression matches wherever that expression would get as far as a cut. A choice
// tries its later alternatives only where the reach of the earlier ones fails, so `a ↑ b / c`
// becomes `a b / !a c`. A cut counts for the innermost choice even through calls, so a rule whose
// own choices do not hold its cuts gets a second rule for its reach.
#include "model/import.h"
#include "notation/pending.h"

typedef struct {
  peg_rewriter rewriter;
  peg_builder *b;
  const bool *cuts;      // by the id of an expression as it was read
  peg_expr **reaches;    // likewise, or NULL
  uint32_t *reach_rules; // by rule, plus one
} settler;

static peg_expr *both(peg_builder *b, peg_expr *first, peg_expr *second) {
  return second->kind == PEG_EXPR_EMPTY ? first
                                        : peg_build_pair(b, PEG_EXPR_SEQUENCE, first, second);
}

static peg_expr *either(peg_builder *b, peg_expr *first, peg_expr *second) {
  if (!first || !second) return first ? first : second;
  return peg_build_pair(b, PEG_EXPR_CHOICE, first, second);
}

// Messages do not speak of it.
static peg_expr *unless(peg_builder *b, peg_expr *expr) {
  if (expr->kind == PEG_EXPR_ANY || expr->written.bytes)
    expr = peg_build_unary(b, PEG_EXPR_DISCARD, expr->place, expr);
  return peg_build_unary(b, PEG_EXPR_NOT, expr->place, expr);
}

static peg_expr *nothing(peg_builder *b, peg_place place) {
  return peg_build_terminal(b, PEG_EXPR_EMPTY, place, (peg_string){0});
}

// ---- Recoveries --------------------------------------------------------------------------------

static const peg_expr *call_in(const peg_expr *recovery) {
  while (recovery->kind == PEG_EXPR_SEQUENCE && recovery->count == 2 &&
         recovery->parts[1]->kind == PEG_EXPR_SKIP)
    recovery = recovery->parts[0];
  return recovery->kind == PEG_EXPR_CALL ? recovery : NULL;
}

static peg_expr *commit(peg_builder *b, peg_expr *part, const peg_expr *recovery) {
  const peg_expr *call = call_in(recovery);
  peg_expr *expr =
      peg_build_commit(b, part->place, part, call ? call->callee : PEG_STRING("recover"));
  if (call) expr->commit.message = b->model->rules[call->rule].label;
  return expr;
}

static bool is_sure(const peg_model *model, const peg_expr *recover) {
  return call_in(recover->parts[1]) && peg_is_sure(model, recover->parts[1]);
}

// Text that needs a recovery is not accepted. A recovery that fails is a cut, and then a failure.
static peg_expr *settle_recovery(peg_rewriter *w, const peg_expr *expr, PEG_UNUSED uint32_t setting,
                                 peg_expr *const *parts) {
  peg_builder *b = w->b;
  if (peg_is_pending(expr, PEG_PENDING_RECOVER) && is_sure(b->model, expr))
    return commit(b, parts[0], parts[1]);
  return peg_build_like(b, expr, parts);
}

// ---- Reaches -----------------------------------------------------------------------------------

static peg_expr *reach_of_sequence(const settler *s, const peg_expr *expr, peg_expr *const *parts) {
  peg_builder *b = s->b;
  peg_exprs ways = {0}, before = {0};
  for (uint32_t i = 0; i < expr->count; i++) {
    peg_expr *reach = s->reaches[expr->parts[i]->id];
    if (!reach) continue;
    before.count = 0;
    for (uint32_t k = 0; k < i; k++) {
      peg_expr *copy = peg_build_copy(b, parts[k]);
      PEG_PUSH(b->scratch, before, copy);
    }
    if (i == 0 || reach->kind != PEG_EXPR_EMPTY) PEG_PUSH(b->scratch, before, reach);
    peg_expr *way = before.count == 1 ? before.items[0]
                                      : peg_build_operator(b, PEG_EXPR_SEQUENCE, expr->place,
                                                           before.items, before.count);
    PEG_PUSH(b->scratch, ways, way);
    if (reach->kind == PEG_EXPR_EMPTY) break;
  }
  return peg_build_joined(b, PEG_EXPR_CHOICE, ways);
}

// That of e* is (!reach e)* reach.
static peg_expr *reach_of_loop(const settler *s, const peg_expr *loop, const peg_expr *round) {
  peg_builder *b = s->b;
  peg_expr *reach = s->reaches[loop->parts[0]->id];
  uint64_t max = loop->repeat.max;
  if (max == 0) return peg_build_terminal(b, PEG_EXPR_FAIL, loop->place, (peg_string){0});
  peg_expr *uncut = both(b, unless(b, peg_build_copy(b, reach)), peg_build_copy(b, round));
  return both(b, peg_build_repeat(b, loop->place, uncut, 0, max - (max != PEG_UNBOUNDED)), reach);
}

static peg_expr *reach_of(const settler *s, const peg_expr *expr, peg_expr *const *parts) {
  peg_builder *b = s->b;
  if (peg_is_pending(expr, PEG_PENDING_CUT)) return nothing(b, expr->place);
  if (peg_is_pending(expr, PEG_PENDING_RECOVER))
    return either(b, s->reaches[expr->parts[0]->id], unless(b, peg_build_copy(b, parts[0])));
  if (expr->kind == PEG_EXPR_CALL)
    return peg_build_call_of(b, expr->place, s->reach_rules[expr->rule] - 1);
  if (expr->kind == PEG_EXPR_SEQUENCE) return reach_of_sequence(s, expr, parts);
  if (expr->kind == PEG_EXPR_REPEAT) return reach_of_loop(s, expr, parts[0]);
  return s->reaches[expr->parts[0]->id];
}

// ---- Expressions -------------------------------------------------------------------------------

static peg_expr *settle_choice(const settler *s, const peg_expr *expr, peg_expr *const *parts) {
  peg_builder *b = s->b;
  peg_expr **ways =
      peg_arena_copy(b->scratch, (const void *)parts, expr->count, sizeof(peg_expr *));
  uint32_t end = expr->count;
  for (uint32_t i = end - 1; i-- > 0;) {
    peg_expr *reach = s->reaches[expr->parts[i]->id];
    if (!reach) continue;
    peg_exprs later = {ways + i + 1, end - i - 1, 0};
    ways[i + 1] = both(b, unless(b, reach), peg_build_joined(b, PEG_EXPR_CHOICE, later));
    end = i + 2;
  }
  peg_expr *choice = peg_build_operator(b, PEG_EXPR_CHOICE, expr->place, ways, end);
  choice->written = expr->written;
  return choice;
}

static peg_expr *settle(peg_rewriter *w, const peg_expr *expr, PEG_UNUSED uint32_t setting,
                        peg_expr *const *parts) {
  const settler *s = (settler *)w;
  peg_builder *b = s->b;
  if (s->cuts[expr->id]) s->reaches[expr->id] = reach_of(s, expr, parts);
  if (expr->kind == PEG_EXPR_CHOICE) return settle_choice(s, expr, parts);
  if (expr->kind != PEG_EXPR_PENDING) return peg_build_like(b, expr, parts);
  if (expr->pending == PEG_PENDING_CUT) return nothing(b, expr->place);
  peg_expr *fail = peg_build_terminal(b, PEG_EXPR_FAIL, expr->place, (peg_string){0});
  peg_expr *error = commit(b, fail, parts[1]);
  return either(b, parts[0], both(b, unless(b, unless(b, parts[1])), error));
}

static bool is_cut(const peg_expr *expr) {
  return expr->kind == PEG_EXPR_PENDING;
}

static bool is_choice(const peg_expr *expr) {
  return expr->kind == PEG_EXPR_CHOICE;
}

void peg_settle_cuts(peg_builder *b) {
  peg_rewrite_rules(&(peg_rewriter){b, .leave = settle_recovery});
  uint32_t count = b->model->rule_count;
  settler s = {{b, .leave = settle},
               b,
               peg_find_holders(b, is_cut, is_choice),
               PEG_NEW(b->scratch, peg_expr *, b->model->expr_count),
               PEG_NEW(b->scratch, uint32_t, count)};
  for (uint32_t i = 0; i < count; i++) {
    const peg_rule *rule = &b->model->rules[i];
    if (!s.cuts[rule->body->id]) continue;
    peg_string name = peg_arena_format(b->arena, "%.*s↑", (int)rule->name.length, rule->name.bytes);
    peg_rule reach = {name, rule->body, PEG_NOWHERE, .origin = PEG_RULE_BUILTIN, .silent = true};
    s.reach_rules[i] = peg_build_rule(b, reach) + 1;
  }
  for (uint32_t i = 0; i < count; i++) {
    const peg_expr *body = b->model->rules[i].body;
    if (!peg_is_own(&b->model->rules[i])) continue;
    peg_build_body(b, i, peg_rewrite(&s.rewriter, body, 0));
    if (s.reach_rules[i]) peg_build_body(b, s.reach_rules[i] - 1, s.reaches[body->id]);
  }
}
