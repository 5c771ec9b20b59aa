// The public calls that match. Each sends a context-free grammar to the general matcher, and any
// other to the PEG engine.
#include "api/grammar.h"
#include "cfg/cfg.h"
#include "engine/engine.h"

static bool is_context_free(const peg_grammar *grammar) {
  return PEG_UNLIKELY(grammar->model.context_free);
}

bool peg_grammar_check_entry(peg_grammar *grammar, uint32_t rule, peg_error *error) {
  const peg_rule *entry = &peg_grammar_model(grammar)->rules[rule];
  if (entry->origin == PEG_RULE_INSTANCE) {
    *error =
        (peg_error){PEG_BAD_GRAMMAR, entry->place,
                    "a match cannot start from this rule without arguments for its parameters"};
    return false;
  }
  return !is_context_free(grammar) || peg_general_check_entry(grammar, rule, error);
}

peg_status peg_match(peg_matcher *matcher, const peg_request *request, peg_result *result) {
  if (is_context_free(request->grammar)) return peg_general_match(matcher, request, result);
  return peg_engine_match(matcher, request, result);
}

peg_status peg_search(peg_matcher *matcher, const peg_request *request, bool resume,
                      uint32_t not_ending_at, peg_result *result) {
  if (is_context_free(request->grammar))
    return peg_general_search(matcher, request, resume, not_ending_at, result);
  return peg_engine_search(matcher, request, resume, not_ending_at, result);
}

peg_status peg_explain(peg_matcher *matcher, const peg_request *request, peg_failure *failure) {
  if (is_context_free(request->grammar)) return peg_general_explain(matcher, request, failure);
  return peg_engine_explain(matcher, request, failure);
}

peg_status peg_observe(peg_matcher *matcher, const peg_request *request, peg_observer *observer,
                       void *context, peg_result *result) {
  if (is_context_free(request->grammar))
    return peg_general_observe(matcher, request, observer, context, result);
  return peg_engine_observe(matcher, request, observer, context, result);
}
