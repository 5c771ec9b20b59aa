// Runs a grammar's guards and externals, which are Lua functions, for the core.
//
// Every call of the core that matches with such a grammar lies between peg_lua_begin_hosting and
// peg_lua_end_hosting. A function runs in protected mode, so an error never unwinds the core: it
// ends the attempt with PEG_INTERRUPTED, and is raised again afterwards.
#ifndef PEG_BINDING_GRAMMAR_HOST_H
#define PEG_BINDING_GRAMMAR_HOST_H

#include "binding/grammar/attempt.h"

typedef struct peg_lua_host {
  lua_State *L;
  peg_lua_grammar *grammar;
  peg_string text;
  struct peg_lua_host *outer; // the state's when this one began
  int subject, functions;     // indexes on the stack
  int messages;               // that of a table for the messages of refusals, by position; or 0
  int lease;                  // that of the pool's top matcher, or 0
  uint32_t start, end;        // of the question being asked
  uint32_t answer;
  const peg_site *origin; // as in the request
} peg_lua_host;

// The `call` of a peg_function whose context is the state, and whose key is the function's address.
uint32_t peg_lua_ask(void *context, const void *key, uint32_t start, uint32_t end);
// Lets attempts find the table on top of the stack, which holds the grammar's functions. It pops
// it.
void peg_lua_enlist_functions(lua_State *L, const peg_lua_grammar *grammar);

void peg_lua_open_host(lua_State *L, const peg_lua_attempt *attempt, peg_lua_host *host);
void peg_lua_close_host(peg_lua_host *host);

// Nothing between these two may raise or run Lua code, but the core may use the pool's top matcher.
static inline void peg_lua_begin_hosting(lua_State *L, const peg_lua_attempt *attempt,
                                         peg_lua_host *host) {
  host->L = NULL;
  if (attempt->grammar->has_functions) peg_lua_open_host(L, attempt, host);
}

static inline void peg_lua_end_hosting(peg_lua_host *host) {
  if (host->L) peg_lua_close_host(host);
}

// Works out the error on top of the stack at once if the grammar has functions, since they may
// answer differently by the time that someone looks at it.
void peg_lua_settle_error(lua_State *L, const peg_lua_attempt *attempt);

#endif
