// The x86-64 back end, for the System V calling convention. Each instruction of the program
// becomes a few of the machine's. A routine is a real call with its slots on the C stack, and
// returns with the carry flag set if it failed.
#include "native/x64/translate.h"

#if PEG_NATIVE_X64

#include "base/cpu.h"
#include "run/step.h"

enum {
  MAX_INSTRUCTIONS = 1 << 22, // so that every distance fits in 32 bits
  MAX_FRAME_SLOTS = 2048,
  CHAIN_TESTS = 7, // a SWITCH that needs more tests than this gets a jump table
};

static x64_operand slot(const peg_instruction *i, uint32_t index) {
  return x64_at(RSP, (int32_t)((i->slot + index) * sizeof(uint32_t)));
}

static void branch(translator *t, x64_condition condition, const peg_instruction *i) {
  x64_jump(&t->a, condition, x64_label_of(t, i->target));
}

// Takes a detour on the condition, and comes back to here.
static void detour_if(translator *t, x64_condition condition,
                      void (*write)(translator *, const detour *), const peg_instruction *i) {
  x64_label back = x64_new_label(&t->a);
  x64_jump(&t->a, condition, x64_add_detour(t, write, i, back));
  x64_place(&t->a, back);
}

static void write_refuel(translator *t, const detour *d) {
  x64_call(&t->a, t->refuel);
  x64_jump(&t->a, ALWAYS, d->back);
}

static void charge_one(translator *t) {
  x64_compute_constant(&t->a, SUB, QWORD, x64_reg(FUEL), 1);
  detour_if(t, NEGATIVE, write_refuel, NULL);
}

// ---- Tests -------------------------------------------------------------------------------------

// The bytes that a table maps to one value, as far as a test cares.
typedef struct {
  unsigned count, first, last;
} members;

static members members_of(const uint8_t table[256], uint8_t value) {
  members m = {0};
  for (const uint8_t *at = table; (at = memchr(at, value, (size_t)(table + 256 - at))); at++) {
    m.last = (unsigned)(at - table);
    if (m.count++ == 0) m.first = m.last;
  }
  return m;
}

static bool is_range(members m) {
  return m.count == m.last - m.first + 1;
}

// With the next byte in EAX, sets the flags so that the returned condition says "in the range".
static x64_condition test_range(x64 *a, members m) {
  if (m.count == 1) {
    x64_compute_constant(a, CMP, BYTE, x64_reg(RAX), (int32_t)m.first);
    return EQUAL;
  }
  x64_address(a, DWORD, RCX, x64_at(RAX, -(int32_t)m.first));
  x64_compute_constant(a, CMP, DWORD, x64_reg(RCX), (int32_t)m.count);
  return BELOW;
}

static x64_condition negated(x64_condition condition) {
  return condition ^ 1U;
}

static x64_operand entry_for_byte(const translator *t, const uint8_t *table) {
  return x64_at_sum(POOL, RAX, x64_pool_offset(t, table));
}

static x64_condition test_set(translator *t, const uint8_t *table) {
  x64_load(&t->a, BYTE, RAX, x64_subject_at(0));
  members m = members_of(table, 1);
  if (is_range(m)) return test_range(&t->a, m);
  x64_compute_constant(&t->a, CMP, BYTE, entry_for_byte(t, table), 0);
  return NOT_EQUAL;
}

static void compare_text(translator *t, const peg_instruction *i, unsigned at, x64_size size) {
  int32_t value = 0;
  memcpy(&value, i->text + at, size);
  x64_compute_constant(&t->a, CMP, size, x64_subject_at((int32_t)at), value);
  branch(t, NOT_EQUAL, i);
}

// A byte that matched is not the end, so short texts need no look at the length. Longer ones are
// two words that may overlap.
static void write_text(translator *t, const peg_instruction *i) {
  if (i->byte < DWORD) {
    for (unsigned at = 0; at < i->byte; at++) compare_text(t, i, at, BYTE);
    return;
  }
  x64_address(&t->a, QWORD, RAX, x64_at(POSITION, i->byte));
  x64_compute(&t->a, CMP, QWORD, RAX, x64_reg(LENGTH));
  branch(t, ABOVE, i);
  compare_text(t, i, 0, DWORD);
  if (i->byte > DWORD) compare_text(t, i, i->byte - DWORD, DWORD);
}

