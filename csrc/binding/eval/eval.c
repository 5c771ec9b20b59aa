// m:eval, which folds a tree into values in one pass over its nodes.
//
// The values made so far lie on a value stack. A node whose action needs those of its children
// opens a frame, which is closed when the pass leaves the node; a node without an action costs
// nothing. A call to Lua is always the last thing that a step does, and all the state is in a
// userdata, so the pass can go on after an action has yielded.
#include <limits.h>
#include <math.h>
#include <string.h>

#include "binding/eval/action.h"
#include "binding/eval/value_stack.h"
#include "binding/match/match.h"

// The stack of m:eval. Above these come the bound actions, and then the value stack.
enum { MATCH = 1, ACTIONS, EVALUATION, FRAMES, WAITING };

enum { FIRST_CAPACITY = 8 };

typedef enum {
  BEFORE_OPERAND,
  AFTER_OPERAND,
  AFTER_OPERATOR, // whose own values are still to be dropped
} phase;

typedef struct {
  const peg_node *node;
  const peg_node *pause; // where the pass comes back to it: its end, or its next child
  const peg_action *action;
  size_t base; // the place of its first value
  // For peg.as.operators:
  size_t operand;         // the place of the first value of the latest operand
  uint32_t outer_waiting; // the number of waiting operators that are not its own
  phase phase;
} frame;

// An operator that is not to be applied yet.
typedef struct {
  const peg_operator *op;
  const peg_node *node;
  size_t base; // the place of its operands' first value
  size_t own;  // and of its own
} waiting;

typedef struct {
  const peg_lua_tree *tree;
  const peg_action *const *actions;
  const peg_node *next;
  peg_value_stack values;
  frame *frames; // the first stands for the caller
  size_t frame_count, frame_capacity;
  waiting *waiting;
  size_t waiting_count, waiting_capacity;
  frame first_frames[FIRST_CAPACITY];
  waiting first_waiting[FIRST_CAPACITY];
} evaluation;

static int resume(lua_State *L, int status, lua_KContext context);

// Doubles a full array, which from then on lives in a userdata at `slot`.
static void *grow(lua_State *L, const void *items, size_t *capacity, size_t item_size, int slot) {
  if (*capacity > SIZE_MAX / 2 / item_size) peg_lua_raise_out_of_memory(L);
  size_t size = *capacity * item_size;
  void *copy = memcpy(lua_newuserdatauv(L, 2 * size, 0), items, size);
  lua_replace(L, slot);
  *capacity *= 2;
  return copy;
}

static noreturn void refuse(lua_State *L, const evaluation *e, const peg_node *node,
                            const char *complaint) {
  luaL_where(L, 1);
  lua_pushliteral(L, "rule '");
  peg_lua_push_rule(L, e->tree, node);
  if (e->tree->text) {
    peg_location at = peg_lua_locate(L, MATCH, node);
    lua_pushfstring(L, "' at %I:%I: %s", (lua_Integer)at.line, (lua_Integer)at.column, complaint);
  } else {
    lua_pushfstring(L, "' at element %I: %s", (lua_Integer)node->start + 1, complaint);
  }
  lua_concat(L, 4);
  peg_lua_throw(L);
}

// Calls the function at an index with the values on top of the stack, and stacks its results.
static void call(lua_State *L, evaluation *e, int function, int count) {
  lua_pushvalue(L, function);
  lua_insert(L, -count - 1);
  lua_callk(L, count, LUA_MULTRET, 0, resume);
  peg_value_stack_take_results(L, &e->values);
}

// Stacks the value on top of the stack, or what the action's function makes of it.
static void deliver(lua_State *L, evaluation *e, const peg_action *action) {
  if (action->value)
    call(L, e, action->value, 1);
  else
    peg_value_stack_take(L, &e->values);
}

static int gather(lua_State *L, evaluation *e, const peg_node *node, size_t base) {
  int count = peg_value_stack_gather(L, &e->values, base);
  if (count < 0) refuse(L, e, node, "too many values for a call; collect them with peg.as.list");
  return count;
}

// ---- Entering a node ---------------------------------------------------------------------------

static peg_string text_of(const evaluation *e, const peg_node *node) {
  return (peg_string){e->tree->text + node->start, node->end - node->start};
}

static void push_text(lua_State *L, const evaluation *e, const peg_node *node) {
  if (e->tree->text)
    peg_lua_push_string(L, text_of(e, node));
  else
    peg_lua_push_text(L, MATCH, node);
}

static void push_number(lua_State *L, const evaluation *e, const peg_node *node) {
  if (!e->tree->text) refuse(L, e, node, "the text is an array, not a number");
  if (peg_lua_push_number(L, text_of(e, node))) return;
  const char *quoted = peg_lua_push_quoted(L, text_of(e, node));
  refuse(L, e, node, lua_pushfstring(L, "%s is not a number", quoted));
}

