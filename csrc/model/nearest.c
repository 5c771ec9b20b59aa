// Nearness is the number of edits between two names, whatever their case.
#include "model/nearest.h"

#include "text/ascii.h"
#include "text/utf8.h"

enum { SHORTEST_PART = 4 };

// Each character is packed into one number. Ill-formed text is split somehow, which does no harm.
typedef struct {
  uint32_t items[PEG_LONGEST_NAME];
  size_t length;
} letters;

static letters letters_of(peg_string text) {
  letters all = {.length = 0};
  for (size_t i = 0; i < text.length; i++) {
    uint8_t byte = (uint8_t)peg_ascii_lower(text.bytes[i]);
    if (i == 0 || !peg_utf8_continues(byte)) all.length++;
    all.items[all.length - 1] = all.items[all.length - 1] << 8 | byte;
  }
  return all;
}

static size_t lesser(size_t a, size_t b) {
  return a < b ? a : b;
}

// Only the last three rows of the table are kept.
size_t peg_edits_between(peg_string x, peg_string y) {
  letters a = letters_of(x), b = letters_of(y);
  size_t rows[3][PEG_LONGEST_NAME + 1] = {0};
  for (size_t j = 0; j <= b.length; j++) rows[0][j] = j;
  for (size_t i = 1; i <= a.length; i++) {
    size_t *row = rows[i % 3];
    const size_t *above = rows[(i + 2) % 3], *two_above = rows[(i + 1) % 3];
    row[0] = i;
    for (size_t j = 1; j <= b.length; j++) {
      size_t changed = above[j - 1] + (a.items[i - 1] != b.items[j - 1]);
      row[j] = lesser(changed, lesser(above[j], row[j - 1]) + 1);
      if (i > 1 && j > 1 && a.items[i - 1] == b.items[j - 2] && a.items[i - 2] == b.items[j - 1])
        row[j] = lesser(row[j], two_above[j - 2] + 1);
    }
  }
  return rows[a.length % 3][b.length];
}

// Whether `name` starts or ends with `part`, as ASCII_DIGIT does with DIGIT.
static bool has_at_an_end(peg_string name, peg_string part) {
  if (part.length < SHORTEST_PART || part.length > name.length) return false;
  peg_string head = {name.bytes, part.length};
  peg_string tail = {name.bytes + name.length - part.length, part.length};
  return peg_edits_between(head, part) == 0 || peg_edits_between(tail, part) == 0;
}

void peg_nearest_offer(peg_nearest *nearest, peg_string name) {
  peg_string given = nearest->given;
  if (name.length > PEG_LONGEST_NAME || given.length > PEG_LONGEST_NAME) return;
  size_t distance = peg_edits_between(given, name);
  if (nearest->best.bytes && distance >= nearest->distance) return;
  bool near =
      distance <= (given.length + 2) / 3 && (distance < given.length || distance < name.length);
  if (near || has_at_an_end(name, given)) *nearest = (peg_nearest){given, name, distance};
}

void peg_nearest_offer_all(peg_nearest *nearest, const peg_model *model) {
  for (uint32_t i = 0; i < model->name_count; i++) peg_nearest_offer(nearest, model->names[i]);
}
