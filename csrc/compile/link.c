// Tidying jumps, and packing a program into one block. An instruction's label is by now the
// index of its target.
#include "compile/emit.h"

enum { MAX_HOPS = 8, TIDY_PASSES = 2 };

typedef struct {
  peg_instruction *code;
  uint32_t count;
  bool *targeted;
  uint32_t *moved_to;
} linker;

static bool is_nothing(const peg_instruction *i) {
  return i->op == PEG_OP_ADVANCE && i->skip == 0;
}

static bool is_ending(const peg_instruction *i) {
  return i->op == PEG_OP_RETURN || i->op == PEG_OP_FAIL || i->op == PEG_OP_ACCEPT ||
         i->op == PEG_OP_REJECT;
}

static bool falls_through(const peg_instruction *i) {
  return !is_ending(i) && i->op != PEG_OP_JUMP && i->op != PEG_OP_CASE && i->op != PEG_OP_RESTORE &&
         i->op != PEG_OP_RESTORE_ALL;
}

// The test that jumps just when this one does not, or else the same opcode.
static uint8_t opposite(uint8_t op) {
  switch (op) {
  case PEG_OP_IF_BYTE: return PEG_OP_UNLESS_BYTE;
  case PEG_OP_UNLESS_BYTE: return PEG_OP_IF_BYTE;
  case PEG_OP_IF_SET: return PEG_OP_UNLESS_SET;
  case PEG_OP_UNLESS_SET: return PEG_OP_IF_SET;
  case PEG_OP_IF_END: return PEG_OP_UNLESS_END;
  case PEG_OP_UNLESS_END: return PEG_OP_IF_END;
  default: return op;
  }
}

static void erase(peg_instruction *i) {
  *i = (peg_instruction){.op = PEG_OP_ADVANCE, .label = PEG_NONE};
}

static void resolve_calls(const peg_emitter *e) {
  for (peg_instruction *i = e->code.items; i < e->code.items + e->code.count; i++)
    if (i->op == PEG_OP_CALL) i->number = e->entries.items[i->number];
}

// A jump to a jump goes straight on, and a jump to an ending becomes one.
static void shorten_jumps(const linker *l) {
  for (peg_instruction *i = l->code; i < l->code + l->count; i++) {
    if (i->label == PEG_NONE) continue;
    for (int hop = 0; hop < MAX_HOPS && l->code[i->label].op == PEG_OP_JUMP; hop++)
      i->label = l->code[i->label].label;
    if (i->op == PEG_OP_JUMP && is_ending(&l->code[i->label])) *i = l->code[i->label];
  }
}

static void find_targets(const linker *l) {
  memset(l->targeted, 0, l->count * sizeof *l->targeted);
  for (uint32_t at = 0; at < l->count; at++)
    if (l->code[at].label != PEG_NONE) l->targeted[l->code[at].label] = true;
}

static void erase_dead_code(const linker *l) {
  bool reached = true;
  for (uint32_t at = 0; at < l->count; at++) {
    peg_instruction *i = &l->code[at];
    reached |= l->targeted[at] || i->op == PEG_OP_ENTER;
    if (reached)
      reached = falls_through(i) || (at + 1 < l->count && i[1].op == PEG_OP_CASE);
    else
      erase(i);
  }
}

static void erase_needless_jumps(const linker *l) {
  for (uint32_t at = 0; at + 1 < l->count; at++) {
    peg_instruction *i = &l->code[at];
    bool is_test = opposite(i->op) != i->op;
    if ((is_test || i->op == PEG_OP_JUMP) && i->label == at + 1) {
      erase(i);
    } else if (is_test && i->label == at + 2 && i[1].op == PEG_OP_JUMP && !l->targeted[at + 1]) {
      i->op = opposite(i->op);
      i->label = i[1].label;
      erase(&i[1]);
    }
  }
}

