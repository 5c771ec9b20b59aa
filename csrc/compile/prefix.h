// What the first few bytes of a match can be.
#ifndef PEG_COMPILE_PREFIX_H
#define PEG_COMPILE_PREFIX_H

#include "compile/ir.h"

// Fills in a filter that lets through every place where `ir` can match. False unless `ir` is a
// choice of words, for which the filter is worth having.
bool peg_prefix_filter(peg_arena *arena, const peg_ir *ir, peg_filter *filter);

// The bytes that a match of `ir` can have at each of its first places, and beyond its end.
void peg_prefix_places(peg_arena *arena, const peg_ir *ir, peg_byteset places[PEG_SEARCH_BYTES]);

// The run of bytes with which every match of `ir` starts, after `*lead` characters, 0 or 1; or
// NULL. Where `[a-z]+ '('` fails, it fails at each later letter too, so a search can pass over
// them.
const peg_byteset *peg_prefix_run(const peg_ir *ir, uint32_t *lead);

#endif
