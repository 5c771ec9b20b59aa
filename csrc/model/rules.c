// The builder's rules, as they are defined.
#include "model/builder.h"

#include "text/ascii.h"

peg_string peg_name_key(const peg_model *model, peg_string name, peg_name_buffer *buffer) {
  if (!model->fold_names || name.length > sizeof buffer->bytes) return name;
  for (size_t i = 0; i < name.length; i++) buffer->bytes[i] = peg_ascii_lower(name.bytes[i]);
  return (peg_string){buffer->bytes, name.length};
}

uint32_t peg_name_get(const peg_builder *b, const peg_map *map, peg_string name) {
  peg_name_buffer buffer;
  return peg_map_get(map, peg_name_key(b->model, name, &buffer));
}

uint32_t *peg_name_slot(const peg_builder *b, peg_arena *arena, peg_map *map, peg_string name) {
  peg_name_buffer buffer;
  return peg_map_slot(arena, map, peg_name_key(b->model, name, &buffer));
}

uint32_t peg_builder_find(peg_builder *b, peg_string name) {
  return peg_name_get(b, &b->callable, name);
}

void peg_build_name(peg_builder *b, peg_string name) {
  uint32_t *index = peg_name_slot(b, b->scratch, &b->listed, name);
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

static noreturn void reject_duplicate(peg_builder *b, const peg_rule *first,
                                      const peg_rule *second) {
  const char *name = peg_show(b, first->name);
  if (first->place.offset == PEG_NONE)
    PEG_REJECT(b, second->place, "rule \"%s\" is defined twice", name);
  PEG_REJECT(b, second->place, "rule \"%s\" is already defined, on line %u%s", name,
             peg_line_of(b->model, first->place),
             peg_string_equal(first->name, second->name) ? "" : "; ABNF's names ignore case");
}

uint32_t peg_append_rule(peg_builder *b, peg_rule rule) {
  if (b->rules.count == PEG_MAX_RULES)
    PEG_REJECT(b, rule.place, "the grammar has too many rules (the limit is %u)", PEG_MAX_RULES);
  PEG_PUSH(b->arena, b->rules, rule);
  b->model->rules = b->rules.items;
  b->model->rule_count = b->rules.count;
  return b->rules.count - 1;
}

static uint32_t define_rule(peg_builder *b, peg_rule rule) {
  uint32_t *index = peg_name_slot(b, b->scratch, &b->callable, rule.name);
  if (*index == PEG_NONE) {
    peg_build_name(b, rule.name);
    return *index = peg_append_rule(b, rule);
  }
  peg_rule *earlier = &b->rules.items[*index];
  if (earlier->place.source == rule.place.source) reject_duplicate(b, earlier, &rule);
  *earlier = rule;
  return *index;
}

bool peg_is_callable(const peg_builder *b, const peg_rule *rule) {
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
  return b->current_rule =
             peg_is_callable(b, &rule) ? define_rule(b, rule) : peg_append_rule(b, rule);
}

void peg_forget_parameters(peg_builder *b) {
  memset(&b->parameters, 0, sizeof b->parameters);
  b->parameter_indices = (peg_map){0};
}

peg_expr **peg_written_body(peg_rule *rule) {
  return rule->parameter_count > 0 ? &rule->pattern : &rule->body;
}

void peg_build_body(peg_builder *b, uint32_t rule, peg_expr *body) {
  *peg_written_body(&b->rules.items[rule]) = body;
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