static void open_frame(lua_State *L, evaluation *e, const peg_node *node,
                       const peg_action *action) {
  if (e->frame_count == e->frame_capacity)
    e->frames = grow(L, e->frames, &e->frame_capacity, sizeof *e->frames, FRAMES);
  e->next = node + 1;
  e->frames[e->frame_count++] =
      (frame){.node = node,
              .pause = action->kind == PEG_ACTION_OPERATORS ? node + 1 : peg_lua_after(node),
              .action = action,
              .base = e->values.height,
              .outer_waiting = (uint32_t)e->waiting_count};
}

static void enter(lua_State *L, evaluation *e, const peg_node *node) {
  const peg_action *action = e->actions[peg_node_symbol(node)];
  e->next = action ? peg_lua_after(node) : node + 1;
  if (!action) return;
  switch (action->kind) {
  case PEG_ACTION_TEXT:
    push_text(L, e, node);
    deliver(L, e, action);
    break;
  case PEG_ACTION_NUMBER:
    push_number(L, e, node);
    peg_value_stack_take(L, &e->values);
    break;
  case PEG_ACTION_CONST:
    lua_pushvalue(L, action->value);
    peg_value_stack_take(L, &e->values);
    break;
  default: open_frame(L, e, node, action);
  }
}

// ---- Leaving a node ----------------------------------------------------------------------------

static void push_table(lua_State *L, size_t items, size_t pairs) {
  if (items > INT_MAX || pairs > INT_MAX) peg_lua_raise_out_of_memory(L);
  lua_createtable(L, (int)items, (int)pairs);
}

static void push_list(lua_State *L, const peg_value_stack *values, size_t base) {
  push_table(L, values->height - base, 0);
  for (size_t place = base; place < values->height; place++) {
    peg_value_stack_push_copy(L, values, place);
    lua_rawseti(L, -2, (lua_Integer)(place - base) + 1);
  }
}

static void check_key(lua_State *L, const evaluation *e, const peg_node *node) {
  int type = lua_type(L, -1);
  if (type == LUA_TNIL) refuse(L, e, node, "a key of the map is nil");
  if (type == LUA_TNUMBER && isnan(lua_tonumber(L, -1)))
    refuse(L, e, node, "a key of the map is NaN");
}

static void push_map(lua_State *L, const evaluation *e, const peg_node *node, size_t base) {
  size_t count = e->values.height - base;
  if (count % 2 != 0) {
    const char *complaint = "a map needs keys and values in pairs, but got an odd number: %I";
    refuse(L, e, node, lua_pushfstring(L, complaint, (lua_Integer)count));
  }
  push_table(L, 0, count / 2);
  for (size_t place = base; place < e->values.height; place += 2) {
    peg_value_stack_push_copy(L, &e->values, place);
    check_key(L, e, node);
    peg_value_stack_push_copy(L, &e->values, place + 1);
    lua_rawset(L, -3);
  }
}

static void leave(lua_State *L, evaluation *e, const frame *f) {
  e->frame_count--;
  if (f->action->kind == PEG_ACTION_FUNCTION) {
    int count = gather(L, e, f->node, f->base);
    peg_lua_push_node(L, MATCH, f->node);
    lua_insert(L, -count - 1);
    call(L, e, f->action->value, count + 1);
    return;
  }
  if (f->action->kind == PEG_ACTION_LIST)
    push_list(L, &e->values, f->base);
  else
    push_map(L, e, f->node, f->base);
  peg_value_stack_drop(L, &e->values, f->base, 1);
  deliver(L, e, f->action);
}

// ---- Operators ---------------------------------------------------------------------------------
// The frame pauses before each child. An operator waits until a looser one or the end shows that
// its last operand is complete; all its operands' values then lie on top of the value stack.

enum {
  INFIX = 1 << PEG_LEFT | 1 << PEG_RIGHT,
  PREFIX = 1 << PEG_PREFIX,
  POSTFIX = 1 << PEG_POSTFIX,
};

static const peg_operator *find_operator(const frame *f, const peg_node *child, int fixities) {
  const peg_operator *operators = f->action->operators;
  for (size_t i = 0; i < f->action->operator_count; i++)
    if (operators[i].symbol == peg_node_symbol(child) && (fixities & 1 << operators[i].fixity))
      return &operators[i];
  return NULL;
}

static bool starts_operand(const frame *f, const peg_node *child) {
  return child < peg_lua_after(f->node) &&
         (find_operator(f, child, PREFIX) || !find_operator(f, child, INFIX | POSTFIX));
}

// A rule that can be both infix and postfix is infix when an operand follows it.
static const peg_operator *operator_after_operand(const frame *f, const peg_node *child) {
  const peg_operator *infix = find_operator(f, child, INFIX);
  const peg_operator *postfix = find_operator(f, child, POSTFIX);
  return infix && (!postfix || starts_operand(f, peg_lua_after(child))) ? infix : postfix;
}

// Names the frame's rule too, where the fault lies at one of its children.
static noreturn void refuse_child(lua_State *L, const evaluation *e, const frame *f,
                                  const peg_node *child, const char *complaint) {
  peg_lua_push_rule(L, e->tree, f->node);
  refuse(L, e, child, lua_pushfstring(L, "%s in '%s'", complaint, lua_tostring(L, -1)));
}

