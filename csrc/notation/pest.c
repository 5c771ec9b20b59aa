// Reads pest's notation. Each function starts at a token; those for whole expressions also
// consume the blanks after them.
#include "analysis/check.h"
#include "notation/builtins.h"
#include "notation/notation.h"
#include "notation/term.h"
#include "text/charset.h"

enum { COMMENTS = PEG_COMMENTS_SLASHES | PEG_COMMENTS_BLOCK };

static const char not_an_arrow[] = "a rule in pest's notation is written name = { ... }, "
                                   "without an arrow";
static const char not_a_comment[] = "a comment in pest's notation starts with \"//\", not \"#\"";

static const peg_mistake mistakes[] = {
    {"/", "a choice in pest's notation is written \"|\", not \"/\""},
    {"[", "pest's notation has no classes in brackets; write ranges such as 'a'..'z' | \"_\""},
    {"..", "a range is written between characters in single quotes, as in 'a'..'z'"},
    {".", "any character in pest's notation is written ANY, not \".\""},
    {"ε", "the empty match in pest's notation is written \"\" or EMPTY, not ε"},
    {"<-", not_an_arrow},
    {"←", not_an_arrow},
    {":=", not_an_arrow},
    {"::=", not_an_arrow},
    {"->", not_an_arrow},
    {",",
     "pest's notation has no commas between rules, and \"~\" between the members of a sequence"},
    {"-", "pest's notation has no difference \"a - b\"; write \"!b ~ a\""},
    {"\\", "an escape stands only between quotes"},
    {";", "a rule in pest's notation ends at its \"}\", without a \";\""},
};

static void skip(peg_scanner *s) {
  peg_scan_blanks(s, COMMENTS);
}

static bool take(peg_scanner *s, const char *token) {
  return peg_scan_token(s, COMMENTS, token);
}

// Whether `token` comes after the blanks, which are consumed only then.
static bool skip_to(peg_scanner *s, const char *token) {
  peg_scanner ahead = *s;
  skip(&ahead);
  if (!peg_scan_sees(&ahead, token)) return false;
  *s = ahead;
  return true;
}

static void refuse_mistakes(const peg_scanner *s) {
  peg_scan_refuse_mistakes(s, mistakes, PEG_COUNT_OF(mistakes));
}

static noreturn void expected(const peg_scanner *s, const char *what) {
  refuse_mistakes(s);
  peg_scan_expected(s, what);
}

// ---- Terminals ---------------------------------------------------------------------------------

static uint32_t read_escape(peg_scanner *s, peg_place escape) {
  if (peg_scan_take(s, "n")) return '\n';
  if (peg_scan_take(s, "r")) return '\r';
  if (peg_scan_take(s, "t")) return '\t';
  if (peg_scan_take(s, "0")) return '\0';
  if (peg_scan_sees_any(s, "\"'\\")) return peg_scan_char(s);
  if (peg_scan_take(s, "x")) return peg_scan_hex_escape(s, escape, 2);
  if (peg_scan_take(s, "u{")) return peg_scan_braced_escape(s, escape, 2);
  if (peg_scan_sees(s, "u"))
    peg_scan_reject(s, escape, "the escape \\u in pest's notation needs braces, as in \\u{00E9}");
  peg_reject_escape(s, escape);
}

static peg_string read_string(peg_scanner *s) {
  if (!peg_scan_sees(s, "\"")) peg_scan_expected(s, "a string in double quotes");
  return peg_scan_quoted(s, read_escape);
}

static peg_expr *read_literal(peg_scanner *s) {
  peg_place start = peg_scan_place(s);
  peg_fold fold = take(s, "^") ? PEG_FOLD_ASCII : PEG_FOLD_NONE;
  peg_string text = read_string(s);
  if (peg_scan_sees(s, "i") && !peg_is_name_part(s->text[s->at + 1]))
    peg_scan_reject(s, peg_scan_place(s),
                    "a literal that ignores case is written ^\"text\" in pest's notation");
  return peg_build_literal(s->builder, start, peg_scan_written(s, start), text, fold);
}

