// Graph searches that keep their own stacks, since a chain of rules may be a million long.
#include "analysis/graph.h"

// The state of Tarjan's algorithm.
typedef struct {
  const peg_edges *graph;
  peg_components found;
  uint32_t *visit;     // when each vertex was reached, from 1
  uint32_t *low;       // the earliest visit that it is known to lead back to
  uint32_t *next_edge; // the edge that it follows next
  uint32_t *path, path_length;
  uint32_t *open, open_count; // the vertices without a component yet
  uint32_t visits, finished;
} search;

static void enter(search *s, uint32_t vertex) {
  s->visit[vertex] = s->low[vertex] = ++s->visits;
  s->found.component[vertex] = PEG_NONE;
  s->path[s->path_length++] = s->open[s->open_count++] = vertex;
}

static void lower(search *s, uint32_t vertex, uint32_t visit) {
  if (visit < s->low[vertex]) s->low[vertex] = visit;
}

static void leave(search *s, uint32_t vertex) {
  s->found.order[s->finished++] = vertex;
  if (--s->path_length > 0) lower(s, s->path[s->path_length - 1], s->low[vertex]);
  if (s->low[vertex] != s->visit[vertex]) return;
  bool several = s->open[s->open_count - 1] != vertex;
  while (s->found.component[vertex] == PEG_NONE) {
    uint32_t member = s->open[--s->open_count];
    s->found.component[member] = vertex;
    s->found.cyclic[member] |= several;
  }
}

static void step(search *s) {
  uint32_t vertex = s->path[s->path_length - 1];
  if (s->next_edge[vertex] == s->graph[vertex].count) {
    leave(s, vertex);
    return;
  }
  uint32_t next = s->graph[vertex].items[s->next_edge[vertex]++];
  s->found.cyclic[vertex] |= next == vertex;
  if (!s->visit[next])
    enter(s, next);
  else if (s->found.component[next] == PEG_NONE)
    lower(s, vertex, s->visit[next]);
}

peg_components peg_graph_components(peg_arena *arena, const peg_edges *graph, uint32_t count) {
  search s = {.graph = graph, .found.cyclic = PEG_NEW(arena, bool, count)};
  uint32_t **arrays[] = {
      &s.found.order, &s.found.component, &s.visit, &s.low, &s.next_edge, &s.path, &s.open};
  for (size_t i = 0; i < PEG_COUNT_OF(arrays); i++) *arrays[i] = PEG_NEW(arena, uint32_t, count);
  for (uint32_t root = 0; root < count; root++) {
    if (!s.visit[root]) enter(&s, root);
    while (s.path_length > 0) step(&s);
  }
  return s.found;
}

peg_edges *peg_graph_reverse(peg_arena *arena, const peg_edges *graph, uint32_t count) {
  peg_edges *reversed = PEG_NEW(arena, peg_edges, count);
  for (uint32_t from = 0; from < count; from++)
    for (uint32_t i = 0; i < graph[from].count; i++)
      PEG_PUSH(arena, reversed[graph[from].items[i]], from);
  return reversed;
}

void peg_graph_spread(peg_arena *arena, const peg_edges *graph, uint32_t count, bool *marked) {
  uint32_t *pending = PEG_NEW(arena, uint32_t, count), pending_count = 0;
  for (uint32_t vertex = 0; vertex < count; vertex++)
    if (marked[vertex]) pending[pending_count++] = vertex;
  while (pending_count > 0) {
    const peg_edges *edges = &graph[pending[--pending_count]];
    for (uint32_t i = 0; i < edges->count; i++) {
      if (!marked[edges->items[i]]) pending[pending_count++] = edges->items[i];
      marked[edges->items[i]] = true;
    }
  }
}
