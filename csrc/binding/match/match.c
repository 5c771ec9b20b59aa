// The match userdata: making it, and its fields and children.
#include <string.h>

#include "binding/array/array.h"
#include "binding/match/match.h"

static void convert_positions(const peg_lua_attempt *attempt, peg_node *nodes, size_t count) {
  for (size_t i = 0; i < count; i++) {
    nodes[i].start = peg_lua_position(attempt, nodes[i].start);
    nodes[i].end = peg_lua_position(attempt, nodes[i].end);
  }
}

void peg_lua_push_match(lua_State *L, const peg_lua_attempt *attempt, const peg_result *result,
                        int grammar, int subject) {
  size_t size = result->node_count * sizeof(peg_node);
  const peg_site *origin = attempt->request.origin;
  peg_lua_tree *tree = lua_newuserdatauv(L, sizeof *tree + size + (origin ? sizeof *origin : 0), 1);
  tree->origin = origin ? memcpy(tree->nodes + result->node_count, origin, sizeof *origin) : NULL;
  tree->root = (peg_lua_match){peg_lua_match_type, tree, tree->nodes};
  tree->grammar = attempt->grammar;
  tree->text = attempt->unit ? NULL : attempt->request.subject.bytes;
  tree->index = NULL;
  memcpy(tree->nodes, result->nodes, size);
  if (attempt->unit) convert_positions(attempt, tree->nodes, result->node_count);
  lua_pushvalue(L, subject);
  lua_setiuservalue(L, -2, 1);
  lua_getiuservalue(L, grammar, PEG_LUA_GRAMMAR_MATCHES);
  lua_setmetatable(L, -2);
}

void peg_lua_push_node(lua_State *L, int index, const peg_node *node) {
  const peg_lua_match *relative = lua_touserdata(L, index);
  if (node == relative->tree->nodes) {
    peg_lua_push_root(L, index);
    return;
  }
  peg_lua_match *match = lua_newuserdatauv(L, sizeof *match, 1);
  *match = (peg_lua_match){peg_lua_match_type, relative->tree, node};
  peg_lua_push_root(L, index);
  lua_setiuservalue(L, -2, 1);
  lua_getmetatable(L, index);
  lua_setmetatable(L, -2);
}

// ---- Fields ------------------------------------------------------------------------------------

static void push_span(lua_State *L, int index, const peg_lua_tree *tree, size_t start, size_t end) {
  if (tree->text) {
    lua_pushlstring(L, tree->text + start, end - start);
    return;
  }
  peg_lua_push_subject(L, index);
  peg_lua_push_slice(L, -1, start, end);
  lua_remove(L, -2);
}

void peg_lua_push_text(lua_State *L, int index, const peg_node *node) {
  const peg_lua_match *match = lua_touserdata(L, index);
  push_span(L, index, match->tree, node->start, node->end);
}

static void push_remainder(lua_State *L, const peg_lua_match *match) {
  if (match->tree->origin) {
    lua_pushnil(L);
    return;
  }
  peg_lua_push_subject(L, 1);
  push_span(L, 1, match->tree, match->node->end, lua_rawlen(L, -1));
}

void peg_lua_push_rule(lua_State *L, const peg_lua_grammar *grammar, const peg_node *node) {
  peg_lua_push_string(L, peg_symbol_name(peg_lua_model(L, grammar), peg_node_symbol(node)));
}

void peg_lua_push_tag(lua_State *L, const peg_lua_grammar *grammar, const peg_node *node) {
  uint32_t tag = peg_node_tag(node);
  if (tag)
    peg_lua_push_string(L, peg_lua_model(L, grammar)->tags[tag - 1]);
  else
    lua_pushnil(L);
}

static void push_relative(lua_State *L, const peg_node *node) {
  if (node)
    peg_lua_push_node(L, 1, node);
  else
    lua_pushnil(L);
}

const char *const peg_lua_fields[] = {"rule", "text",      "start",  "stop",  "line", "column",
                                      "tag",  "remainder", "parent", "error", NULL};

static void push_coordinate(lua_State *L, const peg_lua_match *match, peg_lua_field which) {
  if (!match->tree->text) {
    lua_pushnil(L);
    return;
  }
  peg_site location = peg_lua_locate(L, 1, match->node);
  lua_pushinteger(L, (lua_Integer)(which == PEG_FIELD_LINE ? location.line : location.column));
}

