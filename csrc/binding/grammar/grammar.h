// The grammar userdata, and the rules that arguments ask of it.
#ifndef PEG_BINDING_GRAMMAR_GRAMMAR_H
#define PEG_BINDING_GRAMMAR_GRAMMAR_H

#include "binding/base/state.h"

typedef struct {
  const char *type;
  peg_grammar *core; // NULL once finalized
  peg_lua_state *state;
  peg_lua_owner *owner;
  uint32_t start;         // the default rule once it is known to be an entry, or PEG_NONE
  uint32_t derived_count; // of the expressions in the cache of rules
  size_t derived_size;    // of their grammars
  bool has_functions;     // guards or externals
  int attempts;           // that may be waiting for one of those
} peg_lua_grammar;

// A grammar's user values.
enum {
  PEG_LUA_GRAMMAR_NAME = 1,  // what messages call its source
  PEG_LUA_GRAMMAR_RULES,     // rule arguments met so far, each with its index or derived grammar
  PEG_LUA_GRAMMAR_FUNCTIONS, // its guards and externals, by their addresses
  PEG_LUA_GRAMMAR_MATCHES,   // the metatable of its matches, which keeps it alive for them
  PEG_LUA_GRAMMAR_VALUES = PEG_LUA_GRAMMAR_MATCHES,
};

static inline peg_grammar *peg_lua_core(lua_State *L, const peg_lua_grammar *grammar) {
  if (!grammar->core || grammar->state->closed) peg_lua_raise_finalized(L, "grammar");
  return grammar->core;
}

static inline const peg_model *peg_lua_model(lua_State *L, const peg_lua_grammar *grammar) {
  return peg_grammar_model(peg_lua_core(L, grammar));
}

// The names of the engines, in the order of their enum, and then NULL.
extern const char *const peg_lua_engines[];

// Pushes a grammar without a core, for the caller to fill in. It takes the name and the table of
// functions at those indexes.
peg_lua_grammar *peg_lua_push_grammar(lua_State *L, int name, int functions);

// Returns false if there is no core.
static inline bool peg_lua_set_core(peg_lua_grammar *grammar, peg_grammar *core) {
  grammar->core = grammar->owner->grammar = core;
  grammar->has_functions = core && peg_grammar_model(core)->has_functions;
  return core != NULL;
}

// The rule that argument `arg` asks of the grammar at index 1, checked as an entry. For an
// expression, the grammar derived from it takes that place on the stack and in `*grammar`.
uint32_t peg_lua_check_rule(lua_State *L, peg_lua_grammar **grammar, int arg);
// The symbol of the rule that the value at `index` names. Where it names none, this pushes a
// message that says so and returns PEG_NONE.
uint32_t peg_lua_find_name(lua_State *L, const peg_lua_grammar *grammar, int index);
// Raises a fault that the core found in the grammar at index 1, or in `added`, a source that was
// being added to it and that messages call `added_name`.
noreturn void peg_lua_raise_in_grammar(lua_State *L, const peg_error *error, peg_string added,
                                       const char *added_name);

void peg_lua_open_grammars(lua_State *L);
void peg_lua_open_compile(lua_State *L);

#endif
