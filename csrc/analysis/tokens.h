// The tokens of a grammar that has no lexer, as error recovery needs them.
#ifndef PEG_ANALYSIS_TOKENS_H
#define PEG_ANALYSIS_TOKENS_H

#include "analysis/wording.h"

enum { PEG_LONGEST_WORD = 24 }; // bytes

typedef enum {
  PEG_LEXEME_NONE, // it is made of tokens
  PEG_LEXEME_TOKEN,
  PEG_LEXEME_BLANK, // whitespace, a comment or a lookahead
} peg_lexeme;

typedef struct {
  peg_lexeme *lexemes; // by expression
  // A sample of each terminal, and the shortest text of each rule: without repeats, shortest first.
  const peg_string *words;
  uint32_t word_count;
} peg_tokens;

peg_tokens peg_find_tokens(peg_arena *arena, peg_arena *scratch, const peg_model *model,
                           const peg_wording *wording);

#endif
