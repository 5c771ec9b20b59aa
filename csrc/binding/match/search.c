// The methods that search a subject: find, gmatch and gsub.
#include "binding/match/attempt.h"
#include "binding/match/match.h"

// A search starts on the shared matcher, which spares a short one the cost of making its own. The
// matcher remembers what keeps the whole search linear, so the search moves to one of its own
// as soon as another call has come between two of its steps.
typedef struct {
  peg_lua_attempt attempt;
  peg_matcher **own_matcher; // or NULL
  int own_matcher_slot;      // the index that keeps it alive
  uint64_t last_use;         // of the shared matcher by this search, or 0
  uint32_t last_end;         // of the previous match, or PEG_NONE
  bool resume;
  bool finished;
} search;

static void start_search(search *self, peg_output output, int own_matcher_slot) {
  self->attempt.request.output = output;
  self->own_matcher = NULL;
  self->own_matcher_slot = own_matcher_slot;
  self->last_use = 0;
  self->last_end = PEG_NONE;
  self->resume = false;
  self->finished = self->attempt.past_end;
}

static peg_matcher *choose_matcher(lua_State *L, search *self) {
  peg_lua_state *state = self->attempt.grammar->state;
  if (!self->own_matcher && self->last_use && self->last_use != state->uses) {
    self->own_matcher = peg_lua_push_matcher(L, state);
    lua_replace(L, self->own_matcher_slot);
    self->resume = false;
  }
  self->last_use = ++state->uses;
  if (!self->own_matcher) return state->matcher;
  if (!*self->own_matcher) peg_lua_raise_finalized(L, "search");
  return *self->own_matcher;
}

static peg_status search_on(lua_State *L, search *self, peg_result *result) {
  if (self->finished) return PEG_MISMATCH;
  peg_matcher *matcher = choose_matcher(L, self);
  peg_lua_core(L, self->attempt.grammar);
  bool resume = self->resume;
  self->resume = false;
  return peg_search(matcher, &self->attempt.request, resume, self->last_end, result);
}

static void finish_search(search *self) {
  peg_lua_state *state = self->attempt.grammar->state;
  self->finished = true;
  if (self->own_matcher) {
    state->uses++;
    peg_lua_close_matcher(self->own_matcher);
  } else if (self->last_use == state->uses) {
    peg_lua_release(&self->attempt);
  }
}

// Finds the next match and, if the search makes trees, pushes it. The indexes are those of the
// grammar and the subject.
static peg_status find_next(lua_State *L, search *self, peg_result *result, int grammar,
                            int subject) {
  peg_lua_attempt *attempt = &self->attempt;
  peg_status status;
  size_t room = 0;
  do {
    status = search_on(L, self, result);
  } while (status == PEG_OK && attempt->request.output == PEG_OUTPUT_TREE &&
           !peg_lua_push_match(L, attempt, result, &room, grammar, subject));
  if (status == PEG_OK) {
    attempt->request.start = self->last_end = result->end;
    self->resume = true;
  } else if (room > 0) {
    lua_pop(L, 1);
  }
  return status;
}

// Raises for a limit.
static void check_outcome(lua_State *L, search *self, peg_status status) {
  if (status == PEG_OK || status == PEG_MISMATCH) return;
  if (self->own_matcher)
    peg_matcher_trim(*self->own_matcher);
  else
    peg_lua_release(&self->attempt);
  peg_lua_push_failure(L, &self->attempt, status);
  peg_lua_throw(L);
}

// ---- find and gmatch ---------------------------------------------------------------------------

static int find(lua_State *L) {
  search self;
  peg_lua_check_attempt(L, &self.attempt, 3, 4);
  lua_pushnil(L);
  start_search(&self, PEG_OUTPUT_TREE, lua_gettop(L));
  peg_lua_watch_hook(self.attempt.grammar->state);
  peg_result result;
  peg_status status = find_next(L, &self, &result, 1, 2);
  finish_search(&self);
  if (status == PEG_MISMATCH) lua_pushnil(L);
  if (status == PEG_OK || status == PEG_MISMATCH) return 1;
  return peg_lua_return_failure(L, &self.attempt, status);
}

// The upvalues of gmatch's iterator.
enum { GRAMMAR = 1, SUBJECT, CARRIER, OWN_MATCHER, SEARCH };

static int next_match(lua_State *L) {
  search *self = lua_touserdata(L, lua_upvalueindex(SEARCH));
  peg_lua_watch_hook(self->attempt.grammar->state);
  peg_result result;
  peg_status status =
      find_next(L, self, &result, lua_upvalueindex(GRAMMAR), lua_upvalueindex(SUBJECT));
  if (status == PEG_OK) return 1;
  check_outcome(L, self, status);
  finish_search(self);
  return 0;
}

static int gmatch(lua_State *L) {
  peg_lua_attempt attempt;
  peg_lua_check_attempt(L, &attempt, 3, 4);
  lua_pushvalue(L, 1);
  lua_pushvalue(L, 2);
  lua_pushvalue(L, attempt.unit ? attempt.carrier : 2);
  lua_pushnil(L);
  search *self = lua_newuserdatauv(L, sizeof *self, 0);
  self->attempt = attempt;
  start_search(self, PEG_OUTPUT_TREE, lua_upvalueindex(OWN_MATCHER));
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
static void add_replacement(lua_State *L, luaL_Buffer *out, const search *self,
                            const peg_result *match, size_t copied, peg_string literal) {
  const char *subject = self->attempt.request.subject.bytes;
  if (literal.bytes) {
    luaL_addlstring(out, subject + copied, match->start - copied);
    luaL_addlstring(out, literal.bytes, literal.length);
  } else if (push_replacement(L)) {
    // The buffer must be on top of the stack while it grows.
    lua_replace(L, RULE);
    peg_string replacement = peg_lua_to_string(L, RULE);
    luaL_addlstring(out, subject + copied, match->start - copied);
    luaL_addlstring(out, replacement.bytes, replacement.length);
  } else {
    luaL_addlstring(out, subject + copied, match->end - copied);
  }
}

static lua_Integer replace_all(lua_State *L, luaL_Buffer *out, search *self, peg_string literal,
                               lua_Integer most) {
  peg_lua_state *state = self->attempt.grammar->state;
  lua_Integer count = 0;
  for (; count < most; count++) {
    // No Lua code runs between literal replacements, so nothing else would notice Ctrl-C.
    if (count == 0 || !literal.bytes) peg_lua_watch_hook(state);
    if (peg_lua_interrupted(state)) peg_lua_raise_interrupt(L, state);
    size_t copied = self->attempt.request.start;
    peg_result match;
    peg_status status = find_next(L, self, &match, 1, 2);
    check_outcome(L, self, status);
    if (status == PEG_MISMATCH) break;
    add_replacement(L, out, self, &match, copied, literal);
  }
  finish_search(self);
  return count;
}

static int gsub(lua_State *L) {
  peg_lua_check(L, 1, peg_lua_grammar_type);
  peg_string subject = peg_lua_check_string(L, 2);
  peg_string literal = peg_lua_to_string(L, REPLACEMENT);
  luaL_argexpected(L, literal.bytes || peg_lua_is_callable(L, REPLACEMENT), REPLACEMENT,
                   "string or function");
  lua_Integer most = luaL_optinteger(L, MOST, LUA_MAXINTEGER);
  lua_settop(L, MATCHER);
  search self;
  peg_lua_check_attempt(L, &self.attempt, RULE, 0);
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
