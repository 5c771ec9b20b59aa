// What lua/peg/source.lua needs of C: opening files, reading pieces of them, and decoding those.
#include <errno.h>

#include "binding/base/file.h"
#include "binding/base/system.h"
#include "binding/stream/stream.h"

static FILE *check_file(lua_State *L, int arg) {
  const luaL_Stream *given = luaL_testudata(L, arg, LUA_FILEHANDLE);
  FILE *file = !given ? *peg_lua_check_handle(L, arg) : given->closef ? given->f : NULL;
  if (!file) luaL_error(L, "attempt to use a closed file");
  return file;
}

// core.open_file(path) gives a file, or raises an error object.
static int open_file(lua_State *L) {
  if (!peg_lua_open_file(L, 1)) peg_lua_throw(L);
  return 1;
}

static int close_file(lua_State *L) {
  peg_lua_close_handle(peg_lua_check_handle(L, 1));
  return 0;
}

static int is_file(lua_State *L) {
  lua_pushboolean(L, luaL_testudata(L, 1, LUA_FILEHANDLE) != NULL);
  return 1;
}

// core.is_silent(file, milliseconds) says whether nothing comes in that time.
static int is_silent(lua_State *L) {
  lua_pushboolean(L, peg_file_is_silent(check_file(L, 1), (int)luaL_checkinteger(L, 2)));
  return 1;
}

// The upvalues of a reader.
enum { FILE_UPVALUE = 1, ROOM, IS_STORED };

// A reader gives up to that many bytes, or nil at the end, or nil and a message.
static int read_piece(lua_State *L) {
  size_t size = (size_t)luaL_checkinteger(L, 1);
  bool whole = lua_toboolean(L, lua_upvalueindex(IS_STORED));
  if (size == lua_rawlen(L, lua_upvalueindex(ROOM)))
    lua_pushvalue(L, lua_upvalueindex(ROOM));
  else
    lua_newuserdatauv(L, size, 0);
  lua_copy(L, -1, lua_upvalueindex(ROOM));
  char *room = lua_touserdata(L, -1);
  FILE *file = check_file(L, lua_upvalueindex(FILE_UPVALUE));
  clearerr(file);
  errno = 0;
  size_t length = whole ? fread(room, 1, size, file) : peg_file_read_ready(file, room, size);
  int fault = !ferror(file) ? 0 : errno ? errno : EIO;
  lua_pushlstring(L, room, length);
  peg_lua_heed_signals(L);
  if (length > 0 || fault == EINTR) return 1;
  lua_pushnil(L);
  if (fault) lua_pushstring(L, peg_file_fault(fault));
  return fault ? 2 : 1;
}

// core.reader(file) gives a reader, and whether that never has to wait for a writer.
static int new_reader(lua_State *L) {
  bool is_stored = peg_file_is_stored(check_file(L, 1));
  lua_settop(L, ROOM);
  lua_pushboolean(L, is_stored);
  lua_pushcclosure(L, read_piece, IS_STORED);
  lua_pushboolean(L, is_stored);
  return 2;
}

// core.decode_piece(bytes, form, is_last) gives the text, the bytes that must come again with the
// next piece, the form, and perhaps a fault.
static int decode_piece(lua_State *L) {
  peg_string bytes = peg_lua_check_string(L, 1);
  peg_text_form form = (peg_text_form)luaL_checkinteger(L, 2), again = form;
  bool is_last = lua_toboolean(L, 3);
  peg_decoding decoding;
  size_t used = peg_decode_piece(bytes, is_last, &form, NULL, &decoding);
  if (decoding.verbatim && decoding.length == bytes.length) {
    lua_pushvalue(L, 1);
  } else if (decoding.verbatim) {
    lua_pushlstring(L, decoding.verbatim, decoding.length);
  } else {
    luaL_Buffer text;
    char *out = luaL_buffinitsize(L, &text, decoding.length);
    peg_decode_piece(bytes, is_last, &again, out, &decoding);
    luaL_pushresultsize(&text, decoding.length);
  }
  lua_pushlstring(L, bytes.bytes + used, bytes.length - used);
  lua_pushinteger(L, form);
  lua_pushstring(L, decoding.fault[0] ? decoding.fault : NULL);
  return 4;
}

void peg_lua_open_pieces(lua_State *L) {
  static const luaL_Reg functions[] = {{"open_file", open_file},
                                       {"close_file", close_file},
                                       {"is_file", is_file},
                                       {"is_silent", is_silent},
                                       {"reader", new_reader},
                                       {"decode_piece", decode_piece},
                                       {NULL, NULL}};
  luaL_setfuncs(L, functions, 0);
  peg_lua_set_integer(L, "FORM_UNKNOWN", PEG_FORM_UNKNOWN);
  peg_lua_set_integer(L, "FORM_UTF8", PEG_FORM_UTF8);
}
