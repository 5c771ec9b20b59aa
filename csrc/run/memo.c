// Packrat parsing (Ford, 2002), in which the table holds only the calls that took much work.
//
// With `E <- T '+' E / T` and `T <- '(' E ')' / 'x'`, each pair of parentheses doubles the calls of
// T. Here the second call of T at a position is answered from T's row, or from the table if the row
// has moved on. A call that is in neither made fewer than PEG_WORTH_KEEPING others, not counting
// those inside calls that the table has. So running it again costs a constant, and the whole match
// takes linear time.
#include "run/memo.h"

#include "run/scan.h"

enum { SPAN_BLOCK = 512 };

// In a key, for an outcome that is the same whatever the stack holds, and leaves it as it is.
#define ANY_STACK PEG_NONE

// Keys that are no routine's.
#define REACH_OF(routine) ((routine) | 1U << 30)
#define SPAN_OF(scan) ((uint32_t)((uintptr_t)(scan) / sizeof *(scan)) | 1U << 31)

bool peg_memo_prepare(peg_matcher *matcher, const peg_program *program) {
  peg_buffer *rows = &matcher->recent;
  size_t count = program->routine_count + (size_t)1;
  if (matcher->epoch == 0 || matcher->epoch >= UINT32_MAX - matcher->length) {
    rows->count = 0;
    matcher->epoch = matcher->next_epoch = 1;
  }
  if (rows->count < count) {
    if (!peg_buffer_reserve(matcher, rows, count, sizeof(peg_recent_row))) return false;
    memset((peg_recent_row *)rows->items + rows->count, 0,
           (count - rows->count) * sizeof(peg_recent_row));
    rows->count = count;
  }
  if (matcher->next_epoch <= matcher->epoch + matcher->length)
    matcher->next_epoch = matcher->epoch + matcher->length + 1;
  matcher->used_steps = true;
  return true;
}

static uint32_t routine_of(const peg_instruction *step) {
  return step->routine.key >> PEG_MEMO_BITS;
}

static peg_memo_key key_of(const peg_matcher *matcher, const peg_instruction *step,
                           const uint32_t *slots) {
  bool is_exacting = step->routine.key & PEG_MEMO_EXACTING;
  return (peg_memo_key){routine_of(step), slots[PEG_SLOT_START],
                        is_exacting ? slots[PEG_SLOT_TOP] : ANY_STACK,
                        peg_recursion_round(matcher, step->routine.cycle, slots[PEG_SLOT_START]),
                        is_exacting ? slots[PEG_SLOT_SETTING] : 0};
}

// An outcome that holds for just one stack has a second entry, whose `end` is its reach.
static peg_memo_key reach_key(peg_memo_key key) {
  key.routine = REACH_OF(key.routine);
  return key;
}

static void keep_recent(const peg_matcher *matcher, const peg_instruction *step, uint32_t position,
                        peg_kept kept) {
  if (!(step->routine.key & PEG_MEMO_RECENT)) return;
  *peg_recent_at(matcher, routine_of(step), position) =
      (peg_recent){position + matcher->epoch, kept.end, kept.first_node, kept.node_count};
}

static bool is_known(const peg_matcher *matcher, const peg_instruction *step,
                     const uint32_t *slots) {
  if (slots[PEG_SLOT_START] + matcher->epoch > peg_row_of(matcher, routine_of(step))->last_kept)
    return false;
  peg_memo_key key = key_of(matcher, step, slots);
  return peg_memo_get(matcher, &key);
}

PEG_STEP(memo_find) {
  if (!(step->routine.key & PEG_MEMO_EXACTING))
    return is_known(matcher, step, slots) ? PEG_PASSED : PEG_FAILED;
  slots[PEG_SLOT_SETTING] = matcher->listener ? matcher->listener->setting(matcher) : 0;
  slots[PEG_SLOT_TOP] = ANY_STACK;
  if (is_known(matcher, step, slots)) return PEG_PASSED;
  slots[PEG_SLOT_TOP] = matcher->stack_top;
  if (is_known(matcher, step, slots)) return PEG_PASSED;
  slots[PEG_SLOT_REACH] = matcher->stack_reach;
  matcher->stack_reach = PEG_NONE;
  return PEG_FAILED;
}

