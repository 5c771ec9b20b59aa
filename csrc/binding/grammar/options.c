// Reads options. Each reader finds the option's name and then its value on top of the stack.
#include "binding/grammar/options.h"

#include <string.h>

#include "binding/base/locale.h"
#include "binding/grammar/host.h"

enum {
  NAME = PEG_LUA_OPTION_NAME,
  FUNCTIONS = PEG_LUA_OPTION_FUNCTIONS,
  ANCHORS = PEG_LUA_OPTION_ANCHORS
};

// The argument that holds the options.
static int argument(lua_State *L) {
  return lua_isnil(L, 3) ? 2 : 3;
}

static int refuse_value(lua_State *L, const char *wanted) {
  const char *name = lua_tostring(L, -2);
  int type = lua_type(L, -1);
  const char *got = luaL_typename(L, -1);
  if (type == LUA_TSTRING) got = peg_lua_push_quoted(L, peg_lua_to_string(L, -1));
  if (type == LUA_TNUMBER) got = peg_lua_push_shown(L, -1);
  return luaL_argerror(L, argument(L),
                       lua_pushfstring(L, "option '%s' must be %s, got %s", name, wanted, got));
}

static bool is_word(lua_State *L, int index, const char *word) {
  return lua_type(L, index) == LUA_TSTRING && lua_rawlen(L, index) == strlen(word) &&
         strcmp(lua_tostring(L, index), word) == 0;
}

static int read_choice(lua_State *L, const char *const choices[], const char *wanted) {
  for (int i = 0; choices[i]; i++)
    if (is_word(L, -1, choices[i])) return i;
  return refuse_value(L, wanted);
}

static void anchor(lua_State *L) {
  lua_pushboolean(L, true);
  lua_rawset(L, ANCHORS);
}

static peg_string read_string(lua_State *L) {
  if (lua_type(L, -1) != LUA_TSTRING) refuse_value(L, "a string");
  lua_pushvalue(L, -1);
  anchor(L);
  return peg_lua_to_string(L, -1);
}

static lua_Number read_positive(lua_State *L, const char *wanted) {
  if (lua_type(L, -1) != LUA_TNUMBER || !(lua_tonumber(L, -1) > 0)) refuse_value(L, wanted);
  return lua_tonumber(L, -1);
}

static void read_notation(lua_State *L, peg_options *options) {
  char wanted[200] = "";
  for (peg_notation n = PEG_NOTATION_DETECT + 1; peg_notation_name(n); n++) {
    if (is_word(L, -1, peg_notation_name(n))) options->notation = n;
    const char *before = !*wanted ? "" : peg_notation_name(n + 1) ? ", " : " or ";
    size_t used = strlen(wanted);
    snprintf(wanted + used, sizeof wanted - used, "%s\"%s\"", before, peg_notation_name(n));
  }
  if (options->notation == PEG_NOTATION_DETECT) refuse_value(L, wanted);
}

static void read_encoding(lua_State *L, peg_options *options) {
  static const char *const encodings[] = {"utf8", "bytes", NULL};
  options->encoding = (peg_encoding)read_choice(L, encodings, "\"utf8\" or \"bytes\"");
  options->has_encoding = true;
}

static void read_engine(lua_State *L, peg_options *options) {
  options->engine = (peg_engine)read_choice(L, peg_lua_engines, "\"auto\", \"vm\" or \"native\"");
  if (options->engine == PEG_ENGINE_NATIVE && !peg_native_available())
    luaL_argerror(L, argument(L),
                  "engine \"native\" is not available on this system; use \"auto\"");
}

static void read_start(lua_State *L, peg_options *options) {
  options->start = read_string(L);
}

static void read_name(lua_State *L, peg_options *options) {
  options->name = read_string(L);
  lua_copy(L, -1, NAME);
}

static void read_word(lua_State *L, peg_options *options) {
  options->word = read_string(L);
}

// Puts a copy in the place of the option's table, to hold its entries whatever becomes of the
// caller's, and gives room for as many items.
static void *open_table(lua_State *L, const char *wanted, size_t item_size, size_t *count) {
  if (!lua_istable(L, -1)) refuse_value(L, wanted);
  peg_lua_copy_table(L, -1);
  lua_copy(L, -1, -2);
  anchor(L);
  *count = peg_lua_count_entries(L, lua_gettop(L));
  void *items = lua_newuserdatauv(L, (*count + 1) * item_size, 0);
  anchor(L);
  return items;
}

