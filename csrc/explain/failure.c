// Words what an inquiry found.
#include <stdlib.h>

#include "explain/hint.h"
#include "text/utf8.h"

bool peg_blame_encoding(const peg_model *model, peg_string subject, uint32_t start, uint32_t end,
                        peg_failure *failure) {
  if (model->encoding == PEG_BYTES) return false;
  uint32_t at = start + (uint32_t)peg_utf8_check(subject.bytes + start, end - start);
  *failure = (peg_failure){.status = PEG_BAD_ENCODING, .position = at, .rule = PEG_NONE};
  return at < end;
}

// The text of the stack is quoted in `room`.
static peg_string words_for(const peg_inquiry *q, const peg_miss *miss, peg_miss *room) {
  if (miss->token != PEG_NONE) {
    const peg_rule *rule = &q->model->rules[miss->token];
    return rule->label.bytes ? rule->label : rule->name;
  }
  if (miss->expr == PEG_NONE) return PEG_STRING("end of input");
  if (miss->length == PEG_NONE) return q->wording->terminals[miss->expr];
  return peg_value_show(&(peg_value){PEG_VALUE_STRING, .string = {miss->text, miss->length}},
                        room->text);
}

static int by_bytes(const void *a, const void *b) {
  return peg_string_compare(*(const peg_string *)a, *(const peg_string *)b);
}

// After the misses lie as many again for quoting, and then the strings.
static void list_expected(const peg_inquiry *q, const peg_buffer *all, peg_failure *failure) {
  peg_miss *misses = all->items;
  peg_string *strings = (peg_string *)(misses + 2 * all->count);
  size_t count = 0, kept = 0;
  for (size_t i = 0; i < all->count; i++)
    if (misses[i].tier == peg_inquiry_tier(q))
      strings[count++] = words_for(q, &misses[i], &misses[all->count + i]);
  qsort(strings, count, sizeof *strings, by_bytes);
  for (size_t i = 0; i < count; i++)
    if (kept == 0 || !peg_string_equal(strings[kept - 1], strings[i])) strings[kept++] = strings[i];
  failure->expected = strings;
  failure->expected_count = kept;
  if (kept > 0) failure->rule = q->holders[peg_inquiry_tier(q)].rule;
}

peg_status peg_inquiry_conclude(const peg_inquiry *q, peg_matcher *matcher, peg_failure *failure) {
  peg_string subject = {(const char *)matcher->subject, matcher->length};
  uint32_t end = q->farthest;
  if (end < subject.length)
    end += peg_char_at(q->model->encoding, subject.bytes + end, subject.length - end).length;
  if (peg_blame_encoding(q->model, subject, q->start, end, failure)) return PEG_OK;
  peg_buffer *misses = &matcher->expected;
  if (!peg_buffer_reserve(matcher, misses, 3 * misses->count + 1, sizeof(peg_miss)))
    return matcher->status;
  *failure = (peg_failure){.status = PEG_MISMATCH, .position = q->farthest, .rule = q->rule};
  if (q->commit) {
    failure->label = q->commit->commit.name;
    failure->message = q->commit->commit.message;
  }
  peg_find_hint(q, matcher, failure);
  list_expected(q, misses, failure);
  return PEG_OK;
}
