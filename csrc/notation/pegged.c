// Lowers Pegged's definitions into the model, with a rule for each set of arguments that is used.
#include "model/expand.h"
#include "model/import.h"
#include "notation/notation.h"
#include "notation/pegged_syntax.h"

enum { SPACING_HOPS = 4 };

typedef struct {
  peg_expansion expansion; // first, so that a pointer to it leads here
  peg_builder *b;
  peg_pegged grammar;
  uint32_t predefined_count; // they come first among the definitions
  peg_map names;             // to the latest definition with each name
  uint32_t *namesake;        // for each definition, the one before it with its name, or PEG_NONE
  bool *hidden;              // for each definition, whether a later one has taken its place
  bool *has_rule;            // for each definition, whether the model has a rule for it yet
  uint32_t spacing;          // the definition that `<` inserts
} reader;

static peg_definition *definition_at(const reader *r, uint32_t index) {
  return &r->grammar.definitions.items[index];
}

static bool is_predefined(const reader *r, uint32_t definition) {
  return definition < r->predefined_count;
}

// ---- Names -------------------------------------------------------------------------------------

// The definition takes the place of one with as many parameters, predefined or from an earlier
// source.
static void enter_definition(reader *r, uint32_t index) {
  const peg_definition *added = definition_at(r, index);
  uint32_t *latest = peg_map_slot(r->b->scratch, &r->names, added->name);
  r->namesake[index] = *latest;
  *latest = index;
  for (uint32_t i = r->namesake[index]; i != PEG_NONE; i = r->namesake[i]) {
    const peg_definition *other = definition_at(r, i);
    if (other->defaults.count != added->defaults.count) continue;
    if (!is_predefined(r, i) && other->place.source == added->place.source) {
      PEG_REJECT(r->b, added->place, "rule \"%s\" is already defined, on line %u",
                 peg_show(r->b, added->name), peg_line_of(r->b->model, other->place));
    }
    r->hidden[i] = true;
  }
}

// The definition that takes `count` arguments, or else the nearest that has defaults for the rest.
static uint32_t find_definition(const reader *r, peg_string name, uint32_t count) {
  uint32_t best = PEG_NONE;
  for (uint32_t i = peg_map_get(&r->names, name); i != PEG_NONE; i = r->namesake[i]) {
    const peg_definition *other = definition_at(r, i);
    if (is_predefined(r, i) && best != PEG_NONE) break;
    if (r->hidden[i] || count < other->required || count > other->defaults.count) continue;
    if (best == PEG_NONE || other->defaults.count < definition_at(r, best)->defaults.count)
      best = i;
  }
  return best;
}

static noreturn void reject_undefined(const reader *r, const peg_expr *call) {
  peg_nearest nearest = {.given = call->callee};
  for (uint32_t i = r->grammar.definitions.count; i-- > 0;) {
    if (definition_at(r, i)->name.bytes) peg_nearest_offer(&nearest, definition_at(r, i)->name);
  }
  PEG_REJECT(r->b, call->place, "%s", peg_describe_undefined(r->b, nearest));
}

static noreturn void reject_call(const reader *r, const peg_expr *call) {
  uint32_t latest = peg_map_get(&r->names, call->callee);
  if (latest == PEG_NONE && peg_find_callee(r->b, call->callee, call->place) != PEG_NONE)
    peg_reject_arguments(r->b, call, 0, 0);
  if (latest == PEG_NONE) reject_undefined(r, call);
  const peg_definition *callee = definition_at(r, latest);
  peg_reject_arguments(r->b, call, callee->required, callee->defaults.count);
}

// Whether an option supplies a name that the text does not define.
static bool is_supplied(const reader *r, peg_string name) {
  uint32_t latest = peg_map_get(&r->names, name);
  return (latest == PEG_NONE || is_predefined(r, latest)) && peg_is_supplied(r->b, name);
}

// The call of a supplied rule has no definition.
static void resolve(const reader *r, peg_expr *term) {
  if (term->kind == PEG_EXPR_CALL && term->count == 0 && is_supplied(r, term->callee)) {
    term->rule = PEG_NONE;
  } else if (term->kind == PEG_EXPR_CALL) {
    term->rule = find_definition(r, term->callee, term->count);
    if (term->rule == PEG_NONE) reject_call(r, term);
  }
  for (uint32_t i = 0; i < term->count; i++) resolve(r, term->parts[i]);
}

