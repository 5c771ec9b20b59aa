// Lua values as the core's values: grammars in crlf form, the elements of arrays, and null.
#ifndef PEG_BINDING_BASE_VALUE_H
#define PEG_BINDING_BASE_VALUE_H

#include "binding/base/types.h"

// Adds `null` to the module.
void peg_lua_open_values(lua_State *L);
void peg_lua_push_null(lua_State *L);

// Converts the table at `index` and pushes a userdata that holds the result. Its strings are
// borrowed from the table. A table that is no data gives NULL, with a grammar error in `error`.
const peg_value *peg_lua_push_tree(lua_State *L, int index, peg_error *error);
// Pushes a value of the core as plain Lua data.
void peg_lua_push_value(lua_State *L, const peg_value *value);

// Converts the value at `index` into `room[0]`, with what it holds in the rest of the `size`
// values there. Returns false if it is no data or does not fit. Its strings are borrowed.
bool peg_lua_to_value(lua_State *L, int index, peg_value *room, size_t size);

#endif
