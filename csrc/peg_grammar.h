// The first half of the public header: basic types, the grammar model, and making grammars.
#ifndef PEG_PEG_GRAMMAR_H
#define PEG_PEG_GRAMMAR_H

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
#define PEG_MAX_IMPORT_DEPTH 200U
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
  PEG_UNDECIDED,     // an open-ended grammar needs more text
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
  PEG_NOTATION_PEGGY,
  PEG_NOTATION_PEGLIB,
  PEG_NOTATION_LEG,
  PEG_NOTATION_RE,
} peg_notation;

// The notations follow PEG_NOTATION_DETECT, and the name of the one after the last is NULL.
const char *peg_notation_name(peg_notation notation);
// The notation whose files end as the path does, or PEG_NOTATION_DETECT. With `decisive`, only a
// suffix counts that overrules what the text looks like.
peg_notation peg_notation_of_path(peg_string path, bool decisive);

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
  PEG_EXPR_PARAMETER,     // stands for an argument, and only in the `pattern` of a rule
  PEG_EXPR_EXTERNAL,      // what `function` says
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
  PEG_EXPR_CALL, // only in a `pattern` or a `use` does it have parts, which are its arguments
  PEG_EXPR_SEQUENCE,
  PEG_EXPR_CHOICE,
  PEG_EXPR_LONGEST, // the alternative that consumes most, the first on a tie
  PEG_EXPR_OPTIONAL,
  PEG_EXPR_REPEAT, // an unbounded one ends at a round that is empty, and undoes that round
  PEG_EXPR_AND,
  PEG_EXPR_NOT,
  PEG_EXPR_BEHIND,  // passes where an alternative of its part matches the text that ends here
  PEG_EXPR_GUARD,   // matches as its part does, if `function` agrees
  PEG_EXPR_COMMIT,  // outside a lookahead, the whole attempt fails where its part does
  PEG_EXPR_PENDING, // a construct of a dialect, which no finished model has
  // Shapes, which match as their part does and change only the tree.
  PEG_EXPR_TAG,     // tags the last node made; of a repetition, that of each round
  PEG_EXPR_DISCARD, // leaves no nodes
  PEG_EXPR_SKIP,    // inserted spacing: no nodes, no value, and left out of expectations
  PEG_EXPR_LEAF,    // of a call: its node without the children
  PEG_EXPR_SPLICE,  // of a call: the children without the node
} peg_expr_kind;

#define PEG_UNBOUNDED UINT64_MAX
#define PEG_SLICE_END INT32_MAX

#define PEG_STOP (PEG_NONE - 1)

// A function of the host, which may match with other matchers meanwhile. A guard is given the span
// that has matched, and an external its start and PEG_NONE. Either returns where its match ends,
// PEG_NONE for no match, or PEG_STOP to end the attempt with PEG_INTERRUPTED.
typedef struct {
  uint32_t (*call)(void *context, const void *key, uint32_t start, uint32_t end);
  void *context;
  const void *key;
} peg_function;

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
      const peg_charset *word; // the characters that may not follow it, or NULL
    } literal;                 // LITERAL, PUSH_LITERAL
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
    struct {
      peg_string name;
      peg_string message; // or absent
      uint32_t rule;      // the one with that name, which passes over the bad text; or PEG_NONE
    } commit;
    struct {
      uint32_t rule;              // CALL
      peg_string callee;          // the name that it was called by
      const struct peg_expr *use; // of an instance: the call as it was written, or NULL
    };
    // Of a PUSH, a PEEK or a DROP that serves a back reference; otherwise absent. The PUSH gives
    // its entry this name, the PEEK means the latest entry that has it, and the DROP pops that
    // entry and all above it. Names are the same if their addresses are.
    peg_string entry;
    uint32_t pending;      // PENDING: which construct
    uint32_t parameter;    // PARAMETER: its index
    peg_function function; // GUARD, EXTERNAL
    uint32_t tag;          // TAG: an index into the model's tags, plus one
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
  PEG_RULE_INSTANCE,   // a rule with parameters, or that rule with its arguments filled in
  PEG_RULE_BUILTIN,    // the notation supplies it
  PEG_RULE_EXPRESSION, // a bare expression, whose name messages do not use
  PEG_RULE_EXTERNAL,   // the option `externals` supplies it
} peg_origin;

typedef struct {
  peg_string name;
  peg_expr *body;
  peg_place place;
  peg_mode mode;
  peg_origin origin;
  uint32_t symbol;  // the first rule with this name, which labels the nodes of them all
  bool silent;      // as written
  bool makes_node;  // after the option `keep`
  bool is_leaf;     // in a view: no one looks at the children of its nodes
  peg_string label; // what errors call it in place of its name, or absent
  uint32_t home;    // the grammar that it was written in: 0, or an import
  // A rule with parameters never matches. Its calls go to instances, which are made from `pattern`.
  const peg_string *parameters;
  uint32_t parameter_count;
  peg_expr *pattern;
} peg_rule;

// The rules that one grammar skips implicitly, or PEG_NONE.
typedef struct {
  uint32_t whitespace, comment;
} peg_home;

static inline bool peg_home_skips(peg_home home) {
  return home.whitespace != PEG_NONE || home.comment != PEG_NONE;
}

// Something that a reader passed over and that deserves a warning.
typedef struct {
  peg_string message;
  peg_place place;
  uint32_t rule;
} peg_remark;

