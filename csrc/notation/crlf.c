// Reads crlf/PEG, in which a grammar is data: JSON text, or a tree of values.
#include <stdlib.h>

#include "analysis/nullable.h"
#include "model/import.h"
#include "notation/json.h"
#include "notation/notation.h"
#include "text/charset.h"
#include "text/utf8.h"

// The keys that lead to a value, from the inside out.
typedef struct step {
  const struct step *outer;
  peg_value key;
  uint32_t count; // of keys, this one included
} step;

typedef struct {
  const peg_expr *body;
  const peg_value *object;
  const step *path;
} loop;

typedef struct {
  peg_builder *b;
  uint32_t source;
  const step *path; // to the value being read
  uint32_t rule;    // that is being read
  bool *used;       // for each rule, whether another calls it; NULL after the first source
  PEG_LIST(loop) loops;
} reader;

// ---- Errors ------------------------------------------------------------------------------------

static peg_place place_of(const reader *r, const peg_value *value) {
  return (peg_place){r->source, value->offset};
}

// Text is blamed by its place, and a tree by the path.
static noreturn void reject(const reader *r, const peg_value *value, const char *fault) {
  if (value->offset != PEG_NONE) PEG_REJECT(r->b, place_of(r, value), "%s", fault);
  uint32_t count = r->path ? r->path->count : 0;
  const peg_value **keys = PEG_NEW(r->b->scratch, const peg_value *, count);
  for (const step *s = r->path; s; s = s->outer) keys[s->count - 1] = &s->key;
  peg_error error;
  peg_value_blame(&error, keys, count, fault);
  PEG_REJECT(r->b, place_of(r, value), "%s", error.message);
}

#define REJECT(r, value, ...) reject(r, value, peg_arena_format((r)->b->scratch, __VA_ARGS__).bytes)

static const char *show(const reader *r, const peg_value *value) {
  char buffer[PEG_SHOWN_SIZE];
  return peg_arena_string(r->b->arena, peg_value_show(value, buffer)).bytes;
}

static noreturn void reject_type(const reader *r, const peg_value *value, const char *expected) {
  REJECT(r, value, "expected %s, found %s", expected, show(r, value));
}

// ---- Walking the data --------------------------------------------------------------------------

static peg_string string_of(const char *text) {
  return (peg_string){text, strlen(text)};
}

static bool is_string(const peg_value *value, const char *text) {
  return value->kind == PEG_VALUE_STRING && peg_string_equal(value->string, string_of(text));
}

// An empty table is an object as much as an array.
static bool is_object(const peg_value *value) {
  bool empty_table =
      value->kind == PEG_VALUE_ARRAY && value->count == 0 && value->offset == PEG_NONE;
  return value->kind == PEG_VALUE_OBJECT || empty_table;
}

// Steps into a member of an array or an object. `leave` steps out again.
static const peg_value *enter(reader *r, const peg_value *parent, size_t index) {
  step inner = {r->path, {PEG_VALUE_INTEGER, .integer = (int64_t)index + 1}, 1};
  if (parent->kind == PEG_VALUE_OBJECT) inner.key = parent->keys[index];
  if (r->path) inner.count += r->path->count;
  r->path = peg_arena_copy(r->b->scratch, &inner, 1, sizeof inner);
  return &parent->items[index];
}

static void leave(reader *r) {
  r->path = r->path->outer;
}

static noreturn void reject_repeated_key(const reader *r, const peg_value *key) {
  REJECT(r, key, "the object has two members named %s", show(r, key));
}

// The index of a member of an object, or its count if there is none.
static size_t find_field(const reader *r, const peg_value *object, const char *name) {
  size_t found = object->count;
  for (size_t i = 0; i < object->count; i++) {
    if (!is_string(&object->keys[i], name)) continue;
    if (found < i) reject_repeated_key(r, &object->keys[i]);
    found = i;
  }
  return found;
}

static bool has_field(const reader *r, const peg_value *object, const char *name) {
  return find_field(r, object, name) < object->count;
}

