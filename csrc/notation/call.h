// The heads of rules with parameters, and calls with arguments, as pest's notation and Ford's write
// them.
#ifndef PEG_NOTATION_CALL_H
#define PEG_NOTATION_CALL_H

#include "notation/scanner.h"

// Each of these takes the notation's comments.

// Passes over the head of a rule, which is a name and perhaps `(a, b)`, and the blanks after it.
// Returns the number of parameters, or PEG_NONE if no head comes next.
uint32_t peg_skip_head(peg_scanner *s, unsigned comments);
// Consumes the parameters after a rule's name, if there are any, and the blanks after them.
void peg_read_parameters(peg_scanner *s, unsigned comments);
// Consumes the arguments that come next, of a call of `name` that began at `start`.
// `read_argument` starts at a token, and consumes the blanks after the argument.
peg_expr *peg_read_use(peg_scanner *s, unsigned comments, peg_place start, peg_string name,
                       peg_expr *(*read_argument)(peg_scanner *s));

#endif
