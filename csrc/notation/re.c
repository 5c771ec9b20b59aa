// The dialect of LPeg's module re.
#include "analysis/check.h"
#include "model/import.h"
#include "notation/family.h"
#include "notation/notation.h"
#include "notation/pending.h"

static peg_string read_name(peg_reader *r) {
  peg_string name = peg_scan_name(&r->p.s);
  if (name.length == 0) peg_scan_expected(&r->p.s, "a name");
  return name;
}

// ---- %name -------------------------------------------------------------------------------------

static bool sees_name(PEG_UNUSED const peg_reader *r, peg_scanner ahead) {
  return peg_is_name_start(peg_scan_peek(&ahead));
}

// An external is called with its sign, since a rule may have the same name.
static PEG_CONSTRUCT(read_defined) {
  peg_scan_take(&r->p.s, "%");
  peg_string name = peg_scan_reference(&r->p.s, peg_scan_name);
  peg_string written = peg_scan_written(&r->p.s, start);
  peg_charset set;
  if (peg_is_supplied(r->b, name) || !peg_find_re_class(r->b->arena, name, &set))
    return peg_build_labelled(r, start, written);
  return peg_build_set(r->b, start, written, set);
}

static bool read_defined_member(peg_reader *r, peg_class *members) {
  peg_scanner ahead = r->p.s;
  if (!peg_scan_take(&ahead, "%") || !sees_name(r, ahead)) return false;
  peg_expr *member = read_defined(r, peg_scan_place(&r->p.s), NULL);
  if (member->kind == PEG_EXPR_SET)
    peg_add_members(r, members, member->set, false);
  else
    PEG_PUSH(r->b->scratch, members->others, member);
  return true;
}

static peg_expr *resolve_external(peg_builder *b, PEG_UNUSED void *context, peg_string name,
                                  peg_place place) {
  if (*name.bytes != '%') return NULL;
  uint32_t rule = peg_find_supplied(b, (peg_string){name.bytes + 1, name.length - 1});
  if (rule != PEG_NONE) return peg_build_call_of(b, place, rule);
  b->clues.telltales++;
  bool runs_on = name.length == 3 && name.bytes[2] == '_';
  PEG_REJECT(b, place, "%s is not predefined; %sgive it a function in the option externals",
             peg_show(b, name), runs_on ? "put \"_\" first in a class, as in [_%w], or " : "");
}

// ---- Captures ----------------------------------------------------------------------------------

static peg_expr *close_capture(peg_parser *p, const peg_level *level, peg_expr *inside) {
  peg_reader *r = (peg_reader *)p;
  peg_close_bracket(p, level, inside);
  peg_pending kind = level->closing[0] == '}'   ? PEG_PENDING_TEXT
                     : level->closing[0] == ':' ? PEG_PENDING_SCOPE
                                                : PEG_PENDING_VALUE;
  peg_expr *capture = peg_build_pending(r->b, kind, level->start, inside, NULL);
  if (!level->name.bytes) return capture;
  return peg_build_capture(r->b, &r->references, level->start, level->name, capture);
}

static PEG_CONSTRUCT(open_capture) {
  peg_scanner *s = &r->p.s, ahead = *s;
  peg_level level = {close_capture, .start = start};
  if (peg_scan_take(s, "{}"))
    return peg_build_pending(r->b, PEG_PENDING_VALUE, start, peg_build_nothing(r, start), NULL);
  if (peg_scan_sees(s, "{~")) return peg_open_bracket(r, "{~", "~}", level);
  if (peg_scan_sees(s, "{|")) return peg_open_bracket(r, "{|", "|}", level);
  if (!peg_scan_take(&ahead, "{:")) return peg_open_bracket(r, "{", "}", level);
  peg_string name = peg_scan_name(&ahead);
  if (name.length == 0 || !peg_scan_take(&ahead, ":") || peg_scan_sees(&ahead, "}"))
    return peg_open_bracket(r, "{:", ":}", level);
  level.name = level.tag = name;
  peg_string opening = peg_arena_format(r->b->scratch, "{:%.*s:", (int)name.length, name.bytes);
  return peg_open_bracket(r, opening.bytes, ":}", level);
}

