// Moves the values of a pile between Lua's stack and its table.
#include "binding/eval/value_stack.h"

enum { MAX_WINDOW = 4096 };

static void make_room(lua_State *L, const peg_pile *pile) {
  size_t free_in_window = pile->window - (pile->height - pile->spilled);
  if (!lua_checkstack(L, (int)free_in_window + LUA_MINSTACK)) peg_lua_raise_out_of_memory(L);
}

void peg_pile_open(lua_State *L, peg_pile *pile, size_t expected_height) {
  lua_pushnil(L);
  size_t window = expected_height < MAX_WINDOW ? expected_height + LUA_MINSTACK : MAX_WINDOW;
  *pile = (peg_pile){.window = window, .floor = lua_gettop(L)};
  make_room(L, pile);
}

void peg_pile_spill(lua_State *L, peg_pile *pile) {
  if (!lua_checkstack(L, 1)) peg_lua_raise_out_of_memory(L);
  if (lua_isnil(L, pile->floor)) {
    lua_createtable(L, (int)pile->height, 0);
    lua_replace(L, pile->floor);
  }
  // Going upwards keeps the values in the table's array part.
  for (size_t place = pile->spilled; place < pile->height; place++) {
    lua_pushvalue(L, peg_pile_index(pile, place));
    lua_rawseti(L, pile->floor, (lua_Integer)place + 1);
  }
  lua_settop(L, pile->floor);
  pile->spilled = pile->height;
}

void peg_pile_take_results(lua_State *L, peg_pile *pile) {
  size_t on_stack = (size_t)(lua_gettop(L) - pile->floor);
  pile->height = pile->spilled + on_stack;
  if (on_stack >= pile->window) peg_pile_spill(L, pile);
}

int peg_pile_gather(lua_State *L, peg_pile *pile, size_t place) {
  size_t count = pile->height - place;
  if (place >= pile->spilled) return (int)count;
  size_t missing = pile->spilled - place;
  if (count > LUAI_MAXSTACK || !lua_checkstack(L, (int)missing + 2 * LUA_MINSTACK)) return -1;
  for (size_t i = place; i < pile->spilled; i++) peg_pile_push_copy(L, pile, i);
  lua_rotate(L, pile->floor + 1, (int)missing);
  pile->spilled = place;
  return (int)count;
}
