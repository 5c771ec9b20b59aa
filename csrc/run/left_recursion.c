// Left recursion. A rule that meets itself where it started takes its seed, which at first is a
// failure. It is then run again with its last match as the seed, for as long as that gets longer
// (Medeiros, Mascarenhas and Ierusalimschy, "Left recursion in Parsing Expression Grammars").
#include "run/step.h"

typedef struct {
  peg_routine_info rule;
  uint32_t start[PEG_STATE_SLOTS];
  uint32_t round; // a number that no other round of the attempt has
  peg_kept seed;
  bool seed_taken; // in this round
} growth;

static growth *innermost(const peg_matcher *matcher) {
  return (growth *)matcher->growths.items + (matcher->growths.count - 1);
}

// Those that started here are the innermost ones.
static growth *growth_here(const peg_matcher *matcher, uint32_t key) {
  growth *growths = matcher->growths.items;
  for (size_t i = matcher->growths.count; i-- > 0;) {
    if (growths[i].start[PEG_SLOT_POSITION] != matcher->position) break;
    if (growths[i].rule.key == key) return &growths[i];
  }
  return NULL;
}

uint32_t peg_growth_round(const peg_matcher *matcher, uint32_t cycle) {
  if (matcher->growths.count == 0) return 0;
  const growth *g = innermost(matcher);
  return g->rule.cycle == cycle && g->start[PEG_SLOT_POSITION] == matcher->position ? g->round : 0;
}

PEG_STEP(seed_find) {
  return growth_here(matcher, step->routine.key) ? PEG_PASSED : PEG_FAILED;
}

PEG_STEP(seed_take) {
  growth *g = growth_here(matcher, step->routine.key);
  peg_kept seed = g->seed;
  g->seed_taken = true;
  if (!step->slot) seed.node_count = 0;
  return peg_replay(matcher, seed);
}

PEG_STEP(grow_begin) {
  matcher->used_steps = true;
  growth *g = peg_buffer_push(matcher, &matcher->growths, sizeof *g);
  if (!g) return PEG_STOPPED;
  *g = (growth){.rule = step->routine, .round = ++matcher->rounds, .seed = PEG_KEPT_FAILURE};
  return peg_step_snapshot(matcher, step, g->start);
}

// A round that did not take the seed would come out the same again.
PEG_STEP(grow_again) {
  growth *g = innermost(matcher);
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
  growth g = *innermost(matcher);
  matcher->growths.count--;
  peg_outcome outcome = peg_go_back(matcher, g.start);
  return outcome == PEG_PASSED ? peg_replay(matcher, g.seed) : outcome;
}
