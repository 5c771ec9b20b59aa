// Reads the literals and classes of Ford's family, by the flags of a dialect.
#include "notation/family.h"
#include "text/ascii.h"
#include "text/unicode.h"
#include "text/utf8.h"

static bool has(const peg_reader *r, unsigned flag) {
  return r->dialect->escapes & flag;
}

// ---- Escapes -----------------------------------------------------------------------------------

// Consumes the digits of \x41 or \101, or gives PEG_NONE and consumes nothing.
static uint32_t scan_byte(const peg_reader *r, peg_scanner *s, peg_place escape) {
  uint64_t value;
  if (peg_scan_take(s, "x")) {
    bool is_short = has(r, PEG_SHORT_HEX) && peg_scan_digits(s, 16, 2, &value) > 0;
    return is_short ? (uint32_t)value : peg_scan_hex_escape(s, escape, 2);
  }
  uint32_t most = peg_scan_sees_any(s, "0123") ? 3 : 2; // three digits only where they make a byte
  return has(r, PEG_OCTAL) && peg_scan_digits(s, 8, most, &value) > 0 ? (uint32_t)value : PEG_NONE;
}

// The character that `lead` and the escapes after it encode, or else `lead`.
static uint32_t join_bytes(peg_reader *r, uint32_t lead) {
  peg_scanner ahead = r->p.s;
  char bytes[4] = {(char)lead};
  for (uint32_t count = 1; count < sizeof bytes && peg_scan_take(&ahead, "\\");) {
    uint32_t next = scan_byte(r, &ahead, peg_scan_place(&ahead));
    if (next == PEG_NONE) break;
    bytes[count++] = (char)next;
    peg_char joined = peg_utf8_decode(bytes, count);
    if (joined.length != count) continue;
    r->p.s = ahead;
    return joined.code;
  }
  return lead;
}

// The character of the two surrogates that come next, or PEG_NONE.
static uint32_t scan_pair(peg_scanner *s) {
  peg_scanner ahead = *s;
  uint64_t high, low;
  if (peg_scan_digits(&ahead, 16, 4, &high) != 4 || !peg_scan_take(&ahead, "\\u") ||
      peg_scan_digits(&ahead, 16, 4, &low) != 4 || high >> 10 != 0xD800 >> 10 ||
      low >> 10 != 0xDC00 >> 10)
    return PEG_NONE;
  *s = ahead;
  return (uint32_t)(0x10000 + ((high - 0xD800) << 10) + (low - 0xDC00));
}

// The number of digits in the escape \u that continues here, where it may have more than four.
static uint32_t count_unicode_digits(peg_scanner ahead) {
  uint64_t value;
  uint32_t digits = peg_scan_digits(&ahead, 16, 6, &value);
  return digits < 4 ? 4 : digits == 6 && value > PEG_MAX_SCALAR ? 5 : digits;
}

// Six digits that start with 10, or five that end a range, were most likely meant as one character.
static void doubt_short_escape(peg_reader *r, peg_place escape, bool ends_range) {
  peg_scanner ahead = r->p.s;
  uint64_t value;
  uint32_t digits = peg_scan_digits(&ahead, 16, 7, &value);
  if (digits < 5 || digits > 6 || value > PEG_MAX_SCALAR || value < 0x10000) return;
  bool starts_range = r->in_class && peg_scan_sees(&ahead, "-\\u");
  bool stands_alone = !r->in_class && strchr("'\"", ahead.text[escape.offset - 1]) &&
                      peg_scan_sees_any(&ahead, "'\"") && value < 0x20000;
  if (value != PEG_MAX_SCALAR && !starts_range && !stands_alone && !ends_range) return;
  const char *text = r->p.s.text + r->p.s.at;
  peg_build_remark(r->b, escape,
                   peg_arena_format(r->b->scratch,
                                    "\\u takes four digits, so this is \\u%.4s and then \"%.*s\"; "
                                    "for one character write \\u{%.*s}",
                                    text, (int)digits - 4, text + 4, (int)digits, text));
}

