// Running a grammar as a PEG, on whichever program and engine suits the attempt.
#ifndef PEG_ENGINE_ENGINE_H
#define PEG_ENGINE_ENGINE_H

#include "engine/cache.h"

// These four do what their namesakes in peg.h do.
peg_status peg_engine_match(peg_cache *cache, peg_matcher *matcher, const peg_request *request,
                            peg_result *result);
peg_status peg_engine_search(peg_cache *cache, peg_matcher *matcher, const peg_request *request,
                             bool resume, uint32_t not_ending_at, peg_result *result);
peg_status peg_engine_explain(peg_cache *cache, peg_matcher *matcher, const peg_request *request,
                              peg_failure *failure);
peg_status peg_engine_observe(peg_cache *cache, peg_matcher *matcher, const peg_request *request,
                              peg_observer *observer, void *context, peg_result *result);

// Runs a request that peg_matcher_begin began on the rules as written, telling `listener` of each.
peg_status peg_engine_listen(peg_cache *cache, peg_matcher *matcher, const peg_request *request,
                             peg_listener *listener);

#endif
