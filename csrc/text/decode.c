// Turns files, as people save them, into UTF-8, or says why they cannot be.
#include <stdio.h>
#include <string.h>

#include "text/utf8.h"

typedef struct {
  const char *name;
  peg_string mark;
  uint32_t unit; // bytes
  bool big_endian;
} wide_encoding;

// UTF-32 comes first, since one of its marks starts with one of UTF-16's.
static const wide_encoding wide_encodings[] = {
    {"UTF-32LE", {"\xFF\xFE\0\0", 4}, 4, false},
    {"UTF-32BE", {"\0\0\xFE\xFF", 4}, 4, true},
    {"UTF-16LE", {"\xFF\xFE", 2}, 2, false},
    {"UTF-16BE", {"\xFE\xFF", 2}, 2, true},
};

enum {
  WIDE_COUNT = sizeof wide_encodings / sizeof wide_encodings[0],
  FIRST_WIDE_FORM = PEG_FORM_UTF8 + 1,
  SAMPLE_BYTES = 1024, // looked at to guess what a text is
  FEWEST_UNITS = 4,    // from which a guess is made
};

static const peg_string utf8_mark = {"\xEF\xBB\xBF", 3};

static bool starts_with(peg_string text, peg_string prefix) {
  return text.length >= prefix.length && memcmp(text.bytes, prefix.bytes, prefix.length) == 0;
}

static peg_string after(peg_string text, size_t count) {
  return (peg_string){text.bytes + count, text.length - count};
}

static size_t sample_length(peg_string text) {
  return text.length < SAMPLE_BYTES ? text.length : SAMPLE_BYTES;
}

static uint32_t read_unit(const wide_encoding *wide, const char *bytes) {
  uint32_t unit = 0;
  for (uint32_t i = 0; i < wide->unit; i++)
    unit = unit << 8 | (uint8_t)bytes[wide->big_endian ? i : wide->unit - 1 - i];
  return unit;
}

// ---- Guesses -----------------------------------------------------------------------------------

static const wide_encoding *marked_encoding(peg_string text) {
  for (size_t i = 0; i < WIDE_COUNT; i++)
    if (starts_with(text, wide_encodings[i].mark)) return &wide_encodings[i];
  return NULL;
}

// Whether, read that way, it has no zeros and is more than half ASCII.
static bool reads_as(const wide_encoding *wide, peg_string text) {
  size_t units = sample_length(text) / wide->unit;
  size_t ascii = 0;
  for (size_t i = 0; i < units; i++) {
    uint32_t unit = read_unit(wide, text.bytes + i * wide->unit);
    if (unit == 0 || unit > PEG_MAX_SCALAR) return false;
    ascii += unit < 0x80;
  }
  return text.length % wide->unit == 0 && units >= FEWEST_UNITS && ascii > units / 2;
}

static const wide_encoding *unmarked_encoding(peg_string text) {
  for (size_t i = 0; i < WIDE_COUNT; i++)
    if (reads_as(&wide_encodings[i], text)) return &wide_encodings[i];
  return NULL;
}

// Whether the text ends with the first bytes of a character, from `offset` on.
static bool is_cut_short(peg_string text, size_t offset) {
  char completed[4] = {'\x80', '\x80', '\x80', '\x80'};
  size_t left = text.length - offset;
  if (left < 2 || left >= sizeof completed) return false;
  memcpy(completed, text.bytes + offset, left);
  return peg_utf8_decode(completed, sizeof completed).length > left;
}

static bool is_surrogate(peg_string text, size_t offset) {
  const uint8_t *bytes = (const uint8_t *)text.bytes + offset;
  return text.length - offset >= 3 && bytes[0] == 0xED && (bytes[1] & 0xE0) == 0xA0 &&
         peg_utf8_continues(bytes[2]);
}

static const char *likely_cause(peg_string text, size_t offset) {
  const wide_encoding *wide = marked_encoding(text);
  if (!wide) wide = unmarked_encoding(text);
  if (wide) return wide->unit == 2 ? "it looks like UTF-16" : "it looks like UTF-32";
  if (starts_with(text, (peg_string){"\x1F\x8B", 2})) return "it looks compressed with gzip";
  if (memchr(text.bytes, 0, sample_length(text)))
    return "it looks like binary data, which needs encoding = \"bytes\"";
  if (is_cut_short(text, offset)) return "it is cut off in the middle of a character";
  if (is_surrogate(text, offset)) return "it holds a UTF-16 surrogate, as CESU-8 does";
  if (offset + 1 == text.length && (uint8_t)text.bytes[offset] >= 0xC2)
    return "it is cut off, or in a legacy code page such as Latin-1 or Windows-1252";
  return "it is probably in a legacy code page such as Latin-1 or Windows-1252";
}

void peg_describe_ill_formed(peg_string text, size_t offset, char *out, size_t size) {
  unsigned byte = offset < text.length ? (uint8_t)text.bytes[offset] : 0;
  snprintf(out, size, "the text is not valid UTF-8 (byte 0x%02X); %s", byte,
           likely_cause(text, offset));
}

