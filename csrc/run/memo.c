// Memoisation, of just those calls and scans whose repetition would cost more than a constant.
#include "run/memo.h"

#include "run/scan.h"

enum {
  WORTH_KEEPING = 16, // calls that a routine must make before its outcome is stored
  SPAN_BLOCK = 512,
  SMALLEST_TABLE = 64,
};

typedef struct {
  peg_memo_key key; // all zeros in a free entry
  peg_kept outcome;
} entry;

// What a memoised routine keeps in its slots.
typedef struct {
  peg_memo_key key;
  uint32_t first_node;
  uint32_t effort, stack_reach; // the matcher's, at the start
} call;

_Static_assert(sizeof(call) <= PEG_MEMO_SLOTS * sizeof(uint32_t), "a call fits its slots");

// In a key, for an outcome that is the same whatever the stack holds, and leaves it as it is.
#define ANY_STACK PEG_NONE

static bool is_free(const entry *e) {
  return !e->key.routine && e->key.position == 0;
}

static bool same_key(const peg_memo_key *a, const peg_memo_key *b) {
  return a->position == b->position && a->routine == b->routine && a->stack_top == b->stack_top &&
         a->round == b->round && a->setting == b->setting;
}

// The entry with that key, or the free one where it belongs. The table is never full.
static entry *probe(const peg_buffer *table, const peg_memo_key *key) {
  const uint64_t odd = 0x9E3779B97F4A7C15U;
  uint64_t hash = ((uintptr_t)key->routine ^ (uint64_t)key->position << 32) * odd;
  hash =
      ((hash >> 32 | hash << 32) ^ key->stack_top ^ (uint64_t)(key->round ^ key->setting) << 32) *
      odd;
  size_t capacity = table->size / sizeof(entry);
  entry *entries = table->items;
  for (size_t at = (size_t)((hash >> 32) * capacity >> 32);; at = at + 1 < capacity ? at + 1 : 0)
    if (is_free(&entries[at]) || same_key(&entries[at].key, key)) return &entries[at];
}

const peg_kept *peg_memo_get(const peg_matcher *matcher, const peg_memo_key *key) {
  if (matcher->memo.count == 0) return NULL;
  const entry *found = probe(&matcher->memo, key);
  return is_free(found) ? NULL : &found->outcome;
}

static bool is_wanted(const peg_matcher *matcher, const entry *e) {
  return !is_free(e) && e->key.position >= matcher->memo_floor;
}

// Moves the entries that can still be asked for into a table that they fill a third of.
static bool rebuild(peg_matcher *matcher) {
  const entry *old = matcher->memo.items;
  size_t capacity = matcher->memo.size / sizeof(entry);
  peg_buffer table = {0};
  for (size_t i = 0; i < capacity; i++) table.count += is_wanted(matcher, &old[i]);
  if (!peg_buffer_grow(matcher, &table, table.count * 3 + SMALLEST_TABLE, sizeof(entry)))
    return false;
  memset(table.items, 0, table.size);
  for (size_t i = 0; i < capacity; i++)
    if (is_wanted(matcher, &old[i])) *probe(&table, &old[i].key) = old[i];
  peg_buffer_free(matcher, &matcher->memo);
  matcher->memo = table;
  return true;
}

bool peg_memo_put(peg_matcher *matcher, const peg_memo_key *key, peg_kept outcome) {
  matcher->used_steps = true;
  if (matcher->memo.count * 3 >= matcher->memo.size / sizeof(entry) * 2 && !rebuild(matcher))
    return false;
  entry *found = probe(&matcher->memo, key);
  matcher->memo.count += is_free(found);
  *found = (entry){*key, outcome};
  return true;
}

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
                      peg_growth_round(matcher, step->routine.cycle),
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

// A call that is stored costs its caller one unit from then on, and so it counts as that.
PEG_STEP(memo_keep) {
  call c = call_in(slots);
  uint32_t reach = matcher->stack_reach;
  peg_stack_touch(matcher, c.stack_reach);
  if (matcher->effort - c.effort < WORTH_KEEPING) return PEG_PASSED;
  matcher->effort = c.effort;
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
