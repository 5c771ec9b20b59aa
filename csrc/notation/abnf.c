// Reads ABNF: RFC 5234, with the case-sensitive strings of RFC 7405 and the lists of RFC 9110.
#include "model/import.h"
#include "notation/abnf_layout.h"
#include "notation/notation.h"
#include "notation/parser.h"
#include "text/charset.h"
#include "text/utf8.h"

static const struct {
  const char *name, *body;
} core_rules[] = {
    {"ALPHA", "%x41-5A / %x61-7A"},
    {"BIT", "%x30-31"},
    {"CHAR", "%x01-7F"},
    {"CR", "%x0D"},
    {"CRLF", "CR LF"},
    {"CTL", "%x00-1F / %x7F"},
    {"DIGIT", "%x30-39"},
    {"DQUOTE", "%x22"},
    {"HEXDIG", "DIGIT / %x41-46 / %x61-66"},
    {"HTAB", "%x09"},
    {"LF", "%x0A"},
    {"LWSP", "*(WSP / CRLF WSP)"},
    {"OCTET", "%x00-FF"},
    {"SP", "%x20"},
    {"VCHAR", "%x21-7E"},
    {"WSP", "SP / HTAB"},
};

// What people bring from other notations, by the text that gives it away.
static const struct {
  const char *text, *advice;
} mistakes[] = {
    {"|", "ABNF separates alternatives with \"/\", not \"|\""},
    {":=", "ABNF defines a rule with \"=\", not \":=\""},
    {"::=", "ABNF defines a rule with \"=\", not \"::=\""},
    {"<-", "ABNF defines a rule with \"=\", not \"<-\""},
    {"'", "ABNF puts strings in double quotes"},
    {"_", "a name in ABNF has letters, digits and hyphens, but no \"_\""},
    {"+", "ABNF writes one or more as 1*element"},
    {"?", "ABNF writes an option as [element]"},
};

typedef struct {
  peg_parser p;
  peg_builder *b;
  uint32_t indentation;                    // of the rule being read
  PEG_LIST(peg_exprs) alternatives;        // for each rule, since "=/" may add more
  uint32_t core[PEG_COUNT_OF(core_rules)]; // the index of each that is in use, plus one
} reader;

// Moves to the rule's next token, if it has one.
static bool more(reader *r) {
  return peg_abnf_continues(&r->p.s, r->indentation);
}

static bool take(reader *r, const char *token) {
  return more(r) && peg_scan_take(&r->p.s, token);
}

static peg_string text_since(const reader *r, peg_place start) {
  return (peg_string){r->p.s.text + start.offset, r->p.s.at - start.offset};
}

static noreturn void reject_next(reader *r, const char *expected) {
  if (!more(r))
    PEG_REJECT(r->b, peg_scan_place(&r->p.s), "expected %s, found the end of the rule", expected);
  for (size_t i = 0; i < PEG_COUNT_OF(mistakes); i++)
    if (peg_scan_sees(&r->p.s, mistakes[i].text))
      PEG_REJECT(r->b, peg_scan_place(&r->p.s), "%s", mistakes[i].advice);
  peg_scan_expected(&r->p.s, expected);
}

// ---- Terminals ---------------------------------------------------------------------------------

// The scanner is at the opening quote.
static peg_expr *read_string(reader *r, peg_place place, bool fold) {
  peg_scanner *s = &r->p.s;
  peg_string text = {s->text + ++s->at, 0};
  bool has_letter = false;
  for (; !peg_scan_take(s, "\""); text.length++) {
    if (peg_scan_done(s) || peg_scan_sees_any(s, "\r\n"))
      PEG_REJECT(r->b, place, "this string has no closing quote");
    peg_place at = peg_scan_place(s);
    uint32_t code = peg_scan_char(s);
    if (code < ' ' || code > '~')
      PEG_REJECT(r->b, at, "a string in ABNF holds printable ASCII only; write %%x%02X outside it",
                 (unsigned)code);
    has_letter |= peg_is_alpha((char)code);
  }
  return peg_build_literal(r->b, place, text_since(r, place), text,
                           fold && has_letter ? PEG_FOLD_ASCII : PEG_FOLD_NONE);
}

