// Finds the preferred derivation of a span.
//
// One derivation walks along the trail, and takes at each choice the first option from which the
// rest can be matched. Its way from one character to the next is a stride, and is remembered.
#include "cfg/machine.h"

// Among the labels of the nodes that a stride opens, this closes one.
#define CLOSE PEG_NONE

enum {
  BOX_OPEN = 1,      // it has begun and not ended
  BOX_EXHAUSTED = 2, // it had no way to consume but through a box that was open
};

// A box that the derivation is inside. `contexts` is the record of those contexts of the backward
// pass that agree with all the boxes around it, or 0 if the box can only be empty.
typedef struct {
  uint32_t call, count; // where the caller goes on, and its counter then
  uint32_t contexts;
  uint32_t parent;
} frame;

// A point that the derivation has passed at the current position.
typedef struct {
  uint32_t point, count;
  frame frame;
  uint32_t frame_id;
  uint32_t opener;   // the step that began the box, or 0 if that was at an earlier position
  bool may_be_empty; // the box may end without consuming
  uint32_t tried;    // how many of the next points have been
  uint32_t marks;    // how many steps up to this one add to the output
} step;

typedef struct {
  peg_machine *machine;
  peg_output output;
  uint32_t most_rounds; // that any counted box has left to consume
} walk;

// ---- What can still match ----------------------------------------------------------------------

// Whether the rest can be matched by passing `point` after `from`. The point is not a round.
static bool leads_on(const peg_machine *machine, const step *from, uint32_t point) {
  const peg_point *next = peg_machine_point(machine, point);
  if (from->may_be_empty && next->leading[PEG_BACKWARD] &&
      peg_point_nullable(&machine->network, next))
    return true;
  uint32_t contexts = from->frame.contexts;
  for (uint32_t i = 0; contexts != 0 && i < peg_record_length(&machine->records, contexts); i++) {
    uint32_t item[] = {point, 0, peg_record(&machine->records, contexts)[i]};
    uint32_t id = peg_table_find(&machine->passed, PEG_WORDS, item, PEG_ITEM_WORDS);
    if (id != 0 && (from->opener == 0 || id <= machine->old_items)) return true;
  }
  return false;
}

// The `contexts` of the box that `call` would begin after `count` rounds.
static uint32_t callee_contexts(peg_machine *machine, const step *from, uint32_t call,
                                uint64_t count) {
  const peg_box *box = peg_box_of(&machine->network, call);
  uint32_t contexts = from->frame.contexts;
  if (contexts == 0 || machine->returns.count == 0) return 0;
  const uint32_t *returns = machine->returns.items, *end = returns + machine->returns.count;
  machine->words.count = 0;
  for (uint32_t i = 0; i < peg_record_length(&machine->records, contexts); i++) {
    uint32_t key[] = {call, peg_record(&machine->records, contexts)[i]};
    const uint32_t *found = peg_tuples_seek(returns, machine->returns.count, 4, key, 2);
    for (; found < end && peg_tuple_compare(found, key, 2) == 0; found += 4)
      if (count + found[2] >= peg_box_needed(box) && count + found[2] <= box->max)
        PEG_APPEND(&machine->store, machine->words, uint32_t, found[3]);
    peg_store_charge(&machine->store, 1);
  }
  if (machine->words.count == 0) return 0;
  peg_tuples_sort(&machine->words, 1);
  return peg_machine_intern(machine, PEG_WORDS, machine->words.items, machine->words.count);
}

// Whether the rest can be matched if the call consumes nothing. An unbounded repetition takes no
// empty round beyond its minimum.
static bool leads_on_if_empty(peg_machine *machine, const step *from, uint32_t call) {
  const peg_point *point = peg_machine_point(machine, call);
  const peg_box *box = peg_box_of(&machine->network, call);
  if (!peg_point_nullable(&machine->network, point)) return false;
  if (box->counted && from->count >= (box->max == PEG_UNBOUNDED ? box->min : box->max))
    return false;
  for (uint32_t i = 0; i < point->next[PEG_FORWARD].count; i++) {
    uint32_t next = point->next[PEG_FORWARD].items[i];
    if (next == call ? callee_contexts(machine, from, call, from->count + 1) != 0
                     : leads_on(machine, from, next))
      return true;
  }
  return false;
}

// ---- The steps at one position -----------------------------------------------------------------
// Only a rule that can derive itself makes the walk take a step back.

static step *last_step(const peg_machine *machine) {
  return (step *)machine->path.items + machine->path.count - 1;
}

static const peg_mark *mark_of(const walk *w, uint32_t point) {
  const peg_point *marked = peg_machine_point(w->machine, point);
  return w->output == PEG_OUTPUT_TREE ? &marked->node : &marked->value;
}

