// Builds peg.core, the private module that lua/peg/init.lua wraps.
#include <string.h>

#include "binding/base/error.h"
#include "binding/base/locale.h"
#include "binding/base/value.h"
#include "binding/eval/action.h"
#include "binding/match/attempt.h"
#include "binding/match/match.h"
#include "binding/match/search.h"
#include "binding/stream/stream.h"
#include "binding/tools/tools.h"

#if defined(_WIN32)
#define PEG_EXPORT __declspec(dllexport)
#elif defined(__GNUC__)
#define PEG_EXPORT __attribute__((visibility("default")))
#else
#define PEG_EXPORT
#endif

static int type_of(lua_State *L) {
  static const char *const types[] = {peg_lua_grammar_type, peg_lua_match_type, peg_lua_error_type,
                                      peg_lua_decoder_type};
  lua_settop(L, 1);
  lua_pushnil(L);
  for (size_t i = 0; i < sizeof types / sizeof types[0]; i++)
    if (peg_lua_test(L, 1, types[i])) lua_pushstring(L, types[i] + strlen("peg."));
  return 1;
}

static int quote(lua_State *L) {
  peg_lua_push_quoted(L, peg_lua_check_string(L, 1));
  return 1;
}

// core.fit(text [, columns]) gives the columns and the bytes of the start that fits.
static int fit(lua_State *L) {
  size_t columns = (size_t)luaL_optinteger(L, 2, -1);
  size_t bytes = peg_display_fit(peg_lua_check_string(L, 1), &columns);
  lua_pushinteger(L, (lua_Integer)columns);
  lua_pushinteger(L, (lua_Integer)bytes);
  return 2;
}

PEG_EXPORT int luaopen_peg_core(lua_State *L);

int luaopen_peg_core(lua_State *L) {
  static const luaL_Reg functions[] = {
      {"type", type_of}, {"quote", quote}, {"fit", fit}, {NULL, NULL}};
  luaL_newlib(L, functions);
  lua_pushstring(L, peg_unicode_version());
  lua_setfield(L, -2, "unicode_version");
  peg_lua_open_state(L);
  peg_lua_open_locale(L);
  peg_lua_open_errors(L);
  peg_lua_open_grammars(L);
  peg_lua_open_compile(L);
  peg_lua_open_attempts(L);
  peg_lua_open_recovery(L);
  peg_lua_open_matches(L);
  peg_lua_open_elaboration(L);
  peg_lua_open_export(L);
  peg_lua_open_search(L);
  peg_lua_open_actions(L);
  peg_lua_open_eval(L);
  peg_lua_open_decoders(L);
  peg_lua_open_records(L);
  peg_lua_open_pieces(L);
  peg_lua_open_values(L);
  peg_lua_open_apply(L);
  peg_lua_open_analysis(L);
  peg_lua_open_model(L);
  peg_lua_open_observe(L);
  return 1;
}
