// Growing arrays whose sizes together are held under a limit.
#ifndef PEG_BASE_BUFFER_H
#define PEG_BASE_BUFFER_H

#include "base/arena.h"

// A growing array that counts against a budget. All zeros is an empty one.
typedef struct {
  void *items;
  size_t count;
  size_t size; // in bytes
} peg_buffer;

typedef struct {
  const peg_allocator *allocator;
  size_t used; // by all its buffers
} peg_budget;

// Makes room for `count` items in all, in a buffer that may take up to `available` bytes.
peg_status peg_budget_grow(peg_budget *budget, peg_buffer *buffer, size_t count, size_t item_size,
                           size_t available);
void peg_budget_free(peg_budget *budget, peg_buffer *buffer);

// What a buffer may take if the whole budget is to stay under `limit`.
static inline size_t peg_budget_left(const peg_budget *budget, const peg_buffer *buffer,
                                     size_t limit) {
  size_t others = budget->used - buffer->size;
  return limit > others ? limit - others : 0;
}

#endif
