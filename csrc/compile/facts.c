// The facts of an expression follow from those of its parts.
#include "compile/facts.h"

#include "text/utf8.h"

peg_facts peg_facts_unknown(unsigned effects) {
  return (peg_facts){PEG_ALL_BYTES, PEG_ALL_BYTES, PEG_NO_BYTES, effects, 1, 1};
}

peg_byteset peg_bytes_up_to(peg_charset chars, uint32_t last) {
  peg_byteset bytes = PEG_NO_BYTES;
  for (uint32_t i = 0; i < chars.count && chars.ranges[i].first <= last; i++) {
    peg_range range = chars.ranges[i];
    peg_bytes_add(&bytes, range.first, range.last < last ? range.last : last);
  }
  return bytes;
}

static unsigned lead_byte(uint32_t code) {
  char text[4];
  peg_utf8_encode(code < PEG_MAX_SCALAR ? code : PEG_MAX_SCALAR, text);
  return (uint8_t)text[0];
}

// Adds the first bytes of the characters beyond ASCII from `first` to `last`.
static void add_leads(peg_byteset *bytes, uint32_t first, uint32_t last) {
  if (last >= 0x80) peg_bytes_add(bytes, lead_byte(first < 0x80 ? 0x80 : first), lead_byte(last));
}

static bool has_ill_formed(peg_charset chars) {
  return chars.ranges[chars.count - 1].last == PEG_ILL_FORMED;
}

// The bytes that some member starts with.
static peg_byteset possible_starts(peg_charset chars) {
  peg_byteset bytes = peg_bytes_up_to(chars, 0x7F);
  if (has_ill_formed(chars)) return peg_bytes_or(bytes, PEG_HIGH_BYTES);
  for (uint32_t i = 0; i < chars.count; i++)
    add_leads(&bytes, chars.ranges[i].first, chars.ranges[i].last);
  return bytes;
}

// The bytes that nothing but members start with. Any high byte may turn out to be ill-formed.
static peg_byteset certain_starts(peg_charset chars) {
  peg_byteset bytes = peg_bytes_up_to(chars, 0x7F), gaps = PEG_NO_BYTES;
  if (!has_ill_formed(chars)) return bytes;
  for (uint32_t i = 0, next = 0; i < chars.count; next = chars.ranges[i++].last + 1)
    if (chars.ranges[i].first > next) add_leads(&gaps, next, chars.ranges[i].first - 1);
  return peg_bytes_or(bytes, peg_bytes_minus(PEG_HIGH_BYTES, gaps));
}

static peg_facts consuming(peg_byteset possible, peg_byteset certain) {
  return (peg_facts){possible, PEG_NO_BYTES, peg_bytes_minus(certain, PEG_ZERO_BYTE), 0, 1, 1};
}

static peg_facts testing(peg_byteset pass, peg_byteset sure) {
  return (peg_facts){PEG_NO_BYTES, pass, sure, 0, 1, 1};
}

// What may be assumed of each step that an expression can hold. One that is not listed is a pure
// test: it may fail, and it changes nothing.
static const struct {
  bool moves, never_fails;
  unsigned effects;
} step_traits[UINT8_MAX + 1] = {
    [PEG_STEP_PUSH_LITERAL] = {.never_fails = true, .effects = PEG_USES_STACK},
    [PEG_STEP_DROP] = {.effects = PEG_USES_STACK},
    [PEG_STEP_PEEK] = {.moves = true, .effects = PEG_USES_STACK | PEG_GOES_FAR},
    [PEG_STEP_NAME] = {.effects = PEG_USES_STACK},
    [PEG_STEP_RECALL] = {.moves = true, .effects = PEG_USES_STACK | PEG_GOES_FAR},
    [PEG_STEP_UNWIND] = {.effects = PEG_USES_STACK},
    [PEG_STEP_PEEK_SLICE] = {.moves = true, .effects = PEG_USES_STACK | PEG_GOES_FAR},
    [PEG_STEP_SEEK] = {.moves = true,
                       .never_fails = true,
                       .effects = PEG_USES_STACK | PEG_GOES_FAR},
    [PEG_STEP_SEED_TAKE] = {.moves = true, .effects = PEG_GOES_FAR},
    [PEG_STEP_BACK] = {.moves = true, .effects = PEG_GOES_FAR},
    [PEG_STEP_FORTH] = {.moves = true, .effects = PEG_GOES_FAR},
    [PEG_STEP_EXTERNAL] = {.moves = true, .effects = PEG_GOES_FAR},
    // It never returns. As a move that cannot fail, it is reached whatever was to follow it.
    [PEG_STEP_COMMIT] = {.moves = true, .never_fails = true, .effects = PEG_MAY_COMMIT},
    [PEG_STEP_NOTE] = {.never_fails = true, .effects = PEG_TAKES_NOTES},
    [PEG_STEP_ASK] = {.effects = PEG_TAKES_NOTES},
};

