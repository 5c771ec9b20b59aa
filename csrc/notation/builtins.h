// The names that pest's notation supplies and that Ford's borrows, apart from those of the stack.
#ifndef PEG_NOTATION_BUILTINS_H
#define PEG_NOTATION_BUILTINS_H

#include "model/builder.h"

// Whether the name is one of them in the model's notation, or one that an option supplies.
bool peg_is_builtin(peg_builder *b, peg_string name);

// Resolves the grammar's names, with these behind its own, and expands its rules with parameters.
void peg_resolve_with_builtins(peg_builder *b);

// The terminal of the stack that has this name in pest's notation, or else PEG_EXPR_CALL.
peg_expr_kind peg_stack_kind(peg_string name);

#endif