// What has become of the box with these contexts at this position: a sum of the flags, or 0.
static uint32_t *box_flags(peg_machine *machine, uint32_t box, uint32_t contexts) {
  uint32_t key[] = {box, contexts};
  uint32_t id = peg_table_intern(&machine->store, &machine->open_boxes, PEG_FLAGGED, key, 2);
  return peg_record_value(&machine->open_boxes, id);
}

static void flip_open_flag(peg_machine *machine, const step *taken) {
  const peg_point *point = peg_machine_point(machine, taken->point);
  bool at_edge = point->next[PEG_FORWARD].count == 0 || point->next[PEG_BACKWARD].count == 0;
  if (taken->opener != 0 && at_edge)
    *box_flags(machine, point->box, taken->frame.contexts) ^= BOX_OPEN;
}

static void take_step(walk *w, step next, uint32_t point) {
  const peg_mark *mark = mark_of(w, point);
  next.point = point;
  next.tried = 0;
  next.marks = last_step(w->machine)->marks + (mark->opens || mark->closes);
  PEG_APPEND(&w->machine->store, w->machine->path, step, next);
  flip_open_flag(w->machine, &next);
}

static uint32_t intern_frame(peg_machine *machine, frame f) {
  uint32_t key[] = {f.call, f.count, f.contexts, f.parent};
  return peg_machine_intern(machine, PEG_FRAME, key, 4);
}

static step step_in_frame(const peg_machine *machine, uint32_t id) {
  const uint32_t *key = peg_record(&machine->records, id);
  return (step){.frame = {key[0], key[1], key[2], key[3]}, .frame_id = id};
}

// A box inside itself that has all the same ways to end adds nothing, and would never stop.
static void begin_box(walk *w, const step *from, uint32_t call) {
  peg_machine *machine = w->machine;
  const peg_box *box = peg_box_of(&machine->network, call);
  uint32_t callee = peg_machine_point(machine, call)->callee;
  step next = {.frame = {call, peg_box_count_on(box, from->count, box->min),
                         callee_contexts(machine, from, call, from->count), from->frame_id},
               .opener = (uint32_t)machine->path.count,
               .may_be_empty = leads_on_if_empty(machine, from, call)};
  if (next.frame.contexts != 0 && *box_flags(machine, callee, next.frame.contexts))
    next.frame.contexts = 0;
  if (next.frame.contexts != 0)
    next.frame_id = intern_frame(machine, next.frame);
  else if (!next.may_be_empty || *box_flags(machine, callee, 0))
    return;
  take_step(w, next, machine->network.boxes.items[callee].side[PEG_FORWARD].start);
}

// After an empty round that left no trace, the same would happen until few rounds are left.
static uint32_t skip_idle_rounds(const walk *w, const peg_box *box, uint32_t count) {
  if (box->max == PEG_UNBOUNDED) return (uint32_t)box->min;
  return box->max - count > w->most_rounds ? (uint32_t)box->max - w->most_rounds : count;
}

static void end_box(walk *w, const step *from) {
  const step *steps = w->machine->path.items;
  step caller =
      from->opener != 0 ? steps[from->opener - 1] : step_in_frame(w->machine, from->frame.parent);
  const peg_box *box = peg_box_of(&w->machine->network, from->frame.call);
  bool idle = box->counted && from->opener != 0 && from->marks == caller.marks;
  caller.count = idle ? skip_idle_rounds(w, box, from->frame.count) : from->frame.count;
  take_step(w, caller, from->frame.call);
}

// One way for a box to be empty is as good as another, so a box that can only be is left whole.
static void step_back(peg_machine *machine, const step *from, bool at_exit) {
  if (at_exit && from->frame.contexts == 0) {
    machine->path.count = from->opener;
    return;
  }
  flip_open_flag(machine, from);
  if (--machine->path.count == from->opener && from->frame.contexts != 0)
    *box_flags(machine, peg_machine_point(machine, from->point)->box, from->frame.contexts) |=
        BOX_EXHAUSTED;
}

static void try_next(walk *w) {
  peg_machine *machine = w->machine;
  step from = *last_step(machine);
  peg_edges next = peg_machine_point(machine, from.point)->next[PEG_FORWARD];
  last_step(machine)->tried++;
  if (next.count == 0 && from.tried == 0) {
    end_box(w, &from);
  } else if (from.tried >= next.count) {
    step_back(machine, &from, next.count == 0);
  } else if (peg_machine_point(machine, next.items[from.tried])->kind == PEG_POINT_CALL) {
    begin_box(w, &from, next.items[from.tried]);
  } else if (from.count >= peg_box_of(&machine->network, from.point)->min &&
             leads_on(machine, &from, next.items[from.tried])) {
    take_step(w, from, next.items[from.tried]);
  }
}

// ---- Strides: from one character to the next ---------------------------------------------------