bool peg_step_may_fail(peg_step_kind kind) {
  return !step_traits[kind].never_fails;
}

// The end of a token is of interest only on a way that the match takes in any case.
static peg_facts of_step(const peg_instruction *step) {
  bool ends_token = step->byte == PEG_STEP_NOTE && step->note.kind == PEG_NOTE_TOKEN;
  peg_facts facts = peg_facts_unknown(ends_token ? 0 : step_traits[step->byte].effects);
  if (step->byte == PEG_STEP_SEED_TAKE) facts.effects |= step->slot;
  if (!step_traits[step->byte].moves) facts.first = PEG_NO_BYTES;
  if (!peg_step_may_fail(step->byte)) facts.sure = PEG_ALL_BYTES;
  return facts;
}

static void add_costs(peg_facts *whole, const peg_facts *part) {
  whole->effects |= part->effects;
  whole->size = whole->size + part->size < (1U << 30) ? whole->size + part->size : 1U << 30;
  if (part->depth >= whole->depth) whole->depth = part->depth + 1;
}

static void add_member(peg_facts *sequence, const peg_facts *member) {
  // Where the members so far may have consumed, only one that never fails keeps success sure.
  if (!peg_bytes_within(PEG_ALL_BYTES, member->sure))
    sequence->sure = peg_bytes_and(peg_bytes_minus(sequence->sure, sequence->first), member->sure);
  sequence->first = peg_bytes_or(sequence->first, peg_bytes_and(sequence->pass, member->first));
  sequence->pass = peg_bytes_and(sequence->pass, member->pass);
}

static void add_alternative(peg_facts *choice, const peg_facts *alternative, bool ordered) {
  peg_byteset taken = ordered ? choice->sure : PEG_NO_BYTES;
  choice->first = peg_bytes_or(choice->first, peg_bytes_minus(alternative->first, taken));
  choice->pass = peg_bytes_or(choice->pass, peg_bytes_minus(alternative->pass, taken));
  choice->sure = peg_bytes_or(choice->sure, alternative->sure);
}

static peg_facts of_list(const peg_unit *unit, const peg_ir *ir) {
  peg_byteset start = ir->kind == PEG_IR_SEQUENCE ? PEG_ALL_BYTES : PEG_NO_BYTES;
  peg_facts facts = testing(start, start);
  facts.size = ir->kind != PEG_IR_SEQUENCE;
  for (uint32_t i = 0; i < ir->count; i++) {
    peg_facts part = peg_facts_of(unit, ir->parts[i]);
    add_costs(&facts, &part);
    if (ir->kind == PEG_IR_SEQUENCE)
      add_member(&facts, &part);
    else
      add_alternative(&facts, &part, ir->kind == PEG_IR_CHOICE);
  }
  return facts;
}

// Of as many rounds as there are, which may be none.
static peg_facts of_rounds(peg_facts round) {
  round.pass = peg_bytes_not(peg_bytes_minus(round.sure, round.pass));
  round.sure = PEG_ALL_BYTES;
  round.effects |= PEG_GOES_FAR;
  return round;
}

static peg_facts of_count(peg_facts round, bool at_most) {
  if (at_most) return of_rounds(round);
  peg_facts facts = round;
  add_member(&facts, &round);
  facts.effects |= PEG_GOES_FAR;
  return facts;
}

