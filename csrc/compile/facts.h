// What can be told of an expression without running it.
#ifndef PEG_COMPILE_FACTS_H
#define PEG_COMPILE_FACTS_H

#include "compile/ir.h"

// Facts that are true of anything with these effects.
peg_facts peg_facts_unknown(unsigned effects);

// Those that the expression carries, or else ones worked out from its parts and its callees.
peg_facts peg_facts_of(const peg_unit *unit, const peg_ir *ir);
const peg_ir *peg_facts_attach(peg_unit *unit, peg_ir *ir);

// The bytes at which an expression with facts may succeed.
static inline peg_byteset peg_viable(const peg_ir *ir) {
  return peg_bytes_or(ir->facts->first, ir->facts->pass);
}

static inline bool peg_may_be_empty(const peg_ir *ir) {
  return !peg_bytes_none(ir->facts->pass);
}

static inline bool peg_never_fails(const peg_ir *ir) {
  return peg_bytes_within(PEG_ALL_BYTES, ir->facts->sure);
}

bool peg_step_may_fail(peg_step_kind kind);

// The members of `chars` from 0 to `last`, which is at most 255.
peg_byteset peg_bytes_up_to(peg_charset chars, uint32_t last);

// The bytes at which `ir` is sure to consume just the one character and do nothing else. Here
// zero is a real zero byte, and never the end.
peg_byteset peg_single_steps(const peg_ir *ir);

#endif
