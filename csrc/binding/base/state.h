// What the module keeps for each Lua state: the core's allocator, and a pool of matchers.
//
// Anything that allocates in Lua may raise, and may run finalizers that use this module. So the
// core's objects are owned by userdata. A call that runs no Lua code simply uses the pool's top
// matcher. One that needs a matcher, or its result, across such code leases it: the userdata then
// lies on the caller's stack alone, and is collected if the caller raises.
#ifndef PEG_BINDING_BASE_STATE_H
#define PEG_BINDING_BASE_STATE_H

#include "binding/base/types.h"

// The record of a core object that a userdata owns. Lua drops a finalizer that it lacks the memory
// to call, so the state keeps these in a ring and frees what is left when it is closed.
typedef struct peg_lua_owner {
  struct peg_lua_owner *previous, *next;
  peg_grammar *grammar; // or NULL
  peg_matcher *matcher; // or NULL
} peg_lua_owner;

enum { PEG_LUA_POOL = 4 };

typedef struct {
  peg_allocator allocator; // Lua's own, with a count of the bytes
  size_t held, felt;       // bytes that the core holds, and those that the collector was told of
  peg_matcher *matcher;    // the top one of the pool, or NULL
  uint64_t uses;           // of the pool
  peg_matcher *pool[PEG_LUA_POOL];
  int pooled;
  peg_lua_owner owners; // the head of the ring
  lua_State *main_thread;
  struct peg_lua_host *host; // of the attempt that may call a guard or an external now, or NULL
  bool closed;
} peg_lua_state;

peg_lua_state *peg_lua_get_state(lua_State *L);
peg_lua_owner *peg_lua_new_owner(lua_State *L, peg_lua_state *state);
// Frees an owner, if it is not NULL, and its object.
void peg_lua_end_owner(peg_lua_state *state, peg_lua_owner *owner);
// Paces the collector by the memory that the core has taken since the last call.
void peg_lua_feel_memory(lua_State *L, peg_lua_state *state);

// Puts a new matcher in the pool, which may run finalizers.
void peg_lua_fill_pool(lua_State *L, peg_lua_state *state);

// The top matcher, for use until Lua code next runs.
static inline peg_matcher *peg_lua_matcher(lua_State *L, peg_lua_state *state) {
  if (!state->matcher) peg_lua_fill_pool(L, state);
  state->uses++;
  return state->matcher;
}

// Takes the top matcher out of the pool, and pushes its userdata. If the pool has one, this
// allocates nothing, so that the matcher's last result is still whole.
peg_matcher *peg_lua_lease(lua_State *L, peg_lua_state *state);
// The matcher of the userdata at `index`. It raises if that has been finalized.
peg_matcher *peg_lua_leased(lua_State *L, int index);
// Puts the matcher whose userdata is at `index` on top of the pool. That allocates nothing.
void peg_lua_end_lease(lua_State *L, peg_lua_state *state, int index);

// As lua_pcall, for a callback of the core: the function may match while the attempt waits. If it
// raises, this pops and keeps the error and returns false, and the callback must stop the attempt.
bool peg_lua_call_host(lua_State *L, peg_lua_state *state, int arguments, int results);
// Pops and keeps such an error.
void peg_lua_keep_interrupt(lua_State *L);
// Raises that error, for an attempt that gave PEG_INTERRUPTED.
noreturn void peg_lua_raise_interrupt(lua_State *L);
// Runs the hook that a signal has set, if there is one, and returns whether it raised.
bool peg_lua_interrupted(void *state);
// The same outside an attempt, where it raises what the hook does.
void peg_lua_heed_signals(lua_State *L);

void peg_lua_open_state(lua_State *L);

#endif
