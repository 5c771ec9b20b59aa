// Code in the language of a dialect's tool. Actions are passed over, and predicates are looked up.
#include "notation/family.h"

// Passes over a comment, a literal or a directive's line of C, if one comes next.
static bool skip_c_text(peg_scanner *s, bool starts_line) {
  if (peg_scan_sees_any(s, "'\"")) {
    peg_scan_enclosed(s, peg_scan_peek(s));
  } else if (peg_scan_sees(s, "/*") || peg_scan_sees(s, "//")) {
    peg_scan_comment(s, PEG_COMMENTS_C);
  } else if (starts_line && peg_scan_sees(s, "#")) {
    peg_scan_line(s);
    while (s->text[s->at - 1] == '\\' && (peg_scan_take(s, "\n") || peg_scan_take(s, "\r\n")))
      peg_scan_line(s);
  } else {
    return false;
  }
  return true;
}

peg_string peg_scan_code(peg_scanner *s, bool is_c) {
  peg_place brace = peg_scan_place(s);
  bool starts_line = false;
  uint32_t depth = 0;
  do {
    if (peg_scan_done(s)) peg_scan_reject(s, brace, "this block is never closed with \"}\"");
    if (is_c && skip_c_text(s, starts_line)) continue;
    char c = s->text[s->at++];
    if (c == '{') depth++;
    if (c == '}') depth--;
    if (c != ' ' && c != '\t') starts_line = c == '\n' || c == '\r';
  } while (depth > 0);
  return (peg_string){s->text + brace.offset + 1, s->at - brace.offset - 2};
}

// Braces also hold counts, pest's bodies and EBNF's loops, but those have no statements.
static bool is_plainly_code(peg_string code) {
  peg_scanner s = {.text = code.bytes, .length = (uint32_t)code.length};
  while (s.at < s.length) {
    peg_string name = peg_scan_name(&s);
    if (peg_string_equal(name, PEG_STRING("return")) || peg_scan_sees_any(&s, ";=$")) return true;
    if (name.length > 0 && peg_scan_sees(&s, "(")) return true;
    if (peg_scan_sees_any(&s, "'\""))
      peg_scan_enclosed(&s, peg_scan_peek(&s));
    else if (name.length == 0)
      s.at++;
  }
  return false;
}

// ---- Actions -----------------------------------------------------------------------------------

void peg_pass_over(peg_reader *r, peg_place place) {
  if (r->passed_over++ == 0) r->first_passed = place;
}

bool peg_sees_code(const peg_reader *r, peg_scanner ahead) {
  peg_scan_blanks(&ahead, r->p.comments);
  return peg_scan_sees(&ahead, "{");
}

static peg_string read_block(peg_reader *r) {
  if (!peg_scan_sees(&r->p.s, "{")) r->p.s.at++;
  peg_skip(&r->p);
  return peg_scan_code(&r->p.s, r->dialect->has_c_code);
}

PEG_CONSTRUCT(peg_skip_action) {
  peg_pass_over(r, peg_scan_place(&r->p.s));
  if (is_plainly_code(read_block(r))) peg_note_telltale(r);
  return operand ? operand : peg_build_nothing(r, start);
}

// ---- Predicates --------------------------------------------------------------------------------

static peg_string trimmed(peg_string text) {
  while (text.length > 0 && peg_is_blank(text.bytes[text.length - 1])) text.length--;
  for (; text.length > 0 && peg_is_blank(*text.bytes); text.length--) text.bytes++;
  return text;
}

peg_expr *peg_build_predicate(peg_reader *r, peg_place place, peg_string code) {
  peg_expr *expr = peg_build_terminal(r->b, PEG_EXPR_EXTERNAL, place, trimmed(code));
  peg_settings given = r->b->options->predicates;
  for (size_t i = 0; i < given.count; i++)
    if (peg_string_equal(trimmed(given.items[i].name), expr->written))
      expr->function = given.items[i].function;
  if (!expr->function.call) PEG_PUSH(r->b->scratch, r->unanswered, expr);
  r->b->model->has_functions = true;
  return expr;
}

PEG_CONSTRUCT(peg_read_predicate) {
  peg_expr_kind kind = peg_scan_sees(&r->p.s, "&") ? PEG_EXPR_AND : PEG_EXPR_NOT;
  return peg_build_unary(r->b, kind, start, peg_build_predicate(r, start, read_block(r)));
}

// The code as a key in Lua's syntax.
static const char *as_key(peg_builder *b, peg_string code) {
  static const char special[] = "\"\\\n\r\t", letters[] = "\"\\nrt";
  peg_bytes key = {0};
  for (size_t i = 0; i < code.length; i++) {
    const char *found = memchr(special, code.bytes[i], sizeof special - 1);
    if (found) PEG_PUSH(b->scratch, key, '\\');
    PEG_PUSH(b->scratch, key, found ? letters[found - special] : code.bytes[i]);
  }
  PEG_PUSH(b->scratch, key, '\0');
  return key.items;
}

static noreturn void reject_predicates(peg_reader *r) {
  enum { ROOM = 250 }; // for keys, in a message
  peg_builder *b = r->b;
  peg_map seen = {0};
  peg_string keys = PEG_STRING("");
  uint32_t unlisted = 0;
  for (uint32_t i = 0; i < r->unanswered.count; i++) {
    peg_string code = r->unanswered.items[i]->written;
    uint32_t *index = peg_map_slot(b->scratch, &seen, code);
    if (*index != PEG_NONE) continue;
    *index = i;
    const char *key = as_key(b, code);
    if (strlen(key) > ROOM) key = peg_show(b, code);
    if (i > 0 && keys.length + strlen(key) > ROOM)
      unlisted++;
    else
      keys = peg_arena_format(b->scratch, "%s%s[\"%s\"]", keys.bytes, i > 0 ? ", " : "", key);
  }
  if (unlisted > 0) keys = peg_arena_format(b->scratch, "%s and %u more", keys.bytes, unlisted);
  peg_note_telltale(r);
  PEG_REJECT(b, r->unanswered.items[0]->place,
             "a predicate needs a Lua function; give the option predicates one under %s",
             keys.bytes);
}

void peg_account_for_code(peg_reader *r) {
  if (r->unanswered.count > 0) reject_predicates(r);
  if (r->passed_over == 0) return;
  r->b->current_rule = PEG_NONE;
  peg_build_remark(r->b, r->first_passed,
                   peg_arena_format(r->b->scratch,
                                    "%u %s passed over; compute values with m:eval or a decoder",
                                    r->passed_over,
                                    r->passed_over == 1 ? "action or other piece of code is"
                                                        : "actions or other pieces of code are"));
}
