// The core's one public header: grammars, their model, matching and text.
//
// The core has no global mutable state and never aborts. All of its memory comes from the
// allocator that the caller supplies, and any allocation may fail. Offsets are 0-based bytes, and
// a span excludes its end.
#ifndef PEG_H
#define PEG_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// ---- Basics ------------------------------------------------------------------------------------

#define PEG_NONE UINT32_MAX // no index, no offset

#define PEG_MAX_SUBJECT 0xF0000000U // bytes in a subject
#define PEG_MAX_SOURCE (64U << 20)  // bytes in a grammar's text
#define PEG_MAX_RULES 1000000U
#define PEG_MAX_EXPRESSIONS 4000000U
#define PEG_MAX_TAGS 4095U
#define PEG_MAX_NESTING 1000U // levels of one expression, or of one value
#define PEG_DEFAULT_MAX_MEMORY ((size_t)1 << 30)

// Works as realloc does, and frees when `size` is 0. It has the shape of Lua's allocator.
typedef struct {
  void *(*resize)(void *context, void *block, size_t old_size, size_t size);
  void *context;
} peg_allocator;

// Borrowed bytes, which may hold zeros. An absent string has NULL bytes.
typedef struct {
  const char *bytes;
  size_t length;
} peg_string;

// A place in one of a grammar's sources. The offset is PEG_NONE where there is no text.
typedef struct {
  uint32_t source;
  uint32_t offset;
} peg_place;

typedef enum {
  PEG_OK,
  PEG_MISMATCH,
  PEG_BAD_GRAMMAR,
  PEG_BAD_ENCODING,
  PEG_OVER_MEMORY,   // the option max_memory
  PEG_OVER_TIME,     // the option timeout
  PEG_OVER_SIZE,     // one of the PEG_MAX limits on a subject
  PEG_OUT_OF_MEMORY, // the allocator refused
  PEG_INTERRUPTED,   // a callback asked to stop
} peg_status;

typedef struct {
  peg_status status;
  peg_place place;
  char message[400]; // one line, without the place
} peg_error;

// ---- Values ------------------------------------------------------------------------------------

typedef enum {
  PEG_VALUE_NULL,
  PEG_VALUE_BOOLEAN,
  PEG_VALUE_INTEGER,
  PEG_VALUE_FLOAT,
  PEG_VALUE_STRING,
  PEG_VALUE_ARRAY,
  PEG_VALUE_OBJECT,
} peg_value_kind;

// JSON-like data: a crlf grammar, or one of its terminals.
typedef struct peg_value {
  peg_value_kind kind;
  uint32_t offset; // where it starts in JSON text, or PEG_NONE
  union {
    bool boolean;
    int64_t integer;
    double number;
    peg_string string;
    struct {
      const struct peg_value *items;
      const struct peg_value *keys; // of an object, one for each item
      size_t count;
    };
  };
} peg_value;

// ---- The grammar model -------------------------------------------------------------------------
// Every notation is read into this one model, which keeps the rules as they were written.

typedef enum {
  PEG_NOTATION_DETECT,
  PEG_NOTATION_PEST,
  PEG_NOTATION_FORD,
  PEG_NOTATION_PEGGED,
  PEG_NOTATION_CRLF,
  PEG_NOTATION_ABNF,
} peg_notation;

typedef enum { PEG_UTF8, PEG_BYTES } peg_encoding;

// The character that an ill-formed byte counts as. Only complemented sets hold it.
#define PEG_ILL_FORMED 0x110000U

typedef struct {
  uint32_t first, last; // both included
} peg_range;

// Characters, as sorted ranges that neither overlap nor touch. Under PEG_BYTES the members above
// 255 are never met.
typedef struct {
  const peg_range *ranges;
  uint32_t count;
} peg_charset;

typedef enum {
  PEG_FOLD_NONE,
  PEG_FOLD_ASCII,
  PEG_FOLD_UNICODE, // one character for one
} peg_fold;

