// Reads Ford's notation. Each function starts at a token; those for whole expressions also
// consume the blanks after them.
#include "analysis/check.h"
#include "notation/builtins.h"
#include "notation/call.h"
#include "notation/notation.h"
#include "notation/term.h"
#include "text/unicode.h"

enum { COMMENTS = PEG_COMMENTS_HASH | PEG_COMMENTS_SLASHES };

#define FOREIGN(what) what " belongs to another tool's notation; "

static const char action_block[] =
    FOREIGN("an action block \"{ ... }\"") "remove it, and compute values with m:eval";
static const char wrong_arrow[] = "the arrow in Ford's notation is written \"<-\"";
static const char block_comment[] = "a comment in Ford's notation starts with \"#\" or \"//\"";
static const char directive[] = FOREIGN("a directive or an annotation") "remove it";
static const char capture[] =
    FOREIGN("a capture such as \"< e >\" or \"$e\"") "make e a rule, whose match has its text";
static const char lua_class[] = "Ford's notation lacks Lua's classes such as %a and %d; "
                                "write ranges such as [a-z], or a built-in such as ASCII_DIGIT";
static const char cut[] =
    FOREIGN("a cut or the prefix \"^\"") "remove it, or write a commit as e^name";

static const peg_mistake mistakes[] = {
    {"|", "a choice in Ford's notation is written \"/\", not \"|\""},
    {"~", FOREIGN("\"~\"") "in Ford's, the members of a sequence stand side by side"},
    {"{", action_block},
    {"/*", block_comment},
    {"--", block_comment},
    {"::=", wrong_arrow},
    {"->", FOREIGN("\"->\"") "the arrow in Ford's is \"<-\", and values come from m:eval"},
    {":", FOREIGN("a label \"name:\"") "remove it, and find the match by its rule's name"},
    {"%", directive},
    {"@", directive},
    {"<", capture},
    {">", capture},
    {"$", capture},
    {"^\"", "a literal that ignores case is written \"text\"i in Ford's notation"},
    {"^", cut},
    {"↑", cut},
    {"⇑", cut},
    {"-", "Ford's notation has no difference \"a - b\"; write \"!b a\""},
    {",", "the members of a sequence in Ford's notation stand side by side, without commas"},
    {"]",
     "this \"]\" closes no class; a class holds \"]\" as \"\\]\", and no names such as [:alpha:]"},
    {"\\", "an escape stands only in a literal or a class"},
};

static peg_expr *read_choice(peg_scanner *s);

static void skip(peg_scanner *s) {
  peg_scan_blanks(s, COMMENTS);
}

static bool take_arrow(peg_scanner *s) {
  return peg_scan_take(s, "<-") || peg_scan_take(s, "←") || peg_scan_take(s, "=") ||
         peg_scan_take(s, ":=");
}

static bool sees_arrow(peg_scanner ahead) {
  return take_arrow(&ahead);
}

static bool sees_definition(peg_scanner ahead) {
  return peg_skip_head(&ahead, COMMENTS) != PEG_NONE && sees_arrow(ahead);
}

// Passes over a token, and the blanks after it.
static void skip_token(peg_scanner *s) {
  char next = peg_scan_peek(s);
  if (peg_scan_sees_any(s, "'\"["))
    peg_scan_enclosed(s, (char)(next == '[' ? ']' : next));
  else if (peg_scan_name(s).length == 0)
    s->at++;
  skip(s);
}

// Whether one of Lua's classes, such as %a, comes next.
static bool sees_lua_class(peg_scanner ahead) {
  if (!peg_scan_take(&ahead, "%") || !peg_scan_sees_any(&ahead, "adlpsuwx")) return false;
  ahead.at++;
  char next = peg_scan_peek(&ahead);
  return !peg_is_alpha(next) && !peg_is_digit(next) && next != '-' && next != '"';
}

static bool sees_lpeg_count(peg_scanner ahead) {
  if (!peg_scan_take(&ahead, "^")) return false;
  if (peg_scan_sees_any(&ahead, "+-")) ahead.at++;
  return peg_is_digit(peg_scan_peek(&ahead));
}

