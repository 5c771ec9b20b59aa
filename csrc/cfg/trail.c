// Lays the trail of a span that matches: what can still match, at each of its positions.
//
// A forward pass notes which points each position can use. A backward pass then finds, among
// those, the items from which the rest of the span can be matched. Both remember their moves.
#include "cfg/machine.h"

enum { FEWEST_SHORTCUTS = 16, MOST_SHORTCUTS = 1 << 14, BYTES_FOR_A_SHORTCUT = 16 };

static void make_shortcuts(peg_machine *machine, size_t span) {
  peg_buffer *shortcuts = &machine->shortcuts;
  size_t wanted = FEWEST_SHORTCUTS;
  while (wanted < MOST_SHORTCUTS && wanted * BYTES_FOR_A_SHORTCUT < span) wanted *= 2;
  if (wanted <= shortcuts->count) return;
  peg_store_append(&machine->store, shortcuts, wanted - shortcuts->count, sizeof(peg_shortcut));
  memset(shortcuts->items, 0, wanted * sizeof(peg_shortcut));
}

// Classes that take the same points are alike to the later passes, so any one stands for them all.
static uint32_t intern_footprint(peg_machine *machine, uint32_t class) {
  peg_buffer *taken = &machine->taken;
  peg_tuples_sort(taken, 1);
  size_t known = machine->records.count;
  uint32_t footprint = peg_machine_intern(machine, PEG_FOOTPRINT, taken->items, taken->count);
  if (machine->records.count > known) *peg_record_value(&machine->records, footprint) = class;
  return footprint;
}

static peg_shortcut find_track(peg_machine *machine, uint32_t state, uint32_t class) {
  uint32_t key[] = {state, class}, track = peg_table_find(&machine->records, PEG_TRACK, key, 2);
  if (track == 0) {
    peg_machine_close(machine, PEG_FORWARD, state, class, 0);
    uint32_t next = peg_machine_next_state(machine);
    uint32_t value[] = {next, intern_footprint(machine, class)};
    track = peg_machine_remember(machine, PEG_TRACK, key, 2, value);
  }
  const uint32_t *value = peg_record_value(&machine->records, track);
  return (peg_shortcut){state, class, value[0], value[1]};
}

// Fills the trail with a footprint for each character, and an empty one for the end.
static void pass_forward(peg_machine *machine, uint32_t start, uint32_t end) {
  uint32_t state = peg_machine_start(machine, start).state;
  machine->trail.count = 0;
  uint32_t *trail =
      peg_store_append(&machine->store, &machine->trail, end - start + 1, sizeof *trail);
  size_t count = 0;
  for (uint32_t position = start; position < end; count++) {
    uint32_t class = peg_machine_read(machine, &position);
    peg_shortcut *track = peg_shortcut_for(machine, state, class, count);
    if (track->from != state || track->input != class) *track = find_track(machine, state, class);
    state = track->to;
    trail[count] = track->output;
  }
  machine->taken.count = 0;
  trail[count] = intern_footprint(machine, peg_end_class(machine));
  machine->trail.count = count + 1;
}

void peg_machine_revisit(peg_machine *machine, uint32_t back_move) {
  const uint32_t *key = peg_record(&machine->records, back_move);
  uint32_t class = *peg_record_value(&machine->records, key[2]);
  peg_machine_close(machine, PEG_BACKWARD, key[0], class, key[1]);
}

static uint32_t find_back_move(peg_machine *machine, uint32_t state, uint32_t footprint,
                               uint32_t before) {
  uint32_t key[] = {state, footprint, before};
  uint32_t move = peg_table_find(&machine->records, PEG_BACK_MOVE, key, 3);
  if (move != 0) return move;
  peg_machine_close(machine, PEG_BACKWARD, state, *peg_record_value(&machine->records, before),
                    footprint);
  uint32_t next = peg_machine_next_state(machine);
  return peg_machine_remember(machine, PEG_BACK_MOVE, key, 3, &next);
}

// Replaces each footprint with the backward move from its position.
static void pass_backward(peg_machine *machine) {
  uint32_t *trail = machine->trail.items;
  size_t i = machine->trail.count - 1;
  uint32_t nothing = trail[i], first = peg_machine_first_state(machine, PEG_BACKWARD);
  uint32_t move = find_back_move(machine, first, nothing, i > 0 ? trail[i - 1] : nothing);
  for (trail[i] = move; i-- > 0; trail[i] = move) {
    uint32_t before = i > 0 ? trail[i - 1] : nothing;
    peg_shortcut *next = peg_shortcut_for(machine, move, before, i);
    if (next->from != move || next->input != before) {
      uint32_t state = *peg_record_value(&machine->records, move);
      *next = (peg_shortcut){move, before, find_back_move(machine, state, trail[i], before), 0};
    }
    move = next->to;
  }
}

void peg_machine_lay_trail(peg_machine *machine, uint32_t start, uint32_t end) {
  make_shortcuts(machine, end - start);
  pass_forward(machine, start, end);
  pass_backward(machine);
}
