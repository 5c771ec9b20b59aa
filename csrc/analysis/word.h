// The option `word`. With "[a-z]", the literal 'let' no longer matches the start of "letter".
#ifndef PEG_ANALYSIS_WORD_H
#define PEG_ANALYSIS_WORD_H

#include "model/builder.h"

// Marks the literals of the grammar's own rules that are whole words. A word is made of the
// characters that the start rule of `word` matches, which must be single ones.
void peg_mark_words(peg_builder *b, const peg_model *word);

#endif