static void read_keep(lua_State *L, peg_options *options) {
  const char *wanted = "an array of rule names";
  peg_string *names = open_table(L, wanted, sizeof *names, &options->keep_count);
  for (size_t i = 0; i < options->keep_count; i++) {
    bool is_name = lua_rawgeti(L, -1, (lua_Integer)i + 1) == LUA_TSTRING;
    if (is_name) names[i] = peg_lua_to_string(L, -1);
    lua_pop(L, 1);
    if (!is_name) refuse_value(L, wanted);
  }
  options->keep = names;
}

// With a key and its value on top of the option's table.
static void check_entry(lua_State *L, bool is_good, const char *wanted) {
  if (is_good) return;
  const char *name = lua_tostring(L, -4), *type = luaL_typename(L, -1);
  const char *key = peg_lua_push_shown(L, -2);
  luaL_argerror(L, argument(L),
                lua_pushfstring(L, "option '%s' must be %s, got a %s under the key %s", name,
                                wanted, type, key));
}

static void read_labels(lua_State *L, peg_options *options) {
  const char *wanted = "a table from names to strings";
  peg_setting *label = open_table(L, wanted, sizeof *label, &options->labels.count);
  options->labels.items = label;
  for (lua_pushnil(L); lua_next(L, -2); lua_pop(L, 1)) {
    check_entry(L, lua_type(L, -2) == LUA_TSTRING && lua_type(L, -1) == LUA_TSTRING, wanted);
    *label++ = (peg_setting){peg_lua_to_string(L, -2), .text = peg_lua_to_string(L, -1)};
  }
}

static peg_settings read_functions(lua_State *L) {
  const char *wanted = "a table from names to functions";
  peg_settings settings;
  peg_setting *setting = open_table(L, wanted, sizeof *setting, &settings.count);
  settings.items = setting;
  for (lua_pushnil(L); lua_next(L, -2);) {
    check_entry(L, lua_type(L, -2) == LUA_TSTRING && peg_lua_is_callable(L, -1), wanted);
    peg_function function = {peg_lua_ask, peg_lua_get_state(L), lua_topointer(L, -1)};
    *setting++ = (peg_setting){peg_lua_to_string(L, -2), .function = function};
    lua_rawsetp(L, FUNCTIONS, function.key);
  }
  return settings;
}

static void read_guards(lua_State *L, peg_options *options) {
  options->guards = read_functions(L);
}

static void read_externals(lua_State *L, peg_options *options) {
  options->externals = read_functions(L);
}

static void read_predicates(lua_State *L, peg_options *options) {
  options->predicates = read_functions(L);
}

static void inherit_functions(lua_State *L, int grammar) {
  if (lua_getiuservalue(L, grammar, PEG_LUA_GRAMMAR_FUNCTIONS) == LUA_TTABLE)
    for (lua_pushnil(L); lua_next(L, -2);) lua_rawsetp(L, FUNCTIONS, lua_touserdata(L, -2));
  lua_pop(L, 1);
}

static bool is_prefix(lua_State *L, int index) {
  static const char letters[] = "0123456789-_abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ";
  if (lua_type(L, index) != LUA_TSTRING) return false;
  peg_string key = peg_lua_to_string(L, index);
  return key.bytes[0] > '9' && strspn(key.bytes, letters) == key.length;
}

// The array comes first, in its order. A finalizer may run until the core is called, so the cores
// are filled in by peg_lua_fill_imports.
static void read_import(lua_State *L, peg_options *options) {
  const char *wanted = "a table of grammars, each in the array or under a prefix that is a name";
  peg_setting *imports = open_table(L, wanted, sizeof *imports, &options->imports.count);
  lua_Integer listed = 0;
  for (; lua_rawgeti(L, -1, listed + 1) != LUA_TNIL; lua_pop(L, 1)) listed++;
  lua_pop(L, 1);
  peg_setting *prefixed = imports + listed;
  for (lua_pushnil(L); lua_next(L, -2); lua_pop(L, 2)) {
    lua_Integer index = lua_isinteger(L, -2) ? lua_tointeger(L, -2) : 0;
    bool is_listed = index >= 1 && index <= listed;
    peg_lua_grammar *grammar = peg_lua_test(L, -1, peg_lua_grammar_type);
    check_entry(L, grammar && (is_listed || is_prefix(L, -2)), wanted);
    peg_setting *import = is_listed ? &imports[index - 1] : prefixed++;
    *import = (peg_setting){.function.context = grammar};
    if (!is_listed) import->name = peg_lua_to_string(L, -2);
    inherit_functions(L, lua_gettop(L));
    lua_getiuservalue(L, -1, PEG_LUA_GRAMMAR_NAME);
    import->text = peg_lua_to_string(L, -1);
  }
  options->imports.items = imports;
}

