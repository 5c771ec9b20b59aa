// The grammar model as plain Lua tables, for lua/peg/explore, whose model.lua describes them.
#include <math.h>

#include "binding/base/error.h"
#include "binding/base/value.h"
#include "binding/grammar/grammar.h"
#include "binding/tools/tools.h"

// What lies where on the stack while a model is built.
enum { GRAMMAR = 1, RULES, SETS, HOMES, MODEL };

typedef struct {
  const peg_model *model;
  peg_analysis found;
} analysed;

static const char *const kinds[] = {
    [PEG_EXPR_EMPTY] = "empty",
    [PEG_EXPR_FAIL] = "fail",
    [PEG_EXPR_ANY] = "any",
    [PEG_EXPR_START] = "start",
    [PEG_EXPR_END] = "finish",
    [PEG_EXPR_WORD_BOUNDARY] = "boundary",
    [PEG_EXPR_LITERAL] = "literal",
    [PEG_EXPR_SET] = "set",
    [PEG_EXPR_VALUE] = "value",
    [PEG_EXPR_INTERVAL] = "interval",
    [PEG_EXPR_PROSE] = "prose",
    [PEG_EXPR_PARAMETER] = "parameter",
    [PEG_EXPR_EXTERNAL] = "external",
    [PEG_EXPR_PUSH] = "push",
    [PEG_EXPR_PUSH_LITERAL] = "push_literal",
    [PEG_EXPR_PEEK] = "peek",
    [PEG_EXPR_PEEK_ALL] = "peek_all",
    [PEG_EXPR_PEEK_SLICE] = "peek_slice",
    [PEG_EXPR_POP] = "pop",
    [PEG_EXPR_POP_ALL] = "pop_all",
    [PEG_EXPR_DROP] = "drop",
    [PEG_EXPR_CALL] = "call",
    [PEG_EXPR_SEQUENCE] = "sequence",
    [PEG_EXPR_CHOICE] = "choice",
    [PEG_EXPR_LONGEST] = "longest",
    [PEG_EXPR_OPTIONAL] = "optional",
    [PEG_EXPR_REPEAT] = "loop",
    [PEG_EXPR_AND] = "ahead",
    [PEG_EXPR_NOT] = "unless",
    [PEG_EXPR_BEHIND] = "behind",
    [PEG_EXPR_GUARD] = "guard",
    [PEG_EXPR_COMMIT] = "commit",
    [PEG_EXPR_TAG] = "tag",
    [PEG_EXPR_DISCARD] = "discard",
    [PEG_EXPR_SKIP] = "skip",
    [PEG_EXPR_LEAF] = "leaf",
    [PEG_EXPR_SPLICE] = "splice",
};

// ---- Fields of the table on top of the stack ---------------------------------------------------

static void set_word(lua_State *L, const char *field, const char *word) {
  if (!word) return;
  lua_pushstring(L, word);
  lua_setfield(L, -2, field);
}

static void set_string(lua_State *L, const char *field, peg_string string) {
  peg_lua_push_string(L, string);
  lua_setfield(L, -2, field);
}

static void set_flag(lua_State *L, const char *field, bool flag) {
  if (!flag) return;
  lua_pushboolean(L, true);
  lua_setfield(L, -2, field);
}

static void set_value(lua_State *L, const char *field, const peg_value *value) {
  peg_lua_push_value(L, value);
  lua_setfield(L, -2, field);
}

static void set_rule(lua_State *L, const char *field, uint32_t rule) {
  if (rule == PEG_NONE) return;
  lua_rawgeti(L, RULES, rule + 1);
  lua_setfield(L, -2, field);
}

static void set_place(lua_State *L, peg_place place) {
  if (place.offset == PEG_NONE) return;
  peg_lua_set_integer(L, "source", place.source + 1);
  peg_lua_set_integer(L, "position", place.offset + 1);
}

// ---- Expressions -------------------------------------------------------------------------------

