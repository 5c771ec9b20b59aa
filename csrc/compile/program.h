// The instruction set, and the programs that the VM runs and the native back end translates.
//
// Every test names where it goes when it fails, and what backtracking restores is kept in slots
// of the running routine's frame. So there is no backtrack stack, and an instruction maps onto a
// few of a real machine's. The byte at the end of the subject is zero, so that only a test that
// would accept a zero has to look at the length.
#ifndef PEG_COMPILE_PROGRAM_H
#define PEG_COMPILE_PROGRAM_H

#include "base/arena.h"

// Before it does anything else, an instruction moves the position on by its `skip`. That is how
// the bytes that a test has looked at are consumed.
#define PEG_OPCODES(X)                                                                             \
  X(ADVANCE)       /* nothing but the skip */                                                      \
  X(IF_BYTE)       /* jumps if the byte here is `byte` */                                          \
  X(UNLESS_BYTE)   /* jumps if it is not */                                                        \
  X(IF_SET)        /* jumps if `table` has the byte here */                                        \
  X(UNLESS_SET)    /* jumps if it has not */                                                       \
  X(IF_END)        /* jumps at the end of the subject */                                           \
  X(UNLESS_END)    /* jumps anywhere else */                                                       \
  X(UNLESS_TEXT)   /* jumps unless the first `byte` bytes of `text`, none zero, are here */        \
  X(UNLESS_RANGES) /* jumps unless each of the next `byte` bytes is in its one of `ranges` */      \
  X(UNLESS_PREFIX) /* jumps if `filter` rules out the bytes here */                                \
  X(UNLESS_MOVED)  /* jumps if the position is the one saved in `slot` */                          \
  X(IF_NEAR)       /* jumps if the position is in the same PEG_LOOP_BLOCK as that */               \
  X(SWITCH)        /* takes the CASE that `table` gives for the byte here, of `slot` in all */     \
  X(CASE)          /* follows a SWITCH, and is never run */                                        \
  X(CHAR)          /* consumes a character of `chars`, or jumps */                                 \
  X(SPAN)          /* consumes all the bytes of `scan` that are here */                            \
  X(SHORT_SPAN)    /* the same, trying the first PEG_SPAN_PROBES bytes one by one */               \
  X(JUMP)          /* jumps */                                                                     \
  X(CALL)          /* runs `callee` in a frame after `slot`, and jumps if it fails */              \
  X(ENTER)         /* starts a routine that has `slot` slots */                                    \
  X(RETURN)        /* ends it with success */                                                      \
  X(FAIL)          /* ends it with failure, restoring nothing */                                   \
  X(ACCEPT)        /* ends the program with success */                                             \
  X(REJECT)        /* ends it with failure */                                                      \
  X(SAVE)          /* keeps the position in `slot` */                                              \
  X(RESTORE)       /* goes back to it, charging for the distance, and jumps */                     \
  X(SAVE_ALL)      /* keeps the position, the node count and the stack, from `slot` on */          \
  X(RESTORE_ALL)   /* goes back to them, charging for the distance, and jumps */                   \
  X(OPEN)          /* starts a node with the label `number`, and keeps its index in `slot` */      \
  X(CLOSE)         /* ends that node */                                                            \
  X(LEAF)          /* makes a node with the label `number`, from the position in `slot` */         \
  X(COUNT)         /* puts `number` in `slot` */                                                   \
  X(AGAIN)         /* takes one from `slot`, charging for it, and jumps unless that leaves 0 */    \
  X(TICK)          /* charges one unit of work */                                                  \
  X(RECALL) /* repeats a recent outcome of the routine `number` here: returns, or jumps to fail */ \
  X(BEGIN)  /* starts a memoised call, and jumps if the table cannot have its outcome */           \
  X(REMEMBER) /* ends it, and jumps unless that leaves work for MEMO_KEEP */                       \
  X(STEP)     /* has peg_step do the step `byte`, and jumps if that fails */

