// Memoised backtracking descent (Johnson, "Memoization in top-down parsing", 1995).
//
// It tries the derivations of a span in order of preference, so the first that it finds is the
// tree. Unlike a PEG, it may go back into a rule that has ended. With `r = a "b"` and `a = "x" /
// "xy"` on `xyb`, the rule a ends after `x`, "b" fails, and the choice that a left open gives `xy`.
//
// The automaton makes new states at each level of nesting, and this pays nothing for depth. But its
// work has no good bound, so it gives up when that outgrows the text, or when it meets left
// recursion. The search only logs its choices; a replay of those that led to the end makes the
// nodes.
#include "cfg/machine.h"

#include "text/charset.h"

enum {
  STEPS_PER_BYTE = 128,
  FREE_STEPS = 4096,
  STEPS_BETWEEN_CHECKS = 64,
  WORTH_NOTING = 128, // steps that a dead end must cost before it is remembered
};

// In the log, this marks the log of a call in place of a point.
#define INNER 0x80000000U

// The point that has just been passed, and all that backtracking restores.
typedef struct {
  uint32_t point, count, frame, position;
  uint32_t log; // its last entry, or 0
} place;

// A box that the derivation is inside. Choices share frames, so a frame outlives its box.
typedef struct {
  place caller;   // as it made the call
  uint32_t memo;  // the call's record, or 0
  uint32_t birth; // a step, which no other frame has
} frame;

typedef struct {
  place at;
  uint32_t option; // the next one to take, or with INNER the next return of a remembered call
  uint32_t frames, birth;
} choice;

typedef struct {
  uint32_t previous, taken;
} entry;

// One way in which a remembered call ends. They are listed in order of preference.
typedef struct {
  uint32_t position, log, next;
} ending;

typedef struct {
  peg_machine *machine;
  const peg_point *points;
  const peg_box *boxes;
  uint32_t start, end;
  place at;
  uint32_t class, after; // of the character at the position
  size_t word;           // where a peg_classes has that class
  uint64_t bit;
  uint32_t steps, farthest;
  uint32_t dead_ends; // none is remembered at this position or beyond
  bool gave_up;
} descent;

static inline void move_to(descent *d, uint32_t position) {
  d->at.position = d->after = position;
  d->class =
      position == d->end ? peg_end_class(d->machine) : peg_machine_read(d->machine, &d->after);
  d->word = d->class % PEG_CLASS_BITS / 64;
  d->bit = UINT64_C(1) << d->class % 64;
}

// Whether the counter and the next character allow the point.
static inline bool allows(const descent *d, const peg_point *to) {
  if (!(to->ahead.bits[d->word] & d->bit)) return false;
  if (PEG_LIKELY(!to->counted)) return true;
  const peg_box *box = &d->boxes[to->box];
  return to->kind == PEG_POINT_CALL ? d->at.count < box->max : d->at.count >= box->min;
}

// The first option from `option` on that is allowed, or the number of options.
static inline uint32_t find_option(const descent *d, peg_edges next, uint32_t option) {
  while (option < next.count && !allows(d, &d->points[next.items[option]])) option++;
  return option;
}

static inline uint32_t count_round(const descent *d, const peg_point *call, uint32_t count) {
  if (PEG_LIKELY(!call->counted)) return 0;
  const peg_box *box = &d->boxes[call->box];
  return peg_box_count_on(box, count, box->min);
}

// ---- The search --------------------------------------------------------------------------------
// Each function that gives a bool gives false at a dead end.

static inline frame *frame_at(const descent *d, size_t index) {
  return (frame *)d->machine->frames.items + index;
}

static ending *ending_at(const descent *d, uint32_t id) {
  return (ending *)d->machine->returned.items + (id - 1);
}

static inline void add_to_log(descent *d, uint32_t taken) {
  PEG_APPEND(&d->machine->store, d->machine->log, entry, (entry){d->at.log, taken});
  d->at.log = (uint32_t)d->machine->log.count;
}

static inline void leave_open(descent *d, uint32_t option) {
  peg_machine *machine = d->machine;
  PEG_APPEND(&machine->store, machine->choices, choice,
             (choice){d->at, option, (uint32_t)machine->frames.count, d->steps});
}

