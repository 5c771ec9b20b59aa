// Adds externals and the rules of imports to the model.
#include "model/import.h"

#include "model/rewrite.h"

static peg_string full_name(peg_builder *b, const peg_setting *import, peg_string name) {
  if (!import->name.bytes) return name;
  return peg_arena_format(b->arena, "%s::%.*s", import->name.bytes, (int)name.length, name.bytes);
}

bool peg_is_prefix(const peg_builder *b, peg_string name) {
  for (size_t i = 0; i < b->options->imports.count; i++) {
    peg_string prefix = b->options->imports.items[i].name;
    if (prefix.bytes && peg_string_equal(prefix, name)) return true;
  }
  return false;
}

bool peg_import_defines(const peg_builder *b, const peg_setting *import, peg_string name) {
  peg_name_buffer one, other;
  name = peg_name_key(b->model, name, &one);
  for (uint32_t i = 0; i < import->model->name_count; i++)
    if (peg_string_equal(peg_name_key(b->model, import->model->names[i], &other), name))
      return true;
  return false;
}

// ---- Names -------------------------------------------------------------------------------------
// They are known before the rules are added, by the place that each will have among those.

static noreturn void reject_import(peg_builder *b, const peg_setting *import, const char *why) {
  PEG_REJECT(b, PEG_NOWHERE, "\"%s\" cannot import \"%s\": %s", peg_show(b, b->options->name),
             peg_show(b, import->text), why);
}

// Whether an expression matches the same in either encoding.
static bool is_ascii(const peg_expr *expr) {
  for (uint32_t i = 0; i < expr->count; i++)
    if (!is_ascii(expr->parts[i])) return false;
  for (size_t i = 0; expr->kind == PEG_EXPR_LITERAL && i < expr->literal.text.length; i++)
    if ((uint8_t)expr->literal.text.bytes[i] >= 0x80) return false;
  if (expr->kind < PEG_EXPR_SET || expr->kind > PEG_EXPR_INTERVAL)
    return expr->kind != PEG_EXPR_ANY && expr->kind != PEG_EXPR_WORD_BOUNDARY;
  return expr->set.count == 0 || expr->set.ranges[expr->set.count - 1].last < 0x80;
}

static bool suits_encoding(const peg_model *import, peg_encoding encoding) {
  for (uint32_t i = 0; i < import->rule_count && import->encoding != encoding; i++)
    if (import->encoding != PEG_BYTES || !is_ascii(*peg_written_body(&import->rules[i])))
      return false;
  return true;
}

void peg_prefer_bytes(peg_builder *b) {
  peg_settings imports = b->options->imports;
  if (b->options->has_encoding) return;
  for (size_t i = 0; i < imports.count; i++)
    if (imports.items[i].model->encoding != PEG_BYTES) return;
  b->model->encoding = PEG_BYTES;
}

static void list_import(peg_builder *b, const peg_setting *import, uint32_t first) {
  const peg_model *model = import->model;
  if (model->context_free != b->model->context_free)
    reject_import(b, import, "ABNF imports only ABNF, and only ABNF imports it");
  if (!suits_encoding(model, b->model->encoding))
    reject_import(b, import, "one has the encoding \"bytes\" and the other \"utf8\"");
  for (uint32_t i = 0; i < model->rule_count; i++) {
    if (model->rules[i].symbol != i || model->rules[i].origin == PEG_RULE_BUILTIN) continue;
    peg_string name = full_name(b, import, model->rules[i].name);
    uint32_t *index = peg_name_slot(b, b->scratch, &b->supplied, name);
    if (*index < b->options->externals.count)
      reject_import(b, import,
                    peg_arena_format(b->scratch, "its rule \"%s\" clashes with an external",
                                     peg_show(b, name))
                        .bytes);
    if (*index == PEG_NONE) *index = first + i;
  }
}

// Those with a prefix come first, so that `p::x` is never the x of an import's own import p.
static uint32_t look_up(peg_builder *b, peg_string name) {
  peg_settings externals = b->options->externals, imports = b->options->imports;
  if (externals.count + imports.count == 0) return PEG_NONE;
  for (int prefixed = 1; prefixed >= 0 && !b->supplied_listed; prefixed--) {
    uint32_t first = 0;
    for (; first < externals.count; first++)
      *peg_name_slot(b, b->scratch, &b->supplied, externals.items[first].name) = first;
    for (size_t i = 0; i < imports.count; first += imports.items[i++].model->rule_count)
      if ((imports.items[i].name.bytes != NULL) == prefixed)
        list_import(b, &imports.items[i], first);
  }
  b->supplied_listed = true;
  peg_name_buffer buffer;
  return peg_map_get(&b->supplied, peg_name_key(b->model, name, &buffer));
}

bool peg_is_supplied(peg_builder *b, peg_string name) {
  return look_up(b, name) != PEG_NONE;
}

