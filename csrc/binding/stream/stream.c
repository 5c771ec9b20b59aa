// Finds the next record of a stream, reading as much as that takes, or says why there is none.
#include "binding/stream/stream.h"

#include "binding/base/error.h"

#define SOURCE lua_upvalueindex(PEG_STREAM_SOURCE)

static size_t waiting_bytes(const peg_stream *stream) {
  return stream->window.text.length - stream->window.start;
}

static size_t longest_record(lua_State *L, const peg_stream *stream) {
  size_t limit = peg_grammar_options(peg_lua_core(L, stream->attempt.grammar))->max_memory;
  if (limit == 0) return PEG_DEFAULT_MAX_MEMORY;
  return limit < PEG_MAX_SUBJECT ? limit : PEG_MAX_SUBJECT;
}

static void push_method(lua_State *L, const char *name) {
  lua_getfield(L, SOURCE, name);
  lua_pushvalue(L, SOURCE);
}

static void finish(lua_State *L, peg_stream *stream) {
  stream->phase = PEG_STREAM_OVER;
  push_method(L, "close");
  lua_call(L, 1, 0);
}

// ---- Reading -----------------------------------------------------------------------------------

void peg_stream_receive(lua_State *L, peg_stream *stream) {
  stream->turns++;
  if (stream->phase != PEG_STREAM_OPEN) return;
  if (lua_type(L, -1) == LUA_TSTRING)
    peg_window_extend(L, &stream->window);
  else if (lua_getfield(L, SOURCE, "fault") == LUA_TNIL)
    stream->phase = PEG_STREAM_COMPLETE;
  else
    stream->phase = PEG_STREAM_BROKEN;
}

// The source learns which record is undecided and how long it is, to choose how much to read.
static void read_more(lua_State *L, peg_stream *stream, size_t waiting, lua_KFunction resume) {
  lua_settop(L, 0);
  push_method(L, "read");
  lua_pushinteger(L, (lua_Integer)stream->window.origin.offset + (lua_Integer)stream->window.start);
  lua_pushinteger(L, (lua_Integer)waiting);
  lua_pushinteger(L, (lua_Integer)longest_record(L, stream));
  lua_callk(L, 4, 1, 0, resume);
  peg_stream_receive(L, stream);
}

// ---- Errors ------------------------------------------------------------------------------------

static lua_Integer integer_field(lua_State *L, const char *name) {
  lua_getfield(L, -1, name);
  lua_Integer value = lua_tointeger(L, -1);
  lua_pop(L, 1);
  return value;
}

// Raises the error on top of the stack, which lies below its table of fields. Its place, which is
// in the record's subject, becomes one in the stream.
static noreturn void raise_in_stream(lua_State *L, peg_stream *stream,
                                     const peg_stream_record *record) {
  peg_location place = {(uint32_t)integer_field(L, "position") - 1,
                        (uint32_t)integer_field(L, "line"), (uint32_t)integer_field(L, "column")};
  peg_site site = peg_site_after(&record->origin, place);
  peg_lua_set_integer(L, "position", (lua_Integer)site.offset + 1);
  peg_lua_set_integer(L, "line", (lua_Integer)site.line);
  peg_lua_set_integer(L, "column", (lua_Integer)site.column);
  lua_getfield(L, SOURCE, "name");
  lua_setfield(L, -2, "name");
  peg_lua_finish_error(L, 0);
  finish(L, stream);
  peg_lua_throw(L);
}

// The same for an error that has no place yet.
static noreturn void raise_at(lua_State *L, peg_stream *stream, const peg_stream_record *record,
                              size_t offset) {
  peg_lua_set_place(L, record->attempt.request.subject, stream->window.encoding, NULL,
                    (uint32_t)offset);
  raise_in_stream(L, stream, record);
}

static noreturn void raise_fault(lua_State *L, peg_stream *stream,
                                 const peg_stream_record *record) {
  lua_getfield(L, SOURCE, "kind");
  const char *kind = lua_tostring(L, -1);
  lua_getfield(L, SOURCE, "fault");
  peg_lua_push_error(L, kind);
  raise_at(L, stream, record, record->attempt.request.subject.length);
}

static noreturn void raise_endless(lua_State *L, peg_stream *stream,
                                   const peg_stream_record *record) {
  lua_pushfstring(L, "the record that starts here is longer than max_memory allows (%I bytes)",
                  (lua_Integer)longest_record(L, stream));
  peg_lua_push_error(L, "limit");
  raise_at(L, stream, record, record->attempt.request.start);
}

static noreturn void raise_limit(lua_State *L, peg_stream *stream, const peg_stream_record *record,
                                 peg_status status) {
  peg_lua_push_failure(L, &record->attempt, status);
  lua_getiuservalue(L, -1, PEG_LUA_ERROR_FIELDS);
  raise_at(L, stream, record, record->attempt.request.start);
}

// These two push an error and its table of fields.

