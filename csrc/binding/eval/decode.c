// The methods of decoders, but for gsub.
#include "binding/eval/decoder.h"

enum { DECODER = 1, SUBJECT, INIT };

static void check_subject(lua_State *L, peg_lua_attempt *attempt, int init, peg_lua_need need) {
  peg_lua_check_subject(L, attempt, init, need);
  luaL_checkstack(L, LUA_MINSTACK, NULL);
}

static inline peg_lua_decoder *check_call(lua_State *L, peg_lua_attempt *attempt, int init,
                                          peg_lua_need need) {
  peg_lua_decoder *decoder = peg_lua_check(L, DECODER, peg_lua_decoder_type);
  peg_lua_aim(L, decoder, attempt);
  peg_string *subject = &attempt->request.subject;
  if (lua_gettop(L) == SUBJECT && lua_type(L, SUBJECT) == LUA_TSTRING)
    subject->bytes = lua_tolstring(L, SUBJECT, &subject->length);
  else
    check_subject(L, attempt, init, need);
  return decoder;
}

// ---- One attempt -------------------------------------------------------------------------------

// Pushes the values and returns their number, or gives 0 and the status.
static inline int decode(lua_State *L, peg_lua_decoder *decoder, const peg_lua_attempt *attempt,
                         peg_status *status) {
  peg_lua_decoding local, *d = peg_lua_decoding_room(L, decoder, &local, sizeof local);
  *status = peg_lua_run(L, attempt, &d->result);
  if (*status != PEG_OK) return 0;
  peg_lua_hold_result(L, attempt, &d->result, &d->hold);
  peg_lua_open_decoding(d, decoder, attempt, DECODER, SUBJECT);
  d->evaluation.finish = peg_lua_finish_decoding;
  return peg_lua_finish_decoding(L, &d->evaluation, peg_lua_decode(L, d, attempt));
}

static int decode_whole(lua_State *L, peg_lua_decoder *decoder, peg_lua_attempt *attempt) {
  attempt->request.whole = true;
  peg_status status;
  int count = decode(L, decoder, attempt, &status);
  if (count > 0) return count;
  peg_lua_release(attempt);
  peg_lua_push_decoding_failure(L, *attempt, status, DECODER, SUBJECT);
  lua_pushnil(L);
  lua_insert(L, -2);
  return 2;
}

static int parse(lua_State *L) {
  peg_lua_attempt attempt;
  peg_lua_decoder *decoder = check_call(L, &attempt, 0, PEG_NEEDS_ALL);
  return decode_whole(L, decoder, &attempt);
}

static int parse_file(lua_State *L) {
  peg_lua_decoder *decoder = peg_lua_check(L, DECODER, peg_lua_decoder_type);
  peg_lua_check_string(L, SUBJECT);
  peg_lua_attempt attempt;
  peg_lua_aim(L, decoder, &attempt);
  return peg_lua_check_file(L, &attempt) ? decode_whole(L, decoder, &attempt) : 2;
}

// Raises unless the attempt's error is a plain mismatch.
static void raise_unless_mismatch(lua_State *L, const peg_lua_attempt *attempt, peg_status status) {
  peg_lua_push_decoding_failure(L, *attempt, status, DECODER, SUBJECT);
  lua_getfield(L, -1, "kind");
  bool is_mismatch = strcmp(lua_tostring(L, -1), "mismatch") == 0;
  lua_pop(L, 1);
  if (!is_mismatch) peg_lua_throw(L);
}

static int match(lua_State *L) {
  peg_lua_attempt attempt;
  peg_lua_decoder *decoder = check_call(L, &attempt, INIT, PEG_NEEDS_PREFIX);
  peg_status status;
  int count = decode(L, decoder, &attempt, &status);
  if (count > 0) return count;
  bool is_plain = status == PEG_MISMATCH &&
                  (attempt.unit || attempt.past_end ||
                   !peg_met_ill_formed(decoder->grammar->state->matcher, &attempt.request));
  peg_lua_release(&attempt);
  if (!is_plain) raise_unless_mismatch(L, &attempt, status);
  lua_pushnil(L);
  return 1;
}

// ---- Searching ---------------------------------------------------------------------------------

typedef struct {
  peg_lua_decoding decoding;
  peg_lua_search *search;
} step;