static noreturn void reject_single_quotes(const peg_scanner *s, peg_place place) {
  peg_scan_reject(s, place,
                  "single quotes hold one character of a range, as in 'a'..'z'; "
                  "a literal in pest's notation takes double quotes");
}

static peg_written_char read_character(peg_scanner *s) {
  peg_place start = peg_scan_place(s);
  if (!peg_scan_take(s, "'")) peg_scan_expected(s, "a character in single quotes");
  if (peg_scan_done(s)) peg_scan_expected(s, "a character");
  peg_written_char c = peg_scan_written_char(s, read_escape);
  if (!peg_scan_take(s, "'")) reject_single_quotes(s, start);
  return c;
}

static peg_expr *read_range(peg_scanner *s) {
  peg_builder *b = s->builder;
  peg_place start = peg_scan_place(s);
  peg_written_char first = read_character(s);
  skip(s);
  if (!take(s, "..")) reject_single_quotes(s, start);
  peg_range range = peg_range_between(b, first, read_character(s));
  peg_charset set = peg_charset_range(b->arena, range.first, range.last);
  peg_expr *expr = peg_build_set(b, start, peg_scan_written(s, start), set);
  expr->reversed = range.first > range.last;
  return expr;
}

// ---- The stack ---------------------------------------------------------------------------------

// An index of a slice, or `absent`.
static int32_t read_index(peg_scanner *s, int32_t absent) {
  peg_place start = peg_scan_place(s);
  bool negative = peg_scan_take(s, "-");
  uint64_t size;
  if (peg_scan_digits(s, 10, UINT32_MAX, &size) == 0) {
    if (negative) peg_scan_expected(s, "a digit");
    return absent;
  }
  if (size >= PEG_SLICE_END) peg_scan_reject(s, start, "this index of the stack is too large");
  skip(s);
  return negative ? -(int32_t)size : (int32_t)size;
}

static peg_expr *read_slice(peg_scanner *s, peg_place start) {
  peg_place bracket = peg_scan_place(s);
  take(s, "[");
  int32_t from = read_index(s, 0);
  if (!take(s, "..")) peg_scan_expected(s, "\"..\", as in PEEK[0..1]");
  int32_t to = read_index(s, PEG_SLICE_END);
  peg_scan_close(s, "]", bracket);
  peg_expr *expr =
      peg_build_terminal(s->builder, PEG_EXPR_PEEK_SLICE, start, peg_scan_written(s, start));
  expr->slice.from = from;
  expr->slice.to = to;
  return expr;
}

static peg_expr *read_push_literal(peg_scanner *s, peg_place start) {
  peg_place bracket = peg_scan_place(s);
  take(s, "(");
  peg_string text = read_string(s);
  skip(s);
  peg_scan_close(s, ")", bracket);
  peg_expr *expr =
      peg_build_literal(s->builder, start, peg_scan_written(s, start), text, PEG_FOLD_NONE);
  expr->kind = PEG_EXPR_PUSH_LITERAL;
  return expr;
}

// ---- Expressions -------------------------------------------------------------------------------

static bool sees_definition(peg_scanner ahead) {
  return peg_skip_head(&ahead, COMMENTS) != PEG_NONE && peg_scan_sees(&ahead, "=");
}

static bool sees_tag(peg_scanner ahead) {
  return peg_scan_take(&ahead, "#") && sees_definition(ahead);
}

static void refuse_hash_comment(const peg_scanner *s) {
  if (peg_scan_sees(s, "#") && !sees_tag(*s)) peg_scan_reject(s, peg_scan_place(s), not_a_comment);
}

// An expression has ended. Anything but a bracket here is most likely a mistake.
static void refuse_continuation(const peg_scanner *s) {
  refuse_mistakes(s);
  refuse_hash_comment(s);
  bool at_term = peg_scan_sees_any(s, "\"'^(&!#") || peg_is_name_start(peg_scan_peek(s));
  if (at_term && !sees_definition(*s))
    peg_scan_reject(s, peg_scan_place(s),
                    "missing \"~\": pest's notation needs one between the members of a sequence");
}

static peg_expr *close_group(peg_parser *p, const peg_level *level, peg_expr *inside) {
  peg_scan_close(&p->s, ")", level->bracket);
  if (level->kind != PEG_EXPR_PUSH) return inside;
  return peg_build_unary(p->s.builder, PEG_EXPR_PUSH, level->start, inside);
}

