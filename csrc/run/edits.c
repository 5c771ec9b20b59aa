// Looks up positions among edits.
#include "run/edits.h"

// The number of edits that end at or before a position of the repaired text.
static size_t count_before(const peg_edits *edits, uint32_t position) {
  size_t low = 0, high = edits->count;
  while (low < high) {
    size_t middle = low + (high - low) / 2;
    if (edits->items[middle].at + edits->items[middle].length <= position)
      low = middle + 1;
    else
      high = middle;
  }
  return low;
}

uint32_t peg_edits_origin(const peg_edits *edits, uint32_t position) {
  size_t passed = count_before(edits, position);
  if (passed < edits->count && edits->items[passed].at < position &&
      edits->items[passed].commit == PEG_NONE)
    return edits->items[passed].end;
  if (passed == 0) return position;
  const peg_edit *last = &edits->items[passed - 1];
  return last->end + (position - last->at - last->length);
}

bool peg_edits_spare(const peg_edits *edits, uint32_t position, uint32_t length) {
  for (size_t i = count_before(edits, position); i < edits->count; i++) {
    if (edits->items[i].at >= position + length) break;
    if (edits->items[i].commit == PEG_NONE) return false;
  }
  return true;
}

bool peg_edits_excuse(const peg_edits *edits, uint32_t commit, uint32_t position) {
  size_t i = position > 0 ? count_before(edits, position - 1) : 0;
  for (; i < edits->count && edits->items[i].at <= position; i++)
    if (edits->items[i].at == position && edits->items[i].commit == commit) return true;
  return false;
}
