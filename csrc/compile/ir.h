// The compiler's own form of a grammar: routines whose bodies work on bytes.
//
// Modes, implicit whitespace, encodings and the making of nodes are all spelled out here. An
// expression never changes once it is made, so several parents may share it.
#ifndef PEG_COMPILE_IR_H
#define PEG_COMPILE_IR_H

#include "analysis/graph.h"
#include "compile/byteset.h"
#include "compile/compile.h"

typedef enum {
  PEG_IR_EMPTY,
  PEG_IR_FAIL,
  PEG_IR_END,
  PEG_IR_BYTE, // one of `bytes`
  PEG_IR_CHAR, // one of `chars`, in UTF-8
  PEG_IR_SPAN, // any number of `bytes`
  PEG_IR_TEXT, // some of a run of `bytes` that is well-formed and starts beyond ASCII
  PEG_IR_STEP,
  PEG_IR_CALL,
  PEG_IR_SEQUENCE,
  PEG_IR_CHOICE,
  PEG_IR_LONGEST,
  PEG_IR_STAR,
  PEG_IR_ROUND, // one round of a loop, which fails if it does not advance
  PEG_IR_COUNT, // `number` rounds, or up to that many if `at_most`
  PEG_IR_AND,
  PEG_IR_NOT,
  PEG_IR_NODE, // with the label `number`
  PEG_IR_PUSH,
  PEG_IR_GUARD, // its part, and then `step` on the text of that
} peg_ir_kind;

// What the byte at an expression's start tells of its outcome. The end of the subject counts as
// a zero byte. The first two sets may be too large and the third too small.
typedef struct {
  peg_byteset first; // it may succeed and consume
  peg_byteset pass;  // it may succeed and consume nothing
  peg_byteset sure;  // it will succeed
  unsigned effects;
  uint32_t size;  // roughly its number of instructions
  uint32_t depth; // of its nesting
} peg_facts;

typedef struct peg_ir {
  peg_ir_kind kind;
  uint32_t count;
  const struct peg_ir **parts;
  const peg_facts *facts; // once it has been through the optimiser
  union {
    const peg_byteset *bytes;
    peg_charset chars;
    const peg_instruction *step;
    struct peg_routine *routine;
    struct {
      uint32_t number;
      bool at_most;
    };
  };
} peg_ir;

typedef PEG_LIST(const peg_ir *) peg_ir_list;

typedef struct peg_routine {
  uint32_t index;
  const peg_ir *body;
  const peg_ir *call;
  peg_facts facts;
  peg_edges callees;
  unsigned effects; // of its own body, apart from its calls
  uint32_t uses;
  uint32_t cycle; // as in peg_recursion, if its body may take a seed; otherwise PEG_NONE
  uint32_t seed;  // for a rule that grows a seed, the key of that; otherwise PEG_NONE
  bool builds;    // whether it is run for its nodes too
  bool is_entry;  // no seed of its cycle is growing where it is called
  bool optimised;
} peg_routine;

// One compilation. The first routine is the main one.
typedef struct {
  peg_arena *arena;
  const peg_model *model;
  peg_variant variant;
  PEG_LIST(peg_routine *) routines;
  const peg_ir *empty, *fail;
  const peg_ir *single_bytes[256];
  bool unfinished, marked, unchecked; // as in peg_program
} peg_unit;

// An expression with its own copy of the parts.
peg_ir *peg_ir_new(peg_unit *unit, peg_ir_kind kind, const peg_ir *const *parts, uint32_t count);
peg_ir *peg_ir_wrap(peg_unit *unit, peg_ir_kind kind, const peg_ir *part);
peg_ir *peg_ir_pair(peg_unit *unit, peg_ir_kind kind, const peg_ir *first, const peg_ir *second);
// The terminals come with their facts.
const peg_ir *peg_ir_terminal(peg_unit *unit, peg_ir terminal);
const peg_ir *peg_ir_bytes(peg_unit *unit, peg_ir_kind kind, peg_byteset bytes);
// One character of the set, in the grammar's encoding.
const peg_ir *peg_ir_chars(peg_unit *unit, peg_charset chars);

// Whether the two are known to do the same.
bool peg_ir_same(const peg_ir *a, const peg_ir *b);

// The passes, in order.
void peg_lower(peg_unit *unit, const peg_recursion *recursion);
void peg_optimise(peg_unit *unit);
peg_program *peg_generate(peg_unit *unit);

#endif
