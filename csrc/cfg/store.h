// The memory of the context-free matcher: buffers, tables of records and a heap.
//
// It belongs to a grammar and outlives attempts, but counts against the max_memory of the one in
// progress. Every limit raises on the store's trap.
#ifndef PEG_CFG_STORE_H
#define PEG_CFG_STORE_H

#include "run/matcher.h"

typedef struct {
  peg_budget budget;
  peg_matcher *matcher;
  size_t limit; // on the buffers of both
  peg_trap trap;
} peg_store;

// Adds room for `count` items to a buffer of the store's, or to the matcher's `nodes`.
void peg_store_grow(peg_store *store, peg_buffer *buffer, size_t count, size_t item_size);
void peg_store_poll(peg_store *store);

// Appends `count` items that have no value yet, and returns the first.
static inline void *peg_store_append(peg_store *store, peg_buffer *buffer, size_t count,
                                     size_t item_size) {
  if (PEG_UNLIKELY((buffer->count + count) * item_size > buffer->size))
    peg_store_grow(store, buffer, count, item_size);
  buffer->count += count;
  return (char *)buffer->items + (buffer->count - count) * item_size;
}

// The value must not be read from the same buffer.
#define PEG_APPEND(store, buffer, type, ...)                                                       \
  (*(type *)peg_store_append(store, &(buffer), 1, sizeof(type)) = (__VA_ARGS__))

static inline void peg_store_charge(peg_store *store, int64_t work) {
  store->matcher->fuel -= work;
  if (PEG_UNLIKELY(store->matcher->fuel < 0)) peg_store_poll(store);
}

// These two give the innermost open node. While a node is open, its size holds its parent's index.
static inline uint32_t peg_store_open_node(peg_store *store, uint32_t label, uint32_t position,
                                           uint32_t open) {
  peg_buffer *nodes = &store->matcher->nodes;
  PEG_APPEND(store, *nodes, peg_node, (peg_node){position, label, .size = open});
  return (uint32_t)nodes->count - 1;
}

static inline uint32_t peg_store_close_node(peg_store *store, uint32_t position, uint32_t open) {
  peg_buffer *nodes = &store->matcher->nodes;
  peg_node *node = (peg_node *)nodes->items + open;
  uint32_t parent = node->size;
  node->end = position;
  node->size = (uint32_t)nodes->count - open;
  return parent;
}

// ---- Tables ------------------------------------------------------------------------------------
// A table holds one record for each distinct key, so equal keys have equal ids. A record is a word
// of header, the words of its key, and up to three words of value that start as zeros. Its id is
// the offset of its key, which is never 0 and grows with each new record.

#define PEG_RECORD_KIND(number, value_words) ((number) << 2 | (value_words))
enum { PEG_KIND_BITS = 6, PEG_LARGE_TABLE = 1 << 16 };

// All zeros is an empty table.
typedef struct {
  peg_buffer words, slots;
  size_t count;
} peg_table;

// Valid until the next record is added.
static inline uint32_t *peg_record(const peg_table *table, uint32_t id) {
  return (uint32_t *)table->words.items + id;
}

static inline uint32_t peg_record_length(const peg_table *table, uint32_t id) {
  return peg_record(table, id)[-1] >> PEG_KIND_BITS;
}

static inline uint32_t *peg_record_value(const peg_table *table, uint32_t id) {
  return peg_record(table, id) + peg_record_length(table, id);
}

static inline bool peg_record_has_key(const peg_table *table, uint32_t id, const uint32_t *key,
                                      size_t length) {
  for (size_t i = 0; i < length; i++)
    if (peg_record(table, id)[i] != key[i]) return false;
  return true;
}

// Where to look for a key. A large table first tries a few slots that are chosen by the highest
// word, which is the newest id in the key. Deep nesting adds millions of records that each refer to
// the last, and this keeps their slots in the processor's cache.
typedef struct {
  size_t near, near_tries, far, last;
} peg_probe;

static inline peg_probe peg_probe_start(const peg_table *table, uint32_t kind, const uint32_t *key,
                                        size_t length) {
  const uint64_t multiplier = 0x9E3779B97F4A7C15U;
  uint64_t hash = kind;
  uint32_t highest = 0;
  for (size_t i = 0; i < length; i++) {
    hash = (hash + key[i]) * multiplier;
    if (key[i] > highest) highest = key[i];
  }
  size_t far = (size_t)((hash ^ hash >> 32) * multiplier >> 32), slots = table->slots.count;
  return (peg_probe){highest / 2 + far % 32, slots >= PEG_LARGE_TABLE ? 6 : 0, far, slots - 1};
}

// The far slots are a long odd step apart, so that they get out of a crowded neighbourhood.
static inline size_t peg_probe_next(peg_probe *probe) {
  if (probe->near_tries == 0) return (probe->far += 40503) & probe->last;
  return (probe->near + 7 * --probe->near_tries) & probe->last;
}

// The slot that holds the key's id, or the free one where it belongs. The table has slots.
static inline uint32_t *peg_table_slot(const peg_table *table, uint32_t kind, const uint32_t *key,
                                       size_t length) {
  uint32_t header = (uint32_t)length << PEG_KIND_BITS | kind;
  for (peg_probe probe = peg_probe_start(table, kind, key, length);;) {
    uint32_t *slot = (uint32_t *)table->slots.items + peg_probe_next(&probe);
    if (*slot == 0) return slot;
    if (peg_record(table, *slot)[-1] == header && peg_record_has_key(table, *slot, key, length))
      return slot;
  }
}

// The id of the record with this key, or 0.
static inline uint32_t peg_table_find(const peg_table *table, uint32_t kind, const uint32_t *key,
                                      size_t length) {
  return table->count > 0 ? *peg_table_slot(table, kind, key, length) : 0;
}

// The id of the record with this key, which is added if need be. The key lies outside the table.
uint32_t peg_table_intern(peg_store *store, peg_table *table, uint32_t kind, const uint32_t *key,
                          size_t length);
// Keeps the memory.
void peg_table_clear(peg_table *table);

// ---- Tuples ------------------------------------------------------------------------------------

// Orders tuples of `width` words.
static inline int peg_tuple_compare(const uint32_t *a, const uint32_t *b, size_t width) {
  for (size_t i = 0; i < width; i++)
    if (a[i] != b[i]) return a[i] < b[i] ? -1 : 1;
  return 0;
}

// Sorts a buffer of words as tuples of 1, 3 or 4 words, and drops the duplicates.
void peg_tuples_sort(peg_buffer *words, size_t width);
// The first of `length` sorted words' tuples whose leading `known` words are not below `key`.
const uint32_t *peg_tuples_seek(const uint32_t *words, size_t length, size_t width,
                                const uint32_t *key, size_t known);

// A buffer of these is a heap, with the least tuple first.
typedef struct {
  uint32_t words[4];
} peg_queued;

void peg_heap_push(peg_store *store, peg_buffer *heap, peg_queued added);
peg_queued peg_heap_pop(peg_buffer *heap);

#endif
