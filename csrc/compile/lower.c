// From the model to routines. Each call adds a job for its routine, and the jobs are done in turn.
#include "compile/lowering.h"

static const peg_ir *lower_job(lowering *l, job work) {
  l->quiet = work.quiet;
  if (!work.expr) return peg_lower_whitespace(l, work.context);
  if (work.kind == LOOP) return peg_lower_as_loop(l, work.rule, work.context);
  if (cycle_of(l, work.rule) != PEG_NONE && !work.context.head) {
    l->current->seed = seed_key(work.rule, work.context);
    l->unit->unfinished |= work.context.builds;
    if (work.kind == ENTRY) work.context.head = work.rule + 1;
  }
  return peg_lower_expr(l, work.expr, work.context);
}

void peg_lower(peg_unit *unit, const peg_recursion *recursion) {
  lowering l = {.unit = unit, .model = unit->model, .recursion = recursion};
  peg_build build = unit->variant.build;
  bool recovers = build == PEG_BUILD_RECOVERY, makes_tree = recovers || build == PEG_BUILD_TREE;
  context c = {PEG_MODE_NON_ATOMIC, makes_tree || build == PEG_BUILD_VALUES, .marks = recovers};
  if (notes_failures(&l)) l.brackets = peg_find_brackets(unit->arena, unit->model);
  l.current = peg_lower_routine(&l, (job){NULL, PEG_NONE, .context = c}, PEG_NONE);
  if (recovers) l.token_end = note_ir(&l, PEG_NOTE_TOKEN, 0);
  bool is_leaf = makes_tree && unit->model->rules[unit->variant.rule].is_leaf;
  const peg_ir *body =
      peg_lower_body_call(&l, unit->variant.rule, false, is_leaf ? without_nodes(c) : c);
  uint32_t symbol = unit->model->rules[unit->variant.rule].symbol;
  l.current->body = makes_tree ? node_ir(&l, symbol, 0, body) : body;
  for (uint32_t i = 1; i < l.jobs.count; i++) {
    l.current = unit->routines.items[i];
    l.current->body = lower_job(&l, l.jobs.items[i]);
  }
}
