// The methods that search a subject: find, gmatch and gsub.
#include "binding/match/search.h"

#include "binding/base/locale.h"
#include "binding/match/match.h"

void peg_lua_start_search(peg_lua_search *search, int slot) {
  search->slot = slot;
  search->last_use = 0;
  search->last_end = PEG_NONE;
  search->has_lease = search->resume = search->running = false;
  search->finished = search->attempt.past_end;
}

static inline peg_matcher *choose_matcher(lua_State *L, peg_lua_search *search) {
  peg_lua_state *state = search->attempt.grammar->state;
  if (search->has_lease) return peg_lua_leased(L, search->slot);
  if (search->last_use == state->uses || search->last_use == 0) return peg_lua_matcher(L, state);
  peg_matcher *matcher = peg_lua_lease(L, state);
  lua_replace(L, search->slot);
  search->has_lease = true;
  search->resume = false;
  return matcher;
}

static void let_go(lua_State *L, peg_lua_search *search) {
  peg_lua_state *state = search->attempt.grammar->state;
  if (search->has_lease)
    peg_lua_end_hold(L, state, &(peg_lua_hold){.lease = search->slot});
  else if (search->last_use == state->uses)
    peg_lua_release(&search->attempt);
  search->has_lease = search->resume = false;
}

peg_status peg_lua_search_next(lua_State *L, peg_lua_search *search, peg_result *result) {
  if (search->finished) return PEG_MISMATCH;
  if (search->running) luaL_error(L, "attempt to resume a search that is running");
  peg_lua_attempt *attempt = &search->attempt;
  peg_matcher *matcher = choose_matcher(L, search);
  peg_lua_core(L, attempt->grammar);
  peg_lua_host host;
  peg_lua_begin_hosting(L, attempt, &host);
  search->running = true;
  peg_status status =
      peg_search(matcher, &attempt->request, search->resume, search->last_end, result);
  search->running = false;
  peg_lua_end_hosting(&host);
  search->last_use = attempt->grammar->state->uses;
  search->resume = true;
  search->finished = status == PEG_MISMATCH;
  if (status == PEG_OK)
    attempt->request.start = search->last_end = result->end;
  else
    let_go(L, search);
  return status;
}

void peg_lua_stop_search(lua_State *L, peg_lua_search *search) {
  search->finished = true;
  let_go(L, search);
}

// The lease leaves the search meanwhile, since the code that runs may take its next step.
void peg_lua_hold_many(lua_State *L, peg_lua_search *search, peg_lua_hold *hold) {
  if (search->has_lease)
    lua_pushvalue(L, search->slot);
  else
    peg_lua_lease(L, search->attempt.grammar->state);
  hold->lease = lua_gettop(L);
  search->has_lease = search->resume = false;
  search->last_use = 0;
}

void peg_lua_regain_lease(lua_State *L, peg_lua_search *search, uint32_t end, int lease) {
  if (search->last_use != 0 || search->last_end != end || search->finished) return;
  lua_copy(L, lease, search->slot);
  search->has_lease = search->resume = true;
}

// Finds the next match and, if the search makes trees, pushes it. The indexes are those of the
// grammar and the subject.
static peg_status find_next(lua_State *L, peg_lua_search *search, peg_result *result, int grammar,
                            int subject) {
  peg_status status = peg_lua_search_next(L, search, result);
  if (status != PEG_OK || search->attempt.request.output != PEG_OUTPUT_TREE) return status;
  peg_lua_hold hold;
  peg_result held = *result;
  peg_lua_hold_found(L, search, &held, &hold);
  peg_lua_push_match(L, &search->attempt, &held, grammar, subject);
  peg_lua_end_found(L, search, result, &hold);
  if (hold.lease) lua_remove(L, hold.lease);
  return status;
}

static void start_search(peg_lua_search *search, peg_output output, int slot) {
  search->attempt.request.output = output;
  peg_lua_start_search(search, slot);
}

// Raises for a limit.
static void check_outcome(lua_State *L, const peg_lua_search *search, peg_status status) {
  if (status == PEG_OK || status == PEG_MISMATCH) return;
  peg_lua_push_failure(L, &search->attempt, status);
  peg_lua_throw(L);
}

// ---- find and gmatch ---------------------------------------------------------------------------

static int find(lua_State *L) {
  peg_lua_search self;
  peg_lua_check_attempt(L, &self.attempt, 3, 4, PEG_NEEDS_FIRST_MATCH);
  lua_pushnil(L);
  start_search(&self, PEG_OUTPUT_TREE, lua_gettop(L));
  peg_result result;
  peg_status status = find_next(L, &self, &result, 1, 2);
  peg_lua_stop_search(L, &self);
  if (status == PEG_MISMATCH) lua_pushnil(L);
  if (status == PEG_OK || status == PEG_MISMATCH) return 1;
  return peg_lua_return_failure(L, &self.attempt, status);
}

// The upvalues of gmatch's iterator.
enum { GRAMMAR = 1, SUBJECT, CARRIER, LEASE, SEARCH };