typedef enum {
  // Terminals.
  PEG_EXPR_EMPTY,
  PEG_EXPR_FAIL,
  PEG_EXPR_ANY,
  PEG_EXPR_START,         // of the subject
  PEG_EXPR_END,           // of the subject
  PEG_EXPR_WORD_BOUNDARY, // where just one neighbour is a letter
  PEG_EXPR_LITERAL,       // `literal`, in the grammar's encoding
  PEG_EXPR_SET,           // one character of `set`
  PEG_EXPR_VALUE,         // one element equal to `value`; in a string, one character of `set`
  PEG_EXPR_INTERVAL,      // one number from `value[0]` to `value[1]`; in a string, one of `set`
  PEG_EXPR_PROSE,         // ABNF's <...>, which no match may reach
  // The stack.
  PEG_EXPR_PUSH, // of what its part consumed
  PEG_EXPR_PUSH_LITERAL,
  PEG_EXPR_PEEK,
  PEG_EXPR_PEEK_ALL,
  PEG_EXPR_PEEK_SLICE,
  PEG_EXPR_POP,
  PEG_EXPR_POP_ALL,
  PEG_EXPR_DROP,
  // Operators.
  PEG_EXPR_CALL,
  PEG_EXPR_SEQUENCE,
  PEG_EXPR_CHOICE,
  PEG_EXPR_LONGEST, // the alternative that consumes most, the first on a tie
  PEG_EXPR_OPTIONAL,
  PEG_EXPR_REPEAT, // an unbounded one ends at a round that is empty, and undoes that round
  PEG_EXPR_AND,
  PEG_EXPR_NOT,
  // Shapes, which match as their part does and change only the tree.
  PEG_EXPR_TAG,     // tags the last node made; of a repetition, that of each round
  PEG_EXPR_DISCARD, // leaves no nodes
  PEG_EXPR_SKIP,    // inserted spacing: no nodes, no value, and left out of expectations
  PEG_EXPR_LEAF,    // of a call: its node without the children
  PEG_EXPR_SPLICE,  // of a call: the children without the node
} peg_expr_kind;

#define PEG_UNBOUNDED UINT64_MAX
#define PEG_SLICE_END INT32_MAX

// Expressions form trees: each has one parent.
typedef struct peg_expr {
  peg_expr_kind kind;
  uint32_t id; // unique, and below the model's `expr_count`
  peg_place place;
  peg_string written; // how messages show it; terminals and the operands of lookaheads have it
  struct peg_expr **parts;
  uint32_t count; // of parts
  union {
    struct {
      peg_string text;
      peg_fold fold;
    } literal; // LITERAL, PUSH_LITERAL
    struct {
      peg_charset set;        // SET, VALUE, INTERVAL
      const peg_value *value; // VALUE, INTERVAL
      peg_string builtin;     // the name of a SET that is one of pest's built-ins
      bool reversed;          // a SET that is empty because it was written backwards
    };
    struct {
      uint64_t min, max; // below 2^32, or PEG_UNBOUNDED; a min above the max counts as the max
    } repeat;
    struct {
      int32_t from, to; // negative ones count from the top
    } slice;
    uint32_t rule; // CALL
    uint32_t tag;  // TAG: an index into the model's tags, plus one
  };
} peg_expr;

// How a rule runs its body, and the rules that it calls.
typedef enum {
  PEG_MODE_INHERIT,
  PEG_MODE_ATOMIC,     // no implicit whitespace, and only the next two kinds of rule make nodes
  PEG_MODE_COMPOUND,   // no implicit whitespace
  PEG_MODE_NON_ATOMIC, // as at the start
} peg_mode;

typedef enum {
  PEG_RULE_WRITTEN,    // the grammar defines it under this name
  PEG_RULE_INSTANCE,   // a parameterised rule with its arguments filled in
  PEG_RULE_BUILTIN,    // the notation supplies it
  PEG_RULE_EXPRESSION, // a bare expression, whose name messages do not use
} peg_origin;

typedef struct {
  peg_string name;
  peg_expr *body;
  peg_place place;
  peg_mode mode;
  peg_origin origin;
  uint32_t symbol; // the first rule with this name, which labels the nodes of them all
  bool silent;     // as written
  bool makes_node; // after the option `keep`
} peg_rule;

