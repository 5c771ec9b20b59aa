// The tree is copied in one pass. An edit becomes an error node as soon as the pass is beyond its
// start, which puts it in the innermost node that holds it. Nodes of its own text are left out.
#include "recover/graft.h"

typedef struct {
  uint32_t copy;  // the index of a node's copy
  uint32_t after; // the index after the original's subtree
} level;

typedef struct {
  peg_matcher *matcher;
  const peg_edit *next, *end; // those that have no node yet
  const peg_edit *last;       // that has one, or NULL
  uint32_t error;
  uint32_t cursor; // the last place in the subject that was given out
} grafting;

bool peg_graft_close(peg_matcher *matcher, uint32_t root, uint32_t end) {
  if (matcher->nodes.count == 0) {
    if (!peg_matcher_grow_nodes(matcher)) return false;
    *(peg_node *)matcher->nodes.items = (peg_node){0, root, 0, 0};
    matcher->nodes.count = 1;
  }
  uint32_t count = (uint32_t)matcher->nodes.count;
  for (uint32_t i = count; i-- > 0;) {
    peg_node *node = (peg_node *)matcher->nodes.items + i;
    if (node->size > 0) continue;
    node->size = count - i;
    bool is_whole = node->size > 1 && node[1].label != PEG_SYMBOL_LINK &&
                    node[1].start == node->start && node[1].end == matcher->position;
    node->end = is_whole ? matcher->position : end;
  }
  return true;
}

static peg_node *add_node(grafting *g, peg_node node) {
  peg_node *room = peg_buffer_push(g->matcher, &g->matcher->spare, sizeof node);
  if (room) *room = node;
  return room;
}

static uint32_t place_of(grafting *g, uint32_t position) {
  uint32_t after = g->last ? g->last->at + g->last->length : 0;
  if (position >= after)
    position = position - after + (g->last ? g->last->end : 0);
  else
    position = 0;
  if (position > g->cursor) g->cursor = position;
  return g->cursor;
}

static bool add_error(grafting *g) {
  g->last = g->next++;
  g->cursor = g->last->end;
  return add_node(g, (peg_node){g->last->start, g->error, g->last->end, 1});
}

// Adds the errors before a position. A deletion there comes before a node that starts there.
static bool add_errors(grafting *g, uint32_t position, bool starts_node) {
  while (g->next != g->end && (g->next->at < position ||
                               (starts_node && g->next->at == position && g->next->length == 0)))
    if (!add_error(g)) return false;
  return true;
}

static bool lies_in(const peg_node *node, const peg_edit *edit) {
  uint32_t after = edit->at + edit->length;
  return node->start >= edit->at && node->end <= after && node->start < after &&
         node->end > edit->at;
}

static bool enter(grafting *g, const peg_node *nodes, uint32_t *index) {
  const peg_node *node = &nodes[*index];
  if (!add_errors(g, node->start, node->end > node->start && node->label != g->error)) return false;
  bool has_next = g->next != g->end;
  if (node->label == g->error || (g->last && lies_in(node, g->last)) ||
      (has_next && lies_in(node, g->next))) {
    *index += node->size;
    return !has_next || g->next->at != node->start || add_error(g);
  }
  level *added = peg_buffer_push(g->matcher, &g->matcher->path, sizeof *added);
  if (!added) return false;
  *added = (level){(uint32_t)g->matcher->spare.count, (*index)++ + node->size};
  return add_node(g, (peg_node){place_of(g, node->start), node->label, node->end, 0});
}

static bool leave(grafting *g, level left) {
  peg_buffer *out = &g->matcher->spare;
  uint32_t end = ((peg_node *)out->items)[left.copy].end;
  if (!add_errors(g, end, false)) return false;
  peg_node *copy = (peg_node *)out->items + left.copy;
  copy->end = place_of(g, end);
  copy->size = (uint32_t)out->count - left.copy;
  return true;
}

bool peg_graft(peg_matcher *matcher, const peg_result *tree, const peg_edits *edits,
               uint32_t error) {
  grafting g = {matcher, edits->items, edits->items + edits->count, .error = error};
  const peg_node *nodes = tree->nodes;
  peg_buffer *path = &matcher->path;
  matcher->spare.count = path->count = 0;
  if (!add_node(&g, (peg_node){0, nodes->label, PEG_NONE, 0})) return false;
  for (uint32_t index = 1; index < tree->node_count || path->count > 0;) {
    const level *open = path->count > 0 ? (level *)path->items + (path->count - 1) : NULL;
    bool ends = open && open->after == index;
    path->count -= ends;
    if (!(ends ? leave(&g, *open) : enter(&g, nodes, &index))) return false;
  }
  if (!leave(&g, (level){0, 0})) return false;
  ((peg_node *)matcher->spare.items)->end = (uint32_t)edits->subject.length;
  peg_buffer made = matcher->spare;
  matcher->spare = matcher->nodes;
  matcher->nodes = made;
  return true;
}
