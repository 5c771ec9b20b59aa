// How far back a lookbehind starts. BEHIND('if' / 'else') tries 'if' two characters back, and then
// 'else' four characters back.
#ifndef PEG_ANALYSIS_LOOKBEHIND_H
#define PEG_ANALYSIS_LOOKBEHIND_H

#include "model/builder.h"

typedef struct {
  const peg_expr *expr;
  uint32_t width; // in characters
} peg_way_back;

typedef PEG_LIST(peg_way_back) peg_ways_back;

// The alternatives of a BEHIND. It raises on the arena's trap if one has no fixed width.
peg_ways_back peg_find_ways_back(peg_arena *arena, const peg_model *model, const peg_expr *behind);

// Refuses every BEHIND for which that raises, and sets the model's `lookbehind`.
void peg_check_lookbehinds(peg_builder *b);

#endif