static void refuse_mistakes(const peg_scanner *s) {
  if (sees_lua_class(*s)) peg_scan_reject(s, peg_scan_place(s), lua_class);
  if (sees_lpeg_count(*s))
    peg_scan_reject(s, peg_scan_place(s),
                    "a count in Ford's notation is written e{n}, e{n,} or e{,m}, without \"^\"");
  if (sees_arrow(*s))
    peg_scan_reject(s, peg_scan_place(s),
                    "this arrow does not follow the name of a rule; "
                    "in Ford's notation a rule has no title, and its parameters are plain names");
  peg_scan_refuse_mistakes(s, mistakes, PEG_COUNT_OF(mistakes));
}

static noreturn void expected(const peg_scanner *s, const char *what) {
  refuse_mistakes(s);
  peg_scan_expected(s, what);
}

// ---- Terminals ---------------------------------------------------------------------------------

static uint32_t read_escape(peg_scanner *s, peg_place escape) {
  static const char letters[] = "nrtfv", controls[] = "\n\r\t\f\v";
  if (peg_scan_sees_any(s, letters))
    return (uint32_t)controls[strchr(letters, (int)peg_scan_char(s)) - letters];
  if (peg_scan_sees_any(s, "'\"[]\\-^")) return peg_scan_char(s);
  if (peg_scan_take(s, "x")) return peg_scan_hex_escape(s, escape, 2);
  if (peg_scan_take(s, "u{")) return peg_scan_braced_escape(s, escape, 1);
  if (peg_scan_take(s, "u")) return peg_scan_hex_escape(s, escape, 4);
  uint64_t octal; // of three digits only while that makes a byte
  if (peg_scan_digits(s, 8, peg_scan_sees_any(s, "0123") ? 3 : 2, &octal) == 0)
    peg_reject_escape(s, escape);
  return (uint32_t)octal;
}

// The `i` that touches a literal or a class, unless it begins a longer name. Bytes above ASCII
// have no case.
static peg_fold read_fold(peg_scanner *s) {
  if (!peg_scan_sees(s, "i") || peg_is_name_part(s->text[s->at + 1])) return PEG_FOLD_NONE;
  s->at++;
  return s->builder->model->encoding == PEG_BYTES ? PEG_FOLD_ASCII : PEG_FOLD_UNICODE;
}

static peg_expr *read_literal(peg_scanner *s) {
  peg_place start = peg_scan_place(s);
  peg_string text = peg_scan_quoted(s, read_escape);
  peg_fold fold = read_fold(s);
  if (peg_scan_sees(s, "..'"))
    peg_build_remark(s->builder, peg_scan_place(s),
                     PEG_STRING("\"..\" is any two characters in Ford's notation; "
                                "a range is written [a-z]"));
  return peg_build_literal(s->builder, start, peg_scan_written(s, start), text, fold);
}

static peg_written_char read_member(peg_scanner *s, peg_place bracket) {
  if (peg_scan_done(s)) peg_scan_reject(s, bracket, "this class is never closed with \"]\"");
  return peg_scan_written_char(s, read_escape);
}

// A class that lacks its "]" runs on into the next rule, whose arrow then looks like a range.
static noreturn void reject_reversed(const peg_scanner *s, peg_place bracket, peg_place range) {
  peg_builder *b = s->builder;
  if (peg_line_of(b->model, range) != peg_line_of(b->model, bracket))
    peg_scan_reject(s, bracket, "this class is not closed with \"]\" on its line");
  PEG_REJECT(b, range, "the range %s is reversed; write its ends in order, or \"\\-\" for a hyphen",
             peg_show(b, peg_scan_written(s, range)));
}

static peg_range read_range(peg_scanner *s, peg_place bracket) {
  if (sees_lua_class(*s)) peg_build_remark(s->builder, peg_scan_place(s), PEG_STRING(lua_class));
  peg_written_char first = read_member(s, bracket), last = first;
  if (!peg_scan_sees(s, "-]") && peg_scan_take(s, "-")) last = read_member(s, bracket);
  if (first.code > last.code) reject_reversed(s, bracket, first.place);
  return peg_range_between(s->builder, first, last);
}

