// Reading files.
#ifndef PEG_BINDING_BASE_FILE_H
#define PEG_BINDING_BASE_FILE_H

#include <stdio.h>

#include "binding/base/types.h"

// Pushes a handle to the file that argument `arg` names, which closes it when it is collected.
// When that fails it pushes an error instead, and returns NULL.
FILE **peg_lua_open_file(lua_State *L, int arg);
FILE **peg_lua_check_handle(lua_State *L, int arg);
void peg_lua_close_handle(FILE **file);

// Pushes the text of the file that argument `arg` names, decoded unless the encoding is PEG_BYTES.
// When that fails it pushes an error named by the string at `name` instead, and returns false.
bool peg_lua_push_file(lua_State *L, int arg, int name, peg_encoding encoding, size_t max_size);

#endif
