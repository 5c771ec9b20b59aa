// Scans, written inline for the one set that each has.
#include "native/x64/translate.h"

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
  x64_operand member = x64_at_sum(POOL, RAX, x64_pool_offset(t, scan->member));
  x64_load(&t->a, BYTE, RAX, x64_subject_at(0));
  x64_compute_constant(&t->a, CMP, BYTE, member, 0);
  x64_jump(&t->a, EQUAL, label);
}

// Leaves in RAX a bit for each byte of the window at `from` that stops the scan, or goes to
// `near_end` if the window does not fit.
static void find_stops(translator *t, const peg_scan *scan, x64_register from, x64_label near_end) {
  x64 *a = &t->a;
  int32_t half = x64_window(a) / 2;
  bool marks_stops = false;
  x64_compute(a, CMP, QWORD, from, x64_reg(VECTOR_LIMIT));
  x64_jump(a, GREATER, near_end);
  for (int i = 0; i < 2; i++) {
    x64_vector_load(a, TEXT, x64_at_sum(SUBJECT, from, i * half));
    marks_stops = classifier_for(t, scan)(t, scan);
    x64_vector_mask(a, i == 0 ? RAX : RDX, RESULT);
  }
  x64_shift(a, SHL, RDX, (uint8_t)half);
  x64_compute(a, OR, QWORD, RAX, x64_reg(RDX));
  if (!marks_stops) x64_compute_constant(a, XOR, a->avx ? QWORD : DWORD, x64_reg(RAX), -1);
}

// Moves on to the first stop in RAX, or goes to `none`.
static void go_to_stop(x64 *a, x64_label none) {
  x64_compute_constant(a, CMP, QWORD, x64_reg(RAX), 0);
  x64_jump(a, EQUAL, none);
  x64_trailing_zeros(a, RAX, RAX);
  x64_load(a, DWORD, ANCHOR, x64_reg(POSITION));
  x64_compute(a, ADD, QWORD, POSITION, x64_reg(RAX));
}

static void write_byte_loop(translator *t, const peg_scan *scan, x64_label start) {
  x64 *a = &t->a;
  x64_label take = x64_new_label(a), stopped = x64_new_label(a), done = x64_new_label(a);
  x64_place(a, take);
  x64_compute_constant(a, ADD, QWORD, x64_reg(POSITION), 1);
  x64_place(a, start);
  jump_unless_member(t, scan, stopped);
  x64_jump(a, ALWAYS, take);
  x64_place(a, stopped);
  if (scan->takes_zero) {
    x64_compute_constant(a, CMP, DWORD, x64_reg(RAX), 0);
    x64_jump(a, NOT_EQUAL, done);
    x64_compute(a, CMP, QWORD, POSITION, x64_reg(LENGTH));
    x64_jump(a, BELOW, take);
  }
  x64_place(a, done);
  x64_plain(a, RET);
}

// The subroutine for a run of any length, anywhere in the subject. It starts at `back`.
static void write_long_scan(translator *t, const detour *d) {
  x64 *a = &t->a;
  const peg_scan *scan = d->instruction->scan;
  if (!classifier_for(t, scan)) {
    write_byte_loop(t, scan, d->back);
    return;
  }
  x64_label by_bytes = x64_new_label(a);
  x64_compute_constant(a, ADD, QWORD, x64_reg(POSITION), x64_window(a));
  x64_place(a, d->back);
  find_stops(t, scan, POSITION, by_bytes);
  go_to_stop(a, d->entry);
  x64_plain(a, RET);
  write_byte_loop(t, scan, by_bytes);
}

static void call_long_scan(translator *t, const peg_instruction *span) {
  int32_t key = x64_pool_offset(t, span->scan);
  uint32_t *label = peg_map_slot(t->a.arena, &t->long_scans, PEG_KEY(key));
  if (*label == PEG_NONE) {
    *label = x64_new_label(&t->a);
    x64_add_detour(t, write_long_scan, span, *label);
  }
  x64_call(&t->a, *label);
}

static void write_long_detour(translator *t, const detour *d) {
  call_long_scan(t, d->instruction);
  x64_jump(&t->a, ALWAYS, d->back);
}

// See peg_scan_function for why the window starts at the anchor. Two vectors of SSE2 are too narrow
// for that.
void x64_write_span(translator *t, const peg_instruction *span) {
  x64 *a = &t->a;
  x64_label done = x64_new_label(a);
  for (unsigned i = 0; i < (span->op == PEG_OP_SHORT_SPAN ? PEG_SPAN_PROBES : 0); i++) {
    jump_unless_member(t, span->scan, done);
    x64_compute_constant(a, ADD, QWORD, x64_reg(POSITION), 1);
  }
  if (classifier_for(t, span->scan)) {
    x64_label longer = x64_add_detour(t, write_long_detour, span, done);
    find_stops(t, span->scan, a->avx ? ANCHOR : POSITION, longer);
    if (a->avx) {
      x64_load(a, DWORD, RCX, x64_reg(POSITION));
      x64_compute(a, SUB, QWORD, RCX, x64_reg(ANCHOR));
      x64_compute_constant(a, CMP, QWORD, x64_reg(RCX), x64_window(a));
      x64_jump(a, ABOVE_EQUAL, longer);
      x64_shift_right_by(a, RAX, RCX);
    }
    go_to_stop(a, longer);
  } else {
    call_long_scan(t, span);
  }
  x64_place(a, done);
}

#endif
