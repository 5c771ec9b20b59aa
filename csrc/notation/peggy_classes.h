// The classes of peggy, which hold UTF-16 units unless they have the flag u.
#ifndef PEG_NOTATION_PEGGY_CLASSES_H
#define PEG_NOTATION_PEGGY_CLASSES_H

#include "notation/family.h"

// Whether a literal of just one surrogate comes next, which is read as a class.
bool peg_sees_lone_surrogate(const peg_reader *r, peg_scanner ahead);
PEG_CONSTRUCT(peg_read_peggy_class);
// \p{...} or \P{...}
bool peg_read_property(peg_reader *r, peg_class *members);

#endif
