// Parameters and arguments, lookaheads, loops and counts.
#include "notation/term.h"

uint32_t peg_skip_head(peg_scanner *s, unsigned comments) {
  if (peg_scan_name(s).length == 0) return PEG_NONE;
  peg_scan_blanks(s, comments);
  uint32_t count = 0;
  for (; peg_scan_token(s, comments, count == 0 ? "(" : ","); count++) {
    if (peg_scan_name(s).length == 0) return PEG_NONE;
    peg_scan_blanks(s, comments);
  }
  return count == 0 || peg_scan_token(s, comments, ")") ? count : PEG_NONE;
}

void peg_read_parameters(peg_parser *p) {
  peg_scanner *s = &p->s;
  if (!peg_take(p, "(")) return;
  do {
    peg_place place = peg_scan_place(s);
    peg_string name = peg_scan_name(s);
    if (name.length == 0) peg_scan_expected(s, "the name of a parameter");
    peg_build_parameter(s->builder, place, name);
    peg_skip(p);
  } while (peg_take(p, ","));
  if (!peg_take(p, ")")) peg_scan_expected(s, "\",\" or \")\"");
}

// ---- Levels ------------------------------------------------------------------------------------

static peg_string written_inside(const peg_parser *p, const peg_level *level, peg_expr *inside) {
  return inside->written.bytes ? inside->written : peg_scan_written(&p->s, level->inside);
}

static peg_expr *close_lookahead(peg_parser *p, const peg_level *level, peg_expr *operand) {
  return peg_build_lookahead(p->s.builder, level->kind, level->start, operand,
                             written_inside(p, level, operand));
}

peg_expr *peg_open_lookahead(peg_parser *p) {
  peg_level level = {close_lookahead, peg_scan_place(&p->s), .is_prefix = true};
  level.kind = peg_scan_char(&p->s) == '&' ? PEG_EXPR_AND : PEG_EXPR_NOT;
  peg_skip(p);
  return peg_open_level(p, level);
}

static peg_closer close_argument;

static peg_expr *open_argument(peg_parser *p, const peg_level *call) {
  p->s.at++;
  peg_skip(p);
  if (peg_scan_sees_any(&p->s, ",)")) peg_scan_expected(&p->s, "an argument");
  return peg_open_level(p, (peg_level){close_argument, call->start, .bracket = call->bracket,
                                       .name = call->name, .held = call->held});
}

static peg_expr *close_argument(peg_parser *p, const peg_level *level, peg_expr *argument) {
  peg_level call = *level;
  argument->written = written_inside(p, level, argument);
  PEG_PUSH(p->s.builder->scratch, call.held, argument);
  if (peg_scan_sees(&p->s, ",")) return open_argument(p, &call);
  peg_scan_close(&p->s, ")", call.bracket);
  peg_expr *use = peg_build_use(p->s.builder, call.start, call.name, call.held);
  use->written = peg_scan_written(&p->s, call.start);
  return use;
}

peg_expr *peg_open_arguments(peg_parser *p, peg_place start, peg_string name) {
  peg_builder *b = p->s.builder;
  if (peg_map_get(&b->parameter_indices, name) != PEG_NONE)
    PEG_REJECT(b, start, "the parameter \"%s\" takes no arguments", peg_show(b, name));
  return open_argument(
      p, &(peg_level){.start = start, .bracket = peg_scan_place(&p->s), .name = name});
}

bool peg_is_argument(const peg_level *level) {
  return level->close == close_argument;
}

// ---- Suffixes ----------------------------------------------------------------------------------

peg_expr *peg_read_loop(peg_parser *p, peg_place start, peg_expr *operand) {
  peg_builder *b = p->s.builder;
  if (peg_take(p, "?")) return peg_build_unary(b, PEG_EXPR_OPTIONAL, start, operand);
  if (peg_take(p, "*")) return peg_build_repeat(b, start, operand, 0, PEG_UNBOUNDED);
  return peg_take(p, "+") ? peg_build_repeat(b, start, operand, 1, PEG_UNBOUNDED) : NULL;
}

static bool take_count(peg_parser *p, uint64_t *count) {
  if (!peg_scan_count(&p->s, count)) return false;
  peg_skip(p);
  return true;
}

peg_expr *peg_read_counts(peg_parser *p, peg_place start, peg_expr *operand,
                          const char *not_count) {
  peg_scanner *s = &p->s;
  peg_place brace = peg_scan_place(s);
  uint64_t min = 0, max = PEG_UNBOUNDED;
  peg_take(p, "{");
  bool has_min = take_count(p, &min);
  if (peg_take(p, ",")) {
    if (!take_count(p, &max) && !has_min) peg_scan_expected(s, "a count");
  } else {
    if (!has_min) peg_scan_reject(s, brace, not_count);
    if (peg_scan_sees_any(s, ".-:"))
      peg_scan_reject(s, peg_scan_place(s), "the bounds of a count are written {n,m}");
    max = min;
  }
  peg_scan_close(s, "}", brace);
  peg_skip(p);
  return peg_build_repeat(s->builder, start, operand, min, max);
}
