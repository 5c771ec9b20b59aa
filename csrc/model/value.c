// Comparing and showing the values that terminals stand for.
#include <inttypes.h>
#include <stdio.h>

#include "base/arena.h"
#include "text/utf8.h"

#define ORDER(a, b) (((a) > (b)) - ((a) < (b)))

// Values of different ranks are never equal.
static peg_value_kind rank(const peg_value *value) {
  if (value->kind == PEG_VALUE_FLOAT) return PEG_VALUE_INTEGER;
  if (value->kind == PEG_VALUE_OBJECT && value->count == 0) return PEG_VALUE_ARRAY;
  return value->kind;
}

// Converting the integer would round it.
static int compare_mixed(int64_t integer, double number) {
  if (number >= 0x1p63) return -1;
  if (number < -0x1p63) return 1;
  int64_t whole = (int64_t)number;
  return integer != whole ? ORDER(integer, whole) : ORDER((double)whole, number);
}

static int compare_numbers(const peg_value *a, const peg_value *b) {
  if (a->kind == PEG_VALUE_FLOAT) {
    if (b->kind == PEG_VALUE_FLOAT) return ORDER(a->number, b->number);
    return -compare_mixed(b->integer, a->number);
  }
  if (b->kind == PEG_VALUE_FLOAT) return compare_mixed(a->integer, b->number);
  return ORDER(a->integer, b->integer);
}

static int compare_members(const peg_value *a, const peg_value *b) {
  int order = ORDER(a->count, b->count);
  for (size_t i = 0; order == 0 && i < a->count; i++) {
    if (a->kind == PEG_VALUE_OBJECT) order = peg_value_compare(&a->keys[i], &b->keys[i]);
    if (order == 0) order = peg_value_compare(&a->items[i], &b->items[i]);
  }
  return order;
}

int peg_value_compare(const peg_value *a, const peg_value *b) {
  if (rank(a) != rank(b)) return ORDER(rank(a), rank(b));
  switch (rank(a)) {
  case PEG_VALUE_NULL: return 0;
  case PEG_VALUE_BOOLEAN: return ORDER(a->boolean, b->boolean);
  case PEG_VALUE_INTEGER: return compare_numbers(a, b);
  case PEG_VALUE_STRING: return peg_string_compare(a->string, b->string);
  default: return compare_members(a, b);
  }
}

// Text that ends in "..." once a piece has not fitted.
typedef struct {
  char *bytes;
  size_t size, length;
  bool full;
} line;

static void put(line *out, peg_string piece) {
  if (out->full) return;
  out->full = out->length + piece.length + sizeof "..." > out->size;
  if (out->full) piece = PEG_STRING("...");
  memcpy(out->bytes + out->length, piece.bytes, piece.length);
  out->length += piece.length;
  out->bytes[out->length] = '\0';
}

static void put_text(line *out, const char *text) {
  put(out, (peg_string){text, strlen(text)});
}

static void put_character(line *out, const char *bytes, peg_char character) {
  static const char plain[] = "\"\\\n\r\t";
  static const char *const escaped[] = {"\\\"", "\\\\", "\\n", "\\r", "\\t"};
  const char *special = memchr(plain, bytes[0], sizeof plain - 1);
  uint32_t code = character.code;
  if (special) {
    put_text(out, escaped[special - plain]);
  } else if (code == PEG_ILL_FORMED || code < ' ' || (code >= 0x7F && code < 0xA0)) {
    char escape[sizeof "\\u00000000"];
    if (code == PEG_ILL_FORMED)
      (void)snprintf(escape, sizeof escape, "\\x%02X", (uint8_t)bytes[0]);
    else
      (void)snprintf(escape, sizeof escape, "\\u%04" PRIX32, code);
    put_text(out, escape);
  } else {
    put(out, (peg_string){bytes, character.length});
  }
}

static void put_string(line *out, peg_string text) {
  put_text(out, "\"");
  for (size_t at = 0; at < text.length && !out->full;) {
    peg_char character = peg_utf8_decode(text.bytes + at, text.length - at);
    put_character(out, text.bytes + at, character);
    at += character.length;
  }
  put_text(out, "\"");
}

static void put_number(line *out, const peg_value *value) {
  char digits[PEG_NUMBER_SIZE];
  if (value->kind == PEG_VALUE_FLOAT)
    peg_number_show(value->number, 14, digits);
  else
    (void)snprintf(digits, sizeof digits, "%" PRId64, value->integer);
  put_text(out, digits);
}

static void put_value(line *out, const peg_value *value);

static void put_members(line *out, const peg_value *value) {
  bool object = value->kind == PEG_VALUE_OBJECT;
  put_text(out, object ? "{" : "[");
  for (size_t i = 0; i < value->count && !out->full; i++) {
    if (i > 0) put_text(out, ", ");
    if (object) {
      put_value(out, &value->keys[i]);
      put_text(out, ": ");
    }
    put_value(out, &value->items[i]);
  }
  put_text(out, object ? "}" : "]");
}

static void put_value(line *out, const peg_value *value) {
  switch (rank(value)) {
  case PEG_VALUE_NULL: put_text(out, "null"); break;
  case PEG_VALUE_BOOLEAN: put_text(out, value->boolean ? "true" : "false"); break;
  case PEG_VALUE_INTEGER: put_number(out, value); break;
  case PEG_VALUE_STRING: put_string(out, value->string); break;
  default: put_members(out, value);
  }
}

peg_string peg_value_show(const peg_value *value, char buffer[PEG_SHOWN_SIZE]) {
  buffer[0] = '\0';
  line out = {buffer, PEG_SHOWN_SIZE, 0, false};
  put_value(&out, value);
  return (peg_string){buffer, out.length};
}

static bool is_name(const peg_value *key) {
  if (key->kind != PEG_VALUE_STRING) return false;
  for (size_t i = 0; i < key->string.length; i++) {
    char c = key->string.bytes[i];
    bool letter = (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_';
    if (!letter && (i == 0 || c < '0' || c > '9')) return false;
  }
  return key->string.length > 0 && key->string.length < PEG_SHOWN_SIZE;
}

// As Lua would index with it.
static void put_key(line *out, const peg_value *key) {
  if (is_name(key)) {
    if (out->length > 0) put_text(out, ".");
    put(out, key->string);
    return;
  }
  char shown[PEG_SHOWN_SIZE];
  put_text(out, "[");
  put(out, peg_value_show(key, shown));
  put_text(out, "]");
}

void peg_value_blame(peg_error *error, const peg_value *const *keys, size_t count,
                     const char *fault) {
  char path[sizeof error->message / 2] = "";
  line out = {path, sizeof path, 0, false};
  for (size_t i = 0; i < count; i++) put_key(&out, keys[i]);
  *error = (peg_error){.status = PEG_BAD_GRAMMAR, .place = PEG_NOWHERE};
  out = (line){error->message, sizeof error->message, 0, false};
  put_text(&out, path);
  if (count > 0) put_text(&out, ": ");
  while (*fault != '\0') {
    size_t length = peg_utf8_decode(fault, strlen(fault)).length;
    put(&out, (peg_string){fault, length});
    fault += length;
  }
}
