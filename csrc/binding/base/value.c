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

static bool convert(lua_State *L, supply *room, int depth, peg_value *value);

static bool convert_array(lua_State *L, supply *room, int depth, peg_value *array) {
  peg_value *items = take(room, array->count);
  array->items = items;
  for (size_t i = 0; i < array->count; i++, lua_pop(L, 1)) {
    lua_rawgeti(L, -1, (lua_Integer)i + 1);
    if (!convert(L, room, depth, &items[i])) return false;
  }
  return true;
}

static int compare_keys(const void *a, const void *b) {
  return peg_value_compare(a, b);
}

static bool convert_object(lua_State *L, supply *room, int depth, peg_value *object) {
  size_t count = object->count;
  peg_value *keys = take(room, 2 * count);
  if (!keys) return false;
  peg_value *items = keys + count, *key = keys;
  for (lua_pushnil(L); lua_next(L, -2); lua_pop(L, 1)) {
    if (!to_scalar(L, -2, key++)) return false;
  }
  qsort(keys, count, sizeof *keys, compare_keys);
  for (lua_pushnil(L); lua_next(L, -2); lua_pop(L, 1)) {
    peg_value sought;
    to_scalar(L, -2, &sought);
    key = bsearch(&sought, keys, count, sizeof *keys, compare_keys);
    if (!convert(L, room, depth, &items[key - keys])) return false;
  }
  object->keys = keys;
  object->items = items;
  return true;
}

// Converts the value on top of the stack, and leaves more above it if it fails. No collection runs
// meanwhile, so no finalizer can change a table between two walks over it.
static bool convert(lua_State *L, supply *room, int depth, peg_value *value) {
  if (!lua_istable(L, -1)) return to_scalar(L, -1, value);
  if (depth == PEG_MAX_NESTING) return false;
  luaL_checkstack(L, 3, "a value is nested too deeply");
  if (!find_shape(L, room->left, value)) return false;
  if (value->kind == PEG_VALUE_ARRAY) return convert_array(L, room, depth + 1, value);
  return convert_object(L, room, depth + 1, value);
}

bool peg_lua_to_value(lua_State *L, int index, peg_value *room, size_t size) {
  if (!lua_istable(L, index)) return to_scalar(L, index, room);
  int top = lua_gettop(L);
  lua_pushvalue(L, index);
  bool converted = convert(L, &(supply){room + 1, size - 1}, 0, room);
  lua_settop(L, top);
  return converted;
}

// ---- Grammars in tables ------------------------------------------------------------------------
// A table is surveyed before it is converted, to size the result and to say what is wrong with it.
// One that is used twice is surveyed once, so a size that doubles at each level is found at once.

#define MAX_TREE_BYTES (4 * (size_t)PEG_MAX_SOURCE)

typedef struct {
  size_t values, bytes; // with every shared table written out
  int height;           // 0 while the table's survey is under way
} extent;

// The way from the root to a value, from the inside out.
typedef struct step {
  const struct step *outer;
  peg_value key;
} step;

typedef struct {
  lua_State *L;
  int extents; // the index of a table from each table met to its extent
  peg_error *error;
} survey;

static bool refuse(const survey *s, const step *path, const char *fault) {
  const peg_value *keys[PEG_MAX_NESTING + 1];
  size_t first = PEG_MAX_NESTING + 1;
  for (; path; path = path->outer) keys[--first] = &path->key;
  peg_value_blame(s->error, keys + first, PEG_MAX_NESTING + 1 - first, fault);
  return false;
}

static bool survey_value(const survey *s, const step *path, int depth, extent *size);

static bool survey_members(const survey *s, const step *path, int depth, extent *size) {
  lua_State *L = s->L;
  peg_value shape;
  find_shape(L, SIZE_MAX, &shape);
  for (lua_pushnil(L); lua_next(L, -2); lua_pop(L, 1)) {
    step inner = {.outer = path};
    extent member;
    if (!to_scalar(L, -2, &inner.key)) return refuse(s, path, "a key must be a string or a number");
    if (!survey_value(s, &inner, depth + 1, &member)) return false;
    size_t keys = shape.kind == PEG_VALUE_OBJECT;
    size->values += member.values + keys;
    size->bytes += member.bytes + keys * (sizeof(peg_value) + lua_rawlen(L, -2));
    if (member.height >= size->height) size->height = member.height + 1;
    if (size->bytes > MAX_TREE_BYTES) {
      return refuse(s, path, "the table is too large, with each use of a shared part counted");
    }
  }
  return true;
}

static bool survey_table(const survey *s, const step *path, int depth, extent *size) {
  lua_State *L = s->L;
  luaL_checkstack(L, 4, "a value is nested too deeply");
  lua_pushvalue(L, -1);
  lua_rawget(L, s->extents);
  extent *known = lua_touserdata(L, -1);
  lua_pop(L, 1);
  if (known && known->height == 0) {
    return refuse(s, path, "the table is cyclic; for recursion, refer to a rule by its name");
  }
  if (depth + (known ? known->height : 1) > (int)PEG_MAX_NESTING) {
    return refuse(s, path, "the table is nested too deeply");
  }
  if (!known) {
    lua_pushvalue(L, -1);
    known = memset(lua_newuserdatauv(L, sizeof *known, 0), 0, sizeof *known);
    lua_rawset(L, s->extents);
    size->height = 1;
    if (!survey_members(s, path, depth, size)) return false;
    *known = *size;
  }
  *size = *known;
  return true;
}

// Surveys the value on top of the stack, and leaves more above it if it fails.
static bool survey_value(const survey *s, const step *path, int depth, extent *size) {
  lua_State *L = s->L;
  *size = (extent){1, sizeof(peg_value), 0};
  if (lua_istable(L, -1)) return survey_table(s, path, depth, size);
  peg_value scalar;
  if (to_scalar(L, -1, &scalar)) {
    if (scalar.kind == PEG_VALUE_STRING) size->bytes += scalar.string.length;
    return true;
  }
  if (scalar.kind == PEG_VALUE_FLOAT) return refuse(s, path, "NaN equals nothing");
  return refuse(s, path, lua_pushfstring(L, "a grammar cannot hold a %s", luaL_typename(L, -1)));
}

const peg_value *peg_lua_push_tree(lua_State *L, int index, peg_error *error) {
  index = lua_absindex(L, index);
  lua_newtable(L);
  survey s = {L, lua_gettop(L), error};
  extent size;
  lua_pushvalue(L, index);
  bool sound = survey_value(&s, NULL, 0, &size);
  lua_settop(L, s.extents - 1);
  peg_value *tree = lua_newuserdatauv(L, sound ? size.values * sizeof *tree : 0, 0);
  if (!sound) return NULL;
  if (peg_lua_to_value(L, index, tree, size.values)) return tree;
  refuse(&s, NULL, "the table changed while it was being read");
  return NULL;
}
