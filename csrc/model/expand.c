// Fills in arguments, and makes the instances of rules with parameters.
#include "model/expand.h"

// An expansion may take this many steps, and more for each expression of the text.
enum { FREE_STEPS = 250000, STEPS_PER_EXPRESSION = 16, BYTES_PER_STEP = 64 };

// Arguments lie in the scratch arena, and have ids beyond those of the model's expressions.
#define FIRST_ARGUMENT PEG_MAX_EXPRESSIONS

void peg_expansion_spend(peg_expansion *x, size_t steps) {
  if (x->culprit == 0) return;
  const peg_rule *rule = &x->b->model->rules[x->culprit - 1];
  if (steps > x->steps_left)
    PEG_REJECT(x->b, rule->place, "the parameters of rule \"%s\" expand without end, or too far",
               peg_show(x->b, rule->name));
  x->steps_left -= steps;
}

// ---- Arguments ---------------------------------------------------------------------------------

// What tells apart expressions of one kind that have the same parts.
static peg_string data_of(const peg_expr *expr) {
  switch (expr->kind) {
  case PEG_EXPR_LITERAL:
  case PEG_EXPR_PUSH_LITERAL: return expr->literal.text;
  case PEG_EXPR_SET:
    return (peg_string){(const char *)expr->set.ranges, expr->set.count * sizeof(peg_range)};
  case PEG_EXPR_PEEK_SLICE: return PEG_KEY(expr->slice);
  case PEG_EXPR_CALL: return expr->callee;
  case PEG_EXPR_REPEAT: return PEG_KEY(expr->repeat);
  case PEG_EXPR_COMMIT: return expr->commit.name;
  case PEG_EXPR_TAG: return PEG_KEY(expr->tag);
  case PEG_EXPR_PUSH:
  case PEG_EXPR_PEEK: return expr->entry;
  case PEG_EXPR_PENDING: return PEG_KEY(expr->pending);
  default: return (peg_string){0};
  }
}

// An import may have a rule of the same name, and its literals have their own idea of a word.
static uint32_t sort_of(const peg_expr *expr) {
  uint32_t detail = expr->kind == PEG_EXPR_CALL ? expr->rule + 1 : 0;
  if (expr->kind == PEG_EXPR_LITERAL) detail = expr->literal.fold;
  return detail << 9 | (uint32_t)peg_is_somewhere(expr->place) << 8 | expr->kind;
}

// A key made of a number, the ids of `count` arguments, and some bytes.
static peg_string make_key(peg_expansion *x, uint32_t number, peg_expr *const *arguments,
                           uint32_t count, peg_string data) {
  size_t size = (2 + (size_t)count) * sizeof(uint32_t);
  peg_expansion_spend(x, 1 + (size + data.length) / BYTES_PER_STEP);
  uint32_t *words = peg_arena_alloc(x->b->scratch, size + data.length, 1);
  words[0] = number;
  words[1] = count;
  for (uint32_t i = 0; i < count; i++) words[2 + i] = arguments[i]->id;
  if (data.length > 0) memcpy(words + 2 + count, data.bytes, data.length);
  return (peg_string){(const char *)words, size + data.length};
}

static peg_expr *intern(peg_expansion *x, peg_expr *filled) {
  uint32_t height = 1;
  for (uint32_t i = 0; i < filled->count; i++) {
    uint32_t below = x->heights.items[filled->parts[i]->id - FIRST_ARGUMENT];
    if (below >= height) height = below + 1;
  }
  if (height > PEG_MAX_NESTING / 2) peg_expansion_spend(x, SIZE_MAX);

  peg_string key = make_key(x, sort_of(filled), filled->parts, filled->count, data_of(filled));
  uint32_t *index = peg_map_slot(x->b->scratch, &x->argument_indices, key);
  if (*index == PEG_NONE) {
    *index = x->arguments.count;
    filled->id = FIRST_ARGUMENT + *index;
    PEG_PUSH(x->b->scratch, x->arguments, filled);
    PEG_PUSH(x->b->scratch, x->heights, height);
  }
  return x->arguments.items[*index];
}

