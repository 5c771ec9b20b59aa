// A search through a subject, one match at a time.
//
// The matcher remembers what keeps the whole search linear. A search starts on the pool's, and
// leases one for good as soon as another call has come between two of its steps.
#ifndef PEG_BINDING_MATCH_SEARCH_H
#define PEG_BINDING_MATCH_SEARCH_H

#include "binding/match/attempt.h"

typedef struct {
  peg_lua_attempt attempt;
  int slot;          // the index that keeps its lease
  uint64_t last_use; // of the pool by this search, or 0
  uint32_t last_end; // of the previous match, or PEG_NONE
  bool has_lease;
  bool resume;
  bool running; // so that a guard cannot step it
  bool finished;
} peg_lua_search;

// The attempt must be set.
void peg_lua_start_search(peg_lua_search *search, int slot);
// After any status but PEG_OK the search has let go of its matcher.
peg_status peg_lua_search_next(lua_State *L, peg_lua_search *search, peg_result *result);
// Ends a search that has not run out.
void peg_lua_stop_search(lua_State *L, peg_lua_search *search);

void peg_lua_hold_many(lua_State *L, peg_lua_search *search, peg_lua_hold *hold);
void peg_lua_regain_lease(lua_State *L, peg_lua_search *search, uint32_t end, int lease);

// As peg_lua_hold_result and peg_lua_end_hold, for the match that was found last.
static inline void peg_lua_hold_found(lua_State *L, peg_lua_search *search, peg_result *result,
                                      peg_lua_hold *hold) {
  if (!peg_lua_hold_few(result, hold)) peg_lua_hold_many(L, search, hold);
}

static inline void peg_lua_end_found(lua_State *L, peg_lua_search *search, const peg_result *result,
                                     const peg_lua_hold *hold) {
  if (hold->lease) peg_lua_regain_lease(L, search, result->end, hold->lease);
}

void peg_lua_open_search(lua_State *L);

#endif
