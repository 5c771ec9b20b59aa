// The steps that need no state of their own.
#include "run/step.h"

#include "run/scan.h"
#include "text/unicode.h"
#include "text/utf8.h"

static peg_outcome passes_if(bool condition) {
  return condition ? PEG_PASSED : PEG_FAILED;
}

uint32_t peg_chars_match(const peg_chars *chars, const uint8_t *at, const uint8_t *end) {
  if (at == end) return 0;
  peg_char next = peg_utf8_decode(at, (size_t)(end - at));
  return peg_charset_has((peg_charset){chars->ranges, chars->count}, next.code) ? next.length : 0;
}

PEG_STEP(at_start) {
  return passes_if(matcher->position == 0);
}

// As bytes, only those of ASCII are letters.
static bool is_letter(peg_char c, peg_encoding encoding) {
  return c.code < (encoding == PEG_BYTES ? 0x80 : PEG_ILL_FORMED) && peg_unicode_is_letter(c.code);
}

static bool follows_letter(const peg_matcher *matcher, peg_encoding encoding) {
  uint32_t back = 1;
  if (matcher->position == 0) return false;
  const uint8_t *here = matcher->subject + matcher->position;
  while (back < 4 && back < matcher->position && peg_utf8_continues(*(here - back))) back++;
  peg_char before = peg_char_at(encoding, here - back, back);
  return before.length == back && is_letter(before, encoding);
}

PEG_STEP(at_boundary) {
  peg_encoding encoding = step->number;
  uint32_t at = matcher->position, left = matcher->length - at;
  bool precedes =
      left > 0 && is_letter(peg_char_at(encoding, matcher->subject + at, left), encoding);
  return passes_if(precedes != follows_letter(matcher, encoding));
}

// The text is checked ahead in pieces, for many runs at a time.
PEG_STEP(text) {
  enum { PIECE = 1024 };
  const uint8_t *subject = matcher->subject;
  uint32_t start = matcher->position, end = peg_matcher_check_text(matcher, start, start);
  if (end == start) {
    uint32_t wanted = matcher->length - start < PIECE ? matcher->length : start + PIECE;
    end = peg_matcher_check_text(matcher, start, wanted);
  }
  matcher->position =
      (uint32_t)(peg_scan_run(step->scan, subject + start, subject + end) - subject);
  return passes_if(matcher->position > start);
}

PEG_STEP(snapshot) {
  slots[PEG_SLOT_POSITION] = matcher->position;
  slots[PEG_SLOT_NODES] = (uint32_t)matcher->nodes.count;
  slots[PEG_SLOT_STACK] = matcher->stack_top;
  return PEG_PASSED;
}

PEG_STEP(changed) { // NOLINT(readability-non-const-parameter): all steps have one type
  return passes_if(slots[PEG_SLOT_POSITION] != matcher->position ||
                   slots[PEG_SLOT_NODES] != matcher->nodes.count ||
                   slots[PEG_SLOT_STACK] != matcher->stack_top);
}

PEG_STEP(progressed) {
  return passes_if(slots[PEG_SLOT_POSITION] != matcher->position ||
                   peg_stack_depth(matcher, matcher->stack_top) <
                       peg_stack_depth(matcher, slots[PEG_SLOT_STACK]));
}

PEG_STEP(excused) {
  return passes_if(matcher->edits &&
                   peg_edits_excuse(matcher->edits, step->number, matcher->position));
}

PEG_STEP(commit) {
  return PEG_COMMITTED;
}

PEG_STEP(note) {
  return matcher->listener->hear(matcher, step->note);
}

PEG_STEP(ask) {
  return peg_step_note(matcher, step, slots);
}

// ---- Lookbehind --------------------------------------------------------------------------------

// The length of the character that ends at `at`, or 0 at the start and inside a character.
static uint32_t length_before(const peg_matcher *matcher, uint32_t at, peg_encoding encoding) {
  for (uint32_t back = 1; back <= 4 && back <= at; back++) {
    const uint8_t *lead = matcher->subject + (at - back);
    if (encoding == PEG_UTF8 && peg_utf8_continues(*lead)) continue;
    uint32_t length = peg_char_at(encoding, lead, matcher->length - (at - back)).length;
    if (length >= back) return length == back ? back : 0;
    break;
  }
  return at > 0;
}

