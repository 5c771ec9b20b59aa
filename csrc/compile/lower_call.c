// Lowers calls. A rule gets a routine for each context that it is called in, and so does implicit
// whitespace.
#include "compile/lowering.h"

// A rule gets a routine for each mode, so modes that come to the same are made one: `@` differs
// from `$` only in making no nodes, and the plain mode from `$` only in skipping whitespace. With
// left recursion they must stay apart, because a rule has a seed for each mode.
static peg_mode usual_mode(const lowering *l, context c) {
  if (l->recursion->any) return c.mode;
  if (c.mode == PEG_MODE_ATOMIC && !wants(l, c, PEG_BUILD_TREE)) return PEG_MODE_COMPOUND;
  if (c.mode == PEG_MODE_NON_ATOMIC && !peg_home_skips(l->model->homes[c.home]))
    return PEG_MODE_COMPOUND;
  return c.mode;
}

peg_routine *peg_lower_routine(lowering *l, job work, uint32_t cycle) {
  peg_routine *routine = PEG_NEW(l->unit->arena, peg_routine, 1);
  peg_ir *call = peg_ir_new(l->unit, PEG_IR_CALL, NULL, 0);
  call->routine = routine;
  *routine = (peg_routine){.index = l->jobs.count,
                           .call = call,
                           .cycle = cycle,
                           .seed = PEG_NONE,
                           .builds = work.context.builds,
                           .is_entry = work.kind != ANYWHERE};
  PEG_PUSH(l->unit->arena, l->unit->routines, routine);
  PEG_PUSH(l->unit->arena, l->jobs, work);
  return routine;
}

const peg_ir *peg_lower_job_call(lowering *l, job work, uint32_t cycle) {
  work.context.mode = usual_mode(l, work.context);
  work.quiet = l->quiet;
  work.context.depth = 0;
  uint32_t key[] = {work.expr ? work.expr->id : PEG_NONE,
                    work.context.mode,
                    work.context.builds,
                    work.context.looks,
                    work.context.behind,
                    work.context.marks,
                    work.context.home,
                    work.context.head,
                    work.kind,
                    work.quiet};
  uint32_t *index = peg_map_slot(l->unit->arena, &l->routines, PEG_KEY(key));
  if (*index == PEG_NONE) *index = peg_lower_routine(l, work, cycle)->index;
  peg_routine *routine = l->unit->routines.items[*index];
  routine->uses++;
  PEG_PUSH(l->unit->arena, l->current->callees, routine->index);
  return routine->call;
}

static uint32_t whitespace_cycle(const lowering *l, context c) {
  uint32_t cycle = cycle_of(l, l->model->homes[c.home].whitespace);
  return cycle != PEG_NONE ? cycle : cycle_of(l, l->model->homes[c.home].comment);
}

const peg_ir *peg_lower_outlined(lowering *l, const peg_expr *expr, context c) {
  bool may_take_seed = recurs(l, expr) || whitespace_cycle(l, c) != PEG_NONE;
  return peg_lower_job_call(l, (job){expr, PEG_NONE, .context = c},
                            may_take_seed ? l->current->cycle : PEG_NONE);
}

static peg_mode mode_inside(const peg_model *model, uint32_t rule, peg_mode outside) {
  peg_mode own = model->rules[rule].mode;
  peg_home home = model->homes[model->rules[rule].home];
  if (rule == home.whitespace || rule == home.comment)
    return own == PEG_MODE_COMPOUND ? own : PEG_MODE_ATOMIC;
  return own == PEG_MODE_INHERIT ? outside : own;
}

// In atomic mode a call makes no node, so its tag would go to a node of the round before. Padding
// is not run in the rounds, and so would leave neither its notes nor its values.
static bool can_loop(const lowering *l, uint32_t rule, context c) {
  peg_loop_form form = l->recursion->loop[rule];
  if (form.is_tagged && c.mode == PEG_MODE_ATOMIC && wants(l, c, PEG_BUILD_TREE)) return false;
  if (form.is_padded && (takes_notes(l) || wants(l, c, PEG_BUILD_VALUES))) return false;
  return form.loops;
}

static const peg_ir *take_seed(lowering *l, uint32_t rule, context c) {
  unsigned effects =
      (c.builds ? PEG_MAKES_NODES : 0) | (l->recursion->uses_stack ? PEG_USES_STACK : 0);
  return step_ir(l, PEG_STEP_SEED_TAKE,
                 (peg_instruction){.slot = effects, .routine.key = seed_key(rule, c)});
}

context peg_lower_context(const lowering *l, uint32_t rule, context c) {
  uint32_t home = l->model->rules[rule].home;
  if (home != c.home) {
    if (c.mode == PEG_MODE_ATOMIC && wants(l, c, PEG_BUILD_TREE)) c.builds = false;
    c.mode = PEG_MODE_NON_ATOMIC;
    c.home = home;
  }
  c.mode = mode_inside(l->model, rule, c.mode);
  return c;
}

const peg_ir *peg_lower_body_call(lowering *l, uint32_t rule, bool recurs, context c) {
  peg_mode mode = c.mode;
  c = peg_lower_context(l, rule, c);
  if (!recurs || c.mode != mode) c.head = 0;
  if (c.head == rule + 1) return in_scope(l, rule, take_seed(l, rule, c));
  if (c.head && !(l->recursion->dominated[c.head - 1] & l->recursion->bit[rule])) c.head = 0;
  job work = {l->model->rules[rule].body, rule, c, .kind = ANYWHERE};
  if (!recurs && l->unit->variant.loops_recursion)
    work.kind = can_loop(l, rule, c) ? LOOP : entry_kind(l, rule);
  return in_scope(l, rule,
                  peg_lower_job_call(l, work, work.kind == LOOP ? PEG_NONE : cycle_of(l, rule)));
}

static const peg_ir *call_rule(lowering *l, uint32_t rule, context c) {
  return with_node(l, rule, peg_lower_body_call(l, rule, false, c), c);
}

// ---- Implicit whitespace -----------------------------------------------------------------------

const peg_ir *peg_lower_gap(lowering *l, context c) {
  if (!skips(l, c)) return l->unit->empty;
  c.builds = wants(l, c, PEG_BUILD_TREE);
  c.marks = false;
  c.head = 0;
  job work = {NULL, PEG_NONE, .context = c};
  return in_scope(l, PEG_SCOPE_SKIP, peg_lower_job_call(l, work, whitespace_cycle(l, c)));
}

static const peg_ir *blanks(lowering *l, context c) {
  uint32_t rule = l->model->homes[c.home].whitespace;
  return rule == PEG_NONE ? l->unit->empty : star(l, call_rule(l, rule, c));
}

const peg_ir *peg_lower_whitespace(lowering *l, context c) {
  const peg_ir *leading = blanks(l, c);
  if (l->model->homes[c.home].comment == PEG_NONE) return leading;
  const peg_ir *comment = call_rule(l, l->model->homes[c.home].comment, c);
  return then(l, leading, star(l, then(l, comment, blanks(l, c))));
}