// The place is that of the call.
static void take_ending(descent *d, uint32_t id) {
  ending e = *ending_at(d, id);
  if (e.next != 0) leave_open(d, INNER | e.next);
  if (e.log != 0) add_to_log(d, INNER | e.log);
  d->at.count = count_round(d, &d->points[d->at.point], d->at.count);
  move_to(d, e.position);
}

static inline void begin_box(descent *d, const peg_point *call, uint32_t memo) {
  peg_machine *machine = d->machine;
  if (!call->tail_recursive) {
    PEG_APPEND(&machine->store, machine->frames, frame, (frame){d->at, memo, d->steps});
    d->at.frame = (uint32_t)machine->frames.count - 1;
  }
  d->at.point = d->boxes[call->callee].side[PEG_FORWARD].start;
  d->at.count = 0;
}

// A box that must consume is called again at a position only once all its endings have been tried.
// A recursive tail call keeps its caller's frame, so that a list written that way ends in one step.
static bool call_nesting(descent *d, const peg_point *call) {
  peg_machine *machine = d->machine;
  const peg_box *callee = &d->boxes[call->callee];
  d->gave_up |= callee->side[PEG_FORWARD].recursive;
  if (callee->nullable || call->tail_recursive) {
    begin_box(d, call, 0);
    return true;
  }
  uint32_t key[] = {call->callee, d->at.position};
  size_t known = machine->calls.count;
  uint32_t memo = peg_table_intern(&machine->store, &machine->calls, PEG_FLAGGED, key, 2);
  uint32_t first = *peg_record_value(&machine->calls, memo);
  if (first != 0) take_ending(d, first);
  if (machine->calls.count == known) return first != 0;
  begin_box(d, call, memo);
  d->at.log = 0;
  return true;
}

// What follows an ending that was found before has failed already.
static bool remember_ending(descent *d, const frame *f) {
  peg_machine *machine = d->machine;
  uint32_t *first = peg_record_value(&machine->calls, f->memo), last = 0, log = d->at.log;
  for (uint32_t id = *first; id != 0; last = id, id = ending_at(d, id)->next, d->steps++)
    if (ending_at(d, id)->position == d->at.position) return false;
  PEG_APPEND(&machine->store, machine->returned, ending, (ending){d->at.position, log, 0});
  *(last == 0 ? first : &ending_at(d, last)->next) = (uint32_t)machine->returned.count;
  d->at.log = f->caller.log;
  if (log != 0) add_to_log(d, INNER | log);
  return true;
}

// An unbounded repetition takes no empty round beyond its minimum.
static inline bool end_box(descent *d) {
  peg_machine *machine = d->machine;
  const frame *f = frame_at(d, d->at.frame);
  const peg_point *call = &d->points[f->caller.point];
  if (PEG_UNLIKELY(call->counted) && f->caller.position == d->at.position) {
    const peg_box *box = &d->boxes[call->box];
    if (box->max == PEG_UNBOUNDED && f->caller.count >= box->min) return false;
  }
  if (f->memo != 0 && !remember_ending(d, f)) return false;
  const choice *choices = machine->choices.items;
  if (machine->choices.count == 0 || choices[machine->choices.count - 1].frames <= d->at.frame)
    machine->frames.count = d->at.frame;
  d->at.point = f->caller.point;
  d->at.count = count_round(d, call, f->caller.count);
  d->at.frame = f->caller.frame;
  return true;
}

// Classes that are far apart share a bit of the lookahead.
static inline bool pass(descent *d, uint32_t index) {
  const peg_point *point = &d->points[index];
  const peg_network *network = &d->machine->network;
  d->at.point = index;
  if (point->kind == PEG_POINT_CALL) {
    if (d->boxes[point->callee].nests) return call_nesting(d, point);
    begin_box(d, point, 0);
  } else if (point->kind == PEG_POINT_CHARACTER) {
    if (PEG_UNLIKELY(network->classes.count >= PEG_CLASS_BITS) &&
        (d->at.position == d->end ||
         !peg_charset_has(point->set, network->classes.items[d->class])))
      return false;
    move_to(d, d->after);
  }
  return true;
}

