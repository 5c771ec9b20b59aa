// Each use of a built-in becomes a terminal of its own, which messages show by that name.
#include "notation/builtins.h"

#include "model/expand.h"
#include "model/import.h"
#include "text/unicode.h"

typedef struct {
  const char *name;
  peg_expr_kind kind;
  uint32_t range_count;
  peg_range ranges[3];
} builtin;

static const builtin common[] = {
    {.name = "ANY", .kind = PEG_EXPR_ANY},
    {.name = "SOI", .kind = PEG_EXPR_START},
    {.name = "EOI", .kind = PEG_EXPR_END},
    {.name = "EMPTY", .kind = PEG_EXPR_EMPTY},
    {.name = "BEHIND", .kind = PEG_EXPR_BEHIND},
    {.name = "NEWLINE", .kind = PEG_EXPR_CHOICE},
    {"ASCII", PEG_EXPR_SET, 1, {{0, 0x7F}}},
    {"ASCII_DIGIT", PEG_EXPR_SET, 1, {{'0', '9'}}},
    {"ASCII_NONZERO_DIGIT", PEG_EXPR_SET, 1, {{'1', '9'}}},
    {"ASCII_BIN_DIGIT", PEG_EXPR_SET, 1, {{'0', '1'}}},
    {"ASCII_OCT_DIGIT", PEG_EXPR_SET, 1, {{'0', '7'}}},
    {"ASCII_HEX_DIGIT", PEG_EXPR_SET, 3, {{'0', '9'}, {'A', 'F'}, {'a', 'f'}}},
    {"ASCII_ALPHA", PEG_EXPR_SET, 2, {{'A', 'Z'}, {'a', 'z'}}},
    {"ASCII_ALPHA_LOWER", PEG_EXPR_SET, 1, {{'a', 'z'}}},
    {"ASCII_ALPHA_UPPER", PEG_EXPR_SET, 1, {{'A', 'Z'}}},
    {"ASCII_ALPHANUMERIC", PEG_EXPR_SET, 3, {{'0', '9'}, {'A', 'Z'}, {'a', 'z'}}},
    {"DOUBLEQUOTE", PEG_EXPR_SET, 1, {{'"', '"'}}},
    {"BACKSLASH", PEG_EXPR_SET, 1, {{'\\', '\\'}}},
    {"LF", PEG_EXPR_SET, 1, {{'\n', '\n'}}},
    {"CR", PEG_EXPR_SET, 1, {{'\r', '\r'}}},
    {"TAB", PEG_EXPR_SET, 1, {{'\t', '\t'}}},
};

static const builtin early_pest[] = {
    {.name = "any", .kind = PEG_EXPR_ANY},
    {.name = "soi", .kind = PEG_EXPR_START},
    {.name = "eoi", .kind = PEG_EXPR_END},
};

static const builtin stack[] = {
    {.name = "PUSH", .kind = PEG_EXPR_PUSH},
    {.name = "PUSH_LITERAL", .kind = PEG_EXPR_PUSH_LITERAL},
    {.name = "PEEK", .kind = PEG_EXPR_PEEK},
    {.name = "PEEK_ALL", .kind = PEG_EXPR_PEEK_ALL},
    {.name = "POP", .kind = PEG_EXPR_POP},
    {.name = "POP_ALL", .kind = PEG_EXPR_POP_ALL},
    {.name = "DROP", .kind = PEG_EXPR_DROP},
};

static const builtin *find_in(const builtin *table, size_t count, peg_string name) {
  for (size_t i = 0; i < count; i++)
    if (peg_string_equal(name, peg_string_of(table[i].name))) return &table[i];
  return NULL;
}

static const builtin *find(const peg_builder *b, peg_string name) {
  const builtin *found = find_in(common, PEG_COUNT_OF(common), name);
  if (found || b->model->notation != PEG_NOTATION_PEST) return found;
  return find_in(early_pest, PEG_COUNT_OF(early_pest), name);
}

peg_expr_kind peg_stack_kind(peg_string name) {
  const builtin *found = find_in(stack, PEG_COUNT_OF(stack), name);
  return found ? found->kind : PEG_EXPR_CALL;
}

bool peg_is_builtin(peg_builder *b, peg_string name) {
  peg_charset set;
  return find(b, name) || peg_is_supplied(b, name) || peg_unicode_property(b->scratch, name, &set);
}

static peg_expr *build_newline(peg_builder *b, peg_string name, peg_place place) {
  static const char *const ends[] = {"\n", "\r\n", "\r"};
  peg_expr *parts[PEG_COUNT_OF(ends)];
  for (size_t i = 0; i < PEG_COUNT_OF(ends); i++)
    parts[i] = peg_build_literal(b, place, name, peg_string_of(ends[i]), PEG_FOLD_NONE);
  return peg_build_operator(b, PEG_EXPR_CHOICE, place, parts, PEG_COUNT_OF(parts));
}

static peg_expr *build_named_set(peg_builder *b, peg_string name, peg_place place,
                                 peg_charset set) {
  peg_expr *expr = peg_build_set(b, place, name, set);
  expr->builtin = name;
  return expr;
}

// The Unicode properties met so far, so that all the uses of one share its ranges.
typedef struct {
  peg_map indices;
  PEG_LIST(peg_charset) sets;
} properties;

static peg_expr *build_property(peg_builder *b, properties *met, peg_string name, peg_place place) {
  uint32_t *index = peg_map_slot(b->scratch, &met->indices, name);
  if (*index == PEG_NONE) {
    peg_charset set;
    if (!peg_unicode_property(b->arena, name, &set)) return NULL;
    *index = met->sets.count;
    PEG_PUSH(b->scratch, met->sets, set);
  }
  return build_named_set(b, name, place, met->sets.items[*index]);
}

static peg_expr *resolve(peg_builder *b, void *context, peg_string name, peg_place place) {
  const builtin *found = find(b, name);
  if (!found) return build_property(b, context, name, place);
  if (found->kind == PEG_EXPR_CHOICE) return build_newline(b, name, place);
  if (found->kind != PEG_EXPR_SET) return peg_build_terminal(b, found->kind, place, name);
  return build_named_set(b, name, place, (peg_charset){found->ranges, found->range_count});
}

// Of Unicode's hundreds of names some are near to any word, so they must be nearer than others.
static void offer(peg_nearest *nearest) {
  for (size_t i = 0; i < PEG_COUNT_OF(common); i++)
    peg_nearest_offer(nearest, peg_string_of(common[i].name));
  if (nearest->best.bytes && nearest->distance <= 2) return;
  peg_nearest among_properties = {.given = nearest->given};
  for (size_t i = 0; peg_unicode_property_name(i); i++)
    peg_nearest_offer(&among_properties, peg_string_of(peg_unicode_property_name(i)));
  if (among_properties.best.bytes && among_properties.distance <= nearest->given.length / 5)
    peg_nearest_offer(nearest, among_properties.best);
}

static void offer_with_stack(peg_nearest *nearest) {
  for (size_t i = 0; i < PEG_COUNT_OF(stack); i++)
    peg_nearest_offer(nearest, peg_string_of(stack[i].name));
  offer(nearest);
}

void peg_resolve_with_builtins(peg_builder *b) {
  properties met = {0};
  bool has_stack = b->model->notation == PEG_NOTATION_PEST;
  peg_resolve_names(b, &(peg_builtins){resolve, has_stack ? offer_with_stack : offer, &met});
  peg_expand_parameters(b);
}
