// One move of the automaton, in either direction.
//
// First the items of the state go as far as they can without consuming, which may end their boxes.
// Then the boxes that they call begin, callers before callees, so that a box's context is complete
// before anything refers to it. A box that begins here never ends here: its caller steps over it if
// it can be empty.
#include "cfg/machine.h"

#include "text/charset.h"

typedef struct {
  peg_machine *machine;
  int direction;
  uint32_t class, footprint;
  uint32_t group;  // whose boxes are beginning, or PEG_NONE before the first
  uint32_t cursor; // the id of the next passed item to follow
} closure;

static void append_words(peg_machine *machine, peg_buffer *buffer, const uint32_t *words,
                         size_t count) {
  memcpy(peg_store_append(&machine->store, buffer, count, sizeof *words), words,
         count * sizeof *words);
}

static void pass(closure *c, peg_item item) {
  uint32_t key[] = {item.point, item.count, item.context};
  peg_table_intern(&c->machine->store, &c->machine->passed, PEG_WORDS, key, PEG_ITEM_WORDS);
}

static void note_taken(closure *c, uint32_t point) {
  PEG_APPEND(&c->machine->store, c->machine->taken, uint32_t, point);
}

// Read backward, much text is ambiguous, such as all that might be in a comment. The forward pass
// has already ruled those readings out.
static bool is_possible(const closure *c, uint32_t point) {
  if (c->direction == PEG_FORWARD) return true;
  if (peg_machine_point(c->machine, point)->kind == PEG_POINT_PASS) return true;
  const uint32_t *taken = peg_record(&c->machine->records, c->footprint);
  size_t count = peg_record_length(&c->machine->records, c->footprint);
  const uint32_t *found = peg_tuples_seek(taken, count, 1, &point, 1);
  return found < taken + count && *found == point;
}

// ---- Ending a box ------------------------------------------------------------------------------

static void resume(closure *c, peg_item caller, uint32_t context) {
  peg_store_charge(&c->machine->store, 1);
  if (!is_possible(c, caller.point)) return;
  pass(c, caller);
  uint32_t record[] = {caller.point, caller.context, caller.count, context};
  if (c->direction == PEG_BACKWARD) append_words(c->machine, &c->machine->returns, record, 4);
}

// The boxes of a recursive group share one context, which leaves out the calls among them.
static void end_box(closure *c, uint32_t box, uint32_t context) {
  peg_machine *machine = c->machine;
  if (context == PEG_ROOT_CONTEXT) {
    machine->accepted = true;
    return;
  }
  const peg_side *side = &machine->network.boxes.items[box].side[c->direction];
  for (uint32_t i = 0; i < peg_item_count(machine, context); i++) {
    peg_item caller = peg_item_at(&machine->records, context, i);
    if (!side->recursive || peg_machine_point(machine, caller.point)->callee == box)
      resume(c, caller, context);
  }
  for (uint32_t i = 0; i < side->inner_calls.count; i++) {
    uint32_t call = side->inner_calls.items[i];
    const peg_box *caller = peg_box_of(&machine->network, call);
    resume(c, (peg_item){call, peg_box_count_on(caller, 0, peg_box_needed(caller)), context},
           context);
  }
}

// ---- Going on within a box ---------------------------------------------------------------------

static void enqueue(closure *c, uint32_t group, peg_item caller) {
  peg_store_charge(&c->machine->store, 1);
  peg_heap_push(&c->machine->store, &c->machine->heap,
                (peg_queued){{group, caller.point, caller.count, caller.context}});
}

// A recursive tail call hands on its own callers, so that a list written that way has no depth.
static void call(closure *c, peg_item caller) {
  peg_machine *machine = c->machine;
  const peg_point *point = peg_machine_point(machine, caller.point);
  const peg_side *side = &machine->network.boxes.items[point->callee].side[c->direction];
  if (c->class == peg_end_class(machine) || !peg_classes_have(&side->first, c->class)) return;
  note_taken(c, caller.point);
  if (side->group == c->group) {
    pass(c, (peg_item){side->start, 0, caller.context});
  } else if (point->tail_recursive && c->direction == PEG_FORWARD) {
    for (uint32_t i = 0; i < peg_item_count(machine, caller.context); i++)
      enqueue(c, side->group, peg_item_at(&machine->records, caller.context, i));
  } else {
    enqueue(c, side->group, caller);
  }
}

