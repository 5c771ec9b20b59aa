// Holds the actions that lua/peg/as.lua makes, and binds a table of actions to a grammar's symbols.
#include "binding/eval/action.h"

#include <string.h>

static const char action_type[] = "peg.action";
// Keys, in the registry, the table from each function of peg.as to its name.
static const char makers_key[] = "peg.action_makers";

// Its user value is its function or constant. That of `operators` is an array in which each
// operator takes four places: its rule, its fixity, its level and its function.
typedef struct {
  const char *type;
  peg_action_kind kind;
} action_object;

enum { OPERATOR_PLACES = 4 };

// core.action(kind, value)
static int new_action(lua_State *L) {
  static const char *const kinds[] = {"text", "number", "const", "list", "map", "operators", NULL};
  peg_action_kind kind = (peg_action_kind)luaL_checkoption(L, 1, NULL, kinds);
  lua_settop(L, 2);
  if (kind == PEG_ACTION_OPERATORS) luaL_checktype(L, 2, LUA_TTABLE);
  action_object *action = lua_newuserdatauv(L, sizeof *action, 1);
  *action = (action_object){action_type, kind};
  lua_pushvalue(L, 2);
  lua_setiuservalue(L, -2, 1);
  lua_rawgetp(L, LUA_REGISTRYINDEX, action_type);
  lua_setmetatable(L, -2);
  return 1;
}

void peg_lua_open_actions(lua_State *L) {
  peg_lua_new_type(L, action_type);
  lua_pop(L, 1);
  lua_pushcfunction(L, new_action);
  lua_setfield(L, -2, "action");
  lua_newtable(L);
  lua_pushvalue(L, -1);
  lua_rawsetp(L, LUA_REGISTRYINDEX, makers_key);
  lua_setfield(L, -2, "action_makers");
}

// ---- Binding -----------------------------------------------------------------------------------

typedef struct {
  lua_State *L;
  const peg_lua_grammar *grammar;
  int arg;
} binder;

static uint32_t check_symbol(const binder *b, int name) {
  uint32_t symbol = peg_lua_find_name(b->L, b->grammar, name);
  if (symbol == PEG_NONE) luaL_argerror(b->L, b->arg, lua_tostring(b->L, -1));
  return symbol;
}

// Leaves its function on the stack.
static peg_operator bind_operator(const binder *b, int list, lua_Integer first) {
  static const char *const fixities[] = {"left", "right", "prefix", "postfix", NULL};
  lua_State *L = b->L;
  luaL_checkstack(L, LUA_MINSTACK, "too many operators");
  int rule = lua_gettop(L) + 1;
  for (int i = 0; i < OPERATOR_PLACES; i++) lua_rawgeti(L, list, first + i);
  peg_operator bound = {.symbol = check_symbol(b, rule),
                        .fixity = (peg_fixity)luaL_checkoption(L, rule + 1, NULL, fixities),
                        .level = (int)lua_tointeger(L, rule + 2),
                        .function = rule};
  lua_replace(L, rule);
  lua_settop(L, rule);
  return bound;
}

static void bind_operators(const binder *b, peg_action *action) {
  size_t count = lua_rawlen(b->L, action->value) / OPERATOR_PLACES;
  peg_operator *operators = lua_newuserdatauv(b->L, count * sizeof *operators, 0);
  for (size_t i = 0; i < count; i++)
    operators[i] = bind_operator(b, action->value, (lua_Integer)i * OPERATOR_PLACES + 1);
  action->operators = operators;
  action->operator_count = count;
}

// Refuses the function on top of the stack if it is one of peg.as, which lacks its parentheses.
static void refuse_maker(const binder *b, int name) {
  lua_State *L = b->L;
  lua_rawgetp(L, LUA_REGISTRYINDEX, makers_key);
  lua_pushvalue(L, -2);
  if (lua_rawget(L, -2) != LUA_TNIL) {
    lua_pushfstring(L, "the action for '%s' is peg.as.%s itself; call it to make an action",
                    lua_tostring(L, name), lua_tostring(L, -1));
    luaL_argerror(L, b->arg, lua_tostring(L, -1));
  }
  lua_pop(L, 2);
}

// Of the value on top of the stack, which it replaces with what the action needs.
static peg_action bind_action(const binder *b, int name) {
  lua_State *L = b->L;
  peg_action action = {.kind = PEG_ACTION_FUNCTION, .value = lua_gettop(L)};
  if (lua_isfunction(L, -1)) refuse_maker(b, name);
  if (peg_lua_is_callable(L, -1)) return action;
  const action_object *object = peg_lua_test(L, -1, action_type);
  if (!object) {
    lua_pushfstring(L, "the action for '%s' must be a function or come from peg.as, got %s",
                    lua_tostring(L, name), luaL_typename(L, -1));
    luaL_argerror(L, b->arg, lua_tostring(L, -1));
    return action;
  }
  action.kind = object->kind;
  bool has_value = lua_getiuservalue(L, -1, 1) != LUA_TNIL || action.kind == PEG_ACTION_CONST;
  lua_remove(L, -2);
  if (action.kind == PEG_ACTION_OPERATORS) bind_operators(b, &action);
  if (!has_value) action.value = 0;
  return action;
}

// Pushes each key and its value, and returns the number of pairs.
static size_t push_entries(lua_State *L, int table) {
  size_t count = 0;
  for (lua_pushnil(L); lua_next(L, table); lua_pushvalue(L, -2), count++)
    luaL_checkstack(L, LUA_MINSTACK, "too many actions");
  return count;
}

// Does the same for each rule's name, if the table may have actions through its metatable.
static size_t push_inherited(const binder *b) {
  lua_State *L = b->L;
  if (luaL_getmetafield(L, b->arg, "__index") == LUA_TNIL) return 0;
  lua_pop(L, 1);
  size_t count = 0;
  for (uint32_t i = 0; i < peg_lua_model(L, b->grammar)->rule_count; i++) {
    const peg_rule *rule = &peg_lua_model(L, b->grammar)->rules[i];
    if (rule->symbol != i) continue;
    luaL_checkstack(L, LUA_MINSTACK, "too many actions");
    const char *name = peg_lua_push_string(L, rule->name);
    if (lua_getfield(L, b->arg, name) == LUA_TNIL)
      lua_pop(L, 2);
    else
      count++;
  }
  return count;
}

const peg_action *const *peg_lua_bind_actions(lua_State *L, const peg_lua_grammar *grammar,
                                              int arg) {
  const binder b = {L, grammar, arg};
  int first = lua_gettop(L) + 1;
  size_t count = push_entries(L, arg);
  count += push_inherited(&b);
  size_t symbols_size = peg_lua_model(L, grammar)->rule_count * sizeof(peg_action *);
  peg_action *actions = lua_newuserdatauv(L, count * sizeof *actions + symbols_size, 0);
  const peg_action **by_symbol = memset(actions + count, 0, symbols_size);
  for (size_t i = 0; i < count; i++) {
    int name = first + 2 * (int)i;
    luaL_checkstack(L, LUA_MINSTACK, "too many actions");
    by_symbol[check_symbol(&b, name)] = &actions[i];
    lua_pushvalue(L, name + 1);
    actions[i] = bind_action(&b, name);
  }
  return by_symbol;
}
