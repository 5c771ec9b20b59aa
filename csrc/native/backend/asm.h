// A portable assembler: the few operations in which native code is written once for every
// processor. Each back end encodes them. This takes one from the fuel, for example:
//
//   asm_compute_and_branch(a, SUB, U64, asm_reg(FUEL), asm_constant(1), NEGATIVE, empty);
//
//   x86-64   sub r9, 1             arm64   subs x11, x11, #1
//            js empty                      b.mi empty
#ifndef PEG_NATIVE_BACKEND_ASM_H
#define PEG_NATIVE_BACKEND_ASM_H

#include "compile/program.h"

#if (defined(__unix__) || defined(__APPLE__)) && defined(__LP64__) && !defined(__CYGWIN__) &&      \
    !defined(PEG_NO_NATIVE)
#if defined(__x86_64__)
#define PEG_NATIVE_X64 1
#elif defined(__AARCH64EL__) && !defined(__arm64e__)
#define PEG_NATIVE_ARM64 1
#endif
#endif

#if defined(PEG_NATIVE_X64) || defined(PEG_NATIVE_ARM64)
#define PEG_NATIVE 1
#else
#define PEG_NATIVE 0
#endif

// The stack that a call takes if it has no slots, and where the slots of a frame start.
#ifdef PEG_NATIVE_ARM64
enum { ASM_LINK_BYTES = 16, ASM_FIRST_SLOT = 8 };
#else
enum { ASM_LINK_BYTES = 8, ASM_FIRST_SLOT = 0 };
#endif

typedef enum {
  // Any call, scan or table jump may change these.
  SCRATCH_A,
  SCRATCH_B,
  SCRATCH_C,
  // Where the last vector scan started. Any 32-bit number will do, so it can be a fourth scratch.
  ANCHOR,
  // A function of C keeps these.
  POSITION,
  SUBJECT,
  LENGTH,
  NODES_USED, // in bytes
  MATCHER,
  POOL,
  FRAME, // the stack pointer
  // It may change these.
  NODES,
  NODES_LIMIT, // the greatest NODES_USED that leaves room for a node, or below 0
  FUEL,
  VECTOR_LIMIT, // the last position where a whole window fits, or below 0
  STACK_LIMIT,
  NO_REGISTER
} asm_register;

// A register that is written at a smaller size is widened with zeros.
typedef enum { U8 = 1, U16 = 2, U32 = 4, U64 = 8 } asm_size;

// A register, a constant, or the memory at base + index * 2^shift + value, with a shift up to 3.
// An operation takes at most one operand in memory. Only asm_move takes a constant that does not
// fit in 32 bits, signed if the size is U64.
typedef struct {
  enum { ASM_REGISTER, ASM_CONSTANT, ASM_MEMORY } kind;
  asm_register base, index;
  uint8_t shift;
  int64_t value;
} asm_operand;

static inline asm_operand asm_reg(asm_register r) {
  return (asm_operand){ASM_REGISTER, r, NO_REGISTER, 0, 0};
}

static inline asm_operand asm_constant(int64_t value) {
  return (asm_operand){ASM_CONSTANT, NO_REGISTER, NO_REGISTER, 0, value};
}

static inline asm_operand asm_pointer(uintptr_t address) {
  return asm_constant((int64_t)address);
}

static inline asm_operand asm_at(asm_register base, int32_t offset) {
  return (asm_operand){ASM_MEMORY, base, NO_REGISTER, 0, offset};
}

static inline asm_operand asm_at_item(asm_register base, asm_register index, uint8_t shift,
                                      int32_t offset) {
  return (asm_operand){ASM_MEMORY, base, index, shift, offset};
}

static inline asm_operand asm_at_sum(asm_register base, asm_register index, int32_t offset) {
  return asm_at_item(base, index, 0, offset);
}

// A shift is by a constant, and a product goes to a register.
typedef enum { ADD, SUB, AND, OR, XOR, SHIFT_LEFT, SHIFT_RIGHT, MULTIPLY } asm_operation;

// Each is beside its opposite. "Below" and "above" are unsigned; the last four are signed.
typedef enum {
  EQUAL,
  NOT_EQUAL,
  BELOW,
  ABOVE_EQUAL,
  ABOVE,
  BELOW_EQUAL,
  GREATER,
  LESS_EQUAL,
  NEGATIVE,
  NOT_NEGATIVE,
} asm_condition;

static inline asm_condition asm_negated(asm_condition condition) {
  return condition ^ 1U;
}

// ---- Code and labels, which are the same for every processor -----------------------------------

typedef uint32_t asm_label;

typedef struct {
  uint32_t at;   // of the 32 bits that get the distance
  uint32_t from; // from here
  asm_label to;
} asm_fixup;

enum { ASM_RESIDENT_SCANS = 6 };

