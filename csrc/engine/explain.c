// Runs an attempt again, with notes, to find where and why it failed.
//
// Notes are slow, and only those near the failure matter. So on a large text a plain attempt first
// finds how far matching gets, and loops then leap: rounds that stay well short of that place run
// at full speed, without notes. A leap that goes too far is undone, and its round runs with notes.
#include "engine/engine.h"
#include "explain/inquiry.h"

enum {
  // Text that is given back uses fuel, so no terminal fails much more than a tank beyond the
  // farthest refuelling.
  SLACK = PEG_TANK + 1024,
  LARGE_TEXT = 8 * SLACK,
  MOST_WASTE = 16, // times the text, in leaps that are undone
};

typedef struct {
  peg_inquiry inquiry;
  peg_listener inner;       // the inquiry's own
  uint32_t limit;           // which no leap may reach
  uint32_t reached;         // by the leaps that landed
  uint32_t start;           // of the leap that is in the air, or PEG_NONE
  uint32_t landing, streak; // where the last one landed, and how many in a row led there
  uint64_t waste;
} leaper;

static uint32_t high_water(const peg_matcher *matcher) {
  return matcher->position > matcher->high_water ? matcher->position : matcher->high_water;
}

// Only a loop that has proved long is worth a long leap.
static bool take_off(peg_matcher *matcher, leaper *l, uint32_t rounds) {
  if (matcher->position != l->landing) l->streak = 0;
  if (matcher->position >= l->limit || l->streak + 1 < rounds) return false;
  if (matcher->memoising || l->waste > (uint64_t)MOST_WASTE * l->limit) return false;
  l->start = matcher->high_water = matcher->position;
  return true;
}

static bool land(const peg_matcher *matcher, leaper *l) {
  if (high_water(matcher) >= l->limit) return false;
  if (high_water(matcher) > l->reached) l->reached = high_water(matcher);
  l->start = PEG_NONE;
  l->landing = matcher->position;
  l->streak++;
  return true;
}

static peg_outcome hear(peg_matcher *matcher, peg_note note) {
  leaper *l = (leaper *)matcher->listener;
  if (note.kind == PEG_NOTE_LAND) return land(matcher, l) ? PEG_PASSED : PEG_FAILED;
  if (l->start != PEG_NONE) {
    l->waste += matcher->high_water - l->start;
    l->start = PEG_NONE;
    l->streak = 0;
  }
  if (note.kind != PEG_NOTE_LEAP) return l->inner.hear(matcher, note);
  return take_off(matcher, l, note.subject) ? PEG_PASSED : PEG_FAILED;
}

static void let_leap(leaper *l, uint32_t limit) {
  *l = (leaper){l->inquiry, l->inquiry.listener, limit, .start = PEG_NONE};
  l->inquiry.listener.build = PEG_BUILD_LEAPING;
  l->inquiry.listener.hear = hear;
  l->inquiry.listener.grace = (uint64_t)2 * MOST_WASTE * limit;
}

// A commit that fails in the air leaves no note.
static bool missed_nothing(const leaper *l) {
  return l->start == PEG_NONE && l->reached + SLACK <= l->inquiry.farthest;
}

// ---- Attempts ----------------------------------------------------------------------------------

// Finds the limit for leaps, which is 0 if there are to be none. A call that is answered from the
// memo table does not show how far it looked.
static peg_status scout(peg_cache *cache, peg_matcher *matcher, peg_request request,
                        uint32_t *limit) {
  *limit = 0;
  if (request.subject.length - request.start < LARGE_TEXT) return PEG_OK;
  request.output = PEG_OUTPUT_NONE;
  matcher->high_water = 0;
  peg_result result;
  peg_status status = peg_engine_match(cache, matcher, &request, &result);
  if (!matcher->memoising && high_water(matcher) >= request.start + LARGE_TEXT)
    *limit = high_water(matcher) - SLACK;
  return status == PEG_MISMATCH ? PEG_OK : status;
}

// Gives PEG_OK if the text matched, and so can only be ill-formed.
static peg_status inquire(peg_cache *cache, peg_matcher *matcher, const peg_request *request,
                          leaper *l, uint32_t limit, uint32_t ceiling) {
  peg_inquiry *q = &l->inquiry;
  if (!peg_matcher_begin(matcher, request, cache->options) ||
      !peg_inquiry_begin(q, matcher, cache->model, &cache->wording, request->rule,
                         (uint32_t)request->start))
    return matcher->status;
  q->ceiling = ceiling;
  q->origin = request->origin;
  if (limit > 0) let_leap(l, limit);
  peg_status status = peg_engine_listen(cache, matcher, request, &q->listener);
  if (status != PEG_OK || !request->whole || matcher->position == matcher->length) return status;
  return peg_inquiry_expect_end(q, matcher) ? PEG_MISMATCH : matcher->status;
}

peg_status peg_engine_explain(peg_cache *cache, peg_matcher *matcher, const peg_request *request,
                              peg_failure *failure) {
  leaper l = {0};
  const peg_inquiry *q = &l.inquiry;
  uint32_t limit;
  peg_status status = scout(cache, matcher, *request, &limit);
  if (status != PEG_OK) return status;
  status = inquire(cache, matcher, request, &l, limit, PEG_NONE);
  if (status == PEG_MISMATCH && limit > 0 && !missed_nothing(&l))
    status = inquire(cache, matcher, request, &l, 0, PEG_NONE);
  // A commit fails where it starts, whatever failed beyond that.
  if (status == PEG_MISMATCH && q->commit && q->commit_position < q->farthest)
    status = inquire(cache, matcher, request, &l, 0, q->commit_position);
  if (status != PEG_OK && status != PEG_MISMATCH) return status;
  if (status == PEG_OK &&
      peg_blame_encoding(cache->model, request->subject, q->start, matcher->position, failure))
    return PEG_OK;
  return peg_inquiry_conclude(q, matcher, failure);
}
