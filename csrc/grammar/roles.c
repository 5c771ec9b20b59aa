// A rule's role follows from what it holds, and what the rules that it calls hold.
#include "grammar/roles.h"

#include "grammar/emptiness.h"
#include "grammar/graph.h"
#include "text/charset.h"

enum { LONGEST_QUOTE = 40 };

typedef struct {
  peg_arena *arena, *scratch;
  const peg_model *model;
  peg_string *wording;
  // Each of the rest is by rule, and leaves out what is inside lookaheads.
  peg_edges *callers, *callers_but_of_comments;
  bool *calls_node_maker, *takes_space, *takes_text;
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

static peg_string wording_of(peg_arena *arena, const peg_expr *expr) {
  switch (expr->kind) {
  case PEG_EXPR_ANY: return PEG_STRING("any character");
  case PEG_EXPR_START: return PEG_STRING("start of input");
  case PEG_EXPR_END: return PEG_STRING("end of input");
  case PEG_EXPR_NOT: return refusal(arena, expr->parts[0]);
  case PEG_EXPR_FAIL: return (peg_string){0};
  default: return expr->count == 0 && expr->written.length > 0 ? expr->written : (peg_string){0};
  }
}

static bool is_blank(uint32_t code) {
  return code == ' ' || (code >= '\t' && code <= '\r');
}

static void survey_terminal(survey *s, const peg_expr *expr, uint32_t rule) {
  if (expr->kind == PEG_EXPR_LITERAL) {
    for (size_t i = 0; i < expr->literal.text.length; i++) {
      s->takes_space[rule] |= expr->literal.text.bytes[i] == ' ';
      s->takes_text[rule] |= !is_blank((uint8_t)expr->literal.text.bytes[i]);
    }
  } else if (expr->kind >= PEG_EXPR_SET && expr->kind <= PEG_EXPR_INTERVAL) {
    s->takes_space[rule] |= peg_charset_has(expr->set, ' ');
    for (uint32_t code = '!'; code <= '~'; code++)
      s->takes_text[rule] |= peg_charset_has(expr->set, code);
  } else {
    s->takes_text[rule] |= expr->kind == PEG_EXPR_ANY;
  }
}

static bool is_named_comment(peg_string name) {
  static const char word[] = "comment";
  size_t matched = 0;
  for (size_t i = 0; i < name.length && word[matched]; i++) {
    int lower = name.bytes[i] | 0x20;
    matched = lower == word[matched] ? matched + 1 : (size_t)(lower == word[0]);
  }
  return !word[matched];
}

static void survey_call(survey *s, uint32_t callee, uint32_t rule) {
  s->calls_node_maker[rule] |= !s->model->rules[callee].silent;
  PEG_PUSH(s->scratch, s->callers[callee], rule);
  if (!is_named_comment(s->model->rules[callee].name))
    PEG_PUSH(s->scratch, s->callers_but_of_comments[callee], rule);
}

// `rule` is PEG_NONE where nothing is consumed for a rule's own sake.
static void survey_expression(survey *s, const peg_expr *expr, uint32_t rule) {
  s->wording[expr->id] = wording_of(s->arena, expr);
  if (expr->kind == PEG_EXPR_AND || expr->kind == PEG_EXPR_NOT || expr->kind == PEG_EXPR_SKIP)
    rule = PEG_NONE;
  if (rule != PEG_NONE && expr->kind == PEG_EXPR_CALL) survey_call(s, expr->rule, rule);
  if (rule != PEG_NONE) survey_terminal(s, expr, rule);
  for (uint32_t i = 0; i < expr->count; i++) survey_expression(s, expr->parts[i], rule);
}

peg_roles peg_find_roles(peg_arena *arena, peg_arena *scratch, const peg_model *model) {
  uint32_t count = model->rule_count;
  peg_roles roles = {PEG_NEW(arena, bool, count), PEG_NEW(arena, bool, count),
                     PEG_NEW(arena, peg_string, model->expr_count)};
  survey s = {.arena = arena,
              .scratch = scratch,
              .model = model,
              .wording = roles.wording,
              .callers = PEG_NEW(scratch, peg_edges, count),
              .callers_but_of_comments = PEG_NEW(scratch, peg_edges, count),
              .calls_node_maker = PEG_NEW(scratch, bool, count),
              .takes_space = PEG_NEW(scratch, bool, count),
              .takes_text = PEG_NEW(scratch, bool, count)};
  for (uint32_t i = 0; i < count; i++) survey_expression(&s, model->rules[i].body, i);
  peg_graph_spread(scratch, s.callers, count, s.calls_node_maker);
  peg_graph_spread(scratch, s.callers, count, s.takes_space);
  peg_graph_spread(scratch, s.callers_but_of_comments, count, s.takes_text);
  const bool *empty = peg_find_empty(scratch, model, false);
  for (uint32_t i = 0; i < count; i++) {
    const peg_rule *rule = &model->rules[i];
    bool atomic = rule->mode == PEG_MODE_ATOMIC || rule->mode == PEG_MODE_COMPOUND;
    roles.is_token[i] = rule->origin != PEG_RULE_EXPRESSION && (atomic || !s.calls_node_maker[i]);
    roles.is_blank[i] = empty[rule->body->id] && s.takes_space[i] && !s.takes_text[i];
  }
  if (model->original) {
    const bool *blank = peg_find_roles(scratch, scratch, model->original).is_blank;
    for (uint32_t i = 0; i < count; i++)
      roles.is_blank[i] = i < model->original->rule_count && blank[i];
  }
  return roles;
}
