// The farthest failure heuristic (Ford, "Packrat Parsing", 2002, section 3.2.4).
//
// With `S <- 'a' 'b' / 'a' 'c' / 'd'` on `ax`, 'b' and 'c' fail at 1 and 'd' at 0. The failure is
// at 1, where 'b' or 'c' is expected.
//
// Only the first time that something is expected at a position counts. A call answered from the
// memo table was made before in the same setting and has nothing to add, so the report is the
// same with memoisation as without.
#include "explain/inquiry.h"

#include "run/step.h"

enum { MOST_STACK_TEXTS = 64 };

typedef struct {
  uint32_t rule;  // the innermost one of the grammar's own
  uint32_t token; // the outermost token that starts where the innermost does, or PEG_NONE
  uint32_t token_start, token_depth;
  uint32_t atom_start; // of the outermost atomic rule below the one asked for, or PEG_NONE
  peg_tier tier;
  peg_unclosed bracket; // the innermost
} scope;

static peg_inquiry *inquiry_of(const peg_matcher *matcher) {
  return (peg_inquiry *)matcher->listener;
}

static scope *scope_at(const peg_matcher *matcher, size_t depth) {
  return (scope *)matcher->scopes.items + (depth - 1);
}

static scope *innermost(const peg_matcher *matcher) {
  return scope_at(matcher, matcher->scopes.count);
}

static uint32_t token_here(const peg_matcher *matcher, const scope *s) {
  return s->token_start == matcher->position ? s->token : PEG_NONE;
}

static peg_tier tier_here(const peg_matcher *matcher, const scope *s) {
  return s->tier == PEG_SHOWN && s->atom_start < matcher->position ? PEG_SEQUEL : s->tier;
}

// ---- Scopes ------------------------------------------------------------------------------------

// A label goes before the name of a token around it.
static bool stands_for_inside(const peg_inquiry *q, uint32_t rule, uint32_t outer) {
  const peg_rule *rules = q->model->rules;
  if (outer == PEG_NONE) return q->wording->is_token[rule] || rules[rule].label.bytes;
  return rules[rule].label.bytes && !rules[outer].label.bytes;
}

static void enter_rule(const peg_matcher *matcher, scope *s, uint32_t rule, bool starts_here) {
  const peg_inquiry *q = inquiry_of(matcher);
  if (q->model->rules[rule].origin != PEG_RULE_BUILTIN) s->rule = rule;
  if (q->wording->is_blank[rule] && s->tier == PEG_SHOWN) s->tier = PEG_RESERVE;
  bool atomic = q->model->rules[rule].mode == PEG_MODE_ATOMIC && matcher->scopes.count > 1;
  if (atomic && s->atom_start == PEG_NONE) s->atom_start = matcher->position;
  if (!starts_here || !stands_for_inside(q, rule, token_here(matcher, s))) return;
  s->token = rule;
  s->token_start = matcher->position;
  s->token_depth = (uint32_t)matcher->scopes.count;
}

static peg_outcome enter(peg_matcher *matcher, uint32_t subject, bool starts_here) {
  scope s = *innermost(matcher);
  if (subject == PEG_SCOPE_NEGATION) s.tier = PEG_IGNORED;
  if (subject == PEG_SCOPE_SKIP && s.tier == PEG_SHOWN) s.tier = PEG_RESERVE;
  if (subject == PEG_SCOPE_OPENER) s.bracket.start = matcher->position;
  if (subject >= PEG_SCOPE_BRACKET)
    s.bracket = (peg_unclosed){subject - PEG_SCOPE_BRACKET, inquiry_of(matcher)->opener_start,
                               matcher->position, (uint32_t)matcher->scopes.count + 1};
  if (subject < PEG_MAX_RULES) enter_rule(matcher, &s, subject, starts_here);
  scope *room = peg_buffer_push(matcher, &matcher->scopes, sizeof s);
  if (!room) return PEG_STOPPED;
  *room = s;
  return PEG_PASSED;
}