// A Unicode property has hundreds of ranges, so those who share a set share its table.
static void push_ranges(lua_State *L, peg_charset set) {
  size_t length = 2 * (size_t)set.count;
  if (lua_rawgetp(L, SETS, set.ranges) == LUA_TTABLE && lua_rawlen(L, -1) == length) return;
  lua_pop(L, 1);
  peg_lua_push_charset(L, set);
  lua_pushvalue(L, -1);
  lua_rawsetp(L, SETS, set.ranges);
}

static void describe_set(lua_State *L, const peg_expr *expr) {
  push_ranges(L, expr->set);
  lua_setfield(L, -2, "set");
  if (expr->kind == PEG_EXPR_VALUE) {
    set_value(L, "value", expr->value);
  } else if (expr->kind == PEG_EXPR_INTERVAL) {
    set_value(L, "from", &expr->value[0]);
    set_value(L, "to", &expr->value[1]);
  } else {
    if (expr->builtin.bytes) set_string(L, "builtin", expr->builtin);
    set_flag(L, "reversed", expr->reversed);
  }
}

static void describe_literal(lua_State *L, const peg_expr *expr) {
  static const char *const folds[] = {[PEG_FOLD_ASCII] = "ascii", [PEG_FOLD_UNICODE] = "unicode"};
  set_string(L, "text", expr->literal.text);
  set_word(L, "fold", folds[expr->literal.fold]);
  if (!expr->literal.word) return;
  push_ranges(L, *expr->literal.word);
  lua_setfield(L, -2, "whole");
}

static void describe_loop(lua_State *L, const peg_expr *expr) {
  bool reversed = expr->repeat.min > expr->repeat.max;
  peg_lua_set_integer(L, "min", (lua_Integer)(reversed ? expr->repeat.max : expr->repeat.min));
  if (reversed) peg_lua_set_integer(L, "written_min", (lua_Integer)expr->repeat.min);
  if (expr->repeat.max == PEG_UNBOUNDED)
    lua_pushnumber(L, HUGE_VAL);
  else
    lua_pushinteger(L, (lua_Integer)expr->repeat.max);
  lua_setfield(L, -2, "max");
}

static void describe_slice(lua_State *L, const peg_expr *expr) {
  peg_lua_set_integer(L, "from", expr->slice.from);
  if (expr->slice.to != PEG_SLICE_END) peg_lua_set_integer(L, "to", expr->slice.to);
}

static void push_without_parts(lua_State *L, const analysed *a, const peg_expr *expr) {
  luaL_checkstack(L, 4, NULL);
  lua_createtable(L, (int)expr->count, 4);
  set_word(L, "kind", kinds[expr->kind]);
  set_place(L, expr->place);
  set_flag(L, "nullable", a->found.nullable[expr->id]);
  set_flag(L, "recurs", a->found.recurs[expr->id]);
  switch (expr->kind) {
  case PEG_EXPR_LITERAL:
  case PEG_EXPR_PUSH_LITERAL: describe_literal(L, expr); break;
  case PEG_EXPR_SET:
  case PEG_EXPR_VALUE:
  case PEG_EXPR_INTERVAL: describe_set(L, expr); break;
  case PEG_EXPR_PUSH:
  case PEG_EXPR_PEEK:
  case PEG_EXPR_DROP:
    if (expr->entry.bytes) set_string(L, "entry", expr->entry);
    break;
  case PEG_EXPR_PEEK_SLICE: describe_slice(L, expr); break;
  case PEG_EXPR_REPEAT: describe_loop(L, expr); break;
  case PEG_EXPR_CALL: set_rule(L, "rule", expr->rule); break;
  case PEG_EXPR_PARAMETER: set_string(L, "parameter", expr->written); break;
  case PEG_EXPR_COMMIT: set_string(L, "label", expr->commit.name); break;
  case PEG_EXPR_TAG: set_string(L, "tag", a->model->tags[expr->tag - 1]); break;
  default: break;
  }
  if ((expr->count == 0 || expr->kind == PEG_EXPR_CALL) && expr->written.bytes)
    set_string(L, "written", expr->written);
}

