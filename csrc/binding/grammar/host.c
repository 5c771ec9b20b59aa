// Asks guards and externals, and checks their answers.
#include "binding/grammar/host.h"

#include "binding/base/error.h"
#include "binding/base/locale.h"

// Keys a table in the registry, from grammars' addresses to their functions. Its values are weak.
static const char functions_key[] = "peg.functions";

void peg_lua_enlist_functions(lua_State *L, const peg_lua_grammar *grammar) {
  peg_lua_push_weak_table(L, functions_key);
  lua_insert(L, -2);
  lua_rawsetp(L, -2, grammar);
  lua_pop(L, 1);
}

static void push_functions(lua_State *L, const peg_lua_grammar *grammar) {
  lua_rawgetp(L, LUA_REGISTRYINDEX, functions_key);
  if (lua_rawgetp(L, -1, grammar) == LUA_TNIL) peg_lua_raise_finalized(L, "grammar");
  lua_remove(L, -2);
}

// ---- Questions ---------------------------------------------------------------------------------

enum { HOST = 1, EXTRA, FUNCTION }; // the arguments of the next two, which run in protected mode

// The extra value is the table of messages, if there is one.
static int call_guard(lua_State *L) {
  peg_lua_host *host = lua_touserdata(L, HOST);
  lua_pushlstring(L, host->text.bytes + host->start, host->end - host->start);
  lua_pushinteger(L, (lua_Integer)peg_offset_after(host->origin, host->start) + 1);
  lua_call(L, 2, host->messages ? 2 : 1);
  host->answer = lua_toboolean(L, FUNCTION) ? host->end : PEG_NONE;
  if (host->messages && host->answer == PEG_NONE && lua_type(L, -1) == LUA_TSTRING)
    lua_rawseti(L, EXTRA, (lua_Integer)host->start + 1);
  return 0;
}

// The extra value is the answer.
static int refuse_answer(lua_State *L) {
  const peg_lua_host *host = lua_touserdata(L, HOST);
  bool is_number = lua_type(L, EXTRA) == LUA_TNUMBER;
  return luaL_error(L, "an external must return a position from %I to %I, a boolean or nil; got %s",
                    (lua_Integer)host->start + 1, (lua_Integer)host->text.length + 1,
                    is_number ? peg_lua_push_shown(L, EXTRA) : luaL_typename(L, EXTRA));
}

// These two return false if they leave an error on the stack.

static bool ask_guard(peg_lua_host *host, const void *key) {
  lua_State *L = host->L;
  lua_pushcfunction(L, call_guard);
  lua_pushlightuserdata(L, host);
  lua_pushvalue(L, host->messages ? host->messages : host->subject);
  lua_rawgetp(L, host->functions, key);
  return lua_pcall(L, FUNCTION, 0, 0) == LUA_OK;
}

// Its arguments take no memory, so it needs no function around it.
static bool ask_external(peg_lua_host *host, const void *key) {
  lua_State *L = host->L;
  lua_rawgetp(L, host->functions, key);
  lua_pushvalue(L, host->subject);
  lua_pushinteger(L, (lua_Integer)host->start + 1);
  if (lua_pcall(L, 2, 1, 0) != LUA_OK) return false;
  int type = lua_type(L, -1);
  lua_Integer position = type == LUA_TNUMBER ? lua_tointeger(L, -1) : 0;
  if (position > host->start && position <= (lua_Integer)host->text.length + 1) {
    host->answer = (uint32_t)(position - 1);
  } else if (type == LUA_TNIL || type == LUA_TBOOLEAN) {
    host->answer = lua_toboolean(L, -1) ? host->start : PEG_NONE;
  } else {
    lua_pushcfunction(L, refuse_answer);
    lua_pushlightuserdata(L, host);
    lua_rotate(L, -3, 2);
    return lua_pcall(L, EXTRA, 0, 0) == LUA_OK;
  }
  lua_pop(L, 1);
  return true;
}

// The host is put aside while a function runs, since that may match too.
uint32_t peg_lua_ask(void *context, const void *key, uint32_t start, uint32_t end) {
  peg_lua_state *state = context;
  peg_lua_host *host = state->host;
  if (!host) return PEG_NONE;
  host->start = start;
  host->end = end;
  state->host = NULL;
  bool returned = end == PEG_NONE ? ask_external(host, key) : ask_guard(host, key);
  state->host = host;
  if (returned) return host->answer;
  peg_lua_keep_interrupt(host->L);
  return PEG_STOP;
}

// ---- Attempts ----------------------------------------------------------------------------------

static void enter(peg_lua_host *host) {
  peg_lua_state *state = host->grammar->state;
  host->outer = state->host;
  state->host = host;
  host->grammar->attempts++;
}

static void leave(const peg_lua_host *host) {
  host->grammar->state->host = host->outer;
  host->grammar->attempts--;
}

// The caller's stack has the room that Lua gives every C function, which is enough.
void peg_lua_open_host(lua_State *L, const peg_lua_attempt *attempt, peg_lua_host *host) {
  push_functions(L, attempt->grammar);
  *host = (peg_lua_host){L,
                         attempt->grammar,
                         attempt->request.subject,
                         .subject = attempt->subject ? attempt->subject : 2,
                         .functions = lua_gettop(L),
                         .origin = attempt->request.origin};
  if (attempt->grammar->state->matcher) {
    peg_lua_lease(L, attempt->grammar->state);
    host->lease = lua_gettop(L);
  }
  enter(host);
}

void peg_lua_close_host(peg_lua_host *host) {
  leave(host);
  if (host->lease) peg_lua_end_lease(host->L, host->grammar->state, host->lease);
  lua_settop(host->L, host->functions - 1);
}

// ---- Errors ------------------------------------------------------------------------------------

enum { ERROR = 1, SUBJECT, FUNCTIONS, MESSAGES };

// Returns the error with its fields. A guard that refused where it lies supplies the message.
static int explain(lua_State *L) {
  const peg_lua_error *error = lua_touserdata(L, ERROR);
  error->explain(L, ERROR);
  int explained = lua_gettop(L);
  lua_getiuservalue(L, explained, PEG_LUA_ERROR_FIELDS);
  lua_getfield(L, explained + 1, "position");
  if (lua_rawget(L, MESSAGES) == LUA_TSTRING) lua_setfield(L, explained + 1, "message");
  lua_settop(L, explained);
  return 1;
}

void peg_lua_settle_error(lua_State *L, const peg_lua_attempt *attempt) {
  if (!attempt->grammar->has_functions) return;
  peg_lua_host host = {L,
                       attempt->grammar,
                       attempt->request.subject,
                       .subject = SUBJECT,
                       .functions = FUNCTIONS,
                       .messages = MESSAGES,
                       .origin = attempt->request.origin};
  lua_pushcfunction(L, explain);
  lua_insert(L, -2);
  lua_pushvalue(L, 2);
  push_functions(L, attempt->grammar);
  lua_newtable(L);
  enter(&host);
  int status = lua_pcall(L, MESSAGES, 1, 0);
  leave(&host);
  if (status != LUA_OK) peg_lua_throw(L);
}