// Ready for use with the first three fields set and the rest zero.
typedef struct {
  peg_arena *arena;
  const uint8_t *pool;                           // what POOL holds
  bool far;                                      // branches must reach as far as they can
  const peg_scan *residents[ASM_RESIDENT_SCANS]; // whose tables may stay in registers; or NULL
  PEG_LIST(uint8_t) code;
  PEG_LIST(uint32_t) labels;
  PEG_LIST(asm_fixup) fixups;
} assembler;

// A constant of the program.
static inline asm_operand asm_in_pool(const assembler *a, const void *constant,
                                      asm_register index) {
  return asm_at_sum(POOL, index, (int32_t)((const uint8_t *)constant - a->pool));
}

// The place of a scan among the residents, or else the first that is free, or else their number.
static inline unsigned asm_residence(const assembler *a, const void *scan) {
  unsigned place = 0;
  while (place < ASM_RESIDENT_SCANS && a->residents[place] && a->residents[place] != scan) place++;
  return place;
}

static inline asm_label asm_new_label(assembler *a) {
  PEG_PUSH(a->arena, a->labels, PEG_NONE);
  return a->labels.count - 1;
}

static inline void asm_place(assembler *a, asm_label label) {
  a->labels.items[label] = a->code.count;
}

// For the back ends: appends the low bytes of a number.
static inline void asm_put(assembler *a, uint64_t value, unsigned bytes) {
  while (a->code.count + sizeof value > a->code.capacity)
    a->code.items = peg_arena_grow(a->arena, a->code.items, a->code.capacity, &a->code.capacity, 1);
  memcpy(a->code.items + a->code.count, &value, sizeof value);
  a->code.count += bytes;
}

// ---- What a back end provides ------------------------------------------------------------------

// Whether the processor checks each return of this thread against a second, protected stack.
bool asm_has_shadow_stack(void);
// Fills in the distances to labels. False if one is out of reach.
bool asm_resolve(assembler *a);
// Pads to where a routine best starts. The padding must not be run.
void asm_align(assembler *a);

void asm_move(assembler *a, asm_size size, asm_register to, asm_operand from);
void asm_store(assembler *a, asm_size size, asm_operand memory, asm_operand from);
// The sizes of these three are U32 and U64.
void asm_address(assembler *a, asm_size size, asm_register to, asm_operand memory);
void asm_compute(assembler *a, asm_operation op, asm_size size, asm_operand to, asm_operand from);
// Does ADD, SUB or AND, and branches if the result is EQUAL to zero, NOT_EQUAL or NEGATIVE.
void asm_compute_and_branch(assembler *a, asm_operation op, asm_size size, asm_operand to,
                            asm_operand from, asm_condition condition, asm_label label);

// `left` is no constant. Below U32 the condition is unsigned, and a register holds no more.
void asm_branch_if(assembler *a, asm_size size, asm_operand left, asm_condition condition,
                   asm_operand right, asm_label label);
void asm_jump(assembler *a, asm_label label);
// Goes to the label whose index is in SCRATCH_A. Each must be placed at an asm_table_target.
void asm_jump_by_table(assembler *a, const asm_label *labels, uint32_t count);
void asm_table_target(assembler *a);

// A routine opens a frame with room for `bytes` of slots, and returns whether it failed.
void asm_call(assembler *a, asm_label label);
void asm_branch_on_failure(assembler *a, asm_label label);
void asm_open_frame(assembler *a, uint32_t bytes);
void asm_close_frame(assembler *a, uint32_t bytes, bool failed);
// Returns, with no outcome, from a subroutine that has no frame and so calls nothing.
void asm_return(assembler *a);

// The start of a function of C whose argument goes to MATCHER, and its end, which gives SCRATCH_A.
void asm_begin_function(assembler *a);
void asm_end_function(assembler *a);
// Calls the function SCRATCH_A on MATCHER, ANCHOR and SCRATCH_C, for a result in SCRATCH_A. It
// changes POSITION.
void asm_call_function(assembler *a);
// Ends a frame without slots: passes if SCRATCH_A is 0, fails if it is 1, or else goes to `other`.
void asm_close_frame_by_result(assembler *a, asm_label other);

// The bytes that a vector scan looks at in one go, and whether there is one for this set.
int32_t asm_window(void);
bool asm_can_scan(const peg_scan *scan);
bool asm_uses_anchor(void);
// Loads what stays in registers until a function of C is called. It changes no other register.
void asm_load_residents(assembler *a);
// Moves POSITION to the first byte that stops the scan, in the window that starts there. It goes
// instead to `near_end` if the window does not fit, or to `none` if it has no such byte. If
// `anchored` and the back end uses the anchor, the window may start before POSITION.
void asm_scan_window(assembler *a, const peg_scan *scan, bool anchored, asm_label near_end,
                     asm_label none);

#endif