// The end of a range may lie beyond Unicode, and is then clipped.
static uint32_t read_number(reader *r, unsigned base, bool ends_range) {
  peg_place place = peg_scan_place(&r->p.s);
  uint64_t value;
  if (peg_scan_digits(&r->p.s, base, UINT32_MAX, &value) == 0 ||
      peg_is_name_part(peg_scan_peek(&r->p.s))) {
    const char *digit = base == 10 ? "a decimal digit" : "a hexadecimal digit";
    peg_scan_expected(&r->p.s, base == 2 ? "a binary digit" : digit);
  }
  if (value > PEG_MAX_SCALAR && !ends_range)
    PEG_REJECT(r->b, place, "this value is above %%x10FFFF, the last code point");
  return value > PEG_MAX_SCALAR ? PEG_MAX_SCALAR : (uint32_t)value;
}

// A range may run over what cannot occur, but a single value like that is a mistake.
static void check_value(reader *r, peg_place place, uint32_t code) {
  if (r->b->model->encoding == PEG_BYTES && code > 0xFF)
    PEG_REJECT(r->b, place, "%%x%X is not a byte, and the encoding is \"bytes\"", (unsigned)code);
  if (!peg_is_scalar(code))
    PEG_REJECT(r->b, place, "%%x%X is a surrogate, which UTF-8 cannot hold", (unsigned)code);
}

static peg_expr *read_series(reader *r, peg_place place, unsigned base, uint32_t code) {
  peg_bytes text = {0};
  for (;; code = read_number(r, base, false)) {
    check_value(r, place, code);
    peg_add_char(r->b, &text, (peg_written_char){code, true, place});
    if (!peg_scan_take(&r->p.s, ".")) break;
  }
  return peg_build_literal(r->b, place, text_since(r, place), (peg_string){text.items, text.count},
                           PEG_FOLD_NONE);
}

static peg_expr *read_range(reader *r, peg_place place, unsigned base, uint32_t first) {
  uint32_t last = first;
  if (peg_scan_take(&r->p.s, "-"))
    last = read_number(r, base, true);
  else
    check_value(r, place, first);
  if (last < first)
    PEG_REJECT(r->b, place, "the range %s runs backwards", peg_show(r->b, text_since(r, place)));
  return peg_build_set(r->b, place, text_since(r, place),
                       peg_charset_range(r->b->arena, first, last));
}

static peg_expr *read_numeric(reader *r, peg_place place, unsigned base) {
  uint32_t first = read_number(r, base, false);
  peg_expr *expr = (peg_scan_sees(&r->p.s, ".") ? read_series : read_range)(r, place, base, first);
  if (peg_scan_sees_any(&r->p.s, ".-"))
    PEG_REJECT(r->b, peg_scan_place(&r->p.s), "a value is one range or one series, not a mixture");
  return expr;
}

// The scanner is just after the percent sign.
static peg_expr *read_prefixed(reader *r, peg_place place) {
  peg_scanner *s = &r->p.s;
  if (!peg_scan_sees_any(s, "bdxsiBDXSI")) peg_scan_expected(s, "b, d, x, s or i after \"%\"");
  int letter = s->text[s->at++] | 0x20;
  if (letter == 'b') return read_numeric(r, place, 2);
  if (letter == 'd') return read_numeric(r, place, 10);
  if (letter == 'x') return read_numeric(r, place, 16);
  if (!peg_scan_sees(s, "\"")) peg_scan_expected(s, "a string in double quotes");
  return read_string(r, place, letter == 'i');
}

// RFCs wrap long prose, so it may go on to a continuation line.
static peg_expr *read_prose(reader *r, peg_place place) {
  peg_bytes written = {0};
  PEG_PUSH(r->b->arena, written, '<');
  while (!peg_scan_take(&r->p.s, ">")) {
    bool wraps = peg_scan_done(&r->p.s) || peg_scan_sees_any(&r->p.s, "\r\n");
    if (wraps && !more(r)) PEG_REJECT(r->b, place, "this prose has no closing \">\"");
    PEG_PUSH(r->b->arena, written, wraps ? ' ' : r->p.s.text[r->p.s.at++]);
  }
  PEG_PUSH(r->b->arena, written, '>');
  return peg_build_terminal(r->b, PEG_EXPR_PROSE, place,
                            (peg_string){written.items, written.count});
}

// ---- Expressions -------------------------------------------------------------------------------

static const peg_syntax syntax;

static bool sees_element(const peg_scanner *s) {
  return peg_is_alpha(peg_scan_peek(s)) || peg_scan_sees_any(s, "([\"%<");
}

static bool sees_count(const peg_scanner *s) {
  return peg_scan_sees_any(s, "0123456789*#");
}

static void move_to(peg_expr *expr, peg_place place) {
  expr->place = place;
  for (uint32_t i = 0; i < expr->count; i++) move_to(expr->parts[i], place);
}

