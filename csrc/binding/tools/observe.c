// Collects the rule attempts of a match in bounded memory, for g:trace and g:profile.
//
// Both leave out the rules that a notation supplies, which a reader takes for terminals.
#include <string.h>

#include "binding/match/attempt.h"
#include "binding/tools/tools.h"

enum { MAX_TRACED = 50000 }; // attempts

// What every observer starts with.
typedef struct {
  peg_lua_attempt attempt;
  const peg_model *model;
  bool restarted;
} observation;

static void check_observation(lua_State *L, observation *o) {
  peg_lua_check_attempt(L, &o->attempt, 3, 0, PEG_NEEDS_ALL);
  o->model = peg_grammar_model(o->attempt.request.grammar);
}

static bool is_hidden(const observation *o, uint32_t rule) {
  return o->model->rules[rule].origin == PEG_RULE_BUILTIN && rule != o->attempt.request.rule;
}

// The observer must not call Lua, since the matcher is the shared one.
static peg_status observe(lua_State *L, observation *o, peg_observer *observer) {
  peg_lua_state *state = o->attempt.grammar->state;
  peg_matcher *matcher = peg_lua_matcher(L, state);
  peg_lua_core(L, o->attempt.grammar);
  peg_result result;
  peg_lua_host host;
  peg_lua_begin_hosting(L, &o->attempt, &host);
  peg_status status = peg_observe(matcher, &o->attempt.request, observer, o, &result);
  peg_lua_end_hosting(&host);
  peg_lua_release(&o->attempt);
  return status;
}

static bool has_finished(peg_status status) {
  return status == PEG_OK || status == PEG_MISMATCH;
}

// Gives nothing for a grammar that cannot be observed, and otherwise nil and the limit.
static int return_unfinished(lua_State *L, const observation *o, peg_status status) {
  return status == PEG_BAD_GRAMMAR ? 0 : peg_lua_return_failure(L, &o->attempt, status);
}

static void push_entry(lua_State *L, const observation *o, uint32_t rule) {
  lua_createtable(L, 0, 5);
  peg_lua_core(L, o->attempt.grammar);
  peg_lua_push_string(L, o->model->rules[rule].name);
  lua_setfield(L, -2, "rule");
}

// ---- Traces ------------------------------------------------------------------------------------

typedef struct {
  uint32_t rule, parent, depth;
  uint32_t start, end; // the end is PEG_NONE for a failure
} record;

typedef struct {
  observation observation;
  uint64_t total;
  uint32_t count;
  uint32_t open;   // the innermost record that has not ended, or PEG_NONE
  uint64_t unkept; // attempts inside that one which have not ended and found no room
  record *records;
} tracer;

static void enter_record(tracer *t, uint32_t rule, uint32_t position) {
  t->total++;
  if (t->count == MAX_TRACED) {
    t->unkept++;
    return;
  }
  uint32_t depth = t->open == PEG_NONE ? 0 : t->records[t->open].depth + 1;
  t->records[t->count] = (record){rule, t->open, depth, position, PEG_NONE};
  t->open = t->count++;
}

static void leave_record(tracer *t, uint32_t end) {
  if (t->unkept > 0) {
    t->unkept--;
    return;
  }
  t->records[t->open].end = end;
  t->open = t->records[t->open].parent;
}

static bool trace_event(void *context, peg_event event, uint32_t rule, uint32_t position) {
  tracer *t = context;
  if (event == PEG_EVENT_RESTART) {
    *t = (tracer){t->observation, .open = PEG_NONE, .records = t->records};
    t->observation.restarted = true;
  } else if (is_hidden(&t->observation, rule)) {
    return true;
  } else if (event == PEG_EVENT_ENTER) {
    enter_record(t, rule, position);
  } else {
    leave_record(t, event == PEG_EVENT_SUCCEED ? position : PEG_NONE);
  }
  return true;
}

static void push_record(lua_State *L, const observation *o, const record *r) {
  bool matched = r->end != PEG_NONE;
  push_entry(L, o, r->rule);
  peg_lua_set_integer(L, "depth", r->depth);
  peg_lua_set_integer(L, "start", (lua_Integer)peg_lua_position(&o->attempt, r->start) + 1);
  peg_lua_set_integer(L, "stop", peg_lua_position(&o->attempt, matched ? r->end : r->start));
  lua_pushboolean(L, matched);
  lua_setfield(L, -2, "matched");
}

