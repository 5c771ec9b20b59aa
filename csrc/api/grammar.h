// What a grammar is made of, for the files that implement the public header.
#ifndef PEG_API_GRAMMAR_H
#define PEG_API_GRAMMAR_H

#include "base/map.h"

struct peg_grammar {
  peg_allocator allocator;
  peg_trap trap;
  peg_arena arena; // the model, the options and the sources
  peg_options options;
  peg_model model;
  peg_map rule_names;
  struct peg_cache *cache;     // the programs compiled so far, or NULL
  struct peg_general *general; // the tables of the context-free matcher, or NULL
  struct peg_arrays *arrays;   // what matching arrays needs, or NULL
};

#endif
