// Reads Pegged's literals and classes, and passes over its actions.
#include "notation/pegged_tokens.h"

#include "text/charset.h"

// ---- Literals and classes ----------------------------------------------------------------------

static uint32_t read_escape(peg_scanner *s, peg_place escape) {
  if (peg_scan_take(s, "n")) return '\n';
  if (peg_scan_take(s, "r")) return '\r';
  if (peg_scan_take(s, "t")) return '\t';
  if (peg_scan_sees_any(s, "'\"`\\[]-")) return peg_scan_char(s);
  if (peg_scan_take(s, "x")) return peg_scan_hex_escape(s, escape, 2);
  if (peg_scan_take(s, "u")) return peg_scan_hex_escape(s, escape, 4);
  if (peg_scan_take(s, "U")) return peg_scan_hex_escape(s, escape, 8);
  uint64_t octal = 0;
  if (peg_scan_digits(s, 8, 3, &octal) == 0) peg_reject_escape(s, escape);
  if (octal > UINT8_MAX) peg_scan_reject(s, escape, "an octal escape is at most \\377");
  return (uint32_t)octal;
}

peg_string peg_pegged_literal(peg_scanner *s) {
  return peg_scan_quoted(s, read_escape);
}

static peg_written_char read_member(peg_scanner *s, peg_place opening) {
  if (peg_scan_done(s)) peg_scan_reject(s, opening, "this class is never closed with \"]\"");
  return peg_scan_written_char(s, read_escape);
}

peg_pegged_members peg_pegged_class(peg_scanner *s) {
  peg_builder *b = s->builder;
  peg_place opening = peg_scan_place(s);
  peg_pegged_members members = {0};
  peg_ranges ranges = {0};
  peg_scan_expect(s, "[");
  while (!peg_scan_take(s, "]")) {
    peg_written_char first = read_member(s, opening), last = first;
    if (!peg_scan_sees(s, "-]") && peg_scan_take(s, "-")) {
      last = read_member(s, opening);
    } else if (b->model->encoding == PEG_BYTES && !first.escaped && first.code > INT8_MAX) {
      peg_bytes bytes = {0};
      peg_add_char(b, &bytes, first);
      PEG_PUSH(b->scratch, members.wide, (peg_string){bytes.items, bytes.count});
      continue;
    }
    if (first.code > last.code) {
      PEG_REJECT(b, first.place, "the range %s is reversed",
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
    if (peg_scan_done(s)) PEG_REJECT(s->builder, opening, "this action is never closed with \"}\"");
    if (peg_scan_take(s, "{"))
      depth++;
    else if (peg_scan_take(s, "}"))
      depth--;
    else
      skip_token(s);
  }
}
