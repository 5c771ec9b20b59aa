// The loop that reads terms into levels.
#include "notation/parser.h"

peg_expr *peg_open_level(peg_parser *p, peg_level level) {
  if (!level.is_free) peg_builder_enter(p->s.builder, level.start);
  if (!level.tag.bytes && p->levels.count > 0) level.tag = peg_top_level(p)->tag;
  level.inside = peg_scan_place(&p->s);
  PEG_PUSH(p->s.builder->scratch, p->levels, level);
  return NULL;
}

static peg_expr *join(peg_parser *p, peg_expr_kind kind, peg_exprs parts) {
  if (p->syntax->join) return p->syntax->join(p, kind, parts);
  return peg_build_joined(p->s.builder, kind, parts);
}

static peg_expr *join_alternatives(peg_parser *p, const peg_level *level) {
  return join(p, level->is_longest ? PEG_EXPR_LONGEST : PEG_EXPR_CHOICE, level->alternatives);
}

static void end_sequence(peg_parser *p, peg_level *level) {
  peg_expr *sequence = join(p, PEG_EXPR_SEQUENCE, level->members);
  PEG_PUSH(p->s.builder->scratch, level->alternatives, sequence);
  level->members = (peg_exprs){0};
}

static peg_expr *close_level(peg_parser *p, peg_expr *inside) {
  peg_level level = p->levels.items[--p->levels.count];
  if (!level.is_free) peg_builder_leave(p->s.builder);
  return level.close(p, &level, inside);
}

static void add_term(peg_parser *p, peg_place start, peg_expr *primary) {
  peg_expr *term = primary ? p->syntax->read_suffixes(p, start, primary) : NULL;
  if (!term) return;
  while (peg_top_level(p)->is_prefix) term = close_level(p, term);
  PEG_PUSH(p->s.builder->scratch, peg_top_level(p)->members, term);
}

static peg_level parse(peg_parser *p) {
  peg_open_level(p, (peg_level){.is_free = true});
  for (;;) {
    peg_level *level = peg_top_level(p);
    peg_next next = level->is_prefix ? PEG_NEXT_MEMBER : p->syntax->find_next(p, level);
    if (next == PEG_NEXT_MEMBER) {
      peg_place start = peg_scan_place(&p->s);
      add_term(p, start, p->syntax->read_primary(p));
      continue;
    }
    end_sequence(p, level);
    if (next == PEG_NEXT_ALTERNATIVE) continue;
    if (!level->close) return p->levels.items[--p->levels.count];
    peg_place start = level->start;
    add_term(p, start, close_level(p, join_alternatives(p, level)));
  }
}

peg_exprs peg_parse_alternatives(peg_parser *p) {
  return parse(p).alternatives;
}

peg_expr *peg_parse(peg_parser *p) {
  peg_level whole = parse(p);
  return join_alternatives(p, &whole);
}
