// Reading files.
#ifndef PEG_BINDING_BASE_FILE_H
#define PEG_BINDING_BASE_FILE_H

#include "binding/base/types.h"

// Pushes the text of the file that argument `arg` names, decoded unless the encoding is PEG_BYTES.
// When that fails it pushes an error named by the string at `name` instead, and returns false.
bool peg_lua_push_file(lua_State *L, int arg, int name, peg_encoding encoding, size_t max_size);

#endif
