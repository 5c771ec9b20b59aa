// Finds the farthest failure among all derivations, and reports it to an inquiry.
//
// The automaton says where every derivation died, and which items were alive there. From each of
// them a walk tries all that could come next, and takes the notes that a PEG would take.
#include "cfg/machine.h"

#include "base/map.h"
#include "explain/inquiry.h"
#include "text/charset.h"

// A point to try, or the end of a rule's scope.
#define LEAVE PEG_NONE

typedef struct {
  peg_machine *machine;
  const peg_network *network;
  peg_matcher *matcher;
  peg_arena *arena;
  peg_inquiry inquiry;
  peg_wording wording;
  peg_edges *leading; // for each box, the terminals and calls that it may start with
  bool *shown;        // for each box, whether it is used outside optional whitespace
  peg_map walked;     // boxes, each with the position and the setting that it began in
  peg_edges pending;
  PEG_LIST(peg_item) sources[PEG_TIERS]; // the items that led to misses
} walk;

static void study_network(walk *w) {
  const peg_network *network = w->network;
  uint32_t count = network->boxes.count;
  w->wording = peg_find_wording(w->arena, w->arena, network->model);
  w->leading = PEG_NEW(w->arena, peg_edges, count);
  w->shown = PEG_NEW(w->arena, bool, count);
  peg_edges *shown_calls = PEG_NEW(w->arena, peg_edges, count);
  for (uint32_t i = 0; i < network->points.count; i++) {
    const peg_point *point = &network->points.items[i];
    if (point->leading[PEG_FORWARD] && point->kind != PEG_POINT_PASS)
      PEG_PUSH(w->arena, w->leading[point->box], i);
    if (point->kind == PEG_POINT_CALL &&
        !w->wording.is_blank[network->boxes.items[point->callee].rule])
      PEG_PUSH(w->arena, shown_calls[point->box], point->callee);
  }
  w->shown[PEG_ROOT_BOX] = true;
  peg_graph_spread(w->arena, shown_calls, count, w->shown);
}

static void require(const walk *w, bool within_limits) {
  if (!within_limits) peg_raise(w->arena->trap, w->matcher->status, PEG_NOWHERE, "stopped");
}

static void note(walk *w, peg_note_kind kind, uint32_t subject) {
  peg_store_charge(&w->machine->store, 1);
  require(w, w->inquiry.listener.hear(w->matcher, (peg_note){kind, subject}) == PEG_PASSED);
}

// ---- What fails at a position ------------------------------------------------------------------

// A literal is a row of characters, and fails where it starts.
static bool terminal_fails(const walk *w, const peg_point *point) {
  uint32_t position = w->matcher->position;
  do {
    uint32_t class = peg_machine_read(w->machine, &position);
    peg_store_charge(&w->machine->store, 1);
    if (class == peg_end_class(w->machine)) return true;
    if (!peg_charset_has(point->set, w->network->classes.items[class])) return true;
    point = peg_machine_point(w->machine, point->next[PEG_FORWARD].items[0]);
  } while (point->kind == PEG_POINT_CHARACTER && !point->terminal);
  return false;
}

// A rule such as `a = a` fails without coming to a terminal.
static void begin_box(walk *w, uint32_t index) {
  const peg_box *box = &w->network->boxes.items[index];
  const peg_classes none = {0};
  if (!box->nullable && memcmp(&box->side[PEG_FORWARD].first, &none, sizeof none) == 0)
    note(w, PEG_NOTE_MISS, PEG_NONE);
  if (box->is_rule) {
    note(w, PEG_NOTE_ENTER, box->rule);
    PEG_PUSH(w->arena, w->pending, LEAVE);
  }
  uint32_t key[] = {index, w->matcher->position, w->inquiry.listener.setting(w->matcher)};
  uint32_t *walked = peg_map_slot(w->arena, &w->walked, PEG_KEY(key));
  for (uint32_t i = w->leading[index].count; *walked == PEG_NONE && i-- > 0;)
    PEG_PUSH(w->arena, w->pending, w->leading[index].items[i]);
  *walked = true;
}

static void try_point(walk *w, uint32_t first) {
  PEG_PUSH(w->arena, w->pending, first);
  while (w->pending.count > 0) {
    uint32_t index = w->pending.items[--w->pending.count];
    const peg_point *point = index == LEAVE ? NULL : peg_machine_point(w->machine, index);
    if (!point)
      note(w, PEG_NOTE_FAIL, 0);
    else if (point->kind == PEG_POINT_CALL)
      begin_box(w, point->callee);
    else if (point->terminal && terminal_fails(w, point))
      note(w, PEG_NOTE_MISS, point->terminal->id);
  }
}

