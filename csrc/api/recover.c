// Recovery, for any grammar: only a PEG on a string is repaired, and others stop at the first
// error.
#include "recover/recover.h"

#include "api/grammar.h"
#include "explain/inquiry.h"

enum { DEFAULT_MAX_ERRORS = 100 };

static uint32_t most_repairs(const peg_grammar *grammar, uint32_t rule) {
  if (grammar->model.original) return 0;
  if (grammar->model.context_free && !peg_cfg_is_deterministic(&grammar->cfg, rule)) return 0;
  return grammar->options.max_errors ? grammar->options.max_errors : DEFAULT_MAX_ERRORS;
}

static peg_status refuse(peg_matcher *matcher, peg_failure failure, peg_recovery *recovery) {
  if (!peg_buffer_reserve(matcher, &matcher->errors, 1, sizeof failure)) return matcher->status;
  *recovery = (peg_recovery){.errors = memcpy(matcher->errors.items, &failure, sizeof failure), 1};
  return PEG_BAD_ENCODING;
}

peg_status peg_recover(peg_matcher *matcher, const peg_request *request, peg_recovery *recovery) {
  peg_grammar *grammar = request->grammar;
  peg_request whole = {grammar, request->rule, PEG_OUTPUT_TREE, request->subject, .whole = true};
  *recovery = (peg_recovery){0};
  peg_status status = peg_match(matcher, &whole, &recovery->tree);
  if (status != PEG_MISMATCH) return status;
  if (!peg_matcher_begin(matcher, &whole, &grammar->options)) return matcher->status;
  peg_recovery_task task = {&grammar->cache, .most_repairs = most_repairs(grammar, whole.rule)};
  if (peg_blame_encoding(&grammar->model, whole.subject, 0, matcher->length, &task.first))
    return refuse(matcher, task.first, recovery);
  task.explainer = peg_matcher_new(&matcher->allocator, matcher->interrupted, matcher->context);
  if (!task.explainer) return PEG_OUT_OF_MEMORY;
  status = peg_explain(task.explainer, &whole, &task.first);
  if (status == PEG_OK) status = peg_recover_from(&task, matcher, &whole, recovery);
  peg_matcher_free(task.explainer);
  return status;
}
