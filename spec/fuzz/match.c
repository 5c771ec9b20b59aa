// Fuzzes the optimiser and the engines. The input's bytes choose among templates, so that nearly
// every input is a grammar that compiles; those that are left over spell the subject.
#include <string.h>

#include "harness.h"

// In a template, $e stands for any expression, $s for a solid one, which a loop may repeat, $t for
// a terminal and $c for a character. In a definition, $n is the rule's number and $b its body,
// which is solid in r2 and r3.
enum { MAX_DEPTH = 5, TEXT_SIZE = 1 << 16, SUBJECT_SIZE = 1024, RULE_COUNT = 4 };

typedef const char *const *templates; // ended by NULL
#define TEMPLATES(...) ((const char *const[]){__VA_ARGS__, NULL})

typedef struct {
  peg_notation notation;
  const char *header;
  templates definitions;
  templates terminals, solid, others;
  templates footers;
} dialect;

static const dialect DIALECTS[] = {
    {PEG_NOTATION_PEST, "",
     TEMPLATES("r$n = { $b }\n", "r$n = _{ $b }\n", "r$n = @{ $b }\n", "r$n = ${ $b }\n",
               "r$n = !{ $b }\n"),
     TEMPLATES("\"$c\"", "\"$c$c\"", "\"$c$c$c$c$c\"", "^\"$c$c\"", "\"abcabcabcabcabcabc\"",
               "'$c'..'$c'", "ANY", "r2", "r3", "\"\\0\"", "NEWLINE", "ASCII_ALPHA", "LATIN",
               "PEEK", "POP"),
     TEMPLATES("$t", "($s ~ $e)", "($e ~ $s)", "($e ~ $s ~ $e)", "($s | $s)", "($t | $t | $t | $s)",
               "$s+", "$s{2}", "$s{1,3}", "$s{2,}", "$s{9,40}", "(!$e ~ ANY)", "PUSH($s)",
               "(#t = $s)", "(#u = r2 ~ $s | r3 | $t)", "(r2 ~ $s)"),
     TEMPLATES("r0", "r1", "\"\"", "SOI", "EOI", "DROP", "PEEK_ALL", "POP_ALL", "PEEK[1..]",
               "PEEK[..-1]", "PUSH_LITERAL(\"$c\")", "PUSH($e)", "($e ~ $e)", "($e | $e)", "$e?",
               "$s*", "$e{,3}", "$e{2}", "(!$e)", "(&$e)", "(!$t ~ ANY)*", "(#u = $e)",
               "(PUSH($e) ~ (!PEEK ~ ANY)*)"),
     TEMPLATES("", "WHITESPACE = _{ \" \" }", "WHITESPACE = { $t | $t }",
               "WHITESPACE = _{ \" \" | NEWLINE } COMMENT = _{ \"#\" ~ $e }", "COMMENT = { $s }")},
    {PEG_NOTATION_FORD, "", TEMPLATES("r$n <- $b\n"),
     TEMPLATES("'$c'", "'$c$c'", "'$c$c$c$c$c'", "'$c$c'i", "[$c$c]", "[^$c]", "[^$c$c$c]",
               "[a-\xC3\xA9]", "[$c$c]i", "[\\0-b]", "[^\\0- ]", ".", "r2", "r3"),
     TEMPLATES("$t", "($s $e)", "($e $s)", "($e $s $e)", "($s / $s)", "($t / $t / $t / $s)",
               "($s+)", "($s{2})", "($s{1,3})", "($s{9,40})", "(!$e .)", "(r2 $s / $s)",
               "(r3 / $s)", "($t / r3 / r2 $s / $t)", "(r2 $s)"),
     TEMPLATES("r0", "r1", "''", "($e $e)", "($e / $e)", "($e?)", "($s*)", "($e{,3})", "(!$e)",
               "(&$e)", "((!$t .)*)"),
     TEMPLATES("")},
    {PEG_NOTATION_PEGGED, "G:\n",
     TEMPLATES("r$n <- $b\n", "r$n < $b\n", "r$n <~ $b\n", "r$n <: $b\n", "r$n <; $b\n",
               "r$n <% $b\n"),
     TEMPLATES("'$c'", "'$c$c'", "'$c$c'i", "[$c$c]", "[a-c]", ".", "r2", "r3", "identifier",
               "blank"),
     TEMPLATES("$t", "($s $e)", "($e $s)", "($s / $s)", "($s | $s)", "($t | $t | $s)", "($s+)"),
     TEMPLATES("r0", "r1", "eps", "eoi", "wordBoundary", "($e | $e)", "($e?)", "($e*)", "($e+)",
               "(!$e)", "(&$e)", "(:$e)", "(;$e)", "(~$e)", "(%$e)", "(^$e)", "list($e, $e)"),
     TEMPLATES("", "Spacing <- $e")},
    {PEG_NOTATION_ABNF, "", TEMPLATES("r$n = $b\n"),
     TEMPLATES("\"a\"", "\"b\"", "%s\"ab\"", "%x61-63", "%x00-61", "%xE9", "SP", "ALPHA", "r2",
               "r3"),
     TEMPLATES("$t", "($s $e)", "($e $s)", "($s / $s)", "(1*$s)", "(2*3$s)"),
     TEMPLATES("r0", "r1", "\"\"", "($e / $e)", "[$e]", "(*$e)", "(*2$e)"), TEMPLATES("")},
};

