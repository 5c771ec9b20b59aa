// An attempt starts on the fastest program, and starts again on another if it must.
#include "engine/engine.h"

#include "engine/cache.h"
#include "run/memo.h"
#include "run/scan.h"
#include "run/tree.h"
#include "run/vm.h"
#include "text/utf8.h"

// What a call of the VM counts for, in bytes, towards making native code; and a byte that is
// matched with memoisation.
enum { CALL_COST = 32, MEMOISED_BYTE_COST = 16 };

// A grammar that has needed memoisation will most likely need it again. After this many attempts it
// is tried without once more.
enum { DETOURS = 16 };

typedef struct {
  peg_cache *cache;
  uint32_t rule;
  peg_build build;
  uint32_t start;

  const peg_program *program; // the last one that ran
} task;

static peg_outcome out_of_memory(peg_matcher *matcher) {
  matcher->status = PEG_OUT_OF_MEMORY;
  return PEG_STOPPED;
}

// The text that lies ahead counts as work to come.
PEG_NOINLINE static peg_outcome run_cold(peg_matcher *matcher, peg_cache *cache,
                                         peg_compiled *compiled) {
  uint32_t start = matcher->position;
  int64_t byte_cost =
      matcher->memoising ? MEMOISED_BYTE_COST + compiled->program->routine_count : 1;
  if (compiled->patience <= byte_cost * (matcher->length - start)) {
    if (!peg_cache_translate(cache, compiled)) return out_of_memory(matcher);
    if (compiled->native) return peg_native_run(compiled->native, matcher);
  }

  peg_outcome outcome = peg_vm_run(matcher, compiled->program);
  if (compiled->patience != INT64_MAX)
    compiled->patience -= CALL_COST + byte_cost * (matcher->position - start);
  return outcome;
}

static inline void go_to_start(peg_matcher *matcher, const task *t) {
  matcher->position = t->start;
  matcher->nodes.count = 0;
  matcher->stack_top = 0;
  matcher->recursions.count = 0;
}

PEG_ALWAYS_INLINE static inline peg_outcome run_program(peg_matcher *matcher, task *t,
                                                        peg_compiled *compiled) {
  t->program = compiled->program;
  matcher->routine_count = t->program->routine_count;
  go_to_start(matcher, t);
  t->cache->pins++;
  peg_outcome outcome = compiled->native ? peg_native_run(compiled->native, matcher)
                        : compiled->patience == INT64_MAX ? peg_vm_run(matcher, t->program)
                                                          : run_cold(matcher, t->cache, compiled);
  t->cache->pins--;
  return outcome;
}

PEG_NOINLINE static peg_outcome run_memoised(peg_matcher *matcher, task *t) {
  peg_compiled *compiled = peg_cache_get(t->cache, t->rule, t->build, true);
  if (!compiled) return out_of_memory(matcher);
  return peg_memo_prepare(matcher, compiled->program) ? run_program(matcher, t, compiled)
                                                      : PEG_STOPPED;
}

PEG_NOINLINE static peg_outcome start_again(peg_matcher *matcher, task *t, peg_outcome cause) {
  if (cause == PEG_COMMITTED) return PEG_FAILED;
  if (matcher->listener && matcher->listener->restart(matcher) != PEG_PASSED) return PEG_STOPPED;
  peg_compiled *plain = &t->cache->entries[t->rule]->variants[t->build][false];
  if (!matcher->listener) plain->detours = plain->detours > 0 ? plain->detours - 1 : DETOURS;
  matcher->memoising = true;
  peg_matcher_clear(matcher);
  return run_memoised(matcher, t);
}

// Each of the two programs runs at most once.
PEG_ALWAYS_INLINE static inline peg_outcome attempt(peg_matcher *matcher, task *t) {
  peg_compiled *plain =
      matcher->memoising ? NULL : peg_cache_get(t->cache, t->rule, t->build, false);
  peg_outcome outcome = PEG_OUTGROWN;
  if (PEG_UNLIKELY(!plain))
    outcome = matcher->memoising ? run_memoised(matcher, t) : out_of_memory(matcher);
  else if (PEG_LIKELY(plain->detours == 0))
    outcome = run_program(matcher, t, plain);
  while (PEG_UNLIKELY(outcome > PEG_STOPPED)) outcome = start_again(matcher, t, outcome);
  return outcome;
}

static task task_for(peg_cache *cache, const peg_request *request) {
  return (task){cache, request->rule, (peg_build)request->output,
                .start = (uint32_t)request->start};
}

static peg_status status_of(const peg_matcher *matcher, peg_outcome outcome) {
  if (outcome == PEG_PASSED) return PEG_OK;
  return outcome == PEG_FAILED ? PEG_MISMATCH : matcher->status;
}

static inline peg_status hand_over(peg_matcher *matcher, const task *t, peg_result *result) {
  if (t->program->unfinished && !peg_tree_finish(matcher, t->program)) return matcher->status;
  *result = (peg_result){t->start, matcher->position, matcher->nodes.items, matcher->nodes.count};
  return PEG_OK;
}

peg_status peg_engine_match(peg_cache *cache, peg_matcher *matcher, const peg_request *request,
                            peg_result *result) {
  if (!peg_matcher_begin(matcher, request, cache->options)) return matcher->status;
  task t = task_for(cache, request);
  peg_outcome outcome = attempt(matcher, &t);
  if (outcome != PEG_PASSED) return status_of(matcher, outcome);
  if (request->whole && matcher->position != matcher->length) return PEG_MISMATCH;
  size_t length = matcher->position - t.start;
  if (t.program->unchecked && !peg_utf8_is_valid(request->subject.bytes + t.start, length))
    return PEG_MISMATCH;
  return hand_over(matcher, &t, result);
}

