// Finds the name that a misspelt one was most likely meant to be.
#ifndef PEG_MODEL_NEAREST_H
#define PEG_MODEL_NEAREST_H

#include "peg.h"

enum { PEG_LONGEST_NAME = 64 };

// An edit inserts, deletes or changes a character, or swaps two neighbours. The case of ASCII
// letters makes no difference. Neither text may be longer than PEG_LONGEST_NAME.
size_t peg_edits_between(peg_string x, peg_string y);

// Ready for use with `given` set and the rest zero.
typedef struct {
  peg_string given;
  peg_string best; // absent while no name has been near enough
  size_t distance;
} peg_nearest;

// Takes `name` as the best if it is nearer than those before it.
void peg_nearest_offer(peg_nearest *nearest, peg_string name);
// Offers every name that a grammar defines.
void peg_nearest_offer_all(peg_nearest *nearest, const peg_model *model);

#endif
