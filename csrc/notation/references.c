// A capture is a named entry on the stack. A scope pushes a mark, and ends by dropping that and all
// above it: `$( $a<x> $a )` is PUSH[mark]('') PUSH[a](x) PEEK[a] DROP[mark].
#include "notation/references.h"

#include "notation/pending.h"

static const char mark[] = "scope";

static peg_capture_name *find_name(peg_builder *b, peg_references *references, peg_string name) {
  uint32_t *index = peg_map_slot(b->scratch, &references->indices, name);
  if (*index == PEG_NONE) {
    *index = references->names.count;
    peg_capture_name added = {.name = peg_arena_string(b->arena, name)};
    PEG_PUSH(b->scratch, references->names, added);
  }
  return &references->names.items[*index];
}

static peg_expr *named(peg_expr *expr, peg_string entry) {
  expr->entry = entry;
  return expr;
}

peg_expr *peg_build_capture(peg_builder *b, peg_references *references, peg_place place,
                            peg_string name, peg_expr *part) {
  peg_capture_name *found = find_name(b, references, name);
  found->is_captured = true;
  return named(peg_build_unary(b, PEG_EXPR_PUSH, place, part), found->name);
}

peg_expr *peg_build_reference(peg_builder *b, peg_references *references, peg_place place,
                              peg_string name, peg_string written) {
  peg_capture_name *found = find_name(b, references, name);
  peg_expr *expr = named(peg_build_terminal(b, PEG_EXPR_PEEK, place, written), found->name);
  if (!found->reference) found->reference = expr;
  return expr;
}

// ---- Settling ----------------------------------------------------------------------------------

typedef struct {
  peg_rewriter rewriter;
  const peg_references *references;
  const bool *has_value, *has_capture; // by id
} settler;

static bool is_capture(const peg_expr *expr) {
  return expr->kind == PEG_EXPR_PUSH;
}

static bool is_scope(const peg_expr *expr) {
  return expr->kind == PEG_EXPR_PENDING && expr->pending <= PEG_PENDING_VALUE;
}

static bool is_value(const peg_expr *expr) {
  return peg_is_pending(expr, PEG_PENDING_TEXT) || peg_is_pending(expr, PEG_PENDING_VALUE);
}

// In re, a reference means the first value of its group, and the text only where there is none.
static void check_value(const settler *s, const peg_expr *capture) {
  peg_builder *b = s->rewriter.b;
  const peg_expr *core = capture->parts[0];
  for (int steps = 0; steps < 32; steps++) {
    if (core->kind == PEG_EXPR_CALL)
      core = b->model->rules[core->rule].body;
    else if (core->kind == PEG_EXPR_TAG || peg_is_pending(core, PEG_PENDING_SCOPE))
      core = core->parts[0];
  }
  if (s->has_value[core->id] && !peg_is_pending(core, PEG_PENDING_TEXT))
    PEG_REJECT(b, capture->place,
               "the back reference =%s means a value that is captured inside this group, "
               "which cannot be honoured; only the group's whole text can",
               peg_show(b, capture->entry));
}

static peg_expr *drop_unused(peg_rewriter *w, const peg_expr *expr, PEG_UNUSED uint32_t setting,
                             peg_expr *const *parts) {
  const settler *s = (settler *)w;
  if (is_capture(expr)) {
    uint32_t index = peg_map_get(&s->references->indices, expr->entry);
    if (!s->references->names.items[index].reference) return parts[0];
    check_value(s, expr);
  }
  return peg_build_like(w->b, expr, parts);
}

static peg_expr *settle_scope(peg_rewriter *w, const peg_expr *expr, PEG_UNUSED uint32_t setting,
                              peg_expr *const *parts) {
  peg_builder *b = w->b;
  if (!is_scope(expr)) return peg_build_like(b, expr, parts);
  if (!((settler *)w)->has_capture[expr->parts[0]->id]) {
    if (!parts[0]->written.bytes) parts[0]->written = expr->written;
    return parts[0];
  }
  peg_expr *nothing = peg_build_terminal(b, PEG_EXPR_EMPTY, expr->place, (peg_string){0});
  peg_expr *members[] = {
      named(peg_build_unary(b, PEG_EXPR_PUSH, expr->place, nothing), PEG_STRING(mark)), parts[0],
      named(peg_build_terminal(b, PEG_EXPR_DROP, expr->place, (peg_string){0}), PEG_STRING(mark))};
  return peg_build_operator(b, PEG_EXPR_SEQUENCE, expr->place, members, PEG_COUNT_OF(members));
}

void peg_settle_references(peg_builder *b, const peg_references *references) {
  for (uint32_t i = 0; i < references->names.count; i++) {
    const peg_capture_name *name = &references->names.items[i];
    if (!name->is_captured)
      PEG_REJECT(b, name->reference->place, "nothing captures \"%s\" for this back reference",
                 peg_show(b, name->name));
  }
  settler s = {{b, .leave = drop_unused}, .references = references};
  if (references->names.count > 0) {
    s.has_value = peg_find_holders(b, is_value, is_capture);
    peg_rewrite_rules(&s.rewriter);
  }
  s.has_capture = peg_find_holders(b, is_capture, is_scope);
  s.rewriter.leave = settle_scope;
  peg_rewrite_rules(&s.rewriter);
}
