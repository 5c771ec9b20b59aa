// Indentation, continuation lines and the page breaks of an RFC.
#include "notation/abnf_layout.h"

enum { TAB_WIDTH = 8 };

peg_string peg_abnf_name(peg_scanner *s) {
  uint32_t start = s->at;
  if (peg_is_alpha(peg_scan_peek(s)))
    while (peg_is_alpha(s->text[s->at]) || peg_scan_sees_any(s, "0123456789-")) s->at++;
  return (peg_string){s->text + start, s->at - start};
}

// Whether the rest of the line has nothing that a rule would be known by.
static bool is_plain_text(peg_scanner s) {
  while (!peg_scan_done(&s) && !peg_scan_sees_any(&s, "\r\n=;\"")) s.at++;
  return !peg_scan_sees_any(&s, "=;\"");
}

// A footer ends as in `[Page 7]`, which no line of ABNF can.
static bool sees_footer(peg_scanner s) {
  if (!is_plain_text(s)) return false;
  for (; !peg_scan_done(&s) && !peg_scan_sees_any(&s, "\r\n"); s.at++) {
    peg_scanner end = s;
    uint64_t page;
    if (peg_scan_take(&end, "[Page ") && peg_scan_digits(&end, 10, 9, &page) > 0 &&
        peg_scan_take(&end, "]"))
      return true;
  }
  return false;
}

// The title in a header may hold any character. In ABNF, no blank can follow a number.
static bool sees_header(peg_scanner s) {
  uint64_t number;
  if (peg_scan_take(&s, "RFC "))
    return peg_scan_digits(&s, 10, 9, &number) > 0 && peg_scan_sees_any(&s, " \t");
  if (!peg_scan_take(&s, "Internet-Draft ")) return false;
  while (peg_scan_sees_any(&s, " \t")) s.at++;
  return !peg_scan_sees(&s, "=");
}

uint32_t peg_abnf_skip(peg_scanner *s) {
  bool at_start = s->at == peg_scanner_open(s->builder, s->source).at, new_page = false;
  uint32_t indentation = at_start ? 0 : PEG_NONE;
  for (;;) {
    bool new_line = indentation != PEG_NONE;
    if (peg_scan_sees_any(s, " \t")) {
      if (new_line) indentation += s->text[s->at] == ' ' ? 1 : TAB_WIDTH - indentation % TAB_WIDTH;
      s->at++;
    } else if (peg_scan_sees_any(s, "\r\n\f")) {
      new_page |= s->text[s->at++] == '\f';
      indentation = 0;
    } else if (peg_scan_sees(s, ";") || (new_page && sees_header(*s))) {
      peg_scan_line(s);
    } else if (new_line && sees_footer(*s)) {
      new_page = true;
      peg_scan_line(s);
    } else {
      return indentation;
    }
  }
}

// No element holds an equals sign, so this starts a rule however it is indented.
static bool sees_rule(peg_scanner s) {
  if (peg_abnf_name(&s).length == 0) return false;
  peg_abnf_skip(&s);
  return peg_scan_sees(&s, "=");
}

bool peg_abnf_continues(peg_scanner *s, uint32_t indentation) {
  peg_scanner ahead = *s;
  uint32_t found = peg_abnf_skip(&ahead);
  if (peg_scan_done(&ahead)) return false;
  if (found != PEG_NONE && indentation != PEG_NONE && (found <= indentation || sees_rule(ahead)))
    return false;
  *s = ahead;
  return true;
}

bool peg_abnf_has_definition(peg_scanner s) {
  while (!peg_scan_done(&s) && !peg_scan_sees(&s, "=")) {
    char c = s.text[s.at++];
    if (c == ';') peg_scan_line(&s);
    if (c != '"' && c != '<') continue;
    while (!peg_scan_done(&s) && !peg_scan_sees_any(&s, c == '"' ? "\"\r\n" : ">\r\n")) s.at++;
    peg_scan_take(&s, "\"");
  }
  return !peg_scan_done(&s);
}

bool peg_abnf_sees_stray_line(peg_scanner s) {
  if (sees_rule(s)) return false;
  peg_scanner end = s;
  peg_scan_line(&end);
  s.length = end.at;
  return !peg_abnf_has_definition(s);
}
