// Classes of characters, recursion, and what one character of lookahead decides.
#include "cfg/analysis.h"

#include <stdlib.h>

// ---- Classes -----------------------------------------------------------------------------------

static int by_value(const void *a, const void *b) {
  uint32_t left = *(const uint32_t *)a, right = *(const uint32_t *)b;
  return (left > right) - (left < right);
}

static void find_classes(peg_arena *scratch, peg_network *network) {
  PEG_PUSH(scratch, network->classes, 0);
  for (uint32_t i = 0; i < network->points.count; i++) {
    peg_charset set = network->points.items[i].set;
    for (uint32_t j = 0; j < set.count; j++) {
      PEG_PUSH(scratch, network->classes, set.ranges[j].first);
      PEG_PUSH(scratch, network->classes, set.ranges[j].last + 1);
    }
  }
  uint32_t *lowest = network->classes.items, kept = 1;
  qsort(lowest, network->classes.count, sizeof *lowest, by_value);
  for (uint32_t i = 1; i < network->classes.count; i++)
    if (lowest[i] != lowest[kept - 1]) lowest[kept++] = lowest[i];
  network->classes.count = kept;
}

static void add_class(peg_classes *classes, uint32_t class) {
  classes->bits[class / 64 % 4] |= UINT64_C(1) << (class % 64);
}

static void add_charset(const peg_network *network, peg_classes *classes, peg_charset set) {
  for (uint32_t i = 0; i < set.count; i++) {
    uint32_t first = peg_class_of(network, set.ranges[i].first, 0);
    uint32_t last = peg_class_of(network, set.ranges[i].last, first);
    for (uint32_t class = first; class <= last && class < first + 256; class ++)
      add_class(classes, class);
  }
}

// Returns whether the two had a class in common.
static bool add_classes(peg_classes *classes, const peg_classes *more) {
  bool overlap = false;
  for (size_t i = 0; i < PEG_COUNT_OF(more->bits); i++) {
    overlap |= (classes->bits[i] & more->bits[i]) != 0;
    classes->bits[i] |= more->bits[i];
  }
  return overlap;
}

// Gives each vertex the classes of all those that it leads to. The vertex that names a component
// collects for it, and comes after its other members in the order.
static void gather(const peg_edges *graph, uint32_t count, peg_components found,
                   peg_classes *classes) {
  for (uint32_t i = 0; i < count; i++) {
    uint32_t vertex = found.order[i];
    peg_classes *all = &classes[found.component[vertex]];
    add_classes(all, &classes[vertex]);
    for (uint32_t j = 0; j < graph[vertex].count; j++)
      add_classes(all, &classes[found.component[graph[vertex].items[j]]]);
  }
  for (uint32_t i = 0; i < count; i++) classes[i] = classes[found.component[i]];
}

// ---- Before the first character ----------------------------------------------------------------

static void find_leading(peg_arena *scratch, peg_network *network, int direction) {
  uint32_t count = network->points.count;
  peg_edges *free_steps = PEG_NEW(scratch, peg_edges, count);
  bool *leading = PEG_NEW(scratch, bool, count);
  for (uint32_t i = 0; i < count; i++) {
    const peg_point *point = &network->points.items[i];
    if (peg_point_nullable(network, point)) free_steps[i] = point->next[direction];
    leading[i] = peg_box_of(network, i)->side[direction].start == i;
  }
  peg_graph_spread(scratch, free_steps, count, leading);
  for (uint32_t i = 0; i < count; i++) network->points.items[i].leading[direction] = leading[i];
}

// For each box, the boxes that it may call before consuming.
static peg_edges *leading_calls(peg_arena *scratch, const peg_network *network, int direction) {
  peg_edges *graph = PEG_NEW(scratch, peg_edges, network->boxes.count);
  for (uint32_t i = 0; i < network->points.count; i++) {
    const peg_point *point = &network->points.items[i];
    if (point->kind == PEG_POINT_CALL && point->leading[direction])
      PEG_PUSH(scratch, graph[point->box], point->callee);
  }
  return graph;
}

static void find_sides(peg_arena *arena, peg_arena *scratch, peg_network *network, int direction) {
  uint32_t count = network->boxes.count;
  peg_box *boxes = network->boxes.items;
  peg_edges *graph = leading_calls(scratch, network, direction);
  peg_components found = peg_graph_components(scratch, graph, count);
  peg_classes *first = PEG_NEW(scratch, peg_classes, count);
  for (uint32_t i = 0; i < network->points.count; i++) {
    const peg_point *point = &network->points.items[i];
    if (!point->leading[direction]) continue;
    add_charset(network, &first[point->box], point->set);
    if (point->kind == PEG_POINT_CALL &&
        found.component[point->box] == found.component[point->callee])
      PEG_PUSH(arena, boxes[point->callee].side[direction].inner_calls, i);
  }
  gather(graph, count, found, first);
  network->group_box[direction] = PEG_NEW(arena, uint32_t, count);
  for (uint32_t rank = 0; rank < count; rank++) {
    uint32_t box = network->group_box[direction][rank] = found.order[count - 1 - rank];
    peg_side *side = &boxes[box].side[direction];
    side->first = first[box];
    side->recursive = found.cyclic[box];
    side->group =
        found.component[box] == box ? rank : boxes[found.component[box]].side[direction].group;
  }
}