peg_status peg_engine_listen(peg_cache *cache, peg_matcher *matcher, const peg_request *request,
                             peg_listener *listener) {
  task t = task_for(cache, request);
  t.build = listener->build;
  matcher->listener = listener;
  peg_outcome outcome = attempt(matcher, &t);
  matcher->listener = NULL;
  return status_of(matcher, outcome);
}

// For an attempt whose text may be read again by whatever is tried next.
static peg_outcome charge_for_text(peg_matcher *matcher, uint32_t start) {
  peg_outcome outcome = peg_matcher_charge(matcher, 1 + (int64_t)(matcher->position - start));
  if (outcome == PEG_OUTGROWN) matcher->memoising = true;
  return outcome == PEG_STOPPED ? PEG_STOPPED : PEG_FAILED;
}

// ---- Searching ---------------------------------------------------------------------------------

static bool is_inside_character(const peg_matcher *matcher, uint32_t at) {
  for (uint32_t back = 1; back < 4 && back <= at; back++) {
    if (!peg_utf8_continues(matcher->subject[at - back + 1])) break;
    const uint8_t *lead = matcher->subject + (at - back);
    if (peg_utf8_decode(lead, matcher->length - (at - back)).length > back) return true;
  }
  return false;
}

static bool is_well_formed(peg_matcher *matcher, uint32_t start, uint32_t end) {
  return peg_matcher_check_text(matcher, start, end) >= end;
}

static bool begin_search(const peg_options *options, peg_matcher *matcher,
                         const peg_request *request, bool resume) {
  if (!resume) return peg_matcher_begin(matcher, request, options);
  if (options->timeout > 0) peg_matcher_set_deadline(matcher, options->timeout);
  return matcher->status == PEG_OK || peg_matcher_begin(matcher, request, options);
}

// Gaps and runs are often short, so their first bytes are looked at one by one.
enum { SHORT_GAP = 4, SHORT_RUN = 12 };

static inline uint32_t next_candidate(const peg_matcher *matcher, const peg_program *program,
                                      uint32_t at) {
  const uint8_t *subject = matcher->subject;
  for (int i = 0; !program->misses[1] && i < SHORT_GAP; i++, at++) {
    if (program->misses[0]->member[subject[at]]) continue;
    if (subject[at] != 0) return at;
    break;
  }
  return (uint32_t)(peg_scan_candidate(program, subject + at, subject + matcher->length) - subject);
}

// Where to try next, when the attempt at `start` has failed.
static inline uint32_t after_failure(const peg_matcher *matcher, const peg_program *program,
                                     uint32_t start) {
  const uint8_t *subject = matcher->subject;
  if (!program->run || start == matcher->length || (program->lead && subject[start] >= 0x80))
    return start + 1;
  uint32_t at = start + program->lead;
  while (at - start < SHORT_RUN && program->run->member[subject[at]]) at++;
  if (at - start == SHORT_RUN)
    at = (uint32_t)(peg_scan_run(program->run, subject + at, subject + matcher->length) - subject);
  return at > start ? at : start + 1;
}

// Whether a match stands, or else is passed over, or stops a strict search.
static inline peg_outcome judge(peg_matcher *matcher, const task *t, bool strict,
                                uint32_t not_ending_at) {
  if (matcher->position == not_ending_at) return PEG_FAILED;
  if (!t->program->unchecked || is_well_formed(matcher, t->start, matcher->position))
    return PEG_PASSED;
  if (!strict) return PEG_FAILED;
  matcher->status = PEG_BAD_ENCODING;
  return PEG_STOPPED;
}

peg_status peg_engine_search(peg_cache *cache, peg_matcher *matcher, const peg_request *request,
                             bool resume, uint32_t not_ending_at, peg_result *result) {
  if (!begin_search(cache->options, matcher, request, resume)) return matcher->status;
  task t = task_for(cache, request);
  const peg_compiled *compiled = peg_cache_get(t.cache, t.rule, t.build, matcher->memoising);
  if (!compiled) return status_of(matcher, out_of_memory(matcher));
  t.program = compiled->program;
  for (uint32_t next = t.start; next <= matcher->length;) {
    t.start = next_candidate(matcher, t.program, next);
    next = t.start + 1;
    if (PEG_UNLIKELY(peg_utf8_continues(matcher->subject[t.start])) &&
        cache->model->encoding == PEG_UTF8 && is_inside_character(matcher, t.start))
      continue;
    if (PEG_UNLIKELY(matcher->used_steps) && !matcher->memoising) peg_matcher_clear(matcher);
    matcher->memo_floor = t.start;
    peg_outcome outcome = attempt(matcher, &t);
    if (outcome == PEG_FAILED) next = after_failure(matcher, t.program, t.start);
    if (outcome == PEG_PASSED) outcome = judge(matcher, &t, request->strict, not_ending_at);
    if (outcome == PEG_PASSED) return hand_over(matcher, &t, result);
    if (outcome == PEG_STOPPED || charge_for_text(matcher, t.start) == PEG_STOPPED) {
      result->start = t.start;
      return matcher->status;
    }
  }
  return PEG_MISMATCH;
}