// The rarer operations, which both engines leave to C. `slot` is the first of the step's slots.
#define PEG_STEPS(X)                                                                               \
  X(AT_START, at_start)       /* passes at the start of the subject */                             \
  X(AT_BOUNDARY, at_boundary) /* passes beside just one letter, in the encoding `number` */        \
  X(TEXT, text)               /* consumes some well-formed text from a run of `scan`, or fails */  \
  X(SNAPSHOT, snapshot)       /* keeps the position, the node count and the stack */               \
  X(CHANGED, changed)         /* passes if they differ from the snapshot */                        \
  X(PROGRESSED, progressed)   /* passes if the position moved or the stack got shallower */        \
  X(PUSH, push)               /* pushes the text from the position in `slot` */                    \
  X(PUSH_LITERAL, push_literal)   /* pushes the literal of `expr` */                               \
  X(PEEK, peek)                   /* consumes the text of the top entry */                         \
  X(PEEK_SLICE, peek_slice)       /* consumes what `expr`, a slice or the whole stack, does */     \
  X(PEEK_AHEAD, peek_ahead)       /* gives up if the subject ends within what `expr` would peek */ \
  X(GIVE_UP, give_up)             /* ends the attempt as undecided */                              \
  X(SEEK, seek)                   /* passes over characters at which PEEK would fail */            \
  X(DROP, drop)                   /* pops one entry, or all of them if `number` is not zero */     \
  X(NAME, name)                   /* gives the top entry the name that `expr` has for it */        \
  X(RECALL, recall)               /* consumes the text of the latest entry with that name */       \
  X(UNWIND, unwind)               /* pops that entry, and all above it */                          \
  X(LONGEST_BEGIN, longest_begin) /* starts a longest-match choice */                              \
  X(LONGEST_OFFER, longest_offer) /* keeps the match if it is the longest, and goes back */        \
  X(LONGEST_END, longest_end)     /* takes the alternative kept, or fails */                       \
  X(SEED_FIND, seed_find)         /* passes if the rule `routine.key` is growing here */           \
  X(SEED_TAKE, seed_take)         /* takes its seed, or fails; `slot` holds the effects of that */ \
  X(GROW_BEGIN, grow_begin)       /* starts to grow that rule */                                   \
  X(GROW_AGAIN, grow_again)       /* passes, back at the start, if another round may be longer */  \
  X(GROW_END, grow_end)           /* takes the longest round, or fails */                          \
  X(MEMO_FIND, memo_find)         /* passes if the table has the outcome of this routine here */   \
  X(MEMO_TAKE, memo_take)         /* repeats that outcome */                                       \
  X(MEMO_KEEP, memo_keep)         /* stores the outcome, with its nodes */                         \
  X(MEMO_FAR, memo_far)           /* counts a block towards storing the running loop */            \
  X(MEMO_SPAN, memo_span)         /* SPAN, remembering where long runs end */                      \
  X(BACK, back)                   /* goes back by `stride`, if there are that many characters */   \
  X(FORTH, forth)                 /* undoes that, and then fails */                                \
  X(GUARD, guard)       /* asks the guard `expr` about the text from the position in `slot` */     \
  X(EXTERNAL, external) /* consumes what the external `expr` says */                               \
  X(EXCUSED, excused)   /* passes if the commit `number` is to be passed over here */              \
  X(COMMIT, commit)     /* ends the attempt with a failure */                                      \
  X(NOTE, note)         /* tells the listener of `note` */                                         \
  X(ASK, ask)           /* the same, and passes if the listener agrees */

typedef enum {
#define PEG_OPCODE_NAME(name) PEG_OP_##name,
  PEG_OPCODES(PEG_OPCODE_NAME)
#undef PEG_OPCODE_NAME
} peg_opcode;

typedef enum {
#define PEG_STEP_NAME(name, function) PEG_STEP_##name,
  PEG_STEPS(PEG_STEP_NAME)
#undef PEG_STEP_NAME
} peg_step_kind;

// The slots that instructions and steps take.
enum { PEG_STATE_SLOTS = 3, PEG_LONGEST_SLOTS = 7, PEG_LINK_SLOTS = 2 };

