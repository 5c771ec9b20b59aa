// Rebuilds each routine, callees first, with small callees inlined and everything simplified.
#include "compile/simplify.h"

enum {
  FACT_PASSES = 2,
  SMALL = 64,          // a routine of this size is inlined everywhere
  SMALL_IN_CROWD = 16, // in a grammar with more than
  CROWD = 400,         // routines, where the copies would add up
  LARGE = 400,         // one of this size is inlined in its only caller
  SMALL_MEMOISED = 16, // where a call may be answered from memory
  DEEP = 32,
  TINY = 6,
  MANY_USES = 4,
};

static bool is_worth_inlining(const peg_unit *unit, const peg_routine *routine) {
  if (!routine->optimised || routine->seed != PEG_NONE) return false;
  // What takes notes is left as it is written, and so its size is not known.
  if (routine->facts.effects & PEG_TAKES_NOTES) return false;
  uint32_t small = unit->routines.count > CROWD ? SMALL_IN_CROWD : SMALL;
  if (unit->variant.memoised) small = SMALL_MEMOISED;
  const peg_facts *facts = routine->body->facts;
  return facts->depth <= DEEP && facts->size <= (routine->uses == 1 ? LARGE : small);
}

// A much-used routine that ends in a large loop, as blanks with comments do, keeps just the guard
// of that loop. It is then small enough to inline, and seldom makes the call that is left.
static const peg_ir *without_large_loop(peg_unit *unit, const peg_routine *routine) {
  const peg_ir *body = routine->body;
  if (routine->uses < MANY_USES || body->kind != PEG_IR_SEQUENCE) return body;
  const peg_ir *loop = body->parts[body->count - 1];
  if (loop->kind != PEG_IR_STAR || loop->facts->size <= TINY) return body;
  if (body->facts->size - loop->facts->size > TINY) return body;
  peg_routine *round = PEG_NEW(unit->arena, peg_routine, 1);
  *round = (peg_routine){.body = loop->parts[0],
                         .facts = *loop->parts[0]->facts,
                         .cycle = routine->cycle,
                         .seed = PEG_NONE};
  const peg_ir *call = peg_ir_terminal(unit, (peg_ir){.kind = PEG_IR_CALL, .routine = round});
  peg_ir *shorter = peg_ir_new(unit, PEG_IR_SEQUENCE, body->parts, body->count);
  shorter->parts[body->count - 1] = peg_facts_attach(unit, peg_ir_wrap(unit, PEG_IR_STAR, call));
  return peg_facts_attach(unit, shorter);
}

static const peg_ir *with_facts(peg_unit *unit, const peg_ir *ir, const peg_ir **parts) {
  peg_ir *copy = peg_arena_copy(unit->arena, ir, 1, sizeof *ir);
  copy->parts = parts;
  return peg_facts_attach(unit, copy);
}

static const peg_ir *rebuild(peg_unit *unit, const peg_ir *ir) {
  if (ir->facts) return ir;
  const peg_ir **parts = PEG_NEW(unit->arena, const peg_ir *, ir->count);
  bool as_written = !unit->variant.optimised;
  for (uint32_t i = 0; i < ir->count; i++) {
    parts[i] = rebuild(unit, ir->parts[i]);
    as_written |= (parts[i]->facts->effects & PEG_TAKES_NOTES) != 0;
  }
  if (as_written) return with_facts(unit, ir, parts);
  switch (ir->kind) {
  case PEG_IR_CALL:
    return is_worth_inlining(unit, ir->routine) ? ir->routine->body : with_facts(unit, ir, parts);
  case PEG_IR_SEQUENCE: return peg_simple_sequence(unit, parts, ir->count);
  case PEG_IR_CHOICE: return peg_simple_choice(unit, parts, ir->count);
  case PEG_IR_LONGEST: return peg_simple_longest(unit, parts, ir->count);
  case PEG_IR_STAR: return peg_simple_star(unit, parts[0]);
  default: return peg_simple_operator(unit, ir, parts[0]);
  }
}

// Gives each routine an effect that one of its callees has, however far away.
static void spread_effect(peg_unit *unit, const peg_edges *callers, unsigned effect) {
  uint32_t count = unit->routines.count;
  bool *has = PEG_NEW(unit->arena, bool, count);
  for (uint32_t i = 0; i < count; i++) has[i] = unit->routines.items[i]->effects & effect;
  peg_graph_spread(unit->arena, callers, count, has);
  for (uint32_t i = 0; i < count; i++) unit->routines.items[i]->effects |= has[i] ? effect : 0;
}

// A call of a growing rule may meet a seed that has failed, whatever the byte.
static void update_facts(const peg_unit *unit, peg_routine *routine) {
  routine->facts = peg_facts_of(unit, routine->body);
  if (routine->seed != PEG_NONE) routine->facts.sure = PEG_NO_BYTES;
}

// The facts of a routine start out saying nothing and are true after every update, so there is no
// need to reach a fixed point. A few passes carry them around the cycles of real grammars.
void peg_optimise(peg_unit *unit) {
  uint32_t count = unit->routines.count;
  peg_routine **routines = unit->routines.items;
  peg_edges *graph = PEG_NEW(unit->arena, peg_edges, count);
  for (uint32_t i = 0; i < count; i++) graph[i] = routines[i]->callees;
  const peg_edges *callers = peg_graph_reverse(unit->arena, graph, count);
  spread_effect(unit, callers, PEG_MAKES_NODES);
  spread_effect(unit, callers, PEG_TAKES_NOTES);
  spread_effect(unit, callers, PEG_USES_STACK);
  if (unit->model->has_commits) spread_effect(unit, callers, PEG_MAY_COMMIT);
  for (uint32_t i = 0; i < count; i++)
    routines[i]->facts = peg_facts_unknown(routines[i]->effects | PEG_GOES_FAR);

  peg_components found = peg_graph_components(unit->arena, graph, count);
  for (int pass = 0; unit->variant.optimised && pass < FACT_PASSES; pass++)
    for (uint32_t i = 0; i < count; i++)
      if (pass == 0 || found.cyclic[found.order[i]]) update_facts(unit, routines[found.order[i]]);
  for (uint32_t i = 0; i < count; i++) {
    peg_routine *routine = routines[found.order[i]];
    routine->body = rebuild(unit, routine->body);
    if (unit->variant.optimised) routine->body = without_large_loop(unit, routine);
    routine->optimised = true;
    update_facts(unit, routine);
  }
}
