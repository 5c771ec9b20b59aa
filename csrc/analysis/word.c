// Finds the literals that are whole words.
#include "analysis/word.h"

#include "text/charset.h"
#include "text/unicode.h"
#include "text/utf8.h"

// Through the option's expression and the rules that it calls.
enum { MAX_STEPS = PEG_MAX_NESTING };

typedef struct {
  peg_builder *b;
  const peg_model *source; // of the option
  const peg_charset *word;
  uint32_t steps;
  bool in_import; // where only the arguments are this grammar's
} marker;

// The characters that match the one of a literal at `*at`, which moves on.
static peg_charset next_cases(const marker *m, const peg_expr *literal, size_t *at) {
  peg_string text = literal->literal.text;
  peg_char next = peg_char_at(m->b->model->encoding, text.bytes + *at, text.length - *at);
  *at += next.length;
  peg_arena *arena = m->b->scratch;
  return peg_unicode_fold(arena, peg_charset_range(arena, next.code, next.code),
                          literal->literal.fold);
}

// ---- The characters of a word ------------------------------------------------------------------

static noreturn void reject(const marker *m) {
  PEG_REJECT(m->b, PEG_NOWHERE,
             "the option word must be an expression for one character, such as [a-z0-9_]");
}

// The members of a sequence, apart from inserted spacing. Gives their number, which is 1 or 2.
static uint32_t members_of(const marker *m, const peg_expr *sequence, const peg_expr *members[2]) {
  uint32_t count = 0;
  for (uint32_t i = 0; i < sequence->count; i++) {
    if (sequence->parts[i]->kind == PEG_EXPR_SKIP) continue;
    if (count == 2) reject(m);
    members[count++] = sequence->parts[i];
  }
  if (count == 0 || (count == 2 && members[0]->kind != PEG_EXPR_NOT)) reject(m);
  return count;
}

static peg_charset characters_of(marker *m, const peg_expr *expr) {
  peg_arena *arena = m->b->scratch;
  peg_charset set = {0};
  const peg_expr *members[2];
  size_t at = 0;
  if (++m->steps > MAX_STEPS) reject(m);
  switch (expr->kind) {
  case PEG_EXPR_SET: return expr->set;
  case PEG_EXPR_ANY: return peg_charset_complement(arena, set);
  case PEG_EXPR_CALL: return characters_of(m, m->source->rules[expr->rule].body);
  case PEG_EXPR_LITERAL:
    if (expr->literal.text.length > 0) set = next_cases(m, expr, &at);
    if (at == 0 || at < expr->literal.text.length) reject(m);
    return set;
  case PEG_EXPR_CHOICE:
    for (uint32_t i = 0; i < expr->count; i++)
      set = peg_charset_union(arena, set, characters_of(m, expr->parts[i]));
    return set;
  case PEG_EXPR_SEQUENCE:
    if (members_of(m, expr, members) == 1) return characters_of(m, members[0]);
    set = characters_of(m, members[1]);
    return peg_charset_subtract(arena, set, characters_of(m, members[0]->parts[0]));
  default: reject(m);
  }
}

// ---- Literals ----------------------------------------------------------------------------------

static bool takes_word_character(const marker *m, const peg_expr *literal, size_t *at) {
  return peg_charset_intersect(m->b->scratch, next_cases(m, literal, at), *m->word).count > 0;
}

static bool is_word(const marker *m, const peg_expr *literal) {
  size_t characters = 0;
  for (size_t at = 0; at < literal->literal.text.length; characters++)
    if (!takes_word_character(m, literal, &at)) return false;
  return characters >= 2;
}

static bool looks_aside(const peg_expr *expr) {
  return expr->kind == PEG_EXPR_AND || expr->kind == PEG_EXPR_NOT || expr->kind == PEG_EXPR_BEHIND;
}

// Whether the terminal that `expr` starts with takes only characters of a word. A call is none.
static bool continues_word(const marker *m, const peg_expr *expr) {
  size_t at = 0;
  if (expr->kind == PEG_EXPR_LITERAL)
    return expr->literal.text.length > 0 && takes_word_character(m, expr, &at);
  if (expr->kind == PEG_EXPR_SET)
    return peg_charset_subtract(m->b->scratch, expr->set, *m->word).count == 0;
  if (expr->count == 0 || expr->kind == PEG_EXPR_NOT || expr->kind == PEG_EXPR_BEHIND) return false;
  for (uint32_t i = 0; i < (expr->kind == PEG_EXPR_SEQUENCE ? 1 : expr->count); i++)
    if (!continues_word(m, expr->parts[i])) return false;
  return true;
}

// `continued` says that the terminal after `expr` continues a word.
static void mark(const marker *m, peg_expr *expr, bool continued) {
  bool is_own = !m->in_import || peg_is_somewhere(expr->place);
  if (expr->kind == PEG_EXPR_LITERAL && is_own && !continued && is_word(m, expr))
    expr->literal.word = m->word;
  if (looks_aside(expr)) continued = false;
  for (uint32_t i = expr->count; i-- > 0;) {
    mark(m, expr->parts[i], continued);
    if (expr->kind == PEG_EXPR_SEQUENCE) continued = continues_word(m, expr->parts[i]);
  }
}

void peg_mark_words(peg_builder *b, const peg_model *word) {
  marker m = {b, word, .steps = 0};
  peg_charset set = characters_of(&m, word->rules[word->start].body);
  set.ranges = peg_arena_copy(b->arena, set.ranges, set.count, sizeof *set.ranges);
  m.word = peg_arena_copy(b->arena, &set, 1, sizeof set);
  for (uint32_t i = 0; i < b->rules.count; i++) {
    peg_rule *rule = &b->rules.items[i];
    m.in_import = rule->home != 0;
    if (rule->mode != PEG_MODE_ATOMIC) mark(&m, *peg_written_body(rule), false);
  }
}
