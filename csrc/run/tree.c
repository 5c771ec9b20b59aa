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

// A node whose children are being copied.
typedef struct {
  const peg_node *node;
  const peg_node *outer_end; // where its own siblings end
  uint32_t copy;             // the index of its copy, or of the first node made inside it
  uint32_t wraps;            // of a group, those still to come
} level;

// One pass, from the nodes to the spare buffer.
typedef struct {
  peg_matcher *matcher;
  const peg_node *at, *end;
  uint32_t last_ended; // the index of the copy that was completed last
} pass;

static bool descend(pass *p, const peg_node *from, uint32_t count, uint32_t wraps) {
  level *added = peg_buffer_push(p->matcher, &p->matcher->path, sizeof *added);
  if (!added) return false;
  *added = (level){p->at, p->end, (uint32_t)p->matcher->spare.count, wraps};
  p->at = from;
  p->end = from + count;
  return true;
}

static level *innermost(const pass *p) {
  return (level *)p->matcher->path.items + (p->matcher->path.count - 1);
}

static bool copy(pass *p) {
  peg_buffer *out = &p->matcher->spare;
  const peg_node *node = p->at;
  if (node->size == 1)
    p->at++;
  else if (!descend(p, node + 1, node->size - 1, 0))
    return false;
  peg_node *room = peg_buffer_push(p->matcher, out, sizeof *room);
  if (!room) return false;
  *room = *node;
  if (node->size == 1) p->last_ended = (uint32_t)out->count - 1;
  return out->count % PEG_TANK != 0 || peg_matcher_poll(p->matcher);
}

static void end_copy(pass *p, uint32_t index) {
  nodes_of(&p->matcher->spare)[index].size = (uint32_t)p->matcher->spare.count - index;
  p->last_ended = index;
}

static level ascend(pass *p) {
  level left = *innermost(p);
  p->matcher->path.count--;
  p->at = left.node + left.node->size;
  p->end = left.outer_end;
  return left;
}

static bool follow_links(pass *p) {
  if (p->at == p->end) {
    level left = ascend(p);
    if (left.node->label != PEG_SYMBOL_LINK) end_copy(p, left.copy);
    return true;
  }
  if (p->at->label != PEG_SYMBOL_LINK) return copy(p);
  return descend(p, nodes_of(&p->matcher->store) + p->at->start, p->at->end, 0);
}

// A group leaves room at its start for the nodes of its wraps, the last one's first.
static bool enter_group(pass *p) {
  const peg_node *group = p->at;
  peg_buffer *out = &p->matcher->spare;
  uint32_t wraps = 0;
  for (const peg_node *child = group + 1; child < group + group->size; child += child->size)
    wraps += child->label == PEG_SYMBOL_WRAP;
  if (!descend(p, group + 1, group->size - 1, wraps)) return false;
  if (!peg_buffer_reserve(p->matcher, out, out->count + wraps, sizeof *group)) return false;
  out->count += wraps;
  return true;
}

static void wrap(pass *p) {
  level *group = innermost(p);
  uint32_t index = group->copy + --group->wraps;
  peg_node *made = nodes_of(&p->matcher->spare) + index;
  *made = p->at[1];
  made->start = group->node->start;
  end_copy(p, index);
  p->at += 2;
}

static void leave(pass *p) {
  level left = ascend(p);
  uint32_t symbol = peg_node_symbol(left.node);
  if (symbol < PEG_SYMBOL_LINK) end_copy(p, left.copy);
  if (symbol != PEG_SYMBOL_TAGGER || left.copy == p->matcher->spare.count) return;
  peg_node *last = nodes_of(&p->matcher->spare) + p->last_ended;
  last->label = peg_node_symbol(last) | peg_node_tag(left.node) << PEG_SYMBOL_BITS;
}

static bool apply_marks(pass *p) {
  if (p->at == p->end) {
    leave(p);
    return true;
  }
  switch (peg_node_symbol(p->at)) {
  case PEG_SYMBOL_TAGGER: return descend(p, p->at + 1, p->at->size - 1, 0);
  case PEG_SYMBOL_GROUP: return enter_group(p);
  case PEG_SYMBOL_WRAP: wrap(p); return true;
  default: return copy(p);
  }
}

// Puts the spare nodes in place of those from `first` on.
static bool take_spare(peg_matcher *matcher, size_t first) {
  peg_buffer *nodes = &matcher->nodes, made = matcher->spare;
  if (first == 0) {
    matcher->spare = *nodes;
    *nodes = made;
    return true;
  }
  if (!peg_buffer_reserve(matcher, nodes, first + made.count, sizeof(peg_node))) return false;
  if (made.count > 0) memcpy(nodes_of(nodes) + first, made.items, made.count * sizeof(peg_node));
  nodes->count = first + made.count;
  return true;
}

static bool rewrite(peg_matcher *matcher, size_t first, bool (*advance)(pass *)) {
  peg_buffer *nodes = &matcher->nodes, *out = &matcher->spare;
  pass p = {matcher, nodes_of(nodes) + first, nodes_of(nodes) + nodes->count, 0};
  out->count = matcher->path.count = 0;
  while (p.at != p.end || matcher->path.count > 0)
    if (!advance(&p)) return false;
  return take_spare(matcher, first);
}

static bool has_marks(const peg_matcher *matcher, size_t first) {
  for (size_t i = first; i < matcher->nodes.count; i++)
    if (peg_node_symbol(nodes_of(&matcher->nodes) + i) > PEG_SYMBOL_LINK) return true;
  return false;
}

bool peg_tree_finish(peg_matcher *matcher, size_t first) {
  if (matcher->nodes.count == first) return true;
  if (matcher->store.count > 0 && !rewrite(matcher, first, follow_links)) return false;
  return !has_marks(matcher, first) || rewrite(matcher, first, apply_marks);
}
