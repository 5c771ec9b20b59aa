// The line indexes of subjects.
#ifndef PEG_BINDING_BASE_LINES_H
#define PEG_BINDING_BASE_LINES_H

#include "binding/base/types.h"

enum { PEG_LUA_NEARBY_BYTES = 256 }; // up to which an offset is located without an index

// Pushes the userdata that is the line index of the string at `subject`.
peg_lines *peg_lua_push_lines(lua_State *L, int subject, peg_encoding encoding);

#endif
