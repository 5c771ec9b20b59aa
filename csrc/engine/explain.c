// Finding the farthest failure, and what was expected there.
//
// Only the first time that something is expected at a position counts. A call answered from the
// memo table was made before in the same setting and has nothing to add, so the report is the
// same with memoisation as without.
#include <stdlib.h>

#include "engine/cache.h"
#include "engine/engine.h"
#include "run/step.h"
#include "text/utf8.h"

// Only the first tier that has anything is shown. What would carry on an atomic rule comes second,
// and what is expected inside skippable whitespace last.
typedef enum { SHOWN, SEQUEL, RESERVE, TIERS, IGNORED = TIERS } tier;

typedef struct {
  uint32_t rule;  // the innermost one of the grammar's own
  uint32_t token; // the outermost token that starts where the innermost does, or PEG_NONE
  uint32_t token_start, token_depth;
  uint32_t atom_start; // of the outermost atomic rule below the one asked for, or PEG_NONE
  tier tier;
} scope;

typedef struct {
  peg_string wording;
  tier tier;
} expectation;

// The rule that holds all the expectations of a tier.
typedef struct {
  uint32_t count;
  uint32_t rule;
  uint32_t depth; // of the scopes that have stayed open since the first expectation
} holder;

typedef struct {
  peg_listener listener;
  const peg_cache *cache;
  uint32_t start, farthest;
  holder holders[TIERS];
} inquiry;

