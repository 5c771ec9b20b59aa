// From expressions to instructions. The generators are not inlined, so that each level of nesting
// takes only its own share of the C stack.
#include "compile/facts.h"
#include "compile/generator.h"
#include "compile/prefix.h"

// A choice with fewer ways to go than this is a chain of tests.
enum { SWITCH_WAYS = 4 };
// Runs of a set no larger than this, such as blanks or digits, are often empty or of one byte.
enum { FEW_BYTES = 16 };

// ---- Terminals ---------------------------------------------------------------------------------

static void generate_byte(peg_emitter *e, peg_byteset bytes, peg_exit fail) {
  peg_emit_unless(e, bytes, peg_exit_label(e, fail));
  if (peg_bytes_has(e->flow.next, 0)) require(e, op(PEG_OP_IF_END, 0, 0), fail);
  peg_emit_advance(e, 1);
}

PEG_NOINLINE static void generate_char(peg_emitter *e, const peg_ir *ir, peg_exit fail) {
  if (!peg_bytes_meet(e->flow.next, PEG_HIGH_BYTES)) {
    generate_byte(e, peg_bytes_up_to(ir->chars, 0x7F), fail);
    return;
  }
  require(e, op(PEG_OP_CHAR, 0, peg_pool_chars(&e->pool, ir->chars)), fail);
  peg_changed(e, PEG_ALL_BYTES);
}

// The bytes that can be next after `ir` has matched.
static peg_byteset next_after(const peg_ir *ir) {
  if (ir->kind == PEG_IR_SEQUENCE && ir->count > 0) return next_after(ir->parts[ir->count - 1]);
  if (ir->kind != PEG_IR_SPAN) return PEG_ALL_BYTES;
  return peg_bytes_or(peg_bytes_not(*ir->bytes), PEG_ZERO_BYTE);
}

// In a memoised program a run is taken byte by byte up to the end of its block, since most end
// there.
static void generate_memoised_span(peg_emitter *e, peg_byteset bytes, uint32_t scan) {
  peg_label done = peg_new_label(e);
  if (!peg_bytes_has(bytes, 0)) {
    uint32_t start = peg_take_slots(e, 1);
    peg_emit_unless(e, bytes, done);
    peg_emit(e, op(PEG_OP_SAVE, start, 0));
    peg_label again = peg_place_loop(e, bytes);
    peg_emit_advance(e, 1);
    peg_emit_unless(e, bytes, done);
    peg_emit_branch(e, op(PEG_OP_IF_NEAR, start, 0), again);
  }
  peg_emit(e, step_op(PEG_STEP_MEMO_SPAN, 0, scan));
  peg_changed(e, PEG_ALL_BYTES);
  peg_place_label(e, done);
}

PEG_NOINLINE static void generate_span(generator *g, const peg_ir *ir) {
  peg_emitter *e = &g->e;
  if (!peg_bytes_meet(e->flow.next, *ir->bytes)) return;
  uint32_t scan = peg_pool_scan(&e->pool, *ir->bytes);
  bool is_short = peg_bytes_count(*ir->bytes) <= FEW_BYTES && !peg_bytes_has(*ir->bytes, 0);
  if (g->unit->variant.memoised)
    generate_memoised_span(e, *ir->bytes, scan);
  else
    peg_emit(e, op(is_short ? PEG_OP_SHORT_SPAN : PEG_OP_SPAN, 0, scan));
  peg_changed(e, next_after(ir));
}

PEG_NOINLINE static void generate_text(peg_emitter *e, const peg_ir *ir, peg_exit fail) {
  peg_emit_unless(e, PEG_HIGH_BYTES, peg_exit_label(e, fail));
  require(e, step_op(PEG_STEP_TEXT, 0, peg_pool_scan(&e->pool, *ir->bytes)), fail);
  peg_changed(e, PEG_ALL_BYTES);
}

PEG_NOINLINE static void generate_step(peg_emitter *e, const peg_ir *ir, peg_exit fail) {
  if (peg_step_may_fail(ir->step->byte))
    require(e, *ir->step, fail);
  else
    peg_emit(e, *ir->step);
  if (ir->facts->effects) peg_changed(e, PEG_ALL_BYTES);
}

// ---- Sequences and choices ---------------------------------------------------------------------

