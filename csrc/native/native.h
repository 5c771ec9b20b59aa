// Programs as machine code.
#ifndef PEG_NATIVE_NATIVE_H
#define PEG_NATIVE_NATIVE_H

#include "compile/program.h"
#include "run/matcher.h"

// The start of a mapping that can be read and run, and never written.
typedef struct peg_native {
  size_t size;
  peg_outcome (*entry)(peg_matcher *matcher);
} peg_native;

// NULL where there is no back end, the system refuses executable memory, or the thread has a shadow
// stack. It works in `scratch` and raises on its trap. The code refers to the program.
peg_native *peg_native_new(peg_arena *scratch, const peg_program *program);
// Accepts NULL.
void peg_native_free(peg_native *native);

static inline size_t peg_native_size(const peg_native *native) {
  return native ? native->size : 0;
}

// As peg_vm_run.
static inline peg_outcome peg_native_run(const peg_native *native, peg_matcher *matcher) {
  return native->entry(matcher);
}

#endif