static peg_outcome leave(peg_matcher *matcher, peg_note note) {
  peg_inquiry *q = inquiry_of(matcher);
  if (note.subject == PEG_SCOPE_OPENER) q->opener_start = innermost(matcher)->bracket.start;
  if (q->unclosed.depth == matcher->scopes.count) {
    q->unclosed.depth = 0;
    if (note.kind == PEG_NOTE_SUCCEED) q->unclosed.opener = PEG_NONE;
  }
  uint32_t depth = (uint32_t)--matcher->scopes.count;
  for (int i = 0; i < PEG_TIERS; i++)
    if (q->holders[i].depth > depth) q->holders[i].depth = depth;
  return PEG_PASSED;
}

// ---- Misses ------------------------------------------------------------------------------------

// Whether a failure at the matcher's position is as far as any.
static bool reach(peg_matcher *matcher, peg_inquiry *q) {
  if (matcher->position < q->farthest || matcher->position > q->ceiling) return false;
  if (matcher->position == q->farthest) return true;
  q->farthest = matcher->position;
  for (int i = 0; i < PEG_TIERS; i++) q->holders[i].count = 0;
  matcher->expected.count = 0;
  return true;
}

// An item is a terminal, a terminal inside a token, or a token.
static bool is_new_here(const peg_matcher *matcher, size_t item, peg_tier tier) {
  uint32_t *last_seen = (uint32_t *)matcher->seen.items + item * PEG_TIERS + tier;
  if (*last_seen == matcher->position) return false;
  *last_seen = matcher->position;
  return true;
}

static void hold(const peg_matcher *matcher, peg_holder *holder, uint32_t depth) {
  if (holder->count++ == 0 || depth < holder->depth) holder->depth = depth;
  holder->rule = scope_at(matcher, holder->depth)->rule;
}

static bool keep(peg_matcher *matcher, const peg_miss *miss) {
  peg_miss *room = peg_buffer_push(matcher, &matcher->expected, sizeof *room);
  if (room) *room = *miss;
  return room != NULL;
}

// One terminal may ask for another text each time. An encoded array's texts are mere codes.
static bool asks_for_new_text(const peg_matcher *matcher, const peg_inquiry *q, peg_miss *miss) {
  const peg_expr *expr = q->wording->expressions[miss->expr];
  if (expr->kind < PEG_EXPR_PEEK || expr->kind > PEG_EXPR_POP_ALL || q->model->original)
    return false;
  miss->length = peg_stack_text(matcher, expr, miss->text, sizeof miss->text);
  if (matcher->expected.count >= MOST_STACK_TEXTS) return false;
  for (size_t i = 0; i < matcher->expected.count; i++)
    if (memcmp((peg_miss *)matcher->expected.items + i, miss, sizeof *miss) == 0) return false;
  return true;
}

static peg_outcome miss(peg_matcher *matcher, uint32_t expr) {
  peg_inquiry *q = inquiry_of(matcher);
  const scope *s = innermost(matcher);
  if (s->tier == PEG_IGNORED || !reach(matcher, q) || expr == PEG_NONE) return PEG_PASSED;
  if (matcher->position == matcher->length && q->unclosed.opener == PEG_NONE)
    q->unclosed = scope_at(matcher, s->bracket.depth > 0 ? s->bracket.depth : 1)->bracket;
  peg_miss m = {expr, token_here(matcher, s), tier_here(matcher, s), .length = PEG_NONE};
  size_t count = q->model->expr_count;
  bool is_new = asks_for_new_text(matcher, q, &m);
  if (m.token == PEG_NONE) {
    if (!q->wording->terminals[expr].bytes) return PEG_PASSED;
    is_new |= is_new_here(matcher, expr, m.tier);
    if (is_new) hold(matcher, &q->holders[m.tier], (uint32_t)matcher->scopes.count);
  } else {
    bool is_new_token = is_new_here(matcher, 2 * count + q->model->rules[m.token].symbol, m.tier);
    if (is_new_token) hold(matcher, &q->holders[m.tier], s->token_depth);
    is_new |= is_new_here(matcher, count + expr, m.tier) || is_new_token;
  }
  return !is_new || keep(matcher, &m) ? PEG_PASSED : PEG_STOPPED;
}

