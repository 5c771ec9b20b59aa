// Hints: a misspelt word, a bracket that is left open, and what a token is made of.
#include "explain/hint.h"

#include <stdio.h>

#include "model/nearest.h"
#include "text/ascii.h"
#include "text/charset.h"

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

// ---- Spelling ----------------------------------------------------------------------------------

static bool has_letter(peg_string text) {
  for (size_t i = 0; i < text.length; i++)
    if (peg_in_letter(text.bytes[i])) return true;
  return false;
}

static bool has_near(peg_string text, size_t index, char byte) {
  for (size_t i = index > 1 ? index - 1 : 0; i < text.length && i <= index + MOST_EDITS; i++)
    if (text.bytes[i] == byte) return true;
  return false;
}

static size_t characters_in(peg_string text) {
  return peg_edits_between(text, PEG_STRING(""));
}

// The nearest literal so far to the word that starts at some place.
typedef struct {
  size_t start, edits;
  peg_string literal, word;
} spelling;

// The word may hold what else the literal does, as in `#include` or `no-cache`.
static peg_string word_like(const hinter *h, size_t start, peg_string literal) {
  peg_string word = {h->subject.bytes + start, 0};
  for (; start + word.length < h->subject.length && word.length <= PEG_LONGEST_NAME; word.length++)
    if (!peg_in_word(word.bytes[word.length]) &&
        !has_near(literal, word.length, word.bytes[word.length]))
      break;
  return word;
}

// Any short word is a few edits from any other, so some of each must be left.
static void offer(const hinter *h, spelling *best, peg_string literal) {
  if (literal.length < 2 || literal.length > PEG_LONGEST_NAME || !has_letter(literal)) return;
  peg_string word = word_like(h, best->start, literal);
  if (word.length > PEG_LONGEST_NAME || !has_letter(word) || peg_string_equal(word, literal) ||
      peg_utf8_check(word.bytes, word.length) < word.length)
    return;
  size_t edits = peg_edits_between(word, literal);
  if (edits < best->edits && edits < characters_in(word) && edits < characters_in(literal))
    *best = (spelling){best->start, edits, literal, word};
}

// Whether something that was expected could have carried the word on.
static bool may_go_on(const hinter *h) {
  for (size_t i = 0; i < h->count; i++) {
    const peg_miss *miss = &h->misses[i];
    peg_string text = peg_miss_text(h->q->wording, miss);
    if (text.length > 0 && peg_in_word(*text.bytes)) return true;
    const peg_expr *expr = miss->expr == PEG_NONE ? NULL : h->q->wording->expressions[miss->expr];
    for (const char *c = "aA0"; expr && expr->kind == PEG_EXPR_SET && *c; c++)
      if (peg_charset_has(expr->set, (uint8_t)*c)) return true;
  }
  return false;
}

// In `truee` the literal `true` matches, and the failure lies inside the word. The literals that
// could stand there are then taken to be those of the grammar that start with what was matched.
static void offer_matched(const hinter *h, spelling *best) {
  size_t end = h->q->farthest, start = end;
  if (end == h->subject.length || !peg_in_word(h->subject.bytes[end]) || may_go_on(h)) return;
  while (start > h->q->start && end - start < PEG_LONGEST_NAME &&
         peg_in_word(h->subject.bytes[start - 1]))
    start--;
  peg_string head = {h->subject.bytes + start, end - start};
  spelling found = {start, .edits = best->edits};
  bool is_literal = false;
  for (uint32_t id = 0; id < h->q->model->expr_count && head.length > 1; id++) {
    peg_string text = peg_miss_text(h->q->wording, &(peg_miss){id, .length = PEG_NONE});
    if (text.length < head.length || peg_edits_between(head, (peg_string){text.bytes, head.length}))
      continue;
    is_literal |= text.length == head.length;
    offer(h, &found, text);
  }
  if (is_literal) *best = found;
}

static bool hint_spelling(hinter *h) {
  spelling best = {h->q->farthest, .edits = MOST_EDITS + 1};
  for (size_t i = 0; i < h->count; i++)
    offer(h, &best, peg_miss_text(h->q->wording, &h->misses[i]));
  if (!best.literal.bytes) offer_matched(h, &best);
  if (!best.literal.bytes) return false;
  say(h, PEG_STRING("did you mean "));
  say_quoted(h, best.literal);
  say(h, PEG_STRING(" for "));
  say_quoted(h, best.word);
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
    peg_string text =
        is_raw ? peg_miss_text(h->q->wording, miss) : h->q->wording->terminals[miss->expr];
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