// Steps into a field that the object, which is called `what`, must have.
static const peg_value *enter_field(reader *r, const peg_value *object, const char *what,
                                    const char *name) {
  size_t index = find_field(r, object, name);
  if (index == object->count) REJECT(r, object, "this %s needs the field \"%s\"", what, name);
  return enter(r, object, index);
}

static void expect_field(reader *r, const peg_value *object, const char *what, const char *name,
                         const char *text) {
  const peg_value *value = enter_field(r, object, what, name);
  if (!is_string(value, text)) {
    REJECT(r, value, "expected the %s \"%s\", found %s", name, text, show(r, value));
  }
  leave(r);
}

// ---- Terminals ---------------------------------------------------------------------------------

typedef struct {
  peg_value key, item;
} member;

static int compare_members(const void *a, const void *b) {
  const member *x = a, *y = b;
  int order = peg_value_compare(&x->key, &y->key);
  return order != 0 ? order : (x->key.offset > y->key.offset) - (x->key.offset < y->key.offset);
}

// Gives a value a string or members of its own, and puts an object's keys in order.
static void copy_shallow(const reader *r, peg_value *value) {
  peg_arena *arena = r->b->arena;
  if (value->kind == PEG_VALUE_STRING) value->string = peg_arena_string(arena, value->string);
  if (value->kind == PEG_VALUE_ARRAY) {
    value->items = peg_arena_copy(arena, value->items, value->count, sizeof *value);
    value->keys = NULL;
  }
  if (value->kind != PEG_VALUE_OBJECT) return;
  member *members = PEG_NEW(r->b->scratch, member, value->count);
  for (size_t i = 0; i < value->count; i++) members[i] = (member){value->keys[i], value->items[i]};
  qsort(members, value->count, sizeof *members, compare_members);
  peg_value *keys = PEG_NEW(arena, peg_value, value->count);
  peg_value *items = PEG_NEW(arena, peg_value, value->count);
  for (size_t i = 0; i < value->count; i++) {
    keys[i] = members[i].key;
    items[i] = members[i].item;
    if (i > 0 && peg_value_compare(&keys[i - 1], &keys[i]) == 0) reject_repeated_key(r, &keys[i]);
  }
  value->keys = keys;
  value->items = items;
}

static peg_value copy_value(const reader *r, const peg_value *value) {
  peg_value copy = *value;
  PEG_LIST(peg_value *) shared = {0};
  PEG_PUSH(r->b->scratch, shared, &copy);
  while (shared.count > 0) {
    peg_value *next = shared.items[--shared.count];
    copy_shallow(r, next);
    for (size_t i = 0; next->kind >= PEG_VALUE_ARRAY && i < next->count; i++) {
      PEG_PUSH(r->b->scratch, shared, (peg_value *)&next->items[i]);
      if (next->keys) PEG_PUSH(r->b->scratch, shared, (peg_value *)&next->keys[i]);
    }
  }
  return copy;
}

static bool is_number(const peg_value *value) {
  return value->kind == PEG_VALUE_INTEGER || value->kind == PEG_VALUE_FLOAT;
}

static double number_of(const peg_value *value) {
  return value->kind == PEG_VALUE_FLOAT ? value->number : (double)value->integer;
}

static peg_charset code_points_between(const reader *r, const peg_value *from,
                                       const peg_value *to) {
  if (!is_number(from)) return (peg_charset){0};
  double low = number_of(from), high = number_of(to);
  if (low > PEG_MAX_SCALAR || high < 0) return (peg_charset){0};
  uint32_t first = low > 0 ? (uint32_t)low : 0;
  uint32_t last = high < PEG_MAX_SCALAR ? (uint32_t)high : PEG_MAX_SCALAR;
  return peg_charset_range(r->b->arena, first < low ? first + 1 : first, last);
}

