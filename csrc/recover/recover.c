// The match runs until it fails, the error is explained, and a repair is found for it. The match
// then goes on from a checkpoint. When it gets to the end, it is run once more for its tree.
//
// An error that has no repair is the last. The tree is then that of the match when it got farthest,
// and the error's node takes the rest of the subject.
#include "recover/recover.h"

#include "engine/engine.h"
#include "recover/graft.h"
#include "recover/report.h"
#include "run/tree.h"

// The work of all the trials, which keeps the time linear however many errors are allowed.
enum { MOST_WORK = 1 << 24, MOST_WORK_PER_BYTE = 256 };

typedef struct {
  const peg_recovery_task *task;
  peg_matcher *matcher;
  peg_draft draft;
  peg_trials trials;
  peg_checkpoint base;
  peg_reporter reporter;
  peg_fault fault;
  peg_result tree; // of the repaired text
} recovery;

// Runs the draft as it stands.
static const peg_verdict *run(recovery *r, uint32_t pause_at) {
  peg_repair none = peg_no_repair(r->draft.floor);
  peg_orders orders = {pause_at, .patience = UINT64_MAX};
  const peg_verdict *verdict = peg_trial(&r->trials, &r->base, &none, orders);
  if (verdict->outcome != PEG_OUTGROWN) return verdict;
  r->matcher->memoising = true;
  peg_checkpoint_drop(&r->trials.run, &r->base);
  return peg_trial(&r->trials, &r->base, &none, orders);
}

static const peg_verdict *run_from_start(recovery *r, uint32_t pause_at) {
  peg_checkpoint_drop(&r->trials.run, &r->base);
  return run(r, pause_at);
}

static bool add_error(recovery *r) {
  peg_matcher *explainer = r->task->explainer;
  peg_failure failure = r->task->first;
  if (r->matcher->errors.count > 0 && !peg_report(&r->reporter, &r->fault, &failure)) {
    r->matcher->status = explainer->status;
    return false;
  }
  return peg_add_error(r->matcher, failure, &r->fault);
}

// The first error's place is known beforehand, which saves a run to find a checkpoint before it.
static void approach_first_error(recovery *r) {
  enum { FAR = 8192, NEAR = 4096 };
  uint32_t error = r->task->first.position;
  if (error > 2 * FAR && run(r, error - FAR)->outcome == PEG_PAUSED &&
      r->matcher->position < error - NEAR)
    peg_checkpoint_take(&r->trials.run, &r->base);
}

// Gives whether the subject is accepted with the repair in `is_last`.
static bool repair(recovery *r, bool *is_last) {
  peg_repair found;
  if (r->draft.made.count >= r->task->most_repairs) return false;
  if (r->trials.work > MOST_WORK + (uint64_t)MOST_WORK_PER_BYTE * r->draft.edits.subject.length)
    return false;
  peg_find_asked(&r->reporter, &r->fault);
  return peg_search_repair(&r->trials, &r->base, &r->fault, &found, is_last) &&
         peg_draft_make(&r->draft, r->matcher, &found);
}

static bool finish_tree(recovery *r) {
  if (!peg_tree_finish(r->matcher, r->trials.run.program)) return false;
  r->tree = (peg_result){.nodes = r->matcher->nodes.items, r->matcher->nodes.count};
  return true;
}

// Matches the whole draft at full speed, on the reporter's matcher. A commit is not excused there.
static bool match_draft(recovery *r) {
  peg_matcher *matcher = r->task->explainer;
  peg_repair none = peg_no_repair(r->draft.floor);
  peg_draft_try(&r->draft, &none, PEG_MAX_SUBJECT);
  peg_checkpoint_drop(&r->reporter.run, &r->reporter.checkpoint);
  peg_request request = {.rule = r->trials.run.rule,
                         PEG_OUTPUT_TREE,
                         {r->draft.text.items, r->draft.text.count},
                         .whole = true};
  matcher->listener = NULL;
  matcher->edits = &r->draft.edits;
  peg_status status = peg_engine_match(r->task->cache, matcher, &request, &r->tree);
  matcher->memoising = false;
  if (status != PEG_MISMATCH) r->matcher->status = status;
  return status == PEG_OK;
}

// A checkpoint can mislead, since a lookahead before it may have seen text that is now repaired. So
// only a run from the start is believed to accept, and that may fail before the last repair.
static bool repair_all(recovery *r) {
  approach_first_error(r);
  for (bool is_last = false; !is_last || !match_draft(r);) {
    const peg_verdict *verdict = is_last ? run_from_start(r, PEG_NONE) : run(r, PEG_NONE);
    if (verdict->accepted && r->base.place.next) verdict = run_from_start(r, PEG_NONE);
    if (verdict->accepted && r->draft.made.count > 0) return finish_tree(r);
    if (verdict->outcome == PEG_STOPPED || verdict->reach < r->draft.floor_at) return false;
    r->fault.failed = *verdict;
    if (!add_error(r) || !repair(r, &is_last)) return false;
  }
  return true;
}

