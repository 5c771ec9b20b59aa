// Making and comparing the compiler's expressions.
#include "compile/ir.h"

#include "compile/facts.h"

peg_ir *peg_ir_new(peg_unit *unit, peg_ir_kind kind, const peg_ir *const *parts, uint32_t count) {
  peg_ir *ir = PEG_NEW(unit->arena, peg_ir, 1);
  ir->kind = kind;
  ir->count = count;
  if (count > 0) ir->parts = peg_arena_copy(unit->arena, parts, count, sizeof(const peg_ir *));
  return ir;
}

peg_ir *peg_ir_wrap(peg_unit *unit, peg_ir_kind kind, const peg_ir *part) {
  return peg_ir_new(unit, kind, &part, 1);
}

peg_ir *peg_ir_pair(peg_unit *unit, peg_ir_kind kind, const peg_ir *first, const peg_ir *second) {
  return peg_ir_new(unit, kind, (const peg_ir *[]){first, second}, 2);
}

const peg_ir *peg_ir_terminal(peg_unit *unit, peg_ir terminal) {
  return peg_facts_attach(unit, peg_arena_copy(unit->arena, &terminal, 1, sizeof terminal));
}

const peg_ir *peg_ir_bytes(peg_unit *unit, peg_ir_kind kind, peg_byteset bytes) {
  if (peg_bytes_none(bytes)) return kind == PEG_IR_BYTE ? unit->fail : unit->empty;
  int only = kind == PEG_IR_BYTE ? peg_bytes_only(bytes) : -1;
  if (only >= 0 && unit->single_bytes[only]) return unit->single_bytes[only];
  const peg_byteset *copy = peg_arena_copy(unit->arena, &bytes, 1, sizeof bytes);
  const peg_ir *ir = peg_ir_terminal(unit, (peg_ir){.kind = kind, .bytes = copy});
  if (only >= 0) unit->single_bytes[only] = ir;
  return ir;
}

const peg_ir *peg_ir_chars(peg_unit *unit, peg_charset chars) {
  bool ascii = chars.count == 0 || chars.ranges[chars.count - 1].last < 0x80;
  if (ascii || unit->model->encoding == PEG_BYTES)
    return peg_ir_bytes(unit, PEG_IR_BYTE, peg_bytes_up_to(chars, 0xFF));
  return peg_ir_terminal(unit, (peg_ir){.kind = PEG_IR_CHAR, .chars = chars});
}

static bool same_chars(peg_charset a, peg_charset b) {
  return a.count == b.count && memcmp(a.ranges, b.ranges, a.count * sizeof *a.ranges) == 0;
}

bool peg_ir_same(const peg_ir *a, const peg_ir *b) {
  if (a == b) return true;
  if (a->kind != b->kind || a->count != b->count) return false;
  switch (a->kind) {
  case PEG_IR_BYTE:
  case PEG_IR_TEXT:
  case PEG_IR_SPAN: return peg_bytes_equal(*a->bytes, *b->bytes);
  case PEG_IR_CHAR: return same_chars(a->chars, b->chars);
  case PEG_IR_GUARD:
  case PEG_IR_STEP: return false;
  case PEG_IR_CALL: return a->routine == b->routine;
  default: break;
  }
  if (a->number != b->number || a->at_most != b->at_most) return false;
  for (uint32_t i = 0; i < a->count; i++)
    if (!peg_ir_same(a->parts[i], b->parts[i])) return false;
  return true;
}
