// The VM keeps all its state in the matcher's buffers, so a checkpoint is a copy of them.
#include "recover/checkpoint.h"

#include "run/memo.h"
#include "run/vm.h"

bool peg_checkpoint_take(const peg_run *run, peg_checkpoint *checkpoint) {
  peg_matcher *matcher = run->matcher;
  checkpoint->place = matcher->paused;
  checkpoint->position = matcher->position;
  checkpoint->stack_top = matcher->stack_top;
  checkpoint->rounds = matcher->rounds;
  checkpoint->nodes = matcher->nodes.count;
  checkpoint->stack = matcher->stack.count;
  checkpoint->store = matcher->store.count;
  matcher->frames.count = (size_t)matcher->paused.frame + run->program->frame_slots;
  return peg_buffer_copy(matcher, &checkpoint->frames, &matcher->frames, sizeof(uint32_t)) &&
         peg_buffer_copy(matcher, &checkpoint->recursions, &matcher->recursions,
                         sizeof(peg_growth));
}

void peg_checkpoint_drop(const peg_run *run, peg_checkpoint *checkpoint) {
  peg_budget_free(&run->matcher->budget, &checkpoint->frames);
  peg_budget_free(&run->matcher->budget, &checkpoint->recursions);
  *checkpoint = (peg_checkpoint){0};
}

// The memo table is emptied, since what it says may rest on text that has changed.
static bool restore(peg_matcher *matcher, const peg_checkpoint *checkpoint) {
  peg_matcher_clear(matcher);
  matcher->used_steps = true;
  matcher->position = matcher->farthest = matcher->high_water = checkpoint->position;
  matcher->stack_top = checkpoint->stack_top;
  matcher->rounds = checkpoint->rounds;
  matcher->nodes.count = checkpoint->nodes;
  matcher->stack.count = checkpoint->stack;
  matcher->store.count = checkpoint->store;
  matcher->checked_from = matcher->checked_to = 0;
  matcher->fuel = PEG_TANK;
  matcher->spent = 0;
  return peg_buffer_copy(matcher, &matcher->frames, &checkpoint->frames, sizeof(uint32_t)) &&
         peg_buffer_copy(matcher, &matcher->recursions, &checkpoint->recursions,
                         sizeof(peg_growth));
}

peg_outcome peg_run_from(peg_run *run, const peg_checkpoint *checkpoint) {
  peg_matcher *matcher = run->matcher;
  if (matcher->status != PEG_OK || !peg_matcher_poll(matcher)) return PEG_STOPPED;
  const peg_compiled *compiled =
      peg_cache_get(run->cache, run->rule, matcher->listener->build, matcher->memoising);
  if (!compiled) matcher->status = PEG_OUT_OF_MEMORY;
  if (!compiled || !restore(matcher, checkpoint)) return PEG_STOPPED;
  run->program = compiled->program;
  matcher->routine_count = run->program->routine_count;
  matcher->subject = run->draft->text.items;
  matcher->length = (uint32_t)run->draft->text.count;
  matcher->edits = &run->draft->edits;
  if (matcher->memoising && !peg_memo_prepare(matcher, run->program)) return PEG_STOPPED;
  if (!checkpoint->place.next) return peg_vm_run(matcher, run->program);
  return peg_vm_resume(matcher, run->program, checkpoint->place);
}

peg_outcome peg_run_on(const peg_run *run) {
  return peg_vm_resume(run->matcher, run->program, run->matcher->paused);
}
