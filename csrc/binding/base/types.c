// What the binding's userdata types have in common, and small conversions between C and Lua.
#include <stdlib.h>
#include <string.h>

#include "binding/base/types.h"

enum { MAX_QUOTED_BYTES = 40 };

const char peg_lua_grammar_type[] = "peg.grammar";
const char peg_lua_match_type[] = "peg.match";
const char peg_lua_decoder_type[] = "peg.decoder";
const char peg_lua_error_type[] = "peg.error";

noreturn void peg_lua_throw(lua_State *L) {
  lua_error(L);
  abort(); // never reached, but lua_error is not declared that way
}

noreturn void peg_lua_type_error(lua_State *L, int arg, const char *expected) {
  luaL_typeerror(L, arg, expected);
  peg_lua_throw(L);
}

noreturn void peg_lua_raise_finalized(lua_State *L, const char *what) {
  lua_pushfstring(L, "attempt to use a %s that has been finalized", what);
  peg_lua_throw(L);
}

noreturn void peg_lua_raise_out_of_memory(lua_State *L) {
  // Lua knows this message, and raises it as a memory error.
  lua_pushliteral(L, "not enough memory");
  peg_lua_throw(L);
}

static int refuse_assignment(lua_State *L) {
  return luaL_error(L, "attempt to change a %s, which is immutable",
                    lua_tostring(L, lua_upvalueindex(1)));
}

void peg_lua_new_type(lua_State *L, const char *type) {
  lua_createtable(L, 0, 8);
  lua_pushstring(L, type);
  lua_setfield(L, -2, "__name");
  lua_pushstring(L, type);
  lua_setfield(L, -2, "__metatable");
  lua_pushstring(L, type);
  lua_pushcclosure(L, refuse_assignment, 1);
  lua_setfield(L, -2, "__newindex");
  lua_pushvalue(L, -1);
  lua_rawsetp(L, LUA_REGISTRYINDEX, type);
}

void peg_lua_push_finalizer(lua_State *L, const char *type, lua_CFunction finalize) {
  if (lua_rawgetp(L, LUA_REGISTRYINDEX, type) != LUA_TNIL) return;
  lua_pop(L, 1);
  lua_createtable(L, 0, 1);
  lua_pushcfunction(L, finalize);
  lua_setfield(L, -2, "__gc");
  lua_pushvalue(L, -1);
  lua_rawsetp(L, LUA_REGISTRYINDEX, type);
}

void peg_lua_push_weak_table(lua_State *L, const void *key) {
  if (lua_rawgetp(L, LUA_REGISTRYINDEX, key) != LUA_TNIL) return;
  lua_pop(L, 1);
  lua_newtable(L);
  lua_createtable(L, 0, 1);
  lua_pushliteral(L, "v");
  lua_setfield(L, -2, "__mode");
  lua_setmetatable(L, -2);
  lua_pushvalue(L, -1);
  lua_rawsetp(L, LUA_REGISTRYINDEX, key);
}

void peg_lua_copy_table(lua_State *L, int index) {
  index = lua_absindex(L, index);
  lua_createtable(L, 0, 8);
  for (lua_pushnil(L); lua_next(L, index);) {
    lua_pushvalue(L, -2);
    lua_insert(L, -2);
    lua_rawset(L, -4);
  }
}

size_t peg_lua_count_entries(lua_State *L, int index) {
  index = lua_absindex(L, index);
  size_t count = 0;
  for (lua_pushnil(L); lua_next(L, index); lua_pop(L, 1)) count++;
  return count;
}

bool peg_lua_is_callable(lua_State *L, int index) {
  if (lua_isfunction(L, index)) return true;
  if (luaL_getmetafield(L, index, "__call") == LUA_TNIL) return false;
  lua_pop(L, 1);
  return true;
}

peg_string peg_lua_check_string(lua_State *L, int arg) {
  if (lua_type(L, arg) != LUA_TSTRING) peg_lua_type_error(L, arg, "string");
  return peg_lua_to_string(L, arg);
}

uint32_t peg_lua_add_escaped(luaL_Buffer *buffer, peg_string text, uint32_t offset) {
  peg_character_name name = peg_name_character(text, PEG_UTF8, offset);
  luaL_addlstring(buffer, name.quoted + 1, strlen(name.quoted) - 2);
  return name.length;
}

const char *peg_lua_push_quoted(lua_State *L, peg_string text) {
  luaL_Buffer buffer;
  luaL_buffinit(L, &buffer);
  luaL_addchar(&buffer, '"');
  uint32_t offset = 0;
  while (offset < text.length && luaL_bufflen(&buffer) <= MAX_QUOTED_BYTES)
    offset += peg_lua_add_escaped(&buffer, text, offset);
  luaL_addstring(&buffer, offset < text.length ? "\"..." : "\"");
  luaL_pushresult(&buffer);
  return lua_tostring(L, -1);
}

void peg_lua_add_functions(lua_State *L, const char *table, const luaL_Reg *functions) {
  luaL_getsubtable(L, -1, table);
  luaL_setfuncs(L, functions, 0);
  lua_pop(L, 1);
}
