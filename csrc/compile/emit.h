// Writing instructions, while following what is known at each of them.
//
// The emitter knows which bytes can be next, and so leaves out tests whose answer is settled and
// code that cannot be reached. It also numbers each state of the match, so that a failure which
// has changed nothing can skip the restoring, and often the saving can go too.
#ifndef PEG_COMPILE_EMIT_H
#define PEG_COMPILE_EMIT_H

#include "compile/ir.h"
#include "compile/pool.h"

typedef uint32_t peg_label;

typedef struct {
  peg_byteset next; // the bytes that can be here; none where the code is never reached
  uint32_t state;   // equal numbers mean the same position, nodes and stack
} peg_flow;

// Where to go on failure: to `clean` in the state `state`, and to `dirty` in any other.
typedef struct {
  peg_label clean, dirty;
  uint32_t state;
} peg_exit;

// Code whose failure is undone.
typedef struct {
  peg_exit exit;
  peg_flow start;
  uint32_t save; // the index of the instruction that saves
  uint32_t slot;
  unsigned effects;
  bool is_read; // something besides the undoing reads what was saved
} peg_attempt;

typedef struct {
  peg_flow flow; // of all the jumps to it so far
  uint32_t index;
} peg_label_info;

typedef PEG_LIST(peg_instruction) peg_code;

typedef struct {
  peg_arena *arena;
  peg_code code;
  PEG_LIST(peg_label_info) labels;
  PEG_LIST(peg_attempt) undos; // to be written after the routine, out of the way
  PEG_LIST(peg_byteset) tests; // where each test of a byte jumps, by the `slot` that it is given
  PEG_LIST(uint32_t) entries;  // the index of each routine's ENTER
  peg_pool pool;
  peg_flow flow;
  uint32_t states;
  uint32_t slots, most_slots; // of the routine being written
  uint32_t frame_slots;       // the most of any routine
} peg_emitter;

static inline bool peg_reachable(const peg_emitter *e) {
  return !peg_bytes_none(e->flow.next);
}

peg_label peg_new_label(peg_emitter *e);
// All the jumps to the label must have been written.
void peg_place_label(peg_emitter *e, peg_label label);
// A label for later jumps, each of which has one of `next` ahead of it.
peg_label peg_place_loop(peg_emitter *e, peg_byteset next);

static inline peg_exit peg_exit_to(peg_label label) {
  return (peg_exit){label, label, 0};
}

static inline peg_label peg_exit_label(const peg_emitter *e, peg_exit exit) {
  return e->flow.state == exit.state ? exit.clean : exit.dirty;
}

// Slots are freed by setting `slots` back.
uint32_t peg_take_slots(peg_emitter *e, uint32_t count);

// Notes that the match has changed, and which bytes can be next now.
void peg_changed(peg_emitter *e, peg_byteset next);

void peg_emit(peg_emitter *e, peg_instruction instruction);
// An instruction that may jump.
void peg_emit_branch(peg_emitter *e, peg_instruction instruction, peg_label label);
// One that is never followed by the next.
void peg_emit_last(peg_emitter *e, peg_opcode op);
void peg_emit_jump(peg_emitter *e, peg_label label);
void peg_emit_advance(peg_emitter *e, uint32_t bytes);
// Jumps if the next byte is, or is not, one of `bytes`.
void peg_emit_if(peg_emitter *e, peg_byteset bytes, peg_label label);
void peg_emit_unless(peg_emitter *e, peg_byteset bytes, peg_label label);
// Jumps to the label whose set has the next byte. The sets divide the bytes that can be next.
void peg_emit_switch(peg_emitter *e, const peg_byteset *sets, const peg_label *labels,
                     uint32_t count);

// What is written between these two fails to the attempt's exit, and then goes on at `resume`
// as it was at the start.
peg_attempt peg_begin_attempt(peg_emitter *e, unsigned effects, peg_label resume);
void peg_end_attempt(peg_emitter *e, const peg_attempt *attempt);

// Routines are numbered from 0 in the order of writing. Labels last until the routine's end.
void peg_begin_routine(peg_emitter *e);
void peg_end_routine(peg_emitter *e);

// Makes the finished routines give up where they would look at the end of the subject.
void peg_watch_for_end(peg_emitter *e);

// Tidies the code and packs it, with the pool, into a program that starts as `header` does. Its
// `misses`, and then its `run`, are given as offsets in the pool, or PEG_NONE.
peg_program *peg_link(peg_emitter *e, peg_program header,
                      const uint32_t misses[PEG_SEARCH_BYTES + 1]);

#endif
