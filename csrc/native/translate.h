// What the files of the translator share.
#ifndef PEG_NATIVE_TRANSLATE_H
#define PEG_NATIVE_TRANSLATE_H

#include "base/map.h"
#include "native/backend/asm.h"
#include "run/matcher.h"

enum { PEG_NODE_SHIFT = 4 };
_Static_assert(sizeof(peg_node) == 1 << PEG_NODE_SHIFT, "a node's size is a power of two");

#define FIELD(name) asm_at(MATCHER, (int32_t)offsetof(peg_matcher, name))

// Code that is seldom run is written after all the rest.
typedef struct translator translator;
typedef struct detour {
  void (*write)(translator *t, const struct detour *detour);
  const peg_instruction *instruction;
  asm_label entry, back;
} detour;

struct translator {
  assembler a;
  const peg_program *program;
  PEG_LIST(detour) detours;
  peg_map long_scans;   // the label of the subroutine for each scan
  uint32_t frame_bytes; // of the slots of the routine being written
  bool has_nodes;       // whether any instruction uses the registers for nodes
  // Shared pieces of code. Those that are called leave every scratch register changed.
  asm_label leave; // returns the outcome SCRATCH_A from any depth
  asm_label step;  // a routine: calls the step SCRATCH_A on ANCHOR and the slots at SCRATCH_C
  asm_label refuel, grow_nodes;
  asm_label match_char;      // a routine: consumes a character of the set at ANCHOR
  asm_label descend, ascend; // to a new segment of the stack, and back
};

static inline asm_operand peg_subject_at(int32_t offset) {
  return asm_at_sum(SUBJECT, POSITION, offset);
}

static inline void peg_write_advance(assembler *a, int32_t bytes) {
  asm_compute(a, ADD, U64, asm_reg(POSITION), asm_constant(bytes));
}

// Returns the entry of a new detour, which is to go back to `back`.
static inline asm_label peg_add_detour(translator *t, void (*write)(translator *, const detour *),
                                       const peg_instruction *instruction, asm_label back) {
  asm_label entry = asm_new_label(&t->a);
  PEG_PUSH(t->a.arena, t->detours, (detour){write, instruction, entry, back});
  return entry;
}

// The code of a function that does what peg_native_run says. It may be put at any address that is
// a multiple of 64. The string is absent if the program is too large.
peg_string peg_translate(peg_arena *arena, const peg_program *program);

// The function's start, which falls through to the main routine, and the shared pieces.
void peg_write_prologue(translator *t);
void peg_write_runtime(translator *t);

void peg_write_span(translator *t, const peg_instruction *span);

#endif
