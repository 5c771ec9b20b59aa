// What a grammar is made of, for the files that implement the public header.
#ifndef PEG_API_GRAMMAR_H
#define PEG_API_GRAMMAR_H

#include "array/encoded.h"
#include "base/map.h"
#include "cfg/cfg.h"
#include "engine/cache.h"

struct peg_grammar {
  peg_allocator allocator;
  peg_trap trap;
  peg_arena arena;  // the model, the options and the sources
  size_t importers; // the grammars that keep it alive, besides its owner
  uint32_t import_depth;
  peg_settings held; // the imports that it keeps alive
  peg_options options;
  peg_model model;
  peg_map rule_names;
  peg_cache cache;
  peg_cfg cfg;
  peg_arrays *arrays;      // what matching arrays needs, or NULL
  peg_grammar *open_ended; // its view for streams, or NULL
};

// A grammar with nothing in it, or NULL if there is not enough memory.
peg_grammar *peg_grammar_allocate(const peg_allocator *allocator);
// Frees what the grammar has for matching arrays.
void peg_grammar_forget_arrays(peg_grammar *grammar);

#endif