static peg_facts of_operator(const peg_unit *unit, const peg_ir *ir) {
  peg_facts facts = peg_facts_of(unit, ir->parts[0]);
  peg_byteset viable = peg_bytes_or(facts.first, facts.pass);
  facts.size += 2;
  facts.depth++;
  switch (ir->kind) {
  case PEG_IR_STAR: return of_rounds(facts);
  case PEG_IR_COUNT: return of_count(facts, ir->at_most);
  case PEG_IR_ROUND:
    facts.sure = peg_bytes_minus(facts.sure, facts.pass);
    if (!(facts.effects & PEG_USES_STACK)) facts.pass = PEG_NO_BYTES;
    break;
  case PEG_IR_AND:
    facts.first = PEG_NO_BYTES;
    facts.pass = viable;
    break;
  case PEG_IR_NOT:
    facts.first = PEG_NO_BYTES;
    facts.pass = peg_bytes_not(facts.sure);
    facts.sure = peg_bytes_not(viable);
    break;
  case PEG_IR_GUARD: facts.sure = PEG_NO_BYTES; break;
  case PEG_IR_NODE: facts.effects |= PEG_MAKES_NODES; break;
  default: facts.effects |= PEG_USES_STACK; break;
  }
  return facts;
}

static peg_facts work_out(const peg_unit *unit, const peg_ir *ir) {
  peg_facts facts;
  switch (ir->kind) {
  case PEG_IR_EMPTY: return testing(PEG_ALL_BYTES, PEG_ALL_BYTES);
  case PEG_IR_FAIL: return testing(PEG_NO_BYTES, PEG_NO_BYTES);
  case PEG_IR_END: return testing(PEG_ZERO_BYTE, PEG_NO_BYTES);
  case PEG_IR_BYTE: return consuming(*ir->bytes, *ir->bytes);
  case PEG_IR_CHAR: return consuming(possible_starts(ir->chars), certain_starts(ir->chars));
  case PEG_IR_SPAN:
    facts = of_rounds(consuming(*ir->bytes, *ir->bytes));
    facts.size = 3;
    return facts;
  case PEG_IR_TEXT:
    facts = consuming(PEG_HIGH_BYTES, PEG_NO_BYTES);
    facts.effects = PEG_GOES_FAR;
    return facts;
  case PEG_IR_STEP: return of_step(ir->step);
  case PEG_IR_CALL:
    facts = ir->routine->facts;
    facts.size = 2;
    facts.depth = 1;
    return facts;
  case PEG_IR_SEQUENCE:
  case PEG_IR_CHOICE:
  case PEG_IR_LONGEST: return of_list(unit, ir);
  default: return of_operator(unit, ir);
  }
}

// Without optimisation nothing is known, and so the generator leaves nothing out.
peg_facts peg_facts_of(const peg_unit *unit, const peg_ir *ir) {
  if (ir->facts) return *ir->facts;
  peg_facts facts = work_out(unit, ir);
  bool as_written = !unit->variant.optimised || facts.effects & PEG_TAKES_NOTES;
  return as_written ? peg_facts_unknown(facts.effects) : facts;
}

const peg_ir *peg_facts_attach(peg_unit *unit, peg_ir *ir) {
  peg_facts facts = peg_facts_of(unit, ir);
  ir->facts = peg_arena_copy(unit->arena, &facts, 1, sizeof facts);
  return ir;
}

// Lookaheads that are sure to pass, and then one character.
static peg_byteset single_steps_of_sequence(const peg_ir *ir) {
  peg_byteset bytes = PEG_ALL_BYTES;
  for (uint32_t i = 0; i + 1 < ir->count; i++) {
    const peg_ir *part = ir->parts[i];
    if (part->kind != PEG_IR_NOT && part->kind != PEG_IR_AND) return PEG_NO_BYTES;
    bytes = peg_bytes_and(bytes, part->facts->sure);
  }
  return peg_bytes_and(bytes, peg_single_steps(ir->parts[ir->count - 1]));
}

static peg_byteset single_steps_of_choice(const peg_ir *ir) {
  peg_byteset bytes = PEG_NO_BYTES, taken = PEG_NO_BYTES;
  for (uint32_t i = 0; i < ir->count; i++) {
    bytes = peg_bytes_or(bytes, peg_bytes_minus(peg_single_steps(ir->parts[i]), taken));
    taken = peg_bytes_or(taken, peg_viable(ir->parts[i]));
  }
  return bytes;
}

peg_byteset peg_single_steps(const peg_ir *ir) {
  switch (ir->kind) {
  case PEG_IR_BYTE: return *ir->bytes;
  case PEG_IR_CHAR: return certain_starts(ir->chars);
  case PEG_IR_SEQUENCE: return single_steps_of_sequence(ir);
  case PEG_IR_CHOICE: return single_steps_of_choice(ir);
  default: return PEG_NO_BYTES;
  }
}
