// Keeps a machine for each rule, and runs attempts on it.
#include "cfg/cfg.h"

#include "cfg/machine.h"

// A machine forgets its moves when they outweigh its network by this much, or come to more than a
// share of max_memory.
enum { KEPT_MEMORY = 8 << 20, KEPT_SHARE = 8 };

// The automaton starts with credit for this many new moves, which is enough for most grammars. Each
// attempt adds some, by its length.
enum { FREE_MOVES = 4096, MOVES_PER_ATTEMPT = 16, BYTES_PER_MOVE = 256 };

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
                           &m->shortcuts,
                           &m->frames,
                           &m->choices,
                           &m->log,
                           &m->returned,
                           &m->calls.words,
                           &m->calls.slots};
  for (size_t i = 0; i < PEG_COUNT_OF(buffers); i++) peg_budget_free(&m->store.budget, buffers[i]);
  m->records.count = m->hopeless.count = m->calls.count = m->start_state = m->horizon = 0;
}

void peg_cfg_free(peg_cfg *cfg) {
  for (uint32_t i = 0; i < cfg->made.count; i++) {
    for (peg_machine *machine = cfg->machines[cfg->made.items[i]]; machine;) {
      peg_arena own = machine->arena;
      forget(machine);
      machine = machine->understudy;
      peg_arena_free(&own);
    }
  }
  peg_arena_free(&cfg->arena);
}

size_t peg_cfg_size(const peg_cfg *cfg) {
  return cfg->arena.size + cfg->size;
}

typedef struct {
  peg_cfg *cfg;
  uint32_t rule;
  peg_machine *busy; // that the new one is to stand in for, or NULL
  peg_arena arena, scratch;
} order;

static void make_machine(void *data) {
  order *o = data;
  peg_cfg *cfg = o->cfg;
  if (!cfg->machines) cfg->machines = PEG_NEW(&cfg->arena, peg_machine *, cfg->model->rule_count);
  peg_machine *machine = PEG_NEW(&o->arena, peg_machine, 1);
  peg_network_build(&o->arena, &o->scratch, cfg->model, o->rule, &machine->network);
  peg_machine_index_bytes(machine);
  if (!o->busy) PEG_PUSH(&cfg->arena, cfg->made, o->rule);
  machine->store.budget.allocator = cfg->arena.allocator;
  machine->arena = o->arena;
  cfg->size += o->arena.size;
  *(o->busy ? &o->busy->understudy : &cfg->machines[o->rule]) = machine;
}

static bool add_machine(peg_cfg *cfg, uint32_t rule, peg_machine *busy, peg_error *error) {
  cfg->arena.trap = &cfg->trap;
  peg_arena empty = {.allocator = cfg->arena.allocator, .trap = &cfg->trap};
  order o = {cfg, rule, busy, empty, empty};
  bool made = peg_try(&cfg->trap, error, make_machine, &o);
  peg_arena_free(&o.scratch);
  if (!made) peg_arena_free(&o.arena);
  return made;
}

bool peg_cfg_prepare(peg_cfg *cfg, uint32_t rule, peg_error *error) {
  return (cfg->machines && cfg->machines[rule]) || add_machine(cfg, rule, NULL, error);
}

// NULL if one cannot be made.
static peg_machine *idle_machine(peg_cfg *cfg, uint32_t rule, peg_error *error) {
  peg_machine *machine = cfg->machines[rule];
  for (; machine->is_busy; machine = machine->understudy)
    if (!machine->understudy && !add_machine(cfg, rule, machine, error)) return NULL;
  return machine;
}

bool peg_cfg_is_deterministic(const peg_cfg *cfg, uint32_t rule) {
  return cfg->machines && cfg->machines[rule] && cfg->machines[rule]->network.deterministic;
}

// ---- Attempts ----------------------------------------------------------------------------------

typedef struct {
  peg_matcher *matcher;
  const peg_request *request;
  const peg_options *options;
  peg_machine *machine;
  peg_result *result;
  peg_failure *failure;
  peg_arena scratch;
  bool resume;
  uint32_t not_ending_at;
  peg_status status;
  bool reads_ahead; // the search's next call will need what this one learnt
} attempt;

static void trim(peg_machine *machine) {
  size_t memory = machine->store.budget.used;
  if (memory > KEPT_MEMORY + machine->arena.size || memory > machine->store.limit / KEPT_SHARE)
    forget(machine);
}

