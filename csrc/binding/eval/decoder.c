// Makes decoders. Each matches with a view of its grammar, which leaves out the nodes that no
// action would see.
#include "binding/eval/decoder.h"

// Keys a decoder's grammar, and the view of that, in its metatable.
static const char grammar_key, view_key;

void peg_lua_push_decoder_grammar(lua_State *L, int index) {
  lua_getmetatable(L, index);
  lua_rawgetp(L, -1, &grammar_key);
  lua_remove(L, -2);
}

static peg_interest interest_of(const peg_action *action) {
  if (!action) return PEG_SEES_NOTHING;
  if (action->kind <= PEG_ACTION_CONST) return PEG_SEES_TEXT;
  bool sees_children = action->kind == PEG_ACTION_RECORD || action->kind == PEG_ACTION_OPERATORS;
  return sees_children ? PEG_SEES_CHILDREN : PEG_SEES_NODE;
}

// A function can walk the tree from its match, and a tag goes to whichever node was made last.
static bool sees_whole_tree(const peg_lua_actions *actions, const peg_model *model) {
  bool sees_tags =
      actions->kinds & 1U << PEG_ACTION_RECORD || actions->fields & 1U << PEG_FIELD_TAG;
  return actions->kinds & 1U << PEG_ACTION_FUNCTION || (sees_tags && model->tag_count > 0);
}

// Pushes the view of the grammar at index 1, which may be that grammar itself.
static const peg_lua_grammar *push_view(lua_State *L, const peg_lua_grammar *grammar,
                                        const peg_lua_actions *actions) {
  if (actions->kinds == 0 || sees_whole_tree(actions, peg_lua_model(L, grammar))) {
    lua_pushvalue(L, 1);
    return grammar;
  }
  peg_interest *interests = lua_newuserdatauv(L, actions->symbols * sizeof *interests, 0);
  for (uint32_t i = 0; i < actions->symbols; i++) interests[i] = interest_of(actions->by_symbol[i]);
  lua_getiuservalue(L, 1, PEG_LUA_GRAMMAR_NAME);
  lua_getiuservalue(L, 1, PEG_LUA_GRAMMAR_FUNCTIONS);
  peg_lua_grammar *view = peg_lua_push_grammar(L, -2, -1);
  if (!peg_lua_set_core(view, peg_grammar_view(peg_lua_core(L, grammar), interests)))
    peg_lua_raise_out_of_memory(L);
  lua_replace(L, -4);
  lua_pop(L, 2);
  return view;
}

static int new_decoder(lua_State *L) {
  enum { GRAMMAR = 1, ACTIONS, RULE, DECODER };
  peg_lua_grammar *grammar = peg_lua_check(L, GRAMMAR, peg_lua_grammar_type);
  lua_settop(L, RULE);
  if (lua_isnil(L, ACTIONS)) {
    lua_newtable(L);
    lua_replace(L, ACTIONS);
  }
  luaL_checktype(L, ACTIONS, LUA_TTABLE);
  uint32_t rule = peg_lua_check_rule(L, &grammar, RULE);
  const peg_lua_actions *actions =
      peg_lua_bind_actions(L, grammar, ACTIONS, sizeof(peg_lua_decoder));
  lua_rawgetp(L, LUA_REGISTRYINDEX, peg_lua_decoder_type);
  peg_lua_copy_table(L, -1);
  const peg_lua_grammar *view = push_view(L, grammar, actions);
  lua_rawsetp(L, -2, &view_key);
  lua_pushvalue(L, GRAMMAR);
  lua_rawsetp(L, -2, &grammar_key);
  lua_setmetatable(L, DECODER);
  lua_settop(L, DECODER);
  peg_lua_decoder *decoder = lua_touserdata(L, DECODER);
  *decoder = (peg_lua_decoder){peg_lua_decoder_type, grammar, view, rule,
                               actions->kinds ? PEG_OUTPUT_TREE : PEG_OUTPUT_NONE};
  return 1;
}

static int to_string(lua_State *L) {
  const peg_lua_decoder *decoder = peg_lua_check(L, 1, peg_lua_decoder_type);
  lua_pushliteral(L, "decoder of ");
  peg_lua_push_string(L, peg_lua_model(L, decoder->grammar)->rules[decoder->rule].name);
  lua_concat(L, 2);
  return 1;
}

void peg_lua_open_decoder_type(lua_State *L, const luaL_Reg *methods) {
  static const luaL_Reg makers[] = {{"decoder", new_decoder}, {NULL, NULL}};
  peg_lua_add_functions(L, "grammar_methods", makers);
  peg_lua_add_functions(L, "decoder_methods", methods);
  peg_lua_new_type(L, peg_lua_decoder_type);
  lua_pushcfunction(L, to_string);
  lua_setfield(L, -2, "__tostring");
  lua_getfield(L, -2, "decoder_methods");
  lua_setfield(L, -2, "__index");
  lua_pop(L, 1);
}

// ---- One call ----------------------------------------------------------------------------------

const peg_node *peg_lua_push_decoded_match(lua_State *L, peg_lua_decoding *d,
                                           const peg_lua_attempt *attempt) {
  luaL_checkstack(L, LUA_MINSTACK, NULL);
  peg_result result = d->result;
  peg_node root = {result.start, 0, result.end, 1};
  if (d->decoder->output == PEG_OUTPUT_NONE)
    result = (peg_result){result.start, result.end, &root, 1};
  peg_lua_push_decoder_grammar(L, d->evaluation.constants);
  int match = d->evaluation.match = lua_gettop(L);
  peg_lua_push_match(L, attempt, &result, match, d->evaluation.subject);
  lua_replace(L, match);
  return ((const peg_lua_match *)lua_touserdata(L, match))->node;
}

// An error is worked out on the grammar itself, whose rules the view only borrows.
void peg_lua_push_decoding_failure(lua_State *L, peg_lua_attempt attempt, peg_status status,
                                   int index, int subject) {
  luaL_checkstack(L, LUA_MINSTACK, NULL);
  lua_pushnil(L); // so that an iterator, which has no arguments, has both places
  lua_pushnil(L);
  lua_copy(L, subject, 2);
  peg_lua_push_decoder_grammar(L, index);
  lua_replace(L, 1);
  if (!attempt.unit) attempt.request.grammar = peg_lua_core(L, attempt.grammar);
  peg_lua_push_failure(L, &attempt, status);
  if (status == PEG_MISMATCH) peg_lua_settle_error(L, &attempt);
}
