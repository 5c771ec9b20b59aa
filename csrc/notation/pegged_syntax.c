// Parses Pegged's text into definitions.
#include "notation/pegged_syntax.h"

#include "model/import.h"
#include "notation/parser.h"
#include "notation/pegged_tokens.h"

typedef struct {
  peg_parser base;
  peg_builder *b;
  peg_pegged *grammar;
  bool predefining;
  // Of the definition being read.
  peg_definition definition;
  bool spaced;
} parser;

static void skip(peg_scanner *s) {
  peg_scan_blanks(s, PEG_COMMENTS_HASH);
}

static bool take(peg_scanner *s, const char *token) {
  return peg_scan_token(s, PEG_COMMENTS_HASH, token);
}

static void refuse_mistakes(const peg_scanner *s) {
  static const char arrow[] = "the arrow in Pegged is written \"<-\"";
  static const peg_mistake mistakes[] = {
      {"=", arrow},
      {"←", arrow},
      {"//", "a comment in Pegged starts with \"#\""},
      {"/*", "a comment in Pegged starts with \"#\""},
      {"`", "a literal in Pegged has single or double quotes; leave out the D string around the "
            "grammar"},
  };
  peg_scan_refuse_mistakes(s, mistakes, PEG_COUNT_OF(mistakes));
}

static noreturn void expected(const peg_scanner *s, const char *what) {
  refuse_mistakes(s);
  peg_scan_expected(s, what);
}

// ---- Terms -------------------------------------------------------------------------------------

static peg_expr *make(parser *p, peg_expr_kind kind, peg_place place, peg_exprs parts) {
  peg_pegged *grammar = p->grammar;
  peg_expr *term = PEG_NEW(p->b->scratch, peg_expr, 1);
  *term = (peg_expr){kind, grammar->heights.count, p->predefining ? PEG_NOWHERE : place,
                     .parts = parts.items, .count = parts.count};
  uint16_t height = peg_height_above(p->b, term, grammar->heights.items);
  PEG_PUSH(p->b->scratch, grammar->heights, height);
  return term;
}

static peg_expr *wrap(parser *p, peg_expr_kind kind, peg_place place, peg_expr *part) {
  peg_expr **parts = peg_arena_copy(p->b->scratch, &part, 1, sizeof(peg_expr *));
  return make(p, kind, place, (peg_exprs){parts, 1, 1});
}

static peg_expr *loop(parser *p, peg_place place, peg_expr *round, uint64_t min) {
  peg_expr *term = wrap(p, PEG_EXPR_REPEAT, place, round);
  term->repeat.min = min;
  term->repeat.max = PEG_UNBOUNDED;
  return term;
}

static peg_expr *join(peg_parser *base, peg_expr_kind kind, peg_exprs parts) {
  parser *p = (parser *)base;
  return parts.count == 1 ? parts.items[0] : make(p, kind, parts.items[0]->place, parts);
}

// A terminal that began at `place` and has just been read.
static peg_expr *make_terminal(parser *p, peg_expr_kind kind, peg_place place) {
  peg_expr *term = make(p, kind, place, (peg_exprs){0});
  term->written = peg_scan_written(&p->base.s, place);
  return term;
}

// Notes how messages show a term that began at `place` and has just been read.
static peg_expr *shown(parser *p, peg_place place, peg_expr *term) {
  if (!term->written.bytes) term->written = peg_scan_written(&p->base.s, place);
  return term;
}

// ---- Looking ahead -----------------------------------------------------------------------------

// Passes over a name, with any plain names in parentheses after it. Returns false, and stops there,
// at anything else within those.
static bool skip_head(peg_scanner *s) {
  if (peg_scan_name(s).length == 0) return false;
  if (!take(s, "(")) return true;
  do {
    if (peg_scan_name(s).length == 0) return false;
    skip(s);
  } while (take(s, ","));
  return peg_scan_take(s, ")");
}

// No expression holds a `<`, or an `=` outside its terminals.
static bool at_definition(peg_scanner s) {
  if (!peg_is_name_start(peg_scan_peek(&s))) return false;
  if (!skip_head(&s)) return peg_scan_sees(&s, "=");
  skip(&s);
  return peg_scan_sees(&s, "<");
}

