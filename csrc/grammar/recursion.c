// Left recursion is a cycle in the graph of the calls that a rule can make where it starts.
#include "grammar/recursion.h"

#include "grammar/emptiness.h"
#include "grammar/graph.h"

typedef struct {
  peg_arena *arena;
  const peg_model *model;
  const bool *empty;
  bool skips_recur;
  peg_edges *calls; // of the rule being looked at
} finder;

// Implicit whitespace runs atomically, so it can only come back to itself through a rule that
// turns skipping on again.
static bool skips_can_recur(const peg_model *model) {
  for (uint32_t i = 0; i < model->rule_count; i++)
    if (model->rules[i].mode == PEG_MODE_NON_ATOMIC) return true;
  return false;
}

static void add_skip(finder *f) {
  if (!f->skips_recur) return;
  if (f->model->whitespace != PEG_NONE) PEG_PUSH(f->arena, *f->calls, f->model->whitespace);
  if (f->model->comment != PEG_NONE) PEG_PUSH(f->arena, *f->calls, f->model->comment);
}

static void add_left_calls(finder *f, const peg_expr *expr) {
  if (expr->kind == PEG_EXPR_CALL) PEG_PUSH(f->arena, *f->calls, expr->rule);
  // A count pads with optional rounds, and skips even after one that matched nothing.
  if (expr->kind == PEG_EXPR_REPEAT && f->empty[expr->id]) add_skip(f);
  for (uint32_t i = 0; i < expr->count; i++) {
    add_left_calls(f, expr->parts[i]);
    if (expr->kind != PEG_EXPR_SEQUENCE) continue;
    if (!f->empty[expr->parts[i]->id]) break;
    if (i + 1 < expr->count) add_skip(f);
  }
}

static bool is_tail(const finder *f, const peg_expr *alternative, uint32_t rule) {
  if (alternative->kind != PEG_EXPR_SEQUENCE || alternative->count < 2) return false;
  const peg_expr *head = alternative->parts[0];
  if (head->kind == PEG_EXPR_TAG) head = head->parts[0];
  if (head->kind != PEG_EXPR_CALL || head->rule != rule) return false;
  for (uint32_t i = 1; i < alternative->count; i++)
    if (!f->empty[alternative->parts[i]->id]) return true;
  return false;
}

static uint32_t count_tails(const finder *f, const peg_edges *calls, const uint32_t *cycle,
                            uint32_t rule) {
  const peg_expr *body = f->model->rules[rule].body;
  if (body->kind != PEG_EXPR_CHOICE) return 0;
  uint32_t tails = 0, recursive_calls = 0;
  while (tails < body->count && is_tail(f, body->parts[tails], rule)) tails++;
  for (uint32_t i = 0; i < calls->count; i++)
    recursive_calls += cycle[calls->items[i]] == cycle[rule];
  return tails == recursive_calls ? tails : 0;
}

peg_recursion peg_find_recursion(peg_arena *arena, peg_arena *scratch, const peg_model *model) {
  uint32_t count = model->rule_count;
  finder f = {scratch, model, peg_find_empty(scratch, model, true), skips_can_recur(model), NULL};
  peg_edges *graph = PEG_NEW(scratch, peg_edges, count);
  for (uint32_t i = 0; i < count; i++) {
    f.calls = &graph[i];
    add_left_calls(&f, model->rules[i].body);
  }
  peg_components found = peg_graph_components(scratch, graph, count);
  peg_recursion result = {false, PEG_NEW(arena, uint32_t, count), PEG_NEW(arena, uint32_t, count)};
  for (uint32_t i = 0; i < count; i++) {
    result.any |= found.cyclic[i];
    result.cycle[i] = found.cyclic[i] ? found.component[i] : PEG_NONE;
    result.tails[i] = found.cyclic[i] ? count_tails(&f, &graph[i], found.component, i) : 0;
  }
  return result;
}
