// The steps: operations too rare or too large for the engines to have their own code for them.
#ifndef PEG_RUN_STEP_H
#define PEG_RUN_STEP_H

#include "compile/program.h"
#include "run/matcher.h"

// A step works on the matcher's position and nodes, and on its own slots in the running frame.
// One that fails changes none of them, but for FORTH.
typedef peg_outcome peg_step_function(peg_matcher *matcher, const peg_instruction *step,
                                      uint32_t *slots);

// The head of a step's function. Few of them need all three parameters.
#define PEG_STEP(function)                                                                         \
  peg_outcome peg_step_##function(PEG_UNUSED peg_matcher *matcher,                                 \
                                  PEG_UNUSED const peg_instruction *step,                          \
                                  PEG_UNUSED uint32_t *slots)

#define PEG_DECLARE_STEP(name, function) PEG_STEP(function);
PEG_STEPS(PEG_DECLARE_STEP)
#undef PEG_DECLARE_STEP

peg_step_function *peg_step_of(peg_step_kind kind);

// The length of the character at `at` if it is one of `chars`, or else 0.
uint32_t peg_chars_match(const peg_chars *chars, const uint8_t *at, const uint8_t *end);

// The layout of PEG_STATE_SLOTS.
enum { PEG_SLOT_POSITION, PEG_SLOT_NODES, PEG_SLOT_STACK };

// Returns to a snapshot, and charges for the distance.
peg_outcome peg_go_back(peg_matcher *matcher, const uint32_t state[PEG_STATE_SLOTS]);

// A match put aside to be used later, perhaps many times. Its nodes are in the store.
typedef struct {
  uint32_t end; // PEG_NONE for a failure
  uint32_t stack_top;
  uint32_t first_node, node_count;
} peg_kept;

#define PEG_KEPT_FAILURE ((peg_kept){.end = PEG_NONE})

// Puts aside the match so far, and takes its nodes, from `first_node` on, off the array.
bool peg_keep(peg_matcher *matcher, uint32_t first_node, peg_kept *kept);
// Adds a node that stands for some of the store, unless that is none. False at a limit.
static inline bool peg_add_link(peg_matcher *matcher, uint32_t first_node, uint32_t node_count) {
  if (node_count == 0) return true;
  peg_node *link = peg_buffer_push(matcher, &matcher->nodes, sizeof *link);
  if (link) *link = (peg_node){first_node, PEG_SYMBOL_LINK, node_count, 1};
  return link != NULL;
}

// Repeats it in constant time, with one node that links to the store.
peg_outcome peg_replay(peg_matcher *matcher, peg_kept kept);

// How many entries pest's stack has, when `top` is its top.
uint32_t peg_stack_depth(const peg_matcher *matcher, uint32_t top);

// Copies up to `size` bytes of the text that `expr` asks of the stack, and gives their number. That
// is PEG_NONE if the stack lacks the entries.
uint32_t peg_stack_text(const peg_matcher *matcher, const peg_expr *expr, char *out, uint32_t size);

// Notes that the outcome relies on the entry at that depth, or at 0 on where the stack ends.
static inline void peg_stack_touch(peg_matcher *matcher, uint32_t depth) {
  if (depth < matcher->stack_reach) matcher->stack_reach = depth;
}

// A left-recursive rule whose seed is growing. The matcher's `recursions` holds these.
typedef struct {
  peg_routine_info rule;
  uint32_t start[PEG_STATE_SLOTS];
  uint32_t round; // a number that no other round of the attempt has
  peg_kept seed;
  bool seed_taken; // in this round
} peg_growth;

// What tells apart the rounds in which a routine of the left-recursive `cycle` may come out
// differently at `position`, or 0.
uint32_t peg_recursion_round(const peg_matcher *matcher, uint32_t cycle, uint32_t position);

#endif
