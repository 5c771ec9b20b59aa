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
enum { MAX_LOOP_DEPTH = 16, MAX_PADDING = 256 };

// What the ways from an expression back to the rule are fit to be, from worst to best.
typedef enum { UNFIT, ROUNDS_IF_FOLLOWED, ROUNDS } fitness;

// A walk along those ways, in the order in which a match would try them.
typedef struct {
  const finder *finder;
  uint32_t rule;
  bool has_seed; // an alternative that does not recur has been passed, so no round may follow
  bool has_tag, has_padding;
  uint32_t padding_size;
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

// Whether an expression that matches nothing always makes the same nodes, and does nothing else.
static bool is_padding(survey *s, const peg_expr *expr) {
  const finder *f = s->finder;
  if (++s->padding_size > MAX_PADDING) return false;
  switch (expr->kind) {
  case PEG_EXPR_CALL: return is_padding(s, f->model->rules[expr->rule].body);
  case PEG_EXPR_OPTIONAL:
  case PEG_EXPR_REPEAT: return !f->result.empty[expr->parts[0]->id];
  case PEG_EXPR_AND:
  case PEG_EXPR_NOT:
  case PEG_EXPR_EMPTY: return true;
  case PEG_EXPR_SKIP:
  case PEG_EXPR_DISCARD:
  case PEG_EXPR_SEQUENCE:
    for (uint32_t i = 0; i < expr->count; i++)
      if (!is_padding(s, expr->parts[i])) return false;
    return true;
  default: return false;
  }
}

static fitness survey_sequence(survey *s, const peg_expr *expr, uint32_t depth) {
  uint32_t first = peg_first_recurring(&s->finder->result, expr);
  for (uint32_t i = 0; i < first; i++) {
    if (s->finder->result.uses_stack || !is_padding(s, expr->parts[i])) return UNFIT;
    s->has_padding = true;
  }
  fitness fit = survey_ways(s, expr->parts[first], depth);
  if (s->has_seed) return UNFIT;
  for (uint32_t i = first + 1; fit != UNFIT && i < expr->count; i++) {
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

// No expression stands for the calls of implicit whitespace.
static bool has_implicit_calls(const finder *f, uint32_t rule) {
  uint32_t cycle = f->result.cycle[rule];
  peg_home home = f->model->homes[f->model->rules[rule].home];
  return is_in_cycle(f, home.whitespace, cycle) || is_in_cycle(f, home.comment, cycle);
}

static peg_loop_form loop_form(const finder *f, uint32_t rule) {
  if (has_implicit_calls(f, rule)) return (peg_loop_form){0};
  const peg_expr *body = f->model->rules[rule].body;
  survey s = {f, rule, .has_seed = false};
  fitness fit = body->kind == PEG_EXPR_CHOICE
                    ? survey_choice(&s, body, peg_first_recurring(&f->result, body), 0)
                    : survey_ways(&s, body, 0);
  return (peg_loop_form){fit == ROUNDS, s.has_tag, s.has_padding};
}

// ---- Dominators --------------------------------------------------------------------------------

enum { SMALL_CYCLE = 32 };

// Given the bits of those that each member calls: the members that are on no cycle without `head`.
// This is Warshall's algorithm.
static uint32_t dominated_by(uint32_t head, const uint32_t *calls, uint32_t count) {
  uint32_t reaches[SMALL_CYCLE], dominated = 0;
  memcpy(reaches, calls, count * sizeof *calls);
  reaches[head] = 0;
  for (uint32_t via = 0; via < count; via++)
    for (uint32_t i = 0; i < count; i++) reaches[i] |= reaches[i] >> via & 1 ? reaches[via] : 0;
  for (uint32_t i = 0; i < count; i++) dominated |= i != head ? ~reaches[i] & 1U << i : 0;
  return dominated;
}

// Seeds are kept by mode, so a member that sets its own may lead back to another seed of a rule.
static void find_dominated(const finder *f, const peg_edges *graph, peg_edges members) {
  uint32_t calls[SMALL_CYCLE] = {0}, modes = 0;
  if (members.count > SMALL_CYCLE) return;
  for (uint32_t i = 0; i < members.count; i++) {
    if (has_implicit_calls(f, members.items[i])) return;
    f->result.bit[members.items[i]] = 1U << i;
    modes |= f->model->rules[members.items[i]].mode != PEG_MODE_INHERIT ? 1U << i : 0;
  }
  for (uint32_t i = 0; i < members.count; i++) {
    uint32_t rule = members.items[i];
    for (uint32_t j = 0; j < graph[rule].count; j++)
      if (is_in_cycle(f, graph[rule].items[j], f->result.cycle[rule]))
        calls[i] |= f->result.bit[graph[rule].items[j]];
  }
  for (uint32_t i = 0; i < members.count; i++)
    if ((modes & ~(1U << i)) == 0)
      f->result.dominated[members.items[i]] = dominated_by(i, calls, members.count);
}

// ---- All of it ---------------------------------------------------------------------------------

static bool uses_stack(const peg_expr *expr) {
  if (expr->kind >= PEG_EXPR_PUSH && expr->kind <= PEG_EXPR_DROP) return true;
  for (uint32_t i = 0; i < expr->count; i++)
    if (uses_stack(expr->parts[i])) return true;
  return false;
}

uint32_t peg_first_recurring(const peg_recursion *recursion, const peg_expr *expr) {
  uint32_t first = 0;
  while (!recursion->recurs[expr->parts[first]->id]) first++;
  return first;
}

peg_recursion peg_find_recursion(peg_arena *arena, peg_arena *scratch, const peg_model *model) {
  uint32_t count = model->rule_count;
  const bool *empty = peg_find_nullable(scratch, model, true);
  finder f = {scratch, model, skips_can_recur(model), .visitor = PEG_NEW(scratch, uint32_t, count),
              .result = {false, false, PEG_NEW(arena, uint32_t, count),
                         PEG_NEW(arena, bool, model->expr_count),
                         PEG_NEW(arena, peg_loop_form, count), PEG_NEW(arena, uint32_t, count),
                         PEG_NEW(arena, uint32_t, count),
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
  if (!f.result.any) return f.result;
  peg_edges *members = PEG_NEW(scratch, peg_edges, count);
  for (uint32_t i = 0; i < count; i++) {
    f.result.uses_stack |= uses_stack(model->rules[i].body);
    if (!found.cyclic[i]) continue;
    mark_recurring(&f, model->rules[i].body, found.component[i]);
    PEG_PUSH(scratch, members[found.component[i]], i);
  }
  for (uint32_t i = 0; i < count; i++) {
    if (found.cyclic[i]) f.result.loop[i] = loop_form(&f, i);
    find_dominated(&f, graph, members[i]);
  }
  return f.result;
}
