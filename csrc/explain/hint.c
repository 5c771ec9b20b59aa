// Hints: a misspelt word, a bracket that is left open, and what a token is made of.
#include "explain/hint.h"

#include <stdio.h>

#include "model/nearest.h"
#include "text/ascii.h"

enum { MOST_EDITS = 2, MOST_LISTED = 8, MOST_STEPS = 64 };

typedef struct {
  const peg_inquiry *q;
  peg_string subject;
  const peg_miss *misses;
  size_t count;
  peg_failure *failure;
  size_t length; // of the hint so far
  bool full;
  const peg_edits *edits; // that made the subject of an earlier one, or NULL
} hinter;

static void say(hinter *h, peg_string text) {
  h->full |= h->length + text.length >= sizeof h->failure->hint;
  if (h->full || text.length == 0) return;
  memcpy(h->failure->hint + h->length, text.bytes, text.length);
  h->length += text.length;
}

static void say_quoted(hinter *h, peg_string text) {
  char quoted[PEG_SHOWN_SIZE];
  say(h, peg_value_show(&(peg_value){PEG_VALUE_STRING, .string = text}, quoted));
}

// The text that the terminal wanted, if it is a fixed one.
static peg_string text_of(const hinter *h, const peg_miss *miss) {
  if (miss->length != PEG_NONE) return (peg_string){miss->text, miss->length};
  const peg_expr *expr = miss->expr == PEG_NONE ? NULL : h->q->wording->expressions[miss->expr];
  return expr && expr->kind == PEG_EXPR_LITERAL ? expr->literal.text : (peg_string){0};
}

// ---- Spelling ----------------------------------------------------------------------------------

static bool is_letter(char byte) {
  return (peg_ascii_lower(byte) >= 'a' && peg_ascii_lower(byte) <= 'z') || (uint8_t)byte >= 0x80;
}

static bool has_letter(peg_string text) {
  for (size_t i = 0; i < text.length; i++)
    if (is_letter(text.bytes[i])) return true;
  return false;
}

static bool has_near(peg_string text, size_t index, char byte) {
  for (size_t i = index > 1 ? index - 1 : 0; i < text.length && i <= index + MOST_EDITS; i++)
    if (text.bytes[i] == byte) return true;
  return false;
}

// The word at the failure. It may hold what else the literal does, as in `#include` or `no-cache`.
static peg_string word_like(const hinter *h, peg_string literal) {
  peg_string word = {h->subject.bytes + h->q->farthest, 0};
  for (; h->q->farthest + word.length < h->subject.length && word.length <= PEG_LONGEST_NAME;
       word.length++) {
    char c = word.bytes[word.length];
    bool fits = is_letter(c) || c == '_' || (c >= '0' && c <= '9');
    if (!fits && !has_near(literal, word.length, c)) break;
  }
  return word;
}

// Any short word is a few edits from any other, so some of each must be left.
static size_t distance_to(const hinter *h, peg_string literal) {
  if (literal.length < 2 || literal.length > PEG_LONGEST_NAME || !has_letter(literal))
    return SIZE_MAX;
  peg_string word = word_like(h, literal);
  if (word.length > PEG_LONGEST_NAME || !has_letter(word) || peg_string_equal(word, literal) ||
      peg_utf8_check(word.bytes, word.length) < word.length)
    return SIZE_MAX;
  size_t edits = peg_edits_between(word, literal);
  return edits < word.length && edits < literal.length ? edits : SIZE_MAX;
}

static bool hint_spelling(hinter *h) {
  peg_string best = {0};
  size_t fewest = MOST_EDITS + 1;
  for (size_t i = 0; i < h->count; i++) {
    size_t edits = distance_to(h, text_of(h, &h->misses[i]));
    if (edits >= fewest) continue;
    fewest = edits;
    best = text_of(h, &h->misses[i]);
  }
  if (!best.bytes) return false;
  say(h, PEG_STRING("did you mean "));
  say_quoted(h, best);
  say(h, PEG_STRING(" for "));
  say_quoted(h, word_like(h, best));
  say(h, PEG_STRING("?"));
  return true;
}

// ---- Brackets ----------------------------------------------------------------------------------

// An opener may take blanks as well. One that is pushed counts if it ends in a quote.
static peg_string find_opener(const hinter *h) {
  peg_unclosed open = h->q->unclosed;
  peg_string text = h->q->wording->brackets[open.opener].text;
  peg_string taken = {h->subject.bytes + open.start, open.end - open.start};
  if (!text.bytes) {
    const char *last = taken.length > 0 ? taken.bytes + taken.length - 1 : "";
    return *last == '"' || *last == '\'' || *last == '`' ? taken : text;
  }
  for (size_t at = 0; at + text.length <= taken.length; at++) {
    peg_string here = {taken.bytes + at, text.length};
    if (peg_edits_between(here, text) == 0) return here;
  }
  return (peg_string){0};
}

static void hint_opener(hinter *h) {
  if (h->q->unclosed.opener == PEG_NONE || h->q->farthest < h->subject.length) return;
  peg_string opener = find_opener(h);
  if (!opener.bytes) return;
  const peg_edits *edits = h->edits ? h->edits : &(peg_edits){.subject = h->subject};
  uint32_t offset = peg_edits_origin(edits, (uint32_t)(opener.bytes - h->subject.bytes));
  peg_location at = peg_locate(edits->subject, h->q->model->encoding, offset);
  char place[64];
  peg_site site = peg_site_after(h->q->origin, at);
  (void)snprintf(place, sizeof place, " at %llu:%llu is never closed",
                 (unsigned long long)site.line, (unsigned long long)site.column);
  say(h, PEG_STRING("the "));
  say_quoted(h, opener);
  say(h, peg_string_of(place));
  h->failure->unclosed = true;
}

