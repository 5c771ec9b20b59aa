// Converts between Lua values and the core's. Tables are read raw.
#include "binding/base/value.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

// ---- Null --------------------------------------------------------------------------------------

static const char null_type[] = "null";

static int null_tostring(lua_State *L) {
  lua_pushstring(L, null_type);
  return 1;
}

void peg_lua_push_null(lua_State *L) {
  lua_rawgetp(L, LUA_REGISTRYINDEX, null_type);
}

// There is one null in a Lua state, however often the module is loaded.
void peg_lua_open_values(lua_State *L) {
  if (lua_rawgetp(L, LUA_REGISTRYINDEX, null_type) == LUA_TNIL) {
    lua_pop(L, 1);
    *(const char **)lua_newuserdatauv(L, sizeof(const char *), 0) = null_type;
    luaL_newlib(L, ((const luaL_Reg[]){{"__tostring", null_tostring}, {NULL, NULL}}));
    lua_pushstring(L, null_type);
    lua_setfield(L, -2, "__metatable");
    lua_setmetatable(L, -2);
    lua_pushvalue(L, -1);
    lua_rawsetp(L, LUA_REGISTRYINDEX, null_type);
  }
  lua_setfield(L, -2, "null");
}

// ---- From the core to Lua ----------------------------------------------------------------------

static void push_table(lua_State *L, const peg_value *value) {
  luaL_checkstack(L, 3, "a value is nested too deeply");
  lua_newtable(L);
  for (size_t i = 0; i < value->count; i++) {
    if (value->kind == PEG_VALUE_OBJECT)
      peg_lua_push_value(L, &value->keys[i]);
    else
      lua_pushinteger(L, (lua_Integer)i + 1);
    peg_lua_push_value(L, &value->items[i]);
    lua_rawset(L, -3);
  }
}

void peg_lua_push_value(lua_State *L, const peg_value *value) {
  switch (value->kind) {
  case PEG_VALUE_NULL: peg_lua_push_null(L); break;
  case PEG_VALUE_BOOLEAN: lua_pushboolean(L, value->boolean); break;
  case PEG_VALUE_INTEGER: lua_pushinteger(L, value->integer); break;
  case PEG_VALUE_FLOAT: lua_pushnumber(L, value->number); break;
  case PEG_VALUE_STRING: peg_lua_push_string(L, value->string); break;
  default: push_table(L, value);
  }
}

// ---- From Lua to the core ----------------------------------------------------------------------

static bool to_scalar(lua_State *L, int index, peg_value *value) {
  value->offset = PEG_NONE;
  switch (lua_type(L, index)) {
  case LUA_TBOOLEAN:
    value->kind = PEG_VALUE_BOOLEAN;
    value->boolean = lua_toboolean(L, index);
    return true;
  case LUA_TSTRING:
    value->kind = PEG_VALUE_STRING;
    value->string = peg_lua_to_string(L, index);
    return true;
  case LUA_TNUMBER:
    if (lua_isinteger(L, index)) {
      value->kind = PEG_VALUE_INTEGER;
      value->integer = lua_tointeger(L, index);
      return true;
    }
    value->kind = PEG_VALUE_FLOAT;
    value->number = lua_tonumber(L, index);
    return !isnan(value->number);
  default: value->kind = PEG_VALUE_NULL; return peg_lua_test(L, index, null_type) != NULL;
  }
}

typedef struct {
  peg_value *next;
  size_t left;
} supply;

static peg_value *take(supply *room, size_t count) {
  if (count > room->left) return NULL;
  room->next += count;
  room->left -= count;
  return room->next - count;
}

// Sets the kind and the count of the table on top of the stack, unless it has over `most` members.
// It is an array if its keys are 1 to n.
static bool find_shape(lua_State *L, size_t most, peg_value *table) {
  size_t length = lua_rawlen(L, -1);
  *table = (peg_value){.kind = PEG_VALUE_ARRAY, .offset = PEG_NONE, .count = 0};
  for (lua_pushnil(L); lua_next(L, -2); lua_pop(L, 1)) {
    if (++table->count > most) return false;
    lua_Integer key = lua_isinteger(L, -2) ? lua_tointeger(L, -2) : 0;
    if (key < 1 || (size_t)key > length) table->kind = PEG_VALUE_OBJECT;
  }
  if (table->count != length) table->kind = PEG_VALUE_OBJECT;
  return true;
}

