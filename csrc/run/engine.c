// An attempt starts on the fastest program and engine, and starts again on another if it must.
#include "run/engine.h"

#include "run/cache.h"
#include "run/scan.h"
#include "run/step.h"
#include "run/tree.h"
#include "run/vm.h"
#include "text/utf8.h"

enum {
  // The fast path may do this much work for each byte that it examines, and more in a grammar of
  // many rules, since memoising could try each of them there too.
  WORK_PER_BYTE = 48,
  RULES_PER_WORK = 8,
  MAX_WORK_PER_BYTE = 256,
  CALL_COST = 32, // what a call of the VM counts for, in bytes, towards making native code
};

static void set_allowance(peg_matcher *matcher, const peg_program *program) {
  uint32_t per_byte = WORK_PER_BYTE + program->routine_count / RULES_PER_WORK;
  matcher->work_per_byte = per_byte < MAX_WORK_PER_BYTE ? per_byte : MAX_WORK_PER_BYTE;
  matcher->grace = (matcher->listener ? matcher->listener->grace : 0) + program->length;
}

static peg_outcome out_of_memory(peg_matcher *matcher) {
  matcher->status = PEG_OUT_OF_MEMORY;
  return PEG_STOPPED;
}

// The text that lies ahead counts as work to come.
static peg_outcome run_cold(peg_matcher *matcher, peg_cache *cache, peg_compiled *compiled) {
  uint32_t start = matcher->position;
  if (compiled->patience <= matcher->length - start) {
    if (!peg_cache_translate(cache, compiled)) return out_of_memory(matcher);
    if (compiled->native) return peg_native_run(compiled->native, matcher);
  }
  peg_outcome outcome = peg_vm_run(matcher, compiled->program);
  if (compiled->patience != INT64_MAX)
    compiled->patience -= CALL_COST + (matcher->position - start);
  return outcome;
}

static void start_at(peg_matcher *matcher, uint32_t start, size_t first_node) {
  matcher->position = start;
  matcher->nodes.count = first_node;
  matcher->stack_top = 0;
  matcher->growths.count = 0;
}

static inline peg_outcome run(peg_matcher *matcher, peg_cache *cache, peg_compiled *compiled,
                              uint32_t start, size_t first_node) {
  start_at(matcher, start, first_node);
  set_allowance(matcher, compiled->program);
  peg_outcome outcome = compiled->native ? peg_native_run(compiled->native, matcher)
                                         : run_cold(matcher, cache, compiled);
  if (PEG_LIKELY(outcome != PEG_TOO_DEEP)) return outcome;
  start_at(matcher, start, first_node);
  return peg_vm_run(matcher, compiled->program);
}

// Leaves the program that settled the attempt in `program`, and its nodes unfinished.
static inline peg_outcome attempt(peg_matcher *matcher, peg_grammar *grammar, uint32_t rule,
                                  peg_build build, uint32_t start, const peg_program **program) {
  size_t first_node = matcher->nodes.count;
  for (;;) {
    peg_compiled *compiled = peg_cache_get(grammar, rule, build, matcher->memoising);
    if (!compiled) return out_of_memory(matcher);
    *program = compiled->program;
    peg_outcome outcome = run(matcher, grammar->cache, compiled, start, first_node);
    if (PEG_LIKELY(outcome != PEG_OUTGROWN)) return outcome;
    matcher->memoising = true;
    peg_matcher_clear(matcher);
    if (matcher->listener && matcher->listener->restart(matcher) != PEG_PASSED) return PEG_STOPPED;
  }
}

static peg_status status_of(const peg_matcher *matcher, peg_outcome outcome) {
  if (outcome == PEG_PASSED) return PEG_OK;
  return outcome == PEG_FAILED ? PEG_MISMATCH : matcher->status;
}

static inline peg_status hand_over(peg_matcher *matcher, const peg_program *program, uint32_t start,
                                   peg_result *result) {
  if (program->unfinished && !peg_tree_finish(matcher, 0)) return matcher->status;
  *result = (peg_result){start, matcher->position, matcher->nodes.items, matcher->nodes.count};
  return PEG_OK;
}

