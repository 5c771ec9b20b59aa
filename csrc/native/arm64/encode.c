// Encoding arm64 instructions.
#include "native/arm64/encode.h"

#ifdef PEG_NATIVE_ARM64

enum { IMMEDIATE_BITS = 12, IMMEDIATE_MASK = (1 << IMMEDIATE_BITS) - 1, JUMP = 0x14000000 };

unsigned arm_number_of(asm_register r) {
  // clang-format off
  static const uint8_t numbers[] = {
      [SCRATCH_A] = 0, [SCRATCH_B] = 3, [SCRATCH_C] = 2, [ANCHOR] = 1,
      [POSITION] = 19, [SUBJECT] = 20, [LENGTH] = 21, [NODES_USED] = 22, [MATCHER] = 23,
      [POOL] = 24, [FRAME] = ARM_SP, [NODES] = 14, [NODES_LIMIT] = 10, [FUEL] = 11,
      [VECTOR_LIMIT] = 12, [STACK_LIMIT] = 13};
  // clang-format on
  return numbers[r];
}

void arm_put(assembler *a, uint32_t opcode, unsigned to, unsigned left, unsigned right) {
  asm_put(a, opcode | right << 16 | left << 5 | to, 4);
}

// MOVZ, and a MOVK for each further 16 bits that are not zero.
void arm_load_constant(assembler *a, asm_size size, unsigned to, int64_t value) {
  uint64_t rest = size == U64 ? (uint64_t)value : (uint32_t)value;
  uint32_t opcode = 0xD2800000;
  if (rest == 0) arm_put(a, opcode, to, 0, 0);
  for (uint32_t part = 0; rest != 0; part++, rest >>= 16) {
    if ((rest & 0xFFFF) == 0) continue;
    arm_put(a, opcode | part << 21, to, rest & 0xFFFF, 0);
    opcode = 0xF2800000;
  }
}

// Only the form that extends its right operand can name SP.
void arm_add(assembler *a, uint32_t bits, unsigned to, unsigned left, unsigned right,
             unsigned shift) {
  arm_put(a, (left == ARM_SP ? 0x0B206000 : 0x0B000000) | bits | shift << 10, to, left, right);
}

// The constant is 12 bits, which may be shifted left by 12.
static void add_immediate(assembler *a, uint32_t bits, unsigned to, unsigned left, uint32_t value) {
  uint32_t field = value > IMMEDIATE_MASK ? 1U << IMMEDIATE_BITS | value >> IMMEDIATE_BITS : value;
  arm_put(a, 0x11000000 | bits | field << 10, to, left, 0);
}

static bool is_immediate(int64_t value) {
  return value >= 0 && (value <= IMMEDIATE_MASK || ((value & IMMEDIATE_MASK) == 0 &&
                                                    value >> IMMEDIATE_BITS <= IMMEDIATE_MASK));
}

void arm_add_constant(assembler *a, uint32_t bits, unsigned to, unsigned left, int64_t value) {
  if (is_immediate(value)) {
    add_immediate(a, bits, to, left, (uint32_t)value);
  } else if (is_immediate(-value)) {
    add_immediate(a, bits ^ ARM_SUBTRACTS, to, left, (uint32_t)-value);
  } else {
    arm_load_constant(a, bits & arm_width(U64) ? U64 : U32, ARM_RIGHT, value);
    arm_add(a, bits, to, left, ARM_RIGHT, 0);
  }
}

