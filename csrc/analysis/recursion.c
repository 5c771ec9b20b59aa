// Left recursion is a cycle in the graph of the calls that a rule can make where it starts.
#include "analysis/recursion.h"

#include "analysis/graph.h"
#include "analysis/nullable.h"

typedef struct {
  peg_arena *arena;
  const peg_model *model;
  bool skips_recur;
  peg_edges *calls;  // of the rule being looked at
  peg_home home;     // likewise
  uint32_t *visitor; // for each rule, the last one whose survey came to it, plus one
  peg_recursion result;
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
  if (f->home.whitespace != PEG_NONE) PEG_PUSH(f->arena, *f->calls, f->home.whitespace);
  if (f->home.comment != PEG_NONE) PEG_PUSH(f->arena, *f->calls, f->home.comment);
}

// How many of an expression's parts may be tried where it starts.
static uint32_t leading_parts(const finder *f, const peg_expr *expr) {
  for (uint32_t i = 0; expr->kind == PEG_EXPR_SEQUENCE && i < expr->count; i++)
    if (!f->result.empty[expr->parts[i]->id]) return i + 1;
  return expr->count;
}

static void add_left_calls(finder *f, const peg_expr *expr) {
  if (expr->kind == PEG_EXPR_CALL) PEG_PUSH(f->arena, *f->calls, expr->rule);
  uint32_t leading = leading_parts(f, expr);
  if (expr->kind == PEG_EXPR_SEQUENCE && leading > 1) add_skip(f);
  // A count pads with optional rounds, and skips even after one that matched nothing.
  if (expr->kind == PEG_EXPR_REPEAT && f->result.empty[expr->id]) add_skip(f);
  for (uint32_t i = 0; i < leading; i++) add_left_calls(f, expr->parts[i]);
}

static bool mark_recurring(const finder *f, const peg_expr *expr, uint32_t cycle) {
  bool recurs = expr->kind == PEG_EXPR_CALL && f->result.cycle[expr->rule] == cycle;
  for (uint32_t i = leading_parts(f, expr); i-- > 0;)
    recurs |= mark_recurring(f, expr->parts[i], cycle);
  return f->result.recurs[expr->id] = recurs;
}

// ---- Loops -------------------------------------------------------------------------------------

// The ways back to a rule are copied into its loop, so they must be short.
enum { MAX_LOOP_DEPTH = 16 };

// What the ways from an expression back to the rule are fit to be, from worst to best.
typedef enum { UNFIT, ROUNDS_IF_FOLLOWED, ROUNDS } fitness;

// A walk along those ways, in the order in which a match would try them.
typedef struct {
  const finder *finder;
  uint32_t rule;
  bool has_seed; // an alternative that does not recur has been passed, so no round may follow
  bool has_tag;
} survey;

static fitness survey_ways(survey *s, const peg_expr *expr, uint32_t depth);

static fitness survey_call(survey *s, uint32_t callee, uint32_t depth) {
  const finder *f = s->finder;
  if (callee == s->rule) return ROUNDS_IF_FOLLOWED;
  // Seeds are kept by mode. After an empty seed, an error would name the callee as a token.
  if (f->model->rules[callee].mode != PEG_MODE_INHERIT) return UNFIT;
  if (f->result.empty[f->model->rules[s->rule].body->id] || f->visitor[callee] == s->rule + 1)
    return UNFIT;
  f->visitor[callee] = s->rule + 1;
  return survey_ways(s, f->model->rules[callee].body, depth);
}

static fitness survey_sequence(survey *s, const peg_expr *expr, uint32_t depth) {
  fitness fit = survey_ways(s, expr->parts[0], depth);
  if (s->has_seed) return UNFIT;
  for (uint32_t i = 1; fit != UNFIT && i < expr->count; i++) {
    if (s->finder->result.recurs[expr->parts[i]->id]) return UNFIT;
    if (!s->finder->result.empty[expr->parts[i]->id]) fit = ROUNDS;
  }
  return fit;
}

