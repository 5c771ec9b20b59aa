// Arrays as subjects.
#ifndef PEG_BINDING_ARRAY_ARRAY_H
#define PEG_BINDING_ARRAY_ARRAY_H

#include "binding/grammar/attempt.h"

// Completes an attempt on the array at index 2, from the element that follows the first `before`.
// Its grammar and rule must be set. This pushes the carrier, a string, and makes the request one to
// the encoded grammar. The request may hold only the part of the array that the call needs.
void peg_lua_encode_array(lua_State *L, peg_lua_attempt *attempt, size_t before, peg_lua_need need);

// Pushes a new array of the elements at `index` that follow the first `from`, up to `to`.
void peg_lua_push_slice(lua_State *L, int index, size_t from, size_t to);
// Pushes how a message shows the element at `position`, counted from 1, of the array at `index`.
void peg_lua_push_shown_element(lua_State *L, int index, size_t position);

#endif
