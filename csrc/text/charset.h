// Sets of characters. They are immutable, so results may share ranges with their operands.
#ifndef PEG_TEXT_CHARSET_H
#define PEG_TEXT_CHARSET_H

#include "base/arena.h"

// The set of ranges in any order, which may overlap. It sorts and keeps the caller's array.
peg_charset peg_charset_of(peg_range *ranges, uint32_t count);
// Empty if `first` is above `last`.
peg_charset peg_charset_range(peg_arena *arena, uint32_t first, uint32_t last);

peg_charset peg_charset_union(peg_arena *arena, peg_charset a, peg_charset b);
peg_charset peg_charset_intersect(peg_arena *arena, peg_charset a, peg_charset b);
peg_charset peg_charset_subtract(peg_arena *arena, peg_charset a, peg_charset b);
// Everything else, PEG_ILL_FORMED included.
peg_charset peg_charset_complement(peg_arena *arena, peg_charset set);

bool peg_charset_has(peg_charset set, uint32_t code);
// Whether the set has every character from `first` to `last`.
bool peg_charset_covers(peg_charset set, uint32_t first, uint32_t last);

#endif
