// Directed graphs over indices, such as that of which rule calls which.
#ifndef PEG_ANALYSIS_GRAPH_H
#define PEG_ANALYSIS_GRAPH_H

#include "base/arena.h"

// The vertices that one vertex leads to. A graph is an array of these.
typedef PEG_LIST(uint32_t) peg_edges;

typedef struct {
  uint32_t *order;     // every vertex, after those that it leads to, cycles aside
  uint32_t *component; // for each vertex, a vertex that names its strongly connected component
  bool *cyclic;        // for each vertex, whether it leads back to itself
} peg_components;

peg_components peg_graph_components(peg_arena *arena, const peg_edges *graph, uint32_t count);
peg_edges *peg_graph_reverse(peg_arena *arena, const peg_edges *graph, uint32_t count);
// Marks every vertex that a marked one leads to.
void peg_graph_spread(peg_arena *arena, const peg_edges *graph, uint32_t count, bool *marked);

#endif
