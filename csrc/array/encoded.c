// Encodes a model for arrays: the same rules, over the codes that stand for elements.
#include "array/encoded.h"
#include "text/utf8.h"

typedef struct {
  peg_arrays *arrays;
  const peg_model *original;
  PEG_LIST(peg_rule) added; // rules that follow those of the original
  uint32_t expr_count;
} copier;

// ---- Expressions -------------------------------------------------------------------------------

// A new expression that starts as `pattern`, with room for its parts.
static peg_expr *make(copier *c, peg_expr pattern) {
  peg_expr *expr = peg_arena_copy(&c->arrays->arena, &pattern, 1, sizeof pattern);
  expr->id = c->expr_count++;
  expr->parts = PEG_NEW(&c->arrays->arena, peg_expr *, pattern.count);
  return expr;
}

static uint32_t add_rule(copier *c, peg_string name, peg_expr *body) {
  uint32_t index = c->original->rule_count + c->added.count;
  if (index >= PEG_MAX_RULES) {
    peg_raise(&c->arrays->trap, PEG_BAD_GRAMMAR, PEG_NOWHERE,
              "the grammar has too many rules to match an array");
  }
  peg_rule rule = {name,  body,          body->place, PEG_MODE_ATOMIC, PEG_RULE_BUILTIN,
                   index, .silent = true};
  PEG_PUSH(&c->arrays->arena, c->added, rule);
  return index;
}

static peg_string show(copier *c, const peg_value *value) {
  char buffer[PEG_SHOWN_SIZE];
  return peg_arena_string(&c->arrays->arena, peg_value_show(value, buffer));
}

// Over a string 97 is shown as "a", but in an array that is another value.
static peg_string show_terminal(copier *c, const peg_expr *terminal) {
  if (terminal->kind == PEG_EXPR_SET) return terminal->written;
  peg_string first = show(c, &terminal->value[0]);
  if (terminal->kind == PEG_EXPR_VALUE) return first;
  return peg_arena_format(&c->arrays->arena, "%s..%s", first.bytes,
                          show(c, &terminal->value[1]).bytes);
}

static peg_expr *copy_set(copier *c, const peg_expr *terminal) {
  return make(c, (peg_expr){.kind = PEG_EXPR_SET,
                            .place = terminal->place,
                            .written = show_terminal(c, terminal),
                            .set = peg_alphabet_codes(c->arrays, terminal)});
}

// What may not follow a whole word.
static peg_expr *copy_word(copier *c, const peg_expr *literal) {
  return copy_set(
      c, &(peg_expr){PEG_EXPR_SET, .place = literal->place, .set = *literal->literal.word});
}

static peg_expr *wrap(copier *c, peg_expr_kind kind, peg_expr *part) {
  peg_expr *expr = make(c, (peg_expr){kind, .place = part->place, .count = 1});
  expr->parts[0] = part;
  return expr;
}

// Codes have no case, so each character becomes a set.
static peg_expr *copy_folded(copier *c, const peg_expr *literal) {
  peg_string text = literal->literal.text;
  peg_encoding encoding = c->original->encoding;
  peg_expr shown = {
      .kind = PEG_EXPR_SEQUENCE, .place = literal->place, .written = literal->written};
  peg_expr *sequence = make(c, shown);
  sequence->parts = PEG_NEW(&c->arrays->arena, peg_expr *, text.length + 1);
  for (size_t at = 0; at < text.length;) {
    peg_char next = peg_char_at(encoding, text.bytes + at, text.length - at);
    peg_expr cases = shown;
    cases.kind = PEG_EXPR_SET;
    cases.set = peg_alphabet_cases(c->arrays, encoding, next.code, literal->literal.fold);
    sequence->parts[sequence->count++] = copy_set(c, &cases);
    at += next.length;
  }
  if (literal->literal.word)
    sequence->parts[sequence->count++] =
        wrap(c, PEG_EXPR_SKIP, wrap(c, PEG_EXPR_NOT, copy_word(c, literal)));
  if (sequence->count == 1) return sequence->parts[0];
  const peg_model *model = c->original;
  if (model->whitespace == PEG_NONE && model->comment == PEG_NONE && model->home_count == 1)
    return sequence;
  // An atomic rule keeps implicit whitespace out from between the characters.
  shown.kind = PEG_EXPR_CALL;
  shown.rule = add_rule(c, literal->written, sequence);
  return make(c, shown);
}

static peg_expr *copy_literal(copier *c, const peg_expr *literal) {
  peg_string text = literal->literal.text;
  if (literal->literal.fold != PEG_FOLD_NONE && text.length > 0) return copy_folded(c, literal);
  peg_expr *copy = make(c, *literal);
  copy->literal.text = peg_alphabet_spell(c->arrays, c->original->encoding, text);
  if (literal->literal.word) copy->literal.word = &copy_word(c, literal)->set;
  return copy;
}

// Its parts are still to be filled in.
static PEG_NOINLINE peg_expr *copy_one(copier *c, const peg_expr *expr) {
  switch (expr->kind) {
  case PEG_EXPR_LITERAL:
  case PEG_EXPR_PUSH_LITERAL: return copy_literal(c, expr);
  case PEG_EXPR_SET:
  case PEG_EXPR_VALUE:
  case PEG_EXPR_INTERVAL: return copy_set(c, expr);
  default: return make(c, *expr);
  }
}

static peg_expr *copy_expr(copier *c, const peg_expr *expr) {
  peg_expr *copy = copy_one(c, expr);
  for (uint32_t i = 0; i < expr->count; i++) copy->parts[i] = copy_expr(c, expr->parts[i]);
  return copy;
}

// ---- Models ------------------------------------------------------------------------------------

peg_model peg_encode_model(peg_arrays *arrays, const peg_model *original) {
  copier *c = &(copier){arrays, original, .expr_count = 0};
  peg_arena *arena = &c->arrays->arena;
  peg_model model = *c->original;
  peg_expr **bodies = PEG_NEW(arena, peg_expr *, model.rule_count);
  for (uint32_t i = 0; i < model.rule_count; i++) bodies[i] = copy_expr(c, model.rules[i].body);
  peg_rule *rules = PEG_NEW(arena, peg_rule, model.rule_count + c->added.count);
  for (uint32_t i = 0; i < model.rule_count; i++) {
    rules[i] = model.rules[i];
    rules[i].body = bodies[i];
  }
  for (uint32_t i = 0; i < c->added.count; i++) rules[model.rule_count++] = c->added.items[i];
  model.rules = rules;
  model.original = c->original;
  model.expr_count = c->expr_count;
  model.encoding = c->arrays->alphabet.width == 1 ? PEG_BYTES : PEG_UTF8;
  return model;
}