static fitness survey_choice(survey *s, const peg_expr *expr, uint32_t from, uint32_t depth) {
  fitness worst = survey_ways(s, expr->parts[from], depth);
  for (uint32_t i = from + 1; worst != UNFIT && i < expr->count; i++) {
    bool is_seed = !s->finder->result.recurs[expr->parts[i]->id];
    fitness fit = is_seed ? ROUNDS : survey_ways(s, expr->parts[i], depth);
    s->has_seed |= is_seed;
    if (fit < worst) worst = fit;
  }
  return worst;
}

// A tag on a call that makes no node would go to a node of the round before.
static fitness survey_tag(survey *s, const peg_expr *part, uint32_t depth) {
  if (part->kind != PEG_EXPR_CALL || !s->finder->model->rules[part->rule].makes_node) return UNFIT;
  s->has_tag = true;
  return survey_ways(s, part, depth);
}

static fitness survey_ways(survey *s, const peg_expr *expr, uint32_t depth) {
  if (!s->finder->result.recurs[expr->id] || s->has_seed || ++depth > MAX_LOOP_DEPTH) return UNFIT;
  switch (expr->kind) {
  case PEG_EXPR_CALL: return survey_call(s, expr->rule, depth);
  case PEG_EXPR_SEQUENCE: return survey_sequence(s, expr, depth);
  case PEG_EXPR_CHOICE: return survey_choice(s, expr, 0, depth);
  case PEG_EXPR_TAG: return survey_tag(s, expr->parts[0], depth);
  default: return UNFIT;
  }
}

static bool is_in_cycle(const finder *f, uint32_t rule, uint32_t cycle) {
  return rule != PEG_NONE && f->result.cycle[rule] == cycle;
}

static peg_loop_form loop_form(const finder *f, uint32_t rule) {
  uint32_t cycle = f->result.cycle[rule];
  peg_home home = f->model->homes[f->model->rules[rule].home];
  // No expression stands for the calls of these two.
  if (is_in_cycle(f, home.whitespace, cycle) || is_in_cycle(f, home.comment, cycle))
    return PEG_LOOP_NONE;
  const peg_expr *body = f->model->rules[rule].body;
  survey s = {f, rule, false, false};
  fitness fit = body->kind == PEG_EXPR_CHOICE
                    ? survey_choice(&s, body, peg_first_recurring(&f->result, body), 0)
                    : survey_ways(&s, body, 0);
  if (fit != ROUNDS) return PEG_LOOP_NONE;
  return s.has_tag ? PEG_LOOP_TAGGED : PEG_LOOP_PLAIN;
}

uint32_t peg_first_recurring(const peg_recursion *recursion, const peg_expr *choice) {
  uint32_t first = 0;
  while (!recursion->recurs[choice->parts[first]->id]) first++;
  return first;
}

peg_recursion peg_find_recursion(peg_arena *arena, peg_arena *scratch, const peg_model *model) {
  uint32_t count = model->rule_count;
  const bool *empty = peg_find_nullable(scratch, model, true);
  finder f = {scratch, model, skips_can_recur(model), .visitor = PEG_NEW(scratch, uint32_t, count),
              .result = {false, PEG_NEW(arena, uint32_t, count),
                         PEG_NEW(arena, bool, model->expr_count),
                         PEG_NEW(arena, peg_loop_form, count),
                         peg_arena_copy(arena, empty, model->expr_count, sizeof *empty)}};
  peg_edges *graph = PEG_NEW(scratch, peg_edges, count);
  for (uint32_t i = 0; i < count; i++) {
    f.calls = &graph[i];
    f.home = model->homes[model->rules[i].home];
    add_left_calls(&f, model->rules[i].body);
  }
  peg_components found = peg_graph_components(scratch, graph, count);
  for (uint32_t i = 0; i < count; i++) {
    f.result.any |= found.cyclic[i];
    f.result.cycle[i] = found.cyclic[i] ? found.component[i] : PEG_NONE;
  }
  for (uint32_t i = 0; i < count; i++)
    if (found.cyclic[i]) mark_recurring(&f, model->rules[i].body, found.component[i]);
  for (uint32_t i = 0; i < count; i++)
    if (found.cyclic[i]) f.result.loop[i] = loop_form(&f, i);
  return f.result;
}
