// The function of each step.
#include "run/step.h"

peg_step_function *peg_step_of(peg_step_kind kind) {
#define STEP_FUNCTION(name, function) peg_step_##function,
  static peg_step_function *const functions[] = {PEG_STEPS(STEP_FUNCTION)};
#undef STEP_FUNCTION
  return functions[kind];
}
