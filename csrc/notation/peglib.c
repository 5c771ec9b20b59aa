// The dialect of cpp-peglib.
#include <stdlib.h>

#include "analysis/check.h"
#include "model/expand.h"
#include "model/import.h"
#include "notation/family.h"
#include "notation/notation.h"
#include "notation/pending.h"
#include "text/ascii.h"

// What bears on whether the text was meant in this dialect.
typedef struct {
  peg_reader r;
  uint32_t tokens;
  bool has_dictionary, has_empty;
} reader;

// ---- Terminals ---------------------------------------------------------------------------------

// \d, \s, \w and their capitals, [:alpha:] or [:^alpha:]
static bool read_named_member(peg_reader *r, peg_class *members) {
  peg_scanner ahead = r->p.s;
  peg_charset set;
  bool negated;
  if (peg_scan_take(&ahead, "\\") && peg_scan_sees_any(&ahead, "dswDSW")) {
    char written = ahead.text[ahead.at++], letter = peg_ascii_lower(written);
    peg_find_ctype(peg_string_of(letter == 'd' ? "digit" : letter == 's' ? "space" : "word"), &set);
    negated = written != letter;
  } else {
    if (!peg_scan_sees(&r->p.s, "[:")) return false;
    ahead.at += 2;
    negated = peg_scan_take(&ahead, "^");
    peg_string name = peg_scan_name(&ahead);
    if (!peg_scan_take(&ahead, ":]")) return false;
    if (!peg_find_ctype(name, &set))
      PEG_REJECT(r->b, peg_scan_place(&r->p.s), "unknown class [:%s:]", peg_show(r->b, name));
  }
  r->p.s = ahead;
  peg_add_members(r, members, set, negated);
  return true;
}

static int longer_first(const void *a, const void *b) {
  const peg_expr *one = *(peg_expr *const *)a, *other = *(peg_expr *const *)b;
  size_t length = one->literal.text.length, other_length = other->literal.text.length;
  if (length != other_length) return length > other_length ? -1 : 1;
  return one->id < other->id ? -1 : 1;
}

// A literal, or a dictionary such as 'Jan' | 'January', which takes its longest match.
static PEG_CONSTRUCT(read_literals) {
  peg_scanner *s = &r->p.s;
  peg_exprs words = {0};
  do {
    if (!peg_scan_sees_any(s, "'\"")) peg_scan_expected(s, "a literal in this dictionary");
    peg_expr *word = peg_read_literal(r, peg_scan_place(s), NULL);
    PEG_PUSH(r->b->scratch, words, word);
    if (word->literal.fold != words.items[0]->literal.fold)
      peg_scan_reject(s, word->place, "all the words of a dictionary ignore case, or none does");
    peg_skip(&r->p);
  } while (peg_take(&r->p, "|"));
  if (words.count == 1) return words.items[0];
  // Those who write | for a choice would get what they meant from one that stands alone.
  ((reader *)r)->has_dictionary = true;
  if (words.count > 2 && peg_top_level(&r->p)->members.count == 0 && !peg_sees_term(r) &&
      !peg_scan_sees_any(s, "?*+{"))
    peg_note_telltale(r);
  qsort((void *)words.items, words.count, sizeof(peg_expr *), longer_first);
  peg_expr *choice = peg_build_joined(r->b, PEG_EXPR_CHOICE, words);
  return peg_build_pending(r->b, PEG_PENDING_DICTIONARY, start, choice, NULL);
}

// cpp-peglib reads an empty sequence as !''.
static peg_expr *read_empty(peg_reader *r) {
  peg_place place = peg_scan_place(&r->p.s);
  ((reader *)r)->has_empty = true;
  peg_build_remark(r->b, place,
                   PEG_STRING("an empty alternative never matches in cpp-peglib; "
                              "write '' for one that does"));
  return peg_build_unary(r->b, PEG_EXPR_NOT, place, peg_build_nothing(r, place));
}

// ---- Brackets and calls ------------------------------------------------------------------------