// ABNF that has no text of its own in the grammar, and so takes the place of its use.
static peg_expr *read_implied(peg_builder *b, const char *text, peg_place place) {
  peg_scanner s = {.builder = b, .text = text, .length = (uint32_t)strlen(text)};
  peg_expr *body = peg_parse(&(reader){{s, .syntax = &syntax}, b, .indentation = PEG_NONE}.p);
  move_to(body, place);
  return body;
}

// A comma with the blanks around it, and any empty elements after it.
#define COMMAS "*(%x20 / %x09) \",\" *(%x20 / %x09 / \",\")"

// RFC 9110's list as a recipient accepts it (section 5.6.1.2), where empty elements do not count:
// 1#e is [COMMAS] e *(COMMAS e) [COMMAS].
static peg_expr *build_list(peg_builder *b, peg_place place, peg_expr *element, uint64_t min,
                            uint64_t max) {
  peg_expr *leading = read_implied(b, "[" COMMAS "]", place);
  if (max == 0) return leading;
  peg_expr *later[] = {read_implied(b, COMMAS, place), peg_build_copy(b, element)};
  peg_expr *rounds = peg_build_repeat(b, place, peg_build_sequence(b, place, later, 2),
                                      min > 0 ? min - 1 : 0, max == PEG_UNBOUNDED ? max : max - 1);
  peg_expr *members[] = {element, rounds, peg_build_copy(b, leading)};
  peg_expr *elements = peg_build_sequence(b, place, members, 3);
  if (min == 0) elements = peg_build_unary(b, PEG_EXPR_OPTIONAL, place, elements);
  return peg_build_sequence(b, place, (peg_expr *[]){leading, elements}, 2);
}

static noreturn void reject_loose_count(reader *r, peg_place place) {
  PEG_REJECT(r->b, place, "a count goes directly before what it repeats, as in *DIGIT or 2DIGIT");
}

static peg_expr *close_repetition(peg_parser *p, const peg_level *level, peg_expr *element) {
  bool is_list = level->kind == PEG_EXPR_SEQUENCE;
  return (is_list ? build_list : peg_build_repeat)(p->s.builder, level->start, element, level->min,
                                                   level->max);
}

static peg_expr *open_repetition(reader *r) {
  peg_scanner *s = &r->p.s;
  peg_place place = peg_scan_place(s);
  uint64_t min, max;
  if (!peg_scan_count(s, &min)) min = 0;
  bool is_list = peg_scan_take(s, "#");
  if (!is_list && !peg_scan_take(s, "*"))
    max = min;
  else if (!peg_scan_count(s, &max))
    max = PEG_UNBOUNDED;
  if (max < min)
    PEG_REJECT(r->b, place, "the count %s runs backwards", peg_show(r->b, text_since(r, place)));
  if (!sees_element(s)) reject_loose_count(r, place);
  return peg_open_level(&r->p,
                        (peg_level){close_repetition, place, .is_prefix = true, .is_free = true,
                                    .kind = is_list ? PEG_EXPR_SEQUENCE : PEG_EXPR_REPEAT,
                                    .min = min, .max = max});
}

static peg_expr *close_bracket(peg_parser *p, const peg_level *level, peg_expr *inside) {
  reader *r = (reader *)p;
  bool optional = *level->closing == ']';
  if (!take(r, level->closing)) reject_next(r, optional ? "\"]\"" : "\")\"");
  return optional ? peg_build_unary(r->b, PEG_EXPR_OPTIONAL, level->start, inside) : inside;
}

static peg_expr *read_element(peg_parser *p) {
  reader *r = (reader *)p;
  peg_scanner *s = &p->s;
  if (!more(r) || !(sees_element(s) || sees_count(s))) reject_next(r, "an element");
  if (sees_count(s)) return open_repetition(r);
  peg_place place = peg_scan_place(s);
  if (peg_scan_take(s, "("))
    return peg_open_level(p, (peg_level){close_bracket, place, .closing = ")"});
  if (peg_scan_take(s, "["))
    return peg_open_level(p, (peg_level){close_bracket, place, .closing = "]"});
  if (peg_scan_take(s, "%")) return read_prefixed(r, place);
  if (peg_scan_take(s, "<")) return read_prose(r, place);
  if (peg_scan_sees(s, "\"")) return read_string(r, place, true);
  return peg_build_call(r->b, place, peg_scan_reference(s, peg_abnf_name));
}

