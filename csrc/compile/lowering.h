// What the files that lower a model share: the context of an expression, and small pieces of code.
#ifndef PEG_COMPILE_LOWERING_H
#define PEG_COMPILE_LOWERING_H

#include "analysis/brackets.h"
#include "base/map.h"
#include "compile/ir.h"

typedef struct {
  peg_mode mode;
  bool builds; // whether nodes are wanted
  uint32_t depth;
  bool looks;  // inside a lookahead, in a grammar with commits, which there are plain failures
  bool behind; // inside a lookbehind, where nothing is skipped
  bool marks;  // the ends of tokens are noted
  // The left-recursive rule, plus one, that started exactly here and was the first of its cycle to;
  // or 0. Its seed is at hand, and the rules that it dominates need none.
  uint32_t head;
  uint32_t home; // of the rule, whose whitespace it skips
} context;

// How a left-recursive rule is called.
typedef enum {
  ANYWHERE, // seeds of its cycle may be growing there
  ENTRY,    // none is
  LOOP,     // none is, and the rule is to be a loop
} call_kind;

// A routine whose body is still to be lowered.
typedef struct {
  const peg_expr *expr; // NULL for the implicit whitespace
  uint32_t rule;        // whose body `expr` is, or PEG_NONE
  context context;
  call_kind kind;
  bool quiet; // it is for a leap, and takes no notes
} job;

typedef struct {
  peg_unit *unit;
  const peg_model *model;
  const peg_recursion *recursion;
  peg_map routines;
  PEG_LIST(job) jobs;
  peg_routine *current;
  bool quiet; // as in a job
  const peg_ir *token_end;
  const peg_bracket *brackets; // where failures are noted
} lowering;

static inline bool wants(const lowering *l, context c, peg_build build) {
  peg_build made = l->unit->variant.build;
  return c.builds && (made == PEG_BUILD_RECOVERY ? PEG_BUILD_TREE : made) == build;
}

static inline bool takes_notes(const lowering *l) {
  return peg_takes_notes(l->unit->variant.build) && !l->quiet;
}

static inline bool notes_failures(const lowering *l) {
  return takes_notes(l) && l->unit->variant.build != PEG_BUILD_TRACE;
}

static inline context without_nodes(context c) {
  c.builds = false;
  return c;
}

// ---- Pieces ------------------------------------------------------------------------------------

static inline const peg_ir *then(lowering *l, const peg_ir *first, const peg_ir *second) {
  if (first == l->unit->empty) return second;
  return second == l->unit->empty ? first : peg_ir_pair(l->unit, PEG_IR_SEQUENCE, first, second);
}

static inline const peg_ir *or_else(lowering *l, const peg_ir *first, const peg_ir *second) {
  return peg_ir_pair(l->unit, PEG_IR_CHOICE, first, second);
}

static inline const peg_ir *star(lowering *l, const peg_ir *round) {
  return peg_ir_wrap(l->unit, PEG_IR_STAR, round);
}

static inline const peg_ir *counted(lowering *l, const peg_ir *round, uint64_t rounds,
                                    bool at_most) {
  if (rounds == 0) return l->unit->empty;
  peg_ir *ir = peg_ir_wrap(l->unit, PEG_IR_COUNT, round);
  ir->number = (uint32_t)rounds;
  ir->at_most = at_most;
  return ir;
}

static inline const peg_ir *step_ir(lowering *l, peg_step_kind kind, peg_instruction operands) {
  operands.op = PEG_OP_STEP;
  operands.byte = (uint8_t)kind;
  const peg_instruction *copy = peg_arena_copy(l->unit->arena, &operands, 1, sizeof operands);
  const peg_ir *ir = peg_ir_terminal(l->unit, (peg_ir){.kind = PEG_IR_STEP, .step = copy});
  l->current->effects |= ir->facts->effects;
  return ir;
}

static inline const peg_ir *node_ir(lowering *l, uint32_t symbol, uint32_t tag,
                                    const peg_ir *inside) {
  peg_ir *ir = peg_ir_wrap(l->unit, PEG_IR_NODE, inside);
  ir->number = symbol | tag << PEG_SYMBOL_BITS;
  l->current->effects |= PEG_MAKES_NODES;
  l->unit->marked |= symbol > PEG_SYMBOL_LINK;
  return ir;
}

static inline const peg_ir *tagged(lowering *l, uint32_t tag, const peg_ir *ir, context c) {
  if (tag == 0 || !wants(l, c, PEG_BUILD_TREE)) return ir;
  if (ir->kind != PEG_IR_NODE) return node_ir(l, PEG_SYMBOL_TAGGER, tag, ir);
  return node_ir(l, peg_node_symbol(&(peg_node){.label = ir->number}), tag, ir->parts[0]);
}

static inline const peg_ir *valued(lowering *l, uint32_t symbol, const peg_ir *ir, context c) {
  return wants(l, c, PEG_BUILD_VALUES) ? node_ir(l, symbol, 0, ir) : ir;
}

static inline const peg_ir *note_ir(lowering *l, peg_note_kind kind, uint32_t subject) {
  return step_ir(l, PEG_STEP_NOTE, (peg_instruction){.note = {kind, subject}});
}

static inline const peg_ir *noting_failure(lowering *l, const peg_ir *ir, peg_note_kind kind,
                                           uint32_t subject) {
  return or_else(l, ir, then(l, note_ir(l, kind, subject), l->unit->fail));
}

static inline const peg_ir *expected(lowering *l, const peg_expr *expr, const peg_ir *ir) {
  if (!notes_failures(l)) return ir;
  return noting_failure(l, ir, PEG_NOTE_MISS, expr->id);
}

