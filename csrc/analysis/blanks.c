// An expression is whitespace if it can take a space, and takes no text outside comments.
#include "analysis/blanks.h"

#include "analysis/graph.h"
#include "analysis/nullable.h"
#include "text/charset.h"
#include "text/utf8.h"

typedef struct {
  peg_arena *arena;
  const peg_model *model;
  peg_blanks blanks;
  // By expression.
  peg_edges *holders; // its parent or the calls of its rule, which take what it takes
  bool *takes_space, *takes_text;
  // By rule: whether it is called within optional whitespace, and whether elsewhere.
  bool *is_optional, *is_needed;
} survey;

// ---- Terminals ---------------------------------------------------------------------------------

static bool is_blank(uint32_t code) {
  static const peg_range ranges[] = {
      {0, ' '},         {0x7F, 0xA0},     {0x1680, 0x1680}, {0x180E, 0x180E}, {0x2000, 0x200F},
      {0x2028, 0x2029}, {0x202F, 0x202F}, {0x205F, 0x205F}, {0x3000, 0x3000}, {0xFEFF, 0xFEFF},
  };
  return peg_charset_has((peg_charset){ranges, PEG_COUNT_OF(ranges)}, code);
}

static bool holds_text(peg_charset set) {
  for (uint32_t i = 0; i < set.count; i++)
    for (uint32_t code = set.ranges[i].first; code <= set.ranges[i].last; code++)
      if (!is_blank(code)) return true;
  return false;
}

static bool has_set(const peg_expr *expr) {
  return expr->kind >= PEG_EXPR_SET && expr->kind <= PEG_EXPR_INTERVAL;
}

static void survey_terminal(const survey *s, const peg_expr *expr) {
  if (expr->kind == PEG_EXPR_LITERAL) {
    peg_string text = expr->literal.text;
    for (size_t at = 0; at < text.length;) {
      peg_char next = peg_char_at(PEG_UTF8, text.bytes + at, text.length - at);
      s->takes_space[expr->id] |= next.code == ' ';
      s->takes_text[expr->id] |= !is_blank(next.code);
      at += next.length;
    }
  } else if (has_set(expr)) {
    s->takes_space[expr->id] = peg_charset_has(expr->set, ' ');
    s->takes_text[expr->id] = expr->set.count == 0 || holds_text(expr->set);
  } else {
    s->takes_text[expr->id] = expr->kind == PEG_EXPR_ANY;
  }
}

// ---- Comments ----------------------------------------------------------------------------------

static bool is_named_comment(peg_string name) {
  static const char word[] = "comment";
  size_t matched = 0;
  for (size_t i = 0; i < name.length && word[matched]; i++) {
    int lower = name.bytes[i] | 0x20;
    matched = lower == word[matched] ? matched + 1 : (size_t)(lower == word[0]);
  }
  return !word[matched];
}

static bool opens_comment(const peg_expr *expr) {
  static const char *const openers[] = {"#", "//", "/*", "--", ";", "%", "(*", "{-", "<!--"};
  for (size_t i = 0; i < PEG_COUNT_OF(openers) && expr->kind == PEG_EXPR_LITERAL; i++)
    if (peg_string_equal(expr->literal.text, peg_string_of(openers[i]))) return true;
  return false;
}

// Whether it is a loop such as `[^\n]*` or `(!'*/' .)*`.
static bool runs_until(const peg_expr *expr) {
  if (expr->kind != PEG_EXPR_REPEAT) return false;
  const peg_expr *round = expr->parts[0];
  if (round->kind == PEG_EXPR_SET) return peg_charset_has(round->set, PEG_ILL_FORMED);
  return round->kind == PEG_EXPR_SEQUENCE && round->count > 0 &&
         round->parts[0]->kind == PEG_EXPR_NOT;
}