// Rules that are never called are checked too.
static void resolve_definitions(reader *r) {
  uint32_t count = r->grammar.definitions.count;
  r->namesake = PEG_NEW(r->b->scratch, uint32_t, count);
  r->hidden = PEG_NEW(r->b->scratch, bool, count);
  r->has_rule = PEG_NEW(r->b->scratch, bool, count);
  for (uint32_t i = 0; i < count; i++) {
    if (definition_at(r, i)->name.bytes) enter_definition(r, i);
  }
  for (uint32_t i = 0; i < count; i++) {
    const peg_definition *definition = definition_at(r, i);
    if (r->hidden[i]) continue;
    for (uint32_t k = definition->required; k < definition->defaults.count; k++) {
      resolve(r, definition->defaults.items[k]);
    }
    resolve(r, definition->body);
  }
}

static bool is_shape(peg_expr_kind kind) {
  return kind >= PEG_EXPR_TAG && kind != PEG_PEGGED_SPACED;
}

// Whether a definition is a loop, or calls one within `hops` calls. A loop stops where its body
// fails, so it would stop there at once if it ran again.
static bool settles(const reader *r, uint32_t definition, int hops) {
  const peg_expr *body = definition_at(r, definition)->body;
  while (is_shape(body->kind)) body = body->parts[0];
  if (body->kind == PEG_EXPR_REPEAT && body->repeat.min == 0)
    return body->parts[0]->kind != PEG_PEGGED_SPACED;
  return body->kind == PEG_EXPR_CALL && body->rule != PEG_NONE && hops > 0 &&
         settles(r, body->rule, hops - 1);
}

// ---- Instances ---------------------------------------------------------------------------------

static uint32_t add_rule(reader *r, uint32_t index, peg_origin origin, bool silent) {
  const peg_definition *definition = definition_at(r, index);
  uint32_t rule = definition->bare ? peg_build_expression_rule(r->b, definition->place)
                                   : peg_build_rule(r->b, (peg_rule){.name = definition->name,
                                                                     .place = definition->place,
                                                                     .origin = origin,
                                                                     .silent = silent});
  for (uint32_t i = 0; i < definition->actions.count && !r->has_rule[index]; i++) {
    peg_build_remark(r->b, definition->actions.items[i],
                     PEG_STRING("this action is D code and is ignored; use m:eval instead"));
  }
  r->has_rule[index] = true;
  return rule;
}

// The rule for a call, whose body is lowered later. A predefined one makes a node only if `kept`.
static uint32_t instantiate(reader *r, const peg_expr *call, peg_expr **arguments, bool kept) {
  uint32_t index = call->rule;
  const peg_definition *callee = definition_at(r, index);
  uint32_t count = callee->defaults.count;
  peg_expansion *x = &r->expansion;
  peg_expr **filled = count > 0 ? PEG_NEW(r->b->scratch, peg_expr *, count) : NULL;
  for (uint32_t i = 0; i < count; i++) {
    filled[i] = i < call->count ? peg_fill_in(x, call->parts[i], arguments)
                                : peg_fill_in(x, callee->defaults.items[i], filled);
  }
  uint32_t *rule = peg_instance_slot(x, 2 * index + kept, filled, count);
  if (*rule != PEG_NONE) return *rule;
  if (is_predefined(r, index))
    *rule = add_rule(r, index, PEG_RULE_BUILTIN, !kept);
  else
    *rule =
        add_rule(r, index, call->count > 0 ? PEG_RULE_INSTANCE : PEG_RULE_WRITTEN, callee->silent);
  PEG_PUSH(r->b->scratch, x->instances, (peg_instance){*rule, callee->body, filled});
  return *rule;
}

static peg_expr call_of(uint32_t definition, peg_place place) {
  return (peg_expr){PEG_EXPR_CALL, .place = place, .rule = definition};
}

// Adds the rules that need no arguments, in their order, so that they come before any instance.
static void declare_rules(reader *r) {
  for (uint32_t i = r->predefined_count; i < r->grammar.definitions.count; i++) {
    const peg_definition *definition = definition_at(r, i);
    uint32_t meant = definition->name.bytes ? find_definition(r, definition->name, 0) : i;
    peg_expr call = call_of(meant, definition->place);
    if (meant != PEG_NONE && !is_predefined(r, meant))
      instantiate(r, &call, NULL, false);
    else
      peg_build_name(r->b, definition->name);
  }
}

