// d:gsub, which follows string.gsub with values in the place of captures. The result grows in the
// evaluation's own buffer, so an action or the replacement function may yield.
#include "binding/base/locale.h"
#include "binding/eval/decoder.h"

// The stack. The last slots hold the search's lease, and the lease and match of one result.
enum { DECODER = 1, SUBJECT, REPLACEMENT, MOST, ROOM, SEARCH_LEASE, LEASE, MATCH, FLOOR };

enum { UNPOLLED_MATCHES = 1024 };

typedef struct {
  peg_lua_decoding decoding;
  peg_lua_search search;
  peg_string pattern; // absent for a table or a function
  bool is_table;
  size_t copied; // the offset up to which the subject is in the result
  lua_Integer count, most;
} substitution;

static void write_subject(lua_State *L, substitution *s, size_t from, size_t to) {
  peg_evaluation *e = &s->decoding.evaluation;
  peg_evaluation_write(L, e, e->text + from, to - from);
}

static void write_value(lua_State *L, substitution *s, int index) {
  peg_string text = peg_lua_to_text(L, index);
  if (!text.bytes)
    luaL_error(L, "invalid replacement value (a %s)", luaL_typename(L, index));
  else
    peg_evaluation_write(L, &s->decoding.evaluation, text.bytes, text.length);
}

static void write_escape(lua_State *L, substitution *s, char escape, int count) {
  const peg_result *match = &s->decoding.result;
  if (escape == '%')
    peg_evaluation_write(L, &s->decoding.evaluation, "%", 1);
  else if (escape < '0' || escape > '9')
    luaL_error(L, "invalid use of '%%' in replacement string");
  else if (escape == '0' || (escape == '1' && count == 0))
    write_subject(L, s, match->start, match->end);
  else if (escape - '0' > count)
    luaL_error(L, "invalid capture index %%%c in replacement string", escape);
  else
    write_value(L, s, FLOOR + escape - '0');
}

static void write_pattern(lua_State *L, substitution *s, int count) {
  const char *at = s->pattern.bytes, *end = at + s->pattern.length, *percent;
  for (; (percent = memchr(at, '%', (size_t)(end - at))); at = percent + 2) {
    peg_evaluation_write(L, &s->decoding.evaluation, at, (size_t)(percent - at));
    write_escape(L, s, percent[1], count);
  }
  peg_evaluation_write(L, &s->decoding.evaluation, at, (size_t)(end - at));
}

// Writes what a table or a function gave for the match, which lies on top of the stack.
static void write_answer(lua_State *L, substitution *s) {
  if (lua_toboolean(L, -1))
    write_value(L, s, -1);
  else
    write_subject(L, s, s->decoding.result.start, s->decoding.result.end);
}

static int replace_rest(lua_State *L, substitution *s);

static int after_answer(lua_State *L, int status, lua_KContext context) {
  (void)status;
  substitution *s = (substitution *)context; // NOLINT(performance-no-int-to-ptr)
  write_answer(L, s);
  return replace_rest(L, s);
}

// Writes the text before the match, and what replaces the match, whose values are on the stack.
static void replace(lua_State *L, substitution *s, int count) {
  const peg_result *match = &s->decoding.result;
  peg_lua_end_found(L, &s->search, match, &s->decoding.hold);
  write_subject(L, s, s->copied, match->start);
  s->copied = match->end;
  s->count++;
  if (s->pattern.bytes) {
    write_pattern(L, s, count);
    return;
  }
  if (count == 0) {
    lua_pushlstring(L, s->decoding.evaluation.text + match->start, match->end - match->start);
    count = 1;
  }
  if (s->is_table) {
    lua_settop(L, FLOOR + 1);
    lua_gettable(L, REPLACEMENT);
  } else {
    lua_pushvalue(L, REPLACEMENT);
    lua_insert(L, FLOOR + 1);
    lua_callk(L, count, 1, (lua_KContext)s, after_answer);
  }
  write_answer(L, s);
}

static int after_values(lua_State *L, peg_evaluation *e, int count) {
  replace(L, (substitution *)e, count);
  return replace_rest(L, (substitution *)e);
}

static int push_values(lua_State *L, substitution *s) {
  peg_lua_decoding *d = &s->decoding;
  peg_lua_hold_found(L, &s->search, &d->result, &d->hold);
  if (d->decoder->output == PEG_OUTPUT_NONE) return 0;
  if (d->hold.lease) lua_replace(L, d->hold.lease = LEASE);
  const peg_node *root = d->result.nodes;
  if (peg_lua_needs_match(d)) {
    root = peg_lua_push_decoded_match(L, d, &s->search.attempt);
    lua_replace(L, d->evaluation.match = MATCH);
  }
  return peg_evaluate(L, &d->evaluation, root);
}

static int replace_rest(lua_State *L, substitution *s) {
  peg_lua_decoding *d = &s->decoding;
  peg_lua_state *state = d->decoder->grammar->state;
  while (s->count < s->most) {
    lua_settop(L, FLOOR);
    // No Lua code may run between replacements, so nothing else would notice Ctrl-C.
    if (s->count % UNPOLLED_MATCHES == UNPOLLED_MATCHES - 1 && peg_lua_interrupted(state))
      peg_lua_raise_interrupt(L);
    peg_lua_core(L, d->decoder->view);
    if (!peg_lua_decode_next(L, &s->search, &d->result, DECODER, SUBJECT)) break;
    replace(L, s, push_values(L, s));
  }
  peg_lua_stop_search(L, &s->search);
  if (s->count > 0) {
    write_subject(L, s, s->copied, s->search.attempt.request.subject.length);
    lua_pushlstring(L, d->evaluation.output.items, d->evaluation.output.count);
  } else {
    lua_pushvalue(L, SUBJECT);
  }
  lua_pushinteger(L, s->count);
  return 2;
}

int peg_lua_decoder_gsub(lua_State *L) {
  peg_lua_decoder *decoder = peg_lua_check(L, DECODER, peg_lua_decoder_type);
  peg_string subject = peg_lua_check_string(L, SUBJECT), pattern = peg_lua_to_text(L, REPLACEMENT);
  bool is_table = lua_istable(L, REPLACEMENT);
  luaL_argexpected(L, pattern.bytes || is_table || peg_lua_is_callable(L, REPLACEMENT), REPLACEMENT,
                   "string/function/table");
  lua_Integer most = luaL_optinteger(L, MOST, LUA_MAXINTEGER);
  lua_settop(L, MOST);
  luaL_checkstack(L, FLOOR + PEG_EVALUATION_SLOTS, NULL);
  bool may_yield = (peg_lua_actions_of(decoder)->calls || !pattern.bytes) && lua_isyieldable(L);
  substitution local, *s = may_yield ? lua_newuserdatauv(L, sizeof *s, 0) : &local;
  lua_settop(L, FLOOR);
  peg_lua_attempt *attempt = &s->search.attempt;
  peg_lua_aim(L, decoder, attempt);
  attempt->request.subject = subject;
  attempt->request.strict = true;
  peg_lua_start_search(&s->search, SEARCH_LEASE);
  peg_lua_open_decoding(&s->decoding, decoder, attempt, DECODER, SUBJECT);
  peg_evaluation_open(&s->decoding.evaluation, FLOOR);
  s->decoding.evaluation.finish = after_values;
  s->pattern = pattern;
  s->is_table = is_table;
  s->copied = 0;
  s->count = 0;
  s->most = most;
  return replace_rest(L, s);
}
