// The encoded model of a grammar, which matches an array as a string of codes.
#ifndef PEG_ARRAY_ENCODED_H
#define PEG_ARRAY_ENCODED_H

#include "array/alphabet.h"

// It borrows from the original, and lies in the arena of `arrays`. With `probing`, each terminal
// comes after the call of a rule that fails, which shows an observer how far an attempt looks.
peg_model peg_encode_model(peg_arrays *arrays, const peg_model *original, bool probing);

#endif
