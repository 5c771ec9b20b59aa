// Back references, which match again the text of a named capture.
#ifndef PEG_NOTATION_REFERENCES_H
#define PEG_NOTATION_REFERENCES_H

#include "model/builder.h"

typedef struct {
  peg_string name;
  bool is_captured;
  const peg_expr *reference; // the first, or NULL
} peg_capture_name;

// All zeros is an empty one.
typedef struct {
  peg_map indices;
  PEG_LIST(peg_capture_name) names;
} peg_references;

peg_expr *peg_build_capture(peg_builder *b, peg_references *references, peg_place place,
                            peg_string name, peg_expr *part);
peg_expr *peg_build_reference(peg_builder *b, peg_references *references, peg_place place,
                              peg_string name, peg_string written);
// Drops the captures that nothing refers to, and settles the scopes of the others.
void peg_settle_references(peg_builder *b, const peg_references *references);

#endif