// ---- Decoding ----------------------------------------------------------------------------------

// The length is 0 where the text ends before the character does.
static peg_char read_wide(const wide_encoding *wide, peg_string text) {
  if (text.length < wide->unit) return (peg_char){0, 0};
  uint32_t first = read_unit(wide, text.bytes);
  if (wide->unit == 4 || first < 0xD800 || first > 0xDBFF) return (peg_char){first, wide->unit};
  if (text.length < 4) return (peg_char){0, 0};
  uint32_t second = read_unit(wide, text.bytes + 2);
  if (second < 0xDC00 || second > 0xDFFF) return (peg_char){first, 2};
  return (peg_char){0x10000 + ((first - 0xD800) << 10) + (second - 0xDC00), 4};
}

static void describe_wide_fault(const wide_encoding *wide, peg_char c, peg_decoding *decoding) {
  const char *cause = "it holds an unpaired surrogate";
  if (c.code > PEG_MAX_SCALAR) cause = "it holds a value beyond Unicode";
  if (c.length == 0) cause = "it is cut off in the middle of a character";
  snprintf(decoding->fault, sizeof decoding->fault, "the text is not valid %s; %s", wide->name,
           cause);
}

// Returns the bytes that it leaves.
static size_t convert(const wide_encoding *wide, peg_string text, bool is_last, char *out,
                      peg_decoding *decoding) {
  while (text.length > 0) {
    peg_char c = read_wide(wide, text);
    if (c.length == 0 && !is_last) break;
    if (c.length == 0 || !peg_is_scalar(c.code)) {
      describe_wide_fault(wide, c, decoding);
      break;
    }
    if (out) peg_utf8_encode(c.code, out + decoding->length);
    decoding->length += peg_utf8_length(c.code);
    text = after(text, c.length);
  }
  return text.length;
}

// Finds the form of a file from its first bytes, and passes over its mark. Wide text without a mark
// is often well-formed UTF-8 too, full of zeros, so it is refused here.
static peg_text_form recognise(peg_string *text, peg_decoding *decoding) {
  const wide_encoding *wide = marked_encoding(*text);
  if (wide) {
    *text = after(*text, wide->mark.length);
    return FIRST_WIDE_FORM + (peg_text_form)(wide - wide_encodings);
  }
  if (starts_with(*text, utf8_mark)) *text = after(*text, utf8_mark.length);
  wide = unmarked_encoding(*text);
  if (wide)
    snprintf(decoding->fault, sizeof decoding->fault,
             "the text is not UTF-8; it looks like %s without a byte order mark (BOM)", wide->name);
  return PEG_FORM_UTF8;
}

static bool may_become(peg_string start, peg_string mark) {
  return start.length < mark.length && starts_with(mark, start);
}

static bool may_become_mark(peg_string text) {
  for (size_t i = 0; i < WIDE_COUNT; i++)
    if (may_become(text, wide_encodings[i].mark)) return true;
  return may_become(text, utf8_mark);
}

// The bytes at the end that start a character of UTF-8 and do not finish it.
static size_t unfinished_bytes(peg_string text) {
  for (size_t count = 1; count < 4 && count <= text.length; count++) {
    uint8_t byte = (uint8_t)text.bytes[text.length - count];
    if (peg_utf8_continues(byte)) continue;
    bool leads = byte >= 0xC2 && byte <= 0xF4;
    return leads && count < 2U + (byte >= 0xE0) + (byte >= 0xF0) ? count : 0;
  }
  return 0;
}

size_t peg_decode_piece(peg_string bytes, bool is_last, peg_text_form *form, char *out,
                        peg_decoding *decoding) {
  peg_string text = bytes;
  decoding->length = 0;
  decoding->verbatim = NULL;
  decoding->fault[0] = '\0';
  if (*form == PEG_FORM_UNKNOWN && !is_last && may_become_mark(text)) return 0;
  if (*form == PEG_FORM_UNKNOWN) *form = recognise(&text, decoding);
  if (*form != PEG_FORM_UTF8)
    return bytes.length -
           convert(&wide_encodings[*form - FIRST_WIDE_FORM], text, is_last, out, decoding);
  size_t left = decoding->fault[0] ? text.length : is_last ? 0 : unfinished_bytes(text);
  decoding->verbatim = text.bytes;
  decoding->length = text.length - left;
  return bytes.length - left;
}

void peg_decode(peg_string bytes, char *out, peg_decoding *decoding) {
  peg_decode_piece(bytes, true, &(peg_text_form){PEG_FORM_UNKNOWN}, out, decoding);
  if (!decoding->verbatim) return;
  peg_string text = {decoding->verbatim, decoding->length};
  decoding->length = peg_utf8_check(text.bytes, text.length);
  if (decoding->length < text.length)
    peg_describe_ill_formed(text, decoding->length, decoding->fault, sizeof decoding->fault);
}
