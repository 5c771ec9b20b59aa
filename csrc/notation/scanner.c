// The tokens and the syntax errors that notations share.
#include "notation/scanner.h"

#include <utf8proc.h>

#include "text/ascii.h"
#include "text/unicode.h"
#include "text/utf8.h"

enum { LONGEST_JOINED = 200, MOST_BRACED_DIGITS = 6 };

peg_scanner peg_scanner_open(peg_builder *b, uint32_t source) {
  peg_string text = b->model->sources[source].text;
  peg_scanner s = {.builder = b,
                   .text = text.bytes,
                   .length = (uint32_t)text.length,
                   .source = source,
                   .long_literal = PEG_NONE};
  peg_scan_take(&s, "\xEF\xBB\xBF");
  return s;
}

// ---- Tokens ------------------------------------------------------------------------------------

bool peg_scan_sees(const peg_scanner *s, const char *token) {
  for (const char *text = s->text + s->at; *token; token++, text++)
    if (*text != *token) return false;
  return true;
}

bool peg_scan_sees_any(const peg_scanner *s, const char *bytes) {
  return peg_scan_peek(s) != '\0' && strchr(bytes, peg_scan_peek(s));
}

bool peg_scan_take(peg_scanner *s, const char *token) {
  if (!peg_scan_sees(s, token)) return false;
  s->at += (uint32_t)strlen(token);
  return true;
}

uint32_t peg_scan_char(peg_scanner *s) {
  peg_char c = peg_utf8_decode(s->text + s->at, s->length - s->at);
  s->at += c.length;
  return c.code;
}

static peg_string text_from(const peg_scanner *s, uint32_t start) {
  return (peg_string){s->text + start, s->at - start};
}

// What to call a character that would not show, or NULL.
static const char *name_of_invisible(uint32_t code) {
  if (code == 0xA0 || code == 0x202F) return "a no-break space";
  if (code == 0xFEFF) return "a byte order mark";
  switch (utf8proc_category((utf8proc_int32_t)code)) {
  case UTF8PROC_CATEGORY_CC: return "a control character";
  case UTF8PROC_CATEGORY_CF:
  case UTF8PROC_CATEGORY_ZL:
  case UTF8PROC_CATEGORY_ZP:
  case UTF8PROC_CATEGORY_ZS: return "an invisible character";
  default: return NULL;
  }
}

// Arrows are operators, and some other characters are blanks.
static bool take_wide_letter(peg_scanner *s) {
  if (!s->names.beyond_ascii || (uint8_t)peg_scan_peek(s) < 0x80) return false;
  peg_char c = peg_utf8_decode(s->text + s->at, s->length - s->at);
  if ((c.code >= 0x2190 && c.code <= 0x21FF) || name_of_invisible(c.code)) return false;
  s->at += c.length;
  return true;
}

static bool take_name_part(peg_scanner *s, const char *others) {
  if (!peg_is_name_part(peg_scan_peek(s)) && !(others && peg_scan_sees_any(s, others)))
    return take_wide_letter(s);
  s->at++;
  return true;
}

peg_string peg_scan_name(peg_scanner *s) {
  uint32_t start = s->at;
  bool goes_on = !peg_is_digit(peg_scan_peek(s)) && take_name_part(s, s->names.first);
  while (goes_on) goes_on = take_name_part(s, s->names.inside);
  return text_from(s, start);
}

bool peg_scan_sees_qualifier(const peg_scanner *s) {
  return peg_scan_sees(s, "::") && peg_is_name_start(s->text[s->at + 2]);
}

peg_string peg_scan_reference(peg_scanner *s, peg_string (*scan_name)(peg_scanner *s)) {
  uint32_t start = s->at;
  while (scan_name(s).length > 0 && peg_scan_sees_qualifier(s)) s->at += 2;
  return text_from(s, start);
}

// Above any base for what is no digit.
static unsigned digit_value(char c) {
  if (peg_is_digit(c)) return (unsigned)(c - '0');
  return peg_is_alpha(c) ? (unsigned)(peg_ascii_lower(c) - 'a') + 10 : UINT8_MAX;
}

uint32_t peg_scan_digits(peg_scanner *s, unsigned base, uint32_t most, uint64_t *value) {
  uint32_t count = 0;
  for (*value = 0; count < most; count++, s->at++) {
    unsigned digit = digit_value(peg_scan_peek(s));
    if (digit >= base) break;
    *value = *value > (UINT64_MAX - digit) / base ? UINT64_MAX : *value * base + digit;
  }
  return count;
}

bool peg_scan_count(peg_scanner *s, uint64_t *count) {
  peg_place place = peg_scan_place(s);
  uint64_t value;
  if (peg_scan_digits(s, 10, UINT32_MAX, &value) == 0) return false;
  if (value > UINT32_MAX)
    PEG_REJECT(s->builder, place, "the count is too large (the limit is %u)", UINT32_MAX);
  *count = value;
  return true;
}

