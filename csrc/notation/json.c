// Reads JSON text.
#include "notation/json.h"

#include <errno.h>
#include <stdlib.h>

#include "text/utf8.h"

enum { END = -1 };

typedef struct {
  peg_arena *arena;
  peg_string text;
  uint32_t source, at;
  PEG_LIST(peg_value) open; // the arrays and objects that have begun, with their counts so far
  PEG_LIST(peg_value) keys, items; // their members so far
} reader;

static int peek(const reader *r) {
  return r->at < r->text.length ? (unsigned char)r->text.bytes[r->at] : END;
}

static bool accept(reader *r, int byte) {
  if (peek(r) != byte) return false;
  r->at++;
  return true;
}

static bool accept_word(reader *r, peg_string word) {
  if (r->text.length - r->at < word.length) return false;
  if (memcmp(r->text.bytes + r->at, word.bytes, word.length) != 0) return false;
  r->at += (uint32_t)word.length;
  return true;
}

static void skip_blanks(reader *r) {
  while (peek(r) == ' ' || peek(r) == '\t' || peek(r) == '\n' || peek(r) == '\r') r->at++;
}

static noreturn void fail_at(const reader *r, uint32_t offset, const char *message) {
  peg_raise(r->arena->trap, PEG_BAD_GRAMMAR, (peg_place){r->source, offset}, "%s", message);
}

static noreturn void fail_expecting(const reader *r, const char *what) {
  peg_place here = {r->source, r->at};
  peg_trap *trap = r->arena->trap;
  if (peek(r) == END) {
    peg_raise(trap, PEG_BAD_GRAMMAR, here, "expected %s, found the end of the grammar", what);
  }
  peg_character_name found = peg_name_character(r->text, PEG_UTF8, r->at);
  if (peek(r) == '#' || peek(r) == '/') found.remark = "JSON has no comments";
  if (peek(r) == '\'') found.remark = "JSON's strings take double quotes";
  const char *note = found.remark ? peg_arena_format(r->arena, " (%s)", found.remark).bytes : "";
  peg_raise(trap, PEG_BAD_GRAMMAR, here, "expected %s, found %s%s", what, found.quoted, note);
}

// ---- Numbers -----------------------------------------------------------------------------------

static bool at_digit(const reader *r) {
  return peek(r) >= '0' && peek(r) <= '9';
}

static peg_string read_digits(reader *r) {
  uint32_t start = r->at;
  if (!at_digit(r)) fail_expecting(r, "a digit");
  while (at_digit(r)) r->at++;
  return (peg_string){r->text.bytes + start, r->at - start};
}

// It stops growing once no number of digits could make up for it.
static long read_exponent(reader *r) {
  bool negative = !accept(r, '+') && accept(r, '-');
  peg_string digits = read_digits(r);
  long exponent = 0;
  for (size_t i = 0; i < digits.length && exponent < 2 * (long)PEG_MAX_SOURCE; i++) {
    exponent = exponent * 10 + (digits.bytes[i] - '0');
  }
  return negative ? -exponent : exponent;
}

static void read_number(reader *r, peg_value *value) {
  const char *sign = accept(r, '-') ? "-" : "";
  peg_string whole = read_digits(r), fraction = PEG_STRING("");
  if (whole.length > 1 && whole.bytes[0] == '0') {
    fail_at(r, value->offset, "a number in JSON has no leading zeros");
  }
  if (accept(r, '.')) fraction = read_digits(r);
  bool scaled = accept(r, 'e') || accept(r, 'E');
  long exponent = (scaled ? read_exponent(r) : 0) - (long)fraction.length;
  // Written without a decimal point, it reads the same in every locale.
  peg_string plain = peg_arena_format(r->arena, "%s%.*s%.*se%ld", sign, (int)whole.length,
                                      whole.bytes, (int)fraction.length, fraction.bytes, exponent);
  errno = 0;
  value->kind = PEG_VALUE_INTEGER;
  value->integer = strtoll(plain.bytes, NULL, 10);
  if (errno == 0 && !scaled && fraction.length == 0) return;
  value->kind = PEG_VALUE_FLOAT;
  value->number = strtod(plain.bytes, NULL);
}

// ---- Strings -----------------------------------------------------------------------------------

static uint32_t read_code_unit(reader *r) {
  uint32_t unit = 0;
  for (int i = 0; i < 4; i++, r->at++) {
    int letter = peek(r) | ('a' - 'A');
    if (at_digit(r))
      unit = unit * 16 + (uint32_t)(peek(r) - '0');
    else if (letter >= 'a' && letter <= 'f')
      unit = unit * 16 + (uint32_t)(letter - 'a' + 10);
    else
      fail_expecting(r, "a hexadecimal digit");
  }
  return unit;
}

// What follows a backslash.
static uint32_t read_escape(reader *r) {
  static const char letters[] = "\"\\/bfnrt", meanings[] = "\"\\/\b\f\n\r\t";
  uint32_t start = r->at - 1;
  for (size_t i = 0; i < sizeof letters - 1; i++) {
    if (accept(r, letters[i])) return (uint32_t)meanings[i];
  }
  if (!accept(r, 'u')) fail_expecting(r, "one of \" \\ / b f n r t u after a backslash");
  uint32_t code = read_code_unit(r);
  if (peg_is_scalar(code)) return code;
  uint32_t low = code < 0xDC00 && accept_word(r, PEG_STRING("\\u")) ? read_code_unit(r) : 0;
  if (low < 0xDC00 || low > 0xDFFF) fail_at(r, start, "this is half of a surrogate pair");
  return 0x10000 + ((code - 0xD800) << 10) + (low - 0xDC00);
}

