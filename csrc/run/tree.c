// While matching, nodes are only ever appended. What would take more than that is recorded by
// special nodes, and carried out here once the match is known to stand.
#include "run/tree.h"

#include "run/step.h"

static peg_node *nodes_of(const peg_buffer *buffer) {
  return buffer->items;
}

bool peg_keep(peg_matcher *matcher, uint32_t first_node, peg_kept *kept) {
  size_t count = matcher->nodes.count - first_node, stored = matcher->store.count;
  *kept = (peg_kept){matcher->position, matcher->stack_top, (uint32_t)stored, (uint32_t)count};
  if (count == 0) return true;
  const peg_node *first = nodes_of(&matcher->nodes) + first_node;
  matcher->nodes.count = first_node;
  if (count == 1 && first->label == PEG_SYMBOL_LINK) {
    kept->first_node = first->start;
    kept->node_count = first->end;
    return true;
  }
  matcher->used_steps = true;
  if (!peg_buffer_reserve(matcher, &matcher->store, stored + count, sizeof *first)) return false;
  peg_node *copy = nodes_of(&matcher->store) + stored;
  for (size_t i = 0; i < count; i++) copy[i] = first[i];
  matcher->store.count += count;
  return true;
}

peg_outcome peg_replay(peg_matcher *matcher, peg_kept kept) {
  if (kept.end == PEG_NONE) return PEG_FAILED;
  matcher->position = kept.end;
  matcher->stack_top = kept.stack_top;
  return peg_add_link(matcher, kept.first_node, kept.node_count) ? PEG_PASSED : PEG_STOPPED;
}

// ---- Links -------------------------------------------------------------------------------------
// The tree is copied to the spare buffer, with what each link stands for in its place.

// A node whose children are being copied, or a link that is being followed.
typedef struct {
  const peg_node *next, *end; // its later siblings
  uint32_t copy;              // the index of its copy, or PEG_NONE for a link
} level;

// Makes room for a stretch of the copying, which adds at most a node and a level at each turn.
static bool prepare_stretch(peg_matcher *matcher, size_t turns) {
  return peg_buffer_reserve(matcher, &matcher->spare, matcher->spare.count + turns,
                            sizeof(peg_node)) &&
         peg_buffer_reserve(matcher, &matcher->path, matcher->path.count + turns, sizeof(level));
}

// Goes on from `here` for at most that many turns.
static level copy_stretch(peg_matcher *matcher, level here, size_t turns) {
  const peg_node *store = nodes_of(&matcher->store);
  peg_node *out = nodes_of(&matcher->spare);
  level *path = matcher->path.items;
  uint32_t count = (uint32_t)matcher->spare.count, depth = (uint32_t)matcher->path.count;
  while (turns-- > 0) {
    const peg_node *node = here.next;
    if (node == here.end) {
      if (depth == 0) break;
      here = path[--depth];
      if (here.copy != PEG_NONE) out[here.copy].size = count - here.copy;
    } else if (node->label == PEG_SYMBOL_LINK) {
      if (node + 1 != here.end) path[depth++] = (level){node + 1, here.end, PEG_NONE};
      here = (level){store + node->start, store + node->start + node->end, PEG_NONE};
    } else {
      here.next++;
      if (node->size > 1) {
        path[depth++] = (level){node + node->size, here.end, count};
        here.end = node + node->size;
      }
      out[count++] = *node;
    }
  }
  matcher->spare.count = count;
  matcher->path.count = depth;
  return here;
}

static bool follow_links(peg_matcher *matcher) {
  enum { STRETCH = 128 };
  peg_buffer *nodes = &matcher->nodes;
  level here = {nodes_of(nodes), nodes_of(nodes) + nodes->count, PEG_NONE};
  matcher->spare.count = matcher->path.count = 0;
  for (size_t turns = STRETCH; here.next != here.end || matcher->path.count > 0; turns += STRETCH) {
    if (!prepare_stretch(matcher, STRETCH)) return false;
    if (turns % PEG_TANK == 0 && !peg_matcher_poll(matcher)) return false;
    here = copy_stretch(matcher, here, STRETCH);
  }
  peg_buffer made = matcher->spare;
  matcher->spare = *nodes;
  *nodes = made;
  return true;
}

