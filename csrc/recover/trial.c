// Runs a trial, and listens to its tokens.
#include "recover/trial.h"

enum {
  // Text that is given back uses fuel, so nothing is examined much more than a tank beyond the
  // farthest refuelling.
  SLACK = PEG_TANK + 1024,
  FIRST_WINDOW = SLACK + 3072,
  WINDOW_GROWTH = 8,
  PATIENCE_PER_TOKEN = 256,
  // What counts as much as a token.
  BYTES_PER_TOKEN = 1024, // that are copied
  WORK_PER_TOKEN = 16,
};

bool peg_is_runaway_quote(const char *text, uint32_t start, uint32_t end) {
  if (text[start] != '"' && text[start] != '\'') return false;
  uint32_t at = start + 1;
  while (at < end && text[at] != text[start] && text[at] != '\n') at++;
  return at < end && text[at] == '\n';
}

static peg_outcome get_further(const peg_matcher *matcher, peg_trials *t, uint64_t work) {
  peg_verdict *v = &t->verdict;
  if (v->quote == PEG_NONE && v->reach >= t->draft->floor_at) {
    uint32_t start = v->reach;
    while (start < matcher->position && matcher->subject[start] <= ' ') start++;
    if (peg_is_runaway_quote((const char *)matcher->subject, start, matcher->position))
      v->quote = start;
  }
  v->reach = v->trail[v->steps++ % PEG_TRAIL] = matcher->position;
  v->tokens += v->reach > t->orders.frontier;
  if (v->reach > t->orders.line_end && v->firsts.count < PEG_FIRST_TOKENS)
    v->firsts.ends[v->firsts.count++] = v->reach;
  t->progress = work;
  return v->reach >= t->orders.pause_at ? PEG_PAUSED : PEG_PASSED;
}

static peg_outcome hear_token(peg_matcher *matcher, peg_trials *t) {
  peg_verdict *v = &t->verdict;
  matcher->fuel--;
  t->work++;
  uint64_t work = peg_matcher_work(matcher), idle = work - t->progress;
  if (matcher->position > v->reach) return get_further(matcher, t, work);
  uint64_t earned = (uint64_t)v->tokens * PATIENCE_PER_TOKEN;
  t->is_tired = idle > earned && idle - earned > t->orders.patience;
  return t->is_tired ? PEG_PAUSED : PEG_PASSED;
}

static peg_outcome hear(peg_matcher *matcher, peg_note note) {
  peg_trials *t = (peg_trials *)matcher->listener;
  if (note.kind == PEG_NOTE_TOKEN) return hear_token(matcher, t);
  if (note.kind == PEG_NOTE_COMMIT) {
    t->verdict.commit = note.subject;
    t->verdict.commit_at = matcher->position;
    return PEG_PASSED;
  }
  const peg_edit *last = &matcher->edits->items[matcher->edits->count - 1];
  if (note.subject == last->commit && matcher->position >= last->at)
    t->verdict.passed_over = matcher->position;
  return hear_token(matcher, t);
}

static uint32_t setting(PEG_UNUSED const peg_matcher *matcher) {
  return 0;
}

void peg_trials_begin(peg_trials *trials, peg_run run, peg_draft *draft) {
  *trials = (peg_trials){{PEG_BUILD_RECOVERY, hear, setting, NULL, 0}, run, .draft = draft};
  run.matcher->listener = &trials->listener;
  run.matcher->memoising = false;
}

// Whether the outcome may be due to where the window ends.
static bool met_window_end(const peg_trials *t) {
  const peg_matcher *matcher = t->run.matcher;
  uint32_t examined =
      matcher->high_water > matcher->position ? matcher->high_water : matcher->position;
  return !t->draft->is_whole && (size_t)examined + SLACK >= matcher->length;
}

const peg_verdict *peg_trial(peg_trials *trials, const peg_checkpoint *from,
                             const peg_repair *repair, peg_orders orders) {
  const peg_matcher *matcher = trials->run.matcher;
  peg_verdict *v = &trials->verdict;
  trials->orders = orders;
  uint32_t at = peg_draft_position(trials->draft, repair->start);
  uint64_t known = orders.pause_at != PEG_NONE && orders.pause_at > at ? orders.pause_at - at : 0;
  for (uint64_t window = known + FIRST_WINDOW;; window *= WINDOW_GROWTH) {
    peg_draft_try(trials->draft, repair,
                  window < PEG_MAX_SUBJECT ? (size_t)window : PEG_MAX_SUBJECT);
    v->reach = from->position;
    v->tokens = v->firsts.count = v->steps = 0;
    trials->progress = 0;
    v->quote = v->commit = v->passed_over = PEG_NONE;
    trials->is_tired = false;
    v->outcome = peg_run_from(&trials->run, from);
    size_t copied = trials->draft->text.count - trials->draft->valid + from->frames.count * 64;
    trials->work += 1 + peg_matcher_work(matcher) / WORK_PER_TOKEN + copied / BYTES_PER_TOKEN;
    if (v->outcome == PEG_STOPPED || !met_window_end(trials)) break;
  }
  if (trials->is_tired) v->outcome = PEG_FAILED;
  v->accepted = v->outcome == PEG_PASSED && matcher->position == matcher->length;
  return v;
}
