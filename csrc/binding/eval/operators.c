// as.operators, by Dijkstra's shunting-yard algorithm.
//
// The frame pauses before each child. An operator waits until a looser one or the end shows that
// its last operand is complete; all its operands' values then lie on top of the value stack. In
// `1 + 2 * 3 - 4`, both + and * wait, and the - makes them apply: first *, and then +.
#include "binding/eval/evaluation.h"

enum {
  INFIX = 1 << PEG_LEFT | 1 << PEG_RIGHT,
  PREFIX = 1 << PEG_PREFIX,
  POSTFIX = 1 << PEG_POSTFIX,
};

static const peg_operator *find_operator(const peg_frame *f, const peg_node *child, int fixities) {
  const peg_operator *operators = f->action->operators;
  for (int i = 0; i < f->action->count; i++)
    if (operators[i].symbol == peg_node_symbol(child) && (fixities & 1 << operators[i].fixity))
      return &operators[i];
  return NULL;
}

static bool starts_operand(const peg_frame *f, const peg_node *child) {
  return child < peg_lua_after(f->node) &&
         (find_operator(f, child, PREFIX) || !find_operator(f, child, INFIX | POSTFIX));
}

// A rule that can be both infix and postfix is infix when an operand follows it.
static const peg_operator *operator_after_operand(const peg_frame *f, const peg_node *child) {
  const peg_operator *infix = find_operator(f, child, INFIX);
  const peg_operator *postfix = find_operator(f, child, POSTFIX);
  return infix && (!postfix || starts_operand(f, peg_lua_after(child))) ? infix : postfix;
}

// Names the frame's rule too, where the fault lies at one of its children.
static noreturn void refuse_child(lua_State *L, peg_evaluation *e, const peg_frame *f,
                                  const peg_node *child, const char *complaint) {
  peg_lua_push_rule(L, e->grammar, f->node);
  peg_evaluation_refuse(L, e, child,
                        lua_pushfstring(L, "%s in '%s'", complaint, lua_tostring(L, -1)));
}

static bool has_waiting(const peg_evaluation *e, const peg_frame *f) {
  return e->waiting.count > f->outer;
}

static const peg_waiting *last_waiting(const peg_evaluation *e) {
  return (const peg_waiting *)e->waiting.items + e->waiting.count - 1;
}

static void start_waiting(lua_State *L, peg_evaluation *e, peg_frame *f, const peg_operator *op) {
  size_t base = op->fixity == PEG_PREFIX ? e->values.height : f->mark;
  peg_waiting *added = peg_scratch_add(L, e, &e->waiting, 1, sizeof *added);
  *added = (peg_waiting){op, e->next, base, e->values.height};
  f->phase = PEG_AFTER_OPERATOR;
  f->pause = peg_lua_after(e->next);
}

static void apply_last(lua_State *L, peg_evaluation *e, peg_frame *f) {
  const peg_waiting *last = last_waiting(e);
  e->waiting.count--;
  f->mark = last->base;
  f->phase = PEG_AFTER_CHILD;
  int count = peg_evaluation_gather(L, e, last->node, last->base);
  peg_lua_push_constant(L, e->constants, last->op->function);
  lua_insert(L, -count - 1);
  peg_evaluation_call(L, e, count);
}

static void before_operand(lua_State *L, peg_evaluation *e, peg_frame *f) {
  const peg_node *child = e->next;
  if (child == peg_lua_after(f->node)) {
    if (!has_waiting(e, f)) peg_evaluation_refuse(L, e, f->node, "there is no operand");
    refuse_child(L, e, f, last_waiting(e)->node, "no operand follows this operator");
  }
  if (!starts_operand(f, child)) refuse_child(L, e, f, child, "no operand precedes this operator");
  const peg_operator *prefix = find_operator(f, child, PREFIX);
  if (prefix) {
    start_waiting(L, e, f, prefix);
  } else {
    f->mark = e->values.height;
    f->phase = PEG_AFTER_CHILD;
    f->pause = peg_lua_after(child);
  }
}

static bool goes_first(const peg_operator *earlier, const peg_operator *later) {
  return earlier->level > later->level ||
         (earlier->level == later->level && later->fixity == PEG_LEFT);
}

static void after_operand(lua_State *L, peg_evaluation *e, peg_frame *f) {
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
    e->frames.count--;
}

static void after_operator(lua_State *L, peg_evaluation *e, peg_frame *f) {
  const peg_waiting *last = last_waiting(e);
  if (e->values.height > last->own) peg_value_stack_drop(L, &e->values, last->own, 0);
  f->phase = PEG_BEFORE_CHILD;
  if (last->op->fixity == PEG_POSTFIX) apply_last(L, e, f);
}

void peg_fold_operators(lua_State *L, peg_evaluation *e, peg_frame *f) {
  switch (f->phase) {
  case PEG_BEFORE_CHILD: before_operand(L, e, f); break;
  case PEG_AFTER_CHILD: after_operand(L, e, f); break;
  case PEG_AFTER_OPERATOR: after_operator(L, e, f); break;
  }
}
