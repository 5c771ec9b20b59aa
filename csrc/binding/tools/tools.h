// What lua/peg/explore asks of the core.
#ifndef PEG_BINDING_TOOLS_TOOLS_H
#define PEG_BINDING_TOOLS_TOOLS_H

#include "binding/base/types.h"

// A function for Lua that has a workspace, which is freed even if it raises.
typedef int peg_lua_work(lua_State *L, peg_workspace *space);

// Gives it the whole stack as its arguments, and returns its results. (analysis.c)
int peg_lua_with_workspace(lua_State *L, peg_lua_work *work);
void peg_lua_push_charset(lua_State *L, peg_charset set);

void peg_lua_open_analysis(lua_State *L);
void peg_lua_open_model(lua_State *L);
void peg_lua_open_observe(lua_State *L);

#endif
