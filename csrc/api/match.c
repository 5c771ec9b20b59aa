// The public calls that match. Each chooses between the PEG engine and the context-free matcher.
#include "api/grammar.h"
#include "engine/engine.h"
#include "text/utf8.h"

// The context-free matcher, if the request needs it. Without a machine for the rule it is NULL too,
// and `status` says why.
PEG_NOINLINE static peg_cfg *prepare_cfg(const peg_request *request, peg_status *status) {
  peg_cfg *cfg = &request->grammar->cfg;
  peg_error error;
  if (!peg_cfg_prepare(cfg, request->rule, &error)) *status = error.status;
  return *status != PEG_OK || peg_cfg_is_deterministic(cfg, request->rule) ? NULL : cfg;
}

static inline peg_cfg *cfg_for(const peg_request *request, peg_status *status) {
  *status = PEG_OK;
  return PEG_LIKELY(!request->grammar->model.context_free) ? NULL : prepare_cfg(request, status);
}

bool peg_grammar_check_entry(peg_grammar *grammar, uint32_t rule, peg_error *error) {
  const peg_rule *entry = &grammar->model.rules[rule];
  if (entry->origin == PEG_RULE_INSTANCE) {
    *error =
        (peg_error){PEG_BAD_GRAMMAR, entry->place,
                    "a match cannot start from this rule without arguments for its parameters"};
    return false;
  }
  return !grammar->model.context_free || peg_cfg_prepare(&grammar->cfg, rule, error);
}

peg_status peg_match(peg_matcher *matcher, const peg_request *request, peg_result *result) {
  peg_status status;
  peg_cfg *cfg = cfg_for(request, &status);
  if (cfg) return peg_cfg_match(cfg, matcher, request, result);
  if (status != PEG_OK) return status;
  return peg_engine_match(&request->grammar->cache, matcher, request, result);
}

peg_status peg_search(peg_matcher *matcher, const peg_request *request, bool resume,
                      uint32_t not_ending_at, peg_result *result) {
  peg_status status;
  peg_cfg *cfg = cfg_for(request, &status);
  if (cfg) return peg_cfg_search(cfg, matcher, request, resume, not_ending_at, result);
  if (status != PEG_OK) return status;
  return peg_engine_search(&request->grammar->cache, matcher, request, resume, not_ending_at,
                           result);
}

// The context-free matcher keeps no positions, so it cannot say where a bracket opened. What the
// rules match as a PEG is one of its derivations, and will do if it gets as far.
static peg_status find_unclosed(const peg_matcher *matcher, const peg_request *request,
                                peg_failure *failure) {
  if (failure->position < request->subject.length || request->grammar->model.original)
    return PEG_OK;
  peg_matcher *other = peg_matcher_new(&matcher->allocator, matcher->interrupted, matcher->context);
  if (!other) return PEG_OUT_OF_MEMORY;
  peg_failure as_peg;
  peg_status status = peg_engine_explain(&request->grammar->cache, other, request, &as_peg);
  peg_matcher_free(other);
  if (status == PEG_OK && as_peg.unclosed) {
    failure->unclosed = true;
    memcpy(failure->hint, as_peg.hint, sizeof as_peg.hint);
  }
  return status == PEG_INTERRUPTED || status == PEG_OUT_OF_MEMORY ? status : PEG_OK;
}

peg_status peg_explain(peg_matcher *matcher, const peg_request *request, peg_failure *failure) {
  peg_status status;
  peg_cfg *cfg = cfg_for(request, &status);
  if (status != PEG_OK) return status;
  if (!cfg) return peg_engine_explain(&request->grammar->cache, matcher, request, failure);
  status = peg_cfg_explain(cfg, matcher, request, failure);
  return status == PEG_OK ? find_unclosed(matcher, request, failure) : status;
}

// The context-free matcher does not try one thing at a time, so it has no attempts to report.
peg_status peg_observe(peg_matcher *matcher, const peg_request *request, peg_observer *observer,
                       void *context, peg_result *result) {
  peg_status status;
  if (cfg_for(request, &status)) return PEG_BAD_GRAMMAR;
  if (status != PEG_OK) return status;
  return peg_engine_observe(&request->grammar->cache, matcher, request, observer, context, result);
}

// All that an attempt read and gave back has been charged for, but for stretches of bounded length.
bool peg_met_ill_formed(const peg_matcher *matcher, const peg_request *request) {
  enum { UNCHARGED = 256 };
  if (request->grammar->model.encoding == PEG_BYTES) return false;
  size_t length = request->subject.length - request->start;
  if (length > UNCHARGED) {
    if (request->grammar->model.context_free &&
        !peg_cfg_is_deterministic(&request->grammar->cfg, request->rule))
      return true;
    uint64_t read = matcher->position - request->start + peg_matcher_work(matcher) + UNCHARGED;
    while (read < length &&
           peg_utf8_continues((uint8_t)request->subject.bytes[request->start + read]))
      read++;
    if (read < length) length = (size_t)read;
  }
  return !peg_utf8_is_valid(request->subject.bytes + request->start, length);
}