// Published grammars sometimes leave out the blank between two elements. Before a count that would
// turn a regular expression's `a*b` into `a *b`.
static peg_expr *end_element(peg_parser *p, PEG_UNUSED peg_place start, peg_expr *element) {
  if (sees_count(&p->s)) reject_loose_count((reader *)p, peg_scan_place(&p->s));
  return element;
}

static peg_next find_next(peg_parser *p, peg_level *level) {
  reader *r = (reader *)p;
  if (level->members.count == 0 || (more(r) && (sees_element(&p->s) || sees_count(&p->s))))
    return PEG_NEXT_MEMBER;
  return take(r, "/") ? PEG_NEXT_ALTERNATIVE : PEG_NEXT_NOTHING;
}

static const peg_syntax syntax = {find_next, read_element, .read_suffixes = end_element};

// ---- The core rules ----------------------------------------------------------------------------

static uint32_t find_core_rule(peg_string name) {
  for (uint32_t i = 0; i < PEG_COUNT_OF(core_rules); i++) {
    const char *core = core_rules[i].name;
    size_t same = 0;
    while (same < name.length && core[same] == (name.bytes[same] & ~0x20)) same++;
    if (same == name.length && core[same] == 0) return i;
  }
  return PEG_NONE;
}

static peg_expr *resolve_core_rule(peg_builder *b, void *context, peg_string name,
                                   peg_place place) {
  reader *r = context;
  uint32_t core = find_core_rule(name);
  if (core == PEG_NONE) return NULL;
  if (r->core[core] == 0) {
    peg_rule rule = {peg_string_of(core_rules[core].name),
                     read_implied(b, core_rules[core].body, place), PEG_NOWHERE,
                     .origin = PEG_RULE_BUILTIN, .silent = true};
    r->core[core] = peg_build_rule(b, rule) + 1;
  }
  return peg_build_call_of(b, place, r->core[core] - 1);
}

static void offer_core_rules(peg_nearest *nearest) {
  for (size_t i = 0; i < PEG_COUNT_OF(core_rules); i++)
    peg_nearest_offer(nearest, peg_string_of(core_rules[i].name));
}

// ---- Prose that names a rule -------------------------------------------------------------------

static peg_string name_in(const peg_expr *prose) {
  peg_scanner s = {
      .text = prose->written.bytes, .length = (uint32_t)prose->written.length, .at = 1};
  return peg_scan_reference(&s, peg_abnf_name);
}

// The imported rule of this name, with or without a prefix, or PEG_NONE.
static uint32_t find_imported(peg_builder *b, peg_string name) {
  uint32_t rule = peg_find_supplied(b, name);
  for (size_t i = 0; i < b->options->imports.count && rule == PEG_NONE; i++) {
    const char *prefix = b->options->imports.items[i].name.bytes;
    if (prefix)
      rule = peg_find_supplied(
          b, peg_arena_format(b->scratch, "%s::%.*s", prefix, (int)name.length, name.bytes));
  }
  return rule;
}

// RFC 5234 allows angle brackets around a name. `own` is the rule that `expr` is part of.
static PEG_NOINLINE peg_expr *unbracket_prose(peg_builder *b, uint32_t own, peg_expr *expr) {
  peg_string name = name_in(expr);
  uint32_t rule = peg_builder_find(b, name);
  bool known =
      rule != PEG_NONE ? rule != own : peg_is_supplied(b, name) || find_core_rule(name) != PEG_NONE;
  return known && name.length + 2 == expr->written.length ? peg_build_call(b, expr->place, name)
                                                          : expr;
}

static peg_expr *unbracket(peg_builder *b, uint32_t own, peg_expr *expr) {
  for (uint32_t i = 0; i < expr->count; i++) expr->parts[i] = unbracket(b, own, expr->parts[i]);
  return expr->kind == PEG_EXPR_PROSE ? unbracket_prose(b, own, expr) : expr;
}

// `host = <host, see [URI]>` is the imported rule, and so makes one node and not two.
static void bind_prose(peg_builder *b, uint32_t rule) {
  peg_expr *body = unbracket(b, rule, b->model->rules[rule].body);
  uint32_t imported = body->kind == PEG_EXPR_PROSE ? find_imported(b, name_in(body)) : PEG_NONE;
  if (imported != PEG_NONE) {
    bool is_namesake = peg_builder_find(b, b->model->rules[imported].name) == rule;
    body = is_namesake ? peg_build_copy(b, b->model->rules[imported].body)
                       : peg_build_call_of(b, body->place, imported);
  }
  peg_build_body(b, rule, body);
}

// ---- Rules -------------------------------------------------------------------------------------

