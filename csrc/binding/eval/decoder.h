// Decoders: a grammar with its actions bound once.
#ifndef PEG_BINDING_EVAL_DECODER_H
#define PEG_BINDING_EVAL_DECODER_H

#include "binding/eval/evaluation.h"
#include "binding/match/search.h"

// The head of the userdata of its bound actions. Its metatable keeps its grammars alive.
typedef struct {
  const char *type;
  peg_lua_grammar *grammar;
  const peg_lua_grammar *view; // which makes only the nodes that the actions can see
  uint32_t rule;
  peg_output output;
} peg_lua_decoder;

static inline peg_lua_actions *peg_lua_actions_of(peg_lua_decoder *decoder) {
  return (peg_lua_actions *)(decoder + 1);
}

// Pushes the grammar of the decoder at `index`.
void peg_lua_push_decoder_grammar(lua_State *L, int index);
// Adds `decoder` to the methods of grammars, and gives decoders these.
void peg_lua_open_decoder_type(lua_State *L, const luaL_Reg *methods);

// ---- One call -----------------------------------------------------------------------------------

// All that a call needs. Where an action can yield, this must lie in a userdata.
typedef struct {
  peg_evaluation evaluation; // first, so that a pointer to it leads here
  peg_lua_decoder *decoder;
  peg_result result;
  peg_lua_hold hold;
} peg_lua_decoding;

// An attempt of the decoder, without its subject.
static inline void peg_lua_aim(lua_State *L, peg_lua_decoder *decoder, peg_lua_attempt *attempt) {
  peg_request request = {peg_lua_core(L, decoder->view), decoder->rule, .output = decoder->output};
  peg_lua_init_attempt(attempt, decoder->grammar, request);
}

// `local`, or a userdata of `size` bytes, which it pushes, if an action may yield.
static inline void *peg_lua_decoding_room(lua_State *L, peg_lua_decoder *decoder, void *local,
                                          size_t size) {
  return peg_lua_actions_of(decoder)->calls && lua_isyieldable(L) ? lua_newuserdatauv(L, size, 0)
                                                                  : local;
}

// Readies the evaluation for the decoder and the subject at those indexes.
static inline void peg_lua_open_decoding(peg_lua_decoding *d, peg_lua_decoder *decoder,
                                         const peg_lua_attempt *attempt, int index, int subject) {
  peg_evaluation *e = &d->evaluation;
  d->decoder = decoder;
  e->actions = peg_lua_actions_of(decoder);
  e->constants = index;
  e->subject = subject;
  e->grammar = decoder->grammar;
  e->text = attempt->unit ? NULL : attempt->request.subject.bytes;
  e->origin = attempt->request.origin;
  e->match = 0;
}

static inline bool peg_lua_needs_match(const peg_lua_decoding *d) {
  return !d->evaluation.text || d->evaluation.actions->kinds & 1U << PEG_ACTION_FUNCTION;
}

// Pushes the match of the result, and returns its root.
const peg_node *peg_lua_push_decoded_match(lua_State *L, peg_lua_decoding *d,
                                           const peg_lua_attempt *attempt);

// Pushes the values of the result, whose nodes are held, and returns their number.
static inline int peg_lua_decode(lua_State *L, peg_lua_decoding *d,
                                 const peg_lua_attempt *attempt) {
  const peg_node *root = d->result.nodes;
  if (peg_lua_needs_match(d))
    root = peg_lua_push_decoded_match(L, d, attempt);
  else if (d->decoder->output == PEG_OUTPUT_NONE)
    return 0;
  return peg_evaluate_once(L, &d->evaluation, root);
}

static inline int peg_lua_or_text(lua_State *L, const peg_lua_decoding *d, int count) {
  const peg_evaluation *e = &d->evaluation;
  if (count > 0) return count;
  if (e->text)
    lua_pushlstring(L, e->text + d->result.start, d->result.end - d->result.start);
  else
    peg_lua_push_text(L, e->match, ((const peg_lua_match *)lua_touserdata(L, e->match))->node);
  return 1;
}

// The `finish` of an evaluation whose nodes peg_lua_hold_result has held.
static inline int peg_lua_finish_decoding(lua_State *L, peg_evaluation *e, int count) {
  peg_lua_decoding *d = (peg_lua_decoding *)e;
  peg_lua_end_hold(L, e->grammar->state, &d->hold);
  return peg_lua_or_text(L, d, count);
}

// Pushes the error of an attempt of the decoder at `index` on the subject at `subject`. It may
// overwrite the first two places of the stack.
void peg_lua_push_decoding_failure(lua_State *L, peg_lua_attempt attempt, peg_status status,
                                   int index, int subject);
// The next match, or false. It raises for a limit, and for a match that would hold ill-formed text.
static inline bool peg_lua_decode_next(lua_State *L, peg_lua_search *search, peg_result *result,
                                       int index, int subject) {
  peg_status status = peg_lua_search_next(L, search, result);
  if (status == PEG_OK || status == PEG_MISMATCH) return status == PEG_OK;
  peg_lua_attempt attempt = search->attempt;
  if (status == PEG_BAD_ENCODING) attempt.request.start = result->start;
  peg_lua_push_decoding_failure(L, attempt, status == PEG_BAD_ENCODING ? PEG_MISMATCH : status,
                                index, subject);
  peg_lua_throw(L);
}

// d:gsub. (substitution.c)
int peg_lua_decoder_gsub(lua_State *L);

#endif
