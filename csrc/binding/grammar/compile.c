// Makes grammars: peg.compile, peg.load and g:extend, with their options.
#include <string.h>

#include "binding/base/error.h"
#include "binding/base/file.h"
#include "binding/base/value.h"
#include "binding/grammar/grammar.h"

// The stack of peg.compile and peg.load.
// ANCHORS is a table whose keys hold what the options point to.
enum { SOURCE = 1, OPTIONS, NAME, START, ANCHORS };

// ---- Options -----------------------------------------------------------------------------------
// Each reader finds the option's name and then its value on top of the stack.

static int refuse_value(lua_State *L, const char *wanted) {
  const char *name = lua_tostring(L, -2);
  int type = lua_type(L, -1);
  const char *got = luaL_typename(L, -1);
  if (type == LUA_TSTRING) got = peg_lua_push_quoted(L, peg_lua_to_string(L, -1));
  if (type == LUA_TNUMBER) got = luaL_tolstring(L, -1, NULL);
  return luaL_argerror(L, OPTIONS,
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

// Keeps the string alive in a slot of its own.
static peg_string read_string(lua_State *L, int slot) {
  if (lua_type(L, -1) != LUA_TSTRING) refuse_value(L, "a string");
  lua_copy(L, -1, slot);
  return peg_lua_to_string(L, slot);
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
}

static void read_engine(lua_State *L, peg_options *options) {
  options->engine = (peg_engine)read_choice(L, peg_lua_engines, "\"auto\", \"vm\" or \"native\"");
  if (options->engine == PEG_ENGINE_NATIVE && !peg_native_available())
    luaL_argerror(L, OPTIONS, "engine \"native\" is not available on this system; use \"auto\"");
}

static void read_start(lua_State *L, peg_options *options) {
  options->start = read_string(L, START);
}

static void read_name(lua_State *L, peg_options *options) {
  (void)options;
  read_string(L, NAME);
}

static void anchor(lua_State *L) {
  lua_pushboolean(L, true);
  lua_rawset(L, ANCHORS);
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
  const char *key = luaL_tolstring(L, -2, NULL);
  luaL_argerror(L, OPTIONS,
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

static const struct {
  const char *name;
  void (*read)(lua_State *L, peg_options *options);
} option_readers[] = {
    {"notation", read_notation},
    {"start", read_start},
    {"name", read_name},
    {"keep", read_keep},
    {"encoding", read_encoding},
    {"engine", read_engine},
    {"spacing", read_spacing},
    {"max_memory", read_max_memory},
    {"timeout", read_timeout},
    {"labels", read_labels},
    {NULL, NULL},
};

static void refuse_option(lua_State *L) {
  luaL_Buffer message;
  const char *name = luaL_tolstring(L, -2, NULL);
  luaL_buffinit(L, &message);
  lua_pushfstring(L, "unknown option '%s'; the options are ", name);
  luaL_addvalue(&message);
  for (size_t i = 0; option_readers[i].name; i++) {
    luaL_addstring(&message, i > 0 ? ", " : "");
    luaL_addstring(&message, option_readers[i].name);
  }
  luaL_pushresult(&message);
  luaL_argerror(L, OPTIONS, lua_tostring(L, -1));
}

static void check_option_name(lua_State *L) {
  for (size_t i = 0; option_readers[i].name; i++)
    if (is_word(L, -2, option_readers[i].name)) return;
  refuse_option(L);
}

// Lays out the stack as well.
static peg_options check_options(lua_State *L, const char *default_name) {
  peg_options options = {0};
  lua_settop(L, OPTIONS);
  lua_pushstring(L, default_name);
  lua_settop(L, START);
  if (lua_isnil(L, OPTIONS)) return options;
  lua_newtable(L);
  luaL_checktype(L, OPTIONS, LUA_TTABLE);
  for (lua_pushnil(L); lua_next(L, OPTIONS); lua_pop(L, 1)) check_option_name(L);
  for (size_t i = 0; option_readers[i].name; i++) {
    const char *name = lua_pushstring(L, option_readers[i].name);
    if (lua_getfield(L, OPTIONS, name) != LUA_TNIL) option_readers[i].read(L, &options);
    lua_pop(L, 2);
  }
  return options;
}

// ---- Grammars ----------------------------------------------------------------------------------

// For a table it pushes a value that holds the source's tree. `name` is what messages call it.
static peg_source check_source(lua_State *L, int arg, int name) {
  if (lua_type(L, arg) == LUA_TSTRING) return (peg_source){.text = peg_lua_to_string(L, arg)};
  if (!lua_istable(L, arg)) peg_lua_type_error(L, arg, "string or table");
  peg_error error;
  peg_source source = {.tree = peg_lua_push_tree(L, arg, &error)};
  if (!source.tree) peg_lua_raise_grammar_error(L, &error, source.text, name);
  return source;
}

static int push_compiled(lua_State *L, peg_source source, const peg_options *options) {
  peg_lua_grammar *grammar = peg_lua_push_grammar(L, NAME);
  peg_error error;
  peg_grammar *core = peg_grammar_new(&grammar->state->allocator, source, options, &error);
  if (!peg_lua_set_core(grammar, core)) peg_lua_raise_grammar_error(L, &error, source.text, NAME);
  return 1;
}

static int compile(lua_State *L) {
  peg_options options = check_options(L, "grammar");
  // A table has no first rule, so one from g:totable carries its start rule with it.
  if (!options.start.bytes && luaL_getmetafield(L, SOURCE, "__start") == LUA_TSTRING)
    read_start(L, &options);
  return push_compiled(L, check_source(L, SOURCE, NAME), &options);
}

static int load(lua_State *L) {
  peg_string path = peg_lua_check_string(L, SOURCE);
  peg_options options = check_options(L, path.bytes);
  if (options.notation == PEG_NOTATION_DETECT) options.notation = peg_notation_of_path(path, true);
  if (!peg_lua_push_file(L, SOURCE, NAME, PEG_UTF8, PEG_MAX_SOURCE)) return lua_error(L);
  return push_compiled(L, (peg_source){.text = peg_lua_to_string(L, -1)}, &options);
}

static int extend(lua_State *L) {
  const peg_lua_grammar *base = peg_lua_check(L, 1, peg_lua_grammar_type);
  lua_settop(L, 2);
  lua_pushliteral(L, "extension");
  peg_source source = check_source(L, 2, NAME);
  lua_getiuservalue(L, 1, PEG_LUA_GRAMMAR_NAME);
  peg_lua_grammar *grammar = peg_lua_push_grammar(L, -1);
  peg_error error;
  peg_grammar *core = peg_grammar_extend(peg_lua_core(L, base), source, &error);
  if (!peg_lua_set_core(grammar, core))
    peg_lua_raise_in_grammar(L, &error, source.text, "extension");
  return 1;
}

void peg_lua_open_compile(lua_State *L) {
  static const luaL_Reg functions[] = {{"compile", compile}, {"load", load}, {NULL, NULL}};
  static const luaL_Reg methods[] = {{"extend", extend}, {NULL, NULL}};
  luaL_setfuncs(L, functions, 0);
  peg_lua_add_functions(L, "grammar_methods", methods);
}
