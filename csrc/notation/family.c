// Reads expressions and rules by the table of a dialect.
#include "notation/family.h"

static const peg_construct *find_in(const peg_reader *r, const peg_construct *list) {
  for (; list && list->token; list++) {
    if (!peg_scan_sees(&r->p.s, list->token)) continue;
    peg_scanner after = r->p.s;
    peg_scan_take(&after, list->token);
    if (!list->fits || list->fits(r, after)) return list;
  }
  return NULL;
}

static peg_expr *read_construct(peg_reader *r, const peg_construct *construct, peg_place start,
                                peg_expr *operand) {
  if (construct->is_telltale) peg_note_telltale(r);
  return construct->read(r, start, operand);
}

static void refuse_mistakes(const peg_reader *r) {
  if (r->dialect->refuse_mistakes) r->dialect->refuse_mistakes(&r->p.s);
}

noreturn void peg_reject_next(const peg_reader *r, const char *expected) {
  refuse_mistakes(r);
  peg_scan_expected(&r->p.s, expected);
}

// ---- Heads -------------------------------------------------------------------------------------

static bool take_arrow(const peg_dialect *dialect, peg_scanner *s) {
  for (const char *const *arrow = dialect->arrows; *arrow; arrow++)
    if (peg_scan_take(s, *arrow)) return true;
  return false;
}

bool peg_sees_definition(const peg_reader *r, peg_scanner ahead) {
  const peg_dialect *dialect = r->dialect;
  if (dialect->has_silencer) peg_scan_take(&ahead, "~");
  if (dialect->has_parameters)
    return peg_skip_head(&ahead, dialect->comments) != PEG_NONE && take_arrow(dialect, &ahead);
  if (peg_scan_name(&ahead).length == 0) return false;
  peg_scan_blanks(&ahead, dialect->comments);
  if (dialect->has_titles && peg_scan_sees_any(&ahead, "'\"")) {
    peg_scan_enclosed(&ahead, peg_scan_peek(&ahead));
    peg_scan_blanks(&ahead, dialect->comments);
  }
  return take_arrow(dialect, &ahead);
}

// ---- Constructs --------------------------------------------------------------------------------

peg_expr *peg_build_labelled(peg_reader *r, peg_place place, peg_string name) {
  peg_expr *call = peg_build_call(r->b, place, name);
  peg_string tag = peg_top_level(&r->p)->tag;
  return tag.bytes ? peg_build_tag(r->b, place, call, tag) : call;
}

peg_expr *peg_close_bracket(peg_parser *p, const peg_level *level, peg_expr *inside) {
  if (!peg_scan_sees(&p->s, level->closing)) refuse_mistakes((peg_reader *)p);
  peg_scan_close(&p->s, level->closing, level->bracket);
  return inside;
}

peg_expr *peg_open_bracket(peg_reader *r, const char *opening, const char *closing,
                           peg_level level) {
  level.bracket = peg_scan_place(&r->p.s);
  level.closing = closing;
  peg_take(&r->p, opening);
  return peg_open_level(&r->p, level);
}

static peg_expr *close_plainly(PEG_UNUSED peg_parser *p, PEG_UNUSED const peg_level *level,
                               peg_expr *inside) {
  return inside;
}

peg_expr *peg_open_plain_prefix(peg_reader *r, peg_place start, peg_string tag) {
  return peg_open_level(&r->p, (peg_level){close_plainly, start, .is_prefix = true, .tag = tag});
}

bool peg_sees_label(const peg_reader *r, peg_scanner ahead) {
  if (peg_scan_name(&ahead).length == 0) return false;
  peg_scan_blanks(&ahead, r->p.comments);
  return peg_scan_take(&ahead, ":") && !peg_scan_sees_any(&ahead, ":=");
}

PEG_CONSTRUCT(peg_open_label) {
  peg_string name = peg_scan_name(&r->p.s);
  peg_skip(&r->p);
  peg_take(&r->p, ":");
  return peg_open_plain_prefix(r, start, name);
}

static PEG_CONSTRUCT(open_group) {
  return peg_open_bracket(r, "(", ")", (peg_level){peg_close_bracket, .start = start});
}

