// The core's public header: matching and text, with grammars and their model in peg_grammar.h.
//
// The core has no global mutable state and never aborts. All of its memory comes from the
// allocator that the caller supplies, and any allocation may fail. Offsets are 0-based bytes, and
// a span excludes its end.
#ifndef PEG_H
#define PEG_H

#include "peg_grammar.h"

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

// What a consumer of trees looks at in the nodes of one symbol.
typedef enum {
  PEG_SEES_NOTHING,
  PEG_SEES_TEXT,     // the node, and nothing inside it
  PEG_SEES_NODE,     // the node, and those inside it that are seen for their own sake
  PEG_SEES_CHILDREN, // its children too
} peg_interest;

// A grammar that matches as `base` does, and may leave out the nodes and tags that are not seen. It
// borrows from `base`. NULL if there is not enough memory.
peg_grammar *peg_grammar_view(const peg_grammar *base, const peg_interest *by_symbol);

// The grammar's view for subjects that may go on, but that do not end inside a character. Where
// the rest could change the outcome, peg_match gives PEG_UNDECIDED. The view is made on first use
// and belongs to the grammar, which has no externals and is not context-free. NULL if there is not
// enough memory.
peg_grammar *peg_grammar_open_ended(peg_grammar *grammar);

// A place in a stream, counted as in peg_location.
typedef struct {
  uint64_t offset, line, column;
} peg_site;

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
  bool strict;  // a search stops at a match that would hold ill-formed text, with PEG_BAD_ENCODING
  const peg_site *origin; // of a subject that is part of a stream, or NULL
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

// A count of the work of the last attempt or search with a PEG, for tests of how it grows.
uint64_t peg_matcher_effort(const peg_matcher *matcher);

// Whether the mismatch that the matcher has just given may be for ill-formed text. This costs
// little, and reads no more than the attempt may have.
bool peg_met_ill_formed(const peg_matcher *matcher, const peg_request *request);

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
  peg_string label;   // of the commit that failed, or absent
  peg_string message; // the grammar's own words for the failure, or absent
  bool unclosed;      // the subject ends inside a bracket or a quote, which the hint names
  char hint[400];     // the likely cause, or empty; it ends with a zero
} peg_failure;

// Runs a request that gave PEG_MISMATCH again, to find where and why. Returns PEG_OK or a limit.
peg_status peg_explain(peg_matcher *matcher, const peg_request *request, peg_failure *failure);

// All of it belongs to the matcher, and lasts until its next use.
typedef struct {
  peg_result tree;           // of the whole subject, with a node of peg_error_symbol for each error
  const peg_failure *errors; // in the order of those nodes
  size_t error_count;
} peg_recovery;

// Matches the whole subject from its start, going on after errors. With PEG_BAD_ENCODING there is
// one error and no tree.
peg_status peg_recover(peg_matcher *matcher, const peg_request *request, peg_recovery *recovery);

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
// one code for each element, by an encoded grammar whose terminals test those codes.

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
  peg_grammar *encoded; // with the grammar's rules, symbols and tags
  uint32_t width;       // the bytes in a code
  size_t largest;       // no terminal holds more values than this, counting keys and inner ones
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

// Tries a request to the encoded grammar, for a prefix or else for the first match of a search, on
// the first part of an array. It gives PEG_UNDECIDED if the rest could change the outcome.
peg_status peg_match_so_far(peg_matcher *matcher, const peg_request *request, bool searches);

// ---- Text --------------------------------------------------------------------------------------

// The offset of the first byte that is not part of well-formed UTF-8, or `length`.
size_t peg_utf8_check(const char *text, size_t length);

enum { PEG_NUMBER_SIZE = 48 };

// Writes a number as "%.*g" does, with up to 17 digits, and with a full stop in every locale.
const char *peg_number_show(double number, int digits, char buffer[PEG_NUMBER_SIZE]);
// What the C library takes for a decimal point at present. It lies in the buffer.
peg_string peg_decimal_point(char buffer[PEG_NUMBER_SIZE]);