// ---- Tags and wraps ----------------------------------------------------------------------------
// The tree is rebuilt in place, from its last node to its first. In that direction a wrap gives up
// its room before its group needs any. With `E <- E '+' N / N` on `1+2`:
//
//   group( N(1) wrap(E) N(2) )   becomes   E( N(1) ) N(2)

// Two numbers for each index, in the path buffer.
typedef struct {
  uint32_t moved;     // the new index of the first node that came from this old index or later
  uint32_t outermost; // of the finished nodes whose subtrees end before this new index
} landmark;

// A wrap that waits for its group, in the spare buffer.
typedef struct {
  uint32_t origin; // the index that it had
  uint32_t end;    // the new index after the nodes that it is to hold
  uint32_t label, text_end;
  uint32_t size; // of an empty node's subtree, or 0
} wrap;

typedef struct {
  peg_node *nodes;
  landmark *landmarks;
  uint32_t front; // the index of the first finished node
} rebuilding;

static inline void place(rebuilding *r, peg_node node, uint32_t end) {
  node.size = end - --r->front;
  r->nodes[r->front] = node;
  r->landmarks[end].outermost = r->front;
}

static inline void apply_tag(const rebuilding *r, uint32_t tag, uint32_t end) {
  if (end == r->front) return;
  peg_node *last = &r->nodes[r->landmarks[end].outermost];
  last->label = peg_node_symbol(last) | tag << PEG_SYMBOL_BITS;
}

// The first round's wrap is the innermost, and so is placed first.
static inline void place_wraps(rebuilding *r, peg_buffer *waiting, uint32_t start, uint32_t after) {
  const wrap *wraps = waiting->items;
  while (waiting->count > 0 && wraps[waiting->count - 1].origin < after) {
    wrap w = wraps[--waiting->count];
    peg_node node = {start, w.label, w.size > 0 ? start : w.text_end, 0};
    place(r, node, w.size > 0 ? r->front - 1 + w.size : w.end);
  }
}

static bool apply_marks(peg_matcher *matcher) {
  uint32_t count = (uint32_t)matcher->nodes.count;
  if (!peg_buffer_reserve(matcher, &matcher->path, count + (size_t)1, sizeof(landmark)))
    return false;
  rebuilding r = {nodes_of(&matcher->nodes), matcher->path.items, count};
  matcher->spare.count = 0;
  for (uint32_t index = count; index > 0;) {
    if (index % PEG_TANK == 0 && !peg_matcher_poll(matcher)) return false;
    r.landmarks[index--].moved = r.front;
    peg_node node = r.nodes[index];
    uint32_t end = r.landmarks[index + node.size].moved, symbol = peg_node_symbol(&node);
    if (PEG_LIKELY(symbol < PEG_SYMBOL_TAGGER)) {
      place(&r, node, end);
    } else if (symbol == PEG_SYMBOL_TAGGER) {
      apply_tag(&r, peg_node_tag(&node), end);
    } else if (symbol == PEG_SYMBOL_GROUP) {
      place_wraps(&r, &matcher->spare, node.start, index + node.size);
    } else {
      wrap *held = peg_buffer_push(matcher, &matcher->spare, sizeof *held);
      if (!held) return false;
      const peg_node *child = &r.nodes[r.front++];
      *held = (wrap){index, r.front, child->label, child->end, peg_node_tag(&node)};
    }
  }
  memmove(r.nodes, r.nodes + r.front, (count - r.front) * sizeof(peg_node));
  matcher->nodes.count = count - r.front;
  return true;
}

bool peg_tree_finish(peg_matcher *matcher, const peg_program *program) {
  if (matcher->nodes.count == 0) return true;
  if (matcher->store.count > 0 && !follow_links(matcher)) return false;
  return !program->marked || apply_marks(matcher);
}