// Many derivations may come to one place, as they do after `ws ws`.
static bool is_dead_end(descent *d, bool from_now_on) {
  peg_machine *machine = d->machine;
  uint32_t key[] = {frame_at(d, d->at.frame)->birth, d->at.point, d->at.count, d->at.position};
  if (!from_now_on) return peg_table_find(&machine->calls, PEG_WORDS, key, 4) != 0;
  if (d->at.position >= d->dead_ends) d->dead_ends = d->at.position + 1;
  return peg_table_intern(&machine->store, &machine->calls, PEG_WORDS, key, 4) != 0;
}

// The first option from `from` on, or PEG_NONE. Where there is more than one, the log says which.
static inline uint32_t choose(descent *d, peg_edges next, uint32_t from) {
  if (next.count == 1) return allows(d, &d->points[next.items[0]]) ? next.items[0] : PEG_NONE;
  uint32_t option = find_option(d, next, from);
  if (option == next.count) return PEG_NONE;
  uint32_t other = find_option(d, next, option + 1);
  if (other < next.count) {
    if (from == 0 && d->at.position < d->dead_ends && is_dead_end(d, false)) return PEG_NONE;
    leave_open(d, other);
  }
  if (other < next.count || from > 0) add_to_log(d, next.items[option]);
  return next.items[option];
}

// Returns to the last choice. Gives the option to go on from, or PEG_NONE if there is no choice.
static uint32_t go_back(descent *d) {
  peg_machine *machine = d->machine;
  if (d->at.position > d->farthest) d->farthest = d->at.position;
  if (machine->choices.count == 0) return PEG_NONE;
  choice last = ((choice *)machine->choices.items)[--machine->choices.count];
  d->at = last.at;
  machine->frames.count = last.frames;
  if (last.option & INNER) {
    take_ending(d, last.option & ~INNER);
    return 0;
  }
  move_to(d, last.at.position);
  if (d->steps - last.birth > WORTH_NOTING) is_dead_end(d, true);
  return last.option;
}

// It leaves the automaton most of max_memory to go on with.
static bool is_affordable(descent *d) {
  peg_store *store = &d->machine->store;
  peg_store_charge(store, STEPS_BETWEEN_CHECKS);
  if (d->at.position > d->farthest) d->farthest = d->at.position;
  uint64_t allowed = FREE_STEPS + (uint64_t)STEPS_PER_BYTE * (d->farthest - d->start);
  return d->steps < allowed && d->steps < INNER / 2 &&
         store->budget.used + store->matcher->budget.used < store->limit / 2;
}

static peg_descent search(descent *d) {
  uint32_t option = 0, check = STEPS_BETWEEN_CHECKS;
  PEG_APPEND(&d->machine->store, d->machine->frames, frame, (frame){0});
  while (option != PEG_NONE) {
    if (PEG_UNLIKELY(++d->steps >= check)) {
      if (d->gave_up || !is_affordable(d)) return PEG_GAVE_UP;
      check = d->steps + STEPS_BETWEEN_CHECKS;
    }
    d->at.point = d->points[d->at.point].onward;
    peg_edges next = d->points[d->at.point].next[PEG_FORWARD];
    bool goes_on;
    if (next.count > 0) {
      uint32_t taken = choose(d, next, option);
      goes_on = taken != PEG_NONE && pass(d, taken);
    } else {
      if (d->at.frame == 0 && d->at.position == d->end) break;
      goes_on = d->at.frame != 0 && end_box(d);
    }
    option = goes_on ? 0 : go_back(d);
  }
  return d->gave_up ? PEG_GAVE_UP : option == PEG_NONE ? PEG_UNDERIVABLE : PEG_DERIVED;
}

// ---- The replay --------------------------------------------------------------------------------

