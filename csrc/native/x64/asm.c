// Encoding x86-64 instructions.
#include "native/x64/asm.h"

enum { OPERAND_SIZE_PREFIX = 0x66, REPEAT_PREFIX = 0xF3, ESCAPE = 0x0F00, REX = 0x40, REX_W = 8 };

static void put(x64 *a, unsigned byte) {
  if (a->code.count == a->code.capacity)
    a->code.items = peg_arena_grow(a->arena, a->code.items, a->code.count, &a->code.capacity, 1);
  a->code.items[a->code.count++] = (uint8_t)byte;
}

static void put_number(x64 *a, uint64_t value, unsigned bytes) {
  for (unsigned i = 0; i < bytes; i++) put(a, (value >> 8 * i) & 0xFF);
}

static bool fits_byte(int64_t value) {
  return value >= INT8_MIN && value <= INT8_MAX;
}

// The fourth bits of the three register fields, as a REX prefix has them.
static unsigned extensions(unsigned reg, x64_operand rm) {
  unsigned index = rm.index == NO_REGISTER ? 0 : rm.index, base = rm.base;
  return (reg >> 3) << 2 | (index >> 3) << 1 | base >> 3;
}

// The ModRM byte, and the SIB byte and the offset if they are needed.
static void put_operands(x64 *a, unsigned reg, x64_operand rm) {
  unsigned base = rm.base & 7U;
  if (!rm.is_memory) {
    put(a, 0xC0 | (reg & 7) << 3 | base);
    return;
  }
  unsigned mode = rm.offset == 0 && base != RBP ? 0 : fits_byte(rm.offset) ? 1 : 2;
  bool has_sib = rm.index != NO_REGISTER || base == RSP;
  put(a, mode << 6 | (reg & 7) << 3 | (has_sib ? RSP : base));
  if (has_sib)
    put(a, (unsigned)rm.shift << 6 | (rm.index == NO_REGISTER ? RSP : rm.index & 7U) << 3 | base);
  put_number(a, (uint32_t)rm.offset, mode == 2 ? 4 : mode);
}

static void put_instruction(x64 *a, x64_size size, unsigned opcode, unsigned reg, x64_operand rm) {
  unsigned rex = extensions(reg, rm) | (size == QWORD ? REX_W : 0);
  if (size == WORD) put(a, OPERAND_SIZE_PREFIX);
  if (rex) put(a, REX | rex);
  if (opcode >= ESCAPE) put(a, ESCAPE >> 8);
  put(a, opcode & 0xFF);
  put_operands(a, reg, rm);
}

// ---- Labels ------------------------------------------------------------------------------------

x64_label x64_new_label(x64 *a) {
  PEG_PUSH(a->arena, a->labels, PEG_NONE);
  return a->labels.count - 1;
}

void x64_place(x64 *a, x64_label label) {
  a->labels.items[label] = a->code.count;
}

void x64_align(x64 *a, uint32_t alignment) {
  const unsigned trap = 0xCC;
  while (a->code.count % alignment != 0) put(a, trap);
}

static void put_distance(x64 *a, uint32_t from, x64_label to) {
  PEG_PUSH(a->arena, a->fixups, (x64_fixup){a->code.count, from, to});
  put_number(a, 0, 4);
}

static void put_relative(x64 *a, x64_label to) {
  put_distance(a, a->code.count + 4, to);
}

peg_string x64_finish(x64 *a) {
  for (uint32_t i = 0; i < a->fixups.count; i++) {
    x64_fixup fixup = a->fixups.items[i];
    uint32_t distance = a->labels.items[fixup.to] - fixup.from;
    memcpy(a->code.items + fixup.at, &distance, sizeof distance);
  }
  return (peg_string){(const char *)a->code.items, a->code.count};
}

// ---- Integers ----------------------------------------------------------------------------------

void x64_plain(x64 *a, x64_plain_op op) {
  put(a, op);
}

void x64_branch_target(x64 *a) {
  put_number(a, 0xFA1E0FF3, 4);
}

static void put_with_register(x64 *a, x64_size size, unsigned opcode, x64_register r) {
  unsigned rex = (r >= R8) | (size == QWORD ? REX_W : 0);
  if (rex) put(a, REX | rex);
  put(a, opcode | (r & 7U));
}

void x64_push(x64 *a, x64_register r) {
  put_with_register(a, DWORD, 0x50, r);
}

void x64_pop(x64 *a, x64_register r) {
  put_with_register(a, DWORD, 0x58, r);
}

void x64_load(x64 *a, x64_size size, x64_register to, x64_operand from) {
  put_instruction(a, size, size == BYTE ? ESCAPE | 0xB6 : 0x8B, to, from);
}

void x64_load_signed(x64 *a, x64_register to, x64_operand dword) {
  put_instruction(a, QWORD, 0x63, to, dword);
}

void x64_load_constant(x64 *a, x64_register to, uint64_t value) {
  x64_size size = value > UINT32_MAX ? QWORD : DWORD;
  put_with_register(a, size, 0xB8, to);
  put_number(a, value, size);
}

void x64_store(x64 *a, x64_size size, x64_operand to, x64_register from) {
  put_instruction(a, size, 0x89, from, to);
}