static void push_expression(lua_State *L, const analysed *a, const peg_expr *expr) {
  push_without_parts(L, a, expr);
  if (expr->kind == PEG_EXPR_CALL && expr->use) {
    push_expression(L, a, expr->use);
    lua_setfield(L, -2, "use");
  }
  for (uint32_t i = 0; i < expr->count; i++) {
    push_expression(L, a, expr->parts[i]);
    lua_rawseti(L, -2, i + 1);
  }
}

// ---- The model ---------------------------------------------------------------------------------

static void describe_rule(lua_State *L, const analysed *a, uint32_t index) {
  static const char *const modes[] = {[PEG_MODE_ATOMIC] = "atomic",
                                      [PEG_MODE_COMPOUND] = "compound",
                                      [PEG_MODE_NON_ATOMIC] = "non_atomic"};
  static const char *const origins[] = {[PEG_RULE_WRITTEN] = "written",
                                        [PEG_RULE_INSTANCE] = "instance",
                                        [PEG_RULE_BUILTIN] = "builtin",
                                        [PEG_RULE_EXPRESSION] = "expression",
                                        [PEG_RULE_EXTERNAL] = "external"};
  const peg_rule *rule = &a->model->rules[index];
  set_string(L, "name", rule->name);
  set_place(L, rule->place);
  set_word(L, "mode", modes[rule->mode]);
  set_word(L, "origin", origins[rule->origin]);
  set_flag(L, "silent", rule->silent);
  lua_rawgeti(L, HOMES, rule->home);
  lua_setfield(L, -2, "home");
  set_rule(L, "cycle", a->found.cycle[index]);
  set_flag(L, "loops", a->found.loops[index]);
  set_flag(L, "makes_node", rule->makes_node);
  push_expression(L, a, rule->body);
  lua_setfield(L, -2, "body");
  if (!rule->pattern) return;
  push_expression(L, a, rule->pattern);
  lua_setfield(L, -2, "pattern");
  lua_newtable(L);
  for (uint32_t i = 0; i < rule->parameter_count; i++) {
    peg_lua_push_string(L, rule->parameters[i]);
    lua_rawseti(L, -2, i + 1);
  }
  lua_setfield(L, -2, "parameters");
}

// Calls point at the tables of rules, so those are all made before any is filled.
static void fill_rules(lua_State *L, const analysed *a) {
  const peg_model *model = a->model;
  for (uint32_t i = 0; i < model->rule_count; i++) {
    lua_createtable(L, 0, 8);
    lua_rawseti(L, RULES, i + 1);
  }
  for (uint32_t i = 1; i < model->home_count; i++) {
    lua_newtable(L);
    set_rule(L, "whitespace", model->homes[i].whitespace);
    set_rule(L, "comment", model->homes[i].comment);
    lua_rawseti(L, HOMES, i);
  }
  for (uint32_t i = 0; i < model->rule_count; i++) {
    lua_rawgeti(L, RULES, i + 1);
    describe_rule(L, a, i);
    lua_pop(L, 1);
  }
}

static void push_remarks(lua_State *L, const peg_model *model) {
  lua_newtable(L);
  for (uint32_t i = 0; i < model->remark_count; i++) {
    lua_newtable(L);
    set_string(L, "message", model->remarks[i].message);
    set_place(L, model->remarks[i].place);
    set_rule(L, "rule", model->remarks[i].rule);
    lua_rawseti(L, -2, i + 1);
  }
}

static void push_passages(lua_State *L, const peg_model *model) {
  lua_newtable(L);
  for (uint32_t i = 0; i < model->passage_count; i++) {
    const peg_passage *passage = &model->passages[i];
    lua_newtable(L);
    if (passage->name.bytes) set_string(L, "name", passage->name);
    set_string(L, "text", passage->text);
    peg_lua_set_integer(L, "arity", passage->parameter_count);
    set_flag(L, "bare", passage->bare);
    lua_rawseti(L, -2, i + 1);
  }
}

