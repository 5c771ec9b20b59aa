// Lowers terminals to tests of bytes, and to steps.
#include "compile/lowering.h"
#include "text/unicode.h"
#include "text/utf8.h"

static const peg_ir *one_of(lowering *l, peg_charset set) {
  if (l->model->encoding == PEG_UTF8 && peg_charset_has(set, PEG_ILL_FORMED))
    l->unit->unchecked = true;
  return peg_ir_chars(l->unit, set);
}

static peg_charset spellings(lowering *l, uint32_t code, peg_fold fold) {
  if (fold == PEG_FOLD_NONE) return (peg_charset){0};
  // A byte beyond ASCII is no letter.
  if (l->model->encoding == PEG_BYTES) fold = PEG_FOLD_ASCII;
  peg_arena *arena = l->unit->arena;
  peg_charset set = peg_unicode_fold(arena, peg_charset_range(arena, code, code), fold);
  return set.count == 1 && set.ranges[0].first == set.ranges[0].last ? (peg_charset){0} : set;
}

static const peg_ir *lower_literal(lowering *l, const peg_expr *expr, context c) {
  peg_string text = expr->literal.text;
  peg_ir_list parts = {0};
  size_t characters = 0;
  for (size_t at = 0; at < text.length; characters++) {
    peg_char next = peg_char_at(l->model->encoding, text.bytes + at, text.length - at);
    peg_charset set = spellings(l, next.code, expr->literal.fold);
    if (set.count > 0) PEG_PUSH(l->unit->arena, parts, one_of(l, set));
    for (uint32_t i = 0; set.count == 0 && i < next.length; i++) {
      peg_byteset byte = peg_bytes_of((uint8_t)text.bytes[at + i]);
      PEG_PUSH(l->unit->arena, parts, peg_ir_bytes(l->unit, PEG_IR_BYTE, byte));
    }
    at += next.length;
  }
  const peg_ir *ir = parts.count == 1
                         ? parts.items[0]
                         : peg_ir_new(l->unit, PEG_IR_SEQUENCE, parts.items, parts.count);
  if (expr->literal.word)
    ir = then(l, ir, peg_ir_wrap(l->unit, PEG_IR_NOT, peg_ir_chars(l->unit, *expr->literal.word)));
  return valued(l, characters == 1 ? PEG_SYMBOL_ELEMENT : PEG_SYMBOL_ELEMENTS, ir, c);
}

static const peg_ir *lower_stack_operation(lowering *l, const peg_expr *expr) {
  peg_instruction operand = {.expr = expr};
  if (expr->kind == PEG_EXPR_PUSH_LITERAL) return step_ir(l, PEG_STEP_PUSH_LITERAL, operand);
  if ((expr->kind == PEG_EXPR_PEEK || expr->kind == PEG_EXPR_DROP) && expr->entry.bytes)
    return step_ir(l, expr->kind == PEG_EXPR_PEEK ? PEG_STEP_RECALL : PEG_STEP_UNWIND, operand);
  if (expr->kind == PEG_EXPR_DROP) return step_ir(l, PEG_STEP_DROP, (peg_instruction){0});
  bool takes_top = expr->kind == PEG_EXPR_PEEK || expr->kind == PEG_EXPR_POP;
  const peg_ir *peek = step_ir(l, takes_top ? PEG_STEP_PEEK : PEG_STEP_PEEK_SLICE, operand);
  if (expr->kind != PEG_EXPR_POP && expr->kind != PEG_EXPR_POP_ALL) return peek;
  operand = (peg_instruction){.number = expr->kind == PEG_EXPR_POP_ALL};
  return then(l, peek, step_ir(l, PEG_STEP_DROP, operand));
}

static const peg_ir *lower_anchor(lowering *l, const peg_expr *expr) {
  if (expr->kind == PEG_EXPR_END) return peg_ir_terminal(l->unit, (peg_ir){.kind = PEG_IR_END});
  peg_step_kind kind = expr->kind == PEG_EXPR_START ? PEG_STEP_AT_START : PEG_STEP_AT_BOUNDARY;
  return step_ir(l, kind, (peg_instruction){.number = l->model->encoding});
}

const peg_ir *peg_lower_terminal(lowering *l, const peg_expr *expr, context c) {
  peg_charset set = expr->set;
  switch (expr->kind) {
  case PEG_EXPR_EMPTY: return valued(l, PEG_SYMBOL_LIST, l->unit->empty, c);
  case PEG_EXPR_FAIL:
  case PEG_EXPR_PROSE: return l->unit->fail;
  case PEG_EXPR_START:
  case PEG_EXPR_END:
  case PEG_EXPR_WORD_BOUNDARY: return valued(l, PEG_SYMBOL_NULL, lower_anchor(l, expr), c);
  case PEG_EXPR_LITERAL: return lower_literal(l, expr, c);
  case PEG_EXPR_EXTERNAL:
    l->unit->unchecked |= l->model->encoding == PEG_UTF8;
    return valued(l, PEG_SYMBOL_ELEMENTS,
                  step_ir(l, PEG_STEP_EXTERNAL, (peg_instruction){.expr = expr}), c);
  case PEG_EXPR_ANY: set = peg_charset_range(l->unit->arena, 0, PEG_ILL_FORMED); break;
  case PEG_EXPR_SET:
  case PEG_EXPR_VALUE:
  case PEG_EXPR_INTERVAL: break;
  default: return valued(l, PEG_SYMBOL_ELEMENTS, lower_stack_operation(l, expr), c);
  }
  return valued(l, PEG_SYMBOL_ELEMENT, one_of(l, set), c);
}