static peg_expr *close_pending(peg_parser *p, const peg_level *level, peg_expr *inside) {
  peg_reader *r = (peg_reader *)p;
  peg_close_bracket(p, level, inside);
  if (level->name.bytes)
    return peg_build_capture(r->b, &r->references, level->start, level->name, inside);
  peg_pending kind = level->closing[0] == '>' ? PEG_PENDING_TOKEN : PEG_PENDING_SCOPE;
  return peg_build_pending(r->b, kind, level->start, inside, NULL);
}

static PEG_CONSTRUCT(open_token) {
  ((reader *)r)->tokens++;
  return peg_open_bracket(r, "<", ">", (peg_level){close_pending, .start = start});
}

// $( e ), $name< e > or $name
static PEG_CONSTRUCT(read_dollar) {
  peg_scanner *s = &r->p.s;
  peg_scan_take(s, "$");
  peg_level level = {close_pending, .start = start};
  if (peg_scan_sees(s, "(")) return peg_open_bracket(r, "(", ")", level);
  level.name = peg_scan_name(s);
  if (level.name.length == 0) peg_scan_expected(s, "the name of a capture, or \"(\"");
  if (peg_scan_sees(s, "<")) return peg_open_bracket(r, "<", ">", level);
  return peg_build_reference(r->b, &r->references, start, level.name, peg_scan_written(s, start));
}

static bool sees_name(PEG_UNUSED const peg_reader *r, peg_scanner ahead) {
  return peg_scan_name(&ahead).length > 0;
}

static peg_expr *close_ignored(peg_parser *p, const peg_level *level, peg_expr *inside) {
  return peg_build_unary(p->s.builder, PEG_EXPR_DISCARD, level->start, inside);
}

static PEG_CONSTRUCT(open_ignored) {
  peg_scan_take(&r->p.s, "~");
  return peg_open_level(&r->p, (peg_level){close_ignored, start, .is_prefix = true});
}

static bool sees_use(PEG_UNUSED const peg_reader *r, peg_scanner ahead) {
  return peg_scan_name(&ahead).length > 0 && peg_scan_sees(&ahead, "(");
}

static PEG_CONSTRUCT(open_use) {
  return peg_open_arguments(&r->p, start, peg_scan_name(&r->p.s));
}

static bool sees_count(const peg_reader *r, peg_scanner ahead) {
  peg_scan_blanks(&ahead, r->p.comments);
  return peg_scan_sees_any(&ahead, "0123456789,");
}

// Of counts that are reversed, the first holds.
static PEG_CONSTRUCT(read_counts) {
  peg_expr *loop = peg_read_counts(&r->p, start, operand, NULL);
  if (loop->repeat.min > loop->repeat.max) loop->repeat.max = loop->repeat.min;
  return loop;
}

// ---- Cuts and recovery -------------------------------------------------------------------------

static PEG_CONSTRUCT(read_cut) {
  peg_scan_take(&r->p.s, "↑");
  return peg_build_pending(r->b, PEG_PENDING_CUT, start, NULL, NULL);
}

static PEG_CONSTRUCT(read_label) {
  peg_scanner *s = &r->p.s;
  if (peg_scan_char(s) != '^') peg_note_telltale(r);
  peg_skip(&r->p);
  peg_place place = peg_scan_place(s);
  peg_string name = peg_scan_name(s);
  if (name.length == 0) peg_scan_expected(s, "the name of the rule that recovers");
  peg_expr *recovery = peg_build_call(r->b, place, name);
  return peg_build_pending(r->b, PEG_PENDING_RECOVER, start, operand, recovery);
}

static peg_expr *close_recovery(peg_parser *p, const peg_level *level, peg_expr *recovery) {
  peg_builder *b = p->s.builder;
  peg_close_bracket(p, level, recovery);
  peg_expr *fail = peg_build_terminal(b, PEG_EXPR_FAIL, level->start, (peg_string){0});
  return peg_build_pending(b, PEG_PENDING_RECOVER, level->start, fail, recovery);
}

static PEG_CONSTRUCT(open_recovery) {
  peg_scan_name(&r->p.s);
  return peg_open_bracket(r, "(", ")", (peg_level){close_recovery, .start = start});
}

// ---- Instructions ------------------------------------------------------------------------------

