// The line index of a subject, which all its matches and errors share, so that a loop over them
// reads the subject once.
#include "binding/base/lines.h"

// Keys, in the registry, the indexes of the subjects in use, one table for each encoding.
static const char shared_keys[PEG_BYTES + 1];

// The index holds its subject, whose address is therefore a safe key for as long as it lives.
peg_lines *peg_lua_push_lines(lua_State *L, int subject, peg_encoding encoding) {
  subject = lua_absindex(L, subject);
  peg_string text = peg_lua_to_string(L, subject);
  peg_lua_push_weak_table(L, &shared_keys[encoding]);
  if (lua_rawgetp(L, -1, text.bytes) == LUA_TNIL) {
    lua_pop(L, 1);
    peg_lines_init(lua_newuserdatauv(L, peg_lines_size(text.length), 1), text, encoding);
    lua_pushvalue(L, subject);
    lua_setiuservalue(L, -2, 1);
    lua_pushvalue(L, -1);
    lua_rawsetp(L, -3, text.bytes);
  }
  lua_remove(L, -2);
  return lua_touserdata(L, -1);
}
