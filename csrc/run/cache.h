// The programs of one grammar, each compiled on first use.
#ifndef PEG_RUN_CACHE_H
#define PEG_RUN_CACHE_H

#include "peg.h"

typedef struct peg_cache peg_cache;

// Both accept NULL.
void peg_cache_free(peg_cache *cache);
size_t peg_cache_size(const peg_cache *cache);

#endif
