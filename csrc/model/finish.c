// Finishes the model: gives rules their symbols, and applies the options that name rules.
#include "model/import.h"

// A name that can be called means the rule that a call would, even if an instance came before it.
static void assign_symbols(peg_builder *b, peg_map *rule_names) {
  for (uint32_t i = 0; i < b->rules.count; i++) {
    peg_rule *rule = &b->rules.items[i];
    uint32_t *symbol = peg_name_slot(b, b->arena, rule_names, rule->name);
    if (*symbol == PEG_NONE) *symbol = peg_builder_find(b, rule->name);
    if (*symbol == PEG_NONE) *symbol = peg_find_supplied(b, rule->name);
    if (*symbol == PEG_NONE) *symbol = i;
    rule->symbol = *symbol;
  }
}

static noreturn void reject_option(peg_builder *b, const char *option, peg_string name) {
  PEG_REJECT(b, PEG_NOWHERE, "undefined rule \"%s\" in the option %s%s", peg_show(b, name), option,
             peg_suggestion(b, (peg_nearest){.given = name}));
}

static void choose_nodes(peg_builder *b, const peg_map *rule_names) {
  const peg_options *options = b->options;
  bool *kept = PEG_NEW(b->scratch, bool, b->rules.count);
  for (size_t i = 0; options->keep && i < options->keep_count; i++) {
    uint32_t symbol = peg_name_get(b, rule_names, options->keep[i]);
    if (symbol != PEG_NONE)
      kept[symbol] = true;
    else if (peg_name_get(b, &b->listed, options->keep[i]) == PEG_NONE)
      reject_option(b, "keep", options->keep[i]);
  }
  for (uint32_t i = 0; i < b->rules.count; i++) {
    peg_rule *rule = &b->rules.items[i];
    if (options->keep)
      rule->makes_node = kept[rule->symbol];
    else if (rule->home == 0)
      rule->makes_node = !rule->silent;
  }
}

// An import's helper is not meant by its name where another rule has that too.
static bool answers_to_name(const peg_builder *b, const peg_rule *rule) {
  return rule->home == b->rules.items[rule->symbol].home;
}

static void apply_guards(peg_builder *b, const peg_map *rule_names) {
  peg_settings guards = b->options->guards;
  if (guards.count == 0) return;
  const peg_function **functions = PEG_NEW(b->scratch, const peg_function *, b->rules.count);
  for (const peg_setting *guard = guards.items; guard < guards.items + guards.count; guard++) {
    uint32_t symbol = peg_name_get(b, rule_names, guard->name);
    if (symbol == PEG_NONE) reject_option(b, "guards", guard->name);
    functions[symbol] = &guard->function;
  }
  for (peg_rule *rule = b->rules.items; rule < b->rules.items + b->rules.count; rule++) {
    if (!functions[rule->symbol] || !answers_to_name(b, rule)) continue;
    peg_expr **body = peg_written_body(rule);
    *body = peg_build_unary(b, PEG_EXPR_GUARD, (*body)->place, *body);
    (*body)->function = *functions[rule->symbol];
  }
  b->model->has_functions = true;
}

// The option `labels`, by name.
typedef struct {
  peg_builder *b;
  peg_map indices;
  peg_map used; // the names that some rule or commit has
} labelling;

static void take_label(labelling *l, peg_string name, peg_string *label) {
  uint32_t index = peg_name_get(l->b, &l->indices, name);
  if (index == PEG_NONE) return;
  *label = l->b->options->labels.items[index].text;
  *peg_name_slot(l->b, l->b->scratch, &l->used, name) = index;
}

static void label_commits(labelling *l, peg_expr *expr, bool is_imported) {
  for (uint32_t i = 0; i < expr->count; i++) label_commits(l, expr->parts[i], is_imported);
  if (expr->kind != PEG_EXPR_COMMIT || (is_imported && !peg_is_somewhere(expr->place))) return;
  take_label(l, expr->commit.name, &expr->commit.message);
  expr->commit.rule = peg_builder_find(l->b, expr->commit.name);
  if (expr->commit.rule == PEG_NONE) expr->commit.rule = peg_find_supplied(l->b, expr->commit.name);
}

// An extension may have replaced the rule that held a commit, and so leave a label unused.
static void apply_labels(peg_builder *b) {
  peg_settings labels = b->options->labels;
  if (labels.count == 0 && !b->model->has_commits) return;
  labelling l = {.b = b};
  for (uint32_t i = 0; i < labels.count; i++)
    *peg_name_slot(b, b->scratch, &l.indices, labels.items[i].name) = i;
  for (uint32_t i = 0; i < b->rules.count; i++) {
    peg_rule *rule = &b->rules.items[i];
    if (answers_to_name(b, rule)) take_label(&l, rule->name, &rule->label);
    label_commits(&l, *peg_written_body(rule), rule->home != 0);
  }
  for (uint32_t i = 0; i < labels.count && b->model->source_count == 1; i++)
    if (peg_name_get(b, &l.used, labels.items[i].name) == PEG_NONE)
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
  for (uint32_t i = 0; i < b->first_supplied; i++)
    if (peg_is_callable(b, &b->rules.items[i]) && !b->rules.items[i].pattern) return i;
  PEG_REJECT(b, b->rules.items[0].place,
             "every rule has parameters, so there is none to start from");
}

static void choose_start(peg_builder *b, const peg_map *rule_names) {
  peg_string name = b->options->start;
  if (b->derived != PEG_NONE) {
    start_from_derived(b);
  } else if (name.bytes) {
    b->model->start = peg_name_get(b, rule_names, name);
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
    bool stale = rule && peg_is_callable(b, rule) && rule->place.source > remark.place.source;
    if (!stale) b->remarks.items[count++] = remark;
  }
  b->model->remark_count = b->remarks.count = count;
}

void peg_builder_finish(peg_builder *b, peg_map *rule_names) {
  peg_add_supplied(b);
  if (b->first_supplied == 0) {
    peg_place start = {0, b->model->sources[0].tree ? PEG_NONE : 0};
    PEG_REJECT(b, start, "the grammar defines no rules");
  }
  assign_symbols(b, rule_names);
  choose_nodes(b, rule_names);
  apply_labels(b);
  apply_guards(b, rule_names);
  choose_start(b, rule_names);
  drop_stale_remarks(b);
}
