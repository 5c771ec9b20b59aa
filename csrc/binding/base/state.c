// What the module keeps for each Lua state: the core's allocator, the matchers, and signals.
#include <limits.h>

#include "binding/base/state.h"

static const char state_key[] = "peg.state";
static const char state_type[] = "peg.state.type";
static const char matcher_type[] = "peg.matcher";

// Keys of the registry. Each holds false when it holds nothing else, so setting it cannot fail.
static const char pool_keys[PEG_LUA_POOL], error_key, nothing_key;

static void clear(lua_State *L, const char *key) {
  lua_pushboolean(L, false);
  lua_rawsetp(L, LUA_REGISTRYINDEX, key);
}

// ---- Memory ------------------------------------------------------------------------------------

static void *counted_resize(void *context, void *block, size_t old_size, size_t size) {
  peg_lua_state *state = context;
  if (!block) old_size = 0;
  void *host; // asked for each time, since a host may set another allocator whenever it likes
  lua_Alloc resize = lua_getallocf(state->main_thread, &host);
  void *resized = resize(host, block, old_size, size);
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
  if (state->closed) peg_lua_raise_finalized(L, "module");
  peg_lua_owner *owner = counted_resize(state, NULL, 0, sizeof *owner);
  if (!owner) peg_lua_raise_out_of_memory(L);
  *owner = (peg_lua_owner){.previous = &state->owners, .next = state->owners.next};
  owner->previous->next = owner->next->previous = owner;
  return owner;
}

void peg_lua_end_owner(peg_lua_state *state, peg_lua_owner *owner) {
  if (!owner || state->closed) return;
  if (owner->grammar) peg_grammar_free(owner->grammar);
  if (owner->matcher) peg_matcher_free(owner->matcher);
  owner->previous->next = owner->next;
  owner->next->previous = owner->previous;
  counted_resize(state, owner, sizeof *owner, 0);
}

// ---- Matchers ----------------------------------------------------------------------------------

typedef struct {
  peg_lua_owner *owner; // NULL once finalized
  peg_lua_state *state;
} matcher_handle;

// A matcher that is in the pool is finalized only as Lua closes, when other finalizers may yet
// match.
static int finalize_matcher(lua_State *L) {
  matcher_handle *handle = lua_touserdata(L, 1);
  peg_lua_state *state = handle->state;
  for (int i = 0; handle->owner && !state->closed && i < state->pooled; i++) {
    if (state->pool[i] != handle->owner->matcher) continue;
    state->matcher = NULL;
    state->pooled = 0;
    state->uses++;
  }
  peg_lua_end_owner(state, handle->owner);
  handle->owner = NULL;
  return 0;
}

void peg_lua_fill_pool(lua_State *L, peg_lua_state *state) {
  peg_lua_feel_memory(L, state);
  matcher_handle *handle = lua_newuserdatauv(L, sizeof *handle, 0);
  *handle = (matcher_handle){.state = state};
  peg_lua_push_finalizer(L, matcher_type, finalize_matcher);
  lua_setmetatable(L, -2);
  handle->owner = peg_lua_new_owner(L, state);
  handle->owner->matcher = peg_matcher_new(&state->allocator, peg_lua_interrupted, state);
  if (!handle->owner->matcher) peg_lua_raise_out_of_memory(L);
  peg_lua_end_lease(L, state, -1);
  lua_pop(L, 1);
}

peg_matcher *peg_lua_lease(lua_State *L, peg_lua_state *state) {
  peg_matcher *matcher = peg_lua_matcher(L, state);
  int place = --state->pooled;
  lua_rawgetp(L, LUA_REGISTRYINDEX, &pool_keys[place]);
  clear(L, &pool_keys[place]);
  state->matcher = place > 0 ? state->pool[place - 1] : NULL;
  return matcher;
}