PEG_STEP(memo_take) { // NOLINT(readability-non-const-parameter): all steps have one type
  peg_memo_key key = key_of(matcher, step, slots);
  peg_kept kept = *peg_memo_get(matcher, &key);
  keep_recent(matcher, step, key.position, kept);
  if (key.stack_top == ANY_STACK) {
    kept.stack_top = matcher->stack_top;
  } else {
    key = reach_key(key);
    peg_stack_touch(matcher, peg_memo_get(matcher, &key)->end);
  }
  return peg_replay(matcher, kept);
}

// Whether the call used only the entries that it pushed, and left none. A seed has its own stack.
static bool suits_any_stack(const peg_matcher *matcher, const peg_memo_key *key, uint32_t reach,
                            bool passed) {
  if (key->stack_top == ANY_STACK) return true;
  if (key->round != 0 || (passed && matcher->stack_top != key->stack_top)) return false;
  return reach > peg_stack_depth(matcher, key->stack_top);
}

// A call that the table has costs its caller one unit from then on, and so it counts as that. One
// that holds for a single round of a growing seed saves a later growth nothing.
static bool keep_in_table(peg_matcher *matcher, const peg_instruction *step, const uint32_t *slots,
                          uint32_t reach, peg_kept kept) {
  peg_memo_key key = key_of(matcher, step, slots);
  if (key.round == 0) {
    matcher->settled_effort += matcher->effort - slots[PEG_SLOT_EFFORT];
    matcher->effort = slots[PEG_SLOT_EFFORT];
  }
  if (suits_any_stack(matcher, &key, reach, kept.end != PEG_NONE)) {
    key.stack_top = ANY_STACK;
  } else {
    peg_memo_key other = reach_key(key);
    if (!peg_memo_put(matcher, &other, (peg_kept){.end = reach})) return false;
  }
  uint32_t *last = &peg_row_of(matcher, key.routine)->last_kept;
  if (*last < key.position + matcher->epoch) *last = key.position + matcher->epoch;
  return peg_memo_put(matcher, &key, kept);
}

PEG_STEP(memo_keep) { // NOLINT(readability-non-const-parameter): all steps have one type
  uint32_t how = step->routine.key, reach = matcher->stack_reach;
  if (how & PEG_MEMO_EXACTING) peg_stack_touch(matcher, slots[PEG_SLOT_REACH]);
  bool is_worth = matcher->effort - slots[PEG_SLOT_EFFORT] >= PEG_WORTH_KEEPING;
  if (!is_worth && !(how & PEG_MEMO_RECENT)) return PEG_PASSED;
  peg_kept kept = PEG_KEPT_FAILURE;
  if (how & PEG_MEMO_PASSED) {
    uint32_t first =
        how & PEG_MEMO_NODES ? slots[PEG_SLOT_FIRST_NODE] : (uint32_t)matcher->nodes.count;
    if (!peg_keep(matcher, first, &kept) || peg_replay(matcher, kept) == PEG_STOPPED)
      return PEG_STOPPED;
  }
  keep_recent(matcher, step, slots[PEG_SLOT_START], kept);
  return !is_worth || keep_in_table(matcher, step, slots, reach, kept) ? PEG_PASSED : PEG_STOPPED;
}

// A loop calls itself at each block that it enters. This much effort for each call puts every
// second block of a long loop in the table, and none of a loop that crosses just one boundary.
PEG_STEP(memo_far) {
  matcher->effort += PEG_WORTH_KEEPING / 2 - 1;
  return PEG_PASSED;
}

// The end of a run is stored under the start of each block that it reaches.
PEG_STEP(memo_span) {
  const uint8_t *subject = matcher->subject;
  uint32_t at = matcher->position, first_block = (at | (SPAN_BLOCK - 1)) + 1, block = first_block;
  peg_memo_key key = {.routine = SPAN_OF(step->scan)};
  for (;; block += SPAN_BLOCK) {
    uint32_t limit = block < matcher->length ? block : matcher->length;
    at = key.position =
        (uint32_t)(peg_scan_run(step->scan, subject + at, subject + limit) - subject);
    matcher->settled_effort++;
    if (at < block) break;
    const peg_kept *known = peg_memo_get(matcher, &key);
    if (!known) continue;
    at = known->end;
    break;
  }
  for (key.position = first_block; key.position < block; key.position += SPAN_BLOCK)
    if (!peg_memo_put(matcher, &key, (peg_kept){.end = at})) return PEG_STOPPED;
  matcher->position = at;
  return PEG_PASSED;
}