uint32_t peg_supplied_arity(peg_builder *b, peg_string name) {
  uint32_t index = look_up(b, name);
  if (index == PEG_NONE) return PEG_NONE;
  if (index < b->options->externals.count) return 0;
  index -= (uint32_t)b->options->externals.count;
  const peg_setting *import = b->options->imports.items;
  while (index >= import->model->rule_count) index -= import++->model->rule_count;
  return import->model->rules[index].parameter_count;
}

uint32_t peg_find_supplied(peg_builder *b, peg_string name) {
  uint32_t index = look_up(b, name);
  if (index == PEG_NONE) return PEG_NONE;
  peg_add_supplied(b);
  return b->first_supplied + index;
}

// ---- Rules -------------------------------------------------------------------------------------

static uint32_t shifted(uint32_t rule, uint32_t first) {
  return rule == PEG_NONE ? PEG_NONE : first + rule;
}

typedef struct {
  peg_rewriter rewriter;
  const peg_model *from;
  uint32_t first; // where its rules start in the builder's model
} copier;

static peg_expr *copy_one(peg_rewriter *w, const peg_expr *expr, PEG_UNUSED uint32_t setting,
                          peg_expr *const *parts) {
  const copier *c = (copier *)w;
  peg_builder *b = w->b;
  if (expr->kind == PEG_EXPR_TAG)
    return peg_build_tag(b, PEG_NOWHERE, parts[0], c->from->tags[expr->tag - 1]);
  peg_expr *copy = peg_build_like(b, expr, parts);
  if (c->from != b->model) copy->place = PEG_NOWHERE;
  if (copy->kind == PEG_EXPR_COMMIT) copy->commit.rule = shifted(expr->commit.rule, c->first);
  if (copy->kind == PEG_EXPR_CALL) {
    copy->rule = shifted(expr->rule, c->first);
    copy->use = NULL;
  }
  return copy;
}

static peg_expr *copy_expr(peg_builder *b, const peg_model *from, uint32_t first,
                           const peg_expr *expr) {
  return peg_rewrite(&(copier){{b, .leave = copy_one}, from, first}.rewriter, expr, 0);
}

peg_expr *peg_build_copy(peg_builder *b, const peg_expr *expr) {
  return copy_expr(b, b->model, 0, expr);
}

// The other readers go on working on a rule's instances, so that its pattern is not all of it.
static bool has_plain_patterns(const peg_model *model) {
  return model->notation == PEG_NOTATION_FORD || model->notation == PEG_NOTATION_PEST;
}

static void add_import(peg_builder *b, const peg_setting *import) {
  const peg_model *from = import->model;
  uint32_t first = b->rules.count, first_home = b->homes.count;
  for (uint32_t i = 0; i < from->home_count; i++) {
    peg_home home = from->homes[i];
    PEG_PUSH(b->arena, b->homes,
             (peg_home){shifted(home.whitespace, first), shifted(home.comment, first)});
  }
  for (uint32_t i = 0; i < from->rule_count; i++) {
    peg_rule rule = from->rules[i];
    rule.name = full_name(b, import, rule.name);
    rule.body = copy_expr(b, from, first, rule.body);
    rule.place = PEG_NOWHERE;
    rule.home += first_home;
    if (!has_plain_patterns(from) || !has_plain_patterns(b->model)) rule.parameter_count = 0;
    rule.pattern = rule.parameter_count > 0 ? copy_expr(b, from, first, rule.pattern) : NULL;
    if (rule.origin == PEG_RULE_EXPRESSION) rule.origin = PEG_RULE_WRITTEN;
    peg_append_rule(b, rule);
  }
  b->model->has_commits |= from->has_commits;
  b->model->has_functions |= from->has_functions;
}

// An extension may put a rule in the place of an external. In re, a sign tells the two apart.
static void add_external(peg_builder *b, const peg_setting *external) {
  uint32_t own = peg_builder_find(b, external->name);
  if (own != PEG_NONE && b->rules.items[own].place.source == 0 &&
      b->model->notation != PEG_NOTATION_RE)
    PEG_REJECT(b, b->rules.items[own].place,
               "rule \"%s\" is defined here, and also in the option externals",
               peg_show(b, external->name));
  peg_expr *body = peg_build_terminal(b, PEG_EXPR_EXTERNAL, PEG_NOWHERE, external->name);
  body->function = external->function;
  peg_append_rule(b, (peg_rule){external->name, body, PEG_NOWHERE, .origin = PEG_RULE_EXTERNAL});
  b->model->has_functions = true;
}

void peg_add_supplied(peg_builder *b) {
  if (b->homes.count > 0) return;
  const peg_options *options = b->options;
  look_up(b, PEG_STRING(""));
  b->first_supplied = b->rules.count;
  PEG_PUSH(b->arena, b->homes, (peg_home){b->model->whitespace, b->model->comment});
  for (size_t i = 0; i < options->externals.count; i++)
    add_external(b, &options->externals.items[i]);
  for (size_t i = 0; i < options->imports.count; i++) add_import(b, &options->imports.items[i]);
  b->model->homes = b->homes.items;
  b->model->home_count = b->homes.count;
}