// Something that a reader passed over and that deserves a warning.
typedef struct {
  peg_string message;
  peg_place place;
  uint32_t rule;
} peg_remark;

// A grammar's text or, where `tree` is not NULL, its crlf form.
typedef struct {
  peg_string text;
  const peg_value *tree;
} peg_source;

typedef struct peg_model {
  peg_notation notation; // for showing and for reading more text; matching never asks
  peg_encoding encoding;
  bool context_free; // choices and repetitions give back what they took, as in ABNF
  bool fold_names;   // rule names ignore ASCII case
  peg_rule *rules;
  uint32_t rule_count;
  uint32_t expr_count;
  uint32_t start;
  uint32_t whitespace, comment; // the rules skipped implicitly, or PEG_NONE
  const peg_string *names;      // that the grammar defines, each once, in order of definition
  uint32_t name_count;
  const peg_string *tags;
  uint32_t tag_count;
  const peg_remark *remarks;
  uint32_t remark_count;
  const peg_source *sources; // the first, then each that was added
  uint32_t source_count;
  const struct peg_model *original; // of a twin for arrays, whose characters are mere codes
} peg_model;

// ---- Grammars ----------------------------------------------------------------------------------

typedef enum { PEG_ENGINE_AUTO, PEG_ENGINE_VM, PEG_ENGINE_NATIVE } peg_engine;

// All zeros asks for the defaults.
typedef struct {
  peg_notation notation;
  peg_encoding encoding;
  peg_engine engine;
  peg_string start;
  const peg_string *keep; // NULL keeps every rule that is not silent
  size_t keep_count;
  bool spacing;
  bool unoptimised;  // compile the rules as they stand, to test the optimiser against
  bool memoised;     // memoise from the first step, to test the memo table
  size_t max_memory; // bytes; 0 is 1 GiB
  double timeout;    // CPU seconds; 0 is none
} peg_options;

// A model with the programs compiled from it so far. One thread may use it at a time.
typedef struct peg_grammar peg_grammar;

// These three copy what they need of their arguments. They return NULL and fill in `error` when
// they fail; the source being added has the index that follows those of `base`, which must not
// itself be derived.
peg_grammar *peg_grammar_new(const peg_allocator *allocator, peg_source source,
                             const peg_options *options, peg_error *error);
// The rules of `base`, with those of `source` added or put in their place.
peg_grammar *peg_grammar_extend(const peg_grammar *base, peg_source source, peg_error *error);
// The rules of `base`, and a start rule that is `expression` and is named by that text.
peg_grammar *peg_grammar_derive(const peg_grammar *base, peg_string expression, peg_error *error);
void peg_grammar_free(peg_grammar *grammar);

const peg_model *peg_grammar_model(const peg_grammar *grammar);
const peg_options *peg_grammar_options(const peg_grammar *grammar);
// The bytes that the grammar holds at present.
size_t peg_grammar_size(const peg_grammar *grammar);

// The first rule with that name, which is also its symbol, or PEG_NONE.
uint32_t peg_grammar_find_rule(const peg_grammar *grammar, peg_string name);
// The defined name that `name` is most likely a slip for, or an absent string.
peg_string peg_grammar_suggest(const peg_grammar *grammar, peg_string name);
// Whether a match may start from `rule`; if not, `error` says why. Ask before the first one.
bool peg_grammar_check_entry(peg_grammar *grammar, uint32_t rule, peg_error *error);

// Whether this build, processor and system can run native code.
bool peg_native_available(void);

// ---- Matching ----------------------------------------------------------------------------------

// A tree is an array of nodes in pre-order. The next sibling of `node` is `node + node->size`.
typedef struct {
  uint32_t start;
  uint32_t label; // a symbol and a tag
  uint32_t end;
  uint32_t size; // of its subtree, itself included
} peg_node;

enum { PEG_SYMBOL_BITS = 20 };

static inline uint32_t peg_node_symbol(const peg_node *node) {
  return node->label & ((1U << PEG_SYMBOL_BITS) - 1);
}

// An index into the model's tags, plus one; 0 is no tag.
static inline uint32_t peg_node_tag(const peg_node *node) {
  return node->label >> PEG_SYMBOL_BITS;
}

