// The virtual machine.
#ifndef PEG_RUN_VM_H
#define PEG_RUN_VM_H

#include "compile/program.h"
#include "run/matcher.h"

// Runs a program from the matcher's position. After a failure the position is where that was.
peg_outcome peg_vm_resume(peg_matcher *matcher, const peg_program *program, peg_vm_place place);

static inline peg_outcome peg_vm_run(peg_matcher *matcher, const peg_program *program) {
  return peg_vm_resume(matcher, program, (peg_vm_place){program->code + 1, 0});
}

#endif
