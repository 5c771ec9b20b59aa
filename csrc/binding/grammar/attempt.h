// An attempt, as the binding sees it.
#ifndef PEG_BINDING_GRAMMAR_ATTEMPT_H
#define PEG_BINDING_GRAMMAR_ATTEMPT_H

#include "binding/grammar/grammar.h"

// One call that matches. The grammar is at index 1 of the stack and the subject at index 2.
//
// The core sees an array as a string in which each element takes `unit` bytes. Positions are
// divided by that on their way to Lua, and a match slices the array at index 2 for its text.
typedef struct {
  peg_request request;
  peg_lua_grammar *grammar;
  size_t skipped; // the elements of an array that come before the request's subject
  uint32_t unit;  // 0 for a string
  int carrier;    // for an array, the index of a value that keeps the request's memory alive
  int subject;    // the index of the subject, where that is not 2; or 0
  int file_name;  // the index of the subject's name, or 0
  bool past_end;  // `init` lies beyond the subject, so nothing can match
} peg_lua_attempt;

// An attempt without a subject. It is cleared in parts, because gcc clears a block as large as the
// whole with an instruction that takes a twentieth of a short call to start.
static inline void peg_lua_init_attempt(peg_lua_attempt *attempt, peg_lua_grammar *grammar,
                                        peg_request request) {
  attempt->request = request;
  attempt->grammar = grammar;
  attempt->skipped = attempt->unit = 0;
  attempt->carrier = attempt->subject = attempt->file_name = 0;
  attempt->past_end = false;
}

// How much of its subject a call needs.
typedef enum { PEG_NEEDS_ALL, PEG_NEEDS_PREFIX, PEG_NEEDS_FIRST_MATCH } peg_lua_need;

// The number of bytes or elements before an offset in the request's subject.
static inline uint32_t peg_lua_position(const peg_lua_attempt *attempt, uint32_t offset) {
  return attempt->unit ? (uint32_t)attempt->skipped + offset / attempt->unit : offset;
}

#endif