static bool is_comment(const survey *s, const peg_expr *expr) {
  if (expr->kind == PEG_EXPR_CALL) return is_named_comment(s->model->rules[expr->rule].name);
  return expr->kind == PEG_EXPR_SEQUENCE && expr->count > 1 && opens_comment(expr->parts[0]) &&
         runs_until(expr->parts[1]);
}

// ---- Expressions -------------------------------------------------------------------------------

// Whether the expression consumes nothing for its own sake.
static bool is_aside(const peg_expr *expr) {
  return expr->kind == PEG_EXPR_AND || expr->kind == PEG_EXPR_NOT || expr->kind == PEG_EXPR_SKIP;
}

static void connect(const survey *s, const peg_expr *expr) {
  bool passes_on = !is_aside(expr) && !is_comment(s, expr);
  if (expr->kind == PEG_EXPR_CALL && passes_on)
    PEG_PUSH(s->arena, s->holders[s->model->rules[expr->rule].body->id], expr->id);
  survey_terminal(s, expr);
  for (uint32_t i = 0; i < expr->count; i++) {
    if (passes_on) PEG_PUSH(s->arena, s->holders[expr->parts[i]->id], expr->id);
    connect(s, expr->parts[i]);
  }
}

static bool is_whitespace(const survey *s, const peg_expr *expr) {
  return s->takes_space[expr->id] && !s->takes_text[expr->id];
}

// Where an expression stands in optional whitespace. If it fails at the START, what follows that
// whitespace is tried in the same place, so the message has something else to ask for.
typedef enum { OUTSIDE, START, WITHIN } standing;

static void find_optional(const survey *s, const peg_expr *expr, standing at) {
  if (is_aside(expr)) return;
  bool repeats = expr->kind == PEG_EXPR_REPEAT;
  bool may_be_absent = expr->kind == PEG_EXPR_OPTIONAL || (repeats && expr->repeat.min == 0);
  if (may_be_absent && is_whitespace(s, expr)) at = START;
  if (expr->kind == PEG_EXPR_CALL)
    (at == OUTSIDE ? s->is_needed : s->is_optional)[expr->rule] = true;
  if (expr->kind == PEG_EXPR_LITERAL || has_set(expr))
    s->blanks.terminals[expr->id] = at == START && !s->takes_text[expr->id];
  for (uint32_t i = 0; i < expr->count; i++) {
    bool follows = (expr->kind == PEG_EXPR_SEQUENCE && i > 0) || (repeats && expr->repeat.min > 1);
    find_optional(s, expr->parts[i], at == START && follows ? WITHIN : at);
  }
}

peg_blanks peg_find_blanks(peg_arena *arena, const peg_model *model) {
  uint32_t rules = model->rule_count, exprs = model->expr_count;
  const survey s = {.arena = arena,
                    .model = model,
                    .blanks = {PEG_NEW(arena, bool, rules), PEG_NEW(arena, bool, exprs)},
                    .holders = PEG_NEW(arena, peg_edges, exprs),
                    .takes_space = PEG_NEW(arena, bool, exprs),
                    .takes_text = PEG_NEW(arena, bool, exprs),
                    .is_optional = PEG_NEW(arena, bool, rules),
                    .is_needed = PEG_NEW(arena, bool, rules)};
  for (uint32_t i = 0; i < rules; i++) connect(&s, model->rules[i].body);
  peg_graph_spread(arena, s.holders, exprs, s.takes_space);
  peg_graph_spread(arena, s.holders, exprs, s.takes_text);
  for (uint32_t i = 0; i < rules; i++) find_optional(&s, model->rules[i].body, OUTSIDE);
  const bool *empty = peg_find_nullable(arena, model, false);
  for (uint32_t i = 0; i < rules; i++) {
    const peg_expr *body = model->rules[i].body;
    s.blanks.rules[i] =
        (empty[body->id] && is_whitespace(&s, body)) || (s.is_optional[i] && !s.is_needed[i]);
  }
  return s.blanks;
}
