// Vector scans on arm64: one vector of NEON, tested in the way that suits the set.
#include "native/arm64/encode.h"

#ifdef PEG_NATIVE_ARM64

#include "base/cpu.h"

enum { TEXT, RESULT, SPARE, FIRST, SECOND }; // vector registers

// Operations on 16 bytes. A shift has its count in the place of the right operand.
enum {
  VECTOR_ADD = 0x4E208400,
  VECTOR_OR = 0x4EA01C00,
  VECTOR_GREATER = 0x4E203400,
  VECTOR_TEST = 0x4E208C00,
  VECTOR_SHIFT_RIGHT = 0x6F000400, // by 16 less the count
  VECTOR_INSERT_LEFT = 0x6F005400, // by the count less 8
  VECTOR_LOOK_UP = 0x4E000000,
  VECTOR_LOOK_UP_IN_TWO = 0x4E002000,
  VECTOR_NARROW = 0x0F0C8400, // keeps four bits of each byte
};

// The address of the scan is in SCRATCH_C.
static void load(assembler *a, unsigned to, const peg_scan *scan, const uint8_t *constant) {
  uint32_t offset = (uint32_t)(constant - (const uint8_t *)scan);
  arm_put(a, 0x3DC00000 | offset / 16 << 10, to, arm_number_of(SCRATCH_C), 0);
}

// Both of these leave all ones in some bytes of RESULT, and say whether those stop the scan.

static bool compare_with_ranges(assembler *a, const peg_scan *scan) {
  for (unsigned i = 0; i == 0 || i < scan->range_count; i++) {
    unsigned to = i == 0 ? RESULT : SPARE;
    load(a, FIRST, scan, scan->shift[i]);
    load(a, SECOND, scan, scan->floor[i]);
    arm_put(a, VECTOR_ADD, to, TEXT, FIRST);
    arm_put(a, VECTOR_GREATER, to, to, SECOND);
    if (i > 0) arm_put(a, VECTOR_OR, RESULT, RESULT, SPARE);
  }
  return scan->ranges_stop;
}

// The top bit and the low nibble pick a row of bits, and the high nibble one of them.
static bool look_up_nibbles(assembler *a, const peg_scan *scan) {
  load(a, FIRST, scan, scan->bits);
  arm_put(a, VECTOR_SHIFT_RIGHT, SPARE, TEXT, 16 - 4);
  arm_put(a, VECTOR_LOOK_UP, SPARE, FIRST, SPARE);
  load(a, FIRST, scan, scan->rows[0]);
  load(a, SECOND, scan, scan->rows[1]);
  arm_put(a, VECTOR_SHIFT_RIGHT, RESULT, TEXT, 16 - 7);
  arm_put(a, VECTOR_INSERT_LEFT, TEXT, RESULT, 8 + 4);
  arm_put(a, VECTOR_LOOK_UP_IN_TWO, RESULT, FIRST, TEXT);
  arm_put(a, VECTOR_TEST, RESULT, RESULT, SPARE);
  return scan->rows_stop;
}

int32_t asm_window(void) {
  return 16;
}

bool asm_can_scan(PEG_UNUSED const peg_scan *scan) {
  return PEG_NEON;
}

void asm_scan_window(assembler *a, const peg_scan *scan, PEG_UNUSED bool anchored,
                     asm_label near_end, asm_label none) {
  unsigned stops = arm_number_of(SCRATCH_A), position = arm_number_of(POSITION);
  asm_branch_if(a, U64, asm_reg(POSITION), GREATER, asm_reg(VECTOR_LIMIT), near_end);
  asm_address(a, U64, SCRATCH_C, asm_in_pool(a, scan, NO_REGISTER));
  arm_put(a, 0x3CE06800, TEXT, arm_number_of(SUBJECT), position); // LDR
  bool marks_stops =
      scan->range_count <= 2 ? compare_with_ranges(a, scan) : look_up_nibbles(a, scan);
  arm_put(a, VECTOR_NARROW, RESULT, RESULT, 0);
  arm_put(a, 0x9E660000, stops, RESULT, 0);                         // FMOV
  if (!marks_stops) arm_put(a, 0xAA200000, stops, ARM_ZERO, stops); // MVN
  arm_branch_on_zero(a, U64, stops, EQUAL, none);
  arm_put(a, 0xDAC00000, stops, stops, 0);           // RBIT
  arm_put(a, 0xDAC01000, stops, stops, 0);           // CLZ
  arm_put(a, 0x8B400800, position, position, stops); // ADD a quarter
}

#endif
