// A token is what a lexer would match: at most a loop over single characters, or a quoted text.
//
// In `List <- Name (',' Name)*  Name <- [a-z]+`, Name and ',' are tokens, and List is made of
// them. The words are `,` and `a`.
#include "analysis/tokens.h"

#include <stdlib.h>

#include "analysis/graph.h"
#include "base/map.h"
#include "text/charset.h"
#include "text/utf8.h"

enum { SAMPLE_PASSES = 3, FEW_ROUNDS = 16 };

// From the simplest up.
typedef enum { BOUNDED, RUN, PHRASE, RECURSIVE } shape;

typedef struct {
  peg_arena *arena, *scratch;
  const peg_model *model;
  const peg_wording *wording;
  peg_string *samples; // by expression: the shortest text that it is known to match, or absent
  shape *shapes;       // by rule
  peg_lexeme *lexemes;
  peg_map known;
  PEG_LIST(peg_string) words;
} survey;

static bool is_blank(const survey *s, const peg_expr *expr) {
  if (expr->kind == PEG_EXPR_CALL) return s->wording->is_blank[expr->rule];
  return expr->kind == PEG_EXPR_AND || expr->kind == PEG_EXPR_NOT || expr->kind == PEG_EXPR_SKIP ||
         expr->kind == PEG_EXPR_BEHIND;
}

static void add_calls(const survey *s, const peg_expr *expr, peg_edges *calls) {
  if (expr->kind == PEG_EXPR_CALL) PEG_PUSH(s->scratch, *calls, expr->rule);
  for (uint32_t i = 0; !is_blank(s, expr) && i < expr->count; i++)
    add_calls(s, expr->parts[i], calls);
}

// ---- Samples -----------------------------------------------------------------------------------

static peg_string member_of(const survey *s, peg_charset set) {
  static const char favourites[] = "a1A0\n ";
  if (set.count == 0 || set.ranges[0].first > PEG_MAX_SCALAR) return (peg_string){0};
  for (const char *c = favourites; *c; c++)
    if (peg_charset_has(set, (uint8_t)*c)) return (peg_string){c, 1};
  char *text = peg_arena_alloc(s->scratch, 4, 1);
  if (s->model->encoding == PEG_UTF8)
    return (peg_string){text, peg_utf8_encode(set.ranges[0].first, text)};
  text[0] = (char)set.ranges[0].first;
  return (peg_string){text, 1};
}

static peg_string joined(const survey *s, peg_string a, peg_string b) {
  if (!a.bytes || !b.bytes || a.length + b.length > PEG_LONGEST_WORD) return (peg_string){0};
  if (a.length == 0 || b.length == 0) return a.length == 0 ? b : a;
  char *text = peg_arena_alloc(s->scratch, a.length + b.length, 1);
  memcpy(text, a.bytes, a.length);
  memcpy(text + a.length, b.bytes, b.length);
  return (peg_string){text, a.length + b.length};
}

static peg_string shorter(peg_string a, peg_string b) {
  return !a.bytes || (b.bytes && b.length < a.length) ? b : a;
}

// The parts have their samples.
static peg_string sample_of(const survey *s, const peg_expr *expr) {
  peg_string sample = PEG_STRING("");
  switch (expr->kind) {
  case PEG_EXPR_LITERAL: return joined(s, sample, expr->literal.text);
  case PEG_EXPR_EXTERNAL: return (peg_string){0};
  case PEG_EXPR_ANY: return PEG_STRING("a");
  case PEG_EXPR_SET:
  case PEG_EXPR_VALUE:
  case PEG_EXPR_INTERVAL: return member_of(s, expr->set);
  case PEG_EXPR_CALL: return s->samples[s->model->rules[expr->rule].body->id];
  case PEG_EXPR_FAIL:
  case PEG_EXPR_CHOICE:
  case PEG_EXPR_LONGEST:
    sample = (peg_string){0};
    for (uint32_t i = 0; i < expr->count; i++)
      sample = shorter(sample, s->samples[expr->parts[i]->id]);
    return sample;
  case PEG_EXPR_REPEAT:
    for (uint64_t i = 0; i < expr->repeat.min && i <= PEG_LONGEST_WORD; i++)
      sample = joined(s, sample, s->samples[expr->parts[0]->id]);
    return sample;
  default:
    if (expr->kind == PEG_EXPR_OPTIONAL || is_blank(s, expr)) return sample;
    for (uint32_t i = 0; i < expr->count; i++)
      sample = joined(s, sample, s->samples[expr->parts[i]->id]);
    return sample;
  }
}

static void find_samples(const survey *s, const peg_expr *expr) {
  for (uint32_t i = 0; i < expr->count; i++) find_samples(s, expr->parts[i]);
  s->samples[expr->id] = sample_of(s, expr);
}

// ---- Shapes ------------------------------------------------------------------------------------

// The index of the member that closes the quote which this one opens, or 0.
static uint32_t quote_end(const survey *s, const peg_expr *member) {
  peg_bracket bracket = s->wording->brackets[member->id];
  if (bracket.closer == 0 || !bracket.text.bytes) return bracket.closer;
  return strchr("\"'`", bracket.text.bytes[bracket.text.length - 1]) ? bracket.closer : 0;
}

static shape shape_of_loop(const survey *s, const peg_expr *expr, shape round) {
  if (expr->repeat.max <= FEW_ROUNDS || round == RECURSIVE) return round;
  peg_string sample = s->samples[expr->parts[0]->id];
  if (!sample.bytes) return PHRASE;
  bool is_character =
      sample.length == 0 ||
      sample.length == peg_char_at(s->model->encoding, sample.bytes, sample.length).length;
  return round == BOUNDED && is_character ? RUN : PHRASE;
}

