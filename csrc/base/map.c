// Open addressing with linear probing, at most half full.
#include "base/map.h"

typedef struct peg_map_entry {
  peg_string key; // absent in a free entry
  uint32_t hash, value;
} entry;

static uint64_t mix(uint64_t hash, uint64_t word) {
  hash = (hash ^ word) * 0x9E3779B97F4A7C15U;
  return hash ^ (hash >> 32);
}

uint32_t peg_hash(peg_string bytes) {
  uint64_t hash = bytes.length, word = 0;
  size_t at = 0;
  for (; at + sizeof word <= bytes.length; at += sizeof word) {
    memcpy(&word, bytes.bytes + at, sizeof word);
    hash = mix(hash, word);
  }
  for (word = 0; at < bytes.length; at++) word = word << 8 | (unsigned char)bytes.bytes[at];
  return (uint32_t)mix(mix(hash, word), 0);
}

// The entry that holds `key`, or the free one where it belongs.
static entry *probe(const peg_map *map, peg_string key, uint32_t hash) {
  for (uint32_t at = hash;; at++) {
    entry *found = &map->entries[at & (map->capacity - 1)];
    if (!found->key.bytes || (found->hash == hash && peg_string_equal(found->key, key)))
      return found;
  }
}

static void grow(peg_arena *arena, peg_map *map) {
  peg_map larger = {.count = map->count, .capacity = map->capacity ? map->capacity * 2 : 16};
  larger.entries = PEG_NEW(arena, entry, larger.capacity);
  for (uint32_t i = 0; i < map->capacity; i++) {
    const entry *old = &map->entries[i];
    if (old->key.bytes) *probe(&larger, old->key, old->hash) = *old;
  }
  *map = larger;
}

uint32_t peg_map_get(const peg_map *map, peg_string key) {
  if (map->count == 0) return PEG_NONE;
  const entry *found = probe(map, key, peg_hash(key));
  return found->key.bytes ? found->value : PEG_NONE;
}

uint32_t *peg_map_slot(peg_arena *arena, peg_map *map, peg_string key) {
  if (map->count >= map->capacity / 2) grow(arena, map);
  uint32_t hash = peg_hash(key);
  entry *found = probe(map, key, hash);
  if (!found->key.bytes) {
    *found = (entry){peg_arena_string(arena, key), hash, PEG_NONE};
    map->count++;
  }
  return &found->value;
}
