// The grammar that matches arrays in the place of the user's, made on first use.
#include "api/grammar.h"

// It owns only its programs.
static peg_grammar *make_encoded(const peg_grammar *original) {
  peg_arrays *arrays = original->arrays;
  peg_model model = peg_encode_model(arrays, &original->model);
  peg_grammar *encoded = peg_grammar_allocate(&original->allocator);
  if (!encoded) peg_raise(&arrays->trap, PEG_OUT_OF_MEMORY, PEG_NOWHERE, "not enough memory");
  encoded->options = original->options;
  encoded->options.encoding = model.encoding;
  encoded->model = model;
  encoded->rule_names = original->rule_names;
  return encoded;
}

static void prepare(void *data) {
  peg_grammar *grammar = data;
  peg_arrays *arrays = grammar->arrays;
  peg_alphabet_partition(arrays, &grammar->model);
  arrays->alphabet.encoded = make_encoded(grammar);
}

const peg_alphabet *peg_grammar_alphabet(peg_grammar *grammar, peg_error *error) {
  if (grammar->arrays) return &grammar->arrays->alphabet;
  const peg_allocator *allocator = &grammar->allocator;
  peg_arrays *arrays = allocator->resize(allocator->context, NULL, 0, sizeof *arrays);
  if (!arrays) {
    *error = (peg_error){PEG_OUT_OF_MEMORY, PEG_NOWHERE, "not enough memory"};
    return NULL;
  }
  *arrays = (peg_arrays){.arena = {.allocator = allocator, .trap = &arrays->trap}};
  grammar->arrays = arrays;
  if (peg_try(&arrays->trap, error, prepare, grammar)) return &arrays->alphabet;
  peg_grammar_forget_arrays(grammar);
  return NULL;
}

// A search that finds nothing may yet find something further on. The context-free matcher cannot
// tell whether it has looked at the end.
peg_status peg_match_so_far(peg_matcher *matcher, const peg_request *request, bool searches) {
  if (request->grammar->model.context_free) return PEG_UNDECIDED;
  peg_request trial = *request;
  trial.grammar = peg_grammar_open_ended(request->grammar);
  trial.output = PEG_OUTPUT_NONE;
  trial.whole = false;
  if (!trial.grammar) return PEG_OUT_OF_MEMORY;
  peg_result result;
  peg_status status = searches ? peg_search(matcher, &trial, false, PEG_NONE, &result)
                               : peg_match(matcher, &trial, &result);
  if (status != PEG_MISMATCH) return status;
  if (searches) return PEG_UNDECIDED;
  // The error must lie here too, and the rules as written may look further than the program did.
  peg_failure failure;
  status = peg_explain(matcher, &trial, &failure);
  return status == PEG_OK ? PEG_MISMATCH : status;
}
