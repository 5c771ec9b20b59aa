// The context-free matcher: an automaton for one rule, whose states are made as they are needed.
//
// It follows every derivation at once, a character at a time. An item is a point that has just been
// passed, with its box's counter and a context. The context says how to go on when the box ends: it
// is the set of the items that called the box. A state is the set of the items that consumed the
// last character.
//
// Sets are named by their content, never by a position. So derivations that reach the same place in
// different ways become one item, which keeps `ws ws` linear; and states come round again, so a
// move that was worked out once costs one look-up from then on, in this attempt and in later ones.
#ifndef PEG_CFG_MACHINE_H
#define PEG_CFG_MACHINE_H

#include "cfg/network.h"
#include "cfg/store.h"
#include "text/utf8.h"

typedef struct {
  uint32_t point, count, context;
} peg_item;

enum { PEG_ITEM_WORDS = 3 };

// The context of the root box, and the state that has no items.
enum { PEG_ROOT_CONTEXT = 0, PEG_DEAD_STATE = 0 };

// The kinds of record, each as key -> value.
enum {
  PEG_CONTEXT = PEG_RECORD_KIND(0, 0),   // sorted items
  PEG_STATE = PEG_RECORD_KIND(1, 1),     // sorted items -> its row, or 0
  PEG_MOVE = PEG_RECORD_KIND(2, 2),      // state, class -> next state, whether a match ends here
  PEG_WORDS = PEG_RECORD_KIND(3, 0),     // any words
  PEG_TRACK = PEG_RECORD_KIND(4, 2),     // state, class -> next state, footprint
  PEG_BACK_MOVE = PEG_RECORD_KIND(5, 1), // state, footprint, the one before -> next state
  PEG_FRAME = PEG_RECORD_KIND(6, 0),     // a box that a derivation is inside
  PEG_STRIDE = PEG_RECORD_KIND(7, 3),    // point, frame, back move, output -> point, frame, marks
  PEG_FOOTPRINT = PEG_RECORD_KIND(8, 1), // the points that a move takes -> a class that takes them
  PEG_FLAGGED = PEG_RECORD_KIND(9, 1),   // any words -> flags
};

typedef struct peg_machine {
  peg_arena arena; // holds the machine itself, and its network
  peg_network network;
  peg_store store;
  uint32_t byte_class[256]; // PEG_NONE where a byte is not a whole character
  // A signal's hook may match while an attempt is polling. It then gets the understudy.
  bool is_busy;
  struct peg_machine *understudy; // or NULL

  // What is kept between attempts.
  peg_table records;
  peg_buffer rows; // the moves of the first states on single bytes, for the inner loop
  uint16_t column[256];
  uint32_t row_width;
  peg_buffer shortcuts; // a power of two of them
  uint32_t start_state; // or 0 until it is needed

  // What the last closure found.
  peg_table passed;   // of items, as PEG_WORDS
  uint32_t old_items; // ids up to this are of items whose boxes began at an earlier position
  peg_buffer next;    // the items that consume the character
  peg_buffer taken;   // forward: the points of those, and of the calls that were made
  peg_buffer returns; // backward: call, caller's context, caller's count, callee's context
  bool accepted;      // the root box ended

  // A search's states and positions from which no match ends. They hold after `hopeless_from`.
  peg_table hopeless;
  uint32_t hopeless_from, horizon; // the horizon is the farthest that the search has read
  const peg_matcher *searcher;

  // Closures count this down, and the one that brings it to 0 raises on the detour.
  int64_t allowance;
  peg_trap detour;
  int64_t spent; // of the credit for new moves

  // What a descent keeps.
  peg_buffer frames, choices, log, returned;
  peg_table calls;

  // Working space.
  peg_buffer heap, words, trail, path;
  peg_table open_boxes;
} peg_machine;

static inline const peg_point *peg_machine_point(const peg_machine *machine, uint32_t point) {
  return &machine->network.points.items[point];
}

// The items of a state or a context.
static inline uint32_t peg_item_count(const peg_machine *machine, uint32_t set) {
  return peg_record_length(&machine->records, set) / PEG_ITEM_WORDS;
}

static inline peg_item peg_item_at(const peg_table *table, uint32_t id, uint32_t index) {
  const uint32_t *words = peg_record(table, id) + (size_t)index * PEG_ITEM_WORDS;
  return (peg_item){words[0], words[1], words[2]};
}

