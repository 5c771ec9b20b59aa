// The portable assembler on arm64. A frame starts with the return address, and a routine that has
// failed returns with 1 in SCRATCH_A.
#include "native/arm64/encode.h"

#ifdef PEG_NATIVE_ARM64

// CHKFEAT clears the bit if there is a guarded control stack, and is a hint to older processors.
bool asm_has_shadow_stack(void) {
  register uint64_t features __asm__("x16") = 1;
  __asm__ volatile("hint #40" : "+r"(features));
  return features == 0;
}

void asm_align(assembler *a) {
  const uint32_t trap = 0xD4200000;
  while (a->code.count % 16 != 0) asm_put(a, trap, 4);
}

// ---- Data --------------------------------------------------------------------------------------

// The register that holds the operand, which is `spare` if it was in none.
static unsigned fetch(assembler *a, asm_size size, asm_operand operand, unsigned spare) {
  if (operand.kind == ASM_REGISTER) return arm_number_of(operand.base);
  if (operand.kind == ASM_CONSTANT)
    arm_load_constant(a, size, spare, operand.value);
  else
    arm_access(a, true, size, spare, operand);
  return spare;
}

// The same, for an instruction that cannot name SP.
static unsigned fetch_plain(assembler *a, asm_size size, asm_operand operand, unsigned spare) {
  unsigned number = fetch(a, size, operand, spare);
  if (number != ARM_SP) return number;
  arm_add_constant(a, arm_width(U64), spare, ARM_SP, 0);
  return spare;
}

// UBFM: rotates right, and keeps the bits that were up to `last`.
static void move_bits(assembler *a, asm_size size, unsigned to, unsigned from, unsigned rotation,
                      unsigned last) {
  arm_put(a, (size == U64 ? 0xD3400000 : 0x53000000) | last << 10, to, from, rotation);
}

void asm_move(assembler *a, asm_size size, asm_register to, asm_operand from) {
  unsigned target = arm_number_of(to);
  unsigned source = fetch(a, size, from, to == FRAME ? ARM_LEFT : target);
  if (from.kind != ASM_REGISTER && to != FRAME) return;
  if (size < U32)
    move_bits(a, size, target, source, 0, 8 * size - 1);
  else if (target == ARM_SP || source == ARM_SP)
    arm_add_constant(a, arm_width(size), target, source, 0);
  else
    arm_put(a, 0x2A000000 | arm_width(size), target, ARM_ZERO, source);
}

void asm_store(assembler *a, asm_size size, asm_operand memory, asm_operand from) {
  bool is_zero = from.kind == ASM_CONSTANT && from.value == 0;
  arm_access(a, false, size, is_zero ? ARM_ZERO : fetch_plain(a, size, from, ARM_LEFT), memory);
}

void asm_address(assembler *a, asm_size size, asm_register to, asm_operand memory) {
  unsigned target = arm_number_of(to), base = arm_number_of(memory.base);
  if (memory.index != NO_REGISTER) {
    arm_add(a, arm_width(size), target, base, arm_number_of(memory.index), memory.shift);
    if (memory.value == 0) return;
    base = target;
  }
  arm_add_constant(a, arm_width(size), target, base, memory.value);
}

static void add(assembler *a, uint32_t bits, asm_size size, unsigned to, unsigned left,
                asm_operand right) {
  if (right.kind == ASM_CONSTANT)
    arm_add_constant(a, bits | arm_width(size), to, left, right.value);
  else
    arm_add(a, bits | arm_width(size), to, left, fetch_plain(a, size, right, ARM_RIGHT), 0);
}

static void compute(assembler *a, asm_operation op, asm_size size, asm_operand to, asm_operand from,
                    bool sets_flags) {
  static const uint32_t opcodes[] = {
      [AND] = 0x0A000000, [OR] = 0x2A000000, [XOR] = 0x4A000000, [MULTIPLY] = 0x1B007C00};
  const uint32_t and_sets_flags = 0x60000000;
  unsigned number = fetch(a, size, to, ARM_LEFT), last = 8 * size - 1;
  unsigned shift = (unsigned)from.value;
  if (op == ADD || op == SUB)
    add(a, (op == SUB ? ARM_SUBTRACTS : 0) | (sets_flags ? ARM_SETS_FLAGS : 0), size, number,
        number, from);
  else if (op == SHIFT_LEFT)
    move_bits(a, size, number, number, -shift & last, last - shift);
  else if (op == SHIFT_RIGHT)
    move_bits(a, size, number, number, shift, last);
  else
    arm_put(a, opcodes[op] | arm_width(size) | (sets_flags ? and_sets_flags : 0), number, number,
            fetch_plain(a, size, from, ARM_RIGHT));
  if (to.kind == ASM_MEMORY) arm_access(a, false, size, number, to);
}

void asm_compute(assembler *a, asm_operation op, asm_size size, asm_operand to, asm_operand from) {
  compute(a, op, size, to, from, false);
}

// ---- Jumps -------------------------------------------------------------------------------------

