// Left recursion. A rule that meets itself where it started takes its seed, which at first is a
// failure. It is then run again with its last match as the seed, for as long as that gets longer
// (Medeiros, Mascarenhas and Ierusalimschy, "Left recursion in Parsing Expression Grammars").
//
// With `E <- E '+' N / N` on `1+2`, the seeds are a failure, `1` and `1+2`. The next round matches
// only `1`, and so `1+2` stands.
#include "run/step.h"

static peg_growth *innermost(const peg_matcher *matcher) {
  return (peg_growth *)matcher->recursions.items + (matcher->recursions.count - 1);
}

// Those that started here are the innermost ones.
static peg_growth *recursion_here(const peg_matcher *matcher, uint32_t key) {
  peg_growth *recursions = matcher->recursions.items;
  for (size_t i = matcher->recursions.count; i-- > 0;) {
    if (recursions[i].start[PEG_SLOT_POSITION] != matcher->position) break;
    if (recursions[i].rule.key == key) return &recursions[i];
  }
  return NULL;
}

uint32_t peg_recursion_round(const peg_matcher *matcher, uint32_t cycle, uint32_t position) {
  if (matcher->recursions.count == 0) return 0;
  const peg_growth *g = innermost(matcher);
  return g->rule.cycle == cycle && g->start[PEG_SLOT_POSITION] == position ? g->round : 0;
}

PEG_STEP(seed_find) {
  return recursion_here(matcher, step->routine.key) ? PEG_PASSED : PEG_FAILED;
}

PEG_STEP(seed_take) {
  peg_growth *g = recursion_here(matcher, step->routine.key);
  peg_kept seed = g->seed;
  g->seed_taken = true;
  if (!(step->slot & PEG_MAKES_NODES)) seed.node_count = 0;
  return peg_replay(matcher, seed);
}

PEG_STEP(grow_begin) {
  matcher->used_steps = true;
  peg_growth *g = peg_buffer_push(matcher, &matcher->recursions, sizeof *g);
  if (!g) return PEG_STOPPED;
  *g = (peg_growth){.rule = step->routine, .round = ++matcher->rounds, .seed = PEG_KEPT_FAILURE};
  return peg_step_snapshot(matcher, step, g->start);
}

// A round that did not take the seed would come out the same again.
PEG_STEP(grow_again) {
  peg_growth *g = innermost(matcher);
  if (g->seed.end != PEG_NONE && matcher->position <= g->seed.end) return PEG_FAILED;
  uint32_t covered = g->seed.end == PEG_NONE ? 0 : g->seed.end - g->start[PEG_SLOT_POSITION];
  if (!peg_keep(matcher, g->start[PEG_SLOT_NODES], &g->seed)) return PEG_STOPPED;
  if (!g->seed_taken) return PEG_FAILED;
  g->seed_taken = false;
  g->round = ++matcher->rounds;
  matcher->fuel += covered; // the text of the old seed was not read again
  return peg_go_back(matcher, g->start);
}

PEG_STEP(grow_end) {
  peg_growth g = *innermost(matcher);
  matcher->recursions.count--;
  peg_outcome outcome = peg_go_back(matcher, g.start);
  return outcome == PEG_PASSED ? peg_replay(matcher, g.seed) : outcome;
}
