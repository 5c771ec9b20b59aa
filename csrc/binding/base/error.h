// Error objects.
#ifndef PEG_BINDING_BASE_ERROR_H
#define PEG_BINDING_BASE_ERROR_H

#include "binding/base/types.h"

// An error whose fields cost much to find may put that off until someone looks at it.
typedef struct {
  const char *type;
  void (*explain)(lua_State *L, int index); // pushes a new error that has those fields
} peg_lua_error;

enum { PEG_LUA_ERROR_FIELDS = 1 }; // the first user value, which is nil until they are found

// Pushes a userdata of `size` bytes that starts with a peg_lua_error.
void *peg_lua_new_error(lua_State *L, size_t size, int user_values);

// Pushes an error of that kind, with the message that it pops, and above it the table of its
// fields, for the caller to add to.
void peg_lua_push_error(lua_State *L, const char *kind);
// Replaces the error and the table with the error alone, named by the string at `name` if not 0.
void peg_lua_finish_error(lua_State *L, int name);
// Adds the place of `offset` in `text` to the table of fields on top of the stack. `lines` is the
// text's index, or NULL.
void peg_lua_set_place(lua_State *L, peg_string text, peg_encoding encoding, peg_lines *lines,
                       uint32_t offset);
// Raises what the core said of a grammar. `name` is the index of what messages call `text`, the
// source in which the fault lies; it is absent for a table.
noreturn void peg_lua_raise_grammar_error(lua_State *L, const peg_error *error, peg_string text,
                                          int name);

void peg_lua_open_errors(lua_State *L);

#endif
