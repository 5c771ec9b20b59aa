// Spells out the whitespace that cpp-peglib skips, and its test for the end of a word.
//
// Whitespace is skipped after each literal and token, but not inside a token, even in the rules
// that it calls. So a rule gets an instance for each setting that it is called in. With `A <- 'a'
// B` and `B <- < 'b' A? >`, A becomes `'a' _ B _`, and B calls an instance of A that is `'a' B`. A
// rule that is one token, as B is, leaves the whitespace to its callers, so its nodes hold just its
// text.
#include "analysis/graph.h"
#include "notation/pending.h"
#include "text/charset.h"
#include "text/utf8.h"

enum { SPACED, TIGHT, IN_WORD, SETTINGS }; // inside %word, literals need not end a word
enum { MOST_STEPS = 32 };                  // that a question about one expression may take

typedef struct {
  const peg_expr *body; // as it was read
  uint32_t instances[SETTINGS];
  bool is_called, is_token;
} source_rule;

typedef struct {
  uint32_t rule, source, setting;
} job;

typedef struct {
  peg_rewriter rewriter;
  peg_builder *b;
  uint32_t whitespace, word;   // rules, or PEG_NONE
  const peg_charset *word_set; // the characters at which %word matches, if they alone decide that
  source_rule *rules;
  const bool *varies; // by id: whether the setting makes a difference
  uint32_t start;
  PEG_LIST(job) jobs;
} settler;

static bool is_token(const peg_expr *expr) {
  return expr->kind == PEG_EXPR_LITERAL || peg_is_pending(expr, PEG_PENDING_TOKEN) ||
         peg_is_pending(expr, PEG_PENDING_DICTIONARY);
}

// A back reference is matched as a literal is.
static bool is_spaced(const peg_expr *expr) {
  return is_token(expr) || expr->kind == PEG_EXPR_PEEK;
}

static bool is_all_tokens(const peg_expr *body) {
  for (uint32_t i = 0; body->kind == PEG_EXPR_CHOICE && i < body->count; i++)
    if (!is_token(body->parts[i])) return false;
  return body->kind == PEG_EXPR_CHOICE || is_token(body);
}

// ---- Calls -------------------------------------------------------------------------------------

static uint32_t instance_of(settler *s, uint32_t index, uint32_t setting) {
  source_rule *source = &s->rules[index];
  peg_rule rule = s->b->model->rules[index];
  if (!peg_is_own(&rule) || (!s->varies[source->body->id] && index != s->start)) return index;
  if (source->instances[setting] == PEG_NONE) {
    rule.origin = PEG_RULE_INSTANCE;
    source->instances[setting] = peg_build_rule(s->b, rule);
    PEG_PUSH(s->b->scratch, s->jobs, (job){source->instances[setting], index, setting});
  }
  return source->instances[setting];
}

static peg_expr *call(settler *s, peg_place place, uint32_t rule, uint32_t setting) {
  return peg_build_call_of(s->b, place, instance_of(s, rule, setting));
}

static peg_expr *skip(settler *s, peg_place place) {
  return peg_build_unary(s->b, PEG_EXPR_SKIP, place, call(s, place, s->whitespace, TIGHT));
}

static peg_expr *then_skip(settler *s, peg_expr *expr, uint32_t setting) {
  if (setting != SPACED) return expr;
  return peg_build_pair(s->b, PEG_EXPR_SEQUENCE, expr, skip(s, expr->place));
}

static peg_expr *settle_call(settler *s, peg_place place, uint32_t rule, uint32_t setting) {
  if (setting != SPACED || !s->rules[rule].is_token) return call(s, place, rule, setting);
  return then_skip(s, call(s, place, rule, TIGHT), setting);
}

// ---- Words -------------------------------------------------------------------------------------

