// The memo table: open addressing with linear probing.
#include "run/memo.h"

enum { SMALLEST_TABLE = 64 };

typedef struct {
  peg_memo_key key; // all zeros in a free entry
  peg_kept outcome;
} entry;

static bool is_free(const entry *e) {
  return e->key.routine == 0;
}

static bool same_key(const peg_memo_key *a, const peg_memo_key *b) {
  return a->position == b->position && a->routine == b->routine && a->stack_top == b->stack_top &&
         a->round == b->round && a->setting == b->setting;
}

// The entry with that key, or the free one where it belongs. The table is never full.
static entry *probe(const peg_buffer *table, const peg_memo_key *key) {
  const uint64_t odd = 0x9E3779B97F4A7C15U;
  uint64_t hash = (key->routine ^ (uint64_t)key->position << 32) * odd;
  hash =
      ((hash >> 32 | hash << 32) ^ key->stack_top ^ (uint64_t)(key->round ^ key->setting) << 32) *
      odd;
  size_t capacity = table->size / sizeof(entry);
  entry *entries = table->items;
  for (size_t at = (size_t)((hash >> 32) * capacity >> 32);; at = at + 1 < capacity ? at + 1 : 0)
    if (is_free(&entries[at]) || same_key(&entries[at].key, key)) return &entries[at];
}

const peg_kept *peg_memo_get(const peg_matcher *matcher, const peg_memo_key *key) {
  if (matcher->memo.count == 0) return NULL;
  const entry *found = probe(&matcher->memo, key);
  return is_free(found) ? NULL : &found->outcome;
}

static bool is_wanted(const peg_matcher *matcher, const entry *e) {
  return !is_free(e) && e->key.position >= matcher->memo_floor;
}

// Moves the entries that can still be asked for into a table that they fill a third of.
static bool rebuild(peg_matcher *matcher) {
  const entry *old = matcher->memo.items;
  size_t capacity = matcher->memo.size / sizeof(entry);
  peg_buffer table = {0};
  for (size_t i = 0; i < capacity; i++) table.count += is_wanted(matcher, &old[i]);
  if (!peg_buffer_grow(matcher, &table, table.count * 3 + SMALLEST_TABLE, sizeof(entry)))
    return false;
  memset(table.items, 0, table.size);
  for (size_t i = 0; i < capacity; i++)
    if (is_wanted(matcher, &old[i])) *probe(&table, &old[i].key) = old[i];
  peg_budget_free(&matcher->budget, &matcher->memo);
  matcher->memo = table;
  return true;
}

bool peg_memo_put(peg_matcher *matcher, const peg_memo_key *key, peg_kept outcome) {
  matcher->used_steps = true;
  if (matcher->memo.count * 3 >= matcher->memo.size / sizeof(entry) * 2 && !rebuild(matcher))
    return false;
  entry *found = probe(&matcher->memo, key);
  matcher->memo.count += is_free(found);
  *found = (entry){*key, outcome};
  return true;
}
