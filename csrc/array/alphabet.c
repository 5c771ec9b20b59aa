// Sorts elements into classes, and turns classes into codes.
#include "array/alphabet.h"

#include <stdlib.h>

#include "base/map.h"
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

uint32_t peg_alphabet_classify(const peg_alphabet *alphabet, const peg_value *element) {
  const peg_arrays *arrays = (const peg_arrays *)alphabet;
  if (!element) return arrays->class_count - 1;
  uint32_t low = 0, high = arrays->landmarks.count;
  while (low < high) {
    uint32_t middle = low + (high - low) / 2;
    int order = peg_value_compare(element, &arrays->landmarks.items[middle]);
    if (order == 0) return 2 * middle + 1;
    if (order < 0)
      high = middle;
    else
      low = middle + 1;
  }
  return 2 * low;
}

static peg_value value_of(uint32_t code) {
  return (peg_value){PEG_VALUE_INTEGER, PEG_NONE, .integer = code};
}

static uint32_t class_of_code_point(const peg_arrays *arrays, uint32_t code) {
  peg_value value = value_of(code);
  return peg_alphabet_classify(&arrays->alphabet, &value);
}

// A complemented set matches every element but those that it leaves out, numbers or not.
static bool is_complemented(peg_charset set) {
  return peg_charset_has(set, PEG_ILL_FORMED);
}

// The characters that a set was written with.
static peg_charset named_in(peg_arrays *arrays, peg_charset set) {
  return is_complemented(set) ? peg_charset_complement(&arrays->arena, set) : set;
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

static peg_charset codes_between(peg_arrays *arrays, uint32_t first_class, uint32_t last_class) {
  peg_range codes = codes_of_classes(arrays, first_class, last_class);
  return peg_charset_range(&arrays->arena, codes.first, codes.last);
}

static peg_charset codes_of_set(peg_arrays *arrays, peg_charset set) {
  peg_charset named = named_in(arrays, set);
  peg_range *ranges = PEG_NEW(&arrays->arena, peg_range, named.count);
  for (uint32_t i = 0; i < named.count; i++) {
    ranges[i] = codes_of_classes(arrays, class_of_code_point(arrays, named.ranges[i].first),
                                 class_of_code_point(arrays, named.ranges[i].last));
  }
  peg_charset codes = peg_charset_of(ranges, named.count);
  if (!is_complemented(set)) return codes;
  return peg_charset_subtract(&arrays->arena, codes_between(arrays, 0, arrays->class_count - 1),
                              codes);
}

peg_charset peg_alphabet_codes(peg_arrays *arrays, const peg_expr *terminal) {
  if (terminal->kind == PEG_EXPR_SET) return codes_of_set(arrays, terminal->set);
  const peg_value *first = terminal->value;
  const peg_value *last = terminal->kind == PEG_EXPR_INTERVAL ? first + 1 : first;
  return codes_between(arrays, peg_alphabet_classify(&arrays->alphabet, first),
                       peg_alphabet_classify(&arrays->alphabet, last));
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
  peg_map code_points; // that are landmarks already
} census;

static void note_code_point(census *c, uint32_t code) {
  peg_arrays *arrays = c->arrays;
  uint32_t *noted = peg_map_slot(&arrays->arena, &c->code_points, PEG_KEY(code));
  if (*noted == PEG_NONE) PEG_PUSH(&arrays->arena, arrays->landmarks, value_of(code));
  *noted = code;
}

static void note_set(census *c, peg_charset set) {
  peg_charset named = named_in(c->arrays, set);
  for (uint32_t i = 0; i < named.count; i++) {
    note_code_point(c, named.ranges[i].first);
    note_code_point(c, named.ranges[i].last);
  }
}

static void note_literal(census *c, peg_string text, peg_fold fold) {
  for (size_t at = 0; at < text.length;) {
    peg_char next = peg_char_at(c->encoding, text.bytes + at, text.length - at);
    note_set(c, peg_alphabet_cases(c->arrays, c->encoding, next.code, fold));
    at += next.length;
  }
}

static PEG_NOINLINE size_t count_values(const peg_value *value) {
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

static PEG_NOINLINE void note_one(census *c, const peg_expr *expr) {
  peg_arrays *arrays = c->arrays;
  switch (expr->kind) {
  case PEG_EXPR_LITERAL:
  case PEG_EXPR_PUSH_LITERAL:
    note_literal(c, expr->literal.text, expr->literal.fold);
    if (expr->literal.word) note_set(c, *expr->literal.word);
    break;
  case PEG_EXPR_SET: note_set(c, expr->set); break;
  case PEG_EXPR_VALUE: note_landmark(arrays, expr->value); break;
  case PEG_EXPR_INTERVAL:
    note_landmark(arrays, &expr->value[0]);
    note_landmark(arrays, &expr->value[1]);
    break;
  case PEG_EXPR_PEEK:
  case PEG_EXPR_PEEK_ALL:
  case PEG_EXPR_PEEK_SLICE:
  case PEG_EXPR_POP:
  case PEG_EXPR_POP_ALL: c->reads_stack = true; break;
  case PEG_EXPR_GUARD:
  case PEG_EXPR_EXTERNAL:
    peg_raise(&arrays->trap, PEG_BAD_GRAMMAR, expr->place,
              "a grammar with guards or externals needs a string, not an array");
  case PEG_EXPR_WORD_BOUNDARY:
    peg_raise(&arrays->trap, PEG_BAD_GRAMMAR, expr->place,
              "a grammar that looks for word boundaries needs a string, not an array");
  default: break;
  }
}

static void note_expr(census *c, const peg_expr *expr) {
  note_one(c, expr);
  for (uint32_t i = 0; i < expr->count; i++) note_expr(c, expr->parts[i]);
}

static int compare_landmarks(const void *a, const void *b) {
  return peg_value_compare(a, b);
}

// Sorts the landmarks, and keeps one of each.
static void sort_landmarks(peg_arrays *arrays) {
  peg_value *items = arrays->landmarks.items;
  uint32_t count = arrays->landmarks.count, kept = 0;
  if (count > 1) qsort(items, count, sizeof *items, compare_landmarks);
  for (uint32_t i = 0; i < count; i++) {
    if (kept == 0 || peg_value_compare(&items[kept - 1], &items[i]) != 0) items[kept++] = items[i];
  }
  arrays->landmarks.count = kept;
}

static void choose_codes(peg_arrays *arrays, bool reads_stack) {
  uint32_t classes = 2 * arrays->landmarks.count + 1;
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
  census c = {arrays, model->encoding, .reads_stack = false};
  arrays->alphabet.largest = 1;
  for (uint32_t i = 0; i < model->rule_count; i++) note_expr(&c, model->rules[i].body);
  sort_landmarks(arrays);
  choose_codes(arrays, c.reads_stack);
}
