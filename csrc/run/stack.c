// pest's stack. Entries never change and each refers to the one below it, so the index of the top
// one is all that backtracking has to restore.
#include "base/map.h"
#include "run/memo.h"
#include "text/utf8.h"

typedef struct {
  const char *text;
  const char *name; // for back references, or NULL
  uint32_t length;
  uint32_t below; // as `stack_top`
  uint32_t depth;
} entry;

static const entry *entry_at(const peg_matcher *matcher, uint32_t top) {
  return (const entry *)matcher->stack.items + (top - 1);
}

uint32_t peg_stack_depth(const peg_matcher *matcher, uint32_t top) {
  return top ? entry_at(matcher, top)->depth : 0;
}

static peg_string text_of(const entry *e) {
  return (peg_string){e->text, e->length};
}

// Equal stacks get the same index, so that they find the same memo entries.
static peg_outcome push(peg_matcher *matcher, peg_string text, const char *name) {
  uint32_t below = matcher->stack_top;
  peg_memo_key key = {.routine = PEG_NONE, .position = PEG_NONE, .stack_top = below};
  matcher->used_steps = true;
  if (matcher->memoising) {
    key.setting = peg_hash(text) ^ peg_hash(PEG_KEY(name));
    const peg_kept *known = peg_memo_get(matcher, &key);
    const entry *same = known ? entry_at(matcher, known->stack_top) : NULL;
    if (same && same->name == name && peg_string_equal(text_of(same), text)) {
      matcher->stack_top = known->stack_top;
      return peg_matcher_charge(matcher, 1 + (int64_t)text.length);
    }
  }
  entry added = {text.bytes, name, (uint32_t)text.length, below,
                 peg_stack_depth(matcher, below) + 1};
  entry *room = peg_buffer_push(matcher, &matcher->stack, sizeof added);
  if (!room) return PEG_STOPPED;
  *room = added;
  matcher->stack_top = (uint32_t)matcher->stack.count;
  if (matcher->memoising &&
      !peg_memo_put(matcher, &key, (peg_kept){.stack_top = matcher->stack_top}))
    return PEG_STOPPED;
  return peg_matcher_charge(matcher, 1);
}

PEG_STEP(push) {
  const char *text = (const char *)matcher->subject + slots[0];
  return push(matcher, (peg_string){text, matcher->position - slots[0]}, NULL);
}

PEG_STEP(push_literal) {
  return push(matcher, step->expr->literal.text, NULL);
}

PEG_STEP(drop) {
  peg_stack_touch(matcher, step->number ? 0 : peg_stack_depth(matcher, matcher->stack_top));
  if (!step->number && !matcher->stack_top) return PEG_FAILED;
  matcher->stack_top = step->number ? 0 : entry_at(matcher, matcher->stack_top)->below;
  return peg_matcher_charge(matcher, 1);
}

static peg_outcome consume(peg_matcher *matcher, uint32_t index) {
  peg_stack_touch(matcher, peg_stack_depth(matcher, index));
  if (!index) return PEG_FAILED;
  const entry *top = entry_at(matcher, index);
  const char *here = (const char *)matcher->subject + matcher->position;
  if (top->length == 0) return PEG_PASSED;
  if (top->length > matcher->length - matcher->position || *here != *top->text) return PEG_FAILED;
  peg_outcome outcome = peg_matcher_charge(matcher, 1 + top->length / 16);
  if (outcome != PEG_PASSED) return outcome;
  if (memcmp(here, top->text, top->length) != 0) return PEG_FAILED;
  matcher->position += top->length;
  return PEG_PASSED;
}

PEG_STEP(peek) {
  return consume(matcher, matcher->stack_top);
}

// The latest entry with the name that `expr` has for it, or 0.
static uint32_t find_named(const peg_matcher *matcher, const peg_expr *expr) {
  uint32_t index = matcher->stack_top;
  while (index && entry_at(matcher, index)->name != expr->entry.bytes)
    index = entry_at(matcher, index)->below;
  return index;
}

static peg_outcome charge_down_to(peg_matcher *matcher, uint32_t index) {
  int64_t above = peg_stack_depth(matcher, matcher->stack_top) - peg_stack_depth(matcher, index);
  return peg_matcher_charge(matcher, 1 + above);
}

PEG_STEP(name) {
  const entry *top = entry_at(matcher, matcher->stack_top);
  matcher->stack_top = top->below;
  return push(matcher, text_of(top), step->expr->entry.bytes);
}

PEG_STEP(recall) {
  uint32_t index = find_named(matcher, step->expr);
  peg_outcome outcome = charge_down_to(matcher, index);
  return outcome == PEG_PASSED ? consume(matcher, index) : outcome;
}

PEG_STEP(unwind) {
  uint32_t index = find_named(matcher, step->expr);
  peg_outcome outcome = charge_down_to(matcher, index);
  peg_stack_touch(matcher, peg_stack_depth(matcher, index));
  matcher->stack_top = index ? entry_at(matcher, index)->below : 0;
  return outcome;
}

