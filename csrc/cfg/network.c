// Lowers the rules that a match can reach into boxes of points.
#include "cfg/network.h"

#include "analysis/nullable.h"
#include "cfg/analysis.h"
#include "text/charset.h"
#include "text/utf8.h"

// An operator whose parts are being added.
typedef struct {
  const peg_expr *expr;
  uint32_t added, count; // of its parts
  uint32_t from;         // the point before it
  uint32_t start;        // that before its next part
  uint32_t end;          // of a choice
  uint64_t min, max;     // of a repetition
} open_operator;

typedef struct {
  peg_arena *arena, *scratch;
  peg_network *network;
  const bool *empty;        // for each expression
  uint32_t *rule_box;       // for each rule; the root until it has one of its own
  const peg_expr *absorbed; // the loop in the current rule that needs one round at most, or NULL
  PEG_LIST(open_operator) open; // innermost last, so that nesting takes no stack
} lowering;

static peg_point *point_at(const lowering *l, uint32_t point) {
  return &l->network->points.items[point];
}

static peg_mark opening(uint32_t label) {
  return (peg_mark){.opens = true, .label = label};
}

static uint32_t new_point(lowering *l, uint32_t box, peg_point_kind kind) {
  PEG_PUSH(l->scratch, l->network->points, (peg_point){.kind = kind, .box = box});
  return l->network->points.count - 1;
}

static void join(lowering *l, uint32_t from, uint32_t to) {
  PEG_PUSH(l->arena, point_at(l, from)->next[PEG_FORWARD], to);
  PEG_PUSH(l->arena, point_at(l, to)->next[PEG_BACKWARD], from);
}

// This and the other functions that add points put them after `from`, and return the last.
static uint32_t add_point(lowering *l, uint32_t from, peg_point_kind kind) {
  uint32_t point = new_point(l, point_at(l, from)->box, kind);
  join(l, from, point);
  return point;
}

static uint32_t add_call(lowering *l, uint32_t from, uint32_t callee) {
  uint32_t point = add_point(l, from, PEG_POINT_CALL);
  point_at(l, point)->callee = callee;
  return point;
}

static uint32_t open_value(lowering *l, uint32_t from, uint32_t label) {
  uint32_t point = add_point(l, from, PEG_POINT_PASS);
  point_at(l, point)->value = opening(label);
  return point;
}

static uint32_t close_value(lowering *l, uint32_t from) {
  uint32_t point = add_point(l, from, PEG_POINT_PASS);
  point_at(l, point)->value.closes = true;
  return point;
}

// ---- Boxes -------------------------------------------------------------------------------------

static uint32_t entry_of(const lowering *l, uint32_t box) {
  return l->network->boxes.items[box].side[PEG_FORWARD].start;
}

static uint32_t exit_of(const lowering *l, uint32_t box) {
  return l->network->boxes.items[box].side[PEG_BACKWARD].start;
}

static uint32_t new_box(lowering *l, peg_box box) {
  uint32_t index = l->network->boxes.count;
  if (!box.counted) box.max = PEG_UNBOUNDED;
  box.side[PEG_FORWARD].start = new_point(l, index, PEG_POINT_PASS);
  box.side[PEG_BACKWARD].start = new_point(l, index, PEG_POINT_PASS);
  PEG_PUSH(l->scratch, l->network->boxes, box);
  return index;
}

static void mark_node(lowering *l, uint32_t box, const peg_rule *rule) {
  point_at(l, entry_of(l, box))->node = opening(rule->symbol);
  point_at(l, exit_of(l, box))->node.closes = true;
}

// The box is filled in later, so that a chain of rules takes no stack.
static uint32_t box_for_rule(lowering *l, uint32_t index) {
  if (l->rule_box[index] != PEG_ROOT_BOX) return l->rule_box[index];
  const peg_rule *rule = &l->network->model->rules[index];
  uint32_t box =
      new_box(l, (peg_box){.rule = index, .is_rule = true, .nullable = l->empty[rule->body->id]});
  if (rule->makes_node) mark_node(l, box, rule);
  return l->rule_box[index] = box;
}

// ---- Terminals ---------------------------------------------------------------------------------

static uint32_t add_character(lowering *l, uint32_t from, peg_charset set,
                              const peg_expr *terminal) {
  uint32_t point = add_point(l, from, PEG_POINT_CHARACTER);
  point_at(l, point)->set = set;
  point_at(l, point)->terminal = terminal;
  return point;
}