static PEG_CONSTRUCT(read_reference) {
  peg_scan_take(&r->p.s, "=");
  peg_string name = read_name(r);
  return peg_build_reference(r->b, &r->references, start, name, peg_scan_written(&r->p.s, start));
}

// -> 'text', -> 1, -> {}, -> name, ~> name or >> name
static PEG_CONSTRUCT(skip_transformation) {
  peg_scanner *s = &r->p.s;
  peg_pass_over(r, peg_scan_place(s));
  s->at += 2;
  peg_skip(&r->p);
  if (peg_scan_sees_any(s, "'\""))
    peg_read_string(r);
  else if (!peg_scan_take(s, "{}") && !peg_scan_count(s, &(uint64_t){0}))
    read_name(r);
  return peg_build_pending(r->b, PEG_PENDING_VALUE, start, operand, NULL);
}

static PEG_CONSTRUCT(read_match_time) {
  peg_place arrow = peg_scan_place(&r->p.s);
  peg_take(&r->p, "=>");
  peg_expr *function = peg_build_predicate(r, arrow, read_name(r));
  peg_expr *both = peg_build_pair(r->b, PEG_EXPR_SEQUENCE, operand, function);
  return peg_build_pending(r->b, PEG_PENDING_VALUE, start, both, NULL);
}

// ---- The rest ----------------------------------------------------------------------------------

static PEG_CONSTRUCT(read_bracketed_call) {
  peg_scan_take(&r->p.s, "<");
  peg_expr *call = peg_build_labelled(r, start, read_name(r));
  peg_scan_close(&r->p.s, ">", start);
  return call;
}

// LPeg takes ^-0 for ^+0.
static PEG_CONSTRUCT(read_count) {
  peg_scanner *s = &r->p.s;
  peg_scan_take(s, "^");
  bool at_least = peg_scan_take(s, "+"), at_most = !at_least && peg_scan_take(s, "-");
  uint64_t count;
  if (peg_is_name_start(peg_scan_peek(s)))
    peg_scan_reject(s, peg_scan_place(s),
                    "a label after \"^\" is LPegLabel's, whose notation is not supported");
  if (!peg_scan_count(s, &count)) peg_scan_expected(s, "a count");
  if (at_most && count > 0) return peg_build_repeat(r->b, start, operand, 0, count);
  return peg_build_repeat(r->b, start, operand, count, at_least || at_most ? PEG_UNBOUNDED : count);
}

static bool sees_inner_grammar(const peg_reader *r, peg_scanner ahead) {
  peg_scan_blanks(&ahead, r->p.comments);
  return peg_sees_definition(r, ahead);
}

static PEG_CONSTRUCT(refuse_inner_grammar) {
  peg_scan_reject(&r->p.s, start,
                  "a grammar inside parentheses cannot be read; move its rules to the top level");
}

static const peg_dialect re = {
    .comments = PEG_COMMENTS_DASHES,
    .arrows = {"<-"},
    .bars = "/",
    .primaries =
        (const peg_construct[]){
            {"%", read_defined, sees_name, true},
            {"{", open_capture, NULL, true},
            {"=", read_reference, sees_name, true},
            {"<", read_bracketed_call, sees_name, true},
            {"(", refuse_inner_grammar, sees_inner_grammar, true},
            {0},
        },
    .suffixes =
        (const peg_construct[]){
            {"^", read_count, NULL, true},
            {"->", skip_transformation, NULL, true},
            {"~>", skip_transformation, NULL, true},
            {">>", skip_transformation, NULL, true},
            {"=>", read_match_time, NULL, true},
            {0},
        },
    .escapes = PEG_BYTEWISE,
    .read_named_member = read_defined_member,
};

void peg_read_re(peg_builder *b) {
  peg_prefer_bytes(b);
  peg_reader r = {.b = b, .dialect = &re};
  peg_read_family(&r);
  peg_resolve_names(b, &(peg_builtins){.resolve = resolve_external});
  peg_settle_references(b, &r.references);
  peg_check_loops(b);
}
