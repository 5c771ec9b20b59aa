// The classes of element that a grammar can tell apart, and the codes that stand for them.
//
// The landmarks are the values that terminals name, and the ends of their ranges, in order. Each
// landmark is a class, and so is each gap around them, so a range of numbers is a run of classes.
#ifndef PEG_ARRAY_ALPHABET_H
#define PEG_ARRAY_ALPHABET_H

#include "text/charset.h"

typedef struct peg_arrays {
  peg_alphabet alphabet; // first, so that a pointer to it leads here
  peg_arena arena;
  peg_trap trap;
  PEG_LIST(peg_value) landmarks;
  uint32_t class_count;
  uint32_t first_code;
} peg_arrays;

// Fills in the classes and codes for the terminals of `model`.
void peg_alphabet_partition(peg_arrays *arrays, const peg_model *model);
// The codes of the elements that a SET, VALUE or INTERVAL matches.
peg_charset peg_alphabet_codes(peg_arrays *arrays, const peg_expr *terminal);
// The text that stands for an unfolded literal.
peg_string peg_alphabet_spell(peg_arrays *arrays, peg_encoding encoding, peg_string literal);
// The characters that match `code` in a literal.
peg_charset peg_alphabet_cases(peg_arrays *arrays, peg_encoding encoding, uint32_t code,
                               peg_fold fold);

#endif