static bool at_member(const peg_scanner *s) {
  if (peg_is_name_start(peg_scan_peek(s))) return !at_definition(*s);
  return peg_scan_sees_any(s, "&!:;~^%('\"[.");
}

// ---- Expressions -------------------------------------------------------------------------------

static peg_expr *parse_literal(parser *p) {
  peg_place place = peg_scan_place(&p->base.s);
  peg_string text = peg_pegged_literal(&p->base.s);
  peg_fold fold = peg_scan_take(&p->base.s, "i") ? PEG_FOLD_ASCII : PEG_FOLD_NONE;
  for (size_t i = 0; i < text.length && fold == PEG_FOLD_ASCII; i++) {
    bool ascii = (unsigned char)text.bytes[i] <= INT8_MAX;
    if (!ascii && p->b->model->encoding == PEG_UTF8) fold = PEG_FOLD_UNICODE;
  }
  peg_expr *term = make_terminal(p, PEG_EXPR_LITERAL, place);
  term->literal.text = peg_arena_string(p->b->arena, text);
  term->literal.fold = fold;
  return term;
}

static peg_expr *parse_class(parser *p) {
  peg_place place = peg_scan_place(&p->base.s);
  peg_pegged_members members = peg_pegged_class(&p->base.s);
  peg_expr *set = make_terminal(p, PEG_EXPR_SET, place);
  set->set = members.set;
  peg_exprs choices = {0};
  for (uint32_t i = 0; i < members.wide.count; i++) {
    peg_expr *literal = make(p, PEG_EXPR_LITERAL, place, (peg_exprs){0});
    literal->written = set->written;
    literal->literal.text = peg_arena_string(p->b->arena, members.wide.items[i]);
    PEG_PUSH(p->b->scratch, choices, literal);
  }
  PEG_PUSH(p->b->scratch, choices, set);
  return join(&p->base, PEG_EXPR_CHOICE, choices);
}

static peg_expr *make_call(parser *p, peg_place place, peg_string name, peg_exprs arguments) {
  peg_expr *term = make(p, PEG_EXPR_CALL, place, arguments);
  term->written = term->callee = name;
  return term;
}

static peg_expr *close_argument(peg_parser *base, const peg_level *level, peg_expr *argument) {
  parser *p = (parser *)base;
  peg_level next = {close_argument, level->start, .name = level->name, .held = level->held};
  PEG_PUSH(p->b->scratch, next.held, shown(p, level->inside, argument));
  if (take(&p->base.s, ",")) return peg_open_level(base, next);
  if (!peg_scan_take(&p->base.s, ")")) peg_scan_expected(&p->base.s, "\",\" or \")\"");
  return make_call(p, next.start, next.name, next.held);
}

static bool at_qualified_name(const peg_scanner *s) {
  return peg_scan_sees(s, ".") && peg_is_name_start(s->text[s->at + 1]);
}

// The name after the grammar's own, which has been read as `qualifier`.
static peg_string parse_qualified(parser *p, peg_place place, peg_string qualifier) {
  peg_scan_expect(&p->base.s, ".");
  peg_string name = peg_scan_name(&p->base.s);
  if (!peg_string_equal(qualifier, p->grammar->name) || at_qualified_name(&p->base.s)) {
    PEG_REJECT(
        p->b, place,
        "\"%s\" is a rule of another grammar, which cannot be called; if the \".\" is for any "
        "character, put a space beside it",
        peg_show(p->b, peg_scan_written(&p->base.s, place)));
  }
  return name;
}

static peg_expr *parse_name(parser *p) {
  peg_place place = peg_scan_place(&p->base.s);
  peg_string name = peg_scan_name(&p->base.s);
  uint32_t parameter = peg_map_get(&p->b->parameter_indices, name);
  if (peg_scan_sees_qualifier(&p->base.s) && peg_is_prefix(p->b, name)) {
    p->base.s.at = place.offset;
    name = peg_scan_reference(&p->base.s, peg_scan_name);
  } else if (at_qualified_name(&p->base.s)) {
    name = parse_qualified(p, place, name);
  } else if (parameter != PEG_NONE) {
    if (peg_scan_sees(&p->base.s, "(")) {
      PEG_REJECT(
          p->b, place,
          "the parameter \"%s\" takes no arguments; for a sequence, put a space before \"(\"",
          peg_show(p->b, name));
    }
    peg_expr *term = make_terminal(p, PEG_EXPR_PARAMETER, place);
    term->parameter = parameter;
    return term;
  }
  if (!take(&p->base.s, "(")) return make_call(p, place, name, (peg_exprs){0});
  return peg_open_level(&p->base, (peg_level){close_argument, place, .name = name});
}