// ---- Expressions -------------------------------------------------------------------------------

// A term's setting is the shape that applies to it. That passes through spacing, and through a
// parameter, to find out whether it applies to a call.
enum { WHOLE_BODY, UNSHAPED };

// A predefined rule that is one terminal stands as that terminal, under its name.
static peg_expr *lower_call(reader *r, const peg_expr *call, bool kept) {
  if (call->rule == PEG_NONE)
    return peg_build_call_of(r->b, call->place, peg_find_callee(r->b, call->callee, call->place));
  const peg_definition *callee = definition_at(r, call->rule);
  if (!is_predefined(r, call->rule) || kept || callee->body->count > 0)
    return peg_build_call_of(r->b, call->place, instantiate(r, call, r->expansion.filled, kept));
  peg_expr *terminal = peg_build_like(r->b, callee->body, NULL);
  terminal->place = call->place;
  terminal->written = callee->name;
  return terminal;
}

// A term with its spacing is a PENDING of members, which a sequence around it takes for its own.
static void append(reader *r, peg_exprs *members, peg_expr *lowered) {
  bool is_list = lowered->kind == PEG_EXPR_PENDING;
  for (uint32_t i = 0; i < (is_list ? lowered->count : 1); i++) {
    peg_expr *member = is_list ? lowered->parts[i] : lowered;
    bool skipped = members->count > 0 && members->items[members->count - 1]->kind == PEG_EXPR_SKIP;
    if (!skipped || member->kind != PEG_EXPR_SKIP || !r->expansion.skips_merge)
      PEG_PUSH(r->b->scratch, *members, member);
  }
}

static peg_expr *as_one(reader *r, peg_expr *lowered) {
  if (lowered->kind != PEG_EXPR_PENDING) return lowered;
  return peg_build_operator(r->b, PEG_EXPR_SEQUENCE, lowered->place, lowered->parts,
                            lowered->count);
}

static peg_expr *spacing(reader *r, peg_place place) {
  peg_expr call = call_of(r->spacing, place);
  return peg_build_unary(r->b, PEG_EXPR_SKIP, place, lower_call(r, &call, false));
}

static peg_expr *lower_spaced(reader *r, peg_place place, peg_expr *inside) {
  peg_exprs members = {0};
  append(r, &members, spacing(r, place));
  append(r, &members, inside);
  append(r, &members, spacing(r, place));
  peg_expr list = {PEG_EXPR_PENDING, .place = place, .parts = members.items,
                   .count = members.count};
  return peg_arena_copy(r->b->scratch, &list, 1, sizeof list);
}

static peg_expr *lower_sequence(reader *r, const peg_expr *term, peg_expr *const *parts) {
  peg_exprs members = {0};
  for (uint32_t i = 0; i < term->count; i++) append(r, &members, parts[i]);
  if (term->place.offset == PEG_NONE) { // the option `spacing` leaves predefined rules alone
    return peg_build_operator(r->b, PEG_EXPR_SEQUENCE, term->place, members.items, members.count);
  }
  return peg_build_sequence(r->b, term->place, members.items, members.count);
}

static void show_operand(const reader *r, const peg_expr *operand, peg_expr *lowered) {
  peg_expr **arguments = r->expansion.filled;
  if (operand->kind == PEG_EXPR_PARAMETER && arguments[operand->parameter]->written.bytes)
    operand = arguments[operand->parameter];
  if (!lowered->written.bytes) lowered->written = operand->written;
}

static peg_expr *lower_unshaped(reader *r, const peg_expr *term, peg_expr *const *parts) {
  if (is_shape(term->kind)) return as_one(r, parts[0]);
  if (term->kind == PEG_EXPR_CALL) return lower_call(r, term, false);
  if (term->kind == PEG_EXPR_SEQUENCE) return lower_sequence(r, term, parts);
  peg_expr **whole = PEG_NEW(r->b->scratch, peg_expr *, term->count);
  for (uint32_t i = 0; i < term->count; i++) whole[i] = as_one(r, parts[i]);
  if (term->kind == PEG_EXPR_AND || term->kind == PEG_EXPR_NOT)
    show_operand(r, term->parts[0], whole[0]);
  return peg_expand_like(&r->expansion, term, whole);
}

