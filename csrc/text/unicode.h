// Unicode's properties and cases.
#ifndef PEG_TEXT_UNICODE_H
#define PEG_TEXT_UNICODE_H

#include "text/charset.h"

// Finds a binary property, a general category or a script by its long name in upper case.
bool peg_unicode_property(peg_arena *arena, peg_string name, peg_charset *set);
// Those names, by an index from 0; NULL after the last.
const char *peg_unicode_property_name(size_t index);

// `set`, with every character that differs from one of its members only in case.
peg_charset peg_unicode_fold(peg_arena *arena, peg_charset set, peg_fold fold);

bool peg_unicode_is_letter(uint32_t code);

#endif
