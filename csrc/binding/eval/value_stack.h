// A stack of Lua values that may be far taller than Lua's own.
//
// Its top is the top of Lua's stack, where values are cheap to push and to pass to functions. When
// too many lie there they move to a table. Places count from 0, at the bottom.
#ifndef PEG_BINDING_EVAL_VALUE_STACK_H
#define PEG_BINDING_EVAL_VALUE_STACK_H

#include "binding/base/types.h"

typedef struct {
  size_t height;
  size_t spilled; // the values that are in the table
  size_t window;  // the most that may lie on Lua's stack
  int floor;      // the index below those, which holds the table once there is one
} peg_value_stack;

// Starts an empty one at `floor`, the top of Lua's stack, which holds nil. It uses up to `window`
// slots that are known to be free, and keeps as many free above its values as there were above
// those.
static inline void peg_value_stack_open(peg_value_stack *values, int floor, size_t window) {
  *values = (peg_value_stack){.window = window, .floor = floor};
}

// Makes the table at the floor if it is not there. The keys that are not integers are the caller's.
void peg_value_stack_need_table(lua_State *L, const peg_value_stack *values);
// Widens the window, or moves the values in it to the table.
void peg_value_stack_overflow(lua_State *L, peg_value_stack *values);

// Takes in whatever a call has left on the stack.
static inline void peg_value_stack_take_results(lua_State *L, peg_value_stack *values) {
  size_t on_stack = (size_t)(lua_gettop(L) - values->floor);
  values->height = values->spilled + on_stack;
  if (on_stack >= values->window) peg_value_stack_overflow(L, values);
}

// Brings the values from `place` up onto Lua's stack. Returns their number, or -1 for too many.
int peg_value_stack_gather(lua_State *L, peg_value_stack *values, size_t place);

// The index of a place that is not in the table.
static inline int peg_value_stack_index(const peg_value_stack *values, size_t place) {
  return values->floor + 1 + (int)(place - values->spilled);
}

// Takes in the one value that was pushed.
static inline void peg_value_stack_take(lua_State *L, peg_value_stack *values) {
  if (++values->height - values->spilled >= values->window) peg_value_stack_overflow(L, values);
}

static inline void peg_value_stack_push_copy(lua_State *L, const peg_value_stack *values,
                                             size_t place) {
  if (place < values->spilled)
    lua_rawgeti(L, values->floor, (lua_Integer)place + 1);
  else
    lua_pushvalue(L, peg_value_stack_index(values, place));
}

// Drops the values from `place` up, but keeps the `kept` values, 0 or 1, that lie above the value
// stack.
static inline void peg_value_stack_drop(lua_State *L, peg_value_stack *values, size_t place,
                                        int kept) {
  if (place < values->spilled) values->spilled = place;
  values->height = place;
  if (kept) lua_copy(L, -1, peg_value_stack_index(values, place));
  lua_settop(L, peg_value_stack_index(values, place) - 1 + kept);
}

#endif
