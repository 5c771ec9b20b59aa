// A stack of Lua values that may be far taller than Lua's own.
//
// Its top is the top of Lua's stack, where values are cheap to push and to pass to functions. When
// too many lie there they move to a table. Places count from 0, at the bottom.
#ifndef PEG_BINDING_EVAL_VALUE_STACK_H
#define PEG_BINDING_EVAL_VALUE_STACK_H

#include "binding/binding.h"

typedef struct {
  size_t height;
  size_t spilled; // the values that are in the table
  size_t window;  // the most that may lie on Lua's stack
  int floor;      // the index below those, which holds the table once there is one
} peg_pile;

// Starts an empty pile on top of the stack. From then on, LUA_MINSTACK slots are free above it.
void peg_pile_open(lua_State *L, peg_pile *pile, size_t expected_height);
void peg_pile_spill(lua_State *L, peg_pile *pile);
// Takes in whatever a call has left on the stack.
void peg_pile_take_results(lua_State *L, peg_pile *pile);
// Brings the values from `place` up onto Lua's stack. Returns their number, or -1 for too many.
int peg_pile_gather(lua_State *L, peg_pile *pile, size_t place);

// The index of a place that is not in the table.
static inline int peg_pile_index(const peg_pile *pile, size_t place) {
  return pile->floor + 1 + (int)(place - pile->spilled);
}

// Takes in the one value that was pushed.
static inline void peg_pile_take(lua_State *L, peg_pile *pile) {
  if (++pile->height - pile->spilled >= pile->window) peg_pile_spill(L, pile);
}

static inline void peg_pile_push_copy(lua_State *L, const peg_pile *pile, size_t place) {
  if (place < pile->spilled)
    lua_rawgeti(L, pile->floor, (lua_Integer)place + 1);
  else
    lua_pushvalue(L, peg_pile_index(pile, place));
}

// Drops the values from `place` up, but keeps the `kept` values, 0 or 1, that lie above the pile.
static inline void peg_pile_drop(lua_State *L, peg_pile *pile, size_t place, int kept) {
  if (place < pile->spilled) pile->spilled = place;
  pile->height = place;
  if (kept) lua_copy(L, -1, peg_pile_index(pile, place));
  lua_settop(L, peg_pile_index(pile, place) - 1 + kept);
}

#endif
