// The core's sets of characters and its analysis of graphs, for lua/peg/explore.
#include "binding/base/error.h"
#include "binding/base/state.h"
#include "binding/tools/tools.h"

typedef struct {
  peg_lua_work *work;
  peg_workspace *space;
} job;

static int do_job(lua_State *L) {
  const job *j = lua_touserdata(L, -1);
  lua_pop(L, 1);
  return j->work(L, j->space);
}

// The collector waits meanwhile, since a finalizer could free a model that is being read.
int peg_lua_with_workspace(lua_State *L, peg_lua_work *work) {
  job j = {work, peg_workspace_new(&peg_lua_get_state(L)->allocator)};
  if (!j.space) peg_lua_raise_out_of_memory(L);
  lua_pushcfunction(L, do_job);
  lua_insert(L, 1);
  lua_pushlightuserdata(L, &j);
  bool collecting = lua_gc(L, LUA_GCISRUNNING) == 1;
  if (collecting) lua_gc(L, LUA_GCSTOP);
  int status = lua_pcall(L, lua_gettop(L) - 1, LUA_MULTRET, 0);
  peg_workspace_free(j.space);
  if (collecting) lua_gc(L, LUA_GCRESTART);
  return status == LUA_OK ? lua_gettop(L) : lua_error(L);
}

// The item of the array on top of the stack, which must lie from `least` to `most`.
static uint32_t check_item(lua_State *L, lua_Integer index, uint32_t least, uint32_t most) {
  lua_rawgeti(L, -1, index);
  lua_Integer item = lua_isinteger(L, -1) ? lua_tointeger(L, -1) : -1;
  luaL_argcheck(L, item >= least && item <= most, 1, "item out of range");
  lua_pop(L, 1);
  return (uint32_t)item;
}

static uint32_t check_length(lua_State *L, int index) {
  luaL_checktype(L, index, LUA_TTABLE);
  luaL_argcheck(L, lua_rawlen(L, index) <= INT32_MAX, 1, "array too long");
  return (uint32_t)lua_rawlen(L, index);
}

// Pushes room for as many items as the arrays in the array at `arg` hold.
static void *push_room(lua_State *L, int arg, size_t item_size) {
  size_t total = 0;
  for (uint32_t i = 1, count = check_length(L, arg); i <= count; i++, lua_pop(L, 1)) {
    lua_rawgeti(L, arg, i);
    total += check_length(L, -1);
    luaL_argcheck(L, total <= INT32_MAX / item_size, arg, "arrays too long");
  }
  return lua_newuserdatauv(L, total * item_size, 0);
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

// The ranges of the sets in the array at `arg`, in a userdata that it pushes.
static peg_range *check_ranges(lua_State *L, int arg, uint32_t *total) {
  peg_range *ranges = push_room(L, arg, sizeof *ranges / 2);
  for (uint32_t i = 1, count = check_length(L, arg); i <= count; i++, lua_pop(L, 1)) {
    lua_rawgeti(L, arg, i);
    for (uint32_t k = 1, length = check_length(L, -1); k < length; k += 2) {
      uint32_t first = check_item(L, k, 0, PEG_ILL_FORMED);
      ranges[(*total)++] = (peg_range){first, check_item(L, k + 1, first, PEG_ILL_FORMED)};
    }
  }
  return ranges;
}

// (sets, others [, fold]) gives what is in one of the sets, in the cases of "ascii" or "unicode",
// and in none of the others.
static int make_set(lua_State *L, peg_workspace *space) {
  static const char *const folds[] = {"none", "ascii", "unicode", NULL};
  peg_set_recipe recipe = {.fold = (peg_fold)luaL_checkoption(L, 3, "none", folds)};
  recipe.members = check_ranges(L, 1, &recipe.member_count);
  recipe.excluded = check_ranges(L, 2, &recipe.excluded_count);
  peg_charset set;
  if (!peg_make_set(space, &recipe, &set)) peg_lua_raise_out_of_memory(L);
  peg_lua_push_charset(L, set);
  return 1;
}

// ---- Graphs ------------------------------------------------------------------------------------

static void push_vertices(lua_State *L, const uint32_t *vertices, uint32_t count) {
  lua_newtable(L);
  for (uint32_t i = 0; i < count; i++) {
    if (vertices[i] == PEG_NONE) continue;
    lua_pushinteger(L, vertices[i] + 1);
    lua_rawseti(L, -2, i + 1);
  }
}

// (graph), an array of the vertices that each one leads to, gives the two parts of a peg_ordering.
static int sort_graph(lua_State *L, peg_workspace *space) {
  peg_edge *edges = push_room(L, 1, sizeof *edges);
  peg_graph graph = {edges, 0, check_length(L, 1)};
  for (uint32_t i = 0; i < graph.vertex_count; i++, lua_pop(L, 1)) {
    lua_rawgeti(L, 1, i + 1);
    for (uint32_t k = 1, length = check_length(L, -1); k <= length; k++)
      edges[graph.edge_count++] = (peg_edge){i, check_item(L, k, 1, graph.vertex_count) - 1};
  }
  peg_ordering ordering;
  if (!peg_sort_graph(space, &graph, &ordering)) peg_lua_raise_out_of_memory(L);
  push_vertices(L, ordering.order, graph.vertex_count);
  push_vertices(L, ordering.cycle, graph.vertex_count);
  return 2;
}

static int call_make_set(lua_State *L) {
  return peg_lua_with_workspace(L, make_set);
}

static int call_sort_graph(lua_State *L) {
  return peg_lua_with_workspace(L, sort_graph);
}

void peg_lua_open_analysis(lua_State *L) {
  static const luaL_Reg functions[] = {
      {"make_set", call_make_set}, {"sort_graph", call_sort_graph}, {NULL, NULL}};
  luaL_setfuncs(L, functions, 0);
}
