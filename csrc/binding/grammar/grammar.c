// The grammar userdata: its life, its fields, and the way that its methods are found.
//
// Each grammar has a metatable of its own, whose __index is a table of the methods used so far.
// A call such as `g:scan(s)` thus finds its method without running any function.
#include "binding/grammar/grammar.h"

#include "binding/grammar/host.h"

const char *const peg_lua_engines[] = {"auto", "vm", "native", NULL};

// Keys the metatable of those tables in the registry, and the grammar in the tables it owns.
static const char members_key[] = "peg.members";

// Pushes a copy of the metatable of `type`.
static void push_own_metatable(lua_State *L, const char *type) {
  lua_rawgetp(L, LUA_REGISTRYINDEX, type);
  peg_lua_copy_table(L, -1);
  lua_remove(L, -2);
}

static void set_owner(lua_State *L, int grammar) {
  lua_pushvalue(L, grammar);
  lua_rawsetp(L, -2, members_key);
}

static void push_members(lua_State *L, int grammar) {
  lua_createtable(L, 0, 4);
  set_owner(L, grammar);
  lua_rawgetp(L, LUA_REGISTRYINDEX, members_key);
  lua_setmetatable(L, -2);
}

peg_lua_grammar *peg_lua_push_grammar(lua_State *L, int name, int functions) {
  name = lua_absindex(L, name);
  functions = lua_absindex(L, functions);
  peg_lua_state *state = peg_lua_get_state(L);
  peg_lua_feel_memory(L, state);
  peg_lua_grammar *grammar = lua_newuserdatauv(L, sizeof *grammar, PEG_LUA_GRAMMAR_VALUES);
  *grammar = (peg_lua_grammar){.type = peg_lua_grammar_type, .state = state, .start = PEG_NONE};
  int self = lua_gettop(L);
  push_own_metatable(L, peg_lua_grammar_type);
  push_members(L, self);
  lua_setfield(L, -2, "__index");
  lua_setmetatable(L, self);
  lua_pushvalue(L, name);
  lua_setiuservalue(L, self, PEG_LUA_GRAMMAR_NAME);
  lua_pushvalue(L, functions);
  lua_setiuservalue(L, self, PEG_LUA_GRAMMAR_FUNCTIONS);
  lua_pushvalue(L, functions);
  peg_lua_enlist_functions(L, grammar);
  lua_newtable(L);
  lua_setiuservalue(L, self, PEG_LUA_GRAMMAR_RULES);
  push_own_metatable(L, peg_lua_match_type);
  set_owner(L, self);
  lua_setiuservalue(L, self, PEG_LUA_GRAMMAR_MATCHES);
  grammar->owner = peg_lua_new_owner(L, state);
  return grammar;
}

// A grammar that another finalizer has revived may be in use. It is then marked to be finalized
// later.
static int finalize(lua_State *L) {
  peg_lua_grammar *grammar = peg_lua_check(L, 1, peg_lua_grammar_type);
  if (grammar->attempts > 0 && lua_getmetatable(L, 1)) {
    lua_setmetatable(L, 1);
    return 0;
  }
  peg_lua_end_owner(grammar->state, grammar->owner);
  grammar->owner = NULL;
  grammar->core = NULL;
  return 0;
}

// Looks up what a table of members lacks. The upvalues are the methods and the fields.
static int find_member(lua_State *L) {
  lua_pushvalue(L, 2);
  if (lua_gettable(L, lua_upvalueindex(1)) != LUA_TNIL) {
    lua_pushvalue(L, 2);
    lua_pushvalue(L, -2);
    lua_rawset(L, 1);
    return 1;
  }
  lua_pushvalue(L, 2);
  if (lua_gettable(L, lua_upvalueindex(2)) == LUA_TNIL) return 1;
  lua_rawgetp(L, 1, members_key);
  lua_call(L, 1, 1);
  return 1;
}

// ---- Fields ------------------------------------------------------------------------------------

static const peg_model *check_model(lua_State *L) {
  return peg_lua_model(L, peg_lua_check(L, 1, peg_lua_grammar_type));
}

// A new array each time, so that no caller can change the grammar's.
static int get_rules(lua_State *L) {
  uint32_t count = check_model(L)->name_count;
  lua_createtable(L, (int)count, 0);
  for (uint32_t i = 0; i < count; i++) {
    peg_lua_push_string(L, check_model(L)->names[i]);
    lua_rawseti(L, -2, i + 1);
  }
  return 1;
}

static int get_start(lua_State *L) {
  const peg_model *model = check_model(L);
  peg_lua_push_string(L, model->rules[model->start].name);
  return 1;
}

static int get_notation(lua_State *L) {
  lua_pushstring(L, peg_notation_name(check_model(L)->notation));
  return 1;
}

static int get_engine(lua_State *L) {
  const peg_grammar *core = peg_lua_core(L, peg_lua_check(L, 1, peg_lua_grammar_type));
  lua_pushstring(L, peg_lua_engines[peg_grammar_options(core)->engine]);
  return 1;
}

void peg_lua_open_grammars(lua_State *L) {
  static const luaL_Reg fields[] = {{"rules", get_rules},
                                    {"start", get_start},
                                    {"notation", get_notation},
                                    {"engine", get_engine},
                                    {NULL, NULL}};
  static const luaL_Reg metamethods[] = {{"__gc", finalize}, {NULL, NULL}};
  int module = lua_gettop(L);
  peg_lua_add_functions(L, "grammar_fields", fields);
  peg_lua_new_type(L, peg_lua_grammar_type);
  luaL_setfuncs(L, metamethods, 0);
  lua_setfield(L, module, "grammar_metatable");
  lua_createtable(L, 0, 1);
  luaL_getsubtable(L, module, "grammar_methods");
  luaL_getsubtable(L, module, "grammar_fields");
  lua_pushcclosure(L, find_member, 2);
  lua_setfield(L, -2, "__index");
  lua_rawsetp(L, LUA_REGISTRYINDEX, members_key);
  lua_settop(L, module);
}