static uint32_t add_set(lowering *l, uint32_t from, peg_charset set, const peg_expr *terminal) {
  uint32_t point = add_character(l, from, set, terminal);
  point_at(l, point)->value = (peg_mark){true, true, PEG_SYMBOL_ELEMENT};
  return point;
}

static peg_charset cases_of(lowering *l, uint32_t code, peg_fold fold) {
  peg_charset set = peg_charset_range(l->arena, code, code);
  bool letter = (code | 0x20) >= 'a' && (code | 0x20) <= 'z';
  if (fold == PEG_FOLD_NONE || !letter) return set;
  return peg_charset_union(l->arena, set, peg_charset_range(l->arena, code ^ 0x20, code ^ 0x20));
}

static uint32_t add_literal(lowering *l, uint32_t from, const peg_expr *expr) {
  peg_string text = expr->literal.text;
  if (text.length > l->network->longest_literal) l->network->longest_literal = text.length;
  peg_encoding encoding = l->network->model->encoding;
  bool single =
      text.length > 0 && peg_char_at(encoding, text.bytes, text.length).length == text.length;
  from = open_value(l, from, single ? PEG_SYMBOL_ELEMENT : PEG_SYMBOL_ELEMENTS);
  for (size_t at = 0; at < text.length;) {
    peg_char next = peg_char_at(encoding, text.bytes + at, text.length - at);
    from = add_character(l, from, cases_of(l, next.code, expr->literal.fold), at ? NULL : expr);
    at += next.length;
  }
  return close_value(l, from);
}

static noreturn void refuse_prose(const lowering *l, uint32_t from, const peg_expr *prose) {
  peg_string name = l->network->model->rules[peg_box_of(l->network, from)->rule].name;
  peg_raise(l->arena->trap, PEG_BAD_GRAMMAR, prose->place,
            "rule %.*s holds prose, which cannot be matched; write it in ABNF: %.*s",
            (int)name.length, name.bytes, (int)prose->written.length, prose->written.bytes);
}

// ---- Operators ---------------------------------------------------------------------------------

// Anything but an option, or a loop whose every round consumes, needs a counter.
static bool is_counted(const lowering *l, const open_operator *op) {
  bool loops = op->max == PEG_UNBOUNDED && !l->empty[op->expr->parts[0]->id];
  return op->min > 1 || (op->max != 1 && !loops);
}

static void open_repeat(lowering *l, open_operator *op, uint64_t min, uint64_t max) {
  op->from = op->start = open_value(l, op->from, PEG_SYMBOL_LIST);
  op->min = min;
  op->max = max;
  op->count = max > 0;
  if (max == 0) return;
  peg_box round = {.rule = peg_box_of(l->network, op->from)->rule,
                   .nullable = l->empty[op->expr->parts[0]->id]};
  l->network->prefers_empty |= round.nullable;
  op->start =
      is_counted(l, op) ? entry_of(l, new_box(l, round)) : add_point(l, op->from, PEG_POINT_PASS);
}

static uint32_t end_counted(lowering *l, const open_operator *op, uint32_t last) {
  uint32_t round = point_at(l, op->start)->box;
  join(l, last, exit_of(l, round));
  peg_box shape = {.rule = peg_box_of(l->network, op->from)->rule,
                   .nullable = op->min == 0 || l->empty[op->expr->parts[0]->id],
                   .counted = true,
                   .min = op->min,
                   .max = op->max};
  uint32_t loop = new_box(l, shape), call = add_call(l, entry_of(l, loop), round);
  join(l, call, call);
  join(l, call, exit_of(l, loop));
  if (shape.nullable) join(l, entry_of(l, loop), exit_of(l, loop));
  return add_call(l, op->from, loop);
}

static uint32_t end_uncounted(lowering *l, const open_operator *op, uint32_t last) {
  if (op->max == PEG_UNBOUNDED) join(l, last, op->start);
  uint32_t end = add_point(l, last, PEG_POINT_PASS);
  if (op->min == 0) join(l, op->from, end);
  return end;
}

