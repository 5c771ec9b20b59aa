// The way into native code, the way out, and the ways from it to C.
#include "native/translate.h"

#if PEG_NATIVE

#include "native/segment.h"
#include "run/step.h"

static void load_state(translator *t) {
  assembler *a = &t->a;
  asm_move(a, U32, POSITION, FIELD(position));
  asm_move(a, U32, ANCHOR, asm_reg(POSITION));
  asm_move(a, U64, FUEL, FIELD(fuel));
  asm_address(a, U64, VECTOR_LIMIT, asm_at(LENGTH, -asm_window()));
  asm_load_residents(a);
  if (!t->has_nodes) return;
  asm_move(a, U64, NODES_USED, FIELD(nodes.count));
  asm_compute(a, SHIFT_LEFT, U64, asm_reg(NODES_USED), asm_constant(PEG_NODE_SHIFT));
  asm_move(a, U64, NODES, FIELD(nodes.items));
  asm_move(a, U64, NODES_LIMIT, FIELD(nodes.size));
  asm_compute(a, SUB, U64, asm_reg(NODES_LIMIT), asm_constant(sizeof(peg_node)));
}

static void store_state(translator *t) {
  assembler *a = &t->a;
  asm_store(a, U32, FIELD(position), asm_reg(POSITION));
  asm_store(a, U64, FIELD(fuel), asm_reg(FUEL));
  if (!t->has_nodes) return;
  asm_compute(a, SHIFT_RIGHT, U64, asm_reg(NODES_USED), asm_constant(PEG_NODE_SHIFT));
  asm_store(a, U64, FIELD(nodes.count), asm_reg(NODES_USED));
}

void peg_write_prologue(translator *t) {
  assembler *a = &t->a;
  asm_begin_function(a);
  asm_store(a, U64, FIELD(native.base), asm_reg(FRAME));
  asm_address(a, U64, STACK_LIMIT, asm_at(FRAME, -PEG_SEGMENT_BYTES));
  asm_store(a, U64, FIELD(native.limit), asm_reg(STACK_LIMIT));
  asm_move(a, U64, SUBJECT, FIELD(subject));
  asm_move(a, U32, LENGTH, FIELD(length));
  asm_move(a, U64, POOL, asm_pointer((uintptr_t)t->program->pool));
  load_state(t);
}

// Only a step ends an attempt from within a call, and so may leave segments behind.
static void write_step_and_leave(translator *t) {
  assembler *a = &t->a;
  asm_label stopped = asm_new_label(a);
  asm_place(a, t->step);
  asm_open_frame(a, 0);
  store_state(t);
  asm_call_function(a);
  load_state(t);
  asm_move(a, U64, STACK_LIMIT, FIELD(native.limit));
  asm_close_frame_by_result(a, stopped);

  asm_place(a, stopped);
  asm_store(a, U64, FIELD(native.spilled), asm_constant(0));
  asm_place(a, t->leave);
  store_state(t);
  asm_move(a, U64, FRAME, FIELD(native.base));
  asm_end_function(a);
}

// Calls a function that moves frames, from `margin` bytes further down, and follows the frames.
static void write_move_frames(translator *t, peg_outcome (*move)(peg_matcher *), int64_t margin) {
  assembler *a = &t->a;
  asm_store(a, U64, FIELD(native.top), asm_reg(FRAME));
  if (margin > 0) asm_compute(a, SUB, U64, asm_reg(FRAME), asm_constant(margin));
  asm_move(a, U64, SCRATCH_A, asm_pointer((uintptr_t)move));
  asm_call(a, t->step);
  asm_move(a, U64, FRAME, FIELD(native.top));
}

// `ascend` is jumped to when the first routine of a segment has returned. It passes the outcome on.
static void write_segments(translator *t) {
  assembler *a = &t->a;
  asm_place(a, t->descend);
  asm_open_frame(a, 0);
  write_move_frames(t, peg_segment_descend, 0);
  asm_close_frame(a, 0, false);

  // A segment may run over by one frame and a few links.
  int64_t longest = PEG_SEGMENT_BYTES + ((int64_t)t->program->frame_slots / 4 + 4) * 16;
  asm_label failed = asm_new_label(a);
  asm_place(a, t->ascend);
  asm_branch_on_failure(a, failed);
  write_move_frames(t, peg_segment_ascend, longest);
  asm_close_frame(a, 0, false);
  asm_place(a, failed);
  write_move_frames(t, peg_segment_ascend, longest);
  asm_close_frame(a, 0, true);
}

static peg_outcome grow_nodes(peg_matcher *matcher) {
  return peg_matcher_grow_nodes(matcher) ? PEG_PASSED : PEG_STOPPED;
}

static peg_outcome match_char(peg_matcher *matcher, const peg_chars *chars) {
  const uint8_t *subject = matcher->subject;
  uint32_t length = peg_chars_match(chars, subject + matcher->position, subject + matcher->length);
  matcher->position += length;
  return length > 0 ? PEG_PASSED : PEG_FAILED;
}

// A function that is called as a step is.
static void write_service(translator *t, asm_label label, uintptr_t function) {
  asm_place(&t->a, label);
  asm_move(&t->a, U64, SCRATCH_A, asm_pointer(function));
  asm_jump(&t->a, t->step);
}

void peg_write_runtime(translator *t) {
  write_step_and_leave(t);
  write_segments(t);
  write_service(t, t->refuel, (uintptr_t)peg_matcher_refuel);
  write_service(t, t->grow_nodes, (uintptr_t)grow_nodes);
  write_service(t, t->match_char, (uintptr_t)match_char);
}

#endif
