// What the files of the x86-64 back end share.
#ifndef PEG_NATIVE_X64_TRANSLATE_H
#define PEG_NATIVE_X64_TRANSLATE_H

#include "base/map.h"
#include "native/backend/backend.h"
#include "native/x64/asm.h"
#include "run/matcher.h"

// The state of the match lives in registers. RAX, RCX and RDX are scratch.
#define POSITION RBP
#define SUBJECT RBX
#define LENGTH R12
#define NODES_USED R13 // in bytes
#define MATCHER R14
#define POOL R15
// C functions may change these, so they are loaded again after each call.
#define ANCHOR RSI // where the last vector scan started
#define NODES RDI
#define NODES_LIMIT R8 // the greatest NODES_USED that leaves room for a node, or below 0
#define FUEL R9
#define VECTOR_LIMIT R10 // the last position where a whole window fits, or below 0
#define STACK_LIMIT R11

enum { X64_NODE_SHIFT = 4 };
_Static_assert(sizeof(peg_node) == 1 << X64_NODE_SHIFT, "a node's size is a power of two");

#define FIELD(name) x64_at(MATCHER, (int32_t)offsetof(peg_matcher, name))

// Code that is seldom run is written after all the rest.
typedef struct translator translator;
typedef struct detour {
  void (*write)(translator *t, const struct detour *detour);
  const peg_instruction *instruction;
  x64_label entry, back;
} detour;

struct translator {
  x64 a;
  const peg_program *program;
  PEG_LIST(detour) detours;
  peg_map long_scans; // the label of the subroutine for each scan
  int32_t frame_size; // of the routine being written
  // Shared pieces of code.
  x64_label leave; // returns the outcome in EAX from any depth
  x64_label too_deep;
  x64_label step; // calls the step RAX on RSI and the slots at RDX; a failure sets the carry
  x64_label refuel, grow_nodes;
  x64_label match_char; // consumes a character of the set at RSI; a failure sets the carry
};

// Each instruction's label is its index.
static inline x64_label x64_label_of(const translator *t, const peg_instruction *instruction) {
  return (x64_label)(instruction - t->program->code);
}

static inline int32_t x64_pool_offset(const translator *t, const void *constant) {
  return (int32_t)((const uint8_t *)constant - t->program->pool);
}

static inline x64_operand x64_subject_at(int32_t offset) {
  return x64_at_sum(SUBJECT, POSITION, offset);
}

// The bytes that a scan looks at in one go: two vectors.
static inline int32_t x64_window(const x64 *a) {
  return a->avx ? 64 : 32;
}

// Returns the entry of a new detour, which is to go back to `back`.
static inline x64_label x64_add_detour(translator *t, void (*write)(translator *, const detour *),
                                       const peg_instruction *instruction, x64_label back) {
  x64_label entry = x64_new_label(&t->a);
  PEG_PUSH(t->a.arena, t->detours, (detour){write, instruction, entry, back});
  return entry;
}

// The function's start, which falls through to the main routine, and the shared pieces.
void x64_write_prologue(translator *t);
void x64_write_runtime(translator *t);

void x64_write_span(translator *t, const peg_instruction *span);

#endif
