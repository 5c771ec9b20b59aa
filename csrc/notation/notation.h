// The readers of the notations, and how one is chosen.
#ifndef PEG_NOTATION_NOTATION_H
#define PEG_NOTATION_NOTATION_H

#include "model/builder.h"

// Each reads all of the model's sources in order, and leaves every call bound to its rule. Texts
// are well-formed UTF-8 (but for those of re), perhaps after a BOM, and a zero byte follows them.
// The source `b->derived` is one expression; the first source may be one; the others hold
// definitions. The caller refuses a grammar without rules and applies the options `start` and
// `keep`. Where neither that option nor the reader names the start rule, it is the first.
void peg_read_pest(peg_builder *b);
void peg_read_ford(peg_builder *b);
void peg_read_pegged(peg_builder *b);
void peg_read_crlf(peg_builder *b);
void peg_read_abnf(peg_builder *b);
void peg_read_peggy(peg_builder *b);
void peg_read_peglib(peg_builder *b);
void peg_read_leg(peg_builder *b);
void peg_read_re(peg_builder *b);

// Runs the reader of the model's notation.
void peg_read_notation(peg_builder *b);

// The notation that the first source is evidently in, even if it is broken. Never ABNF or a
// dialect.
peg_notation peg_detect_notation(peg_builder *b);

typedef enum {
  PEG_UNLIKE,
  PEG_SOMEWHAT_LIKE, // enough to explain why another reader refused it
  PEG_VERY_LIKE,     // enough to doubt Ford's reader, which misreads `a *b` and `[ a ]`
} peg_resemblance;

peg_resemblance peg_resemblance_to_abnf(peg_string text);

#endif
