// Turns attempts that failed into errors. A mismatch is explained only when someone looks at it.
#include <string.h>

#include "binding/array/array.h"
#include "binding/base/error.h"
#include "binding/base/lines.h"
#include "binding/match/attempt.h"

enum { MAX_LISTED = 24 };       // expectations in a message
enum { LONGEST_CHARACTER = 4 }; // bytes

// ---- Limits ------------------------------------------------------------------------------------

static void push_limit_message(lua_State *L, const peg_options *options, peg_status status) {
  if (status == PEG_OVER_TIME)
    lua_pushfstring(L, "the attempt took longer than timeout allows (%s seconds)",
                    peg_number_show(options->timeout, 14, (char[PEG_NUMBER_SIZE]){0}));
  else if (status == PEG_OVER_MEMORY && options->max_memory == 0)
    lua_pushliteral(L, "the attempt needs more memory than max_memory allows (1 GiB)");
  else if (status == PEG_OVER_MEMORY)
    lua_pushfstring(L, "the attempt needs more memory than max_memory allows (%I bytes)",
                    (lua_Integer)options->max_memory);
  else
    lua_pushfstring(L, "the subject or its tree is over the size limit of %I bytes",
                    (lua_Integer)PEG_MAX_SUBJECT);
}

static void push_limit(lua_State *L, const peg_lua_attempt *attempt, peg_status status) {
  if (status == PEG_OUT_OF_MEMORY) peg_lua_raise_out_of_memory(L);
  if (status == PEG_INTERRUPTED) peg_lua_raise_interrupt(L);
  push_limit_message(L, peg_grammar_options(peg_lua_core(L, attempt->grammar)), status);
  peg_lua_push_error(L, "limit");
  peg_lua_finish_error(L, attempt->file_name);
}

// ---- Mismatches, as they are returned ----------------------------------------------------------

typedef struct {
  peg_lua_error error;
  peg_lua_attempt attempt; // to run again when someone looks at it
} mismatch;

// The user values that keep its attempt alive. The last is a file's name, or an array's carrier.
enum { GRAMMAR = PEG_LUA_ERROR_FIELDS + 1, SUBJECT, EXTRA };

static void explain(lua_State *L, int index);

static void keep_alive(lua_State *L, int index, int user_value) {
  lua_pushvalue(L, index);
  lua_setiuservalue(L, -2, user_value);
}

static void push_mismatch(lua_State *L, const peg_lua_attempt *attempt) {
  int extra = attempt->unit ? attempt->carrier : attempt->file_name;
  mismatch *error = peg_lua_new_error(L, sizeof *error, extra ? EXTRA : SUBJECT);
  error->error.explain = explain;
  error->attempt = *attempt;
  keep_alive(L, 1, GRAMMAR);
  keep_alive(L, 2, SUBJECT);
  if (extra) keep_alive(L, extra, EXTRA);
}

void peg_lua_push_failure(lua_State *L, const peg_lua_attempt *attempt, peg_status status) {
  if (status == PEG_MISMATCH)
    push_mismatch(L, attempt);
  else
    push_limit(L, attempt, status);
}

int peg_lua_return_failure(lua_State *L, const peg_lua_attempt *attempt, peg_status status) {
  lua_pushnil(L);
  peg_lua_push_failure(L, attempt, status);
  return 2;
}

// ---- Mismatches, explained ---------------------------------------------------------------------

typedef struct {
  peg_lua_attempt attempt;
  peg_failure failure;
  int subject; // its index on the stack
} explanation;

// For an array, that of the encoded grammar.
static const peg_model *model_of(lua_State *L, const explanation *why) {
  peg_lua_core(L, why->attempt.grammar);
  return peg_grammar_model(why->attempt.request.grammar);
}

static bool lies_at_end(const explanation *why) {
  return why->failure.position >= why->attempt.request.subject.length;
}

// Returns a remark on what was found, or NULL.
static const char *push_found(lua_State *L, const explanation *why) {
  const peg_lua_attempt *attempt = &why->attempt;
  if (lies_at_end(why)) {
    lua_pushliteral(L, "end of input");
    return NULL;
  }
  if (attempt->unit) {
    peg_lua_push_shown_element(L, why->subject,
                               peg_lua_position(attempt, why->failure.position) + 1);
    return NULL;
  }
  peg_encoding encoding = model_of(L, why)->encoding;
  peg_character_name name =
      peg_name_character(attempt->request.subject, encoding, why->failure.position);
  lua_pushstring(L, name.quoted);
  return name.remark;
}