// An ADVANCE becomes the skip of the next instruction, if that can only be reached through it.
static void fold_advances(const linker *l) {
  for (uint32_t at = 0; at + 1 < l->count; at++) {
    peg_instruction *i = &l->code[at];
    if (i->op != PEG_OP_ADVANCE || l->targeted[at + 1] || i->skip + i[1].skip > UINT8_MAX) continue;
    i[1].skip = (uint8_t)(i[1].skip + i->skip);
    erase(i);
  }
}

static void close_gaps(linker *l) {
  uint32_t kept = 0;
  for (uint32_t at = 0; at < l->count; at++) {
    l->moved_to[at] = kept;
    if (!is_nothing(&l->code[at])) l->code[kept++] = l->code[at];
  }
  l->count = kept;
  for (peg_instruction *i = l->code; i < l->code + l->count; i++) {
    if (i->label != PEG_NONE) i->label = l->moved_to[i->label];
    if (i->op == PEG_OP_CALL) i->number = l->moved_to[i->number];
  }
}

static void tidy(linker *l) {
  close_gaps(l);
  for (int pass = 0; pass < TIDY_PASSES; pass++) {
    shorten_jumps(l);
    find_targets(l);
    erase_dead_code(l);
    close_gaps(l);
    find_targets(l);
    erase_needless_jumps(l);
    close_gaps(l);
  }
  find_targets(l);
  fold_advances(l);
  close_gaps(l);
}

static bool uses_pool(const peg_instruction *i) {
  return i->op == PEG_OP_IF_SET || i->op == PEG_OP_UNLESS_SET || i->op == PEG_OP_SWITCH ||
         i->op == PEG_OP_CHAR || i->op == PEG_OP_UNLESS_PREFIX || i->op == PEG_OP_SPAN ||
         i->op == PEG_OP_SHORT_SPAN || i->op == PEG_OP_UNLESS_RANGES ||
         (i->op == PEG_OP_STEP && (i->byte == PEG_STEP_MEMO_SPAN || i->byte == PEG_STEP_TEXT));
}

// An instruction that never jumps has the next one as its target.
static void set_pointers(peg_instruction *code, uint32_t count, const uint8_t *pool) {
  for (peg_instruction *i = code; i < code + count; i++) {
    i->target = i->label == PEG_NONE ? i + 1 : code + i->label;
    if (i->op == PEG_OP_CALL) i->callee = code + i->number + 1;
    if (uses_pool(i)) i->table = pool + i->number;
  }
}

peg_program *peg_link(peg_emitter *e, peg_program header,
                      const uint32_t misses[PEG_SEARCH_BYTES + 1]) {
  linker l = {e->code.items, e->code.count, PEG_NEW(e->arena, bool, e->code.count),
              PEG_NEW(e->arena, uint32_t, e->code.count)};
  resolve_calls(e);
  tidy(&l);

  size_t code_size = l.count * sizeof *l.code;
  header.size = sizeof header + code_size + PEG_VECTOR_BYTES + e->pool.size;
  const peg_allocator *allocator = e->arena->allocator;
  peg_program *program = allocator->resize(allocator->context, NULL, 0, header.size);
  if (!program) peg_raise(e->arena->trap, PEG_OUT_OF_MEMORY, PEG_NOWHERE, "not enough memory");
  peg_instruction *code = memcpy(program + 1, l.code, code_size);
  uint8_t *pool = (uint8_t *)(code + l.count);
  pool += -(uintptr_t)pool % PEG_VECTOR_BYTES;
  peg_pool_write(&e->pool, pool);
  set_pointers(code, l.count, pool);

  *program = header;
  program->code = code;
  program->length = l.count;
  program->pool = pool;
  for (int i = 0; i < PEG_SEARCH_BYTES; i++)
    program->misses[i] = misses[i] == PEG_NONE ? NULL : (const peg_scan *)(pool + misses[i]);
  if (misses[PEG_SEARCH_BYTES] != PEG_NONE)
    program->run = (const peg_scan *)(pool + misses[PEG_SEARCH_BYTES]);
  program->frame_slots = e->frame_slots;
  return program;
}