static bool has_arrived(const peg_machine *machine) {
  uint32_t point = last_step(machine)->point;
  if (machine->path.count == 1) return false;
  return peg_machine_point(machine, point)->kind == PEG_POINT_CHARACTER ||
         point == machine->network.boxes.items[PEG_ROOT_BOX].side[PEG_BACKWARD].start;
}

// A character opens its node in one stride, and closes it in the next. Gives 0 for no marks.
static uint32_t intern_marks(const walk *w) {
  peg_machine *machine = w->machine;
  const step *steps = machine->path.items;
  machine->words.count = 0;
  for (size_t i = 0; i < machine->path.count; i++) {
    const peg_mark *mark = mark_of(w, steps[i].point);
    bool character = peg_machine_point(machine, steps[i].point)->kind == PEG_POINT_CHARACTER;
    if (mark->opens && !(character && i == 0))
      PEG_APPEND(&machine->store, machine->words, uint32_t, mark->label);
    if (mark->closes && !(character && i > 0))
      PEG_APPEND(&machine->store, machine->words, uint32_t, CLOSE);
  }
  if (machine->words.count == 0) return 0;
  return peg_machine_intern(machine, PEG_WORDS, machine->words.items, machine->words.count);
}

static void recall_position(walk *w, uint32_t back_move) {
  peg_machine *machine = w->machine;
  peg_machine_revisit(machine, back_move);
  peg_tuples_sort(&machine->returns, 4);
  w->most_rounds = 0;
  const uint32_t *returns = machine->returns.items;
  for (size_t i = 0; i < machine->returns.count; i += 4)
    if (returns[i + 2] > w->most_rounds) w->most_rounds = returns[i + 2];
}

static uint32_t add_stride(walk *w, const uint32_t key[4]) {
  peg_machine *machine = w->machine;
  recall_position(w, key[2]);
  peg_table_clear(&machine->open_boxes);
  step first = step_in_frame(machine, key[1]);
  first.point = key[0];
  machine->path.count = 0;
  PEG_APPEND(&machine->store, machine->path, step, first);
  while (!has_arrived(machine)) {
    try_next(w);
    peg_store_charge(&machine->store, 1);
  }
  uint32_t value[] = {last_step(machine)->point, last_step(machine)->frame_id, intern_marks(w)};
  return peg_machine_remember(machine, PEG_STRIDE, key, 4, value);
}

// Returns the innermost open node.
static uint32_t write_marks(peg_machine *machine, uint32_t marks, uint32_t position,
                            uint32_t open) {
  const uint32_t *mark = peg_record(&machine->records, marks);
  for (uint32_t left = peg_record_length(&machine->records, marks); left > 0; left--, mark++)
    open = *mark == CLOSE ? peg_store_close_node(&machine->store, position, open)
                          : peg_store_open_node(&machine->store, *mark, position, open);
  return open;
}

static uint32_t find_stride(walk *w, uint32_t point, uint32_t frame_id, uint32_t back_move) {
  uint32_t key[] = {point, frame_id, back_move, w->output};
  uint32_t stride = peg_table_find(&w->machine->records, PEG_STRIDE, key, 4);
  return stride != 0 ? stride : add_stride(w, key);
}

static uint32_t first_stride(walk *w, uint32_t back_move) {
  uint32_t root_context = PEG_ROOT_CONTEXT;
  frame root = {.contexts = peg_machine_intern(w->machine, PEG_WORDS, &root_context, 1)};
  uint32_t entry = w->machine->network.boxes.items[PEG_ROOT_BOX].side[PEG_FORWARD].start;
  return find_stride(w, entry, intern_frame(w->machine, root), back_move);
}

static uint32_t marks_of(const peg_machine *machine, uint32_t stride) {
  return peg_record_value(&machine->records, stride)[2];
}

static peg_shortcut next_stride(walk *w, uint32_t last, uint32_t back_move) {
  const uint32_t *value = peg_record_value(&w->machine->records, last);
  uint32_t stride = find_stride(w, value[0], value[1], back_move);
  return (peg_shortcut){last, back_move, stride, marks_of(w->machine, stride)};
}

void peg_machine_derive(peg_machine *machine, peg_output output, uint32_t start, uint32_t end) {
  peg_machine_lay_trail(machine, start, end);
  const uint32_t *trail = machine->trail.items;
  walk w = {machine, output, 0};
  uint32_t stride = first_stride(&w, trail[0]), position = start;
  uint32_t open = write_marks(machine, marks_of(machine, stride), position, PEG_NONE);
  for (size_t i = 1, count = machine->trail.count; i < count; i++) {
    peg_shortcut *next = peg_shortcut_for(machine, stride, trail[i], i);
    if (next->from != stride || next->input != trail[i]) *next = next_stride(&w, stride, trail[i]);
    stride = next->to;
    peg_machine_read(machine, &position);
    if (next->output != 0) open = write_marks(machine, next->output, position, open);
  }
}
