// A direct-mapped cache of the strings that an evaluation has made from its subject.
//
// In a large document many texts come again and again, such as the keys of JSON objects. Lua hashes
// a short one byte by byte to find that it has it, and makes a new copy of a long one. Here a text
// is hashed by its ends, and one that is met a second time is kept in a slot of Lua's stack.
#ifndef PEG_BINDING_EVAL_TEXT_CACHE_H
#define PEG_BINDING_EVAL_TEXT_CACHE_H

#include <string.h>

#include "binding/base/types.h"

enum { PEG_TEXT_CACHE_BITS = 9, PEG_TEXT_CACHE_SLOTS = 1 << PEG_TEXT_CACHE_BITS };

typedef struct {
  const char *bytes; // those of the string in its slot, or NULL if the text has been met just once
  uint32_t length, hash;
} peg_cached_text;

typedef struct {
  peg_cached_text entries[PEG_TEXT_CACHE_SLOTS];
  int first_slot;
} peg_text_cache;

// Pushes a cache and its slots, and leaves `spare` slots free. It gives NULL, and pushes nothing,
// if Lua's stack has no room.
static inline peg_text_cache *peg_text_cache_push(lua_State *L, int spare) {
  if (!lua_checkstack(L, 1 + PEG_TEXT_CACHE_SLOTS + spare)) return NULL;
  peg_text_cache *cache = memset(lua_newuserdatauv(L, sizeof *cache, 0), 0, sizeof *cache);
  cache->first_slot = lua_gettop(L) + 1;
  lua_settop(L, cache->first_slot + PEG_TEXT_CACHE_SLOTS - 1);
  return cache;
}

// As lua_pushlstring, which is as quick for a text of a few bytes.
static inline void peg_text_cache_get(lua_State *L, peg_text_cache *cache, const char *bytes,
                                      uint32_t length) {
  uint64_t head, tail;
  if (length < sizeof head) {
    lua_pushlstring(L, bytes, length);
    return;
  }
  memcpy(&head, bytes, sizeof head);
  memcpy(&tail, bytes + length - sizeof tail, sizeof tail);
  const uint64_t odd = 0x9E3779B97F4A7C15U;
  uint32_t hash = (uint32_t)(((head * odd ^ tail) + length) * odd >> 32);
  int place = (int)(hash >> (32 - PEG_TEXT_CACHE_BITS));
  peg_cached_text *entry = &cache->entries[place];
  if (entry->hash != hash || entry->length != length) {
    *entry = (peg_cached_text){NULL, length, hash};
    lua_pushlstring(L, bytes, length);
  } else if (entry->bytes && memcmp(entry->bytes, bytes, length) == 0) {
    lua_pushvalue(L, cache->first_slot + place);
  } else {
    entry->bytes = lua_pushlstring(L, bytes, length);
    lua_copy(L, -1, cache->first_slot + place);
  }
}

#endif
