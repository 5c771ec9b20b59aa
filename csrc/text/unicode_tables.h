// The tables that scripts/unicode_tables.lua writes.
//
// utf8proc lacks scripts and most properties. It has the general categories and case, but answers
// only for one code point at a time, and asking about a million of them would take longer than
// all the rest of compiling a grammar.
#ifndef PEG_TEXT_UNICODE_TABLES_H
#define PEG_TEXT_UNICODE_TABLES_H

#include "peg.h"

// `runs` holds the lengths of the runs of code points, from 0 up, that are in turn outside the
// property and inside it. Each is a number in base 26, in lower-case letters but for the last.
typedef struct {
  const char *name, *runs;
} peg_property_table;

// Every `step`-th code point from `first` to `last` folds to itself plus `offset`.
typedef struct {
  uint32_t first, last, step;
  int32_t offset;
} peg_fold_run;

extern const char peg_unicode_tables_version[];
extern const peg_property_table peg_property_tables[];
extern const size_t peg_property_table_count;
extern const peg_fold_run peg_fold_runs[];
extern const size_t peg_fold_run_count;

#endif
