// From routines to a program. Around its body a routine may grow a seed, and may be memoised.
#include "compile/generator.h"
#include "compile/prefix.h"

// Returns at once with an outcome that `find` knows of.
static void generate_shortcut(peg_emitter *e, peg_instruction find, peg_instruction take,
                              peg_label fail) {
  peg_label unknown = peg_new_label(e);
  peg_emit_branch(e, find, unknown);
  peg_emit_branch(e, take, fail);
  peg_emit_last(e, PEG_OP_RETURN);
  peg_place_label(e, unknown);
}

static peg_instruction keyed_step(peg_step_kind kind, uint32_t slot, uint32_t key, uint32_t cycle) {
  peg_instruction instruction = step_op(kind, slot, 0);
  instruction.routine = (peg_routine_info){key, cycle};
  return instruction;
}

static void generate_left_recursion(generator *g, const peg_routine *routine, peg_label fail) {
  peg_emitter *e = &g->e;
  peg_label done = peg_new_label(e);
  peg_emit(e, keyed_step(PEG_STEP_GROW_BEGIN, 0, routine->seed, routine->cycle));
  peg_label again = peg_place_loop(e, PEG_ALL_BYTES);
  peg_generate_code(g, routine->body, peg_exit_to(done));
  peg_emit_branch(e, step_op(PEG_STEP_GROW_AGAIN, 0, 0), done);
  peg_emit_jump(e, again);
  peg_place_label(e, done);
  peg_emit_branch(e, step_op(PEG_STEP_GROW_END, 0, 0), fail);
}

// Gives the PEG_MEMO bits of a callee, with its number above them.
static uint32_t memo_key(const generator *g, callee c, uint32_t number) {
  unsigned effects = c.loop ? c.loop->facts->effects : c.routine->facts.effects;
  uint32_t key = number << PEG_MEMO_BITS | (effects & PEG_MAKES_NODES ? PEG_MEMO_NODES : 0);
  if (effects & PEG_USES_STACK || peg_takes_notes(g->unit->variant.build))
    return key | PEG_MEMO_EXACTING;
  return c.routine && (c.cycle == PEG_NONE || c.routine->is_entry) ? key | PEG_MEMO_RECENT : key;
}

static peg_instruction memo_op(peg_opcode code, uint32_t key) {
  peg_instruction instruction = op(code, 0, key >> PEG_MEMO_BITS);
  instruction.byte = key % (1U << PEG_MEMO_BITS);
  return instruction;
}

// The call's slots are the first of the frame.
static void generate_memo_start(generator *g, uint32_t key, peg_label fail) {
  peg_emitter *e = &g->e;
  peg_label unknown = peg_new_label(e);
  peg_take_slots(e, key & PEG_MEMO_EXACTING ? PEG_MEMO_SLOTS : PEG_SLOT_TOP);
  if (key & PEG_MEMO_RECENT) peg_emit_branch(e, memo_op(PEG_OP_RECALL, key), fail);
  if (key & PEG_MEMO_EXACTING)
    peg_emit(e, memo_op(PEG_OP_BEGIN, key));
  else
    peg_emit_branch(e, memo_op(PEG_OP_BEGIN, key), unknown);
  generate_shortcut(e, keyed_step(PEG_STEP_MEMO_FIND, 0, key, g->cycle),
                    keyed_step(PEG_STEP_MEMO_TAKE, 0, key, g->cycle), fail);
  peg_place_label(e, unknown);
}

static void generate_memo_end(generator *g, uint32_t key) {
  peg_label done = peg_new_label(&g->e);
  if (!(key & PEG_MEMO_EXACTING)) peg_emit_branch(&g->e, memo_op(PEG_OP_REMEMBER, key), done);
  peg_emit(&g->e, keyed_step(PEG_STEP_MEMO_KEEP, 0, key, g->cycle));
  peg_place_label(&g->e, done);
}

static void generate_callee(generator *g, callee c, uint32_t number) {
  peg_emitter *e = &g->e;
  bool memoised = g->unit->variant.memoised && (c.routine || c.is_sequel);
  bool grows = c.routine && c.routine->seed != PEG_NONE;
  peg_label failed = peg_new_label(e), fail = peg_new_label(e);
  uint32_t key = memo_key(g, c, number);
  g->cycle = c.cycle;
  peg_begin_routine(e);
  if (grows && !c.routine->is_entry)
    generate_shortcut(e, keyed_step(PEG_STEP_SEED_FIND, 0, c.routine->seed, c.cycle),
                      keyed_step(PEG_STEP_SEED_TAKE, c.routine->builds ? PEG_MAKES_NODES : 0,
                                 c.routine->seed, c.cycle),
                      fail);
  if (memoised) generate_memo_start(g, key, fail);
  if (c.is_sequel)
    peg_generate_call(g, (callee){.loop = c.loop, .cycle = c.cycle}, peg_exit_to(failed));
  else if (c.loop)
    peg_generate_memoised_loop(g, c.loop);
  else if (grows)
    generate_left_recursion(g, c.routine, failed);
  else
    peg_generate_code(g, c.routine->body, peg_exit_to(failed));
  if (memoised) generate_memo_end(g, key | PEG_MEMO_PASSED);
  peg_emit_last(e, PEG_OP_RETURN);
  peg_place_label(e, failed);
  if (memoised) generate_memo_end(g, key);
  peg_place_label(e, fail);
  peg_emit_last(e, PEG_OP_FAIL);
  peg_end_routine(e);
}

static void generate_main(generator *g, const peg_ir *body) {
  peg_emitter *e = &g->e;
  peg_label fail = peg_new_label(e);
  peg_begin_routine(e);
  peg_generate_code(g, body, peg_exit_to(fail));
  peg_emit_last(e, PEG_OP_ACCEPT);
  peg_place_label(e, fail);
  peg_emit_last(e, PEG_OP_REJECT);
  peg_end_routine(e);
}

static void plan_search(peg_emitter *e, const peg_ir *body, uint32_t misses[PEG_SEARCH_BYTES + 1]) {
  peg_byteset places[PEG_SEARCH_BYTES];
  peg_prefix_places(e->arena, body, places);
  bool is_telling = peg_bytes_count(places[1]) <= 128;
  for (int i = 0; i < PEG_SEARCH_BYTES; i++)
    misses[i] = i == 0 || is_telling ? peg_pool_scan(&e->pool, peg_bytes_not(places[i])) : PEG_NONE;
}

peg_program *peg_generate(peg_unit *unit) {
  generator g = {
      .e = {.arena = unit->arena, .pool.arena = unit->arena}, .unit = unit, .cycle = PEG_NONE};
  const peg_ir *body = unit->routines.items[0]->body;
  generate_main(&g, body);
  for (uint32_t i = 0; i < g.callees.count; i++) generate_callee(&g, g.callees.items[i], i + 1);
  if (unit->model->open_ended) peg_watch_for_end(&g.e);
  peg_program header = {.routine_count = g.callees.count,
                        .memoised = unit->variant.memoised,
                        .unfinished = unit->unfinished || unit->marked || unit->variant.memoised,
                        .marked = unit->marked,
                        .unchecked = unit->unchecked};
  uint32_t misses[PEG_SEARCH_BYTES + 1];
  plan_search(&g.e, body, misses);
  const peg_byteset *run = peg_prefix_run(body, &header.lead);
  misses[PEG_SEARCH_BYTES] = run ? peg_pool_scan(&g.e.pool, *run) : PEG_NONE;
  return peg_link(&g.e, header, misses);
}
