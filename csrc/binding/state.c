// What the module keeps for each Lua state: the core's allocator, the shared matcher, and Ctrl-C.
#include <limits.h>

#include "binding/binding.h"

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

static void open_matcher(lua_State *L, peg_lua_state *state, peg_matcher **matcher) {
  *matcher = peg_matcher_new(&state->allocator, peg_lua_interrupted, state);
  if (!*matcher) peg_lua_raise_out_of_memory(L);
}

void peg_lua_close_matcher(peg_matcher **matcher) {
  if (*matcher) peg_matcher_free(*matcher);
  *matcher = NULL;
}

static int finalize_matcher(lua_State *L) {
  peg_lua_close_matcher(lua_touserdata(L, 1));
  return 0;
}

peg_matcher **peg_lua_push_matcher(lua_State *L, peg_lua_state *state) {
  peg_lua_feel_memory(L, state);
  peg_matcher **matcher = lua_newuserdatauv(L, sizeof(peg_matcher *), 0);
  *matcher = NULL;
  peg_lua_push_finalizer(L, matcher_type, finalize_matcher);
  lua_setmetatable(L, -2);
  open_matcher(L, state, matcher);
  return matcher;
}

// ---- The state ---------------------------------------------------------------------------------

static peg_lua_state *find_state(lua_State *L) {
  lua_rawgetp(L, LUA_REGISTRYINDEX, state_key);
  peg_lua_state *state = lua_touserdata(L, -1);
  lua_pop(L, 1);
  return state;
}

peg_lua_state *peg_lua_get_state(lua_State *L) {
  peg_lua_state *state = find_state(L);
  if (!state->matcher) peg_lua_raise_finalized(L, "module");
  return state;
}

// The state is older than every grammar, so it is finalized after them all.
static int finalize_state(lua_State *L) {
  peg_lua_state *state = lua_touserdata(L, 1);
  peg_lua_close_matcher(&state->matcher);
  return 0;
}

void peg_lua_open_state(lua_State *L) {
  // When the module is loaded again, the grammars from before still point to the first state.
  if (find_state(L)) return;
  peg_lua_state *state = lua_newuserdatauv(L, sizeof *state, 0);
  *state = (peg_lua_state){.allocator = {counted_resize, state}};
  state->inner.resize = lua_getallocf(L, &state->inner.context);
  lua_rawgeti(L, LUA_REGISTRYINDEX, LUA_RIDX_MAINTHREAD);
  state->main_thread = lua_tothread(L, -1);
  lua_pop(L, 1);
  peg_lua_push_finalizer(L, state_type, finalize_state);
  lua_setmetatable(L, -2);
  open_matcher(L, state, &state->matcher);
  lua_rawsetp(L, LUA_REGISTRYINDEX, state_key);
}