PEG_STEP(back) {
  peg_outcome outcome = peg_matcher_charge(matcher, 1);
  if (outcome != PEG_PASSED) return outcome;
  uint32_t at = matcher->position;
  for (uint32_t i = 0; i < step->stride.characters; i++) {
    uint32_t length = length_before(matcher, at, step->stride.encoding);
    if (length == 0) return PEG_FAILED;
    at -= length;
  }
  matcher->position = at;
  return PEG_PASSED;
}

PEG_STEP(forth) {
  for (uint32_t i = 0; i < step->stride.characters; i++) {
    uint32_t at = matcher->position;
    matcher->position +=
        peg_char_at(step->stride.encoding, matcher->subject + at, matcher->length - at).length;
  }
  return PEG_FAILED;
}

// ---- The host's functions ----------------------------------------------------------------------

// The functions know only the subject. Over a repair a guard is taken to pass, and an external to
// fail.
static uint32_t call_past_edits(peg_matcher *matcher, const peg_function *f, uint32_t start,
                                uint32_t end) {
  if (end != PEG_NONE && !peg_edits_spare(matcher->edits, start, end - start)) return end;
  uint32_t place = peg_edits_origin(matcher->edits, start);
  uint32_t answer =
      f->call(f->context, f->key, place, end == PEG_NONE ? end : place + (end - start));
  if (answer == PEG_NONE || answer == PEG_STOP) return answer;
  uint32_t length = answer - place;
  if (length <= matcher->length - start)
    return end != PEG_NONE || peg_edits_spare(matcher->edits, start, length) ? start + length
                                                                             : PEG_NONE;
  matcher->high_water = matcher->length;
  return PEG_NONE;
}

static peg_outcome ask(peg_matcher *matcher, const peg_function *f, uint32_t start, uint32_t end) {
  uint32_t answer = matcher->edits ? call_past_edits(matcher, f, start, end)
                                   : f->call(f->context, f->key, start, end);
  if (answer == PEG_STOP) {
    matcher->status = PEG_INTERRUPTED;
    return PEG_STOPPED;
  }
  if (answer != PEG_NONE) matcher->position = answer;
  peg_outcome outcome = peg_matcher_charge(matcher, 1);
  return outcome == PEG_PASSED ? passes_if(answer != PEG_NONE) : outcome;
}

PEG_STEP(guard) { // NOLINT(readability-non-const-parameter): all steps have one type
  return ask(matcher, &step->expr->function, slots[0], matcher->position);
}

PEG_STEP(external) {
  return ask(matcher, &step->expr->function, matcher->position, PEG_NONE);
}

// ---- Longest-match choice ----------------------------------------------------------------------
// Its slots are a snapshot and then a peg_kept.

static peg_kept longest_so_far(const uint32_t *slots) {
  peg_kept kept;
  memcpy(&kept, slots + PEG_STATE_SLOTS, sizeof kept);
  return kept;
}

PEG_STEP(longest_begin) {
  memcpy(slots + PEG_STATE_SLOTS, &PEG_KEPT_FAILURE, sizeof(peg_kept));
  return peg_step_snapshot(matcher, step, slots);
}

PEG_STEP(longest_offer) {
  peg_kept kept = longest_so_far(slots);
  if (kept.end == PEG_NONE || kept.end < matcher->position) {
    if (!peg_keep(matcher, slots[PEG_SLOT_NODES], &kept)) return PEG_STOPPED;
    memcpy(slots + PEG_STATE_SLOTS, &kept, sizeof kept);
  }
  return peg_go_back(matcher, slots);
}

PEG_STEP(longest_end) {
  return peg_replay(matcher, longest_so_far(slots));
}

peg_outcome peg_go_back(peg_matcher *matcher, const uint32_t state[PEG_STATE_SLOTS]) {
  int64_t distance = matcher->position - state[PEG_SLOT_POSITION];
  peg_outcome outcome = peg_matcher_charge(matcher, 1 + distance);
  matcher->position = state[PEG_SLOT_POSITION];
  matcher->nodes.count = state[PEG_SLOT_NODES];
  matcher->stack_top = state[PEG_SLOT_STACK];
  return outcome;
}
