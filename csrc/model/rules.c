// The builder's rules: their definitions, the names that call them, and the options about them.
#include "model/builder.h"

#include "text/ascii.h"

peg_string peg_name_key(const peg_model *model, peg_string name, peg_name_buffer *buffer) {
  if (!model->fold_names || name.length > sizeof buffer->bytes) return name;
  for (size_t i = 0; i < name.length; i++) buffer->bytes[i] = peg_ascii_lower(name.bytes[i]);
  return (peg_string){buffer->bytes, name.length};
}

static uint32_t look_up(const peg_builder *b, const peg_map *map, peg_string name) {
  peg_name_buffer buffer;
  return peg_map_get(map, peg_name_key(b->model, name, &buffer));
}

static uint32_t *slot_of(const peg_builder *b, peg_arena *arena, peg_map *map, peg_string name) {
  peg_name_buffer buffer;
  return peg_map_slot(arena, map, peg_name_key(b->model, name, &buffer));
}

// ---- Definitions -------------------------------------------------------------------------------

uint32_t peg_builder_find(peg_builder *b, peg_string name) {
  return look_up(b, &b->callable, name);
}

void peg_build_name(peg_builder *b, peg_string name) {
  uint32_t *index = slot_of(b, b->scratch, &b->listed, name);
  if (*index != PEG_NONE) return;
  *index = b->names.count;
  PEG_PUSH(b->arena, b->names, name);
  b->model->names = b->names.items;
  b->model->name_count = b->names.count;
}

uint32_t peg_line_of(const peg_model *model, peg_place place) {
  const char *text = model->sources[place.source].text.bytes;
  uint32_t line = 1;
  for (uint32_t at = 0; at < place.offset; at++)
    line += text[at] == '\n' || (text[at] == '\r' && text[at + 1] != '\n');
  return line;
}

static noreturn void reject_duplicate(peg_builder *b, const peg_rule *first, peg_place place) {
  const char *name = peg_show(b, first->name);
  if (first->place.offset == PEG_NONE) PEG_REJECT(b, place, "rule \"%s\" is defined twice", name);
  PEG_REJECT(b, place, "rule \"%s\" is already defined, on line %u", name,
             peg_line_of(b->model, first->place));
}

static uint32_t append_rule(peg_builder *b, peg_rule rule) {
  if (b->rules.count == PEG_MAX_RULES)
    PEG_REJECT(b, rule.place, "the grammar has too many rules (the limit is %u)", PEG_MAX_RULES);
  PEG_PUSH(b->arena, b->rules, rule);
  b->model->rules = b->rules.items;
  b->model->rule_count = b->rules.count;
  return b->rules.count - 1;
}

static uint32_t define_rule(peg_builder *b, peg_rule rule) {
  uint32_t *index = slot_of(b, b->scratch, &b->callable, rule.name);
  if (*index == PEG_NONE) {
    peg_build_name(b, rule.name);
    return *index = append_rule(b, rule);
  }
  peg_rule *earlier = &b->rules.items[*index];
  if (earlier->place.source == rule.place.source) reject_duplicate(b, earlier, rule.place);
  *earlier = rule;
  return *index;
}

static bool is_callable(const peg_builder *b, const peg_rule *rule) {
  return rule->origin == PEG_RULE_WRITTEN || rule->parameter_count > 0 ||
         (rule->origin == PEG_RULE_EXPRESSION && rule->place.source != b->derived);
}

void peg_build_parameter(peg_builder *b, peg_place place, peg_string name) {
  uint32_t *index = peg_map_slot(b->scratch, &b->parameter_indices, name);
  if (*index != PEG_NONE)
    PEG_REJECT(b, place, "there are two parameters named \"%s\"", peg_show(b, name));
  *index = b->parameters.count;
  PEG_PUSH(b->arena, b->parameters, name);
}

uint32_t peg_build_rule(peg_builder *b, peg_rule rule) {
  if (b->parameters.count > 0) {
    rule.origin = PEG_RULE_INSTANCE;
    rule.parameters = b->parameters.items;
    rule.parameter_count = b->parameters.count;
    rule.body = peg_build_terminal(b, PEG_EXPR_FAIL, rule.place, rule.name);
  }
  return b->current_rule = is_callable(b, &rule) ? define_rule(b, rule) : append_rule(b, rule);
}

void peg_forget_parameters(peg_builder *b) {
  memset(&b->parameters, 0, sizeof b->parameters);
  b->parameter_indices = (peg_map){0};
}

static peg_expr **written_body(peg_rule *rule) {
  return rule->parameter_count > 0 ? &rule->pattern : &rule->body;
}

void peg_build_body(peg_builder *b, uint32_t rule, peg_expr *body) {
  *written_body(&b->rules.items[rule]) = body;
  peg_forget_parameters(b);
}