// ---- Tokens ------------------------------------------------------------------------------------

typedef struct {
  struct {
    peg_string text;
    bool is_raw; // it is yet to be quoted
  } items[MOST_LISTED];
  size_t count;
  int steps;
} listing;

static bool add(listing *list, peg_string text, bool is_raw) {
  for (size_t i = 0; i < list->count; i++)
    if (peg_string_equal(list->items[i].text, text)) return true;
  if (list->count == MOST_LISTED) return false;
  list->items[list->count].text = text;
  list->items[list->count++].is_raw = is_raw;
  return true;
}

// Whether the expression adds nothing to what a token looks like.
static bool is_aside(const hinter *h, const peg_expr *expr) {
  if (expr->kind == PEG_EXPR_CALL) return h->q->wording->is_blank[expr->rule];
  if (expr->kind == PEG_EXPR_REPEAT || expr->kind == PEG_EXPR_OPTIONAL) {
    const peg_expr *round = expr->parts[0];
    if (round->kind == PEG_EXPR_CALL) return h->q->wording->is_blank[round->rule];
    return round->count == 0 && !h->q->wording->terminals[round->id].bytes;
  }
  return expr->kind == PEG_EXPR_NOT || expr->kind == PEG_EXPR_AND || expr->kind == PEG_EXPR_SKIP;
}

// Whether the expression is a choice of literals, and they fit the list.
static bool list_literals(const hinter *h, const peg_expr *expr, listing *list) {
  if (++list->steps > MOST_STEPS) return false;
  if (expr->kind == PEG_EXPR_LITERAL) return add(list, expr->literal.text, true);
  if (expr->kind == PEG_EXPR_CALL)
    return list_literals(h, h->q->model->rules[expr->rule].body, list);
  bool chooses = expr->kind == PEG_EXPR_CHOICE || expr->kind == PEG_EXPR_LONGEST;
  if (!chooses && expr->kind != PEG_EXPR_SEQUENCE && expr->kind < PEG_EXPR_TAG) return false;
  uint32_t listed = 0;
  for (uint32_t i = 0; i < expr->count; i++) {
    if (!chooses && is_aside(h, expr->parts[i])) continue;
    if ((listed++ > 0 && !chooses) || !list_literals(h, expr->parts[i], list)) return false;
  }
  return listed > 0;
}

// Whether the token is all that is expected, and what it can start with fits the list.
static bool list_starts(const hinter *h, uint32_t token, listing *list) {
  for (size_t i = 0; i < h->count; i++) {
    const peg_miss *miss = &h->misses[i];
    if (miss->tier != peg_inquiry_tier(h->q)) continue;
    if (miss->token != token) return false;
    bool is_raw = miss->length != PEG_NONE;
    peg_string text = is_raw ? text_of(h, miss) : h->q->wording->terminals[miss->expr];
    if (text.bytes && !add(list, text, is_raw)) return false;
  }
  return list->count > 0;
}

// A clause that does not fit is left out whole.
static void say_list(hinter *h, const peg_rule *rule, peg_string verb, const listing *list) {
  size_t start = h->length;
  if (start > 0) say(h, PEG_STRING("; "));
  say(h, rule->label.bytes ? rule->label : rule->name);
  say(h, verb);
  for (size_t i = 0; i < list->count; i++) {
    if (i > 0) say(h, peg_string_of(i + 1 < list->count ? ", " : " or "));
    (list->items[i].is_raw ? say_quoted : say)(h, list->items[i].text);
  }
  if (h->full) h->length = start;
}

static bool is_first_of_token(const hinter *h, size_t index) {
  const peg_miss *miss = &h->misses[index];
  if (miss->token == PEG_NONE || miss->tier != peg_inquiry_tier(h->q)) return false;
  while (index-- > 0)
    if (h->misses[index].token == miss->token && h->misses[index].tier == miss->tier) return false;
  return true;
}

static void hint_tokens(hinter *h) {
  enum { MOST_MISSES = 1024 }; // with more, no one token is the likely cause
  for (size_t i = 0; i < h->count && h->count <= MOST_MISSES; i++) {
    if (!is_first_of_token(h, i)) continue;
    const peg_rule *rule = &h->q->model->rules[h->misses[i].token];
    if (rule->origin == PEG_RULE_BUILTIN || rule->origin == PEG_RULE_EXTERNAL) continue;
    listing literals = {0}, starts = {0};
    if (list_literals(h, rule->body, &literals) && literals.count > 1)
      say_list(h, rule, PEG_STRING(" is "), &literals);
    else if (h->length == 0 && list_starts(h, h->misses[i].token, &starts))
      say_list(h, rule, PEG_STRING(" starts with "), &starts);
  }
}

// The terminals of a grammar that is encoded for arrays hold mere codes.
void peg_find_hint(const peg_inquiry *q, const peg_matcher *matcher, peg_failure *failure) {
  hinter h = {q,
              {(const char *)matcher->subject, matcher->length},
              matcher->expected.items,
              matcher->expected.count,
              .failure = failure,
              .edits = matcher->edits};
  if (!q->model->original && !hint_spelling(&h)) {
    hint_opener(&h);
    hint_tokens(&h);
  }
  failure->hint[h.length] = '\0';
}
