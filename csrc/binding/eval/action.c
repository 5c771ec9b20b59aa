// Holds the actions that lua/peg/as.lua makes, and binds a table of actions to a grammar's symbols.
#include "binding/eval/action.h"

#include <string.h>

static const char action_type[] = "peg.action";
// Keys, in the registry, the table from each function of peg.as to its name.
static const char makers_key[] = "peg.action_makers";

// Its user value is its function or constant. That of `operators` is an array in which each
// operator takes four places: its rule, its fixity, its level and its function. That of `node` is
// an array of each key and then its field.
typedef struct {
  const char *type;
  peg_action_kind kind;
} action_object;

enum { OPERATOR_PLACES = 4, FIELD_PLACES = 2 };

// core.action(kind, value)
static int new_action(lua_State *L) {
  static const char *const kinds[] = {"text",   "number",     "const",     "list",
                                      "map",    "node",       "call",      "function",
                                      "record", "substitute", "operators", NULL};
  peg_action_kind kind = (peg_action_kind)luaL_checkoption(L, 1, NULL, kinds);
  lua_settop(L, 2);
  if (kind == PEG_ACTION_OPERATORS || kind == PEG_ACTION_NODE) luaL_checktype(L, 2, LUA_TTABLE);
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
  int constants; // the index of their table
  peg_constant constant_count;
  unsigned kinds, fields;
  bool calls;
} binder;

// Pops a value into the constants.
static peg_constant keep(binder *b) {
  lua_rawseti(b->L, b->constants, ++b->constant_count);
  return b->constant_count;
}

static void *allocate(binder *b, size_t size) {
  void *block = lua_newuserdatauv(b->L, size, 0);
  keep(b);
  return block;
}

static uint32_t check_symbol(const binder *b, int name) {
  uint32_t symbol = peg_lua_find_name(b->L, b->grammar, name);
  if (symbol == PEG_NONE) luaL_argerror(b->L, b->arg, lua_tostring(b->L, -1));
  return symbol;
}

// These two read the array on top of the stack.
static void bind_operators(binder *b, peg_action *action) {
  static const char *const fixities[] = {"left", "right", "prefix", "postfix", NULL};
  lua_State *L = b->L;
  int list = lua_gettop(L);
  action->count = (int)(lua_rawlen(L, list) / OPERATOR_PLACES);
  peg_operator *operators = allocate(b, (size_t)action->count * sizeof *operators);
  for (int i = 0; i < action->count; i++, lua_settop(L, list)) {
    for (int place = 1; place <= OPERATOR_PLACES; place++)
      lua_rawgeti(L, list, (lua_Integer)i * OPERATOR_PLACES + place);
    operators[i] =
        (peg_operator){.symbol = check_symbol(b, list + 1),
                       .fixity = (peg_fixity)luaL_checkoption(L, list + 2, NULL, fixities),
                       .level = (int)lua_tointeger(L, list + 3)};
    operators[i].function = keep(b);
  }
  action->operators = operators;
  b->calls = true;
}