// Adds the characters at which `expr` matches, or returns false if more than one decides that.
static bool add_starts(settler *s, const peg_expr *expr, peg_charset *set, int *steps) {
  if (--*steps < 0) return false;
  if (expr->kind == PEG_EXPR_SET) *set = peg_charset_union(s->b->arena, *set, expr->set);
  if (expr->kind == PEG_EXPR_CALL) return add_starts(s, s->rules[expr->rule].body, set, steps);
  for (uint32_t i = 1; i < expr->count; i++)
    if (expr->kind == PEG_EXPR_CHOICE ? !add_starts(s, expr->parts[i], set, steps)
                                      : !peg_is_sure(s->b->model, expr->parts[i]))
      return false;
  bool leads = expr->kind == PEG_EXPR_SEQUENCE || expr->kind == PEG_EXPR_CHOICE ||
               peg_is_pending(expr, PEG_PENDING_TOKEN) ||
               (expr->kind == PEG_EXPR_REPEAT && expr->repeat.min == 1);
  return leads ? add_starts(s, expr->parts[0], set, steps) : expr->kind == PEG_EXPR_SET;
}

static peg_expr *no_word(settler *s, peg_place place) {
  peg_expr *word = s->word_set ? peg_build_set(s->b, place, (peg_string){0}, *s->word_set)
                               : call(s, place, s->word, IN_WORD);
  word->written = PEG_STRING("more of the word");
  return peg_build_unary(s->b, PEG_EXPR_NOT, place, word);
}

// A literal at whose start %word matches must not have a match of it after.
static peg_expr *settle_literal(settler *s, const peg_expr *expr, uint32_t setting) {
  peg_builder *b = s->b;
  peg_expr *literal = peg_build_like(b, expr, NULL);
  if (s->word == PEG_NONE || setting == IN_WORD) return literal;
  if (expr->kind == PEG_EXPR_LITERAL && expr->literal.text.length == 0) return literal;
  if (expr->kind == PEG_EXPR_LITERAL && s->word_set) {
    peg_string text = expr->literal.text;
    uint32_t first = peg_char_at(b->model->encoding, text.bytes, text.length).code;
    if (peg_charset_has(*s->word_set, first)) literal->literal.word = s->word_set;
    return literal;
  }
  peg_expr *other =
      peg_build_pair(b, PEG_EXPR_SEQUENCE, no_word(s, expr->place), peg_build_like(b, expr, NULL));
  other->parts[0]->parts[0]->written = (peg_string){0};
  return peg_build_pair(b, PEG_EXPR_CHOICE,
                        peg_build_pair(b, PEG_EXPR_SEQUENCE, literal, no_word(s, expr->place)),
                        other);
}

// ---- Operators ---------------------------------------------------------------------------------

// An operator's token if it starts where the operator does, so that a lookahead can test it.
static const peg_expr *leading_token(const settler *s, const peg_expr *expr) {
  for (int steps = 0; steps < MOST_STEPS; steps++) {
    if (expr->kind == PEG_EXPR_CALL)
      expr = s->rules[expr->rule].body;
    else if (expr->kind == PEG_EXPR_SEQUENCE)
      return is_token(expr->parts[0]) ? expr->parts[0] : NULL;
  }
  return expr->kind == PEG_EXPR_SET || is_all_tokens(expr) ? expr : NULL;
}

// Whether a literal or a set, or one in a choice of them, is `text`, or else matches at its start.
static bool offers(const settler *s, const peg_expr *expr, peg_string text, bool whole) {
  for (uint32_t i = 0; expr->kind == PEG_EXPR_CHOICE && i < expr->count; i++)
    if (offers(s, expr->parts[i], text, whole)) return true;
  if (expr->kind == PEG_EXPR_SET)
    return peg_charset_has(expr->set,
                           peg_char_at(s->b->model->encoding, text.bytes, text.length).code);
  if (expr->kind != PEG_EXPR_LITERAL) return false;
  if (!whole && text.length > expr->literal.text.length) text.length = expr->literal.text.length;
  return peg_string_equal(expr->literal.text, text);
}

