// The pass over the nodes, which evaluation.h describes, and m:eval.
#include "binding/base/locale.h"
#include "binding/eval/tables.h"

static inline const peg_action *action_of(const peg_evaluation *e, const peg_node *node) {
  return e->actions->by_symbol[peg_node_symbol(node)];
}

// Stacks the value on top of the stack, and passes it to the action's function if there is one.
static inline void deliver(lua_State *L, peg_evaluation *e, const peg_node *node,
                           const peg_action *action) {
  peg_value_stack_take(L, &e->values);
  if (action->value)
    peg_evaluation_call(L, e, peg_evaluation_gather(L, e, node, e->values.height - 2) - 1);
}

static void push_number(lua_State *L, peg_evaluation *e, const peg_node *node) {
  if (!e->text) peg_evaluation_refuse(L, e, node, "the text is an array, not a number");
  peg_string text = {e->text + node->start, node->end - node->start};
  if (peg_lua_push_number(L, text)) return;
  const char *quoted = peg_lua_push_quoted(L, text);
  peg_evaluation_refuse(L, e, node, lua_pushfstring(L, "%s is not a number", quoted));
}

// For the actions that take the values of all the children at once, which lie from `base` up.
static inline void leave(lua_State *L, peg_evaluation *e, const peg_node *node,
                         const peg_action *action, size_t base) {
  if (action->kind >= PEG_ACTION_CALL) {
    peg_evaluation_call(L, e, peg_evaluation_gather(L, e, node, base - 1) - 1);
    return;
  }
  if (action->kind == PEG_ACTION_MAP)
    peg_make_map(L, e, node, base);
  else
    peg_make_list(L, e, base, action->count);
  if (action->kind == PEG_ACTION_NODE) peg_set_fields(L, e, node, action);
  deliver(L, e, node, action);
}

// ---- Substitution ------------------------------------------------------------------------------

// The first node from `node` on that has an action, or `end`.
static const peg_node *next_with_action(const peg_evaluation *e, const peg_node *node,
                                        const peg_node *end) {
  while (node < end && !action_of(e, node)) node++;
  return node;
}

static void replace_child(lua_State *L, peg_evaluation *e, peg_frame *f) {
  if (e->values.height == f->base) return;
  peg_value_stack_push_copy(L, &e->values, f->base);
  peg_string text = peg_lua_to_text(L, -1);
  if (text.bytes) {
    peg_evaluation_write(L, e, e->text + f->copied, f->child->start - f->copied);
    peg_evaluation_write(L, e, text.bytes, text.length);
    f->copied = f->child->end;
  } else if (lua_toboolean(L, -1)) {
    const char *type = luaL_typename(L, -1);
    peg_evaluation_refuse(L, e, f->child,
                          lua_pushfstring(L, "invalid replacement value (a %s)", type));
  }
  peg_value_stack_drop(L, &e->values, f->base, 0);
}

// One step of the frame. It returns true once it has pushed the text.
static bool substitute(lua_State *L, peg_evaluation *e, peg_frame *f) {
  if (!e->text) peg_evaluation_refuse(L, e, f->node, "as.substitute needs a string, not an array");
  replace_child(L, e, f);
  f->child = e->next = next_with_action(e, e->next, peg_lua_after(f->node));
  if (e->next < peg_lua_after(f->node)) {
    f->pause = peg_lua_after(e->next);
    return false;
  }
  peg_evaluation_write(L, e, e->text + f->copied, f->node->end - f->copied);
  lua_pushlstring(L, (char *)e->output.items + f->outer, e->output.count - f->outer);
  e->output.count = f->outer;
  return true;
}

// ---- The pass ----------------------------------------------------------------------------------

static inline void open_frame(lua_State *L, peg_evaluation *e, const peg_node *node,
                              const peg_action *action, size_t base) {
  peg_frame *f = peg_scratch_add(L, e, &e->frames, 1, sizeof *f);
  e->next = node + 1;
  f->node = node;
  f->action = action;
  f->base = base;
  f->pause = peg_lua_after(node);
  if (action->kind < PEG_ACTION_RECORD) return;
  f->pause = node + 1;
  f->phase = PEG_BEFORE_CHILD;
  f->outer = action->kind == PEG_ACTION_OPERATORS ? e->waiting.count : e->output.count;
  f->copied = node->start;
  if (action->kind == PEG_ACTION_RECORD) peg_open_record(L, e, node);
}