static peg_status run(peg_cfg *cfg, attempt *a, void (*work)(void *)) {
  peg_error error;
  peg_machine *machine = a->machine = idle_machine(cfg, a->request->rule, &error);
  if (!machine) return error.status;
  if (!peg_matcher_begin(a->matcher, a->request, cfg->options)) return a->matcher->status;
  cfg->size -= machine->store.budget.used;
  machine->store.matcher = a->matcher;
  machine->store.limit = a->matcher->max_memory;
  machine->allowance = INT64_MAX;
  a->options = cfg->options;
  a->resume &= machine->searcher == a->matcher;
  machine->searcher = NULL;
  if (!a->resume) trim(machine);
  machine->is_busy = true;
  if (!peg_try(&machine->store.trap, &error, work, a)) {
    a->status = error.status;
    forget(machine);
  }
  machine->is_busy = false;
  a->matcher->listener = NULL;
  peg_arena_free(&a->scratch);
  if (!a->reads_ahead) trim(machine);
  cfg->size += machine->store.budget.used;
  return a->status;
}

// Runs work on the automaton, unless its moves seldom come round again, as in deep nesting. The
// moves are kept all the same, so a grammar that is merely cold warms up over a few attempts.
static bool is_warm_for(attempt *a, void (*work)(void *), size_t span) {
  peg_machine *machine = a->machine;
  if (a->options->memoised) return false;
  int64_t earned = MOVES_PER_ATTEMPT + (int64_t)(span / BYTES_PER_MOVE);
  machine->allowance = a->options->unoptimised ? INT64_MAX : FREE_MOVES - machine->spent + earned;
  peg_error error;
  bool done = peg_try(&machine->detour, &error, work, a);
  machine->spent = machine->allowance < FREE_MOVES ? FREE_MOVES - machine->allowance : 0;
  machine->allowance = INT64_MAX;
  return done;
}

static peg_descent descend(const attempt *a, uint32_t start, uint32_t end) {
  return peg_machine_descend(a->machine, a->request->output, start, end);
}

static void derive(void *data) {
  attempt *a = data;
  a->matcher->nodes.count = 0;
  peg_machine_derive(a->machine, a->request->output, a->result->start, a->result->end);
}

// A span that matches has a node, unless its tree is still to be made.
static void conclude(attempt *a, bool matched) {
  peg_result *result = a->result;
  a->status = matched ? PEG_OK : PEG_MISMATCH;
  if (!matched || a->request->output == PEG_OUTPUT_NONE) return;
  if (a->matcher->nodes.count == 0 && !is_warm_for(a, derive, result->end - result->start) &&
      descend(a, result->start, result->end) != PEG_DERIVED)
    derive(a);
  result->nodes = a->matcher->nodes.items;
  result->node_count = a->matcher->nodes.count;
}

static void recognise(void *data) {
  attempt *a = data;
  peg_cursor cursor = peg_machine_start(a->machine, a->result->start);
  peg_machine_run(a->machine, &cursor, PEG_NONE);
  a->result->end = cursor.end;
}

// A descent needs to be told the end, and no match is longer than the rest of the subject.
static void match(void *data) {
  attempt *a = data;
  uint32_t start = (uint32_t)a->request->start, length = a->matcher->length;
  *a->result = (peg_result){.start = start, .end = PEG_NONE};
  if (!is_warm_for(a, recognise, length - start)) {
    peg_descent outcome = descend(a, start, length);
    if (outcome == PEG_DERIVED)
      a->result->end = length;
    else if (outcome == PEG_GAVE_UP || !a->request->whole)
      recognise(a);
  }
  conclude(a, a->request->whole ? a->result->end == length : a->result->end != PEG_NONE);
}

static void search(void *data) {
  attempt *a = data;
  conclude(a, peg_machine_search(a->machine, a->request, a->resume, a->not_ending_at, a->result));
  a->machine->searcher = a->matcher;
  a->reads_ahead = a->status == PEG_OK && a->machine->horizon > a->result->end;
}

static void explain(void *data) {
  attempt *a = data;
  a->scratch.allocator = a->machine->store.budget.allocator;
  a->scratch.trap = &a->machine->store.trap;
  peg_machine_explain(a->machine, &a->scratch, a->request, a->failure);
}

peg_status peg_cfg_match(peg_cfg *cfg, peg_matcher *matcher, const peg_request *request,
                         peg_result *result) {
  return run(cfg, &(attempt){matcher, request, .result = result}, match);
}

peg_status peg_cfg_search(peg_cfg *cfg, peg_matcher *matcher, const peg_request *request,
                          bool resume, uint32_t not_ending_at, peg_result *result) {
  attempt a = {matcher, request, .result = result, .resume = resume,
               .not_ending_at = not_ending_at};
  return run(cfg, &a, search);
}

peg_status peg_cfg_explain(peg_cfg *cfg, peg_matcher *matcher, const peg_request *request,
                           peg_failure *failure) {
  return run(cfg, &(attempt){matcher, request, .failure = failure}, explain);
}
