// Finds the farthest failure among all derivations, and what was expected there.
#include "cfg/machine.h"

#include <stdlib.h>

#include "analysis/wording.h"
#include "text/charset.h"
#include "text/utf8.h"

typedef struct {
  peg_machine *machine;
  const peg_network *network;
  peg_arena *arena;
  peg_wording wording;
  uint32_t position;
  peg_edges *leading;         // for each box, the terminals and calls that it may start with
  peg_edges *callers;         // for each box, the boxes that may start with it
  peg_edges *shown_callers;   // the same, where it is not optional whitespace
  bool *shown;                // for each box, whether it is used outside optional whitespace
  bool hiding;                // whether the other boxes are left out
  bool *fails;                // for each box, whether a terminal fails if it begins at the position
  PEG_LIST(peg_item) sources; // where that happens in boxes that began earlier
  PEG_LIST(peg_string) expected;
} inquiry;

static bool is_token(const inquiry *q, uint32_t index) {
  const peg_box *box = &q->network->boxes.items[index];
  return box->is_rule && q->wording.is_token[box->rule];
}

static void study_network(inquiry *q) {
  const peg_network *network = q->network;
  uint32_t count = network->boxes.count;
  q->wording = peg_find_wording(q->arena, q->arena, network->model);
  q->leading = PEG_NEW(q->arena, peg_edges, count);
  q->callers = PEG_NEW(q->arena, peg_edges, count);
  q->shown_callers = PEG_NEW(q->arena, peg_edges, count);
  q->shown = PEG_NEW(q->arena, bool, count);
  q->fails = PEG_NEW(q->arena, bool, count);
  peg_edges *shown_calls = PEG_NEW(q->arena, peg_edges, count);
  for (uint32_t i = 0; i < network->points.count; i++) {
    const peg_point *point = &network->points.items[i];
    bool leading = point->leading[PEG_FORWARD];
    if (leading && point->kind != PEG_POINT_PASS) PEG_PUSH(q->arena, q->leading[point->box], i);
    if (point->kind != PEG_POINT_CALL) continue;
    if (leading) PEG_PUSH(q->arena, q->callers[point->callee], point->box);
    if (q->wording.is_blank[network->boxes.items[point->callee].rule]) continue;
    if (leading) PEG_PUSH(q->arena, q->shown_callers[point->callee], point->box);
    PEG_PUSH(q->arena, shown_calls[point->box], point->callee);
  }
  q->shown[PEG_ROOT_BOX] = true;
  peg_graph_spread(q->arena, shown_calls, count, q->shown);
}

// ---- What fails at a position ------------------------------------------------------------------

// A literal is a row of characters, and fails where it starts.
static bool terminal_fails(const inquiry *q, const peg_point *point) {
  uint32_t position = q->position;
  do {
    uint32_t class = peg_machine_read(q->machine, &position);
    peg_store_charge(&q->machine->store, 1);
    if (class == peg_end_class(q->machine)) return true;
    if (!peg_charset_has(point->set, q->network->classes.items[class])) return true;
    point = peg_machine_point(q->machine, point->next[PEG_FORWARD].items[0]);
  } while (point->kind == PEG_POINT_CHARACTER && !point->terminal);
  return false;
}

static bool point_fails(const inquiry *q, uint32_t index) {
  const peg_point *point = peg_machine_point(q->machine, index);
  bool call = point->kind == PEG_POINT_CALL;
  if (q->hiding && !(q->shown[point->box] && (!call || q->shown[point->callee]))) return false;
  if (call) return q->fails[point->callee];
  return point->terminal && terminal_fails(q, point);
}

// A rule such as `a = a` fails without coming to a terminal.
static bool is_barren(const inquiry *q, uint32_t index) {
  const peg_box *box = &q->network->boxes.items[index];
  const peg_classes none = {0};
  return !box->nullable && memcmp(&box->side[PEG_FORWARD].first, &none, sizeof none) == 0;
}

static void find_failing_boxes(inquiry *q) {
  uint32_t count = q->network->boxes.count;
  for (uint32_t box = 0; box < count; box++) q->fails[box] = is_barren(q, box);
  for (uint32_t box = 0; box < count; box++)
    for (uint32_t i = 0; i < q->leading[box].count && !q->fails[box]; i++)
      q->fails[box] = point_fails(q, q->leading[box].items[i]);
  peg_graph_spread(q->arena, q->hiding ? q->shown_callers : q->callers, count, q->fails);
}

