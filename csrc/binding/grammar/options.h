// The options of peg.compile, peg.load and g:extend.
#ifndef PEG_BINDING_GRAMMAR_OPTIONS_H
#define PEG_BINDING_GRAMMAR_OPTIONS_H

#include "binding/grammar/grammar.h"

// The stack, above two or three arguments, once the options are read. The grammar's functions are
// in a table, by their addresses, and the keys of the last table hold what the options point to.
enum { PEG_LUA_OPTION_NAME = 4, PEG_LUA_OPTION_FUNCTIONS, PEG_LUA_OPTION_ANCHORS };

// Reads the table at index 2, if there is one.
peg_options peg_lua_check_options(lua_State *L, const char *default_name);
// Reads the table at index 3, of the options that an extension of the grammar at index 1 may add
// to.
peg_options peg_lua_check_more_options(lua_State *L);

// Readies the imports for the core. No Lua code may run before that has taken them.
void peg_lua_fill_imports(lua_State *L, const peg_options *options);

#endif
