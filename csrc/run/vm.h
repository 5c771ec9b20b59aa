// The virtual machine.
#ifndef PEG_RUN_VM_H
#define PEG_RUN_VM_H

#include "compile/program.h"
#include "run/matcher.h"

// Runs a program from the matcher's position. After a failure the position is where that was.
peg_outcome peg_vm_run(peg_matcher *matcher, const peg_program *program);

#endif