static inquiry *inquiry_of(const peg_matcher *matcher) {
  return (inquiry *)matcher->listener;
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

static tier tier_here(const peg_matcher *matcher, const scope *s) {
  return s->tier == SHOWN && s->atom_start < matcher->position ? SEQUEL : s->tier;
}

static void enter_rule(const peg_matcher *matcher, scope *s, uint32_t rule, bool starts_here) {
  const peg_cache *cache = inquiry_of(matcher)->cache;
  const peg_wording *wording = &cache->wording;
  if (cache->model->rules[rule].origin != PEG_RULE_BUILTIN) s->rule = rule;
  if (wording->is_blank[rule] && s->tier == SHOWN) s->tier = RESERVE;
  bool atomic = cache->model->rules[rule].mode == PEG_MODE_ATOMIC && matcher->scopes.count > 1;
  if (atomic && s->atom_start == PEG_NONE) s->atom_start = matcher->position;
  if (!starts_here || !wording->is_token[rule] || token_here(matcher, s) != PEG_NONE) return;
  s->token = cache->model->rules[rule].symbol;
  s->token_start = matcher->position;
  s->token_depth = (uint32_t)matcher->scopes.count;
}

static peg_outcome enter(peg_matcher *matcher, uint32_t subject, bool starts_here) {
  scope s = *innermost(matcher);
  if (subject == PEG_SCOPE_NEGATION) s.tier = IGNORED;
  if (subject == PEG_SCOPE_SKIP && s.tier == SHOWN) s.tier = RESERVE;
  if (subject < PEG_MAX_RULES) enter_rule(matcher, &s, subject, starts_here);
  scope *room = peg_buffer_push(matcher, &matcher->scopes, sizeof s);
  if (!room) return PEG_STOPPED;
  *room = s;
  return PEG_PASSED;
}

static void leave(peg_matcher *matcher) {
  uint32_t depth = (uint32_t)--matcher->scopes.count;
  holder *holders = inquiry_of(matcher)->holders;
  for (int i = 0; i < TIERS; i++)
    if (holders[i].depth > depth) holders[i].depth = depth;
}

static void reach(peg_matcher *matcher, inquiry *q, uint32_t position) {
  if (position == q->farthest) return;
  q->farthest = position;
  for (int i = 0; i < TIERS; i++) q->holders[i].count = 0;
  matcher->expected.count = 0;
}

static bool expect(peg_matcher *matcher, inquiry *q, expectation e, uint32_t depth) {
  holder *h = &q->holders[e.tier];
  if (h->count++ == 0 || depth < h->depth) h->depth = depth;
  h->rule = scope_at(matcher, h->depth)->rule;
  expectation *room = peg_buffer_push(matcher, &matcher->expected, sizeof e);
  if (room) *room = e;
  return room != NULL;
}

static peg_outcome miss(peg_matcher *matcher, uint32_t expr) {
  inquiry *q = inquiry_of(matcher);
  const scope *s = innermost(matcher);
  if (s->tier == IGNORED || matcher->position < q->farthest) return PEG_PASSED;
  reach(matcher, q, matcher->position);
  if (expr == PEG_NONE) return PEG_PASSED;
  const peg_model *model = q->cache->model;
  uint32_t token = token_here(matcher, s);
  size_t item = token == PEG_NONE ? expr : (size_t)model->expr_count + token;
  uint32_t *last_seen = (uint32_t *)matcher->seen.items + item * TIERS + tier_here(matcher, s);
  if (*last_seen == matcher->position) return PEG_PASSED;
  *last_seen = matcher->position;
  expectation e = {token == PEG_NONE ? q->cache->wording.terminals[expr] : model->rules[token].name,
                   tier_here(matcher, s)};
  if (!e.wording.bytes) return PEG_PASSED;
  uint32_t depth = token == PEG_NONE ? (uint32_t)matcher->scopes.count : s->token_depth;
  return expect(matcher, q, e, depth) ? PEG_PASSED : PEG_STOPPED;
}

static peg_outcome hear(peg_matcher *matcher, peg_note note) {
  if (note.kind == PEG_NOTE_MISS) return miss(matcher, note.subject);
  if (note.kind == PEG_NOTE_ENTER || note.kind == PEG_NOTE_RESUME)
    return enter(matcher, note.subject, note.kind == PEG_NOTE_ENTER);
  leave(matcher);
  return PEG_PASSED;
}

static uint32_t setting(const peg_matcher *matcher) {
  const scope *s = innermost(matcher);
  uint32_t place = (token_here(matcher, s) + 1) * (TIERS + 1) + tier_here(matcher, s);
  return 2 * place + (s->atom_start != PEG_NONE);
}

static void forget(peg_matcher *matcher, inquiry *q) {
  q->farthest = PEG_NONE;
  reach(matcher, q, q->start);
  matcher->scopes.count = 1;
  memset(matcher->seen.items, 0xFF, matcher->seen.count * sizeof(uint32_t));
}

static peg_outcome restart(peg_matcher *matcher) {
  forget(matcher, inquiry_of(matcher));
  return PEG_PASSED;
}

// The outermost scope stands for the caller, and bears the name of the rule asked for.
static bool prepare(peg_matcher *matcher, inquiry *q, uint32_t rule) {
  const peg_model *model = q->cache->model;
  size_t items = ((size_t)model->expr_count + model->rule_count) * TIERS;
  if (!peg_buffer_reserve(matcher, &matcher->seen, items, sizeof(uint32_t))) return false;
  if (!peg_buffer_reserve(matcher, &matcher->scopes, 1, sizeof(scope))) return false;
  matcher->seen.count = items;
  *scope_at(matcher, 1) =
      (scope){.rule = rule, .token = PEG_NONE, .atom_start = PEG_NONE, .tier = SHOWN};
  forget(matcher, q);
  return true;
}

static int by_bytes(const void *a, const void *b) {
  const peg_string *left = a, *right = b;
  size_t shorter = left->length < right->length ? left->length : right->length;
  int order = shorter > 0 ? memcmp(left->bytes, right->bytes, shorter) : 0;
  return order != 0 ? order : (left->length > right->length) - (left->length < right->length);
}

static size_t sort_without_duplicates(peg_string *strings, size_t count) {
  if (count > 1) qsort(strings, count, sizeof *strings, by_bytes);
  size_t kept = 0;
  for (size_t i = 0; i < count; i++)
    if (kept == 0 || !peg_string_equal(strings[kept - 1], strings[i])) strings[kept++] = strings[i];
  return kept;
}

// The strings take the place of the expectations, which are larger.
static void list_expectations(const peg_matcher *matcher, const inquiry *q, peg_failure *failure) {
  tier shown = SHOWN;
  while (shown < RESERVE && q->holders[shown].count == 0) shown++;
  char *items = matcher->expected.items;
  size_t count = 0;
  for (size_t i = 0; i < matcher->expected.count; i++) {
    expectation e;
    memcpy(&e, items + i * sizeof e, sizeof e);
    if (e.tier == shown) memcpy(items + count++ * sizeof e.wording, &e.wording, sizeof e.wording);
  }
  failure->expected = matcher->expected.items;
  failure->expected_count = sort_without_duplicates(matcher->expected.items, count);
  if (count > 0) failure->rule = q->holders[shown].rule;
}

// The first ill-formed byte from `start` up to `end`, or at `end` if `inclusive`.
static uint32_t find_ill_formed(const peg_matcher *matcher, uint32_t start, uint32_t end,
                                bool inclusive) {
  const char *text = (const char *)matcher->subject;
  uint32_t at = start + (uint32_t)peg_utf8_check(text + start, end - start);
  if (at < end) return at;
  bool lies_at_one = inclusive && end < matcher->length &&
                     peg_utf8_decode(text + end, matcher->length - end).code == PEG_ILL_FORMED;
  return lies_at_one ? end : PEG_NONE;
}

peg_status peg_engine_explain(peg_cache *cache, peg_matcher *matcher, const peg_request *request,
                              peg_failure *failure) {
  inquiry q = {
      {PEG_BUILD_FAILURE, hear, setting, restart, 0}, cache, .start = (uint32_t)request->start};
  if (!peg_matcher_begin(matcher, request, cache->options)) return matcher->status;
  if (!prepare(matcher, &q, request->rule)) return matcher->status;
  peg_status status = peg_engine_listen(cache, matcher, request, &q.listener);
  if (status != PEG_OK && status != PEG_MISMATCH) return status;

  uint32_t end = matcher->position;
  bool stopped_short = status == PEG_OK && request->whole && end < matcher->length;
  if (stopped_short && end >= q.farthest) {
    reach(matcher, &q, end);
    if (!expect(matcher, &q, (expectation){PEG_STRING("end of input"), SHOWN}, 1))
      return matcher->status;
  }
  bool failed = status == PEG_MISMATCH || stopped_short;
  uint32_t ill_formed = cache->model->encoding == PEG_BYTES
                            ? PEG_NONE
                            : find_ill_formed(matcher, q.start, failed ? q.farthest : end, failed);
  *failure = (peg_failure){.status = PEG_BAD_ENCODING, .position = ill_formed, .rule = PEG_NONE};
  if (ill_formed != PEG_NONE) return PEG_OK;
  *failure = (peg_failure){.status = PEG_MISMATCH, .position = q.farthest, .rule = request->rule};
  list_expectations(matcher, &q, failure);
  return PEG_OK;
}