// Adds !'++' for each literal that the token may take and that is not listed, though it starts like
// an operator that is.
static void bar_unlisted(settler *s, const peg_expr *token, const peg_expr *listed,
                         peg_exprs *tests) {
  while (token->kind == PEG_EXPR_PENDING && is_token(token)) token = token->parts[0];
  for (uint32_t i = 0; token->kind == PEG_EXPR_CHOICE && i < token->count; i++) {
    const peg_expr *way = token->parts[i];
    if (way->kind != PEG_EXPR_LITERAL || way->literal.fold || way->literal.text.length == 0)
      continue;
    peg_string text = way->literal.text;
    bool is_barred = offers(s, listed, text, false) && !offers(s, listed, text, true);
    for (uint32_t k = 0; k < i && is_barred; k++)
      is_barred = !offers(s, token->parts[k], text, false);
    if (!is_barred) continue;
    peg_expr *bar =
        peg_build_unary(s->b, PEG_EXPR_NOT, way->place, peg_build_like(s->b, way, NULL));
    PEG_PUSH(s->b->scratch, *tests, bar);
  }
}

static peg_expr *settle_operator(settler *s, const peg_expr *expr, peg_expr *const *parts) {
  const peg_expr *token = leading_token(s, expr->parts[0]);
  if (!token) return parts[0];
  peg_exprs members = {0};
  peg_expr *listed = peg_build_unary(s->b, PEG_EXPR_AND, expr->place, parts[1]);
  PEG_PUSH(s->b->scratch, members, listed);
  bar_unlisted(s, token, expr->parts[1], &members);
  PEG_PUSH(s->b->scratch, members, parts[0]);
  return peg_build_operator(s->b, PEG_EXPR_SEQUENCE, expr->place, members.items, members.count);
}

// ---- Expressions -------------------------------------------------------------------------------

static uint32_t setting_of_part(PEG_UNUSED peg_rewriter *w, const peg_expr *expr, uint32_t index,
                                uint32_t setting) {
  if (peg_is_pending(expr, PEG_PENDING_TOKEN) && setting == SPACED) return TIGHT;
  bool is_list = peg_is_pending(expr, PEG_PENDING_DICTIONARY) ||
                 (peg_is_pending(expr, PEG_PENDING_OPERATOR) && index == 1);
  return is_list ? IN_WORD : setting;
}

static peg_expr *settle_pending(settler *s, const peg_expr *expr, uint32_t setting,
                                peg_expr *const *parts) {
  peg_builder *b = s->b;
  switch (expr->pending) {
  case PEG_PENDING_TOKEN: return then_skip(s, parts[0], setting);
  case PEG_PENDING_DICTIONARY:
    if (s->word == PEG_NONE || setting == IN_WORD) return then_skip(s, parts[0], setting);
    return then_skip(s, peg_build_pair(b, PEG_EXPR_SEQUENCE, parts[0], no_word(s, expr->place)),
                     setting);
  case PEG_PENDING_OPERATOR: return settle_operator(s, expr, parts);
  default: return peg_build_like(b, expr, parts);
  }
}

static peg_expr *settle(peg_rewriter *w, const peg_expr *expr, uint32_t setting,
                        peg_expr *const *parts) {
  settler *s = (settler *)w;
  peg_expr *result;
  if (expr->kind == PEG_EXPR_CALL)
    result = settle_call(s, expr->place, expr->rule, setting);
  else if (expr->kind == PEG_EXPR_LITERAL || expr->kind == PEG_EXPR_PEEK)
    result = then_skip(s, settle_literal(s, expr, setting), setting);
  else if (expr->kind == PEG_EXPR_PENDING)
    result = settle_pending(s, expr, setting, parts);
  else
    result = peg_build_like(s->b, expr, parts);
  if (!result->written.bytes) result->written = expr->written;
  return result;
}

// ---- Rules -------------------------------------------------------------------------------------

