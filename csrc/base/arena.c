// Arenas and traps.
#include "base/arena.h"

#include <stdarg.h>
#include <stdio.h>

enum { ALIGNMENT = 8, SMALLEST_BLOCK = 2048, LARGEST_BLOCK = 1 << 20 };

typedef struct peg_arena_block {
  struct peg_arena_block *next;
  uint64_t size;
} block;

bool peg_try(peg_trap *trap, peg_error *error, void (*work)(void *), void *data) {
  trap->error = error;
  if (setjmp(trap->exit) != 0) return false;
  work(data);
  return true;
}

noreturn void peg_raise(peg_trap *trap, peg_status status, peg_place place, const char *format,
                        ...) {
  peg_error *error = trap->error;
  error->status = status;
  error->place = place;
  va_list arguments;
  va_start(arguments, format);
  int length = vsnprintf(error->message, sizeof error->message, format, arguments);
  va_end(arguments);
  // A message that was cut short must not end inside a character.
  if (length >= (int)sizeof error->message) {
    size_t end = sizeof error->message - sizeof "...";
    while (end > 0 && ((unsigned char)error->message[end] & 0xC0) == 0x80) end--;
    memcpy(error->message + end, "...", sizeof "...");
  }
  longjmp(trap->exit, 1);
}

static noreturn void out_of_memory(peg_arena *arena) {
  peg_raise(arena->trap, PEG_OUT_OF_MEMORY, PEG_NOWHERE, "not enough memory");
}

static char *add_block(peg_arena *arena, size_t room) {
  size_t size = sizeof(block) + room;
  block *added = arena->allocator->resize(arena->allocator->context, NULL, 0, size);
  if (!added) out_of_memory(arena);
  *added = (block){arena->blocks, size};
  arena->blocks = added;
  arena->size += size;
  return (char *)(added + 1);
}

// Blocks grow with the arena, and a large request gets a block of its own.
static char *take(peg_arena *arena, size_t size) {
  if (size > arena->spare_size) {
    size_t room = arena->size / 2 < LARGEST_BLOCK ? arena->size / 2 : LARGEST_BLOCK;
    if (room < SMALLEST_BLOCK) room = SMALLEST_BLOCK;
    if (size > room / 2) return add_block(arena, size);
    arena->spare = add_block(arena, room);
    arena->spare_size = room;
  }
  arena->spare += size;
  arena->spare_size -= size;
  return arena->spare - size;
}

static void *take_items(peg_arena *arena, size_t count, size_t item_size) {
  if (item_size != 0 && count > SIZE_MAX / 2 / item_size) out_of_memory(arena);
  size_t size = count * item_size;
  size_t padded = size == 0 ? ALIGNMENT : (size + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
  return take(arena, padded);
}

void *peg_arena_alloc(peg_arena *arena, size_t count, size_t item_size) {
  return memset(take_items(arena, count, item_size), 0, count * item_size);
}

void *peg_arena_copy(peg_arena *arena, const void *items, size_t count, size_t item_size) {
  void *copy = take_items(arena, count, item_size);
  return count > 0 ? memcpy(copy, items, count * item_size) : copy;
}

peg_string peg_arena_string(peg_arena *arena, peg_string text) {
  char *copy = PEG_NEW(arena, char, text.length + 1);
  if (text.length > 0) memcpy(copy, text.bytes, text.length);
  return (peg_string){copy, text.length};
}

peg_string peg_arena_format(peg_arena *arena, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  int length = vsnprintf(NULL, 0, format, arguments);
  va_end(arguments);
  if (length < 0) out_of_memory(arena);
  char *text = PEG_NEW(arena, char, (size_t)length + 1);
  va_start(arguments, format);
  (void)vsnprintf(text, (size_t)length + 1, format, arguments);
  va_end(arguments);
  return (peg_string){text, (size_t)length};
}

void *peg_arena_grow(peg_arena *arena, void *items, uint32_t count, uint32_t *capacity,
                     size_t item_size) {
  if (count < *capacity) return items;
  if (count > UINT32_MAX / 2) out_of_memory(arena);
  uint32_t larger = count < 2 ? 4 : count * 2;
  void *copy = take_items(arena, larger, item_size);
  if (count > 0) memcpy(copy, items, count * item_size);
  *capacity = larger;
  return copy;
}

void peg_arena_free(peg_arena *arena) {
  while (arena->blocks) {
    block *first = arena->blocks;
    arena->blocks = first->next;
    arena->allocator->resize(arena->allocator->context, first, (size_t)first->size, 0);
  }
  *arena = (peg_arena){.allocator = arena->allocator, .trap = arena->trap};
}
