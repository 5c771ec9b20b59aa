// An assembler for the few x86-64 instructions that the back end uses.
#ifndef PEG_NATIVE_X64_ASM_H
#define PEG_NATIVE_X64_ASM_H

#include "base/arena.h"

typedef enum {
  RAX,
  RCX,
  RDX,
  RBX,
  RSP,
  RBP,
  RSI,
  RDI,
  R8,
  R9,
  R10,
  R11,
  R12,
  R13,
  R14,
  R15,
  NO_REGISTER
} x64_register;

typedef enum { BYTE = 1, WORD = 2, DWORD = 4, QWORD = 8 } x64_size;

// A register, or the memory at base + index * 2^shift + offset.
typedef struct {
  bool is_memory;
  x64_register base, index;
  uint8_t shift;
  int32_t offset;
} x64_operand;

static inline x64_operand x64_reg(x64_register r) {
  return (x64_operand){false, r, NO_REGISTER, 0, 0};
}

static inline x64_operand x64_at(x64_register base, int32_t offset) {
  return (x64_operand){true, base, NO_REGISTER, 0, offset};
}

static inline x64_operand x64_at_sum(x64_register base, x64_register index, int32_t offset) {
  return (x64_operand){true, base, index, 0, offset};
}

// The values of these enumerations are fields of the encodings.
typedef enum { ADD = 0, OR = 1, AND = 4, SUB = 5, XOR = 6, CMP = 7 } x64_arithmetic;
typedef enum { SHL = 4, SHR = 5 } x64_shift_kind;
typedef enum {
  BELOW = 2, // or carry
  ABOVE_EQUAL = 3,
  EQUAL = 4,
  NOT_EQUAL = 5,
  BELOW_EQUAL = 6,
  ABOVE = 7,
  NEGATIVE = 8,
  LESS_EQUAL = 14,
  GREATER = 15,
  ALWAYS = 16,
} x64_condition;
typedef enum { RET = 0xC3, CMC = 0xF5, CLC = 0xF8, STC = 0xF9 } x64_plain_op;

// The vector operations; the one above 0xFF is in the second opcode map, and needs AVX2.
typedef enum {
  PCMPGTB = 0x64,
  PCMPEQB = 0x74,
  PAND = 0xDB,
  POR = 0xEB,
  PADDB = 0xFC,
  PSHUFB = 0x100,
} x64_vector_op;

typedef uint32_t x64_label;

typedef struct {
  uint32_t at;   // of a 32-bit field, which gets the distance
  uint32_t from; // from here
  x64_label to;
} x64_fixup;

// Ready for use with the arena set and the rest zero.
typedef struct {
  peg_arena *arena;
  PEG_LIST(uint8_t) code;
  PEG_LIST(uint32_t) labels;
  PEG_LIST(x64_fixup) fixups;
  bool avx; // vectors have 32 bytes, and otherwise 16
} x64;

x64_label x64_new_label(x64 *a);
void x64_place(x64 *a, x64_label label);
void x64_align(x64 *a, uint32_t alignment);
// Fills in the distances to labels, and returns the code.
peg_string x64_finish(x64 *a);

void x64_plain(x64 *a, x64_plain_op op);
// Marks a place that may be called through a pointer.
void x64_branch_target(x64 *a);
void x64_push(x64 *a, x64_register r);
void x64_pop(x64 *a, x64_register r);
// A byte is widened with zeros.
void x64_load(x64 *a, x64_size size, x64_register to, x64_operand from);
void x64_load_signed(x64 *a, x64_register to, x64_operand dword);
void x64_load_constant(x64 *a, x64_register to, uint64_t value);
void x64_store(x64 *a, x64_size size, x64_operand to, x64_register from);
void x64_store_constant(x64 *a, x64_operand dword, uint32_t value);
void x64_address(x64 *a, x64_size size, x64_register to, x64_operand memory);
void x64_label_address(x64 *a, x64_register to, x64_label label);
void x64_compute(x64 *a, x64_arithmetic op, x64_size size, x64_register to, x64_operand from);
void x64_compute_constant(x64 *a, x64_arithmetic op, x64_size size, x64_operand to, int32_t value);
void x64_shift(x64 *a, x64_shift_kind kind, x64_register r, uint8_t bits);
// Needs BMI2.
void x64_shift_right_by(x64 *a, x64_register r, x64_register bits);
// Without BMI this is BSF, which agrees with it unless `from` is zero.
void x64_trailing_zeros(x64 *a, x64_register to, x64_register from);

void x64_jump(x64 *a, x64_condition condition, x64_label label);
void x64_jump_through(x64 *a, x64_register r);
void x64_call(x64 *a, x64_label label);
void x64_call_through(x64 *a, x64_register r);
// An entry of a jump table: the distance from the table, which is already placed, to `label`.
void x64_table_entry(x64 *a, x64_label table, x64_label label);

// Vector registers go by number, from 0 to 7. Without AVX, memory operands must be aligned.
void x64_vector_load(x64 *a, unsigned to, x64_operand memory);
void x64_vector(x64 *a, x64_vector_op op, unsigned to, unsigned left, x64_operand right);
void x64_vector_shift_words(x64 *a, unsigned to, unsigned from, uint8_t bits);
void x64_vector_mask(x64 *a, x64_register to, unsigned from);
// Must come between 32-byte vectors and code that may use SSE.
void x64_vector_clear(x64 *a);

#endif