static bool ends_line(char c) {
  return c == '\n' || c == '\r';
}

void peg_scan_line(peg_scanner *s) {
  while (!peg_scan_done(s) && !ends_line(peg_scan_peek(s))) s->at++;
}

void peg_scan_enclosed(peg_scanner *s, char closing) {
  for (s->at++; !peg_scan_done(s);) {
    char c = s->text[s->at++];
    if (c == closing) return;
    if (c == '\\' && !peg_scan_done(s)) s->at++;
  }
}

static void skip_block_comment(peg_scanner *s, bool nests) {
  peg_place start = peg_scan_place(s);
  uint32_t depth = 0;
  do {
    if (peg_scan_done(s)) peg_scan_reject(s, start, "this comment is never closed with \"*/\"");
    if ((nests || depth == 0) && peg_scan_take(s, "/*"))
      depth++;
    else if (peg_scan_take(s, "*/"))
      depth--;
    else
      s->at++;
  } while (depth > 0);
}

static bool sees_line_comment(const peg_scanner *s, unsigned comments) {
  return ((comments & PEG_COMMENTS_HASH) && peg_scan_sees(s, "#")) ||
         ((comments & PEG_COMMENTS_SLASHES) && peg_scan_sees(s, "//")) ||
         ((comments & PEG_COMMENTS_SEMICOLON) && peg_scan_sees(s, ";")) ||
         ((comments & PEG_COMMENTS_DASHES) && peg_scan_sees(s, "--"));
}

bool peg_scan_comment(peg_scanner *s, unsigned comments) {
  if (((comments & PEG_COMMENTS_FLAT) && peg_scan_sees(s, "/*")) ||
      ((comments & PEG_COMMENTS_DASHES) && peg_scan_sees(s, "--")))
    s->builder->clues.has_comment = true;
  if (sees_line_comment(s, comments))
    peg_scan_line(s);
  else if ((comments & (PEG_COMMENTS_BLOCK | PEG_COMMENTS_FLAT)) && peg_scan_sees(s, "/*"))
    skip_block_comment(s, comments & PEG_COMMENTS_BLOCK);
  else
    return false;
  return true;
}

static bool take_wide_blank(peg_scanner *s) {
  if ((uint8_t)peg_scan_peek(s) < 0x80) return false;
  peg_char c = peg_utf8_decode(s->text + s->at, s->length - s->at);
  if (c.code != 0xFEFF && *utf8proc_category_string((utf8proc_int32_t)c.code) != 'Z') return false;
  s->at += c.length;
  return true;
}

void peg_scan_blanks(peg_scanner *s, unsigned comments) {
  if (s->at != s->blanks_end) s->token_end = s->at;
  do
    while (peg_is_blank(peg_scan_peek(s))) s->at++;
  while (peg_scan_comment(s, comments) || ((comments & PEG_WIDE_BLANKS) && take_wide_blank(s)));
  s->blanks_end = s->at;
}

bool peg_scan_token(peg_scanner *s, unsigned comments, const char *token) {
  if (!peg_scan_take(s, token)) return false;
  peg_scan_blanks(s, comments);
  return true;
}

static uint32_t last_token_end(const peg_scanner *s) {
  return s->at == s->blanks_end ? s->token_end : s->at;
}

static bool has_line_end(peg_string text) {
  return memchr(text.bytes, '\n', text.length) || memchr(text.bytes, '\r', text.length);
}

// One token, whose line ends are part of it and so are shown as escapes.
static peg_string escape_line_ends(peg_builder *b, peg_string text) {
  peg_bytes line = {0};
  for (size_t i = 0; i < text.length; i++) {
    char c = text.bytes[i];
    if (ends_line(c)) PEG_PUSH(b->scratch, line, '\\');
    PEG_PUSH(b->scratch, line, (char)(c == '\n' ? 'n' : c == '\r' ? 'r' : c));
  }
  return peg_arena_string(b->arena, (peg_string){line.items, line.count});
}

// Several tokens, with one space for each line end and the blanks around it. A long text is cut
// short, since nested lookaheads each keep a copy.
static peg_string join_lines(peg_builder *b, peg_string text) {
  char line[LONGEST_JOINED + sizeof "123..."];
  size_t at = 0, length = 0;
  while (at < text.length &&
         (length < LONGEST_JOINED || peg_utf8_continues((uint8_t)text.bytes[at]))) {
    if (!ends_line(text.bytes[at])) {
      line[length++] = text.bytes[at++];
      continue;
    }
    while (length > 0 && peg_is_blank(line[length - 1])) length--;
    while (at < text.length && peg_is_blank(text.bytes[at])) at++;
    line[length++] = ' ';
  }
  for (int dots = at < text.length ? 3 : 0; dots > 0; dots--) line[length++] = '.';
  return peg_arena_string(b->arena, (peg_string){line, length});
}

