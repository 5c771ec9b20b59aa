// A subject has characters and no surrogates. So a class holds a character above U+FFFF if it holds
// both halves, and [\uD83D] [\uDE00-\uDE4F] is the one class [\u{1F600}-\u{1F64F}].
#include "notation/peggy_classes.h"

#include "text/unicode.h"
#include "text/utf8.h"

enum { HIGH = 0xD800, LOW = 0xDC00, HALVES = 0x400, ASTRAL = 0x10000, MOST_RANGES = 4096 };

// ---- Properties --------------------------------------------------------------------------------

// The short names of the general categories and of some properties, each before its long one.
static const char short_names[] =
    " L=LETTER LC=CASED_LETTER Lu=UPPERCASE_LETTER Ll=LOWERCASE_LETTER Lt=TITLECASE_LETTER"
    " Lm=MODIFIER_LETTER Lo=OTHER_LETTER M=MARK Mn=NONSPACING_MARK Mc=SPACING_MARK"
    " Me=ENCLOSING_MARK N=NUMBER Nd=DECIMAL_NUMBER Nl=LETTER_NUMBER No=OTHER_NUMBER P=PUNCTUATION"
    " Pc=CONNECTOR_PUNCTUATION Pd=DASH_PUNCTUATION Ps=OPEN_PUNCTUATION Pe=CLOSE_PUNCTUATION"
    " Pi=INITIAL_PUNCTUATION Pf=FINAL_PUNCTUATION Po=OTHER_PUNCTUATION S=SYMBOL Sm=MATH_SYMBOL"
    " Sc=CURRENCY_SYMBOL Sk=MODIFIER_SYMBOL So=OTHER_SYMBOL Z=SEPARATOR Zs=SPACE_SEPARATOR"
    " Zl=LINE_SEPARATOR Zp=PARAGRAPH_SEPARATOR C=OTHER Cc=CONTROL Cf=FORMAT Cs=SURROGATE"
    " Co=PRIVATE_USE Cn=UNASSIGNED Alpha=ALPHABETIC Lower=LOWERCASE Upper=UPPERCASE"
    " space=WHITE_SPACE IDS=ID_START IDC=ID_CONTINUE XIDS=XID_START XIDC=XID_CONTINUE"
    " AHex=ASCII_HEX_DIGIT Hex=HEX_DIGIT ";

static peg_string long_name(peg_arena *arena, peg_string name) {
  peg_string entry = peg_arena_format(arena, " %.*s=", (int)name.length, name.bytes);
  const char *found = strstr(short_names, entry.bytes);
  if (found) return (peg_string){found + entry.length, strcspn(found + entry.length, " ")};
  char *upper = PEG_NEW(arena, char, name.length + 1);
  for (size_t i = 0; i < name.length; i++)
    upper[i] = (char)(peg_is_alpha(name.bytes[i]) ? name.bytes[i] & ~0x20 : name.bytes[i]);
  return (peg_string){upper, name.length};
}

static bool find_property(peg_arena *arena, peg_string name, peg_charset *set) {
  if (peg_string_equal(name, PEG_STRING("ASCII"))) return peg_find_ctype(PEG_STRING("ascii"), set);
  *set = peg_charset_range(arena, 0, PEG_MAX_SCALAR);
  return peg_string_equal(name, PEG_STRING("Any")) ||
         peg_unicode_property(arena, long_name(arena, name), set);
}

bool peg_read_property(peg_reader *r, peg_class *members) {
  static const char *const kinds[] = {"General_Category=", "gc=", "Script=", "sc="};
  peg_scanner *s = &r->p.s;
  peg_place start = peg_scan_place(s);
  bool negated = peg_scan_take(s, "\\P{");
  if (!negated && !peg_scan_take(s, "\\p{")) return false;
  for (size_t i = 0; i < PEG_COUNT_OF(kinds) && !peg_scan_take(s, kinds[i]);) i++;
  peg_charset set;
  peg_string name = peg_scan_name(s);
  if (!find_property(r->b->scratch, name, &set) || !peg_scan_take(s, "}"))
    PEG_REJECT(r->b, start,
               "the Unicode property \"%s\" is unknown; write a script under its full name",
               peg_show(r->b, name));
  peg_add_members(r, members, set, negated);
  return members->has_property = true;
}

// ---- Surrogates --------------------------------------------------------------------------------

static peg_charset halves_of(peg_arena *arena, peg_charset set, uint32_t first) {
  return peg_charset_intersect(arena, set, peg_charset_range(arena, first, first + HALVES - 1));
}

static bool is_within(peg_charset set, uint32_t first, uint32_t count) {
  return set.count > 0 && set.ranges[0].first >= first &&
         set.ranges[set.count - 1].last < first + count;
}

