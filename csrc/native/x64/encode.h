// The parts of an x86-64 instruction: prefixes, opcode and operands.
#ifndef PEG_NATIVE_X64_ENCODE_H
#define PEG_NATIVE_X64_ENCODE_H

#include "native/backend/asm.h"

enum { RAX, RCX, RDX, RBX, RSP, RBP, RSI, RDI, R8, R9, R10, R11, R12, R13, R14, R15, X64_NO_INDEX };

enum { X64_SIZE_PREFIX = 0x66, X64_REPEAT_PREFIX = 0xF3, X64_ESCAPE = 0x0F00, X64_REX = 0x40 };

// A register of the processor, or the memory at base + index * 2^shift + offset.
typedef struct {
  bool is_memory;
  unsigned base, index, shift;
  int32_t offset;
} x64_place;

static inline x64_place x64_direct(unsigned number) {
  return (x64_place){false, number, X64_NO_INDEX, 0, 0};
}

static inline bool x64_fits_byte(int64_t value) {
  return value >= INT8_MIN && value <= INT8_MAX;
}

unsigned x64_number_of(asm_register r);
x64_place x64_place_of(asm_operand operand);

// The fourth bits of the three register fields, as a REX prefix has them.
unsigned x64_extensions(unsigned reg, x64_place rm);
// The ModRM byte, and the SIB byte and the offset if they are needed.
void x64_put_operands(assembler *a, unsigned reg, x64_place rm);
// `reg` is a register, or three more bits of the opcode.
void x64_put(assembler *a, asm_size size, unsigned opcode, unsigned reg, x64_place rm);
// Jumps by the flags as they are.
void x64_jump_if(assembler *a, asm_condition condition, asm_label label);
// A jump in its short form if that is known to reach, and otherwise in its long one.
void x64_put_jump(assembler *a, unsigned short_opcode, unsigned long_opcode, asm_label label);
// Four bytes for the distance between `from` and the label.
void x64_put_distance(assembler *a, uint32_t from, asm_label to);

#endif