static shape find_shape(const survey *s, const peg_expr *expr) {
  s->lexemes[expr->id] = PEG_LEXEME_BLANK;
  if (is_blank(s, expr)) return BOUNDED;
  shape whole = expr->kind == PEG_EXPR_CALL ? s->shapes[expr->rule] : BOUNDED;
  for (uint32_t i = 0, quoted = 0; i < expr->count; i++) {
    shape part = find_shape(s, expr->parts[i]);
    if (i < quoted && part == PHRASE) part = RUN;
    if (i >= quoted) quoted = quote_end(s, expr->parts[i]);
    if (part > whole) whole = part;
  }
  if (expr->kind == PEG_EXPR_REPEAT) whole = shape_of_loop(s, expr, whole);
  s->lexemes[expr->id] = whole <= RUN ? PEG_LEXEME_TOKEN : PEG_LEXEME_NONE;
  return whole;
}

// An atomic rule may call one that is not, and so hold whole blocks of a template.
static bool leaves_atom(const survey *s, peg_edges calls) {
  for (uint32_t i = 0; i < calls.count; i++) {
    peg_mode mode = s->model->rules[calls.items[i]].mode;
    if ((mode == PEG_MODE_COMPOUND || mode == PEG_MODE_NON_ATOMIC) &&
        s->shapes[calls.items[i]] == RECURSIVE)
      return true;
  }
  return false;
}

// A sequence of tokens is as simple as one, but where tokens are being counted it is several.
static void split(const survey *s, const peg_expr *expr) {
  if (expr->count == 0 || s->lexemes[expr->id] == PEG_LEXEME_BLANK) return;
  bool is_quote = expr->kind == PEG_EXPR_SEQUENCE && quote_end(s, expr->parts[0]);
  bool is_run = expr->kind == PEG_EXPR_REPEAT;
  if (s->lexemes[expr->id] == PEG_LEXEME_TOKEN && (is_quote || is_run)) return;
  s->lexemes[expr->id] = PEG_LEXEME_NONE;
  for (uint32_t i = 0; i < expr->count; i++) split(s, expr->parts[i]);
}

// ---- Words -------------------------------------------------------------------------------------

static void add_word(survey *s, peg_string word) {
  if (word.length == 0) return;
  uint32_t *slot = peg_map_slot(s->scratch, &s->known, word);
  if (*slot != PEG_NONE) return;
  *slot = s->words.count;
  PEG_PUSH(s->arena, s->words, peg_arena_string(s->arena, word));
}

static void add_terminals(survey *s, const peg_expr *expr) {
  if (is_blank(s, expr)) return;
  if (expr->count == 0) add_word(s, s->samples[expr->id]);
  for (uint32_t i = 0; i < expr->count; i++) add_terminals(s, expr->parts[i]);
  // The members of a small set, such as [,;], may each lead somewhere else.
  for (uint32_t i = 0; expr->kind == PEG_EXPR_SET && expr->set.count <= 4 && i < expr->set.count;
       i++)
    if (expr->set.ranges[i].first >= ' ')
      add_word(s, member_of(s, (peg_charset){expr->set.ranges + i, 1}));
}

static int by_length(const void *a, const void *b) {
  const peg_string *x = a, *y = b;
  if (x->length != y->length) return x->length < y->length ? -1 : 1;
  return peg_string_compare(*x, *y);
}

static void find_words(survey *s) {
  add_word(s, PEG_STRING(" "));
  for (uint32_t i = 0; i < s->model->rule_count; i++) {
    peg_home home = s->model->homes[s->model->rules[i].home];
    if (s->wording->is_blank[i] || i == home.whitespace || i == home.comment) continue;
    add_terminals(s, s->model->rules[i].body);
  }
  qsort(s->words.items, s->words.count, sizeof(peg_string), by_length);
}

peg_tokens peg_find_tokens(peg_arena *arena, peg_arena *scratch, const peg_model *model,
                           const peg_wording *wording) {
  uint32_t count = model->rule_count;
  survey s = {arena,
              scratch,
              model,
              wording,
              PEG_NEW(scratch, peg_string, model->expr_count),
              PEG_NEW(scratch, shape, count),
              .lexemes = PEG_NEW(arena, peg_lexeme, model->expr_count)};
  peg_edges *graph = PEG_NEW(scratch, peg_edges, count);
  for (uint32_t i = 0; i < count; i++) {
    add_calls(&s, model->rules[i].body, &graph[i]);
    s.shapes[i] = RECURSIVE;
  }
  const uint32_t *order = peg_graph_components(scratch, graph, count).order;
  for (int pass = 0; pass < SAMPLE_PASSES; pass++)
    for (uint32_t i = 0; i < count; i++) find_samples(&s, model->rules[order[i]].body);
  for (uint32_t i = 0; i < count; i++) {
    const peg_rule *rule = &model->rules[order[i]];
    shape body = find_shape(&s, rule->body);
    bool is_atom = rule->mode == PEG_MODE_ATOMIC && !leaves_atom(&s, graph[order[i]]);
    s.shapes[order[i]] = is_atom && body > RUN ? RUN : body;
    split(&s, rule->body);
  }
  find_words(&s);
  return (peg_tokens){s.lexemes, s.words.items, s.words.count};
}
