// Ford's own notation, and what it says to those who write another.
#include "analysis/check.h"
#include "model/import.h"
#include "notation/builtins.h"
#include "notation/family.h"
#include "notation/notation.h"

enum { COMMENTS = PEG_COMMENTS_HASH | PEG_COMMENTS_SLASHES };

#define FOREIGN(what) what " belongs to another tool's notation; "
#define OR_PASS(names) ", or pass notation = " names

static const char action_block[] =
    FOREIGN("an action block \"{ ... }\"") "remove it and compute values with m:eval" OR_PASS(
        "\"peggy\", \"peglib\", \"leg\" or \"re\"");
static const char wrong_arrow[] = "the arrow in Ford's notation is written \"<-\"";
static const char block_comment[] = "a comment in Ford's notation starts with \"#\" or \"//\"";
static const char directive[] =
    FOREIGN("a directive or an annotation") "remove it" OR_PASS("\"peglib\" or \"leg\"");
static const char capture[] =
    FOREIGN("a capture such as \"< e >\" or \"$e\"") "make e a rule" OR_PASS(
        "\"peglib\", \"leg\" or \"peggy\"");
static const char label[] =
    FOREIGN("a label \"name:\"") "remove it" OR_PASS("\"peggy\" or \"leg\"");
static const char lua_class[] =
    "Ford's notation lacks Lua's classes such as %a and %nl; "
    "write ranges such as [a-z] or a built-in such as ASCII_DIGIT" OR_PASS("\"re\"");
static const char cut[] =
    FOREIGN("a cut or the prefix \"^\"") "remove it, or write a commit as e^name";

