// Scans, written inline for the one set that each has.
#include "native/translate.h"

#if PEG_NATIVE

// Leaves the byte in SCRATCH_A. The condition NOT_EQUAL branches for a member.
static void test_member(assembler *a, const peg_scan *scan, asm_condition condition,
                        asm_label label) {
  asm_move(a, U8, SCRATCH_A, peg_subject_at(0));
  asm_branch_if(a, U8, asm_in_pool(a, scan->member, SCRATCH_A), condition, asm_constant(0), label);
}

static void write_byte_loop(assembler *a, const peg_scan *scan, asm_label start) {
  asm_label take = asm_new_label(a), done = asm_new_label(a);
  asm_place(a, take);
  peg_write_advance(a, 1);
  asm_place(a, start);
  test_member(a, scan, NOT_EQUAL, take);
  if (scan->takes_zero) {
    asm_branch_if(a, U32, asm_reg(SCRATCH_A), NOT_EQUAL, asm_constant(0), done);
    asm_branch_if(a, U64, asm_reg(POSITION), BELOW, asm_reg(LENGTH), take);
  }
  asm_place(a, done);
  asm_return(a);
}

// The subroutine for a run of any length, anywhere in the subject. It starts at `back`.
static void write_long_scan(translator *t, const detour *d) {
  assembler *a = &t->a;
  const peg_scan *scan = d->instruction->scan;
  if (!asm_can_scan(scan)) {
    write_byte_loop(a, scan, d->back);
    return;
  }
  asm_label by_bytes = asm_new_label(a);
  peg_write_advance(a, asm_window());
  asm_place(a, d->back);
  asm_scan_window(a, scan, false, by_bytes, d->entry);
  asm_return(a);
  write_byte_loop(a, scan, by_bytes);
}

static void call_long_scan(translator *t, const peg_instruction *span) {
  uintptr_t key = (uintptr_t)span->scan;
  uint32_t *label = peg_map_slot(t->a.arena, &t->long_scans, PEG_KEY(key));
  if (*label == PEG_NONE) {
    *label = asm_new_label(&t->a);
    peg_add_detour(t, write_long_scan, span, *label);
  }
  asm_call(&t->a, *label);
}

static void write_long_detour(translator *t, const detour *d) {
  call_long_scan(t, d->instruction);
  asm_jump(&t->a, d->back);
}

// The window at the position has no stop, and need not be looked at again.
static void write_next_window(translator *t, const detour *d) {
  peg_write_advance(&t->a, asm_window());
  asm_jump(&t->a, d->back);
}

void peg_write_span(translator *t, const peg_instruction *span) {
  assembler *a = &t->a;
  asm_label done = asm_new_label(a);
  for (unsigned i = 0; i < (span->op == PEG_OP_SHORT_SPAN ? PEG_SPAN_PROBES : 0); i++) {
    test_member(a, span->scan, EQUAL, done);
    peg_write_advance(a, 1);
  }
  if (asm_can_scan(span->scan)) {
    asm_label longer = peg_add_detour(t, write_long_detour, span, done);
    asm_label again = asm_new_label(a);
    asm_place(a, again);
    asm_scan_window(a, span->scan, true, longer,
                    asm_uses_anchor() ? longer : peg_add_detour(t, write_next_window, span, again));
  } else {
    call_long_scan(t, span);
  }
  asm_place(a, done);
}

#endif
