// What reading files needs beyond standard C.
#ifndef PEG_BINDING_BASE_SYSTEM_H
#define PEG_BINDING_BASE_SYSTEM_H

#include <stdbool.h>
#include <stdio.h>

// Opens a file to read its bytes. On Windows too, the path is UTF-8 if it can be read as that.
FILE *peg_file_open(const char *path);
// Whether it is a regular file, and so no pipe, socket or terminal.
bool peg_file_is_stored(FILE *file);
// As fread, but waits only for the first byte.
size_t peg_file_read_ready(FILE *file, char *out, size_t size);
// Whether nothing arrives in that time, as far as the system can tell.
bool peg_file_is_silent(FILE *file, int milliseconds);
// As strerror, and in English, like the rest of a message.
const char *peg_file_fault(int number);

#endif
