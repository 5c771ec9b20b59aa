// The indexes of a tree, which find children, parents and lines quickly in any order.
//
// Each is built on first need. An answer that lies a few steps away needs none.
#include "binding/base/lines.h"
#include "binding/match/match.h"

enum { NEARBY_NODES = 16 };

typedef struct peg_lua_tree_index {
  // These three hold numbers of nodes. The children of node n are listed in `children`, from
  // `first_child[n]` up to `first_child[n + 1]`.
  const uint32_t *parents, *first_child, *children;
  peg_lines *lines;
} tree_index;

// The tree index's user values.
enum { SUBJECT = 1, FAMILY, LINES };

static peg_lua_tree *tree_at(lua_State *L, int index) {
  const peg_lua_match *match = lua_touserdata(L, index);
  return match->tree;
}

void peg_lua_push_root(lua_State *L, int index) {
  const peg_lua_match *match = lua_touserdata(L, index);
  if (match == &match->tree->root)
    lua_pushvalue(L, index);
  else
    lua_getiuservalue(L, index, 1);
}

static void follow_user_value(lua_State *L) {
  lua_getiuservalue(L, -1, 1);
  lua_remove(L, -2);
}

void peg_lua_push_subject(lua_State *L, int index) {
  peg_lua_push_root(L, index);
  follow_user_value(L);
  if (tree_at(L, index)->index) follow_user_value(L);
}

static void add_index(lua_State *L, int index) {
  peg_lua_push_root(L, index);
  tree_index *added = lua_newuserdatauv(L, sizeof *added, LINES);
  *added = (tree_index){0};
  peg_lua_push_subject(L, index);
  lua_setiuservalue(L, -2, SUBJECT);
  lua_setiuservalue(L, -2, 1);
  lua_pop(L, 1);
  tree_at(L, index)->index = added;
}

// Pops a part of the tree index, which it returns.
static tree_index *keep_in_index(lua_State *L, int index, int user_value) {
  if (!tree_at(L, index)->index) add_index(L, index);
  peg_lua_push_root(L, index);
  follow_user_value(L);
  lua_insert(L, -2);
  lua_setiuservalue(L, -2, user_value);
  lua_pop(L, 1);
  return tree_at(L, index)->index;
}

// ---- Children and parents ----------------------------------------------------------------------

static const tree_index *index_family(lua_State *L, int index) {
  const peg_lua_tree *tree = tree_at(L, index);
  if (tree->index && tree->index->parents) return tree->index;
  const peg_node *nodes = tree->nodes;
  size_t count = nodes->size;
  uint32_t *parents = lua_newuserdatauv(L, (3 * count + 1) * sizeof *parents, 0);
  uint32_t *children = parents + count;
  uint32_t *first_child = children + count;
  uint32_t listed = 0;
  for (uint32_t n = 0; n < count; n++) {
    first_child[n] = listed;
    for (uint32_t child = n + 1; child < n + nodes[n].size; child += nodes[child].size) {
      children[listed++] = child;
      parents[child] = n;
    }
  }
  first_child[count] = listed;
  tree_index *family = keep_in_index(L, index, FAMILY);
  *family = (tree_index){parents, first_child, children, family->lines};
  return family;
}

uint32_t peg_lua_count_children(lua_State *L, int index, const peg_node *node) {
  const peg_node *child = node + 1;
  for (uint32_t count = 0; count <= NEARBY_NODES; count++, child = peg_lua_after(child))
    if (child == peg_lua_after(node)) return count;
  const uint32_t *first = index_family(L, index)->first_child + (node - tree_at(L, index)->nodes);
  return first[1] - first[0];
}

const peg_node *peg_lua_child(lua_State *L, int index, const peg_node *node, lua_Unsigned number) {
  if (number >= node->size - 1) return NULL;
  if (number <= NEARBY_NODES) {
    const peg_node *child = node + 1;
    for (; child < peg_lua_after(node); child = peg_lua_after(child))
      if (number-- == 0) return child;
    return NULL;
  }
  const peg_node *nodes = tree_at(L, index)->nodes;
  const tree_index *family = index_family(L, index);
  const uint32_t *first = family->first_child + (node - nodes);
  return number < first[1] - first[0] ? nodes + family->children[first[0] + number] : NULL;
}

const peg_node *peg_lua_parent(lua_State *L, int index, const peg_node *node) {
  const peg_node *nodes = tree_at(L, index)->nodes;
  if (node == nodes) return NULL;
  for (uint32_t distance = 1; distance <= NEARBY_NODES; distance++)
    if ((node - distance)->size > distance) return node - distance;
  return nodes + index_family(L, index)->parents[node - nodes];
}

// ---- Lines -------------------------------------------------------------------------------------

static peg_lines *index_lines(lua_State *L, int index, peg_encoding encoding) {
  const peg_lua_tree *tree = tree_at(L, index);
  if (tree->index && tree->index->lines) return tree->index->lines;
  peg_lua_push_subject(L, index);
  peg_lines *lines = peg_lua_push_lines(L, -1, encoding);
  keep_in_index(L, index, LINES)->lines = lines;
  lua_pop(L, 1);
  return lines;
}

peg_site peg_lua_locate(lua_State *L, int index, const peg_node *node) {
  const peg_lua_tree *tree = tree_at(L, index);
  peg_encoding encoding = peg_lua_model(L, tree->grammar)->encoding;
  if (node->start > PEG_LUA_NEARBY_BYTES)
    return peg_site_after(tree->origin,
                          peg_lines_locate(index_lines(L, index, encoding), node->start));
  peg_lua_push_subject(L, index);
  peg_location location = peg_locate(peg_lua_to_string(L, -1), encoding, node->start);
  lua_pop(L, 1);
  return peg_site_after(tree->origin, location);
}
