// Sorts elements into classes, and turns classes into codes.
#include "array/alphabet.h"

#include <stdlib.h>

#include "text/unicode.h"
#include "text/utf8.h"

// Codes are bytes if that is enough, and otherwise the characters that take four bytes of UTF-8.
enum { NARROW_CODES = 256, FIRST_WIDE_CODE = 0x10000, WIDE_CODES = 0x100000 };

// ---- Classifying -------------------------------------------------------------------------------

uint32_t peg_first_element(peg_string text, peg_encoding encoding, size_t *length) {
  peg_char first = peg_char_at(encoding, text.bytes, text.length);
  *length = first.length;
  return first.code;
}

// The code point that a value equals, or PEG_NONE.
static uint32_t code_point(const peg_value *value) {
  if (value->kind == PEG_VALUE_INTEGER) {
    bool within = value->integer >= 0 && value->integer <= PEG_MAX_SCALAR;
    return within ? (uint32_t)value->integer : PEG_NONE;
  }
  if (value->kind != PEG_VALUE_FLOAT) return PEG_NONE;
  if (value->number < 0 || value->number > PEG_MAX_SCALAR) return PEG_NONE;
  uint32_t code = (uint32_t)value->number;
  return code == value->number ? code : PEG_NONE;
}

static uint32_t class_of_code_point(const peg_arrays *arrays, uint32_t code) {
  uint32_t run = 0;
  for (uint32_t left = arrays->cuts.count; left > 1; left -= left / 2) {
    if (arrays->cuts.items[run + left / 2] <= code) run += left / 2;
  }
  return run;
}

static uint32_t class_among_landmarks(const peg_arrays *arrays, const peg_value *value) {
  uint32_t low = 0, high = arrays->landmarks.count;
  while (low < high) {
    uint32_t middle = low + (high - low) / 2;
    int order = peg_value_compare(value, &arrays->landmarks.items[middle]);
    if (order == 0) return arrays->cuts.count + 2 * middle + 1;
    if (order < 0)
      high = middle;
    else
      low = middle + 1;
  }
  return arrays->cuts.count + 2 * low;
}

uint32_t peg_alphabet_classify(const peg_alphabet *alphabet, const peg_value *element) {
  const peg_arrays *arrays = (const peg_arrays *)alphabet;
  if (!element) return arrays->class_count - 1;
  uint32_t code = code_point(element);
  if (code != PEG_NONE) return class_of_code_point(arrays, code);
  return class_among_landmarks(arrays, element);
}

// ---- Codes -------------------------------------------------------------------------------------

static peg_range codes_of_classes(const peg_arrays *arrays, uint32_t first, uint32_t last) {
  uint32_t variants = arrays->alphabet.variants;
  return (peg_range){arrays->first_code + first * variants,
                     arrays->first_code + (last + 1) * variants - 1};
}

void peg_alphabet_encode(const peg_alphabet *alphabet, uint32_t class, uint32_t variant,
                         char *out) {
  uint32_t code = codes_of_classes((const peg_arrays *)alphabet, class, class).first + variant;
  if (alphabet->width == 1)
    *out = (char)code;
  else
    peg_utf8_encode(code, out);
}

peg_charset peg_alphabet_codes(peg_arrays *arrays, const peg_expr *terminal) {
  peg_range *ranges = PEG_NEW(&arrays->arena, peg_range, terminal->set.count + 1);
  uint32_t count = 0;
  for (uint32_t i = 0; i < terminal->set.count; i++) {
    peg_range range = terminal->set.ranges[i];
    // A complemented set holds whatever is not a character.
    uint32_t first = arrays->cuts.count, last = arrays->class_count - 1;
    if (range.first < PEG_ILL_FORMED) first = class_of_code_point(arrays, range.first);
    if (range.last < PEG_ILL_FORMED) last = class_of_code_point(arrays, range.last);
    ranges[count++] = codes_of_classes(arrays, first, last);
  }
  if (terminal->kind == PEG_EXPR_INTERVAL) {
    ranges[count++] = codes_of_classes(arrays, class_among_landmarks(arrays, &terminal->value[0]),
                                       class_among_landmarks(arrays, &terminal->value[1]));
  } else if (terminal->kind == PEG_EXPR_VALUE) {
    uint32_t class = peg_alphabet_classify(&arrays->alphabet, terminal->value);
    ranges[count++] = codes_of_classes(arrays, class, class);
  }
  return peg_charset_of(ranges, count);
}

peg_string peg_alphabet_spell(peg_arrays *arrays, peg_encoding encoding, peg_string literal) {
  char *codes = peg_arena_alloc(&arrays->arena, literal.length + 1, arrays->alphabet.width);
  size_t length = 0;
  for (size_t at = 0; at < literal.length; length += arrays->alphabet.width) {
    peg_char next = peg_char_at(encoding, literal.bytes + at, literal.length - at);
    uint32_t class = class_of_code_point(arrays, next.code);
    peg_alphabet_encode(&arrays->alphabet, class, 0, codes + length);
    at += next.length;
  }
  return (peg_string){codes, length};
}

peg_charset peg_alphabet_cases(peg_arrays *arrays, peg_encoding encoding, uint32_t code,
                               peg_fold fold) {
  peg_charset set = peg_charset_range(&arrays->arena, code, code);
  if (fold == PEG_FOLD_NONE) return set;
  return peg_unicode_fold(&arrays->arena, set, encoding == PEG_BYTES ? PEG_FOLD_ASCII : fold);
}

