// Runs the automaton over a subject, to find where the longest match ends.
#include "cfg/machine.h"

// A row is its state, then a move for each column. A move is twice the offset of the next row, plus
// one if a match ends before the byte; or 0, which sends the inner loop the slow way.
enum { STATE_COLUMN, SLOW_COLUMN, FIRST_CLASS_COLUMN };

enum {
  MOST_ROW_BYTES = 4 << 20,
  BYTES_BETWEEN_POLLS = 1 << 18,
  CHECKPOINT_SPACING = 16, // of a search
  FREE_CHECKPOINTS = 4096,
};

void peg_machine_index_bytes(peg_machine *machine) {
  uint32_t whole = machine->network.model->encoding == PEG_BYTES ? 256 : 128;
  for (uint32_t byte = 0; byte < 256; byte++) {
    uint32_t class = byte < whole ? peg_class_of(&machine->network, byte, 0) : PEG_NONE;
    machine->byte_class[byte] = class;
    machine->column[byte] = (uint16_t)(byte < whole ? FIRST_CLASS_COLUMN + class : SLOW_COLUMN);
  }
  machine->row_width = machine->column[whole - 1] + 1U;
}

peg_char peg_machine_decode(const peg_machine *machine, uint32_t position) {
  const peg_matcher *matcher = machine->store.matcher;
  peg_char next = peg_utf8_decode(matcher->subject + position, matcher->length - position);
  next.code = peg_class_of(&machine->network, next.code, machine->byte_class[0x7F]);
  return next;
}

// ---- Moves -------------------------------------------------------------------------------------

// The state's row, or 0 if there is no room for one. Deep nesting makes states that are used once,
// so most of those go without.
static uint32_t row_of(peg_machine *machine, uint32_t state) {
  uint32_t *row = peg_record_value(&machine->records, state);
  size_t size = machine->rows.count * sizeof *row;
  if (*row != 0 || size >= MOST_ROW_BYTES || size >= machine->store.limit / 16) return *row;
  if (size == 0) PEG_APPEND(&machine->store, machine->rows, uint32_t, 0);
  uint32_t *added =
      peg_store_append(&machine->store, &machine->rows, machine->row_width, sizeof *added);
  memset(added, 0, machine->row_width * sizeof *added);
  added[STATE_COLUMN] = state;
  return *row = (uint32_t)machine->rows.count - machine->row_width;
}

static uint32_t find_move(peg_machine *machine, uint32_t state, uint32_t class) {
  uint32_t key[] = {state, class};
  uint32_t move = peg_table_find(&machine->records, PEG_MOVE, key, 2);
  if (move != 0) return move;
  peg_machine_close(machine, PEG_FORWARD, state, class, 0);
  uint32_t value[] = {peg_machine_next_state(machine), machine->accepted};
  return peg_machine_remember(machine, PEG_MOVE, key, 2, value);
}

// Makes one move of any kind, and enters it in the row if it can.
static void move_slowly(peg_machine *machine, peg_cursor *cursor, uint32_t row) {
  uint32_t position = cursor->position, after = position;
  uint32_t move = find_move(machine, cursor->state, peg_machine_read(machine, &after));
  const uint32_t *value = peg_record_value(&machine->records, move);
  uint32_t accepted = value[1];
  cursor->state = value[0];
  if (accepted) cursor->end = position;
  if (cursor->state == PEG_DEAD_STATE) return;
  cursor->position = after;
  uint32_t column = machine->column[machine->store.matcher->subject[position]];
  if (row == 0 || column == SLOW_COLUMN) return;
  uint32_t next_row = row_of(machine, cursor->state);
  if (next_row != 0) ((uint32_t *)machine->rows.items)[row + column] = next_row * 2 + accepted;
}

