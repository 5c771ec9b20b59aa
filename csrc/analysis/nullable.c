// Emptiness spreads from the leaves to their parents and callers, each edge once.
#include "analysis/nullable.h"

#include "analysis/graph.h"

typedef struct {
  peg_arena *arena;
  const peg_model *model;
  bool through_stack;
  peg_edges *dependents; // for each expression, its parent or the calls of its rule
  uint32_t *missing;     // how many more of its operands must turn out to be empty
  peg_edges pending;
} spread;

static uint32_t operands_needed(const spread *s, const peg_expr *expr) {
  switch (expr->kind) {
  case PEG_EXPR_EMPTY:
  case PEG_EXPR_START:
  case PEG_EXPR_END:
  case PEG_EXPR_WORD_BOUNDARY:
  case PEG_EXPR_PUSH_LITERAL:
  case PEG_EXPR_OPTIONAL:
  case PEG_EXPR_AND:
  case PEG_EXPR_BEHIND:
  case PEG_EXPR_NOT: return 0;
  case PEG_EXPR_EXTERNAL:
  case PEG_EXPR_PEEK:
  case PEG_EXPR_PEEK_ALL:
  case PEG_EXPR_PEEK_SLICE:
  case PEG_EXPR_POP:
  case PEG_EXPR_POP_ALL:
  case PEG_EXPR_DROP: return !s->through_stack;
  case PEG_EXPR_LITERAL: return expr->literal.text.length > 0;
  case PEG_EXPR_REPEAT: return expr->repeat.min > 0 && expr->repeat.max > 0;
  case PEG_EXPR_SEQUENCE: return expr->count;
  default: return 1; // any one of its operands, which the other terminals do not have
  }
}

static void connect(spread *s, const peg_expr *expr) {
  s->missing[expr->id] = operands_needed(s, expr);
  if (s->missing[expr->id] == 0) PEG_PUSH(s->arena, s->pending, expr->id);
  if (expr->kind == PEG_EXPR_CALL)
    PEG_PUSH(s->arena, s->dependents[s->model->rules[expr->rule].body->id], expr->id);
  for (uint32_t i = 0; i < expr->count; i++) {
    PEG_PUSH(s->arena, s->dependents[expr->parts[i]->id], expr->id);
    connect(s, expr->parts[i]);
  }
}

bool *peg_find_nullable(peg_arena *arena, const peg_model *model, bool through_stack) {
  bool *empty = PEG_NEW(arena, bool, model->expr_count);
  spread s = {.arena = arena, .model = model, .through_stack = through_stack};
  s.dependents = PEG_NEW(arena, peg_edges, model->expr_count);
  s.missing = PEG_NEW(arena, uint32_t, model->expr_count);
  for (uint32_t i = 0; i < model->rule_count; i++) connect(&s, model->rules[i].body);
  while (s.pending.count > 0) {
    uint32_t id = s.pending.items[--s.pending.count];
    empty[id] = true;
    for (uint32_t i = 0; i < s.dependents[id].count; i++) {
      uint32_t dependent = s.dependents[id].items[i];
      if (s.missing[dependent] > 0 && --s.missing[dependent] == 0)
        PEG_PUSH(arena, s.pending, dependent);
    }
  }
  return empty;
}