// (grammar, subject, rule) gives the first attempts, whether it memoised, and the count of all.
static int trace(lua_State *L) {
  tracer t = {.open = PEG_NONE};
  check_observation(L, &t.observation);
  t.records = lua_newuserdatauv(L, MAX_TRACED * sizeof *t.records, 0);
  peg_status status = observe(L, &t.observation, trace_event);
  if (!has_finished(status)) return return_unfinished(L, &t.observation, status);
  lua_createtable(L, (int)t.count, 0);
  for (uint32_t i = 0; i < t.count; i++) {
    push_record(L, &t.observation, &t.records[i]);
    lua_rawseti(L, -2, i + 1);
  }
  lua_pushboolean(L, t.observation.restarted);
  lua_pushinteger(L, (lua_Integer)t.total);
  return 3;
}

// ---- Profiles ----------------------------------------------------------------------------------

typedef struct {
  lua_Integer attempts, successes, repeats; // an attempt that a commit cuts short reports no end
  uint8_t *tried;                           // a bit for each position
  size_t size;
} tally;

typedef struct {
  observation observation;
  const peg_allocator *allocator;
  size_t allowance; // the bytes that the tallies may still take
  peg_status shortage;
  uint32_t rule_count;
  tally *tallies;
} profiler;

static bool make_room(profiler *p, tally *t, size_t byte) {
  size_t size = byte + byte / 2 + 16;
  if (size - t->size > p->allowance) {
    p->shortage = PEG_OVER_MEMORY;
    return false;
  }
  uint8_t *tried = p->allocator->resize(p->allocator->context, t->tried, t->size, size);
  if (!tried) {
    p->shortage = PEG_OUT_OF_MEMORY;
    return false;
  }
  memset(tried + t->size, 0, size - t->size);
  p->allowance -= size - t->size;
  t->tried = tried;
  t->size = size;
  return true;
}

static bool count_attempt(profiler *p, tally *t, uint32_t position) {
  size_t byte = position / 8;
  if (byte >= t->size && !make_room(p, t, byte)) return false;
  uint8_t bit = (uint8_t)(1U << position % 8);
  t->attempts++;
  t->repeats += (t->tried[byte] & bit) != 0;
  t->tried[byte] |= bit;
  return true;
}

static void free_positions(profiler *p) {
  for (uint32_t i = 0; i < p->rule_count; i++) {
    tally *t = &p->tallies[i];
    if (t->tried) p->allocator->resize(p->allocator->context, t->tried, t->size, 0);
    p->allowance += t->size;
  }
}

static bool profile_event(void *context, peg_event event, uint32_t rule, uint32_t position) {
  profiler *p = context;
  if (event == PEG_EVENT_RESTART) {
    free_positions(p);
    memset(p->tallies, 0, p->rule_count * sizeof *p->tallies);
    p->observation.restarted = true;
    return true;
  }
  if (is_hidden(&p->observation, rule)) return true;
  if (event == PEG_EVENT_ENTER) return count_attempt(p, &p->tallies[rule], position);
  p->tallies[rule].successes += event == PEG_EVENT_SUCCEED;
  return true;
}

static void push_tallies(lua_State *L, const profiler *p) {
  lua_newtable(L);
  lua_Integer count = 0;
  for (uint32_t i = 0; i < p->rule_count; i++) {
    const tally *t = &p->tallies[i];
    if (t->attempts == 0) continue;
    push_entry(L, &p->observation, i);
    peg_lua_set_integer(L, "attempts", t->attempts);
    peg_lua_set_integer(L, "failures", t->attempts - t->successes);
    peg_lua_set_integer(L, "repeats", t->repeats);
    lua_rawseti(L, -2, ++count);
  }
}

// (grammar, subject, rule) gives the counts of each rule that was tried, and whether it memoised.
static int profile(lua_State *L) {
  profiler p = {.shortage = PEG_OK};
  check_observation(L, &p.observation);
  const peg_lua_attempt *attempt = &p.observation.attempt;
  p.allocator = &attempt->grammar->state->allocator;
  p.allowance = peg_grammar_options(attempt->request.grammar)->max_memory;
  if (p.allowance == 0) p.allowance = PEG_DEFAULT_MAX_MEMORY;
  p.rule_count = p.observation.model->rule_count;
  p.tallies = lua_newuserdatauv(L, p.rule_count * sizeof *p.tallies, 0);
  memset(p.tallies, 0, p.rule_count * sizeof *p.tallies);
  peg_status status = observe(L, &p.observation, profile_event);
  free_positions(&p);
  if (p.shortage != PEG_OK) status = p.shortage;
  if (!has_finished(status)) return return_unfinished(L, &p.observation, status);
  push_tallies(L, &p);
  lua_pushboolean(L, p.observation.restarted);
  return 2;
}

void peg_lua_open_observe(lua_State *L) {
  static const luaL_Reg functions[] = {{"trace", trace}, {"profile", profile}, {NULL, NULL}};
  luaL_setfuncs(L, functions, 0);
}