static void push_empty_record(lua_State *L, const peg_stream *stream, const peg_request *request) {
  uint32_t start = (uint32_t)request->start;
  peg_character_name found = peg_name_character(request->subject, stream->window.encoding, start);
  const peg_rule *rule = &peg_lua_model(L, stream->attempt.grammar)->rules[request->rule];
  lua_pushfstring(L, "a record cannot be empty, but the rule matches nothing at %s", found.quoted);
  peg_lua_push_error(L, "mismatch");
  lua_pushstring(L, found.quoted);
  lua_setfield(L, -2, "found");
  lua_newtable(L);
  lua_setfield(L, -2, "expected");
  lua_pushboolean(L, false);
  lua_setfield(L, -2, "incomplete");
  peg_lua_push_string(L, rule->name);
  lua_setfield(L, -2, "rule");
  peg_lua_set_place(L, request->subject, stream->window.encoding, NULL, start);
}

static void push_mismatch(lua_State *L, peg_stream *stream, peg_stream_record *record) {
  record->attempt.request.grammar = peg_lua_core(L, record->attempt.grammar);
  peg_lua_push_failure(L, &record->attempt, PEG_MISMATCH);
  peg_lua_settle_error(L, &record->attempt);
  bool has_place = integer_field(L, "position") > 0;
  lua_getiuservalue(L, -1, PEG_LUA_ERROR_FIELDS);
  if (!has_place) raise_at(L, stream, record, record->attempt.request.start);
}

static bool awaits_line(const peg_stream *stream) {
  return stream->failure && stream->phase == PEG_STREAM_OPEN &&
         !peg_window_shows_line(&stream->window, stream->failure - 1);
}

// Raises for a mismatch or an empty record, unless the rest of its line is still to be read.
static void refuse(lua_State *L, peg_stream *stream, peg_stream_record *record, bool is_empty) {
  if (is_empty)
    push_empty_record(L, stream, &record->attempt.request);
  else
    push_mismatch(L, stream, record);
  stream->failure = record->origin.offset + (uint64_t)integer_field(L, "position");
  if (!awaits_line(stream)) raise_in_stream(L, stream, record);
}

// ---- Records -----------------------------------------------------------------------------------

static inline peg_status try_record(lua_State *L, peg_stream *stream, peg_stream_record *record,
                                    peg_result *result) {
  lua_settop(L, 0);
  lua_pushvalue(L, lua_upvalueindex(PEG_STREAM_WINDOW));
  peg_request *request = &record->attempt.request;
  record->attempt = stream->attempt;
  record->origin = stream->window.origin;
  request->origin = &record->origin;
  request->subject = stream->window.text;
  request->start = stream->window.start;
  if (waiting_bytes(stream) == 0) return PEG_UNDECIDED;
  if (stream->phase != PEG_STREAM_COMPLETE) request->grammar = stream->open_ended;
  uint64_t turn = ++stream->turns;
  peg_status status = peg_lua_run(L, &record->attempt, result);
  if (stream->turns != turn) luaL_error(L, "attempt to resume a stream that is running");
  return status;
}

bool peg_stream_next(lua_State *L, peg_stream *stream, peg_stream_record *record,
                     peg_result *result, lua_KFunction resume) {
  while (stream->phase != PEG_STREAM_OVER) {
    if (awaits_line(stream)) {
      read_more(L, stream, 0, resume);
      continue;
    }
    peg_status status = try_record(L, stream, record, result);
    if (status == PEG_OK && result->end > result->start) {
      stream->window.start = result->end;
      return true;
    }
    peg_lua_release(&record->attempt);
    lua_pushvalue(L, lua_upvalueindex(PEG_STREAM_GRAMMAR));
    lua_insert(L, 1); // where errors expect it, below the subject
    if (status == PEG_OK || status == PEG_MISMATCH)
      refuse(L, stream, record, status == PEG_OK);
    else if (status != PEG_UNDECIDED)
      raise_limit(L, stream, record, status);
    else if (stream->phase == PEG_STREAM_COMPLETE)
      finish(L, stream);
    else if (stream->phase == PEG_STREAM_BROKEN)
      raise_fault(L, stream, record);
    else if (waiting_bytes(stream) > longest_record(L, stream))
      raise_endless(L, stream, record);
    else
      read_more(L, stream, waiting_bytes(stream), resume);
  }
  return false;
}

// A CR at the record's end needs the next byte, to tell whether it ends a line.
void peg_stream_detach(lua_State *L, peg_stream *stream, peg_stream_record *record,
                       peg_result *result) {
  peg_request *request = &record->attempt.request;
  uint32_t start = result->start;
  size_t length = result->end - start + (result->end < request->subject.length);
  record->origin = peg_window_locate(&stream->window, start);
  request->subject =
      (peg_string){lua_pushlstring(L, request->subject.bytes + start, length), length};
  lua_replace(L, PEG_STREAM_SUBJECT);
  peg_node *nodes = (peg_node *)result->nodes;
  for (size_t i = 0; i < result->node_count; i++) {
    nodes[i].start -= start;
    nodes[i].end -= start;
  }
  result->start = 0;
  result->end -= start;
}
