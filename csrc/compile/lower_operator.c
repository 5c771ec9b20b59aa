// Lowers sequences, choices, repetitions and the other operators.
#include "analysis/lookbehind.h"
#include "compile/lowering.h"

// An expression nested deeper than this becomes a routine, so that no pass recurses far.
enum { MAX_DEPTH = 16 };

static const peg_ir *lower_call(lowering *l, const peg_expr *call, context c) {
  return peg_lower_body_call(l, call->rule, recurs(l, call), c);
}

const peg_ir *peg_lower_members(lowering *l, const peg_expr *expr, uint32_t from, uint32_t to,
                                context c) {
  peg_ir_list parts = {0};
  for (uint32_t i = from; i < to; i++) {
    if (i > 0) c.head = 0;
    if (i > 0 && skips(l, c)) PEG_PUSH(l->unit->arena, parts, peg_lower_gap(l, c));
    const peg_ir *member = peg_lower_expr(l, expr->parts[i], c);
    uint32_t id = expr->parts[i]->id, closer = notes_failures(l) ? l->brackets[id].closer : 0;
    if (closer > 0) {
      const peg_ir *rest = peg_lower_members(l, expr, i + 1, closer + 1, c);
      member = in_scope(l, PEG_SCOPE_OPENER, member);
      member = then(l, member, in_scope(l, PEG_SCOPE_BRACKET + id, rest));
      i = closer;
    }
    PEG_PUSH(l->unit->arena, parts, member);
  }
  return peg_ir_new(l->unit, PEG_IR_SEQUENCE, parts.items, parts.count);
}

static const peg_ir *lower_sequence(lowering *l, const peg_expr *expr, context c) {
  const peg_ir *ir = peg_lower_members(l, expr, 0, expr->count, c);
  return makes_list(l, expr, c) ? node_ir(l, PEG_SYMBOL_LIST, 0, ir) : ir;
}

static const peg_ir *lower_alternatives(lowering *l, const peg_expr *expr, context c) {
  peg_ir_list parts = {0};
  for (uint32_t i = 0; i < expr->count; i++)
    PEG_PUSH(l->unit->arena, parts, peg_lower_expr(l, expr->parts[i], c));
  peg_ir_kind kind = expr->kind == PEG_EXPR_LONGEST ? PEG_IR_LONGEST : PEG_IR_CHOICE;
  l->unit->unfinished |= kind == PEG_IR_LONGEST && c.builds;
  return peg_ir_new(l->unit, kind, parts.items, parts.count);
}

typedef struct {
  const peg_expr *operand;
  uint32_t tag;
  context context;
} repetition;

static const peg_ir *round_of(lowering *l, const repetition *r) {
  return tagged(l, r->tag, peg_lower_outlined(l, r->operand, r->context), r->context);
}

static const peg_ir *later_round(lowering *l, const repetition *r) {
  const peg_ir *before = peg_lower_gap(l, r->context);
  return then(l, before, round_of(l, r));
}

static const peg_ir *later_rounds(lowering *l, const repetition *r) {
  const peg_ir *round = later_round(l, r);
  if (!leaps(l)) return star(l, round);
  l->quiet = true;
  const peg_ir *quiet_round = later_round(l, r);
  l->quiet = false;
  return star(l, leap_or(l, quiet_round, round));
}

// e* is (e (gap e)*)?, so that a round that fails gives its gap back.
static const peg_ir *any_rounds(lowering *l, const repetition *r) {
  if (!skips(l, r->context)) return later_rounds(l, r);
  const peg_ir *first = round_of(l, r);
  if (l->recursion->empty[r->operand->id]) first = peg_ir_wrap(l->unit, PEG_IR_ROUND, first);
  return or_else(l, then(l, first, later_rounds(l, r)), l->unit->empty);
}

// e{0,n} is e? gap e? ..., where every gap stays consumed.
static const peg_ir *optional_rounds(lowering *l, const repetition *r, uint64_t rounds) {
  if (!skips(l, r->context)) return counted(l, round_of(l, r), rounds, true);
  const peg_ir *first = or_else(l, round_of(l, r), l->unit->empty);
  const peg_ir *before = peg_lower_gap(l, r->context);
  const peg_ir *later = then(l, before, or_else(l, round_of(l, r), l->unit->empty));
  return then(l, first, counted(l, later, rounds - 1, false));
}