// The root's exit stands for the end of the input.
static void try_item(walk *w, peg_item item, bool whole) {
  const peg_point *point = peg_machine_point(w->machine, item.point);
  peg_edges next = point->next[PEG_FORWARD];
  peg_holder before[PEG_TIERS];
  memcpy(before, w->inquiry.holders, sizeof before);
  if (next.count == 0 && item.context == PEG_ROOT_CONTEXT && whole)
    require(w, peg_inquiry_expect_end(&w->inquiry, w->matcher));
  if (!w->shown[point->box]) note(w, PEG_NOTE_ENTER, PEG_SCOPE_SKIP);
  for (uint32_t i = 0; i < next.count && item.count < peg_box_of(w->network, item.point)->max; i++)
    try_point(w, next.items[i]);
  if (!w->shown[point->box]) note(w, PEG_NOTE_FAIL, PEG_SCOPE_SKIP);
  for (int tier = 0; tier < PEG_TIERS; tier++)
    if (w->inquiry.holders[tier].count > before[tier].count)
      PEG_PUSH(w->arena, w->sources[tier], item);
}

// With the end's class, a closure begins no box.
static void try_state(walk *w, peg_cursor cursor, bool whole) {
  peg_machine *machine = w->machine;
  w->matcher->position = cursor.position;
  peg_machine_close(machine, PEG_FORWARD, cursor.state, peg_end_class(machine), 0);
  for (uint32_t id = 1; id <= machine->old_items; id += 1 + PEG_ITEM_WORDS)
    try_item(w, peg_item_at(&machine->passed, id, 0), whole);
}

// The automaton may have died inside a literal, so the failure can lie that much earlier.
static void find_failure(walk *w, const peg_request *request) {
  peg_machine *machine = w->machine;
  peg_cursor first = peg_machine_start(machine, (uint32_t)request->start), cursor = first;
  peg_machine_run(machine, &cursor, PEG_NONE);
  uint32_t death = cursor.position;
  cursor = first;
  if (death > w->network->longest_literal)
    peg_machine_run(machine, &cursor, death - (uint32_t)w->network->longest_literal);
  PEG_LIST(peg_cursor) last = {0};
  for (; cursor.state != PEG_DEAD_STATE; peg_machine_run(machine, &cursor, cursor.position + 1))
    PEG_PUSH(w->arena, last, cursor);
  while (last.count-- > 0 && w->inquiry.farthest <= last.items[last.count].position)
    try_state(w, last.items[last.count], request->whole);
}

// ---- The rule that holds the failure -----------------------------------------------------------

// The heap gives the newest context first, and a context is newer than those of its callers.
static void add_holder(const walk *w, peg_item item) {
  peg_store_charge(&w->machine->store, 1);
  peg_heap_push(&w->machine->store, &w->machine->heap,
                (peg_queued){{~item.context, peg_box_of(w->network, item.point)->rule}});
}

static bool holders_agree(const walk *w, const peg_buffer *heap) {
  const peg_queued *all = heap->items;
  if (~all[0].words[0] == PEG_ROOT_CONTEXT) return true;
  if (w->network->model->rules[all[0].words[1]].origin == PEG_RULE_BUILTIN) return false;
  for (size_t i = 1; i < heap->count; i++)
    if (all[i].words[1] != all[0].words[1]) return false;
  return true;
}

// Goes out from the sources to their callers, until they are all in one rule of the grammar's own.
static uint32_t find_outer_holder(const walk *w) {
  peg_buffer *heap = &w->machine->heap;
  peg_tier tier = peg_inquiry_tier(&w->inquiry);
  if (w->sources[tier].count == 0) return PEG_NONE;
  for (uint32_t i = 0; i < w->sources[tier].count; i++) add_holder(w, w->sources[tier].items[i]);
  for (uint32_t last = PEG_NONE; !holders_agree(w, heap);) {
    uint32_t context = ~peg_heap_pop(heap).words[0];
    for (uint32_t i = 0; context != last && i < peg_item_count(w->machine, context); i++)
      add_holder(w, peg_item_at(&w->machine->records, context, i));
    last = context;
  }
  return peg_heap_pop(heap).words[1];
}

void peg_machine_explain(peg_machine *machine, peg_arena *arena, const peg_request *request,
                         peg_failure *failure) {
  walk w = {machine, &machine->network, machine->store.matcher, .arena = arena};
  study_network(&w);
  require(&w, peg_inquiry_begin(&w.inquiry, w.matcher, w.network->model, &w.wording, PEG_NONE,
                                (uint32_t)request->start));
  w.matcher->listener = &w.inquiry.listener;
  find_failure(&w, request);
  require(&w, peg_inquiry_conclude(&w.inquiry, w.matcher, failure) == PEG_OK);
  if (failure->status == PEG_MISMATCH && failure->rule == PEG_NONE)
    failure->rule = find_outer_holder(&w);
}