static peg_expr *read_class(peg_scanner *s) {
  peg_builder *b = s->builder;
  peg_place start = peg_scan_place(s);
  peg_scan_take(s, "[");
  bool negated = peg_scan_take(s, "^");
  peg_ranges ranges = {0};
  while (!peg_scan_take(s, "]")) PEG_PUSH(b->arena, ranges, read_range(s, start));
  peg_charset set = peg_charset_of(ranges.items, ranges.count);
  set = peg_unicode_fold(b->arena, set, read_fold(s));
  if (negated) set = peg_charset_complement(b->arena, set);
  return peg_build_set(b, start, peg_scan_written(s, start), set);
}

// ---- Expressions -------------------------------------------------------------------------------

static peg_expr *read_group(peg_scanner *s) {
  peg_place bracket = peg_scan_place(s);
  peg_builder_enter(s->builder, bracket);
  peg_scan_take(s, "(");
  skip(s);
  peg_expr *expr = read_choice(s);
  refuse_mistakes(s);
  peg_scan_close(s, ")", bracket);
  peg_builder_leave(s->builder);
  return expr;
}

static bool sees_call(const peg_scanner *s) {
  return peg_is_name_start(peg_scan_peek(s)) && !sees_definition(*s);
}

// Whether a comma stands in the parentheses that come next, before any others do.
static bool sees_several_arguments(peg_scanner ahead) {
  do skip_token(&ahead);
  while (!peg_scan_done(&ahead) && !peg_scan_sees_any(&ahead, ",(){"));
  return peg_scan_sees(&ahead, ",");
}

// `A(b)` is a sequence unless A has parameters.
static bool takes_arguments(const peg_scanner *s, peg_string name) {
  if (peg_map_get(&s->builder->parameter_indices, name) != PEG_NONE) return false;
  uint32_t arity = peg_map_get(s->arities, name);
  return arity == PEG_NONE ? peg_string_equal(name, PEG_STRING("BEHIND")) : arity > 0;
}

static peg_expr *read_call(peg_scanner *s) {
  peg_place start = peg_scan_place(s);
  peg_string name = peg_scan_reference(s, peg_scan_name);
  bool has_arguments = peg_scan_sees(s, "(") && sees_several_arguments(*s);
  if (takes_arguments(s, name)) {
    skip(s);
    has_arguments = peg_scan_sees(s, "(");
  }
  if (has_arguments) return peg_read_use(s, COMMENTS, start, name, read_choice);
  return peg_build_call(s->builder, start, name);
}

static peg_expr *read_primary(peg_scanner *s) {
  peg_builder *b = s->builder;
  peg_place start = peg_scan_place(s);
  if (peg_scan_sees(s, "(")) return read_group(s);
  if (peg_scan_sees(s, "[")) return read_class(s);
  if (peg_scan_sees_any(s, "'\"")) return read_literal(s);
  if (peg_scan_take(s, ".")) return peg_build_terminal(b, PEG_EXPR_ANY, start, PEG_STRING("."));
  if (peg_scan_take(s, "ε")) return peg_build_terminal(b, PEG_EXPR_EMPTY, start, PEG_STRING("ε"));
  if (sees_call(s)) return read_call(s);
  expected(s, "an expression");
}

static bool sees_term(const peg_scanner *s) {
  return peg_scan_sees_any(s, "&!(['\".") || peg_scan_sees(s, "ε") || sees_call(s);
}

static peg_expr *read_sequence(peg_scanner *s) {
  static const peg_term_syntax syntax = {.comments = COMMENTS,
                                         .allows_zero = true,
                                         .has_commits = true,
                                         .not_count = action_block,
                                         .read_primary = read_primary};
  peg_exprs members = {0};
  while (sees_term(s)) PEG_PUSH(s->builder->scratch, members, peg_read_term(s, &syntax));
  if (members.count > 0) return peg_build_joined(s->builder, PEG_EXPR_SEQUENCE, members);
  if (peg_scan_sees_any(s, "?*+")) peg_scan_expected(s, "an expression before the suffix");
  return peg_build_terminal(s->builder, PEG_EXPR_EMPTY, peg_scan_place(s), PEG_STRING("''"));
}

