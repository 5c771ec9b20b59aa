// What the files of the Lua binding share: the module's state, grammars, attempts and errors.
//
// Anything that allocates in Lua may raise, and may run finalizers that use this module. So the
// core's objects are owned by userdata, and what the shared matcher holds is not trusted across an
// allocation without a look at `uses`.
#ifndef PEG_BINDING_BINDING_H
#define PEG_BINDING_BINDING_H

#include <lauxlib.h>
#include <lua.h>
#include <stdnoreturn.h>

#include "peg.h"

// ---- Types (types.c) ---------------------------------------------------------------------------

// Each userdata starts with the address of its type's name, which is quicker to test than a
// metatable is.
extern const char peg_lua_grammar_type[], peg_lua_match_type[], peg_lua_error_type[];

static inline void *peg_lua_test(lua_State *L, int index, const char *type) {
  const char **block = lua_touserdata(L, index);
  return block && lua_rawlen(L, index) >= sizeof *block && *block == type ? block : NULL;
}

// As lua_error and luaL_typeerror, for a compiler that should know that they do not return.
noreturn void peg_lua_throw(lua_State *L);
noreturn void peg_lua_type_error(lua_State *L, int arg, const char *expected);
noreturn void peg_lua_raise_finalized(lua_State *L, const char *what);
noreturn void peg_lua_raise_out_of_memory(lua_State *L);

static inline void *peg_lua_check(lua_State *L, int arg, const char *type) {
  void *block = peg_lua_test(L, arg, type);
  if (!block) peg_lua_type_error(L, arg, type);
  return block;
}

// Pushes the metatable of an immutable type, kept in the registry under the address `type`.
void peg_lua_new_type(lua_State *L, const char *type);
// Pushes the metatable of a private type that only needs finalizing.
void peg_lua_push_finalizer(lua_State *L, const char *type, lua_CFunction finalize);
// Pushes a copy of the table at `index`.
void peg_lua_copy_table(lua_State *L, int index);
size_t peg_lua_count_entries(lua_State *L, int index);

static inline peg_string peg_lua_to_string(lua_State *L, int index) {
  peg_string string;
  string.bytes = lua_tolstring(L, index, &string.length);
  return string;
}

static inline const char *peg_lua_push_string(lua_State *L, peg_string string) {
  return lua_pushlstring(L, string.bytes, string.length);
}

// Sets a field of the table on top of the stack.
static inline void peg_lua_set_integer(lua_State *L, const char *field, lua_Integer value) {
  lua_pushinteger(L, value);
  lua_setfield(L, -2, field);
}

// Whether the value is a function, or can be called as one.
bool peg_lua_is_callable(lua_State *L, int index);
// Unlike luaL_checklstring, this takes no number for a string.
peg_string peg_lua_check_string(lua_State *L, int arg);
// Adds the character at `offset` as it would stand between quotes, and returns its length.
uint32_t peg_lua_add_escaped(luaL_Buffer *buffer, peg_string text, uint32_t offset);
// Pushes the start of a text in quotes, with escapes, as messages show it.
const char *peg_lua_push_quoted(lua_State *L, peg_string text);

// ---- The module's state (state.c) --------------------------------------------------------------

// The record of a core object that a userdata owns. Lua drops a finalizer that it lacks the memory
// to call, so the state keeps these in a ring and frees what is left when it is closed.
typedef struct peg_lua_deed {
  struct peg_lua_deed *previous, *next;
  peg_grammar *grammar; // or NULL
  peg_matcher *matcher; // or NULL
} peg_lua_deed;

typedef struct {
  peg_allocator allocator; // Lua's own, with a count of the bytes
  peg_allocator inner;
  size_t held, felt;    // bytes that the core holds, and those that the collector was told of
  peg_matcher *matcher; // shared by the calls that run no Lua code while they use it
  uint64_t uses;        // of that matcher
  peg_lua_deed deeds;   // its own, for that matcher
  lua_State *main_thread;
  lua_Hook hook; // the main thread's, when the current attempt began
} peg_lua_state;

peg_lua_state *peg_lua_get_state(lua_State *L);
peg_lua_deed *peg_lua_new_deed(lua_State *L, peg_lua_state *state);
// Frees a deed, if it is not NULL, and its object.
void peg_lua_end_deed(peg_lua_state *state, peg_lua_deed *deed);
// Paces the collector by the memory that the core has taken since the last call.
void peg_lua_feel_memory(lua_State *L, peg_lua_state *state);
// Pushes a userdata that owns a matcher. The pointer becomes NULL when it is finalized or closed.
peg_matcher **peg_lua_push_matcher(lua_State *L, peg_lua_state *state);
void peg_lua_close_matcher(peg_matcher **matcher);

// Notes the hook as it is now, so that a change to it stops the attempts that follow.
static inline void peg_lua_watch_hook(peg_lua_state *state) {
  state->hook = lua_gethook(state->main_thread);
}

// Whether Ctrl-C has been pressed since then.
bool peg_lua_interrupted(void *state);
noreturn void peg_lua_raise_interrupt(lua_State *L, peg_lua_state *state);

// ---- Grammars (grammar.c, compile.c, rule.c) ---------------------------------------------------

typedef struct {
  const char *type;
  peg_grammar *core; // NULL once finalized
  peg_lua_state *state;
  peg_lua_deed *deed;
  uint32_t start;         // the default rule once it is known to be an entry, or PEG_NONE
  uint32_t derived_count; // of the expressions in the cache of rules
  size_t derived_size;    // of their grammars
} peg_lua_grammar;

