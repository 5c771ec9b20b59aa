// The portable assembler on x86-64, for the System V calling convention. A routine that has failed
// returns with the carry flag set.
#include "native/x64/encode.h"

#ifdef PEG_NATIVE_X64

#include "base/cpu.h"

enum { PUSH = 0x50, POP = 0x58, RET = 0xC3, TRAP = 0xCC, CMC = 0xF5, CLC = 0xF8, STC = 0xF9 };
enum { COMPARISON = 7 }; // beside the operations below

static const uint8_t operations[] = {
    [ADD] = 0, [OR] = 1, [AND] = 4, [SUB] = 5, [XOR] = 6, [SHIFT_LEFT] = 4, [SHIFT_RIGHT] = 5};

// RDSSP does nothing unless there is a shadow stack.
bool asm_has_shadow_stack(void) {
  uint64_t pointer = 0;
  __asm__ volatile(".byte 0xF3, 0x48, 0x0F, 0x1E, 0xC8" : "+a"(pointer));
  return pointer != 0;
}

static void pad(assembler *a, uint32_t alignment) {
  while (a->code.count % alignment != 0) asm_put(a, TRAP, 1);
}

void asm_align(assembler *a) {
  pad(a, 16);
}

// ---- Data --------------------------------------------------------------------------------------

static void put_with_register(assembler *a, asm_size size, unsigned opcode, unsigned number) {
  unsigned rex = number >> 3 | (size == U64 ? 8 : 0);
  if (rex) asm_put(a, X64_REX | rex, 1);
  asm_put(a, opcode | (number & 7), 1);
}

static void put_immediate(assembler *a, asm_size size, int64_t value) {
  asm_put(a, (uint64_t)value, size == U64 ? U32 : size);
}

// The opcode for bytes is one below that for the other sizes.
static unsigned sized(unsigned opcode, asm_size size) {
  return opcode - (size == U8);
}

void asm_move(assembler *a, asm_size size, asm_register to, asm_operand from) {
  if (from.kind == ASM_CONSTANT) {
    size = size == U64 && (uint64_t)from.value > UINT32_MAX ? U64 : U32;
    put_with_register(a, size, 0xB8, x64_number_of(to));
    asm_put(a, (uint64_t)from.value, size);
    return;
  }
  unsigned opcode = size < U32 ? sized(X64_ESCAPE | 0xB7, size) : 0x8B;
  x64_put(a, size == U16 ? U32 : size, opcode, x64_number_of(to), x64_place_of(from));
}

void asm_store(assembler *a, asm_size size, asm_operand memory, asm_operand from) {
  if (from.kind == ASM_REGISTER) {
    x64_put(a, size, sized(0x89, size), x64_number_of(from.base), x64_place_of(memory));
    return;
  }
  x64_put(a, size, sized(0xC7, size), 0, x64_place_of(memory));
  put_immediate(a, size, from.value);
}

void asm_address(assembler *a, asm_size size, asm_register to, asm_operand memory) {
  x64_put(a, size, 0x8D, x64_number_of(to), x64_place_of(memory));
}

static void put_arithmetic(assembler *a, unsigned op, asm_size size, asm_operand to,
                           asm_operand from) {
  if (from.kind == ASM_CONSTANT) {
    bool is_short = size != U8 && x64_fits_byte(from.value);
    x64_put(a, size, is_short ? 0x83 : sized(0x81, size), op, x64_place_of(to));
    put_immediate(a, is_short ? U8 : size, from.value);
  } else if (to.kind == ASM_REGISTER) {
    x64_put(a, size, sized(op << 3 | 3, size), x64_number_of(to.base), x64_place_of(from));
  } else {
    x64_put(a, size, sized(op << 3 | 1, size), x64_number_of(from.base), x64_place_of(to));
  }
}

void asm_compute(assembler *a, asm_operation op, asm_size size, asm_operand to, asm_operand from) {
  if (op == SHIFT_LEFT || op == SHIFT_RIGHT) {
    x64_put(a, size, 0xC1, operations[op], x64_place_of(to));
    put_immediate(a, U8, from.value);
  } else if (op != MULTIPLY) {
    put_arithmetic(a, operations[op], size, to, from);
  } else if (from.kind == ASM_CONSTANT) {
    x64_put(a, size, 0x69, x64_number_of(to.base), x64_place_of(to));
    put_immediate(a, size, from.value);
  } else {
    x64_put(a, size, X64_ESCAPE | 0xAF, x64_number_of(to.base), x64_place_of(from));
  }
}