static void push_sources(lua_State *L, const peg_model *model) {
  lua_newtable(L);
  for (uint32_t i = 0; i < model->source_count; i++) {
    peg_lua_push_string(L, model->sources[i].text);
    lua_rawseti(L, -2, i + 1);
  }
}

static int build_model(lua_State *L, peg_workspace *space) {
  const peg_grammar *core = peg_lua_core(L, lua_touserdata(L, GRAMMAR));
  const peg_model *model = peg_grammar_model(core);
  for (int table = RULES; table <= MODEL; table++) lua_newtable(L);
  analysed a = {.model = model};
  if (!peg_analyse(space, model, &a.found)) peg_lua_raise_out_of_memory(L);
  fill_rules(L, &a);
  lua_pushvalue(L, RULES);
  lua_setfield(L, MODEL, "rules");
  push_remarks(L, model);
  lua_setfield(L, MODEL, "remarks");
  push_passages(L, model);
  lua_setfield(L, MODEL, "passages");
  push_sources(L, model);
  lua_setfield(L, MODEL, "sources");
  lua_getiuservalue(L, GRAMMAR, PEG_LUA_GRAMMAR_NAME);
  lua_setfield(L, MODEL, "name");
  set_word(L, "notation", peg_notation_name(model->notation));
  set_rule(L, "start", model->start);
  set_rule(L, "whitespace", model->whitespace);
  set_rule(L, "comment", model->comment);
  set_flag(L, "bytes", model->encoding == PEG_BYTES);
  set_flag(L, "context_free", model->context_free);
  const peg_options *options = peg_grammar_options(core);
  set_flag(L, "spacing", options->spacing);
  set_flag(L, "guards", options->guards.count > 0);
  set_flag(L, "externals", options->externals.count > 0);
  set_flag(L, "predicates", options->predicates.count > 0);
  set_flag(L, "import", options->imports.count > 0);
  if (options->word.bytes) set_string(L, "word", options->word);
  return 1;
}

static int get_model(lua_State *L) {
  peg_lua_check(L, 1, peg_lua_grammar_type);
  lua_settop(L, GRAMMAR);
  return peg_lua_with_workspace(L, build_model);
}

// ---- Rules and places --------------------------------------------------------------------------

// (grammar, rule) gives the grammar that holds that name or expression, and the rule's index.
static int resolve(lua_State *L) {
  peg_lua_grammar *grammar = peg_lua_check(L, 1, peg_lua_grammar_type);
  uint32_t rule = peg_lua_check_rule(L, &grammar, 2);
  lua_settop(L, 1);
  lua_pushinteger(L, rule + 1);
  return 2;
}

// The upvalues are an index of lines, and its text.
static int locate(lua_State *L) {
  lua_Integer position = luaL_checkinteger(L, 1);
  lua_Unsigned length = lua_rawlen(L, lua_upvalueindex(2));
  luaL_argcheck(L, position >= 1 && (lua_Unsigned)position <= length + 1, 1, "out of range");
  peg_lines *lines = lua_touserdata(L, lua_upvalueindex(1));
  peg_location location = peg_lines_locate(lines, (uint32_t)(position - 1));
  lua_pushinteger(L, location.line);
  lua_pushinteger(L, location.column);
  return 2;
}

// (text, bytes) gives a function from a position in the text to its line and column.
static int new_locator(lua_State *L) {
  peg_string text = peg_lua_check_string(L, 1);
  peg_encoding encoding = lua_toboolean(L, 2) ? PEG_BYTES : PEG_UTF8;
  peg_lines_init(lua_newuserdatauv(L, peg_lines_size(text.length), 0), text, encoding);
  lua_pushvalue(L, 1);
  lua_pushcclosure(L, locate, 2);
  return 1;
}

void peg_lua_open_model(lua_State *L) {
  static const luaL_Reg functions[] = {
      {"model", get_model}, {"resolve", resolve}, {"locator", new_locator}, {NULL, NULL}};
  luaL_setfuncs(L, functions, 0);
}
