// The dialect of peggy and PEG.js.
#include "analysis/check.h"
#include "model/import.h"
#include "notation/family.h"
#include "notation/notation.h"
#include "notation/peggy_classes.h"

enum { COMMENTS = PEG_COMMENTS_C | PEG_WIDE_BLANKS };

typedef struct {
  peg_reader r;
  peg_map aliases; // from a name that an import statement binds to its index in `targets`
  PEG_LIST(peg_string) targets;
  peg_map namespaces;
} reader;

static void skip(peg_scanner *s) {
  peg_scan_blanks(s, COMMENTS);
}

// ---- Repetition --------------------------------------------------------------------------------

typedef struct {
  uint64_t min, max;
  bool is_computed;
} bounds;

static bool scan_bound(peg_scanner *s, bounds *found, uint64_t *bound) {
  if (!peg_scan_count(s, bound)) {
    if (peg_scan_sees(s, "{"))
      peg_scan_code(s, false);
    else if (peg_scan_name(s).length == 0)
      return false;
    found->is_computed = true;
  }
  skip(s);
  return true;
}

// Consumes n or min..max, and says whether the rest of a repetition follows.
static bool scan_bounds(peg_scanner *s, bounds *found) {
  *found = (bounds){0, PEG_UNBOUNDED, false};
  skip(s);
  bool has_min = scan_bound(s, found, &found->min);
  if (peg_scan_token(s, COMMENTS, ".."))
    scan_bound(s, found, &found->max);
  else if (has_min)
    found->max = found->min;
  else
    return false;
  return peg_scan_sees_any(s, ",|");
}

// A bar that has no bounds after it ends a delimiter.
static bool sees_bounds(PEG_UNUSED const peg_reader *r, peg_scanner ahead) {
  return scan_bounds(&ahead, &(bounds){0});
}

// e|1..n, d| is e (d e){0,n-1}.
static peg_expr *close_delimiter(peg_parser *p, const peg_level *level, peg_expr *delimiter) {
  peg_builder *b = p->s.builder;
  peg_close_bracket(p, level, delimiter);
  peg_expr *first = level->held.items[0];
  if (level->min > level->max)
    return peg_build_terminal(b, PEG_EXPR_FAIL, level->start, first->written);
  if (level->max == 0) return peg_build_repeat(b, level->start, first, 0, 0);
  peg_expr *round = peg_build_pair(b, PEG_EXPR_SEQUENCE, delimiter, peg_build_copy(b, first));
  peg_expr *later = peg_build_repeat(b, level->start, round, level->min - (level->min > 0),
                                     level->max - (level->max != PEG_UNBOUNDED));
  peg_expr *list = peg_build_pair(b, PEG_EXPR_SEQUENCE, first, later);
  return level->min > 0 ? list : peg_build_unary(b, PEG_EXPR_OPTIONAL, level->start, list);
}

static PEG_CONSTRUCT(read_repetition) {
  peg_scanner *s = &r->p.s;
  peg_level level = {close_delimiter, start, .bracket = peg_scan_place(s), .closing = "|"};
  bounds found;
  peg_scan_take(s, "|");
  scan_bounds(s, &found);
  if (found.is_computed)
    peg_scan_reject(s, level.bracket,
                    "a count that a label or JavaScript gives cannot be honoured; "
                    "write that part as an external");
  if (peg_scan_take(s, "|"))
    return found.min > found.max ? peg_build_terminal(r->b, PEG_EXPR_FAIL, start, operand->written)
                                 : peg_build_repeat(r->b, start, operand, found.min, found.max);
  peg_take(&r->p, ",");
  level.min = found.min;
  level.max = found.max;
  PEG_PUSH(r->b->scratch, level.held, operand);
  return peg_open_level(&r->p, level);
}

// @ and $ choose the value of a match, and change nothing else.
static PEG_CONSTRUCT(open_value_prefix) {
  r->p.s.at++;
  peg_skip(&r->p);
  return peg_open_plain_prefix(r, start, (peg_string){0});
}

// ---- Imports -----------------------------------------------------------------------------------

static peg_string qualified(peg_builder *b, peg_string prefix, peg_string name) {
  if (!prefix.bytes) return name;
  return peg_arena_format(b->arena, "%.*s::%.*s", (int)prefix.length, prefix.bytes,
                          (int)name.length, name.bytes);
}

// What the option `import` calls a rule, with the prefix that is preferred or else with any.
static peg_string find_imported(peg_builder *b, peg_string preferred, peg_string name) {
  if (peg_is_supplied(b, qualified(b, preferred, name))) return qualified(b, preferred, name);
  for (size_t i = 0; i < b->options->imports.count; i++) {
    peg_string full = qualified(b, b->options->imports.items[i].name, name);
    if (peg_is_supplied(b, full)) return full;
  }
  return name;
}

