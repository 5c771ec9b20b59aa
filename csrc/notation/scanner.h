// A cursor over a grammar's text, with the tokens and the syntax errors that notations share.
//
// Nothing here skips blanks unasked. A scanner is a plain value: copy it to look ahead.
#ifndef PEG_NOTATION_SCANNER_H
#define PEG_NOTATION_SCANNER_H

#include "model/builder.h"

// What names may hold besides [A-Za-z_][A-Za-z0-9_]*. All zeros adds nothing.
typedef struct {
  const char *first, *inside;
  bool beyond_ascii;
} peg_name_syntax;

typedef struct {
  peg_builder *builder;
  const char *text; // followed by a zero byte
  uint32_t length, source;
  uint32_t at;
  uint32_t token_end, blanks_end; // where the blanks that were skipped last begin and end
  uint32_t long_literal;          // the start of the first literal of several lines, or PEG_NONE
  bool unicode_escapes; // \u and \U count as the character written out, so never as a byte
  peg_name_syntax names;
} peg_scanner;

// At the start of one of the model's sources, past any BOM.
peg_scanner peg_scanner_open(peg_builder *b, uint32_t source);

static inline bool peg_scan_done(const peg_scanner *s) {
  return s->at == s->length;
}

// The next byte, or zero at the end.
static inline char peg_scan_peek(const peg_scanner *s) {
  return s->text[s->at];
}

static inline peg_place peg_scan_place(const peg_scanner *s) {
  return (peg_place){s->source, s->at};
}

static inline bool peg_is_digit(char c) {
  return c >= '0' && c <= '9';
}

static inline bool peg_is_blank(char c) {
  return c == ' ' || (c >= '\t' && c <= '\r');
}

static inline bool peg_is_alpha(char c) {
  return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z');
}

static inline bool peg_is_name_start(char c) {
  return peg_is_alpha(c) || c == '_';
}

static inline bool peg_is_name_part(char c) {
  return peg_is_name_start(c) || peg_is_digit(c);
}

// ---- Tokens ------------------------------------------------------------------------------------

bool peg_scan_sees(const peg_scanner *s, const char *token);
// Whether the next byte is one of `bytes`.
bool peg_scan_sees_any(const peg_scanner *s, const char *bytes);
// Consumes `token` if it comes next.
bool peg_scan_take(peg_scanner *s, const char *token);
// Consumes one character, which must be there.
uint32_t peg_scan_char(peg_scanner *s);
// Consumes a name. The result is empty if one does not come next.
peg_string peg_scan_name(peg_scanner *s);
// Whether the `::` between an import's prefix and a name comes next.
bool peg_scan_sees_qualifier(const peg_scanner *s);
// Consumes a name with any prefixes, as in `uri::host`.
peg_string peg_scan_reference(peg_scanner *s, peg_string (*scan_name)(peg_scanner *s));
// Consumes up to `most` digits of a base up to 16, and returns how many. A value that does not
// fit becomes UINT64_MAX.
uint32_t peg_scan_digits(peg_scanner *s, unsigned base, uint32_t most, uint64_t *value);
// Consumes a decimal count if one comes next, and refuses one of 2^32 or more.
bool peg_scan_count(peg_scanner *s, uint64_t *count);
// Consumes the rest of the line, without its end.
void peg_scan_line(peg_scanner *s);

// Consumes the byte that comes next and all up to `closing`, where a backslash escapes.
void peg_scan_enclosed(peg_scanner *s, char closing);

// The comments of a notation, as a sum of flags.
enum {
  PEG_COMMENTS_HASH = 1,      // from # to the end of the line
  PEG_COMMENTS_SLASHES = 2,   // from // to the end of the line
  PEG_COMMENTS_SEMICOLON = 4, // from ; to the end of the line
  PEG_COMMENTS_BLOCK = 8,     // from /* to */, nested
  PEG_COMMENTS_FLAT = 16,     // the same, not nested
  PEG_COMMENTS_DASHES = 32,   // from -- to the end of the line
  PEG_WIDE_BLANKS = 64,       // Unicode's spaces and separators, and a BOM, are passed over too
  PEG_COMMENTS_C = PEG_COMMENTS_SLASHES | PEG_COMMENTS_FLAT,
};

