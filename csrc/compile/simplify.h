// Makers of expressions that give the simplest equivalent they can find, with its facts. Their
// operands must have facts too.
#ifndef PEG_COMPILE_SIMPLIFY_H
#define PEG_COMPILE_SIMPLIFY_H

#include "compile/facts.h"

const peg_ir *peg_simple_sequence(peg_unit *unit, const peg_ir *const *parts, uint32_t count);
const peg_ir *peg_simple_choice(peg_unit *unit, const peg_ir *const *parts, uint32_t count);
const peg_ir *peg_simple_longest(peg_unit *unit, const peg_ir *const *parts, uint32_t count);
const peg_ir *peg_simple_star(peg_unit *unit, const peg_ir *round);
// The operator of `model`, which has one operand, applied to `part`.
const peg_ir *peg_simple_operator(peg_unit *unit, const peg_ir *model, const peg_ir *part);

// Whether `ir` tests one whole character, and the characters that it accepts.
bool peg_is_character(const peg_unit *unit, const peg_ir *ir);
peg_charset peg_characters_of(peg_unit *unit, const peg_ir *ir);

#endif
