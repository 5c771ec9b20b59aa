// Makes grammars: peg.compile, peg.load and g:extend.

#include "binding/base/error.h"
#include "binding/base/file.h"
#include "binding/base/value.h"
#include "binding/grammar/options.h"

enum { SOURCE = 1, NAME = PEG_LUA_OPTION_NAME };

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
  peg_lua_grammar *grammar = peg_lua_push_grammar(L, NAME, PEG_LUA_OPTION_FUNCTIONS);
  peg_lua_fill_imports(L, options);
  peg_error error;
  peg_grammar *core = peg_grammar_new(&grammar->state->allocator, source, options, &error);
  if (!peg_lua_set_core(grammar, core)) peg_lua_raise_grammar_error(L, &error, source.text, NAME);
  return 1;
}

static int compile(lua_State *L) {
  peg_options options = peg_lua_check_options(L, "grammar");
  // A table has no first rule, so one from g:totable carries its start rule with it.
  if (!options.start.bytes && luaL_getmetafield(L, SOURCE, "__start") == LUA_TSTRING)
    options.start = peg_lua_to_string(L, -1);
  return push_compiled(L, check_source(L, SOURCE, NAME), &options);
}

static int load(lua_State *L) {
  peg_string path = peg_lua_check_string(L, SOURCE);
  peg_options options = peg_lua_check_options(L, path.bytes);
  if (options.notation == PEG_NOTATION_DETECT) options.notation = peg_notation_of_path(path, true);
  peg_encoding encoding = options.notation == PEG_NOTATION_RE ? PEG_BYTES : PEG_UTF8;
  if (!peg_lua_push_file(L, SOURCE, NAME, encoding, PEG_MAX_SOURCE)) return lua_error(L);
  return push_compiled(L, (peg_source){.text = peg_lua_to_string(L, -1)}, &options);
}

static int extend(lua_State *L) {
  const peg_lua_grammar *base = peg_lua_check(L, 1, peg_lua_grammar_type);
  peg_options more = peg_lua_check_more_options(L);
  peg_source source = check_source(L, 2, NAME);
  lua_getiuservalue(L, 1, PEG_LUA_GRAMMAR_NAME);
  peg_lua_grammar *grammar = peg_lua_push_grammar(L, -1, PEG_LUA_OPTION_FUNCTIONS);
  peg_lua_fill_imports(L, &more);
  peg_error error;
  peg_grammar *core = peg_grammar_extend(peg_lua_core(L, base), source, &more, &error);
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
