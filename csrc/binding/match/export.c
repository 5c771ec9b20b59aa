// Copies a tree out as plain tables or as JSON text.
#include <stdio.h>

#include "binding/match/match.h"

// ---- Tables ------------------------------------------------------------------------------------

static int count_children(const peg_node *node) {
  int count = 0;
  for (const peg_node *child = node + 1; child < peg_lua_after(node); child = peg_lua_after(child))
    count++;
  return count;
}

static void push_node_table(lua_State *L, const peg_lua_tree *tree, const peg_node *node,
                            int children) {
  lua_createtable(L, children, 4);
  peg_lua_push_rule(L, tree->grammar, node);
  lua_setfield(L, -2, "rule");
  peg_lua_set_integer(L, "start", peg_lua_start(tree->origin, node));
  peg_lua_set_integer(L, "stop", peg_lua_stop(tree->origin, node));
  if (peg_node_tag(node)) {
    peg_lua_push_tag(L, tree->grammar, node);
    lua_setfield(L, -2, "tag");
  }
  if (children == 0) {
    peg_lua_push_text(L, 1, node);
    lua_setfield(L, -2, "text");
  }
}

// Going backwards, a node finds its children on top of the value stack, the first one uppermost.
static int to_table(lua_State *L) {
  enum { VALUES = 2 };
  const peg_lua_match *match = peg_lua_check(L, 1, peg_lua_match_type);
  lua_settop(L, 1);
  lua_newtable(L);
  lua_Integer height = 0;
  for (const peg_node *node = peg_lua_after(match->node); node > match->node;) {
    int children = count_children(--node);
    push_node_table(L, match->tree, node, children);
    for (int i = 1; i <= children; i++) {
      lua_rawgeti(L, VALUES, height--);
      lua_rawseti(L, -2, i);
    }
    lua_rawseti(L, VALUES, ++height);
  }
  lua_rawgeti(L, VALUES, 1);
  return 1;
}

// ---- JSON --------------------------------------------------------------------------------------

static void add_escape(luaL_Buffer *json, unsigned char byte) {
  char escape[8] = {'\\', (char)byte};
  if (byte == '\n' || byte == '\r' || byte == '\t')
    escape[1] = (char)(byte == '\n' ? 'n' : byte == '\r' ? 'r' : 't');
  else if (byte != '"' && byte != '\\')
    (void)snprintf(escape, sizeof escape, "\\u%04x", byte);
  luaL_addstring(json, escape);
}

// JSON is UTF-8, so a byte that is not is written as the character with its number.
static void add_json_string(luaL_Buffer *json, peg_string text) {
  luaL_addchar(json, '"');
  size_t ill_formed = peg_utf8_check(text.bytes, text.length);
  for (size_t i = 0; i < text.length; i++) {
    unsigned char byte = (unsigned char)text.bytes[i];
    if (i == ill_formed || byte < ' ' || byte == '"' || byte == '\\')
      add_escape(json, byte);
    else
      luaL_addchar(json, (char)byte);
    if (i == ill_formed) ill_formed += 1 + peg_utf8_check(text.bytes + i + 1, text.length - i - 1);
  }
  luaL_addchar(json, '"');
}

static void add_json_number(luaL_Buffer *json, const char *key, lua_Integer number) {
  char digits[20];
  size_t first = sizeof digits;
  do {
    digits[--first] = (char)('0' + number % 10);
    number /= 10;
  } while (number > 0);
  luaL_addstring(json, key);
  luaL_addlstring(json, digits + first, sizeof digits - first);
}

// The stack of core.tojson.
enum { MATCH = 1, ENCODE };

static void add_text(lua_State *L, luaL_Buffer *json, const peg_lua_tree *tree,
                     const peg_node *node) {
  if (tree->text) {
    add_json_string(json, (peg_string){tree->text + node->start, node->end - node->start});
    return;
  }
  lua_pushvalue(L, ENCODE);
  peg_lua_push_text(L, MATCH, node);
  lua_call(L, 1, 1);
  luaL_addvalue(json);
}

// Writes all of a leaf, and of any other node what comes before its first child.
static void open_node(lua_State *L, luaL_Buffer *json, const peg_lua_tree *tree,
                      const peg_node *node) {
  luaL_addstring(json, "{\"rule\":");
  add_json_string(json, peg_symbol_name(peg_lua_model(L, tree->grammar), peg_node_symbol(node)));
  add_json_number(json, ",\"start\":", peg_lua_start(tree->origin, node));
  add_json_number(json, ",\"stop\":", peg_lua_stop(tree->origin, node));
  if (peg_node_tag(node)) {
    luaL_addstring(json, ",\"tag\":");
    add_json_string(json, peg_lua_model(L, tree->grammar)->tags[peg_node_tag(node) - 1]);
  }
  luaL_addstring(json, node->size > 1 ? ",\"children\":[" : ",\"text\":");
  if (node->size > 1) return;
  add_text(L, json, tree, node);
  luaL_addchar(json, '}');
}

// core.tojson(m, encode), where `encode` writes the text of a match of an array.
static int to_json(lua_State *L) {
  const peg_lua_match *match = peg_lua_check(L, MATCH, peg_lua_match_type);
  const peg_node *nodes = match->node;
  lua_settop(L, ENCODE);
  uint32_t *ends = lua_newuserdatauv(L, nodes->size * sizeof *ends, 0); // of the open nodes
  uint32_t depth = 0;
  luaL_Buffer json;
  luaL_buffinit(L, &json);
  for (uint32_t i = 0; i < nodes->size; i++) {
    open_node(L, &json, match->tree, &nodes[i]);
    if (nodes[i].size > 1) {
      ends[depth++] = i + nodes[i].size;
      continue;
    }
    for (; depth > 0 && ends[depth - 1] == i + 1; depth--) luaL_addstring(&json, "]}");
    if (depth > 0) luaL_addchar(&json, ',');
  }
  luaL_pushresult(&json);
  return 1;
}

static int json_string(lua_State *L) {
  peg_string text = peg_lua_check_string(L, 1);
  luaL_Buffer json;
  luaL_buffinit(L, &json);
  add_json_string(&json, text);
  luaL_pushresult(&json);
  return 1;
}

void peg_lua_open_export(lua_State *L) {
  static const luaL_Reg functions[] = {
      {"tojson", to_json}, {"json_string", json_string}, {NULL, NULL}};
  static const luaL_Reg methods[] = {{"totable", to_table}, {NULL, NULL}};
  luaL_setfuncs(L, functions, 0);
  peg_lua_add_functions(L, "match_methods", methods);
}
