// What the module keeps for each Lua state: the core's allocator, the shared matcher, and Ctrl-C.
#include <limits.h>

#include "binding/base/state.h"

static const char state_key[] = "peg.state";
static const char state_type[] = "peg.state.type";
static const char matcher_type[] = "peg.matcher";

// ---- Memory ------------------------------------------------------------------------------------

static void *counted_resize(void *context, void *block, size_t old_size, size_t size) {
  peg_lua_state *state = context;
  if (!block) old_size = 0;
  void *resized = state->inner.resize(state->inner.context, block, old_size, size);
  if (!resized && size > 0) return NULL;
  state->held += size - old_size;
  if (state->felt > state->held) state->felt = state->held;
  return resized;
}

// Lua counts only what it allocates itself, and would let unused grammars pile up.
void peg_lua_feel_memory(lua_State *L, peg_lua_state *state) {
  size_t kilobytes = (state->held - state->felt) / 1024;
  if (kilobytes == 0 || lua_gc(L, LUA_GCISRUNNING) != 1) return;
  state->felt = state->held;
  lua_gc(L, LUA_GCSTEP, kilobytes < INT_MAX ? (int)kilobytes : INT_MAX);
}

peg_lua_owner *peg_lua_new_owner(lua_State *L, peg_lua_state *state) {
  if (!state->matcher) peg_lua_raise_finalized(L, "module");
  peg_lua_owner *owner = counted_resize(state, NULL, 0, sizeof *owner);
  if (!owner) peg_lua_raise_out_of_memory(L);
  *owner = (peg_lua_owner){.previous = &state->owners, .next = state->owners.next};
  owner->previous->next = owner->next->previous = owner;
  return owner;
}

void peg_lua_end_owner(peg_lua_state *state, peg_lua_owner *owner) {
  if (!owner || !state->matcher) return;
  if (owner->grammar) peg_grammar_free(owner->grammar);
  if (owner->matcher) peg_matcher_free(owner->matcher);
  owner->previous->next = owner->next;
  owner->next->previous = owner->previous;
  counted_resize(state, owner, sizeof *owner, 0);
}

// ---- Ctrl-C ------------------------------------------------------------------------------------

// On SIGINT the interpreter gives its main thread a hook that fires at the next instruction. A hook
// that was there before the attempt belongs to a debugger or the like, and stops nothing.
bool peg_lua_interrupted(void *state) {
  const peg_lua_state *self = state;
  lua_Hook hook = lua_gethook(self->main_thread);
  return hook != self->hook && hook && lua_gethookcount(self->main_thread) == 1;
}

// Does what that hook would do, which in a coroutine would not run in time.
noreturn void peg_lua_raise_interrupt(lua_State *L, peg_lua_state *state) {
  lua_sethook(state->main_thread, NULL, 0, 0);
  luaL_where(L, 1);
  lua_pushliteral(L, "interrupted!");
  lua_concat(L, 2);
  peg_lua_throw(L);
}

// ---- Matchers ----------------------------------------------------------------------------------

typedef struct {
  peg_matcher *matcher;
  peg_lua_owner *owner;
  peg_lua_state *state;
} matcher_handle;

static peg_matcher *open_matcher(lua_State *L, peg_lua_state *state, peg_lua_owner *owner) {
  owner->matcher = peg_matcher_new(&state->allocator, peg_lua_interrupted, state);
  if (!owner->matcher) peg_lua_raise_out_of_memory(L);
  return owner->matcher;
}

void peg_lua_close_matcher(peg_matcher **matcher) {
  matcher_handle *handle = (matcher_handle *)matcher;
  peg_lua_end_owner(handle->state, handle->owner);
  *handle = (matcher_handle){.state = handle->state};
}

static int finalize_matcher(lua_State *L) {
  peg_lua_close_matcher(lua_touserdata(L, 1));
  return 0;
}

peg_matcher **peg_lua_push_matcher(lua_State *L, peg_lua_state *state) {
  peg_lua_feel_memory(L, state);
  matcher_handle *handle = lua_newuserdatauv(L, sizeof *handle, 0);
  *handle = (matcher_handle){.state = state};
  peg_lua_push_finalizer(L, matcher_type, finalize_matcher);
  lua_setmetatable(L, -2);
  handle->owner = peg_lua_new_owner(L, state);
  handle->matcher = open_matcher(L, state, handle->owner);
  return &handle->matcher;
}

// ---- The state ---------------------------------------------------------------------------------

peg_lua_state *peg_lua_get_state(lua_State *L) {
  lua_rawgetp(L, LUA_REGISTRYINDEX, state_key);
  peg_lua_state *state = lua_touserdata(L, -1);
  lua_pop(L, 1);
  return state;
}

// The state is older than every grammar, so it is finalized after them all.
static int finalize_state(lua_State *L) {
  peg_lua_state *state = lua_touserdata(L, 1);
  if (!state->matcher) return 0;
  while (state->owners.next != &state->owners) peg_lua_end_owner(state, state->owners.next);
  peg_matcher_free(state->matcher);
  state->matcher = NULL;
  return 0;
}

void peg_lua_open_state(lua_State *L) {
  // When the module is loaded again, the grammars from before still point to the first state.
  if (peg_lua_get_state(L)) return;
  peg_lua_state *state = lua_newuserdatauv(L, sizeof *state, 0);
  *state = (peg_lua_state){.allocator = {counted_resize, state},
                           .owners = {.previous = &state->owners, .next = &state->owners}};
  state->inner.resize = lua_getallocf(L, &state->inner.context);
  lua_rawgeti(L, LUA_REGISTRYINDEX, LUA_RIDX_MAINTHREAD);
  state->main_thread = lua_tothread(L, -1);
  lua_pop(L, 1);
  peg_lua_push_finalizer(L, state_type, finalize_state);
  lua_setmetatable(L, -2);
  state->matcher = open_matcher(L, state, &state->owners);
  lua_rawsetp(L, LUA_REGISTRYINDEX, state_key);
}
