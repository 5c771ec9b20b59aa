// Each table is made once, at its final size.
#include "binding/eval/tables.h"

#include <limits.h>
#include <math.h>

static void push_table(lua_State *L, size_t items, size_t pairs) {
  if (items > INT_MAX || pairs > INT_MAX) peg_lua_raise_out_of_memory(L);
  lua_createtable(L, (int)items, (int)pairs);
}

void peg_make_list(lua_State *L, peg_evaluation *e, size_t base, int fields) {
  peg_value_stack *values = &e->values;
  size_t count = values->height - base;
  push_table(L, count, (size_t)fields);
  if (count == 0) return;
  if (base >= values->spilled) {
    int table = peg_value_stack_index(values, base);
    lua_insert(L, table);
    for (; count > 0; count--) lua_rawseti(L, table, (lua_Integer)count);
    values->height = base;
    return;
  }
  for (size_t i = 0; i < count; i++) {
    peg_value_stack_push_copy(L, values, base + i);
    lua_rawseti(L, -2, (lua_Integer)i + 1);
  }
  peg_value_stack_drop(L, values, base, 1);
}

static void check_key(lua_State *L, peg_evaluation *e, const peg_node *node) {
  int type = lua_type(L, -1);
  if (type == LUA_TNIL) peg_evaluation_refuse(L, e, node, "a key of the map is nil");
  if (type == LUA_TNUMBER && isnan(lua_tonumber(L, -1)))
    peg_evaluation_refuse(L, e, node, "a key of the map is NaN");
}

void peg_make_map(lua_State *L, peg_evaluation *e, const peg_node *node, size_t base) {
  size_t count = e->values.height - base;
  if (count % 2 != 0) {
    const char *complaint = "a map needs keys and values in pairs, but got an odd number: %I";
    peg_evaluation_refuse(L, e, node, lua_pushfstring(L, complaint, (lua_Integer)count));
  }
  push_table(L, 0, count / 2);
  for (size_t place = base; place < e->values.height; place += 2) {
    peg_value_stack_push_copy(L, &e->values, place);
    check_key(L, e, node);
    peg_value_stack_push_copy(L, &e->values, place + 1);
    lua_rawset(L, -3);
  }
  peg_value_stack_drop(L, &e->values, base, 1);
}

// ---- Nodes -------------------------------------------------------------------------------------

static peg_key *tag_of(const peg_evaluation *e, const peg_node *node) {
  return &e->actions->keys[e->actions->symbols + peg_node_tag(node) - 1];
}

static void push_coordinate(lua_State *L, peg_evaluation *e, const peg_node *node,
                            peg_lua_field field) {
  if (!e->text) {
    lua_pushnil(L);
    return;
  }
  peg_site at = peg_evaluation_locate(L, e, node);
  lua_pushinteger(L, (lua_Integer)(field == PEG_FIELD_LINE ? at.line : at.column));
}

static inline void push_field(lua_State *L, peg_evaluation *e, const peg_node *node,
                              peg_lua_field field) {
  if (field == PEG_FIELD_RULE)
    peg_lua_push_constant(L, e->constants, e->actions->keys[peg_node_symbol(node)].name);
  else if (field == PEG_FIELD_START)
    lua_pushinteger(L, peg_lua_start(e->origin, node));
  else if (field == PEG_FIELD_STOP)
    lua_pushinteger(L, peg_lua_stop(e->origin, node));
  else if (field == PEG_FIELD_TEXT)
    peg_evaluation_push_text(L, e, node);
  else if (field != PEG_FIELD_TAG)
    push_coordinate(L, e, node, field);
  else if (peg_node_tag(node))
    peg_lua_push_constant(L, e->constants, tag_of(e, node)->name);
  else
    lua_pushnil(L);
}

void peg_set_fields(lua_State *L, peg_evaluation *e, const peg_node *node,
                    const peg_action *action) {
  for (int i = 0; i < action->count; i++) {
    peg_lua_push_constant(L, e->constants, action->fields[i].key);
    push_field(L, e, node, action->fields[i].field);
    lua_rawset(L, -3);
  }
}

// ---- Records -----------------------------------------------------------------------------------

static peg_key *key_of(const peg_evaluation *e, const peg_node *child) {
  return peg_node_tag(child) ? tag_of(e, child) : &e->actions->keys[peg_node_symbol(child)];
}

static noreturn void refuse_key(lua_State *L, peg_evaluation *e, const peg_node *node,
                                const peg_key *key) {
  const char *complaint =
      "the key '%s' comes twice in the record; give those children a rule of their own, "
      "and collect them with peg.as.list";
  peg_lua_push_constant(L, e->constants, key->name);
  peg_evaluation_refuse(L, e, node, lua_pushfstring(L, complaint, lua_tostring(L, -1)));
}

void peg_open_record(lua_State *L, peg_evaluation *e, const peg_node *node) {
  uint64_t record = ++e->actions->records;
  size_t count = 0;
  for (const peg_node *child = node + 1; child < peg_lua_after(node);
       child = peg_lua_after(child), count++) {
    peg_key *key = key_of(e, child);
    if (key->first->record == record) refuse_key(L, e, node, key);
    key->first->record = record;
  }
  push_table(L, 0, count);
  peg_value_stack_take(L, &e->values);
}

// The table is the frame's first value. A child's key follows it, and then the child's values.
static void store_child(lua_State *L, peg_evaluation *e, const peg_frame *f) {
  peg_value_stack *values = &e->values;
  if (values->height == f->mark) {
    peg_evaluation_push_text(L, e, f->child);
    peg_value_stack_take(L, values);
  }
  if (values->height > f->mark + 1) peg_value_stack_drop(L, values, f->mark + 1, 0);
  peg_evaluation_gather(L, e, f->node, f->base);
  lua_rawset(L, -3);
  values->height -= 2;
}

bool peg_fill_record(lua_State *L, peg_evaluation *e, peg_frame *f) {
  if (f->phase == PEG_AFTER_CHILD) store_child(L, e, f);
  if (e->next == peg_lua_after(f->node)) return true;
  peg_lua_push_constant(L, e->constants, key_of(e, e->next)->name);
  peg_value_stack_take(L, &e->values);
  f->phase = PEG_AFTER_CHILD;
  f->child = e->next;
  f->mark = e->values.height;
  f->pause = peg_lua_after(e->next);
  return false;
}
