// Memory that is freed all at once, and the way out of work that uses it.
//
// Reading and compiling a grammar allocate from arenas alone. A fault anywhere, a refused
// allocation included, jumps to the enclosing peg_try, whose caller frees the arenas.
#ifndef PEG_BASE_ARENA_H
#define PEG_BASE_ARENA_H

#include <setjmp.h>
#include <stdnoreturn.h>
#include <string.h>

#include "peg.h"

#if defined(__MINGW32__) && !defined(__clang__)
#define PEG_FORMAT gnu_printf
#else
#define PEG_FORMAT printf
#endif

#if defined(__GNUC__)
#define PEG_PRINTF(string, first) __attribute__((format(PEG_FORMAT, string, first)))
#define PEG_UNUSED __attribute__((unused))
#define PEG_NOINLINE __attribute__((noinline))
#define PEG_ALWAYS_INLINE __attribute__((always_inline))
#define PEG_LIKELY(condition) __builtin_expect(!!(condition), 1)
#else
#define PEG_PRINTF(string, first)
#define PEG_UNUSED
#define PEG_NOINLINE
#define PEG_ALWAYS_INLINE
#define PEG_LIKELY(condition) (condition)
#endif
#define PEG_UNLIKELY(condition) (!PEG_LIKELY(!(condition)))

#define PEG_COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))
#define PEG_NOWHERE ((peg_place){0, PEG_NONE})
#define PEG_STRING(literal) ((peg_string){(literal), sizeof(literal) - 1})

typedef struct {
  jmp_buf exit;
  peg_error *error;
} peg_trap;

// Runs `work(data)`, and returns false if it raised on `trap`, with the cause in `error`.
bool peg_try(peg_trap *trap, peg_error *error, void (*work)(void *), void *data);
noreturn void peg_raise(peg_trap *trap, peg_status status, peg_place place, const char *format, ...)
    PEG_PRINTF(4, 5);

// Ready for use with the first two fields set and the rest zero.
typedef struct {
  const peg_allocator *allocator;
  peg_trap *trap;
  struct peg_arena_block *blocks;
  char *spare; // the unused end of the block being filled
  size_t spare_size;
  size_t size; // of all the blocks
} peg_arena;

// Zeroed room for `count` items, aligned for pointers and 64-bit numbers.
void *peg_arena_alloc(peg_arena *arena, size_t count, size_t item_size);
void *peg_arena_copy(peg_arena *arena, const void *items, size_t count, size_t item_size);
// The copy is followed by a zero byte.
peg_string peg_arena_string(peg_arena *arena, peg_string text);
peg_string peg_arena_format(peg_arena *arena, const char *format, ...) PEG_PRINTF(2, 3);
void peg_arena_free(peg_arena *arena);

#define PEG_NEW(arena, type, count) ((type *)peg_arena_alloc(arena, count, sizeof(type)))

// A growing array in an arena. All zeros is an empty one.
#define PEG_LIST(type)                                                                             \
  struct {                                                                                         \
    type *items;                                                                                   \
    uint32_t count, capacity;                                                                      \
  }

// Appends a value, which must not itself append to the same list.
#define PEG_PUSH(arena, list, ...)                                                                 \
  ((list).items =                                                                                  \
       peg_arena_grow(arena, (list).items, (list).count, &(list).capacity, sizeof *(list).items),  \
   (list).items[(list).count] = (__VA_ARGS__), (void)(list).count++)

// `items`, or a larger copy of them, with room for one more.
void *peg_arena_grow(peg_arena *arena, void *items, uint32_t count, uint32_t *capacity,
                     size_t item_size);

static inline peg_string peg_string_of(const char *text) {
  return (peg_string){text, strlen(text)};
}

// Orders by bytes.
static inline int peg_string_compare(peg_string a, peg_string b) {
  size_t shared = a.length < b.length ? a.length : b.length;
  int order = shared > 0 ? memcmp(a.bytes, b.bytes, shared) : 0;
  return order != 0 ? order : (a.length > b.length) - (a.length < b.length);
}

static inline bool peg_string_equal(peg_string a, peg_string b) {
  return a.length == b.length && (a.length == 0 || memcmp(a.bytes, b.bytes, a.length) == 0);
}

#endif
