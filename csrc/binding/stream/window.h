// The part of a stream that is in memory: the text that no record has taken yet, after a little of
// what came before, for lookbehinds and for the line that an error shows. It is a Lua string, which
// is replaced whenever more text comes.
#ifndef PEG_BINDING_STREAM_WINDOW_H
#define PEG_BINDING_STREAM_WINDOW_H

#include "binding/base/types.h"

enum { PEG_WINDOW_MARGIN = 512 }; // more than an error shows on either side of its caret

typedef struct {
  int slot; // the index of the string
  peg_string text;
  peg_encoding encoding;
  size_t context;  // the bytes to keep before `start`
  size_t start;    // of the next record
  peg_site origin; // of the text
  peg_site cursor; // the last place that was asked for
} peg_window;

// The string at `slot` must be empty.
peg_window peg_window_new(int slot, const peg_model *model);
// Pops a string and appends it.
void peg_window_extend(lua_State *L, peg_window *window);
// The place of an offset, which is no smaller than the last one that was asked for.
peg_site peg_window_locate(peg_window *window, size_t offset);
// Whether it has all that an error would show of the line after an offset in the stream.
bool peg_window_shows_line(const peg_window *window, uint64_t offset);

#endif
