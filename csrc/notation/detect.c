// Tells a notation from the head of the first rule or, failing that, from the tokens of the text.
//
// No reader is tried, so a broken grammar gets the error of the notation that it was meant in.
#include "notation/builtins.h"
#include "notation/notation.h"
#include "notation/term.h"

enum {
  FORD_COMMENTS = PEG_COMMENTS_HASH | PEG_COMMENTS_SLASHES,
  ANY_COMMENTS = FORD_COMMENTS | PEG_COMMENTS_BLOCK,
};

// Whether what follows a name is pest's `= {`, perhaps with modifiers.
static bool sees_pest_head(peg_scanner ahead) {
  if (!peg_scan_take(&ahead, "=")) return false;
  peg_scan_blanks(&ahead, ANY_COMMENTS);
  while (peg_scan_sees_any(&ahead, "_@$!")) {
    ahead.at++;
    peg_scan_blanks(&ahead, ANY_COMMENTS);
  }
  if (!peg_scan_take(&ahead, "{")) return false;
  peg_scan_blanks(&ahead, ANY_COMMENTS);
  return !peg_is_digit(peg_scan_peek(&ahead)) && !peg_scan_sees(&ahead, ",");
}

// ---- Telltale tokens ---------------------------------------------------------------------------

typedef struct {
  bool reads_tags;
  uint32_t pest, ford; // tokens that only that notation has
  bool surely_pest;    // a range or the stack, which Ford's reader could misread
  bool has_pest_head, has_ford_arrow, has_tilde, has_name;
  bool has_pegged_arrow, has_capture; // `Name <~` and the like; the end of another tool's `< e >`
  bool after_operand;
} marks;

// Whether pest's `#tag = e` comes next. In Ford's notation that is a comment.
static bool sees_tag(peg_scanner ahead) {
  if (!peg_scan_take(&ahead, "#") || peg_scan_name(&ahead).length == 0) return false;
  peg_scan_blanks(&ahead, 0);
  if (!peg_scan_take(&ahead, "=")) return false;
  peg_scan_blanks(&ahead, 0);
  return peg_is_name_start(peg_scan_peek(&ahead)) || peg_scan_sees_any(&ahead, "\"'^(&!");
}

// Skips blanks and comments. A tag passes for one of those in a text that starts with a rule.
static void skip(peg_scanner *s, const marks *m) {
  peg_scan_blanks(s, PEG_COMMENTS_SLASHES);
  while (peg_scan_sees(s, "#") && !(m->reads_tags && sees_tag(*s))) {
    peg_scan_line(s);
    peg_scan_blanks(s, PEG_COMMENTS_SLASHES);
  }
}

// Only Ford's notation sets operands side by side.
static void note_operand(marks *m) {
  m->ford += m->after_operand;
  m->after_operand = true;
}

static void note_name(peg_scanner *s, marks *m) {
  peg_string name = peg_scan_reference(s, peg_scan_name);
  skip(s, m);
  m->surely_pest |= peg_stack_kind(name) != PEG_EXPR_CALL;
  m->has_pest_head |= sees_pest_head(*s);
  m->has_pegged_arrow |= peg_scan_sees(s, "<") && !peg_scan_sees(s, "<-");
  m->has_name = true;
  note_operand(m);
}

static void note_single_quotes(peg_scanner *s, marks *m) {
  peg_scan_enclosed(s, '\'');
  peg_scanner ahead = *s;
  peg_scan_blanks(&ahead, 0);
  bool dots = peg_scan_take(&ahead, "..");
  peg_scan_blanks(&ahead, 0);
  m->surely_pest |= dots && peg_scan_sees(&ahead, "'");
  m->ford++;
  note_operand(m);
}

static void note_operator(peg_scanner *s, marks *m) {
  m->has_tilde |= peg_scan_sees(s, "~");
  m->has_capture |= peg_scan_sees(s, ">");
  m->has_ford_arrow |= peg_scan_sees(s, "<-") || peg_scan_sees(s, "←");
  m->pest += peg_scan_sees_any(s, "~|^#") && !peg_sees_commit(s);
  m->ford += peg_sees_commit(s);
  m->ford += peg_scan_sees_any(s, "/.") || peg_scan_sees(s, "ε");
  m->ford += m->after_operand && peg_scan_sees_any(s, "(&!");
  m->after_operand = peg_scan_sees_any(s, ")?*+}");
  peg_scan_char(s);
}

