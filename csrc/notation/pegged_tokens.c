// Reads Pegged's literals and classes, and passes over its actions.
#include "notation/pegged_tokens.h"

#include "text/charset.h"

// ---- Literals and classes ----------------------------------------------------------------------

static peg_written_char read_escape(peg_scanner *s, peg_place place) {
  uint64_t octal = 0;
  if (peg_scan_take(s, "n")) return (peg_written_char){'\n', true, place};
  if (peg_scan_take(s, "r")) return (peg_written_char){'\r', true, place};
  if (peg_scan_take(s, "t")) return (peg_written_char){'\t', true, place};
  if (peg_scan_sees_any(s, "'\"`\\[]-")) return (peg_written_char){peg_scan_char(s), true, place};
  if (peg_scan_take(s, "x"))
    return (peg_written_char){peg_scan_hex_escape(s, place, 2), true, place};
  // These two name a character, which is never taken for a byte.
  if (peg_scan_take(s, "u"))
    return (peg_written_char){peg_scan_hex_escape(s, place, 4), false, place};
  if (peg_scan_take(s, "U"))
    return (peg_written_char){peg_scan_hex_escape(s, place, 8), false, place};
  if (peg_scan_digits(s, 8, 3, &octal) == 0) peg_reject_escape(s, place);
  if (octal > UINT8_MAX) PEG_REJECT(s->builder, place, "an octal escape is at most \\377");
  return (peg_written_char){(uint32_t)octal, true, place};
}

// A character of the literal or class, called `what`, that began at `opening`.
static peg_written_char read_char(peg_scanner *s, peg_place opening, const char *what) {
  peg_place place = peg_scan_place(s);
  bool escaped = peg_scan_take(s, "\\");
  if (peg_scan_done(s)) PEG_REJECT(s->builder, opening, "this %s is not closed", what);
  return escaped ? read_escape(s, place) : (peg_written_char){peg_scan_char(s), false, place};
}

peg_string peg_pegged_literal(peg_scanner *s) {
  peg_place opening = peg_scan_place(s);
  const char quote[] = {(char)peg_scan_char(s), '\0'};
  peg_bytes text = {0};
  while (!peg_scan_take(s, quote)) {
    peg_add_char(s->builder, &text, read_char(s, opening, "literal"));
  }
  return (peg_string){text.count > 0 ? text.items : "", text.count};
}

peg_pegged_members peg_pegged_class(peg_scanner *s) {
  peg_builder *b = s->builder;
  peg_place opening = peg_scan_place(s);
  peg_pegged_members members = {0};
  peg_ranges ranges = {0};
  peg_scan_expect(s, "[");
  while (!peg_scan_take(s, "]")) {
    peg_written_char first = read_char(s, opening, "class"), last = first;
    if (!peg_scan_sees(s, "-]") && peg_scan_take(s, "-")) {
      last = read_char(s, opening, "class");
    } else if (b->model->encoding == PEG_BYTES && !first.escaped && first.code > INT8_MAX) {
      peg_bytes bytes = {0};
      peg_add_char(b, &bytes, first);
      PEG_PUSH(b->scratch, members.wide, (peg_string){bytes.items, bytes.count});
      continue;
    }
    if (first.code > last.code) {
      PEG_REJECT(b, first.place, "the range %s runs backwards",
                 peg_show(b, peg_scan_written(s, first.place)));
    }
    PEG_PUSH(b->arena, ranges, peg_range_between(b, first, last));
  }
  members.set = peg_charset_of(ranges.items, ranges.count);
  return members;
}

// ---- Actions -----------------------------------------------------------------------------------

static void skip_past(peg_scanner *s, const char *closing, bool escapes) {
  while (!peg_scan_done(s) && !peg_scan_take(s, closing)) {
    if (peg_scan_char(s) == '\\' && escapes && !peg_scan_done(s)) peg_scan_char(s);
  }
}

static void skip_nested_comment(peg_scanner *s) {
  for (uint32_t depth = 1; depth > 0 && !peg_scan_done(s);) {
    if (peg_scan_take(s, "/+"))
      depth++;
    else if (peg_scan_take(s, "+/"))
      depth--;
    else
      peg_scan_char(s);
  }
}

// One comment, string or name of D, or else one character.
static void skip_token(peg_scanner *s) {
  if (peg_scan_take(s, "//"))
    peg_scan_line(s);
  else if (peg_scan_take(s, "/*"))
    skip_past(s, "*/", false);
  else if (peg_scan_take(s, "/+"))
    skip_nested_comment(s);
  else if (peg_scan_take(s, "r\"") || peg_scan_take(s, "q\""))
    skip_past(s, "\"", false);
  else if (peg_scan_take(s, "`"))
    skip_past(s, "`", false);
  else if (peg_scan_take(s, "\""))
    skip_past(s, "\"", true);
  else if (peg_scan_take(s, "'"))
    skip_past(s, "'", true);
  else if (peg_scan_name(s).length == 0)
    peg_scan_char(s);
}

void peg_pegged_skip_action(peg_scanner *s) {
  peg_place opening = peg_scan_place(s);
  peg_scan_expect(s, "{");
  peg_scan_blanks(s, 0);
  if (peg_scan_sees_any(s, "0123456789,")) {
    PEG_REJECT(s->builder, opening, "Pegged has no counts; braces hold an action");
  }
  for (uint32_t depth = 1; depth > 0;) {
    if (peg_scan_done(s)) PEG_REJECT(s->builder, opening, "this action is not closed");
    if (peg_scan_take(s, "{"))
      depth++;
    else if (peg_scan_take(s, "}"))
      depth--;
    else
      skip_token(s);
  }
}