peg_status peg_engine_match(peg_matcher *matcher, const peg_request *request, peg_result *result) {
  if (!peg_matcher_begin(matcher, request, &request->grammar->options)) return matcher->status;
  const peg_program *program = NULL;
  uint32_t start = (uint32_t)request->start;
  peg_outcome outcome = attempt(matcher, request->grammar, request->rule,
                                (peg_build)request->output, start, &program);
  if (outcome != PEG_PASSED) return status_of(matcher, outcome);
  if (request->whole && matcher->position != matcher->length) return PEG_MISMATCH;
  size_t length = matcher->position - start;
  if (program->unchecked && peg_utf8_check(request->subject.bytes + start, length) != length)
    return PEG_MISMATCH;
  return hand_over(matcher, program, start, result);
}

peg_status peg_engine_listen(peg_matcher *matcher, const peg_request *request,
                             peg_listener *listener) {
  const peg_program *program = NULL;
  matcher->listener = listener;
  peg_outcome outcome = attempt(matcher, request->grammar, request->rule, PEG_BUILD_NOTES,
                                (uint32_t)request->start, &program);
  matcher->listener = NULL;
  return status_of(matcher, outcome);
}

// For an attempt whose text may be read again by whatever is tried next.
static peg_outcome charge_for_text(peg_matcher *matcher, uint32_t start) {
  peg_outcome outcome = peg_matcher_charge(matcher, 1 + (int64_t)(matcher->position - start));
  if (outcome == PEG_OUTGROWN) matcher->memoising = true;
  return outcome == PEG_STOPPED ? PEG_STOPPED : PEG_FAILED;
}

peg_status peg_engine_attempt(peg_matcher *matcher, peg_grammar *grammar, uint32_t rule,
                              peg_output output, uint32_t start) {
  const peg_program *program = NULL;
  size_t first_node = matcher->nodes.count;
  peg_outcome outcome = attempt(matcher, grammar, rule, (peg_build)output, start, &program);
  if (outcome == PEG_STOPPED || charge_for_text(matcher, start) == PEG_STOPPED)
    return matcher->status;
  if (outcome == PEG_FAILED) matcher->nodes.count = first_node;
  if (program->unfinished && !peg_tree_finish(matcher, first_node)) return matcher->status;
  return status_of(matcher, outcome);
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

static bool begin_search(peg_matcher *matcher, const peg_request *request, bool resume) {
  const peg_options *options = &request->grammar->options;
  if (!resume) return peg_matcher_begin(matcher, request, options);
  if (options->timeout > 0) peg_matcher_set_deadline(matcher, options->timeout);
  return matcher->status == PEG_OK || peg_matcher_begin(matcher, request, options);
}

static peg_outcome try_at(peg_matcher *matcher, const peg_request *request, uint32_t start,
                          uint32_t not_ending_at, const peg_program **program) {
  if (matcher->used_steps && !matcher->memoising) peg_matcher_clear(matcher);
  matcher->nodes.count = 0;
  matcher->memo_floor = start;
  peg_outcome outcome =
      attempt(matcher, request->grammar, request->rule, (peg_build)request->output, start, program);
  if (outcome == PEG_STOPPED) return outcome;
  bool found = outcome == PEG_PASSED && matcher->position != not_ending_at &&
               (!(*program)->unchecked || is_well_formed(matcher, start, matcher->position));
  return found ? PEG_PASSED : charge_for_text(matcher, start);
}

peg_status peg_engine_search(peg_matcher *matcher, const peg_request *request, bool resume,
                             uint32_t not_ending_at, peg_result *result) {
  if (!begin_search(matcher, request, resume)) return matcher->status;
  peg_compiled *compiled = peg_cache_get(request->grammar, request->rule,
                                         (peg_build)request->output, matcher->memoising);
  if (!compiled) return matcher->status = PEG_OUT_OF_MEMORY;
  const peg_program *program = compiled->program;
  const uint8_t *subject = matcher->subject, *end = subject + matcher->length;
  bool in_utf8 = request->grammar->model.encoding == PEG_UTF8;
  for (uint32_t at = (uint32_t)request->start; at <= matcher->length; at++) {
    at = (uint32_t)(peg_scan_run(program->misses, subject + at, end) - subject);
    if (in_utf8 && is_inside_character(matcher, at)) continue;
    peg_outcome outcome = try_at(matcher, request, at, not_ending_at, &program);
    if (outcome == PEG_PASSED) return hand_over(matcher, program, at, result);
    if (outcome == PEG_STOPPED) return matcher->status;
  }
  return PEG_MISMATCH;
}
