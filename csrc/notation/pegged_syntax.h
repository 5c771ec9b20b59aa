// Pegged's definitions as they are written, before their parameters are filled in.
#ifndef PEG_NOTATION_PEGGED_SYNTAX_H
#define PEG_NOTATION_PEGGED_SYNTAX_H

#include "notation/scanner.h"

// The bodies are patterns for model/expand.h, in the scratch arena. A call's `rule` is the index of
// a definition. These kinds stand for Pegged's marks, whose meaning depends on the arguments.
#define PEG_PEGGED_SPACED PEG_EXPR_SKIP      // a primary of a rule with the arrow `<`
#define PEG_PEGGED_DISCARD PEG_EXPR_DISCARD  // : and ;
#define PEG_PEGGED_FUSE PEG_EXPR_LEAF        // ~
#define PEG_PEGGED_PROPAGATE PEG_EXPR_SPLICE // %
#define PEG_PEGGED_KEEP PEG_EXPR_TAG         // ^

typedef struct {
  peg_string name; // absent for the expression from which a grammar is derived
  peg_place place;
  peg_expr *body;
  peg_exprs defaults;          // one for each parameter
  uint32_t required;           // the parameters that come first, whose defaults are NULL
  PEG_LIST(peg_place) actions; // that were passed over
  bool silent, bare;
} peg_definition;

typedef struct {
  peg_builder *builder;
  peg_string name; // from the header, or absent
  PEG_LIST(peg_definition) definitions;
  PEG_LIST(peg_passage) passages;
  PEG_LIST(uint16_t) heights; // of each term, by its id
} peg_pegged;

// Appends the definitions of one of the model's sources. It all lies in the scratch arena.
void peg_pegged_parse(peg_pegged *grammar, uint32_t source);
// Appends the definitions of the predefined rules, which have no places.
void peg_pegged_predefine(peg_pegged *grammar);

#endif
