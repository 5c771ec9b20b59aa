// Vector scans on x86-64: two vectors of AVX2 or of SSE2, tested in the way that suits the set.
#include "native/x64/encode.h"

#ifdef PEG_NATIVE_X64

#include "base/cpu.h"

enum { TEXT, RESULT, SPARE, TABLE, BITS }; // vector registers

// The one above 0xFF is in the second opcode map, and needs AVX2.
enum {
  PCMPGTB = 0x64,
  PCMPEQB = 0x74,
  PAND = 0xDB,
  PMAXUB = 0xDE,
  POR = 0xEB,
  PADDB = 0xFC,
  PSHUFB = 0x100
};

// `left` is the extra operand that AVX has, or 0 where there is none.
static void put_vector(assembler *a, unsigned prefix, unsigned opcode, unsigned reg, unsigned left,
                       x64_place rm) {
  if (!peg_cpu_has_avx2()) {
    asm_put(a, prefix, 1);
    x64_put(a, U32, X64_ESCAPE | opcode, reg, rm);
    return;
  }
  const unsigned wide = 4;
  unsigned map = 1 + (opcode >> 8), extended = x64_extensions(reg, rm);
  unsigned last = (~left & 15) << 3 | wide | (prefix == X64_REPEAT_PREFIX ? 2 : 1);
  if (map == 1 && extended == 0)
    asm_put(a, 0xC5 | (0x80 | last) << 8, 2);
  else
    asm_put(a, 0xC4 | ((~extended & 7) << 5 | map) << 8 | last << 16, 3);
  asm_put(a, opcode, 1);
  x64_put_operands(a, reg, rm);
}

static void load(assembler *a, unsigned to, x64_place from) {
  put_vector(a, X64_REPEAT_PREFIX, 0x6F, to, 0, from);
}

// Without AVX, an operand in memory must be aligned.
static void combine(assembler *a, unsigned op, unsigned to, unsigned left, x64_place right) {
  if (!peg_cpu_has_avx2() && to != left) load(a, to, x64_direct(left));
  put_vector(a, X64_SIZE_PREFIX, op, to, left, right);
}

static x64_place constant(const assembler *a, const void *vector) {
  return x64_place_of(asm_in_pool(a, vector, NO_REGISTER));
}

// Each of these leaves all ones in some bytes of RESULT, and says whether those stop the scan.
// The tables that the first vector of a window loads serve the second too.
typedef bool classifier(assembler *a, const peg_scan *scan, bool is_first);

static bool compare_with_list(assembler *a, const peg_scan *scan, bool is_first) {
  if (is_first) load(a, TABLE, constant(a, scan->listed));
  combine(a, PSHUFB, RESULT, TABLE, x64_direct(TEXT));
  combine(a, PCMPEQB, RESULT, RESULT, x64_direct(TEXT));
  return scan->list_stops;
}

static bool raise_and_compare(assembler *a, const peg_scan *scan, bool is_first) {
  combine(a, PMAXUB, TEXT, TEXT, constant(a, scan->raised));
  compare_with_list(a, scan, is_first);
  return true;
}

static bool compare_with_ranges(assembler *a, const peg_scan *scan, PEG_UNUSED bool is_first) {
  for (unsigned i = 0; i == 0 || i < scan->range_count; i++) {
    unsigned to = i == 0 ? RESULT : SPARE;
    combine(a, PADDB, to, TEXT, constant(a, scan->shift[i]));
    combine(a, PCMPGTB, to, to, constant(a, scan->floor[i]));
    if (i > 0) combine(a, POR, RESULT, RESULT, x64_direct(SPARE));
  }
  return scan->ranges_stop;
}

