// The methods that make one attempt: match, parse, parse_file, scan and accepts.
#include "binding/match/attempt.h"
#include "binding/array/array.h"
#include "binding/base/file.h"
#include "binding/match/match.h"

// The number of bytes or elements that `init` passes over, as in string.find.
static size_t check_init(lua_State *L, peg_lua_attempt *attempt, int arg, size_t length) {
  if (!arg || lua_isnoneornil(L, arg)) return 0;
  lua_Integer init = luaL_checkinteger(L, arg);
  if (init == 0 || init < -(lua_Integer)length) return 0;
  if (init < 0) return length - (size_t)-init;
  attempt->past_end = init - 1 > (lua_Integer)length;
  return attempt->past_end ? length : (size_t)init - 1;
}

static void check_rule(lua_State *L, peg_lua_attempt *attempt, int arg) {
  attempt->request.rule = peg_lua_check_rule(L, &attempt->grammar, arg);
  attempt->request.grammar = peg_lua_core(L, attempt->grammar);
}

void peg_lua_check_subject(lua_State *L, peg_lua_attempt *attempt, int init_arg,
                           peg_lua_need need) {
  int type = lua_type(L, 2);
  if (type == LUA_TSTRING) {
    attempt->request.subject = peg_lua_to_string(L, 2);
    attempt->request.start = check_init(L, attempt, init_arg, attempt->request.subject.length);
  } else if (type == LUA_TTABLE) {
    peg_lua_encode_array(L, attempt, check_init(L, attempt, init_arg, lua_rawlen(L, 2)), need);
  } else {
    peg_lua_type_error(L, 2, "string or table");
  }
}

bool peg_lua_check_file(lua_State *L, peg_lua_attempt *attempt) {
  enum { PATH = 2 };
  lua_pushvalue(L, PATH);
  attempt->file_name = lua_gettop(L);
  peg_encoding encoding = peg_lua_model(L, attempt->grammar)->encoding;
  if (!peg_lua_push_file(L, PATH, attempt->file_name, encoding, PEG_MAX_SUBJECT)) {
    lua_pushnil(L);
    lua_insert(L, -2);
    return false;
  }
  lua_replace(L, PATH);
  attempt->request.subject = peg_lua_to_string(L, PATH);
  attempt->request.whole = true;
  return true;
}

bool peg_lua_check_file_attempt(lua_State *L, peg_lua_attempt *attempt) {
  *attempt = (peg_lua_attempt){.grammar = peg_lua_check(L, 1, peg_lua_grammar_type)};
  peg_lua_check_string(L, 2);
  check_rule(L, attempt, 3);
  return peg_lua_check_file(L, attempt);
}

// A lone string is the commonest call, and on a short one the checks are much of the cost.
static inline void check_attempt(lua_State *L, peg_lua_attempt *attempt, int rule_arg, int init_arg,
                                 peg_lua_need need) {
  peg_lua_grammar *grammar = peg_lua_check(L, 1, peg_lua_grammar_type);
  peg_lua_init_attempt(attempt, grammar,
                       (peg_request){.grammar = grammar->core, .rule = grammar->start});
  peg_string *subject = &attempt->request.subject;
  if (grammar->start != PEG_NONE && lua_gettop(L) == 2 && lua_type(L, 2) == LUA_TSTRING) {
    subject->bytes = lua_tolstring(L, 2, &subject->length);
    return;
  }
  check_rule(L, attempt, rule_arg);
  peg_lua_check_subject(L, attempt, init_arg, need);
}

void peg_lua_check_attempt(lua_State *L, peg_lua_attempt *attempt, int rule_arg, int init_arg,
                           peg_lua_need need) {
  check_attempt(L, attempt, rule_arg, init_arg, need);
  peg_lua_core(L, attempt->grammar);
}

// ---- With a tree -------------------------------------------------------------------------------

static inline int return_tree(lua_State *L, peg_lua_attempt *attempt) {
  attempt->request.output = PEG_OUTPUT_TREE;
  peg_result result;
  peg_status status = peg_lua_run(L, attempt, &result);
  if (status != PEG_OK) {
    peg_lua_release(attempt);
    peg_lua_return_failure(L, attempt, status);
    if (status == PEG_MISMATCH) peg_lua_settle_error(L, attempt);
    return 2;
  }
  peg_lua_hold hold;
  peg_lua_hold_result(L, attempt, &result, &hold);
  peg_lua_push_match(L, attempt, &result, 1, 2);
  peg_lua_end_hold(L, attempt->grammar->state, &hold);
  return 1;
}

static int match(lua_State *L) {
  peg_lua_attempt attempt;
  check_attempt(L, &attempt, 3, 4, PEG_NEEDS_PREFIX);
  return return_tree(L, &attempt);
}

static int parse(lua_State *L) {
  peg_lua_attempt attempt;
  peg_lua_check_attempt(L, &attempt, 3, 0, PEG_NEEDS_ALL);
  attempt.request.whole = true;
  return return_tree(L, &attempt);
}

static int parse_file(lua_State *L) {
  peg_lua_attempt attempt;
  return peg_lua_check_file_attempt(L, &attempt) ? return_tree(L, &attempt) : 2;
}

// ---- Without a tree ----------------------------------------------------------------------------

static int scan(lua_State *L) {
  peg_lua_attempt attempt;
  check_attempt(L, &attempt, 3, 4, PEG_NEEDS_PREFIX);
  peg_result result;
  peg_status status = peg_lua_run(L, &attempt, &result);
  peg_lua_release(&attempt);
  if (status == PEG_OK)
    lua_pushinteger(L, (lua_Integer)peg_lua_position(&attempt, result.end) + 1);
  else if (status == PEG_MISMATCH)
    lua_pushnil(L);
  else
    return peg_lua_return_failure(L, &attempt, status);
  return 1;
}

static int accepts(lua_State *L) {
  peg_lua_attempt attempt;
  peg_lua_check_attempt(L, &attempt, 3, 0, PEG_NEEDS_ALL);
  attempt.request.whole = true;
  peg_result result;
  peg_status status = peg_lua_run(L, &attempt, &result);
  peg_lua_release(&attempt);
  if (status != PEG_OK && status != PEG_MISMATCH)
    return peg_lua_return_failure(L, &attempt, status);
  lua_pushboolean(L, status == PEG_OK);
  return 1;
}

// core.effort() is for the specs, straight after a call that has matched.
static int get_effort(lua_State *L) {
  lua_pushinteger(L, (lua_Integer)peg_matcher_effort(peg_lua_matcher(L, peg_lua_get_state(L))));
  return 1;
}

void peg_lua_open_attempts(lua_State *L) {
  static const luaL_Reg methods[] = {{"match", match},           {"parse", parse},
                                     {"parse_file", parse_file}, {"scan", scan},
                                     {"accepts", accepts},       {NULL, NULL}};
  peg_lua_add_functions(L, "grammar_methods", methods);
  lua_pushcfunction(L, get_effort);
  lua_setfield(L, -2, "effort");
}
