// What the module keeps for each Lua state.
//
// Anything that allocates in Lua may raise, and may run finalizers that use this module. So the
// core's objects are owned by userdata, and what the shared matcher holds is not trusted across an
// allocation without a look at `uses`.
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

typedef struct {
  peg_allocator allocator; // Lua's own, with a count of the bytes
  peg_allocator inner;
  size_t held, felt;    // bytes that the core holds, and those that the collector was told of
  peg_matcher *matcher; // shared by the calls that run no Lua code while they use it
  uint64_t uses;        // of that matcher
  peg_lua_owner owners; // its own, for that matcher
  lua_State *main_thread;
  lua_Hook hook; // the main thread's, when the current attempt began
} peg_lua_state;

peg_lua_state *peg_lua_get_state(lua_State *L);
peg_lua_owner *peg_lua_new_owner(lua_State *L, peg_lua_state *state);
// Frees an owner, if it is not NULL, and its object.
void peg_lua_end_owner(peg_lua_state *state, peg_lua_owner *owner);
// Paces the collector by the memory that the core has taken since the last call.
void peg_lua_feel_memory(lua_State *L, peg_lua_state *state);
// Pushes a userdata that owns a matcher. The pointer becomes NULL when it is finalized or closed.
peg_matcher **peg_lua_push_matcher(lua_State *L, peg_lua_state *state);
void peg_lua_close_matcher(peg_matcher **matcher);

// Notes the hook as it is now, so that a change to it stops the attempts that follow.
static inline void peg_lua_watch_hook(peg_lua_state *state) {
  state->hook = lua_gethook(state->main_thread);
}

// Whether Ctrl-C has been pressed since then.
bool peg_lua_interrupted(void *state);
noreturn void peg_lua_raise_interrupt(lua_State *L, peg_lua_state *state);

void peg_lua_open_state(lua_State *L);

#endif
