// Where ABNF's rules begin and end, in text that is laid out as an RFC prints it.
#ifndef PEG_NOTATION_ABNF_LAYOUT_H
#define PEG_NOTATION_ABNF_LAYOUT_H

#include "notation/scanner.h"

// Consumes a rule's name. The result is empty if none comes next.
peg_string peg_abnf_name(peg_scanner *s);

// Consumes blanks, comments, line ends and page breaks. Returns the indentation of the line that
// it stops on, or PEG_NONE if that is the line it started on.
uint32_t peg_abnf_skip(peg_scanner *s);

// Consumes the same, unless what follows is no part of a rule with this indentation. PEG_NONE is
// that of a bare expression, which goes on to the end.
bool peg_abnf_continues(peg_scanner *s, uint32_t indentation);

// Whether the rest has an equals sign, outside strings, prose and comments.
bool peg_abnf_has_definition(peg_scanner s);

// Whether the rest of the line cannot even be meant as the start of a rule.
bool peg_abnf_sees_stray_line(peg_scanner s);

#endif