static peg_expr *close_group(peg_parser *base, const peg_level *level, peg_expr *group) {
  refuse_mistakes(&base->s);
  peg_scan_close(&base->s, ")", level->start);
  return group;
}

static peg_expr *parse_primary(parser *p) {
  peg_scanner *s = &p->base.s;
  peg_place place = peg_scan_place(s);
  if (peg_scan_sees_any(s, "'\"")) return parse_literal(p);
  if (peg_scan_sees(s, "[")) return parse_class(p);
  if (peg_scan_take(s, ".")) return make_terminal(p, PEG_EXPR_ANY, place);
  if (take(s, "(")) return peg_open_level(&p->base, (peg_level){close_group, .start = place});
  if (at_definition(*s)) {
    PEG_REJECT(p->b, ((peg_place){s->source, s->token_end}),
               "expected an expression before the next rule");
  }
  if (!peg_is_name_start(peg_scan_peek(s))) expected(s, "an expression");
  return parse_name(p);
}

static bool parse_action(parser *p) {
  if (!peg_scan_sees(&p->base.s, "{")) return false;
  PEG_PUSH(p->b->scratch, p->definition.actions, peg_scan_place(&p->base.s));
  peg_pegged_skip_action(&p->base.s);
  skip(&p->base.s);
  return true;
}

static peg_expr *parse_suffixes(peg_parser *base, peg_place place, peg_expr *term) {
  parser *p = (parser *)base;
  skip(&p->base.s);
  if (p->spaced) term = wrap(p, PEG_PEGGED_SPACED, place, term);
  for (;;) {
    if (take(&p->base.s, "?"))
      term = wrap(p, PEG_EXPR_OPTIONAL, place, term);
    else if (take(&p->base.s, "*"))
      term = loop(p, place, term, 0);
    else if (take(&p->base.s, "+"))
      term = loop(p, place, term, 1);
    else if (!parse_action(p))
      return term;
  }
}

// Consumes a prefix that shapes the tree, or the same mark at the end of an arrow.
static bool take_shape(peg_scanner *s, peg_expr_kind *kind) {
  if (take(s, ":") || take(s, ";"))
    *kind = PEG_PEGGED_DISCARD;
  else if (take(s, "~"))
    *kind = PEG_PEGGED_FUSE;
  else if (take(s, "%"))
    *kind = PEG_PEGGED_PROPAGATE;
  else if (take(s, "^"))
    *kind = PEG_PEGGED_KEEP;
  else
    return false;
  return true;
}

static peg_expr *close_prefix(peg_parser *base, const peg_level *level, peg_expr *operand) {
  parser *p = (parser *)base;
  if (level->kind == PEG_EXPR_AND || level->kind == PEG_EXPR_NOT) shown(p, level->inside, operand);
  return wrap(p, level->kind, level->start, operand);
}

static peg_expr *parse_member(peg_parser *base) {
  peg_scanner *s = &base->s;
  peg_level level = {close_prefix, peg_scan_place(s), .is_prefix = true, .kind = PEG_EXPR_AND};
  if (take(s, "!"))
    level.kind = PEG_EXPR_NOT;
  else if (!take(s, "&") && !take_shape(s, &level.kind))
    return parse_primary((parser *)base);
  return peg_open_level(base, level);
}

static peg_next find_next(peg_parser *base, peg_level *level) {
  peg_scanner *s = &base->s;
  bool is_first = level->alternatives.count == 0;
  if (is_first && level->members.count == 0) level->is_longest = !take(s, "/") && take(s, "|");
  if (level->members.count == 0 || at_member(s)) return PEG_NEXT_MEMBER;
  if (is_first && peg_scan_sees(s, "|")) level->is_longest = true;
  if (peg_scan_sees(s, "/")) refuse_mistakes(s);
  if (take(s, level->is_longest ? "|" : "/")) return PEG_NEXT_ALTERNATIVE;
  if (peg_scan_sees_any(s, "/|"))
    PEG_REJECT(s->builder, peg_scan_place(s),
               "\"/\" and \"|\" cannot be mixed without parentheses");
  return PEG_NEXT_NOTHING;
}

