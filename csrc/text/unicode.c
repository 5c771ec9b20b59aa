// Unicode's properties and cases, from the generated tables.
#include "text/unicode.h"

#include <utf8proc.h>

#include "text/unicode_tables.h"

enum { BASE = 26 };

const char *peg_unicode_version(void) {
  return peg_unicode_tables_version;
}

bool peg_unicode_is_letter(uint32_t code) {
  utf8proc_category_t category = utf8proc_category((utf8proc_int32_t)code);
  return category >= UTF8PROC_CATEGORY_LU && category <= UTF8PROC_CATEGORY_LO;
}

// ---- Properties --------------------------------------------------------------------------------

static bool ends_number(char digit) {
  return digit <= 'Z';
}

static uint32_t read_length(const char **runs) {
  uint32_t length = 0;
  while (!ends_number(**runs)) length = length * BASE + (uint32_t)(*(*runs)++ - 'a');
  return length * BASE + (uint32_t)(*(*runs)++ - 'A');
}

static peg_charset decode(peg_arena *arena, const char *runs) {
  uint32_t lengths = 0, next = 0;
  for (const char *digit = runs; *digit; digit++) lengths += ends_number(*digit);
  peg_range *ranges = PEG_NEW(arena, peg_range, lengths / 2);
  for (uint32_t i = 0; i < lengths / 2; i++) {
    ranges[i].first = next + read_length(&runs);
    next = ranges[i].first + read_length(&runs);
    ranges[i].last = next - 1;
  }
  return (peg_charset){ranges, lengths / 2};
}

bool peg_unicode_property(peg_arena *arena, peg_string name, peg_charset *set) {
  for (size_t i = 0; i < peg_property_table_count; i++) {
    if (!peg_string_equal(name, peg_string_of(peg_property_tables[i].name))) continue;
    *set = decode(arena, peg_property_tables[i].runs);
    return true;
  }
  return false;
}

const char *peg_unicode_property_name(size_t index) {
  return index < peg_property_table_count ? peg_property_tables[index].name : NULL;
}

// ---- Case --------------------------------------------------------------------------------------

static peg_fold_run reverse(peg_fold_run run) {
  uint32_t offset = (uint32_t)run.offset;
  return (peg_fold_run){run.first + offset, run.last + offset, run.step, -run.offset};
}

// `set`, which is not empty, with what its members fold to or, `backwards`, what folds to them.
static peg_charset add_images(peg_arena *arena, peg_charset set, const peg_fold_run *runs,
                              size_t count, bool backwards) {
  uint32_t lowest = set.ranges[0].first, highest = set.ranges[set.count - 1].last;
  PEG_LIST(peg_range) added = {0};
  for (size_t i = 0; i < count; i++) {
    peg_fold_run run = backwards ? reverse(runs[i]) : runs[i];
    if (run.last < lowest || run.first > highest) continue;
    for (uint32_t code = run.first; code <= run.last && code <= highest; code += run.step) {
      uint32_t image = code + (uint32_t)run.offset;
      if (code >= lowest && peg_charset_has(set, code) && !peg_charset_has(set, image))
        PEG_PUSH(arena, added, (peg_range){image, image});
    }
  }
  return peg_charset_union(arena, set, peg_charset_of(added.items, added.count));
}

// Two characters differ only in case if they have the same simple case folding.
peg_charset peg_unicode_fold(peg_arena *arena, peg_charset set, peg_fold fold) {
  static const peg_fold_run ascii = {'A', 'Z', 1, 'a' - 'A'};
  if (fold == PEG_FOLD_NONE || set.count == 0) return set;
  const peg_fold_run *runs = fold == PEG_FOLD_ASCII ? &ascii : peg_fold_runs;
  size_t count = fold == PEG_FOLD_ASCII ? 1 : peg_fold_run_count;
  return add_images(arena, add_images(arena, set, runs, count, false), runs, count, true);
}
