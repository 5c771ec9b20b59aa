// Lua's conversions between numbers and text, and its order of strings, as they are in the "C"
// locale, whichever one the host has set.
#ifndef PEG_BINDING_BASE_LOCALE_H
#define PEG_BINDING_BASE_LOCALE_H

#include "binding/base/types.h"

// As luaL_tolstring.
const char *peg_lua_push_shown(lua_State *L, int index);
// As lua_tolstring, which turns a number into a string where it lies.
peg_string peg_lua_to_text(lua_State *L, int index);
// Pushes the number that `tonumber` would read, or returns false.
bool peg_lua_push_numeral(lua_State *L, peg_string text);

void peg_lua_open_locale(lua_State *L);

#endif
