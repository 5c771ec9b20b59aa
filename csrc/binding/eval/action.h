// Actions: as peg.as makes them, and as they are bound to a grammar.
#ifndef PEG_BINDING_EVAL_ACTION_H
#define PEG_BINDING_EVAL_ACTION_H

#include "binding/match/match.h"

typedef enum {
  // These three do not look at the node's children.
  PEG_ACTION_TEXT,
  PEG_ACTION_NUMBER,
  PEG_ACTION_CONST,
  // These take the values of all the children at once.
  PEG_ACTION_LIST,
  PEG_ACTION_MAP,
  PEG_ACTION_NODE,
  PEG_ACTION_CALL,
  PEG_ACTION_FUNCTION,
  // These go through the children one by one.
  PEG_ACTION_RECORD,
  PEG_ACTION_SUBSTITUTE,
  PEG_ACTION_OPERATORS,
} peg_action_kind;

typedef enum { PEG_LEFT, PEG_RIGHT, PEG_PREFIX, PEG_POSTFIX } peg_fixity;

// The Lua values that actions need are numbered from 1, and 0 is none.
typedef int peg_constant;

typedef struct {
  uint32_t symbol;
  peg_fixity fixity;
  int level; // a higher one binds more tightly
  peg_constant function;
} peg_operator;

typedef struct {
  peg_constant key;
  peg_lua_field field;
} peg_node_field;

typedef struct {
  peg_action_kind kind;
  peg_constant value; // its function, or what `const` gives
  int count;          // of its operators or fields
  union {
    const peg_operator *operators;
    const peg_node_field *fields;
  };
} peg_action;

// The name of a rule or a tag, which as.record uses as a key.
typedef struct peg_key {
  peg_constant name;
  struct peg_key *first; // the first key that has this name
  uint64_t record;       // the last record that used it
} peg_key;

// A table of actions, bound to a grammar. It is a userdata, whose user values hold the constants.
typedef struct {
  peg_key *keys;    // by symbol, and then by tag; NULL unless an action needs names
  uint32_t symbols; // their number
  uint64_t records; // made so far
  unsigned kinds;   // a bit for each kind of action that is used
  unsigned fields;  // and for each field that an as.node asks for
  bool calls;       // some action has a function
  const peg_action *by_symbol[];
} peg_lua_actions;

// The first user value is a table of the constants, and so many of them follow it too.
enum { PEG_LUA_DIRECT_CONSTANTS = 4096 };

static inline void peg_lua_push_constant(lua_State *L, int actions, peg_constant constant) {
  if (constant <= PEG_LUA_DIRECT_CONSTANTS) {
    lua_getiuservalue(L, actions, constant + 1);
    return;
  }
  lua_getiuservalue(L, actions, 1);
  lua_rawgeti(L, -1, constant);
  lua_remove(L, -2);
}

// Pushes the table of actions at `arg`, bound to a grammar. The userdata starts with `head` bytes
// for the caller, whose place the result follows.
peg_lua_actions *peg_lua_bind_actions(lua_State *L, const peg_lua_grammar *grammar, int arg,
                                      size_t head);

// Pushes what `tonumber` makes of the text and returns true, or else pushes nothing. (number.c)
bool peg_lua_push_number(lua_State *L, peg_string text);

void peg_lua_open_actions(lua_State *L);
void peg_lua_open_eval(lua_State *L);
void peg_lua_open_decoders(lua_State *L);
void peg_lua_open_apply(lua_State *L);

#endif
