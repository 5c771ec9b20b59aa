// The layout of errors, which error.c shows and failure.c works out for failed attempts.
#ifndef PEG_BINDING_BASE_ERROR_H
#define PEG_BINDING_BASE_ERROR_H

#include "binding/binding.h"

typedef struct {
  const char *type;
  peg_lua_attempt attempt; // of a mismatch, to run again when someone looks at it
} peg_lua_error;

// An error's user values. Those after the first keep a mismatch's attempt alive.
enum {
  PEG_LUA_ERROR_FIELDS = 1, // nil until a mismatch has been explained
  PEG_LUA_ERROR_GRAMMAR,
  PEG_LUA_ERROR_SUBJECT,
  PEG_LUA_ERROR_EXTRA, // a file's name, or an array's carrier
};

peg_lua_error *peg_lua_new_error(lua_State *L, int user_values);
// Pushes a new error that has the fields of the mismatch at `index`.
void peg_lua_explain(lua_State *L, int index);

#endif
