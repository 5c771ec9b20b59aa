// Attempts on the VM that pause, and go on from there any number of times with other text ahead.
#ifndef PEG_RECOVER_CHECKPOINT_H
#define PEG_RECOVER_CHECKPOINT_H

#include "engine/cache.h"
#include "recover/draft.h"

// All zeros is the start of the attempt.
typedef struct {
  peg_vm_place place;
  uint32_t position, stack_top, rounds;
  size_t nodes, stack, store; // the counts of the buffers that are only appended to
  peg_buffer frames, recursions;
} peg_checkpoint;

// An attempt to match a draft, with its matcher's listener hearing the notes.
typedef struct {
  peg_matcher *matcher;
  peg_cache *cache;
  uint32_t rule;
  const peg_draft *draft;
  const peg_program *program; // the last one that ran
} peg_run;

// Going on from a checkpoint spoils the later ones, and the nodes made before it.
peg_outcome peg_run_from(peg_run *run, const peg_checkpoint *checkpoint);
// Goes on after PEG_PAUSED.
peg_outcome peg_run_on(const peg_run *run);

// Keeps the state of a run that has paused. False at a limit.
bool peg_checkpoint_take(const peg_run *run, peg_checkpoint *checkpoint);
// Makes it the start of the attempt again.
void peg_checkpoint_drop(const peg_run *run, peg_checkpoint *checkpoint);

#endif
