// What a processor's back end provides.
#ifndef PEG_NATIVE_BACKEND_BACKEND_H
#define PEG_NATIVE_BACKEND_BACKEND_H

#include "compile/program.h"

#if defined(__x86_64__) && !defined(__ILP32__) && (defined(__unix__) || defined(__APPLE__)) &&     \
    !defined(__CYGWIN__) && !defined(PEG_NO_NATIVE)
#define PEG_NATIVE_X64 1
#else
#define PEG_NATIVE_X64 0
#endif

#define PEG_NATIVE PEG_NATIVE_X64

// The most of the C stack that native code uses for its own frames.
enum { PEG_NATIVE_STACK = 48 * 1024 };

// The code of a function that does what peg_native_run says. It may be put at any address that is
// a multiple of 64. The string is absent if the program is too large.
peg_string peg_backend_translate(peg_arena *arena, const peg_program *program);

#endif
