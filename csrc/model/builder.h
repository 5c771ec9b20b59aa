// Makes the grammar model, for the readers of every notation.
//
// A reader defines the rules of each of the model's sources in turn, and then resolves the names
// that they call. Every fault raises on the grammar's trap.
#ifndef PEG_MODEL_BUILDER_H
#define PEG_MODEL_BUILDER_H

#include "base/map.h"
#include "model/nearest.h"

typedef PEG_LIST(peg_expr *) peg_exprs;

// What a reading shows about whether the text was meant in that notation.
typedef struct {
  uint32_t telltales; // constructs that no slip in another notation would give
  bool has_comment;   // of a kind that only this dialect has
  bool is_parsed;     // any fault lies beyond the syntax
  bool is_bare;
  bool is_certain; // no dialect need be tried if the text is refused
} peg_clues;

// An expression on the way down to the one that is being rewritten.
typedef struct {
  const peg_expr *expr;
  uint32_t setting, done; // the latter counts parts
} peg_visit;

// Readers use the fields down to `current_rule`, and may set the model's `start`, `whitespace`,
// `comment`, `context_free` and, before anything else, `fold_names`.
typedef struct {
  peg_arena *arena;   // the grammar's
  peg_arena *scratch; // freed once the grammar is read
  peg_model *model;   // its counts and arrays are always up to date, so `rules` may move
  const peg_options *options;
  peg_clues clues;
  uint32_t derived;      // the source, always the last, that is a start expression, or PEG_NONE
  uint32_t current_rule; // the rule added last, to which remarks belong

  PEG_LIST(peg_rule) rules;
  PEG_LIST(peg_string) names;
  PEG_LIST(peg_string) tags;
  PEG_LIST(peg_remark) remarks;
  PEG_LIST(uint16_t) heights;      // of each expression
  PEG_LIST(peg_string) parameters; // of the rule being read
  peg_map callable, listed, tag_indices, parameter_indices;
  uint32_t depth;
  PEG_LIST(peg_visit) path;
  peg_exprs rewritten;
  peg_map supplied; // from the names that options supply to their rules, less `first_supplied`
  bool supplied_listed;
  uint32_t first_supplied;
  PEG_LIST(peg_home) homes;
} peg_builder;

// Raises PEG_BAD_GRAMMAR.
#define PEG_REJECT(builder, place, ...)                                                            \
  peg_raise((builder)->arena->trap, PEG_BAD_GRAMMAR, place, __VA_ARGS__)

// A string as it may stand in a message: on one line, with control characters escaped, and cut
// short when long.
const char *peg_show(peg_builder *b, peg_string text);

// Whether a place is in the grammar's own text. What is copied from an import has none.
static inline bool peg_is_somewhere(peg_place place) {
  return place.offset != PEG_NONE;
}

// The line of a place in a text, for a message that speaks of a second place.
uint32_t peg_line_of(const peg_model *model, peg_place place);

// A reader brackets each level of nesting with these two, which bound the depth.
void peg_builder_enter(peg_builder *b, peg_place place);
void peg_builder_leave(peg_builder *b);

// The levels below a new expression, given those of its parts by their ids. It refuses one that is
// over the limit on nesting, or whose id is over that on the number of expressions.
uint16_t peg_height_above(peg_builder *b, const peg_expr *expr, const uint16_t *heights);

// ---- Expressions -------------------------------------------------------------------------------
// Names, `written` and sets are kept as given, so they must lie in a source or in the grammar's
// arena, or be static. The caller fills in what else a kind needs, such as `slice` or `value`.

peg_expr *peg_build_terminal(peg_builder *b, peg_expr_kind kind, peg_place place,
                             peg_string written);
// Copies `text`.
peg_expr *peg_build_literal(peg_builder *b, peg_place place, peg_string written, peg_string text,
                            peg_fold fold);
peg_expr *peg_build_set(peg_builder *b, peg_place place, peg_string written, peg_charset set);

// A call by name, whose `rule` is PEG_NONE until peg_resolve_names. Its `written` is the name.
// Where the current rule has a parameter of that name, it is that parameter.
peg_expr *peg_build_call(peg_builder *b, peg_place place, peg_string name);
// The same with arguments.
peg_expr *peg_build_use(peg_builder *b, peg_place place, peg_string name, peg_exprs arguments);
// A call of a rule that is known already, such as an instance.
peg_expr *peg_build_call_of(peg_builder *b, peg_place place, uint32_t rule);

// Exactly this operator, with a copy of the array of parts.
peg_expr *peg_build_operator(peg_builder *b, peg_expr_kind kind, peg_place place,
                             peg_expr *const *parts, uint32_t count);
// A copy of `pattern` with these parts in the place of its own.
peg_expr *peg_build_like(peg_builder *b, const peg_expr *pattern, peg_expr *const *parts);
peg_expr *peg_build_unary(peg_builder *b, peg_expr_kind kind, peg_place place, peg_expr *part);
peg_expr *peg_build_pair(peg_builder *b, peg_expr_kind kind, peg_expr *first, peg_expr *second);
peg_expr *peg_build_repeat(peg_builder *b, peg_place place, peg_expr *part, uint64_t min,
                           uint64_t max);