static int compare_keys(const void *a, const void *b) {
  return peg_value_compare(a, b);
}

// Makes room for the members of the table on top of the stack, and converts the keys of an object.
static bool lay_out(lua_State *L, supply *room, peg_value *table) {
  if (!find_shape(L, room->left, table)) return false;
  table->items = take(room, table->count);
  if (table->kind == PEG_VALUE_ARRAY) return true;
  peg_value *keys = take(room, table->count), *key = keys;
  if (!keys) return false;
  for (lua_pushnil(L); lua_next(L, -2); lua_pop(L, 1)) {
    if (!to_scalar(L, -2, key++)) return false;
  }
  qsort(keys, table->count, sizeof *keys, compare_keys);
  table->keys = keys;
  return true;
}

// The place of the member that lua_next has given.
static peg_value *place_in(lua_State *L, const peg_value *table) {
  peg_value *items = (peg_value *)table->items, sought;
  if (table->kind == PEG_VALUE_ARRAY) return items + (lua_tointeger(L, -2) - 1);
  to_scalar(L, -2, &sought);
  const peg_value *key = bsearch(&sought, table->keys, table->count, sizeof *key, compare_keys);
  return items + (key - table->keys);
}

// Tables may nest deeply, so the walks here keep their state on Lua's stack. An open table has
// these places: itself, what the walk knows of it, and its latest key.
enum { OPEN_TABLE_SLOTS = 3 };

// Converts the value on top of the stack, which it leaves in any state. No collection runs
// meanwhile, so no finalizer can change a table between two walks over it.
static bool convert(lua_State *L, supply *room, peg_value *value) {
  for (uint32_t depth = 0;; value = place_in(L, lua_touserdata(L, -3))) {
    if (lua_istable(L, -1)) {
      luaL_checkstack(L, OPEN_TABLE_SLOTS, "a value is nested too deeply");
      if (depth++ == PEG_MAX_NESTING || !lay_out(L, room, value)) return false;
      lua_pushlightuserdata(L, value);
      lua_pushnil(L);
    } else {
      if (!to_scalar(L, -1, value)) return false;
      lua_pop(L, 1);
    }
    for (; depth > 0 && !lua_next(L, -OPEN_TABLE_SLOTS); depth--) lua_pop(L, 2);
    if (depth == 0) return true;
  }
}

bool peg_lua_to_value(lua_State *L, int index, peg_value *room, size_t size) {
  if (!lua_istable(L, index)) return to_scalar(L, index, room);
  int top = lua_gettop(L);
  lua_pushvalue(L, index);
  bool converted = convert(L, &(supply){room + 1, size - 1}, room);
  lua_settop(L, top);
  return converted;
}

// ---- Grammars in tables ------------------------------------------------------------------------
// A table is surveyed before it is converted, to size the result and to say what is wrong with it.
// One that is used twice is surveyed once, so a size that doubles at each level is found at once.

#define MAX_TREE_BYTES (4 * (size_t)PEG_MAX_SOURCE)

typedef struct {
  size_t values, bytes; // with every shared table written out
  uint32_t height;
  bool is_object, is_open;
} extent;

typedef struct {
  lua_State *L;
  int extents;    // the index of a table from each table met to its extent; the open ones follow
  uint32_t depth; // the number of open tables, or of the keys that lead to a fault
  extent whole;
} survey;

// Each of these three returns a fault, or NULL.

