// Lua's tables equate keys as we do elements, so only tables need more than a look-up.
#include "binding/array/identity.h"

#include <math.h>
#include <stdlib.h>

// The shape of a table so far: the numbers of a key and of its item, for each member.
typedef struct {
  size_t count, room;
  lua_Integer numbers[];
} draft;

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
  const lua_Integer *x = a, *y = b;
  if (x[0] != y[0]) return x[0] < y[0] ? -1 : 1;
  return (x[1] > y[1]) - (x[1] < y[1]);
}

// The number of the value on top of the stack, or 0 for a table that has none yet.
static lua_Integer number_of(lua_State *L, peg_identities *known) {
  int top = lua_gettop(L);
  if (lua_type(L, top) == LUA_TNUMBER && isnan(lua_tonumber(L, top))) return ++known->count;
  lua_Integer number = look_up(L, known->values, top);
  return number != 0 || lua_istable(L, top) ? number : enter(L, known->values, top, ++known->count);
}

// Tables may nest deeply, so each open one lies on Lua's stack, under its draft, a key and an item.
enum { TABLE = -4, DRAFT };

static void open_table(lua_State *L) {
  size_t room = 2 * peg_lua_count_entries(L, lua_gettop(L));
  draft *shape = lua_newuserdatauv(L, sizeof *shape + room * sizeof *shape->numbers, 0);
  *shape = (draft){0, room};
  lua_pushnil(L);
  lua_pushnil(L);
}

// Pushes the next key or item of the open table. Where there is none, it gives the table its
// number, leaves that table on top, and returns false.
static bool push_next(lua_State *L, peg_identities *known) {
  draft *shape = lua_touserdata(L, DRAFT);
  int table = lua_absindex(L, TABLE);
  if (shape->count % 2 == 1) {
    lua_pushvalue(L, -1);
    return true;
  }
  lua_pop(L, 1);
  // A finalizer may add to the table meanwhile.
  if (shape->count < shape->room && lua_next(L, table)) {
    lua_pushvalue(L, -2);
    return true;
  }
  qsort(shape->numbers, shape->count / 2, 2 * sizeof *shape->numbers, by_key);
  lua_pushlstring(L, (const char *)shape->numbers, shape->count * sizeof *shape->numbers);
  lua_Integer number = look_up(L, known->shapes, lua_gettop(L));
  if (number == 0) number = enter(L, known->shapes, lua_gettop(L), ++known->count);
  enter(L, known->values, table, number);
  lua_settop(L, table);
  return false;
}

lua_Integer peg_lua_identify(lua_State *L, peg_identities *known, int index) {
  int top = lua_gettop(L);
  lua_pushvalue(L, index);
  for (uint32_t depth = 0;; depth -= !push_next(L, known)) {
    luaL_checkstack(L, LUA_MINSTACK, "a value is nested too deeply");
    lua_Integer number = number_of(L, known);
    if (depth == (number != 0 ? 0 : PEG_MAX_NESTING)) {
      lua_settop(L, top);
      return number;
    }
    if (number == 0) {
      open_table(L);
      depth++;
    } else {
      lua_pop(L, 1);
      draft *shape = lua_touserdata(L, DRAFT);
      shape->numbers[shape->count++] = number;
    }
  }
}
