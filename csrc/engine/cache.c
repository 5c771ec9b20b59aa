// Compiling on demand, and keeping what was compiled within bounds.
#include "engine/cache.h"

enum {
  MAX_PROGRAM_BYTES = 64 << 20,
  // Native code costs about as much to make as the VM loses on this many bytes of a subject.
  NATIVE_BASE_COST = 16384,
  NATIVE_INSTRUCTION_COST = 64,
};

typedef struct {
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
  const peg_allocator *allocator = cache->arena.allocator;
  allocator->resize(allocator->context, compiled->program, compiled->program->size, 0);
  *compiled = (peg_compiled){0};
}

static void discard_all(peg_cache *cache, bool memoised) {
  for (uint32_t rule = 0; cache->entries && rule < cache->model->rule_count; rule++)
    for (int build = 0; cache->entries[rule] && build < PEG_BUILD_KINDS; build++)
      discard(cache, &cache->entries[rule]->variants[build][memoised]);
}

void peg_cache_free(peg_cache *cache) {
  discard_all(cache, false);
  discard_all(cache, true);
  peg_arena_free(&cache->arena);
}

size_t peg_cache_size(const peg_cache *cache) {
  return cache->arena.size + cache->program_bytes;
}

static bool run_task(task *t, void (*work)(void *)) {
  peg_error error;
  t->cache->arena.trap = &t->cache->trap;
  t->scratch = (peg_arena){.allocator = t->cache->arena.allocator, .trap = &t->cache->trap};
  bool done = peg_try(&t->cache->trap, &error, work, t);
  peg_arena_free(&t->scratch);
  return done;
}

static void analyse(void *data) {
  task *t = data;
  t->cache->recursion = peg_find_recursion(&t->cache->arena, &t->scratch, t->cache->model);
  t->cache->entries = PEG_NEW(&t->cache->arena, peg_entry *, t->cache->model->rule_count);
}

static bool is_mostly_notes(peg_build build) {
  return peg_takes_notes(build) && build != PEG_BUILD_LEAPING;
}

// Notes are calls of C on either engine, so a program that is mostly notes stays on the VM.
static int64_t patience_for(const peg_program *program, peg_engine engine, peg_build build) {
  if (engine == PEG_ENGINE_VM || is_mostly_notes(build)) return INT64_MAX;
  if (engine == PEG_ENGINE_NATIVE) return 0;
  return NATIVE_BASE_COST + (int64_t)program->length * NATIVE_INSTRUCTION_COST;
}

static void compile(void *data) {
  task *t = data;
  peg_cache *cache = t->cache;
  const peg_model *model = t->cache->model;
  bool recovers = t->variant.build == PEG_BUILD_RECOVERY;
  if ((recovers || peg_takes_notes(t->variant.build)) && !cache->wording.terminals)
    cache->wording = peg_find_wording(&cache->arena, &t->scratch, model);
  if (recovers && !cache->tokens.lexemes)
    cache->tokens = peg_find_tokens(&cache->arena, &t->scratch, model, &cache->wording);
  peg_entry **entry = &cache->entries[t->variant.rule];
  if (!*entry) *entry = PEG_NEW(&cache->arena, peg_entry, 1);
  peg_program *program = peg_compile(&t->scratch, model, &cache->recursion, t->variant);
  t->compiled = &(*entry)->variants[t->variant.build][t->variant.memoised];
  t->compiled->program = program;
  t->compiled->patience = patience_for(program, cache->options->engine, t->variant.build);
  cache->program_bytes += program->size;
}

peg_compiled *peg_cache_compile(peg_cache *cache, uint32_t rule, peg_build build, bool memoised) {
  if (!cache->entries && !run_task(&(task){.cache = cache}, analyse)) return NULL;
  // Memoised programs stay, because the table of a search that will be resumed knows their scans.
  if (cache->program_bytes > MAX_PROGRAM_BYTES && !cache->pins) discard_all(cache, false);
  // Which repair wins may depend on the program, so recovery has only the one.
  bool plain = cache->options->unoptimised && build != PEG_BUILD_RECOVERY;
  peg_variant variant = {rule,
                         build,
                         memoised,
                         .optimised = !plain && !is_mostly_notes(build),
                         .loops_recursion = !plain && build != PEG_BUILD_TRACE,
                         .ticking = cache->options->timeout > 0,
                         .tokens = &cache->tokens};
  task t = {.cache = cache, .variant = variant};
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
