// Recognises ABNF that was given to the reader of another notation.
#include "notation/notation.h"
#include "notation/scanner.h"

static bool is_core_rule(peg_string name) {
  static const char *const names[] = {"ALPHA",  "BIT",  "CHAR", "CRLF",  "CTL", "DIGIT", "DQUOTE",
                                      "HEXDIG", "HTAB", "LWSP", "OCTET", "SP",  "VCHAR", "WSP"};
  for (size_t i = 0; i < PEG_COUNT_OF(names); i++)
    if (peg_string_equal(name, peg_string_of(names[i]))) return true;
  return false;
}

static void skip_past(peg_scanner *s, const char *closing) {
  while (!peg_scan_done(s) && !peg_scan_take(s, closing)) s->at++;
}

static bool sees_element(const peg_scanner *s) {
  return peg_is_alpha(peg_scan_peek(s)) || peg_scan_sees_any(s, "\"([%");
}

// ABNF's option passes for a class, but a class has no cause to hold a quote or a space twice.
static peg_resemblance judge_brackets(peg_scanner inside) {
  uint32_t quotes = 0, spaces = 0;
  for (; !peg_scan_done(&inside) && !peg_scan_sees_any(&inside, "[]"); inside.at++) {
    quotes += peg_scan_sees(&inside, "\"");
    spaces += peg_scan_sees(&inside, " ");
  }
  if (quotes > 1 || spaces > 1) return PEG_VERY_LIKE;
  return quotes > 0 ? PEG_SOMEWHAT_LIKE : PEG_UNLIKE;
}

// Consumes what is no name, and says how much it smacks of ABNF.
static peg_resemblance take_symbol(peg_scanner *s) {
  bool after_blank = s->token_end < s->at;
  char c = s->text[s->at++];
  switch (c) {
  case '"': skip_past(s, "\""); return PEG_UNLIKE;
  case '<': skip_past(s, ">"); return PEG_SOMEWHAT_LIKE;
  case ';': {
    bool has_text = peg_scan_sees_any(s, " \t");
    peg_scan_line(s);
    return has_text ? PEG_SOMEWHAT_LIKE : PEG_UNLIKE;
  }
  case '%': return peg_scan_sees_any(s, "bdxisBDXIS") ? PEG_SOMEWHAT_LIKE : PEG_UNLIKE;
  case '=': return peg_scan_sees(s, "/") ? PEG_SOMEWHAT_LIKE : PEG_UNLIKE;
  case '[': return judge_brackets(*s);
  case '*': return after_blank && sees_element(s) ? PEG_VERY_LIKE : PEG_UNLIKE;
  default:
    return peg_is_digit(c) && (sees_element(s) || peg_scan_sees(s, "*")) ? PEG_SOMEWHAT_LIKE
                                                                         : PEG_UNLIKE;
  }
}

static peg_resemblance take_token(peg_scanner *s) {
  peg_string name = peg_scan_name(s);
  if (name.length == 0) return take_symbol(s);
  bool hyphenated = peg_scan_sees(s, "-") && peg_is_name_part(s->text[s->at + 1]);
  return hyphenated || is_core_rule(name) ? PEG_SOMEWHAT_LIKE : PEG_UNLIKE;
}

static bool sees_what_abnf_lacks(const peg_scanner *s) {
  return peg_scan_sees_any(s, "'{~|\\_+?!&^") || peg_scan_sees(s, "<-") || peg_scan_sees(s, ":=");
}

peg_resemblance peg_resemblance_to_abnf(peg_string text) {
  peg_scanner s = {.text = text.bytes, .length = (uint32_t)text.length};
  peg_resemblance most = PEG_UNLIKE;
  bool defines = false;
  for (peg_scan_blanks(&s, 0); !peg_scan_done(&s); peg_scan_blanks(&s, 0)) {
    if (sees_what_abnf_lacks(&s)) return PEG_UNLIKE;
    defines |= peg_scan_sees(&s, "=");
    peg_resemblance found = take_token(&s);
    if (found > most) most = found;
  }
  return defines ? most : PEG_UNLIKE;
}
