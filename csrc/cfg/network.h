// A context-free rule and all that it calls, as a network that can be followed either way.
//
// Each rule is a box of points with one entry and one exit. A repetition that needs a counter is a
// box too: its one call, of the box for a round, leads back to itself.
#ifndef PEG_CFG_NETWORK_H
#define PEG_CFG_NETWORK_H

#include "analysis/graph.h"

// `!direction` is the other one.
enum { PEG_FORWARD, PEG_BACKWARD };

// The box that does nothing but call the rule.
enum { PEG_ROOT_BOX };

enum { PEG_CLASS_BITS = 256 };

// A set of classes of characters. Classes that are 256 apart share a bit, so it may say too much.
typedef struct {
  uint64_t bits[PEG_CLASS_BITS / 64];
} peg_classes;

typedef enum { PEG_POINT_PASS, PEG_POINT_CHARACTER, PEG_POINT_CALL } peg_point_kind;

// What going forward through a point does to the output.
typedef struct {
  bool opens, closes; // a node, before and after the point
  uint32_t label;
} peg_mark;

typedef struct {
  peg_point_kind kind;
  uint32_t box, callee;
  peg_edges next[2];        // in each direction; forward, in order of preference
  peg_charset set;          // of a character
  const peg_expr *terminal; // that starts with this character, or NULL
  peg_mark node, value;     // in a tree of rules, and in a tree of values
  bool leading[2];          // reached from its box's start without consuming
  bool tail_recursive;      // a last call, on a cycle of last calls
  bool counted;             // its box is
  uint32_t onward;   // the last of the points that are passed after it without a choice, or itself
  peg_classes ahead; // what may come next when a match is about to pass it, the end included
} peg_point;

// A box as seen in one direction. Boxes that call one another before consuming are a group.
typedef struct {
  uint32_t start;
  peg_classes first;
  uint32_t group;        // callers have lower numbers than those they call before consuming
  bool recursive;        // the group leads back to this box before consuming
  peg_edges inner_calls; // the points where it does
} peg_side;

typedef struct {
  uint32_t rule; // that it is, or is a part of
  bool is_rule, counted, nullable;
  bool nests;        // it may be called again before it has ended
  uint64_t min, max; // rounds; a box that is not counted allows any number
  peg_side side[2];
} peg_box;

typedef struct {
  const peg_model *model;
  PEG_LIST(peg_point) points;
  PEG_LIST(peg_box) boxes;
  uint32_t *group_box[2]; // a box of each group
  // The lowest character of each class, in order. No terminal tells a class's members apart. The
  // class that follows the last stands for the end of the text.
  PEG_LIST(uint32_t) classes;
  size_t longest_literal;
  bool prefers_empty; // somewhere, what can match nothing comes before another option
  bool deterministic; // one character of lookahead decides every choice
} peg_network;

// Raises PEG_BAD_GRAMMAR if a match could reach prose.
void peg_network_build(peg_arena *arena, peg_arena *scratch, const peg_model *model, uint32_t rule,
                       peg_network *network);

static inline bool peg_classes_have(const peg_classes *classes, uint32_t class) {
  return classes->bits[class / 64 % 4] >> (class % 64) & 1;
}

// The class of a character, which is known to be `low` or above.
static inline uint32_t peg_class_of(const peg_network *network, uint32_t code, uint32_t low) {
  uint32_t high = network->classes.count;
  while (high - low > 1) {
    uint32_t middle = low + (high - low) / 2;
    if (network->classes.items[middle] <= code)
      low = middle;
    else
      high = middle;
  }
  return low;
}

static inline peg_box *peg_box_of(const peg_network *network, uint32_t point) {
  return &network->boxes.items[network->points.items[point].box];
}

// Whether the point can be passed without consuming.
static inline bool peg_point_nullable(const peg_network *network, const peg_point *point) {
  if (point->kind == PEG_POINT_CALL) return network->boxes.items[point->callee].nullable;
  return point->kind == PEG_POINT_PASS;
}

// The rounds that must consume. Empty ones make up the rest of the minimum.
static inline uint64_t peg_box_needed(const peg_box *box) {
  return box->nullable ? 0 : box->min;
}

// The counter after one more round. With no maximum, it stops at `enough`.
static inline uint32_t peg_box_count_on(const peg_box *box, uint32_t count, uint64_t enough) {
  return count + (box->max != PEG_UNBOUNDED || count < enough);
}

#endif