static bool sees_associativity(const peg_scanner *s) {
  return peg_scan_sees_any(s, "LR") && peg_is_blank(s->text[s->at + 1]);
}

static peg_expr *read_operator(peg_reader *r) {
  peg_scanner *s = &r->p.s;
  peg_place start = peg_scan_place(s);
  if (peg_scan_sees_any(s, "'\"")) return peg_read_literal(r, start, NULL);
  while (!peg_scan_done(s) && !peg_is_blank(peg_scan_peek(s)) && !peg_scan_sees(s, "}")) s->at++;
  peg_string text = {s->text + start.offset, s->at - start.offset};
  peg_string written = peg_arena_format(r->b->arena, "'%.*s'", (int)text.length, text.bytes);
  return peg_build_literal(r->b, start, written, text, PEG_FOLD_NONE);
}

static peg_expr *read_operators(peg_reader *r) {
  peg_scanner *s = &r->p.s;
  peg_exprs operators = {0};
  for (; !peg_scan_done(s) && !peg_scan_sees(s, "}"); peg_scan_blanks(s, 0)) {
    if (peg_scan_sees(s, ";") && operators.count > 0) break;
    if (sees_associativity(s)) {
      s->at++;
    } else {
      peg_expr *literal = read_operator(r);
      PEG_PUSH(r->b->scratch, operators, literal);
    }
  }
  if (operators.count == 0) peg_scan_expected(s, "L or R, and operators");
  return peg_build_joined(r->b, PEG_EXPR_CHOICE, operators);
}

static bool is_pair(const peg_expr *expr) {
  return expr->kind == PEG_EXPR_SEQUENCE && expr->count == 2;
}

// Precedence climbing matches what `A (O A)* !O` does, where O is an operator that is listed.
static peg_expr *read_precedence(peg_reader *r, peg_place place, peg_expr *body) {
  peg_builder *b = r->b;
  const peg_expr *loop = is_pair(body) ? body->parts[1] : body;
  if (loop == body || loop->kind != PEG_EXPR_REPEAT || loop->repeat.min > 0 ||
      loop->repeat.max != PEG_UNBOUNDED || !is_pair(loop->parts[0]))
    PEG_REJECT(b, place, "precedence applies only to a rule of the form Atom (Operator Atom)*");
  peg_expr *const *round = loop->parts[0]->parts;
  peg_expr *listed =
      peg_build_pending(b, PEG_PENDING_OPERATOR, round[0]->place, round[0], read_operators(r));
  peg_expr *members[] = {body->parts[0],
                         peg_build_repeat(b, loop->place,
                                          peg_build_pair(b, PEG_EXPR_SEQUENCE, listed, round[1]), 0,
                                          PEG_UNBOUNDED),
                         peg_build_unary(b, PEG_EXPR_NOT, place, peg_build_copy(b, listed))};
  peg_build_remark(b, place,
                   PEG_STRING("precedence does not shape the tree, whose operands and operators "
                              "stand side by side; fold them with peg.as.operators"));
  return peg_build_operator(b, PEG_EXPR_SEQUENCE, body->place, members, PEG_COUNT_OF(members));
}

static peg_expr *read_instruction(peg_reader *r, peg_expr *body) {
  peg_scanner *s = &r->p.s;
  peg_builder *b = r->b;
  peg_place place = peg_scan_place(s);
  if (peg_take(&r->p, "precedence")) return read_precedence(r, place, body);
  if (peg_take(&r->p, "no_whitespace"))
    return peg_build_pending(b, PEG_PENDING_TOKEN, body->place, body, NULL);
  if (peg_take(&r->p, "error_message") || peg_take(&r->p, "message")) {
    if (!peg_scan_sees_any(s, "'\"")) peg_scan_expected(s, "the message, in quotes");
    b->model->rules[b->current_rule].label = peg_arena_string(b->arena, peg_read_string(r));
  } else if (peg_take(&r->p, "ast_name")) {
    peg_take(&r->p, ":");
    peg_scan_name(s);
  } else if (!peg_take(&r->p, "no_ast_opt")) {
    peg_scan_expected(s, "an instruction: precedence, error_message, no_whitespace or no_ast_opt");
  }
  return body;
}

