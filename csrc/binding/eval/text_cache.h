// Reusing the strings of texts that come again in one subject.
#ifndef PEG_BINDING_EVAL_TEXT_CACHE_H
#define PEG_BINDING_EVAL_TEXT_CACHE_H

#include "binding/base/types.h"

// A cache pays only for a tree of this many nodes, and a text of this many bytes.
enum { PEG_FEWEST_CACHED_NODES = 2048, PEG_SHORTEST_CACHED_TEXT = 8 };

typedef struct peg_text_cache peg_text_cache;

// Pushes a cache and its slots, and leaves LUA_MINSTACK free. It gives NULL, and pushes nothing, if
// Lua's stack has no room.
peg_text_cache *peg_text_cache_push(lua_State *L);
// As lua_pushlstring, for a text that is long enough.
void peg_text_cache_get(lua_State *L, peg_text_cache *cache, const char *bytes, uint32_t length);

#endif
