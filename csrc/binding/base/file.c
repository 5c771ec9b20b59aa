// Reads the files that hold grammars and subjects.
#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "binding/base/error.h"
#include "binding/base/file.h"
#include "binding/base/state.h"
#include "binding/base/system.h"

enum { CHUNK = 64 << 10 };

static const char file_type[] = "peg.file";

void peg_lua_close_handle(FILE **file) {
  if (*file) (void)fclose(*file);
  *file = NULL;
}

static int finalize_file(lua_State *L) {
  peg_lua_close_handle(lua_touserdata(L, 1));
  return 0;
}

// Pushes a userdata that closes the file if reading it raises.
static FILE **push_handle(lua_State *L) {
  FILE **file = lua_newuserdatauv(L, sizeof(FILE *), 0);
  *file = NULL;
  peg_lua_push_finalizer(L, file_type, finalize_file);
  lua_setmetatable(L, -2);
  return file;
}

FILE **peg_lua_check_handle(lua_State *L, int arg) {
  bool is_handle = lua_getmetatable(L, arg);
  lua_rawgetp(L, LUA_REGISTRYINDEX, file_type);
  if (!is_handle || !lua_rawequal(L, -1, -2)) peg_lua_type_error(L, arg, file_type);
  lua_pop(L, 2);
  return lua_touserdata(L, arg);
}

// Opening a pipe waits for its writer, and so a signal may interrupt it. Returns 0 or the number of
// an error.
static int open_into(lua_State *L, FILE **file, const char *path) {
  for (;;) {
    *file = peg_file_open(path);
    if (*file) return 0;
    if (errno != EINTR) return errno ? errno : EIO;
    peg_lua_heed_signals(L);
  }
}

// Finds out without reading it, where the file can seek.
static bool is_longer(FILE *file, size_t max_size) {
  long here = ftell(file);
  if (here < 0 || fseek(file, 0, SEEK_END) != 0) return false;
  long end = ftell(file);
  return fseek(file, here, SEEK_SET) == 0 && end > 0 && (unsigned long)end > max_size;
}

// Pushes what it read, and returns 0 or the number of an error.
static int read_all(lua_State *L, FILE *file, size_t max_size) {
  luaL_Buffer bytes;
  luaL_buffinit(L, &bytes);
  int fault = 0;
  while (fault == 0 && !feof(file)) {
    char *chunk = luaL_prepbuffsize(&bytes, CHUNK);
    luaL_addsize(&bytes, fread(chunk, 1, CHUNK, file));
    size_t length = luaL_bufflen(&bytes);
    if (ferror(file) && errno == EINTR)
      clearerr(file);
    else if (ferror(file))
      fault = errno ? errno : EIO;
    else if (length > max_size || (length == CHUNK && is_longer(file, max_size)))
      fault = EFBIG;
    peg_lua_heed_signals(L);
  }
  if (fault) luaL_buffsub(&bytes, luaL_bufflen(&bytes));
  luaL_pushresult(&bytes);
  return fault;
}

static int push_bytes(lua_State *L, const char *path, size_t max_size) {
  FILE **file = push_handle(L);
  int fault = open_into(L, file, path);
  if (fault) return fault;
  fault = read_all(L, *file, max_size);
  peg_lua_close_handle(file);
  lua_remove(L, -2);
  return fault;
}

static void push_read_error(lua_State *L, int fault, size_t max_size) {
  if (fault == EFBIG)
    lua_pushfstring(L, "the file is larger than the limit of %I bytes", (lua_Integer)max_size);
  else
    lua_pushfstring(L, "cannot read the file: %s", peg_file_fault(fault));
  peg_lua_push_error(L, fault == EFBIG ? "limit" : "file");
}

FILE **peg_lua_open_file(lua_State *L, int arg) {
  FILE **file = push_handle(L);
  int fault = open_into(L, file, peg_lua_check_string(L, arg).bytes);
  if (fault == 0) return file;
  push_read_error(L, fault, 0);
  peg_lua_finish_error(L, arg);
  return NULL;
}

static void push_converted(lua_State *L, peg_string bytes, peg_decoding *decoding) {
  luaL_Buffer text;
  peg_decode(bytes, luaL_buffinitsize(L, &text, decoding->length), decoding);
  luaL_pushresultsize(&text, decoding->length);
}

// Replaces the bytes on top of the stack with their text. That goes on past a fault where it needs
// no conversion, so that the error can show the whole line.
static void decode(lua_State *L, peg_decoding *decoding) {
  peg_string bytes = peg_lua_to_string(L, -1);
  peg_decode(bytes, NULL, decoding);
  if (decoding->verbatim == bytes.bytes) return;
  if (decoding->verbatim)
    lua_pushlstring(L, decoding->verbatim,
                    bytes.length - (size_t)(decoding->verbatim - bytes.bytes));
  else
    push_converted(L, bytes, decoding);
  lua_remove(L, -2);
}

static void push_decoding_error(lua_State *L, const peg_decoding *decoding) {
  peg_string text = peg_lua_to_string(L, -1);
  lua_pushstring(L, decoding->fault);
  peg_lua_push_error(L, "encoding");
  if (decoding->length <= PEG_MAX_SUBJECT)
    peg_lua_set_place(L, text, PEG_UTF8, NULL, (uint32_t)decoding->length);
}

bool peg_lua_push_file(lua_State *L, int arg, int name, peg_encoding encoding, size_t max_size) {
  peg_string path = peg_lua_check_string(L, arg);
  luaL_argcheck(L, strlen(path.bytes) == path.length, arg, "the path holds a zero byte");
  peg_decoding decoding = {0};
  int fault = push_bytes(L, path.bytes, max_size);
  if (fault == 0 && encoding == PEG_UTF8) decode(L, &decoding);
  if (fault == 0 && !decoding.fault[0]) return true;
  if (fault)
    push_read_error(L, fault, max_size);
  else
    push_decoding_error(L, &decoding);
  peg_lua_finish_error(L, name);
  lua_remove(L, -2);
  return false;
}
