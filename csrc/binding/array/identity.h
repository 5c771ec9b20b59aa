// Numbers the elements of an array, so that two get the same number just when they are deeply
// equal.
#ifndef PEG_BINDING_ARRAY_IDENTITY_H
#define PEG_BINDING_ARRAY_IDENTITY_H

#include "binding/base/types.h"

typedef struct {
  int values; // the index of a table from each value met to its number
  int shapes; // and of one from the numbers of a table's keys and members, as a string
  lua_Integer count;
} peg_identities;

// Pushes the two tables.
void peg_lua_open_identities(lua_State *L, peg_identities *known);
// The number, from 1, of the value at `index`; or 0 for a table that is cyclic or nested too
// deeply.
lua_Integer peg_lua_identify(lua_State *L, peg_identities *known, int index);

#endif