static const peg_syntax syntax = {find_next, parse_member, parse_suffixes, join};

// ---- Definitions -------------------------------------------------------------------------------

static void parse_parameter(parser *p) {
  peg_definition *definition = &p->definition;
  peg_place place = peg_scan_place(&p->base.s);
  peg_string name = peg_scan_name(&p->base.s);
  if (name.length == 0) peg_scan_expected(&p->base.s, "the name of a parameter");
  skip(&p->base.s);
  peg_expr *fallback = NULL;
  if (take(&p->base.s, "=")) {
    peg_place start = peg_scan_place(&p->base.s);
    fallback = shown(p, start, peg_parse(&p->base));
  } else if (definition->required++ < definition->defaults.count) {
    PEG_REJECT(p->b, place, "the parameter \"%s\" needs a default, as an earlier one has one",
               peg_show(p->b, name));
  }
  peg_build_parameter(p->b, place, name);
  PEG_PUSH(p->b->scratch, definition->defaults, fallback);
}

// The arrow and what follows it.
static peg_expr *parse_body(parser *p) {
  peg_scanner *s = &p->base.s;
  if (!peg_scan_take(s, "<")) expected(s, "an arrow such as \"<-\"");
  peg_expr_kind shape = PEG_PEGGED_DISCARD;
  p->definition.silent = peg_scan_sees(s, ":");
  bool shaped = take_shape(s, &shape);
  p->spaced = !shaped && !take(s, "-") && !parse_action(p);
  if (p->spaced) skip(s);
  peg_expr *body = peg_parse(&p->base);
  return shaped ? wrap(p, shape, body->place, body) : body;
}

static void begin_definition(parser *p) {
  p->definition =
      (peg_definition){.place = p->predefining ? PEG_NOWHERE : peg_scan_place(&p->base.s)};
  p->spaced = false;
}

// Keeps the text from `start` to here.
static void add_passage(parser *p, uint32_t start) {
  const peg_definition *d = &p->definition;
  if (p->predefining) return;
  peg_passage passage = {
      d->name, {p->base.s.text + start, p->base.s.at - start}, d->defaults.count, d->bare};
  PEG_PUSH(p->b->arena, p->grammar->passages, passage);
}

static void end_definition(parser *p) {
  add_passage(p, p->definition.place.offset);
  PEG_PUSH(p->b->scratch, p->grammar->definitions, p->definition);
  peg_forget_parameters(p->b);
}

static void parse_definition(parser *p) {
  peg_scanner *s = &p->base.s;
  begin_definition(p);
  p->definition.name = peg_scan_name(s);
  if (p->definition.name.length == 0) expected(s, "the name of a rule");
  if (take(s, "(")) {
    do parse_parameter(p);
    while (take(s, ","));
    if (!peg_scan_take(s, ")")) peg_scan_expected(s, "\",\" or \")\"");
  }
  skip(s);
  p->definition.body = parse_body(p);
  end_definition(p);
}

static void parse_definitions(parser *p) {
  while (!peg_scan_done(&p->base.s)) {
    parse_definition(p);
    if (!peg_scan_done(&p->base.s) && !at_definition(p->base.s))
      expected(&p->base.s, "an expression or the next rule");
  }
}

static void parse_bare_expression(parser *p, peg_string name) {
  begin_definition(p);
  p->definition.name = name;
  p->definition.bare = true;
  p->definition.body = peg_parse(&p->base);
  if (!peg_scan_done(&p->base.s)) expected(&p->base.s, "the end of the expression");
  end_definition(p);
}

