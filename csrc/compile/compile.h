// From a grammar's model to a program.
#ifndef PEG_COMPILE_COMPILE_H
#define PEG_COMPILE_COMPILE_H

#include "analysis/recursion.h"
#include "analysis/tokens.h"
#include "compile/program.h"

// The first three are the values of peg_output.
typedef enum {
  PEG_BUILD_NOTHING,
  PEG_BUILD_TREE,
  PEG_BUILD_VALUES,
  PEG_BUILD_TRACE,    // notes of the rules that are tried
  PEG_BUILD_FAILURE,  // those, and of the terminals that fail
  PEG_BUILD_LEAPING,  // the same, but loops may leap over text that is far from the failure
  PEG_BUILD_RECOVERY, // a tree, with a note at the end of each token
  PEG_BUILD_KINDS,
} peg_build;

static inline bool peg_takes_notes(peg_build build) {
  return build == PEG_BUILD_TRACE || build == PEG_BUILD_FAILURE || build == PEG_BUILD_LEAPING;
}

// Which program to make. The fast one carries nothing that is optional.
typedef struct {
  uint32_t rule;
  peg_build build;
  bool memoised;
  bool optimised;
  bool loops_recursion;     // left recursion may become a loop
  bool ticking;             // every round of a loop is charged for, so that the clock is read often
  const peg_tokens *tokens; // for PEG_BUILD_RECOVERY
} peg_variant;

// Works in `scratch`, and raises on its trap. The program comes from the arena's allocator, and
// refers to the model.
peg_program *peg_compile(peg_arena *scratch, const peg_model *model, const peg_recursion *recursion,
                         peg_variant variant);

#endif
