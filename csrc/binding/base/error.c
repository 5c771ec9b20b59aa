// The error userdata: its fields, and the report that it prints as.
#include "binding/base/error.h"

// Where the table of fields keeps what only the report shows.
enum { EXCERPT = 1, CARET };

void *peg_lua_new_error(lua_State *L, size_t size, int user_values) {
  peg_lua_error *error = lua_newuserdatauv(L, size, user_values);
  error->type = peg_lua_error_type;
  lua_rawgetp(L, LUA_REGISTRYINDEX, peg_lua_error_type);
  lua_setmetatable(L, -2);
  return error;
}

void peg_lua_push_error(lua_State *L, const char *kind) {
  peg_lua_new_error(L, sizeof(peg_lua_error), PEG_LUA_ERROR_FIELDS);
  lua_createtable(L, CARET, 10);
  lua_rotate(L, -3, -1);
  lua_setfield(L, -2, "message");
  lua_pushstring(L, kind);
  lua_setfield(L, -2, "kind");
}

void peg_lua_finish_error(lua_State *L, int name) {
  if (name) {
    lua_pushvalue(L, name);
    lua_setfield(L, -2, "name");
  }
  lua_setiuservalue(L, -2, PEG_LUA_ERROR_FIELDS);
}

void peg_lua_set_place(lua_State *L, peg_string text, peg_encoding encoding, peg_lines *lines,
                       uint32_t offset) {
  peg_location location =
      lines ? peg_lines_locate(lines, offset) : peg_locate(text, encoding, offset);
  peg_excerpt excerpt;
  peg_excerpt_at(text, encoding, offset, &excerpt);
  peg_lua_set_integer(L, "position", (lua_Integer)offset + 1);
  peg_lua_set_integer(L, "line", location.line);
  peg_lua_set_integer(L, "column", location.column);
  lua_pushstring(L, excerpt.text);
  lua_rawseti(L, -2, EXCERPT);
  lua_pushinteger(L, excerpt.caret);
  lua_rawseti(L, -2, CARET);
}

static const char *kind_of(peg_status status) {
  if (status == PEG_BAD_GRAMMAR) return "grammar";
  return status == PEG_BAD_ENCODING ? "encoding" : "limit";
}

noreturn void peg_lua_raise_grammar_error(lua_State *L, const peg_error *error, peg_string text,
                                          int name) {
  if (error->status == PEG_OUT_OF_MEMORY) peg_lua_raise_out_of_memory(L);
  name = lua_absindex(L, name);
  lua_pushstring(L, error->message);
  peg_lua_push_error(L, kind_of(error->status));
  if (text.bytes && error->place.offset <= text.length)
    peg_lua_set_place(L, text, PEG_UTF8, NULL, error->place.offset);
  peg_lua_finish_error(L, name);
  peg_lua_throw(L);
}

// ---- Looking at an error -----------------------------------------------------------------------

// Returns the index of the table.
static int push_fields(lua_State *L, int arg) {
  const peg_lua_error *error = peg_lua_check(L, arg, peg_lua_error_type);
  if (lua_getiuservalue(L, arg, PEG_LUA_ERROR_FIELDS) == LUA_TNIL) {
    error->explain(L, arg);
    lua_getiuservalue(L, -1, PEG_LUA_ERROR_FIELDS);
    lua_pushvalue(L, -1);
    lua_setiuservalue(L, arg, PEG_LUA_ERROR_FIELDS);
  }
  return lua_gettop(L);
}

static int get_field(lua_State *L) {
  if (lua_type(L, 2) != LUA_TSTRING) return 0;
  int fields = push_fields(L, 1);
  lua_pushvalue(L, 2);
  lua_rawget(L, fields);
  return 1;
}

// Skips what only the report shows. The upvalue is the table of fields.
static int next_field(lua_State *L) {
  lua_settop(L, 2);
  while (lua_next(L, lua_upvalueindex(1))) {
    if (lua_type(L, -2) == LUA_TSTRING) return 2;
    lua_pop(L, 1);
  }
  return 0;
}

static int iterate(lua_State *L) {
  push_fields(L, 1);
  lua_pushcclosure(L, next_field, 1);
  return 1;
}

// These two leave the value on the stack, and give NULL or 0 for one that is absent.
static const char *string_field(lua_State *L, int fields, const char *name) {
  lua_getfield(L, fields, name);
  return lua_tostring(L, -1);
}

static lua_Integer integer_field(lua_State *L, int fields, const char *name) {
  lua_getfield(L, fields, name);
  return lua_tointeger(L, -1);
}

static void push_heading(lua_State *L, int fields) {
  const char *name = string_field(L, fields, "name");
  const char *message = string_field(L, fields, "message");
  lua_Integer position = integer_field(L, fields, "position");
  lua_Integer line = integer_field(L, fields, "line");
  lua_Integer column = integer_field(L, fields, "column");
  if (line)
    lua_pushfstring(L, "%s:%I:%I: %s", name ? name : "subject", line, column, message);
  else if (position)
    lua_pushfstring(L, "element %I: %s", position, message);
  else
    lua_pushfstring(L, "%s%s%s", name ? name : "", name ? ": " : "", message);
  lua_replace(L, fields + 1);
  lua_settop(L, fields + 1);
}

static void add_blanks(luaL_Buffer *buffer, size_t count) {
  while (count-- > 0) luaL_addchar(buffer, ' ');
}

// Pushes the line with its number, and below it the caret.
static void push_excerpt(lua_State *L, int fields) {
  int result = lua_gettop(L) + 1;
  const char *number = string_field(L, fields, "line");
  size_t digits = lua_rawlen(L, -1);
  lua_rawgeti(L, fields, EXCERPT);
  lua_rawgeti(L, fields, CARET);
  const char *excerpt = lua_tostring(L, -2);
  size_t caret = (size_t)lua_tointeger(L, -1);
  luaL_Buffer lines;
  luaL_buffinit(L, &lines);
  lua_pushfstring(L, "\n  %s | %s\n  ", number, excerpt);
  luaL_addvalue(&lines);
  add_blanks(&lines, digits);
  luaL_addstring(&lines, " | ");
  add_blanks(&lines, caret);
  luaL_addchar(&lines, '^');
  luaL_pushresult(&lines);
  lua_replace(L, result);
  lua_settop(L, result);
}

static int to_string(lua_State *L) {
  int fields = push_fields(L, 1);
  push_heading(L, fields);
  if (lua_rawlen(L, fields) == 0) return 1;
  push_excerpt(L, fields);
  lua_concat(L, 2);
  const char *hint = string_field(L, fields, "hint");
  if (hint)
    lua_pushfstring(L, "%s\n  hint: %s", lua_tostring(L, -2), hint);
  else
    lua_pop(L, 1);
  return 1;
}

static int concatenate(lua_State *L) {
  for (int arg = 1; arg <= 2; arg++) {
    if (peg_lua_test(L, arg, peg_lua_error_type))
      luaL_tolstring(L, arg, NULL);
    else
      lua_pushvalue(L, arg);
  }
  lua_concat(L, 2);
  return 1;
}

void peg_lua_open_errors(lua_State *L) {
  static const luaL_Reg metamethods[] = {{"__index", get_field},
                                         {"__pairs", iterate},
                                         {"__tostring", to_string},
                                         {"__concat", concatenate},
                                         {NULL, NULL}};
  peg_lua_new_type(L, peg_lua_error_type);
  luaL_setfuncs(L, metamethods, 0);
  lua_pop(L, 1);
}
