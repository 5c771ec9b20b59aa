// Memoisation, of just those calls and scans whose repetition would cost more than a constant.
#include "run/memo.h"

#include "run/scan.h"

enum {
  WORTH_KEEPING = 16, // calls that a routine must make before its outcome is stored
  SPAN_BLOCK = 512,

};

// What a memoised routine keeps in its slots.
typedef struct {
  peg_memo_key key;
  uint32_t first_node;
  uint32_t effort, stack_reach; // the matcher's, at the start
} call;

_Static_assert(sizeof(call) <= PEG_MEMO_SLOTS * sizeof(uint32_t), "a call fits its slots");

// In a key, for an outcome that is the same whatever the stack holds, and leaves it as it is.
#define ANY_STACK PEG_NONE

static call call_in(const uint32_t *slots) {
  call c;
  memcpy(&c, slots, sizeof c);
  return c;
}

// An outcome that holds for just one stack has a second entry, whose `end` is its reach.
static peg_memo_key reach_key(peg_memo_key key) {
  key.routine++;
  return key;
}

PEG_STEP(memo_find) {
  peg_memo_key key = {step, matcher->position, ANY_STACK,
                      peg_recursion_round(matcher, step->routine.cycle),
                      matcher->listener ? matcher->listener->setting(matcher) : 0};
  bool is_known = peg_memo_get(matcher, &key);
  if (!is_known && step->routine.key & PEG_USES_STACK) {
    key.stack_top = matcher->stack_top;
    is_known = peg_memo_get(matcher, &key);
  }
  call c = {key, (uint32_t)matcher->nodes.count, ++matcher->effort, matcher->stack_reach};
  memcpy(slots, &c, sizeof c);
  if (is_known) return PEG_PASSED;
  matcher->stack_reach = PEG_NONE;
  return PEG_FAILED;
}

PEG_STEP(memo_take) {
  call c = call_in(slots);
  peg_kept kept = *peg_memo_get(matcher, &c.key);
  if (c.key.stack_top == ANY_STACK) {
    kept.stack_top = matcher->stack_top;
  } else {
    peg_memo_key key = reach_key(c.key);
    peg_stack_touch(matcher, peg_memo_get(matcher, &key)->end);
  }
  return peg_replay(matcher, kept);
}

// Whether the call used only the entries that it pushed, and left none. A seed has its own stack.
static bool suits_any_stack(const peg_matcher *matcher, const call *c, uint32_t reach,
                            bool passed) {
  uint32_t top = c->key.stack_top;
  if (top == ANY_STACK) return true;
  if (c->key.round != 0 || (passed && matcher->stack_top != top)) return false;
  return reach > peg_stack_depth(matcher, top);
}

// A call that is stored costs its caller one unit from then on, and so it counts as that. One that
// holds for a single round of a growing seed saves a later growth nothing.
PEG_STEP(memo_keep) {
  call c = call_in(slots);
  uint32_t reach = matcher->stack_reach;
  peg_stack_touch(matcher, c.stack_reach);
  if (matcher->effort - c.effort < WORTH_KEEPING) return PEG_PASSED;
  if (c.key.round == 0) matcher->effort = c.effort;
  if (suits_any_stack(matcher, &c, reach, step->number)) {
    c.key.stack_top = ANY_STACK;
  } else {
    peg_memo_key key = reach_key(c.key);
    if (!peg_memo_put(matcher, &key, (peg_kept){.end = reach})) return PEG_STOPPED;
  }
  peg_kept kept = PEG_KEPT_FAILURE;
  if (step->number && !peg_keep(matcher, c.first_node, &kept)) return PEG_STOPPED;
  if (!peg_memo_put(matcher, &c.key, kept)) return PEG_STOPPED;
  return step->number ? peg_replay(matcher, kept) : PEG_PASSED;
}

// This much stores a long loop at every second block, and seldom where it merely starts.
PEG_STEP(memo_far) {
  matcher->effort += WORTH_KEEPING / 2 - 1;
  return PEG_PASSED;
}

// The end of a run is stored under the start of each block that it reaches.
PEG_STEP(memo_span) {
  const uint8_t *subject = matcher->subject;
  uint32_t at = matcher->position, first_block = (at | (SPAN_BLOCK - 1)) + 1, block = first_block;
  for (;; block += SPAN_BLOCK) {
    uint32_t limit = block < matcher->length ? block : matcher->length;
    at = (uint32_t)(peg_scan_run(step->scan, subject + at, subject + limit) - subject);
    if (at < block) break;
    const peg_kept *known = peg_memo_get(matcher, &(peg_memo_key){.routine = step, .position = at});
    if (!known) continue;
    at = known->end;
    break;
  }
  for (peg_memo_key key = {.routine = step, .position = first_block}; key.position < block;
       key.position += SPAN_BLOCK)
    if (!peg_memo_put(matcher, &key, (peg_kept){.end = at})) return PEG_STOPPED;
  matcher->position = at;
  return PEG_PASSED;
}