// The version of Unicode that the tables follow, such as "15.0.0".
const char *peg_unicode_version(void);

// Lines and columns start at 1. Columns count characters; LF, CRLF and a lone CR each end a line.
typedef struct {
  uint32_t offset, line, column;
} peg_location;

// The same place in the stream, for a text that starts at `origin`. NULL is the stream's start.
static inline peg_site peg_site_after(const peg_site *origin, peg_location at) {
  if (!origin) return (peg_site){at.offset, at.line, at.column};
  return (peg_site){origin->offset + at.offset, origin->line + at.line - 1,
                    at.line == 1 ? origin->column + at.column - 1 : at.column};
}

static inline uint64_t peg_offset_after(const peg_site *origin, uint32_t offset) {
  return origin ? origin->offset + offset : offset;
}

// Takes time in proportion to `offset`, which is at most the text's length.
peg_location peg_locate(peg_string text, peg_encoding encoding, uint32_t offset);

// An index that locates offsets in amortised constant time. It borrows the text, and reads no more
// of it than it is asked about. The caller supplies peg_lines_size bytes for it.
typedef struct peg_lines peg_lines;

size_t peg_lines_size(size_t text_length);
void peg_lines_init(peg_lines *lines, peg_string text, peg_encoding encoding);
peg_location peg_lines_locate(peg_lines *lines, uint32_t offset);

// The bytes at the start of a text that a terminal shows in `*columns`, which it sets to those
// used.
size_t peg_display_fit(peg_string text, size_t *columns);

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

// What is known of a file's encoding. The values after these two stand for UTF-16 and UTF-32.
typedef uint32_t peg_text_form;
enum { PEG_FORM_UNKNOWN, PEG_FORM_UTF8 };

// As peg_decode, for the next piece of a file, and with the check of UTF-8 left to matching. It
// returns the number of bytes that it has used. The others are an unfinished character or mark,
// with which the next piece must start.
size_t peg_decode_piece(peg_string bytes, bool is_last, peg_text_form *form, char *out,
                        peg_decoding *decoding);

// Says why the byte at `offset` is not UTF-8, with the likely cause.
void peg_describe_ill_formed(peg_string text, size_t offset, char *out, size_t size);

// ---- Analyses, for tools -----------------------------------------------------------------------

// Holds the results of these calls until it is freed. Each returns false if memory runs out.
typedef struct peg_workspace peg_workspace;

// NULL if memory runs out. The allocator must outlast it.
peg_workspace *peg_workspace_new(const peg_allocator *allocator);
void peg_workspace_free(peg_workspace *space);

typedef struct {
  const bool *nullable;  // by expression: it may succeed without consuming
  const bool *recurs;    // by expression: it may call into its rule's cycle where that rule started
  const uint32_t *cycle; // by rule: one that stands for its left-recursive cycle, or PEG_NONE
  const bool *loops;     // by rule: its left recursion matches as a loop does
} peg_analysis;

bool peg_analyse(peg_workspace *space, const peg_model *model, peg_analysis *analysis);

// The members, in every case that `fold` gives them, without the excluded. The ranges may overlap.
// They are sorted in place, and the set may share them.
typedef struct {
  peg_range *members, *excluded;
  uint32_t member_count, excluded_count;
  peg_fold fold;
} peg_set_recipe;

bool peg_make_set(peg_workspace *space, const peg_set_recipe *recipe, peg_charset *set);

typedef struct {
  uint32_t from, to;
} peg_edge;

typedef struct {
  const peg_edge *edges;
  uint32_t edge_count, vertex_count;
} peg_graph;

typedef struct {
  const uint32_t *order; // every vertex, after those that it leads to, cycles aside
  const uint32_t *cycle; // by vertex: one that names its strongly connected component, if it lies
                         // on a cycle; or PEG_NONE
} peg_ordering;

bool peg_sort_graph(peg_workspace *space, const peg_graph *graph, peg_ordering *ordering);

#endif
