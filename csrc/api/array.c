// The grammars that match arrays in the place of the user's, made on first use.
#include "api/grammar.h"

// It owns only its programs.
static peg_grammar *make_encoded(const peg_grammar *original, bool probing) {
  peg_arrays *arrays = original->arrays;
  peg_model model = peg_encode_model(arrays, &original->model, probing);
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
  arrays->alphabet.encoded = make_encoded(grammar, false);
  // What is on the stack has no longest length, and a context-free attempt cannot be observed.
  if (arrays->alphabet.variants == 1 && !grammar->model.context_free)
    arrays->probe = make_encoded(grammar, true);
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

// ---- How far an attempt looks ------------------------------------------------------------------

typedef struct {
  size_t limit; // a terminal that starts here or later may see the end
  bool reached;
  size_t events; // that are still allowed
} lookout;

// Every terminal is announced by a rule, so it is enough to watch where rules start.
static bool keep_watch(void *context, peg_event event, uint32_t rule, uint32_t position) {
  (void)rule;
  lookout *watch = context;
  if (event == PEG_EVENT_ENTER && position >= watch->limit) watch->reached = true;
  if (watch->events-- == 0) watch->reached = true;
  return !watch->reached;
}

peg_status peg_alphabet_probe(const peg_alphabet *alphabet, peg_matcher *matcher,
                              const peg_request *request, bool searches, bool *settled) {
  const peg_arrays *arrays = (const peg_arrays *)alphabet;
  size_t margin = arrays->longest_literal * alphabet->width;
  *settled = false;
  if (!arrays->probe || margin >= request->subject.length) return PEG_OK;
  peg_request trial = *request;
  trial.grammar = arrays->probe;
  trial.output = PEG_OUTPUT_NONE;
  trial.whole = false;
  // The attempts of a search share nothing here, so only so many events keep it linear.
  enum { EVENTS_PER_BYTE = 256 };
  lookout watch = {request->subject.length - margin, false,
                   searches ? EVENTS_PER_BYTE * request->subject.length : SIZE_MAX};
  peg_result result;
  peg_status status = peg_observe(matcher, &trial, keep_watch, &watch, &result);
  while (searches && status == PEG_MISMATCH) {
    trial.start += alphabet->width;
    status = peg_observe(matcher, &trial, keep_watch, &watch, &result);
  }
  *settled = status == PEG_OK || status == PEG_MISMATCH;
  return *settled || watch.reached ? PEG_OK : status;
}
