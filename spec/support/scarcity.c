// A Lua module for the specs that runs a script in a new state whose allocator can refuse.
#include <stdbool.h>
#include <stdlib.h>

#include <lauxlib.h>
#include <lua.h>
#include <lualib.h>

typedef struct {
  lua_Integer countdown; // requests until the first refusal; negative for none
  lua_Integer refusals;  // that are still to come after that
  bool refused;
  size_t held; // bytes
} supply;

static bool refuses(supply *s) {
  if (s->countdown > 0) s->countdown--;
  if (s->countdown != 0 || s->refusals == 0) return false;
  s->refusals--;
  s->refused = true;
  return true;
}

static void *allocate(void *context, void *block, size_t old_size, size_t size) {
  supply *s = context;
  if (!block) old_size = 0;
  if (size == 0) {
    free(block);
    s->held -= old_size;
    return NULL;
  }
  block = refuses(s) ? NULL : realloc(block, size);
  if (block) s->held += size - old_size;
  return block;
}

// ration(n, count, f) is pcall(f), but for refusing `count` requests from the nth on. It gives
// whether any was refused, then pcall's first two results.
static int ration(lua_State *L) {
  void *context;
  lua_getallocf(L, &context);
  supply *s = context;
  *s = (supply){luaL_checkinteger(L, 1), luaL_checkinteger(L, 2), false, s->held};
  lua_settop(L, 3);
  int status = lua_pcall(L, 0, 1, 0);
  s->countdown = -1;
  lua_pushboolean(L, s->refused);
  lua_pushboolean(L, status == LUA_OK);
  lua_pushvalue(L, 3);
  return 3;
}

// run(script) gives the script's error or nil, and the bytes still held once its state is closed.
// The script's argument is `ration`.
static int run(lua_State *L) {
  size_t length;
  const char *script = luaL_checklstring(L, 1, &length);
  supply s = {.countdown = -1};
  lua_State *inner = lua_newstate(allocate, &s);
  if (!inner) return luaL_error(L, "not enough memory");
  luaL_openlibs(inner);
  int status = luaL_loadbuffer(inner, script, length, "=script");
  if (status == LUA_OK) {
    lua_pushcfunction(inner, ration);
    status = lua_pcall(inner, 1, 0, 0);
  }
  lua_pushstring(L, status == LUA_OK ? NULL : luaL_tolstring(inner, -1, NULL));
  lua_close(inner);
  lua_pushinteger(L, (lua_Integer)s.held);
  return 2;
}

int luaopen_spec_support_scarcity(lua_State *L) {
  lua_newtable(L);
  lua_pushcfunction(L, run);
  lua_setfield(L, -2, "run");
  return 1;
}
