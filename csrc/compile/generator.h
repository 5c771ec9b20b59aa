// What the two files that generate instructions share.
#ifndef PEG_COMPILE_GENERATOR_H
#define PEG_COMPILE_GENERATOR_H

#include "compile/emit.h"

// A routine or, in a memoised program, a loop, which is to be written as a routine.
typedef struct {
  const peg_routine *routine;
  const peg_ir *loop;
  uint32_t cycle;
  bool is_sequel; // it runs the loop from the start of a later block, and is memoised
} callee;

typedef struct {
  peg_emitter e;
  const peg_unit *unit;
  PEG_LIST(callee) callees;
  peg_map numbers;
  uint32_t cycle; // of the routine being written
} generator;

static inline peg_instruction op(peg_opcode code, uint32_t slot, uint32_t number) {
  return (peg_instruction){.op = (uint8_t)code, .slot = slot, .number = number};
}

static inline peg_instruction step_op(peg_step_kind kind, uint32_t slot, uint32_t number) {
  peg_instruction instruction = op(PEG_OP_STEP, slot, number);
  instruction.byte = (uint8_t)kind;
  return instruction;
}

// An instruction that changes nothing when it fails.
static inline void require(peg_emitter *e, peg_instruction test, peg_exit fail) {
  peg_emit_branch(e, test, peg_exit_label(e, fail));
}

// The code falls through on success, and goes to `fail` otherwise without undoing anything.
void peg_generate_code(generator *g, const peg_ir *ir, peg_exit fail);
void peg_generate_call(generator *g, callee target, peg_exit fail);
void peg_generate_memoised_loop(generator *g, const peg_ir *ir);

#endif
