// Stack overflow by copying, after Hieb, Dybvig and Bruggeman, "Representing control in the
// presence of first-class continuations" (1990). Frames hold no addresses in the stack, so they can
// be moved. They come in segments, of which the C stack holds the last one or two, and the
// matcher's `frames` the others:
//
//                 frames    C stack
//   descend                 1 2
//   descend       1         2 3
//   ascend        1         2         nothing moves, so a loop that crosses here stays fast
//   ascend                  1
//
// The running code is always on the thread's own stack, as signal handlers and the host expect.
#include "native/segment.h"

#include "native/backend/asm.h"

// Each segment in `frames` is followed by its length.
static bool spill(peg_matcher *matcher, const char *segment, size_t length) {
  size_t at = matcher->native.spilled, end = at + length + sizeof length;
  if (!peg_buffer_reserve(matcher, &matcher->frames, end / sizeof length, sizeof length))
    return false;
  memcpy((char *)matcher->frames.items + at, segment, length);
  memcpy((char *)matcher->frames.items + at + length, &length, sizeof length);
  matcher->native.spilled = end;
  return true;
}

// The call of this function is the first thing in the new segment.
peg_outcome peg_segment_descend(peg_matcher *matcher) {
  char *top = matcher->native.top, *start = matcher->native.limit + PEG_SEGMENT_BYTES;
  size_t older = (size_t)(matcher->native.base - start);
  if (older > 0) {
    if (!spill(matcher, start, older)) return PEG_STOPPED;
    matcher->native.top = memmove(top + older, top, (size_t)(start - top));
  }
  matcher->native.limit = matcher->native.top + ASM_LINK_BYTES - PEG_SEGMENT_BYTES;
  return PEG_PASSED;
}

peg_outcome peg_segment_ascend(peg_matcher *matcher) {
  char *base = matcher->native.base;
  matcher->native.limit = base - PEG_SEGMENT_BYTES;
  if (matcher->native.top != base) return PEG_PASSED;
  size_t length;
  const char *end = (char *)matcher->frames.items + matcher->native.spilled - sizeof length;
  memcpy(&length, end, sizeof length);
  matcher->native.top = memcpy(base - length, end - length, length);
  matcher->native.spilled -= length + sizeof length;
  return PEG_PASSED;
}