// A terminal may be written with control characters in it, which a message must not hold.
static void add_string(luaL_Buffer *message, peg_string string) {
  for (uint32_t offset = 0; offset < string.length;) {
    char byte = string.bytes[offset];
    if (byte == '"' || byte == '\\') {
      luaL_addchar(message, byte);
      offset++;
    } else {
      offset += peg_lua_add_escaped(message, string, offset);
    }
  }
}

static void push_line(lua_State *L, peg_string text) {
  luaL_Buffer line;
  luaL_buffinit(L, &line);
  add_string(&line, text);
  luaL_pushresult(&line);
}

static void add_expectations(lua_State *L, luaL_Buffer *message, const peg_failure *failure) {
  size_t count = failure->expected_count;
  size_t listed = count <= MAX_LISTED ? count : MAX_LISTED - 4;
  for (size_t i = 0; i < listed; i++) {
    luaL_addstring(message, i == 0 ? "expected " : i + 1 < count ? ", " : " or ");
    add_string(message, failure->expected[i]);
  }
  if (listed == count) return;
  lua_pushfstring(L, " or one of %I others", (lua_Integer)(count - listed));
  luaL_addvalue(message);
}

static bool expects_only(const peg_failure *failure, peg_string name) {
  return failure->expected_count == 1 && failure->expected[0].length == name.length &&
         memcmp(failure->expected[0].bytes, name.bytes, name.length) == 0;
}

static void add_rule(lua_State *L, luaL_Buffer *message, const explanation *why) {
  if (why->failure.rule == PEG_NONE) return;
  const peg_rule *rule = &model_of(L, why)->rules[why->failure.rule];
  peg_string words = rule->label.bytes ? rule->label : rule->name;
  if (rule->origin == PEG_RULE_EXPRESSION || expects_only(&why->failure, words)) return;
  luaL_addstring(message, " in ");
  add_string(message, rule->name);
}

static void push_mismatch_message(lua_State *L, const explanation *why, const char *found,
                                  const char *remark) {
  bool expects = why->failure.expected_count > 0;
  luaL_Buffer message;
  luaL_buffinit(L, &message);
  if (expects) {
    add_expectations(L, &message, &why->failure);
    add_rule(L, &message, why);
  }
  lua_pushfstring(L, "%s %s", expects ? ", found" : "unexpected", found);
  luaL_addvalue(&message);
  if (remark) {
    lua_pushfstring(L, " (%s)", remark);
    luaL_addvalue(&message);
  }
  if (!expects) add_rule(L, &message, why);
  luaL_pushresult(&message);
}

// Only `init` can put a failure there.
static bool lies_inside_character(const explanation *why) {
  peg_string text = why->attempt.request.subject;
  for (size_t back = 1; back < LONGEST_CHARACTER && back <= why->failure.position; back++) {
    size_t start = why->failure.position - back, length = 0;
    peg_first_element((peg_string){text.bytes + start, text.length - start}, PEG_UTF8, &length);
    if (length > back) return true;
  }
  return false;
}

static void push_message(lua_State *L, const explanation *why, const char *found,
                         const char *remark) {
  if (why->attempt.past_end) {
    lua_pushliteral(L, "the start position lies beyond the end of the subject");
  } else if (why->failure.status == PEG_BAD_ENCODING && lies_inside_character(why)) {
    lua_pushliteral(L, "the start position lies inside a character; positions count bytes");
  } else if (why->failure.status == PEG_BAD_ENCODING) {
    peg_decoding decoding;
    peg_describe_ill_formed(why->attempt.request.subject, why->failure.position, decoding.fault,
                            sizeof decoding.fault);
    lua_pushstring(L, decoding.fault);
  } else if (why->failure.message.bytes) {
    push_line(L, why->failure.message);
  } else {
    push_mismatch_message(L, why, found, remark);
  }
}