static const peg_mistake mistakes[] = {
    {"|",
     "a choice in Ford's notation is written \"/\", not \"|\"; for leg's, pass notation = \"leg\""},
    {"~", FOREIGN("\"~\"") "in Ford's, the members of a sequence stand side by side"},
    {"{", action_block},
    {"/*", block_comment},
    {"--", block_comment},
    {"::=", wrong_arrow},
    {"->", FOREIGN("\"->\"") "the arrow in Ford's is \"<-\", and values come from m:eval"},
    {":", label},
    {"%", directive},
    {"@", FOREIGN("a directive or an annotation") "remove it"},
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

typedef struct {
  peg_reader r;
  peg_map arities; // each rule's count of parameters, which a call must know ahead
} reader;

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

// Passes over a token, and the blanks after it.
static void skip_token(peg_scanner *s) {
  char next = peg_scan_peek(s);
  if (peg_scan_sees_any(s, "'\"["))
    peg_scan_enclosed(s, (char)(next == '[' ? ']' : next));
  else if (peg_scan_name(s).length == 0)
    s->at++;
  skip(s);
}

// Whether one of re's classes, such as %a or %nl, comes next.
static bool sees_lua_class(peg_scanner ahead) {
  if (!peg_scan_take(&ahead, "%")) return false;
  peg_string name = {ahead.text + ahead.at, 0};
  for (; peg_is_alpha(peg_scan_peek(&ahead)); ahead.at++) name.length++;
  return !peg_scan_sees_any(&ahead, "0123456789-\"") &&
         peg_find_re_class(ahead.builder->scratch, name, &(peg_charset){0});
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

// ---- Constructs --------------------------------------------------------------------------------

static PEG_CONSTRUCT(read_literal) {
  peg_expr *literal = peg_read_literal(r, start, NULL);
  if (peg_scan_sees(&r->p.s, "..'"))
    peg_build_remark(r->b, peg_scan_place(&r->p.s),
                     PEG_STRING("\"..\" is any two characters in Ford's notation; "
                                "a range is written [a-z]"));
  return literal;
}

static bool doubt_lua_class(peg_reader *r, PEG_UNUSED peg_class *members) {
  if (sees_lua_class(r->p.s))
    peg_build_remark(r->b, peg_scan_place(&r->p.s), PEG_STRING(lua_class));
  return false;
}

static PEG_CONSTRUCT(read_epsilon) {
  peg_scan_take(&r->p.s, "ε");
  return peg_build_terminal(r->b, PEG_EXPR_EMPTY, start, PEG_STRING("ε"));
}

// Whether a comma stands in the parentheses that come next, before any others do.
static bool sees_several_arguments(peg_scanner ahead) {
  do skip_token(&ahead);
  while (!peg_scan_done(&ahead) && !peg_scan_sees_any(&ahead, ",(){"));
  return peg_scan_sees(&ahead, ",");
}

static bool takes_arguments(const peg_reader *r, peg_string name) {
  if (peg_map_get(&r->b->parameter_indices, name) != PEG_NONE) return false;
  uint32_t arity = peg_map_get(&((const reader *)r)->arities, name);
  if (arity == PEG_NONE) arity = peg_supplied_arity(r->b, name);
  return arity == PEG_NONE ? peg_string_equal(name, PEG_STRING("BEHIND")) : arity > 0;
}

// `A(b)` is a sequence unless A has parameters.
static bool sees_use(const peg_reader *r, peg_scanner ahead) {
  peg_string name = peg_scan_reference(&ahead, peg_scan_name);
  if (name.length == 0) return false;
  if (!takes_arguments(r, name)) return peg_scan_sees(&ahead, "(") && sees_several_arguments(ahead);
  skip(&ahead);
  return peg_scan_sees(&ahead, "(");
}

static PEG_CONSTRUCT(open_use) {
  peg_string name = peg_scan_reference(&r->p.s, peg_scan_name);
  peg_skip(&r->p);
  return peg_open_arguments(&r->p, start, name);
}

static PEG_CONSTRUCT(read_counts) {
  return peg_read_counts(&r->p, start, operand, action_block);
}

static bool sees_commit(const peg_reader *r, PEG_UNUSED peg_scanner after) {
  return peg_sees_commit(&r->p.s);
}

static PEG_CONSTRUCT(read_commit) {
  peg_scan_take(&r->p.s, "^");
  return peg_build_commit(r->b, start, operand, peg_scan_name(&r->p.s));
}

// ---- Rules -------------------------------------------------------------------------------------

static void refuse_pest_body(peg_scanner ahead) {
  skip(&ahead);
  peg_place place = peg_scan_place(&ahead);
  if (peg_scan_sees_any(&ahead, "_@$!")) ahead.at++;
  if (peg_scan_sees(&ahead, "{") && !peg_is_digit(ahead.text[ahead.at + 1]))
    peg_scan_reject(&ahead, place,
                    "a body in braces is pest's notation or an action block; "
                    "in Ford's notation the expression follows the arrow");
}

static void check_head(const peg_scanner *s, bool has_arrow) {
  static const peg_mistake heads[] = {
      {":", "a rule in Ford's notation is written Name <- expression"},
  };
  if (has_arrow) {
    if (peg_scan_sees(s, "-")) peg_scan_reject(s, peg_scan_place(s), wrong_arrow);
    refuse_pest_body(*s);
  } else if (peg_scan_sees(s, "::=") || peg_scan_sees(s, "->") || peg_scan_sees(s, "--")) {
    refuse_mistakes(s);
  } else {
    peg_scan_refuse_mistakes(s, heads, PEG_COUNT_OF(heads));
  }
}

// It is not if it starts with what can only be the name of a rule.
static bool is_bare(const peg_reader *r) {
  peg_scanner ahead = r->p.s;
  peg_string name = peg_scan_reference(&ahead, peg_scan_name);
  skip(&ahead);
  return name.length == 0 || peg_scan_done(&ahead) || peg_scan_sees_any(&ahead, "/*+?^") ||
         peg_is_builtin(r->b, name);
}

static void find_arities(peg_scanner s, peg_map *arities) {
  for (skip(&s); !peg_scan_done(&s); skip_token(&s)) {
    peg_scanner head = s, name = s;
    uint32_t arity = peg_skip_head(&head, COMMENTS);
    if (arity != PEG_NONE && sees_arrow(head))
      *peg_map_slot(s.builder->scratch, arities, peg_scan_name(&name)) = arity;
  }
}

// Some tools open a grammar with a word and a name, as in `package main`. pigeon's has them in
// braces, and is left to be tried as peggy's if its arrow is that one's too.
static void refuse_other_tools(peg_scanner s) {
  skip(&s);
  peg_scanner rules = s;
  bool has_block = peg_scan_token(&s, COMMENTS | PEG_COMMENTS_BLOCK, "{");
  peg_place place = peg_scan_place(&s);
  peg_string word = peg_scan_name(&s);
  bool is_go = peg_string_equal(word, PEG_STRING("package"));
  if (!is_go && (has_block || !peg_string_equal(word, PEG_STRING("grammar")))) return;
  skip(&s);
  if (!peg_is_name_start(peg_scan_peek(&s)) || peg_is_supplied(s.builder, word)) return;
  if (has_block) {
    peg_scan_code(&rules, false);
    skip(&rules);
    while (peg_is_name_start(peg_scan_peek(&rules)) || peg_scan_sees(&rules, "\""))
      skip_token(&rules);
  }
  s.builder->clues.is_certain = !has_block || !peg_scan_sees(&rules, "=");
  PEG_REJECT(s.builder, place, "this looks like a grammar for %s, whose notation is not supported",
             has_block ? "pigeon"
             : is_go   ? "pointlander/peg"
                       : "Canopy, Treetop, Citrus or ANTLR");
}

static const peg_dialect ford = {
    .comments = COMMENTS,
    .arrows = {"<-", "←", "=", ":="},
    .bars = "/",
    .primaries = (const peg_construct[]){{"'", .read = read_literal},
                                         {"\"", .read = read_literal},
                                         {"ε", .read = read_epsilon},
                                         {"", open_use, .fits = sees_use},
                                         {0}},
    .suffixes = (const peg_construct[]){{"{", .read = read_counts},
                                        {"^", read_commit, .fits = sees_commit},
                                        {0}},
    .escapes = PEG_BACKSLASH | PEG_OCTAL,
    .controls = "fnrtv",
    .verbatim = "'\"[]\\-^",
    .fold = PEG_FOLD_UNICODE,
    .read_named_member = doubt_lua_class,
    .has_parameters = true,
    .refuse_mistakes = refuse_mistakes,
    .check_head = check_head,
    .is_bare = is_bare,
};

void peg_read_ford(peg_builder *b) {
  reader r = {.r = {.b = b, .dialect = &ford}};
  refuse_other_tools(peg_scanner_open(b, 0));
  for (uint32_t source = 0; source < b->model->source_count; source++)
    find_arities(peg_scanner_open(b, source), &r.arities);
  peg_read_family(&r.r);
  peg_resolve_with_builtins(b);
  peg_check_loops(b);
}
