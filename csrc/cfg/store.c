// Growing within the limits, open addressing, and sorted tuples.
#include "cfg/store.h"

#include <stdlib.h>

enum { FEWEST_SLOTS = 256, LONGEST_KEY = (1 << (32 - PEG_KIND_BITS)) - 1 };

static noreturn void stop(peg_store *store, peg_status status) {
  peg_raise(&store->trap, status, PEG_NOWHERE, "stopped");
}

void peg_store_grow(peg_store *store, peg_buffer *buffer, size_t count, size_t item_size) {
  bool output = buffer == &store->matcher->nodes;
  peg_budget *budget = output ? &store->matcher->budget : &store->budget;
  size_t used = store->budget.used + store->matcher->budget.used - buffer->size;
  size_t available = store->limit > used ? store->limit - used : 0;
  peg_status status = peg_budget_grow(budget, buffer, buffer->count + count, item_size, available);
  if (status != PEG_OK) stop(store, status);
}

void peg_store_poll(peg_store *store) {
  store->matcher->fuel = PEG_TANK;
  if (!peg_matcher_poll(store->matcher)) stop(store, store->matcher->status);
}

// ---- Tables ------------------------------------------------------------------------------------

static void double_slots(peg_store *store, peg_table *table) {
  size_t added = table->slots.count > 0 ? table->slots.count : FEWEST_SLOTS;
  peg_store_append(store, &table->slots, added, sizeof(uint32_t));
  uint32_t *slots = memset(table->slots.items, 0, table->slots.count * sizeof *slots);
  for (uint32_t id = 1; id <= table->words.count;) {
    const uint32_t *key = peg_record(table, id);
    uint32_t kind = key[-1] % (1 << PEG_KIND_BITS), length = peg_record_length(table, id);
    peg_probe probe = peg_probe_start(table, kind, key, length);
    size_t at = peg_probe_next(&probe);
    while (slots[at] != 0) at = peg_probe_next(&probe);
    slots[at] = id;
    id += 1 + length + kind % 4;
    peg_store_charge(store, 1);
  }
}

uint32_t peg_table_intern(peg_store *store, peg_table *table, uint32_t kind, const uint32_t *key,
                          size_t length) {
  if (length > LONGEST_KEY) stop(store, PEG_OVER_MEMORY);
  if (table->count >= table->slots.count / 2) double_slots(store, table);
  uint32_t *slot = peg_table_slot(table, kind, key, length);
  if (*slot != 0) return *slot;
  uint32_t id = (uint32_t)table->words.count + 1;
  uint32_t *word = peg_store_append(store, &table->words, 1 + length + kind % 4, sizeof *word);
  *word++ = (uint32_t)length << PEG_KIND_BITS | kind;
  for (size_t i = 0; i < length; i++) *word++ = key[i];
  for (size_t i = 0; i < kind % 4; i++) *word++ = 0;
  table->count++;
  return *slot = id;
}

void peg_table_clear(peg_table *table) {
  table->words.count = table->slots.count = table->count = 0;
}

// ---- Tuples ------------------------------------------------------------------------------------

static int by_one(const void *a, const void *b) {
  return peg_tuple_compare(a, b, 1);
}

static int by_three(const void *a, const void *b) {
  return peg_tuple_compare(a, b, 3);
}

static int by_four(const void *a, const void *b) {
  return peg_tuple_compare(a, b, 4);
}

void peg_tuples_sort(peg_buffer *words, size_t width) {
  static int (*const order[])(const void *, const void *) = {NULL, by_one, NULL, by_three, by_four};
  if (words->count <= width) return;
  uint32_t *all = words->items, *last = all;
  qsort(all, words->count / width, width * sizeof *all, order[width]);
  for (const uint32_t *next = all + width; next < all + words->count; next += width)
    if (peg_tuple_compare(last, next, width) != 0)
      memmove(last += width, next, width * sizeof *all);
  words->count = (size_t)(last - all) + width;
}

const uint32_t *peg_tuples_seek(const uint32_t *words, size_t length, size_t width,
                                const uint32_t *key, size_t known) {
  size_t low = 0, high = length / width;
  while (low < high) {
    size_t middle = low + (high - low) / 2;
    if (peg_tuple_compare(words + middle * width, key, known) < 0)
      low = middle + 1;
    else
      high = middle;
  }
  return words + low * width;
}

void peg_heap_push(peg_store *store, peg_buffer *heap, peg_queued added) {
  peg_store_append(store, heap, 1, sizeof added);
  peg_queued *all = heap->items;
  size_t at = heap->count - 1;
  for (; at > 0 && by_four(&added, &all[(at - 1) / 2]) < 0; at = (at - 1) / 2)
    all[at] = all[(at - 1) / 2];
  all[at] = added;
}

peg_queued peg_heap_pop(peg_buffer *heap) {
  peg_queued *all = heap->items, least = all[0], moved = all[--heap->count];
  size_t at = 0;
  for (size_t child = 1; child < heap->count; child = 2 * at + 1) {
    if (child + 1 < heap->count && by_four(&all[child + 1], &all[child]) < 0) child++;
    if (by_four(&moved, &all[child]) <= 0) break;
    all[at] = all[child];
    at = child;
  }
  all[at] = moved;
  return least;
}
