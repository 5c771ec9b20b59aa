// The errors of a recovery, each explained as if those before it had not been made.
#ifndef PEG_RECOVER_REPORT_H
#define PEG_RECOVER_REPORT_H

#include "explain/inquiry.h"
#include "recover/search.h"

// It runs the program that notes failures, on a matcher of its own.
typedef struct {
  peg_inquiry inquiry;
  peg_listener inner; // the inquiry's own
  peg_run run;
  uint32_t pause_at;
  peg_checkpoint checkpoint; // before the last repair
  peg_bookmark bookmark;     // the inquiry's, at that checkpoint
} peg_reporter;

void peg_reporter_free(peg_reporter *reporter);

// Explains why the draft's text has failed, as `fault` says that it has. False at a limit, which
// the reporter's matcher names.
bool peg_report(peg_reporter *reporter, const peg_fault *fault, peg_failure *failure);

// Adds a failure that the reporter's matcher has just given to the errors of `owner`, and gives the
// fault its place. False at a limit.
bool peg_add_error(peg_matcher *owner, peg_failure failure, peg_fault *fault);
// Completes the fault of that failure.
void peg_find_asked(const peg_reporter *reporter, peg_fault *fault);
// Makes the owner's errors fit to be handed over.
void peg_finish_errors(peg_matcher *owner);

#endif
