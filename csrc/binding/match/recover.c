// The methods recover and recover_file.
#include "binding/match/attempt.h"
#include "binding/match/match.h"

// A guard that refused where the error lies supplies the message.
static void push_error(lua_State *L, const peg_lua_attempt *attempt, peg_failure failure,
                       int messages) {
  if (lua_rawgeti(L, messages, (lua_Integer)failure.position + 1) == LUA_TSTRING)
    failure.message = peg_lua_to_string(L, -1);
  peg_lua_push_explained(L, attempt, &failure, 2);
  lua_remove(L, -2);
}

// Pushes the array of errors, and gives each to its node in the match that lies below that.
static void push_errors(lua_State *L, const peg_lua_attempt *attempt, const peg_recovery *recovery,
                        int messages) {
  uint32_t symbol = peg_error_symbol(peg_lua_model(L, attempt->grammar));
  int match = lua_gettop(L), list = match + 1, by_node = match + 2, count = 0;
  lua_createtable(L, (int)recovery->error_count, 0);
  lua_createtable(L, 0, (int)recovery->error_count);
  for (size_t i = 0; i < recovery->tree.node_count; i++) {
    if (recovery->tree.nodes[i].label != symbol) continue;
    push_error(L, attempt, recovery->errors[count++], messages);
    lua_pushvalue(L, -1);
    lua_rawseti(L, list, count);
    lua_rawseti(L, by_node, (lua_Integer)i);
  }
  peg_lua_set_errors(L, match);
}

static int return_recovery(lua_State *L, const peg_lua_attempt *attempt) {
  luaL_checkstack(L, 2 * LUA_MINSTACK, NULL);
  lua_newtable(L);
  int messages = lua_gettop(L);
  peg_matcher *matcher = peg_lua_lease(L, attempt->grammar->state);
  int lease = lua_gettop(L);
  peg_lua_core(L, attempt->grammar);
  peg_lua_host host;
  peg_lua_begin_hosting(L, attempt, &host);
  host.messages = messages;
  peg_recovery recovery;
  peg_status status = peg_recover(matcher, &attempt->request, &recovery);
  peg_lua_end_hosting(&host);
  if (status == PEG_OK) {
    peg_lua_push_match(L, attempt, &recovery.tree, 1, 2);
    push_errors(L, attempt, &recovery, messages);
  } else if (status == PEG_BAD_ENCODING) {
    lua_pushnil(L);
    push_error(L, attempt, recovery.errors[0], messages);
  }
  peg_matcher_trim(matcher);
  peg_lua_end_lease(L, attempt->grammar->state, lease);
  return status == PEG_OK || status == PEG_BAD_ENCODING
             ? 2
             : peg_lua_return_failure(L, attempt, status);
}

static int recover(lua_State *L) {
  peg_lua_attempt attempt;
  peg_lua_check_attempt(L, &attempt, 3, 0, PEG_NEEDS_ALL);
  return return_recovery(L, &attempt);
}

static int recover_file(lua_State *L) {
  peg_lua_attempt attempt;
  return peg_lua_check_file_attempt(L, &attempt) ? return_recovery(L, &attempt) : 2;
}

void peg_lua_open_recovery(lua_State *L) {
  static const luaL_Reg methods[] = {
      {"recover", recover}, {"recover_file", recover_file}, {NULL, NULL}};
  peg_lua_add_functions(L, "grammar_methods", methods);
}
