// The matcher's buffers and limits.
#include "run/matcher.h"

#include "base/clock.h"

enum { KEPT_MEMORY = 8 << 20, REFUELLINGS_PER_POLL = 16 };

// Native code keeps the size of the node array in 32 bits.
#define MAX_NODE_BYTES ((size_t)0xFFFFFF00U)

peg_matcher *peg_matcher_new(const peg_allocator *allocator, bool (*interrupted)(void *context),
                             void *context) {
  peg_matcher *matcher = allocator->resize(allocator->context, NULL, 0, sizeof *matcher);
  if (!matcher) return NULL;
  *matcher = (peg_matcher){.allocator = *allocator, .interrupted = interrupted, .context = context};
  matcher->budget.allocator = &matcher->allocator;
  return matcher;
}

void peg_matcher_free(peg_matcher *matcher) {
  if (!matcher) return;
  peg_matcher_release(matcher);
  matcher->allocator.resize(matcher->allocator.context, matcher, sizeof *matcher, 0);
}

void peg_matcher_trim(peg_matcher *matcher) {
  if (matcher->budget.used > KEPT_MEMORY) peg_matcher_release(matcher);
}

void peg_matcher_release(peg_matcher *matcher) {
  peg_buffer *buffers[] = {
      &matcher->nodes,    &matcher->frames, &matcher->stack, &matcher->recursions, &matcher->store,
      &matcher->memo,     &matcher->spare,  &matcher->path,  &matcher->scopes,     &matcher->seen,
      &matcher->expected, &matcher->errors, &matcher->words, &matcher->recent};
  for (size_t i = 0; i < PEG_COUNT_OF(buffers); i++) peg_budget_free(&matcher->budget, buffers[i]);
}

void peg_matcher_clear(peg_matcher *matcher) {
  peg_budget_free(&matcher->budget, &matcher->memo);
  matcher->stack.count = matcher->recursions.count = matcher->store.count = 0;
  matcher->stack_top = matcher->effort = matcher->rounds = 0;
  matcher->epoch = matcher->next_epoch;
  matcher->settled_effort = 0;
  matcher->used_steps = false;
}

static bool stop(peg_matcher *matcher, peg_status status) {
  matcher->status = status;
  return false;
}

bool peg_buffer_grow(peg_matcher *matcher, peg_buffer *buffer, size_t count, size_t item_size) {
  size_t available = peg_budget_left(&matcher->budget, buffer, matcher->max_memory);
  bool holds_tree = buffer == &matcher->nodes || buffer == &matcher->spare;
  if (holds_tree && available > MAX_NODE_BYTES) available = MAX_NODE_BYTES;
  peg_status status = peg_budget_grow(&matcher->budget, buffer, count, item_size, available);
  return status == PEG_OK || stop(matcher, status);
}

bool peg_buffer_copy(peg_matcher *matcher, peg_buffer *to, const peg_buffer *from,
                     size_t item_size) {
  if (!peg_buffer_reserve(matcher, to, from->count, item_size)) return false;
  if (from->count > 0) memcpy(to->items, from->items, from->count * item_size);
  to->count = from->count;
  return true;
}

bool peg_matcher_grow_nodes(peg_matcher *matcher) {
  return peg_buffer_reserve(matcher, &matcher->nodes, matcher->nodes.count + 1, sizeof(peg_node));
}

uint32_t peg_matcher_check_text(peg_matcher *matcher, uint32_t start, uint32_t end) {
  if (start < matcher->checked_from || start > matcher->checked_to)
    matcher->checked_from = matcher->checked_to = start;
  if (matcher->checked_to < end) {
    const char *unchecked = (const char *)matcher->subject + matcher->checked_to;
    matcher->checked_to += (uint32_t)peg_utf8_check(unchecked, end - matcher->checked_to);
  }
  return matcher->checked_to;
}

void peg_matcher_set_deadline(peg_matcher *matcher, double timeout) {
  matcher->deadline = peg_cpu_seconds() + timeout;
}

bool peg_matcher_poll(peg_matcher *matcher) {
  if (matcher->interrupted && matcher->interrupted(matcher->context))
    return stop(matcher, PEG_INTERRUPTED);
  if (matcher->deadline > 0 && peg_cpu_seconds() > matcher->deadline)
    return stop(matcher, PEG_OVER_TIME);
  return true;
}

// A grammar of many rules is allowed more, since memoising could try each of them at each byte too.
static uint64_t allowance(const peg_matcher *matcher) {
  enum { WORK_PER_BYTE = 24, RULES_PER_WORK = 16, MOST_WORK_PER_BYTE = 128, WORK_PER_RULE = 16 };
  uint64_t rules = matcher->routine_count, per_byte = WORK_PER_BYTE + rules / RULES_PER_WORK;
  if (per_byte > MOST_WORK_PER_BYTE) per_byte = MOST_WORK_PER_BYTE;
  uint64_t grace = rules * WORK_PER_RULE + (matcher->listener ? matcher->listener->grace : 0);
  return grace + per_byte * (matcher->farthest - matcher->origin);
}

uint64_t peg_matcher_effort(const peg_matcher *matcher) {
  return matcher->memoising ? matcher->settled_effort + matcher->effort : peg_matcher_work(matcher);
}

peg_outcome peg_matcher_refuel(peg_matcher *matcher) {
  if (matcher->position > matcher->high_water) matcher->high_water = matcher->position;
  matcher->spent += (uint64_t)(PEG_TANK - matcher->fuel);
  matcher->fuel = PEG_TANK;
  if (matcher->memoising) {
    // Text that is given back is now seldom read again, so the fuel says little about the time.
    bool is_due = ++matcher->refuellings % REFUELLINGS_PER_POLL == 0;
    return !is_due || peg_matcher_poll(matcher) ? PEG_PASSED : PEG_STOPPED;
  }
  if (!peg_matcher_poll(matcher)) return PEG_STOPPED;
  if (matcher->position > matcher->farthest) matcher->farthest = matcher->position;
  return matcher->spent > allowance(matcher) ? PEG_OUTGROWN : PEG_PASSED;
}
