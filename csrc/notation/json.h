// Strict JSON, as RFC 8259 defines it, read into values that know their offsets.
#ifndef PEG_NOTATION_JSON_H
#define PEG_NOTATION_JSON_H

#include "base/arena.h"

// Members stay in their order, repeated keys included. Strings may borrow from `text`, which is
// the source with index `source`. Bad syntax raises on the arena's trap.
const peg_value *peg_json_read(peg_arena *arena, peg_string text, uint32_t source);

#endif