static inline const peg_ir *noting(lowering *l, peg_note_kind entry, uint32_t scope,
                                   const peg_ir *ir) {
  if (!takes_notes(l)) return ir;
  const peg_ir *success = then(l, ir, note_ir(l, PEG_NOTE_SUCCEED, scope));
  return then(l, note_ir(l, entry, scope), noting_failure(l, success, PEG_NOTE_FAIL, scope));
}

static inline const peg_ir *in_scope(lowering *l, uint32_t scope, const peg_ir *ir) {
  return noting(l, PEG_NOTE_ENTER, scope, ir);
}

static inline bool leaps(const lowering *l) {
  return l->unit->variant.build == PEG_BUILD_LEAPING && !l->quiet;
}

static inline const peg_ir *leap(lowering *l, const peg_ir *quiet_round, uint32_t rounds) {
  const peg_ir *start =
      step_ir(l, PEG_STEP_ASK, (peg_instruction){.note = {PEG_NOTE_LEAP, rounds}});
  const peg_ir *end = step_ir(l, PEG_STEP_ASK, (peg_instruction){.note = {PEG_NOTE_LAND, rounds}});
  const peg_ir *run = counted(l, peg_ir_wrap(l->unit, PEG_IR_ROUND, quiet_round), rounds, false);
  return then(l, start, then(l, run, end));
}

// A round of a loop that leaps where the listener lets it.
static inline const peg_ir *leap_or(lowering *l, const peg_ir *quiet_round, const peg_ir *round) {
  const peg_ir *far = leap(l, quiet_round, PEG_LONG_LEAP);
  return or_else(l, far, or_else(l, leap(l, quiet_round, 1), round));
}

// ---- Rules --------------------------------------------------------------------------------------

static inline uint32_t cycle_of(const lowering *l, uint32_t rule) {
  return rule == PEG_NONE ? PEG_NONE : l->recursion->cycle[rule];
}

static inline bool recurs(const lowering *l, const peg_expr *expr) {
  return l->recursion->recurs[expr->id];
}

static inline call_kind entry_kind(const lowering *l, uint32_t rule) {
  return l->recursion->bit[rule] ? ENTRY : ANYWHERE;
}

static inline uint32_t seed_key(uint32_t rule, context c) {
  return rule * 4 + c.mode;
}

static inline bool makes_node(const lowering *l, uint32_t index, context c) {
  const peg_rule *rule = &l->model->rules[index];
  bool always = rule->mode == PEG_MODE_COMPOUND || rule->mode == PEG_MODE_NON_ATOMIC;
  return wants(l, c, PEG_BUILD_TREE) && rule->makes_node && (always || c.mode != PEG_MODE_ATOMIC);
}

static inline const peg_ir *with_node(lowering *l, uint32_t rule, const peg_ir *inside, context c) {
  return makes_node(l, rule, c) ? node_ir(l, l->model->rules[rule].symbol, 0, inside) : inside;
}

static inline context under_node(const lowering *l, uint32_t rule, context c) {
  return l->model->rules[rule].is_leaf && makes_node(l, rule, c) ? without_nodes(c) : c;
}

static inline bool skips(const lowering *l, context c) {
  return c.mode == PEG_MODE_NON_ATOMIC && peg_home_skips(l->model->homes[c.home]) && !c.behind;
}

// One member between inserted spacing has its own value, as if it stood alone.
static inline bool makes_list(const lowering *l, const peg_expr *sequence, context c) {
  if (!wants(l, c, PEG_BUILD_VALUES)) return false;
  uint32_t written = 0;
  for (uint32_t i = 0; i < sequence->count; i++)
    written += sequence->parts[i]->kind != PEG_EXPR_SKIP;
  return written != 1 || sequence->count == 1;
}

// ---- lower_call.c ------------------------------------------------------------------------------

// Adds a routine, and the job of lowering its body.
peg_routine *peg_lower_routine(lowering *l, job work, uint32_t cycle);
// A call of the routine for a job, which is added if it is new.
const peg_ir *peg_lower_job_call(lowering *l, job work, uint32_t cycle);
// A part of a rule as a routine of its own, which can be used many times and lowered once.
const peg_ir *peg_lower_outlined(lowering *l, const peg_expr *expr, context c);
// The context inside a rule. One that is imported starts as it would in its own grammar, but an
// atomic caller still gets no nodes.
context peg_lower_context(const lowering *l, uint32_t rule, context c);
// A call that `recurs` may come while a seed is growing, which a loop would not see.
const peg_ir *peg_lower_body_call(lowering *l, uint32_t rule, bool recurs, context c);
// A call of the implicit whitespace, if there is any here; and the body of that.
const peg_ir *peg_lower_gap(lowering *l, context c);
const peg_ir *peg_lower_whitespace(lowering *l, context c);

// ---- lower_terminal.c --------------------------------------------------------------------------

const peg_ir *peg_lower_terminal(lowering *l, const peg_expr *expr, context c);

// ---- lower_operator.c --------------------------------------------------------------------------

const peg_ir *peg_lower_expr(lowering *l, const peg_expr *expr, context c);
// The members of a sequence from `from` up to `to`, each but the very first after a gap.
const peg_ir *peg_lower_members(lowering *l, const peg_expr *expr, uint32_t from, uint32_t to,
                                context c);

// ---- lower_loop.c ------------------------------------------------------------------------------

const peg_ir *peg_lower_as_loop(lowering *l, uint32_t rule, context c);

#endif
