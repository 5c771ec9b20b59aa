// The way into native code, the way out, and the ways from it to C.
#include "native/x64/translate.h"

#if PEG_NATIVE_X64

#include "run/step.h"

static const x64_register preserved[] = {RBX, RBP, R12, R13, R14, R15};

static void load_state(x64 *a) {
  x64_load(a, DWORD, POSITION, FIELD(position));
  x64_load(a, DWORD, ANCHOR, x64_reg(POSITION));
  x64_load(a, QWORD, NODES_USED, FIELD(nodes.count));
  x64_shift(a, SHL, NODES_USED, X64_NODE_SHIFT);
  x64_load(a, QWORD, NODES, FIELD(nodes.items));
  x64_load(a, QWORD, NODES_LIMIT, FIELD(nodes.size));
  x64_compute_constant(a, SUB, QWORD, x64_reg(NODES_LIMIT), sizeof(peg_node));
  x64_load(a, QWORD, FUEL, FIELD(fuel));
  x64_address(a, QWORD, VECTOR_LIMIT, x64_at(LENGTH, -x64_window(a)));
  x64_load(a, QWORD, STACK_LIMIT, FIELD(native_stack));
  x64_compute_constant(a, SUB, QWORD, x64_reg(STACK_LIMIT), PEG_NATIVE_STACK);
}

static void store_state(x64 *a) {
  x64_vector_clear(a);
  x64_store(a, DWORD, FIELD(position), POSITION);
  x64_shift(a, SHR, NODES_USED, X64_NODE_SHIFT);
  x64_store(a, QWORD, FIELD(nodes.count), NODES_USED);
  x64_store(a, QWORD, FIELD(fuel), FUEL);
}

void x64_write_prologue(translator *t) {
  x64 *a = &t->a;
  x64_branch_target(a);
  for (size_t i = 0; i < PEG_COUNT_OF(preserved); i++) x64_push(a, preserved[i]);
  x64_load(a, QWORD, MATCHER, x64_reg(RDI));
  x64_store(a, QWORD, FIELD(native_stack), RSP);
  x64_load(a, QWORD, SUBJECT, FIELD(subject));
  x64_load(a, DWORD, LENGTH, FIELD(length));
  x64_load_constant(a, POOL, (uintptr_t)t->program->pool);
  load_state(a);
}

static void write_leave(translator *t) {
  x64 *a = &t->a;
  x64_place(a, t->too_deep);
  x64_load_constant(a, RAX, PEG_TOO_DEEP);
  x64_place(a, t->leave);
  store_state(a);
  x64_load(a, QWORD, RSP, FIELD(native_stack));
  for (size_t i = PEG_COUNT_OF(preserved); i-- > 0;) x64_pop(a, preserved[i]);
  x64_plain(a, RET);
}

// Routines do not keep the stack aligned, so that is done here. The position's register is free
// to hold the old stack pointer meanwhile.
static void write_step(translator *t) {
  x64 *a = &t->a;
  x64_place(a, t->step);
  store_state(a);
  x64_load(a, QWORD, POSITION, x64_reg(RSP));
  x64_compute_constant(a, AND, QWORD, x64_reg(RSP), -16);
  x64_load(a, QWORD, RDI, x64_reg(MATCHER));
  x64_call_through(a, RAX);
  x64_load(a, QWORD, RSP, x64_reg(POSITION));
  load_state(a);
  x64_compute_constant(a, CMP, DWORD, x64_reg(RAX), PEG_FAILED);
  x64_jump(a, ABOVE, t->leave);
  x64_plain(a, CMC);
  x64_plain(a, RET);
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
static void write_service(translator *t, x64_label label, uintptr_t function) {
  x64_place(&t->a, label);
  x64_load_constant(&t->a, RAX, function);
  x64_jump(&t->a, ALWAYS, t->step);
}

void x64_write_runtime(translator *t) {
  write_leave(t);
  write_step(t);
  write_service(t, t->refuel, (uintptr_t)peg_matcher_refuel);
  write_service(t, t->grow_nodes, (uintptr_t)grow_nodes);
  write_service(t, t->match_char, (uintptr_t)match_char);
}

#endif