// ---- Jumps -------------------------------------------------------------------------------------

void asm_compute_and_branch(assembler *a, asm_operation op, asm_size size, asm_operand to,
                            asm_operand from, asm_condition condition, asm_label label) {
  asm_compute(a, op, size, to, from);
  x64_jump_if(a, condition, label);
}

void asm_branch_if(assembler *a, asm_size size, asm_operand left, asm_condition condition,
                   asm_operand right, asm_label label) {
  put_arithmetic(a, COMPARISON, size, left, right);
  x64_jump_if(a, condition, label);
}

void asm_jump(assembler *a, asm_label label) {
  x64_put_jump(a, 0xEB, 0xE9, label);
}

// The table follows the jump, and holds distances from its own start.
void asm_jump_by_table(assembler *a, const asm_label *labels, uint32_t count) {
  const uint32_t address_to_rcx = 0x0D8D48; // lea rcx, [rip + ...]
  asm_label table = asm_new_label(a);
  asm_put(a, address_to_rcx, 3);
  x64_put_distance(a, a->code.count + 4, table);
  x64_put(a, U64, 0x63, RAX, (x64_place){true, RCX, RAX, 2, 0});
  asm_compute(a, ADD, U64, asm_reg(SCRATCH_A), asm_reg(SCRATCH_B));
  x64_put(a, U32, 0xFF, 4, x64_direct(RAX));
  asm_put(a, TRAP, 1);
  pad(a, 4);
  asm_place(a, table);
  for (uint32_t i = 0; i < count; i++) x64_put_distance(a, a->labels.items[table], labels[i]);
}

// ENDBR64. Branch tracking can only be on if this module was compiled for it.
void asm_table_target(PEG_UNUSED assembler *a) {
#ifdef __CET__
  asm_put(a, 0xFA1E0FF3, 4);
#endif
}

// ---- Calls -------------------------------------------------------------------------------------

void asm_call(assembler *a, asm_label label) {
  asm_put(a, 0xE8, 1);
  x64_put_distance(a, a->code.count + 4, label);
}

void asm_branch_on_failure(assembler *a, asm_label label) {
  x64_jump_if(a, BELOW, label);
}

static asm_operand frame_size(uint32_t bytes) {
  return asm_constant((bytes + 7) & ~7U);
}

void asm_open_frame(assembler *a, uint32_t bytes) {
  if (bytes > 0) asm_compute(a, SUB, U64, asm_reg(FRAME), frame_size(bytes));
}

// Freeing the slots clears the carry.
void asm_close_frame(assembler *a, uint32_t bytes, bool failed) {
  if (bytes > 0) asm_compute(a, ADD, U64, asm_reg(FRAME), frame_size(bytes));
  if (failed || bytes == 0) asm_put(a, failed ? STC : CLC, 1);
  asm_return(a);
}

void asm_close_frame_by_result(assembler *a, asm_label other) {
  asm_branch_if(a, U32, asm_reg(SCRATCH_A), ABOVE, asm_constant(1), other);
  asm_put(a, CMC, 1);
  asm_return(a);
}

void asm_return(assembler *a) {
  asm_put(a, RET, 1);
}

static const uint8_t preserved[] = {RBX, RBP, R12, R13, R14, R15};

// VZEROUPPER must come between 32-byte vectors and code that may use SSE.
static void clear_vectors(assembler *a) {
  if (peg_cpu_has_avx2()) asm_put(a, 0x77F8C5, 3);
}

void asm_begin_function(assembler *a) {
  asm_table_target(a);
  for (size_t i = 0; i < PEG_COUNT_OF(preserved); i++)
    put_with_register(a, U32, PUSH, preserved[i]);
  x64_put(a, U64, 0x8B, x64_number_of(MATCHER), x64_direct(RDI));
}

void asm_end_function(assembler *a) {
  clear_vectors(a);
  for (size_t i = PEG_COUNT_OF(preserved); i-- > 0;) put_with_register(a, U32, POP, preserved[i]);
  asm_return(a);
}

// Routines do not keep the stack aligned, so that is done here.
void asm_call_function(assembler *a) {
  clear_vectors(a);
  asm_move(a, U64, POSITION, asm_reg(FRAME));
  asm_compute(a, AND, U64, asm_reg(FRAME), asm_constant(-16));
  x64_put(a, U64, 0x8B, RDI, x64_place_of(asm_reg(MATCHER)));
  x64_put(a, U32, 0xFF, 2, x64_direct(RAX));
  asm_move(a, U64, FRAME, asm_reg(POSITION));
}

#endif