// The longest literal that one instruction can test, from the start of these members.
static peg_instruction text_of(const peg_ir *const *members, uint32_t count) {
  peg_instruction test = {.op = PEG_OP_UNLESS_TEXT};
  while (test.byte < count && test.byte < sizeof test.text) {
    const peg_ir *member = members[test.byte];
    int only = member->kind == PEG_IR_BYTE ? peg_bytes_only(*member->bytes) : -1;
    if (only <= 0) break;
    test.text[test.byte++] = (uint8_t)only;
  }
  return test;
}

// How many of these members, from the first, one instruction can test as ranges.
static uint8_t ranges_of(const peg_ir *const *members, uint32_t count, peg_byte_ranges *ranges) {
  uint8_t length = 0;
  for (; length < count && length < PEG_MOST_RANGES && members[length]->kind == PEG_IR_BYTE;
       length++) {
    peg_byteset bytes = *members[length]->bytes;
    unsigned low = peg_bytes_next(bytes, 0), end = peg_bytes_next(peg_bytes_not(bytes), low);
    if (low == 0 || end > 0x80 || peg_bytes_next(bytes, end) < 256) break;
    ranges->low[length] = (uint8_t)low;
    ranges->gap[length] = (uint8_t)(0x80 - end);
  }
  return length;
}

// Tests several members at once, if it can, and gives their number.
PEG_NOINLINE static uint32_t generate_bytes(peg_emitter *e, const peg_ir *const *members,
                                            uint32_t count, peg_exit fail) {
  peg_instruction test = text_of(members, count);
  peg_byte_ranges ranges = {0};
  uint8_t length = test.byte < PEG_FEWEST_RANGES ? ranges_of(members, count, &ranges) : 0;
  if (length >= PEG_FEWEST_RANGES) {
    test = op(PEG_OP_UNLESS_RANGES, 0, peg_pool_table(&e->pool, &ranges, sizeof ranges));
    test.byte = length;
  }
  if (test.byte < 2) return 0;
  require(e, test, fail);
  peg_emit_advance(e, test.byte);
  return test.byte;
}

PEG_NOINLINE static void generate_sequence(generator *g, const peg_ir *ir, peg_exit fail) {
  for (uint32_t i = 0; i < ir->count;) {
    uint32_t taken =
        g->unit->model->open_ended ? 0 : generate_bytes(&g->e, ir->parts + i, ir->count - i, fail);
    if (taken == 0) peg_generate_code(g, ir->parts[i++], fail);
    i += taken;
  }
}

// The places in the code of one alternative.
typedef struct {
  peg_label ask;     // finds the first alternative from this one on that suits the next byte
  peg_label entry;   // this one does
  peg_byteset later; // the bytes that suit one after it
} stop;

typedef struct {
  peg_byteset sets[256];
  peg_label labels[256];
  uint32_t count;
} ways;

static void add_way(ways *w, peg_byteset *left, peg_byteset bytes, peg_label label) {
  if (!peg_bytes_meet(*left, bytes)) return;
  w->sets[w->count] = peg_bytes_and(*left, bytes);
  w->labels[w->count++] = label;
  *left = peg_bytes_minus(*left, bytes);
}

// Not inlined, so that the table of ways is on the C stack only once.
PEG_NOINLINE static void dispatch(peg_emitter *e, const peg_ir *choice, const stop *stops,
                                  uint32_t from, peg_exit fail) {
  peg_byteset left = e->flow.next;
  while (from < choice->count && !peg_bytes_meet(left, peg_viable(choice->parts[from]))) from++;
  if (from == choice->count) {
    peg_emit_jump(e, peg_exit_label(e, fail));
    return;
  }
  ways w;
  w.count = 0;
  for (uint32_t i = from; i == from || peg_bytes_meet(left, stops[i - 1].later); i++)
    add_way(&w, &left, peg_viable(choice->parts[i]), stops[i].entry);
  add_way(&w, &left, PEG_ALL_BYTES, peg_exit_label(e, fail));
  if (w.count >= SWITCH_WAYS) {
    peg_emit_switch(e, w.sets, w.labels, w.count);
  } else {
    peg_emit_unless(e, peg_viable(choice->parts[from]), stops[from + 1].ask);
    peg_emit_jump(e, stops[from].entry);
  }
}