// A macro makes no node.
static peg_expr *end_rule(peg_reader *r, peg_expr *body) {
  peg_rule *rule = &r->b->model->rules[r->b->current_rule];
  if (!peg_is_name_start(*rule->name.bytes)) peg_note_telltale(r);
  rule->silent |= rule->parameter_count > 0 || *rule->name.bytes == '%';
  peg_place brace = peg_scan_place(&r->p.s);
  if (!peg_take(&r->p, "{") || peg_take(&r->p, "}")) return body;
  do {
    body = read_instruction(r, body);
    peg_note_telltale(r);
    peg_skip(&r->p);
  } while (peg_take(&r->p, ";"));
  peg_scan_close(&r->p.s, "}", brace);
  peg_skip(&r->p);
  return body;
}

static void check_head(const peg_scanner *s, PEG_UNUSED bool has_arrow) {
  const peg_builder *b = s->builder;
  if (b->parameters.count == 0) return;
  const char *before = b->parameters.items[0].bytes - 1;
  while (before > s->text && *before != '(') before--;
  if (before > s->text && peg_is_blank(before[-1]))
    peg_scan_reject(s, (peg_place){s->source, (uint32_t)(before - s->text)},
                    "the parameters of a macro follow its name without a space");
}

// ---- The dialect -------------------------------------------------------------------------------

static const peg_dialect peglib = {
    .comments = PEG_COMMENTS_HASH,
    .names = {"%", "%", true},
    .arrows = {"<-", "←"},
    .bars = "/",
    .primaries =
        (const peg_construct[]){
            {"'", .read = read_literals},
            {"\"", .read = read_literals},
            {"<", open_token, NULL, true},
            {"$", read_dollar, NULL, true},
            {"~", open_ignored, sees_name, true},
            {"↑", read_cut, NULL, true},
            {"%recover(", open_recovery, NULL, true},
            {"", open_use, .fits = sees_use},
            {0},
        },
    .suffixes =
        (const peg_construct[]){
            {"{", read_counts, .fits = sees_count},
            {"^", .read = read_label},
            {"⇑", .read = read_label},
            {0},
        },
    .escapes = PEG_BACKSLASH | PEG_OCTAL | PEG_SHORT_HEX | PEG_LONG_UNICODE | PEG_UTF8_ESCAPES,
    .controls = "fnrtv",
    .verbatim = "'\"[]\\-^",
    .fold = PEG_FOLD_ASCII,
    .read_named_member = read_named_member,
    .has_parameters = true,
    .has_silencer = true,
    .check_head = check_head,
    .read_empty = read_empty,
    .end_rule = end_rule,
};

// Chooses the start rule, and leaves macros as their instances alone.
static void finish_rules(peg_builder *b) {
  peg_model *model = b->model;
  for (uint32_t i = 0; i < model->rule_count; i++) {
    peg_rule *rule = &model->rules[i];
    if (model->start == PEG_NONE && i < b->first_supplied && !rule->pattern &&
        *rule->name.bytes != '%')
      model->start = i;
    rule->pattern = NULL;
    rule->parameter_count = 0;
  }
  if (model->start == PEG_NONE && b->first_supplied > 0)
    PEG_REJECT(b, model->rules[0].place, "the grammar has no rule to start from");
}

// Beside a choice with /, a | is no slip. And peg has < > too, with empty alternatives that match.
static void weigh_clues(const reader *self) {
  peg_clues *clues = &self->r.b->clues;
  if (self->has_dictionary && self->r.has_choice) clues->telltales++;
  if (self->has_empty && clues->telltales == self->tokens) clues->telltales = 0;
}

void peg_read_peglib(peg_builder *b) {
  reader self = {.r = {.b = b, .dialect = &peglib}};
  peg_read_family(&self.r);
  weigh_clues(&self);
  peg_resolve_names(b, NULL);
  peg_expand_parameters(b);
  finish_rules(b);
  peg_settle_references(b, &self.r.references);
  peg_settle_tokens(b);
  peg_settle_cuts(b);
  peg_check_loops(b);
}
