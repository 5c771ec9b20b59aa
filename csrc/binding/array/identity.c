// Lua's tables equate keys as we do elements, so only tables need more than a look-up.
#include "binding/array/identity.h"

#include <math.h>
#include <stdlib.h>

typedef struct {
  lua_Integer key, item;
} member;

void peg_lua_open_identities(lua_State *L, peg_identities *known) {
  lua_newtable(L);
  lua_newtable(L);
  *known = (peg_identities){.values = lua_gettop(L) - 1, .shapes = lua_gettop(L)};
}

static lua_Integer look_up(lua_State *L, int table, int key) {
  lua_pushvalue(L, key);
  lua_rawget(L, table);
  lua_Integer number = lua_tointeger(L, -1);
  lua_pop(L, 1);
  return number;
}

static lua_Integer enter(lua_State *L, int table, int key, lua_Integer number) {
  lua_pushvalue(L, key);
  lua_pushinteger(L, number);
  lua_rawset(L, table);
  return number;
}

static int by_key(const void *a, const void *b) {
  const member *x = a, *y = b;
  if (x->key != y->key) return x->key < y->key ? -1 : 1;
  return (x->item > y->item) - (x->item < y->item);
}

static lua_Integer identify(lua_State *L, peg_identities *known, int index, uint32_t depth);

// Leaves values on the stack, with the shape on top if there is one.
static bool push_shape(lua_State *L, peg_identities *known, int table, uint32_t depth) {
  size_t room = peg_lua_count_entries(L, table), count = 0;
  member *members = lua_newuserdatauv(L, room * sizeof *members, 0);
  // A finalizer may add to the table meanwhile.
  for (lua_pushnil(L); count < room && lua_next(L, table); lua_pop(L, 1), count++) {
    int item = lua_gettop(L);
    members[count].key = identify(L, known, item - 1, depth);
    if (members[count].key == 0) return false;
    members[count].item = identify(L, known, item, depth);
    if (members[count].item == 0) return false;
  }
  qsort(members, count, sizeof *members, by_key);
  lua_pushlstring(L, (const char *)members, count * sizeof *members);
  return true;
}

static lua_Integer identify_table(lua_State *L, peg_identities *known, int table, uint32_t depth) {
  if (depth == PEG_MAX_NESTING) return 0;
  int top = lua_gettop(L);
  lua_Integer number = 0;
  if (push_shape(L, known, table, depth + 1)) {
    int shape = lua_gettop(L);
    number = look_up(L, known->shapes, shape);
    if (number == 0) number = enter(L, known->shapes, shape, ++known->count);
  }
  lua_settop(L, top);
  return number;
}

static lua_Integer identify(lua_State *L, peg_identities *known, int index, uint32_t depth) {
  if (lua_type(L, index) == LUA_TNUMBER && isnan(lua_tonumber(L, index))) return ++known->count;
  luaL_checkstack(L, LUA_MINSTACK, "a value is nested too deeply");
  lua_Integer number = look_up(L, known->values, index);
  if (number != 0) return number;
  number = lua_istable(L, index) ? identify_table(L, known, index, depth) : ++known->count;
  return enter(L, known->values, index, number);
}

lua_Integer peg_lua_identify(lua_State *L, peg_identities *known, int index) {
  return identify(L, known, lua_absindex(L, index), 0);
}