// An alternative whose first byte suits no later one needs nothing saved: if it fails, so does
// the choice.
static void generate_alternative(generator *g, const peg_ir *ir, const stop *at, peg_exit fail) {
  peg_byteset doubtful = peg_bytes_minus(g->e.flow.next, ir->facts->sure);
  if (!peg_bytes_meet(doubtful, at->later)) {
    peg_generate_code(g, ir, fail);
    return;
  }
  peg_attempt attempt = peg_begin_attempt(&g->e, ir->facts->effects, at[1].ask);
  peg_generate_code(g, ir, attempt.exit);
  peg_end_attempt(&g->e, &attempt);
}

PEG_NOINLINE static void generate_choice(generator *g, const peg_ir *ir, peg_exit fail) {
  peg_emitter *e = &g->e;
  stop *stops = PEG_NEW(e->arena, stop, ir->count + 1);
  peg_byteset later = PEG_NO_BYTES;
  stops[ir->count].ask = peg_exit_label(e, fail);
  for (uint32_t i = ir->count; i-- > 0;) {
    stops[i] = (stop){peg_new_label(e), peg_new_label(e), later};
    later = peg_bytes_or(later, peg_viable(ir->parts[i]));
  }
  peg_label done = peg_new_label(e);
  for (uint32_t i = 0; i < ir->count; i++) {
    peg_place_label(e, stops[i].ask);
    if (peg_reachable(e)) dispatch(e, ir, stops, i, fail);
    peg_place_label(e, stops[i].entry);
    generate_alternative(g, ir->parts[i], &stops[i], fail);
    peg_emit_jump(e, done);
  }
  peg_place_label(e, done);
}

PEG_NOINLINE static void generate_longest(generator *g, const peg_ir *ir, peg_exit fail) {
  peg_emitter *e = &g->e;
  uint32_t slot = peg_take_slots(e, PEG_LONGEST_SLOTS);
  peg_emit(e, step_op(PEG_STEP_LONGEST_BEGIN, slot, 0));
  for (uint32_t i = 0; i < ir->count; i++) {
    peg_label next = peg_new_label(e);
    peg_emit_unless(e, peg_viable(ir->parts[i]), next);
    peg_attempt attempt = peg_begin_attempt(e, ir->parts[i]->facts->effects, next);
    peg_generate_code(g, ir->parts[i], attempt.exit);
    peg_emit(e, step_op(PEG_STEP_LONGEST_OFFER, slot, 0));
    if (peg_reachable(e)) e->flow = attempt.start;
    peg_end_attempt(e, &attempt);
    peg_place_label(e, next);
  }
  require(e, step_op(PEG_STEP_LONGEST_END, slot, 0), fail);
  peg_changed(e, PEG_ALL_BYTES);
}

// ---- Calls -------------------------------------------------------------------------------------

void peg_generate_call(generator *g, callee target, peg_exit fail) {
  peg_emitter *e = &g->e;
  uintptr_t key[] = {(uintptr_t)target.routine, (uintptr_t)target.loop, target.cycle,
                     target.is_sequel};
  uint32_t *number = peg_map_slot(e->arena, &g->numbers, PEG_KEY(key));
  if (*number == PEG_NONE) {
    PEG_PUSH(e->arena, g->callees, target);
    *number = g->callees.count; // the main routine is the first
  }
  peg_changed(e, PEG_ALL_BYTES);
  peg_instruction call = op(PEG_OP_CALL, e->slots, *number);
  if (target.loop || peg_bytes_within(PEG_ALL_BYTES, target.routine->facts.sure))
    peg_emit(e, call);
  else
    require(e, call, fail);
}

// ---- Loops -------------------------------------------------------------------------------------

// One round, which goes to `done` with nothing changed if it fails or is empty.
static void generate_round(generator *g, const peg_ir *round, peg_label done) {
  peg_emitter *e = &g->e;
  peg_attempt attempt = peg_begin_attempt(e, round->facts->effects, done);
  peg_generate_code(g, round, attempt.exit);
  if (peg_may_be_empty(round)) {
    peg_instruction test = round->facts->effects & PEG_USES_STACK
                               ? step_op(PEG_STEP_PROGRESSED, attempt.slot, 0)
                               : op(PEG_OP_UNLESS_MOVED, attempt.slot, 0);
    peg_emit_branch(e, test, attempt.exit.dirty);
    attempt.is_read = true;
  }
  peg_end_attempt(e, &attempt);
  if (g->unit->variant.ticking) peg_emit(e, op(PEG_OP_TICK, 0, 0));
}

