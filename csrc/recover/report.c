// Each explanation starts from a checkpoint just before the last repair, so that all of them
// together read the subject about twice.
#include "recover/report.h"

enum { MARGIN = 32 }; // bytes between the checkpoint and the repair, which a literal may have seen

static peg_outcome hear(peg_matcher *matcher, peg_note note) {
  peg_reporter *r = (peg_reporter *)matcher->listener;
  peg_outcome outcome = r->inner.hear(matcher, note);
  return outcome == PEG_PASSED && matcher->position >= r->pause_at ? PEG_PAUSED : outcome;
}

void peg_reporter_free(peg_reporter *reporter) {
  peg_checkpoint_drop(&reporter->run, &reporter->checkpoint);
  peg_budget_free(&reporter->run.matcher->budget, &reporter->bookmark.scopes);
}

static bool prepare(peg_reporter *r) {
  peg_matcher *matcher = r->run.matcher;
  peg_cache *cache = r->run.cache;
  if (r->checkpoint.place.next) return peg_inquiry_rewind(&r->inquiry, matcher, &r->bookmark);
  if (!peg_inquiry_begin(&r->inquiry, matcher, cache->model, &cache->wording, r->run.rule, 0))
    return false;
  r->inner = r->inquiry.listener;
  r->inquiry.listener.hear = hear;
  matcher->listener = &r->inquiry.listener;
  return true;
}

static peg_outcome inquire(peg_reporter *r, uint32_t ceiling) {
  peg_matcher *matcher = r->run.matcher;
  uint32_t floor = r->run.draft->floor_at;
  if (!prepare(r)) return PEG_STOPPED;
  r->inquiry.ceiling = ceiling;
  r->pause_at = floor > r->checkpoint.position + 4 * MARGIN ? floor - 4 * MARGIN : PEG_NONE;
  peg_outcome outcome = peg_run_from(&r->run, &r->checkpoint);
  if (outcome != PEG_PAUSED) return outcome;
  r->pause_at = PEG_NONE;
  if (matcher->position + MARGIN <= floor &&
      !(peg_checkpoint_take(&r->run, &r->checkpoint) &&
        peg_inquiry_mark(&r->inquiry, matcher, &r->bookmark)))
    return PEG_STOPPED;
  return peg_run_on(&r->run);
}

bool peg_report(peg_reporter *reporter, const peg_fault *fault, peg_failure *failure) {
  peg_matcher *matcher = reporter->run.matcher;
  uint32_t ceiling = fault->failed.outcome == PEG_COMMITTED ? fault->failed.commit_at : PEG_NONE;
  peg_outcome outcome = inquire(reporter, ceiling);
  if (outcome == PEG_OUTGROWN) {
    matcher->memoising = true;
    peg_checkpoint_drop(&reporter->run, &reporter->checkpoint);
    outcome = inquire(reporter, ceiling);
  }
  if (outcome == PEG_STOPPED) return false;
  if (outcome == PEG_PASSED && !peg_inquiry_expect_end(&reporter->inquiry, matcher)) return false;
  if (peg_inquiry_conclude(&reporter->inquiry, matcher, failure) != PEG_OK) return false;
  failure->position = peg_edits_origin(matcher->edits, failure->position);
  return true;
}

// ---- The list of errors ------------------------------------------------------------------------
// What they expect lies in the owner's `expected`, and the bytes of that in its `words`. Pointers
// are set at the end, when neither will move again.

static bool add_expected(peg_matcher *owner, peg_string text) {
  peg_string *room = peg_buffer_push(owner, &owner->expected, sizeof *room);
  if (!room || !peg_buffer_reserve(owner, &owner->words, owner->words.count + text.length + 1, 1))
    return false;
  *room = text;
  if (text.length > 0)
    memcpy((char *)owner->words.items + owner->words.count, text.bytes, text.length);
  owner->words.count += text.length;
  return true;
}

void peg_find_asked(const peg_reporter *reporter, peg_fault *fault) {
  const peg_buffer *misses = &reporter->run.matcher->expected;
  bool is_at_end = fault->place == reporter->run.draft->edits.subject.length;
  fault->asked_count = 0;
  for (size_t i = 0; i < misses->count && fault->asked_count < PEG_MOST_ASKED; i++) {
    const peg_miss *miss = (const peg_miss *)misses->items + i;
    peg_string text = peg_miss_text(&reporter->run.cache->wording, miss);
    if (text.length == 0 || text.length > PEG_SHOWN_SIZE ||
        (miss->length == PEG_NONE && !is_at_end))
      continue;
    peg_repair *asked = &fault->asked[fault->asked_count++];
    asked->length = (uint32_t)text.length;
    memcpy(asked->word, text.bytes, text.length);
  }
}

bool peg_add_error(peg_matcher *owner, peg_failure failure, peg_fault *fault) {
  for (size_t i = 0; i < failure.expected_count; i++)
    if (!add_expected(owner, failure.expected[i])) return false;
  peg_failure *room = peg_buffer_push(owner, &owner->errors, sizeof *room);
  if (!room) return false;
  if (owner->errors.count > 1 && failure.position < room[-1].position)
    failure.position = room[-1].position;
  *room = failure;
  fault->place = failure.position;
  return true;
}

void peg_finish_errors(peg_matcher *owner) {
  peg_string *expected = owner->expected.items;
  const char *words = owner->words.items;
  for (size_t i = 0; i < owner->errors.count; i++) {
    peg_failure *failure = (peg_failure *)owner->errors.items + i;
    failure->expected = expected;
    for (size_t j = 0; j < failure->expected_count; j++, expected++) {
      expected->bytes = words;
      words += expected->length;
    }
  }
}
