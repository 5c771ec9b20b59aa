// Lowers Pegged's definitions into the model, with a rule for each set of arguments that is used.
#include "notation/notation.h"
#include "notation/pegged_syntax.h"

// Rules with parameters may take this many steps to expand, and more for each term of the text.
enum { FREE_STEPS = 250000, STEPS_PER_TERM = 16, BYTES_PER_STEP = 64 };
enum { SPACING_HOPS = 4 };

// A definition with its parameters filled in.
typedef struct {
  uint32_t definition, rule;
  peg_term **arguments;
} instance;

typedef struct {
  peg_builder *b;
  peg_pegged grammar;
  uint32_t predefined_count; // they come first among the definitions
  peg_map names;             // to the latest definition with each name
  uint32_t *namesake;        // for each definition, the one before it with its name, or PEG_NONE
  bool *hidden;              // for each definition, whether a later one has taken its place
  bool *has_rule;            // for each definition, whether the model has a rule for it yet
  uint32_t spacing;          // the definition that `<` inserts
  bool spacing_settles;      // a second call of it in a row matches nothing
  peg_map argument_ids, instance_rules;
  peg_terms arguments; // by id, less one
  PEG_LIST(instance) instances;
  uint32_t expanding; // the definition with parameters that is being lowered, or PEG_NONE
  size_t steps_left;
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

static noreturn void reject_undefined(const reader *r, const peg_term *call) {
  peg_nearest nearest = {.given = call->call.name};
  for (uint32_t i = r->grammar.definitions.count; i-- > 0;) {
    if (definition_at(r, i)->name.bytes) peg_nearest_offer(&nearest, definition_at(r, i)->name);
  }
  PEG_REJECT(r->b, call->place, "%s", peg_describe_undefined(r->b, nearest));
}

static noreturn void reject_call(const reader *r, const peg_term *call) {
  uint32_t latest = peg_map_get(&r->names, call->call.name);
  if (latest == PEG_NONE) reject_undefined(r, call);
  const peg_definition *callee = definition_at(r, latest);
  const char *name = peg_show(r->b, callee->name);
  uint32_t most = callee->defaults.count;
  if (most == 0) {
    PEG_REJECT(r->b, call->place,
               "rule \"%s\" takes no arguments; for a sequence, put a space before \"(\"", name);
  }
  if (callee->required < most) {
    PEG_REJECT(r->b, call->place, "rule \"%s\" takes %u to %u arguments, not %u", name,
               callee->required, most, call->count);
  }
  PEG_REJECT(r->b, call->place, "rule \"%s\" takes %u argument%s, not %u", name, most,
             most == 1 ? "" : "s", call->count);
}

static void resolve(const reader *r, peg_term *term) {
  if (term->kind == PEG_TERM_CALL) {
    term->call.definition = find_definition(r, term->call.name, term->count);
    if (term->call.definition == PEG_NONE) reject_call(r, term);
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

static bool is_shape(peg_term_kind kind) {
  return kind >= PEG_TERM_DISCARD;
}

// Whether a definition is a loop, or calls one within `hops` calls. A loop stops where its body
// fails, so it would stop there at once if it ran again.
static bool settles(const reader *r, uint32_t definition, int hops) {
  const peg_term *body = definition_at(r, definition)->body;
  while (is_shape(body->kind)) body = body->parts[0];
  if (body->kind == PEG_TERM_STAR) return body->parts[0]->kind != PEG_TERM_SPACED;
  return body->kind == PEG_TERM_CALL && hops > 0 && settles(r, body->call.definition, hops - 1);
}

// ---- Arguments ---------------------------------------------------------------------------------
// Equal arguments are one term, so that a rule which passes its own on calls its own instance.

static noreturn void reject_expansion(const reader *r) {
  const peg_definition *culprit = definition_at(r, r->expanding);
  PEG_REJECT(r->b, culprit->place, "the parameters of rule \"%s\" expand without end, or too far",
             peg_show(r->b, culprit->name));
}

static void spend(reader *r, size_t steps) {
  if (r->expanding == PEG_NONE) return;
  if (steps > r->steps_left) reject_expansion(r);
  r->steps_left -= steps;
}

static peg_string data_of(const peg_term *term) {
  switch (term->kind) {
  case PEG_TERM_PRIMITIVE: return PEG_KEY(term->primitive);
  case PEG_TERM_LITERAL: return term->literal.text;
  case PEG_TERM_SET:
    return (peg_string){(const char *)term->set.ranges, term->set.count * sizeof(peg_range)};
  case PEG_TERM_CALL: return PEG_KEY(term->call.definition);
  default: return (peg_string){0};
  }
}

// A key made of two numbers, the ids of `count` terms, and some bytes.
static peg_string make_key(reader *r, uint32_t first, uint32_t second, peg_term *const *terms,
                           uint32_t count, peg_string data) {
  size_t size = (3 + (size_t)count) * sizeof(uint32_t);
  spend(r, 1 + (size + data.length) / BYTES_PER_STEP);
  uint32_t *words = peg_arena_alloc(r->b->scratch, size + data.length, 1);
  words[0] = first;
  words[1] = second;
  words[2] = count;
  for (uint32_t i = 0; i < count; i++) words[3 + i] = terms[i]->id;
  if (data.length > 0) memcpy(words + 3 + count, data.bytes, data.length);
  return (peg_string){(const char *)words, size + data.length};
}

// The one term that stands for `term` with `arguments` in place of its parameters.
static peg_term *fill_in(reader *r, peg_term *term, peg_term **arguments) {
  if (term->id != 0) return term;
  if (term->kind == PEG_TERM_PARAMETER) return arguments[term->parameter];
  peg_term *filled = peg_arena_copy(r->b->scratch, term, 1, sizeof *term);
  filled->parts = PEG_NEW(r->b->scratch, peg_term *, term->count);
  for (uint32_t i = 0; i < term->count; i++) {
    peg_term *part = filled->parts[i] = fill_in(r, term->parts[i], arguments);
    if (part->height >= filled->height) filled->height = part->height + 1;
  }
  // Without this, a `<` rule that passes on its arguments would wrap them for ever.
  if (term->kind == PEG_TERM_SPACED && filled->parts[0]->kind == term->kind && r->spacing_settles) {
    return filled->parts[0];
  }
  if (filled->height > PEG_MAX_NESTING / 2) spend(r, SIZE_MAX);
  peg_fold fold = term->kind == PEG_TERM_LITERAL ? term->literal.fold : PEG_FOLD_NONE;
  peg_string key = make_key(r, term->kind, fold, filled->parts, term->count, data_of(term));
  uint32_t *id = peg_map_slot(r->b->scratch, &r->argument_ids, key);
  if (*id == PEG_NONE) {
    PEG_PUSH(r->b->scratch, r->arguments, filled);
    *id = filled->id = r->arguments.count;
  }
  return r->arguments.items[*id - 1];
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
static uint32_t instantiate(reader *r, const peg_term *call, peg_term **arguments, bool kept) {
  uint32_t index = call->call.definition;
  const peg_definition *callee = definition_at(r, index);
  uint32_t count = callee->defaults.count;
  peg_term **filled = PEG_NEW(r->b->scratch, peg_term *, count);
  for (uint32_t i = 0; i < count; i++) {
    filled[i] = i < call->count ? fill_in(r, call->parts[i], arguments)
                                : fill_in(r, callee->defaults.items[i], filled);
  }
  peg_string key = make_key(r, index, kept, filled, count, (peg_string){0});
  uint32_t *rule = peg_map_slot(r->b->scratch, &r->instance_rules, key);
  if (*rule != PEG_NONE) return *rule;
  if (is_predefined(r, index))
    *rule = add_rule(r, index, PEG_RULE_BUILTIN, !kept);
  else
    *rule =
        add_rule(r, index, call->count > 0 ? PEG_RULE_INSTANCE : PEG_RULE_WRITTEN, callee->silent);
  PEG_PUSH(r->b->scratch, r->instances, (instance){index, *rule, filled});
  return *rule;
}

static peg_term call_of(uint32_t definition, peg_place place) {
  return (peg_term){PEG_TERM_CALL, place, .call.definition = definition};
}

// Adds the rules that need no arguments, in their order, so that they come before any instance.
static void declare_rules(reader *r) {
  for (uint32_t i = r->predefined_count; i < r->grammar.definitions.count; i++) {
    const peg_definition *definition = definition_at(r, i);
    uint32_t meant = definition->name.bytes ? find_definition(r, definition->name, 0) : i;
    peg_term call = call_of(meant, definition->place);
    if (meant != PEG_NONE && !is_predefined(r, meant))
      instantiate(r, &call, NULL, false);
    else
      peg_build_name(r->b, definition->name);
  }
}

// ---- Expressions -------------------------------------------------------------------------------

// Where no shape applies. It is any kind that is not one.
#define UNSHAPED PEG_TERM_PRIMITIVE

static peg_expr *lower(reader *r, const peg_term *term, peg_term **arguments);

static peg_expr *lower_terminal(reader *r, const peg_term *term, peg_place place,
                                peg_string written) {
  if (term->kind == PEG_TERM_SET) return peg_build_set(r->b, place, written, term->set);
  if (term->kind == PEG_TERM_PRIMITIVE) {
    return peg_build_terminal(r->b, term->primitive, place, written);
  }
  spend(r, term->literal.text.length / BYTES_PER_STEP);
  return peg_build_literal(r->b, place, written, term->literal.text, term->literal.fold);
}

static peg_expr *lower_call(reader *r, const peg_term *call, peg_term **arguments, bool kept) {
  const peg_definition *callee = definition_at(r, call->call.definition);
  if (is_predefined(r, call->call.definition) && !kept && callee->body->kind <= PEG_TERM_SET) {
    return lower_terminal(r, callee->body, call->place, callee->name);
  }
  return peg_build_call_of(r->b, call->place, instantiate(r, call, arguments, kept));
}

static peg_expr *lower_choice(reader *r, const peg_term *term, peg_term **arguments) {
  peg_expr **parts = PEG_NEW(r->b->scratch, peg_expr *, term->count);
  for (uint32_t i = 0; i < term->count; i++) parts[i] = lower(r, term->parts[i], arguments);
  peg_expr_kind kind = term->kind == PEG_TERM_CHOICE ? PEG_EXPR_CHOICE : PEG_EXPR_LONGEST;
  return peg_build_operator(r->b, kind, term->place, parts, term->count);
}

static peg_expr *lower_lookahead(reader *r, const peg_term *term, peg_term **arguments) {
  const peg_term *operand = term->parts[0];
  peg_expr *part = lower(r, operand, arguments);
  if (operand->kind == PEG_TERM_PARAMETER) operand = arguments[operand->parameter];
  peg_expr_kind kind = term->kind == PEG_TERM_AND ? PEG_EXPR_AND : PEG_EXPR_NOT;
  return peg_build_lookahead(r->b, kind, term->place, part,
                             operand->written.bytes ? operand->written : term->parts[0]->written);
}

static void append(reader *r, peg_exprs *members, const peg_term *term, peg_term **arguments,
                   peg_term_kind shape);

static peg_expr *lower_sequence(reader *r, const peg_term *term, peg_term **arguments) {
  peg_exprs members = {0};
  for (uint32_t i = 0; i < term->count; i++)
    append(r, &members, term->parts[i], arguments, UNSHAPED);
  if (term->place.offset == PEG_NONE) { // the option `spacing` leaves predefined rules alone
    return peg_build_operator(r->b, PEG_EXPR_SEQUENCE, term->place, members.items, members.count);
  }
  return peg_build_sequence(r->b, term->place, members.items, members.count);
}

static peg_expr *lower_unshaped(reader *r, const peg_term *term, peg_term **arguments) {
  switch (term->kind) {
  case PEG_TERM_PRIMITIVE:
  case PEG_TERM_LITERAL:
  case PEG_TERM_SET: return lower_terminal(r, term, term->place, term->written);
  case PEG_TERM_CALL: return lower_call(r, term, arguments, false);
  case PEG_TERM_SEQUENCE: return lower_sequence(r, term, arguments);
  case PEG_TERM_CHOICE:
  case PEG_TERM_LONGEST: return lower_choice(r, term, arguments);
  case PEG_TERM_OPTIONAL:
    return peg_build_unary(r->b, PEG_EXPR_OPTIONAL, term->place,
                           lower(r, term->parts[0], arguments));
  case PEG_TERM_STAR:
  case PEG_TERM_PLUS:
    return peg_build_repeat(r->b, term->place, lower(r, term->parts[0], arguments),
                            term->kind == PEG_TERM_PLUS, PEG_UNBOUNDED);
  case PEG_TERM_AND:
  case PEG_TERM_NOT: return lower_lookahead(r, term, arguments);
  default: return lower(r, term, arguments);
  }
}

// Most shapes mean one thing for a call of a rule that makes a node, and another for the rest.
static peg_expr *lower_shaped(reader *r, const peg_term *term, peg_term **arguments,
                              peg_term_kind shape) {
  bool call = term->kind == PEG_TERM_CALL;
  bool own = call && !is_predefined(r, term->call.definition);
  if (shape == PEG_TERM_KEEP && call && !own) {
    return peg_build_unary(r->b, PEG_EXPR_LEAF, term->place, lower_call(r, term, arguments, true));
  }
  peg_expr *expr = lower_unshaped(r, term, arguments);
  if (own && shape == PEG_TERM_FUSE) return peg_build_unary(r->b, PEG_EXPR_LEAF, term->place, expr);
  if (own && shape == PEG_TERM_PROPAGATE)
    return peg_build_unary(r->b, PEG_EXPR_SPLICE, term->place, expr);
  bool discards = shape == PEG_TERM_DISCARD || shape == PEG_TERM_FUSE;
  bool terminal = expr->count == 0 && expr->kind != PEG_EXPR_CALL;
  return discards && !terminal ? peg_build_unary(r->b, PEG_EXPR_DISCARD, term->place, expr) : expr;
}

static void append_spacing(reader *r, peg_exprs *members, peg_place place) {
  bool repeated = members->count > 0 && members->items[members->count - 1]->kind == PEG_EXPR_SKIP;
  if (repeated && r->spacing_settles) return;
  peg_term call = call_of(r->spacing, place);
  peg_expr *skip = peg_build_unary(r->b, PEG_EXPR_SKIP, place, lower_call(r, &call, NULL, false));
  PEG_PUSH(r->b->scratch, *members, skip);
}

// Appends a term to a sequence, with its spacing as further members. A shape passes through that
// spacing, and through a parameter, to find out whether it applies to a call.
static void append(reader *r, peg_exprs *members, const peg_term *term, peg_term **arguments,
                   peg_term_kind shape) {
  spend(r, 1);
  peg_builder_enter(r->b, term->place);
  if (term->kind == PEG_TERM_PARAMETER) term = arguments[term->parameter];
  if (term->kind == PEG_TERM_SPACED) {
    append_spacing(r, members, term->place);
    append(r, members, term->parts[0], arguments, shape);
    append_spacing(r, members, term->place);
  } else if (is_shape(term->kind) && shape == UNSHAPED) {
    append(r, members, term->parts[0], arguments, term->kind);
  } else {
    peg_expr *member = lower_shaped(r, term, arguments, shape);
    PEG_PUSH(r->b->scratch, *members, member);
  }
  peg_builder_leave(r->b);
}

static peg_expr *lower(reader *r, const peg_term *term, peg_term **arguments) {
  peg_exprs members = {0};
  append(r, &members, term, arguments, UNSHAPED);
  if (members.count == 1) return members.items[0];
  return peg_build_operator(r->b, PEG_EXPR_SEQUENCE, term->place, members.items, members.count);
}

// ---- The grammar -------------------------------------------------------------------------------

// Lowering a body may add instances, which wait their turn.
static void lower_instances(reader *r) {
  r->steps_left = FREE_STEPS + (size_t)STEPS_PER_TERM * r->grammar.term_count;
  for (uint32_t i = 0; i < r->instances.count; i++) {
    instance next = r->instances.items[i];
    const peg_definition *definition = definition_at(r, next.definition);
    if (definition->defaults.count == 0)
      r->expanding = PEG_NONE;
    else if (!is_predefined(r, next.definition) || r->expanding == PEG_NONE)
      r->expanding = next.definition;
    peg_build_body(r->b, next.rule, lower(r, definition->body, next.arguments));
  }
}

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
  reader r = {b, {.builder = b}, .expanding = PEG_NONE};
  peg_pegged_predefine(&r.grammar);
  r.predefined_count = r.grammar.definitions.count;
  for (uint32_t i = 0; i < b->model->source_count; i++) peg_pegged_parse(&r.grammar, i);
  resolve_definitions(&r);
  r.spacing = find_definition(&r, PEG_STRING("Spacing"), 0);
  r.spacing_settles = settles(&r, r.spacing, SPACING_HOPS);
  declare_rules(&r);
  if (r.instances.count == 0 && r.grammar.definitions.count > r.predefined_count) {
    PEG_REJECT(b, definition_at(&r, r.predefined_count)->place,
               "every rule has parameters, so there is none to start from");
  }
  lower_instances(&r);
  add_uncalled(&r);
}