// Stacks the points that were chosen in `words`, with the first on top.
static void unwind_log(descent *d) {
  peg_machine *machine = d->machine;
  peg_buffer *outer = &machine->trail;
  machine->words.count = outer->count = 0;
  for (uint32_t id = d->at.log; id != 0 || outer->count > 0;) {
    if (id == 0) id = ((uint32_t *)outer->items)[--outer->count];
    entry e = ((const entry *)machine->log.items)[id - 1];
    id = e.taken & INNER ? e.taken & ~INNER : e.previous;
    if (!(e.taken & INNER))
      PEG_APPEND(&machine->store, machine->words, uint32_t, e.taken);
    else if (e.previous != 0)
      PEG_APPEND(&machine->store, *outer, uint32_t, e.previous);
    peg_store_charge(&machine->store, 1);
  }
}

static inline uint32_t chosen(const descent *d, peg_edges next) {
  if (next.count == 1) return next.items[0];
  uint32_t option = find_option(d, next, 0);
  if (find_option(d, next, option + 1) == next.count) return next.items[option];
  return ((const uint32_t *)d->machine->words.items)[--d->machine->words.count];
}

typedef struct {
  uint32_t call, count;
} caller;

// Goes from a box's exit to the call that began it.
static inline const peg_point *replay_return(descent *d) {
  caller from = ((const caller *)d->machine->frames.items)[--d->machine->frames.count];
  d->at.count = count_round(d, &d->points[from.call], from.count);
  return &d->points[from.call];
}

static inline const peg_point *replay_call(descent *d, uint32_t call) {
  peg_machine *machine = d->machine;
  PEG_APPEND(&machine->store, machine->frames, caller, (caller){call, d->at.count});
  peg_store_charge(&machine->store, 1);
  d->at.count = 0;
  return &d->points[d->boxes[d->points[call].callee].side[PEG_FORWARD].start];
}

static inline const peg_mark *mark_of(const peg_point *point, bool of_rules) {
  return of_rules ? &point->node : &point->value;
}

// Only the two ends of a box mark a tree of rules, so that one can skip the points between.
static inline void replay(descent *d, bool of_rules) {
  peg_store *store = &d->machine->store;
  const peg_point *point = &d->points[d->boxes[PEG_ROOT_BOX].side[PEG_FORWARD].start];
  for (uint32_t open = PEG_NONE;;) {
    const peg_mark *mark = mark_of(point, of_rules);
    if (mark->opens) open = peg_store_open_node(store, mark->label, d->at.position, open);
    if (point->kind == PEG_POINT_CHARACTER) move_to(d, d->after);
    for (;; point = replay_return(d)) {
      if (of_rules) point = &d->points[point->onward];
      if (mark_of(point, of_rules)->closes)
        open = peg_store_close_node(store, d->at.position, open);
      if (point->next[PEG_FORWARD].count > 0) break;
      if (point->box == PEG_ROOT_BOX) return;
    }
    uint32_t next = chosen(d, point->next[PEG_FORWARD]);
    point = d->points[next].kind == PEG_POINT_CALL ? replay_call(d, next) : &d->points[next];
  }
}

static void release(peg_machine *m) {
  peg_buffer *buffers[] = {&m->frames,      &m->choices,     &m->returned,
                           &m->calls.words, &m->calls.slots, &m->log};
  for (size_t i = 0; i < PEG_COUNT_OF(buffers); i++) peg_budget_free(&m->store.budget, buffers[i]);
  m->calls.count = 0;
}

peg_descent peg_machine_descend(peg_machine *machine, peg_output output, uint32_t start,
                                uint32_t end) {
  const peg_box *boxes = machine->network.boxes.items;
  descent d = {machine,
               machine->network.points.items,
               boxes,
               start,
               end,
               .at.point = boxes[PEG_ROOT_BOX].side[PEG_FORWARD].start,
               .farthest = start};
  move_to(&d, start);
  peg_descent outcome = search(&d);
  bool builds = outcome == PEG_DERIVED && output != PEG_OUTPUT_NONE;
  if (builds) unwind_log(&d);
  release(machine);
  if (!builds) return outcome;
  move_to(&d, start);
  d.at.count = 0;
  machine->store.matcher->nodes.count = 0;
  replay(&d, output == PEG_OUTPUT_TREE);
  release(machine);
  return outcome;
}
