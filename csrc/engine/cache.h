// The programs of one grammar, each compiled on first use.
#ifndef PEG_ENGINE_CACHE_H
#define PEG_ENGINE_CACHE_H

#include "analysis/wording.h"

#include "compile/compile.h"
#include "native/native.h"

typedef struct {
  peg_program *program;
  peg_native *native; // or NULL
  // The work that the VM may yet do before native code pays, or INT64_MAX if there is to be none.
  int64_t patience;
  uint32_t detours; // the attempts that are to go straight to the memoised program
} peg_compiled;

// Those that start from one rule.
typedef struct {
  peg_compiled variants[PEG_BUILD_KINDS][2]; // plain and memoised
} peg_entry;

// Ready for use with the first two fields and the arena's allocator set, and the rest zero.
typedef struct {
  const peg_model *model;
  const peg_options *options;
  peg_trap trap;
  peg_arena arena;
  peg_entry **entries; // by rule, or NULL

  size_t program_bytes;
  peg_recursion recursion;
  peg_wording wording; // once a program that reports failures has been compiled
  peg_tokens tokens;   // once one that recovers has
  uint32_t pins; // attempts under way, which may be waiting for the host; they keep all programs
} peg_cache;

void peg_cache_free(peg_cache *cache);
size_t peg_cache_size(const peg_cache *cache);

// NULL if there is not enough memory. It may free programs that are not memoised.
peg_compiled *peg_cache_compile(peg_cache *cache, uint32_t rule, peg_build build, bool memoised);

static inline peg_compiled *peg_cache_get(peg_cache *cache, uint32_t rule, peg_build build,
                                          bool memoised) {
  peg_entry *entry = cache->entries ? cache->entries[rule] : NULL;
  if (PEG_LIKELY(entry && entry->variants[build][memoised].program))
    return &entry->variants[build][memoised];
  return peg_cache_compile(cache, rule, build, memoised);
}

// Gives the program native code if it can. False if there is not enough memory.
bool peg_cache_translate(peg_cache *cache, peg_compiled *compiled);

#endif
