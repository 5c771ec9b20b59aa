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
  memcpy(nodes_of(&matcher->store) + stored, first, count * sizeof *first);
  matcher->store.count += count;
  return true;
}

peg_outcome peg_replay(peg_matcher *matcher, peg_kept kept) {
  if (kept.end == PEG_NONE) return PEG_FAILED;
  matcher->position = kept.end;
  matcher->stack_top = kept.stack_top;
  if (kept.node_count == 0) return PEG_PASSED;
  peg_node *link = peg_buffer_push(matcher, &matcher->nodes, sizeof *link);
  if (!link) return PEG_STOPPED;
  *link = (peg_node){kept.first_node, PEG_SYMBOL_LINK, kept.node_count, 1};
  return PEG_PASSED;
}

// ---- Links -------------------------------------------------------------------------------------
// The tree is copied to the spare buffer, with what each link stands for in its place.

// A node whose children are being copied, or a link that is being followed.
typedef struct {
  const peg_node *node;
  const peg_node *outer_end; // where its own siblings end
  uint32_t copy;             // the index of its copy
} level;

typedef struct {
  peg_matcher *matcher;
  const peg_node *at, *end;
} copying;

static inline bool descend(copying *c, const peg_node *from, uint32_t count) {
  level *added = peg_buffer_push(c->matcher, &c->matcher->path, sizeof *added);
  if (!added) return false;
  *added = (level){c->at, c->end, (uint32_t)c->matcher->spare.count};
  c->at = from;
  c->end = from + count;
  return true;
}

static void ascend(copying *c) {
  peg_buffer *path = &c->matcher->path, *out = &c->matcher->spare;
  level left = ((level *)path->items)[--path->count];
  c->at = left.node + left.node->size;
  c->end = left.outer_end;
  if (left.node->label != PEG_SYMBOL_LINK)
    nodes_of(out)[left.copy].size = (uint32_t)out->count - left.copy;
}

static bool copy(copying *c) {
  peg_buffer *out = &c->matcher->spare;
  const peg_node *node = c->at;
  if (node->label == PEG_SYMBOL_LINK)
    return descend(c, nodes_of(&c->matcher->store) + node->start, node->end);
  if (node->size == 1)
    c->at++;
  else if (!descend(c, node + 1, node->size - 1))
    return false;
  peg_node *room = peg_buffer_push(c->matcher, out, sizeof *room);
  if (!room) return false;
  *room = *node;
  return out->count % PEG_TANK != 0 || peg_matcher_poll(c->matcher);
}

static bool follow_links(peg_matcher *matcher) {
  peg_buffer *nodes = &matcher->nodes;
  copying c = {matcher, nodes_of(nodes), nodes_of(nodes) + nodes->count};
  matcher->spare.count = matcher->path.count = 0;
  while (c.at != c.end || matcher->path.count > 0) {
    if (c.at == c.end)
      ascend(&c);
    else if (!copy(&c))
      return false;
  }
  peg_buffer made = matcher->spare;
  matcher->spare = *nodes;
  *nodes = made;
  return true;
}

// ---- Tags and wraps ----------------------------------------------------------------------------
// The tree is rebuilt in place, from its last node to its first. In that direction a wrap gives up
// its room before its group needs any.

// What one subtree has become. Those whose parent is still to come wait in the path buffer.
typedef struct {
  uint32_t origin; // the index that its root had
  uint32_t end;    // the index after its nodes
  uint32_t last;   // the index of the last of them to end, or PEG_NONE
} piece;

// A wrap that waits for its group, in the spare buffer.
typedef struct {
  uint32_t origin, end; // as for a piece
  uint32_t label, text_end;
} wrap;

typedef struct {
  peg_matcher *matcher;
  peg_node *nodes;
  uint32_t front; // the index of the first finished node
} rebuilding;

// Joins the pieces that came from the children of the node at `origin`.
static piece gather(rebuilding *r, uint32_t origin, uint32_t size) {
  peg_buffer *waiting = &r->matcher->path;
  const piece *pieces = waiting->items;
  piece whole = {origin, r->front, PEG_NONE};
  while (waiting->count > 0 && pieces[waiting->count - 1].origin < origin + size) {
    piece child = pieces[--waiting->count];
    whole.end = child.end;
    if (child.last != PEG_NONE) whole.last = child.last;
  }
  return whole;
}

static void apply_tag(rebuilding *r, const peg_node *tagger, const piece *inside) {
  if (inside->last == PEG_NONE) return;
  peg_node *last = &r->nodes[inside->last];
  last->label = peg_node_symbol(last) | peg_node_tag(tagger) << PEG_SYMBOL_BITS;
}

static bool hold_wrap(rebuilding *r, piece *inside) {
  wrap *held = peg_buffer_push(r->matcher, &r->matcher->spare, sizeof *held);
  if (!held) return false;
  peg_node child = r->nodes[r->front++];
  *held = (wrap){inside->origin, r->front, child.label, child.end};
  inside->last = PEG_NONE;
  return true;
}

// The first round's wrap is the innermost, and so is placed first.
static void place_wraps(rebuilding *r, const peg_node *group, piece *inside) {
  peg_buffer *waiting = &r->matcher->spare;
  const wrap *wraps = waiting->items;
  while (waiting->count > 0 && wraps[waiting->count - 1].origin < inside->origin + group->size) {
    wrap w = wraps[--waiting->count];
    uint32_t index = --r->front;
    r->nodes[index] = (peg_node){group->start, w.label, w.text_end, w.end - index};
    if (inside->last == PEG_NONE || inside->last < w.end) inside->last = index;
  }
}

static bool rebuild(rebuilding *r, uint32_t index) {
  peg_node node = r->nodes[index];
  piece made = gather(r, index, node.size);
  switch (peg_node_symbol(&node)) {
  case PEG_SYMBOL_TAGGER: apply_tag(r, &node, &made); break;
  case PEG_SYMBOL_GROUP: place_wraps(r, &node, &made); break;
  case PEG_SYMBOL_WRAP:
    if (!hold_wrap(r, &made)) return false;
    break;
  default:
    made.last = --r->front;
    node.size = made.end - r->front;
    r->nodes[r->front] = node;
  }
  piece *room = peg_buffer_push(r->matcher, &r->matcher->path, sizeof *room);
  if (room) *room = made;
  return room != NULL;
}

static bool apply_marks(peg_matcher *matcher) {
  uint32_t count = (uint32_t)matcher->nodes.count;
  rebuilding r = {matcher, nodes_of(&matcher->nodes), count};
  matcher->spare.count = matcher->path.count = 0;
  for (uint32_t index = count; index > 0; index--) {
    if (!rebuild(&r, index - 1)) return false;
    if (index % PEG_TANK == 0 && !peg_matcher_poll(matcher)) return false;
  }
  memmove(r.nodes, r.nodes + r.front, (count - r.front) * sizeof(peg_node));
  matcher->nodes.count = count - r.front;
  return true;
}

static bool has_marks(const peg_matcher *matcher) {
  for (size_t i = 0; i < matcher->nodes.count; i++)
    if (peg_node_symbol(nodes_of(&matcher->nodes) + i) > PEG_SYMBOL_LINK) return true;
  return false;
}

bool peg_tree_finish(peg_matcher *matcher) {
  if (matcher->nodes.count == 0) return true;
  if (matcher->store.count > 0 && !follow_links(matcher)) return false;
  return !has_marks(matcher) || apply_marks(matcher);
}