static void set_expectations(lua_State *L, const explanation *why) {
  const peg_failure *failure = &why->failure;
  lua_createtable(L, (int)failure->expected_count, 0);
  for (size_t i = 0; i < failure->expected_count; i++) {
    peg_lua_push_string(L, failure->expected[i]);
    lua_rawseti(L, -2, (lua_Integer)i + 1);
  }
  lua_setfield(L, -2, "expected");
  if (failure->rule == PEG_NONE) return;
  peg_lua_push_string(L, model_of(L, why)->rules[failure->rule].name);
  lua_setfield(L, -2, "rule");
}

static void set_line(lua_State *L, const char *field, peg_string text) {
  if (text.length == 0) return;
  push_line(L, text);
  lua_setfield(L, -2, field);
}

// The table of fields holds on to the line index, for the next error in the same subject.
static peg_lines *keep_lines(lua_State *L, int subject, peg_encoding encoding) {
  peg_lines *lines = peg_lua_push_lines(L, subject, encoding);
  lua_rawsetp(L, -2, lines);
  return lines;
}

static void set_place(lua_State *L, const explanation *why) {
  const peg_lua_attempt *attempt = &why->attempt;
  uint32_t offset = why->failure.position;
  if (attempt->unit) {
    peg_lua_set_integer(L, "position", (lua_Integer)peg_lua_position(attempt, offset) + 1);
    return;
  }
  peg_encoding encoding = model_of(L, why)->encoding;
  peg_lines *lines = offset > PEG_LUA_NEARBY_BYTES ? keep_lines(L, why->subject, encoding) : NULL;
  peg_lua_set_place(L, attempt->request.subject, encoding, lines, offset);
}

static void push_explained(lua_State *L, const explanation *why) {
  const char *remark = push_found(L, why);
  int found = lua_gettop(L);
  push_message(L, why, lua_tostring(L, found), remark);
  peg_lua_push_error(L, why->failure.status == PEG_BAD_ENCODING ? "encoding" : "mismatch");
  lua_pushvalue(L, found);
  lua_setfield(L, -2, "found");
  lua_pushboolean(L, lies_at_end(why));
  lua_setfield(L, -2, "incomplete");
  set_expectations(L, why);
  set_line(L, "label", why->failure.label);
  set_line(L, "hint", (peg_string){why->failure.hint, strlen(why->failure.hint)});
  set_place(L, why);
  peg_lua_finish_error(L, why->attempt.file_name);
}

void peg_lua_push_explained(lua_State *L, const peg_lua_attempt *attempt,
                            const peg_failure *failure, int subject) {
  int top = lua_gettop(L);
  push_explained(L, &(explanation){*attempt, *failure, subject});
  lua_copy(L, -1, top + 1);
  lua_settop(L, top + 1);
}

static peg_status run_again(lua_State *L, peg_matcher *matcher, explanation *why) {
  const peg_lua_attempt *attempt = &why->attempt;
  peg_lua_core(L, attempt->grammar);
  if (attempt->past_end) {
    why->failure = (peg_failure){.status = PEG_MISMATCH,
                                 .position = (uint32_t)attempt->request.subject.length,
                                 .rule = PEG_NONE};
    return PEG_OK;
  }
  return peg_explain(matcher, &attempt->request, &why->failure);
}

// The explanation lives in its matcher while Lua allocates, so that is leased.
static void explain(lua_State *L, int index) {
  luaL_checkstack(L, LUA_MINSTACK, NULL);
  const mismatch *error = lua_touserdata(L, index);
  explanation why = {.attempt = error->attempt, .subject = lua_gettop(L) + 1};
  lua_getiuservalue(L, index, SUBJECT);
  lua_getiuservalue(L, index, EXTRA);
  if (why.attempt.file_name) why.attempt.file_name = lua_gettop(L);
  peg_matcher *matcher = peg_lua_lease(L, why.attempt.grammar->state);
  int lease = lua_gettop(L);
  peg_status status = run_again(L, matcher, &why);
  if (status == PEG_OK) push_explained(L, &why);
  peg_matcher_trim(matcher);
  peg_lua_end_lease(L, why.attempt.grammar->state, lease);
  if (status != PEG_OK) push_limit(L, &why.attempt, status);
  lua_replace(L, why.subject);
  lua_settop(L, why.subject);
}