static uint32_t read_unicode(peg_reader *r, peg_place escape) {
  peg_scanner *s = &r->p.s;
  if (peg_scan_take(s, "{")) return peg_scan_braced_escape(s, escape, 1);
  if (has(r, PEG_LONG_UNICODE)) return peg_scan_hex_escape(s, escape, count_unicode_digits(*s));
  // A range that ends in \u00FF may well have another member after it.
  bool ends_range = r->in_class && s->text[escape.offset - 1] == '-' && s->text[s->at] != '0' &&
                    s->length - s->at > 5 && strchr("]\\", s->text[s->at + 5]);
  doubt_short_escape(r, escape, ends_range);
  if (!has(r, PEG_SURROGATES)) return peg_scan_hex_escape(s, escape, 4);
  if (r->in_class && has(r, PEG_JAVASCRIPT)) {
    uint64_t unit;
    peg_scanner ahead = *s;
    if (peg_scan_digits(&ahead, 16, 4, &unit) != 4) return peg_scan_hex_escape(s, escape, 4);
    *s = ahead;
    return (uint32_t)unit;
  }
  uint32_t pair = scan_pair(s);
  return pair != PEG_NONE ? pair : peg_scan_hex_escape(s, escape, 4);
}

static bool sees_verbatim(const peg_reader *r) {
  char next = peg_scan_peek(&r->p.s);
  if (r->dialect->verbatim) return peg_scan_sees_any(&r->p.s, r->dialect->verbatim);
  if (has(r, PEG_JAVASCRIPT)) return !peg_scan_done(&r->p.s) && !peg_is_digit(next);
  return next >= ' ' && next <= '~' && !peg_is_alpha(next) && !peg_is_digit(next);
}

// For what is no escape, but is let pass by the dialect's tool.
static uint32_t read_doubtful(peg_reader *r, peg_place escape, bool keeps_backslash) {
  peg_scanner after = r->p.s;
  uint32_t second = peg_scan_char(&after);
  peg_build_remark(r->b, escape,
                   peg_arena_format(r->b->scratch, "%s is no escape, so %s",
                                    peg_show(r->b, peg_scan_written(&after, escape)),
                                    keeps_backslash ? "its backslash is part of the literal"
                                                    : "it stands for its second character"));
  if (keeps_backslash) return '\\';
  r->p.s = after;
  return second;
}

static uint32_t read_lenient(peg_reader *r, peg_place escape) {
  peg_scanner *s = &r->p.s;
  if (r->in_class ? sees_verbatim(r) : peg_scan_sees_any(s, "'\"?\\")) return peg_scan_char(s);
  return read_doubtful(r, escape, !r->in_class);
}

static uint32_t read_escape(peg_scanner *s, peg_place escape) {
  static const char letters[] = "0abefnrtv", controls[] = "\0\a\b\033\f\n\r\t\v";
  peg_reader *r = (peg_reader *)s;
  if (has(r, PEG_JAVASCRIPT) && peg_is_digit(peg_scan_peek(s)) && peg_is_digit(s->text[s->at + 1]))
    peg_scan_reject(s, escape, "peggy has no octal escapes; write one such as \\x1B");
  if (peg_scan_sees_any(s, r->dialect->controls))
    return (uint32_t)controls[strchr(letters, (int)peg_scan_char(s)) - letters];
  if (peg_scan_take(s, "u")) return read_unicode(r, escape);
  uint32_t byte = scan_byte(r, s, escape);
  bool may_lead = has(r, PEG_UTF8_ESCAPES) && !r->in_class && r->b->model->encoding == PEG_UTF8;
  if (byte != PEG_NONE) return may_lead && byte >= 0x80 ? join_bytes(r, byte) : byte;
  if (has(r, PEG_JAVASCRIPT | PEG_LENIENT) && (peg_scan_take(s, "\r\n") || peg_scan_take(s, "\n")))
    return PEG_NONE;
  if (has(r, PEG_LENIENT) && !peg_scan_done(s)) return read_lenient(r, escape);
  if (!sees_verbatim(r)) peg_reject_escape(s, escape);
  // Escaped punctuation, as in \/, can mean only itself. A letter, as in \d, may well be a slip.
  if (peg_is_alpha(peg_scan_peek(s))) return read_doubtful(r, escape, false);
  if (has(r, PEG_JAVASCRIPT) && peg_scan_sees_any(s, "!#$%&()*+,./:;<=>?@_`{|}~ "))
    peg_note_telltale(r);
  return peg_scan_char(s);
}