// Pushes the values of the next match and returns their number, or -1 if there is none.
static inline int take_step(lua_State *L, step *s, peg_lua_decoder *decoder, int index,
                            int subject) {
  peg_lua_decoding *d = &s->decoding;
  if (!peg_lua_decode_next(L, s->search, &d->result, index, subject)) return -1;
  peg_lua_hold_found(L, s->search, &d->result, &d->hold);
  peg_lua_open_decoding(d, decoder, &s->search->attempt, index, subject);
  return peg_lua_decode(L, d, &s->search->attempt);
}

static int finish_find(lua_State *L, peg_evaluation *e, int count) {
  step *s = (step *)e;
  const peg_result *result = &s->decoding.result;
  luaL_checkstack(L, LUA_MINSTACK, NULL);
  peg_lua_end_found(L, s->search, result, &s->decoding.hold);
  peg_lua_stop_search(L, s->search);
  lua_pushinteger(L, (lua_Integer)peg_lua_position(&s->search->attempt, result->start) + 1);
  lua_pushinteger(L, peg_lua_position(&s->search->attempt, result->end));
  lua_rotate(L, -count - 2, 2);
  return count + 2;
}

static int find(lua_State *L) {
  struct {
    step step;
    peg_lua_search search;
  } local, *self;
  peg_lua_decoder *decoder = check_call(L, &local.search.attempt, INIT, PEG_NEEDS_FIRST_MATCH);
  self = peg_lua_decoding_room(L, decoder, &local, sizeof local);
  if (self != &local) self->search.attempt = local.search.attempt;
  self->search.attempt.request.strict = true;
  lua_pushnil(L);
  peg_lua_start_search(&self->search, lua_gettop(L));
  self->step.search = &self->search;
  self->step.decoding.evaluation.finish = finish_find;
  int count = take_step(L, &self->step, decoder, DECODER, SUBJECT);
  if (count >= 0) return finish_find(L, &self->step.decoding.evaluation, count);
  lua_pushnil(L);
  return 1;
}

// The upvalues of gmatch's iterator, after the decoder and the subject.
enum { CARRIER = SUBJECT + 1, LEASE, ITERATOR };

typedef struct {
  peg_lua_search search;
  peg_lua_decoder *decoder;
} iterator;

static inline int finish_step(lua_State *L, peg_evaluation *e, int count) {
  step *s = (step *)e;
  peg_lua_end_found(L, s->search, &s->decoding.result, &s->decoding.hold);
  return peg_lua_or_text(L, &s->decoding, count);
}

static int next_values(lua_State *L) {
  iterator *self = lua_touserdata(L, lua_upvalueindex(ITERATOR));
  step local, *s = peg_lua_decoding_room(L, self->decoder, &local, sizeof local);
  s->search = &self->search;
  s->decoding.evaluation.finish = finish_step;
  peg_lua_core(L, self->decoder->view);
  int count = take_step(L, s, self->decoder, lua_upvalueindex(DECODER), lua_upvalueindex(SUBJECT));
  return count < 0 ? 0 : finish_step(L, &s->decoding.evaluation, count);
}

static int gmatch(lua_State *L) {
  peg_lua_attempt attempt;
  peg_lua_decoder *decoder = check_call(L, &attempt, INIT, PEG_NEEDS_ALL);
  attempt.request.strict = true;
  lua_pushvalue(L, DECODER);
  lua_pushvalue(L, SUBJECT);
  lua_pushvalue(L, attempt.unit ? attempt.carrier : SUBJECT);
  lua_pushnil(L);
  iterator *self = lua_newuserdatauv(L, sizeof *self, 0);
  *self = (iterator){.search.attempt = attempt, .decoder = decoder};
  self->search.attempt.subject = lua_upvalueindex(SUBJECT);
  peg_lua_start_search(&self->search, lua_upvalueindex(LEASE));
  lua_pushcclosure(L, next_values, ITERATOR);
  return 1;
}

void peg_lua_open_decoders(lua_State *L) {
  static const luaL_Reg methods[] = {
      {"parse", parse},   {"parse_file", parse_file},     {"match", match}, {"find", find},
      {"gmatch", gmatch}, {"gsub", peg_lua_decoder_gsub}, {NULL, NULL}};
  peg_lua_open_decoder_type(L, methods);
}
