// What lua/peg/explore asks of the core.
#ifndef PEG_BINDING_TOOLS_TOOLS_H
#define PEG_BINDING_TOOLS_TOOLS_H

#include "binding/base/types.h"

void peg_lua_open_model(lua_State *L);
void peg_lua_open_observe(lua_State *L);

#endif