static void write_filter(translator *t, const peg_instruction *i) {
  x64 *a = &t->a;
  x64_compute(a, CMP, QWORD, POSITION, x64_reg(VECTOR_LIMIT));
  x64_jump(a, GREATER, x64_label_of(t, i + 1));
  for (int place = 0; place < PEG_FILTER_BYTES; place++) {
    x64_load(a, BYTE, RAX, x64_subject_at(place));
    x64_load(a, BYTE, place == 0 ? RCX : RAX, entry_for_byte(t, i->filter->buckets[place]));
    if (place > 0) x64_compute(a, AND, DWORD, RCX, x64_reg(RAX));
  }
  branch(t, EQUAL, i);
}

static void write_jump_table(translator *t, const detour *d) {
  x64_align(&t->a, 4);
  x64_place(&t->a, d->back);
  for (uint32_t way = 1; way <= d->instruction->slot; way++)
    x64_table_entry(&t->a, d->back, x64_label_of(t, d->instruction[way].target));
}

// The last way is the one for all the other bytes.
static void write_switch(translator *t, const peg_instruction *i) {
  x64 *a = &t->a;
  x64_load(a, BYTE, RAX, x64_subject_at(0));
  if (i->slot - 1 <= CHAIN_TESTS) {
    bool looked_up = false;
    for (uint32_t way = 0; way + 1 < i->slot; way++) {
      members m = members_of(i->table, (uint8_t)way);
      if (is_range(m)) {
        branch(t, test_range(a, m), &i[1 + way]);
        continue;
      }
      if (!looked_up) x64_load(a, BYTE, RDX, entry_for_byte(t, i->table));
      looked_up = true;
      x64_compute_constant(a, CMP, DWORD, x64_reg(RDX), (int32_t)way);
      branch(t, EQUAL, &i[1 + way]);
    }
    branch(t, ALWAYS, &i[i->slot]);
    return;
  }
  x64_label table = x64_new_label(a);
  x64_add_detour(t, write_jump_table, i, table);
  x64_load(a, BYTE, RAX, entry_for_byte(t, i->table));
  x64_label_address(a, RCX, table);
  x64_load_signed(a, RAX, (x64_operand){true, RCX, RAX, 2, 0});
  x64_compute(a, ADD, QWORD, RAX, x64_reg(RCX));
  x64_jump_through(a, RAX);
}

// The next byte, in EAX, is no member from 1 to 127.
static void write_other_char(translator *t, const detour *d) {
  x64 *a = &t->a;
  x64_compute_constant(a, CMP, BYTE, x64_reg(RAX), 0);
  branch(t, GREATER, d->instruction);
  x64_address(a, QWORD, RSI, x64_at(POOL, x64_pool_offset(t, d->instruction->chars)));
  x64_call(a, t->match_char);
  branch(t, BELOW, d->instruction);
  x64_jump(a, ALWAYS, d->back);
}

static void write_char(translator *t, const peg_instruction *i) {
  x64 *a = &t->a;
  x64_label done = x64_new_label(a);
  x64_jump(a, negated(test_set(t, i->chars->ascii)), x64_add_detour(t, write_other_char, i, done));
  x64_compute_constant(a, ADD, QWORD, x64_reg(POSITION), 1);
  x64_place(a, done);
}

// ---- Routines ----------------------------------------------------------------------------------

static void write_enter(translator *t, const peg_instruction *i) {
  x64 *a = &t->a;
  t->frame_size = (int32_t)((i->slot + 1) / 2 * sizeof(uint64_t));
  if (t->frame_size > 0) x64_compute_constant(a, SUB, QWORD, x64_reg(RSP), t->frame_size);
  if (i == t->program->code) return;
  x64_compute(a, CMP, QWORD, RSP, x64_reg(STACK_LIMIT));
  x64_jump(a, BELOW, t->too_deep);
  charge_one(t);
}

// Freeing the frame clears the carry.
static void write_return(translator *t, bool failed) {
  if (t->frame_size > 0) x64_compute_constant(&t->a, ADD, QWORD, x64_reg(RSP), t->frame_size);
  if (failed || t->frame_size == 0) x64_plain(&t->a, failed ? STC : CLC);
  x64_plain(&t->a, RET);
}

static void write_finish(translator *t, peg_outcome outcome) {
  x64_load_constant(&t->a, RAX, outcome);
  x64_jump(&t->a, ALWAYS, t->leave);
}

static void branch_on_failure(translator *t, const peg_instruction *i) {
  if (i->target != i + 1) branch(t, BELOW, i);
}