// A number shows as the character that it is in a string, where that is plain to see.
static const char *show_element(const reader *r, const peg_value *value) {
  peg_charset set = code_points_between(r, value, value);
  uint32_t code = set.count > 0 ? set.ranges[0].first : 0;
  bool plain = (code >= ' ' && code <= '~') || code == '\t' || code == '\n' || code == '\r';
  char character = (char)code;
  return show(r, plain ? &(peg_value){PEG_VALUE_STRING, .string = {&character, 1}} : value);
}

static peg_expr *read_terminal(reader *r, const peg_value *object) {
  peg_value *value = PEG_NEW(r->b->arena, peg_value, 1);
  *value = copy_value(r, enter_field(r, object, "terminal", "value"));
  leave(r);
  peg_expr *expr = peg_build_terminal(r->b, PEG_EXPR_VALUE, place_of(r, object),
                                      string_of(show_element(r, value)));
  expr->value = value;
  expr->set = code_points_between(r, value, value);
  return expr;
}

static peg_value read_bound(reader *r, const peg_value *object, const char *name) {
  const peg_value *bound = enter_field(r, object, "range", name);
  if (!is_number(bound)) reject_type(r, bound, "a number");
  leave(r);
  return *bound;
}

static peg_expr *read_range(reader *r, const peg_value *object) {
  peg_value *bounds = PEG_NEW(r->b->arena, peg_value, 2), *from = bounds, *to = bounds + 1;
  *from = read_bound(r, object, "from");
  *to = read_bound(r, object, "to");
  if (peg_value_compare(from, to) > 0) {
    REJECT(r, object, "the range from %s to %s is reversed", show(r, from), show(r, to));
  }
  peg_string written =
      peg_arena_format(r->b->arena, "%s..%s", show_element(r, from), show_element(r, to));
  peg_expr *expr = peg_build_terminal(r->b, PEG_EXPR_INTERVAL, place_of(r, object), written);
  expr->value = bounds;
  expr->set = code_points_between(r, from, to);
  return expr;
}

// ---- Showing an expression ---------------------------------------------------------------------
// JSON is too long for a message, so the operand of a lookahead is shown as Ford would write it.

typedef struct {
  char bytes[2 * PEG_SHOWN_SIZE];
  size_t length;
  bool full;
} sketch;

static void put(sketch *out, peg_string piece) {
  if (out->length + piece.length > sizeof out->bytes) out->full = true;
  if (out->full || piece.length == 0) return;
  memcpy(out->bytes + out->length, piece.bytes, piece.length);
  out->length += piece.length;
}

static void put_expr(sketch *out, const peg_expr *expr) {
  bool grouped = expr->kind == PEG_EXPR_SEQUENCE || expr->kind == PEG_EXPR_CHOICE;
  if (expr->count == 0 && !grouped) put(out, expr->written);
  if (expr->kind == PEG_EXPR_AND) put(out, PEG_STRING("&"));
  if (expr->kind == PEG_EXPR_NOT) put(out, PEG_STRING("!"));
  if (grouped) put(out, PEG_STRING("("));
  for (uint32_t i = 0; i < expr->count && !out->full; i++) {
    if (expr->parts[i]->kind == PEG_EXPR_SKIP) continue;
    if (i > 0) put(out, string_of(expr->kind == PEG_EXPR_CHOICE ? " / " : " "));
    put_expr(out, expr->parts[i]);
  }
  if (grouped) put(out, PEG_STRING(")"));
  if (expr->kind == PEG_EXPR_OPTIONAL) put(out, PEG_STRING("?"));
  if (expr->kind == PEG_EXPR_REPEAT) put(out, string_of(expr->repeat.min > 0 ? "+" : "*"));
}

static peg_string show_expr(const reader *r, const peg_expr *expr) {
  sketch out = {0};
  put_expr(&out, expr);
  return peg_arena_format(r->b->arena, "%.*s%s", (int)out.length, out.bytes, out.full ? "..." : "");
}

// ---- Expressions -------------------------------------------------------------------------------

