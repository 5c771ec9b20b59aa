// The one explainer of failures, for the PEG engines and the context-free matcher alike.
//
// A matcher reports raw notes: a rule starts or ends, a terminal fails. An inquiry keeps those of
// the farthest position, and then words them. It may begin anywhere in a subject, and costs nothing
// for the text before that.
#ifndef PEG_EXPLAIN_INQUIRY_H
#define PEG_EXPLAIN_INQUIRY_H

#include "analysis/wording.h"
#include "run/matcher.h"

// Only the first tier that has anything is shown. What would carry on an atomic rule comes second,
// and what is expected inside skippable whitespace last.
typedef enum { PEG_SHOWN, PEG_SEQUEL, PEG_RESERVE, PEG_TIERS, PEG_IGNORED = PEG_TIERS } peg_tier;

// A terminal that failed at the farthest position. The matcher's `expected` holds these.
typedef struct {
  uint32_t expr;  // its id, or PEG_NONE for the end of the input
  uint32_t token; // the rule that stands for it, or PEG_NONE
  peg_tier tier;
  uint32_t length; // of the text that it asked of the stack, or PEG_NONE
  char text[PEG_SHOWN_SIZE];
} peg_miss;

// The text that the terminal wanted, if it is a fixed one.
static inline peg_string peg_miss_text(const peg_wording *wording, const peg_miss *miss) {
  if (miss->length != PEG_NONE) return (peg_string){miss->text, miss->length};
  const peg_expr *expr = miss->expr == PEG_NONE ? NULL : wording->expressions[miss->expr];
  return expr && expr->kind == PEG_EXPR_LITERAL ? expr->literal.text : (peg_string){0};
}

// The rule that holds all the misses of a tier.
typedef struct {
  uint32_t count;
  uint32_t rule;
  uint32_t depth; // of the scopes that have stayed open since the first miss
} peg_holder;

// The innermost bracket in which a terminal met the end of the subject.
typedef struct {
  uint32_t opener;     // its id, or PEG_NONE
  uint32_t start, end; // of the text that the opener took
  uint32_t depth;      // of its scope while that is open, and then 0
} peg_unclosed;

typedef struct {
  peg_listener listener; // takes the notes, at the matcher's position
  const peg_model *model;
  const peg_wording *wording;
  uint32_t rule, start;
  uint32_t ceiling; // what fails beyond it does not count; PEG_NONE until the caller sets it

  uint32_t farthest;
  peg_holder holders[PEG_TIERS];
  const peg_expr *commit; // that ended the attempt, or NULL
  uint32_t commit_position;
  uint32_t opener_start; // of the last one
  peg_unclosed unclosed;
  const peg_site *origin; // as in the request; NULL until the caller sets it
} peg_inquiry;

// Begins on a matcher that has begun the request. `rule` holds what no inner rule does, and
// `wording` need not be filled in before the first note. False at a limit.
bool peg_inquiry_begin(peg_inquiry *q, peg_matcher *matcher, const peg_model *model,
                       const peg_wording *wording, uint32_t rule, uint32_t start);

// Notes that the input should have ended at the matcher's position. False at a limit.
bool peg_inquiry_expect_end(peg_inquiry *q, peg_matcher *matcher);

// What an inquiry needs to go back to a place in its attempt.
typedef struct {
  peg_buffer scopes; // in the matcher's budget
  uint32_t opener_start;
} peg_bookmark;

// Going back forgets every failure. These two give false at a limit.
bool peg_inquiry_mark(const peg_inquiry *q, peg_matcher *matcher, peg_bookmark *bookmark);
bool peg_inquiry_rewind(peg_inquiry *q, peg_matcher *matcher, const peg_bookmark *bookmark);

static inline peg_tier peg_inquiry_tier(const peg_inquiry *q) {
  peg_tier shown = PEG_SHOWN;
  while (shown < PEG_RESERVE && q->holders[shown].count == 0) shown++;
  return shown;
}

// ---- failure.c: the words ----------------------------------------------------------------------

// Whether the text from `start` to `end` has an ill-formed byte. If so, that is the failure.
bool peg_blame_encoding(const peg_model *model, peg_string subject, uint32_t start, uint32_t end,
                        peg_failure *failure);

// Words the farthest failure, once. Returns PEG_OK or a limit.
peg_status peg_inquiry_conclude(const peg_inquiry *q, peg_matcher *matcher, peg_failure *failure);

#endif
