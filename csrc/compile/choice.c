// Simplifying choices: common prefixes are factored out, which makes tries of keywords, and single
// characters are merged into sets.
#include "compile/simplify.h"
#include "text/charset.h"

// A trie deeper than this is left as a plain choice.
enum { MAX_FACTORING = 24 };

typedef bool kinship(const peg_unit *unit, const peg_ir *a, const peg_ir *b);
typedef const peg_ir *merger(peg_unit *unit, peg_ir_list group, uint32_t depth);

static const peg_ir *choice_of(peg_unit *unit, const peg_ir *const *parts, uint32_t count,
                               uint32_t depth);

// Every expression can be seen as a sequence.
static uint32_t length_of(const peg_ir *ir) {
  return ir->kind == PEG_IR_SEQUENCE ? ir->count : 1;
}

static const peg_ir *const *members_of(const peg_ir *const *ir) {
  return (*ir)->kind == PEG_IR_SEQUENCE ? (*ir)->parts : ir;
}

static bool share_head(const peg_unit *unit, const peg_ir *a, const peg_ir *b) {
  (void)unit;
  return peg_ir_same(members_of(&a)[0], members_of(&b)[0]);
}

static uint32_t common_length(peg_ir_list group) {
  const peg_ir *const *first = members_of(&group.items[0]);
  uint32_t common = length_of(group.items[0]);
  for (uint32_t i = 1; i < group.count; i++) {
    const peg_ir *const *other = members_of(&group.items[i]);
    uint32_t same = 1;
    while (same < common && same < length_of(group.items[i]) &&
           peg_ir_same(first[same], other[same]))
      same++;
    common = same;
  }
  return common;
}

// p a / p b is p (a / b), since p does the same each time that it is tried.
static const peg_ir *factored(peg_unit *unit, peg_ir_list group, uint32_t depth) {
  uint32_t common = common_length(group);
  const peg_ir *prefix = peg_simple_sequence(unit, members_of(&group.items[0]), common);
  for (uint32_t i = 0; i < group.count; i++) {
    const peg_ir *const *rest = members_of(&group.items[i]) + common;
    group.items[i] = peg_simple_sequence(unit, rest, length_of(group.items[i]) - common);
  }
  const peg_ir *rests = choice_of(unit, group.items, group.count, depth + 1);
  return peg_simple_sequence(unit, (const peg_ir *[]){prefix, rests}, 2);
}

static bool are_single(const peg_unit *unit, const peg_ir *a, const peg_ir *b) {
  if (peg_is_character(unit, a)) return peg_is_character(unit, b);
  return a->kind == PEG_IR_BYTE && b->kind == PEG_IR_BYTE;
}

static const peg_ir *united(peg_unit *unit, peg_ir_list group, uint32_t depth) {
  (void)depth;
  peg_byteset bytes = PEG_NO_BYTES;
  PEG_LIST(peg_range) ranges = {0};
  for (uint32_t i = 0; i < group.count; i++) {
    const peg_ir *ir = group.items[i];
    if (ir->kind == PEG_IR_BYTE) bytes = peg_bytes_or(bytes, *ir->bytes);
    for (uint32_t j = 0; ir->kind == PEG_IR_CHAR && j < ir->chars.count; j++)
      PEG_PUSH(unit->arena, ranges, ir->chars.ranges[j]);
  }
  const peg_ir *narrow = peg_ir_bytes(unit, PEG_IR_BYTE, bytes);
  if (ranges.count == 0) return narrow;
  peg_charset wide = peg_charset_of(ranges.items, ranges.count);
  if (narrow == unit->fail) return peg_ir_chars(unit, wide);
  return peg_ir_chars(unit, peg_charset_union(unit->arena, wide, peg_characters_of(unit, narrow)));
}

// Takes out the alternative at `from` and those after it that are akin. One may move forward
// past others only if no byte could start both it and them.
static void gather(peg_unit *unit, peg_ir_list *all, uint32_t from, kinship *akin,
                   peg_ir_list *group) {
  const peg_ir *leader = all->items[from];
  peg_byteset passed = PEG_NO_BYTES;
  PEG_PUSH(unit->arena, *group, leader);
  for (uint32_t i = from + 1; i < all->count; i++) {
    const peg_ir *other = all->items[i];
    if (!other) continue;
    if (!peg_bytes_meet(peg_viable(other), passed) && akin(unit, leader, other)) {
      PEG_PUSH(unit->arena, *group, other);
      all->items[i] = NULL;
      continue;
    }
    passed = peg_bytes_or(passed, peg_viable(other));
    if (peg_bytes_within(peg_viable(leader), passed)) break;
  }
}

static void merge(peg_unit *unit, peg_ir_list *all, kinship *akin, merger *join, uint32_t depth) {
  peg_ir_list group = {0};
  uint32_t kept = 0;
  for (uint32_t i = 0; i < all->count; i++) {
    if (!all->items[i]) continue;
    group.count = 0;
    gather(unit, all, i, akin, &group);
    all->items[kept++] = group.count > 1 ? join(unit, group, depth) : group.items[0];
  }
  all->count = kept;
}

// Leaves out an alternative that an earlier one always comes before.
static void add_alternative(peg_unit *unit, peg_ir_list *all, peg_byteset *taken,
                            const peg_ir *ir) {
  if (peg_bytes_within(peg_viable(ir), *taken)) return;
  *taken = peg_bytes_or(*taken, ir->facts->sure);
  PEG_PUSH(unit->arena, *all, ir);
}

static const peg_ir *choice_of(peg_unit *unit, const peg_ir *const *parts, uint32_t count,
                               uint32_t depth) {
  peg_ir_list all = {0};
  peg_byteset taken = PEG_NO_BYTES;
  for (uint32_t i = 0; i < count; i++) {
    if (parts[i]->kind != PEG_IR_CHOICE) add_alternative(unit, &all, &taken, parts[i]);
    for (uint32_t j = 0; parts[i]->kind == PEG_IR_CHOICE && j < parts[i]->count; j++)
      add_alternative(unit, &all, &taken, parts[i]->parts[j]);
  }
  if (depth < MAX_FACTORING) merge(unit, &all, share_head, factored, depth);
  merge(unit, &all, are_single, united, depth);
  if (all.count <= 1) return all.count == 1 ? all.items[0] : unit->fail;
  return peg_facts_attach(unit, peg_ir_new(unit, PEG_IR_CHOICE, all.items, all.count));
}

const peg_ir *peg_simple_choice(peg_unit *unit, const peg_ir *const *parts, uint32_t count) {
  return choice_of(unit, parts, count, 0);
}

// Where no two alternatives can both match, the first that does is the longest.
const peg_ir *peg_simple_longest(peg_unit *unit, const peg_ir *const *parts, uint32_t count) {
  peg_byteset earlier = PEG_NO_BYTES;
  for (uint32_t i = 0; i < count; i++) {
    if (peg_bytes_meet(peg_viable(parts[i]), earlier))
      return peg_facts_attach(unit, peg_ir_new(unit, PEG_IR_LONGEST, parts, count));
    earlier = peg_bytes_or(earlier, peg_viable(parts[i]));
  }
  return peg_simple_choice(unit, parts, count);
}