static void add_pairs(peg_reader *r, peg_ranges *pairs, peg_range highs, peg_range lows) {
  if (pairs->count == MOST_RANGES)
    peg_scan_reject(&r->p.s, peg_scan_place(&r->p.s),
                    "these surrogates make too many ranges; write characters, as in [\\u{1F600}]");
  peg_range range = {ASTRAL + (highs.first - HIGH) * HALVES + (lows.first - LOW),
                     ASTRAL + (highs.last - HIGH) * HALVES + (lows.last - LOW)};
  PEG_PUSH(r->b->scratch, *pairs, range);
}

// The characters whose first half is in one set and whose second is in the other.
static peg_charset pairs_of(peg_reader *r, peg_charset first, peg_charset second) {
  peg_charset highs = halves_of(r->b->scratch, first, HIGH);
  peg_charset lows = halves_of(r->b->scratch, second, LOW);
  peg_ranges pairs = {0};
  for (uint32_t i = 0; i < highs.count && lows.count > 0; i++) {
    if (peg_charset_covers(lows, LOW, LOW + HALVES - 1)) {
      add_pairs(r, &pairs, highs.ranges[i], lows.ranges[0]);
      continue;
    }
    for (uint32_t high = highs.ranges[i].first; high <= highs.ranges[i].last; high++)
      for (uint32_t k = 0; k < lows.count; k++)
        add_pairs(r, &pairs, (peg_range){high, high}, lows.ranges[k]);
  }
  peg_range *kept = peg_arena_copy(r->b->arena, pairs.items, pairs.count, sizeof *kept);
  return peg_charset_of(kept, pairs.count);
}

// Consumes \uXXXX, and gives 0 if that does not come next.
static uint32_t scan_unit(peg_scanner *s) {
  uint64_t unit;
  return peg_scan_take(s, "\\u") && peg_scan_digits(s, 16, 4, &unit) == 4 ? (uint32_t)unit : 0;
}

bool peg_sees_lone_surrogate(PEG_UNUSED const peg_reader *r, peg_scanner ahead) {
  if (!peg_scan_sees_any(&ahead, "'\"")) return false;
  char quote = ahead.text[ahead.at++];
  return !peg_is_scalar(scan_unit(&ahead)) && peg_scan_peek(&ahead) == quote;
}

static bool sees_low_halves(const peg_reader *r, peg_scanner ahead) {
  if (!peg_scan_sees(&ahead, "[") && !peg_sees_lone_surrogate(r, ahead)) return false;
  ahead.at++;
  return scan_unit(&ahead) / HALVES == LOW / HALVES;
}

// ---- Classes -----------------------------------------------------------------------------------

static bool holds_astral(peg_class members) {
  for (uint32_t i = 0; i < members.ranges.count; i++)
    if (members.ranges.items[i].last >= ASTRAL) return true;
  return false;
}

static peg_charset read_set(peg_reader *r) {
  peg_scanner *s = &r->p.s;
  peg_arena *arena = r->b->arena;
  if (!peg_scan_sees(s, "[")) {
    s->at++;
    uint32_t unit = scan_unit(s);
    s->at++;
    return peg_charset_range(arena, unit, unit);
  }
  peg_class members = peg_read_members(r);
  bool unicode = peg_scan_take(s, "u"), folds = peg_scan_take(s, "i");
  unicode = unicode || peg_scan_take(s, "u");
  if (unicode) peg_note_telltale(r);
  unicode = unicode || members.has_property || holds_astral(members);
  peg_fold fold = r->b->model->encoding == PEG_BYTES ? PEG_FOLD_ASCII : PEG_FOLD_UNICODE;
  peg_charset set = peg_class_set(r, members, folds ? fold : PEG_FOLD_NONE);
  if (unicode) return set;
  set = peg_charset_subtract(arena, set, peg_charset_range(arena, ASTRAL, PEG_MAX_SCALAR));
  return peg_charset_union(arena, set, pairs_of(r, set, set));
}

PEG_CONSTRUCT(peg_read_peggy_class) {
  peg_charset set = read_set(r);
  peg_scanner ahead = r->p.s;
  peg_scan_blanks(&ahead, r->p.comments);
  if (is_within(set, HIGH, HALVES) && sees_low_halves(r, ahead)) {
    r->p.s = ahead;
    peg_note_telltale(r);
    set = pairs_of(r, set, read_set(r));
  } else if (is_within(set, HIGH, 2 * HALVES)) {
    peg_build_remark(r->b, start,
                     PEG_STRING("half of a surrogate pair never matches by itself; "
                                "write the character, as in [\\u{1F600}]"));
  }
  return peg_build_set(r->b, start, peg_scan_written(&r->p.s, start), set);
}
