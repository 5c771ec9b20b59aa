// Characters and lines of a text, in a form that is safe and clear on a terminal.
#include <stdio.h>
#include <string.h>
#include <utf8proc.h>

#include "text/utf8.h"

enum {
  TAB_WIDTH = 4,
  EXCERPT_WIDTH = 80,  // columns in all
  WIDTH_BEFORE = 56,   // of which the text before the caret may take these
  BYTES_PER_SIDE = 300 // bounds a run of characters that have no width
};

static const char ellipsis[] = "...";

_Static_assert(sizeof(((peg_excerpt *)0)->text) > 2 * (BYTES_PER_SIDE + sizeof ellipsis),
               "an excerpt has room for both sides of the caret");

// A character as it is printed.
typedef struct {
  char text[sizeof "\\u{10FFFF}"];
  uint32_t width;
} glyph;

static peg_char character_at(peg_string text, peg_encoding encoding, size_t offset) {
  return peg_char_at(encoding, text.bytes + offset, text.length - offset);
}

// Whether a terminal would show nothing for it, or would act on it.
static bool is_invisible(uint32_t code) {
  switch (utf8proc_category((utf8proc_int32_t)code)) {
  case UTF8PROC_CATEGORY_CC:
  case UTF8PROC_CATEGORY_CF:
  case UTF8PROC_CATEGORY_ZL:
  case UTF8PROC_CATEGORY_ZP: return true;
  default: return false;
  }
}

// Terminals follow wcwidth. Unlike utf8proc, it gives a column to a spacing mark, and none to the
// vowel or the final consonant of a decomposed Hangul syllable.
static uint32_t columns_of(uint32_t code) {
  if ((code >= 0x1160 && code <= 0x11FF) || (code >= 0xD7B0 && code <= 0xD7FF)) return 0;
  if (utf8proc_category((utf8proc_int32_t)code) == UTF8PROC_CATEGORY_MC) return 1;
  return (uint32_t)utf8proc_charwidth((utf8proc_int32_t)code);
}

size_t peg_display_fit(peg_string text, size_t *columns) {
  size_t at = 0, used = 0;
  for (peg_char c; at < text.length; at += c.length) {
    c = character_at(text, PEG_UTF8, at);
    uint32_t width = c.length == 1 ? 1 : columns_of(c.code);
    if (width > *columns - used) break;
    used += width;
  }
  *columns = used;
  return at;
}

static glyph glyph_at(peg_string text, peg_encoding encoding, size_t offset) {
  peg_char c = character_at(text, encoding, offset);
  unsigned byte = (unsigned char)text.bytes[offset];
  glyph shown = {{0}, 0};
  if (c.code == '\t' || c.code == '\n' || c.code == '\r') {
    snprintf(shown.text, sizeof shown.text, "\\%c", byte == '\t' ? 't' : byte == '\n' ? 'n' : 'r');
  } else if (c.length == 1 && (byte < ' ' || byte > '~')) {
    snprintf(shown.text, sizeof shown.text, "\\x%02X", byte);
  } else if (is_invisible(c.code)) {
    snprintf(shown.text, sizeof shown.text, "\\u{%04X}", (unsigned)c.code & 0x1FFFFFU);
  } else {
    memcpy(shown.text, text.bytes + offset, c.length);
    shown.width = columns_of(c.code);
    return shown;
  }
  shown.width = (uint32_t)strlen(shown.text);
  return shown;
}

// ---- Excerpts ----------------------------------------------------------------------------------

// In an excerpt a tab is blanks, so that the caret lines up wherever the terminal's stops are.
static glyph excerpt_glyph(peg_string text, peg_encoding encoding, size_t offset) {
  if (text.bytes[offset] != '\t') return glyph_at(text, encoding, offset);
  glyph blanks = {{0}, TAB_WIDTH};
  memset(blanks.text, ' ', TAB_WIDTH);
  return blanks;
}

static bool is_line_break(char byte) {
  return byte == '\n' || byte == '\r';
}

static bool starts_line(peg_string text, size_t offset) {
  if (offset == 0) return true;
  bool inside_crlf =
      text.bytes[offset - 1] == '\r' && offset < text.length && text.bytes[offset] == '\n';
  return is_line_break(text.bytes[offset - 1]) && !inside_crlf;
}

static bool ends_line(peg_string text, size_t offset) {
  return offset == text.length || is_line_break(text.bytes[offset]);
}