static PEG_CONSTRUCT(open_lookahead) {
  return peg_open_lookahead(&r->p);
}

static PEG_CONSTRUCT(read_any) {
  peg_scan_take(&r->p.s, ".");
  return peg_build_terminal(r->b, PEG_EXPR_ANY, start, PEG_STRING("."));
}

static bool sees_name(PEG_UNUSED const peg_reader *r, peg_scanner ahead) {
  return peg_scan_name(&ahead).length > 0;
}

static PEG_CONSTRUCT(read_call) {
  return peg_build_labelled(r, start, peg_scan_reference(&r->p.s, peg_scan_name));
}

static const peg_construct common_primaries[] = {
    {"(", .read = open_group},
    {"[", .read = peg_read_class},
    {"'", .read = peg_read_literal},
    {"\"", .read = peg_read_literal},
    {"&", .read = open_lookahead},
    {"!", .read = open_lookahead},
    {".", .read = read_any},
    {"", read_call, .fits = sees_name},
    {0},
};

// ---- Expressions -------------------------------------------------------------------------------

static const peg_construct *find_primary(const peg_reader *r) {
  if (peg_sees_definition(r, r->p.s)) return NULL;
  const peg_construct *own = find_in(r, r->dialect->primaries);
  return own ? own : find_in(r, common_primaries);
}

bool peg_sees_term(const peg_reader *r) {
  return find_primary(r) != NULL;
}

static peg_next find_next(peg_parser *p, peg_level *level) {
  peg_reader *r = (peg_reader *)p;
  if (peg_sees_term(r) || (r->dialect->needs_members && level->members.count == 0))
    return PEG_NEXT_MEMBER;
  if (level->members.count == 0 && peg_scan_sees_any(&p->s, "?*+"))
    peg_scan_expected(&p->s, "an expression before the suffix");
  if (peg_scan_sees(&p->s, "/*") || !peg_scan_sees_any(&p->s, r->dialect->bars))
    return PEG_NEXT_NOTHING;
  p->s.at++;
  peg_skip(p);
  r->has_choice = true;
  return PEG_NEXT_ALTERNATIVE;
}

static peg_expr *read_primary(peg_parser *p) {
  peg_reader *r = (peg_reader *)p;
  const peg_construct *primary = find_primary(r);
  if (!primary) peg_reject_next(r, "an expression");
  return read_construct(r, primary, peg_scan_place(&p->s), NULL);
}

static peg_expr *read_suffixes(peg_parser *p, peg_place start, peg_expr *term) {
  peg_reader *r = (peg_reader *)p;
  while (term) {
    peg_skip(p);
    const peg_construct *suffix = find_in(r, r->dialect->suffixes);
    if (!suffix && !peg_scan_sees_any(&p->s, "?*+")) break;
    term = suffix ? read_construct(r, suffix, start, term) : peg_read_loop(p, start, term);
  }
  return term;
}

static peg_expr *join(peg_parser *p, peg_expr_kind kind, peg_exprs parts) {
  peg_exprs kept = {parts.items, 0, parts.capacity};
  for (uint32_t i = 0; i < parts.count; i++)
    if (parts.items[i]->kind != PEG_EXPR_EMPTY || parts.items[i]->written.bytes)
      kept.items[kept.count++] = parts.items[i];
  if (kept.count > 0) return peg_build_joined(p->s.builder, kind, kept);
  peg_reader *r = (peg_reader *)p;
  if (r->dialect->read_empty) return r->dialect->read_empty(r);
  return peg_build_terminal(p->s.builder, PEG_EXPR_EMPTY, peg_scan_place(&p->s), PEG_STRING("''"));
}

// ---- Rules -------------------------------------------------------------------------------------

static void read_body(peg_reader *r, uint32_t rule) {
  peg_expr *body = peg_parse(&r->p);
  peg_build_body(r->b, rule, r->dialect->end_rule ? r->dialect->end_rule(r, body) : body);
}

