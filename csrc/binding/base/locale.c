// Numbers and the order of strings, without the locale.
#include "binding/base/locale.h"

#include <string.h>

enum { LUA_DIGITS = 14, EXACT_DIGITS = 17 };

static bool is_float(lua_State *L, int index) {
  return lua_type(L, index) == LUA_TNUMBER && !lua_isinteger(L, index);
}

const char *peg_lua_push_shown(lua_State *L, int index) {
  if (!is_float(L, index)) return luaL_tolstring(L, index, NULL);
  char digits[PEG_NUMBER_SIZE];
  peg_number_show(lua_tonumber(L, index), LUA_DIGITS, digits);
  return lua_pushfstring(L, "%s%s", digits, digits[strspn(digits, "-0123456789")] ? "" : ".0");
}

peg_string peg_lua_to_text(lua_State *L, int index) {
  if (is_float(L, index)) {
    index = lua_absindex(L, index);
    peg_lua_push_shown(L, index);
    lua_replace(L, index);
  }
  return peg_lua_to_string(L, index);
}

bool peg_lua_push_numeral(lua_State *L, peg_string text) {
  char buffer[PEG_NUMBER_SIZE];
  int result = lua_gettop(L) + 1;
  const char *numeral = peg_lua_push_string(L, text);
  if (strspn(numeral, "0123456789abcdefABCDEFpPxX+-. \t\n\v\f\r") == text.length) {
    peg_string point = peg_decimal_point(buffer);
    if (point.bytes[0] != '.') numeral = luaL_gsub(L, numeral, ".", peg_lua_push_string(L, point));
    if (lua_stringtonumber(L, numeral) > 0) {
      lua_copy(L, -1, result);
      lua_settop(L, result);
      return true;
    }
  }
  lua_settop(L, result - 1);
  return false;
}

// ---- For the parts that are written in Lua -----------------------------------------------------

static int show(lua_State *L) {
  luaL_checkany(L, 1);
  peg_lua_push_shown(L, 1);
  return 1;
}

// core.numeral(float) gives 15 digits, or 17 where those would be read as another number.
static int numeral(lua_State *L) {
  char digits[PEG_NUMBER_SIZE];
  lua_Number number = luaL_checknumber(L, 1);
  peg_number_show(number, EXACT_DIGITS - 2, digits);
  if (!peg_lua_push_numeral(L, (peg_string){digits, strlen(digits)}) || !lua_rawequal(L, -1, 1))
    peg_number_show(number, EXACT_DIGITS, digits);
  lua_pushstring(L, digits);
  return 1;
}

// core.precedes(a, b) orders strings by their bytes.
static int precedes(lua_State *L) {
  peg_string a = peg_lua_check_string(L, 1), b = peg_lua_check_string(L, 2);
  int order = memcmp(a.bytes, b.bytes, a.length < b.length ? a.length : b.length);
  lua_pushboolean(L, order < 0 || (order == 0 && a.length < b.length));
  return 1;
}

void peg_lua_open_locale(lua_State *L) {
  static const luaL_Reg functions[] = {
      {"show", show}, {"numeral", numeral}, {"precedes", precedes}, {NULL, NULL}};
  luaL_setfuncs(L, functions, 0);
}
