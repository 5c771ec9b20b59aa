// Binds calls to the rules that they name, and words what is wrong with those that name none.
#include "model/import.h"

static void offer_rules(peg_builder *b, peg_nearest *nearest) {
  peg_nearest_offer_all(nearest, b->model);
  for (uint32_t i = 0; i < b->rules.count; i++) {
    peg_string name = b->rules.items[i].name;
    if (peg_is_supplied(b, name)) peg_nearest_offer(nearest, name);
  }
}

const char *peg_suggestion(peg_builder *b, peg_nearest nearest) {
  offer_rules(b, &nearest);
  if (!nearest.best.bytes || peg_string_equal(nearest.best, nearest.given)) return "";
  return peg_arena_format(b->scratch, "; did you mean \"%s\"?", peg_show(b, nearest.best)).bytes;
}

// The grammars in which a name was looked for, if there is more than one.
static const char *whereabouts(peg_builder *b) {
  enum { MOST_NAMED = 4 };
  peg_settings imports = b->options->imports;
  if (imports.count == 0) return "";
  const char *text = peg_arena_format(b->scratch, ": it is not in \"%s\", nor in its import",
                                      peg_show(b, b->options->name))
                         .bytes;
  for (size_t i = 0; i < imports.count && i < MOST_NAMED; i++) {
    const peg_setting *import = &imports.items[i];
    text = peg_arena_format(b->scratch, "%s%s \"%s\"", text, i > 0 ? " or" : "",
                            peg_show(b, import->text))
               .bytes;
    if (import->name.bytes)
      text = peg_arena_format(b->scratch, "%s (%s::)", text, peg_show(b, import->name)).bytes;
  }
  return text;
}

const char *peg_describe_undefined(peg_builder *b, peg_nearest nearest) {
  peg_add_supplied(b);
  const char *name = peg_show(b, nearest.given), *where = whereabouts(b);
  return peg_arena_format(b->scratch, "undefined rule \"%s\"%s%s", name, where,
                          peg_suggestion(b, nearest))
      .bytes;
}

uint32_t peg_find_callee(peg_builder *b, peg_string name, peg_place place) {
  uint32_t rule = peg_builder_find(b, name);
  if (rule != PEG_NONE) return rule;
  rule = peg_find_supplied(b, name);
  if (rule != PEG_NONE && b->rules.items[rule].origin == PEG_RULE_INSTANCE &&
      !b->rules.items[rule].pattern)
    PEG_REJECT(b, place,
               "rule \"%s\" has parameters, so it cannot be imported unless both grammars are in "
               "pest's notation or Ford's; define it in this grammar",
               peg_show(b, name));
  return rule;
}

noreturn void peg_reject_undefined(peg_builder *b, const peg_builtins *builtins, peg_string name,
                                   peg_place place) {
  peg_nearest nearest = {.given = name};
  offer_rules(b, &nearest); // first, so that the grammar's own names win a tie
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
  expr->rule = peg_find_callee(b, name, expr->place);
  if (expr->rule != PEG_NONE)
    return check_arguments(b, expr, b->rules.items[expr->rule].parameter_count);
  peg_expr *supplied = builtins ? builtins->resolve(b, builtins->context, name, expr->place) : NULL;
  if (!supplied) peg_reject_undefined(b, builtins, name, expr->place);
  if (supplied->kind == PEG_EXPR_BEHIND) {
    check_arguments(b, expr, 1)->kind = PEG_EXPR_BEHIND;
    return expr;
  }
  check_arguments(b, expr, 0);
  if (!supplied->written.bytes) supplied->written = name;
  return resolve(b, builtins, supplied);
}

void peg_resolve_names(peg_builder *b, const peg_builtins *builtins) {
  peg_add_supplied(b);
  for (uint32_t i = 0; i < b->rules.count; i++)
    peg_build_body(b, i, resolve(b, builtins, *peg_written_body(&b->rules.items[i])));
}
