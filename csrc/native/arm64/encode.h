// The forms of an arm64 instruction, and what stands in for the constants and addresses that do
// not fit in one.
#ifndef PEG_NATIVE_ARM64_ENCODE_H
#define PEG_NATIVE_ARM64_ENCODE_H

#include "native/backend/asm.h"

// The registers beside the portable ones. X18 belongs to the system, and is never touched.
enum {
  ARM_RESIDENTS = 4, // the first of those that hold the addresses of the resident scans
  ARM_RIGHT = 15,    // an operand that was not in a register
  ARM_LEFT = 16,
  ARM_ADDRESS = 17,
  ARM_FRAME_POINTER = 29,
  ARM_LINK = 30,
  ARM_SP = 31,
  ARM_ZERO = 31, // in the instructions that cannot name SP
};

// Bits of an addition.
enum { ARM_SUBTRACTS = 1 << 30, ARM_SETS_FLAGS = 1 << 29 };

static inline uint32_t arm_width(asm_size size) {
  return size == U64 ? 1U << 31 : 0;
}

unsigned arm_number_of(asm_register r);

// An instruction with its three register fields.
void arm_put(assembler *a, uint32_t opcode, unsigned to, unsigned left, unsigned right);
void arm_load_constant(assembler *a, asm_size size, unsigned to, int64_t value);
// `bits` has the width and the bits above. The left operand may be SP.
void arm_add(assembler *a, uint32_t bits, unsigned to, unsigned left, unsigned right,
             unsigned shift);
// It may change ARM_RIGHT.
void arm_add_constant(assembler *a, uint32_t bits, unsigned to, unsigned left, int64_t value);
// Loads or stores a register. It may change ARM_ADDRESS.
void arm_access(assembler *a, bool loads, asm_size size, unsigned number, asm_operand memory);

// B or BL.
void arm_jump(assembler *a, uint32_t opcode, asm_label label);
// Branches by the flags as they are.
void arm_branch_if(assembler *a, asm_condition condition, asm_label label);
// Branches if the register is EQUAL to zero, or NOT_EQUAL.
void arm_branch_on_zero(assembler *a, asm_size size, unsigned number, asm_condition condition,
                        asm_label label);

#endif