peg_string peg_scan_written(const peg_scanner *s, peg_place start) {
  uint32_t end = last_token_end(s);
  peg_string text = {s->text + start.offset, end > start.offset ? end - start.offset : 0};
  if (!has_line_end(text)) return text;
  bool one_token = s->blanks_end <= start.offset;
  return one_token ? escape_line_ends(s->builder, text) : join_lines(s->builder, text);
}

// ---- Literals and classes ----------------------------------------------------------------------

static const char *shown_from(const peg_scanner *s, peg_place start) {
  return peg_show(s->builder, text_from(s, start.offset));
}

static uint32_t checked_scalar(const peg_scanner *s, peg_place escape, uint64_t value) {
  if (value > PEG_MAX_SCALAR)
    PEG_REJECT(s->builder, escape, "the escape %s is beyond U+10FFFF, where Unicode ends",
               shown_from(s, escape));
  if (!peg_is_scalar((uint32_t)value))
    PEG_REJECT(s->builder, escape, "the escape %s is a surrogate, which is no character",
               shown_from(s, escape));
  return (uint32_t)value;
}

uint32_t peg_scan_hex_escape(peg_scanner *s, peg_place escape, uint32_t digits) {
  const char *lead = shown_from(s, escape);
  uint64_t value;
  if (peg_scan_digits(s, 16, digits, &value) != digits)
    PEG_REJECT(s->builder, escape, "the escape %s needs %u hexadecimal digits", lead, digits);
  return checked_scalar(s, escape, value);
}

uint32_t peg_scan_braced_escape(peg_scanner *s, peg_place escape, uint32_t least) {
  uint64_t value;
  if (peg_scan_digits(s, 16, MOST_BRACED_DIGITS, &value) < least || !peg_scan_take(s, "}"))
    PEG_REJECT(s->builder, escape, "the escape \\u{...} needs %u to %d hexadecimal digits", least,
               MOST_BRACED_DIGITS);
  return checked_scalar(s, escape, value);
}

noreturn void peg_reject_escape(const peg_scanner *s, peg_place escape) {
  if (peg_scan_done(s)) peg_scan_reject(s, escape, "the text ends in the middle of an escape");
  peg_scanner after = *s;
  peg_scan_char(&after);
  const char *advice = peg_scan_sees_any(s, "dswpDSWP")
                           ? "write out the characters of a regular expression's class"
                           : "a backslash itself is written \\\\";
  PEG_REJECT(s->builder, escape, "unknown escape %s; %s", shown_from(&after, escape), advice);
}

peg_written_char peg_scan_written_char(peg_scanner *s, peg_escape_reader *read_escape) {
  peg_written_char c = {.place = peg_scan_place(s)};
  bool backslash = read_escape && peg_scan_take(s, "\\");
  c.escaped = backslash && !(s->unicode_escapes && peg_scan_sees_any(s, "uU"));
  c.code = backslash ? read_escape(s, c.place) : peg_scan_char(s);
  if (c.code != PEG_ILL_FORMED) return c;
  if (s->builder->model->encoding != PEG_BYTES)
    PEG_REJECT(s->builder, c.place, "this byte is not UTF-8, and so needs encoding = \"bytes\"");
  return (peg_written_char){(uint8_t)s->text[s->at - 1], true, c.place};
}

static bool is_typographic_quote(uint32_t code) {
  return (code >= 0x2018 && code <= 0x201F) || code == 0xAB || code == 0xBB || code == 0xB4;
}

static noreturn void reject_unclosed_literal(const peg_scanner *s, peg_place start) {
  peg_scanner inside = *s;
  for (inside.at = start.offset; !peg_scan_done(&inside) && !ends_line(peg_scan_peek(&inside));)
    if (is_typographic_quote(peg_scan_char(&inside)))
      peg_scan_reject(s, start,
                      "this literal is never closed: a typographic quote does not end it");
  peg_scan_reject(s, start, "this literal is never closed: its closing quote is missing");
}

peg_string peg_scan_quoted(peg_scanner *s, peg_escape_reader *read_escape) {
  peg_place start = peg_scan_place(s);
  char quote = s->text[s->at++];
  peg_bytes text = {0};
  while (peg_scan_peek(s) != quote) {
    if (peg_scan_done(s)) reject_unclosed_literal(s, start);
    peg_written_char c = peg_scan_written_char(s, read_escape);
    if (c.code != PEG_NONE) peg_add_char(s->builder, &text, c);
  }
  s->at++;
  if (s->long_literal == PEG_NONE && has_line_end(text_from(s, start.offset)))
    s->long_literal = start.offset;
  return (peg_string){text.count > 0 ? text.items : "", text.count};
}