void peg_lua_fill_imports(lua_State *L, const peg_options *options) {
  peg_setting *imports = (peg_setting *)options->imports.items;
  for (size_t i = 0; i < options->imports.count; i++)
    imports[i].grammar = peg_lua_core(L, imports[i].function.context);
}

static void read_spacing(lua_State *L, peg_options *options) {
  if (!lua_isboolean(L, -1)) refuse_value(L, "a boolean");
  options->spacing = lua_toboolean(L, -1);
}

static void read_max_memory(lua_State *L, peg_options *options) {
  const size_t most = SIZE_MAX / 4;
  lua_Number bytes = read_positive(L, "a positive number of bytes");
  options->max_memory = bytes < 1 ? 1 : bytes < (lua_Number)most ? (size_t)bytes : most;
}

static void read_timeout(lua_State *L, peg_options *options) {
  const lua_Number never = 1e9;
  lua_Number seconds = read_positive(L, "a positive number of seconds");
  options->timeout = seconds < never ? (double)seconds : 0;
}

static void read_max_errors(lua_State *L, peg_options *options) {
  lua_Number count = read_positive(L, "a positive number of errors");
  options->max_errors = count < 1 ? 1 : count < INT32_MAX ? (uint32_t)count : INT32_MAX;
}

typedef struct {
  const char *name;
  void (*read)(lua_State *L, peg_options *options);
} option_reader;

static const option_reader option_readers[] = {
    {"notation", read_notation},
    {"start", read_start},
    {"name", read_name},
    {"keep", read_keep},
    {"encoding", read_encoding},
    {"engine", read_engine},
    {"spacing", read_spacing},
    {"max_memory", read_max_memory},
    {"timeout", read_timeout},
    {"word", read_word},
    {"labels", read_labels},
    {"guards", read_guards},
    {"externals", read_externals},
    {"predicates", read_predicates},
    {"import", read_import},
    {"max_errors", read_max_errors},
    {NULL, NULL},
};

static void check_option_name(lua_State *L, const option_reader *readers) {
  for (size_t i = 0; readers[i].name; i++)
    if (is_word(L, -2, readers[i].name)) return;
  luaL_Buffer message;
  const char *name = peg_lua_push_shown(L, -2);
  luaL_buffinit(L, &message);
  lua_pushfstring(L, "unknown option '%s'; the options are ", name);
  luaL_addvalue(&message);
  for (size_t i = 0; readers[i].name; i++) {
    luaL_addstring(&message, i > 0 ? ", " : "");
    luaL_addstring(&message, readers[i].name);
  }
  luaL_pushresult(&message);
  luaL_argerror(L, argument(L), lua_tostring(L, -1));
}

static peg_options read_options(lua_State *L, int arg, const char *name,
                                const option_reader *readers) {
  lua_settop(L, arg);
  lua_settop(L, NAME - 1);
  lua_pushstring(L, name);
  peg_options options = {.name = peg_lua_to_string(L, NAME)};
  lua_newtable(L);
  if (lua_isnil(L, arg)) return options;
  luaL_checktype(L, arg, LUA_TTABLE);
  lua_newtable(L);
  for (lua_pushnil(L); lua_next(L, arg); lua_pop(L, 1)) check_option_name(L, readers);
  for (; readers->name; readers++) {
    lua_pushstring(L, readers->name);
    if (lua_getfield(L, arg, readers->name) != LUA_TNIL) readers->read(L, &options);
    lua_pop(L, 2);
  }
  return options;
}

peg_options peg_lua_check_options(lua_State *L, const char *default_name) {
  return read_options(L, 2, default_name, option_readers);
}

// The readers from that of the labels on are those that add to a list.
peg_options peg_lua_check_more_options(lua_State *L) {
  const option_reader *readers = option_readers;
  while (readers->read != read_labels) readers++;
  peg_options options = read_options(L, 3, "extension", readers);
  inherit_functions(L, 1);
  return options;
}
