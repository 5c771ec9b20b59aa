// The emitter.
#include "compile/emit.h"

peg_label peg_new_label(peg_emitter *e) {
  PEG_PUSH(e->arena, e->labels, (peg_label_info){.index = PEG_NONE});
  return e->labels.count - 1;
}

static void join(peg_emitter *e, peg_flow *into, peg_flow from) {
  if (peg_bytes_none(from.next)) return;
  bool agree = peg_bytes_none(into->next) || into->state == from.state;
  *into = (peg_flow){peg_bytes_or(into->next, from.next), agree ? from.state : ++e->states};
}

void peg_place_label(peg_emitter *e, peg_label label) {
  e->labels.items[label].index = e->code.count;
  join(e, &e->flow, e->labels.items[label].flow);
}

peg_label peg_place_loop(peg_emitter *e, peg_byteset next) {
  peg_label label = peg_new_label(e);
  peg_place_label(e, label);
  peg_changed(e, peg_bytes_or(e->flow.next, next));
  return label;
}

uint32_t peg_take_slots(peg_emitter *e, uint32_t count) {
  e->slots += count;
  if (e->slots > e->most_slots) e->most_slots = e->slots;
  return e->slots - count;
}

void peg_changed(peg_emitter *e, peg_byteset next) {
  if (peg_reachable(e)) e->flow = (peg_flow){next, ++e->states};
}

void peg_emit(peg_emitter *e, peg_instruction instruction) {
  instruction.label = PEG_NONE;
  if (peg_reachable(e)) PEG_PUSH(e->arena, e->code, instruction);
}

static void branch_on(peg_emitter *e, peg_instruction instruction, peg_label label,
                      peg_byteset taken) {
  if (!peg_reachable(e)) return;
  instruction.label = label;
  PEG_PUSH(e->arena, e->code, instruction);
  join(e, &e->labels.items[label].flow, (peg_flow){taken, e->flow.state});
}

void peg_emit_branch(peg_emitter *e, peg_instruction instruction, peg_label label) {
  branch_on(e, instruction, label, e->flow.next);
}

void peg_emit_last(peg_emitter *e, peg_opcode op) {
  peg_emit(e, (peg_instruction){.op = (uint8_t)op});
  e->flow.next = PEG_NO_BYTES;
}

void peg_emit_jump(peg_emitter *e, peg_label label) {
  peg_emit_branch(e, (peg_instruction){.op = PEG_OP_JUMP}, label);
  e->flow.next = PEG_NO_BYTES;
}

void peg_emit_advance(peg_emitter *e, uint32_t bytes) {
  peg_emit(e, (peg_instruction){.op = PEG_OP_ADVANCE, .skip = (uint8_t)bytes});
  peg_changed(e, PEG_ALL_BYTES);
}

// The cheapest test that tells `taken` from `left`. Of a set and its complement, the pool gets
// the one without the zero byte.
static peg_instruction test_for(peg_emitter *e, peg_byteset bytes, peg_byteset taken,
                                peg_byteset left) {
  int only = peg_bytes_only(taken);
  if (only >= 0) return (peg_instruction){.op = PEG_OP_IF_BYTE, .byte = (uint8_t)only};
  only = peg_bytes_only(left);
  if (only >= 0) return (peg_instruction){.op = PEG_OP_UNLESS_BYTE, .byte = (uint8_t)only};
  bool inverted = peg_bytes_has(bytes, 0);
  uint32_t table = peg_pool_bytes(&e->pool, inverted ? peg_bytes_not(bytes) : bytes);
  return (peg_instruction){.op = inverted ? PEG_OP_UNLESS_SET : PEG_OP_IF_SET, .number = table};
}

void peg_emit_if(peg_emitter *e, peg_byteset bytes, peg_label label) {
  peg_byteset taken = peg_bytes_and(e->flow.next, bytes),
              left = peg_bytes_minus(e->flow.next, bytes);
  if (peg_bytes_none(taken)) return;
  if (peg_bytes_none(left)) {
    peg_emit_jump(e, label);
    return;
  }
  peg_instruction test = test_for(e, bytes, taken, left);
  test.slot = e->tests.count;
  PEG_PUSH(e->arena, e->tests, taken);
  branch_on(e, test, label, taken);
  e->flow.next = left;
}

void peg_emit_unless(peg_emitter *e, peg_byteset bytes, peg_label label) {
  peg_emit_if(e, peg_bytes_not(bytes), label);
}

void peg_emit_switch(peg_emitter *e, const peg_byteset *sets, const peg_label *labels,
                     uint32_t count) {
  uint8_t table[256];
  memset(table, (int)count - 1, sizeof table);
  for (uint32_t i = 0; i + 1 < count; i++)
    for (unsigned b = peg_bytes_next(sets[i], 0); b < 256; b = peg_bytes_next(sets[i], b + 1))
      table[b] = (uint8_t)i;
  uint32_t offset = peg_pool_table(&e->pool, table, sizeof table);
  peg_emit(e, (peg_instruction){.op = PEG_OP_SWITCH, .slot = count, .number = offset});
  for (uint32_t i = 0; i < count; i++)
    branch_on(e, (peg_instruction){.op = PEG_OP_CASE}, labels[i], sets[i]);
  e->flow.next = PEG_NO_BYTES;
}