// ---- Partitioning ------------------------------------------------------------------------------

typedef struct {
  peg_arrays *arrays;
  peg_encoding encoding;
  bool reads_stack;
} census;

static void note_set(peg_arrays *arrays, peg_charset set) {
  for (uint32_t i = 0; i < set.count; i++) {
    peg_range range = set.ranges[i];
    if (range.first <= PEG_MAX_SCALAR) PEG_PUSH(&arrays->arena, arrays->cuts, range.first);
    if (range.last < PEG_MAX_SCALAR) PEG_PUSH(&arrays->arena, arrays->cuts, range.last + 1);
  }
}

static void note_literal(const census *c, peg_string text, peg_fold fold) {
  size_t length = 0;
  for (size_t at = 0; at < text.length; length++) {
    peg_char next = peg_char_at(c->encoding, text.bytes + at, text.length - at);
    note_set(c->arrays, peg_alphabet_cases(c->arrays, c->encoding, next.code, fold));
    at += next.length;
  }
  if (length > c->arrays->longest_literal) c->arrays->longest_literal = length;
}

static size_t count_values(const peg_value *value) {
  size_t count = 1;
  if (value->kind != PEG_VALUE_ARRAY && value->kind != PEG_VALUE_OBJECT) return count;
  for (size_t i = 0; i < value->count; i++) count += count_values(&value->items[i]);
  return value->kind == PEG_VALUE_OBJECT ? count + value->count : count;
}

static void note_landmark(peg_arrays *arrays, const peg_value *value) {
  PEG_PUSH(&arrays->arena, arrays->landmarks, *value);
  size_t count = count_values(value);
  if (count > arrays->alphabet.largest) arrays->alphabet.largest = count;
}

static void note_expr(census *c, const peg_expr *expr) {
  peg_arrays *arrays = c->arrays;
  switch (expr->kind) {
  case PEG_EXPR_LITERAL:
  case PEG_EXPR_PUSH_LITERAL: note_literal(c, expr->literal.text, expr->literal.fold); break;
  case PEG_EXPR_SET: note_set(arrays, expr->set); break;
  case PEG_EXPR_VALUE:
    note_set(arrays, expr->set);
    if (code_point(expr->value) == PEG_NONE) note_landmark(arrays, expr->value);
    break;
  case PEG_EXPR_INTERVAL:
    note_set(arrays, expr->set);
    note_landmark(arrays, &expr->value[0]);
    note_landmark(arrays, &expr->value[1]);
    break;
  case PEG_EXPR_PEEK:
  case PEG_EXPR_PEEK_ALL:
  case PEG_EXPR_PEEK_SLICE:
  case PEG_EXPR_POP:
  case PEG_EXPR_POP_ALL: c->reads_stack = true; break;
  case PEG_EXPR_WORD_BOUNDARY:
    peg_raise(&arrays->trap, PEG_BAD_GRAMMAR, expr->place,
              "a grammar that looks for word boundaries needs a string, not an array");
  default: break;
  }
  for (uint32_t i = 0; i < expr->count; i++) note_expr(c, expr->parts[i]);
}

static int compare_cuts(const void *a, const void *b) {
  uint32_t x = *(const uint32_t *)a, y = *(const uint32_t *)b;
  return (x > y) - (x < y);
}

static int compare_landmarks(const void *a, const void *b) {
  return peg_value_compare(a, b);
}

// Sorts the items, keeps one of each, and returns how many that is.
static uint32_t sort_distinct(void *items, uint32_t count, size_t size,
                              int (*compare)(const void *, const void *)) {
  if (count == 0) return 0;
  qsort(items, count, size, compare);
  char *bytes = items;
  uint32_t kept = 1;
  for (uint32_t i = 1; i < count; i++) {
    if (compare(bytes + (kept - 1) * size, bytes + i * size) == 0) continue;
    memmove(bytes + kept++ * size, bytes + i * size, size);
  }
  return kept;
}

static void choose_codes(peg_arrays *arrays, bool reads_stack) {
  uint32_t classes = arrays->cuts.count + 2 * arrays->landmarks.count + 1;
  if (classes > (reads_stack ? WIDE_CODES / 2 : WIDE_CODES)) {
    peg_raise(&arrays->trap, PEG_BAD_GRAMMAR, PEG_NOWHERE,
              "the grammar has too many different terminals to match an array");
  }
  bool wide = reads_stack || classes > NARROW_CODES;
  arrays->class_count = classes;
  arrays->first_code = wide ? FIRST_WIDE_CODE : 0;
  arrays->alphabet.width = wide ? peg_utf8_length(FIRST_WIDE_CODE) : 1;
  arrays->alphabet.variants = reads_stack ? WIDE_CODES / classes : 1;
}

void peg_alphabet_partition(peg_arrays *arrays, const peg_model *model) {
  census c = {arrays, model->encoding, false};
  arrays->alphabet.largest = 1;
  PEG_PUSH(&arrays->arena, arrays->cuts, 0);
  for (uint32_t i = 0; i < model->rule_count; i++) note_expr(&c, model->rules[i].body);
  arrays->cuts.count =
      sort_distinct(arrays->cuts.items, arrays->cuts.count, sizeof(uint32_t), compare_cuts);
  arrays->landmarks.count = sort_distinct(arrays->landmarks.items, arrays->landmarks.count,
                                          sizeof(peg_value), compare_landmarks);
  choose_codes(arrays, c.reads_stack);
}
