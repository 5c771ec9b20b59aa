// The calls that match, and their failures.
#ifndef PEG_BINDING_MATCH_ATTEMPT_H
#define PEG_BINDING_MATCH_ATTEMPT_H

#include "binding/grammar/attempt.h"

// Reads the grammar, the subject, the rule and, unless `init_arg` is 0, the start. The caller sets
// the request's `output` and `whole`. It may push values.
void peg_lua_check_attempt(lua_State *L, peg_lua_attempt *attempt, int rule_arg, int init_arg);
// Lets the shared matcher give back the memory that the attempt took, and with it the result.
void peg_lua_release(const peg_lua_attempt *attempt);

// Pushes the error for an attempt that did not give PEG_OK. It raises instead when memory ran out
// or Ctrl-C was pressed.
void peg_lua_push_failure(lua_State *L, const peg_lua_attempt *attempt, peg_status status);
// Pushes nil and that error, and returns 2.
int peg_lua_return_failure(lua_State *L, const peg_lua_attempt *attempt, peg_status status);

void peg_lua_open_attempts(lua_State *L);
void peg_lua_open_search(lua_State *L);

#endif