void asm_compute_and_branch(assembler *a, asm_operation op, asm_size size, asm_operand to,
                            asm_operand from, asm_condition condition, asm_label label) {
  compute(a, op, size, to, from, true);
  arm_branch_if(a, condition, label);
}

void asm_branch_if(assembler *a, asm_size size, asm_operand left, asm_condition condition,
                   asm_operand right, asm_label label) {
  unsigned number = fetch(a, size, left, ARM_LEFT);
  if (right.kind == ASM_CONSTANT && right.value == 0 && condition <= NOT_EQUAL) {
    arm_branch_on_zero(a, size, number, condition, label);
    return;
  }
  add(a, ARM_SUBTRACTS | ARM_SETS_FLAGS, size, ARM_ZERO, number, right);
  arm_branch_if(a, condition, label);
}

void asm_jump(assembler *a, asm_label label) {
  arm_jump(a, 0x14000000, label);
}

// The table is a row of jumps, which starts three instructions on.
void asm_jump_by_table(assembler *a, const asm_label *labels, uint32_t count) {
  arm_put(a, 0x10000000, ARM_ADDRESS, 3, 0); // ADR
  arm_add(a, arm_width(U64), ARM_ADDRESS, ARM_ADDRESS, arm_number_of(SCRATCH_A), 2);
  arm_put(a, 0xD61F0000, 0, ARM_ADDRESS, 0); // BR
  for (uint32_t i = 0; i < count; i++) asm_jump(a, labels[i]);
}

// Branch targets are checked only in pages that ask for it.
void asm_table_target(PEG_UNUSED assembler *a) {}

// ---- Calls -------------------------------------------------------------------------------------

void asm_call(assembler *a, asm_label label) {
  arm_jump(a, 0x94000000, label);
}

void asm_branch_on_failure(assembler *a, asm_label label) {
  arm_branch_on_zero(a, U32, arm_number_of(SCRATCH_A), NOT_EQUAL, label);
}

enum { SMALL_FRAME = 240 }; // the instruction that stores or loads the link can move SP this far

static uint32_t frame_size(uint32_t bytes) {
  return (ASM_FIRST_SLOT + bytes + 15) & ~15U;
}

void asm_open_frame(assembler *a, uint32_t bytes) {
  uint32_t size = frame_size(bytes), step = size <= SMALL_FRAME ? size : ASM_LINK_BYTES;
  if (size > step) asm_compute(a, SUB, U64, asm_reg(FRAME), asm_constant(size - step));
  arm_put(a, 0xF8000C00 | (-step & 0x1FF) << 12, ARM_LINK, ARM_SP, 0);
}

static void free_frame(assembler *a, uint32_t bytes) {
  uint32_t size = frame_size(bytes), step = size <= SMALL_FRAME ? size : ASM_LINK_BYTES;
  arm_put(a, 0xF8400400 | step << 12, ARM_LINK, ARM_SP, 0);
  if (size > step) asm_compute(a, ADD, U64, asm_reg(FRAME), asm_constant(size - step));
}

void asm_close_frame(assembler *a, uint32_t bytes, bool failed) {
  free_frame(a, bytes);
  asm_move(a, U32, SCRATCH_A, asm_constant(failed));
  asm_return(a);
}

void asm_close_frame_by_result(assembler *a, asm_label other) {
  asm_branch_if(a, U32, asm_reg(SCRATCH_A), ABOVE, asm_constant(1), other);
  free_frame(a, 0);
  asm_return(a);
}

void asm_return(assembler *a) {
  arm_put(a, 0xD65F0000, 0, ARM_LINK, 0);
}

static const uint8_t preserved[][2] = {{ARM_FRAME_POINTER, ARM_LINK}, {19, 20}, {21, 22}, {23, 24}};

// The frame pointer is set, as Apple's systems and profilers ask.
void asm_begin_function(assembler *a) {
  for (size_t i = 0; i < PEG_COUNT_OF(preserved); i++) {
    arm_put(a, 0xA9BF0000 | (uint32_t)preserved[i][1] << 10, preserved[i][0], ARM_SP, 0); // STP
    if (i == 0) arm_add_constant(a, arm_width(U64), ARM_FRAME_POINTER, ARM_SP, 0);
  }
  asm_move(a, U64, MATCHER, asm_reg(SCRATCH_A));
}

void asm_end_function(assembler *a) {
  for (size_t i = PEG_COUNT_OF(preserved); i-- > 0;)
    arm_put(a, 0xA8C10000 | (uint32_t)preserved[i][1] << 10, preserved[i][0], ARM_SP, 0); // LDP
  asm_return(a);
}

void asm_call_function(assembler *a) {
  asm_move(a, U64, SCRATCH_B, asm_reg(SCRATCH_A));
  asm_move(a, U64, SCRATCH_A, asm_reg(MATCHER));
  arm_put(a, 0xD63F0000, 0, arm_number_of(SCRATCH_B), 0); // BLR
}

#endif
