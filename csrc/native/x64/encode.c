// Encoding x86-64 instructions.
#include "native/x64/encode.h"

#ifdef PEG_NATIVE_X64

unsigned x64_number_of(asm_register r) {
  // clang-format off
  static const uint8_t numbers[] = {
      [SCRATCH_A] = RAX, [SCRATCH_B] = RCX, [SCRATCH_C] = RDX, [ANCHOR] = RSI,
      [POSITION] = RBP, [SUBJECT] = RBX, [LENGTH] = R12, [NODES_USED] = R13, [MATCHER] = R14,
      [POOL] = R15, [FRAME] = RSP, [NODES] = RDI, [NODES_LIMIT] = R8, [FUEL] = R9,
      [VECTOR_LIMIT] = R10, [STACK_LIMIT] = R11, [NO_REGISTER] = X64_NO_INDEX};
  // clang-format on
  return numbers[r];
}

x64_place x64_place_of(asm_operand operand) {
  return (x64_place){operand.kind == ASM_MEMORY, x64_number_of(operand.base),
                     x64_number_of(operand.index), operand.shift, (int32_t)operand.value};
}

unsigned x64_extensions(unsigned reg, x64_place rm) {
  unsigned index = rm.index == X64_NO_INDEX ? 0 : rm.index;
  return (reg >> 3) << 2 | (index >> 3) << 1 | rm.base >> 3;
}

void x64_put_operands(assembler *a, unsigned reg, x64_place rm) {
  unsigned base = rm.base & 7, index = rm.index == X64_NO_INDEX ? RSP : rm.index & 7;
  if (!rm.is_memory) {
    asm_put(a, 0xC0 | (reg & 7) << 3 | base, 1);
    return;
  }
  unsigned mode = rm.offset == 0 && base != RBP ? 0 : x64_fits_byte(rm.offset) ? 1 : 2;
  bool has_sib = rm.index != X64_NO_INDEX || base == RSP;
  asm_put(a, mode << 6 | (reg & 7) << 3 | (has_sib ? RSP : base), 1);
  if (has_sib) asm_put(a, rm.shift << 6 | index << 3 | base, 1);
  asm_put(a, (uint32_t)rm.offset, mode == 2 ? 4 : mode);
}

static void put_opcode(assembler *a, unsigned opcode) {
  if (opcode >= X64_ESCAPE) asm_put(a, X64_ESCAPE >> 8, 1);
  asm_put(a, opcode, 1);
}

// Without a REX prefix, the byte registers from 4 to 7 are AH and its like.
void x64_put(assembler *a, asm_size size, unsigned opcode, unsigned reg, x64_place rm) {
  const unsigned wide = 8;
  unsigned rex = x64_extensions(reg, rm) | (size == U64 ? wide : 0);
  bool names_low_byte =
      size == U8 && ((opcode != 0x80 && reg >= RSP) || (!rm.is_memory && rm.base >= RSP));
  if (size == U16) asm_put(a, X64_SIZE_PREFIX, 1);
  if (rex || names_low_byte) asm_put(a, X64_REX | rex, 1);
  put_opcode(a, opcode);
  x64_put_operands(a, reg, rm);
}

void x64_put_distance(assembler *a, uint32_t from, asm_label to) {
  PEG_PUSH(a->arena, a->fixups, (asm_fixup){a->code.count, from, to});
  asm_put(a, 0, 4);
}

// Only a jump backwards is known to be near enough.
void x64_put_jump(assembler *a, unsigned short_opcode, unsigned long_opcode, asm_label label) {
  int64_t distance = (int64_t)a->labels.items[label] - (a->code.count + 2);
  if (x64_fits_byte(distance)) {
    asm_put(a, short_opcode, 1);
    asm_put(a, (uint64_t)distance, 1);
    return;
  }
  put_opcode(a, long_opcode);
  x64_put_distance(a, a->code.count + 4, label);
}

void x64_jump_if(assembler *a, asm_condition condition, asm_label label) {
  static const uint8_t codes[] = {
      [EQUAL] = 4,       [NOT_EQUAL] = 5, [BELOW] = 2,       [ABOVE_EQUAL] = 3, [ABOVE] = 7,
      [BELOW_EQUAL] = 6, [GREATER] = 15,  [LESS_EQUAL] = 14, [NEGATIVE] = 8,    [NOT_NEGATIVE] = 9};
  x64_put_jump(a, 0x70U | codes[condition], X64_ESCAPE | 0x80U | codes[condition], label);
}

bool asm_resolve(assembler *a) {
  for (uint32_t i = 0; i < a->fixups.count; i++) {
    asm_fixup fixup = a->fixups.items[i];
    uint32_t distance = a->labels.items[fixup.to] - fixup.from;
    memcpy(a->code.items + fixup.at, &distance, sizeof distance);
  }
  return a->code.count <= INT32_MAX;
}

#endif
