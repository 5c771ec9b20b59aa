// Moves the values of a value stack between Lua's stack and its table.
#include "binding/eval/value_stack.h"

enum { MAX_WINDOW = 1 << 14, WINDOW_GROWTH = 8 };

void peg_value_stack_need_table(lua_State *L, const peg_value_stack *values) {
  if (!lua_isnil(L, values->floor)) return;
  lua_newtable(L);
  lua_replace(L, values->floor);
}

static void spill(lua_State *L, peg_value_stack *values) {
  if (!lua_checkstack(L, 1)) peg_lua_raise_out_of_memory(L);
  peg_value_stack_need_table(L, values);
  // Going upwards keeps the values in the table's array part.
  for (size_t place = values->spilled; place < values->height; place++) {
    lua_pushvalue(L, peg_value_stack_index(values, place));
    lua_rawseti(L, values->floor, (lua_Integer)place + 1);
  }
  lua_settop(L, values->floor);
  values->spilled = values->height;
}

void peg_value_stack_overflow(lua_State *L, peg_value_stack *values) {
  size_t used = values->height - values->spilled, wider = used * WINDOW_GROWTH;
  if (wider > MAX_WINDOW) wider = MAX_WINDOW;
  if (used < wider && lua_checkstack(L, (int)(wider - used) + LUA_MINSTACK))
    values->window = wider;
  else
    spill(L, values);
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