// Consumes a comment if one comes next.
bool peg_scan_comment(peg_scanner *s, unsigned comments);
// Consumes spaces, tabs, line ends and comments.
void peg_scan_blanks(peg_scanner *s, unsigned comments);
// Consumes `token` and the blanks after it, if it comes next.
bool peg_scan_token(peg_scanner *s, unsigned comments, const char *token);

// The text from `start` to here, without the blanks that were just skipped, and on one line. It
// lasts as long as the grammar.
peg_string peg_scan_written(const peg_scanner *s, peg_place start);

// ---- Literals and classes ----------------------------------------------------------------------

// A character of a literal or a class. Under PEG_BYTES an escape is a byte, and any other
// character stands for its UTF-8.
typedef struct {
  uint32_t code;
  bool escaped;
  peg_place place;
} peg_written_char;

typedef PEG_LIST(char) peg_bytes;
typedef PEG_LIST(peg_range) peg_ranges;

// Consumes exactly `digits` hexadecimal digits, of the escape that began at `escape`, and refuses
// a value that is no Unicode scalar.
uint32_t peg_scan_hex_escape(peg_scanner *s, peg_place escape, uint32_t digits);
// Consumes the rest of an escape that began at `escape` with `\u{`: from `least` to six
// hexadecimal digits, and the closing brace.
uint32_t peg_scan_braced_escape(peg_scanner *s, peg_place escape, uint32_t least);
// Refuses the escape that began at `escape`. The scanner is just after its backslash.
noreturn void peg_reject_escape(const peg_scanner *s, peg_place escape);

// Consumes what follows the backslash of an escape that began at `escape`, and gives its value, or
// PEG_NONE if it stands for nothing. Where a notation has none, a backslash is a plain character.
typedef uint32_t peg_escape_reader(peg_scanner *s, peg_place escape);

// Consumes a character or an escape, which must be there.
peg_written_char peg_scan_written_char(peg_scanner *s, peg_escape_reader *read_escape);
// Consumes a literal, from the quote that comes next to its like. The text is in the scratch arena.
peg_string peg_scan_quoted(peg_scanner *s, peg_escape_reader *read_escape);

// Appends a character to a literal in the scratch arena, in the grammar's encoding.
void peg_add_char(peg_builder *b, peg_bytes *literal, peg_written_char c);
// The range between two characters. Under PEG_BYTES it refuses those that are not one byte.
peg_range peg_range_between(peg_builder *b, peg_written_char first, peg_written_char last);

// ---- Errors ------------------------------------------------------------------------------------

// What comes next, for a message: a name or a character in quotes, or the end of the text. It
// says what a typographic quote or an invisible character is.
const char *peg_scan_found(const peg_scanner *s);
// Raises a syntax error. It names a literal of several lines before it as a likely cause.
noreturn void peg_scan_reject(const peg_scanner *s, peg_place place, const char *message);
// Raises "expected `what`, found ...". At the end of the text, it points after the last token.
noreturn void peg_scan_expected(const peg_scanner *s, const char *what);
// Consumes `token`, or raises.
void peg_scan_expect(peg_scanner *s, const char *token);
// Consumes the `token` that closes the bracket at `opening`, or raises and names that bracket.
void peg_scan_close(peg_scanner *s, const char *token, peg_place opening);

// A token of another notation, and what to say to someone who wrote it.
typedef struct {
  const char *token, *advice;
} peg_mistake;

// Raises with the advice of the first mistake whose token comes next, if there is one. It also
// refuses a hyphen or a letter outside ASCII in a name.
void peg_scan_refuse_mistakes(const peg_scanner *s, const peg_mistake *mistakes, size_t count);

#endif