void peg_lua_set_errors(lua_State *L, int root) {
  lua_getmetatable(L, root);
  peg_lua_copy_table(L, -1);
  lua_pushvalue(L, -3);
  lua_rawsetp(L, -2, peg_lua_error_type);
  lua_setmetatable(L, root);
  lua_pop(L, 2);
}

static void push_error(lua_State *L, const peg_lua_match *match) {
  lua_getmetatable(L, 1);
  if (lua_rawgetp(L, -1, peg_lua_error_type) == LUA_TTABLE)
    lua_rawgeti(L, -1, match->node - match->tree->nodes);
}

static void push_field(lua_State *L, const peg_lua_match *match, peg_lua_field which) {
  const peg_node *node = match->node;
  switch (which) {
  case PEG_FIELD_RULE: peg_lua_push_rule(L, match->tree->grammar, node); break;
  case PEG_FIELD_TEXT: push_span(L, 1, match->tree, node->start, node->end); break;
  case PEG_FIELD_START: lua_pushinteger(L, peg_lua_start(match->tree->origin, node)); break;
  case PEG_FIELD_STOP: lua_pushinteger(L, peg_lua_stop(match->tree->origin, node)); break;
  case PEG_FIELD_REMAINDER: push_remainder(L, match); break;
  case PEG_FIELD_LINE:
  case PEG_FIELD_COLUMN: push_coordinate(L, match, which); break;
  case PEG_FIELD_TAG: peg_lua_push_tag(L, match->tree->grammar, node); break;
  case PEG_FIELD_ERROR: push_error(L, match); break;
  case PEG_FIELD_PARENT: push_relative(L, peg_lua_parent(L, 1, node)); break;
  }
}

// The upvalue maps the names of methods to them, and those of fields to their numbers.
static int get_member(lua_State *L) {
  const peg_lua_match *match = peg_lua_check(L, 1, peg_lua_match_type);
  if (lua_type(L, 2) == LUA_TNUMBER) {
    lua_Unsigned number = (lua_Unsigned)lua_tointeger(L, 2) - 1;
    push_relative(L, peg_lua_child(L, 1, match->node, number));
  } else if (lua_rawget(L, lua_upvalueindex(1)) == LUA_TNUMBER) {
    push_field(L, match, (peg_lua_field)lua_tointeger(L, -1));
  }
  return 1;
}

static int get_length(lua_State *L) {
  const peg_lua_match *match = peg_lua_check(L, 1, peg_lua_match_type);
  lua_pushinteger(L, peg_lua_count_children(L, 1, match->node));
  return 1;
}

static int next_child(lua_State *L) {
  lua_Integer number = (lua_Integer)((lua_Unsigned)luaL_checkinteger(L, 2) + 1);
  lua_pushinteger(L, number);
  return lua_geti(L, 1, number) == LUA_TNIL ? 1 : 2;
}

// `pairs` gives what `ipairs` does.
static int iterate(lua_State *L) {
  lua_pushcfunction(L, next_child);
  lua_pushvalue(L, 1);
  lua_pushinteger(L, 0);
  return 3;
}

static int is_equal(lua_State *L) {
  const peg_lua_match *a = peg_lua_test(L, 1, peg_lua_match_type);
  const peg_lua_match *b = peg_lua_test(L, 2, peg_lua_match_type);
  lua_pushboolean(L, a && b && a->node == b->node);
  return 1;
}

// Each grammar copies `match_metatable` for its own matches.
void peg_lua_open_matches(lua_State *L) {
  static const luaL_Reg metamethods[] = {
      {"__len", get_length}, {"__eq", is_equal}, {"__pairs", iterate}, {NULL, NULL}};
  peg_lua_new_type(L, peg_lua_match_type);
  luaL_setfuncs(L, metamethods, 0);
  luaL_getsubtable(L, -2, "match_methods");
  for (int i = 0; peg_lua_fields[i]; i++) peg_lua_set_integer(L, peg_lua_fields[i], i);
  lua_pushcclosure(L, get_member, 1);
  lua_setfield(L, -2, "__index");
  lua_setfield(L, -2, "match_metatable");
}
