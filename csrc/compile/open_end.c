// Makes a program for text that may go on. It gives up as soon as it would look at the end, so any
// outcome that it does reach holds however the text continues:
//
//   UNLESS_BYTE 'a', fail        IF_END undecided
//   ADVANCE 1               =>   UNLESS_BYTE 'a', fail
//   SPAN [0-9]                   ADVANCE 1
//   IF_BYTE ',', more            SPAN [0-9]
//                                IF_END undecided       which serves the next test too
//                                IF_BYTE ',', more
//
// The text never ends inside a character, and UNLESS_PREFIX rules nothing out near the end. The
// generator writes no UNLESS_TEXT or UNLESS_RANGES for such a program.
#include "compile/emit.h"

static bool is_step(const peg_instruction *i, peg_step_kind kind) {
  return i->op == PEG_OP_STEP && i->byte == kind;
}

// Whether it looks at the next byte, and stays where it is.
static bool is_test(const peg_instruction *i) {
  switch (i->op) {
  case PEG_OP_IF_BYTE:
  case PEG_OP_UNLESS_BYTE:
  case PEG_OP_IF_SET:
  case PEG_OP_UNLESS_SET:
  case PEG_OP_IF_END:
  case PEG_OP_UNLESS_END:
  case PEG_OP_SWITCH: return true;
  default: return is_step(i, PEG_STEP_AT_BOUNDARY);
  }
}

// Whether it looks at the byte where it stops.
static bool is_scan(const peg_instruction *i) {
  return i->op == PEG_OP_SPAN || i->op == PEG_OP_SHORT_SPAN || is_step(i, PEG_STEP_MEMO_SPAN) ||
         is_step(i, PEG_STEP_SEEK);
}

static bool stays(const peg_instruction *i) {
  switch (i->op) {
  case PEG_OP_ADVANCE: return i->skip == 0;
  case PEG_OP_CASE:
  case PEG_OP_JUMP:
  case PEG_OP_SAVE:
  case PEG_OP_SAVE_ALL:
  case PEG_OP_OPEN:
  case PEG_OP_CLOSE:
  case PEG_OP_LEAF: return true;
  default: return is_test(i);
  }
}

// For each instruction, whether a jump may come to it at the end of the text. Those that go
// backwards are assumed to.
static bool *find_loops(const peg_emitter *e) {
  bool *doubtful = PEG_NEW(e->arena, bool, e->code.count + 1);
  for (uint32_t at = 0; at < e->code.count; at++)
    if (e->code.items[at].label <= at) doubtful[e->code.items[at].label] = true;
  return doubtful;
}

void peg_watch_for_end(peg_emitter *e) {
  const peg_instruction check = {.op = PEG_OP_IF_END, .label = e->code.count};
  uint32_t *moved_to = PEG_NEW(e->arena, uint32_t, e->code.count + 1);
  bool *doubtful = find_loops(e);
  peg_code code = {0};
  for (uint32_t at = 0; at < e->code.count; at++) {
    peg_instruction i = e->code.items[at];
    bool looks = is_test(&i) || i.op == PEG_OP_CHAR;
    moved_to[at] = code.count;
    if (looks && doubtful[at]) PEG_PUSH(e->arena, code, check);
    if (is_step(&i, PEG_STEP_PEEK) || is_step(&i, PEG_STEP_PEEK_SLICE) ||
        is_step(&i, PEG_STEP_RECALL))
      PEG_PUSH(e->arena, code,
               (peg_instruction){PEG_OP_STEP, .byte = PEG_STEP_PEEK_AHEAD, .label = PEG_NONE,
                                 .expr = i.expr});
    PEG_PUSH(e->arena, code, i);
    if (is_scan(&i)) PEG_PUSH(e->arena, code, check);
    bool may_be_at_end = stays(&i) ? doubtful[at] && !looks : !is_scan(&i);
    if (i.label != PEG_NONE) doubtful[i.label] |= may_be_at_end;
    if (i.op != PEG_OP_JUMP && i.op != PEG_OP_RESTORE) doubtful[at + 1] |= may_be_at_end;
  }
  moved_to[e->code.count] = code.count;
  for (peg_instruction *i = code.items; i < code.items + code.count; i++)
    if (i->label != PEG_NONE) i->label = moved_to[i->label];
  for (uint32_t i = 0; i < e->entries.count; i++)
    e->entries.items[i] = moved_to[e->entries.items[i]];
  PEG_PUSH(e->arena, code,
           (peg_instruction){PEG_OP_STEP, .byte = PEG_STEP_GIVE_UP, .label = PEG_NONE});
  PEG_PUSH(e->arena, code, (peg_instruction){PEG_OP_REJECT, .label = PEG_NONE});
  e->code = code;
}
