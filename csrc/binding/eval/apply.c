// g:apply, which turns the engine's tree of values into Lua values.
#include <limits.h>

#include "binding/array/array.h"
#include "binding/base/value.h"
#include "binding/eval/action.h"
#include "binding/match/attempt.h"

enum { SUBJECT = 2 };

typedef struct {
  lua_State *L;
  const peg_lua_attempt *attempt;
  peg_encoding encoding;
} builder;

static void push_list(lua_State *L, size_t count) {
  lua_createtable(L, count < INT_MAX ? (int)count : 0, 0);
}

// Pushes the character at `offset` as a number, or an ill-formed byte as a string of that byte.
// Returns the offset after it.
static size_t push_character(const builder *b, size_t offset) {
  peg_string text = b->attempt->request.subject;
  peg_string rest = {text.bytes + offset, text.length - offset};
  size_t length = 0;
  uint32_t code = peg_first_element(rest, b->encoding, &length);
  if (code == PEG_ILL_FORMED)
    lua_pushlstring(b->L, rest.bytes, 1);
  else
    lua_pushinteger(b->L, code);
  return offset + length;
}

static void push_characters(const builder *b, size_t from, size_t to) {
  push_list(b->L, to - from);
  for (lua_Integer i = 1; from < to; i++) {
    from = push_character(b, from);
    lua_rawseti(b->L, -2, i);
  }
}

static void push_element(const builder *b, const peg_node *node) {
  if (b->attempt->unit == 0)
    push_character(b, node->start);
  else
    lua_rawgeti(b->L, SUBJECT, (lua_Integer)peg_lua_position(b->attempt, node->start) + 1);
}

static void push_elements(const builder *b, const peg_node *node) {
  if (b->attempt->unit == 0) {
    push_characters(b, node->start, node->end);
    return;
  }
  peg_lua_push_slice(b->L, SUBJECT, peg_lua_position(b->attempt, node->start),
                     peg_lua_position(b->attempt, node->end));
}

// Pushes the list of a node's children, which it takes from the value stack on top of the stack.
// Returns the height of the value stack without them.
static lua_Integer push_children(lua_State *L, const peg_node *node, lua_Integer height) {
  lua_Integer count = 0;
  for (const peg_node *child = node + 1; child < node + node->size; child += child->size) count++;
  push_list(L, (size_t)count);
  for (lua_Integer i = 1; i <= count; i++) {
    lua_rawgeti(L, -2, height--);
    lua_rawseti(L, -2, i);
  }
  return height;
}

// Taken backwards, each node finds the values of its children on top of a value stack, first child
// first.
static void push_value(const builder *b, const peg_node *root) {
  lua_State *L = b->L;
  lua_Integer height = 0;
  lua_newtable(L);
  for (const peg_node *node = root + root->size; node != root;) {
    switch (peg_node_symbol(--node)) {
    case PEG_SYMBOL_LIST: height = push_children(L, node, height); break;
    case PEG_SYMBOL_ELEMENT: push_element(b, node); break;
    case PEG_SYMBOL_ELEMENTS: push_elements(b, node); break;
    default: peg_lua_push_null(L);
    }
    lua_rawseti(L, -2, ++height);
  }
  lua_rawgeti(L, -1, 1);
  lua_remove(L, -2);
}

static void push_outcome(lua_State *L, const peg_lua_attempt *attempt, const peg_result *result) {
  builder b = {L, attempt, peg_grammar_model(attempt->request.grammar)->encoding};
  lua_createtable(L, 0, 2);
  push_value(&b, result->nodes);
  lua_setfield(L, -2, "value");
  if (attempt->unit == 0)
    push_characters(&b, result->end, attempt->request.subject.length);
  else
    peg_lua_push_slice(L, SUBJECT, peg_lua_position(attempt, result->end), lua_rawlen(L, SUBJECT));
  lua_setfield(L, -2, "remainder");
}

// It leases its matcher, since the nodes must outlast the making of tables.
static int grammar_apply(lua_State *L) {
  peg_lua_attempt attempt;
  peg_lua_check_attempt(L, &attempt, 3, 0, PEG_NEEDS_ALL);
  attempt.request.output = PEG_OUTPUT_VALUES;
  attempt.request.whole = false;
  peg_lua_state *state = attempt.grammar->state;
  peg_matcher *matcher = peg_lua_lease(L, state);
  int lease = lua_gettop(L);
  peg_result result;
  peg_lua_host host;
  peg_lua_begin_hosting(L, &attempt, &host);
  peg_status status = peg_match(matcher, &attempt.request, &result);
  peg_lua_end_hosting(&host);
  if (status == PEG_OK)
    push_outcome(L, &attempt, &result);
  else
    lua_pushboolean(L, false);
  peg_lua_end_lease(L, state, lease);
  peg_lua_release(&attempt);
  if (status == PEG_OK || status == PEG_MISMATCH) return 1;
  peg_lua_push_failure(L, &attempt, status);
  return lua_error(L);
}

void peg_lua_open_apply(lua_State *L) {
  static const luaL_Reg methods[] = {{"apply", grammar_apply}, {NULL, NULL}};
  peg_lua_add_functions(L, "grammar_methods", methods);
}