uint32_t peg_build_expression_rule(peg_builder *b, peg_place place) {
  peg_rule rule = {.name = PEG_STRING("start"), .place = place, .origin = PEG_RULE_EXPRESSION};
  if (place.source == b->derived) rule.name = b->model->sources[place.source].text;
  return peg_build_rule(b, rule);
}

void peg_build_remark(peg_builder *b, peg_place place, peg_string message) {
  peg_remark remark = {peg_arena_string(b->arena, message), place, b->current_rule};
  PEG_PUSH(b->arena, b->remarks, remark);
  b->model->remarks = b->remarks.items;
  b->model->remark_count = b->remarks.count;
}

// ---- Names -------------------------------------------------------------------------------------

// The end of a message about an unknown name.
static const char *suggestion(peg_builder *b, peg_nearest nearest) {
  peg_nearest_offer_all(&nearest, b->model);
  if (!nearest.best.bytes || peg_string_equal(nearest.best, nearest.given)) return "";
  return peg_arena_format(b->scratch, "; did you mean \"%s\"?", peg_show(b, nearest.best)).bytes;
}

const char *peg_describe_undefined(peg_builder *b, peg_nearest nearest) {
  const char *name = peg_show(b, nearest.given);
  return peg_arena_format(b->scratch, "undefined rule \"%s\"%s", name, suggestion(b, nearest))
      .bytes;
}

noreturn void peg_reject_undefined(peg_builder *b, const peg_builtins *builtins, peg_string name,
                                   peg_place place) {
  peg_nearest nearest = {.given = name};
  peg_nearest_offer_all(&nearest, b->model); // first, so that the grammar's own names win a tie
  if (builtins && builtins->offer) builtins->offer(&nearest);
  PEG_REJECT(b, place, "%s", peg_describe_undefined(b, nearest));
}

noreturn void peg_reject_arguments(peg_builder *b, const peg_expr *call, uint32_t least,
                                   uint32_t most) {
  const char *name = peg_show(b, call->callee);
  if (most == 0)
    PEG_REJECT(b, call->place,
               "rule \"%s\" takes no arguments; for a sequence, put %s before \"(\"", name,
               b->model->notation == PEG_NOTATION_PEST ? "\"~\"" : "a space");
  if (least < most)
    PEG_REJECT(b, call->place, "rule \"%s\" takes %u to %u arguments, not %u", name, least, most,
               call->count);
  PEG_REJECT(b, call->place, "rule \"%s\" takes %u argument%s, not %u", name, most,
             most == 1 ? "" : "s", call->count);
}

static peg_expr *check_arguments(peg_builder *b, peg_expr *call, uint32_t count) {
  if (call->count != count) peg_reject_arguments(b, call, count, count);
  return call;
}

// The expression with its calls bound. It is another one if it was the call of a built-in.
static peg_expr *resolve(peg_builder *b, const peg_builtins *builtins, peg_expr *expr) {
  for (uint32_t i = 0; i < expr->count; i++) expr->parts[i] = resolve(b, builtins, expr->parts[i]);
  if (expr->kind != PEG_EXPR_CALL || expr->rule != PEG_NONE) return expr;
  peg_string name = expr->callee;
  expr->rule = peg_builder_find(b, name);
  if (expr->rule != PEG_NONE)
    return check_arguments(b, expr, b->rules.items[expr->rule].parameter_count);
  peg_expr *supplied = builtins ? builtins->resolve(b, builtins->context, name, expr->place) : NULL;
  if (!supplied) peg_reject_undefined(b, builtins, name, expr->place);
  check_arguments(b, expr, 0);
  if (!supplied->written.bytes) supplied->written = name;
  return resolve(b, builtins, supplied);
}

void peg_resolve_names(peg_builder *b, const peg_builtins *builtins) {
  for (uint32_t i = 0; i < b->rules.count; i++)
    peg_build_body(b, i, resolve(b, builtins, *written_body(&b->rules.items[i])));
}

// ---- The finished model ------------------------------------------------------------------------

// A name that can be called means the rule that a call would, even if an instance came before it.
static void assign_symbols(peg_builder *b, peg_map *rule_names) {
  for (uint32_t i = 0; i < b->rules.count; i++) {
    peg_rule *rule = &b->rules.items[i];
    uint32_t *symbol = slot_of(b, b->arena, rule_names, rule->name);
    if (*symbol == PEG_NONE) *symbol = peg_builder_find(b, rule->name);
    if (*symbol == PEG_NONE) *symbol = i;
    rule->symbol = *symbol;
  }
}

static noreturn void reject_option(peg_builder *b, const char *option, peg_string name) {
  PEG_REJECT(b, PEG_NOWHERE, "undefined rule \"%s\" in the option %s%s", peg_show(b, name), option,
             suggestion(b, (peg_nearest){.given = name}));
}

