// Finds the loops that could go round without consuming anything.
#include "analysis/check.h"

#include "analysis/nullable.h"

// `place` is that of the nearest thing around it that has one.
static void check_expression(peg_builder *b, const bool *empty, const peg_expr *expr,
                             peg_place place) {
  if (peg_is_somewhere(expr->place)) place = expr->place;
  for (uint32_t i = 0; i < expr->count; i++) check_expression(b, empty, expr->parts[i], place);
  if (expr->kind != PEG_EXPR_REPEAT || expr->repeat.max != PEG_UNBOUNDED) return;
  const peg_expr *body = expr->parts[0];
  if (!empty[body->id]) return;
  if (body->kind == PEG_EXPR_CALL)
    PEG_REJECT(b, place, "this loop cannot advance: rule \"%s\" can match empty text",
               peg_show(b, b->model->rules[body->rule].name));
  PEG_REJECT(b, place, "this loop cannot advance: what it repeats can match empty text");
}

static void check_skipped(peg_builder *b, const bool *empty, uint32_t index) {
  if (index == PEG_NONE) return;
  const peg_rule *rule = &b->model->rules[index];
  if (empty[rule->body->id])
    PEG_REJECT(b, rule->place,
               "%s can match empty text, so the loop that skips it cannot advance; "
               "make it match at least one character",
               peg_show(b, rule->name));
}

void peg_check_loops(peg_builder *b) {
  const peg_model *model = b->model;
  const bool *empty = peg_find_nullable(b->scratch, model, false);
  check_skipped(b, empty, model->whitespace);
  check_skipped(b, empty, model->comment);
  for (uint32_t i = 0; i < model->rule_count; i++) {
    const peg_rule *rule = &model->rules[i];
    if (rule->home == 0 || peg_is_somewhere(rule->place))
      check_expression(b, empty, rule->body, rule->place);
  }
}