// The start rule of the import with this prefix, or of the only one.
static peg_string find_default(peg_builder *b, peg_string name) {
  peg_settings imports = b->options->imports;
  for (uint32_t i = 0; i < imports.count; i++) {
    const peg_setting *import = &imports.items[i];
    if (imports.count == 1 || peg_string_equal(import->name, name))
      return qualified(b, import->name, import->model->rules[import->model->start].name);
  }
  return find_imported(b, (peg_string){0}, name);
}

static void bind(peg_reader *r, peg_string name, peg_string target) {
  reader *self = (reader *)r;
  *peg_map_slot(r->b->scratch, &self->aliases, name) = self->targets.count;
  PEG_PUSH(r->b->scratch, self->targets, target);
}

// A name, which in some places may be written as a string.
static peg_string read_word(peg_reader *r) {
  peg_scanner *s = &r->p.s;
  peg_string word = peg_scan_sees_any(s, "'\"") ? peg_arena_string(r->b->arena, peg_read_string(r))
                                                : peg_scan_name(s);
  if (word.length == 0) peg_scan_expected(s, "a name");
  skip(s);
  return word;
}

static void read_bindings(peg_reader *r) {
  peg_parser *p = &r->p;
  if (peg_take(p, "*")) {
    if (!peg_take(p, "as")) peg_scan_expected(&p->s, "\"as\"");
    *peg_map_slot(r->b->scratch, &((reader *)r)->namespaces, read_word(r)) = 0;
  } else if (peg_take(p, "{")) {
    for (; !peg_take(p, "}"); peg_take(p, ",")) {
      peg_string name = read_word(r), local = peg_take(p, "as") ? read_word(r) : name;
      bind(r, local, find_imported(r->b, (peg_string){0}, name));
    }
  } else {
    peg_string name = read_word(r);
    bind(r, name, find_default(r->b, name));
  }
}

static bool sees_import(const peg_reader *r, peg_scanner after) {
  return r->b->model->rule_count == 0 && !peg_is_name_part(peg_scan_peek(&after));
}

static PEG_CONSTRUCT(read_import) {
  peg_take(&r->p, "import");
  r->has_import = true;
  if (!peg_scan_sees_any(&r->p.s, "'\"")) {
    do read_bindings(r);
    while (peg_take(&r->p, ","));
    if (!peg_take(&r->p, "from")) peg_scan_expected(&r->p.s, "\"from\"");
  }
  read_word(r);
  return NULL;
}

static bool sees_imported(const peg_reader *r, peg_scanner ahead) {
  const reader *self = (const reader *)r;
  peg_string name = peg_scan_name(&ahead);
  if (peg_map_get(&self->namespaces, name) != PEG_NONE) return peg_scan_sees(&ahead, ".");
  return peg_map_get(&self->aliases, name) != PEG_NONE;
}

static PEG_CONSTRUCT(read_imported) {
  const reader *self = (const reader *)r;
  peg_string name = peg_scan_name(&r->p.s);
  uint32_t alias = peg_map_get(&self->aliases, name);
  if (alias != PEG_NONE) return peg_build_labelled(r, start, self->targets.items[alias]);
  peg_scan_take(&r->p.s, ".");
  return peg_build_labelled(r, start, find_imported(r->b, name, read_word(r)));
}

// ---- The dialect -------------------------------------------------------------------------------

static PEG_CONSTRUCT(skip_semicolon) {
  peg_scan_take(&r->p.s, ";");
  return NULL;
}

static const peg_dialect peggy = {
    .comments = COMMENTS,
    .names = {.inside = "$", .beyond_ascii = true},
    .arrows = {"="},
    .bars = "/",
    .primaries =
        (const peg_construct[]){
            {"{", .read = peg_skip_action},
            {"&", peg_read_predicate, peg_sees_code, true},
            {"!", peg_read_predicate, peg_sees_code, true},
            {"@", open_value_prefix, NULL, true},
            {"$", open_value_prefix, NULL, true},
            {"[", .read = peg_read_peggy_class},
            {"", peg_read_peggy_class, peg_sees_lone_surrogate, true},
            {"", peg_open_label, peg_sees_label, true},
            {"", read_imported, .fits = sees_imported},
            {0},
        },
    .suffixes = (const peg_construct[]){{"|", read_repetition, sees_bounds, true}, {0}},
    .declarations = (const peg_construct[]){{"{", .read = peg_skip_action},
                                            {";", .read = skip_semicolon},
                                            {"import", read_import, sees_import, true},
                                            {0}},
    .escapes = PEG_BACKSLASH | PEG_SURROGATES | PEG_JAVASCRIPT,
    .controls = "0bfnrtv",
    .fold = PEG_FOLD_UNICODE,
    .read_named_member = peg_read_property,
    .has_titles = true,
    .needs_members = true,
};

void peg_read_peggy(peg_builder *b) {
  reader self = {.r = {.b = b, .dialect = &peggy}};
  peg_read_family(&self.r);
  peg_resolve_imported(&self.r);
  peg_check_loops(b);
}