// `spaced` gets the calls that are outside tokens, or is NULL inside one.
static void find_calls(settler *s, const peg_expr *expr, peg_edges *spaced) {
  if (expr->kind == PEG_EXPR_CALL) s->rules[expr->rule].is_called = true;
  if (expr->kind == PEG_EXPR_CALL && spaced) PEG_PUSH(s->b->scratch, *spaced, expr->rule);
  for (uint32_t i = 0; i < expr->count; i++)
    find_calls(s, expr->parts[i], is_token(expr) ? NULL : spaced);
}

// By rule, whether a match may reach it outside any token.
static bool *survey(settler *s) {
  const peg_model *model = s->b->model;
  peg_edges *calls = PEG_NEW(s->b->scratch, peg_edges, model->rule_count);
  bool *spaced = PEG_NEW(s->b->scratch, bool, model->rule_count);
  for (uint32_t i = 0; i < model->rule_count; i++) {
    source_rule *rule = &s->rules[i];
    rule->body = model->rules[i].body;
    for (int setting = 0; setting < SETTINGS; setting++) rule->instances[setting] = PEG_NONE;
    if (!peg_is_own(&model->rules[i])) continue;
    rule->is_token = is_all_tokens(rule->body);
    find_calls(s, rule->body, &calls[i]);
  }
  for (uint32_t i = 0; i < model->rule_count && s->whitespace != PEG_NONE; i++)
    spaced[i] = i == s->start || (!s->rules[i].is_called && i != s->whitespace && i != s->word);
  peg_graph_spread(s->b->scratch, calls, model->rule_count, spaced);
  return spaced;
}

// A match skips whitespace first. A call of the start rule does not, and so goes to an instance.
static void settle_entry(settler *s, uint32_t index) {
  peg_builder *b = s->b;
  const source_rule *rule = &s->rules[index];
  peg_place place = rule->body->place;
  peg_expr *body = rule->is_called && !rule->is_token
                       ? peg_build_unary(b, PEG_EXPR_SPLICE, place, call(s, place, index, SPACED))
                       : peg_rewrite(&s->rewriter, rule->body, SPACED);
  peg_build_body(b, index, peg_build_pair(b, PEG_EXPR_SEQUENCE, skip(s, place), body));
}

static bool is_entry(const settler *s, uint32_t rule) {
  bool is_expression = s->b->model->rules[rule].origin == PEG_RULE_EXPRESSION;
  return s->whitespace != PEG_NONE && (rule == s->start || is_expression);
}

void peg_settle_tokens(peg_builder *b) {
  uint32_t count = b->model->rule_count;
  peg_string start = b->options->start;
  settler s = {{b, setting_of_part, settle},
               b,
               peg_builder_find(b, PEG_STRING("%whitespace")),
               peg_builder_find(b, PEG_STRING("%word")),
               .rules = PEG_NEW(b->scratch, source_rule, count),
               .varies = peg_find_holders(b, is_spaced, NULL),
               .start = start.bytes ? peg_builder_find(b, start) : b->model->start};
  const bool *spaced = survey(&s);
  peg_charset set = {0};
  if (s.word != PEG_NONE && add_starts(&s, s.rules[s.word].body, &set, &(int){MOST_STEPS}))
    s.word_set = peg_arena_copy(b->arena, &set, 1, sizeof set);
  for (uint32_t i = 0; i < count; i++) {
    if (!peg_is_own(&b->model->rules[i]) || is_entry(&s, i)) continue;
    uint32_t setting = i == s.word ? IN_WORD : spaced[i] && !s.rules[i].is_token ? SPACED : TIGHT;
    s.rules[i].instances[setting] = i;
    PEG_PUSH(b->scratch, s.jobs, (job){i, i, setting});
  }
  for (uint32_t i = 0; i < count; i++)
    if (peg_is_own(&b->model->rules[i]) && is_entry(&s, i)) settle_entry(&s, i);
  for (uint32_t i = 0; i < s.jobs.count; i++) {
    job next = s.jobs.items[i];
    peg_build_body(b, next.rule, peg_rewrite(&s.rewriter, s.rules[next.source].body, next.setting));
  }
}
