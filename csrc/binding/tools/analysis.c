// The core's sets of characters and its analysis of graphs, for lua/peg/explore.
#include "analysis/graph.h"
#include "binding/base/error.h"
#include "binding/base/state.h"
#include "binding/tools/tools.h"
#include "text/charset.h"
#include "text/unicode.h"

// ---- Work in an arena --------------------------------------------------------------------------

typedef struct {
  lua_State *L;
  peg_lua_work *work;
  peg_arena arena;
  int results;
} session;

static void do_work(void *data) {
  session *s = data;
  s->results = s->work(s->L, &s->arena);
}

static int try_work(lua_State *L) {
  session *s = lua_touserdata(L, -1);
  lua_pop(L, 1);
  peg_error error;
  if (!peg_try(s->arena.trap, &error, do_work, s)) peg_lua_raise_out_of_memory(L);
  return s->results;
}

// The collector waits meanwhile, since a finalizer could free a model that is being read.
int peg_lua_work_in_arena(lua_State *L, peg_lua_work *work) {
  peg_trap trap;
  session s = {L, work, .arena = {&peg_lua_get_state(L)->allocator, .trap = &trap}};
  lua_pushcfunction(L, try_work);
  lua_insert(L, 1);
  lua_pushlightuserdata(L, &s);
  bool collecting = lua_gc(L, LUA_GCISRUNNING) == 1;
  if (collecting) lua_gc(L, LUA_GCSTOP);
  int status = lua_pcall(L, lua_gettop(L) - 1, LUA_MULTRET, 0);
  peg_arena_free(&s.arena);
  if (collecting) lua_gc(L, LUA_GCRESTART);
  return status == LUA_OK ? lua_gettop(L) : lua_error(L);
}

// The item of the array on top of the stack, which must lie from 0 to `most`.
static uint32_t check_item(lua_State *L, lua_Integer index, uint32_t most) {
  lua_rawgeti(L, -1, index);
  lua_Integer item = lua_isinteger(L, -1) ? lua_tointeger(L, -1) : -1;
  luaL_argcheck(L, item >= 0 && item <= most, 1, "item out of range");
  lua_pop(L, 1);
  return (uint32_t)item;
}

static uint32_t check_length(lua_State *L, int index) {
  luaL_checktype(L, index, LUA_TTABLE);
  luaL_argcheck(L, lua_rawlen(L, index) <= INT32_MAX, 1, "array too long");
  return (uint32_t)lua_rawlen(L, index);
}

// ---- Sets --------------------------------------------------------------------------------------

void peg_lua_push_charset(lua_State *L, peg_charset set) {
  lua_createtable(L, 2 * (int)set.count, 0);
  for (lua_Integer i = 0; i < set.count; i++) {
    lua_pushinteger(L, set.ranges[i].first);
    lua_rawseti(L, -2, 2 * i + 1);
    lua_pushinteger(L, set.ranges[i].last);
    lua_rawseti(L, -2, 2 * i + 2);
  }
}

// The union of the sets in the array at `arg`.
static peg_charset check_union(lua_State *L, peg_arena *arena, int arg) {
  PEG_LIST(peg_range) ranges = {0};
  for (uint32_t i = 1, count = check_length(L, arg); i <= count; i++, lua_pop(L, 1)) {
    lua_rawgeti(L, arg, i);
    for (uint32_t k = 1, length = check_length(L, -1); k < length; k += 2) {
      peg_range range = {check_item(L, k, PEG_ILL_FORMED), check_item(L, k + 1, PEG_ILL_FORMED)};
      if (range.first <= range.last) PEG_PUSH(arena, ranges, range);
    }
  }
  return peg_charset_of(ranges.items, ranges.count);
}

// (sets, others) gives what is in one of the sets and in none of the others.
static int combine(lua_State *L, peg_arena *arena) {
  peg_charset set = check_union(L, arena, 1);
  peg_lua_push_charset(L, peg_charset_subtract(arena, set, check_union(L, arena, 2)));
  return 1;
}

// (sets, unicode) gives their members in every case.
static int fold(lua_State *L, peg_arena *arena) {
  peg_fold kind = lua_toboolean(L, 2) ? PEG_FOLD_UNICODE : PEG_FOLD_ASCII;
  peg_lua_push_charset(L, peg_unicode_fold(arena, check_union(L, arena, 1), kind));
  return 1;
}

// ---- Graphs ------------------------------------------------------------------------------------

// (graph), an array of the vertices that each one leads to, gives the vertices with each after
// those, and for each that lies on a cycle a vertex that names its component.
static int find_components(lua_State *L, peg_arena *arena) {
  uint32_t count = check_length(L, 1);
  peg_edges *graph = PEG_NEW(arena, peg_edges, count);
  for (uint32_t i = 0; i < count; i++, lua_pop(L, 1)) {
    lua_rawgeti(L, 1, i + 1);
    for (uint32_t k = 1, length = check_length(L, -1); k <= length; k++) {
      uint32_t next = check_item(L, k, count);
      if (next > 0) PEG_PUSH(arena, graph[i], next - 1);
    }
  }
  peg_components found = peg_graph_components(arena, graph, count);
  lua_createtable(L, (int)count, 0);
  lua_newtable(L);
  for (uint32_t i = 0; i < count; i++) {
    lua_pushinteger(L, found.order[i] + 1);
    lua_rawseti(L, -3, i + 1);
    if (!found.cyclic[i]) continue;
    lua_pushinteger(L, found.component[i] + 1);
    lua_rawseti(L, -2, i + 1);
  }
  return 2;
}

static int call_combine(lua_State *L) {
  return peg_lua_work_in_arena(L, combine);
}

static int call_fold(lua_State *L) {
  return peg_lua_work_in_arena(L, fold);
}

static int call_components(lua_State *L) {
  return peg_lua_work_in_arena(L, find_components);
}

void peg_lua_open_analysis(lua_State *L) {
  static const luaL_Reg functions[] = {{"combine_sets", call_combine},
                                       {"fold_sets", call_fold},
                                       {"components", call_components},
                                       {NULL, NULL}};
  luaL_setfuncs(L, functions, 0);
}
