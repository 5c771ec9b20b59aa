// From the model to routines. A rule gets one for each context that it is called in.
#include "analysis/brackets.h"
#include "analysis/lookbehind.h"
#include "base/map.h"
#include "compile/ir.h"
#include "text/unicode.h"
#include "text/utf8.h"

// An expression nested deeper than this becomes a routine, so that no pass recurses far.
enum { MAX_DEPTH = 24 };

typedef struct {
  peg_mode mode;
  bool builds; // whether nodes are wanted
  uint32_t depth;
  bool looks;    // inside a lookahead, in a grammar with commits, which there are plain failures
  bool behind;   // inside a lookbehind, where nothing is skipped
  bool marks;    // the ends of tokens are noted
  uint32_t home; // of the rule, whose whitespace it skips
} context;

// A routine whose body is still to be lowered.
typedef struct {
  const peg_expr *expr; // NULL for the implicit whitespace
  uint32_t rule;        // whose body `expr` is, or PEG_NONE
  context context;
  bool loops; // the rule's left recursion is to be a loop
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

static const peg_ir *lower(lowering *l, const peg_expr *expr, context c);

static bool wants(const lowering *l, context c, peg_build build) {
  peg_build made = l->unit->variant.build;
  return c.builds && (made == PEG_BUILD_RECOVERY ? PEG_BUILD_TREE : made) == build;
}

static bool takes_notes(const lowering *l) {
  return peg_takes_notes(l->unit->variant.build) && !l->quiet;
}

static bool notes_failures(const lowering *l) {
  return takes_notes(l) && l->unit->variant.build != PEG_BUILD_TRACE;
}

static context without_nodes(context c) {
  c.builds = false;
  return c;
}

static bool has_whitespace(const peg_model *model, context c) {
  return model->homes[c.home].whitespace != PEG_NONE || model->homes[c.home].comment != PEG_NONE;
}

// ---- Pieces ------------------------------------------------------------------------------------

static const peg_ir *then(lowering *l, const peg_ir *first, const peg_ir *second) {
  if (first == l->unit->empty) return second;
  return second == l->unit->empty ? first : peg_ir_pair(l->unit, PEG_IR_SEQUENCE, first, second);
}

static const peg_ir *or_else(lowering *l, const peg_ir *first, const peg_ir *second) {
  return peg_ir_pair(l->unit, PEG_IR_CHOICE, first, second);
}

static const peg_ir *star(lowering *l, const peg_ir *round) {
  return peg_ir_wrap(l->unit, PEG_IR_STAR, round);
}

static const peg_ir *counted(lowering *l, const peg_ir *round, uint64_t rounds, bool at_most) {
  if (rounds == 0) return l->unit->empty;
  peg_ir *ir = peg_ir_wrap(l->unit, PEG_IR_COUNT, round);
  ir->number = (uint32_t)rounds;
  ir->at_most = at_most;
  return ir;
}

static const peg_ir *step(lowering *l, peg_step_kind kind, peg_instruction operands) {
  operands.op = PEG_OP_STEP;
  operands.byte = (uint8_t)kind;
  const peg_instruction *copy = peg_arena_copy(l->unit->arena, &operands, 1, sizeof operands);
  const peg_ir *ir = peg_ir_terminal(l->unit, (peg_ir){.kind = PEG_IR_STEP, .step = copy});
  l->current->effects |= ir->facts->effects;
  return ir;
}

static const peg_ir *node(lowering *l, uint32_t symbol, uint32_t tag, const peg_ir *inside) {
  peg_ir *ir = peg_ir_wrap(l->unit, PEG_IR_NODE, inside);
  ir->number = symbol | tag << PEG_SYMBOL_BITS;
  l->current->effects |= PEG_MAKES_NODES;
  l->unit->unfinished |= symbol >= PEG_SYMBOL_LINK;
  return ir;
}

static const peg_ir *tagged(lowering *l, uint32_t tag, const peg_ir *ir, context c) {
  if (tag == 0 || !wants(l, c, PEG_BUILD_TREE)) return ir;
  if (ir->kind != PEG_IR_NODE) return node(l, PEG_SYMBOL_TAGGER, tag, ir);
  return node(l, peg_node_symbol(&(peg_node){.label = ir->number}), tag, ir->parts[0]);
}

static const peg_ir *valued(lowering *l, uint32_t symbol, const peg_ir *ir, context c) {
  return wants(l, c, PEG_BUILD_VALUES) ? node(l, symbol, 0, ir) : ir;
}

static const peg_ir *note(lowering *l, peg_note_kind kind, uint32_t subject) {
  return step(l, PEG_STEP_NOTE, (peg_instruction){.note = {kind, subject}});
}

static const peg_ir *noting_failure(lowering *l, const peg_ir *ir, peg_note_kind kind,
                                    uint32_t subject) {
  return or_else(l, ir, then(l, note(l, kind, subject), l->unit->fail));
}

static const peg_ir *expected(lowering *l, const peg_expr *expr, const peg_ir *ir) {
  if (!notes_failures(l)) return ir;
  return noting_failure(l, ir, PEG_NOTE_MISS, expr->id);
}

static const peg_ir *noting(lowering *l, peg_note_kind entry, uint32_t scope, const peg_ir *ir) {
  if (!takes_notes(l)) return ir;
  const peg_ir *success = then(l, ir, note(l, PEG_NOTE_SUCCEED, scope));
  return then(l, note(l, entry, scope), noting_failure(l, success, PEG_NOTE_FAIL, scope));
}

static const peg_ir *in_scope(lowering *l, uint32_t scope, const peg_ir *ir) {
  return noting(l, PEG_NOTE_ENTER, scope, ir);
}

static bool leaps(const lowering *l) {
  return l->unit->variant.build == PEG_BUILD_LEAPING && !l->quiet;
}

static const peg_ir *leap(lowering *l, const peg_ir *quiet_round, uint32_t rounds) {
  const peg_ir *start = step(l, PEG_STEP_ASK, (peg_instruction){.note = {PEG_NOTE_LEAP, rounds}});
  const peg_ir *end = step(l, PEG_STEP_ASK, (peg_instruction){.note = {PEG_NOTE_LAND, rounds}});
  const peg_ir *run = counted(l, peg_ir_wrap(l->unit, PEG_IR_ROUND, quiet_round), rounds, false);
  return then(l, start, then(l, run, end));
}

// A round of a loop that leaps where the listener lets it.
static const peg_ir *leap_or(lowering *l, const peg_ir *quiet_round, const peg_ir *round) {
  const peg_ir *far = leap(l, quiet_round, PEG_LONG_LEAP);
  return or_else(l, far, or_else(l, leap(l, quiet_round, 1), round));
}

// ---- Routines ----------------------------------------------------------------------------------

// Modes that make no difference share a routine. Seeds are kept by mode, so there they all do.
static peg_mode usual_mode(const lowering *l, context c) {
  if (l->recursion->any) return c.mode;
  if (c.mode == PEG_MODE_ATOMIC && !wants(l, c, PEG_BUILD_TREE)) return PEG_MODE_COMPOUND;
  if (c.mode == PEG_MODE_NON_ATOMIC && !has_whitespace(l->model, c)) return PEG_MODE_COMPOUND;
  return c.mode;
}

static peg_routine *add_routine(lowering *l, job work, uint32_t cycle) {
  peg_routine *routine = PEG_NEW(l->unit->arena, peg_routine, 1);
  peg_ir *call = peg_ir_new(l->unit, PEG_IR_CALL, NULL, 0);
  call->routine = routine;
  *routine = (peg_routine){.index = l->jobs.count,
                           .call = call,
                           .cycle = cycle,
                           .seed = PEG_NONE,
                           .builds = work.context.builds};
  PEG_PUSH(l->unit->arena, l->unit->routines, routine);
  PEG_PUSH(l->unit->arena, l->jobs, work);
  return routine;
}

static const peg_ir *call_job(lowering *l, job work, uint32_t cycle) {
  work.context.mode = usual_mode(l, work.context);
  work.quiet = l->quiet;
  work.context.depth = 0;
  uint32_t key[] = {work.expr ? work.expr->id : PEG_NONE,
                    work.context.mode,
                    work.context.builds,
                    work.context.looks,
                    work.context.behind,
                    work.context.marks,
                    work.context.home,
                    work.loops,
                    work.quiet};
  uint32_t *index = peg_map_slot(l->unit->arena, &l->routines, PEG_KEY(key));
  if (*index == PEG_NONE) *index = add_routine(l, work, cycle)->index;
  peg_routine *routine = l->unit->routines.items[*index];
  routine->uses++;
  PEG_PUSH(l->unit->arena, l->current->callees, routine->index);
  return routine->call;
}

// A part of a rule as a routine of its own, which can be used many times and lowered once.
static const peg_ir *outlined(lowering *l, const peg_expr *expr, context c) {
  return call_job(l, (job){expr, PEG_NONE, .context = c}, l->current->cycle);
}

static peg_mode mode_inside(const peg_model *model, uint32_t rule, peg_mode outside) {
  peg_mode own = model->rules[rule].mode;
  peg_home home = model->homes[model->rules[rule].home];
  if (rule == home.whitespace || rule == home.comment)
    return own == PEG_MODE_COMPOUND ? own : PEG_MODE_ATOMIC;
  return own == PEG_MODE_INHERIT ? outside : own;
}

// In atomic mode a call makes no node, so its tag would go to a node of the round before.
static bool can_loop(const lowering *l, uint32_t rule, context c) {
  peg_loop_form form = l->recursion->loop[rule];
  if (form == PEG_LOOP_NONE || !l->unit->variant.loops_recursion) return false;
  return form == PEG_LOOP_PLAIN || c.mode != PEG_MODE_ATOMIC || !wants(l, c, PEG_BUILD_TREE);
}

// An imported rule starts as it would in its own grammar, but an atomic caller still gets no nodes.
static context entering(const lowering *l, uint32_t rule, context c) {
  uint32_t home = l->model->rules[rule].home;
  if (home != c.home) {
    if (c.mode == PEG_MODE_ATOMIC && wants(l, c, PEG_BUILD_TREE)) c.builds = false;
    c.mode = PEG_MODE_NON_ATOMIC;
    c.home = home;
  }
  c.mode = mode_inside(l->model, rule, c.mode);
  return c;
}

// A call that `recurs` may come while a seed is growing, which a loop would not see.
static const peg_ir *call_body(lowering *l, uint32_t rule, bool recurs, context c) {
  c = entering(l, rule, c);
  job work = {l->model->rules[rule].body, rule, c, .loops = !recurs && can_loop(l, rule, c)};
  return in_scope(l, rule, call_job(l, work, l->recursion->cycle[rule]));
}

static bool recurs(const lowering *l, const peg_expr *expr) {
  return l->recursion->recurs[expr->id];
}

static const peg_ir *lower_call(lowering *l, const peg_expr *call, context c) {
  return call_body(l, call->rule, recurs(l, call), c);
}

static bool makes_node(const lowering *l, uint32_t index, context c) {
  const peg_rule *rule = &l->model->rules[index];
  bool always = rule->mode == PEG_MODE_COMPOUND || rule->mode == PEG_MODE_NON_ATOMIC;
  return wants(l, c, PEG_BUILD_TREE) && rule->makes_node && (always || c.mode != PEG_MODE_ATOMIC);
}

static const peg_ir *with_node(lowering *l, uint32_t rule, const peg_ir *inside, context c) {
  return makes_node(l, rule, c) ? node(l, l->model->rules[rule].symbol, 0, inside) : inside;
}

static context under_node(const lowering *l, uint32_t rule, context c) {
  return l->model->rules[rule].is_leaf && makes_node(l, rule, c) ? without_nodes(c) : c;
}

static const peg_ir *call_rule(lowering *l, uint32_t rule, context c) {
  return with_node(l, rule, call_body(l, rule, false, c), c);
}

// ---- Implicit whitespace -----------------------------------------------------------------------

static bool skips(const lowering *l, context c) {
  return c.mode == PEG_MODE_NON_ATOMIC && has_whitespace(l->model, c) && !c.behind;
}

static uint32_t cycle_of(const lowering *l, uint32_t rule) {
  return rule == PEG_NONE ? PEG_NONE : l->recursion->cycle[rule];
}

static const peg_ir *gap(lowering *l, context c) {
  if (!skips(l, c)) return l->unit->empty;
  c.builds = wants(l, c, PEG_BUILD_TREE);
  c.marks = false;
  uint32_t cycle = cycle_of(l, l->model->homes[c.home].whitespace);
  if (cycle == PEG_NONE) cycle = cycle_of(l, l->model->homes[c.home].comment);
  return in_scope(l, PEG_SCOPE_SKIP, call_job(l, (job){NULL, PEG_NONE, .context = c}, cycle));
}

static const peg_ir *blanks(lowering *l, context c) {
  uint32_t rule = l->model->homes[c.home].whitespace;
  return rule == PEG_NONE ? l->unit->empty : star(l, call_rule(l, rule, c));
}

static const peg_ir *lower_whitespace(lowering *l, context c) {
  const peg_ir *leading = blanks(l, c);
  if (l->model->homes[c.home].comment == PEG_NONE) return leading;
  const peg_ir *comment = call_rule(l, l->model->homes[c.home].comment, c);
  return then(l, leading, star(l, then(l, comment, blanks(l, c))));
}

// ---- Terminals ---------------------------------------------------------------------------------

static const peg_ir *one_of(lowering *l, peg_charset set) {
  if (l->model->encoding == PEG_UTF8 && peg_charset_has(set, PEG_ILL_FORMED))
    l->unit->unchecked = true;
  return peg_ir_chars(l->unit, set);
}

static peg_charset spellings(lowering *l, uint32_t code, peg_fold fold) {
  if (fold == PEG_FOLD_NONE) return (peg_charset){0};
  // A byte beyond ASCII is no letter.
  if (l->model->encoding == PEG_BYTES) fold = PEG_FOLD_ASCII;
  peg_arena *arena = l->unit->arena;
  peg_charset set = peg_unicode_fold(arena, peg_charset_range(arena, code, code), fold);
  return set.count == 1 && set.ranges[0].first == set.ranges[0].last ? (peg_charset){0} : set;
}

static const peg_ir *lower_literal(lowering *l, const peg_expr *expr, context c) {
  peg_string text = expr->literal.text;
  peg_ir_list parts = {0};
  size_t characters = 0;
  for (size_t at = 0; at < text.length; characters++) {
    peg_char next = peg_char_at(l->model->encoding, text.bytes + at, text.length - at);
    peg_charset set = spellings(l, next.code, expr->literal.fold);
    if (set.count > 0) PEG_PUSH(l->unit->arena, parts, one_of(l, set));
    for (uint32_t i = 0; set.count == 0 && i < next.length; i++) {
      peg_byteset byte = peg_bytes_of((uint8_t)text.bytes[at + i]);
      PEG_PUSH(l->unit->arena, parts, peg_ir_bytes(l->unit, PEG_IR_BYTE, byte));
    }
    at += next.length;
  }
  const peg_ir *ir = parts.count == 1
                         ? parts.items[0]
                         : peg_ir_new(l->unit, PEG_IR_SEQUENCE, parts.items, parts.count);
  if (expr->literal.word)
    ir = then(l, ir, peg_ir_wrap(l->unit, PEG_IR_NOT, peg_ir_chars(l->unit, *expr->literal.word)));
  return valued(l, characters == 1 ? PEG_SYMBOL_ELEMENT : PEG_SYMBOL_ELEMENTS, ir, c);
}

static const peg_ir *lower_stack_operation(lowering *l, const peg_expr *expr) {
  peg_instruction operand = {.expr = expr};
  if (expr->kind == PEG_EXPR_PUSH_LITERAL) return step(l, PEG_STEP_PUSH_LITERAL, operand);
  if ((expr->kind == PEG_EXPR_PEEK || expr->kind == PEG_EXPR_DROP) && expr->entry.bytes)
    return step(l, expr->kind == PEG_EXPR_PEEK ? PEG_STEP_RECALL : PEG_STEP_UNWIND, operand);
  if (expr->kind == PEG_EXPR_DROP) return step(l, PEG_STEP_DROP, (peg_instruction){0});
  bool takes_top = expr->kind == PEG_EXPR_PEEK || expr->kind == PEG_EXPR_POP;
  const peg_ir *peek = step(l, takes_top ? PEG_STEP_PEEK : PEG_STEP_PEEK_SLICE, operand);
  if (expr->kind != PEG_EXPR_POP && expr->kind != PEG_EXPR_POP_ALL) return peek;
  operand = (peg_instruction){.number = expr->kind == PEG_EXPR_POP_ALL};
  return then(l, peek, step(l, PEG_STEP_DROP, operand));
}

static const peg_ir *lower_anchor(lowering *l, const peg_expr *expr) {
  if (expr->kind == PEG_EXPR_END) return peg_ir_terminal(l->unit, (peg_ir){.kind = PEG_IR_END});
  peg_step_kind kind = expr->kind == PEG_EXPR_START ? PEG_STEP_AT_START : PEG_STEP_AT_BOUNDARY;
  return step(l, kind, (peg_instruction){.number = l->model->encoding});
}

static const peg_ir *lower_terminal(lowering *l, const peg_expr *expr, context c) {
  peg_charset set = expr->set;
  switch (expr->kind) {
  case PEG_EXPR_EMPTY: return valued(l, PEG_SYMBOL_LIST, l->unit->empty, c);
  case PEG_EXPR_FAIL:
  case PEG_EXPR_PROSE: return l->unit->fail;
  case PEG_EXPR_START:
  case PEG_EXPR_END:
  case PEG_EXPR_WORD_BOUNDARY: return valued(l, PEG_SYMBOL_NULL, lower_anchor(l, expr), c);
  case PEG_EXPR_LITERAL: return lower_literal(l, expr, c);
  case PEG_EXPR_EXTERNAL:
    l->unit->unchecked |= l->model->encoding == PEG_UTF8;
    return valued(l, PEG_SYMBOL_ELEMENTS,
                  step(l, PEG_STEP_EXTERNAL, (peg_instruction){.expr = expr}), c);
  case PEG_EXPR_ANY: set = peg_charset_range(l->unit->arena, 0, PEG_ILL_FORMED); break;
  case PEG_EXPR_SET:
  case PEG_EXPR_VALUE:
  case PEG_EXPR_INTERVAL: break;
  default: return valued(l, PEG_SYMBOL_ELEMENTS, lower_stack_operation(l, expr), c);
  }
  return valued(l, PEG_SYMBOL_ELEMENT, one_of(l, set), c);
}

// ---- Operators ---------------------------------------------------------------------------------

// The members of a sequence from `from` up to `to`, each but the very first after a gap.
static const peg_ir *lower_members(lowering *l, const peg_expr *expr, uint32_t from, uint32_t to,
                                   context c) {
  peg_ir_list parts = {0};
  for (uint32_t i = from; i < to; i++) {
    if (i > 0 && skips(l, c)) PEG_PUSH(l->unit->arena, parts, gap(l, c));
    const peg_ir *member = lower(l, expr->parts[i], c);
    uint32_t id = expr->parts[i]->id, closer = notes_failures(l) ? l->brackets[id].closer : 0;
    if (closer > 0) {
      const peg_ir *rest = lower_members(l, expr, i + 1, closer + 1, c);
      member = in_scope(l, PEG_SCOPE_OPENER, member);
      member = then(l, member, in_scope(l, PEG_SCOPE_BRACKET + id, rest));
      i = closer;
    }
    PEG_PUSH(l->unit->arena, parts, member);
  }
  return peg_ir_new(l->unit, PEG_IR_SEQUENCE, parts.items, parts.count);
}

// One member between inserted spacing has its own value, as if it stood alone.
static bool makes_list(const lowering *l, const peg_expr *sequence, context c) {
  if (!wants(l, c, PEG_BUILD_VALUES)) return false;
  uint32_t written = 0;
  for (uint32_t i = 0; i < sequence->count; i++)
    written += sequence->parts[i]->kind != PEG_EXPR_SKIP;
  return written != 1 || sequence->count == 1;
}

static const peg_ir *lower_sequence(lowering *l, const peg_expr *expr, context c) {
  const peg_ir *ir = lower_members(l, expr, 0, expr->count, c);
  return makes_list(l, expr, c) ? node(l, PEG_SYMBOL_LIST, 0, ir) : ir;
}

static const peg_ir *lower_alternatives(lowering *l, const peg_expr *expr, context c) {
  peg_ir_list parts = {0};
  for (uint32_t i = 0; i < expr->count; i++)
    PEG_PUSH(l->unit->arena, parts, lower(l, expr->parts[i], c));
  peg_ir_kind kind = expr->kind == PEG_EXPR_LONGEST ? PEG_IR_LONGEST : PEG_IR_CHOICE;
  l->unit->unfinished |= kind == PEG_IR_LONGEST && c.builds;
  return peg_ir_new(l->unit, kind, parts.items, parts.count);
}

typedef struct {
  const peg_expr *operand;
  uint32_t tag;
  context context;
} repetition;

static const peg_ir *round_of(lowering *l, const repetition *r) {
  return tagged(l, r->tag, outlined(l, r->operand, r->context), r->context);
}

static const peg_ir *later_round(lowering *l, const repetition *r) {
  const peg_ir *before = gap(l, r->context);
  return then(l, before, round_of(l, r));
}

static const peg_ir *later_rounds(lowering *l, const repetition *r) {
  const peg_ir *round = later_round(l, r);
  if (!leaps(l)) return star(l, round);
  l->quiet = true;
  const peg_ir *quiet_round = later_round(l, r);
  l->quiet = false;
  return star(l, leap_or(l, quiet_round, round));
}

// e* is (e (gap e)*)?, so that a round that fails gives its gap back.
static const peg_ir *any_rounds(lowering *l, const repetition *r) {
  if (!skips(l, r->context)) return later_rounds(l, r);
  const peg_ir *first = round_of(l, r);
  if (l->recursion->empty[r->operand->id]) first = peg_ir_wrap(l->unit, PEG_IR_ROUND, first);
  return or_else(l, then(l, first, later_rounds(l, r)), l->unit->empty);
}

// e{0,n} is e? gap e? ..., where every gap stays consumed.
static const peg_ir *optional_rounds(lowering *l, const repetition *r, uint64_t rounds) {
  if (!skips(l, r->context)) return counted(l, round_of(l, r), rounds, true);
  const peg_ir *first = or_else(l, round_of(l, r), l->unit->empty);
  const peg_ir *before = gap(l, r->context);
  const peg_ir *later = then(l, before, or_else(l, round_of(l, r), l->unit->empty));
  return then(l, first, counted(l, later, rounds - 1, false));
}

static const peg_ir *lower_repeat(lowering *l, const peg_expr *expr, uint32_t tag, context c) {
  repetition r = {expr->parts[0], tag, c};
  uint64_t max = expr->repeat.max, min = expr->repeat.min < max ? expr->repeat.min : max;
  const peg_ir *ir = min > 0 ? round_of(l, &r) : l->unit->empty;
  if (min > 1) ir = then(l, ir, counted(l, later_round(l, &r), min - 1, false));
  if (max > min) {
    if (min > 0) ir = then(l, ir, gap(l, c));
    ir = then(l, ir, max == PEG_UNBOUNDED ? any_rounds(l, &r) : optional_rounds(l, &r, max - min));
  }
  return valued(l, PEG_SYMBOL_LIST, ir, c);
}

static const peg_ir *lower_tag(lowering *l, const peg_expr *expr, context c) {
  const peg_expr *part = expr->parts[0];
  if (part->kind == PEG_EXPR_REPEAT && part->repeat.min <= 1 && part->repeat.max == PEG_UNBOUNDED)
    return lower_repeat(l, part, expr->tag, c);
  return tagged(l, expr->tag, lower(l, part, c), c);
}

static const peg_ir *lower_lookahead(lowering *l, const peg_expr *expr, context c) {
  c.looks = l->model->has_commits;
  const peg_ir *ir = lower(l, expr->parts[0], without_nodes(c));
  if (expr->kind == PEG_EXPR_AND) {
    ir = peg_ir_wrap(l->unit, PEG_IR_AND, ir);
    // What failed inside has noted a place at least as far, unless that was a missing seed.
    if (l->recursion->any && notes_failures(l)) ir = noting_failure(l, ir, PEG_NOTE_MISS, PEG_NONE);
  } else {
    ir = peg_ir_wrap(l->unit, PEG_IR_NOT, in_scope(l, PEG_SCOPE_NEGATION, ir));
    ir = expected(l, expr, ir);
  }
  return valued(l, PEG_SYMBOL_NULL, ir, c);
}

// An alternative that matches ends where the lookbehind stands. One that fails is brought back
// there, since going back to a saved position never goes forward.
static const peg_ir *lower_lookbehind(lowering *l, const peg_expr *expr, context c) {
  peg_ways_back ways = peg_find_ways_back(l->unit->arena, l->model, expr);
  context inside = {PEG_MODE_COMPOUND, false, c.depth, l->model->has_commits, true, .home = c.home};
  const peg_ir **parts = PEG_NEW(l->unit->arena, const peg_ir *, ways.count);
  for (uint32_t i = 0; i < ways.count; i++) {
    peg_instruction stride = {.stride = {ways.items[i].width, l->model->encoding}};
    const peg_ir *way = in_scope(l, PEG_SCOPE_NEGATION, lower(l, ways.items[i].expr, inside));
    parts[i] =
        then(l, step(l, PEG_STEP_BACK, stride), or_else(l, way, step(l, PEG_STEP_FORTH, stride)));
  }
  const peg_ir *ir =
      peg_ir_wrap(l->unit, PEG_IR_AND, peg_ir_new(l->unit, PEG_IR_CHOICE, parts, ways.count));
  return valued(l, PEG_SYMBOL_NULL, expected(l, expr, ir), c);
}

static const peg_ir *guarded(lowering *l, const peg_expr *guard, const peg_ir *body) {
  peg_ir *ir = peg_ir_wrap(l->unit, PEG_IR_GUARD, body);
  ir->step = step(l, PEG_STEP_GUARD, (peg_instruction){.expr = guard})->step;
  return ir;
}

// A refusal is a failure at the rule's start, which what failed inside the rule must not hide. So
// a failure report first runs the rule unheard, and then aloud unless it was refused.
static const peg_ir *lower_guard(lowering *l, const peg_expr *expr, context c) {
  if (!notes_failures(l)) return guarded(l, expr, lower(l, expr->parts[0], c));
  const peg_ir *body = outlined(l, expr->parts[0], c);
  const peg_ir *unheard = in_scope(l, PEG_SCOPE_NEGATION, body);
  const peg_ir *accepted = peg_ir_wrap(l->unit, PEG_IR_AND, guarded(l, expr, unheard));
  const peg_ir *unrefused = or_else(l, accepted, peg_ir_wrap(l->unit, PEG_IR_NOT, unheard));
  return then(l, expected(l, expr, unrefused), body);
}

static const peg_ir *lower_push(lowering *l, const peg_expr *expr, context c) {
  l->current->effects |= PEG_USES_STACK;
  const peg_ir *ir = peg_ir_wrap(l->unit, PEG_IR_PUSH, lower(l, expr->parts[0], c));
  if (!expr->entry.bytes) return ir;
  return then(l, ir, step(l, PEG_STEP_NAME, (peg_instruction){.expr = expr}));
}

// In a recovery, the rule that has a commit's name may pass over the text at which it fails.
static const peg_ir *lower_excuse(lowering *l, const peg_expr *commit, context c) {
  context inside = {c.mode, false, c.depth, true, .home = c.home};
  const peg_ir *ir =
      in_scope(l, PEG_SCOPE_NEGATION, call_body(l, commit->commit.rule, false, inside));
  if (wants(l, c, PEG_BUILD_TREE)) ir = node(l, peg_error_symbol(l->model), 0, ir);
  if (!notes_failures(l)) ir = then(l, ir, note(l, PEG_NOTE_EXCUSED, commit->id));
  return then(l, step(l, PEG_STEP_EXCUSED, (peg_instruction){.number = commit->id}), ir);
}

static const peg_ir *lower_commit(lowering *l, const peg_expr *expr, context c) {
  const peg_ir *ir = lower(l, expr->parts[0], c);
  if (c.looks) return ir;
  const peg_ir *end = step(l, PEG_STEP_COMMIT, (peg_instruction){0});
  if (notes_failures(l) || l->unit->variant.build == PEG_BUILD_RECOVERY) {
    end = then(l, note(l, PEG_NOTE_COMMIT, expr->id), end);
    if (expr->commit.rule != PEG_NONE) end = or_else(l, lower_excuse(l, expr, c), end);
  }
  return or_else(l, ir, end);
}

static const peg_ir *lower_shape(lowering *l, const peg_expr *expr, context c) {
  const peg_expr *part = expr->parts[0];
  if (!wants(l, c, PEG_BUILD_TREE)) return lower(l, part, c);
  if (expr->kind == PEG_EXPR_DISCARD) return lower(l, part, without_nodes(c));
  if (expr->kind == PEG_EXPR_SPLICE) return lower_call(l, part, c);
  return with_node(l, part->rule, lower_call(l, part, without_nodes(c)), c);
}

static const peg_ir *lower_lexeme(lowering *l, const peg_expr *expr, context c) {
  c.marks = false;
  const peg_ir *ir = lower(l, expr, c);
  bool is_token = l->unit->variant.tokens->lexemes[expr->id] == PEG_LEXEME_TOKEN;
  return is_token ? then(l, ir, l->token_end) : ir;
}

static const peg_ir *lower(lowering *l, const peg_expr *expr, context c) {
  if (c.marks && l->unit->variant.tokens->lexemes[expr->id] != PEG_LEXEME_NONE)
    return lower_lexeme(l, expr, c);
  if (expr->count > 0 && c.depth++ == MAX_DEPTH) return outlined(l, expr, c);
  switch (expr->kind) {
  case PEG_EXPR_CALL:
    return with_node(l, expr->rule, lower_call(l, expr, under_node(l, expr->rule, c)), c);
  case PEG_EXPR_SEQUENCE: return lower_sequence(l, expr, c);
  case PEG_EXPR_CHOICE:
  case PEG_EXPR_LONGEST:
    if (expr->count > 0) return lower_alternatives(l, expr, c);
    return expected(l, expr, l->unit->fail);
  case PEG_EXPR_OPTIONAL:
    return valued(l, PEG_SYMBOL_LIST, or_else(l, lower(l, expr->parts[0], c), l->unit->empty), c);
  case PEG_EXPR_REPEAT: return lower_repeat(l, expr, 0, c);
  case PEG_EXPR_AND:
  case PEG_EXPR_NOT: return lower_lookahead(l, expr, c);
  case PEG_EXPR_PUSH: return lower_push(l, expr, c);
  case PEG_EXPR_BEHIND: return lower_lookbehind(l, expr, c);
  case PEG_EXPR_GUARD: return lower_guard(l, expr, c);
  case PEG_EXPR_COMMIT: return lower_commit(l, expr, c);
  case PEG_EXPR_TAG: return lower_tag(l, expr, c);
  case PEG_EXPR_SKIP:
    return in_scope(l, PEG_SCOPE_SKIP, lower(l, expr->parts[0], without_nodes(c)));
  case PEG_EXPR_DISCARD:
  case PEG_EXPR_LEAF:
  case PEG_EXPR_SPLICE: return lower_shape(l, expr, c);
  default: return expected(l, expr, lower_terminal(l, expr, c));
  }
}

// ---- Left recursion ----------------------------------------------------------------------------

// As a loop, a rule is a seed and then rounds, all in one group. A node that would have held the
// seed is made as a wrap where it ends, and takes its place when the tree is finished.
typedef struct {
  uint32_t rule;
  bool wraps;
} loop;

static const peg_ir *wrap(lowering *l, loop *lp, uint32_t symbol, uint32_t tag) {
  lp->wraps = true;
  return node(l, PEG_SYMBOL_WRAP, 0, node(l, symbol, tag, l->unit->empty));
}

// What `expr` matches when the rule's call of itself fails.
static const peg_ir *lower_seed(lowering *l, const loop *lp, const peg_expr *expr, uint32_t from,
                                context c) {
  if (!recurs(l, expr)) return lower(l, expr, c);
  c.depth++;
  peg_ir_list ways = {0};
  if (expr->kind == PEG_EXPR_CALL && expr->rule != lp->rule) {
    const peg_ir *body = lower_seed(l, lp, l->model->rules[expr->rule].body, 0, c);
    if (body != l->unit->fail) return with_node(l, expr->rule, in_scope(l, expr->rule, body), c);
  }
  for (uint32_t i = from; expr->kind != PEG_EXPR_SEQUENCE && i < expr->count; i++) {
    const peg_ir *way = lower_seed(l, lp, expr->parts[i], 0, c);
    if (way != l->unit->fail) PEG_PUSH(l->unit->arena, ways, way);
  }
  if (ways.count == 0) return l->unit->fail;
  if (expr->kind == PEG_EXPR_TAG) return tagged(l, expr->tag, ways.items[0], c);
  return peg_ir_new(l->unit, PEG_IR_CHOICE, ways.items, ways.count);
}

static const peg_ir *lower_round(lowering *l, loop *lp, const peg_expr *expr, context c);

static const peg_ir *lower_round_call(lowering *l, loop *lp, uint32_t callee, uint32_t tag,
                                      context c) {
  const peg_rule *rule = &l->model->rules[callee];
  const peg_ir *ir = l->unit->empty;
  if (callee != lp->rule)
    ir = noting(l, PEG_NOTE_RESUME, callee, lower_round(l, lp, rule->body, c));
  return makes_node(l, callee, c) ? then(l, ir, wrap(l, lp, rule->symbol, tag)) : ir;
}

// What an expression that recurs matches after the rule's call of itself.
static const peg_ir *lower_round(lowering *l, loop *lp, const peg_expr *expr, context c) {
  c.depth++;
  if (expr->kind == PEG_EXPR_CALL) return lower_round_call(l, lp, expr->rule, 0, c);
  if (expr->kind == PEG_EXPR_TAG)
    return lower_round_call(l, lp, expr->parts[0]->rule, expr->tag, c);
  if (expr->kind == PEG_EXPR_SEQUENCE) {
    const peg_ir *head = lower_round(l, lp, expr->parts[0], c);
    const peg_ir *ir = then(l, head, lower_members(l, expr, 1, expr->count, c));
    return makes_list(l, expr, c) ? then(l, ir, wrap(l, lp, PEG_SYMBOL_LIST, 0)) : ir;
  }
  peg_ir_list ways = {0};
  for (uint32_t i = 0; i < expr->count; i++)
    if (recurs(l, expr->parts[i]))
      PEG_PUSH(l->unit->arena, ways, lower_round(l, lp, expr->parts[i], c));
  return peg_ir_new(l->unit, PEG_IR_CHOICE, ways.items, ways.count);
}

static const peg_ir *lower_rounds(lowering *l, loop *lp, const peg_expr *body, context c) {
  const peg_ir *round = lower_round(l, lp, body, c);
  if (!leaps(l)) return star(l, round);
  l->quiet = true;
  const peg_ir *quiet_round = lower_round(l, lp, body, c);
  l->quiet = false;
  return star(l, leap_or(l, quiet_round, round));
}

// The alternatives before the first that recurs would win every round again, so they never grow.
static const peg_ir *lower_as_loop(lowering *l, uint32_t rule, context c) {
  const peg_expr *body = l->model->rules[rule].body;
  uint32_t first = body->kind == PEG_EXPR_CHOICE ? peg_first_recurring(l->recursion, body) : 0;
  peg_ir_list ways = {0};
  for (uint32_t i = 0; i < first; i++) PEG_PUSH(l->unit->arena, ways, lower(l, body->parts[i], c));
  loop lp = {rule, false};
  const peg_ir *seed = lower_seed(l, &lp, body, first, c);
  const peg_ir *grown = then(l, seed, lower_rounds(l, &lp, body, c));
  PEG_PUSH(l->unit->arena, ways, lp.wraps ? node(l, PEG_SYMBOL_GROUP, 0, grown) : grown);
  return peg_ir_new(l->unit, PEG_IR_CHOICE, ways.items, ways.count);
}

static const peg_ir *lower_job(lowering *l, job work) {
  l->quiet = work.quiet;
  if (!work.expr) return lower_whitespace(l, work.context);
  if (work.loops) return lower_as_loop(l, work.rule, work.context);
  if (cycle_of(l, work.rule) != PEG_NONE) {
    l->current->seed = work.rule * 4 + work.context.mode;
    l->unit->unfinished |= work.context.builds;
  }
  return lower(l, work.expr, work.context);
}

void peg_lower(peg_unit *unit, const peg_recursion *recursion) {
  lowering l = {.unit = unit, .model = unit->model, .recursion = recursion};
  peg_build build = unit->variant.build;
  bool recovers = build == PEG_BUILD_RECOVERY, makes_tree = recovers || build == PEG_BUILD_TREE;
  context c = {PEG_MODE_NON_ATOMIC, makes_tree || build == PEG_BUILD_VALUES, .marks = recovers};
  if (notes_failures(&l)) l.brackets = peg_find_brackets(unit->arena, unit->model);
  l.current = add_routine(&l, (job){NULL, PEG_NONE, .context = c}, PEG_NONE);
  if (recovers) l.token_end = note(&l, PEG_NOTE_TOKEN, 0);
  bool is_leaf = makes_tree && unit->model->rules[unit->variant.rule].is_leaf;
  const peg_ir *body = call_body(&l, unit->variant.rule, false, is_leaf ? without_nodes(c) : c);
  uint32_t symbol = unit->model->rules[unit->variant.rule].symbol;
  l.current->body = makes_tree ? node(&l, symbol, 0, body) : body;
  for (uint32_t i = 1; i < l.jobs.count; i++) {
    l.current = unit->routines.items[i];
    l.current->body = lower_job(&l, l.jobs.items[i]);
  }
}