// With the end's class, a closure begins no box. The root's exit stands for the end of the input.
static void find_sources(inquiry *q, uint32_t state, bool whole) {
  peg_machine *machine = q->machine;
  peg_machine_close(machine, PEG_FORWARD, state, peg_end_class(machine), 0);
  bool studied = false;
  q->sources.count = 0;
  for (uint32_t id = 1; id <= machine->old_items; id += 1 + PEG_ITEM_WORDS) {
    peg_item item = peg_item_at(&machine->passed, id, 0);
    peg_edges next = peg_machine_point(machine, item.point)->next[PEG_FORWARD];
    if (next.count == 0 && item.context == PEG_ROOT_CONTEXT && whole)
      PEG_PUSH(q->arena, q->sources, item);
    if (item.count >= peg_box_of(q->network, item.point)->max) continue;
    for (uint32_t i = 0; i < next.count; i++) {
      if (!studied && peg_machine_point(machine, next.items[i])->kind == PEG_POINT_CALL) {
        find_failing_boxes(q);
        studied = true;
      }
      if (point_fails(q, next.items[i]))
        PEG_PUSH(q->arena, q->sources, (peg_item){next.items[i], 0, item.context});
    }
  }
}

// The automaton may have died inside a literal, so the failure can lie that much earlier.
static void find_position(inquiry *q, const peg_request *request) {
  peg_machine *machine = q->machine;
  peg_cursor first = peg_machine_start(machine, (uint32_t)request->start), cursor = first;
  peg_machine_run(machine, &cursor, PEG_NONE);
  uint32_t death = cursor.position;
  cursor = first;
  if (death > q->network->longest_literal)
    peg_machine_run(machine, &cursor, death - (uint32_t)q->network->longest_literal);
  PEG_LIST(peg_cursor) last = {0};
  for (; cursor.state != PEG_DEAD_STATE; peg_machine_run(machine, &cursor, cursor.position + 1))
    PEG_PUSH(q->arena, last, cursor);
  while (last.count > 0 && q->sources.count == 0) {
    cursor = last.items[--last.count];
    q->position = cursor.position;
    find_sources(q, cursor.state, request->whole);
  }
  // Optional whitespace is shown only if nothing else is expected.
  q->hiding = true;
  find_sources(q, cursor.state, request->whole);
  q->hiding = q->sources.count > 0;
  if (!q->hiding) find_sources(q, cursor.state, request->whole);
}

// ---- Saying it ---------------------------------------------------------------------------------

static int by_text(const void *a, const void *b) {
  const peg_string *left = a, *right = b;
  int order = memcmp(left->bytes, right->bytes,
                     left->length < right->length ? left->length : right->length);
  return order != 0 ? order : (left->length > right->length) - (left->length < right->length);
}

static void store_expected(inquiry *q) {
  peg_store *store = &q->machine->store;
  peg_string *all = q->expected.items;
  store->matcher->expected.count = 0;
  if (q->expected.count > 1) qsort(all, q->expected.count, sizeof *all, by_text);
  for (uint32_t i = 0; i < q->expected.count; i++)
    if (i == 0 || !peg_string_equal(all[i], all[i - 1]))
      PEG_APPEND(store, store->matcher->expected, peg_string, all[i]);
}

static void list_expected(inquiry *q) {
  bool *opened = PEG_NEW(q->arena, bool, q->network->boxes.count);
  peg_edges pending = {0};
  for (uint32_t i = 0; i < q->sources.count; i++)
    PEG_PUSH(q->arena, pending, q->sources.items[i].point);
  while (pending.count > 0) {
    const peg_point *point = peg_machine_point(q->machine, pending.items[--pending.count]);
    if (point->kind == PEG_POINT_PASS) {
      PEG_PUSH(q->arena, q->expected, PEG_STRING("end of input"));
    } else if (point->kind == PEG_POINT_CHARACTER) {
      PEG_PUSH(q->arena, q->expected, point->terminal->written);
    } else if (is_token(q, point->callee)) {
      uint32_t rule = q->network->boxes.items[point->callee].rule;
      PEG_PUSH(q->arena, q->expected, q->network->model->rules[rule].name);
    } else if (!opened[point->callee]) {
      opened[point->callee] = true;
      peg_edges inner = q->leading[point->callee];
      for (uint32_t i = 0; i < inner.count; i++)
        if (point_fails(q, inner.items[i])) PEG_PUSH(q->arena, pending, inner.items[i]);
    }
  }
  store_expected(q);
}