typedef struct {
  const char *name;
  peg_expr_kind kind;
  const char *field; // that holds its parts
  uint64_t min;      // of a repetition
} form;

static const form forms[] = {
    {"empty", PEG_EXPR_EMPTY, NULL, 0},        {"nothing", PEG_EXPR_EMPTY, NULL, 0},
    {"fail", PEG_EXPR_FAIL, NULL, 0},          {"anything", PEG_EXPR_ANY, NULL, 0},
    {"terminal", PEG_EXPR_VALUE, NULL, 0},     {"range", PEG_EXPR_INTERVAL, NULL, 0},
    {"rule", PEG_EXPR_CALL, NULL, 0},          {"sequence", PEG_EXPR_SEQUENCE, "of", 0},
    {"alternative", PEG_EXPR_CHOICE, "of", 0}, {"negation", PEG_EXPR_NOT, "next", 0},
    {"suffix", PEG_EXPR_AND, "expr", 0},       {"star", PEG_EXPR_REPEAT, "expr", 0},
    {"plus", PEG_EXPR_REPEAT, "expr", 1},      {"optional", PEG_EXPR_OPTIONAL, "expr", 0},
};

static noreturn void reject_kind(const reader *r, const peg_value *kind) {
  peg_nearest nearest = {.given = kind->string};
  for (size_t i = 0; i < PEG_COUNT_OF(forms); i++)
    peg_nearest_offer(&nearest, string_of(forms[i].name));
  if (nearest.best.bytes) {
    REJECT(r, kind, "unknown kind of expression %s; did you mean \"%s\"?", show(r, kind),
           nearest.best.bytes);
  }
  const char *names = forms[0].name;
  for (size_t i = 1; i < PEG_COUNT_OF(forms); i++) {
    names = peg_arena_format(r->b->scratch, "%s, %s", names, forms[i].name).bytes;
  }
  REJECT(r, kind, "unknown kind of expression %s; the kinds are %s", show(r, kind), names);
}

static const form *read_form(reader *r, const peg_value *object) {
  if (!is_object(object))
    reject_type(r, object, "an expression, which is an object with a \"kind\"");
  const peg_value *kind = enter_field(r, object, "expression", "kind");
  if (kind->kind != PEG_VALUE_STRING) reject_type(r, kind, "the name of a kind");
  for (size_t i = 0; i < PEG_COUNT_OF(forms); i++) {
    if (!is_string(kind, forms[i].name)) continue;
    leave(r);
    return &forms[i];
  }
  reject_kind(r, kind);
}

static noreturn void reject_undefined(const reader *r, const peg_value *name) {
  reject(r, name, peg_describe_undefined(r->b, (peg_nearest){.given = name->string}));
}

static peg_expr *read_call(reader *r, const peg_value *object) {
  const peg_value *name = enter_field(r, object, "call of a rule", "name");
  if (name->kind != PEG_VALUE_STRING) reject_type(r, name, "the name of a rule");
  uint32_t rule = peg_find_callee(r->b, name->string, place_of(r, name));
  if (rule == PEG_NONE) reject_undefined(r, name);
  leave(r);
  if (r->used && rule != r->rule) r->used[rule] = true;
  return peg_build_call_of(r->b, place_of(r, object), rule);
}

// An operator whose parts are being read.
typedef struct {
  const peg_value *object, *field;
  const form *form;
  peg_exprs parts;
} level;

static bool is_group(const form *f) {
  return f->kind == PEG_EXPR_SEQUENCE || f->kind == PEG_EXPR_CHOICE;
}

static level open_level(reader *r, const peg_value *object) {
  level l = {object, .form = read_form(r, object)};
  if (!l.form->field) return l;
  l.field = enter_field(r, object, l.form->name, l.form->field);
  if (is_group(l.form) && l.field->kind != PEG_VALUE_ARRAY)
    reject_type(r, l.field, "an array of expressions");
  return l;
}