// The symbols of a tree of values.
enum {
  PEG_SYMBOL_LIST = PEG_MAX_RULES, // an array of its children's values
  PEG_SYMBOL_ELEMENT,              // the one element that it spans
  PEG_SYMBOL_ELEMENTS,             // an array of the elements that it spans
  PEG_SYMBOL_NULL,
};

typedef enum {
  PEG_OUTPUT_NONE,
  PEG_OUTPUT_TREE,   // the first node is the rule's
  PEG_OUTPUT_VALUES, // a tree of values; the first node is the rule's value
} peg_output;

typedef struct {
  peg_grammar *grammar;
  uint32_t rule;
  peg_output output;
  // The byte after the subject must be readable and zero, as it is in a C or Lua string. It ends
  // most tests without a bounds check. Nothing beyond it is read.
  peg_string subject;
  size_t start; // at most the subject's length
  bool whole;   // the match must end where the subject does
} peg_request;

// The nodes belong to the matcher, and last until its next use.
typedef struct {
  uint32_t start, end;
  const peg_node *nodes;
  size_t node_count;
} peg_result;

// The working memory of attempts, kept between them. It serves any grammar, one call at a time.
typedef struct peg_matcher peg_matcher;

// Long attempts call `interrupted` now and then, if it is not NULL, and stop when it says true.
peg_matcher *peg_matcher_new(const peg_allocator *allocator, bool (*interrupted)(void *context),
                             void *context);
void peg_matcher_free(peg_matcher *matcher);
// Gives back the memory that a large attempt took, and with it the last result.
void peg_matcher_trim(peg_matcher *matcher);

// One attempt. PEG_MISMATCH also stands for ill-formed text: peg_explain tells them apart.
peg_status peg_match(peg_matcher *matcher, const peg_request *request, peg_result *result);

// The first match at or after the request's start that does not end at `not_ending_at`, which may
// be PEG_NONE. With `resume`, the matcher's last use was a search with the same request but for
// an earlier start, and the work is linear over them all.
peg_status peg_search(peg_matcher *matcher, const peg_request *request, bool resume,
                      uint32_t not_ending_at, peg_result *result);

// The strings belong to the matcher or the grammar, and last until the matcher's next use.
typedef struct {
  peg_status status; // PEG_MISMATCH or PEG_BAD_ENCODING
  uint32_t position;
  uint32_t rule;              // the innermost that holds every expectation, or PEG_NONE
  const peg_string *expected; // sorted, without duplicates
  size_t expected_count;
} peg_failure;

// Runs a request that gave PEG_MISMATCH again, to find where and why. Returns PEG_OK or a limit.
peg_status peg_explain(peg_matcher *matcher, const peg_request *request, peg_failure *failure);

typedef enum {
  PEG_EVENT_ENTER,   // `rule` is tried at `position`
  PEG_EVENT_SUCCEED, // the rule entered last has matched, up to `position`
  PEG_EVENT_FAIL,    // the rule entered last has failed
  // The work has outgrown the text. The attempt starts over with memoisation, and from then on
  // an attempt answered from memory shows none of its inner ones.
  PEG_EVENT_RESTART,
} peg_event;

// Returns false to stop the attempt, with PEG_INTERRUPTED.
typedef bool peg_observer(void *context, peg_event event, uint32_t rule, uint32_t position);

// As peg_match without a tree, on the rules as written, reporting every attempt of every rule.
peg_status peg_observe(peg_matcher *matcher, const peg_request *request, peg_observer *observer,
                       void *context, peg_result *result);

// ---- Arrays as subjects ------------------------------------------------------------------------
// A grammar can tell only so many classes of element apart. An array is matched as a string with
// one code for each element, by a twin of the grammar whose terminals test those codes.

// A total order on all that values hold. Numbers compare exactly whatever their kind, and none may
// be NaN. The keys of an object must be in this order themselves. An empty object equals an empty
// array.
int peg_value_compare(const peg_value *a, const peg_value *b);

enum { PEG_SHOWN_SIZE = 80 };

