// Compiling on demand, and keeping what was compiled within bounds.
#include "engine/cache.h"

enum {
  MAX_PROGRAM_BYTES = 64 << 20,
  // Native code costs about as much to make as the VM loses on this many bytes of a subject.
  NATIVE_BASE_COST = 16384,
  NATIVE_INSTRUCTION_COST = 64,
};

typedef struct {
  peg_grammar *grammar;
  peg_cache *cache;
  peg_arena scratch;
  peg_variant variant;
  peg_compiled *compiled;
} task;

static size_t size_of(const peg_compiled *compiled) {
  return (compiled->program ? compiled->program->size : 0) + peg_native_size(compiled->native);
}

static void discard(peg_cache *cache, peg_compiled *compiled) {
  if (!compiled->program) return;
  cache->program_bytes -= size_of(compiled);
  peg_native_free(compiled->native);
  cache->allocator.resize(cache->allocator.context, compiled->program, compiled->program->size, 0);
  *compiled = (peg_compiled){0};
}

static void discard_all(peg_cache *cache, bool memoised) {
  for (uint32_t rule = 0; cache->entries && rule < cache->rule_count; rule++)
    for (int build = 0; cache->entries[rule] && build < PEG_BUILD_KINDS; build++)
      discard(cache, &cache->entries[rule]->variants[build][memoised]);
}

void peg_cache_free(peg_cache *cache) {
  if (!cache) return;
  discard_all(cache, false);
  discard_all(cache, true);
  peg_arena_free(&cache->arena);
  cache->allocator.resize(cache->allocator.context, cache, sizeof *cache, 0);
}

size_t peg_cache_size(const peg_cache *cache) {
  return cache ? sizeof *cache + cache->arena.size + cache->program_bytes : 0;
}

static bool run_task(task *t, void (*work)(void *)) {
  peg_error error;
  t->scratch = (peg_arena){.allocator = &t->cache->allocator, .trap = &t->cache->trap};
  bool done = peg_try(&t->cache->trap, &error, work, t);
  peg_arena_free(&t->scratch);
  return done;
}

static void analyse(void *data) {
  task *t = data;
  t->cache->recursion = peg_find_recursion(&t->cache->arena, &t->scratch, &t->grammar->model);
  t->cache->entries = PEG_NEW(&t->cache->arena, peg_entry *, t->cache->rule_count);
}

static peg_cache *new_cache(peg_grammar *grammar) {
  peg_cache *cache = grammar->allocator.resize(grammar->allocator.context, NULL, 0, sizeof *cache);
  if (!cache) return NULL;
  *cache = (peg_cache){.allocator = grammar->allocator, .rule_count = grammar->model.rule_count};
  cache->arena = (peg_arena){.allocator = &cache->allocator, .trap = &cache->trap};
  if (run_task(&(task){.grammar = grammar, .cache = cache}, analyse)) return cache;
  peg_cache_free(cache);
  return NULL;
}

// Notes are calls of C on either engine, so a program that is mostly notes stays on the VM.
static int64_t patience_for(const peg_program *program, peg_engine engine, peg_build build) {
  if (engine == PEG_ENGINE_VM || peg_takes_notes(build)) return INT64_MAX;
  if (engine == PEG_ENGINE_NATIVE) return 0;
  return NATIVE_BASE_COST + (int64_t)program->length * NATIVE_INSTRUCTION_COST;
}

static void compile(void *data) {
  task *t = data;
  peg_cache *cache = t->cache;
  const peg_model *model = &t->grammar->model;
  if (t->variant.build == PEG_BUILD_FAILURE && !cache->roles.wording)
    cache->roles = peg_find_roles(&cache->arena, &t->scratch, model);
  peg_entry **entry = &cache->entries[t->variant.rule];
  if (!*entry) *entry = PEG_NEW(&cache->arena, peg_entry, 1);
  peg_program *program = peg_compile(&t->scratch, model, &cache->recursion, t->variant);
  t->compiled = &(*entry)->variants[t->variant.build][t->variant.memoised];
  t->compiled->program = program;
  t->compiled->patience = patience_for(program, t->grammar->options.engine, t->variant.build);
  cache->program_bytes += program->size;
}

peg_compiled *peg_cache_compile(peg_grammar *grammar, uint32_t rule, peg_build build,
                                bool memoised) {
  if (!grammar->cache) grammar->cache = new_cache(grammar);
  if (!grammar->cache) return NULL;
  // Memoised programs stay, because the table of a search that will be resumed refers to them.
  if (grammar->cache->program_bytes > MAX_PROGRAM_BYTES) discard_all(grammar->cache, false);
  bool plain = grammar->options.unoptimised;
  peg_variant variant = {rule,
                         build,
                         memoised,
                         .optimised = !plain && !peg_takes_notes(build),
                         .loops_recursion = !plain && build != PEG_BUILD_TRACE,
                         .ticking = grammar->options.timeout > 0};
  task t = {.grammar = grammar, .cache = grammar->cache, .variant = variant};
  return run_task(&t, compile) ? t.compiled : NULL;
}

static void translate(void *data) {
  task *t = data;
  t->compiled->native = peg_native_new(&t->scratch, t->compiled->program);
}

bool peg_cache_translate(peg_cache *cache, peg_compiled *compiled) {
  if (!run_task(&(task){.cache = cache, .compiled = compiled}, translate)) return false;
  compiled->patience = INT64_MAX;
  cache->program_bytes += peg_native_size(compiled->native);
  return true;
}
