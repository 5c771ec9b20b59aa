// What the libFuzzer targets share. A broken promise aborts, which libFuzzer reports as a find.
#ifndef FUZZ_HARNESS_H
#define FUZZ_HARNESS_H

#include "peg.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

// Checks the sizes that the core reports, and refuses very large blocks.
extern const peg_allocator fuzz_allocator;

void fuzz_require(bool condition, const char *promise);

// Requires an error that a person could be shown, whose place is within `sources`.
void fuzz_check_error(const peg_error *error, const peg_string *sources, size_t source_count);

// Compiles `source` for each way of running it, and requires the same answers about `subject` from
// all. Returns false if the grammar is refused.
bool fuzz_compare(peg_string source, peg_options options, peg_string subject);

#endif
