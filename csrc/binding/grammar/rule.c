// Finds the rule that an argument asks for: a name, or an expression to derive a grammar from.
#include <string.h>

#include "binding/base/error.h"
#include "binding/grammar/grammar.h"

// A grammar keeps this many of the grammars derived from it, and more while they are small.
enum { FEW_DERIVED = 16, MAX_DERIVED_SIZE = 16 << 20 };
enum { PROGRAM_SIZE = 48 << 10 }; // allowed for what each of them has yet to compile

noreturn void peg_lua_raise_in_grammar(lua_State *L, const peg_error *error, peg_string added,
                                       const char *added_name) {
  const peg_model *model = peg_lua_model(L, lua_touserdata(L, 1));
  uint32_t source = error->place.source;
  if (source == 0)
    lua_getiuservalue(L, 1, PEG_LUA_GRAMMAR_NAME);
  else
    lua_pushstring(L, source < model->source_count ? "extension" : added_name);
  peg_string text = source < model->source_count ? model->sources[source].text : added;
  peg_lua_raise_grammar_error(L, error, text, -1);
}

static const char *push_unknown_name(lua_State *L, const peg_lua_grammar *grammar,
                                     peg_string name) {
  lua_pushliteral(L, "the grammar has no rule ");
  peg_lua_push_quoted(L, name);
  peg_string nearest = peg_grammar_suggest(peg_lua_core(L, grammar), name);
  if (nearest.bytes) {
    lua_pushfstring(L, "; did you mean \"%s\"?", peg_lua_push_string(L, nearest));
    lua_remove(L, -2);
  }
  lua_concat(L, nearest.bytes ? 3 : 2);
  return lua_tostring(L, -1);
}

uint32_t peg_lua_find_name(lua_State *L, const peg_lua_grammar *grammar, int index) {
  if (lua_type(L, index) != LUA_TSTRING) {
    lua_pushfstring(L, "rule name expected, got %s", luaL_typename(L, index));
    return PEG_NONE;
  }
  peg_string name = peg_lua_to_string(L, index);
  uint32_t symbol = peg_grammar_find_rule(peg_lua_core(L, grammar), name);
  if (symbol != PEG_NONE) return symbol;
  const peg_model *model = peg_lua_model(L, grammar);
  peg_string error = peg_symbol_name(model, peg_error_symbol(model));
  if (name.length == error.length && memcmp(name.bytes, error.bytes, error.length) == 0)
    return peg_error_symbol(model);
  push_unknown_name(L, grammar, name);
  return PEG_NONE;
}

static bool is_plain_name(peg_string text) {
  for (size_t i = 0; i < text.length; i++) {
    unsigned char c = (unsigned char)text.bytes[i];
    bool is_letter = ((c | 0x20) >= 'a' && (c | 0x20) <= 'z') || c == '_' || c >= 0x80;
    if (!is_letter && (i == 0 || !((c >= '0' && c <= '9') || c == '-'))) return false;
  }
  return true;
}

// `expression` is the text that the grammar was derived from, or an absent string.
static uint32_t check_entry(lua_State *L, peg_grammar *core, uint32_t rule, peg_string expression) {
  peg_error error;
  if (!peg_grammar_check_entry(core, rule, &error))
    peg_lua_raise_in_grammar(L, &error, expression, "expression");
  return rule;
}

static void push_derived(lua_State *L, const peg_lua_grammar *base, int arg) {
  peg_string text = peg_lua_to_string(L, arg);
  lua_getiuservalue(L, 1, PEG_LUA_GRAMMAR_NAME);
  lua_getiuservalue(L, 1, PEG_LUA_GRAMMAR_FUNCTIONS);
  peg_lua_grammar *derived = peg_lua_push_grammar(L, -2, -1);
  lua_rotate(L, -3, 1);
  lua_pop(L, 2);
  peg_error error;
  if (peg_lua_set_core(derived, peg_grammar_derive(peg_lua_core(L, base), text, &error))) {
    derived->start = check_entry(L, derived->core, peg_grammar_model(derived->core)->start, text);
    return;
  }
  if (error.status == PEG_BAD_GRAMMAR && is_plain_name(text))
    luaL_argerror(L, arg, push_unknown_name(L, base, text));
  peg_lua_raise_in_grammar(L, &error, text, "expression");
}

// Counts the grammar on top of the stack. The cache starts afresh when it is full, since a program
// may make up expressions without end.
static void count_derived(lua_State *L, peg_lua_grammar *grammar) {
  if (grammar->derived_count >= FEW_DERIVED && grammar->derived_size > MAX_DERIVED_SIZE) {
    lua_newtable(L);
    lua_setiuservalue(L, 1, PEG_LUA_GRAMMAR_RULES);
    grammar->derived_size = grammar->derived_count = 0;
  }
  grammar->derived_count++;
  grammar->derived_size += PROGRAM_SIZE + peg_grammar_size(peg_lua_core(L, lua_touserdata(L, -1)));
}

// Pushes a rule's index or a derived grammar, and adds it to the cache.
static void push_resolved(lua_State *L, peg_lua_grammar *grammar, int arg) {
  peg_grammar *core = peg_lua_core(L, grammar);
  uint32_t rule = peg_grammar_find_rule(core, peg_lua_to_string(L, arg));
  if (rule == PEG_NONE) {
    push_derived(L, grammar, arg);
    count_derived(L, grammar);
  } else {
    lua_pushinteger(L, check_entry(L, core, rule, (peg_string){0}));
  }
  lua_getiuservalue(L, 1, PEG_LUA_GRAMMAR_RULES);
  lua_pushvalue(L, arg);
  lua_pushvalue(L, -3);
  lua_rawset(L, -3);
  lua_pop(L, 1);
}

static uint32_t default_rule(lua_State *L, peg_lua_grammar *grammar) {
  if (grammar->start == PEG_NONE) {
    peg_grammar *core = peg_lua_core(L, grammar);
    grammar->start = check_entry(L, core, peg_grammar_model(core)->start, (peg_string){0});
  }
  return grammar->start;
}

uint32_t peg_lua_check_rule(lua_State *L, peg_lua_grammar **grammar, int arg) {
  int type = lua_type(L, arg);
  if (type == LUA_TNONE || type == LUA_TNIL) return default_rule(L, *grammar);
  if (type != LUA_TSTRING) peg_lua_type_error(L, arg, "string");
  lua_getiuservalue(L, 1, PEG_LUA_GRAMMAR_RULES);
  lua_pushvalue(L, arg);
  if (lua_rawget(L, -2) == LUA_TNIL) {
    lua_pop(L, 1);
    push_resolved(L, *grammar, arg);
  }
  int is_index;
  uint32_t rule = (uint32_t)lua_tointegerx(L, -1, &is_index);
  if (!is_index) {
    lua_copy(L, -1, 1);
    *grammar = lua_touserdata(L, 1);
    rule = (*grammar)->start;
  }
  lua_pop(L, 2);
  return rule;
}