// Writes a value for a message, as JSON that is cut short when long.
peg_string peg_value_show(const peg_value *value, char buffer[PEG_SHOWN_SIZE]);
// Makes `error` a fault of a grammar that has no text, at the value to which the keys lead.
void peg_value_blame(peg_error *error, const peg_value *const *keys, size_t count,
                     const char *fault);

// The first element of a string that is not empty, taken as an array: its first code point, or
// PEG_ILL_FORMED. `length` gets the number of bytes.
uint32_t peg_first_element(peg_string text, peg_encoding encoding, size_t *length);

typedef struct {
  peg_grammar *twin; // with the grammar's rules, symbols and tags
  uint32_t width;    // the bytes in a code
  size_t largest;    // no terminal holds more values than this, counting keys and inner ones
  // The codes in each class. With more than one the grammar compares elements with each other, on
  // its stack, and unequal elements of a class must get different codes.
  uint32_t variants;
} peg_alphabet;

// It is made on first use and belongs to the grammar. Returns NULL with the cause in `error`.
const peg_alphabet *peg_grammar_alphabet(peg_grammar *grammar, peg_error *error);

// The class of an element. NULL stands for one that equals no terminal and is not a number.
uint32_t peg_alphabet_classify(const peg_alphabet *alphabet, const peg_value *element);
// Writes the `width` bytes of a code.
void peg_alphabet_encode(const peg_alphabet *alphabet, uint32_t class, uint32_t variant, char *out);

// Finds whether a request to the twin for a prefix is sure to end the same way however its subject
// goes on. This costs several times as much as the request would. Returns PEG_OK or a limit.
peg_status peg_alphabet_probe(const peg_alphabet *alphabet, peg_matcher *matcher,
                              const peg_request *request, bool *settled);

// ---- Text --------------------------------------------------------------------------------------

// The offset of the first byte that is not part of well-formed UTF-8, or `length`.
size_t peg_utf8_check(const char *text, size_t length);

// The version of Unicode that the tables follow, such as "15.0.0".
const char *peg_unicode_version(void);

// Lines and columns start at 1. Columns count characters; LF, CRLF and a lone CR each end a line.
typedef struct {
  uint32_t offset, line, column;
} peg_location;

// Takes time in proportion to `offset`, which is at most the text's length.
peg_location peg_locate(peg_string text, peg_encoding encoding, uint32_t offset);

// An index that locates offsets in amortised constant time. It borrows the text, and reads no more
// of it than it is asked about. The caller supplies peg_lines_size bytes for it.
typedef struct peg_lines peg_lines;

size_t peg_lines_size(size_t text_length);
void peg_lines_init(peg_lines *lines, peg_string text, peg_encoding encoding);
peg_location peg_lines_locate(peg_lines *lines, uint32_t offset);

// The line around an offset as a terminal should show it: cut short, with tabs expanded and with
// control characters escaped.
typedef struct {
  char text[640]; // ends with a zero
  uint32_t caret; // the columns of the display before the offset
} peg_excerpt;

void peg_excerpt_at(peg_string text, peg_encoding encoding, uint32_t offset, peg_excerpt *excerpt);

// The character at an offset below the text's length, as messages show it.
typedef struct {
  char quoted[16];    // ends with a zero
  uint32_t length;    // in the text
  const char *remark; // what it is, if it is invisible or easily taken for another; or NULL
} peg_character_name;

peg_character_name peg_name_character(peg_string text, peg_encoding encoding, uint32_t offset);

// What a file's bytes come to as UTF-8: all of the text, or the part before a fault.
typedef struct {
  size_t length;
  const char *verbatim; // where that text stands in the bytes, if it needs no conversion
  char fault[160];      // what stopped the decoding, with the likely cause; or empty
} peg_decoding;

// Drops a byte order mark, and converts UTF-16 and UTF-32 that have one. Converted text goes to
// `out` unless that is NULL, so a first call can measure it.
void peg_decode(peg_string bytes, char *out, peg_decoding *decoding);
// Says why the byte at `offset` is not UTF-8, with the likely cause.
void peg_describe_ill_formed(peg_string text, size_t offset, char *out, size_t size);

#endif