static uint32_t error_symbol(const recovery *r) {
  const peg_model *model = r->task->cache->model;
  return peg_error_symbol(model->original ? model->original : model);
}

// The run has paused after its last token, so the nodes that end with that token are still open.
// To tell which they are, it goes on to its failure. Backtracking lowers the count of nodes, but
// leaves them where they were until others take their room.
static bool close_whole_nodes(recovery *r) {
  peg_matcher *matcher = r->matcher;
  uint32_t reach = matcher->position, count = (uint32_t)matcher->nodes.count;
  if (!peg_buffer_copy(matcher, &matcher->spare, &matcher->nodes, sizeof(peg_node)) ||
      peg_run_on(&r->trials.run) == PEG_STOPPED)
    return false;
  peg_buffer later = matcher->nodes;
  matcher->nodes = matcher->spare;
  matcher->spare = later;
  matcher->position = reach;
  for (uint32_t i = count; i-- > 1;) {
    peg_node *node = (peg_node *)matcher->nodes.items + i;
    const peg_node *closed = (const peg_node *)later.items + i;
    if (node->size > 0) continue;
    if (closed->size == 0 || closed->label != node->label || closed->start != node->start ||
        closed->end < reach)
      break;
    node->size = count - i;
    node->end = reach;
  }
  return true;
}

static bool take_rest(recovery *r) {
  peg_matcher *matcher = r->matcher;
  const peg_model *model = r->task->cache->model;
  uint32_t reach = run_from_start(r, PEG_NONE)->reach;
  if (reach == 0 || run_from_start(r, reach)->outcome != PEG_PAUSED)
    matcher->nodes.count = reach = 0;
  if (matcher->status != PEG_OK || (matcher->nodes.count > 0 && !close_whole_nodes(r)))
    return false;

  peg_edits *edits = &r->draft.edits;
  const peg_edit *made = edits->items;
  while (edits->count > 0 && made[edits->count - 1].at + made[edits->count - 1].length > reach)
    edits->count--;
  if (edits->count == matcher->errors.count) edits->count--;
  matcher->errors.count = edits->count + 1;

  const peg_edit *last = edits->count > 0 ? &made[edits->count - 1] : &(peg_edit){0};
  uint32_t error = ((peg_failure *)matcher->errors.items)[edits->count].position;
  peg_edit rest = {last->end + (reach - last->at - last->length), (uint32_t)edits->subject.length,
                   reach, 1, PEG_NONE};
  if (edits->count < r->draft.made.count && made[edits->count].at < reach) {
    rest.start = made[edits->count].start;
    rest.at = made[edits->count].at;
    rest.length = reach - rest.at + 1;
  }
  for (; !model->original && rest.start < error && (uint8_t)edits->subject.bytes[rest.start] <= ' ';
       rest.start++)
    rest.at++;
  ((peg_edit *)r->draft.made.items)[edits->count++] = rest;
  return peg_graft_close(matcher, model->rules[r->trials.run.rule].symbol, rest.at + rest.length) &&
         finish_tree(r);
}

static bool recover(recovery *r) {
  peg_matcher *matcher = r->matcher;
  matcher->errors.count = matcher->expected.count = matcher->words.count = 0;
  if (!repair_all(r) && (matcher->status != PEG_OK || !take_rest(r))) return false;
  peg_finish_errors(matcher);
  return peg_graft(matcher, &r->tree, &r->draft.edits, error_symbol(r));
}

peg_status peg_recover_from(const peg_recovery_task *task, peg_matcher *matcher,
                            const peg_request *request, peg_recovery *out) {
  recovery r = {task, matcher,
                .reporter.run = {task->explainer, task->cache, request->rule, &r.draft, NULL}};
  peg_trials_begin(&r.trials, (peg_run){matcher, task->cache, request->rule, &r.draft, NULL},
                   &r.draft);
  task->cache->pins++;
  if (peg_draft_begin(&r.draft, matcher, request->subject) && recover(&r))
    *out = (peg_recovery){
        {0, (uint32_t)request->subject.length, matcher->nodes.items, matcher->nodes.count},
        matcher->errors.items,
        matcher->errors.count};
  task->cache->pins--;
  matcher->listener = NULL;
  matcher->edits = NULL;
  peg_reporter_free(&r.reporter);
  peg_checkpoint_drop(&r.trials.run, &r.base);
  peg_draft_free(&r.draft, matcher);
  return matcher->status;
}