// The next part to read, or NULL.
static const peg_value *enter_part(reader *r, const level *l) {
  if (!l->field || !is_group(l->form)) return l->parts.count == 0 ? l->field : NULL;
  if (l->parts.count > 0) leave(r);
  return l->parts.count < l->field->count ? enter(r, l->field, l->parts.count) : NULL;
}

static peg_expr *close_level(reader *r, const level *l) {
  const form *f = l->form;
  peg_place place = place_of(r, l->object);
  peg_expr **parts = l->parts.items;
  if (f->field) leave(r);
  switch (f->kind) {
  case PEG_EXPR_VALUE: return read_terminal(r, l->object);
  case PEG_EXPR_INTERVAL: return read_range(r, l->object);
  case PEG_EXPR_CALL: return read_call(r, l->object);
  case PEG_EXPR_SEQUENCE: return peg_build_sequence(r->b, place, parts, l->parts.count);
  case PEG_EXPR_CHOICE:
    if (!parts) return peg_build_terminal(r->b, PEG_EXPR_FAIL, place, PEG_STRING("fail"));
    return peg_build_operator(r->b, f->kind, place, parts, l->parts.count);
  default: break;
  }
  if (!parts) return peg_build_terminal(r->b, f->kind, place, string_of(f->name));
  if (f->kind == PEG_EXPR_REPEAT) {
    PEG_PUSH(r->b->scratch, r->loops, (loop){parts[0], l->object, r->path});
    return peg_build_repeat(r->b, place, parts[0], f->min, PEG_UNBOUNDED);
  }
  if (f->kind == PEG_EXPR_OPTIONAL) return peg_build_unary(r->b, f->kind, place, parts[0]);
  return peg_build_lookahead(r->b, f->kind, place, parts[0], show_expr(r, parts[0]));
}

static peg_expr *read_expr(reader *r, const peg_value *object) {
  PEG_LIST(level) levels = {0};
  PEG_PUSH(r->b->scratch, levels, open_level(r, object));
  for (;;) {
    const peg_value *part = enter_part(r, &levels.items[levels.count - 1]);
    if (part) {
      PEG_PUSH(r->b->scratch, levels, open_level(r, part));
      continue;
    }
    peg_expr *expr = close_level(r, &levels.items[--levels.count]);
    if (levels.count == 0) return expr;
    PEG_PUSH(r->b->scratch, levels.items[levels.count - 1].parts, expr);
  }
}

// ---- Grammars ----------------------------------------------------------------------------------

// One source, whose rules are declared before those of any source are read.
typedef struct {
  reader reader;          // with the path to `rules`
  const peg_value *rules; // an object, or a bare expression
  uint32_t expression;    // the rule of a bare expression, or PEG_NONE
} document;

static const peg_value *parse_source(const reader *r) {
  const peg_source *source = &r->b->model->sources[r->source];
  if (source->tree) return source->tree;
  // A rule's name may be any text, so only an object is taken for an expression.
  if (r->source == r->b->derived &&
      source->text.bytes[strspn(source->text.bytes, " \t\r\n")] != '{') {
    reject_undefined(r, &(peg_value){PEG_VALUE_STRING, 0, .string = source->text});
  }
  return peg_json_read(r->b->scratch, source->text, r->source);
}

static bool is_expression(const reader *r, const peg_value *root) {
  if (r->source == r->b->derived) return true;
  size_t kind = find_field(r, root, "kind");
  if (r->source > 0 || kind == root->count || has_field(r, root, "rules")) return false;
  return !is_string(&root->items[kind], "grammar");
}

static const peg_value *enter_rules(reader *r, const peg_value *root) {
  const peg_value *grammar = root;
  if (has_field(r, root, "lang") || has_field(r, root, "ast")) {
    expect_field(r, root, "document", "lang", "PEG");
    grammar = enter_field(r, root, "document", "ast");
    if (!is_object(grammar)) reject_type(r, grammar, "a grammar, which is an object");
  }
  expect_field(r, grammar, "grammar", "kind", "grammar");
  const peg_value *rules = enter_field(r, grammar, "grammar", "rules");
  if (!is_object(rules)) reject_type(r, rules, "an object from names to expressions");
  return rules;
}