// Whether a choice offers nothing after its first part, another choice, that this has not tried.
static bool repeats_itself(const peg_expr *choice) {
  const peg_expr *first = choice->parts[0];
  if (first->kind != PEG_EXPR_CHOICE || choice->count != 2) return false;
  return first->count > 0 && first->parts[first->count - 1] == choice->parts[1];
}

typedef struct {
  peg_rewriter rewriter;
  peg_expansion *x;
  peg_expr **arguments;
} filler;

static uint32_t enter_pattern(PEG_UNUSED peg_rewriter *w, const peg_expr *pattern,
                              PEG_UNUSED uint32_t index, uint32_t setting) {
  return pattern->id >= FIRST_ARGUMENT ? PEG_NONE : setting;
}

static peg_expr *fill(peg_rewriter *w, const peg_expr *pattern, PEG_UNUSED uint32_t setting,
                      peg_expr *const *parts) {
  peg_expansion *x = ((filler *)w)->x;
  if (pattern->id >= FIRST_ARGUMENT) return x->arguments.items[pattern->id - FIRST_ARGUMENT];
  if (pattern->kind == PEG_EXPR_PARAMETER) return ((filler *)w)->arguments[pattern->parameter];
  peg_expr *filled = peg_arena_copy(x->b->scratch, pattern, 1, sizeof *pattern);
  if (parts)
    filled->parts =
        peg_arena_copy(x->b->scratch, (const void *)parts, pattern->count, sizeof(peg_expr *));
  // Without these, F(x) <- F(x / y), or a rule that skips around the arguments that it passes on,
  // would wrap them for ever.
  if (parts && filled->kind == PEG_EXPR_CHOICE && repeats_itself(filled)) return parts[0];
  if (parts && x->skips_merge && filled->kind == PEG_EXPR_SKIP && parts[0]->kind == PEG_EXPR_SKIP)
    return parts[0];
  return intern(x, filled);
}

peg_expr *peg_fill_in(peg_expansion *x, const peg_expr *pattern, peg_expr **arguments) {
  return peg_rewrite(&(filler){{x->b, enter_pattern, fill}, x, arguments}.rewriter, pattern, 0);
}

// ---- Instances ---------------------------------------------------------------------------------

uint32_t *peg_instance_slot(peg_expansion *x, uint32_t definition, peg_expr *const *arguments,
                            uint32_t count) {
  peg_string key = make_key(x, definition, arguments, count, (peg_string){0});
  return peg_map_slot(x->b->scratch, &x->instance_rules, key);
}

peg_expr *peg_expand_like(peg_expansion *x, const peg_expr *pattern, peg_expr *const *parts) {
  if (pattern->kind == PEG_EXPR_LITERAL)
    peg_expansion_spend(x, pattern->literal.text.length / BYTES_PER_STEP);
  return peg_build_like(x->b, pattern, parts);
}

// Making a body may add instances, which wait their turn. A notation's own rule is blamed only
// where none of the grammar's led to it.
void peg_expand_instances(peg_expansion *x, uint32_t size) {
  x->steps_left = FREE_STEPS + (size_t)STEPS_PER_EXPRESSION * size;
  for (uint32_t i = 0; i < x->instances.count; i++) {
    peg_instance next = x->instances.items[i];
    if (!next.arguments)
      x->culprit = 0;
    else if (x->b->model->rules[next.rule].origin != PEG_RULE_BUILTIN || x->culprit == 0)
      x->culprit = next.rule + 1;
    x->filled = next.arguments;
    peg_build_body(x->b, next.rule, peg_rewrite(&x->lower, next.pattern, 0));
  }
}

// ---- Rules of the model ------------------------------------------------------------------------