// An instruction has a base and either an index or a small offset. The rest is added first.
void arm_access(assembler *a, bool loads, asm_size size, unsigned number, asm_operand memory) {
  unsigned scale = (unsigned)__builtin_ctz(size), base = arm_number_of(memory.base);
  uint32_t opcode = 0x38000000 | scale << 30 | (uint32_t)loads << 22;
  int64_t offset = memory.value;
  unsigned place = memory.base == POOL ? asm_residence(a, a->pool + offset) : ASM_RESIDENT_SCANS;
  if (place < ASM_RESIDENT_SCANS && a->residents[place]) {
    base = ARM_RESIDENTS + place;
    offset = 0;
  }
  bool is_scaled = offset >= 0 && offset % size == 0;
  bool is_small = is_scaled ? offset / size <= IMMEDIATE_MASK : offset >= -256 && offset < 256;
  if (!is_small) {
    int64_t high = is_scaled ? offset & ~(int64_t)IMMEDIATE_MASK : offset;
    if (is_immediate(high)) {
      add_immediate(a, arm_width(U64), ARM_ADDRESS, base, (uint32_t)high);
    } else {
      arm_load_constant(a, U64, ARM_ADDRESS, high);
      arm_add(a, arm_width(U64), ARM_ADDRESS, base, ARM_ADDRESS, 0);
    }
    base = ARM_ADDRESS;
    offset -= high;
  }
  if (memory.index != NO_REGISTER) {
    unsigned index = arm_number_of(memory.index);
    if (offset == 0 && (memory.shift == 0 || memory.shift == scale)) {
      arm_put(a, opcode | 0x206800 | (uint32_t)(memory.shift != 0) << 12, number, base, index);
      return;
    }
    arm_add(a, arm_width(U64), ARM_ADDRESS, base, index, memory.shift);
    base = ARM_ADDRESS;
  }
  uint32_t field =
      is_scaled ? 1U << 24 | (uint32_t)(offset / size) << 10 : ((uint32_t)offset & 0x1FF) << 12;
  arm_put(a, opcode | field, number, base, 0);
}

// ---- Jumps -------------------------------------------------------------------------------------

void arm_jump(assembler *a, uint32_t opcode, asm_label label) {
  PEG_PUSH(a->arena, a->fixups, (asm_fixup){a->code.count, a->code.count, label});
  asm_put(a, opcode, 4);
}

// A branch reaches 1 MiB. To go farther, its opposite steps over a jump.
static void branch(assembler *a, uint32_t opcode, uint32_t negating_bit, asm_label label) {
  if (a->far) arm_put(a, opcode ^ negating_bit, 0, 2, 0);
  arm_jump(a, a->far ? JUMP : opcode, label);
}

void arm_branch_if(assembler *a, asm_condition condition, asm_label label) {
  static const uint8_t codes[] = {
      [EQUAL] = 0,       [NOT_EQUAL] = 1, [BELOW] = 3,       [ABOVE_EQUAL] = 2, [ABOVE] = 8,
      [BELOW_EQUAL] = 9, [GREATER] = 12,  [LESS_EQUAL] = 13, [NEGATIVE] = 4,    [NOT_NEGATIVE] = 5};
  branch(a, 0x54000000U | codes[condition], 1, label);
}

void arm_branch_on_zero(assembler *a, asm_size size, unsigned number, asm_condition condition,
                        asm_label label) {
  const uint32_t not_zero = 1 << 24;
  branch(a, 0x34000000 | arm_width(size) | (condition == EQUAL ? 0 : not_zero) | number, not_zero,
         label);
}

bool asm_resolve(assembler *a) {
  for (uint32_t i = 0; i < a->fixups.count; i++) {
    asm_fixup fixup = a->fixups.items[i];
    uint32_t instruction;
    memcpy(&instruction, a->code.items + fixup.at, sizeof instruction);
    bool is_jump = (instruction & 0x7C000000) == JUMP;
    int64_t reach = is_jump ? 1 << 25 : 1 << 18;
    int64_t distance = ((int64_t)a->labels.items[fixup.to] - fixup.from) / 4;
    if (distance < -reach || distance >= reach) return false;
    instruction |= (uint32_t)(distance & (2 * reach - 1)) << (is_jump ? 0 : 5);
    memcpy(a->code.items + fixup.at, &instruction, sizeof instruction);
  }
  return true;
}

#endif