PEG_NOINLINE static void generate_star(generator *g, const peg_ir *ir, peg_exit fail) {
  peg_emitter *e = &g->e;
  const peg_ir *round = ir->parts[0];
  peg_label done = peg_new_label(e);
  peg_emit_unless(e, peg_viable(round), done);
  if (!g->unit->variant.memoised) {
    peg_label again = peg_place_loop(e, peg_bytes_and(peg_viable(round), next_after(round)));
    generate_round(g, round, done);
    peg_emit_if(e, peg_viable(round), again);
  } else if (peg_reachable(e)) {
    peg_generate_call(g, (callee){.loop = ir, .cycle = g->cycle}, fail);
  }
  peg_place_label(e, done);
}

// A memoised loop calls itself each time that it enters a new block of the subject. Runs that
// meet go on alike, so they make the same next call, and the second finds it remembered.
void peg_generate_memoised_loop(generator *g, const peg_ir *ir) {
  peg_emitter *e = &g->e;
  peg_label done = peg_new_label(e);
  uint32_t start = peg_take_slots(e, 1);
  peg_emit(e, op(PEG_OP_SAVE, start, 0));
  peg_label again = peg_place_loop(e, PEG_ALL_BYTES);
  peg_emit_unless(e, peg_viable(ir->parts[0]), done);
  generate_round(g, ir->parts[0], done);
  peg_emit_branch(e, op(PEG_OP_IF_NEAR, start, 0), again);
  peg_emit(e, step_op(PEG_STEP_MEMO_FAR, 0, 0));
  peg_generate_call(g, (callee){.loop = ir, .cycle = g->cycle, .is_sequel = true},
                    peg_exit_to(done));
  peg_place_label(e, done);
}

// After a round that changed nothing the others would change nothing either.
PEG_NOINLINE static void generate_count(generator *g, const peg_ir *ir, peg_exit fail) {
  peg_emitter *e = &g->e;
  const peg_ir *round = ir->parts[0];
  bool may_stall = peg_may_be_empty(round);
  uint32_t counter = peg_take_slots(e, may_stall ? 1 + PEG_STATE_SLOTS : 1);
  peg_label done = peg_new_label(e);
  peg_emit(e, op(PEG_OP_COUNT, counter, ir->number));
  peg_label again = peg_place_loop(e, PEG_ALL_BYTES);
  if (may_stall) peg_emit(e, step_op(PEG_STEP_SNAPSHOT, counter + 1, 0));
  if (ir->at_most) {
    peg_emit_unless(e, peg_viable(round), done);
    peg_attempt attempt = peg_begin_attempt(e, round->facts->effects, done);
    peg_generate_code(g, round, attempt.exit);
    peg_end_attempt(e, &attempt);
  } else {
    peg_generate_code(g, round, fail);
  }
  if (may_stall) peg_emit_branch(e, step_op(PEG_STEP_CHANGED, counter + 1, 0), done);
  peg_emit_branch(e, op(PEG_OP_AGAIN, counter, 0), again);
  peg_place_label(e, done);
}

// ---- Lookaheads, nodes and the stack -----------------------------------------------------------

PEG_NOINLINE static bool filter_words(generator *g, const peg_ir *ir, peg_label none) {
  peg_emitter *e = &g->e;
  peg_filter filter;
  if (!peg_bytes_meet(e->flow.next, peg_viable(ir)) || !peg_prefix_filter(e->arena, ir, &filter))
    return false;
  uint32_t offset = peg_pool_table(&e->pool, &filter, sizeof filter);
  peg_emit_branch(e, op(PEG_OP_UNLESS_PREFIX, 0, offset), none);
  return true;
}

PEG_NOINLINE static void generate_not(generator *g, const peg_ir *part, peg_exit fail) {
  peg_emitter *e = &g->e;
  peg_label done = peg_new_label(e);
  if (!filter_words(g, part, done)) peg_emit_unless(e, peg_viable(part), done);
  peg_emit_if(e, part->facts->sure, peg_exit_label(e, fail));
  peg_attempt attempt = peg_begin_attempt(e, part->facts->effects, done);
  peg_generate_code(g, part, attempt.exit);
  peg_emit_jump(e, peg_exit_label(e, fail));
  peg_end_attempt(e, &attempt);
  peg_place_label(e, done);
}

