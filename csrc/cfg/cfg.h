// Matching a context-free grammar, in which any derivation counts.
#ifndef PEG_CFG_CFG_H
#define PEG_CFG_CFG_H

#include "peg.h"

// The machines of one grammar, each made when its rule is first asked for.
typedef struct peg_general peg_general;

// Both accept NULL.
void peg_general_free(peg_general *general);
size_t peg_general_size(const peg_general *general);

// These do what their namesakes in peg.h do. A rule that one character of lookahead decides means
// the same as a PEG, and is passed on to the engine.
bool peg_general_check_entry(peg_grammar *grammar, uint32_t rule, peg_error *error);
peg_status peg_general_match(peg_matcher *matcher, const peg_request *request, peg_result *result);
peg_status peg_general_search(peg_matcher *matcher, const peg_request *request, bool resume,
                              uint32_t not_ending_at, peg_result *result);
peg_status peg_general_explain(peg_matcher *matcher, const peg_request *request,
                               peg_failure *failure);
// Gives PEG_BAD_GRAMMAR for any other rule, which is not matched by trying one thing at a time.
peg_status peg_general_observe(peg_matcher *matcher, const peg_request *request,
                               peg_observer *observer, void *context, peg_result *result);

#endif