bool peg_inquiry_expect_end(peg_inquiry *q, peg_matcher *matcher) {
  if (!reach(matcher, q)) return true;
  hold(matcher, &q->holders[PEG_SHOWN], 1);
  return keep(matcher, &(peg_miss){PEG_NONE, PEG_NONE, PEG_SHOWN, .length = PEG_NONE});
}

// ---- The listener ------------------------------------------------------------------------------

static peg_outcome commit(peg_matcher *matcher, uint32_t expr) {
  peg_inquiry *q = inquiry_of(matcher);
  q->commit = q->wording->expressions[expr];
  q->commit_position = matcher->position;
  reach(matcher, q);
  return PEG_PASSED;
}

static peg_outcome hear(peg_matcher *matcher, peg_note note) {
  switch (note.kind) {
  case PEG_NOTE_ENTER:
  case PEG_NOTE_RESUME: return enter(matcher, note.subject, note.kind == PEG_NOTE_ENTER);
  case PEG_NOTE_SUCCEED:
  case PEG_NOTE_FAIL: return leave(matcher, note);
  case PEG_NOTE_MISS: return miss(matcher, note.subject);
  case PEG_NOTE_COMMIT: return commit(matcher, note.subject);
  default: return PEG_FAILED;
  }
}

static uint32_t setting(const peg_matcher *matcher) {
  const scope *s = innermost(matcher);
  uint32_t place = (token_here(matcher, s) + 1) * (PEG_TIERS + 1) + tier_here(matcher, s);
  return 2 * place + (s->atom_start != PEG_NONE);
}

// The outermost scope stands for the caller, and bears the name of the rule asked for.
static void forget(peg_matcher *matcher, peg_inquiry *q) {
  q->farthest = q->start;
  memset(q->holders, 0, sizeof q->holders);
  q->commit = NULL;
  q->unclosed = (peg_unclosed){.opener = PEG_NONE};
  *scope_at(matcher, 1) =
      (scope){q->rule, PEG_NONE, .atom_start = PEG_NONE, .tier = PEG_SHOWN, .bracket = q->unclosed};
  matcher->scopes.count = 1;
  matcher->expected.count = 0;
  memset(matcher->seen.items, 0xFF, matcher->seen.count * sizeof(uint32_t));
}

static peg_outcome restart(peg_matcher *matcher) {
  forget(matcher, inquiry_of(matcher));
  return PEG_PASSED;
}

bool peg_inquiry_begin(peg_inquiry *q, peg_matcher *matcher, const peg_model *model,
                       const peg_wording *wording, uint32_t rule, uint32_t start) {
  *q = (peg_inquiry){{PEG_BUILD_FAILURE, hear, setting, restart, 0},
                     model,
                     wording,
                     rule,
                     start,
                     .ceiling = PEG_NONE};
  size_t items = (2 * (size_t)model->expr_count + model->rule_count) * PEG_TIERS;
  if (!peg_buffer_reserve(matcher, &matcher->seen, items, sizeof(uint32_t))) return false;
  if (!peg_buffer_reserve(matcher, &matcher->scopes, 1, sizeof(scope))) return false;
  matcher->seen.count = items;
  forget(matcher, q);
  return true;
}

bool peg_inquiry_mark(const peg_inquiry *q, peg_matcher *matcher, peg_bookmark *bookmark) {
  bookmark->opener_start = q->opener_start;
  return peg_buffer_copy(matcher, &bookmark->scopes, &matcher->scopes, sizeof(scope));
}

bool peg_inquiry_rewind(peg_inquiry *q, peg_matcher *matcher, const peg_bookmark *bookmark) {
  forget(matcher, q);
  q->opener_start = bookmark->opener_start;
  return peg_buffer_copy(matcher, &matcher->scopes, &bookmark->scopes, sizeof(scope));
}