static const templates CHARACTERS =
    TEMPLATES("a", "b", "c", " ", "a", "b", "A", "#", "\xC3\xA9", "\xE2\x82\xAC");

// A byte of input chooses a piece and the number of its copies.
static const peg_string SUBJECT_PIECES[16] = {
    {"a", 1},    {"b", 1},        {"c", 1},        {" ", 1},
    {"A", 1},    {"#", 1},        {"\n", 1},       {"\0", 1},
    {"abc", 3},  {"\xC3\xA9", 2}, {"\xC3\x89", 2}, {"\xE2\x82\xAC", 3},
    {"\xFF", 1}, {"\xC3", 1},     {"\xA9", 1},     {"\xF0\x9F\x98", 3},
};
static const uint8_t RUN_LENGTHS[16] = {1, 1, 1, 1, 1, 1, 1, 1, 1, 2, 3, 7, 15, 16, 31, 65};

typedef struct {
  const uint8_t *data, *end;
  const dialect *dialect;
  int rule;
  char text[TEXT_SIZE];
  size_t length;
} writer;

// Zeros follow the input, and choose the simplest of everything.
static size_t next(writer *w) {
  return w->data < w->end ? *w->data++ : 0;
}

static const char *choose(writer *w, templates choices) {
  size_t count = 1;
  while (choices[count]) count++;
  return choices[next(w) % count];
}

static void put(writer *w, char byte) {
  if (w->length < TEXT_SIZE) w->text[w->length++] = byte;
}

static templates choices_for(writer *w, char mark, int depth) {
  if (mark == 'c') return CHARACTERS;
  if (mark == 't' || depth >= MAX_DEPTH) return w->dialect->terminals;
  bool solid = mark == 's' || (mark == 'b' && w->rule >= RULE_COUNT / 2) || next(w) % 2 == 0;
  return solid ? w->dialect->solid : w->dialect->others;
}

static void expand(writer *w, const char *text, int depth) {
  for (; *text; text++) {
    if (text[0] != '$' || text[1] == '{') // `${` is pest's own
      put(w, *text);
    else if (*++text == 'n')
      put(w, (char)('0' + w->rule));
    else
      expand(w, choose(w, choices_for(w, *text, depth)), depth + 1);
  }
}

static peg_string spell_subject(writer *w, char *subject) {
  size_t length = 0;
  while (w->data < w->end) {
    size_t byte = next(w);
    peg_string piece = SUBJECT_PIECES[byte % 16];
    for (int i = 0; i < RUN_LENGTHS[byte / 16] && length + piece.length <= SUBJECT_SIZE; i++) {
      memcpy(subject + length, piece.bytes, piece.length);
      length += piece.length;
    }
  }
  return (peg_string){subject, length};
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  writer w = {.data = data, .end = data + size};
  w.dialect = &DIALECTS[next(&w) % (sizeof DIALECTS / sizeof *DIALECTS)];
  peg_options options = {.notation = w.dialect->notation};
  options.encoding = next(&w) % 4 == 3 ? PEG_BYTES : PEG_UTF8;
  options.spacing = next(&w) % 8 == 7;
  expand(&w, w.dialect->header, 0);
  for (; w.rule < RULE_COUNT; w.rule++) expand(&w, choose(&w, w.dialect->definitions), 0);
  expand(&w, choose(&w, w.dialect->footers), 0);
  char subject[SUBJECT_SIZE];
  fuzz_compare((peg_string){w.text, w.length}, options, spell_subject(&w, subject));
  return 0;
}