peg_matcher *peg_lua_leased(lua_State *L, int index) {
  const matcher_handle *handle = lua_touserdata(L, index);
  if (!handle->owner || handle->state->closed) peg_lua_raise_finalized(L, "search");
  return handle->owner->matcher;
}

// A full pool leaves its top matcher to the collector.
void peg_lua_end_lease(lua_State *L, peg_lua_state *state, int index) {
  const matcher_handle *handle = lua_touserdata(L, index);
  if (!handle->owner || state->closed) return;
  if (state->pooled < PEG_LUA_POOL) state->pooled++;
  state->matcher = state->pool[state->pooled - 1] = handle->owner->matcher;
  state->uses++;
  lua_pushvalue(L, index);
  lua_rawsetp(L, LUA_REGISTRYINDEX, &pool_keys[state->pooled - 1]);
}

// ---- Lua code within an attempt ----------------------------------------------------------------

void peg_lua_keep_interrupt(lua_State *L) {
  lua_rawsetp(L, LUA_REGISTRYINDEX, &error_key);
}

bool peg_lua_call_host(lua_State *L, peg_lua_state *state, int arguments, int results) {
  int lease = state->matcher ? lua_gettop(L) - arguments : 0;
  if (lease) {
    peg_lua_lease(L, state);
    lua_insert(L, lease);
  }
  bool returned = lua_pcall(L, arguments, results, 0) == LUA_OK;
  if (!returned) peg_lua_keep_interrupt(L);
  if (lease) {
    peg_lua_end_lease(L, state, lease);
    lua_remove(L, lease);
  }
  return returned;
}

noreturn void peg_lua_raise_interrupt(lua_State *L) {
  lua_rawgetp(L, LUA_REGISTRYINDEX, &error_key);
  clear(L, &error_key);
  peg_lua_throw(L);
}

// A signal handler may not run Lua, so it gives the main thread a hook for its next instruction.
// The interpreter does that for Ctrl-C, and luaposix for every signal. An empty function, run on
// that thread, fires the hook even if the attempt is a coroutine's.
bool peg_lua_interrupted(void *state) {
  lua_State *L = ((peg_lua_state *)state)->main_thread;
  if (!(lua_gethookmask(L) & LUA_MASKCOUNT) || lua_gethookcount(L) != 1) return false;
  if (lua_status(L) != LUA_OK || !lua_checkstack(L, LUA_MINSTACK)) return false;
  lua_rawgetp(L, LUA_REGISTRYINDEX, &nothing_key);
  return !peg_lua_call_host(L, state, 0, 0);
}

void peg_lua_heed_signals(lua_State *L) {
  if (peg_lua_interrupted(peg_lua_get_state(L))) peg_lua_raise_interrupt(L);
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
  if (state->closed) return 0;
  while (state->owners.next != &state->owners) peg_lua_end_owner(state, state->owners.next);
  state->matcher = NULL;
  state->closed = true;
  return 0;
}

void peg_lua_open_state(lua_State *L) {
  // When the module is loaded again, the grammars from before still point to the first state.
  if (peg_lua_get_state(L)) return;
  peg_lua_state *state = lua_newuserdatauv(L, sizeof *state, 0);
  *state = (peg_lua_state){.allocator = {counted_resize, state},
                           .owners = {.previous = &state->owners, .next = &state->owners}};

  lua_rawgeti(L, LUA_REGISTRYINDEX, LUA_RIDX_MAINTHREAD);
  state->main_thread = lua_tothread(L, -1);
  lua_pop(L, 1);
  peg_lua_push_finalizer(L, state_type, finalize_state);
  lua_setmetatable(L, -2);
  for (int i = 0; i < PEG_LUA_POOL; i++) clear(L, &pool_keys[i]);
  clear(L, &error_key);
  if (luaL_loadstring(L, "") != LUA_OK) peg_lua_throw(L);
  lua_rawsetp(L, LUA_REGISTRYINDEX, &nothing_key);
  lua_rawsetp(L, LUA_REGISTRYINDEX, state_key);
}