static void declare_rule(const reader *r, const peg_value *name) {
  if (name->kind != PEG_VALUE_STRING) reject_type(r, name, "a string as the name of a rule");
  peg_build_rule(r->b, (peg_rule){.name = peg_arena_string(r->b->arena, name->string),
                                  .place = place_of(r, name)});
}

static document open_document(peg_builder *b, uint32_t source) {
  document d = {{b, .source = source}, .expression = PEG_NONE};
  reader *r = &d.reader;
  const peg_value *root = parse_source(r);
  if (!is_object(root)) reject_type(r, root, "a grammar, which is an object");
  if (is_expression(r, root)) {
    d.rules = root;
    d.expression = peg_build_expression_rule(b, place_of(r, root));
    return d;
  }
  d.rules = enter_rules(r, root);
  for (size_t i = 0; i < d.rules->count; i++) declare_rule(r, &d.rules->keys[i]);
  return d;
}

static void read_rule(reader *r, uint32_t rule, const peg_value *body) {
  r->rule = rule;
  peg_build_body(r->b, rule, read_expr(r, body));
}

static void read_document(document *d) {
  reader *r = &d->reader;
  if (d->expression != PEG_NONE) {
    read_rule(r, d->expression, d->rules);
    return;
  }
  for (size_t i = 0; i < d->rules->count; i++, leave(r)) {
    const peg_value *body = enter(r, d->rules, i);
    read_rule(r, peg_builder_find(r->b, d->rules->keys[i].string), body);
  }
}

static void check_loops(reader *r, const bool *empty) {
  for (uint32_t i = 0; i < r->loops.count; i++) {
    loop next = r->loops.items[i];
    if (!empty[next.body->id]) continue;
    r->path = next.path;
    REJECT(r, next.object, "this loop cannot advance: %s can match without consuming anything",
           show_expr(r, next.body).bytes);
  }
}

// A table has no first rule. Its rules are the first `count` of the model.
static uint32_t choose_start(peg_builder *b, const bool *used, size_t count) {
  PEG_LIST(uint32_t) unused = {0};
  for (uint32_t i = 0; i < count; i++) {
    if (!used[i]) PEG_PUSH(b->scratch, unused, i);
  }
  if (unused.count == 1) return unused.items[0];
  uint32_t named = peg_builder_find(b, PEG_STRING("start"));
  if (named < count) return named;
  const char *advice = "so the option \"start\" must say which to start from";
  if (unused.count == 0) PEG_REJECT(b, PEG_NOWHERE, "every rule is used by another, %s", advice);
  PEG_REJECT(b, PEG_NOWHERE, "more than one rule is used by no other (%s, %s%s), %s",
             peg_show(b, b->model->rules[unused.items[0]].name),
             peg_show(b, b->model->rules[unused.items[1]].name), unused.count > 2 ? ", ..." : "",
             advice);
}

void peg_read_crlf(peg_builder *b) {
  uint32_t count = b->model->source_count;
  document *documents = PEG_NEW(b->scratch, document, count);
  for (uint32_t i = 0; i < count; i++) documents[i] = open_document(b, i);
  peg_add_supplied(b);
  bool *used = documents[0].reader.used = PEG_NEW(b->scratch, bool, b->model->rule_count);
  for (uint32_t i = 0; i < count; i++) read_document(&documents[i]);
  const bool *empty = peg_find_nullable(b->scratch, b->model, false);
  for (uint32_t i = 0; i < count; i++) check_loops(&documents[i].reader, empty);
  bool table = b->model->sources[0].tree && documents[0].expression == PEG_NONE;
  bool chosen = b->options->start.bytes || b->derived != PEG_NONE;
  if (table && !chosen && documents[0].rules->count > 0) {
    b->model->start = choose_start(b, used, documents[0].rules->count);
  }
}
