// Simplifying loops, counts and lookaheads.
#include "compile/simplify.h"

#include "text/charset.h"
#include "text/utf8.h"

// Counts that come to no more instructions than this are written out.
enum { UNROLLED_SIZE = 24 };

static const peg_ir *both(peg_unit *unit, const peg_ir *first, const peg_ir *second) {
  return peg_simple_sequence(unit, (const peg_ir *[]){first, second}, 2);
}

static bool only_starts_with(const peg_ir *ir, peg_byteset bytes) {
  return !peg_may_be_empty(ir) && peg_bytes_within(ir->facts->first, bytes);
}

// Whether `ir` is a set of every character beyond ASCII, and otherwise only of some of `steps`.
// That is how RFCs write "anything but".
static bool takes_all_text(const peg_ir *ir, peg_byteset steps) {
  return ir->kind == PEG_IR_CHAR && !peg_charset_has(ir->chars, PEG_ILL_FORMED) &&
         peg_charset_covers(ir->chars, 0x80, 0xD7FF) &&
         peg_charset_covers(ir->chars, 0xE000, PEG_MAX_SCALAR) &&
         peg_bytes_within(peg_bytes_up_to(ir->chars, 0x7F), steps);
}

// What a loop's round comes to where none of its single `steps` is next. It may do the work of
// several rounds, unless the program is memoised and needs them all to end alike.
static const peg_ir *other_rounds(peg_unit *unit, const peg_ir *round, peg_byteset steps) {
  const peg_ir *const *alternatives = round->kind == PEG_IR_CHOICE ? round->parts : &round;
  uint32_t count = round->kind == PEG_IR_CHOICE ? round->count : 1;
  bool may_run = !unit->variant.memoised;
  peg_ir_list kept = {0};
  for (uint32_t i = 0; i < count; i++) {
    const peg_ir *ir = alternatives[i];
    if (only_starts_with(ir, steps)) continue;
    if (may_run && takes_all_text(ir, steps))
      ir = peg_ir_bytes(unit, PEG_IR_TEXT, peg_bytes_or(steps, PEG_HIGH_BYTES));
    may_run &= !peg_bytes_meet(peg_viable(ir), PEG_HIGH_BYTES);
    PEG_PUSH(unit->arena, kept, ir);
  }
  return peg_simple_choice(unit, kept.items, kept.count);
}

static bool is_any_character(const peg_ir *ir) {
  if (ir->kind == PEG_IR_BYTE) return peg_bytes_within(PEG_ALL_BYTES, *ir->bytes);
  return ir->kind == PEG_IR_CHAR && peg_charset_covers(ir->chars, 0, PEG_ILL_FORMED);
}

static bool starts_with_peek(const peg_ir *ir) {
  if (ir->kind == PEG_IR_SEQUENCE) ir = ir->parts[0];
  return ir->kind == PEG_IR_STEP && ir->step->byte == PEG_STEP_PEEK;
}

// Whether the round is !PEEK ~ ANY, which is how a grammar reads up to a closing delimiter.
static bool awaits_peek(const peg_ir *round) {
  return round->kind == PEG_IR_SEQUENCE && round->count == 2 &&
         round->parts[0]->kind == PEG_IR_NOT && starts_with_peek(round->parts[0]->parts[0]) &&
         is_any_character(round->parts[1]);
}

// e* as leap (e leap)*, where a leap does the work of any number of rounds.
static const peg_ir *leaping(peg_unit *unit, const peg_ir *leap, const peg_ir *round) {
  if (round->kind == PEG_IR_FAIL) return leap;
  peg_ir *loop = peg_ir_wrap(unit, PEG_IR_STAR, both(unit, round, leap));
  return both(unit, leap, peg_facts_attach(unit, loop));
}

// With S the bytes that a round just steps over, e* is S* (e S*)*. That makes a vector scan of
// the most part of loops such as (!"*/" ~ ANY)*. No decoding is needed while S has every
// continuation byte, since the scan can then only stop where a character starts.
const peg_ir *peg_simple_star(peg_unit *unit, const peg_ir *round) {
  static const peg_instruction seek = {.op = PEG_OP_STEP, .byte = PEG_STEP_SEEK};
  if (awaits_peek(round) && !unit->variant.memoised)
    return leaping(unit, peg_ir_terminal(unit, (peg_ir){.kind = PEG_IR_STEP, .step = &seek}),
                   round);
  peg_byteset steps = peg_single_steps(round);
  if (unit->model->encoding == PEG_UTF8 && !peg_bytes_within(PEG_CONTINUATION_BYTES, steps))
    steps = peg_bytes_minus(steps, PEG_HIGH_BYTES);
  const peg_ir *span = peg_ir_bytes(unit, PEG_IR_SPAN, steps);
  return leaping(unit, span, other_rounds(unit, round, steps));
}

static const peg_ir *unrolled(peg_unit *unit, const peg_ir *round, uint32_t rounds, bool at_most) {
  const peg_ir *ir = unit->empty;
  for (uint32_t i = 0; i < rounds; i++) {
    ir = both(unit, round, ir);
    if (at_most) ir = peg_simple_choice(unit, (const peg_ir *[]){ir, unit->empty}, 2);
  }
  return ir;
}

const peg_ir *peg_simple_operator(peg_unit *unit, const peg_ir *model, const peg_ir *part) {
  if (model->kind == PEG_IR_NOT && is_any_character(part))
    return peg_ir_terminal(unit, (peg_ir){.kind = PEG_IR_END});
  if (model->kind == PEG_IR_COUNT &&
      (uint64_t)model->number * (part->facts->size + 2 * model->at_most) <= UNROLLED_SIZE)
    return unrolled(unit, part, model->number, model->at_most);
  peg_ir *ir = peg_ir_wrap(unit, model->kind, part);
  if (model->kind == PEG_IR_GUARD) {
    ir->step = model->step;
  } else {
    ir->number = model->number;
    ir->at_most = model->at_most;
  }
  peg_facts_attach(unit, ir);
  bool looks = ir->kind == PEG_IR_AND || ir->kind == PEG_IR_NOT;
  if (looks && peg_never_fails(ir)) return unit->empty;
  return peg_bytes_none(peg_viable(ir)) ? unit->fail : ir;
}