// An action's function goes on the value stack first, so that it lies under its arguments.
static inline void enter(lua_State *L, peg_evaluation *e, const peg_node *node,
                         const peg_action *action) {
  e->next = peg_lua_after(node);
  if (action->value) {
    peg_lua_push_constant(L, e->constants, action->value);
    peg_value_stack_take(L, &e->values);
    if (action->kind == PEG_ACTION_CONST) return;
  }
  bool is_leaf = node->size == 1;
  if (action->kind == PEG_ACTION_TEXT ||
      (action->kind == PEG_ACTION_SUBSTITUTE && is_leaf && e->text)) {
    peg_evaluation_push_text(L, e, node);
    deliver(L, e, node, action);
    return;
  }
  if (action->kind == PEG_ACTION_NUMBER) {
    push_number(L, e, node);
    peg_value_stack_take(L, &e->values);
    return;
  }
  size_t base = e->values.height;
  if (action->kind == PEG_ACTION_FUNCTION) {
    peg_lua_push_node(L, e->match, node);
    peg_value_stack_take(L, &e->values);
  }
  if (is_leaf && action->kind < PEG_ACTION_RECORD)
    leave(L, e, node, action, base);
  else
    open_frame(L, e, node, action, base);
}

// The pass has come to the frame's pause.
static inline void come_back(lua_State *L, peg_evaluation *e, peg_frame *f) {
  const peg_action *action = f->action;
  if (action->kind < PEG_ACTION_RECORD) {
    e->frames.count--;
    leave(L, e, f->node, action, f->base);
  } else if (action->kind == PEG_ACTION_OPERATORS) {
    peg_fold_operators(L, e, f);
  } else if (action->kind == PEG_ACTION_RECORD ? peg_fill_record(L, e, f) : substitute(L, e, f)) {
    e->frames.count--;
    if (action->kind == PEG_ACTION_SUBSTITUTE) peg_value_stack_take(L, &e->values);
    if (action->value)
      peg_evaluation_call(L, e, peg_evaluation_gather(L, e, f->node, f->base - 1) - 1);
  }
}

static int run(lua_State *L, peg_evaluation *e) {
  for (;;) {
    peg_frame *f = (peg_frame *)e->frames.items + e->frames.count - 1;
    const peg_node *node = e->next;
    if (node == f->pause) {
      if (!f->action) return peg_evaluation_gather(L, e, f->node, 0);
      come_back(L, e, f);
    } else if (action_of(e, node)) {
      enter(L, e, node, action_of(e, node));
    } else {
      e->next++;
    }
  }
}

static int resume(lua_State *L, int status, lua_KContext context) {
  (void)status;
  peg_evaluation *e = (peg_evaluation *)context; // NOLINT(performance-no-int-to-ptr)
  peg_value_stack_take_results(L, &e->values);
  int count = run(L, e);
  return e->finish ? e->finish(L, e, count) : count;
}

int peg_evaluate(lua_State *L, peg_evaluation *e, const peg_node *root) {
  peg_frame *caller = e->frames.items;
  caller->node = e->next = root;
  caller->pause = peg_lua_after(root);
  caller->action = NULL;
  e->frames.count = 1;
  e->values.height = e->values.spilled = 0;
  e->resume = resume;
  return run(L, e);
}

static int eval(lua_State *L) {
  enum { MATCH = 1, ACTIONS, BOUND };
  const peg_lua_match *match = peg_lua_check(L, MATCH, peg_lua_match_type);
  luaL_checktype(L, ACTIONS, LUA_TTABLE);
  lua_settop(L, ACTIONS);
  peg_lua_actions *actions = peg_lua_bind_actions(L, match->tree->grammar, ACTIONS, 0);
  peg_evaluation local, *e = &local;
  if (actions->calls && lua_isyieldable(L)) e = lua_newuserdatauv(L, sizeof *e, 0);
  e->actions = actions;
  e->constants = BOUND;
  e->match = MATCH;
  e->grammar = match->tree->grammar;
  e->text = match->tree->text;
  e->origin = match->tree->origin;
  e->finish = NULL;
  return peg_evaluate_once(L, e, match->node);
}

void peg_lua_open_eval(lua_State *L) {
  static const luaL_Reg methods[] = {{"eval", eval}, {NULL, NULL}};
  peg_lua_add_functions(L, "match_methods", methods);
}