// Going forward, the item also passes the points that offer no choice, so that more states are
// equal.
static void consume(closure *c, peg_item item) {
  const peg_network *network = &c->machine->network;
  const peg_point *point = &network->points.items[item.point];
  if (c->class == peg_end_class(c->machine)) return;
  if (!peg_charset_has(point->set, network->classes.items[c->class])) return;
  note_taken(c, item.point);
  if (c->direction == PEG_FORWARD) item.point = point->onward;
  uint32_t words[] = {item.point, item.count, item.context};
  append_words(c->machine, &c->machine->next, words, PEG_ITEM_WORDS);
}

// The item's point is one that it has yet to pass. A counter counts only rounds that consume.
static void approach(closure *c, peg_item item) {
  const peg_network *network = &c->machine->network;
  const peg_point *point = &network->points.items[item.point];
  const peg_box *box = &network->boxes.items[point->box];
  if (point->kind == PEG_POINT_CHARACTER) {
    consume(c, item);
  } else if (point->kind == PEG_POINT_PASS) {
    if (item.count >= peg_box_needed(box)) pass(c, (peg_item){item.point, 0, item.context});
  } else if (item.count < box->max) {
    item.count = peg_box_count_on(box, item.count, peg_box_needed(box));
    call(c, item);
    if (!box->counted && peg_point_nullable(network, point)) pass(c, item);
  }
}

static void follow_passed(closure *c) {
  peg_machine *machine = c->machine;
  for (; c->cursor <= machine->passed.words.count; c->cursor += 1 + PEG_ITEM_WORDS) {
    peg_item item = peg_item_at(&machine->passed, c->cursor, 0);
    const peg_point *point = peg_machine_point(machine, item.point);
    peg_edges next = point->next[c->direction];
    peg_store_charge(&machine->store, 1 + next.count);
    for (uint32_t i = 0; i < next.count; i++)
      approach(c, (peg_item){next.items[i], item.count, item.context});
    if (next.count == 0 && c->group == PEG_NONE) end_box(c, point->box, item.context);
  }
}

// ---- Beginning a box ---------------------------------------------------------------------------

static void begin_group(closure *c) {
  peg_machine *machine = c->machine;
  const peg_queued *least = machine->heap.items;
  peg_queued last = {{PEG_NONE}};
  c->group = least->words[0];
  machine->words.count = 0;
  while (machine->heap.count > 0 && least->words[0] == c->group) {
    peg_queued caller = peg_heap_pop(&machine->heap);
    if (peg_tuple_compare(caller.words, last.words, 4) != 0)
      append_words(machine, &machine->words, caller.words + 1, PEG_ITEM_WORDS);
    last = caller;
  }
  uint32_t context =
      peg_machine_intern(machine, PEG_CONTEXT, machine->words.items, machine->words.count);
  uint32_t box = machine->network.group_box[c->direction][c->group];
  pass(c, (peg_item){machine->network.boxes.items[box].side[c->direction].start, 0, context});
}

void peg_machine_close(peg_machine *machine, int direction, uint32_t state, uint32_t class,
                       uint32_t footprint) {
  if (--machine->allowance == 0) peg_raise(&machine->detour, PEG_MISMATCH, PEG_NOWHERE, "cold");
  closure c = {machine, direction, class, footprint, .group = PEG_NONE, .cursor = 1};
  peg_table_clear(&machine->passed);
  machine->next.count = machine->taken.count = machine->returns.count = machine->heap.count = 0;
  machine->accepted = false;
  for (uint32_t i = 0; i < peg_item_count(machine, state); i++) {
    peg_item item = peg_item_at(&machine->records, state, i);
    if (is_possible(&c, item.point)) pass(&c, item);
  }
  follow_passed(&c);
  machine->old_items = (uint32_t)machine->passed.words.count;
  while (machine->heap.count > 0) {
    begin_group(&c);
    follow_passed(&c);
  }
}

uint32_t peg_machine_first_state(peg_machine *machine, int direction) {
  uint32_t start = machine->network.boxes.items[PEG_ROOT_BOX].side[direction].start;
  uint32_t item[] = {start, 0, PEG_ROOT_CONTEXT};
  return peg_machine_intern(machine, PEG_STATE, item, PEG_ITEM_WORDS);
}

uint32_t peg_machine_next_state(peg_machine *machine) {
  if (machine->next.count == 0) return PEG_DEAD_STATE;
  peg_tuples_sort(&machine->next, PEG_ITEM_WORDS);
  return peg_machine_intern(machine, PEG_STATE, machine->next.items, machine->next.count);
}