// Most shapes mean one thing for a call of a rule that makes a node, and another for the rest.
static peg_expr *lower_shaped(reader *r, const peg_expr *term, peg_expr *const *parts,
                              uint32_t shape) {
  bool call = term->kind == PEG_EXPR_CALL;
  bool own = call && !is_predefined(r, term->rule);
  if (shape == PEG_PEGGED_KEEP && call && !own)
    return peg_build_unary(r->b, PEG_EXPR_LEAF, term->place, lower_call(r, term, true));
  peg_expr *expr = lower_unshaped(r, term, parts);
  if (own && shape == PEG_PEGGED_FUSE)
    return peg_build_unary(r->b, PEG_EXPR_LEAF, term->place, expr);
  if (own && shape == PEG_PEGGED_PROPAGATE)
    return peg_build_unary(r->b, PEG_EXPR_SPLICE, term->place, expr);
  bool discards = shape == PEG_PEGGED_DISCARD || shape == PEG_PEGGED_FUSE;
  bool terminal = expr->count == 0 && expr->kind != PEG_EXPR_CALL;
  return discards && !terminal ? peg_build_unary(r->b, PEG_EXPR_DISCARD, term->place, expr) : expr;
}

static uint32_t shape_of_part(PEG_UNUSED peg_rewriter *w, const peg_expr *term,
                              PEG_UNUSED uint32_t index, uint32_t shape) {
  if (term->kind == PEG_EXPR_CALL) return PEG_NONE;
  if (term->kind == PEG_PEGGED_SPACED && shape != WHOLE_BODY) return shape;
  return is_shape(term->kind) ? term->kind : UNSHAPED;
}

static peg_expr *lower(peg_rewriter *w, const peg_expr *term, uint32_t shape,
                       peg_expr *const *parts) {
  reader *r = (reader *)w;
  if (term->kind == PEG_EXPR_PARAMETER)
    return peg_rewrite(w, r->expansion.filled[term->parameter], shape);
  peg_expansion_spend(&r->expansion, 1);
  peg_expr *lowered;
  if (term->kind == PEG_PEGGED_SPACED)
    lowered = lower_spaced(r, term->place, parts[0]);
  else if (is_shape(term->kind) && shape == UNSHAPED)
    lowered = parts[0];
  else
    lowered = lower_shaped(r, term, parts, shape);
  return shape == WHOLE_BODY ? as_one(r, lowered) : lowered;
}

// ---- The grammar -------------------------------------------------------------------------------

// A rule with parameters that nothing calls is still one that the grammar's users may name.
static void add_uncalled(reader *r) {
  for (uint32_t i = r->predefined_count; i < r->grammar.definitions.count; i++) {
    if (r->hidden[i] || r->has_rule[i]) continue;
    peg_place place = definition_at(r, i)->place;
    uint32_t rule = add_rule(r, i, PEG_RULE_INSTANCE, false);
    peg_build_body(r->b, rule, peg_build_terminal(r->b, PEG_EXPR_FAIL, place, PEG_STRING("fail")));
  }
}

void peg_read_pegged(peg_builder *b) {
  reader r = {{{b, shape_of_part, lower}, .b = b}, b, .grammar.builder = b};
  peg_pegged_predefine(&r.grammar);
  r.predefined_count = r.grammar.definitions.count;
  for (uint32_t i = 0; i < b->model->source_count; i++) peg_pegged_parse(&r.grammar, i);
  resolve_definitions(&r);
  r.spacing = find_definition(&r, PEG_STRING("Spacing"), 0);
  r.expansion.skips_merge = settles(&r, r.spacing, SPACING_HOPS);
  declare_rules(&r);
  if (r.expansion.instances.count == 0 && r.grammar.definitions.count > r.predefined_count) {
    PEG_REJECT(b, definition_at(&r, r.predefined_count)->place,
               "every rule has parameters, so there is none to start from");
  }
  peg_expand_instances(&r.expansion, r.grammar.heights.count);
  add_uncalled(&r);
  b->model->passages = r.grammar.passages.items;
  b->model->passage_count = r.grammar.passages.count;
}