// An AND or a NOT. The operand is shown as `written`, unless it has a form of its own.
peg_expr *peg_build_lookahead(peg_builder *b, peg_expr_kind kind, peg_place place,
                              peg_expr *operand, peg_string written);
peg_expr *peg_build_tag(peg_builder *b, peg_place place, peg_expr *part, peg_string name);
// The caller may give it a message, which the option `labels` overrules.
peg_expr *peg_build_commit(peg_builder *b, peg_place place, peg_expr *part, peg_string name);
// A sequence that the user wrote, to which the option `spacing` applies. It is a SEQUENCE for any
// count.
peg_expr *peg_build_sequence(peg_builder *b, peg_place place, peg_expr *const *members,
                             uint32_t count);
// One member as it is; several as a sequence that the user wrote, or as a choice of that kind.
peg_expr *peg_build_joined(peg_builder *b, peg_expr_kind kind, peg_exprs members);

// ---- Rules -------------------------------------------------------------------------------------

// Adds a rule and returns its index. Give its name, place, origin, mode and `silent`, and its body
// now or through peg_build_body. A written rule takes the place of one with its name from an
// earlier source, and is refused as a duplicate within one source. Only written rules and bare
// grammars can be called by name; any number of instances and built-ins may share one.
uint32_t peg_build_rule(peg_builder *b, peg_rule rule);
// For a rule with parameters, this is its pattern.
void peg_build_body(peg_builder *b, uint32_t rule, peg_expr *body);
// Where its pattern is kept if it has parameters, and otherwise its body.
peg_expr **peg_written_body(peg_rule *rule);
// Adds a parameter to the rule that is about to be added. Calls know it until that has its body.
void peg_build_parameter(peg_builder *b, peg_place place, peg_string name);
// For a reader that keeps its definitions to itself, and so gives them no body.
void peg_forget_parameters(peg_builder *b);
// The rule, still without a body, for a source that is just an expression: the derived one, or a
// first source that is bare.
uint32_t peg_build_expression_rule(peg_builder *b, peg_place place);

// Lists a name among those that the grammar defines, if it is not there. Written rules are listed
// by themselves, so this is for a rule with parameters.
void peg_build_name(peg_builder *b, peg_string name);
// Keeps `message`, about the current rule.
void peg_build_remark(peg_builder *b, peg_place place, peg_string message);

// The rule that a call of `name` means, among those added so far, or PEG_NONE.
uint32_t peg_builder_find(peg_builder *b, peg_string name);

// ---- Names -------------------------------------------------------------------------------------

// The names that a notation supplies.
typedef struct {
  // What a name that the grammar lacks stands for, or NULL. It may add rules, and both they and
  // the result may call others by name.
  peg_expr *(*resolve)(peg_builder *b, void *context, peg_string name, peg_place place);
  // Offers those names as corrections of a mistake. It may be NULL.
  void (*offer)(peg_nearest *nearest);
  void *context;
} peg_builtins;

// Binds every call by name in the rules, or refuses it as undefined. `builtins` may be NULL. A
// reader that has rules with parameters then calls peg_expand_parameters.
void peg_resolve_names(peg_builder *b, const peg_builtins *builtins);
// The rule of the grammar, or else the external or imported one, that a call of `name` means; or
// PEG_NONE. It refuses a rule with parameters that has been imported without its pattern.
uint32_t peg_find_callee(peg_builder *b, peg_string name, peg_place place);
// The message for an undefined name. It suggests the nearest that the grammar defines or that
// `nearest` has been offered.
const char *peg_describe_undefined(peg_builder *b, peg_nearest nearest);
// Refuses a call of a rule that takes from `least` to `most` arguments.
noreturn void peg_reject_arguments(peg_builder *b, const peg_expr *call, uint32_t least,
                                   uint32_t most);
// Refuses a name, and suggests the nearest one.
noreturn void peg_reject_undefined(peg_builder *b, const peg_builtins *builtins, peg_string name,
                                   peg_place place);

// ---- The finished model ------------------------------------------------------------------------

// Gives the rules their symbols, which it enters in `rule_names` by peg_name_key, and applies the
// options `start`, `keep`, `labels` and `guards`. Readers do not call it.
void peg_builder_finish(peg_builder *b, peg_map *rule_names);

typedef struct {
  char bytes[256];
} peg_name_buffer;

// What a name is looked up by, which may lie in `buffer`.
peg_string peg_name_key(const peg_model *model, peg_string name, peg_name_buffer *buffer);

// ---- For the files of this folder --------------------------------------------------------------

// As peg_map_get and peg_map_slot, by the key of a name.
uint32_t peg_name_get(const peg_builder *b, const peg_map *map, peg_string name);
uint32_t *peg_name_slot(const peg_builder *b, peg_arena *arena, peg_map *map, peg_string name);
// Adds a rule that no name leads to.
uint32_t peg_append_rule(peg_builder *b, peg_rule rule);
bool peg_is_callable(const peg_builder *b, const peg_rule *rule);
// The end of a message about an unknown name.
const char *peg_suggestion(peg_builder *b, peg_nearest nearest);

#endif
