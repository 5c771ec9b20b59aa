// The compiler's passes, in order.
#include "compile/ir.h"

peg_program *peg_compile(peg_arena *scratch, const peg_model *model, const peg_recursion *recursion,
                         peg_variant variant) {
  peg_unit unit = {.arena = scratch, .model = model, .variant = variant};
  unit.empty = peg_ir_terminal(&unit, (peg_ir){.kind = PEG_IR_EMPTY});
  unit.fail = peg_ir_terminal(&unit, (peg_ir){.kind = PEG_IR_FAIL});
  peg_lower(&unit, recursion);
  peg_optimise(&unit);
  return peg_generate(&unit);
}
