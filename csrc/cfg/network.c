// Lowers the rules that a match can reach into boxes of points.
#include "cfg/network.h"

#include "analysis/nullable.h"
#include "cfg/analysis.h"
#include "text/charset.h"
#include "text/utf8.h"

typedef struct {
  peg_arena *arena, *scratch;
  peg_network *network;
  const bool *empty;        // for each expression
  uint32_t *rule_box;       // for each rule; the root until it has one of its own
  const peg_expr *absorbed; // the loop in the current rule that needs one round at most, or NULL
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

static uint32_t add_expr(lowering *l, uint32_t from, const peg_expr *expr);

static void fill_box(lowering *l, uint32_t box, const peg_expr *body) {
  uint32_t last = add_expr(l, entry_of(l, box), body);
  join(l, last, exit_of(l, box));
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

static uint32_t add_sequence(lowering *l, uint32_t from, const peg_expr *expr) {
  from = open_value(l, from, PEG_SYMBOL_LIST);
  for (uint32_t i = 0; i < expr->count; i++) from = add_expr(l, from, expr->parts[i]);
  return close_value(l, from);
}

static uint32_t add_choice(lowering *l, uint32_t from, const peg_expr *expr) {
  uint32_t end = new_point(l, point_at(l, from)->box, PEG_POINT_PASS);
  for (uint32_t i = 0; i < expr->count; i++) {
    l->network->prefers_empty |= i + 1 < expr->count && l->empty[expr->parts[i]->id];
    join(l, add_expr(l, from, expr->parts[i]), end);
  }
  return end;
}

static uint32_t add_counted(lowering *l, uint32_t from, const peg_expr *body, uint64_t min,
                            uint64_t max) {
  peg_box shape = {.rule = peg_box_of(l->network, from)->rule, .nullable = l->empty[body->id]};
  uint32_t round = new_box(l, shape);
  fill_box(l, round, body);
  shape.counted = true;
  shape.nullable |= min == 0;
  shape.min = min;
  shape.max = max;
  uint32_t loop = new_box(l, shape), call = add_call(l, entry_of(l, loop), round);
  join(l, call, call);
  join(l, call, exit_of(l, loop));
  if (shape.nullable) join(l, entry_of(l, loop), exit_of(l, loop));
  return add_call(l, from, loop);
}

// An option, or a loop whose every round consumes.
static uint32_t add_uncounted(lowering *l, uint32_t from, const peg_expr *body, bool optional,
                              bool loops) {
  uint32_t head = add_point(l, from, PEG_POINT_PASS), last = add_expr(l, head, body);
  if (loops) join(l, last, head);
  uint32_t end = add_point(l, last, PEG_POINT_PASS);
  if (optional) join(l, from, end);
  return end;
}

static uint32_t add_repeat(lowering *l, uint32_t from, const peg_expr *body, uint64_t min,
                           uint64_t max) {
  from = open_value(l, from, PEG_SYMBOL_LIST);
  if (max == 0) return close_value(l, from);
  bool empty = l->empty[body->id], loops = max == PEG_UNBOUNDED && !empty;
  l->network->prefers_empty |= empty;
  if (min <= 1 && (max == 1 || loops))
    return close_value(l, add_uncounted(l, from, body, min == 0, loops));
  return close_value(l, add_counted(l, from, body, min, max));
}

static uint32_t add_expr(lowering *l, uint32_t from, const peg_expr *expr) {
  switch (expr->kind) {
  case PEG_EXPR_LITERAL: return add_literal(l, from, expr);
  case PEG_EXPR_SET: return add_set(l, from, expr->set, expr);
  case PEG_EXPR_PROSE: refuse_prose(l, from, expr);
  case PEG_EXPR_CALL: return add_call(l, from, box_for_rule(l, expr->rule));
  case PEG_EXPR_EMPTY:
  case PEG_EXPR_SEQUENCE: return add_sequence(l, from, expr);
  case PEG_EXPR_CHOICE: return add_choice(l, from, expr);
  case PEG_EXPR_OPTIONAL: return add_repeat(l, from, expr->parts[0], 0, 1);
  case PEG_EXPR_REPEAT:
    return add_repeat(l, from, expr->parts[0], expr->repeat.min,
                      expr == l->absorbed ? 1 : expr->repeat.max);
  default: return add_set(l, from, (peg_charset){0}, expr); // FAIL: ABNF has nothing else
  }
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
                NULL};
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