// An entry that starts with a stray continuation byte might be found inside a character.
PEG_STEP(seek) {
  if (!matcher->stack_top) return PEG_PASSED;
  const entry *top = entry_at(matcher, matcher->stack_top);
  if (top->length == 0 || peg_utf8_continues((uint8_t)*top->text)) return PEG_PASSED;
  const uint8_t *here = matcher->subject + matcher->position;
  const uint8_t *found = memchr(here, *top->text, matcher->length - matcher->position);
  matcher->position = found ? (uint32_t)(found - matcher->subject) : matcher->length;
  return PEG_PASSED;
}

// Entries by their place from the bottom: `from` up to, but without, `to`.
typedef struct {
  int64_t from, to;
} slice;

static bool find_slice(const peg_expr *expr, int64_t depth, slice *s) {
  if (expr->kind != PEG_EXPR_PEEK_SLICE)
    *s = (slice){0, depth};
  else
    *s = (slice){expr->slice.from < 0 ? depth + expr->slice.from : expr->slice.from,
                 expr->slice.to == PEG_SLICE_END ? depth
                 : expr->slice.to < 0            ? depth + expr->slice.to
                                                 : expr->slice.to};
  return s->from >= 0 && s->from <= depth && s->to >= 0 && s->to <= depth;
}

// The entry under `top` if it is in the slice or above it, and otherwise NULL.
static const entry *entry_above(const peg_matcher *matcher, uint32_t top, slice s) {
  return peg_stack_depth(matcher, top) > s.from ? entry_at(matcher, top) : NULL;
}

// The walk is always from the top down. For a slice, whose text runs the other way, it goes
// backwards through the subject. What lies beyond the subject's end is not compared.
static bool text_is_here(const peg_matcher *matcher, slice s, uint64_t length, bool upward) {
  const uint8_t *here = matcher->subject + matcher->position;
  uint64_t done = 0, left = matcher->length - matcher->position;
  for (const entry *e = entry_above(matcher, matcher->stack_top, s); e;
       e = entry_above(matcher, e->below, s)) {
    if (e->depth > s.to || e->length == 0) continue;
    uint64_t at = upward ? length - done - e->length : done;
    size_t compared = at + e->length <= left ? e->length : (size_t)(left - at);
    if (at < left && memcmp(here + at, e->text, compared) != 0) return false;
    done += e->length;
  }
  return true;
}

static uint64_t length_of(const peg_matcher *matcher, slice s) {
  uint64_t length = 0;
  for (const entry *e = entry_above(matcher, matcher->stack_top, s); e;
       e = entry_above(matcher, e->below, s))
    length += e->depth <= s.to ? e->length : 0;
  return length;
}

// The entries whose text `expr` asks for, if the stack has them.
static bool find_entries(const peg_matcher *matcher, const peg_expr *expr, slice *s) {
  int64_t depth = peg_stack_depth(matcher, matcher->stack_top);
  if (expr->kind == PEG_EXPR_PEEK && expr->entry.bytes)
    depth = peg_stack_depth(matcher, find_named(matcher, expr));
  *s = (slice){depth - 1, depth};
  bool takes_top = expr->kind == PEG_EXPR_PEEK || expr->kind == PEG_EXPR_POP;
  return takes_top ? depth > 0 : find_slice(expr, depth, s);
}

PEG_STEP(give_up) {
  matcher->status = PEG_UNDECIDED;
  return PEG_STOPPED;
}

PEG_STEP(peek_ahead) {
  slice s;
  if (!find_entries(matcher, step->expr, &s)) return PEG_PASSED;
  uint64_t length = length_of(matcher, s), left = matcher->length - matcher->position;
  if (length <= left) return PEG_PASSED;
  if (text_is_here(matcher, s, length, step->expr->kind == PEG_EXPR_PEEK_SLICE))
    return peg_step_give_up(matcher, step, slots);
  return peg_matcher_charge(matcher, 1);
}

PEG_STEP(peek_slice) {
  int64_t depth = peg_stack_depth(matcher, matcher->stack_top);
  peg_stack_touch(matcher, 0);
  slice s;
  if (!find_slice(step->expr, depth, &s)) return PEG_FAILED;
  uint64_t length = length_of(matcher, s);
  bool fits = length <= matcher->length - matcher->position;
  bool here = fits && text_is_here(matcher, s, length, step->expr->kind == PEG_EXPR_PEEK_SLICE);
  int64_t work = 1 + depth - s.from + (fits ? (int64_t)length / 16 : 0);
  peg_outcome outcome = peg_matcher_charge(matcher, work);
  if (outcome != PEG_PASSED) return outcome;
  if (!here) return PEG_FAILED;
  matcher->position += (uint32_t)length;
  return PEG_PASSED;
}

uint32_t peg_stack_text(const peg_matcher *matcher, const peg_expr *expr, char *out,
                        uint32_t size) {
  slice s;
  if (!find_entries(matcher, expr, &s)) return PEG_NONE;
  uint32_t length = 0;
  for (const entry *e = entry_above(matcher, matcher->stack_top, s); e;
       e = entry_above(matcher, e->below, s)) {
    if (e->depth > s.to || e->length == 0) continue;
    uint32_t at = expr->kind == PEG_EXPR_PEEK_SLICE ? 0 : length;
    uint32_t added = e->length < size - at ? e->length : size - at;
    length = length + added < size ? length + added : size;
    memmove(out + at + added, out + at, length - at - added);
    memcpy(out + at, e->text, added);
  }
  return length;
}
