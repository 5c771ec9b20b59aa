// The layout of matches.
//
// The root of a tree is one userdata that holds every node, so the collector feels its size. Any
// other match is a small userdata, made when Lua asks for it, whose user value is that root. The
// root's own is the subject, or the tree index that holds the subject once there is one.
#ifndef PEG_BINDING_MATCH_MATCH_H
#define PEG_BINDING_MATCH_MATCH_H

#include "binding/grammar/attempt.h"

typedef struct {
  const char *type;
  struct peg_lua_tree *tree;
  const peg_node *node;
} peg_lua_match;

typedef struct peg_lua_tree {
  peg_lua_match root;
  const peg_lua_grammar *grammar;   // kept alive by the metatable
  const char *text;                 // the subject, or NULL for an array
  struct peg_lua_tree_index *index; // the indexes, or NULL until one is needed
  const peg_site *origin;           // of a record in its stream, or NULL; it follows the nodes
  peg_node nodes[];
} peg_lua_tree;

typedef enum {
  PEG_FIELD_RULE,
  PEG_FIELD_TEXT,
  PEG_FIELD_START,
  PEG_FIELD_STOP,
  PEG_FIELD_LINE,
  PEG_FIELD_COLUMN,
  PEG_FIELD_TAG,
  PEG_FIELD_REMAINDER,
  PEG_FIELD_PARENT,
  PEG_FIELD_ERROR,
} peg_lua_field;

// Their names, and then NULL.
extern const char *const peg_lua_fields[];

static inline const peg_node *peg_lua_after(const peg_node *node) {
  return node + node->size;
}

static inline lua_Integer peg_lua_start(const peg_site *origin, const peg_node *node) {
  return (lua_Integer)peg_offset_after(origin, node->start) + 1;
}

static inline lua_Integer peg_lua_stop(const peg_site *origin, const peg_node *node) {
  return (lua_Integer)peg_offset_after(origin, node->end);
}

// In what follows, `index` is the place on the stack of any match of the tree in question.

// ---- match.c -----------------------------------------------------------------------------------

// Pushes the root of a result that is held, given the indexes of the attempt's grammar and subject.
void peg_lua_push_match(lua_State *L, const peg_lua_attempt *attempt, const peg_result *result,
                        int grammar, int subject);
// Pops a table of errors, by the indexes of their nodes, and gives it to a new root. It lies in a
// metatable of that tree's own.
void peg_lua_set_errors(lua_State *L, int root);
void peg_lua_push_node(lua_State *L, int index, const peg_node *node);
void peg_lua_push_text(lua_State *L, int index, const peg_node *node);
void peg_lua_push_rule(lua_State *L, const peg_lua_grammar *grammar, const peg_node *node);
// Pushes nil for a node without a tag.
void peg_lua_push_tag(lua_State *L, const peg_lua_grammar *grammar, const peg_node *node);

// ---- index.c -----------------------------------------------------------------------------------

void peg_lua_push_root(lua_State *L, int index);
void peg_lua_push_subject(lua_State *L, int index);
uint32_t peg_lua_count_children(lua_State *L, int index, const peg_node *node);
// These two give NULL where there is no such node. Children count from 0.
const peg_node *peg_lua_child(lua_State *L, int index, const peg_node *node, lua_Unsigned number);
const peg_node *peg_lua_parent(lua_State *L, int index, const peg_node *node);
// Where a node starts in a subject that is a string.
peg_site peg_lua_locate(lua_State *L, int index, const peg_node *node);

void peg_lua_open_matches(lua_State *L);
void peg_lua_open_elaboration(lua_State *L);
void peg_lua_open_export(lua_State *L);

#endif
