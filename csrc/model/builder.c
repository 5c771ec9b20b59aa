// Makes expressions, within the limits on their number and nesting.
#include "model/builder.h"

#include <stdio.h>

#include "text/utf8.h"

enum { LONGEST_SHOWN = 80, LONGEST_ESCAPE = sizeof "\\x00" - 1 };

// Writes a character, escaped if it would not show, and returns the number of bytes.
static size_t show_char(char *out, const char *text, peg_char c) {
  static const char controls[] = "\n\r\t", letters[] = "nrt";
  if (c.code >= ' ' && c.code != 0x7F && c.code != PEG_ILL_FORMED)
    return peg_utf8_encode(c.code, out);
  const char *control = memchr(controls, *text, sizeof controls - 1);
  if (control)
    return (size_t)snprintf(out, LONGEST_ESCAPE + 1, "\\%c", letters[control - controls]);
  return (size_t)snprintf(out, LONGEST_ESCAPE + 1, "\\x%02X", (unsigned char)*text);
}

const char *peg_show(peg_builder *b, peg_string text) {
  char *shown = PEG_NEW(b->scratch, char, LONGEST_SHOWN + LONGEST_ESCAPE + sizeof "...");
  size_t at = 0, length = 0;
  while (at < text.length && length < LONGEST_SHOWN) {
    peg_char c = peg_utf8_decode(text.bytes + at, text.length - at);
    length += show_char(shown + length, text.bytes + at, c);
    at += c.length;
  }
  if (at < text.length) memcpy(shown + length, "...", sizeof "...");
  return shown;
}

static noreturn void reject_nesting(peg_builder *b, peg_place place) {
  PEG_REJECT(b, place, "the expression is nested too deeply (the limit is %u levels)",
             PEG_MAX_NESTING);
}

void peg_builder_enter(peg_builder *b, peg_place place) {
  if (++b->depth > PEG_MAX_NESTING) reject_nesting(b, place);
}

void peg_builder_leave(peg_builder *b) {
  b->depth--;
}

uint16_t peg_height_above(peg_builder *b, const peg_expr *expr, const uint16_t *heights) {
  if (expr->id == PEG_MAX_EXPRESSIONS)
    PEG_REJECT(b, expr->place, "the grammar has too many expressions (the limit is %u)",
               PEG_MAX_EXPRESSIONS);
  uint16_t height = 0;
  for (uint32_t i = 0; i < expr->count; i++)
    if (heights[expr->parts[i]->id] >= height) height = (uint16_t)(heights[expr->parts[i]->id] + 1);
  if (height > PEG_MAX_NESTING) reject_nesting(b, expr->place);
  return height;
}

peg_expr *peg_build_terminal(peg_builder *b, peg_expr_kind kind, peg_place place,
                             peg_string written) {
  peg_expr *expr = peg_build_operator(b, kind, place, NULL, 0);
  expr->written = written;
  return expr;
}

peg_expr *peg_build_literal(peg_builder *b, peg_place place, peg_string written, peg_string text,
                            peg_fold fold) {
  peg_expr *expr = peg_build_terminal(b, PEG_EXPR_LITERAL, place, written);
  expr->literal.text = peg_arena_string(b->arena, text);
  expr->literal.fold = fold;
  return expr;
}

peg_expr *peg_build_set(peg_builder *b, peg_place place, peg_string written, peg_charset set) {
  peg_expr *expr = peg_build_terminal(b, PEG_EXPR_SET, place, written);
  expr->set = set;
  return expr;
}

static peg_expr *name_call(peg_expr *call, peg_string name, uint32_t rule) {
  call->written = call->callee = name;
  call->rule = rule;
  return call;
}

peg_expr *peg_build_call(peg_builder *b, peg_place place, peg_string name) {
  uint32_t parameter = peg_map_get(&b->parameter_indices, name);
  if (parameter == PEG_NONE) return peg_build_use(b, place, name, (peg_exprs){0});
  peg_expr *expr = peg_build_terminal(b, PEG_EXPR_PARAMETER, place, name);
  expr->parameter = parameter;
  return expr;
}

peg_expr *peg_build_use(peg_builder *b, peg_place place, peg_string name, peg_exprs arguments) {
  peg_expr *call = peg_build_operator(b, PEG_EXPR_CALL, place, arguments.items, arguments.count);
  return name_call(call, name, PEG_NONE);
}

peg_expr *peg_build_call_of(peg_builder *b, peg_place place, uint32_t rule) {
  peg_string name = b->model->rules[rule].name;
  return name_call(peg_build_terminal(b, PEG_EXPR_CALL, place, name), name, rule);
}

