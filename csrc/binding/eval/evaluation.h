// The evaluator, which folds a tree into values in one pass over its nodes, for m:eval and for
// decoders.
//
// The values made so far lie on a value stack. A node whose action needs those of its children
// opens a frame, which is closed when the pass leaves the node; a node without an action costs
// nothing. For `list(a, b)`, the pass opens a frame at `list`, stacks the values of `a` and `b`,
// and at the frame's end replaces them with a table. A call to Lua is always the last thing that a
// step does, so the pass can go on after an action has yielded.
#ifndef PEG_BINDING_EVAL_EVALUATION_H
#define PEG_BINDING_EVAL_EVALUATION_H

#include <string.h>

#include "binding/eval/action.h"
#include "binding/eval/text_cache.h"
#include "binding/eval/value_stack.h"
#include "binding/match/attempt.h"

typedef enum { PEG_BEFORE_CHILD, PEG_AFTER_CHILD, PEG_AFTER_OPERATOR } peg_phase;

typedef struct {
  const peg_node *node;
  const peg_node *pause; // where the pass comes back to it: its end, or that of a descendant
  const peg_action *action;
  size_t base; // the place of its first value, which follows its function if it has one
  // For the actions that go through the children one by one:
  const peg_node *child; // the latest
  size_t mark;           // the place of that child's first value, or of an operand's
  size_t outer;          // the waiting operators, or the bytes of text, that are not its own
  uint32_t copied;       // the offset up to which the subject is in that text
  peg_phase phase;
} peg_frame;

// An operator that is not to be applied yet.
typedef struct {
  const peg_operator *op;
  const peg_node *node;
  size_t base; // the place of its operands' first value
  size_t own;  // and of its own
} peg_waiting;

// It starts in the evaluation itself, and moves to a userdata when it outgrows that.
typedef struct {
  void *items;
  size_t count, capacity;
} peg_scratch;

enum { PEG_FIRST_FRAMES = 12, PEG_FIRST_TEXT = 256 };

// Where an action can yield, this must lie in a userdata.
typedef struct peg_evaluation {
  // The caller sets these.
  peg_lua_actions *actions;
  int constants; // the index of their userdata
  int subject;   // the index of the subject, or 0 if `match` has it
  int match;     // the index of a match of the tree, which functions and arrays need; or 0
  const peg_lua_grammar *grammar;
  const char *text;       // NULL for an array
  const peg_site *origin; // of the text in its stream, or NULL
  // Does the rest of the caller's work, with the values on top of the stack, after a yield.
  int (*finish)(lua_State *L, struct peg_evaluation *e, int count);

  lua_KFunction resume;
  const peg_node *next;
  peg_lines *lines;      // or NULL
  peg_text_cache *texts; // or NULL
  peg_value_stack values;
  peg_scratch frames;  // the first stands for the caller
  peg_scratch waiting; // operators
  peg_scratch output;  // bytes of substituted text
  peg_frame first_frames[PEG_FIRST_FRAMES];
  peg_waiting first_waiting[PEG_FIRST_FRAMES];
  char first_output[PEG_FIRST_TEXT];
} peg_evaluation;

// ---- For callers (eval.c) ----------------------------------------------------------------------

// The slots of Lua's stack that must be free when an evaluation is opened.
enum { PEG_EVALUATION_WINDOW = 8, PEG_EVALUATION_SLOTS = PEG_EVALUATION_WINDOW + 6 };

// Readies the rest of the evaluation. It keeps its memory at `floor`, an index that holds nil.
static inline void peg_evaluation_open(peg_evaluation *e, int floor) {
  e->lines = NULL;
  e->texts = NULL;
  e->frames = (peg_scratch){e->first_frames, 0, PEG_FIRST_FRAMES};
  e->waiting = (peg_scratch){e->first_waiting, 0, PEG_FIRST_FRAMES};
  e->output = (peg_scratch){e->first_output, 0, PEG_FIRST_TEXT};
  peg_value_stack_open(&e->values, floor, PEG_EVALUATION_WINDOW);
}

// Pushes the values of a node, and returns their number. The floor must be the top of the stack.
int peg_evaluate(lua_State *L, peg_evaluation *e, const peg_node *root);

// Does both, with the floor on top of the stack and a cache of texts below it if the tree is large.
static inline int peg_evaluate_once(lua_State *L, peg_evaluation *e, const peg_node *root) {
  peg_text_cache *texts = NULL;
  if (root->size >= PEG_FEWEST_CACHED_NODES && e->text) texts = peg_text_cache_push(L);
  lua_pushnil(L);
  peg_evaluation_open(e, lua_gettop(L));
  e->texts = texts;
  return peg_evaluate(L, e, root);
}

// ---- For actions (evaluation.c) ----------------------------------------------------------------

void peg_scratch_grow(lua_State *L, peg_evaluation *e, peg_scratch *scratch, size_t count,
                      size_t item_size);

// Room for `count` more items.
static inline void *peg_scratch_add(lua_State *L, peg_evaluation *e, peg_scratch *scratch,
                                    size_t count, size_t item_size) {
  if (count > scratch->capacity - scratch->count) peg_scratch_grow(L, e, scratch, count, item_size);
  scratch->count += count;
  return (char *)scratch->items + (scratch->count - count) * item_size;
}

static inline void peg_evaluation_write(lua_State *L, peg_evaluation *e, const char *bytes,
                                        size_t length) {
  memcpy(peg_scratch_add(L, e, &e->output, length, 1), bytes, length);
}

// Raises, with the node's rule and its place.
noreturn void peg_evaluation_refuse(lua_State *L, peg_evaluation *e, const peg_node *node,
                                    const char *complaint);
peg_site peg_evaluation_locate(lua_State *L, peg_evaluation *e, const peg_node *node);

static inline void peg_evaluation_push_text(lua_State *L, const peg_evaluation *e,
                                            const peg_node *node) {
  uint32_t length = node->end - node->start;
  if (e->texts && length >= PEG_SHORTEST_CACHED_TEXT)
    peg_text_cache_get(L, e->texts, e->text + node->start, length);
  else if (e->text)
    lua_pushlstring(L, e->text + node->start, length);
  else
    peg_lua_push_text(L, e->match, node);
}

// Brings the values from `place` up onto Lua's stack, and returns their number.
static inline int peg_evaluation_gather(lua_State *L, peg_evaluation *e, const peg_node *node,
                                        size_t place) {
  if (place >= e->values.spilled) return (int)(e->values.height - place);
  int count = peg_value_stack_gather(L, &e->values, place);
  if (count < 0)
    peg_evaluation_refuse(L, e, node, "too many values for a call; collect them with peg.as.list");
  return count;
}

// Calls the function that lies under its arguments, and stacks its results.
static inline void peg_evaluation_call(lua_State *L, peg_evaluation *e, int count) {
  lua_callk(L, count, LUA_MULTRET, (lua_KContext)e, e->resume);
  peg_value_stack_take_results(L, &e->values);
}

// One step of a frame of as.operators. (operators.c)
void peg_fold_operators(lua_State *L, peg_evaluation *e, peg_frame *f);

#endif
