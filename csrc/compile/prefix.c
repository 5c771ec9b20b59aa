// The first bytes of every way through an expression.
#include "compile/prefix.h"

#include "compile/facts.h"

enum { FEWEST_WORDS = 4, MOST_WORDS = 128, MOST_STEPS = 2048, BUCKETS = 8 };

// The bytes that one way through the expression allows at each of its first places.
typedef struct {
  peg_byteset places[PEG_FILTER_BYTES];
} word;

// What is left of the sequences that the walk is in, innermost first.
typedef struct rest {
  const peg_ir *const *members;
  uint32_t count;
  const struct rest *outer;
} rest;

typedef struct {
  peg_arena *arena;
  PEG_LIST(word) words;
  word current;
  uint32_t steps;
  bool has_short_word;
} walk;

static bool add_word(walk *w, unsigned length) {
  for (unsigned i = length; i < PEG_FILTER_BYTES; i++) w->current.places[i] = PEG_ALL_BYTES;
  PEG_PUSH(w->arena, w->words, w->current);
  w->has_short_word |= length < 2;
  return w->words.count <= MOST_WORDS;
}

static bool follow(walk *w, rest left, unsigned length) {
  while (left.count == 0 && left.outer) left = *left.outer;
  if (++w->steps > MOST_STEPS) return false;
  if (left.count == 0 || length == PEG_FILTER_BYTES) return add_word(w, length);
  const peg_ir *ir = *left.members++;
  left.count--;
  w->current.places[length] = peg_viable(ir);
  switch (ir->kind) {
  case PEG_IR_EMPTY: return follow(w, left, length);
  case PEG_IR_BYTE: return follow(w, left, length + 1);
  case PEG_IR_NODE:
  case PEG_IR_SEQUENCE: return follow(w, (rest){ir->parts, ir->count, &left}, length);
  case PEG_IR_CHOICE:
    for (uint32_t i = 0; i < ir->count; i++)
      if (!follow(w, (rest){ir->parts + i, 1, &left}, length)) return false;
    return true;
  default: return add_word(w, length + 1);
  }
}

void peg_prefix_places(peg_arena *arena, const peg_ir *ir, peg_byteset places[PEG_SEARCH_BYTES]) {
  walk w = {.arena = arena};
  bool complete = follow(&w, (rest){&ir, 1, NULL}, 0);
  for (unsigned place = 0; place < PEG_SEARCH_BYTES; place++) {
    places[place] = complete ? PEG_NO_BYTES : PEG_ALL_BYTES;
    for (uint32_t i = 0; i < w.words.count; i++)
      places[place] = peg_bytes_or(places[place], w.words.items[i].places[place]);
  }
  places[0] = peg_bytes_and(places[0], peg_viable(ir));
}

// Most names are no keyword, but start as one does. A trie finds that out through branches that
// cannot be predicted, and the filter with one that can. Words that are neighbours in the trie
// share a bucket, since they share bytes.
bool peg_prefix_filter(peg_arena *arena, const peg_ir *ir, peg_filter *filter) {
  if (ir->facts->size < FEWEST_WORDS * 2) return false;
  walk w = {.arena = arena};
  if (!follow(&w, (rest){&ir, 1, NULL}, 0) || w.has_short_word || w.words.count < FEWEST_WORDS)
    return false;
  memset(filter, 0, sizeof *filter);
  for (uint32_t i = 0; i < w.words.count; i++)
    for (unsigned place = 0; place < PEG_FILTER_BYTES; place++) {
      peg_byteset bytes = w.words.items[i].places[place];
      for (unsigned b = peg_bytes_next(bytes, 0); b < 256; b = peg_bytes_next(bytes, b + 1))
        filter->buckets[place][b] |= (uint8_t)(1U << i * BUCKETS / w.words.count);
    }
  return true;
}

// What `ir` does first. `second` gets what follows that, if it lies within `ir`.
static const peg_ir *take_terminal(const peg_ir *ir, const peg_ir **second) {
  for (int steps = 0; steps < MOST_WORDS; steps++) {
    if (ir->kind == PEG_IR_CALL && ir->routine->seed == PEG_NONE && ir->routine->optimised) {
      ir = ir->routine->body;
    } else if (ir->kind == PEG_IR_NODE || (ir->kind == PEG_IR_SEQUENCE && ir->count > 0)) {
      if (ir->count > 1) *second = ir->parts[1];
      ir = ir->parts[0];
    } else {
      break;
    }
  }
  return ir;
}

const peg_byteset *peg_prefix_run(const peg_ir *ir, uint32_t *lead) {
  const peg_ir *second = NULL, *first = take_terminal(ir, &second);
  *lead = first->kind == PEG_IR_BYTE || first->kind == PEG_IR_CHAR;
  if (*lead && second) first = take_terminal(second, &second);
  return first->kind == PEG_IR_SPAN ? first->bytes : NULL;
}
