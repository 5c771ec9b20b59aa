// A hash table in an arena, from byte strings to indices.
#ifndef PEG_BASE_MAP_H
#define PEG_BASE_MAP_H

#include "base/arena.h"

// All zeros is an empty map.
typedef struct {
  struct peg_map_entry *entries;
  uint32_t count, capacity;
} peg_map;

// The value under `key`, or PEG_NONE.
uint32_t peg_map_get(const peg_map *map, peg_string key);

// Where the value under `key` is kept, until the next call. A new key is copied, and its value
// starts as PEG_NONE.
uint32_t *peg_map_slot(peg_arena *arena, peg_map *map, peg_string key);

uint32_t peg_hash(peg_string bytes);

// The bytes of an object without padding, as a key.
#define PEG_KEY(object) ((peg_string){(const char *)&(object), sizeof(object)})

#endif
