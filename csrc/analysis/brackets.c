// A member opens a bracket if it comes to one literal, and a later member to that literal's mate.
// In `Open List Close` with `Open <- '[' _` and `Close <- ']' _`, the call of Open is an opener.
#include "analysis/brackets.h"

#include "analysis/nullable.h"

enum {
  MOST_STEPS = 8,    // from a member down to its literal
  LONGEST_MARK = 4,  // bytes in an opener or a closer
  MOST_MEMBERS = 64, // from an opener to its closer
};

typedef struct {
  peg_arena *arena;
  const peg_model *model;
  const bool *empty;
  peg_bracket *brackets;
} survey;

// The one part that must consume, or NULL.
static const peg_expr *needed_part(const survey *s, const peg_expr *expr) {
  const peg_expr *needed = NULL;
  if (expr->count > MOST_STEPS) return NULL;
  for (uint32_t i = 0; i < expr->count; i++) {
    if (s->empty[expr->parts[i]->id]) continue;
    if (needed) return NULL;
    needed = expr->parts[i];
  }
  return needed;
}

static peg_string only_member(const survey *s, peg_charset set) {
  if (set.count != 1 || set.ranges[0].first != set.ranges[0].last || set.ranges[0].last > '~')
    return (peg_string){0};
  return peg_arena_format(s->arena, "%c", (int)set.ranges[0].first);
}

// The short text that an expression comes to, apart from what may be absent around it.
static peg_string mark_of(const survey *s, const peg_expr *expr) {
  for (int step = 0; expr && step < MOST_STEPS && !s->empty[expr->id]; step++) {
    if (expr->kind == PEG_EXPR_SET) return only_member(s, expr->set);
    if (expr->kind == PEG_EXPR_LITERAL && expr->literal.text.length <= LONGEST_MARK)
      return expr->literal.text;
    expr = expr->kind == PEG_EXPR_CALL ? s->model->rules[expr->rule].body : needed_part(s, expr);
  }
  return (peg_string){0};
}

static bool holds(peg_string text, const char *part) {
  for (size_t i = 0, length = strlen(part); i + length <= text.length; i++)
    if (memcmp(text.bytes + i, part, length) == 0) return true;
  return false;
}

static bool are_mates(peg_string opener, peg_string closer) {
  static const char *const pairs[][2] = {{"(", ")"},   {"[", "]"}, {"{", "}"}, {"<", ">"},
                                         {"\"", "\""}, {"'", "'"}, {"`", "`"}, {"/*", "*/"},
                                         {"«", "»"},   {"“", "”"}};
  for (size_t i = 0; i < PEG_COUNT_OF(pairs); i++)
    if (holds(opener, pairs[i][0]) && holds(closer, pairs[i][1])) return true;
  return false;
}

static peg_bracket bracket_at(const survey *s, const peg_expr *sequence, uint32_t index) {
  const peg_expr *opener = sequence->parts[index];
  peg_string text = mark_of(s, opener);
  if (!text.bytes && opener->kind != PEG_EXPR_PUSH) return (peg_bracket){0};
  for (uint32_t i = index + 1; i < sequence->count && i - index < MOST_MEMBERS; i++) {
    if (opener->kind == PEG_EXPR_PUSH && sequence->parts[i]->kind == PEG_EXPR_POP)
      return (peg_bracket){i, {0}};
    if (are_mates(text, mark_of(s, sequence->parts[i]))) return (peg_bracket){i, text};
  }
  return (peg_bracket){0};
}

// The brackets of one sequence do not overlap.
static PEG_NOINLINE void survey_sequence(const survey *s, const peg_expr *expr) {
  for (uint32_t i = 0; i < expr->count; i++) {
    peg_bracket bracket = s->brackets[expr->parts[i]->id] = bracket_at(s, expr, i);
    if (bracket.closer > 0) i = bracket.closer;
  }
}

static void survey_expression(const survey *s, const peg_expr *expr) {
  for (uint32_t i = 0; i < expr->count; i++) survey_expression(s, expr->parts[i]);
  if (expr->kind == PEG_EXPR_SEQUENCE) survey_sequence(s, expr);
}

peg_bracket *peg_find_brackets(peg_arena *arena, const peg_model *model) {
  survey s = {arena, model, peg_find_nullable(arena, model, false),
              PEG_NEW(arena, peg_bracket, model->expr_count)};
  for (uint32_t i = 0; i < model->rule_count; i++) survey_expression(&s, model->rules[i].body);
  return s.brackets;
}
