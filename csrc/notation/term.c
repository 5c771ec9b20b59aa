// Lookaheads, options, loops, counts and commits.
#include "notation/term.h"

static bool take(peg_scanner *s, const peg_term_syntax *syntax, const char *token) {
  if (!peg_scan_take(s, token)) return false;
  peg_scan_blanks(s, syntax->comments);
  return true;
}

static bool take_count(peg_scanner *s, const peg_term_syntax *syntax, uint64_t *count) {
  if (!peg_scan_count(s, count)) return false;
  peg_scan_blanks(s, syntax->comments);
  return true;
}

// {n}, {n,}, {,m} or {n,m}
static peg_expr *read_counts(peg_scanner *s, const peg_term_syntax *syntax, peg_place start,
                             peg_expr *operand) {
  peg_place brace = peg_scan_place(s);
  uint64_t min = 0, max = PEG_UNBOUNDED;
  take(s, syntax, "{");
  bool has_min = take_count(s, syntax, &min);
  if (take(s, syntax, ",")) {
    if (!take_count(s, syntax, &max) && !has_min) peg_scan_expected(s, "a count");
  } else {
    if (!has_min) peg_scan_reject(s, brace, syntax->not_count);
    if (peg_scan_sees_any(s, ".-:"))
      peg_scan_reject(s, peg_scan_place(s), "the bounds of a count are written {n,m}");
    max = min;
  }
  peg_scan_close(s, "}", brace);
  peg_scan_blanks(s, syntax->comments);
  if (max == 0 && !syntax->allows_zero)
    peg_scan_reject(s, brace, "a count must allow at least one round");
  return peg_build_repeat(s->builder, start, operand, min, max);
}

static peg_expr *read_commit(peg_scanner *s, const peg_term_syntax *syntax, peg_place start,
                             peg_expr *operand) {
  peg_scan_take(s, "^");
  peg_expr *commit = peg_build_commit(s->builder, start, operand, peg_scan_name(s));
  peg_scan_blanks(s, syntax->comments);
  return commit;
}

static peg_expr *read_suffixed(peg_scanner *s, const peg_term_syntax *syntax) {
  peg_place start = peg_scan_place(s);
  peg_expr *expr = syntax->read_primary(s);
  peg_scan_blanks(s, syntax->comments);
  for (;;) {
    if (take(s, syntax, "?"))
      expr = peg_build_unary(s->builder, PEG_EXPR_OPTIONAL, start, expr);
    else if (take(s, syntax, "*"))
      expr = peg_build_repeat(s->builder, start, expr, 0, PEG_UNBOUNDED);
    else if (take(s, syntax, "+"))
      expr = peg_build_repeat(s->builder, start, expr, 1, PEG_UNBOUNDED);
    else if (peg_scan_sees(s, "{"))
      expr = read_counts(s, syntax, start, expr);
    else if (syntax->has_commits && peg_sees_commit(s))
      expr = read_commit(s, syntax, start, expr);
    else
      return expr;
  }
}

peg_expr *peg_read_term(peg_scanner *s, const peg_term_syntax *syntax) {
  peg_place start = peg_scan_place(s);
  peg_expr_kind kind = peg_scan_sees(s, "&") ? PEG_EXPR_AND : PEG_EXPR_NOT;
  if (!take(s, syntax, "&") && !take(s, syntax, "!")) return read_suffixed(s, syntax);
  peg_place operand_start = peg_scan_place(s);
  peg_builder_enter(s->builder, start);
  peg_expr *operand = peg_read_term(s, syntax);
  peg_builder_leave(s->builder);
  peg_string written =
      operand->written.bytes ? operand->written : peg_scan_written(s, operand_start);
  return peg_build_lookahead(s->builder, kind, start, operand, written);
}