peg_expr *peg_build_operator(peg_builder *b, peg_expr_kind kind, peg_place place,
                             peg_expr *const *parts, uint32_t count) {
  peg_expr *expr = PEG_NEW(b->arena, peg_expr, 1);
  *expr = (peg_expr){kind, b->model->expr_count, place, .count = count};
  if (count > 0) expr->parts = peg_arena_copy(b->arena, parts, count, sizeof(peg_expr *));
  uint16_t height = peg_height_above(b, expr, b->heights.items);
  PEG_PUSH(b->scratch, b->heights, height);
  b->model->expr_count++;
  return expr;
}

peg_expr *peg_build_like(peg_builder *b, const peg_expr *pattern, peg_expr *const *parts) {
  peg_expr *expr = peg_build_operator(b, pattern->kind, pattern->place, parts, pattern->count);
  peg_expr copy = *pattern;
  copy.id = expr->id;
  copy.parts = expr->parts;
  *expr = copy;
  return expr;
}

peg_expr *peg_build_unary(peg_builder *b, peg_expr_kind kind, peg_place place, peg_expr *part) {
  return peg_build_operator(b, kind, place, &part, 1);
}

peg_expr *peg_build_pair(peg_builder *b, peg_expr_kind kind, peg_expr *first, peg_expr *second) {
  return peg_build_operator(b, kind, first->place, (peg_expr *[]){first, second}, 2);
}

peg_expr *peg_build_repeat(peg_builder *b, peg_place place, peg_expr *part, uint64_t min,
                           uint64_t max) {
  peg_expr *expr = peg_build_unary(b, PEG_EXPR_REPEAT, place, part);
  expr->repeat.min = min;
  expr->repeat.max = max;
  return expr;
}

peg_expr *peg_build_lookahead(peg_builder *b, peg_expr_kind kind, peg_place place,
                              peg_expr *operand, peg_string written) {
  if (!operand->written.bytes) operand->written = written;
  return peg_build_unary(b, kind, place, operand);
}

peg_expr *peg_build_tag(peg_builder *b, peg_place place, peg_expr *part, peg_string name) {
  uint32_t *tag = peg_map_slot(b->scratch, &b->tag_indices, name);
  if (*tag == PEG_NONE) {
    if (b->tags.count == PEG_MAX_TAGS)
      PEG_REJECT(b, place, "the grammar has too many tags (the limit is %u)", PEG_MAX_TAGS);
    PEG_PUSH(b->arena, b->tags, name);
    b->model->tags = b->tags.items;
    *tag = b->model->tag_count = b->tags.count;
  }
  peg_expr *expr = peg_build_unary(b, PEG_EXPR_TAG, place, part);
  expr->tag = *tag;
  return expr;
}

peg_expr *peg_build_commit(peg_builder *b, peg_place place, peg_expr *part, peg_string name) {
  peg_expr *expr = peg_build_unary(b, PEG_EXPR_COMMIT, place, part);
  expr->commit.name = name;
  b->model->has_commits = true;
  return expr;
}

// What the option `spacing` puts between two members. The line ends outside ASCII are characters
// only in UTF-8.
static peg_expr *build_spacing(peg_builder *b, peg_place place) {
  static const peg_range blanks[] = {{'\t', '\r'}, {' ', ' '}, {0x85, 0x85}, {0x2028, 0x2029}};
  peg_charset set = {blanks, b->model->encoding == PEG_BYTES ? 2 : PEG_COUNT_OF(blanks)};
  peg_expr *blank = peg_build_set(b, place, PEG_STRING("a blank"), set);
  peg_expr *loop = peg_build_repeat(b, place, blank, 0, PEG_UNBOUNDED);
  return peg_build_unary(b, PEG_EXPR_SKIP, place, loop);
}

peg_expr *peg_build_sequence(peg_builder *b, peg_place place, peg_expr *const *members,
                             uint32_t count) {
  if (!b->options->spacing) return peg_build_operator(b, PEG_EXPR_SEQUENCE, place, members, count);
  peg_exprs spaced = {0};
  for (uint32_t i = 0; i < count; i++) {
    if (i > 0) PEG_PUSH(b->scratch, spaced, build_spacing(b, members[i]->place));
    PEG_PUSH(b->scratch, spaced, members[i]);
  }
  return peg_build_operator(b, PEG_EXPR_SEQUENCE, place, spaced.items, spaced.count);
}

peg_expr *peg_build_joined(peg_builder *b, peg_expr_kind kind, peg_exprs members) {
  if (members.count == 1) return members.items[0];
  peg_place place = members.count > 0 ? members.items[0]->place : PEG_NOWHERE;
  if (kind == PEG_EXPR_SEQUENCE) return peg_build_sequence(b, place, members.items, members.count);
  return peg_build_operator(b, kind, place, members.items, members.count);
}