// A grammar's user values.
enum {
  PEG_LUA_GRAMMAR_NAME = 1, // what messages call its source
  PEG_LUA_GRAMMAR_RULES,    // rule arguments met so far, each with its index or derived grammar
  PEG_LUA_GRAMMAR_MATCHES,  // the metatable of its matches, which keeps it alive for them
  PEG_LUA_GRAMMAR_VALUES = PEG_LUA_GRAMMAR_MATCHES,
};

static inline peg_grammar *peg_lua_core(lua_State *L, const peg_lua_grammar *grammar) {
  if (!grammar->core || !grammar->state->matcher) peg_lua_raise_finalized(L, "grammar");
  return grammar->core;
}

static inline const peg_model *peg_lua_model(lua_State *L, const peg_lua_grammar *grammar) {
  return peg_grammar_model(peg_lua_core(L, grammar));
}

// The names of the options' values, in the order of their enums; that of the notations starts at
// PEG_NOTATION_PEST. Each list ends with NULL.
extern const char *const peg_lua_notations[], *const peg_lua_engines[];

// Pushes a grammar without a core, for the caller to fill in. It takes the name at `name`.
peg_lua_grammar *peg_lua_push_grammar(lua_State *L, int name);

// Returns false if there is no core.
static inline bool peg_lua_set_core(peg_lua_grammar *grammar, peg_grammar *core) {
  grammar->core = grammar->deed->grammar = core;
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

// ---- Attempts (attempt.c) ----------------------------------------------------------------------

// One call that matches. The grammar is at index 1 of the stack and the subject at index 2.
//
// The core sees an array as a string in which each element takes `unit` bytes. Positions are
// divided by that on their way to Lua, and a match slices the array at index 2 for its text.
typedef struct {
  peg_request request;
  peg_lua_grammar *grammar;
  size_t skipped; // the elements of an array that come before the request's subject
  uint32_t unit;  // 0 for a string
  int carrier;    // for an array, the index of a value that keeps the request's memory alive
  int file_name;  // the index of the subject's name, or 0
  bool past_end;  // `init` lies beyond the subject, so nothing can match
} peg_lua_attempt;

// Reads the grammar, the subject, the rule and, unless `init_arg` is 0, the start. The caller sets
// the request's `output` and `whole`. It may push values.
void peg_lua_check_attempt(lua_State *L, peg_lua_attempt *attempt, int rule_arg, int init_arg);
// Lets the shared matcher give back the memory that the attempt took, and with it the result.
void peg_lua_release(const peg_lua_attempt *attempt);

// The number of bytes or elements before an offset in the request's subject.
static inline uint32_t peg_lua_position(const peg_lua_attempt *attempt, uint32_t offset) {
  return attempt->unit ? (uint32_t)attempt->skipped + offset / attempt->unit : offset;
}

// ---- Files (file.c) ----------------------------------------------------------------------------

// Pushes the text of the file that argument `arg` names, decoded unless the encoding is PEG_BYTES.
// When that fails it pushes an error named by the string at `name` instead, and returns false.
bool peg_lua_push_file(lua_State *L, int arg, int name, peg_encoding encoding, size_t max_size);

// ---- Lines (lines.c) ---------------------------------------------------------------------------

enum { PEG_LUA_NEARBY_BYTES = 256 }; // up to which an offset is located without an index

// Pushes the userdata that is the line index of the string at `subject`.
peg_lines *peg_lua_push_lines(lua_State *L, int subject, peg_encoding encoding);

// ---- Errors (error.c, failure.c) ---------------------------------------------------------------

// Pushes an error of that kind, with the message that it pops, and above it the table of its
// fields, for the caller to add to.
void peg_lua_push_error(lua_State *L, const char *kind);
// Replaces the error and the table with the error alone, named by the string at `name` if not 0.
void peg_lua_finish_error(lua_State *L, int name);
// Adds the place of `offset` in `text` to the table of fields on top of the stack. `lines` is the
// text's index, or NULL.
void peg_lua_set_place(lua_State *L, peg_string text, peg_encoding encoding, peg_lines *lines,
                       uint32_t offset);
// Raises what the core said of a grammar. `name` is the index of what messages call `text`, the
// source in which the fault lies; it is absent for a table.
noreturn void peg_lua_raise_grammar_error(lua_State *L, const peg_error *error, peg_string text,
                                          int name);
// Pushes the error for an attempt that did not give PEG_OK. It raises instead when memory ran out
// or Ctrl-C was pressed.
void peg_lua_push_failure(lua_State *L, const peg_lua_attempt *attempt, peg_status status);
// Pushes nil and that error, and returns 2.
int peg_lua_return_failure(lua_State *L, const peg_lua_attempt *attempt, peg_status status);

// ---- The module (module.c) ---------------------------------------------------------------------

// Each part adds to the table `peg.core`, which is private and lies on top of the stack. Its fields
// `grammar_methods` and `match_methods` hold the methods, and `grammar_fields` holds functions of a
// grammar that give a field's value. lua/peg/init.lua adds those that are written in Lua.
void peg_lua_add_functions(lua_State *L, const char *table, const luaL_Reg *functions);

void peg_lua_open_state(lua_State *L);
void peg_lua_open_errors(lua_State *L);
void peg_lua_open_grammars(lua_State *L);
void peg_lua_open_compile(lua_State *L);
void peg_lua_open_attempts(lua_State *L);
void peg_lua_open_matches(lua_State *L);
void peg_lua_open_elaboration(lua_State *L);
void peg_lua_open_export(lua_State *L);
void peg_lua_open_search(lua_State *L);
void peg_lua_open_actions(lua_State *L);
void peg_lua_open_eval(lua_State *L);
void peg_lua_open_model(lua_State *L);
void peg_lua_open_observe(lua_State *L);

#endif
