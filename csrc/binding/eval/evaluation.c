// What all actions need of an evaluation: memory, places and errors.
#include "binding/eval/evaluation.h"

#include "binding/base/lines.h"

// Pops a value that must last as long as the evaluation.
static void anchor(lua_State *L, const peg_evaluation *e, const void *key) {
  peg_value_stack_need_table(L, &e->values);
  lua_rawsetp(L, e->values.floor, key);
}

void peg_scratch_grow(lua_State *L, peg_evaluation *e, peg_scratch *scratch, size_t count,
                      size_t item_size) {
  if (scratch->capacity + count > SIZE_MAX / 4 / item_size) peg_lua_raise_out_of_memory(L);
  size_t capacity = 2 * scratch->capacity + count;
  void *items = lua_newuserdatauv(L, capacity * item_size, 0);
  scratch->items = memcpy(items, scratch->items, scratch->count * item_size);
  scratch->capacity = capacity;
  anchor(L, e, scratch);
}

peg_site peg_evaluation_locate(lua_State *L, peg_evaluation *e, const peg_node *node) {
  if (e->match) return peg_lua_locate(L, e->match, node);
  peg_encoding encoding = peg_lua_model(L, e->grammar)->encoding;
  if (node->start <= PEG_LUA_NEARBY_BYTES)
    return peg_site_after(e->origin,
                          peg_locate(peg_lua_to_string(L, e->subject), encoding, node->start));
  if (!e->lines) {
    e->lines = peg_lua_push_lines(L, e->subject, encoding);
    anchor(L, e, &e->lines);
  }
  return peg_site_after(e->origin, peg_lines_locate(e->lines, node->start));
}

noreturn void peg_evaluation_refuse(lua_State *L, peg_evaluation *e, const peg_node *node,
                                    const char *complaint) {
  luaL_checkstack(L, LUA_MINSTACK, NULL);
  luaL_where(L, 1);
  lua_pushliteral(L, "rule '");
  peg_lua_push_rule(L, e->grammar, node);
  if (e->text) {
    peg_site at = peg_evaluation_locate(L, e, node);
    lua_pushfstring(L, "' at %I:%I: %s", (lua_Integer)at.line, (lua_Integer)at.column, complaint);
  } else {
    lua_pushfstring(L, "' at element %I: %s", (lua_Integer)node->start + 1, complaint);
  }
  lua_concat(L, 4);
  peg_lua_throw(L);
}
