// Fuzzes the reader of one notation, which FUZZ_NOTATION names.
//
// An input is a grammar. It may go on with the byte 1, a byte of options, and a subject, which also
// serves as an expression and as rules to add.
#include <string.h>

#include "harness.h"

#ifndef FUZZ_NOTATION
#define FUZZ_NOTATION PEG_NOTATION_DETECT
#endif

enum { OPTION_BYTES = 1, OPTION_SPACING = 2, OPTION_ENCODING = 4 };

static void check_offspring(peg_grammar *grammar, const peg_error *error, const peg_string *texts) {
  if (grammar)
    peg_grammar_free(grammar);
  else
    fuzz_check_error(error, texts, 2);
}

static void read_more(peg_string source, const peg_options *options, peg_string more) {
  peg_error error;
  peg_string texts[] = {source, more};
  peg_grammar *base = peg_grammar_new(&fuzz_allocator, (peg_source){source, NULL}, options, &error);
  fuzz_require(base != NULL, "a grammar compiles a second time");
  check_offspring(peg_grammar_derive(base, more, &error), &error, texts);
  check_offspring(peg_grammar_extend(base, (peg_source){more, NULL}, options, &error), &error,
                  texts);
  (void)peg_grammar_suggest(base, more);
  peg_grammar_free(base);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  peg_string source = {(const char *)data, size}, subject = {"", 0};
  peg_options options = {.notation = FUZZ_NOTATION};
  const uint8_t *mark = size > 1 ? memchr(data, 1, size - 1) : NULL;
  if (mark) {
    source.length = (size_t)(mark - data);
    subject = (peg_string){(const char *)mark + 2, size - source.length - 2};
    options.encoding = mark[1] & OPTION_BYTES ? PEG_BYTES : PEG_UTF8;
    options.has_encoding = mark[1] & OPTION_ENCODING;
    options.spacing = mark[1] & OPTION_SPACING;
  }
  if (fuzz_compare(source, options, subject)) read_more(source, &options, subject);
  return 0;
}
