// Matching a context-free grammar, in which any derivation counts.
#ifndef PEG_CFG_CFG_H
#define PEG_CFG_CFG_H

#include "analysis/graph.h"

// The machines of one grammar, each made when its rule is first asked for. Ready for use with the
// first two fields and the arena's allocator set, and the rest zero.
typedef struct {
  const peg_model *model;
  const peg_options *options;
  peg_trap trap;
  peg_arena arena;
  struct peg_machine **machines; // for each rule, or NULL
  peg_edges made;                // the rules that have one
  size_t size;                   // of their arenas and buffers
} peg_cfg;

void peg_cfg_free(peg_cfg *cfg);
size_t peg_cfg_size(const peg_cfg *cfg);

// Makes the rule's machine if it has none. If that fails, `error` says why.
bool peg_cfg_prepare(peg_cfg *cfg, uint32_t rule, peg_error *error);
// Whether the rule is prepared, and one character of lookahead decides it. It then means the same
// as a PEG.
bool peg_cfg_is_deterministic(const peg_cfg *cfg, uint32_t rule);

// These do what their namesakes in peg.h do, for a rule that is prepared.
peg_status peg_cfg_match(peg_cfg *cfg, peg_matcher *matcher, const peg_request *request,
                         peg_result *result);
peg_status peg_cfg_search(peg_cfg *cfg, peg_matcher *matcher, const peg_request *request,
                          bool resume, uint32_t not_ending_at, peg_result *result);
peg_status peg_cfg_explain(peg_cfg *cfg, peg_matcher *matcher, const peg_request *request,
                           peg_failure *failure);

#endif
