// Views of a grammar: the same rules, of which fewer make nodes, or for text that may go on.
#include "api/grammar.h"

typedef struct {
  const peg_model *model;
  const peg_interest *interests;
  peg_grammar *view;
  bool *is_seen; // by rule: its node is needed
  bool *is_open; // by rule: the nodes that its body makes are some record's children
  peg_edges pending;
} viewer;

static void open_rule(viewer *v, uint32_t rule) {
  if (!v->is_open[rule]) PEG_PUSH(&v->view->arena, v->pending, rule);
  v->is_open[rule] = true;
}

static void see_child(viewer *v, uint32_t rule) {
  if (rule == PEG_NONE) return;
  v->is_seen[rule] = true;
  if (!v->model->rules[rule].makes_node) open_rule(v, rule);
}

static void see_children(viewer *v, const peg_expr *expr) {
  if (expr->kind == PEG_EXPR_CALL) see_child(v, expr->rule);
  if (expr->kind == PEG_EXPR_SPLICE) open_rule(v, expr->parts[0]->rule);
  for (uint32_t i = 0; i < expr->count; i++) see_children(v, expr->parts[i]);
}

// Left recursion through a tagged call can be a loop only if that call makes a node.
static void see_tagged(viewer *v, const peg_expr *expr) {
  if (expr->kind == PEG_EXPR_TAG && expr->parts[0]->kind == PEG_EXPR_CALL)
    v->is_seen[expr->parts[0]->rule] = true;
  for (uint32_t i = 0; i < expr->count; i++) see_tagged(v, expr->parts[i]);
}

// Whitespace is called from anywhere, and a rule that ends an atomic stretch makes its node however
// many calls lie between. So either may be anyone's child.
static void find_children(viewer *v) {
  const peg_model *model = v->model;
  for (uint32_t i = 0; i < model->home_count; i++) {
    see_child(v, model->homes[i].whitespace);
    see_child(v, model->homes[i].comment);
  }
  for (uint32_t i = 0; i < model->rule_count; i++)
    if (model->rules[i].mode == PEG_MODE_COMPOUND || model->rules[i].mode == PEG_MODE_NON_ATOMIC)
      see_child(v, i);
  while (v->pending.count > 0)
    see_children(v, model->rules[v->pending.items[--v->pending.count]].body);
}

static void choose_nodes(void *data) {
  viewer *v = data;
  peg_arena *arena = &v->view->arena;
  uint32_t count = v->model->rule_count;
  peg_rule *rules = peg_arena_copy(arena, v->model->rules, count, sizeof *rules);
  v->is_seen = PEG_NEW(arena, bool, count);
  v->is_open = PEG_NEW(arena, bool, count);
  for (uint32_t i = 0; i < count; i++) {
    if (v->interests[rules[i].symbol] == PEG_SEES_CHILDREN) open_rule(v, i);
    if (v->model->tag_count > 0) see_tagged(v, rules[i].body);
  }
  if (v->pending.count > 0) find_children(v);
  for (uint32_t i = 0; i < count; i++) {
    peg_interest interest = v->interests[rules[i].symbol];
    rules[i].makes_node &= v->is_seen[i] || interest != PEG_SEES_NOTHING;
    rules[i].is_leaf = interest == PEG_SEES_TEXT;
  }
  v->view->model.rules = rules;
}

static peg_grammar *borrow(const peg_grammar *base) {
  peg_grammar *view = peg_grammar_allocate(&base->allocator);
  if (!view) return NULL;
  view->options = base->options;
  view->model = base->model;
  view->rule_names = base->rule_names;
  return view;
}

peg_grammar *peg_grammar_open_ended(peg_grammar *grammar) {
  if (!grammar->open_ended) grammar->open_ended = borrow(grammar);
  if (grammar->open_ended) grammar->open_ended->model.open_ended = true;
  return grammar->open_ended;
}

peg_grammar *peg_grammar_view(const peg_grammar *base, const peg_interest *by_symbol) {
  peg_grammar *view = borrow(base);
  if (!view) return NULL;
  peg_error error;
  if (peg_try(&view->trap, &error, choose_nodes, &(viewer){&base->model, by_symbol, .view = view}))
    return view;
  peg_grammar_free(view);
  return NULL;
}