// `A :B` is an expression, so a colon that stands apart from the name must have rules after it.
static bool parse_header(parser *p) {
  peg_scanner s = p->base.s;
  if (!skip_head(&s)) return false;
  bool attached = peg_scan_sees(&s, ":") && !peg_scan_sees(&s, "::");
  skip(&s);
  if (!take(&s, ":") || !(attached || peg_scan_done(&s) || at_definition(s))) return false;
  peg_string name = peg_scan_name(&p->base.s);
  if (peg_scan_sees(&p->base.s, "(")) {
    PEG_REJECT(p->b, peg_scan_place(&p->base.s),
               "a grammar cannot have parameters, though its rules can");
  }
  if (!p->grammar->name.bytes) p->grammar->name = name;
  p->base.s = s;
  return true;
}

void peg_pegged_parse(peg_pegged *grammar, uint32_t source) {
  peg_builder *b = grammar->builder;
  parser p = {{peg_scanner_open(b, source), .syntax = &syntax}, b, .grammar = grammar};
  p.base.s.unicode_escapes = true;
  uint32_t start = p.base.s.at;
  skip(&p.base.s);
  bool has_header = source != b->derived && parse_header(&p);
  if (source == 0) add_passage(&p, start);
  if (source == b->derived)
    parse_bare_expression(&p, (peg_string){0});
  else if (has_header || source > 0 || peg_scan_done(&p.base.s) || at_definition(p.base.s))
    parse_definitions(&p);
  else
    parse_bare_expression(&p, PEG_STRING("start"));
}

// ---- Predefined rules --------------------------------------------------------------------------

// They are spelt out, since a grammar that hides one of them must not change the others. Spacing
// alone is meant to follow the grammar.
#define BLANKS " [ \\t\\x0B\\r\\n]* "
#define IDENTIFIER " [a-zA-Z_] [a-zA-Z_0-9]* "
static const char predefined[] = "eol <- '\\r\\n' / '\\n' / '\\r'\n"
                                 "endOfLine <- '\\r\\n' / '\\n' / '\\r'\n"
                                 "space <- [ \\t\\x0B]\n"
                                 "spaces <- [ \\t\\x0B]+\n"
                                 "tab <- '\\t'\n"
                                 "blank <- '\\r\\n' / [ \\t\\x0B\\r\\n]\n"
                                 "spacing <-" BLANKS "\n"
                                 "Spacing <: spacing\n"
                                 "digit <- [0-9]\n"
                                 "digits <- [0-9]+\n"
                                 "hexDigit <- [0-9a-fA-F]\n"
                                 "alpha <- [a-z]\n"
                                 "Alpha <- [A-Z]\n"
                                 "ident <-" IDENTIFIER "\n"
                                 "identifier <-" IDENTIFIER "\n"
                                 "qualifiedIdentifier <-" IDENTIFIER "('.'" IDENTIFIER ")*\n"
                                 "quote <- \"'\"\n"
                                 "doublequote <- '\"'\n"
                                 "backquote <- '`'\n"
                                 "slash <- '/'\n"
                                 "backslash <- '\\\\'\n"
                                 "list(e, s) <-" BLANKS "e (:s* e :s*)*" BLANKS "\n"
                                 "list0(e, s) <-" BLANKS "(e (:s* e :s*)*)?" BLANKS;

static const struct {
  const char *name;
  peg_expr_kind kind;
} primitives[] = {
    {"any", PEG_EXPR_ANY}, {"eps", PEG_EXPR_EMPTY},      {"fail", PEG_EXPR_FAIL},
    {"eoi", PEG_EXPR_END}, {"endOfInput", PEG_EXPR_END}, {"wordBoundary", PEG_EXPR_WORD_BOUNDARY},
};

void peg_pegged_predefine(peg_pegged *grammar) {
  peg_builder *b = grammar->builder;
  peg_scanner text = {.builder = b, .text = predefined, .length = sizeof predefined - 1};
  parser p = {{text, .syntax = &syntax}, b, grammar, .predefining = true};
  parse_definitions(&p);
  for (size_t i = 0; i < PEG_COUNT_OF(primitives); i++) {
    begin_definition(&p);
    p.definition.name = (peg_string){primitives[i].name, strlen(primitives[i].name)};
    p.definition.body = make(&p, primitives[i].kind, PEG_NOWHERE, (peg_exprs){0});
    PEG_PUSH(b->scratch, grammar->definitions, p.definition);
  }
}
