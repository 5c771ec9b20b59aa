// Native frames to any depth, in a bounded part of the C stack.
#ifndef PEG_NATIVE_SEGMENT_H
#define PEG_NATIVE_SEGMENT_H

#include "run/matcher.h"

// A segment ends with the frame that crosses this size.
enum { PEG_SEGMENT_BYTES = 16 * 1024 };

// Native code calls these with its stack pointer in `native.top`, and takes it from there again.
// The first starts a segment. The second goes back to the one before, and needs the stack to be
// free for that segment's length below `native.top`.
peg_outcome peg_segment_descend(peg_matcher *matcher);
peg_outcome peg_segment_ascend(peg_matcher *matcher);

#endif