static peg_expr *open_group(peg_parser *p, peg_place start, peg_expr_kind kind) {
  peg_level level = {close_group, start, .bracket = peg_scan_place(&p->s), .kind = kind};
  peg_take(p, "(");
  return peg_open_level(p, level);
}

static peg_expr *read_named(peg_parser *p) {
  peg_scanner *s = &p->s;
  peg_place start = peg_scan_place(s);
  peg_string name = peg_scan_reference(s, peg_scan_name);
  peg_expr_kind kind = peg_stack_kind(name);
  if (kind == PEG_EXPR_CALL && peg_scan_sees(s, "(")) return peg_open_arguments(p, start, name);
  if (kind == PEG_EXPR_CALL) return peg_build_call(s->builder, start, name);
  if (kind == PEG_EXPR_PEEK && skip_to(s, "[")) return read_slice(s, start);
  if (kind != PEG_EXPR_PUSH && kind != PEG_EXPR_PUSH_LITERAL)
    return peg_build_terminal(s->builder, kind, start, name);
  skip(s);
  if (!peg_scan_sees(s, "(")) peg_scan_expected(s, "\"(\" and what to push");
  return kind == PEG_EXPR_PUSH ? open_group(p, start, kind) : read_push_literal(s, start);
}

static peg_expr *close_tag(peg_parser *p, const peg_level *level, peg_expr *term) {
  return peg_build_tag(p->s.builder, level->start, term, level->name);
}

static peg_expr *open_tag(peg_parser *p) {
  refuse_hash_comment(&p->s);
  peg_level level = {close_tag, peg_scan_place(&p->s), .is_prefix = true, .is_free = true};
  peg_scan_take(&p->s, "#");
  level.name = peg_scan_name(&p->s);
  peg_skip(p);
  peg_take(p, "=");
  return peg_open_level(p, level);
}

static peg_expr *read_primary(peg_parser *p) {
  peg_scanner *s = &p->s;
  if (peg_scan_sees(s, "#") && !peg_top_level(p)->is_prefix) return open_tag(p);
  if (peg_scan_sees_any(s, "&!")) return peg_open_lookahead(p);
  if (peg_scan_sees(s, "(")) return open_group(p, peg_scan_place(s), PEG_EXPR_SEQUENCE);
  if (peg_scan_sees_any(s, "\"^")) return read_literal(s);
  if (peg_scan_sees(s, "'")) return read_range(s);
  if (peg_is_name_start(peg_scan_peek(s)) && !sees_definition(*s)) return read_named(p);
  expected(s, "an expression");
}

static peg_expr *read_counts(peg_parser *p, peg_place start, peg_expr *operand) {
  peg_place brace = peg_scan_place(&p->s);
  peg_expr *loop = peg_read_counts(p, start, operand,
                                   "braces after an expression hold a count, such as {2} or {1,3}");
  if (loop->repeat.max == 0) peg_scan_reject(&p->s, brace, "a count must allow at least one round");
  return loop;
}

static peg_expr *read_suffixes(peg_parser *p, peg_place start, peg_expr *term) {
  for (peg_skip(p); peg_scan_sees_any(&p->s, "?*+{");)
    term = (peg_scan_sees(&p->s, "{") ? read_counts : peg_read_loop)(p, start, term);
  return term;
}

static peg_next find_next(peg_parser *p, peg_level *level) {
  if (level->members.count + level->alternatives.count == 0) peg_take(p, "|");
  if (level->members.count == 0 || peg_take(p, "~")) return PEG_NEXT_MEMBER;
  if (peg_take(p, "|")) return PEG_NEXT_ALTERNATIVE;
  if (!peg_scan_sees(&p->s, ",") || !peg_is_argument(level)) refuse_continuation(&p->s);
  return PEG_NEXT_NOTHING;
}

// ---- Rules -------------------------------------------------------------------------------------

static bool is_reserved(peg_string name) {
  return peg_stack_kind(name) != PEG_EXPR_CALL || peg_string_equal(name, PEG_STRING("ANY")) ||
         peg_string_equal(name, PEG_STRING("SOI")) || peg_string_equal(name, PEG_STRING("EOI"));
}

