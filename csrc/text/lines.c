// Lines and columns of offsets, with an index for texts that are asked about often.
#include <string.h>

#include "text/utf8.h"

enum { STRIDE = 256 }; // bytes between the index's marks

struct peg_lines {
  peg_string text;
  peg_encoding encoding;
  uint32_t mark_count;
  peg_location last;    // the previous answer, which the next question usually follows closely
  peg_location marks[]; // the first character at or after each multiple of STRIDE
};

static const peg_location beginning = {0, 1, 1};

// Whether eight bytes are all ASCII above CR, and so are one column each.
static bool is_plain_word(const char *bytes) {
  const uint64_t ones = 0x0101010101010101U;
  uint64_t word;
  memcpy(&word, bytes, sizeof word);
  return ((word | (word - ones * ('\r' + 1))) & ones * 0x80) == 0;
}

static peg_location pass_character(peg_string text, peg_encoding encoding, peg_location at) {
  const char *here = text.bytes + at.offset;
  size_t left = text.length - at.offset;
  bool is_last = here[0] == '\n' || (here[0] == '\r' && (left == 1 || here[1] != '\n'));
  if (is_last) return (peg_location){at.offset + 1, at.line + 1, 1};
  return (peg_location){at.offset + peg_char_at(encoding, here, left).length, at.line,
                        at.column + 1};
}

// The byte after it must be readable.
static uint8_t ends_line(const char *byte) {
  return (byte[0] == '\n') | ((byte[0] == '\r') & (byte[1] != '\n'));
}

// Moves on to the start of a line near `offset`, if one ends on the way. The inner loop has a fixed
// length, so that compilers make vector code of it.
static inline peg_location pass_lines(peg_string text, peg_location at, uint32_t offset,
                                      uint32_t block) {
  uint32_t last = at.offset;
  for (uint32_t from = at.offset;
       from < offset && offset - from >= block && text.length - from > block; from += block) {
    uint8_t ends = 0;
    for (size_t i = 0; i < block; i++) ends = (uint8_t)(ends + ends_line(text.bytes + from + i));
    at.line += ends;
    if (ends > 0) last = from + block;
  }
  if (last == at.offset) return at;
  while (!ends_line(text.bytes + last - 1)) last--;
  return (peg_location){last, at.line, 1};
}

// Moves on to the first character at or after `offset`.
static peg_location advance(peg_string text, peg_encoding encoding, peg_location at,
                            uint32_t offset) {
  enum { LARGE_BLOCK = 240, SMALL_BLOCK = 32 }; // a count of line ends must fit in a byte
  at = pass_lines(text, pass_lines(text, at, offset, LARGE_BLOCK), offset, SMALL_BLOCK);
  while (at.offset < offset) {
    if (offset - at.offset >= 8 && is_plain_word(text.bytes + at.offset)) {
      at.offset += 8;
      at.column += 8;
    } else {
      at = pass_character(text, encoding, at);
    }
  }
  return at;
}

peg_location peg_locate(peg_string text, peg_encoding encoding, uint32_t offset) {
  return advance(text, encoding, beginning, offset);
}

size_t peg_lines_size(size_t text_length) {
  return sizeof(peg_lines) + (text_length / STRIDE + 1) * sizeof(peg_location);
}

void peg_lines_init(peg_lines *lines, peg_string text, peg_encoding encoding) {
  lines->text = text;
  lines->encoding = encoding;
  lines->mark_count = 1;
  lines->last = lines->marks[0] = beginning;
}

peg_location peg_lines_locate(peg_lines *lines, uint32_t offset) {
  uint32_t mark = offset / STRIDE;
  for (uint32_t i = lines->mark_count; i <= mark; i = ++lines->mark_count)
    lines->marks[i] = advance(lines->text, lines->encoding, lines->marks[i - 1], i * STRIDE);
  peg_location from = lines->marks[mark];
  if (lines->last.offset > from.offset && lines->last.offset <= offset) from = lines->last;
  lines->last = advance(lines->text, lines->encoding, from, offset);
  return lines->last;
}
