// How a text that error recovery has repaired differs from the subject.
#ifndef PEG_RUN_EDITS_H
#define PEG_RUN_EDITS_H

#include "base/arena.h"

typedef struct {
  uint32_t start, end; // of the subject's text that is passed over
  uint32_t at, length; // of what stands for that in the repaired text
  // The id of a commit that fails at `at` and whose rule passes over the text, which then stays as
  // it is. Otherwise PEG_NONE.
  uint32_t commit;
} peg_edit;

typedef struct {
  peg_string subject;
  const peg_edit *items; // in the order of the text
  size_t count;
} peg_edits;

// Where a position of the repaired text lies in the subject. At a deletion that is after it.
uint32_t peg_edits_origin(const peg_edits *edits, uint32_t position);
// Whether the repaired text has `length` bytes at `position` as the subject has them.
bool peg_edits_spare(const peg_edits *edits, uint32_t position, uint32_t length);
// Whether the commit with that id is to be passed over where it fails at `position`.
bool peg_edits_excuse(const peg_edits *edits, uint32_t commit, uint32_t position);

#endif