static void refuse_reserved(peg_builder *b, peg_place place, peg_string name) {
  if (is_reserved(name))
    PEG_REJECT(b, place, "%s is built in and cannot be redefined", peg_show(b, name));
}

static void read_modifier(peg_scanner *s, peg_rule *rule) {
  if (take(s, "_"))
    rule->silent = true;
  else if (take(s, "@"))
    rule->mode = PEG_MODE_ATOMIC;
  else if (take(s, "$"))
    rule->mode = PEG_MODE_COMPOUND;
  else if (take(s, "!"))
    rule->mode = PEG_MODE_NON_ATOMIC;
  if (peg_scan_sees_any(s, "_@$!"))
    peg_scan_reject(s, peg_scan_place(s), "a rule takes only one of the modifiers _ @ $ !");
}

static void read_definition(peg_parser *p) {
  peg_scanner *s = &p->s;
  peg_builder *b = s->builder;
  peg_rule rule = {.place = peg_scan_place(s)};
  if (peg_scan_sees(s, "#")) peg_scan_reject(s, rule.place, not_a_comment);
  rule.name = peg_scan_name(s);
  if (rule.name.length == 0) expected(s, "the name of a rule");
  refuse_reserved(b, rule.place, rule.name);
  skip(s);
  peg_read_parameters(p);
  for (uint32_t i = 0; i < b->parameters.count; i++)
    refuse_reserved(b, rule.place, b->parameters.items[i]);
  if (!take(s, "=")) expected(s, "\"=\" after the name of the rule");
  read_modifier(s, &rule);
  peg_place brace = peg_scan_place(s);
  if (!take(s, "{")) peg_scan_expected(s, "\"{\" before the body of the rule");
  uint32_t index = peg_build_rule(b, rule);
  peg_build_body(b, index, peg_parse(p));
  peg_scan_close(s, "}", brace);
  skip(s);
}

// A first source is an expression unless it starts with what can only be the name of a rule.
static bool is_bare(peg_scanner ahead) {
  if (sees_definition(ahead)) return false;
  peg_string name = peg_scan_reference(&ahead, peg_scan_name);
  if (name.length == 0) return peg_scan_sees_any(&ahead, "\"'^(&!|[.") || sees_tag(ahead);
  skip(&ahead);
  return peg_scan_done(&ahead) || peg_scan_sees_any(&ahead, "~|*+?") || is_reserved(name) ||
         peg_is_builtin(ahead.builder, name);
}

static void read_source(peg_builder *b, uint32_t source) {
  static const peg_syntax syntax = {find_next, read_primary, .read_suffixes = read_suffixes};
  peg_parser p = {peg_scanner_open(b, source), &syntax, .comments = COMMENTS};
  peg_skip(&p);
  if (source == b->derived || (source == 0 && is_bare(p.s))) {
    uint32_t rule = peg_build_expression_rule(b, peg_scan_place(&p.s));
    peg_build_body(b, rule, peg_parse(&p));
    if (!peg_scan_done(&p.s)) peg_scan_expected(&p.s, "the end of the expression");
  }
  while (!peg_scan_done(&p.s)) read_definition(&p);
}

static uint32_t find_skipped(peg_builder *b, const char *name) {
  uint32_t rule = peg_builder_find(b, peg_string_of(name));
  if (rule != PEG_NONE && b->model->rules[rule].pattern)
    PEG_REJECT(b, b->model->rules[rule].place,
               "%s is skipped implicitly, so it cannot have parameters", name);
  return rule;
}

void peg_read_pest(peg_builder *b) {
  peg_model *model = b->model;
  for (uint32_t source = 0; source < model->source_count; source++) read_source(b, source);
  model->whitespace = find_skipped(b, "WHITESPACE");
  model->comment = find_skipped(b, "COMMENT");
  for (uint32_t rule = 0; rule < model->rule_count && model->start == PEG_NONE; rule++)
    if (rule != model->whitespace && rule != model->comment && !model->rules[rule].pattern)
      model->start = rule;
  peg_resolve_with_builtins(b);
  peg_check_loops(b);
}
