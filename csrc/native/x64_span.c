// Scans, written inline for the one set that each has.
#include "native/x64.h"

#if PEG_NATIVE_X64

#include "base/cpu.h"

enum { TEXT, RESULT, SPARE }; // vector registers

static x64_operand constant(const translator *t, const void *vector) {
  return x64_at(POOL, x64_pool_offset(t, vector));
}

static x64_operand vector(unsigned number) {
  return x64_reg((x64_register)number);
}

// Each of these leaves all ones in some bytes of RESULT, and says whether those stop the scan.

static bool compare_with_list(translator *t, const peg_scan *scan) {
  x64_vector_load(&t->a, RESULT, constant(t, scan->listed));
  x64_vector(&t->a, PSHUFB, RESULT, RESULT, vector(TEXT));
  x64_vector(&t->a, PCMPEQB, RESULT, RESULT, vector(TEXT));
  return scan->list_stops;
}

static bool compare_with_ranges(translator *t, const peg_scan *scan) {
  for (unsigned i = 0; i == 0 || i < scan->range_count; i++) {
    unsigned to = i == 0 ? RESULT : SPARE;
    x64_vector(&t->a, PADDB, to, TEXT, constant(t, scan->shift[i]));
    x64_vector(&t->a, PCMPGTB, to, to, constant(t, scan->floor[i]));
    if (i > 0) x64_vector(&t->a, POR, RESULT, RESULT, vector(SPARE));
  }
  return scan->ranges_stop;
}

// The low nibble picks a row of bits, and the high nibble one of them. A high byte gets the
// empty row, and so is never marked.
static bool look_up_nibbles(translator *t, const peg_scan *scan) {
  x64 *a = &t->a;
  x64_vector_load(a, RESULT, constant(t, scan->rows[0]));
  x64_vector(a, PSHUFB, RESULT, RESULT, vector(TEXT));
  x64_vector_shift_words(a, TEXT, TEXT, 4);
  x64_vector(a, PAND, TEXT, TEXT, constant(t, scan->low_nibble));
  x64_vector_load(a, SPARE, constant(t, scan->bits));
  x64_vector(a, PSHUFB, SPARE, SPARE, vector(TEXT));
  x64_vector(a, PAND, RESULT, RESULT, vector(SPARE));
  x64_vector(a, PCMPEQB, RESULT, RESULT, vector(SPARE));
  return scan->rows_stop;
}

typedef bool classifier(translator *t, const peg_scan *scan);

static classifier *classifier_for(const translator *t, const peg_scan *scan) {
  if (!PEG_VECTOR) return NULL;
  if (t->a.avx && scan->has_list) return compare_with_list;
  if (t->a.avx && scan->has_ascii_rows && scan->range_count > 2) return look_up_nibbles;
  return scan->range_count <= PEG_SCAN_RANGES ? compare_with_ranges : NULL;
}

static void jump_unless_member(translator *t, const peg_scan *scan, x64_label label) {
  x64_load(&t->a, BYTE, RAX, x64_subject_at(0));
  x64_compute_constant(&t->a, CMP, BYTE, x64_at_sum(POOL, RAX, x64_pool_offset(t, scan->member)),
                       0);
  x64_jump(&t->a, EQUAL, label);
}

// A byte at a time, to the end of the run.
static void write_byte_loop(translator *t, const detour *d) {
  x64 *a = &t->a;
  const peg_scan *scan = d->instruction->scan;
  x64_label take = x64_new_label(a), stopped = scan->takes_zero ? x64_new_label(a) : d->back;
  jump_unless_member(t, scan, stopped);
  x64_place(a, take);
  x64_compute_constant(a, ADD, QWORD, x64_reg(POSITION), 1);
  x64_jump(a, ALWAYS, d->entry);
  if (!scan->takes_zero) return;
  x64_place(a, stopped);
  x64_compute_constant(a, CMP, DWORD, x64_reg(RAX), 0);
  x64_jump(a, NOT_EQUAL, d->back);
  x64_compute(a, CMP, QWORD, POSITION, x64_reg(LENGTH));
  x64_jump(a, BELOW, take);
  x64_jump(a, ALWAYS, d->back);
}

// The run is longer than the vector.
static void write_next_vector(translator *t, const detour *d) {
  x64_compute_constant(&t->a, ADD, QWORD, x64_reg(POSITION), t->a.avx ? 32 : 16);
  x64_jump(&t->a, ALWAYS, d->back);
}

void x64_write_span(translator *t, const peg_instruction *span) {
  x64 *a = &t->a;
  const peg_scan *scan = span->scan;
  x64_label again = x64_new_label(a), done = x64_new_label(a);
  x64_label by_bytes = x64_add_detour(t, write_byte_loop, span, done);
  classifier *classify = classifier_for(t, scan);
  if (!classify) {
    x64_jump(a, ALWAYS, by_bytes);
    x64_place(a, done);
    return;
  }
  if (!scan->takes_zero && !scan->member[0x80]) jump_unless_member(t, scan, done);
  x64_place(a, again);
  x64_compute(a, CMP, QWORD, POSITION, x64_reg(VECTOR_LIMIT));
  x64_jump(a, GREATER, by_bytes);
  x64_vector_load(a, TEXT, x64_subject_at(0));
  bool marks_stops = classify(t, scan);
  x64_vector_mask(a, RAX, RESULT);
  if (marks_stops)
    x64_compute_constant(a, CMP, DWORD, x64_reg(RAX), 0);
  else
    x64_compute_constant(a, XOR, DWORD, x64_reg(RAX), a->avx ? -1 : 0xFFFF);
  x64_jump(a, EQUAL, x64_add_detour(t, write_next_vector, span, again));
  x64_trailing_zeros(a, RAX, RAX);
  x64_compute(a, ADD, QWORD, POSITION, x64_reg(RAX));
  x64_place(a, done);
}

#endif