static void choose_nodes(peg_builder *b, const peg_map *rule_names) {
  const peg_options *options = b->options;
  bool *kept = PEG_NEW(b->scratch, bool, b->rules.count);
  for (size_t i = 0; options->keep && i < options->keep_count; i++) {
    uint32_t symbol = look_up(b, rule_names, options->keep[i]);
    if (symbol != PEG_NONE)
      kept[symbol] = true;
    else if (look_up(b, &b->listed, options->keep[i]) == PEG_NONE)
      reject_option(b, "keep", options->keep[i]);
  }
  for (uint32_t i = 0; i < b->rules.count; i++) {
    peg_rule *rule = &b->rules.items[i];
    rule->makes_node = options->keep ? kept[rule->symbol] : !rule->silent;
  }
}

// The option `labels`, by name.
typedef struct {
  peg_builder *b;
  peg_map indices;
  peg_map used; // the names that some rule or commit has
} labelling;

static void take_label(labelling *l, peg_string name, peg_string *label) {
  uint32_t index = look_up(l->b, &l->indices, name);
  if (index == PEG_NONE) return;
  *label = l->b->options->labels.items[index].text;
  *slot_of(l->b, l->b->scratch, &l->used, name) = index;
}

static void label_commits(labelling *l, peg_expr *expr) {
  for (uint32_t i = 0; i < expr->count; i++) label_commits(l, expr->parts[i]);
  if (expr->kind != PEG_EXPR_COMMIT) return;
  take_label(l, expr->commit.name, &expr->commit.message);
  expr->commit.rule = peg_builder_find(l->b, expr->commit.name);
}

// An extension may have replaced the rule that held a commit, and so leave a label unused.
static void apply_labels(peg_builder *b) {
  peg_settings labels = b->options->labels;
  if (labels.count == 0 && !b->model->has_commits) return;
  labelling l = {.b = b};
  for (uint32_t i = 0; i < labels.count; i++)
    *slot_of(b, b->scratch, &l.indices, labels.items[i].name) = i;
  for (peg_rule *rule = b->rules.items; rule < b->rules.items + b->rules.count; rule++) {
    take_label(&l, rule->name, &rule->label);
    label_commits(&l, *written_body(rule));
  }
  for (uint32_t i = 0; i < labels.count && b->model->source_count == 1; i++)
    if (look_up(b, &l.used, labels.items[i].name) == PEG_NONE)
      reject_option(b, "labels", labels.items[i].name);
}

static void start_from_derived(peg_builder *b) {
  for (uint32_t i = 0; i < b->rules.count; i++) {
    peg_rule *rule = &b->rules.items[i];
    if (rule->origin != PEG_RULE_EXPRESSION || rule->place.source != b->derived) continue;
    rule->makes_node = true;
    b->model->start = i;
  }
}

static uint32_t first_without_parameters(peg_builder *b) {
  for (uint32_t i = 0; i < b->rules.count; i++)
    if (is_callable(b, &b->rules.items[i]) && !b->rules.items[i].pattern) return i;
  PEG_REJECT(b, b->rules.items[0].place,
             "every rule has parameters, so there is none to start from");
}

static void choose_start(peg_builder *b, const peg_map *rule_names) {
  peg_string name = b->options->start;
  if (b->derived != PEG_NONE) {
    start_from_derived(b);
  } else if (name.bytes) {
    b->model->start = look_up(b, rule_names, name);
    if (b->model->start == PEG_NONE) reject_option(b, "start", name);
  } else if (b->model->start == PEG_NONE) {
    b->model->start = first_without_parameters(b);
  }
}

// Remarks about a rule go when a later source replaces it.
static void drop_stale_remarks(peg_builder *b) {
  uint32_t count = 0;
  for (uint32_t i = 0; i < b->remarks.count; i++) {
    peg_remark remark = b->remarks.items[i];
    const peg_rule *rule = remark.rule == PEG_NONE ? NULL : &b->rules.items[remark.rule];
    bool stale = rule && is_callable(b, rule) && rule->place.source > remark.place.source;
    if (!stale) b->remarks.items[count++] = remark;
  }
  b->model->remark_count = b->remarks.count = count;
}

void peg_builder_finish(peg_builder *b, peg_map *rule_names) {
  if (b->rules.count == 0) {
    peg_place start = {0, b->model->sources[0].tree ? PEG_NONE : 0};
    PEG_REJECT(b, start, "the grammar defines no rules");
  }
  assign_symbols(b, rule_names);
  choose_nodes(b, rule_names);
  apply_labels(b);
  choose_start(b, rule_names);
  drop_stale_remarks(b);
}
