// The calls that match, and their failures.
#ifndef PEG_BINDING_MATCH_ATTEMPT_H
#define PEG_BINDING_MATCH_ATTEMPT_H

#include "binding/grammar/host.h"

// Reads the grammar, the subject, the rule and, unless `init_arg` is 0, the start. The caller sets
// the request's `output` and `whole`. It may push values.
void peg_lua_check_attempt(lua_State *L, peg_lua_attempt *attempt, int rule_arg, int init_arg,
                           peg_lua_need need);
// Completes an attempt whose grammar and rule are set with the subject at index 2 and, unless
// `init_arg` is 0, the start. It may push values.
void peg_lua_check_subject(lua_State *L, peg_lua_attempt *attempt, int init_arg, peg_lua_need need);
// Completes it with the file that index 2 names, whose text takes that place, and pushes the name.
// If the file cannot be read, it pushes nil and an error as well, and returns false.
bool peg_lua_check_file(lua_State *L, peg_lua_attempt *attempt);

// Reads the grammar, the path and the rule, and goes on as peg_lua_check_file.
bool peg_lua_check_file_attempt(lua_State *L, peg_lua_attempt *attempt);

// Runs the attempt on the pool's top matcher.
static inline peg_status peg_lua_run(lua_State *L, const peg_lua_attempt *attempt,
                                     peg_result *result) {
  peg_matcher *matcher = peg_lua_matcher(L, attempt->grammar->state);
  peg_lua_core(L, attempt->grammar);
  if (attempt->past_end) return PEG_MISMATCH;
  peg_lua_host host;
  peg_lua_begin_hosting(L, attempt, &host);
  peg_status status = peg_match(matcher, &attempt->request, result);
  peg_lua_end_hosting(&host);
  return status;
}

// Lets that matcher give back the memory that the attempt took, and with it the result.
static inline void peg_lua_release(const peg_lua_attempt *attempt) {
  enum { SMALL_SUBJECT = 1024 }; // bytes on which an attempt takes no memory worth giving back
  peg_lua_state *state = attempt->grammar->state;
  if (attempt->request.subject.length > SMALL_SUBJECT && state->matcher)
    peg_matcher_trim(state->matcher);
}

// Keeps the nodes of a result whole while Lua code runs: a few are copied, and for more their
// matcher is leased.
enum { PEG_LUA_FEW_NODES = 32 };

typedef struct {
  int lease; // the index of the matcher's userdata, or 0
  peg_node few[PEG_LUA_FEW_NODES];
} peg_lua_hold;

static inline bool peg_lua_hold_few(peg_result *result, peg_lua_hold *hold) {
  if (result->node_count > PEG_LUA_FEW_NODES) return false;
  const peg_node *nodes = result->nodes;
  for (size_t i = 0; i < result->node_count; i++) hold->few[i] = nodes[i];
  result->nodes = hold->few;
  hold->lease = 0;
  return true;
}

// For the result of peg_lua_run. It may push the lease.
static inline void peg_lua_hold_result(lua_State *L, const peg_lua_attempt *attempt,
                                       peg_result *result, peg_lua_hold *hold) {
  if (peg_lua_hold_few(result, hold)) {
    peg_lua_release(attempt);
  } else {
    peg_lua_lease(L, attempt->grammar->state);
    hold->lease = lua_gettop(L);
  }
}

static inline void peg_lua_end_hold(lua_State *L, peg_lua_state *state, const peg_lua_hold *hold) {
  if (!hold->lease) return;
  peg_matcher_trim(peg_lua_leased(L, hold->lease));
  peg_lua_end_lease(L, state, hold->lease);
}

// Pushes the error for an attempt that did not give PEG_OK. It raises instead when memory ran out
// or Lua code raised.
void peg_lua_push_failure(lua_State *L, const peg_lua_attempt *attempt, peg_status status);
// Pushes nil and that error, and returns 2.
int peg_lua_return_failure(lua_State *L, const peg_lua_attempt *attempt, peg_status status);

// Pushes the error for a failure that the core has explained. The subject is at index `subject`.
void peg_lua_push_explained(lua_State *L, const peg_lua_attempt *attempt,
                            const peg_failure *failure, int subject);

void peg_lua_open_attempts(lua_State *L);
void peg_lua_open_recovery(lua_State *L);

#endif