static inline uint32_t peg_machine_intern(peg_machine *machine, uint32_t kind, const uint32_t *key,
                                          size_t length) {
  return peg_table_intern(&machine->store, &machine->records, kind, key, length);
}

static inline uint32_t peg_machine_remember(peg_machine *machine, uint32_t kind,
                                            const uint32_t *key, size_t length,
                                            const uint32_t *value) {
  uint32_t id = peg_machine_intern(machine, kind, key, length);
  memcpy(peg_record_value(&machine->records, id), value, kind % 4 * sizeof *value);
  return id;
}

static inline uint32_t peg_end_class(const peg_machine *machine) {
  return machine->network.classes.count;
}

// The character at a position, with its class in place of its code. This is in run.c.
peg_char peg_machine_decode(const peg_machine *machine, uint32_t position);

// The class of the character at `*position`, which it moves past.
static inline uint32_t peg_machine_read(const peg_machine *machine, uint32_t *position) {
  const peg_matcher *matcher = machine->store.matcher;
  if (*position == matcher->length) return peg_end_class(machine);
  peg_char next = {machine->byte_class[matcher->subject[*position]], 1};
  if (PEG_UNLIKELY(next.code == PEG_NONE)) next = peg_machine_decode(machine, *position);
  *position += next.length;
  return next.code;
}

// ---- closure.c: working out one move -----------------------------------------------------------

uint32_t peg_machine_first_state(peg_machine *machine, int direction);

// Finds all that follows from a state before a character of `class` is consumed. Going backward,
// only the points in the footprint of the forward move at this position are used.
void peg_machine_close(peg_machine *machine, int direction, uint32_t state, uint32_t class,
                       uint32_t footprint);
// The state that the last closure leads to.
uint32_t peg_machine_next_state(peg_machine *machine);

// ---- run.c: finding where matches end ----------------------------------------------------------

typedef struct {
  uint32_t state;
  uint32_t position; // of a dead state: that of the character that nothing consumed
  uint32_t end;      // of the longest match so far, or PEG_NONE
} peg_cursor;

// Sets up the tables for single bytes.
void peg_machine_index_bytes(peg_machine *machine);

peg_cursor peg_machine_start(peg_machine *machine, uint32_t position);
// Moves on until the state is dead or the position reaches `limit`, which may be PEG_NONE.
void peg_machine_run(peg_machine *machine, peg_cursor *cursor, uint32_t limit);
// Finds the span that peg_search describes.
bool peg_machine_search(peg_machine *machine, const peg_request *request, bool resume,
                        uint32_t not_ending_at, peg_result *result);

// ---- trail.c: what can still match -------------------------------------------------------------

// A recent move of a pass over the trail. It is quicker to find than the move's record.
typedef struct {
  uint32_t from, input;
  uint32_t to, output;
} peg_shortcut;

// The one place where the shortcut may be. As `index` counts the moves, it polls now and then.
static inline peg_shortcut *peg_shortcut_for(peg_machine *machine, uint32_t from, uint32_t input,
                                             size_t index) {
  if (PEG_UNLIKELY(index % PEG_TANK == PEG_TANK - 1)) peg_store_poll(&machine->store);
  size_t place = from + (input * 0x9E3779B1U >> 16);
  return (peg_shortcut *)machine->shortcuts.items + (place & (machine->shortcuts.count - 1));
}

// Fills the trail with a back move for each character of a span that matches, and one for its end.
void peg_machine_lay_trail(peg_machine *machine, uint32_t start, uint32_t end);
// Works out the closure of a back move again.
void peg_machine_revisit(peg_machine *machine, uint32_t back_move);

// ---- derive.c: choosing a derivation -----------------------------------------------------------

// Adds the preferred derivation of a span that matches to the matcher's nodes.
void peg_machine_derive(peg_machine *machine, peg_output output, uint32_t start, uint32_t end);

// ---- descent.c: trying one derivation at a time ------------------------------------------------

typedef enum { PEG_DERIVED, PEG_UNDERIVABLE, PEG_GAVE_UP } peg_descent;

// Adds the preferred derivation of a span to the matcher's nodes, if that takes linear work.
peg_descent peg_machine_descend(peg_machine *machine, peg_output output, uint32_t start,
                                uint32_t end);

// ---- explain.c: saying why there is none -------------------------------------------------------

// The arena is for working space.
void peg_machine_explain(peg_machine *machine, peg_arena *arena, const peg_request *request,
                         peg_failure *failure);

#endif
