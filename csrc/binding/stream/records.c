// g:records and d:records.
#include <string.h>

#include "binding/stream/stream.h"

static peg_stream *own_stream(lua_State *L) {
  return lua_touserdata(L, lua_upvalueindex(PEG_STREAM_SELF));
}

// ---- Matches -----------------------------------------------------------------------------------

static int resume_match(lua_State *L, int status, lua_KContext context);

static int next_match(lua_State *L) {
  peg_stream *stream = own_stream(L);
  peg_stream_record record;
  peg_result result;
  if (!peg_stream_next(L, stream, &record, &result, resume_match)) return 0;
  peg_lua_hold hold;
  peg_lua_hold_result(L, &record.attempt, &result, &hold);
  peg_stream_detach(L, stream, &record, &result);
  peg_lua_push_match(L, &record.attempt, &result, lua_upvalueindex(PEG_STREAM_GRAMMAR),
                     PEG_STREAM_SUBJECT);
  peg_lua_end_hold(L, record.attempt.grammar->state, &hold);
  return 1;
}

static int resume_match(lua_State *L, int status, lua_KContext context) {
  (void)status, (void)context;
  peg_stream_receive(L, own_stream(L));
  return next_match(L);
}

// ---- Values ------------------------------------------------------------------------------------

typedef struct {
  peg_lua_decoding decoding;
  peg_site origin;
} step;

static int resume_values(lua_State *L, int status, lua_KContext context);

static int next_values(lua_State *L) {
  peg_stream *stream = own_stream(L);
  peg_lua_decoder *decoder = stream->decoder;
  peg_stream_record record;
  step local;
  peg_lua_core(L, decoder->view);
  if (!peg_stream_next(L, stream, &record, &local.decoding.result, resume_values)) return 0;
  peg_lua_hold_result(L, &record.attempt, &local.decoding.result, &local.decoding.hold);
  if (peg_lua_actions_of(decoder)->kinds & 1U << PEG_ACTION_FUNCTION)
    peg_stream_detach(L, stream, &record, &local.decoding.result);
  step *s = peg_lua_decoding_room(L, decoder, &local, sizeof local);
  peg_lua_decoding *d = &s->decoding;
  if (s != &local) {
    d->result = local.decoding.result;
    if (!peg_lua_hold_few(&d->result, &d->hold)) d->hold.lease = local.decoding.hold.lease;
  }
  s->origin = record.origin;
  record.attempt.request.origin = &s->origin;
  peg_lua_open_decoding(d, decoder, &record.attempt, lua_upvalueindex(PEG_STREAM_DECODER),
                        PEG_STREAM_SUBJECT);
  d->evaluation.finish = peg_lua_finish_decoding;
  return peg_lua_finish_decoding(L, &d->evaluation, peg_lua_decode(L, d, &record.attempt));
}

static int resume_values(lua_State *L, int status, lua_KContext context) {
  (void)status, (void)context;
  peg_stream_receive(L, own_stream(L));
  return next_values(L);
}

// ---- Starting ----------------------------------------------------------------------------------

enum { OWNER = 1, SOURCE, RULE };

static void check_source(lua_State *L) {
  if (lua_type(L, SOURCE) == LUA_TSTRING) {
    luaL_argcheck(L, strlen(lua_tostring(L, SOURCE)) == lua_rawlen(L, SOURCE), SOURCE,
                  "the path holds a zero byte");
  } else if (!luaL_testudata(L, SOURCE, LUA_FILEHANDLE)) {
    luaL_argexpected(L, peg_lua_is_callable(L, SOURCE), SOURCE, "path, file or function");
  }
}

static void check_model(lua_State *L, const peg_model *model) {
  if (model->context_free)
    luaL_error(L, "a grammar in ABNF cannot read a stream, since any text that is still to come "
                  "may change its match; write the record's rule in another notation");
  for (uint32_t i = 0; i < model->rule_count; i++)
    if (model->rules[i].origin == PEG_RULE_EXTERNAL)
      luaL_error(
          L, "a grammar with externals cannot read a stream, since '%s' needs the whole subject",
          peg_lua_push_string(L, model->rules[i].name));
}

// The attempt's grammar is on top of the stack. The source is the value that the loop closes.
static int start(lua_State *L, const peg_lua_attempt *attempt, peg_lua_decoder *decoder) {
  const peg_model *model = peg_lua_model(L, attempt->grammar);
  check_source(L);
  check_model(L, model);
  peg_grammar *open_ended = peg_grammar_open_ended(attempt->request.grammar);
  if (!open_ended) peg_lua_raise_out_of_memory(L);
  peg_window window = peg_window_new(lua_upvalueindex(PEG_STREAM_WINDOW), model);
  peg_stream *stream = lua_newuserdatauv(L, sizeof *stream, 0);
  *stream = (peg_stream){*attempt, decoder, open_ended, window, .phase = PEG_STREAM_OPEN};
  stream->attempt.subject = PEG_STREAM_SUBJECT;
  lua_insert(L, -2);
  lua_pushvalue(L, OWNER);
  lua_pushliteral(L, "");
  lua_getfield(L, lua_upvalueindex(1), "open_source");
  lua_pushvalue(L, SOURCE);
  lua_pushboolean(L, window.encoding == PEG_BYTES);
  lua_call(L, 2, 1);
  lua_copy(L, -1, SOURCE);
  lua_pushcclosure(L, decoder ? next_values : next_match, PEG_STREAM_UPVALUES);
  lua_pushnil(L);
  lua_pushnil(L);
  lua_pushvalue(L, SOURCE);
  return 4;
}

static int grammar_records(lua_State *L) {
  peg_lua_attempt attempt = {.request.output = PEG_OUTPUT_TREE,
                             .grammar = peg_lua_check(L, OWNER, peg_lua_grammar_type)};
  lua_settop(L, RULE);
  attempt.request.rule = peg_lua_check_rule(L, &attempt.grammar, RULE);
  attempt.request.grammar = peg_lua_core(L, attempt.grammar);
  lua_pushvalue(L, OWNER);
  return start(L, &attempt, NULL);
}

static int decoder_records(lua_State *L) {
  peg_lua_attempt attempt;
  peg_lua_decoder *decoder = peg_lua_check(L, OWNER, peg_lua_decoder_type);
  peg_lua_aim(L, decoder, &attempt);
  lua_settop(L, SOURCE);
  peg_lua_push_decoder_grammar(L, OWNER);
  return start(L, &attempt, decoder);
}

// Each has the table peg.core as its upvalue.
static void add_method(lua_State *L, const char *table, lua_CFunction records) {
  luaL_getsubtable(L, -1, table);
  lua_pushvalue(L, -2);
  lua_pushcclosure(L, records, 1);
  lua_setfield(L, -2, "records");
  lua_pop(L, 1);
}

void peg_lua_open_records(lua_State *L) {
  add_method(L, "grammar_methods", grammar_records);
  add_method(L, "decoder_methods", decoder_records);
}