static peg_escape_reader *escapes_of(const peg_reader *r) {
  return has(r, PEG_BACKSLASH) ? read_escape : NULL;
}

// ---- Literals ----------------------------------------------------------------------------------

// The `i` that touches a literal or a class. In Ford's notation it may begin a longer name instead.
// Bytes above ASCII have no case.
static peg_fold read_fold(peg_reader *r) {
  peg_scanner *s = &r->p.s;
  if (!r->dialect->fold || !peg_scan_sees(s, "i")) return PEG_FOLD_NONE;
  if (r->b->model->notation == PEG_NOTATION_FORD && peg_is_name_part(s->text[s->at + 1]))
    return PEG_FOLD_NONE;
  s->at++;
  return r->b->model->encoding == PEG_BYTES ? PEG_FOLD_ASCII : r->dialect->fold;
}

peg_string peg_read_string(peg_reader *r) {
  return peg_scan_quoted(&r->p.s, escapes_of(r));
}

PEG_CONSTRUCT(peg_read_literal) {
  peg_string text = peg_read_string(r);
  peg_fold fold = read_fold(r);
  return peg_build_literal(r->b, start, peg_scan_written(&r->p.s, start), text, fold);
}

// ---- Classes -----------------------------------------------------------------------------------

static peg_written_char read_member(peg_reader *r, peg_place bracket) {
  peg_scanner *s = &r->p.s;
  peg_written_char c = {PEG_NONE, true, peg_scan_place(s)};
  uint8_t byte = (uint8_t)peg_scan_peek(s);
  if (byte >= 0x80 && has(r, PEG_BYTEWISE) && r->b->model->encoding == PEG_BYTES) {
    if (peg_utf8_decode(s->text + s->at, s->length - s->at).length > 1)
      peg_build_remark(r->b, c.place,
                       PEG_STRING("this class holds each byte of the character; "
                                  "for the character itself, compile with encoding = \"utf8\""));
    s->at++;
    c.code = byte;
  }
  while (c.code == PEG_NONE) {
    if (peg_scan_done(s)) peg_scan_reject(s, bracket, "this class is never closed with \"]\"");
    c = peg_scan_written_char(s, escapes_of(r));
  }
  return c;
}

// A class that lacks its "]" runs on into the next rule, whose arrow then looks like a range.
static noreturn void reject_reversed(const peg_scanner *s, peg_place bracket, peg_place range) {
  peg_builder *b = s->builder;
  if (peg_line_of(b->model, range) != peg_line_of(b->model, bracket))
    peg_scan_reject(s, bracket, "this class is not closed with \"]\" on its line");
  PEG_REJECT(b, range, "the range %s is reversed; write its ends in order, or \"\\-\" for a hyphen",
             peg_show(b, peg_scan_written(s, range)));
}

// Of a reversed range, leg keeps the first character, and PackCC and re nothing.
static void read_range(peg_reader *r, peg_class *members, peg_place bracket) {
  peg_scanner *s = &r->p.s;
  peg_written_char first = read_member(r, bracket), last = first;
  if (!peg_scan_sees(s, "-]") && peg_scan_take(s, "-")) last = read_member(r, bracket);
  if (first.code > last.code) {
    if (!has(r, PEG_BYTEWISE | PEG_LENIENT)) reject_reversed(s, bracket, first.place);
    peg_build_remark(r->b, first.place, PEG_STRING("this range is reversed"));
    if (!has(r, PEG_BACKSLASH) || has(r, PEG_LENIENT)) return;
    last = first;
  }
  PEG_PUSH(r->b->arena, members->ranges, peg_range_between(r->b, first, last));
}

// Where there are no escapes, "]" is a member by coming first.
peg_class peg_read_members(peg_reader *r) {
  peg_scanner *s = &r->p.s;
  peg_place bracket = peg_scan_place(s);
  peg_scan_take(s, "[");
  peg_class members = {.negated = peg_scan_take(s, "^")};
  r->in_class = true;
  for (bool must_read = !has(r, PEG_BACKSLASH); must_read || !peg_scan_take(s, "]");) {
    if (!r->dialect->read_named_member || !r->dialect->read_named_member(r, &members))
      read_range(r, &members, bracket);
    must_read = false;
  }
  r->in_class = false;
  return members;
}