void x64_store_constant(x64 *a, x64_operand dword, uint32_t value) {
  put_instruction(a, DWORD, 0xC7, 0, dword);
  put_number(a, value, 4);
}

void x64_address(x64 *a, x64_size size, x64_register to, x64_operand memory) {
  put_instruction(a, size, 0x8D, to, memory);
}

void x64_label_address(x64 *a, x64_register to, x64_label label) {
  const unsigned after_instruction = 5;
  put(a, REX | REX_W | extensions(to, x64_reg(RAX)));
  put(a, 0x8D);
  put(a, (to & 7U) << 3 | after_instruction);
  put_relative(a, label);
}

void x64_compute(x64 *a, x64_arithmetic op, x64_size size, x64_register to, x64_operand from) {
  put_instruction(a, size, op << 3 | 3, to, from);
}

void x64_compute_constant(x64 *a, x64_arithmetic op, x64_size size, x64_operand to, int32_t value) {
  bool is_short = size == BYTE || fits_byte(value);
  put_instruction(a, size, size == BYTE ? 0x80 : is_short ? 0x83 : 0x81, op, to);
  put_number(a, (uint32_t)value, is_short ? 1 : size == WORD ? 2 : 4);
}

void x64_shift(x64 *a, x64_shift_kind kind, x64_register r, uint8_t bits) {
  put_instruction(a, QWORD, 0xC1, kind, x64_reg(r));
  put(a, bits);
}

void x64_shift_right_by(x64 *a, x64_register r, x64_register bits) {
  put(a, 0xC4);
  put(a, r >= R8 ? 0x42 : 0xE2);
  put(a, 0x80 | (~bits & 15U) << 3 | 3);
  put(a, 0xF7);
  put_operands(a, r, x64_reg(r));
}

void x64_trailing_zeros(x64 *a, x64_register to, x64_register from) {
  put(a, REPEAT_PREFIX);
  put_instruction(a, QWORD, ESCAPE | 0xBC, to, x64_reg(from));
}

// ---- Jumps -------------------------------------------------------------------------------------

// Only a jump backwards is known to be near enough for the short form.
void x64_jump(x64 *a, x64_condition condition, x64_label label) {
  int64_t distance = (int64_t)a->labels.items[label] - (a->code.count + 2);
  if (fits_byte(distance)) {
    put(a, condition == ALWAYS ? 0xEB : 0x70 | condition);
    put_number(a, (uint64_t)distance, 1);
    return;
  }
  if (condition != ALWAYS) put(a, ESCAPE >> 8);
  put(a, condition == ALWAYS ? 0xE9 : 0x80 | condition);
  put_relative(a, label);
}

void x64_jump_through(x64 *a, x64_register r) {
  put_instruction(a, DWORD, 0xFF, 4, x64_reg(r));
}

void x64_call(x64 *a, x64_label label) {
  put(a, 0xE8);
  put_relative(a, label);
}

void x64_call_through(x64 *a, x64_register r) {
  put_instruction(a, DWORD, 0xFF, 2, x64_reg(r));
}

void x64_table_entry(x64 *a, x64_label table, x64_label label) {
  put_distance(a, a->labels.items[table], label);
}

// ---- Vectors -----------------------------------------------------------------------------------

static x64_operand vector_register(unsigned number) {
  return x64_reg((x64_register)number);
}

// `left` is the extra operand that AVX has, or 0 where there is none.
static void put_vector(x64 *a, unsigned prefix, unsigned opcode, unsigned reg, unsigned left,
                       x64_operand rm) {
  if (!a->avx) {
    put(a, prefix);
    put_instruction(a, DWORD, ESCAPE | opcode, reg, rm);
    return;
  }
  const unsigned wide = 4;
  unsigned map = 1 + (opcode >> 8), extended = extensions(reg, rm);
  unsigned last = (~left & 15) << 3 | wide | (prefix == REPEAT_PREFIX ? 2 : 1);
  if (map == 1 && extended == 0) {
    put(a, 0xC5);
    put(a, 0x80 | last);
  } else {
    put(a, 0xC4);
    put(a, (~extended & 7) << 5 | map);
    put(a, last);
  }
  put(a, opcode & 0xFF);
  put_operands(a, reg, rm);
}

void x64_vector_load(x64 *a, unsigned to, x64_operand memory) {
  put_vector(a, REPEAT_PREFIX, 0x6F, to, 0, memory);
}

void x64_vector(x64 *a, x64_vector_op op, unsigned to, unsigned left, x64_operand right) {
  if (!a->avx && to != left) x64_vector_load(a, to, vector_register(left));
  put_vector(a, OPERAND_SIZE_PREFIX, op, to, left, right);
}

void x64_vector_shift_words(x64 *a, unsigned to, unsigned from, uint8_t bits) {
  put_vector(a, OPERAND_SIZE_PREFIX, 0x71, 2, to, vector_register(from));
  put(a, bits);
}

void x64_vector_mask(x64 *a, x64_register to, unsigned from) {
  put_vector(a, OPERAND_SIZE_PREFIX, 0xD7, to, 0, vector_register(from));
}

void x64_vector_clear(x64 *a) {
  if (a->avx) put_number(a, 0x77F8C5, 3);
}