static void bind_fields(binder *b, peg_action *action) {
  lua_State *L = b->L;
  int list = lua_gettop(L);
  action->count = (int)(lua_rawlen(L, list) / FIELD_PLACES);
  peg_node_field *fields = allocate(b, (size_t)action->count * sizeof *fields);
  for (int i = 0; i < action->count; i++, lua_settop(L, list)) {
    lua_rawgeti(L, list, (lua_Integer)i * FIELD_PLACES + 1);
    fields[i].key = keep(b);
    lua_rawgeti(L, list, (lua_Integer)i * FIELD_PLACES + 2);
    fields[i].field = (peg_lua_field)luaL_checkoption(L, list + 1, NULL, peg_lua_fields);
    b->fields |= 1U << fields[i].field;
  }
  action->fields = fields;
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

// Pushes the function, constant or array of the action that follows `name`, and returns its kind.
static peg_action_kind open_action(const binder *b, int name) {
  lua_State *L = b->L;
  lua_pushvalue(L, name + 1);
  if (lua_isfunction(L, -1)) refuse_maker(b, name);
  if (peg_lua_is_callable(L, -1)) return PEG_ACTION_FUNCTION;
  const action_object *object = peg_lua_test(L, -1, action_type);
  if (!object) {
    lua_pushfstring(L, "the action for '%s' must be a function or come from peg.as, got %s",
                    lua_tostring(L, name), luaL_typename(L, -1));
    luaL_argerror(L, b->arg, lua_tostring(L, -1));
    peg_lua_throw(L); // not reached
  }
  lua_getiuservalue(L, -1, 1);
  return object->kind;
}

static peg_action bind_action(binder *b, int name) {
  int top = lua_gettop(b->L);
  peg_action action = {.kind = open_action(b, name)};
  if (action.kind == PEG_ACTION_OPERATORS)
    bind_operators(b, &action);
  else if (action.kind == PEG_ACTION_NODE)
    bind_fields(b, &action);
  else if (action.kind == PEG_ACTION_CONST || !lua_isnil(b->L, -1))
    action.value = keep(b);
  b->kinds |= 1U << action.kind;
  b->calls |= action.value && action.kind != PEG_ACTION_CONST;
  lua_settop(b->L, top);
  return action;
}

static peg_key *bind_keys(binder *b, uint32_t symbols) {
  lua_State *L = b->L;
  uint32_t count = symbols + peg_lua_model(L, b->grammar)->tag_count;
  peg_key *keys = allocate(b, count * sizeof *keys);
  for (uint32_t i = 0; i < count; i++) {
    const peg_grammar *core = peg_lua_core(L, b->grammar);
    const peg_model *model = peg_grammar_model(core);
    peg_string name = i < symbols ? peg_symbol_name(model, i) : model->tags[i - symbols];
    uint32_t first = i < symbols ? i : peg_grammar_find_rule(core, name);
    peg_lua_push_string(L, name);
    keys[i] = (peg_key){keep(b), &keys[first == PEG_NONE ? i : first], 0};
  }
  return keys;
}

// Pushes each key and its value, and returns the number of pairs.
static size_t push_entries(lua_State *L, int table) {
  size_t count = 0;
  for (lua_pushnil(L); lua_next(L, table); lua_pushvalue(L, -2), count++)
    luaL_checkstack(L, LUA_MINSTACK, "too many actions");
  return count;
}

static bool push_if_present(const binder *b, peg_string name) {
  luaL_checkstack(b->L, LUA_MINSTACK, "too many actions");
  if (lua_getfield(b->L, b->arg, peg_lua_push_string(b->L, name)) != LUA_TNIL) return true;
  lua_pop(b->L, 2);
  return false;
}

// Does the same for each rule's name, if the table may have actions through its metatable.
static size_t push_inherited(const binder *b) {
  lua_State *L = b->L;
  if (luaL_getmetafield(L, b->arg, "__index") == LUA_TNIL) return 0;
  lua_pop(L, 1);
  size_t count = push_if_present(b, (peg_string){"*", 1});
  for (uint32_t i = 0; i <= peg_error_symbol(peg_lua_model(L, b->grammar)); i++) {
    const peg_model *model = peg_lua_model(L, b->grammar);
    if (i == peg_error_symbol(model) || model->rules[i].symbol == i)
      count += push_if_present(b, peg_symbol_name(model, i));
  }
  return count;
}

static bool is_default(lua_State *L, int name) {
  return lua_type(L, name) == LUA_TSTRING && lua_rawlen(L, name) == 1 &&
         *lua_tostring(L, name) == '*';
}

static peg_lua_actions *push_bound(const binder *b, size_t head, uint32_t symbols) {
  lua_State *L = b->L;
  int direct =
      b->constant_count < PEG_LUA_DIRECT_CONSTANTS ? b->constant_count : PEG_LUA_DIRECT_CONSTANTS;
  size_t size = head + sizeof(peg_lua_actions) + symbols * sizeof(peg_action *);
  char *block = memset(lua_newuserdatauv(L, size, direct + 1), 0, size);
  lua_pushvalue(L, b->constants);
  lua_setiuservalue(L, -2, 1);
  for (int i = 1; i <= direct; i++) {
    lua_rawgeti(L, b->constants, i);
    lua_setiuservalue(L, -2, i + 1);
  }
  peg_lua_actions *bound = (peg_lua_actions *)(block + head);
  *bound = (peg_lua_actions){
      .symbols = symbols, .kinds = b->kinds, .fields = b->fields, .calls = b->calls};
  return bound;
}

peg_lua_actions *peg_lua_bind_actions(lua_State *L, const peg_lua_grammar *grammar, int arg,
                                      size_t head) {
  lua_createtable(L, LUA_MINSTACK / 2, 0);
  binder b = {L, grammar, arg, .constants = lua_gettop(L)};
  size_t count = push_entries(L, arg);
  count += push_inherited(&b);
  luaL_checkstack(L, LUA_MINSTACK, "too many actions");
  peg_action *actions = allocate(&b, count * sizeof *actions);
  for (size_t i = 0; i < count; i++) {
    int name = b.constants + 1 + 2 * (int)i;
    if (lua_type(L, name) != LUA_TSTRING) check_symbol(&b, name);
    actions[i] = bind_action(&b, name);
  }
  uint32_t symbols = peg_error_symbol(peg_lua_model(L, grammar)) + 1;
  bool needs_names =
      b.kinds & 1U << PEG_ACTION_RECORD || b.fields & (1U << PEG_FIELD_RULE | 1U << PEG_FIELD_TAG);
  peg_key *keys = needs_names ? bind_keys(&b, symbols) : NULL;
  peg_lua_actions *bound = push_bound(&b, head, symbols);
  bound->keys = keys;
  const peg_action *otherwise = NULL;
  for (size_t i = 0; i < count; i++) {
    int name = b.constants + 1 + 2 * (int)i;
    *(is_default(L, name) ? &otherwise : &bound->by_symbol[check_symbol(&b, name)]) = &actions[i];
  }
  for (uint32_t i = 0; otherwise && i < symbols; i++)
    if (!bound->by_symbol[i]) bound->by_symbol[i] = otherwise;
  lua_replace(L, b.constants);
  lua_settop(L, b.constants);
  return bound;
}
