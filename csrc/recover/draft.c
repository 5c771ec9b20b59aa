// Copies the subject, as far as it is needed, with its repairs.
#include "recover/draft.h"

enum { SPARE_BYTES = 16384 }; // for insertions, beside a share of the subject's length

static bool reserve_edit(peg_draft *draft, peg_matcher *matcher) {
  if (!peg_buffer_reserve(matcher, &draft->made, draft->made.count + 1, sizeof(peg_edit)))
    return false;
  draft->edits.items = draft->made.items;
  draft->edits.count = draft->made.count;
  return true;
}

bool peg_draft_begin(peg_draft *draft, peg_matcher *matcher, peg_string subject) {
  *draft = (peg_draft){.edits.subject = subject};
  return peg_buffer_reserve(matcher, &draft->text,
                            subject.length + subject.length / 2 + SPARE_BYTES, 1) &&
         reserve_edit(draft, matcher);
}

void peg_draft_free(peg_draft *draft, peg_matcher *matcher) {
  peg_budget_free(&matcher->budget, &draft->text);
  peg_budget_free(&matcher->budget, &draft->made);
}

bool peg_draft_has_room(const peg_draft *draft, const peg_repair *repair) {
  size_t length = draft->floor_at + (draft->edits.subject.length - draft->floor) + repair->length;
  return length < draft->text.size && length <= PEG_MAX_SUBJECT;
}

// Writes the text up to the end of the repair.
static peg_edit write_repair(peg_draft *draft, const peg_repair *repair) {
  char *text = draft->text.items;
  const char *subject = draft->edits.subject.bytes;
  uint32_t at = peg_draft_position(draft, repair->start);
  if (at > draft->valid)
    memcpy(text + draft->valid, subject + repair->start - (at - draft->valid), at - draft->valid);
  draft->valid = at;
  bool stays = repair->commit != PEG_NONE;
  uint32_t length = stays ? repair->end - repair->start : repair->length;
  memcpy(text + at, stays ? subject + repair->start : repair->word, length);
  peg_edit edit = {repair->start, repair->end, at, length, repair->commit};
  ((peg_edit *)draft->made.items)[draft->made.count] = edit;
  return edit;
}

void peg_draft_try(peg_draft *draft, const peg_repair *repair, size_t window) {
  peg_edit edit = write_repair(draft, repair);
  bool is_edit = edit.end > edit.start || edit.length > 0 || edit.commit != PEG_NONE;
  draft->edits.count = draft->made.count + is_edit;
  size_t rest = draft->edits.subject.length - edit.end;
  draft->is_whole = rest <= window;
  if (!draft->is_whole) rest = window;
  char *tail = (char *)draft->text.items + edit.at + edit.length;
  memcpy(tail, draft->edits.subject.bytes + edit.end, rest);
  tail[rest] = 0;
  draft->text.count = edit.at + edit.length + rest;
}

bool peg_draft_make(peg_draft *draft, peg_matcher *matcher, const peg_repair *repair) {
  peg_edit edit = write_repair(draft, repair);
  draft->made.count++;
  draft->floor = edit.end;
  draft->valid = draft->floor_at = edit.at + edit.length;
  return reserve_edit(draft, matcher);
}
