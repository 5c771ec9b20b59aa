// The public calls that match.
#include "run/engine.h"

bool peg_grammar_check_entry(peg_grammar *grammar, uint32_t rule, peg_error *error) {
  (void)grammar, (void)rule, (void)error;
  return true;
}

peg_status peg_match(peg_matcher *matcher, const peg_request *request, peg_result *result) {
  return peg_engine_match(matcher, request, result);
}

peg_status peg_search(peg_matcher *matcher, const peg_request *request, bool resume,
                      uint32_t not_ending_at, peg_result *result) {
  return peg_engine_search(matcher, request, resume, not_ending_at, result);
}

peg_status peg_explain(peg_matcher *matcher, const peg_request *request, peg_failure *failure) {
  return peg_engine_explain(matcher, request, failure);
}

peg_status peg_observe(peg_matcher *matcher, const peg_request *request, peg_observer *observer,
                       void *context, peg_result *result) {
  return peg_engine_observe(matcher, request, observer, context, result);
}