static int next_match(lua_State *L) {
  peg_lua_search *self = lua_touserdata(L, lua_upvalueindex(SEARCH));
  peg_result result;
  peg_status status =
      find_next(L, self, &result, lua_upvalueindex(GRAMMAR), lua_upvalueindex(SUBJECT));
  if (status == PEG_OK) return 1;
  check_outcome(L, self, status);
  return 0;
}

static int gmatch(lua_State *L) {
  peg_lua_attempt attempt;
  peg_lua_check_attempt(L, &attempt, 3, 4, PEG_NEEDS_ALL);
  lua_pushvalue(L, 1);
  lua_pushvalue(L, 2);
  lua_pushvalue(L, attempt.unit ? attempt.carrier : 2);
  lua_pushnil(L);
  peg_lua_search *self = lua_newuserdatauv(L, sizeof *self, 0);
  self->attempt = attempt;
  self->attempt.subject = lua_upvalueindex(SUBJECT);
  start_search(self, PEG_OUTPUT_TREE, lua_upvalueindex(LEASE));
  lua_pushcclosure(L, next_match, SEARCH);
  return 1;
}

// ---- gsub --------------------------------------------------------------------------------------

// The stack of gsub, after the grammar and the subject.
enum { REPLACEMENT = 3, RULE, MOST, MATCHER };

// Pops the match. Returns false where the function keeps the text as it is.
static bool push_replacement(lua_State *L) {
  lua_pushvalue(L, REPLACEMENT);
  lua_insert(L, -2);
  lua_call(L, 1, 1);
  if (lua_isstring(L, -1)) return true;
  if (lua_toboolean(L, -1)) luaL_error(L, "invalid replacement value (a %s)", luaL_typename(L, -1));
  lua_pop(L, 1);
  return false;
}

// Adds the text from `copied` up to the match, and then what replaces the match.
static void add_replacement(lua_State *L, luaL_Buffer *out, const peg_lua_search *self,
                            const peg_result *match, size_t copied, peg_string literal) {
  const char *subject = self->attempt.request.subject.bytes;
  if (literal.bytes) {
    luaL_addlstring(out, subject + copied, match->start - copied);
    luaL_addlstring(out, literal.bytes, literal.length);
  } else if (push_replacement(L)) {
    // The buffer must be on top of the stack while it grows.
    lua_replace(L, RULE);
    peg_string replacement = peg_lua_to_text(L, RULE);
    luaL_addlstring(out, subject + copied, match->start - copied);
    luaL_addlstring(out, replacement.bytes, replacement.length);
  } else {
    luaL_addlstring(out, subject + copied, match->end - copied);
  }
}

static lua_Integer replace_all(lua_State *L, luaL_Buffer *out, peg_lua_search *self,
                               peg_string literal, lua_Integer most) {
  peg_lua_state *state = self->attempt.grammar->state;
  lua_Integer count = 0;
  for (; count < most; count++) {
    // No Lua code runs between literal replacements, so nothing else would notice Ctrl-C.
    if (count % 1024 == 1023 && peg_lua_interrupted(state)) peg_lua_raise_interrupt(L);
    size_t copied = self->attempt.request.start;
    peg_result match;
    peg_status status = find_next(L, self, &match, 1, 2);
    check_outcome(L, self, status);
    if (status == PEG_MISMATCH) break;
    add_replacement(L, out, self, &match, copied, literal);
  }
  peg_lua_stop_search(L, self);
  return count;
}

static int gsub(lua_State *L) {
  peg_lua_check(L, 1, peg_lua_grammar_type);
  peg_string subject = peg_lua_check_string(L, 2);
  peg_string literal = peg_lua_to_text(L, REPLACEMENT);
  luaL_argexpected(L, literal.bytes || peg_lua_is_callable(L, REPLACEMENT), REPLACEMENT,
                   "string or function");
  lua_Integer most = luaL_optinteger(L, MOST, LUA_MAXINTEGER);
  lua_settop(L, MATCHER);
  peg_lua_search self;
  peg_lua_check_attempt(L, &self.attempt, RULE, 0, PEG_NEEDS_ALL);
  start_search(&self, literal.bytes ? PEG_OUTPUT_NONE : PEG_OUTPUT_TREE, MATCHER);
  luaL_Buffer out;
  luaL_buffinit(L, &out);
  lua_Integer count = replace_all(L, &out, &self, literal, most);
  size_t copied = self.attempt.request.start;
  if (count > 0) {
    luaL_addlstring(&out, subject.bytes + copied, subject.length - copied);
    luaL_pushresult(&out);
  } else {
    lua_pushvalue(L, 2);
  }
  lua_pushinteger(L, count);
  return 2;
}

void peg_lua_open_search(lua_State *L) {
  static const luaL_Reg methods[] = {
      {"find", find}, {"gmatch", gmatch}, {"gsub", gsub}, {NULL, NULL}};
  peg_lua_add_functions(L, "grammar_methods", methods);
}