static peg_expr *read_choice(peg_scanner *s) {
  peg_exprs alternatives = {0};
  for (;;) {
    PEG_PUSH(s->builder->scratch, alternatives, read_sequence(s));
    if (peg_scan_sees(s, "/*") || !peg_scan_take(s, "/")) break;
    skip(s);
  }
  return peg_build_joined(s->builder, PEG_EXPR_CHOICE, alternatives);
}

// ---- Rules -------------------------------------------------------------------------------------

// The heads of rules in the other notations, which begin as one of Ford's does.
static void refuse_foreign_head(const peg_scanner *s) {
  static const peg_mistake heads[] = {
      {":", "a rule in Ford's notation is written Name <- expression"},
  };
  if (!peg_scan_sees(s, "::=")) peg_scan_refuse_mistakes(s, heads, PEG_COUNT_OF(heads));
}

static void refuse_pest_body(peg_scanner ahead) {
  peg_place place = peg_scan_place(&ahead);
  if (peg_scan_sees_any(&ahead, "_@$!")) ahead.at++;
  if (peg_scan_sees(&ahead, "{") && !peg_is_digit(ahead.text[ahead.at + 1]))
    peg_scan_reject(&ahead, place,
                    "a body in braces is pest's notation or an action block; "
                    "in Ford's notation the expression follows the arrow");
}

static void read_definition(peg_scanner *s) {
  peg_rule rule = {.place = peg_scan_place(s)};
  rule.name = peg_scan_name(s);
  if (rule.name.length == 0) expected(s, "the name of a rule");
  skip(s);
  peg_read_parameters(s, COMMENTS);
  if (!take_arrow(s)) {
    refuse_foreign_head(s);
    if (peg_scan_sees(s, "::=") || peg_scan_sees(s, "->") || peg_scan_sees(s, "--"))
      refuse_mistakes(s);
    peg_scan_expected(s, "\"<-\" after the name of the rule");
  }
  if (peg_scan_sees(s, "-")) peg_scan_reject(s, peg_scan_place(s), wrong_arrow);
  skip(s);
  refuse_pest_body(*s);
  uint32_t index = peg_build_rule(s->builder, rule);
  peg_build_body(s->builder, index, read_choice(s));
  if (peg_scan_take(s, ";"))
    skip(s);
  else if (!peg_scan_done(s) && !sees_definition(*s))
    expected(s, "an expression or the next rule");
}

// A first source is an expression unless it starts with what can only be the name of a rule.
static bool is_bare(peg_scanner ahead) {
  if (!sees_term(&ahead)) return false;
  peg_string name = peg_scan_reference(&ahead, peg_scan_name);
  skip(&ahead);
  return name.length == 0 || peg_scan_done(&ahead) || peg_scan_sees_any(&ahead, "/*+?^") ||
         peg_is_builtin(ahead.builder, name);
}

static void read_expression(peg_scanner *s) {
  if (peg_scan_done(s)) peg_scan_expected(s, "an expression");
  uint32_t rule = peg_build_expression_rule(s->builder, peg_scan_place(s));
  peg_build_body(s->builder, rule, read_choice(s));
  if (!peg_scan_done(s)) expected(s, "the end of the expression");
}

static void find_arities(peg_scanner s, peg_map *arities) {
  for (skip(&s); !peg_scan_done(&s); skip_token(&s)) {
    peg_scanner head = s, name = s;
    uint32_t arity = peg_skip_head(&head, COMMENTS);
    if (arity != PEG_NONE && sees_arrow(head))
      *peg_map_slot(s.builder->scratch, arities, peg_scan_name(&name)) = arity;
  }
}

void peg_read_ford(peg_builder *b) {
  peg_map arities = {0};
  for (uint32_t source = 0; source < b->model->source_count; source++)
    find_arities(peg_scanner_open(b, source), &arities);
  for (uint32_t source = 0; source < b->model->source_count; source++) {
    peg_scanner s = peg_scanner_open(b, source);
    s.arities = &arities;
    skip(&s);
    if (source == b->derived || (source == 0 && is_bare(s))) read_expression(&s);
    while (!peg_scan_done(&s)) read_definition(&s);
  }
  peg_resolve_with_builtins(b);
  peg_check_loops(b);
}
