// What the binding's userdata types have in common, and small conversions between C and Lua.
#ifndef PEG_BINDING_BASE_TYPES_H
#define PEG_BINDING_BASE_TYPES_H

#include <lauxlib.h>
#include <lua.h>
#include <stdnoreturn.h>

#include "peg.h"

// Each userdata starts with the address of its type's name, which is quicker to test than a
// metatable is.
extern const char peg_lua_grammar_type[], peg_lua_match_type[], peg_lua_error_type[],
    peg_lua_decoder_type[];

static inline void *peg_lua_test(lua_State *L, int index, const char *type) {
  const char **block = lua_touserdata(L, index);
  return block && lua_rawlen(L, index) >= sizeof *block && *block == type ? block : NULL;
}

// As lua_error and luaL_typeerror, for a compiler that should know that they do not return.
noreturn void peg_lua_throw(lua_State *L);
noreturn void peg_lua_type_error(lua_State *L, int arg, const char *expected);
noreturn void peg_lua_raise_finalized(lua_State *L, const char *what);
noreturn void peg_lua_raise_out_of_memory(lua_State *L);

static inline void *peg_lua_check(lua_State *L, int arg, const char *type) {
  void *block = peg_lua_test(L, arg, type);
  if (!block) peg_lua_type_error(L, arg, type);
  return block;
}

// Pushes the metatable of an immutable type, kept in the registry under the address `type`.
void peg_lua_new_type(lua_State *L, const char *type);
// Pushes the metatable of a private type that only needs finalizing.
void peg_lua_push_finalizer(lua_State *L, const char *type, lua_CFunction finalize);
// Pushes the table with weak values that the registry has under that address, made on first use.
void peg_lua_push_weak_table(lua_State *L, const void *key);
// Pushes a copy of the table at `index`.
void peg_lua_copy_table(lua_State *L, int index);
size_t peg_lua_count_entries(lua_State *L, int index);

static inline peg_string peg_lua_to_string(lua_State *L, int index) {
  peg_string string;
  string.bytes = lua_tolstring(L, index, &string.length);
  return string;
}

static inline const char *peg_lua_push_string(lua_State *L, peg_string string) {
  return lua_pushlstring(L, string.bytes, string.length);
}

// Sets a field of the table on top of the stack.
static inline void peg_lua_set_integer(lua_State *L, const char *field, lua_Integer value) {
  lua_pushinteger(L, value);
  lua_setfield(L, -2, field);
}

// Whether the value is a function, or can be called as one.
bool peg_lua_is_callable(lua_State *L, int index);
// Unlike luaL_checklstring, this takes no number for a string.
peg_string peg_lua_check_string(lua_State *L, int arg);
// Adds the character at `offset` as it would stand between quotes, and returns its length.
uint32_t peg_lua_add_escaped(luaL_Buffer *buffer, peg_string text, uint32_t offset);
// Pushes the start of a text in quotes, with escapes, as messages show it.
const char *peg_lua_push_quoted(lua_State *L, peg_string text);

// Each `peg_lua_open_` function adds to the table `peg.core`, which is private and lies on top of
// the stack. Its fields `grammar_methods` and `match_methods` hold the methods, and
// `grammar_fields` holds functions of a grammar that give a field's value. lua/peg/init.lua adds
// those that are written in Lua.
void peg_lua_add_functions(lua_State *L, const char *table, const luaL_Reg *functions);

#endif