// Pops a value whose extent is known, and adds it to the table that holds it.
static const char *add_member(survey *s, extent member) {
  lua_pop(s->L, 1);
  if (s->depth == 0) {
    s->whole = member;
    return NULL;
  }
  extent *table = lua_touserdata(s->L, -2);
  table->values += member.values + table->is_object;
  table->bytes += member.bytes + (table->is_object ? sizeof(peg_value) + lua_rawlen(s->L, -1) : 0);
  if (member.height >= table->height) table->height = member.height + 1;
  if (table->bytes <= MAX_TREE_BYTES) return NULL;
  s->depth--;
  return "the table is too large, with each use of a shared part counted";
}

static const char *meet_table(survey *s) {
  lua_State *L = s->L;
  luaL_checkstack(L, LUA_MINSTACK, "a value is nested too deeply");
  lua_pushvalue(L, -1);
  lua_rawget(L, s->extents);
  extent *known = lua_touserdata(L, -1);
  lua_pop(L, 1);
  if (known && known->is_open)
    return "the table is cyclic; for recursion, refer to a rule by its name";
  if (s->depth + (known ? known->height : 1) > PEG_MAX_NESTING)
    return "the table is nested too deeply";
  if (known) return add_member(s, *known);
  peg_value shape;
  find_shape(L, SIZE_MAX, &shape);
  known = lua_newuserdatauv(L, sizeof *known, 0);
  *known = (extent){1, sizeof(peg_value), 1, shape.kind == PEG_VALUE_OBJECT, true};
  lua_pushvalue(L, -2);
  lua_pushvalue(L, -2);
  lua_rawset(L, s->extents);
  lua_pushnil(L);
  s->depth++;
  return NULL;
}

static const char *meet_value(survey *s) {
  lua_State *L = s->L;
  peg_value scalar;
  if (lua_istable(L, -1)) return meet_table(s);
  if (to_scalar(L, -1, &scalar)) {
    size_t text = scalar.kind == PEG_VALUE_STRING ? scalar.string.length : 0;
    return add_member(s, (extent){.values = 1, .bytes = sizeof scalar + text});
  }
  if (scalar.kind == PEG_VALUE_FLOAT) return "NaN equals nothing";
  return lua_pushfstring(L, "a grammar cannot hold a %s", luaL_typename(L, -1));
}

static void blame(const survey *s, const char *fault, peg_error *error) {
  peg_value *keys = lua_newuserdatauv(s->L, s->depth * (sizeof *keys + sizeof(void *)), 0);
  const peg_value **path = (const peg_value **)(keys + s->depth);
  for (uint32_t i = 0; i < s->depth; i++) {
    to_scalar(s->L, s->extents + (int)(i + 1) * OPEN_TABLE_SLOTS, &keys[i]);
    path[i] = &keys[i];
  }
  peg_value_blame(error, path, s->depth, fault);
}

// Surveys the value on top of the stack, which it leaves in any state.
static bool take_survey(survey *s, peg_error *error) {
  const char *fault = meet_value(s);
  while (!fault && s->depth > 0) {
    extent *table = lua_touserdata(s->L, -2);
    if (!lua_next(s->L, -OPEN_TABLE_SLOTS)) {
      lua_pop(s->L, 1);
      table->is_open = false;
      s->depth--;
      fault = add_member(s, *table);
    } else if (to_scalar(s->L, -2, &(peg_value){0})) {
      fault = meet_value(s);
    } else {
      s->depth--;
      fault = "a key must be a string or a number";
    }
  }
  if (fault) blame(s, fault, error);
  return !fault;
}

const peg_value *peg_lua_push_tree(lua_State *L, int index, peg_error *error) {
  index = lua_absindex(L, index);
  lua_newtable(L);
  survey s = {L, .extents = lua_gettop(L)};
  lua_pushvalue(L, index);
  bool sound = take_survey(&s, error);
  lua_settop(L, s.extents - 1);
  peg_value *tree = lua_newuserdatauv(L, sound ? s.whole.values * sizeof *tree : 0, 0);
  if (!sound) return NULL;
  if (peg_lua_to_value(L, index, tree, s.whole.values)) return tree;
  peg_value_blame(error, NULL, 0, "the table changed while it was being read");
  return NULL;
}
