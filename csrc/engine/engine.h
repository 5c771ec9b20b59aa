// Running a grammar as a PEG, on whichever program and engine suits the attempt.
#ifndef PEG_ENGINE_ENGINE_H
#define PEG_ENGINE_ENGINE_H

#include "run/matcher.h"

// These four do what their namesakes in peg.h do.
peg_status peg_engine_match(peg_matcher *matcher, const peg_request *request, peg_result *result);
peg_status peg_engine_search(peg_matcher *matcher, const peg_request *request, bool resume,
                             uint32_t not_ending_at, peg_result *result);
peg_status peg_engine_explain(peg_matcher *matcher, const peg_request *request,
                              peg_failure *failure);
peg_status peg_engine_observe(peg_matcher *matcher, const peg_request *request,
                              peg_observer *observer, void *context, peg_result *result);

// Tries one rule at `start`, within an attempt that peg_matcher_begin began. With PEG_OK the
// matcher's position is the end of the match, and the output has been added to its nodes. The
// text is not checked for ill-formed bytes. The work of all such calls together stays linear.
peg_status peg_engine_attempt(peg_matcher *matcher, peg_grammar *grammar, uint32_t rule,
                              peg_output output, uint32_t start);

// Runs a request that peg_matcher_begin began on the rules as written, telling `listener` of each.
peg_status peg_engine_listen(peg_matcher *matcher, const peg_request *request,
                             peg_listener *listener);

#endif
