// A direct-mapped cache of the strings that an evaluation has made from its subject.
//
// In a large document many texts come again and again, such as the keys of JSON objects. Lua hashes
// a short one byte by byte to find that it has it, and makes a new copy of a long one. Here a text
// is hashed by its ends, and one that is met a second time is kept in a slot of Lua's stack.
#include "binding/eval/text_cache.h"

#include <string.h>

enum { PLACE_BITS = 9, SLOTS = 1 << PLACE_BITS };

typedef struct {
  const char *bytes; // those of the string in its slot, or NULL if the text has been met just once
  uint32_t length, hash;
} entry;

struct peg_text_cache {
  entry entries[SLOTS];
  int first_slot;
};

peg_text_cache *peg_text_cache_push(lua_State *L) {
  if (!lua_checkstack(L, 1 + SLOTS + LUA_MINSTACK)) return NULL;
  peg_text_cache *cache = memset(lua_newuserdatauv(L, sizeof *cache, 0), 0, sizeof *cache);
  cache->first_slot = lua_gettop(L) + 1;
  lua_settop(L, cache->first_slot + SLOTS - 1);
  return cache;
}

void peg_text_cache_get(lua_State *L, peg_text_cache *cache, const char *bytes, uint32_t length) {
  const uint64_t odd = 0x9E3779B97F4A7C15U;
  uint64_t head, tail;
  memcpy(&head, bytes, sizeof head);
  memcpy(&tail, bytes + length - sizeof tail, sizeof tail);
  uint32_t hash = (uint32_t)(((head * odd ^ tail) + length) * odd >> 32);
  int place = (int)(hash >> (32 - PLACE_BITS));
  entry *known = &cache->entries[place];
  if (known->hash != hash || known->length != length) {
    *known = (entry){NULL, length, hash};
    lua_pushlstring(L, bytes, length);
  } else if (known->bytes && memcmp(known->bytes, bytes, length) == 0) {
    lua_pushvalue(L, cache->first_slot + place);
  } else {
    known->bytes = lua_pushlstring(L, bytes, length);
    lua_copy(L, -1, cache->first_slot + place);
  }
}
