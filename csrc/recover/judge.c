// Tries repairs, and keeps the one with which the match gets farthest.
//
// Opening a quote or a comment gets far too, by swallowing the text. So a repair loses to any that
// finds several more tokens in the lines that follow, however far it gets.
#include "recover/searching.h"

enum {
  HORIZON = 160, // bytes beyond the error's line; a repair that gets there is a finalist
  TRUSTED = 12,  // tokens beyond the error
  SWALLOWED = 6, // tokens
  // These are in the trials' units of work.
  SEARCH_WORK = 1 << 19,
  WORK_PER_BYTE = 4,
};

static score score_of(const peg_repair *repair, const peg_verdict *v, uint32_t after) {
  score made = {*repair, 0, v->tokens, v->firsts};
  for (uint32_t i = 0; i < made.firsts.count; i++) made.firsts.ends[i] += repair->end - after;
  if (v->tokens > 0) made.reach = repair->end + (v->reach - after);
  if (v->accepted) made.reach = PEG_NONE;
  return made;
}

// The number of the first token of `a` before which `b` has several more, or PEG_NONE.
static uint32_t first_swallow(const peg_token_ends *a, const peg_token_ends *b) {
  for (uint32_t i = 0; i < a->count; i++) {
    uint32_t later = i == 0 ? CONVINCING - 1 : i + SWALLOWED;
    if (later < b->count && b->ends[later] < a->ends[i]) return i;
  }
  return PEG_NONE;
}

// Whether a repair soon fails again, or takes in all the rest of the subject and fails there, as
// when it has opened something that nothing closes. It then proves nothing against one that is
// accepted.
static bool is_doubtful(const search *s, const score *made) {
  if (made->reach == PEG_NONE) return false;
  if (made->tokens < TRUSTED) return true;
  if (s->subject.length - made->reach > LONGEST_LINE) return false;
  uint32_t place = made->reach;
  while (place < s->subject.length && (uint8_t)s->subject.bytes[place] <= ' ') place++;
  return place == s->subject.length;
}

// Above 0 if the best so far swallows text that the other does not, and below 0 for the reverse.
static int compare_greed(const search *s, const score *other) {
  if ((s->best.reach == PEG_NONE && is_doubtful(s, other)) ||
      (other->reach == PEG_NONE && is_doubtful(s, &s->best)))
    return 0;
  uint32_t its = first_swallow(&other->firsts, &s->best.firsts);
  uint32_t bests = first_swallow(&s->best.firsts, &other->firsts);
  return (bests < its) - (its < bests);
}

// One that soon fails gains nothing by having put its word in the place of a good token.
static bool gets_further(const score *made, const score *best) {
  bool is_level = made->tokens < CONVINCING && made->tokens == best->tokens &&
                  made->repair.length > 0 && made->repair.start == best->repair.start;
  return made->reach > best->reach && (made->reach == PEG_NONE || !is_level);
}

// Two that are at the same instruction and depth at the horizon will most likely end alike.
static bool is_new_finalist(search *s) {
  peg_vm_place here = s->trials->run.matcher->paused;
  for (uint32_t i = 0; i < s->finalist_count; i++)
    if (s->finalists[i].next == here.next && s->finalists[i].frame == here.frame) return false;
  if (s->finalist_count == FINALISTS) return false;
  s->finalists[s->finalist_count++] = here;
  return true;
}

// A finalist that fails later on has met another error, or else was wrong. The doubt is worth less
// work with each error that the subject has had, unless the failure comes soon.
static void shorten_search(search *s, const score *finalist) {
  enum { SOON = 64 }; // tokens
  uint64_t errors = finalist->tokens < SOON ? 1 : s->trials->draft->made.count + 1;
  uint64_t limit =
      s->trials->work + (SEARCH_WORK / 32 + s->subject.length * WORK_PER_BYTE) / (errors * errors);
  if (limit < s->limit) s->limit = limit;
}

// Those of a trial that stops at the horizon.
static peg_orders orders_for(const search *s, const peg_repair *repair, uint32_t after) {
  uint32_t frontier = after + (s->frontier > repair->end ? s->frontier - repair->end : 0);
  uint32_t line = after + (s->line_end > repair->end ? s->line_end - repair->end : 0);
  return (peg_orders){line + HORIZON, frontier, s->patience, line};
}

// Tries a repair as far as it goes.
static score follow(search *s, const peg_repair *repair) {
  uint32_t after = peg_draft_position(s->trials->draft, repair->start) + repair->length;
  peg_orders orders = orders_for(s, repair, after);
  orders.pause_at = PEG_NONE;
  orders.patience = MOST_PATIENCE;
  return score_of(repair, peg_trial(s->trials, s->from, repair, orders), after);
}

bool peg_try_repair(search *s, const peg_repair *repair) {
  const peg_draft *draft = s->trials->draft;
  if (is_over(s) || !peg_draft_has_room(draft, repair)) return false;
  uint32_t at = peg_draft_position(draft, repair->start), after = at + repair->length;
  const peg_verdict *v = peg_trial(s->trials, s->from, repair, orders_for(s, repair, after));
  s->has_tired |= s->trials->is_tired;
  if (v->tokens == 0 && !v->accepted) return v->reach >= after || at > s->fault->failed.reach;
  score made = score_of(repair, v, after);
  int greed = compare_greed(s, &made);
  if (greed > 0) s->finalist_count = 0;
  bool may_win = greed > 0 || (greed == 0 && s->best.reach != PEG_NONE) || is_doubtful(s, &s->best);
  if (v->outcome == PEG_PAUSED && may_win && is_new_finalist(s)) {
    made = follow(s, repair);
    greed = compare_greed(s, &made);
    shorten_search(s, &made);
  }
  if (greed > 0 || (greed == 0 && gets_further(&made, &s->best))) s->best = made;
  return true;
}

void peg_allow_work(search *s) {
  s->limit = s->trials->work + SEARCH_WORK + s->subject.length * WORK_PER_BYTE;
}

void peg_prefer_repair(search *s, const peg_repair *repair, uint32_t tokens) {
  score made = follow(s, repair);
  if (made.reach >= s->best.reach && made.tokens >= tokens) s->best = made;
}