static void write_step(translator *t, const peg_instruction *i) {
  x64_load_constant(&t->a, RAX, (uintptr_t)peg_step_of(i->byte));
  x64_load_constant(&t->a, RSI, (uintptr_t)i);
  x64_address(&t->a, QWORD, RDX, slot(i, 0));
  x64_call(&t->a, t->step);
  branch_on_failure(t, i);
}

// ---- State and nodes ---------------------------------------------------------------------------

static void write_save(translator *t, const peg_instruction *i) {
  x64 *a = &t->a;
  x64_store(a, DWORD, slot(i, PEG_SLOT_POSITION), POSITION);
  if (i->byte & PEG_MAKES_NODES) x64_store(a, DWORD, slot(i, PEG_SLOT_NODES), NODES_USED);
  if (!(i->byte & PEG_USES_STACK)) return;
  x64_load(a, DWORD, RAX, FIELD(stack_top));
  x64_store(a, DWORD, slot(i, PEG_SLOT_STACK), RAX);
}

static void write_restore(translator *t, const peg_instruction *i) {
  x64 *a = &t->a;
  if (i->byte & PEG_GOES_FAR) {
    x64_load(a, DWORD, RAX, slot(i, PEG_SLOT_POSITION));
    x64_compute(a, SUB, QWORD, RAX, x64_reg(POSITION));
    x64_compute(a, ADD, QWORD, FUEL, x64_reg(RAX));
    detour_if(t, NEGATIVE, write_refuel, NULL);
  }
  x64_load(a, DWORD, POSITION, slot(i, PEG_SLOT_POSITION));
  if (i->byte & PEG_MAKES_NODES) x64_load(a, DWORD, NODES_USED, slot(i, PEG_SLOT_NODES));
  if (i->byte & PEG_USES_STACK) {
    x64_load(a, DWORD, RAX, slot(i, PEG_SLOT_STACK));
    x64_store(a, DWORD, FIELD(stack_top), RAX);
  }
  branch(t, ALWAYS, i);
}

#define NODE_FIELD(index, name) x64_at_sum(NODES, index, (int32_t)offsetof(peg_node, name))

static void write_grow_nodes(translator *t, const detour *d) {
  x64_call(&t->a, t->grow_nodes);
  x64_jump(&t->a, ALWAYS, d->back);
}

static void write_node(translator *t, const peg_instruction *i) {
  x64 *a = &t->a;
  x64_compute(a, CMP, QWORD, NODES_USED, x64_reg(NODES_LIMIT));
  detour_if(t, GREATER, write_grow_nodes, NULL);
  x64_store_constant(a, NODE_FIELD(NODES_USED, label), i->number);
  if (i->op == PEG_OP_OPEN) {
    x64_store(a, DWORD, NODE_FIELD(NODES_USED, start), POSITION);
    x64_store(a, DWORD, slot(i, 0), NODES_USED);
  } else {
    x64_load(a, DWORD, RAX, slot(i, 0));
    x64_store(a, DWORD, NODE_FIELD(NODES_USED, start), RAX);
    x64_store(a, DWORD, NODE_FIELD(NODES_USED, end), POSITION);
    x64_store_constant(a, NODE_FIELD(NODES_USED, size), 1);
  }
  x64_compute_constant(a, ADD, QWORD, x64_reg(NODES_USED), sizeof(peg_node));
}

static void write_close(translator *t, const peg_instruction *i) {
  x64 *a = &t->a;
  x64_load(a, DWORD, RAX, slot(i, 0));
  x64_store(a, DWORD, NODE_FIELD(RAX, end), POSITION);
  x64_load(a, DWORD, RCX, x64_reg(NODES_USED));
  x64_compute(a, SUB, DWORD, RCX, x64_reg(RAX));
  x64_shift(a, SHR, RCX, X64_NODE_SHIFT);
  x64_store(a, DWORD, NODE_FIELD(RAX, size), RCX);
}

// ---- The program -------------------------------------------------------------------------------