// A definition as its source has it, with the comments that follow. A header has no name.
typedef struct {
  peg_string name, text;
  uint32_t parameter_count;
  bool bare; // the text is just an expression
} peg_passage;

// A grammar's text or, where `tree` is not NULL, its crlf form.
typedef struct {
  peg_string text;
  const peg_value *tree;
} peg_source;

typedef struct peg_model { // NOLINT(*.Padding): each array stands beside its count
  peg_notation notation;   // for showing and for reading more text; matching never asks
  peg_encoding encoding;
  bool context_free; // choices and repetitions give back what they took, as in ABNF
  bool fold_names;   // rule names ignore ASCII case
  bool open_ended;   // an attempt that would look at the end of the subject gives up
  bool has_commits;
  bool has_functions;  // guards or externals
  uint32_t lookbehind; // no match looks at more characters than this before its start
  peg_rule *rules;
  uint32_t rule_count;
  uint32_t expr_count;
  uint32_t start;
  uint32_t whitespace, comment; // the rules skipped implicitly, or PEG_NONE
  const peg_home *homes;        // those two, and then the same for each import
  uint32_t home_count;
  uint32_t name_count;
  const peg_string *names; // that the grammar defines, each once, in order of definition
  const peg_string *tags;
  uint32_t tag_count;
  const peg_remark *remarks;
  uint32_t remark_count;
  const peg_passage *passages; // of a notation whose shapes the rules do not keep as written
  uint32_t passage_count;
  const peg_source *sources; // the first, then each that was added
  uint32_t source_count;
  const struct peg_model *original; // of a model whose characters are codes for array elements
} peg_model;

// The symbol of the nodes that stand for errors, which follows those of the rules.
static inline uint32_t peg_error_symbol(const peg_model *model) {
  return model->rule_count;
}

static inline peg_string peg_symbol_name(const peg_model *model, uint32_t symbol) {
  return symbol < model->rule_count ? model->rules[symbol].name : (peg_string){"<error>", 7};
}

// ---- Grammars ----------------------------------------------------------------------------------

typedef enum { PEG_ENGINE_AUTO, PEG_ENGINE_VM, PEG_ENGINE_NATIVE } peg_engine;

// A model with the programs compiled from it so far. One thread may use it, and the grammars that
// import it, at a time.
typedef struct peg_grammar peg_grammar;

// What an option says about one name.
typedef struct {
  peg_string name;        // for an import, its prefix or absent
  peg_string text;        // a label's words, or what messages call an import
  peg_function function;  // a guard, an external or a predicate
  peg_grammar *grammar;   // an import, which lasts as long as any grammar that imports it
  const peg_model *model; // the core fills in that of the import
} peg_setting;

// Of two labels or functions for one name the later counts, and of two imports the earlier.
typedef struct {
  const peg_setting *items;
  size_t count;
} peg_settings;

// All zeros asks for the defaults.
typedef struct {
  peg_notation notation;
  peg_encoding encoding;
  bool has_encoding; // otherwise a dialect whose tool reads bytes does so too
  peg_engine engine;
  peg_string start;
  const peg_string *keep; // NULL keeps every rule that is not silent
  size_t keep_count;
  peg_settings labels; // of rules and of commits
  peg_settings guards, externals, predicates, imports;
  peg_string word; // an expression for one character of a word, or absent
  peg_string name; // what messages about imports call the grammar
  bool spacing;
  bool unoptimised;    // compile the rules as they stand, to test the optimiser against
  bool memoised;       // memoise from the first step, to test the memo table
  size_t max_memory;   // bytes; 0 is 1 GiB
  double timeout;      // CPU seconds; 0 is none
  uint32_t max_errors; // that a recovery repairs; 0 is 100
} peg_options;

// These three copy what they need of their arguments. They return NULL and fill in `error` when
// they fail; the source being added has the index that follows those of `base`, which must not
// itself be derived.
peg_grammar *peg_grammar_new(const peg_allocator *allocator, peg_source source,
                             const peg_options *options, peg_error *error);
// The rules of `base`, with those of `source` added or put in their place. The labels, guards,
// externals, predicates and imports of `more` come after those of `base`, and its other options do
// not count.
peg_grammar *peg_grammar_extend(const peg_grammar *base, peg_source source, const peg_options *more,
                                peg_error *error);
// The rules of `base`, and a start rule that is `expression` and is named by that text.
peg_grammar *peg_grammar_derive(const peg_grammar *base, peg_string expression, peg_error *error);
void peg_grammar_free(peg_grammar *grammar);

const peg_model *peg_grammar_model(const peg_grammar *grammar);
const peg_options *peg_grammar_options(const peg_grammar *grammar);
// The bytes that the grammar holds at present.
size_t peg_grammar_size(const peg_grammar *grammar);

// The first rule with that name, which is also its symbol, or PEG_NONE.
uint32_t peg_grammar_find_rule(const peg_grammar *grammar, peg_string name);
// The defined name that `name` is most likely a misspelling of, or an absent string.
peg_string peg_grammar_suggest(const peg_grammar *grammar, peg_string name);
// Whether a match may start from `rule`; if not, `error` says why. Ask before the first one.
bool peg_grammar_check_entry(peg_grammar *grammar, uint32_t rule, peg_error *error);

// Whether this build, processor and system can run native code.
bool peg_native_available(void);

#endif
