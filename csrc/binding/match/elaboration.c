// The primitives under lua/peg/match.lua, which address a match's elaboration by offset.
#include <limits.h>
#include <string.h>

#include "binding/match/match.h"

// core.descendant(m, offset) gives that match of the elaboration and the length of its own.
static int descendant(lua_State *L) {
  const peg_lua_match *match = peg_lua_check(L, 1, peg_lua_match_type);
  lua_Unsigned offset = (lua_Unsigned)luaL_checkinteger(L, 2);
  if (offset >= match->node->size) return 0;
  peg_lua_push_node(L, 1, match->node + offset);
  lua_pushinteger(L, match->node[offset].size);
  return 2;
}

// core.class(m, ...) gives the named rules as a string with a bit for each symbol; or nil, a
// message and the number of the name at fault. One table stands for its elements.
static int make_class(lua_State *L) {
  const peg_lua_match *match = peg_lua_check(L, 1, peg_lua_match_type);
  bool is_array = lua_gettop(L) == 2 && lua_istable(L, 2);
  if (lua_gettop(L) == 1) lua_pushnil(L);
  lua_Integer count = is_array ? luaL_len(L, 2) : lua_gettop(L) - 1;
  size_t size = peg_lua_model(L, match->tree->grammar)->rule_count / CHAR_BIT + 1;
  luaL_Buffer buffer;
  unsigned char *bits = memset(luaL_buffinitsize(L, &buffer, size), 0, size);
  for (lua_Integer i = 1; i <= count; i++) {
    if (is_array)
      lua_geti(L, 2, i);
    else
      lua_pushvalue(L, (int)i + 1);
    uint32_t symbol = peg_lua_find_name(L, match->tree->grammar, -1);
    if (symbol == PEG_NONE) {
      lua_pushnil(L);
      lua_insert(L, -2);
      lua_pushinteger(L, is_array ? 1 : i);
      return 3;
    }
    lua_pop(L, 1);
    bits[symbol / CHAR_BIT] |= (unsigned char)(1U << symbol % CHAR_BIT);
  }
  luaL_pushresultsize(&buffer, size);
  return 1;
}

static bool is_member(peg_string bits, uint32_t symbol) {
  return symbol / CHAR_BIT < bits.length &&
         ((unsigned char)bits.bytes[symbol / CHAR_BIT] >> symbol % CHAR_BIT & 1);
}

// core.seek(m, class, offset) gives the first member at or after `offset`, and the offset after.
static int seek(lua_State *L) {
  const peg_lua_match *match = peg_lua_check(L, 1, peg_lua_match_type);
  peg_string bits = peg_lua_check_string(L, 2);
  const peg_node *nodes = match->node;
  for (lua_Unsigned i = (lua_Unsigned)luaL_checkinteger(L, 3); i < nodes->size; i++) {
    if (!is_member(bits, peg_node_symbol(&nodes[i]))) continue;
    peg_lua_push_node(L, 1, &nodes[i]);
    lua_pushinteger(L, (lua_Integer)i + 1);
    return 2;
  }
  lua_pushnil(L);
  return 1;
}

void peg_lua_open_elaboration(lua_State *L) {
  static const luaL_Reg functions[] = {
      {"descendant", descendant}, {"class", make_class}, {"seek", seek}, {NULL, NULL}};
  luaL_setfuncs(L, functions, 0);
}
