// The walk over a program, in which each instruction becomes a few of the portable assembler's. A
// routine is a real call, with its slots on the C stack. Frames may be moved, so the address of a
// slot lasts only for the step that is given it.
#include "native/translate.h"

#if PEG_NATIVE

#include "run/memo.h"

enum {
  MAX_INSTRUCTIONS = 1 << 22,
  MAX_FRAME_SLOTS = 2048,
  CHAIN_TESTS = 7, // a SWITCH that needs more tests than this gets a jump table
};

static asm_operand slot(const peg_instruction *i, uint32_t index) {
  return asm_at(FRAME, (int32_t)(ASM_FIRST_SLOT + (i->slot + index) * sizeof(uint32_t)));
}

// Each instruction's label is its index.
static asm_label label_of(const translator *t, const peg_instruction *i) {
  return (asm_label)(i - t->program->code);
}

static asm_label target_of(const translator *t, const peg_instruction *i) {
  return label_of(t, i->target);
}

// Jumps to the target of `i`, unless that is `next`.
static void go_to_target(translator *t, const peg_instruction *i, const peg_instruction *next) {
  if (i->target != next) asm_jump(&t->a, target_of(t, i));
}

static void write_refuel(translator *t, const detour *d) {
  asm_call(&t->a, t->refuel);
  asm_jump(&t->a, d->back);
}

static void change_fuel(translator *t, asm_operation op, asm_operand work) {
  asm_label back = asm_new_label(&t->a), empty = peg_add_detour(t, write_refuel, NULL, back);
  asm_compute_and_branch(&t->a, op, U64, asm_reg(FUEL), work, NEGATIVE, empty);
  asm_place(&t->a, back);
}

