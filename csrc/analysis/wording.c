// How a rule is worded follows from what it holds, and what the rules that it calls hold.
#include "analysis/wording.h"

#include "analysis/blanks.h"
#include "analysis/graph.h"

enum { LONGEST_QUOTE = 40 };

typedef struct {
  peg_arena *arena, *scratch;
  const peg_model *model;
  peg_wording *wording;
  const bool *is_unasked; // by expression, or NULL
  // These two are by rule, and leave out what is inside lookaheads.
  peg_edges *callers;
  bool *calls_node_maker;
} survey;

static peg_string refusal(peg_arena *arena, const peg_expr *operand) {
  peg_string text = operand->written;
  if (operand->kind == PEG_EXPR_ANY) return PEG_STRING("end of input");
  if (operand->kind == PEG_EXPR_END) return PEG_STRING("any character");
  if (text.length == 0 || operand->kind == PEG_EXPR_EMPTY) return (peg_string){0};
  size_t length = 0;
  while (length < text.length && length < LONGEST_QUOTE && (uint8_t)text.bytes[length] >= ' ')
    length++;
  while (length > 0 && length < text.length && (text.bytes[length] & 0xC0) == 0x80) length--;
  return peg_arena_format(arena, "anything but %.*s%s", (int)length, text.bytes,
                          length < text.length ? "..." : "");
}

// The terminal "a" is shown as the terminal 97 is, yet no string holds it.
static peg_string wording_of_value(peg_arena *arena, const peg_expr *expr) {
  if (expr->value->kind != PEG_VALUE_STRING) return expr->written;
  return peg_arena_format(arena, "the array element %.*s", (int)expr->written.length,
                          expr->written.bytes);
}

static peg_string wording_of(peg_arena *arena, const peg_expr *expr) {
  switch (expr->kind) {
  case PEG_EXPR_ANY: return PEG_STRING("any character");
  case PEG_EXPR_START: return PEG_STRING("start of input");
  case PEG_EXPR_END: return PEG_STRING("end of input");
  case PEG_EXPR_NOT: return refusal(arena, expr->parts[0]);
  case PEG_EXPR_FAIL: return (peg_string){0};
  case PEG_EXPR_VALUE: return wording_of_value(arena, expr);
  default: return expr->count == 0 && expr->written.length > 0 ? expr->written : (peg_string){0};
  }
}

static void survey_call(survey *s, uint32_t callee, uint32_t rule) {
  s->calls_node_maker[rule] |= !s->model->rules[callee].silent;
  PEG_PUSH(s->scratch, s->callers[callee], rule);
}

// `rule` is PEG_NONE where nothing is consumed for a rule's own sake.
static void survey_expression(survey *s, const peg_expr *expr, uint32_t rule) {
  s->wording->expressions[expr->id] = expr;
  if (!s->is_unasked || !s->is_unasked[expr->id])
    s->wording->terminals[expr->id] = wording_of(s->arena, expr);
  if (expr->kind == PEG_EXPR_AND || expr->kind == PEG_EXPR_NOT || expr->kind == PEG_EXPR_SKIP)
    rule = PEG_NONE;
  if (rule != PEG_NONE && expr->kind == PEG_EXPR_CALL) survey_call(s, expr->rule, rule);
  for (uint32_t i = 0; i < expr->count; i++) survey_expression(s, expr->parts[i], rule);
}

peg_wording peg_find_wording(peg_arena *arena, peg_arena *scratch, const peg_model *model) {
  uint32_t count = model->rule_count;
  peg_wording wording = {PEG_NEW(arena, bool, count), PEG_NEW(arena, bool, count),
                         PEG_NEW(arena, peg_string, model->expr_count),
                         PEG_NEW(arena, const peg_expr *, model->expr_count),
                         peg_find_brackets(arena, model)};
  // An encoded model's characters are mere codes, and its expressions are not those of the
  // original.
  const peg_model *original = model->original ? model->original : model;
  peg_blanks blanks = peg_find_blanks(scratch, original);
  survey s = {.arena = arena,
              .scratch = scratch,
              .model = model,
              .wording = &wording,
              .is_unasked = model->original ? NULL : blanks.terminals,
              .callers = PEG_NEW(scratch, peg_edges, count),
              .calls_node_maker = PEG_NEW(scratch, bool, count)};
  for (uint32_t i = 0; i < count; i++) survey_expression(&s, model->rules[i].body, i);
  peg_graph_spread(scratch, s.callers, count, s.calls_node_maker);
  for (uint32_t i = 0; i < count; i++) {
    const peg_rule *rule = &model->rules[i];
    bool atomic = rule->mode == PEG_MODE_ATOMIC || rule->mode == PEG_MODE_COMPOUND;
    wording.is_token[i] = rule->origin != PEG_RULE_EXPRESSION && (atomic || !s.calls_node_maker[i]);
    wording.is_blank[i] = i < original->rule_count && blanks.rules[i];
  }
  return wording;
}