static void write_instruction(translator *t, const peg_instruction *i) {
  x64 *a = &t->a;
  if (i->skip) x64_compute_constant(a, ADD, QWORD, x64_reg(POSITION), i->skip);
  switch ((peg_opcode)i->op) {
  case PEG_OP_ADVANCE:
  case PEG_OP_CASE: break;
  case PEG_OP_IF_BYTE:
  case PEG_OP_UNLESS_BYTE:
    x64_compute_constant(a, CMP, BYTE, x64_subject_at(0), i->byte);
    branch(t, i->op == PEG_OP_IF_BYTE ? EQUAL : NOT_EQUAL, i);
    break;
  case PEG_OP_IF_SET: branch(t, test_set(t, i->table), i); break;
  case PEG_OP_UNLESS_SET: branch(t, negated(test_set(t, i->table)), i); break;
  case PEG_OP_IF_END:
  case PEG_OP_UNLESS_END:
    x64_compute(a, CMP, QWORD, POSITION, x64_reg(LENGTH));
    branch(t, i->op == PEG_OP_IF_END ? EQUAL : NOT_EQUAL, i);
    break;
  case PEG_OP_UNLESS_TEXT: write_text(t, i); break;
  case PEG_OP_UNLESS_PREFIX: write_filter(t, i); break;
  case PEG_OP_UNLESS_MOVED:
    x64_compute(a, CMP, DWORD, POSITION, slot(i, PEG_SLOT_POSITION));
    branch(t, EQUAL, i);
    break;
  case PEG_OP_IF_NEAR:
    x64_load(a, DWORD, RAX, slot(i, 0));
    x64_compute(a, XOR, DWORD, RAX, x64_reg(POSITION));
    x64_compute_constant(a, CMP, DWORD, x64_reg(RAX), PEG_LOOP_BLOCK);
    branch(t, BELOW, i);
    break;
  case PEG_OP_SWITCH: write_switch(t, i); break;
  case PEG_OP_CHAR: write_char(t, i); break;
  case PEG_OP_SPAN:
  case PEG_OP_SHORT_SPAN: x64_write_span(t, i); break;
  case PEG_OP_JUMP: branch(t, ALWAYS, i); break;
  case PEG_OP_CALL:
    x64_call(a, x64_label_of(t, i->callee - 1));
    branch_on_failure(t, i);
    break;
  case PEG_OP_ENTER: write_enter(t, i); break;
  case PEG_OP_RETURN: write_return(t, false); break;
  case PEG_OP_FAIL: write_return(t, true); break;
  case PEG_OP_ACCEPT: write_finish(t, PEG_PASSED); break;
  case PEG_OP_REJECT: write_finish(t, PEG_FAILED); break;
  case PEG_OP_SAVE:
  case PEG_OP_SAVE_ALL: write_save(t, i); break;
  case PEG_OP_RESTORE:
  case PEG_OP_RESTORE_ALL: write_restore(t, i); break;
  case PEG_OP_OPEN:
  case PEG_OP_LEAF: write_node(t, i); break;
  case PEG_OP_CLOSE: write_close(t, i); break;
  case PEG_OP_COUNT: x64_store_constant(a, slot(i, 0), i->number); break;
  case PEG_OP_AGAIN:
    charge_one(t);
    x64_compute_constant(a, SUB, DWORD, slot(i, 0), 1);
    branch(t, NOT_EQUAL, i);
    break;
  case PEG_OP_TICK: charge_one(t); break;
  case PEG_OP_STEP: write_step(t, i); break;
  }
}

peg_string peg_backend_translate(peg_arena *arena, const peg_program *program) {
  if (program->length > MAX_INSTRUCTIONS || program->frame_slots > MAX_FRAME_SLOTS)
    return (peg_string){0};
  translator t = {.a = {.arena = arena, .avx = peg_cpu_has_avx2()}, .program = program};
  for (uint32_t i = 0; i < program->length; i++) x64_new_label(&t.a);
  x64_label *shared[] = {&t.leave, &t.too_deep, &t.step, &t.refuel, &t.grow_nodes, &t.match_char};
  for (size_t i = 0; i < PEG_COUNT_OF(shared); i++) *shared[i] = x64_new_label(&t.a);

  x64_write_prologue(&t);
  for (uint32_t i = 0; i < program->length; i++) {
    if (i > 0 && program->code[i].op == PEG_OP_ENTER) x64_align(&t.a, 16);
    x64_place(&t.a, i);
    write_instruction(&t, &program->code[i]);
  }
  x64_write_runtime(&t);
  for (uint32_t i = 0; i < t.detours.count; i++) {
    detour d = t.detours.items[i];
    x64_place(&t.a, d.entry);
    d.write(&t, &d);
  }
  return x64_finish(&t.a);
}

#endif
