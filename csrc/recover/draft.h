// The subject with its repairs so far, and perhaps one more on trial.
//
// Only a window of what follows the last repair is copied in, so that a trial costs the same in a
// subject of any size.
#ifndef PEG_RECOVER_DRAFT_H
#define PEG_RECOVER_DRAFT_H

#include "run/matcher.h"

// The subject's text from `start` to `end` gives way to `word`.
typedef struct {
  uint32_t start, end;
  uint32_t commit; // as in peg_edit
  uint32_t length;
  char word[PEG_SHOWN_SIZE + 2];
} peg_repair;

typedef struct {
  peg_buffer text;   // never moves, since pest's stack points into it
  peg_buffer made;   // of peg_edit, with room for one more
  peg_edits edits;   // those made, and that on trial
  uint32_t floor;    // where the last edit made ends in the subject; the next starts no earlier
  uint32_t floor_at; // the same place in the text
  uint32_t valid;    // the bytes of the text that need no copying
  bool is_whole;     // the window reaches the end of the subject
} peg_draft;

// The draft's memory is the matcher's. Those that return false have met a limit.
bool peg_draft_begin(peg_draft *draft, peg_matcher *matcher, peg_string subject);
void peg_draft_free(peg_draft *draft, peg_matcher *matcher);

// A repair that changes nothing, at a place in the subject.
static inline peg_repair peg_no_repair(uint32_t place) {
  return (peg_repair){place, place, PEG_NONE, .length = 0};
}

// Where a place in the subject, at or after the floor, lies in the text.
static inline uint32_t peg_draft_position(const peg_draft *draft, uint32_t place) {
  return draft->floor_at + (place - draft->floor);
}

// The reverse. A position before the floor gives the floor.
static inline uint32_t peg_draft_place(const peg_draft *draft, uint32_t position) {
  return draft->floor + (position > draft->floor_at ? position - draft->floor_at : 0);
}

bool peg_draft_has_room(const peg_draft *draft, const peg_repair *repair);
// Makes the text that of a trial, with up to `window` bytes after the repair.
void peg_draft_try(peg_draft *draft, const peg_repair *repair, size_t window);
bool peg_draft_make(peg_draft *draft, peg_matcher *matcher, const peg_repair *repair);

#endif