static void charge_one(translator *t) {
  change_fuel(t, SUB, asm_constant(1));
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

// Branches if the byte in SCRATCH_A is in the range, or if it is not.
static void test_range(assembler *a, members m, bool inside, asm_label label) {
  if (m.count == 1) {
    asm_branch_if(a, U8, asm_reg(SCRATCH_A), inside ? EQUAL : NOT_EQUAL, asm_constant(m.first),
                  label);
    return;
  }
  asm_address(a, U32, SCRATCH_B, asm_at(SCRATCH_A, -(int32_t)m.first));
  asm_branch_if(a, U32, asm_reg(SCRATCH_B), inside ? BELOW : ABOVE_EQUAL, asm_constant(m.count),
                label);
}

// The same for a set and the next byte, which it leaves in SCRATCH_A.
static void test_set(assembler *a, const uint8_t *table, bool inside, asm_label label) {
  asm_move(a, U8, SCRATCH_A, peg_subject_at(0));
  members m = members_of(table, 1);
  if (is_range(m))
    test_range(a, m, inside, label);
  else
    asm_branch_if(a, U8, asm_in_pool(a, table, SCRATCH_A), inside ? NOT_EQUAL : EQUAL,
                  asm_constant(0), label);
}

static void compare_text(translator *t, const peg_instruction *i, unsigned at, asm_size size) {
  uint32_t value = 0;
  memcpy(&value, i->text + at, size);
  asm_branch_if(&t->a, size, peg_subject_at((int32_t)at), NOT_EQUAL, asm_constant(value),
                target_of(t, i));
}

static void require_length(translator *t, const peg_instruction *i) {
  asm_address(&t->a, U64, SCRATCH_A, asm_at(POSITION, i->byte));
  asm_branch_if(&t->a, U64, asm_reg(SCRATCH_A), ABOVE, asm_reg(LENGTH), target_of(t, i));
}

// A byte that matched is not the end, so short texts need no look at the length. Longer ones are
// two words that may overlap.
static void write_text(translator *t, const peg_instruction *i) {
  if (i->byte < U32) {
    for (unsigned at = 0; at < i->byte; at++) compare_text(t, i, at, U8);
    return;
  }
  require_length(t, i);
  compare_text(t, i, 0, U32);
  if (i->byte > U32) compare_text(t, i, i->byte - U32, U32);
}

// The last word may overlap the one before it.
static void write_ranges(translator *t, const peg_instruction *i) {
  assembler *a = &t->a;
  asm_operand word = asm_reg(SCRATCH_A), misfits = asm_reg(SCRATCH_B);
  require_length(t, i);
  for (int next = 0; next < i->byte; next += U32) {
    int at = next + U32 <= i->byte ? next : i->byte - U32;
    asm_move(a, U32, SCRATCH_A, peg_subject_at(at));
    asm_address(a, U32, SCRATCH_B, asm_at(SCRATCH_A, (int32_t)peg_four_at(i->ranges->gap + at)));
    asm_compute(a, SUB, U32, word, asm_constant(peg_four_at(i->ranges->low + at)));
    asm_compute(a, OR, U32, misfits, word);
    asm_compute_and_branch(a, AND, U32, misfits, asm_constant(PEG_TOP_BITS), NOT_EQUAL,
                           target_of(t, i));
  }
}

static void write_filter(translator *t, const peg_instruction *i) {
  assembler *a = &t->a;
  asm_operand buckets = asm_reg(SCRATCH_B), more = asm_reg(SCRATCH_A);
  asm_branch_if(a, U64, asm_reg(POSITION), GREATER, asm_reg(VECTOR_LIMIT), label_of(t, i + 1));
  for (int place = 0; place < PEG_FILTER_BYTES; place++) {
    asm_move(a, U8, SCRATCH_A, peg_subject_at(place));
    asm_move(a, U8, place == 0 ? SCRATCH_B : SCRATCH_A,
             asm_in_pool(a, i->filter->buckets[place], SCRATCH_A));
    if (place == PEG_FILTER_BYTES - 1)
      asm_compute_and_branch(a, AND, U32, buckets, more, EQUAL, target_of(t, i));
    else if (place > 0)
      asm_compute(a, AND, U32, buckets, more);
  }
}

static bool has_jump_table(const peg_instruction *i) {
  return i->op == PEG_OP_SWITCH && i->slot - 1 > CHAIN_TESTS;
}

static void write_jump_table(translator *t, const peg_instruction *i) {
  assembler *a = &t->a;
  asm_label *labels = PEG_NEW(a->arena, asm_label, i->slot);
  for (uint32_t way = 0; way < i->slot; way++) labels[way] = target_of(t, &i[1 + way]);
  asm_move(a, U8, SCRATCH_A, asm_in_pool(a, i->table, SCRATCH_A));
  asm_jump_by_table(a, labels, i->slot);
}

// The last way is the one for all the other bytes.
static void write_switch(translator *t, const peg_instruction *i) {
  assembler *a = &t->a;
  asm_move(a, U8, SCRATCH_A, peg_subject_at(0));
  if (has_jump_table(i)) {
    write_jump_table(t, i);
    return;
  }
  bool looked_up = false;
  for (uint32_t way = 0; way + 1 < i->slot; way++) {
    members m = members_of(i->table, (uint8_t)way);
    if (is_range(m)) {
      test_range(a, m, true, target_of(t, &i[1 + way]));
      continue;
    }
    if (!looked_up) asm_move(a, U8, SCRATCH_C, asm_in_pool(a, i->table, SCRATCH_A));
    looked_up = true;
    asm_branch_if(a, U32, asm_reg(SCRATCH_C), EQUAL, asm_constant(way), target_of(t, &i[1 + way]));
  }
  go_to_target(t, &i[i->slot], &i[i->slot + 1]);
}

// The next byte, in SCRATCH_A, is no member from 1 to 127.
static void write_other_char(translator *t, const detour *d) {
  assembler *a = &t->a;
  test_range(a, (members){127, 1, 127}, true, target_of(t, d->instruction));
  asm_address(a, U64, ANCHOR, asm_in_pool(a, d->instruction->chars, NO_REGISTER));
  asm_call(a, t->match_char);
  asm_branch_on_failure(a, target_of(t, d->instruction));
  asm_jump(a, d->back);
}

static void write_char(translator *t, const peg_instruction *i) {
  asm_label done = asm_new_label(&t->a);
  test_set(&t->a, i->chars->ascii, false, peg_add_detour(t, write_other_char, i, done));
  peg_write_advance(&t->a, 1);
  asm_place(&t->a, done);
}

// ---- Routines ----------------------------------------------------------------------------------

// Runs the routine in a new segment of the stack.
static void write_descent(translator *t, const detour *d) {
  asm_open_frame(&t->a, 0);
  asm_call(&t->a, t->descend);
  asm_call(&t->a, d->back);
  asm_jump(&t->a, t->ascend);
}

static bool makes_calls(const translator *t, const peg_instruction *enter) {
  const peg_instruction *end = t->program->code + t->program->length;
  for (const peg_instruction *i = enter + 1; i < end && i->op != PEG_OP_ENTER; i++)
    if (i->op == PEG_OP_CALL) return true;
  return false;
}

static void write_enter(translator *t, const peg_instruction *i) {
  assembler *a = &t->a;
  bool is_main = i == t->program->code;
  if (!is_main && makes_calls(t, i)) {
    asm_label body = asm_new_label(a), full = peg_add_detour(t, write_descent, i, body);
    asm_branch_if(a, U64, asm_reg(FRAME), BELOW, asm_reg(STACK_LIMIT), full);
    asm_place(a, body);
  }
  t->frame_bytes = i->slot * (uint32_t)sizeof(uint32_t);
  asm_open_frame(a, t->frame_bytes);
  if (!is_main) charge_one(t);
}

static void write_finish(translator *t, peg_outcome outcome) {
  asm_move(&t->a, U32, SCRATCH_A, asm_constant(outcome));
  asm_jump(&t->a, t->leave);
}

static void write_call(translator *t, const peg_instruction *i, asm_label routine) {
  asm_call(&t->a, routine);
  if (i->target != i + 1) asm_branch_on_failure(&t->a, target_of(t, i));
}

static void write_step(translator *t, const peg_instruction *i) {
  asm_move(&t->a, U64, SCRATCH_A, asm_pointer((uintptr_t)peg_step_of(i->byte)));
  asm_move(&t->a, U64, ANCHOR, asm_pointer((uintptr_t)i));
  asm_address(&t->a, U64, SCRATCH_C, slot(i, 0));
  write_call(t, i, t->step);
}

// ---- State and nodes ---------------------------------------------------------------------------

static void copy(assembler *a, asm_operand to, asm_operand from) {
  asm_move(a, U32, SCRATCH_A, from);
  asm_store(a, U32, to, asm_reg(SCRATCH_A));
}

static void write_save(translator *t, const peg_instruction *i) {
  assembler *a = &t->a;
  asm_store(a, U32, slot(i, PEG_SLOT_POSITION), asm_reg(POSITION));
  if (i->byte & PEG_MAKES_NODES) asm_store(a, U32, slot(i, PEG_SLOT_NODES), asm_reg(NODES_USED));
  if (i->byte & PEG_USES_STACK) copy(a, slot(i, PEG_SLOT_STACK), FIELD(stack_top));
}

static void write_restore(translator *t, const peg_instruction *i) {
  assembler *a = &t->a;
  if (i->byte & PEG_GOES_FAR) {
    asm_move(a, U32, SCRATCH_A, slot(i, PEG_SLOT_POSITION));
    asm_compute(a, SUB, U64, asm_reg(SCRATCH_A), asm_reg(POSITION));
    change_fuel(t, ADD, asm_reg(SCRATCH_A));
  }
  asm_move(a, U32, POSITION, slot(i, PEG_SLOT_POSITION));
  if (i->byte & PEG_MAKES_NODES) asm_move(a, U32, NODES_USED, slot(i, PEG_SLOT_NODES));
  if (i->byte & PEG_USES_STACK) copy(a, FIELD(stack_top), slot(i, PEG_SLOT_STACK));
  go_to_target(t, i, i + 1);
}

#define NODE_FIELD(index, name) asm_at_sum(NODES, index, (int32_t)offsetof(peg_node, name))

static void write_grow_nodes(translator *t, const detour *d) {
  asm_call(&t->a, t->grow_nodes);
  asm_jump(&t->a, d->back);
}

static void write_node(translator *t, const peg_instruction *i) {
  assembler *a = &t->a;
  asm_label room = asm_new_label(a), full = peg_add_detour(t, write_grow_nodes, NULL, room);
  asm_branch_if(a, U64, asm_reg(NODES_USED), GREATER, asm_reg(NODES_LIMIT), full);
  asm_place(a, room);
  asm_store(a, U32, NODE_FIELD(NODES_USED, label), asm_constant(i->number));
  if (i->op == PEG_OP_OPEN) {
    asm_store(a, U32, NODE_FIELD(NODES_USED, start), asm_reg(POSITION));
    asm_store(a, U32, slot(i, 0), asm_reg(NODES_USED));
  } else {
    copy(a, NODE_FIELD(NODES_USED, start), slot(i, 0));
    asm_store(a, U32, NODE_FIELD(NODES_USED, end), asm_reg(POSITION));
    asm_store(a, U32, NODE_FIELD(NODES_USED, size), asm_constant(1));
  }
  asm_compute(a, ADD, U64, asm_reg(NODES_USED), asm_constant(sizeof(peg_node)));
}

static void write_close(translator *t, const peg_instruction *i) {
  assembler *a = &t->a;
  asm_move(a, U32, SCRATCH_A, slot(i, 0));
  asm_store(a, U32, NODE_FIELD(SCRATCH_A, end), asm_reg(POSITION));
  asm_move(a, U32, SCRATCH_B, asm_reg(NODES_USED));
  asm_compute(a, SUB, U32, asm_reg(SCRATCH_B), asm_reg(SCRATCH_A));
  asm_compute(a, SHIFT_RIGHT, U32, asm_reg(SCRATCH_B), asm_constant(PEG_NODE_SHIFT));
  asm_store(a, U32, NODE_FIELD(SCRATCH_A, size), asm_reg(SCRATCH_B));
}

// ---- Memoisation -------------------------------------------------------------------------------

#define RECENT_FIELD(i, name)                                                                      \
  asm_at(SCRATCH_A, (int32_t)((i)->number * sizeof(peg_recent_row) + offsetof(peg_recent, name)))

// Leaves in SCRATCH_B the position plus the epoch, and in SCRATCH_A its entry in the first row.
static void find_recent(assembler *a, asm_operand position) {
  _Static_assert(sizeof(peg_recent) == 1 << PEG_NODE_SHIFT, "an entry is as large as a node");
  asm_move(a, U32, SCRATCH_B, position);
  asm_move(a, U32, SCRATCH_A, asm_reg(SCRATCH_B));
  asm_compute(a, ADD, U32, asm_reg(SCRATCH_B), FIELD(epoch));
  asm_compute(a, AND, U32, asm_reg(SCRATCH_A), asm_constant(PEG_RECENT_POSITIONS - 1));
  asm_compute(a, SHIFT_LEFT, U32, asm_reg(SCRATCH_A), asm_constant(PEG_NODE_SHIFT));
  asm_compute(a, ADD, U64, asm_reg(SCRATCH_A), FIELD(recent.items));
}

static void write_recall(translator *t, const peg_instruction *i) {
  assembler *a = &t->a;
  asm_label start = asm_new_label(a), done = asm_new_label(a);
  asm_place(a, start);
  find_recent(a, asm_reg(POSITION));
  asm_branch_if(a, U32, asm_reg(SCRATCH_B), NOT_EQUAL, RECENT_FIELD(i, position),
                label_of(t, i + 1));
  asm_move(a, U32, SCRATCH_B, RECENT_FIELD(i, end));
  asm_branch_if(a, U32, asm_reg(SCRATCH_B), EQUAL, asm_constant(PEG_NONE), target_of(t, i));
  if (i->byte & PEG_MEMO_NODES) {
    asm_move(a, U32, SCRATCH_C, RECENT_FIELD(i, node_count));
    asm_branch_if(a, U32, asm_reg(SCRATCH_C), EQUAL, asm_constant(0), done);
    asm_label full = peg_add_detour(t, write_grow_nodes, NULL, start);
    asm_branch_if(a, U64, asm_reg(NODES_USED), GREATER, asm_reg(NODES_LIMIT), full);
    asm_store(a, U32, NODE_FIELD(NODES_USED, end), asm_reg(SCRATCH_C));
    copy(a, NODE_FIELD(NODES_USED, start), RECENT_FIELD(i, first_node));
    asm_store(a, U32, NODE_FIELD(NODES_USED, label), asm_constant(PEG_SYMBOL_LINK));
    asm_store(a, U32, NODE_FIELD(NODES_USED, size), asm_constant(1));
    asm_compute(a, ADD, U64, asm_reg(NODES_USED), asm_constant(sizeof(peg_node)));
  }
  asm_place(a, done);
  asm_move(a, U32, POSITION, asm_reg(SCRATCH_B));
  asm_close_frame(a, t->frame_bytes, false);
}

static void count_nodes(assembler *a, asm_register to) {
  asm_move(a, U32, to, asm_reg(NODES_USED));
  asm_compute(a, SHIFT_RIGHT, U32, asm_reg(to), asm_constant(PEG_NODE_SHIFT));
}

static void write_begin(translator *t, const peg_instruction *i) {
  assembler *a = &t->a;
  asm_store(a, U32, slot(i, PEG_SLOT_START), asm_reg(POSITION));
  asm_move(a, U32, SCRATCH_A, FIELD(effort));
  asm_compute(a, ADD, U32, asm_reg(SCRATCH_A), asm_constant(1));
  asm_store(a, U32, FIELD(effort), asm_reg(SCRATCH_A));
  asm_store(a, U32, slot(i, PEG_SLOT_EFFORT), asm_reg(SCRATCH_A));
  if (i->byte & PEG_MEMO_NODES) {
    count_nodes(a, SCRATCH_A);
    asm_store(a, U32, slot(i, PEG_SLOT_FIRST_NODE), asm_reg(SCRATCH_A));
  }
  if (i->target == i + 1) return;
  size_t last_kept = i->number * sizeof(peg_recent_row) + offsetof(peg_recent_row, last_kept);
  asm_move(a, U32, SCRATCH_B, FIELD(epoch));
  asm_compute(a, ADD, U32, asm_reg(SCRATCH_B), asm_reg(POSITION));
  asm_move(a, U64, SCRATCH_A, FIELD(recent.items));
  asm_branch_if(a, U32, asm_reg(SCRATCH_B), ABOVE, asm_at(SCRATCH_A, (int32_t)last_kept),
                target_of(t, i));
}

static void write_remember(translator *t, const peg_instruction *i) {
  assembler *a = &t->a;
  asm_label keep = label_of(t, i + 1);
  bool passed = i->byte & PEG_MEMO_PASSED;
  asm_move(a, U32, SCRATCH_A, FIELD(effort));
  asm_compute(a, SUB, U32, asm_reg(SCRATCH_A), slot(i, PEG_SLOT_EFFORT));
  asm_branch_if(a, U32, asm_reg(SCRATCH_A), ABOVE_EQUAL, asm_constant(PEG_WORTH_KEEPING), keep);
  if (i->byte & PEG_MEMO_RECENT) {
    if (passed && i->byte & PEG_MEMO_NODES) {
      count_nodes(a, SCRATCH_A);
      asm_branch_if(a, U32, asm_reg(SCRATCH_A), NOT_EQUAL, slot(i, PEG_SLOT_FIRST_NODE), keep);
    }
    find_recent(a, slot(i, PEG_SLOT_START));
    asm_store(a, U32, RECENT_FIELD(i, position), asm_reg(SCRATCH_B));
    asm_store(a, U32, RECENT_FIELD(i, end), passed ? asm_reg(POSITION) : asm_constant(PEG_NONE));
    if (passed && i->byte & PEG_MEMO_NODES)
      asm_store(a, U32, RECENT_FIELD(i, node_count), asm_constant(0));
  }
  if (i->target->op == PEG_OP_RETURN || i->target->op == PEG_OP_FAIL)
    asm_close_frame(a, t->frame_bytes, i->target->op == PEG_OP_FAIL);
  else
    asm_jump(a, target_of(t, i));
}

// ---- The program -------------------------------------------------------------------------------

static void write_instruction(translator *t, const peg_instruction *i) {
  assembler *a = &t->a;
  asm_label target = target_of(t, i);
  if (i->skip) peg_write_advance(a, i->skip);
  switch ((peg_opcode)i->op) {
  case PEG_OP_ADVANCE:
  case PEG_OP_CASE: break;
  case PEG_OP_IF_BYTE:
  case PEG_OP_UNLESS_BYTE:
    asm_branch_if(a, U8, peg_subject_at(0), i->op == PEG_OP_IF_BYTE ? EQUAL : NOT_EQUAL,
                  asm_constant(i->byte), target);
    break;
  case PEG_OP_IF_SET:
  case PEG_OP_UNLESS_SET: test_set(a, i->table, i->op == PEG_OP_IF_SET, target); break;
  case PEG_OP_IF_END:
  case PEG_OP_UNLESS_END:
    asm_branch_if(a, U64, asm_reg(POSITION), i->op == PEG_OP_IF_END ? EQUAL : NOT_EQUAL,
                  asm_reg(LENGTH), target);
    break;
  case PEG_OP_UNLESS_TEXT: write_text(t, i); break;
  case PEG_OP_UNLESS_RANGES: write_ranges(t, i); break;
  case PEG_OP_UNLESS_PREFIX: write_filter(t, i); break;
  case PEG_OP_UNLESS_MOVED:
    asm_branch_if(a, U32, asm_reg(POSITION), EQUAL, slot(i, PEG_SLOT_POSITION), target);
    break;
  case PEG_OP_IF_NEAR:
    asm_move(a, U32, SCRATCH_A, slot(i, 0));
    asm_compute(a, XOR, U32, asm_reg(SCRATCH_A), asm_reg(POSITION));
    asm_branch_if(a, U32, asm_reg(SCRATCH_A), BELOW, asm_constant(PEG_LOOP_BLOCK), target);
    break;
  case PEG_OP_SWITCH: write_switch(t, i); break;
  case PEG_OP_CHAR: write_char(t, i); break;
  case PEG_OP_SPAN:
  case PEG_OP_SHORT_SPAN: peg_write_span(t, i); break;
  case PEG_OP_JUMP: go_to_target(t, i, i + 1); break;
  case PEG_OP_CALL: write_call(t, i, label_of(t, i->callee - 1)); break;
  case PEG_OP_ENTER: write_enter(t, i); break;
  case PEG_OP_RETURN:
  case PEG_OP_FAIL: asm_close_frame(a, t->frame_bytes, i->op == PEG_OP_FAIL); break;
  case PEG_OP_ACCEPT: write_finish(t, PEG_PASSED); break;
  case PEG_OP_REJECT: write_finish(t, PEG_FAILED); break;
  case PEG_OP_SAVE:
  case PEG_OP_SAVE_ALL: write_save(t, i); break;
  case PEG_OP_RESTORE:
  case PEG_OP_RESTORE_ALL: write_restore(t, i); break;
  case PEG_OP_OPEN:
  case PEG_OP_LEAF: write_node(t, i); break;
  case PEG_OP_CLOSE: write_close(t, i); break;
  case PEG_OP_COUNT: asm_store(a, U32, slot(i, 0), asm_constant(i->number)); break;
  case PEG_OP_AGAIN:
    charge_one(t);
    asm_compute_and_branch(a, SUB, U32, slot(i, 0), asm_constant(1), NOT_EQUAL, target);
    break;
  case PEG_OP_TICK: charge_one(t); break;
  case PEG_OP_RECALL: write_recall(t, i); break;
  case PEG_OP_BEGIN: write_begin(t, i); break;
  case PEG_OP_REMEMBER: write_remember(t, i); break;
  case PEG_OP_STEP: write_step(t, i); break;
  }
}

static bool uses_nodes(const peg_instruction *i) {
  bool saves = i->op == PEG_OP_SAVE || i->op == PEG_OP_SAVE_ALL;
  if (i->op == PEG_OP_BEGIN) return i->byte & PEG_MEMO_NODES;
  return i->op == PEG_OP_OPEN || i->op == PEG_OP_LEAF || (saves && i->byte & PEG_MAKES_NODES);
}

static void house(assembler *a, const peg_scan *scan) {
  unsigned place = asm_residence(a, scan);
  if (place < ASM_RESIDENT_SCANS) a->residents[place] = scan;
}

static void write_program(translator *t) {
  assembler *a = &t->a;
  const peg_instruction *code = t->program->code, *end = code + t->program->length;
  bool *in_table = PEG_NEW(a->arena, bool, t->program->length);
  for (const peg_instruction *i = code; i < end; i++) {
    asm_new_label(a);
    t->has_nodes |= uses_nodes(i);
    if (i->op == PEG_OP_SPAN || i->op == PEG_OP_SHORT_SPAN) house(a, i->scan);
    for (uint32_t way = 1; has_jump_table(i) && way <= i->slot; way++)
      in_table[target_of(t, i + way)] = true;
  }
  asm_label *shared[] = {&t->leave,      &t->step,    &t->refuel, &t->grow_nodes,
                         &t->match_char, &t->descend, &t->ascend};
  for (size_t i = 0; i < PEG_COUNT_OF(shared); i++) *shared[i] = asm_new_label(a);

  peg_write_prologue(t);
  for (const peg_instruction *i = code; i < end; i++) {
    if (i > code && i->op == PEG_OP_ENTER) asm_align(a);
    asm_place(a, label_of(t, i));
    if (in_table[label_of(t, i)]) asm_table_target(a);
    write_instruction(t, i);
  }
  peg_write_runtime(t);
  for (uint32_t i = 0; i < t->detours.count; i++) {
    detour d = t->detours.items[i];
    asm_place(a, d.entry);
    d.write(t, &d);
  }
}

peg_string peg_translate(peg_arena *arena, const peg_program *program) {
  if (program->length > MAX_INSTRUCTIONS ||
      program->routine_count > INT32_MAX / sizeof(peg_recent_row) - 1 ||
      program->frame_slots > MAX_FRAME_SLOTS)
    return (peg_string){0};
  for (int far = 0; far < 2; far++) {
    translator t = {.a = {.arena = arena, .pool = program->pool, .far = far}, .program = program};
    write_program(&t);
    if (asm_resolve(&t.a)) return (peg_string){(const char *)t.a.code.items, t.a.code.count};
  }
  return (peg_string){0};
}

#endif