// Here it is success that is undone.
PEG_NOINLINE static void generate_and(generator *g, const peg_ir *part, peg_exit fail) {
  peg_emitter *e = &g->e;
  peg_label done = peg_new_label(e);
  peg_emit_unless(e, peg_viable(part), peg_exit_label(e, fail));
  peg_emit_if(e, part->facts->sure, done);
  peg_attempt attempt = peg_begin_attempt(e, part->facts->effects, done);
  peg_generate_code(g, part, fail);
  peg_emit_jump(e, peg_exit_label(e, attempt.exit));
  peg_end_attempt(e, &attempt);
  peg_place_label(e, done);
}

// A node that can have no children is written in one go, once it has matched.
PEG_NOINLINE static void generate_node(generator *g, const peg_ir *ir, peg_exit fail) {
  peg_emitter *e = &g->e;
  bool is_leaf = !(ir->parts[0]->facts->effects & PEG_MAKES_NODES);
  uint32_t slot = peg_take_slots(e, 1);
  peg_emit(e, op(is_leaf ? PEG_OP_SAVE : PEG_OP_OPEN, slot, ir->number));
  if (!is_leaf) peg_changed(e, e->flow.next);
  peg_generate_code(g, ir->parts[0], fail);
  peg_emit(e, op(is_leaf ? PEG_OP_LEAF : PEG_OP_CLOSE, slot, ir->number));
  peg_changed(e, e->flow.next);
}

PEG_NOINLINE static void generate_push(generator *g, const peg_ir *part, peg_exit fail) {
  uint32_t slot = peg_take_slots(&g->e, 1);
  peg_emit(&g->e, op(PEG_OP_SAVE, slot, 0));
  peg_generate_code(g, part, fail);
  peg_emit(&g->e, step_op(PEG_STEP_PUSH, slot, 0));
  peg_changed(&g->e, g->e.flow.next);
}

PEG_NOINLINE static void generate_guard(generator *g, const peg_ir *ir, peg_exit fail) {
  peg_instruction ask = *ir->step;
  ask.slot = peg_take_slots(&g->e, 1);
  peg_emit(&g->e, op(PEG_OP_SAVE, ask.slot, 0));
  peg_generate_code(g, ir->parts[0], fail);
  require(&g->e, ask, fail);
}

void peg_generate_code(generator *g, const peg_ir *ir, peg_exit fail) {
  peg_emitter *e = &g->e;
  if (!peg_reachable(e)) return;
  uint32_t slots = e->slots;
  switch (ir->kind) {
  case PEG_IR_EMPTY: break;
  case PEG_IR_FAIL: peg_emit_jump(e, peg_exit_label(e, fail)); break;
  case PEG_IR_END: require(e, op(PEG_OP_UNLESS_END, 0, 0), fail); break;
  case PEG_IR_BYTE: generate_byte(e, *ir->bytes, fail); break;
  case PEG_IR_CHAR: generate_char(e, ir, fail); break;
  case PEG_IR_SPAN: generate_span(g, ir); break;
  case PEG_IR_TEXT: generate_text(e, ir, fail); break;
  case PEG_IR_STEP: generate_step(e, ir, fail); break;
  case PEG_IR_CALL:
    peg_generate_call(g, (callee){.routine = ir->routine, .cycle = ir->routine->cycle}, fail);
    break;
  case PEG_IR_SEQUENCE: generate_sequence(g, ir, fail); break;
  case PEG_IR_CHOICE: generate_choice(g, ir, fail); break;
  case PEG_IR_LONGEST: generate_longest(g, ir, fail); break;
  case PEG_IR_STAR: generate_star(g, ir, fail); break;
  case PEG_IR_ROUND: generate_round(g, ir->parts[0], peg_exit_label(e, fail)); break;
  case PEG_IR_COUNT: generate_count(g, ir, fail); break;
  case PEG_IR_AND: generate_and(g, ir->parts[0], fail); break;
  case PEG_IR_NOT: generate_not(g, ir->parts[0], fail); break;
  case PEG_IR_NODE: generate_node(g, ir, fail); break;
  case PEG_IR_GUARD: generate_guard(g, ir, fail); break;
  case PEG_IR_PUSH: generate_push(g, ir->parts[0], fail); break;
  }
  e->slots = slots;
}
