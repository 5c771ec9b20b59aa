// Keeps a machine for each rule, and runs attempts on it or on the PEG engine.
#include "cfg/cfg.h"

#include "api/grammar.h"
#include "cfg/machine.h"
#include "engine/engine.h"

// A machine forgets its moves when they outweigh its network by this much, or come to more than a
// share of max_memory.
enum { KEPT_MEMORY = 8 << 20, KEPT_SHARE = 8 };

struct peg_general {
  peg_trap trap;
  peg_arena arena;
  peg_machine **machines; // for each rule, or NULL
  peg_edges made;         // the rules that have one
  size_t size;            // of their arenas and buffers
};

// ---- Machines ----------------------------------------------------------------------------------

static void forget(peg_machine *m) {
  peg_buffer *buffers[] = {&m->records.words,
                           &m->records.slots,
                           &m->passed.words,
                           &m->passed.slots,
                           &m->hopeless.words,
                           &m->hopeless.slots,
                           &m->open_boxes.words,
                           &m->open_boxes.slots,
                           &m->rows,
                           &m->next,
                           &m->taken,
                           &m->returns,
                           &m->heap,
                           &m->words,
                           &m->trail,
                           &m->path,
                           &m->shortcuts};
  for (size_t i = 0; i < PEG_COUNT_OF(buffers); i++) peg_buffer_free(&m->store.account, buffers[i]);
  m->records.count = m->hopeless.count = m->start_state = m->horizon = 0;
}

void peg_general_free(peg_general *general) {
  if (!general) return;
  for (uint32_t i = 0; i < general->made.count; i++) {
    peg_machine *machine = general->machines[general->made.items[i]];
    peg_arena own = machine->arena;
    forget(machine);
    peg_arena_free(&own);
  }
  const peg_allocator *allocator = general->arena.allocator;
  peg_arena_free(&general->arena);
  allocator->resize(allocator->context, general, sizeof *general, 0);
}

size_t peg_general_size(const peg_general *general) {
  return general ? sizeof *general + general->arena.size + general->size : 0;
}

typedef struct {
  peg_grammar *grammar;
  uint32_t rule;
  peg_arena arena, scratch;
} order;

static void make_machine(void *data) {
  order *o = data;
  peg_general *general = o->grammar->general;
  if (!general->machines)
    general->machines = PEG_NEW(&general->arena, peg_machine *, o->grammar->model.rule_count);
  peg_machine *machine = PEG_NEW(&o->arena, peg_machine, 1);
  peg_network_build(&o->arena, &o->scratch, &o->grammar->model, o->rule, &machine->network);
  peg_machine_index_bytes(machine);
  PEG_PUSH(&general->arena, general->made, o->rule);
  machine->store.account.allocator = o->grammar->allocator;
  machine->arena = o->arena;
  general->size += o->arena.size;
  general->machines[o->rule] = machine;
}

static bool make_general(peg_grammar *grammar) {
  const peg_allocator *allocator = &grammar->allocator;
  peg_general *general = allocator->resize(allocator->context, NULL, 0, sizeof *general);
  if (!general) return false;
  *general = (peg_general){.arena = {.allocator = allocator, .trap = &general->trap}};
  grammar->general = general;
  return true;
}

static peg_machine *machine_for(peg_grammar *grammar, uint32_t rule, peg_error *error) {
  if (!grammar->general && !make_general(grammar)) {
    *error = (peg_error){PEG_OUT_OF_MEMORY, PEG_NOWHERE, "not enough memory"};
    return NULL;
  }
  peg_general *general = grammar->general;
  if (general->machines && general->machines[rule]) return general->machines[rule];
  peg_arena empty = {.allocator = &grammar->allocator, .trap = &general->trap};
  order o = {grammar, rule, empty, empty};
  bool made = peg_try(&general->trap, error, make_machine, &o);
  peg_arena_free(&o.scratch);
  if (made) return general->machines[rule];
  peg_arena_free(&o.arena);
  return NULL;
}

bool peg_general_check_entry(peg_grammar *grammar, uint32_t rule, peg_error *error) {
  return machine_for(grammar, rule, error) != NULL;
}

// ---- Attempts ----------------------------------------------------------------------------------

