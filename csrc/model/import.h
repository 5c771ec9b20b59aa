// The rules that the options `externals` and `import` supply for names that the text does not
// define.
//
// Every rule of an import is copied into the model with its calls still bound, so its helpers
// cannot be mistaken for the importer's rules of the same names.
#ifndef PEG_MODEL_IMPORT_H
#define PEG_MODEL_IMPORT_H

#include "model/builder.h"

// Whether an external or an import has this name.
bool peg_is_supplied(peg_builder *b, peg_string name);
bool peg_import_defines(const peg_builder *b, const peg_setting *import, peg_string name);
// The number of parameters that such a rule has, or PEG_NONE if there is none.
uint32_t peg_supplied_arity(peg_builder *b, peg_string name);
// Whether the option `import` has this prefix.
bool peg_is_prefix(const peg_builder *b, peg_string name);

// Makes a character a byte, unless the option `encoding` or an import says otherwise.
void peg_prefer_bytes(peg_builder *b);

// Appends the supplied rules, the first time that it is called. The grammar's own come before.
void peg_add_supplied(peg_builder *b);
// The supplied rule with this name, or PEG_NONE. It appends them all if that is still to be done.
uint32_t peg_find_supplied(peg_builder *b, peg_string name);

// A copy of an expression of the model.
peg_expr *peg_build_copy(peg_builder *b, const peg_expr *expr);

#endif