static size_t previous_character(peg_string text, peg_encoding encoding, size_t offset) {
  for (uint32_t length = 2; length <= 4 && length <= offset; length++)
    if (character_at(text, encoding, offset - length).length == length) return offset - length;
  return offset - 1;
}

static uint32_t character_start(peg_string text, peg_encoding encoding, uint32_t offset) {
  for (uint32_t back = 1; back < 4 && back <= offset; back++)
    if (character_at(text, encoding, offset - back).length > back) return offset - back;
  return offset;
}

// What is left of the room on one side of the caret.
typedef struct {
  size_t columns, bytes;
} room;

static bool take_room(room *left, const glyph *shown) {
  size_t bytes = strlen(shown->text);
  if (shown->width > left->columns || bytes > left->bytes) return false;
  left->columns -= shown->width;
  left->bytes -= bytes;
  return true;
}

static size_t excerpt_start(peg_string text, peg_encoding encoding, size_t offset, room left) {
  while (!starts_line(text, offset)) {
    size_t previous = previous_character(text, encoding, offset);
    glyph shown = excerpt_glyph(text, encoding, previous);
    if (!take_room(&left, &shown)) break;
    offset = previous;
  }
  return offset;
}

static size_t excerpt_end(peg_string text, peg_encoding encoding, size_t offset, room left) {
  while (!ends_line(text, offset)) {
    glyph shown = excerpt_glyph(text, encoding, offset);
    if (!take_room(&left, &shown)) break;
    offset += character_at(text, encoding, offset).length;
  }
  return offset;
}

// Returns the columns that it added.
static uint32_t append(peg_excerpt *excerpt, const char *text, uint32_t width) {
  size_t length = strlen(excerpt->text);
  snprintf(excerpt->text + length, sizeof excerpt->text - length, "%s", text);
  return width;
}

static uint32_t append_span(peg_excerpt *excerpt, peg_string text, peg_encoding encoding,
                            size_t from, size_t to) {
  uint32_t width = 0;
  for (; from < to; from += character_at(text, encoding, from).length) {
    glyph shown = excerpt_glyph(text, encoding, from);
    width += append(excerpt, shown.text, shown.width);
  }
  return width;
}

void peg_excerpt_at(peg_string text, peg_encoding encoding, uint32_t offset, peg_excerpt *excerpt) {
  offset = character_start(text, encoding, offset);
  // A line that fits is shown whole, however far along it the caret is.
  size_t start = excerpt_start(text, encoding, offset, (room){EXCERPT_WIDTH - 4, BYTES_PER_SIDE});
  if (!starts_line(text, start))
    start = excerpt_start(text, encoding, offset, (room){WIDTH_BEFORE, BYTES_PER_SIDE});
  excerpt->text[0] = '\0';
  excerpt->caret = starts_line(text, start) ? 0 : append(excerpt, ellipsis, sizeof ellipsis - 1);
  excerpt->caret += append_span(excerpt, text, encoding, start, offset);
  room after = {EXCERPT_WIDTH + 6 - excerpt->caret, BYTES_PER_SIDE};
  size_t end = excerpt_end(text, encoding, offset, after);
  append_span(excerpt, text, encoding, offset, end);
  if (!ends_line(text, end)) append(excerpt, ellipsis, 0);
}

// ---- Single characters -------------------------------------------------------------------------

static const char *remark_on(uint32_t code) {
  switch (code) {
  case 0: return "a zero byte, as in binary data or UTF-16";
  case '\r': return "a carriage return, CR, as in Windows line endings";
  case 0xFEFF: return "a byte order mark, BOM";
  case 0x00A0:
  case 0x2007:
  case 0x202F: return "a no-break space";
  case 0x200B: return "a zero-width space";
  case 0x2013:
  case 0x2014:
  case 0x2212: return "a typographic dash";
  default: return code >= 0x2018 && code <= 0x201F ? "a typographic quote" : NULL;
  }
}

peg_character_name peg_name_character(peg_string text, peg_encoding encoding, uint32_t offset) {
  peg_char c = character_at(text, encoding, offset);
  // The bytes of a quote or a BOM deserve the remark in either encoding.
  peg_character_name name = {{0}, c.length, remark_on(character_at(text, PEG_UTF8, offset).code)};
  const char *escape = c.code == '"' || c.code == '\\' ? "\\" : "";
  glyph shown = glyph_at(text, encoding, offset);
  snprintf(name.quoted, sizeof name.quoted, "\"%s%s\"", escape, shown.text);
  return name;
}