// Narrows down the one box, no token, that all of some points call. It starts as the root, which
// nothing calls, and is PEG_NONE once there is no such box.
static uint32_t narrow(const inquiry *q, uint32_t box, uint32_t index) {
  const peg_point *point = peg_machine_point(q->machine, index);
  if (point->kind != PEG_POINT_CALL || is_token(q, point->callee)) return PEG_NONE;
  return box == PEG_ROOT_BOX || box == point->callee ? point->callee : PEG_NONE;
}

// The innermost box that begins at the position and holds every failure, or PEG_NONE.
static uint32_t find_inner_holder(const inquiry *q) {
  uint32_t holder = PEG_NONE, inner = PEG_ROOT_BOX;
  for (uint32_t i = 0; i < q->sources.count; i++)
    inner = narrow(q, inner, q->sources.items[i].point);
  for (uint32_t left = q->network->boxes.count; left > 0; left--) {
    if (inner == PEG_NONE || inner == PEG_ROOT_BOX) break;
    holder = inner;
    inner = PEG_ROOT_BOX;
    for (uint32_t i = 0; i < q->leading[holder].count; i++)
      if (point_fails(q, q->leading[holder].items[i]))
        inner = narrow(q, inner, q->leading[holder].items[i]);
  }
  return holder;
}

// The heap gives the newest context first, and a context is newer than those of its callers.
static void add_holder(const inquiry *q, peg_item item) {
  peg_store_charge(&q->machine->store, 1);
  peg_heap_push(&q->machine->store, &q->machine->heap,
                (peg_queued){{~item.context, peg_box_of(q->network, item.point)->rule}});
}

static bool holders_agree(const inquiry *q, const peg_buffer *heap) {
  const peg_queued *all = heap->items;
  if (~all[0].words[0] == PEG_ROOT_CONTEXT) return true;
  if (q->network->model->rules[all[0].words[1]].origin == PEG_RULE_BUILTIN) return false;
  for (size_t i = 1; i < heap->count; i++)
    if (all[i].words[1] != all[0].words[1]) return false;
  return true;
}

// Goes out from the failures to their callers, until they are all in one rule of the grammar's own.
static uint32_t find_outer_holder(const inquiry *q) {
  peg_buffer *heap = &q->machine->heap;
  if (q->sources.count == 0) return PEG_NONE;
  for (uint32_t i = 0; i < q->sources.count; i++) add_holder(q, q->sources.items[i]);
  for (uint32_t last = PEG_NONE; !holders_agree(q, heap);) {
    uint32_t context = ~peg_heap_pop(heap).words[0];
    for (uint32_t i = 0; context != last && i < peg_item_count(q->machine, context); i++)
      add_holder(q, peg_item_at(&q->machine->records, context, i));
    last = context;
  }
  return peg_heap_pop(heap).words[1];
}

static bool is_ill_formed(const inquiry *q) {
  const peg_matcher *matcher = q->machine->store.matcher;
  return q->position < matcher->length &&
         peg_char_at(q->network->model->encoding, matcher->subject + q->position,
                     matcher->length - q->position)
                 .code == PEG_ILL_FORMED;
}

void peg_machine_explain(peg_machine *machine, peg_arena *arena, const peg_request *request,
                         peg_failure *failure) {
  inquiry q = {.machine = machine, .network = &machine->network, .arena = arena};
  study_network(&q);
  find_position(&q, request);
  list_expected(&q);
  uint32_t inner = find_inner_holder(&q);
  *failure = (peg_failure){
      .status = is_ill_formed(&q) ? PEG_BAD_ENCODING : PEG_MISMATCH,
      .position = q.position,
      .rule = inner != PEG_NONE ? q.network->boxes.items[inner].rule : find_outer_holder(&q),
      .expected = machine->store.matcher->expected.items,
      .expected_count = machine->store.matcher->expected.count,
  };
}
