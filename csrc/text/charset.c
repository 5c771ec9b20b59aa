// Set algebra on sorted ranges.
#include "text/charset.h"

#include <stdlib.h>

// Appends a range that starts no earlier than the last one, and returns the new count.
static uint32_t append(peg_range *ranges, uint32_t count, peg_range next) {
  if (count == 0 || next.first > ranges[count - 1].last + 1) {
    ranges[count] = next;
    return count + 1;
  }
  if (next.last > ranges[count - 1].last) ranges[count - 1].last = next.last;
  return count;
}

static int by_first(const void *a, const void *b) {
  uint32_t left = ((const peg_range *)a)->first, right = ((const peg_range *)b)->first;
  return (left > right) - (left < right);
}

peg_charset peg_charset_of(peg_range *ranges, uint32_t count) {
  if (count > 1) qsort(ranges, count, sizeof *ranges, by_first);
  uint32_t kept = 0;
  for (uint32_t i = 0; i < count; i++)
    if (ranges[i].first <= ranges[i].last) kept = append(ranges, kept, ranges[i]);
  return (peg_charset){ranges, kept};
}

peg_charset peg_charset_range(peg_arena *arena, uint32_t first, uint32_t last) {
  peg_range range = {first, last};
  return peg_charset_of(peg_arena_copy(arena, &range, 1, sizeof range), 1);
}

peg_charset peg_charset_union(peg_arena *arena, peg_charset a, peg_charset b) {
  if (a.count == 0) return b;
  if (b.count == 0) return a;
  peg_range *ranges = PEG_NEW(arena, peg_range, a.count + b.count);
  uint32_t count = 0;
  for (uint32_t i = 0, j = 0; i < a.count || j < b.count;) {
    bool from_a = j == b.count || (i < a.count && a.ranges[i].first <= b.ranges[j].first);
    count = append(ranges, count, from_a ? a.ranges[i++] : b.ranges[j++]);
  }
  return (peg_charset){ranges, count};
}

peg_charset peg_charset_intersect(peg_arena *arena, peg_charset a, peg_charset b) {
  peg_range *ranges = PEG_NEW(arena, peg_range, a.count + b.count);
  uint32_t count = 0;
  for (uint32_t i = 0, j = 0; i < a.count && j < b.count;) {
    peg_range x = a.ranges[i], y = b.ranges[j];
    peg_range both = {x.first > y.first ? x.first : y.first, x.last < y.last ? x.last : y.last};
    if (both.first <= both.last) ranges[count++] = both;
    i += x.last == both.last;
    j += y.last == both.last;
  }
  return (peg_charset){ranges, count};
}

peg_charset peg_charset_complement(peg_arena *arena, peg_charset set) {
  peg_range *ranges = PEG_NEW(arena, peg_range, set.count + 1);
  uint32_t count = 0, next = 0;
  for (uint32_t i = 0; i < set.count; i++) {
    if (set.ranges[i].first > next) ranges[count++] = (peg_range){next, set.ranges[i].first - 1};
    next = set.ranges[i].last + 1;
  }
  if (next <= PEG_ILL_FORMED) ranges[count++] = (peg_range){next, PEG_ILL_FORMED};
  return (peg_charset){ranges, count};
}

peg_charset peg_charset_subtract(peg_arena *arena, peg_charset a, peg_charset b) {
  return peg_charset_intersect(arena, a, peg_charset_complement(arena, b));
}

bool peg_charset_covers(peg_charset set, uint32_t first, uint32_t last) {
  uint32_t low = 0, high = set.count;
  while (low < high) {
    uint32_t middle = low + (high - low) / 2;
    if (set.ranges[middle].last < first)
      low = middle + 1;
    else
      high = middle;
  }
  return low < set.count && set.ranges[low].first <= first && last <= set.ranges[low].last;
}

bool peg_charset_has(peg_charset set, uint32_t code) {
  return peg_charset_covers(set, code, code);
}