// Passes over the rest of a string, and writes what it stands for to `out` unless that is NULL.
static size_t decode_string(reader *r, char *out) {
  uint32_t opening = r->at - 1;
  size_t length = 0;
  while (!accept(r, '"')) {
    int byte = peek(r);
    if (byte == END || byte == '\n' || byte == '\r')
      fail_at(r, opening, "this string is never closed");
    if (byte < ' ') fail_at(r, r->at, "a control character in a string must be escaped");
    r->at++;
    char bytes[4] = {(char)byte};
    size_t count = byte == '\\' ? peg_utf8_encode(read_escape(r), bytes) : 1;
    if (out) memcpy(out + length, bytes, count);
    length += count;
  }
  return length;
}

static peg_string read_string(reader *r) {
  uint32_t start = r->at;
  size_t length = decode_string(r, NULL);
  if (length == r->at - 1 - start) return (peg_string){r->text.bytes + start, length};
  char *bytes = PEG_NEW(r->arena, char, length);
  r->at = start;
  return (peg_string){bytes, decode_string(r, bytes)};
}

// ---- Values ------------------------------------------------------------------------------------

// A value that is no array or object, or the opening bracket of one; and the blanks around that.
static peg_value read_start(reader *r) {
  skip_blanks(r);
  peg_value value = {.kind = PEG_VALUE_NULL, .offset = r->at};
  if (peek(r) == '{' || peek(r) == '[') {
    value.kind = r->text.bytes[r->at++] == '{' ? PEG_VALUE_OBJECT : PEG_VALUE_ARRAY;
    value.items = value.keys = NULL;
    value.count = 0;
  } else if (accept(r, '"')) {
    value.kind = PEG_VALUE_STRING;
    value.string = read_string(r);
  } else if (peek(r) == '-' || at_digit(r)) {
    read_number(r, &value);
  } else if (!accept_word(r, PEG_STRING("null"))) {
    value.kind = PEG_VALUE_BOOLEAN;
    value.boolean = accept_word(r, PEG_STRING("true"));
    if (!value.boolean && !accept_word(r, PEG_STRING("false"))) fail_expecting(r, "a JSON value");
  }
  skip_blanks(r);
  return value;
}

static void read_key(reader *r) {
  if (peek(r) != '"') fail_expecting(r, "a member's name in double quotes");
  peg_value key = read_start(r);
  PEG_PUSH(r->arena, r->keys, key);
  if (!accept(r, ':')) fail_expecting(r, "\":\"");
}

// Whether another member follows the one that has been read.
static bool read_separator(reader *r, int closing) {
  if (accept(r, closing)) return false;
  uint32_t comma = r->at;
  if (!accept(r, ',')) fail_expecting(r, closing == '}' ? "\",\" or \"}\"" : "\",\" or \"]\"");
  skip_blanks(r);
  if (peek(r) == closing) fail_at(r, comma, "JSON allows no comma after the last member");
  return true;
}

static int closing_of(const peg_value *value) {
  return value->kind == PEG_VALUE_OBJECT ? '}' : ']';
}

static peg_value close_innermost(reader *r) {
  peg_value value = r->open.items[--r->open.count];
  skip_blanks(r);
  if (value.count == 0) return value;
  r->items.count -= (uint32_t)value.count;
  value.items =
      peg_arena_copy(r->arena, r->items.items + r->items.count, value.count, sizeof value);
  if (value.kind != PEG_VALUE_OBJECT) return value;
  r->keys.count -= (uint32_t)value.count;
  value.keys = peg_arena_copy(r->arena, r->keys.items + r->keys.count, value.count, sizeof value);
  return value;
}

static peg_value read_value(reader *r) {
  for (;;) {
    if (r->open.count > 0 && r->open.items[r->open.count - 1].kind == PEG_VALUE_OBJECT) read_key(r);
    peg_value value = read_start(r);
    if (value.kind == PEG_VALUE_ARRAY || value.kind == PEG_VALUE_OBJECT) {
      if (r->open.count == PEG_MAX_NESTING)
        fail_at(r, value.offset, "the JSON is nested too deeply");
      PEG_PUSH(r->arena, r->open, value);
      if (!accept(r, closing_of(&value))) continue;
      value = close_innermost(r);
    }
    for (; r->open.count > 0; value = close_innermost(r)) {
      peg_value *whole = &r->open.items[r->open.count - 1];
      PEG_PUSH(r->arena, r->items, value);
      whole->count++;
      if (read_separator(r, closing_of(whole))) break;
    }
    if (r->open.count == 0) return value;
  }
}

const peg_value *peg_json_read(peg_arena *arena, peg_string text, uint32_t source) {
  reader r = {arena, text, .source = source};
  accept_word(&r, PEG_STRING("\xEF\xBB\xBF")); // a byte order mark
  peg_value value = read_value(&r);
  if (peek(&r) != END) fail_expecting(&r, "the end of the grammar");
  return peg_arena_copy(arena, &value, 1, sizeof value);
}