typedef struct {
  peg_matcher *matcher;
  const peg_request *request;
  peg_machine *machine;
  peg_result *result;
  peg_failure *failure;
  peg_arena scratch;
  bool resume;
  uint32_t not_ending_at;
  peg_status status;
  bool reads_ahead; // the search's next call will need what this one learnt
} attempt;

// Returns whether the attempt is the engine's. Without a machine, it sets the status.
static bool suits_engine(attempt *a) {
  peg_error error;
  error.status = a->status;
  a->machine = machine_for(a->request->grammar, a->request->rule, &error);
  a->status = error.status;
  return a->machine && a->machine->network.deterministic;
}

static void trim(peg_machine *machine) {
  size_t memory = machine->store.account.memory;
  if (memory > KEPT_MEMORY + machine->arena.size || memory > machine->store.limit / KEPT_SHARE)
    forget(machine);
}

static peg_status run(attempt *a, void (*work)(void *)) {
  peg_machine *machine = a->machine;
  peg_grammar *grammar = a->request->grammar;
  if (!machine) return a->status;
  if (!peg_matcher_begin(a->matcher, a->request, &grammar->options)) return a->matcher->status;
  grammar->general->size -= machine->store.account.memory;
  machine->store.matcher = a->matcher;
  machine->store.limit = a->matcher->max_memory;
  a->resume &= machine->searcher == a->matcher;
  machine->searcher = NULL;
  if (!a->resume) trim(machine);
  peg_error error;
  if (!peg_try(&machine->store.trap, &error, work, a)) {
    a->status = error.status;
    forget(machine);
  }
  peg_arena_free(&a->scratch);
  if (!a->reads_ahead) trim(machine);
  grammar->general->size += machine->store.account.memory;
  return a->status;
}

static void conclude(attempt *a, bool matched) {
  a->status = matched ? PEG_OK : PEG_MISMATCH;
  if (!matched || a->request->output == PEG_OUTPUT_NONE) return;
  peg_machine_derive(a->machine, a->request->output, a->result->start, a->result->end);
  a->result->nodes = a->matcher->nodes.items;
  a->result->node_count = a->matcher->nodes.count;
}

static void match(void *data) {
  attempt *a = data;
  peg_cursor cursor = peg_machine_start(a->machine, (uint32_t)a->request->start);
  peg_machine_run(a->machine, &cursor, PEG_NONE);
  *a->result = (peg_result){.start = (uint32_t)a->request->start, .end = cursor.end};
  conclude(a, a->request->whole ? cursor.end == a->matcher->length : cursor.end != PEG_NONE);
}

static void search(void *data) {
  attempt *a = data;
  conclude(a, peg_machine_search(a->machine, a->request, a->resume, a->not_ending_at, a->result));
  a->machine->searcher = a->matcher;
  a->reads_ahead = a->status == PEG_OK && a->machine->horizon > a->result->end;
}

static void explain(void *data) {
  attempt *a = data;
  a->scratch.allocator = &a->request->grammar->allocator;
  a->scratch.trap = &a->machine->store.trap;
  peg_machine_explain(a->machine, &a->scratch, a->request, a->failure);
}

peg_status peg_general_match(peg_matcher *matcher, const peg_request *request, peg_result *result) {
  attempt a = {matcher, request, .result = result};
  return suits_engine(&a) ? peg_engine_match(matcher, request, result) : run(&a, match);
}

peg_status peg_general_search(peg_matcher *matcher, const peg_request *request, bool resume,
                              uint32_t not_ending_at, peg_result *result) {
  attempt a = {matcher, request, .result = result, .resume = resume,
               .not_ending_at = not_ending_at};
  if (suits_engine(&a)) return peg_engine_search(matcher, request, resume, not_ending_at, result);
  return run(&a, search);
}

peg_status peg_general_explain(peg_matcher *matcher, const peg_request *request,
                               peg_failure *failure) {
  attempt a = {matcher, request, .failure = failure};
  return suits_engine(&a) ? peg_engine_explain(matcher, request, failure) : run(&a, explain);
}

peg_status peg_general_observe(peg_matcher *matcher, const peg_request *request,
                               peg_observer *observer, void *context, peg_result *result) {
  attempt a = {.request = request, .status = PEG_BAD_GRAMMAR};
  if (suits_engine(&a)) return peg_engine_observe(matcher, request, observer, context, result);
  return a.status;
}