static void check_byte(peg_builder *b, peg_written_char c) {
  if (c.code > (c.escaped ? 0xFF : 0x7F))
    PEG_REJECT(b, c.place,
               "U+%04X is not one byte; with encoding = \"bytes\", write each byte as \\xHH",
               c.code);
}

void peg_add_char(peg_builder *b, peg_bytes *literal, peg_written_char c) {
  char bytes[4] = {(char)c.code};
  uint32_t length = 1;
  if (c.escaped && b->model->encoding == PEG_BYTES)
    check_byte(b, c);
  else
    length = peg_utf8_encode(c.code, bytes);
  for (uint32_t i = 0; i < length; i++) PEG_PUSH(b->scratch, *literal, bytes[i]);
}

// A range may end at an escape beyond the bytes: it then holds all the rest of them.
peg_range peg_range_between(peg_builder *b, peg_written_char first, peg_written_char last) {
  if (b->model->encoding == PEG_BYTES) {
    check_byte(b, first);
    if (!last.escaped) check_byte(b, last);
  }
  return (peg_range){first.code, last.code};
}

// ---- Errors ------------------------------------------------------------------------------------

const char *peg_scan_found(const peg_scanner *s) {
  if (peg_scan_done(s)) return "the end of the text";
  if (ends_line(peg_scan_peek(s))) return "the end of the line";
  if (peg_scan_sees(s, " ")) return "a space";
  if (peg_scan_sees(s, "\t")) return "a tab";
  if (peg_scan_sees(s, "\"")) return "'\"'";
  peg_arena *arena = s->builder->scratch;
  peg_scanner after = *s;
  uint32_t code = peg_scan_name(&after).length > 0 ? 'a' : peg_scan_char(&after);
  const char *shown = shown_from(&after, peg_scan_place(s)), *invisible = name_of_invisible(code);
  if (invisible) return peg_arena_format(arena, "%s (U+%04X)", invisible, code).bytes;
  if (is_typographic_quote(code))
    return peg_arena_format(arena, "the typographic quote %s (use a straight one)", shown).bytes;
  return peg_arena_format(arena, "\"%s\"", shown).bytes;
}

noreturn void peg_scan_reject(const peg_scanner *s, peg_place place, const char *message) {
  if (s->long_literal == PEG_NONE) PEG_REJECT(s->builder, place, "%s", message);
  PEG_REJECT(s->builder, place,
             "%s (the literal on line %u runs past the end of that line: is a quote missing?)",
             message, peg_line_of(s->builder->model, (peg_place){s->source, s->long_literal}));
}

noreturn void peg_scan_expected(const peg_scanner *s, const char *what) {
  peg_place place = {s->source, peg_scan_done(s) ? last_token_end(s) : s->at};
  const char *found = peg_scan_found(s);
  peg_scan_reject(
      s, place, peg_arena_format(s->builder->scratch, "expected %s, found %s", what, found).bytes);
}

void peg_scan_expect(peg_scanner *s, const char *token) {
  if (!peg_scan_take(s, token))
    peg_scan_expected(s, peg_arena_format(s->builder->scratch, "\"%s\"", token).bytes);
}

void peg_scan_close(peg_scanner *s, const char *token, peg_place opening) {
  if (peg_scan_take(s, token)) return;
  peg_builder *b = s->builder;
  peg_string what = peg_arena_format(b->scratch, "\"%s\" to close the \"%c\" on line %u", token,
                                     s->text[opening.offset], peg_line_of(b->model, opening));
  peg_scan_expected(s, what.bytes);
}

// Whether what comes next was meant to be part of a name.
static bool sees_more_of_name(peg_scanner ahead) {
  if (peg_scan_done(&ahead)) return false;
  bool in_name = ahead.at > 0 && peg_is_name_part(ahead.text[ahead.at - 1]);
  if (peg_scan_take(&ahead, "-")) return in_name && peg_is_name_part(peg_scan_peek(&ahead));
  if (!in_name && peg_scan_sees(&ahead, "ε")) return false;
  uint32_t code = peg_scan_char(&ahead);
  return code > 0x7F && peg_unicode_is_letter(code);
}

void peg_scan_refuse_mistakes(const peg_scanner *s, const peg_mistake *mistakes, size_t count) {
  if (sees_more_of_name(*s))
    peg_scan_reject(s, peg_scan_place(s), "a name holds only ASCII letters, digits and \"_\"");
  for (size_t i = 0; i < count; i++)
    if (peg_scan_sees(s, mistakes[i].token))
      peg_scan_reject(s, peg_scan_place(s), mistakes[i].advice);
}
