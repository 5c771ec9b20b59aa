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
  const bool *empty;
  bool *takes_any; // one character of free text can be all that it takes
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

static PEG_NOINLINE void survey_terminal(const survey *s, const peg_expr *expr) {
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

// Whether the expression consumes nothing for its own sake.
static bool is_aside(const peg_expr *expr) {
  return expr->kind == PEG_EXPR_AND || expr->kind == PEG_EXPR_NOT || expr->kind == PEG_EXPR_SKIP;
}

// ---- Comments ----------------------------------------------------------------------------------

// A comment opens with a mark and then has a loop. Either that loop runs over free text, or the
// comment is an alternative to a blank.

enum { MOST_STEPS = 32 }; // that a question about one expression may take

// What a call or a shape comes to.
static const peg_expr *core_of(const survey *s, const peg_expr *expr) {
  for (int steps = 0; steps < MOST_STEPS; steps++) {
    if (expr->kind == PEG_EXPR_CALL)
      expr = s->model->rules[expr->rule].body;
    else if (expr->kind >= PEG_EXPR_TAG)
      expr = expr->parts[0];
    else
      break;
  }
  return expr;
}

// Quotes open strings, and a backslash an escape.
static bool is_punctuation(uint32_t code) {
  return code > ' ' && code <= '~' && strchr("!#$%&()*+-/:;<=>?@[]^{|}~", (int)code);
}

static bool is_mark(const survey *s, const peg_expr *expr) {
  expr = core_of(s, expr);
  if (has_set(expr))
    return expr->set.count == 1 && expr->set.ranges[0].first == expr->set.ranges[0].last &&
           is_punctuation(expr->set.ranges[0].first);
  return expr->kind == PEG_EXPR_LITERAL && expr->literal.text.length > 0 &&
         is_punctuation((uint8_t)expr->literal.text.bytes[0]);
}

static bool opens_comment(const survey *s, const peg_expr *expr) {
  expr = core_of(s, expr);
  if (expr->kind != PEG_EXPR_CHOICE) return is_mark(s, expr);
  for (uint32_t i = 0; i < expr->count; i++)
    if (i == MOST_STEPS || !is_mark(s, expr->parts[i])) return false;
  return true;
}

static PEG_NOINLINE bool is_comment(const survey *s, const peg_expr *expr, bool beside_blank) {
  if (expr->kind != PEG_EXPR_SEQUENCE || expr->count < 2 || !opens_comment(s, expr->parts[0]))
    return false;
  for (uint32_t i = 1; i < expr->count && i < MOST_STEPS; i++) {
    const peg_expr *loop = core_of(s, expr->parts[i]);
    if (loop->kind == PEG_EXPR_REPEAT) return beside_blank || s->takes_any[loop->id];
    if (!s->empty[loop->id]) break;
  }
  return false;
}

static void link_singles(const survey *s, const peg_expr *expr, peg_edges *wholes) {
  s->takes_any[expr->id] =
      expr->kind == PEG_EXPR_ANY ||
      (has_set(expr) && peg_charset_has(expr->set, '?') && peg_charset_has(expr->set, 'E'));
  if (expr->kind == PEG_EXPR_CALL)
    PEG_PUSH(s->arena, wholes[s->model->rules[expr->rule].body->id], expr->id);
  uint32_t needed = 0;
  for (uint32_t i = 0; expr->kind == PEG_EXPR_SEQUENCE && i < expr->count; i++)
    needed += !s->empty[expr->parts[i]->id];
  for (uint32_t i = 0; i < expr->count && !is_aside(expr); i++) {
    if (needed <= !s->empty[expr->parts[i]->id])
      PEG_PUSH(s->arena, wholes[expr->parts[i]->id], expr->id);
    link_singles(s, expr->parts[i], wholes);
  }
}

// ---- Expressions -------------------------------------------------------------------------------

static bool is_whitespace(const survey *s, const peg_expr *expr) {
  return s->takes_space[expr->id] && !s->takes_text[expr->id];
}

// `spaced` tells of blanks before comments are known, and is NULL while that is being found.
static void connect(const survey *s, const survey *spaced, const peg_expr *expr,
                    bool beside_blank) {
  bool comment = spaced && is_comment(s, core_of(s, expr), beside_blank);
  bool passes_on = !is_aside(expr) && !comment, offers_blank = false;
  if (expr->kind == PEG_EXPR_CALL && passes_on)
    PEG_PUSH(s->arena, s->holders[s->model->rules[expr->rule].body->id], expr->id);
  survey_terminal(s, expr);
  for (uint32_t i = 0; spaced && expr->kind == PEG_EXPR_CHOICE && i < expr->count; i++)
    offers_blank |= is_whitespace(spaced, expr->parts[i]);
  for (uint32_t i = 0; i < expr->count; i++) {
    if (passes_on) PEG_PUSH(s->arena, s->holders[expr->parts[i]->id], expr->id);
    connect(s, spaced, expr->parts[i], offers_blank);
  }
}

static survey find_whitespace(survey s, const survey *spaced) {
  uint32_t exprs = s.model->expr_count;
  s.holders = PEG_NEW(s.arena, peg_edges, exprs);
  s.takes_space = PEG_NEW(s.arena, bool, exprs);
  s.takes_text = PEG_NEW(s.arena, bool, exprs);
  for (uint32_t i = 0; i < s.model->rule_count; i++)
    connect(&s, spaced, s.model->rules[i].body, false);
  peg_graph_spread(s.arena, s.holders, exprs, s.takes_space);
  peg_graph_spread(s.arena, s.holders, exprs, s.takes_text);
  return s;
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
  survey spaced = {.arena = arena,
                   .model = model,
                   .blanks = {PEG_NEW(arena, bool, rules), PEG_NEW(arena, bool, exprs)},
                   .empty = peg_find_nullable(arena, model, false),
                   .takes_any = PEG_NEW(arena, bool, exprs),
                   .is_optional = PEG_NEW(arena, bool, rules),
                   .is_needed = PEG_NEW(arena, bool, rules)};
  peg_edges *wholes = PEG_NEW(arena, peg_edges, exprs);
  for (uint32_t i = 0; i < rules; i++) link_singles(&spaced, model->rules[i].body, wholes);
  peg_graph_spread(arena, wholes, exprs, spaced.takes_any);
  spaced = find_whitespace(spaced, NULL);
  const survey s = find_whitespace(spaced, &spaced);
  for (uint32_t i = 0; i < rules; i++) find_optional(&s, model->rules[i].body, OUTSIDE);

  for (uint32_t i = 0; i < rules; i++) {
    const peg_expr *body = model->rules[i].body;
    s.blanks.rules[i] =
        (s.empty[body->id] && is_whitespace(&s, body)) || (s.is_optional[i] && !s.is_needed[i]);
  }
  return s.blanks;
}
