// Sliding the window along the stream, and counting the lines that it leaves behind.
#include "binding/stream/window.h"

#include <string.h>

peg_window peg_window_new(int slot, const peg_model *model) {
  enum { LONGEST_CHARACTER = 4 };
  const peg_site first = {0, 1, 1};
  uint64_t context = PEG_WINDOW_MARGIN + (uint64_t)LONGEST_CHARACTER * model->lookbehind;
  if (context > PEG_MAX_SUBJECT) context = PEG_MAX_SUBJECT;
  return (peg_window){slot, {"", 0}, model->encoding, (size_t)context, 0, first, first};
}

static peg_site walk(const peg_window *window, peg_site from, size_t offset) {
  size_t passed = (size_t)(from.offset - window->origin.offset);
  peg_string rest = {window->text.bytes + passed, window->text.length - passed};
  return peg_site_after(&from, peg_locate(rest, window->encoding, (uint32_t)(offset - passed)));
}

peg_site peg_window_locate(peg_window *window, size_t offset) {
  return window->cursor = walk(window, window->cursor, offset);
}

// The window changes only when nothing more can raise. A finalizer may have used it by then.
void peg_window_extend(lua_State *L, peg_window *window) {
  peg_window old = *window;
  size_t dropped = old.start > old.context ? old.start - old.context : 0;
  peg_site origin = dropped > 0 ? walk(&old, old.origin, dropped) : old.origin;
  dropped = (size_t)(origin.offset - old.origin.offset); // up to the start of a character
  lua_pushvalue(L, old.slot);
  if (dropped > 0)
    lua_pushlstring(L, old.text.bytes + dropped, old.text.length - dropped);
  else
    lua_pushvalue(L, -1);
  lua_pushvalue(L, -3);
  lua_concat(L, 2);
  *window = old;
  window->text = peg_lua_to_string(L, -1);
  window->start -= dropped;
  window->origin = origin;
  if (old.cursor.offset < origin.offset) window->cursor = origin;
  lua_replace(L, old.slot);
  lua_pop(L, 2);
}

bool peg_window_shows_line(const peg_window *window, uint64_t offset) {
  uint64_t left = window->origin.offset + window->text.length - offset;
  if (left >= PEG_WINDOW_MARGIN) return true;
  size_t length = left < window->text.length ? (size_t)left : window->text.length;
  const char *rest = window->text.bytes + window->text.length - length;
  return memchr(rest, '\n', length) || memchr(rest, '\r', length);
}
