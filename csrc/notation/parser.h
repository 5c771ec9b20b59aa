// Parses expressions with a stack of its own, so that deep nesting takes none of the C stack.
//
// Each open bracket or prefix is a level. In `a !(b / c)`, after `b /`, the levels are the whole
// expression with the member `a`, the prefix `!`, and the bracket with the alternative `b`. What
// ends a level hands its expression to the level's closer, whose result is a term of the one below.
#ifndef PEG_NOTATION_PARSER_H
#define PEG_NOTATION_PARSER_H

#include "notation/scanner.h"

typedef struct peg_parser peg_parser;
typedef struct peg_level peg_level;

// Makes the term for a level that has ended. The closer of a bracket consumes the closing one. It
// may instead open another level and return NULL.
typedef peg_expr *peg_closer(peg_parser *p, const peg_level *level, peg_expr *inside);

struct peg_level {
  peg_closer *close;
  peg_place start; // of the term
  bool is_prefix;  // it holds just one term
  bool is_free;    // it cannot hold its like, and so does not count as nesting
  peg_string tag;  // of the calls inside; if absent, that of the level below
  // These are the closer's.
  peg_place bracket;
  const char *closing;
  peg_expr_kind kind;
  peg_string name;
  peg_exprs held;
  uint64_t min, max;
  // These are the parser's.
  peg_place inside; // where its expression starts
  peg_exprs alternatives, members;
  bool is_longest; // its alternatives are joined as a LONGEST
};

typedef enum { PEG_NEXT_MEMBER, PEG_NEXT_ALTERNATIVE, PEG_NEXT_NOTHING } peg_next;

// What a notation's expressions look like. A function that has opened a level returns NULL.
typedef struct {
  // Says what comes next in a level that is no prefix, and consumes any operator before that.
  peg_next (*find_next)(peg_parser *p, peg_level *level);
  // Reads a primary or a prefix.
  peg_expr *(*read_primary)(peg_parser *p);
  // Reads what follows a primary that began at `start`.
  peg_expr *(*read_suffixes)(peg_parser *p, peg_place start, peg_expr *primary);
  // Makes a sequence or a choice. If NULL, peg_build_joined does.
  peg_expr *(*join)(peg_parser *p, peg_expr_kind kind, peg_exprs parts);
} peg_syntax;

// Ready for use with the first three fields set and the rest zero. A reader has it as its first
// field, so that a pointer to it, or to its scanner, leads to the reader.
struct peg_parser {
  peg_scanner s;
  const peg_syntax *syntax;
  unsigned comments;
  PEG_LIST(peg_level) levels;
};

// These start at a token.
peg_expr *peg_parse(peg_parser *p);
peg_exprs peg_parse_alternatives(peg_parser *p);

// Opens a level whose expression starts here, and returns NULL.
peg_expr *peg_open_level(peg_parser *p, peg_level level);

static inline peg_level *peg_top_level(const peg_parser *p) {
  return &p->levels.items[p->levels.count - 1];
}

static inline void peg_skip(peg_parser *p) {
  peg_scan_blanks(&p->s, p->comments);
}

// Consumes `token` and the blanks after it, if it comes next.
static inline bool peg_take(peg_parser *p, const char *token) {
  return peg_scan_token(&p->s, p->comments, token);
}

#endif