static peg_exprs *start_alternatives(reader *r, uint32_t rule) {
  while (r->alternatives.count <= rule) PEG_PUSH(r->b->scratch, r->alternatives, (peg_exprs){0});
  r->alternatives.items[rule].count = 0;
  return &r->alternatives.items[rule];
}

static peg_exprs *define(reader *r, peg_string name, peg_place place) {
  return start_alternatives(r, peg_build_rule(r->b, (peg_rule){.name = name, .place = place}));
}

// Adding to a core rule makes it the grammar's own.
static peg_exprs *reopen(reader *r, peg_string name, peg_place place) {
  uint32_t rule = peg_builder_find(r->b, name), core = find_core_rule(name);
  if (rule != PEG_NONE) return &r->alternatives.items[rule];
  for (size_t i = 0; i < r->b->options->imports.count; i++) {
    const peg_setting *import = &r->b->options->imports.items[i];
    if (!import->name.bytes && peg_import_defines(r->b, import, name))
      PEG_REJECT(r->b, place,
                 "\"%s\" cannot add to %s, which is a rule of \"%s\"; extend that grammar instead",
                 peg_show(r->b, r->b->options->name), peg_show(r->b, name),
                 peg_show(r->b, import->text));
  }
  if (core == PEG_NONE)
    PEG_REJECT(r->b, place, "\"=/\" adds to a rule, but %s has not been defined with \"=\"",
               peg_show(r->b, name));
  peg_exprs *alternatives = define(r, name, place);
  PEG_PUSH(r->b->scratch, *alternatives, read_implied(r->b, core_rules[core].body, place));
  return alternatives;
}

static void read_body(reader *r, peg_exprs *alternatives) {
  peg_exprs added = peg_parse_alternatives(&r->p);
  for (uint32_t i = 0; i < added.count; i++) PEG_PUSH(r->b->scratch, *alternatives, added.items[i]);
  if (more(r)) reject_next(r, "an element, \"/\" or the end of the rule");
}

static void read_rule(reader *r) {
  peg_place place = peg_scan_place(&r->p.s);
  if (r->b->model->rule_count > 0 && peg_scan_sees_any(&r->p.s, "/()[]\"%*"))
    PEG_REJECT(r->b, place, "a line that continues a rule must be indented more than its name");
  if (peg_abnf_sees_stray_line(r->p.s))
    PEG_REJECT(r->b, place,
               "this line has no \"=\"; indent it if it continues a rule, or else delete it");
  peg_string name = peg_abnf_name(&r->p.s);
  if (name.length == 0) peg_scan_expected(&r->p.s, "the name of a rule");
  if (!take(r, "=")) reject_next(r, "\"=\" after the name of a rule");
  read_body(r, (peg_scan_take(&r->p.s, "/") ? reopen : define)(r, name, place));
}

static void read_source(reader *r, uint32_t source) {
  r->p.s = peg_scanner_open(r->b, source);
  r->indentation = peg_abnf_skip(&r->p.s);
  bool bare = source == 0 && !peg_scan_done(&r->p.s) && !peg_abnf_has_definition(r->p.s);
  if (bare || source == r->b->derived) {
    r->indentation = PEG_NONE;
    read_body(r, start_alternatives(r, peg_build_expression_rule(r->b, peg_scan_place(&r->p.s))));
    return;
  }
  for (; !peg_scan_done(&r->p.s); r->indentation = peg_abnf_skip(&r->p.s)) read_rule(r);
}

void peg_read_abnf(peg_builder *b) {
  if (b->options->spacing)
    PEG_REJECT(b, PEG_NOWHERE,
               "the option spacing does not apply to ABNF, which spells out blanks");
  if (b->options->word.bytes || b->options->guards.count + b->options->externals.count > 0)
    PEG_REJECT(b, PEG_NOWHERE,
               "the options guards, externals and word do not apply to ABNF, which follows all its "
               "alternatives at once");
  b->model->fold_names = b->model->context_free = true;
  reader r = {.p.syntax = &syntax, .b = b};
  for (uint32_t source = 0; source < b->model->source_count; source++) read_source(&r, source);
  for (uint32_t rule = 0; rule < r.alternatives.count; rule++)
    peg_build_body(b, rule, peg_build_joined(b, PEG_EXPR_CHOICE, r.alternatives.items[rule]));
  for (uint32_t rule = 0; rule < r.alternatives.count; rule++) bind_prose(b, rule);
  peg_resolve_names(b, &(peg_builtins){resolve_core_rule, offer_core_rules, &r});
}
