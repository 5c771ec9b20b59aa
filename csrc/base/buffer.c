// A buffer doubles, but near the limit it takes half of what is left, so that others can grow too.
#include "base/buffer.h"

enum { SMALLEST_BUFFER = 256 };

peg_status peg_budget_grow(peg_budget *budget, peg_buffer *buffer, size_t count, size_t item_size,
                           size_t available) {
  if (count > available / item_size || count >= UINT32_MAX) return PEG_OVER_MEMORY;
  size_t needed = count * item_size;
  size_t extra = buffer->size > SMALLEST_BUFFER ? buffer->size : SMALLEST_BUFFER;
  extra = buffer->size + extra > needed ? buffer->size + extra - needed : 0;
  if (extra > (available - needed) / 2) extra = (available - needed) / 2;
  size_t size = needed + extra / item_size * item_size;
  void *items =
      budget->allocator->resize(budget->allocator->context, buffer->items, buffer->size, size);
  if (!items) return PEG_OUT_OF_MEMORY;
  budget->used += size - buffer->size;
  buffer->items = items;
  buffer->size = size;
  return PEG_OK;
}

void peg_budget_free(peg_budget *budget, peg_buffer *buffer) {
  if (!buffer->items) return;
  budget->allocator->resize(budget->allocator->context, buffer->items, buffer->size, 0);
  budget->used -= buffer->size;
  *buffer = (peg_buffer){0};
}
