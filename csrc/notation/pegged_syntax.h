// Pegged's definitions as they are written, before their parameters are filled in.
#ifndef PEG_NOTATION_PEGGED_SYNTAX_H
#define PEG_NOTATION_PEGGED_SYNTAX_H

#include "notation/scanner.h"

typedef enum {
  PEG_TERM_PRIMITIVE, // the terminal `primitive`, which needs no data
  PEG_TERM_LITERAL,
  PEG_TERM_SET,
  PEG_TERM_PARAMETER,
  PEG_TERM_CALL, // its parts are the arguments
  PEG_TERM_SEQUENCE,
  PEG_TERM_CHOICE,
  PEG_TERM_LONGEST,
  PEG_TERM_OPTIONAL,
  PEG_TERM_STAR,
  PEG_TERM_PLUS,
  PEG_TERM_AND,
  PEG_TERM_NOT,
  PEG_TERM_SPACED, // a primary of a rule with the arrow `<`
  // The shapes, which come last.
  PEG_TERM_DISCARD,   // : and ;
  PEG_TERM_FUSE,      // ~
  PEG_TERM_PROPAGATE, // %
  PEG_TERM_KEEP,      // ^
} peg_term_kind;

typedef struct peg_term {
  peg_term_kind kind;
  peg_place place;
  peg_string written; // of terminals, calls, arguments and the operands of lookaheads
  struct peg_term **parts;
  uint32_t count, height;
  uint32_t id; // not 0 once it is an argument with every parameter filled in
  union {
    peg_expr_kind primitive;
    struct {
      peg_string text;
      peg_fold fold;
    } literal;
    peg_charset set;
    uint32_t parameter;
    struct {
      peg_string name;
      uint32_t definition; // once the name is resolved
    } call;
  };
} peg_term;

typedef PEG_LIST(peg_term *) peg_terms;

typedef struct {
  peg_string name; // absent for the expression from which a grammar is derived
  peg_place place;
  peg_term *body;
  peg_terms defaults;          // one for each parameter
  uint32_t required;           // the parameters that come first, whose defaults are NULL
  PEG_LIST(peg_place) actions; // that were passed over
  bool silent, bare;
} peg_definition;

typedef struct {
  peg_builder *builder;
  peg_string name; // from the header, or absent
  PEG_LIST(peg_definition) definitions;
  uint32_t term_count;
} peg_pegged;

// Appends the definitions of one of the model's sources. It all lies in the scratch arena.
void peg_pegged_parse(peg_pegged *grammar, uint32_t source);
// Appends the definitions of the predefined rules, which have no places.
void peg_pegged_predefine(peg_pegged *grammar);

#endif
