// The actions of m:eval: as peg.as makes them, and as one evaluation binds them to a grammar.
#ifndef PEG_BINDING_EVAL_ACTION_H
#define PEG_BINDING_EVAL_ACTION_H

#include "binding/grammar/grammar.h"

typedef enum {
  PEG_ACTION_TEXT,
  PEG_ACTION_NUMBER,
  PEG_ACTION_CONST,
  PEG_ACTION_LIST,
  PEG_ACTION_MAP,
  PEG_ACTION_OPERATORS,
  PEG_ACTION_FUNCTION,
} peg_action_kind;

typedef enum { PEG_LEFT, PEG_RIGHT, PEG_PREFIX, PEG_POSTFIX } peg_fixity;

typedef struct {
  uint32_t symbol;
  peg_fixity fixity;
  int level;    // a higher one binds more tightly
  int function; // its index on the stack
} peg_operator;

typedef struct {
  peg_action_kind kind;
  int value; // the index on the stack of its function or constant, or 0
  const peg_operator *operators;
  size_t operator_count;
} peg_action;

// Binds the table of actions at `arg` to a grammar, and gives the action of each symbol, or NULL.
// All that they need is pushed, and must stay where it is.
const peg_action *const *peg_lua_bind_actions(lua_State *L, const peg_lua_grammar *grammar,
                                              int arg);

// Pushes what `tonumber` makes of the text and returns true, or else pushes nothing. (number.c)
bool peg_lua_push_number(lua_State *L, peg_string text);

void peg_lua_open_actions(lua_State *L);
void peg_lua_open_eval(lua_State *L);
void peg_lua_open_apply(lua_State *L);

#endif
