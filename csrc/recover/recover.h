// Error recovery without annotations: the subject is repaired, error by error, until it matches.
#ifndef PEG_RECOVER_RECOVER_H
#define PEG_RECOVER_RECOVER_H

#include "engine/cache.h"

typedef struct {
  peg_cache *cache;
  peg_matcher *explainer; // it has just given `first`, the failure of the request
  peg_failure first;
  uint32_t most_repairs;
} peg_recovery_task;

// As peg_recover, on a matcher that has begun the request, whose subject is well-formed.
peg_status peg_recover_from(const peg_recovery_task *task, peg_matcher *matcher,
                            const peg_request *request, peg_recovery *out);

#endif
