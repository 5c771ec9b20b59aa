// The programs of one grammar, each compiled on first use.
#ifndef PEG_ENGINE_CACHE_H
#define PEG_ENGINE_CACHE_H

#include "analysis/wording.h"
#include "api/grammar.h"
#include "compile/compile.h"
#include "native/native.h"

typedef struct {
  peg_program *program;
  peg_native *native; // or NULL
  // The work that the VM may yet do before native code pays, or INT64_MAX if there is to be none.
  int64_t patience;
} peg_compiled;

// Those that start from one rule.
typedef struct {
  peg_compiled variants[PEG_BUILD_KINDS][2]; // plain and memoised
} peg_entry;

typedef struct peg_cache {
  peg_allocator allocator;
  peg_trap trap;
  peg_arena arena;
  peg_entry **entries; // by rule, or NULL
  uint32_t rule_count;
  size_t program_bytes;
  peg_recursion recursion;
  peg_roles roles; // once a program that reports failures has been compiled
} peg_cache;

// Both accept NULL.
void peg_cache_free(peg_cache *cache);
size_t peg_cache_size(const peg_cache *cache);

// NULL if there is not enough memory. It may free programs that are not memoised.
peg_compiled *peg_cache_compile(peg_grammar *grammar, uint32_t rule, peg_build build,
                                bool memoised);

static inline peg_compiled *peg_cache_get(peg_grammar *grammar, uint32_t rule, peg_build build,
                                          bool memoised) {
  peg_entry *entry = grammar->cache ? grammar->cache->entries[rule] : NULL;
  if (PEG_LIKELY(entry && entry->variants[build][memoised].program))
    return &entry->variants[build][memoised];
  return peg_cache_compile(grammar, rule, build, memoised);
}

// Gives the program native code if it can. False if there is not enough memory.
bool peg_cache_translate(peg_cache *cache, peg_compiled *compiled);

#endif