// The inner loop. Returns the row that it stopped in.
static uint32_t move_quickly(const peg_machine *machine, peg_cursor *cursor, size_t row,
                             size_t limit) {
  const uint8_t *subject = machine->store.matcher->subject;
  const uint32_t *rows = machine->rows.items;
  size_t position = cursor->position, end = cursor->end;
  for (; position < limit; position++) {
    const uint32_t *column = rows + machine->column[subject[position]];
    uint32_t move = column[row];
    if (move == 0) break;
    if (move & 1) end = position;
    row = move >> 1;
  }
  *cursor = (peg_cursor){rows[row + STATE_COLUMN], (uint32_t)position, (uint32_t)end};
  return (uint32_t)row;
}

peg_cursor peg_machine_start(peg_machine *machine, uint32_t position) {
  if (machine->start_state == 0)
    machine->start_state = peg_machine_first_state(machine, PEG_FORWARD);
  return (peg_cursor){machine->start_state, position, PEG_NONE};
}

void peg_machine_run(peg_machine *machine, peg_cursor *cursor, uint32_t limit) {
  uint32_t length = machine->store.matcher->length, last = limit < length ? limit : length;
  while (cursor->state != PEG_DEAD_STATE && cursor->position < limit) {
    uint32_t from = cursor->position, row = row_of(machine, cursor->state);
    uint32_t pause = last - from > BYTES_BETWEEN_POLLS ? from + BYTES_BETWEEN_POLLS : last;
    if (row != 0) row = move_quickly(machine, cursor, row, pause);
    if (cursor->position < limit) move_slowly(machine, cursor, row);
    peg_store_charge(&machine->store, 1 + (cursor->position - from) / 32);
  }
}

// ---- Searching ---------------------------------------------------------------------------------

// Whether an earlier attempt of the search was here in this state. It found no match that ends
// later, or the search would have gone past this position.
static bool is_hopeless(peg_machine *machine, const peg_cursor *cursor) {
  peg_table *hopeless = &machine->hopeless;
  if (cursor->position <= machine->hopeless_from) return false;
  // Attempts that never meet must not fill the memory.
  if (hopeless->count > FREE_CHECKPOINTS + (size_t)machine->horizon - machine->hopeless_from)
    peg_table_clear(hopeless);
  uint32_t key[] = {cursor->state, cursor->position};
  size_t known = hopeless->count;
  peg_table_intern(&machine->store, hopeless, PEG_WORDS, key, 2);
  return hopeless->count == known;
}

static uint32_t longest_match(peg_machine *machine, uint32_t start) {
  peg_cursor cursor = peg_machine_start(machine, start);
  do {
    peg_machine_run(machine, &cursor, (cursor.position | (CHECKPOINT_SPACING - 1)) + 1);
    if (cursor.position > machine->horizon) machine->horizon = cursor.position;
  } while (cursor.state != PEG_DEAD_STATE && !is_hopeless(machine, &cursor));
  if (cursor.end != PEG_NONE && cursor.end > machine->hopeless_from)
    machine->hopeless_from = cursor.end;
  return cursor.end;
}

bool peg_machine_search(peg_machine *machine, const peg_request *request, bool resume,
                        uint32_t not_ending_at, peg_result *result) {
  const peg_box *root = &machine->network.boxes.items[PEG_ROOT_BOX];
  uint32_t length = machine->store.matcher->length, next = (uint32_t)request->start;
  if (!resume || machine->horizon <= next) {
    peg_table_clear(&machine->hopeless);
    machine->hopeless_from = machine->horizon = next;
  }
  for (;;) {
    uint32_t start = next, class = peg_machine_read(machine, &next);
    if (root->nullable || peg_classes_have(&root->side[PEG_FORWARD].first, class)) {
      *result = (peg_result){.start = start, .end = longest_match(machine, start)};
      bool wanted = result->end != not_ending_at && (!request->whole || result->end == length);
      if (result->end != PEG_NONE && wanted) return true;
    }
    if (start == length) return false;
    peg_store_charge(&machine->store, 1);
  }
}
