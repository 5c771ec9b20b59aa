// The encoded model of a grammar, which matches an array as a string of codes.
#ifndef PEG_ARRAY_ENCODED_H
#define PEG_ARRAY_ENCODED_H

#include "array/alphabet.h"

// It borrows from the original, and lies in the arena of `arrays`.
peg_model peg_encode_model(peg_arrays *arrays, const peg_model *original);

#endif