static bool has_waiting(const evaluation *e, const frame *f) {
  return e->waiting_count > f->outer_waiting;
}

static const waiting *last_waiting(const evaluation *e) {
  return &e->waiting[e->waiting_count - 1];
}

static void start_waiting(lua_State *L, evaluation *e, frame *f, const peg_operator *op) {
  if (e->waiting_count == e->waiting_capacity)
    e->waiting = grow(L, e->waiting, &e->waiting_capacity, sizeof *e->waiting, WAITING);
  size_t base = op->fixity == PEG_PREFIX ? e->values.height : f->operand;
  e->waiting[e->waiting_count++] = (waiting){op, e->next, base, e->values.height};
  f->phase = AFTER_OPERATOR;
  f->pause = peg_lua_after(e->next);
}

static void apply_last(lua_State *L, evaluation *e, frame *f) {
  const waiting *last = &e->waiting[--e->waiting_count];
  f->operand = last->base;
  f->phase = AFTER_OPERAND;
  call(L, e, last->op->function, gather(L, e, last->node, last->base));
}

static void before_operand(lua_State *L, evaluation *e, frame *f) {
  const peg_node *child = e->next;
  if (child == peg_lua_after(f->node)) {
    if (!has_waiting(e, f)) refuse(L, e, f->node, "there is no operand");
    refuse_child(L, e, f, last_waiting(e)->node, "no operand follows this operator");
  }
  if (!starts_operand(f, child)) refuse_child(L, e, f, child, "no operand precedes this operator");
  const peg_operator *prefix = find_operator(f, child, PREFIX);
  if (prefix) {
    start_waiting(L, e, f, prefix);
  } else {
    f->operand = e->values.height;
    f->phase = AFTER_OPERAND;
    f->pause = peg_lua_after(child);
  }
}

static bool goes_first(const peg_operator *earlier, const peg_operator *later) {
  return earlier->level > later->level ||
         (earlier->level == later->level && later->fixity == PEG_LEFT);
}

static void after_operand(lua_State *L, evaluation *e, frame *f) {
  const peg_operator *op = NULL;
  if (e->next < peg_lua_after(f->node)) {
    op = operator_after_operand(f, e->next);
    if (!op) refuse_child(L, e, f, e->next, "no operator joins this to the operand before it");
  }
  if (has_waiting(e, f) && (!op || goes_first(last_waiting(e)->op, op)))
    apply_last(L, e, f);
  else if (op)
    start_waiting(L, e, f, op);
  else
    e->frame_count--;
}

static void after_operator(lua_State *L, evaluation *e, frame *f) {
  const waiting *last = last_waiting(e);
  peg_value_stack_drop(L, &e->values, last->own, 0);
  f->phase = BEFORE_OPERAND;
  if (last->op->fixity == PEG_POSTFIX) apply_last(L, e, f);
}

static void fold(lua_State *L, evaluation *e, frame *f) {
  switch (f->phase) {
  case BEFORE_OPERAND: before_operand(L, e, f); break;
  case AFTER_OPERAND: after_operand(L, e, f); break;
  case AFTER_OPERATOR: after_operator(L, e, f); break;
  }
}

// ---- The pass ----------------------------------------------------------------------------------

static int run(lua_State *L, evaluation *e) {
  for (;;) {
    frame *f = &e->frames[e->frame_count - 1];
    if (e->next != f->pause)
      enter(L, e, e->next);
    else if (!f->action)
      return gather(L, e, f->node, 0);
    else if (f->action->kind == PEG_ACTION_OPERATORS)
      fold(L, e, f);
    else
      leave(L, e, f);
  }
}

static int resume(lua_State *L, int status, lua_KContext context) {
  (void)status;
  (void)context;
  evaluation *e = lua_touserdata(L, EVALUATION);
  peg_value_stack_take_results(L, &e->values);
  return run(L, e);
}

static int eval(lua_State *L) {
  const peg_lua_match *match = peg_lua_check(L, MATCH, peg_lua_match_type);
  luaL_checktype(L, ACTIONS, LUA_TTABLE);
  lua_settop(L, ACTIONS);
  evaluation *e = lua_newuserdatauv(L, sizeof *e, 0);
  lua_settop(L, WAITING);
  *e = (evaluation){.tree = match->tree,
                    .actions = peg_lua_bind_actions(L, match->tree->grammar, ACTIONS),
                    .next = match->node,
                    .frames = e->first_frames,
                    .frame_count = 1,
                    .frame_capacity = FIRST_CAPACITY,
                    .waiting = e->first_waiting,
                    .waiting_capacity = FIRST_CAPACITY,
                    .first_frames = {{.node = match->node, .pause = peg_lua_after(match->node)}}};
  peg_value_stack_open(L, &e->values, match->node->size);
  return run(L, e);
}

void peg_lua_open_eval(lua_State *L) {
  static const luaL_Reg methods[] = {{"eval", eval}, {NULL, NULL}};
  peg_lua_add_functions(L, "match_methods", methods);
}