// Returns the last point of a terminal or a call. An operator is opened, and gives PEG_NONE.
static uint32_t begin_expr(lowering *l, uint32_t from, const peg_expr *expr) {
  open_operator op = {expr, .count = expr->count, .from = from, .start = from};
  switch (expr->kind) {
  case PEG_EXPR_LITERAL: return add_literal(l, from, expr);
  case PEG_EXPR_SET: return add_set(l, from, expr->set, expr);
  case PEG_EXPR_PROSE: refuse_prose(l, from, expr);
  case PEG_EXPR_CALL: return add_call(l, from, box_for_rule(l, expr->rule));
  case PEG_EXPR_EMPTY:
  case PEG_EXPR_SEQUENCE: op.start = open_value(l, from, PEG_SYMBOL_LIST); break;
  case PEG_EXPR_CHOICE: op.end = new_point(l, point_at(l, from)->box, PEG_POINT_PASS); break;
  case PEG_EXPR_OPTIONAL: open_repeat(l, &op, 0, 1); break;
  case PEG_EXPR_REPEAT:
    open_repeat(l, &op, expr->repeat.min, expr == l->absorbed ? 1 : expr->repeat.max);
    break;
  default: return add_set(l, from, (peg_charset){0}, expr); // FAIL: ABNF has nothing else
  }
  PEG_PUSH(l->scratch, l->open, op);
  return PEG_NONE;
}

// The latest part has ended at `last`.
static void end_part(lowering *l, open_operator *op, uint32_t last) {
  if (op->expr->kind == PEG_EXPR_CHOICE) {
    const peg_expr *part = op->expr->parts[op->added - 1];
    l->network->prefers_empty |= op->added < op->count && l->empty[part->id];
    join(l, last, op->end);
  } else if (op->expr->kind == PEG_EXPR_SEQUENCE) {
    op->start = last;
  } else {
    op->start = is_counted(l, op) ? end_counted(l, op, last) : end_uncounted(l, op, last);
  }
}

static void fill_box(lowering *l, uint32_t box, const peg_expr *body) {
  uint32_t last = begin_expr(l, entry_of(l, box), body);
  while (l->open.count > 0) {
    open_operator *op = &l->open.items[l->open.count - 1];
    if (last != PEG_NONE) end_part(l, op, last);
    if (op->added < op->count) {
      last = begin_expr(l, op->start, op->expr->parts[op->added++]);
    } else {
      last = op->expr->kind == PEG_EXPR_CHOICE ? op->end : close_value(l, op->start);
      l->open.count--;
    }
  }
  join(l, last, exit_of(l, box));
}

// ---- Rules -------------------------------------------------------------------------------------

static const peg_expr *last_member(const peg_expr *expr) {
  while (expr->kind == PEG_EXPR_SEQUENCE && expr->count > 0) expr = expr->parts[expr->count - 1];
  return expr;
}

static bool ends_with_call(const peg_expr *expr, uint32_t rule) {
  expr = last_member(expr);
  if (expr->kind != PEG_EXPR_CHOICE) return expr->kind == PEG_EXPR_CALL && expr->rule == rule;
  for (uint32_t i = 0; i < expr->count; i++)
    if (!ends_with_call(expr->parts[i], rule)) return false;
  return true;
}

// In `list = item *("," list)`, the inner list can take any later round of the outer one, and is
// preferred to. So the loop means the same as an option, which spares a cubic number of steps.
static const peg_expr *find_absorbed_loop(const lowering *l, uint32_t rule) {
  const peg_expr *loop = last_member(l->network->model->rules[rule].body);
  if (loop->kind != PEG_EXPR_REPEAT || loop->repeat.min > 0 || loop->repeat.max == 0) return NULL;
  return !l->empty[loop->parts[0]->id] && ends_with_call(loop->parts[0], rule) ? loop : NULL;
}

// A match has a node for its rule even where that rule makes none.
static void add_root(lowering *l, uint32_t index) {
  const peg_rule *rule = &l->network->model->rules[index];
  uint32_t root = new_box(l, (peg_box){.rule = index, .nullable = l->empty[rule->body->id]});
  if (!rule->makes_node) mark_node(l, root, rule);
  uint32_t callee = box_for_rule(l, index), call = add_call(l, entry_of(l, root), callee);
  join(l, call, exit_of(l, root));
}

void peg_network_build(peg_arena *arena, peg_arena *scratch, const peg_model *model, uint32_t rule,
                       peg_network *network) {
  *network = (peg_network){.model = model};
  lowering l = {arena,
                scratch,
                network,
                peg_find_nullable(scratch, model, false),
                PEG_NEW(scratch, uint32_t, model->rule_count),
                .absorbed = NULL};
  add_root(&l, rule);
  for (uint32_t i = 0; i < network->boxes.count; i++) {
    const peg_box *box = &network->boxes.items[i];
    if (!box->is_rule) continue;
    l.absorbed = find_absorbed_loop(&l, box->rule);
    fill_box(&l, i, model->rules[box->rule].body);
  }
  PEG_KEEP_LIST(arena, network->points);
  PEG_KEEP_LIST(arena, network->boxes);
  peg_network_analyse(arena, scratch, network);
}