// Those of a memoised call. Only one that is PEG_MEMO_EXACTING has the last three.
enum {
  PEG_SLOT_START,
  PEG_SLOT_EFFORT,
  PEG_SLOT_FIRST_NODE,
  PEG_SLOT_TOP,
  PEG_SLOT_REACH,
  PEG_SLOT_SETTING,
  PEG_MEMO_SLOTS
};

// How a call is memoised. The `byte` of RECALL, BEGIN and REMEMBER holds these.
enum {
  PEG_MEMO_NODES = 1,    // it may make some
  PEG_MEMO_RECENT = 2,   // its outcome depends on the position alone, and RECALL may have it
  PEG_MEMO_EXACTING = 4, // it depends on pest's stack or on the listener, and the steps always run
  PEG_MEMO_PASSED = 8,   // for its end
  PEG_MEMO_BITS = 4,
};

enum { PEG_LOOP_BLOCK = 32 };

// What an expression may do. The `byte` of SAVE_ALL and of both RESTOREs holds these.
enum {
  PEG_MAKES_NODES = 1,
  PEG_USES_STACK = 2,
  PEG_GOES_FAR = 4,      // there is no bound on what it consumes
  PEG_TAKES_NOTES = 128, // so it must run as it is written
  PEG_MAY_COMMIT = 8,    // it may end the attempt, so it must run even where it is sure to fail
};

// Nodes that only a tree under construction has.
enum {
  PEG_SYMBOL_LINK = PEG_SYMBOL_NULL + 1, // stands for `end` nodes of the store, from `start`
  PEG_SYMBOL_TAGGER,                     // gives its tag to the last node that ends inside it
  PEG_SYMBOL_GROUP,                      // holds the rounds of a left-recursive rule
  // Its one child is to hold all that comes before it in the group. With a tag, the child is
  // instead an empty node for the group's start, and the tag is the size of its subtree.
  PEG_SYMBOL_WRAP,
};

typedef enum {
  PEG_NOTE_ENTER,   // the scope `subject` starts
  PEG_NOTE_RESUME,  // it goes on from a seed, having started earlier
  PEG_NOTE_SUCCEED, // it ends with success
  PEG_NOTE_FAIL,    // it ends with failure
  PEG_NOTE_MISS,    // the terminal or lookahead with the id `subject`, or PEG_NONE, has failed
  PEG_NOTE_COMMIT,  // the commit with the id `subject`, which started here, ends the attempt
  PEG_NOTE_EXCUSED, // the rule of that commit has passed over the text up to here
  PEG_NOTE_TOKEN,   // one ends here
  // These two are asked. A leap is rounds of a loop that run at full speed, without notes.
  PEG_NOTE_LEAP, // a leap of `subject` rounds is to start
  PEG_NOTE_LAND, // it has matched
} peg_note_kind;

// A scope is a rule, or one of these.
enum {
  PEG_SCOPE_NEGATION = PEG_MAX_RULES,
  PEG_SCOPE_SKIP,
  PEG_SCOPE_OPENER,  // of a bracket
  PEG_SCOPE_BRACKET, // plus the opener's id: what follows that, with the closer
};

enum { PEG_LONG_LEAP = 32 }; // rounds

typedef struct {
  peg_note_kind kind;
  uint32_t subject;
} peg_note;

// What memo entries and seeds need to know of a routine.
typedef struct {
  // For SEED_FIND and GROW_BEGIN, the rule and its mode. For a memo step, the routine's number,
  // with the PEG_MEMO bits below it.
  uint32_t key;
  uint32_t cycle; // the left-recursive rules that it is one of, or PEG_NONE
} peg_routine_info;

enum { PEG_SPAN_PROBES = 2, PEG_SCAN_RANGES = 4, PEG_VECTOR_BYTES = 32 };