// Whether implicit whitespace could come within the part of an argument that this grammar wrote.
static bool has_own_gaps(const peg_expr *argument) {
  if (argument->kind == PEG_EXPR_CALL) return false;
  bool has_gaps = argument->kind == PEG_EXPR_SEQUENCE || argument->kind == PEG_EXPR_REPEAT;
  if (has_gaps && peg_is_somewhere(argument->place)) return true;
  for (uint32_t i = 0; i < argument->count; i++)
    if (has_own_gaps(argument->parts[i])) return true;
  return false;
}

// An instance of an imported rule takes the place of the use that led to it.
static void place_imported(const peg_expansion *x, const peg_expr *call, peg_expr *const *filled,
                           peg_rule *rule) {
  peg_builder *b = x->b;
  rule->place = peg_is_somewhere(call->place) ? call->place : b->rules.items[x->culprit - 1].place;
  if (!peg_home_skips(b->homes.items[0]) && !peg_home_skips(b->homes.items[rule->home])) return;
  for (uint32_t i = 0; i < call->count; i++)
    if (has_own_gaps(filled[i]))
      PEG_REJECT(
          b, rule->place,
          "the imported rule \"%s\" would match argument %u with its own grammar's whitespace; "
          "make that argument a rule",
          peg_show(b, rule->name), i + 1);
}

static uint32_t instantiate(peg_expansion *x, const peg_expr *call, peg_expr **arguments) {
  peg_expr **filled = PEG_NEW(x->b->scratch, peg_expr *, call->count);
  for (uint32_t i = 0; i < call->count; i++) filled[i] = peg_fill_in(x, call->parts[i], arguments);
  uint32_t *index = peg_instance_slot(x, call->rule, filled, call->count);
  if (*index != PEG_NONE) return *index;
  peg_rule rule = x->b->model->rules[call->rule];
  const peg_expr *pattern = rule.pattern;
  rule.pattern = NULL;
  rule.parameter_count = 0;
  if (rule.home != 0) place_imported(x, call, filled, &rule);
  *index = peg_build_rule(x->b, rule);
  PEG_PUSH(x->b->scratch, x->instances, (peg_instance){*index, pattern, filled});
  return *index;
}

static uint32_t enter(PEG_UNUSED peg_rewriter *w, const peg_expr *pattern,
                      PEG_UNUSED uint32_t index, uint32_t setting) {
  return pattern->kind == PEG_EXPR_CALL ? PEG_NONE : setting;
}

static peg_expr *lower(peg_rewriter *w, const peg_expr *pattern, uint32_t setting,
                       peg_expr *const *parts) {
  peg_expansion *x = (peg_expansion *)w;
  if (pattern->kind == PEG_EXPR_PARAMETER)
    return peg_rewrite(w, x->filled[pattern->parameter], setting);
  peg_expansion_spend(x, 1);
  if (pattern->kind != PEG_EXPR_CALL || pattern->count == 0)
    return peg_expand_like(x, pattern, parts);
  return peg_build_call_of(x->b, pattern->place, instantiate(x, pattern, x->filled));
}

static PEG_NOINLINE void bind_use(peg_expansion *x, peg_expr *call) {
  call->use = peg_arena_copy(x->b->arena, call, 1, sizeof *call);
  call->rule = instantiate(x, call->use, NULL);
  call->count = 0;
}

static void bind_uses(peg_expansion *x, peg_expr *expr) {
  if (expr->kind == PEG_EXPR_CALL && expr->count > 0) bind_use(x, expr);
  for (uint32_t i = 0; i < expr->count; i++) bind_uses(x, expr->parts[i]);
}

void peg_expand_parameters(peg_builder *b) {
  peg_expansion x = {{b, enter, lower}, .b = b};
  for (uint32_t i = 0, count = b->model->rule_count; i < count; i++)
    bind_uses(&x, b->model->rules[i].body);
  peg_expand_instances(&x, b->model->expr_count);
}
