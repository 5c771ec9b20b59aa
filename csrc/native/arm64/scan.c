// Vector scans on arm64: one vector of NEON, tested in the way that suits the set.
#include "native/arm64/encode.h"

#ifdef PEG_NATIVE_ARM64

#include "base/cpu.h"

// Vector registers. A scan has a pair of tables, which a visitor loads each time.
enum { TEXT, RESULT, SPARE, BITS, VISITOR, RESIDENTS = 16 };

// Operations on 16 bytes. A shift has its count in the place of the right operand.
enum {
  VECTOR_ADD = 0x4E208400,
  VECTOR_AND = 0x4E201C00,
  VECTOR_NOT = 0x6E205800,
  VECTOR_EQUAL = 0x6E208C00,
  VECTOR_GREATER = 0x4E203400,
  VECTOR_GREATER_EQUAL = 0x4E203C00,
  VECTOR_TEST = 0x4E208C00,
  VECTOR_SHIFT_RIGHT = 0x6F000400, // by 16 less the count
  VECTOR_INSERT_LEFT = 0x6F005400, // by the count less 8
  VECTOR_LOOK_UP = 0x4E000000,
  VECTOR_LOOK_UP_IN_TWO = 0x4E002000,
  VECTOR_NARROW = 0x0F0C8400, // keeps four bits of each byte
  VECTOR_OF_8F = 0x4F04E5E0,
};

// `address` is the register that holds that of the scan.
static void load(assembler *a, unsigned to, unsigned address, size_t offset) {
  arm_put(a, 0x3DC00000 | (uint32_t)offset / 16 << 10, to, address, 0);
}

static void load_tables(assembler *a, const peg_scan *scan, unsigned address, unsigned tables) {
  arm_add_constant(a, arm_width(U64), address, arm_number_of(POOL),
                   (const uint8_t *)scan - a->pool);
  if (scan->range_count <= 1) {
    load(a, tables, address, offsetof(peg_scan, shift));
    load(a, tables + 1, address, offsetof(peg_scan, floor));
  } else if (scan->has_list) {
    load(a, tables, address, offsetof(peg_scan, listed));
    arm_put(a, VECTOR_OF_8F, tables + 1, 0, 0);
  } else {
    load(a, BITS, address, offsetof(peg_scan, bits));
    for (unsigned i = 0; i < 2; i++) {
      load(a, tables + i, address, offsetof(peg_scan, rows) + i * sizeof scan->rows[0]);
      if (!scan->rows_stop) arm_put(a, VECTOR_NOT, tables + i, tables + i, 0);
    }
  }
}

void asm_load_residents(assembler *a) {
  for (unsigned i = 0; i < ASM_RESIDENT_SCANS && a->residents[i]; i++)
    load_tables(a, a->residents[i], ARM_RESIDENTS + i, RESIDENTS + 2 * i);
}

// Each of these leaves all ones in the bytes of RESULT that stop the scan.

static void compare_with_range(assembler *a, const peg_scan *scan, unsigned tables) {
  arm_put(a, VECTOR_ADD, RESULT, TEXT, tables);
  if (scan->ranges_stop)
    arm_put(a, VECTOR_GREATER, RESULT, RESULT, tables + 1);
  else
    arm_put(a, VECTOR_GREATER_EQUAL, RESULT, tables + 1, RESULT);
}

// A byte whose top bit is set lies outside the table, and finds zero.
static void compare_with_list(assembler *a, const peg_scan *scan, unsigned tables) {
  arm_put(a, VECTOR_AND, RESULT, TEXT, tables + 1);
  arm_put(a, VECTOR_LOOK_UP, RESULT, tables, RESULT);
  arm_put(a, VECTOR_EQUAL, RESULT, RESULT, TEXT);
  if (!scan->list_stops) arm_put(a, VECTOR_NOT, RESULT, RESULT, 0);
}

// The top bit and the low nibble pick a row of bits, and the high nibble one of them.
static void look_up_nibbles(assembler *a, unsigned tables) {
  arm_put(a, VECTOR_SHIFT_RIGHT, SPARE, TEXT, 16 - 4);
  arm_put(a, VECTOR_LOOK_UP, SPARE, BITS, SPARE);
  arm_put(a, VECTOR_SHIFT_RIGHT, RESULT, TEXT, 16 - 7);
  arm_put(a, VECTOR_INSERT_LEFT, TEXT, RESULT, 8 + 4);
  arm_put(a, VECTOR_LOOK_UP_IN_TWO, RESULT, tables, TEXT);
  arm_put(a, VECTOR_TEST, RESULT, RESULT, SPARE);
}

static void classify(assembler *a, const peg_scan *scan) {
  unsigned place = asm_residence(a, scan), tables = RESIDENTS + 2 * place;
  if (place == ASM_RESIDENT_SCANS || !a->residents[place]) {
    tables = VISITOR;
    load_tables(a, scan, ARM_ADDRESS, tables);
  }
  if (scan->range_count <= 1)
    compare_with_range(a, scan, tables);
  else if (scan->has_list)
    compare_with_list(a, scan, tables);
  else
    look_up_nibbles(a, tables);
}

int32_t asm_window(void) {
  return 16;
}

bool asm_can_scan(PEG_UNUSED const peg_scan *scan) {
  return PEG_NEON;
}

bool asm_uses_anchor(void) {
  return false;
}

void asm_scan_window(assembler *a, const peg_scan *scan, PEG_UNUSED bool anchored,
                     asm_label near_end, asm_label none) {
  unsigned stops = arm_number_of(SCRATCH_A), position = arm_number_of(POSITION);
  asm_branch_if(a, U64, asm_reg(POSITION), GREATER, asm_reg(VECTOR_LIMIT), near_end);
  arm_put(a, 0x3CE06800, TEXT, arm_number_of(SUBJECT), position); // LDR
  classify(a, scan);
  arm_put(a, VECTOR_NARROW, RESULT, RESULT, 0);
  arm_put(a, 0x9E660000, stops, RESULT, 0); // FMOV
  arm_branch_on_zero(a, U64, stops, EQUAL, none);
  arm_put(a, 0xDAC00000, stops, stops, 0);           // RBIT
  arm_put(a, 0xDAC01000, stops, stops, 0);           // CLZ
  arm_put(a, 0x8B400800, position, position, stops); // ADD a quarter
}

#endif