static bool saves_all(unsigned effects) {
  return effects & (PEG_MAKES_NODES | PEG_USES_STACK);
}

peg_attempt peg_begin_attempt(peg_emitter *e, unsigned effects, peg_label resume) {
  peg_attempt attempt = {.exit = {resume, peg_new_label(e), e->flow.state},
                         .start = e->flow,
                         .save = peg_reachable(e) ? e->code.count : PEG_NONE,
                         .slot = peg_take_slots(e, saves_all(effects) ? PEG_STATE_SLOTS : 1),
                         .effects = effects};
  peg_emit(e, (peg_instruction){.op = saves_all(effects) ? PEG_OP_SAVE_ALL : PEG_OP_SAVE,
                                .byte = (uint8_t)effects,
                                .slot = attempt.slot});
  return attempt;
}

void peg_end_attempt(peg_emitter *e, const peg_attempt *attempt) {
  e->slots = attempt->slot;
  if (!peg_bytes_none(e->labels.items[attempt->exit.dirty].flow.next)) {
    join(e, &e->labels.items[attempt->exit.clean].flow, attempt->start);
    PEG_PUSH(e->arena, e->undos, *attempt);
  } else if (attempt->save != PEG_NONE) {
    e->code.items[attempt->save].op = PEG_OP_ADVANCE;
  }
}

void peg_begin_routine(peg_emitter *e) {
  e->flow = (peg_flow){PEG_ALL_BYTES, ++e->states};
  e->slots = e->most_slots = e->tests.count = 0;
  PEG_PUSH(e->arena, e->entries, e->code.count);
  peg_emit(e, (peg_instruction){.op = PEG_OP_ENTER});
}

// The instruction that is sure to come after the one at `at` when one of `next` is ahead, if
// nothing happens in between that a failure would not undo. Otherwise PEG_NONE.
static uint32_t certain_successor(const peg_emitter *e, uint32_t at, peg_byteset next) {
  const peg_instruction *i = &e->code.items[at];
  uint32_t target = i->label == PEG_NONE ? PEG_NONE : e->labels.items[i->label].index;
  switch (i->op) {
  case PEG_OP_ADVANCE: return i->skip == 0 ? at + 1 : PEG_NONE;
  case PEG_OP_OPEN:
  case PEG_OP_CLOSE:
  case PEG_OP_LEAF: return at + 1;
  case PEG_OP_JUMP: return target;
  case PEG_OP_UNLESS_TEXT: return peg_bytes_has(next, i->text[0]) ? PEG_NONE : target;
  case PEG_OP_UNLESS_END: return peg_bytes_has(next, 0) ? PEG_NONE : target;
  case PEG_OP_IF_BYTE:
  case PEG_OP_UNLESS_BYTE:
  case PEG_OP_IF_SET:
  case PEG_OP_UNLESS_SET:
    if (peg_bytes_within(next, e->tests.items[i->slot])) return target;
    return peg_bytes_meet(next, e->tests.items[i->slot]) ? PEG_NONE : at + 1;
  default: return PEG_NONE;
  }
}

// Where the code after an undoing is sure to give up, as it is in ("," ~ item)* ~ "]", or else
// PEG_NONE. A failure can go there at once.
static uint32_t certain_failure(const peg_emitter *e, const peg_attempt *undo) {
  enum { MAX_STEPS = 16 };
  uint32_t at = e->labels.items[undo->exit.clean].index;
  for (int steps = 0; steps < MAX_STEPS && at != PEG_NONE && !undo->is_read; steps++) {
    uint8_t op = e->code.items[at].op;
    if (op == PEG_OP_FAIL || op == PEG_OP_REJECT) return at;
    // An enclosing attempt goes back further, and restores no less.
    if (op == PEG_OP_RESTORE || op == PEG_OP_RESTORE_ALL) return at;
    at = certain_successor(e, at, undo->start.next);
  }
  return PEG_NONE;
}

static void write_undo(peg_emitter *e, const peg_attempt *undo) {
  uint32_t shortcut = certain_failure(e, undo);
  e->labels.items[undo->exit.dirty].index = shortcut == PEG_NONE ? e->code.count : shortcut;
  if (shortcut != PEG_NONE) {
    e->code.items[undo->save].op = PEG_OP_ADVANCE;
    return;
  }
  peg_instruction restore = {.op = saves_all(undo->effects) ? PEG_OP_RESTORE_ALL : PEG_OP_RESTORE,
                             .byte = (uint8_t)undo->effects,
                             .slot = undo->slot,
                             .label = undo->exit.clean};
  PEG_PUSH(e->arena, e->code, restore);
}

// An attempt ends after those inside it, so going backwards settles the outer ones first.
void peg_end_routine(peg_emitter *e) {
  for (uint32_t i = e->undos.count; i-- > 0;) write_undo(e, &e->undos.items[i]);
  peg_instruction *enter = e->code.items + e->entries.items[e->entries.count - 1];
  for (peg_instruction *i = enter; i < e->code.items + e->code.count; i++)
    if (i->label != PEG_NONE) i->label = e->labels.items[i->label].index;
  e->undos.count = e->labels.count = 0;
  enter->slot = e->most_slots;
  if (e->most_slots > e->frame_slots) e->frame_slots = e->most_slots;
}