static void note_token(peg_scanner *s, marks *m) {
  if (peg_is_name_start(peg_scan_peek(s))) {
    note_name(s, m);
  } else if (peg_scan_sees(s, "'")) {
    note_single_quotes(s, m);
  } else if (peg_scan_sees_any(s, "\"[")) {
    bool class = peg_scan_sees(s, "[");
    peg_scan_enclosed(s, class ? ']' : '"');
    m->ford += class;
    note_operand(m);
  } else if (peg_scan_sees(s, "/*")) {
    peg_scan_blanks(s, PEG_COMMENTS_BLOCK);
    m->pest++;
  } else {
    note_operator(s, m);
  }
}

static marks find_marks(peg_scanner s, bool reads_tags) {
  marks m = {reads_tags, .ford = peg_scan_sees(&s, "#") && !sees_tag(s)};
  for (skip(&s, &m); !peg_scan_done(&s); skip(&s, &m)) note_token(&s, &m);
  return m;
}

// ---- Detection ---------------------------------------------------------------------------------

// Consumes what may follow the first name of a grammar in Pegged's: `.Name` and `(parameters)`.
static void skip_qualifiers(peg_scanner *s) {
  while (peg_scan_sees(s, ".") && peg_is_name_start(s->text[s->at + 1])) {
    s->at++;
    peg_scan_name(s);
  }
  if (peg_scan_sees(s, "(")) peg_scan_enclosed(s, ')');
  peg_scan_blanks(s, ANY_COMMENTS);
}

// A grammar in Pegged's notation may lack its header, and then shows itself by its other arrows.
static peg_notation notation_of_arrows(peg_scanner s) {
  marks m = find_marks(s, false);
  return m.has_pegged_arrow && !m.has_capture ? PEG_NOTATION_PEGGED : PEG_NOTATION_FORD;
}

// What the token after the first name shows, or PEG_NOTATION_DETECT.
static peg_notation notation_of_head(peg_scanner s) {
  skip_qualifiers(&s);
  if (peg_scan_sees(&s, "<-")) return notation_of_arrows(s);
  if (peg_scan_sees(&s, "←") || peg_scan_sees(&s, ":=") || peg_scan_sees(&s, "::="))
    return PEG_NOTATION_FORD;
  if (peg_scan_sees_any(&s, ":<")) return PEG_NOTATION_PEGGED;
  if (sees_pest_head(s)) return PEG_NOTATION_PEST;
  if (!peg_scan_sees(&s, "=")) return PEG_NOTATION_DETECT;
  marks m = find_marks(s, false);
  return m.has_pest_head || m.has_tilde ? PEG_NOTATION_PEST : PEG_NOTATION_FORD;
}

// An expression that both notations read counts as pest's if it has a name, since that must be
// one of pest's built-ins.
static peg_notation notation_of_tokens(peg_scanner s) {
  marks m = find_marks(s, true);
  if (m.has_ford_arrow && !m.has_pest_head) return PEG_NOTATION_FORD;
  bool likely_pest = m.pest >= m.ford && (m.pest > 0 || m.has_name);
  return m.has_pest_head || m.surely_pest || likely_pest ? PEG_NOTATION_PEST : PEG_NOTATION_FORD;
}

// The code in braces that other tools put before their rules is no JSON object.
static bool sees_json(peg_scanner ahead) {
  if (!peg_scan_take(&ahead, "{")) return false;
  peg_scan_blanks(&ahead, 0);
  if (peg_scan_sees(&ahead, "{")) return false;
  if (peg_scan_name(&ahead).length == 0) return true;
  peg_scan_blanks(&ahead, 0);
  return peg_scan_sees_any(&ahead, ":=");
}

peg_notation peg_detect_notation(peg_builder *b) {
  if (b->model->sources[0].tree) return PEG_NOTATION_CRLF;
  peg_scanner start = peg_scanner_open(b, 0), head = start;
  peg_scan_blanks(&head, ANY_COMMENTS);
  if (sees_json(head)) return PEG_NOTATION_CRLF;
  peg_notation notation = PEG_NOTATION_DETECT;
  if (peg_scan_reference(&head, peg_scan_name).length > 0) {
    notation = notation_of_head(head);
    skip_qualifiers(&head);
    b->clues.is_certain = sees_pest_head(head);
  }
  return notation == PEG_NOTATION_DETECT ? notation_of_tokens(start) : notation;
}