// The low nibble picks a row of bits, and the high nibble one of them. A high byte gets the
// empty row, and so is never marked.
static bool look_up_nibbles(assembler *a, const peg_scan *scan, bool is_first) {
  if (is_first) load(a, TABLE, constant(a, scan->rows[0]));
  if (is_first) load(a, BITS, constant(a, scan->bits));
  combine(a, PSHUFB, RESULT, TABLE, x64_direct(TEXT));
  put_vector(a, X64_SIZE_PREFIX, 0x71, 2, TEXT, x64_direct(TEXT)); // PSRLW
  asm_put(a, 4, 1);
  combine(a, PAND, TEXT, TEXT, constant(a, scan->low_nibble));
  combine(a, PSHUFB, SPARE, BITS, x64_direct(TEXT));
  combine(a, PAND, RESULT, RESULT, x64_direct(SPARE));
  combine(a, PCMPEQB, RESULT, RESULT, x64_direct(SPARE));
  return scan->rows_stop;
}

static classifier *classifier_for(const peg_scan *scan) {
  if (!PEG_VECTOR) return NULL;
  if (peg_cpu_has_avx2() && scan->has_list) return compare_with_list;
  if (peg_cpu_has_avx2() && scan->raised[0] && scan->range_count > 1) return raise_and_compare;
  if (peg_cpu_has_avx2() && scan->has_ascii_rows && scan->range_count > 2) return look_up_nibbles;
  return scan->range_count <= PEG_SCAN_RANGES ? compare_with_ranges : NULL;
}

int32_t asm_window(void) {
  return peg_cpu_has_avx2() ? 64 : 32;
}

bool asm_can_scan(const peg_scan *scan) {
  return classifier_for(scan) != NULL;
}

// Operands in memory cost little here.
void asm_load_residents(PEG_UNUSED assembler *a) {}

// Leaves in RAX a bit for each byte of the window at `from` that stops the scan.
static void find_stops(assembler *a, const peg_scan *scan, asm_register from) {
  int32_t half = asm_window() / 2;
  bool marks_stops = false;
  for (int i = 0; i < 2; i++) {
    load(a, TEXT, x64_place_of(asm_at_sum(SUBJECT, from, i * half)));
    marks_stops = classifier_for(scan)(a, scan, i == 0);
    put_vector(a, X64_SIZE_PREFIX, 0xD7, i == 0 ? RAX : RDX, 0, x64_direct(RESULT)); // PMOVMSKB
  }
  asm_compute(a, SHIFT_LEFT, U64, asm_reg(SCRATCH_C), asm_constant(half));
  asm_compute(a, OR, U64, asm_reg(SCRATCH_A), asm_reg(SCRATCH_C));
  if (!marks_stops)
    asm_compute(a, XOR, peg_cpu_has_avx2() ? U64 : U32, asm_reg(SCRATCH_A), asm_constant(-1));
}

// See peg_scan_function for why a window starts at the anchor. Two vectors of SSE2 are too narrow
// for that.
bool asm_uses_anchor(void) {
  return peg_cpu_has_avx2();
}

void asm_scan_window(assembler *a, const peg_scan *scan, bool anchored, asm_label near_end,
                     asm_label none) {
  const uint64_t shift_rax_by_rcx = 0xC0F7F3E2C4; // SHRX
  bool has_bmi = peg_cpu_has_avx2();
  asm_register from = anchored && asm_uses_anchor() ? ANCHOR : POSITION;
  asm_branch_if(a, U64, asm_reg(from), GREATER, asm_reg(VECTOR_LIMIT), near_end);
  find_stops(a, scan, from);
  if (from == ANCHOR) {
    asm_move(a, U32, SCRATCH_B, asm_reg(POSITION));
    asm_compute(a, SUB, U64, asm_reg(SCRATCH_B), asm_reg(ANCHOR));
    asm_branch_if(a, U64, asm_reg(SCRATCH_B), ABOVE_EQUAL, asm_constant(asm_window()), none);
    asm_put(a, shift_rax_by_rcx, 5);
  }
  // With no bit set, TZCNT sets the carry flag and BSF the zero flag.
  if (has_bmi) asm_put(a, X64_REPEAT_PREFIX, 1);
  x64_put(a, U64, X64_ESCAPE | 0xBC, RAX, x64_direct(RAX));
  x64_jump_if(a, has_bmi ? BELOW : EQUAL, none);
  asm_move(a, U32, ANCHOR, asm_reg(POSITION));
  asm_compute(a, ADD, U64, asm_reg(POSITION), asm_reg(SCRATCH_A));
}

#endif
