// The methods that make one attempt: match, parse, parse_file, scan and accepts.
#include "binding/match/attempt.h"
#include "binding/array/array.h"
#include "binding/base/file.h"
#include "binding/match/match.h"

enum { SMALL_SUBJECT = 1024 }; // bytes on which an attempt takes no memory worth giving back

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

static void check_arguments(lua_State *L, peg_lua_attempt *attempt, int rule_arg, int init_arg,
                            bool prefix) {
  int type = lua_type(L, 2);
  if (type != LUA_TSTRING && type != LUA_TTABLE) peg_lua_type_error(L, 2, "string or table");
  check_rule(L, attempt, rule_arg);
  if (type == LUA_TSTRING) {
    attempt->request.subject = peg_lua_to_string(L, 2);
    attempt->request.start = check_init(L, attempt, init_arg, attempt->request.subject.length);
  } else {
    peg_lua_encode_array(L, attempt, check_init(L, attempt, init_arg, lua_rawlen(L, 2)), prefix);
  }
}

// With `prefix` the caller will make just one attempt, which need not reach the subject's end.
// A lone string is the commonest call, and on a short one the checks are much of the cost.
static inline void check_attempt(lua_State *L, peg_lua_attempt *attempt, int rule_arg, int init_arg,
                                 bool prefix) {
  peg_lua_grammar *grammar = peg_lua_check(L, 1, peg_lua_grammar_type);
  *attempt = (peg_lua_attempt){.request = {.grammar = grammar->core, .rule = grammar->start},
                               .grammar = grammar};
  peg_string *subject = &attempt->request.subject;
  if (grammar->start != PEG_NONE && lua_gettop(L) == 2 && lua_type(L, 2) == LUA_TSTRING)
    subject->bytes = lua_tolstring(L, 2, &subject->length);
  else
    check_arguments(L, attempt, rule_arg, init_arg, prefix);
}

void peg_lua_check_attempt(lua_State *L, peg_lua_attempt *attempt, int rule_arg, int init_arg) {
  check_attempt(L, attempt, rule_arg, init_arg, false);
  peg_lua_core(L, attempt->grammar);
}

static inline peg_status run(lua_State *L, const peg_lua_attempt *attempt, peg_result *result) {
  peg_lua_state *state = attempt->grammar->state;
  peg_lua_core(L, attempt->grammar);
  state->uses++;
  if (attempt->past_end) return PEG_MISMATCH;
  peg_lua_watch_hook(state);
  return peg_match(state->matcher, &attempt->request, result);
}

void peg_lua_release(const peg_lua_attempt *attempt) {
  if (attempt->request.subject.length > SMALL_SUBJECT)
    peg_matcher_trim(attempt->grammar->state->matcher);
}

// ---- With a tree -------------------------------------------------------------------------------

static int return_tree(lua_State *L, peg_lua_attempt *attempt) {
  attempt->request.output = PEG_OUTPUT_TREE;
  peg_result result;
  peg_status status;
  size_t room = 0;
  do {
    status = run(L, attempt, &result);
  } while (status == PEG_OK && !peg_lua_push_match(L, attempt, &result, &room, 1, 2));
  peg_lua_release(attempt);
  return status == PEG_OK ? 1 : peg_lua_return_failure(L, attempt, status);
}

static int match(lua_State *L) {
  peg_lua_attempt attempt;
  check_attempt(L, &attempt, 3, 4, true);
  return return_tree(L, &attempt);
}

static int parse(lua_State *L) {
  peg_lua_attempt attempt;
  peg_lua_check_attempt(L, &attempt, 3, 0);
  attempt.request.whole = true;
  return return_tree(L, &attempt);
}

static int parse_file(lua_State *L) {
  enum { PATH = 2, RULE, NAME };
  peg_lua_attempt attempt = {.grammar = peg_lua_check(L, 1, peg_lua_grammar_type)};
  peg_lua_check_string(L, PATH);
  lua_settop(L, RULE);
  check_rule(L, &attempt, RULE);
  lua_pushvalue(L, PATH);
  peg_encoding encoding = peg_lua_model(L, attempt.grammar)->encoding;
  if (!peg_lua_push_file(L, PATH, NAME, encoding, PEG_MAX_SUBJECT)) {
    lua_pushnil(L);
    lua_insert(L, -2);
    return 2;
  }
  lua_replace(L, PATH);
  attempt.request.subject = peg_lua_to_string(L, PATH);
  attempt.request.whole = true;
  attempt.file_name = NAME;
  return return_tree(L, &attempt);
}

// ---- Without a tree ----------------------------------------------------------------------------

static int scan(lua_State *L) {
  peg_lua_attempt attempt;
  check_attempt(L, &attempt, 3, 4, true);
  peg_result result;
  peg_status status = run(L, &attempt, &result);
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
  peg_lua_check_attempt(L, &attempt, 3, 0);
  attempt.request.whole = true;
  peg_result result;
  peg_status status = run(L, &attempt, &result);
  peg_lua_release(&attempt);
  if (status != PEG_OK && status != PEG_MISMATCH)
    return peg_lua_return_failure(L, &attempt, status);
  lua_pushboolean(L, status == PEG_OK);
  return 1;
}

void peg_lua_open_attempts(lua_State *L) {
  static const luaL_Reg methods[] = {{"match", match},           {"parse", parse},
                                     {"parse_file", parse_file}, {"scan", scan},
                                     {"accepts", accepts},       {NULL, NULL}};
  peg_lua_add_functions(L, "grammar_methods", methods);
}
