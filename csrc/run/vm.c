// The interpreter. Its frames are on the heap, so only max_memory limits the depth of a subject.

// Without this, gcc merges most of the jumps from one instruction to the next into a few.
#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC optimize("no-crossjumping")
#endif

#include "run/vm.h"

#include "run/memo.h"
#include "run/scan.h"

// Where labels are values, each instruction jumps straight to the next one's code, which gives
// the processor a branch to predict for each.
#if defined(__GNUC__)
#define LABEL_OF(name) &&do_##name, // NOLINT(bugprone-macro-parentheses)
#define START                                                                                      \
  static const void *const labels[] = {PEG_OPCODES(LABEL_OF)};                                     \
  GO(ip);
#define OP(name) do_##name:
#define DISPATCH goto *labels[ip->op] // NOLINT(bugprone-macro-parentheses)
#define END
#else
#define START                                                                                      \
  GO(ip);                                                                                          \
  dispatch:                                                                                        \
  switch (ip->op) {
#define OP(name) case PEG_OP_##name:
#define DISPATCH goto dispatch
#define END }
#endif

#define GO(instruction)                                                                            \
  do {                                                                                             \
    ip = (instruction);                                                                            \
    at += ip->skip;                                                                                \
    DISPATCH;                                                                                      \
  } while (0)

#define JUMP_IF(condition)                                                                         \
  if (condition) GO(ip->target);                                                                   \
  GO(ip + 1)

#define POSITION ((uint32_t)(at - subject))

#define CHARGE(work)                                                                               \
  do {                                                                                             \
    matcher->fuel -= (work);                                                                       \
    if (PEG_UNLIKELY(matcher->fuel < 0)) {                                                         \
      matcher->position = POSITION;                                                                \
      peg_outcome outcome = peg_matcher_refuel(matcher);                                           \
      if (outcome != PEG_PASSED) return outcome;                                                   \
    }                                                                                              \
  } while (0)

_Static_assert(sizeof(void *) <= PEG_LINK_SLOTS * sizeof(uint32_t), "a link fits its slots");

// Makes room for a frame that starts at the slot `index`, and returns it, or NULL.
static inline uint32_t *grow_frames(peg_matcher *matcher, const peg_program *program,
                                    size_t index) {
  size_t needed = index + program->frame_slots + PEG_LINK_SLOTS;
  if (!peg_buffer_reserve(matcher, &matcher->frames, needed, sizeof(uint32_t))) return NULL;
  return (uint32_t *)matcher->frames.items + index;
}

// The last place where a frame fits.
static inline uint32_t *frame_limit(const peg_matcher *matcher, const peg_program *program) {
  return (uint32_t *)matcher->frames.items + matcher->frames.size / sizeof(uint32_t) -
         program->frame_slots - PEG_LINK_SLOTS;
}

static inline const peg_instruction *caller_of(const uint32_t *frame) {
  const peg_instruction *call;
  memcpy(&call, frame - PEG_LINK_SLOTS, sizeof(const peg_instruction *));
  return call;
}

static inline bool has_text(const peg_instruction *test, const uint8_t *at, const uint8_t *end) {
  static const uint8_t ones[16] = {255, 255, 255, 255, 255, 255, 255, 255};
  uint64_t here, wanted, mask;
  if (PEG_UNLIKELY(end - at < (ptrdiff_t)sizeof here))
    return end - at >= test->byte && memcmp(at, test->text, test->byte) == 0;
  memcpy(&here, at, sizeof here);
  memcpy(&wanted, test->text, sizeof wanted);
  memcpy(&mask, ones + sizeof mask - test->byte, sizeof mask);
  return (here & mask) == wanted;
}

static inline uint32_t misfits(const peg_byte_ranges *ranges, const uint8_t *at, size_t offset) {
  uint32_t word = peg_four_at(at + offset);
  return (word - peg_four_at(ranges->low + offset)) | (word + peg_four_at(ranges->gap + offset));
}

static inline bool in_ranges(const peg_instruction *test, const uint8_t *at, const uint8_t *end) {
  if (PEG_UNLIKELY(end - at < test->byte)) return false;
  size_t last = test->byte - sizeof(uint32_t);
  uint32_t bits = misfits(test->ranges, at, last);
  for (size_t offset = 0; offset < last; offset += sizeof bits)
    bits |= misfits(test->ranges, at, offset);
  return !(bits & PEG_TOP_BITS);
}

static inline bool rules_out(const peg_filter *filter, const uint8_t *at, const uint8_t *end) {
  if (PEG_UNLIKELY(end - at < PEG_FILTER_BYTES)) return false;
  return !(filter->buckets[0][at[0]] & filter->buckets[1][at[1]] & filter->buckets[2][at[2]] &
           filter->buckets[3][at[3]]);
}

static inline bool remembers(const peg_matcher *matcher, const peg_instruction *i,
                             const uint32_t *slots, uint32_t position) {
  if (matcher->effort - slots[PEG_SLOT_EFFORT] >= PEG_WORTH_KEEPING) return false;
  if (!(i->byte & PEG_MEMO_RECENT)) return true;
  bool passed = i->byte & PEG_MEMO_PASSED;
  if (passed && matcher->nodes.count != slots[PEG_SLOT_FIRST_NODE]) return false;
  *peg_recent_at(matcher, i->number, slots[PEG_SLOT_START]) =
      (peg_recent){slots[PEG_SLOT_START] + matcher->epoch, passed ? position : PEG_NONE, 0, 0};
  return true;
}

// NOLINTNEXTLINE(readability-function-cognitive-complexity,readability-function-size)
peg_outcome peg_vm_resume(peg_matcher *matcher, const peg_program *program, peg_vm_place place) {
  const uint8_t *const subject = matcher->subject, *const end = subject + matcher->length;
  const uint8_t *at = subject + matcher->position;
  const uint8_t *anchor = at;
  peg_scan_function *const scan = peg_best_scanner();
  const peg_instruction *ip = place.next;
  uint32_t *frame = grow_frames(matcher, program, place.frame);
  if (!frame) return PEG_STOPPED;
  const uint32_t *limit = frame_limit(matcher, program);

  // clang-format off
  START
  OP(ADVANCE) OP(CASE) OP(ENTER) GO(ip + 1);
  OP(IF_BYTE) JUMP_IF(*at == ip->byte);
  OP(UNLESS_BYTE) JUMP_IF(*at != ip->byte);
  OP(IF_SET) JUMP_IF(ip->table[*at]);
  OP(UNLESS_SET) JUMP_IF(!ip->table[*at]);
  OP(IF_END) JUMP_IF(at == end);
  OP(UNLESS_END) JUMP_IF(at != end);
  OP(UNLESS_TEXT) JUMP_IF(!has_text(ip, at, end));
  OP(UNLESS_RANGES) JUMP_IF(!in_ranges(ip, at, end));
  OP(UNLESS_PREFIX) JUMP_IF(rules_out(ip->filter, at, end));
  OP(UNLESS_MOVED) JUMP_IF(POSITION == frame[ip->slot]);
  OP(IF_NEAR) JUMP_IF((POSITION ^ frame[ip->slot]) < PEG_LOOP_BLOCK);
  OP(SWITCH) GO(ip[1 + ip->table[*at]].target);
  OP(JUMP) GO(ip->target);
  OP(CHAR) {
    uint32_t length = ip->chars->ascii[*at];
    if (PEG_UNLIKELY((int8_t)*at <= 0)) length = peg_chars_match(ip->chars, at, end);
    if (length == 0) GO(ip->target);
    at += length;
    GO(ip + 1);
  }
  OP(SHORT_SPAN) {
    for (int i = 0; i < PEG_SPAN_PROBES; i++, at++)
      if (!ip->scan->member[*at]) GO(ip + 1);
  } // and on as SPAN
  OP(SPAN) {
    const uint8_t *from = anchor;
    anchor = at;
    at = scan(ip->scan, at, end, from);
    GO(ip + 1);
  }
  OP(CALL) {
    CHARGE(1);
    frame += ip->slot + PEG_LINK_SLOTS;
    if (PEG_UNLIKELY(frame > limit)) {
      frame = grow_frames(matcher, program, (size_t)(frame - (uint32_t *)matcher->frames.items));
      if (!frame) return PEG_STOPPED;
      limit = frame_limit(matcher, program);
    }
    memcpy(frame - PEG_LINK_SLOTS, &ip, sizeof(const peg_instruction *));
    GO(ip->callee);
  }
  OP(RECALL) {
    const peg_recent *recent = peg_recent_at(matcher, ip->number, POSITION);
    if (recent->position != POSITION + matcher->epoch) GO(ip + 1);
    if (recent->end == PEG_NONE) GO(ip->target);
    at = subject + recent->end;
    if (ip->byte & PEG_MEMO_NODES && !peg_add_link(matcher, recent->first_node, recent->node_count))
      return PEG_STOPPED;
  } // and on as RETURN
  OP(RETURN) {
    ip = caller_of(frame);
    frame -= ip->slot + PEG_LINK_SLOTS;
    GO(ip + 1);
  }
  OP(FAIL) {
    ip = caller_of(frame);
    frame -= ip->slot + PEG_LINK_SLOTS;
    GO(ip->target);
  }
  OP(ACCEPT) {
    matcher->position = POSITION;
    return PEG_PASSED;
  }
  OP(REJECT) {
    matcher->position = POSITION;
    return PEG_FAILED;
  }
  OP(SAVE) {
    frame[ip->slot] = POSITION;
    GO(ip + 1);
  }
  OP(RESTORE) {
    CHARGE(POSITION - frame[ip->slot]);
    at = subject + frame[ip->slot];
    GO(ip->target);
  }
  OP(SAVE_ALL) {
    uint32_t *slots = frame + ip->slot;
    slots[PEG_SLOT_POSITION] = POSITION;
    slots[PEG_SLOT_NODES] = (uint32_t)matcher->nodes.count;
    slots[PEG_SLOT_STACK] = matcher->stack_top;
    GO(ip + 1);
  }
  OP(RESTORE_ALL) {
    const uint32_t *slots = frame + ip->slot;
    CHARGE(POSITION - slots[PEG_SLOT_POSITION]);
    at = subject + slots[PEG_SLOT_POSITION];
    matcher->nodes.count = slots[PEG_SLOT_NODES];
    matcher->stack_top = slots[PEG_SLOT_STACK];
    GO(ip->target);
  }
  OP(OPEN) {
    frame[ip->slot] = (uint32_t)matcher->nodes.count;
    peg_node *node = peg_buffer_push(matcher, &matcher->nodes, sizeof *node);
    if (PEG_UNLIKELY(!node)) return PEG_STOPPED;
    node->start = POSITION;
    node->label = ip->number;
    node->size = 0; // tells a recovery that the node is open
    GO(ip + 1);
  }
  OP(CLOSE) {
    peg_node *node = (peg_node *)matcher->nodes.items + frame[ip->slot];
    node->end = POSITION;
    node->size = (uint32_t)matcher->nodes.count - frame[ip->slot];
    GO(ip + 1);
  }
  OP(LEAF) {
    peg_node *node = peg_buffer_push(matcher, &matcher->nodes, sizeof *node);
    if (PEG_UNLIKELY(!node)) return PEG_STOPPED;
    *node = (peg_node){frame[ip->slot], ip->number, POSITION, 1};
    GO(ip + 1);
  }
  OP(COUNT) {
    frame[ip->slot] = ip->number;
    GO(ip + 1);
  }
  OP(AGAIN) {
    CHARGE(1);
    JUMP_IF(--frame[ip->slot] != 0);
  }
  OP(TICK) {
    CHARGE(1);
    GO(ip + 1);
  }
  OP(BEGIN) {
    uint32_t *slots = frame + ip->slot;
    slots[PEG_SLOT_START] = POSITION;
    slots[PEG_SLOT_EFFORT] = ++matcher->effort;
    slots[PEG_SLOT_FIRST_NODE] = (uint32_t)matcher->nodes.count;
    JUMP_IF(POSITION + matcher->epoch > peg_row_of(matcher, ip->number)->last_kept);
  }
  OP(REMEMBER) JUMP_IF(remembers(matcher, ip, frame + ip->slot, POSITION));
  OP(STEP) {
    matcher->position = POSITION;
    peg_outcome outcome = peg_step_of(ip->byte)(matcher, ip, frame + ip->slot);
    if (outcome > PEG_FAILED) {
      matcher->paused = (peg_vm_place){ip + 1, (size_t)(frame - (uint32_t *)matcher->frames.items)};
      return outcome;
    }
    at = subject + matcher->position;
    JUMP_IF(outcome == PEG_FAILED);
  }
  END
  // clang-format on
}