// ---- Tail calls and nesting ---------------------------------------------------------------------

static void find_onward(peg_network *network) {
  peg_point *points = network->points.items;
  for (uint32_t i = network->points.count; i-- > 0;) {
    uint32_t at = i;
    while (points[at].next[PEG_FORWARD].count == 1 &&
           points[points[at].next[PEG_FORWARD].items[0]].kind == PEG_POINT_PASS) {
      at = points[at].next[PEG_FORWARD].items[0];
      if (at > i) at = points[at].onward;
    }
    points[i].counted = peg_box_of(network, i)->counted;
    points[i].onward = at;
  }
}

// Whether the point is a call that can hand its box's context on to the callee.
static bool is_tail_call(const peg_network *network, const peg_point *point) {
  const peg_box *boxes = network->boxes.items;
  if (point->kind != PEG_POINT_CALL || boxes[point->box].side[PEG_FORWARD].recursive) return false;
  return network->points.items[point->onward].next[PEG_FORWARD].count == 0;
}

static void find_tail_recursion(peg_arena *scratch, peg_network *network) {
  peg_edges *graph = PEG_NEW(scratch, peg_edges, network->boxes.count);
  peg_point *points = network->points.items;
  for (uint32_t i = 0; i < network->points.count; i++) {
    points[i].tail_recursive = is_tail_call(network, &points[i]);
    if (points[i].tail_recursive) PEG_PUSH(scratch, graph[points[i].box], points[i].callee);
  }
  const uint32_t *cycle = peg_graph_components(scratch, graph, network->boxes.count).component;
  for (uint32_t i = 0; i < network->points.count; i++)
    points[i].tail_recursive &= cycle[points[i].box] == cycle[points[i].callee];
}

static void find_nesting(peg_arena *scratch, peg_network *network) {
  peg_edges *graph = PEG_NEW(scratch, peg_edges, network->boxes.count);
  for (uint32_t i = 0; i < network->points.count; i++) {
    const peg_point *point = &network->points.items[i];
    if (point->kind == PEG_POINT_CALL) PEG_PUSH(scratch, graph[point->box], point->callee);
  }
  const bool *cyclic = peg_graph_components(scratch, graph, network->boxes.count).cyclic;
  for (uint32_t i = 0; i < network->boxes.count; i++) network->boxes.items[i].nests = cyclic[i];
}

// ---- Lookahead ---------------------------------------------------------------------------------

static void find_lookahead(peg_arena *scratch, peg_network *network) {
  uint32_t count = network->points.count;
  peg_classes *ahead = PEG_NEW(scratch, peg_classes, count);
  peg_edges *graph = PEG_NEW(scratch, peg_edges, count);
  for (uint32_t i = 0; i < count; i++) {
    const peg_point *point = &network->points.items[i];
    peg_edges next = point->next[PEG_FORWARD];
    add_charset(network, &ahead[i], point->set);
    if (next.count > 0 && peg_point_nullable(network, point)) graph[i] = next;
    if (point->kind != PEG_POINT_CALL) continue;
    const peg_side *callee = network->boxes.items[point->callee].side;
    ahead[i] = callee[PEG_FORWARD].first;
    for (uint32_t j = 0; j < next.count; j++)
      PEG_PUSH(scratch, graph[callee[PEG_BACKWARD].start], next.items[j]);
  }
  add_class(&ahead[network->boxes.items[PEG_ROOT_BOX].side[PEG_BACKWARD].start],
            network->classes.count);
  gather(graph, count, peg_graph_components(scratch, graph, count), ahead);
  for (uint32_t i = 0; i < count; i++) network->points.items[i].ahead = ahead[i];
}

// When this holds, a PEG's reading of the rule gives its longest match and its only tree.
static bool is_deterministic(const peg_network *network) {
  if (network->prefers_empty) return false;

  for (uint32_t i = 0; i < network->points.count; i++) {
    const peg_box *box = peg_box_of(network, i);
    if (box->side[PEG_FORWARD].recursive) return false;
    if (box->min == box->max) continue; // the counter decides
    peg_edges next = network->points.items[i].next[PEG_FORWARD];
    peg_classes seen = {0};
    for (uint32_t j = 0; j < next.count; j++)
      if (add_classes(&seen, &network->points.items[next.items[j]].ahead)) return false;
  }
  return true;
}

void peg_network_analyse(peg_arena *arena, peg_arena *scratch, peg_network *network) {
  find_classes(scratch, network);
  PEG_KEEP_LIST(arena, network->classes);
  for (int direction = PEG_FORWARD; direction <= PEG_BACKWARD; direction++) {
    find_leading(scratch, network, direction);
    find_sides(arena, scratch, network, direction);
  }
  find_onward(network);
  find_tail_recursion(scratch, network);
  find_nesting(scratch, network);
  find_lookahead(scratch, network);
  network->deterministic = is_deterministic(network);
}
