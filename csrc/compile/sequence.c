// Simplifying sequences: nested ones are flattened, and tests of one character are merged.
#include "compile/simplify.h"
#include "text/charset.h"

// In UTF-8 a test for a high byte is a piece of a literal.
bool peg_is_character(const peg_unit *unit, const peg_ir *ir) {
  if (ir->kind != PEG_IR_BYTE) return ir->kind == PEG_IR_CHAR;
  return unit->model->encoding == PEG_BYTES || !peg_bytes_meet(*ir->bytes, PEG_HIGH_BYTES);
}

peg_charset peg_characters_of(peg_unit *unit, const peg_ir *ir) {
  if (ir->kind == PEG_IR_CHAR) return ir->chars;
  PEG_LIST(peg_range) ranges = {0};
  for (unsigned first = peg_bytes_next(*ir->bytes, 0); first < 256;) {
    unsigned end = peg_bytes_next(peg_bytes_not(*ir->bytes), first);
    PEG_PUSH(unit->arena, ranges, (peg_range){first, end - 1});
    first = peg_bytes_next(*ir->bytes, end);
  }
  return (peg_charset){ranges.items, ranges.count};
}

static bool is_character_lookahead(const peg_unit *unit, const peg_ir *ir) {
  return (ir->kind == PEG_IR_NOT || ir->kind == PEG_IR_AND) && peg_is_character(unit, ir->parts[0]);
}

// !a b and &a b, on single characters, are one test.
static const peg_ir *narrowed(peg_unit *unit, const peg_ir *lookahead, const peg_ir *character) {
  peg_charset a = peg_characters_of(unit, lookahead->parts[0]);
  peg_charset b = peg_characters_of(unit, character);
  return peg_ir_chars(unit, lookahead->kind == PEG_IR_NOT
                                ? peg_charset_subtract(unit->arena, b, a)
                                : peg_charset_intersect(unit->arena, b, a));
}

static void add_member(peg_unit *unit, peg_ir_list *members, const peg_ir *member) {
  while (members->count > 0 && peg_is_character(unit, member) &&
         is_character_lookahead(unit, members->items[members->count - 1]))
    member = narrowed(unit, members->items[--members->count], member);
  if (member->kind != PEG_IR_EMPTY) PEG_PUSH(unit->arena, *members, member);
}

const peg_ir *peg_simple_sequence(peg_unit *unit, const peg_ir *const *parts, uint32_t count) {
  if (count == 1) return parts[0];
  peg_ir_list members = {0};
  for (uint32_t i = 0; i < count; i++) {
    if (parts[i]->kind != PEG_IR_SEQUENCE) add_member(unit, &members, parts[i]);
    for (uint32_t j = 0; parts[i]->kind == PEG_IR_SEQUENCE && j < parts[i]->count; j++)
      add_member(unit, &members, parts[i]->parts[j]);
  }
  if (members.count <= 1) return members.count == 1 ? members.items[0] : unit->empty;
  for (uint32_t i = 0; i < members.count && !(members.items[i]->facts->effects & PEG_MAY_COMMIT);
       i++)
    if (members.items[i]->kind == PEG_IR_FAIL) return unit->fail;
  return peg_facts_attach(unit, peg_ir_new(unit, PEG_IR_SEQUENCE, members.items, members.count));
}