// A set of bytes in each of the forms that a way of scanning needs.
typedef struct {
  uint8_t member[256]; // 1 or 0, and 0 for the zero byte, which may be the end
  // A byte b is in the i-th range if b + shift[i], taken as signed, is above floor[i]. The ranges
  // that are not needed are empty.
  uint8_t shift[PEG_SCAN_RANGES][PEG_VECTOR_BYTES];
  uint8_t floor[PEG_SCAN_RANGES][PEG_VECTOR_BYTES];
  // By low nibble, a bit for each high nibble that makes a marked byte: 0 to 7, then 8 to 15.
  uint8_t rows[2][PEG_VECTOR_BYTES];
  uint8_t bits[PEG_VECTOR_BYTES];       // by high nibble, that bit
  uint8_t low_nibble[PEG_VECTOR_BYTES]; // a mask
  // By low nibble, the one listed byte that has it.
  uint8_t listed[PEG_VECTOR_BYTES];
  // Zeros, or the last of the low bytes that all stop the scan, as control characters stop a
  // string. The list then has that one for them all, and the other stops.
  uint8_t raised[PEG_VECTOR_BYTES];
  bool takes_zero;
  uint8_t range_count; // above PEG_SCAN_RANGES if they do not fit
  bool ranges_stop;    // whether they hold the bytes that stop the scan, or the members
  bool rows_stop;      // likewise for the marked bytes
  bool has_ascii_rows; // no high byte is marked
  bool has_list;
  bool list_stops;
  uint8_t padding[PEG_VECTOR_BYTES - 7];
} peg_scan;

enum { PEG_FILTER_BYTES = 4, PEG_SEARCH_BYTES = 3 };

// Words sorted into eight buckets: by place and byte, a bit for each bucket with such a word. Text
// whose first bytes have no bucket in common starts none of the words.
typedef struct {
  uint8_t buckets[PEG_FILTER_BYTES][256];
} peg_filter;

enum { PEG_FEWEST_RANGES = 4, PEG_MOST_RANGES = 32 };
#define PEG_TOP_BITS 0x80808080U

// A range of ASCII, without zero, for each of some bytes in a row, as a date has. They are tested
// four at a time: a byte outside its range has its top bit set in either `byte - low` or
// `byte + gap`. Only such a byte carries into its neighbour.
typedef struct {
  uint8_t low[PEG_MOST_RANGES];
  uint8_t gap[PEG_MOST_RANGES]; // from the range's last byte to 127
} peg_byte_ranges;

static inline uint32_t peg_four_at(const uint8_t *bytes) {
  uint32_t word;
  memcpy(&word, bytes, sizeof word);
  return word;
}

// A set of characters that goes beyond ASCII.
typedef struct {
  uint8_t ascii[256]; // 1 for the members from 1 to 127
  uint32_t count;
  peg_range ranges[];
} peg_chars;

typedef struct peg_instruction {
  uint8_t op;
  uint8_t skip;
  uint8_t byte;
  uint32_t slot;
  union {
    const struct peg_instruction *target;
    uint32_t label; // before linking
  };
  union {
    uint32_t number; // before linking, also a callee's number or an offset in the pool
    uint8_t text[8];
    const uint8_t *table;
    const peg_scan *scan;
    const peg_chars *chars;
    const peg_filter *filter;
    const peg_byte_ranges *ranges;
    const struct peg_instruction *callee; // the instruction after its ENTER
    const peg_expr *expr;
    peg_routine_info routine;
    peg_note note;
    struct {
      uint32_t characters;
      peg_encoding encoding;
    } stride;
  };
} peg_instruction;

// One block of memory.
typedef struct {
  size_t size;
  const peg_instruction *code; // starts with the ENTER of the main routine
  uint32_t length;
  const uint8_t *pool; // tables, scans and sets
  // For each of the first places of a match, the bytes that it cannot have there. NULL after the
  // first place if a search gains nothing by looking further.
  const peg_scan *misses[PEG_SEARCH_BYTES];
  // A run of bytes that every match has after `lead` characters, or NULL. Where an attempt has
  // failed, so would any other that starts within its run.
  const peg_scan *run;
  uint32_t lead;
  uint32_t frame_slots; // of the largest frame
  uint32_t routine_count;
  bool memoised;
  bool unfinished; // its trees may have links
  bool marked;     // they may have taggers, groups and wraps
  bool unchecked;  // it may consume ill-formed bytes
} peg_program;

#endif
