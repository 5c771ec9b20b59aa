// The state of an attempt, and its allowance of memory, work and time.
#ifndef PEG_RUN_MATCHER_H
#define PEG_RUN_MATCHER_H

#include "base/buffer.h"
#include "compile/compile.h"
#include "run/edits.h"

// How a program, or one of its steps, came out.
typedef enum {
  PEG_PASSED,
  PEG_FAILED,
  PEG_STOPPED,   // by a limit, which the matcher's `status` names
  PEG_OUTGROWN,  // the work is out of proportion to the text: start again, memoising
  PEG_COMMITTED, // a commit has failed, and with it the attempt
  PEG_PAUSED,    // by the listener, on the VM, which can go on from there
} peg_outcome;

typedef struct {
  const peg_instruction *next;
  size_t frame; // the index of its first slot
} peg_vm_place;

// Whoever runs the rules as written hears of each one through this.
typedef struct {
  peg_build build;
  peg_outcome (*hear)(peg_matcher *matcher, peg_note note);
  // Calls made here are alike to the listener only if this is the same for them.
  uint32_t (*setting)(const peg_matcher *matcher);
  // The attempt is about to start again.
  peg_outcome (*restart)(peg_matcher *matcher);
  uint64_t grace; // the work that is allowed before that, beyond the usual
} peg_listener;

struct peg_matcher {
  const uint8_t *subject;
  uint32_t length;
  uint32_t position;
  peg_buffer nodes;
  int64_t fuel;       // the work left until the next peg_matcher_refuel
  uint32_t stack_top; // pest's stack: an index into `stack`, plus one
  bool memoising;
  bool used_steps; // whether the state below `status` may need clearing

  uint32_t origin;                   // where the attempt, or the whole search, began
  uint32_t farthest;                 // the last position known to have been examined
  uint32_t high_water;               // the farthest refuelling since a listener set it
  uint64_t spent;                    // work since the origin, up to the last refuelling
  uint32_t routine_count;            // of the running program
  uint32_t checked_from, checked_to; // the text between these is well-formed
  double deadline;                   // in CPU seconds; 0 is none
  size_t max_memory;
  peg_budget budget;
  peg_status status;

  peg_buffer frames;                 // of the VM
  peg_buffer stack;                  // pest's
  peg_buffer recursions;             // of left-recursive rules, innermost last
  peg_buffer store;                  // nodes that seeds and memo entries refer to
  peg_buffer recent;                 // a peg_recent_row for each routine
  peg_buffer memo;                   // a hash table
  peg_buffer spare, path;            // for finishing a tree
  peg_buffer scopes, seen, expected; // for explaining a failure
  peg_buffer errors, words;          // of a recovery
  uint32_t epoch, next_epoch; // added to the positions in `recent`, so that old ones never match
  uint32_t memo_floor;        // no position before it will be asked for again
  uint32_t effort;            // calls made that a memo entry would save
  uint64_t settled_effort;    // the other memoised calls, and the blocks of long scans
  uint32_t stack_reach;       // the depth of the lowest entry that the running call has relied on
  uint32_t refuellings;
  uint32_t rounds; // of left recursion so far
  peg_listener *listener;
  const peg_edits *edits; // if the subject is a repaired text, and otherwise NULL
  peg_vm_place paused;

  struct {
    char *base, *top; // of native code's part of the C stack
    char *limit;      // where the running segment of that is full
    size_t spilled;   // the bytes of older segments, which are in `frames`
  } native;
  peg_allocator allocator;
  bool (*interrupted)(void *context);
  void *context;
};

// The work between two refuellings. A unit is a call, a counted round or a byte given back.
enum { PEG_TANK = 8192 };

// Makes room for `count` items in all. On failure it sets the matcher's status.
bool peg_buffer_grow(peg_matcher *matcher, peg_buffer *buffer, size_t count, size_t item_size);

static inline bool peg_buffer_reserve(peg_matcher *matcher, peg_buffer *buffer, size_t count,
                                      size_t item_size) {
  return PEG_LIKELY(count <= buffer->size / item_size) ||
         peg_buffer_grow(matcher, buffer, count, item_size);
}

// Room for one more item at the end, or NULL.
static inline void *peg_buffer_push(peg_matcher *matcher, peg_buffer *buffer, size_t item_size) {
  if (!peg_buffer_reserve(matcher, buffer, buffer->count + 1, item_size)) return NULL;
  return (char *)buffer->items + item_size * buffer->count++;
}

bool peg_buffer_copy(peg_matcher *matcher, peg_buffer *to, const peg_buffer *from,
                     size_t item_size);

// Makes room for one more node.
bool peg_matcher_grow_nodes(peg_matcher *matcher);

// Starts the clock of `timeout`.
void peg_matcher_set_deadline(peg_matcher *matcher, double timeout);
// Forgets all that steps have stored.
void peg_matcher_clear(peg_matcher *matcher);
// Frees every buffer.
void peg_matcher_release(peg_matcher *matcher);

// Readies the matcher for a request, with no nodes. False if the subject is too long.
static inline bool peg_matcher_begin(peg_matcher *matcher, const peg_request *request,
                                     const peg_options *options) {
  matcher->max_memory = options->max_memory ? options->max_memory : PEG_DEFAULT_MAX_MEMORY;
  // What earlier attempts left must not use up this one's allowance.
  if (PEG_UNLIKELY(matcher->budget.used > matcher->max_memory / 16)) peg_matcher_release(matcher);
  if (PEG_UNLIKELY(matcher->used_steps)) peg_matcher_clear(matcher);
  matcher->subject = (const uint8_t *)request->subject.bytes;
  matcher->length = (uint32_t)request->subject.length;
  matcher->origin = matcher->farthest = matcher->memo_floor = (uint32_t)request->start;
  matcher->checked_from = matcher->checked_to = 0;
  matcher->nodes.count = 0;
  matcher->fuel = PEG_TANK;
  matcher->spent = 0;
  matcher->memoising = options->memoised;
  matcher->deadline = 0;
  if (PEG_UNLIKELY(options->timeout > 0)) peg_matcher_set_deadline(matcher, options->timeout);
  matcher->status = request->subject.length > PEG_MAX_SUBJECT ? PEG_OVER_SIZE : PEG_OK;
  return matcher->status == PEG_OK;
}

// How far the text from `start` is known to be well-formed, after checking it up to `end`.
uint32_t peg_matcher_check_text(peg_matcher *matcher, uint32_t start, uint32_t end);

// Whether the attempt may go on, as far as time and interruptions go. If not, it sets the status.
bool peg_matcher_poll(peg_matcher *matcher);

// Called when the fuel has run out: polls, and weighs the work done against the text examined.
peg_outcome peg_matcher_refuel(peg_matcher *matcher);

// The work that has been charged for since the origin.
static inline uint64_t peg_matcher_work(const peg_matcher *matcher) {
  return matcher->spent + (uint64_t)(PEG_TANK - matcher->fuel);
}

static inline peg_outcome peg_matcher_charge(peg_matcher *matcher, int64_t work) {
  matcher->fuel -= work;
  return matcher->fuel < 0 ? peg_matcher_refuel(matcher) : PEG_PASSED;
}

#endif