void peg_add_members(peg_reader *r, peg_class *members, peg_charset set, bool negated) {
  if (negated) set = peg_charset_complement(r->b->scratch, set);
  for (uint32_t i = 0; i < set.count; i++) PEG_PUSH(r->b->arena, members->ranges, set.ranges[i]);
  peg_note_telltale(r);
}

peg_charset peg_class_set(peg_reader *r, peg_class members, peg_fold fold) {
  peg_charset set = peg_charset_of(members.ranges.items, members.ranges.count);
  set = peg_unicode_fold(r->b->arena, set, fold);
  return members.negated ? peg_charset_complement(r->b->arena, set) : set;
}

// With a member x that is no character, [ax] is `[a] / x` and [^ax] is `!x [^a]`.
PEG_CONSTRUCT(peg_read_class) {
  peg_builder *b = r->b;
  peg_class members = peg_read_members(r);
  peg_charset set = peg_class_set(r, members, read_fold(r));
  peg_expr *expr = peg_build_set(b, start, peg_scan_written(&r->p.s, start), set);
  if (members.others.count == 0) return expr;
  peg_expr *others = peg_build_joined(b, PEG_EXPR_CHOICE, members.others);
  if (!members.negated) return peg_build_pair(b, PEG_EXPR_CHOICE, expr, others);
  return peg_build_pair(b, PEG_EXPR_SEQUENCE, peg_build_unary(b, PEG_EXPR_NOT, start, others),
                        expr);
}

bool peg_find_ctype(peg_string name, peg_charset *set) {
  static const struct {
    const char *name;
    uint32_t count;
    peg_range ranges[4];
  } classes[] = {
      {"alnum", 3, {{'0', '9'}, {'A', 'Z'}, {'a', 'z'}}},
      {"alpha", 2, {{'A', 'Z'}, {'a', 'z'}}},
      {"ascii", 1, {{0, 0x7F}}},
      {"blank", 2, {{'\t', '\t'}, {' ', ' '}}},
      {"cntrl", 2, {{0, 0x1F}, {0x7F, 0x7F}}},
      {"digit", 1, {{'0', '9'}}},
      {"graph", 1, {{'!', '~'}}},
      {"lower", 1, {{'a', 'z'}}},
      {"print", 1, {{' ', '~'}}},
      {"punct", 4, {{'!', '/'}, {':', '@'}, {'[', '`'}, {'{', '~'}}},
      {"space", 2, {{'\t', '\r'}, {' ', ' '}}},
      {"upper", 1, {{'A', 'Z'}}},
      {"word", 4, {{'0', '9'}, {'A', 'Z'}, {'_', '_'}, {'a', 'z'}}},
      {"xdigit", 3, {{'0', '9'}, {'A', 'F'}, {'a', 'f'}}},
  };
  for (size_t i = 0; i < PEG_COUNT_OF(classes); i++) {
    if (!peg_string_equal(name, peg_string_of(classes[i].name))) continue;
    *set = (peg_charset){classes[i].ranges, classes[i].count};
    return true;
  }
  return false;
}

bool peg_find_re_class(peg_arena *arena, peg_string name, peg_charset *set) {
  static const char letters[] = "acdglpsuwx";
  static const char *const classes[] = {"alpha", "cntrl", "digit", "graph",  "lower", "punct",
                                        "space", "upper", "alnum", "xdigit", "print"};
  *set = peg_charset_range(arena, '\n', '\n');
  if (peg_string_equal(name, PEG_STRING("nl"))) return true;
  for (size_t i = 0; i < PEG_COUNT_OF(classes); i++) {
    bool is_short = name.length == 1 && peg_ascii_lower(*name.bytes) == letters[i];
    if (!is_short && !peg_string_equal(name, peg_string_of(classes[i]))) continue;
    peg_find_ctype(peg_string_of(classes[i]), set);
    if (is_short && *name.bytes != letters[i]) *set = peg_charset_complement(arena, *set);
    return true;
  }
  return false;
}