static const peg_ir *lower_repeat(lowering *l, const peg_expr *expr, uint32_t tag, context c) {
  c.head = 0;
  repetition r = {expr->parts[0], tag, c};
  uint64_t max = expr->repeat.max, min = expr->repeat.min < max ? expr->repeat.min : max;
  const peg_ir *ir = min > 0 ? round_of(l, &r) : l->unit->empty;
  if (min > 1) ir = then(l, ir, counted(l, later_round(l, &r), min - 1, false));
  if (max > min) {
    if (min > 0) ir = then(l, ir, peg_lower_gap(l, c));
    ir = then(l, ir, max == PEG_UNBOUNDED ? any_rounds(l, &r) : optional_rounds(l, &r, max - min));
  }
  return valued(l, PEG_SYMBOL_LIST, ir, c);
}

static const peg_ir *lower_tag(lowering *l, const peg_expr *expr, context c) {
  const peg_expr *part = expr->parts[0];
  if (part->kind == PEG_EXPR_REPEAT && part->repeat.min <= 1 && part->repeat.max == PEG_UNBOUNDED)
    return lower_repeat(l, part, expr->tag, c);
  return tagged(l, expr->tag, peg_lower_expr(l, part, c), c);
}

static const peg_ir *lower_lookahead(lowering *l, const peg_expr *expr, context c) {
  c.looks = l->model->has_commits;
  const peg_ir *ir = peg_lower_expr(l, expr->parts[0], without_nodes(c));
  if (expr->kind == PEG_EXPR_AND) {
    ir = peg_ir_wrap(l->unit, PEG_IR_AND, ir);
    // What failed inside has noted a place at least as far, unless that was a missing seed.
    if (l->recursion->any && notes_failures(l)) ir = noting_failure(l, ir, PEG_NOTE_MISS, PEG_NONE);
  } else {
    ir = peg_ir_wrap(l->unit, PEG_IR_NOT, in_scope(l, PEG_SCOPE_NEGATION, ir));
    ir = expected(l, expr, ir);
  }
  return valued(l, PEG_SYMBOL_NULL, ir, c);
}

// An alternative that matches ends where the lookbehind stands. One that fails is brought back
// there, since going back to a saved position never goes forward.
static const peg_ir *lower_lookbehind(lowering *l, const peg_expr *expr, context c) {
  peg_ways_back ways = peg_find_ways_back(l->unit->arena, l->model, expr);
  context inside = {PEG_MODE_COMPOUND, false, c.depth, l->model->has_commits, true, .home = c.home};
  const peg_ir **parts = PEG_NEW(l->unit->arena, const peg_ir *, ways.count);
  for (uint32_t i = 0; i < ways.count; i++) {
    peg_instruction stride = {.stride = {ways.items[i].width, l->model->encoding}};
    const peg_ir *way =
        in_scope(l, PEG_SCOPE_NEGATION, peg_lower_expr(l, ways.items[i].expr, inside));
    parts[i] = then(l, step_ir(l, PEG_STEP_BACK, stride),
                    or_else(l, way, step_ir(l, PEG_STEP_FORTH, stride)));
  }
  const peg_ir *ir =
      peg_ir_wrap(l->unit, PEG_IR_AND, peg_ir_new(l->unit, PEG_IR_CHOICE, parts, ways.count));
  return valued(l, PEG_SYMBOL_NULL, expected(l, expr, ir), c);
}

static const peg_ir *guarded(lowering *l, const peg_expr *guard, const peg_ir *body) {
  peg_ir *ir = peg_ir_wrap(l->unit, PEG_IR_GUARD, body);
  ir->step = step_ir(l, PEG_STEP_GUARD, (peg_instruction){.expr = guard})->step;
  return ir;
}

// A refusal is a failure at the rule's start, which what failed inside the rule must not hide. So
// a failure report first runs the rule unheard, and then aloud unless it was refused.
static const peg_ir *lower_guard(lowering *l, const peg_expr *expr, context c) {
  if (!notes_failures(l)) return guarded(l, expr, peg_lower_expr(l, expr->parts[0], c));
  const peg_ir *body = peg_lower_outlined(l, expr->parts[0], c);
  const peg_ir *unheard = in_scope(l, PEG_SCOPE_NEGATION, body);
  const peg_ir *accepted = peg_ir_wrap(l->unit, PEG_IR_AND, guarded(l, expr, unheard));
  const peg_ir *unrefused = or_else(l, accepted, peg_ir_wrap(l->unit, PEG_IR_NOT, unheard));
  return then(l, expected(l, expr, unrefused), body);
}

static const peg_ir *lower_push(lowering *l, const peg_expr *expr, context c) {
  l->current->effects |= PEG_USES_STACK;
  const peg_ir *ir = peg_ir_wrap(l->unit, PEG_IR_PUSH, peg_lower_expr(l, expr->parts[0], c));
  if (!expr->entry.bytes) return ir;
  return then(l, ir, step_ir(l, PEG_STEP_NAME, (peg_instruction){.expr = expr}));
}

