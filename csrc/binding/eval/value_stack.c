// Moves the values of a value stack between Lua's stack and its table.
#include "binding/eval/value_stack.h"

enum { MAX_WINDOW = 4096 };

static void make_room(lua_State *L, const peg_value_stack *values) {
  size_t free_in_window = values->window - (values->height - values->spilled);
  if (!lua_checkstack(L, (int)free_in_window + LUA_MINSTACK)) peg_lua_raise_out_of_memory(L);
}

void peg_value_stack_open(lua_State *L, peg_value_stack *values, size_t expected_height) {
  lua_pushnil(L);
  size_t window = expected_height < MAX_WINDOW ? expected_height + LUA_MINSTACK : MAX_WINDOW;
  *values = (peg_value_stack){.window = window, .floor = lua_gettop(L)};
  make_room(L, values);
}

void peg_value_stack_spill(lua_State *L, peg_value_stack *values) {
  if (!lua_checkstack(L, 1)) peg_lua_raise_out_of_memory(L);
  if (lua_isnil(L, values->floor)) {
    lua_createtable(L, (int)values->height, 0);
    lua_replace(L, values->floor);
  }
  // Going upwards keeps the values in the table's array part.
  for (size_t place = values->spilled; place < values->height; place++) {
    lua_pushvalue(L, peg_value_stack_index(values, place));
    lua_rawseti(L, values->floor, (lua_Integer)place + 1);
  }
  lua_settop(L, values->floor);
  values->spilled = values->height;
}

void peg_value_stack_take_results(lua_State *L, peg_value_stack *values) {
  size_t on_stack = (size_t)(lua_gettop(L) - values->floor);
  values->height = values->spilled + on_stack;
  if (on_stack >= values->window) peg_value_stack_spill(L, values);
}

int peg_value_stack_gather(lua_State *L, peg_value_stack *values, size_t place) {
  size_t count = values->height - place;
  if (place >= values->spilled) return (int)count;
  size_t missing = values->spilled - place;
  if (count > LUAI_MAXSTACK || !lua_checkstack(L, (int)missing + 2 * LUA_MINSTACK)) return -1;
  for (size_t i = place; i < values->spilled; i++) peg_value_stack_push_copy(L, values, i);
  lua_rotate(L, values->floor + 1, (int)missing);
  values->spilled = place;
  return (int)count;
}
