// The width of an expression follows from those of its parts and of the rules that it calls.
#include "analysis/lookbehind.h"

#include "text/utf8.h"

// Calls are followed afresh each time, which these keep short, and which ends at any recursion.
enum { MAX_STEPS = 100000, MAX_DEPTH = PEG_MAX_NESTING + 1, MAX_WIDTH = 1 << 16 };

#define VARIABLE UINT32_MAX
#define NO_MATCH (UINT32_MAX - 1) // which suits any width

typedef struct {
  peg_arena *arena;
  const peg_model *model;
  const peg_expr *behind;
  uint32_t steps;
  peg_ways_back ways;
} survey;

static noreturn void reject(const survey *s, const char *message) {
  peg_raise(s->arena->trap, PEG_BAD_GRAMMAR, s->behind->place, "%s", message);
}

static uint32_t bounded(const survey *s, uint64_t width) {
  if (width > MAX_WIDTH) reject(s, "BEHIND looks back too far (the limit is 65536 characters)");
  return (uint32_t)width;
}

static uint32_t width_of_literal(const survey *s, peg_string text) {
  uint64_t width = 0;
  for (size_t at = 0; at < text.length; width++)
    at += peg_char_at(s->model->encoding, text.bytes + at, text.length - at).length;
  return bounded(s, width);
}

static uint32_t width_of(survey *s, const peg_expr *expr, uint32_t depth);

static uint32_t width_of_list(survey *s, const peg_expr *expr, uint32_t depth) {
  uint32_t width = expr->kind == PEG_EXPR_SEQUENCE ? 0 : NO_MATCH;
  for (uint32_t i = 0; i < expr->count && width != VARIABLE; i++) {
    uint32_t part = width_of(s, expr->parts[i], depth);
    if (part == VARIABLE)
      width = VARIABLE;
    else if (expr->kind == PEG_EXPR_SEQUENCE)
      width = part == NO_MATCH || width == NO_MATCH ? NO_MATCH : bounded(s, width + part);
    else if (part != NO_MATCH)
      width = width == NO_MATCH || width == part ? part : VARIABLE;
  }
  return width;
}

static uint32_t width_of_rounds(const survey *s, uint32_t round, uint64_t min, uint64_t max) {
  if (round == NO_MATCH) return min > 0 && max > 0 ? NO_MATCH : 0;
  return round == VARIABLE || min < max ? VARIABLE : bounded(s, round * max);
}

static uint32_t width_of(survey *s, const peg_expr *expr, uint32_t depth) {
  if (++s->steps > MAX_STEPS || ++depth > MAX_DEPTH)
    reject(s, "BEHIND cannot look for a rule that is recursive, or for so large an expression");
  switch (expr->kind) {
  case PEG_EXPR_EMPTY:
  case PEG_EXPR_START:
  case PEG_EXPR_END:
  case PEG_EXPR_WORD_BOUNDARY: return 0;
  case PEG_EXPR_FAIL: return NO_MATCH;
  case PEG_EXPR_ANY:
  case PEG_EXPR_SET:
  case PEG_EXPR_VALUE:
  case PEG_EXPR_INTERVAL: return 1;
  case PEG_EXPR_LITERAL: return width_of_literal(s, expr->literal.text);
  case PEG_EXPR_CALL: return width_of(s, s->model->rules[expr->rule].body, depth);
  case PEG_EXPR_SEQUENCE:
  case PEG_EXPR_CHOICE:
  case PEG_EXPR_LONGEST: return width_of_list(s, expr, depth);
  default: break;
  }
  uint32_t part = expr->count == 1 ? width_of(s, expr->parts[0], depth) : VARIABLE;
  switch (expr->kind) {
  case PEG_EXPR_OPTIONAL: return width_of_rounds(s, part, 0, 1);
  case PEG_EXPR_REPEAT: return width_of_rounds(s, part, expr->repeat.min, expr->repeat.max);
  case PEG_EXPR_AND:
  case PEG_EXPR_NOT:
  case PEG_EXPR_BEHIND:
  case PEG_EXPR_SKIP: return 0;
  default: return part;
  }
}

static void add_ways(survey *s, const peg_expr *expr, uint32_t depth) {
  uint32_t width = width_of(s, expr, depth++);
  if (width != VARIABLE) {
    PEG_PUSH(s->arena, s->ways, (peg_way_back){expr, width == NO_MATCH ? 0 : width});
  } else if (expr->kind == PEG_EXPR_CALL) {
    add_ways(s, s->model->rules[expr->rule].body, depth);
  } else if (expr->kind == PEG_EXPR_CHOICE || expr->kind == PEG_EXPR_LONGEST ||
             expr->kind >= PEG_EXPR_COMMIT) {
    for (uint32_t i = 0; i < expr->count; i++) add_ways(s, expr->parts[i], depth);
  } else {
    reject(s, "each alternative in BEHIND must match a fixed number of characters");
  }
}

peg_ways_back peg_find_ways_back(peg_arena *arena, const peg_model *model, const peg_expr *behind) {
  survey s = {arena, model, behind, .steps = 0};
  add_ways(&s, behind->parts[0], 0);
  return s.ways;
}

// One lookbehind may hold another, so their widths add up.
static PEG_NOINLINE void check_lookbehind(peg_builder *b, const peg_expr *expr) {
  peg_ways_back ways = peg_find_ways_back(b->scratch, b->model, expr);
  uint32_t widest = 0;
  for (uint32_t i = 0; i < ways.count; i++)
    if (ways.items[i].width > widest) widest = ways.items[i].width;
  if (b->model->lookbehind < PEG_MAX_SUBJECT) b->model->lookbehind += widest;
}

static void check_expression(peg_builder *b, const peg_expr *expr) {
  for (uint32_t i = 0; i < expr->count; i++) check_expression(b, expr->parts[i]);
  if (expr->kind == PEG_EXPR_BEHIND) check_lookbehind(b, expr);
}

void peg_check_lookbehinds(peg_builder *b) {
  for (uint32_t i = 0; i < b->model->rule_count; i++) check_expression(b, b->model->rules[i].body);
}