// In a recovery, the rule that has a commit's name may pass over the text at which it fails.
static const peg_ir *lower_excuse(lowering *l, const peg_expr *commit, context c) {
  context inside = {c.mode, false, c.depth, true, .home = c.home};
  const peg_ir *ir =
      in_scope(l, PEG_SCOPE_NEGATION, peg_lower_body_call(l, commit->commit.rule, false, inside));
  if (wants(l, c, PEG_BUILD_TREE)) ir = node_ir(l, peg_error_symbol(l->model), 0, ir);
  if (!notes_failures(l)) ir = then(l, ir, note_ir(l, PEG_NOTE_EXCUSED, commit->id));
  return then(l, step_ir(l, PEG_STEP_EXCUSED, (peg_instruction){.number = commit->id}), ir);
}

static const peg_ir *lower_commit(lowering *l, const peg_expr *expr, context c) {
  const peg_ir *ir = peg_lower_expr(l, expr->parts[0], c);
  if (c.looks) return ir;
  const peg_ir *end = step_ir(l, PEG_STEP_COMMIT, (peg_instruction){0});
  if (notes_failures(l) || l->unit->variant.build == PEG_BUILD_RECOVERY) {
    end = then(l, note_ir(l, PEG_NOTE_COMMIT, expr->id), end);
    if (expr->commit.rule != PEG_NONE) end = or_else(l, lower_excuse(l, expr, c), end);
  }
  return or_else(l, ir, end);
}

static const peg_ir *lower_shape(lowering *l, const peg_expr *expr, context c) {
  const peg_expr *part = expr->parts[0];
  if (!wants(l, c, PEG_BUILD_TREE)) return peg_lower_expr(l, part, c);
  if (expr->kind == PEG_EXPR_DISCARD) return peg_lower_expr(l, part, without_nodes(c));
  if (expr->kind == PEG_EXPR_SPLICE) return lower_call(l, part, c);
  return with_node(l, part->rule, lower_call(l, part, without_nodes(c)), c);
}

static const peg_ir *lower_lexeme(lowering *l, const peg_expr *expr, context c) {
  c.marks = false;
  const peg_ir *ir = peg_lower_expr(l, expr, c);
  bool is_token = l->unit->variant.tokens->lexemes[expr->id] == PEG_LEXEME_TOKEN;
  return is_token ? then(l, ir, l->token_end) : ir;
}

const peg_ir *peg_lower_expr(lowering *l, const peg_expr *expr, context c) {
  if (!recurs(l, expr)) c.head = 0;
  if (c.marks && l->unit->variant.tokens->lexemes[expr->id] != PEG_LEXEME_NONE)
    return lower_lexeme(l, expr, c);
  if (expr->count > 0 && c.depth++ == MAX_DEPTH) return peg_lower_outlined(l, expr, c);
  switch (expr->kind) {
  case PEG_EXPR_CALL:
    return with_node(l, expr->rule, lower_call(l, expr, under_node(l, expr->rule, c)), c);
  case PEG_EXPR_SEQUENCE: return lower_sequence(l, expr, c);
  case PEG_EXPR_CHOICE:
  case PEG_EXPR_LONGEST:
    if (expr->count > 0) return lower_alternatives(l, expr, c);
    return expected(l, expr, l->unit->fail);
  case PEG_EXPR_OPTIONAL:
    return valued(l, PEG_SYMBOL_LIST,
                  or_else(l, peg_lower_expr(l, expr->parts[0], c), l->unit->empty), c);
  case PEG_EXPR_REPEAT: return lower_repeat(l, expr, 0, c);
  case PEG_EXPR_AND:
  case PEG_EXPR_NOT: return lower_lookahead(l, expr, c);
  case PEG_EXPR_PUSH: return lower_push(l, expr, c);
  case PEG_EXPR_BEHIND: return lower_lookbehind(l, expr, c);
  case PEG_EXPR_GUARD: return lower_guard(l, expr, c);
  case PEG_EXPR_COMMIT: return lower_commit(l, expr, c);
  case PEG_EXPR_TAG: return lower_tag(l, expr, c);
  case PEG_EXPR_SKIP:
    return in_scope(l, PEG_SCOPE_SKIP, peg_lower_expr(l, expr->parts[0], without_nodes(c)));
  case PEG_EXPR_DISCARD:
  case PEG_EXPR_LEAF:
  case PEG_EXPR_SPLICE: return lower_shape(l, expr, c);
  default: return expected(l, expr, peg_lower_terminal(l, expr, c));
  }
}