static peg_rule read_head(peg_reader *r) {
  const peg_dialect *dialect = r->dialect;
  peg_scanner *s = &r->p.s;
  peg_rule rule = {.place = peg_scan_place(s)};
  rule.silent = dialect->has_silencer && peg_scan_take(s, "~");
  rule.name = peg_scan_name(s);
  if (rule.name.length == 0) peg_reject_next(r, "the name of a rule");
  peg_skip(&r->p);
  if (dialect->has_parameters) peg_read_parameters(&r->p);
  if (dialect->has_titles && peg_scan_sees_any(s, "'\"")) {
    rule.label = peg_arena_string(r->b->arena, peg_read_string(r));
    peg_skip(&r->p);
  }
  if (rule.silent || rule.label.bytes) peg_note_telltale(r);
  return rule;
}

static peg_string read_definition(peg_reader *r) {
  const peg_dialect *dialect = r->dialect;
  peg_scanner *s = &r->p.s;
  peg_rule rule = read_head(r);
  bool has_arrow = take_arrow(dialect, s);
  if (dialect->check_head) dialect->check_head(s, has_arrow);
  if (!has_arrow)
    peg_scan_expected(
        s, peg_arena_format(r->b->scratch, "\"%s\" after the name of the rule", dialect->arrows[0])
               .bytes);
  peg_skip(&r->p);
  read_body(r, peg_build_rule(r->b, rule));
  if (!peg_take(&r->p, ";") && !peg_scan_done(s) && !peg_sees_definition(r, *s) &&
      !find_in(r, dialect->declarations))
    peg_reject_next(r, "an expression or the next rule");
  return rule.name;
}

static void read_expression(peg_reader *r) {
  peg_scanner *s = &r->p.s;
  if (peg_scan_done(s)) peg_scan_expected(s, "an expression");
  r->b->clues.is_bare = true;
  read_body(r, peg_build_expression_rule(r->b, peg_scan_place(s)));
  if (!peg_scan_done(s)) peg_reject_next(r, "the end of the expression");
}

static bool is_bare(const peg_reader *r) {
  if (find_in(r, r->dialect->declarations) || !peg_sees_term(r)) return false;
  return !r->dialect->is_bare || r->dialect->is_bare(r);
}

static void read_passage(peg_reader *r, bool bare) {
  peg_scanner *s = &r->p.s;
  peg_place start = peg_scan_place(s);
  peg_passage passage = {.bare = bare};
  const peg_construct *declaration = find_in(r, r->dialect->declarations);
  if (bare) {
    read_expression(r);
    passage.name = PEG_STRING("start");
  } else if (declaration && !peg_sees_definition(r, *s)) {
    read_construct(r, declaration, start, NULL);
    peg_skip(&r->p);
    peg_take(&r->p, ";");
  } else {
    passage.name = read_definition(r);
  }
  passage.text = (peg_string){s->text + start.offset, s->at - start.offset};
  PEG_PUSH(r->b->arena, r->passages, passage);
}

void peg_read_family(peg_reader *r) {
  static const peg_syntax syntax = {find_next, read_primary, read_suffixes, join};
  peg_builder *b = r->b;
  r->p.syntax = &syntax;
  r->p.comments = r->dialect->comments;
  for (uint32_t source = 0; source < b->model->source_count; source++) {
    r->p.s = peg_scanner_open(b, source);
    r->p.s.names = r->dialect->names;
    r->p.s.unicode_escapes = b->model->notation != PEG_NOTATION_FORD;
    peg_skip(&r->p);
    if (source == b->derived || (source == 0 && is_bare(r))) read_passage(r, true);
    while (!peg_scan_done(&r->p.s)) read_passage(r, false);
  }
  b->clues.is_parsed = true;
  b->model->passages = r->passages.items;
  b->model->passage_count = r->passages.count;
  peg_account_for_code(r);
}

static peg_expr *refuse_unimported(peg_builder *b, PEG_UNUSED void *context, peg_string name,
                                   peg_place place) {
  b->clues.telltales++;
  PEG_REJECT(b, place, "%s (an imported file is not opened: give its grammar in the option import)",
             peg_describe_undefined(b, (peg_nearest){.given = name}));
}

void peg_resolve_imported(peg_reader *r) {
  peg_resolve_names(r->b, r->has_import ? &(peg_builtins){.resolve = refuse_unimported} : NULL);
}
