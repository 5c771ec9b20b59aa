// The one reader of Ford's notation and its dialects, each of which is a table: a peg_dialect.
#ifndef PEG_NOTATION_FAMILY_H
#define PEG_NOTATION_FAMILY_H

#include "notation/references.h"
#include "notation/term.h"

typedef struct peg_reader peg_reader;

// Reads a construct from its first byte. For a suffix, `operand` is the term that began at `start`.
// It returns NULL if it has opened a level, or if it is a declaration.
#define PEG_CONSTRUCT(name)                                                                        \
  peg_expr *name(peg_reader *r, PEG_UNUSED peg_place start, PEG_UNUSED peg_expr *operand)

// A list of these ends at one without a token. The first that fits is taken.
typedef struct {
  const char *token; // that it starts with
  PEG_CONSTRUCT((*read));
  bool (*fits)(const peg_reader *r, peg_scanner after_token); // or NULL
  bool is_telltale;                                           // see peg_clues
} peg_construct;

// How literals and classes are written, as a sum of flags.
enum {
  PEG_BACKSLASH = 1 << 0,    // starts an escape
  PEG_OCTAL = 1 << 1,        // \101
  PEG_SHORT_HEX = 1 << 2,    // \x9 beside \x09
  PEG_LONG_UNICODE = 1 << 3, // \u10FFFF beside \uFFFF
  PEG_UTF8_ESCAPES = 1 << 4, // \xC3\xA9 in a literal is the one character that those bytes encode
  PEG_SURROGATES = 1 << 5,   // so is \uD83D\uDE00
  PEG_JAVASCRIPT = 1 << 6,   // \q is q, \ may end a line, and classes hold UTF-16 units
  PEG_BYTEWISE = 1 << 7,     // classes hold bytes, and their ranges may be reversed
  PEG_LENIENT = 1 << 8,      // \q is q only in a class, \ may end a line, and z-a is empty
};

// The members of a class, as they are read.
typedef struct {
  peg_ranges ranges;
  peg_exprs others; // those that are not characters
  bool negated, has_property;
} peg_class;

typedef struct {
  unsigned comments;
  peg_name_syntax names;
  const char *arrows[5]; // NULL after the last
  const char *bars;      // any of which stands between two alternatives

  const peg_construct *primaries;    // and prefixes; those of all dialects need no listing
  const peg_construct *suffixes;     // besides ? * +
  const peg_construct *declarations; // what may stand between rules

  unsigned escapes;
  const char *controls; // the letters that mean what they do after a backslash in C
  const char *verbatim; // what else may follow a backslash; NULL for any punctuation
  peg_fold fold;        // what an `i` after a literal or a class does
  // Reads a member of a class that is no character or range, if one comes next. It may be NULL.
  bool (*read_named_member)(peg_reader *r, peg_class *members);

  bool has_parameters; // List(a, b) <- e
  bool has_titles;     // Name "title" = e
  bool has_silencer;   // ~Name <- e
  bool needs_members;  // a sequence may not be empty
  bool has_c_code;     // whose strings and comments may hold braces

  // Each of these may be NULL.
  // Raises if what comes next belongs to another notation.
  void (*refuse_mistakes)(const peg_scanner *s);
  // Checks the text after a rule's head, or where `has_arrow`, after its arrow.
  void (*check_head)(const peg_scanner *s, bool has_arrow);
  // Whether a first source that does not start with a rule is an expression all the same.
  bool (*is_bare)(const peg_reader *r);
  // Gives what a sequence without members means, if that is not the empty text.
  peg_expr *(*read_empty)(peg_reader *r);
  // Reads what follows the expression of a rule, and gives the rule's body.
  peg_expr *(*end_rule)(peg_reader *r, peg_expr *body);
} peg_dialect;

// Ready for use with `b` and `dialect` set and the rest zero.
struct peg_reader {
  peg_parser p;
  peg_builder *b;
  const peg_dialect *dialect;
  bool in_class;
  bool has_choice, has_import; // so far
  peg_references references;
  PEG_LIST(peg_passage) passages;
  uint32_t passed_over; // pieces of the host's code
  peg_place first_passed;
  peg_exprs unanswered; // predicates that the option lacks, whose `written` is their code
};

// Reads the rules of all sources, and leaves their calls unbound. (family.c)
void peg_read_family(peg_reader *r);
// Binds them, for a dialect that has no built-in rules but may have import statements.
void peg_resolve_imported(peg_reader *r);

static inline void peg_note_telltale(const peg_reader *r) {
  r->b->clues.telltales++;
}

// ---- Constructs (family.c) ---------------------------------------------------------------------

// Whether a primary or a prefix comes next, and not the next rule.
bool peg_sees_term(const peg_reader *r);
bool peg_sees_definition(const peg_reader *r, peg_scanner ahead);
noreturn void peg_reject_next(const peg_reader *r, const char *expected);

// A term that matches nothing and is left out of its sequence.
static inline peg_expr *peg_build_nothing(peg_reader *r, peg_place place) {
  return peg_build_terminal(r->b, PEG_EXPR_EMPTY, place, (peg_string){0});
}

// A call with the tag of the label that it stands under.
peg_expr *peg_build_labelled(peg_reader *r, peg_place place, peg_string name);
// Consumes `opening`, and opens a level that `closing` ends. Its closer calls peg_close_bracket.
peg_expr *peg_open_bracket(peg_reader *r, const char *opening, const char *closing,
                           peg_level level);
peg_closer peg_close_bracket;
// For a prefix that changes nothing but perhaps the tag.
peg_expr *peg_open_plain_prefix(peg_reader *r, peg_place start, peg_string tag);
// name:e
bool peg_sees_label(const peg_reader *r, peg_scanner ahead);
PEG_CONSTRUCT(peg_open_label);

// ---- Literals and classes (terminals.c) --------------------------------------------------------

PEG_CONSTRUCT(peg_read_literal);
PEG_CONSTRUCT(peg_read_class);
// The text of a literal, in the scratch arena.
peg_string peg_read_string(peg_reader *r);
// From the opening bracket to the closing one.
peg_class peg_read_members(peg_reader *r);
peg_charset peg_class_set(peg_reader *r, peg_class members, peg_fold fold);
void peg_add_members(peg_reader *r, peg_class *members, peg_charset set, bool negated);
// Finds a class of C's <ctype.h>, such as "alpha", or "word".
bool peg_find_ctype(peg_string name, peg_charset *set);
// Finds a class that LPeg's re predefines, such as "a", "alpha" or "nl".
bool peg_find_re_class(peg_arena *arena, peg_string name, peg_charset *set);

// ---- The host's code (host_code.c) -------------------------------------------------------------

// Consumes a block in braces, and gives what is between them.
peg_string peg_scan_code(peg_scanner *s, bool is_c);
// Counts a piece of code for the warning.
void peg_pass_over(peg_reader *r, peg_place place);
// A block, after any one sign such as the ~ of an error action.
PEG_CONSTRUCT(peg_skip_action);
bool peg_sees_code(const peg_reader *r, peg_scanner ahead);
// &{ code } or !{ code }
PEG_CONSTRUCT(peg_read_predicate);
// The function that the option `predicates` has for this code.
peg_expr *peg_build_predicate(peg_reader *r, peg_place place, peg_string code);
// Refuses predicates without functions, and adds the warning about what was passed over.
void peg_account_for_code(peg_reader *r);

#endif
