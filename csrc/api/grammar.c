// Grammars: reading one from its sources, looking into it, and freeing it.
#include "api/grammar.h"

#include <stdio.h>

#include "analysis/lookbehind.h"
#include "analysis/word.h"
#include "notation/notation.h"

#define ABNF_HINT "this looks like ABNF: pass notation = \"abnf\""

// A grammar on its way: the sources of `base`, if there is one, and then `source`.
typedef struct {
  const peg_grammar *base;
  uint32_t inherited; // the number of its sources that count
  peg_source source;
  bool derived;
  const peg_options *options, *more;
  peg_grammar *grammar;
  peg_grammar *word; // one whose start rule is the option `word`, or NULL
  peg_arena scratch;
  peg_clues *clues; // gets those of the reading, unless it is NULL
  peg_builder builder;
} reading;

// ---- Copies of the arguments -------------------------------------------------------------------

// An array of values that are still the caller's.
typedef struct {
  const peg_value **values;
  size_t count;
  uint32_t depth;
} loan;

static const peg_value *copy_tree(reading *r, const peg_value *tree, peg_place place) {
  peg_arena *arena = &r->grammar->arena;
  PEG_LIST(loan) loans = {0};
  PEG_PUSH(&r->scratch, loans, (loan){&tree, 1, 0});
  while (loans.count > 0) {
    loan next = loans.items[--loans.count];
    if (next.depth > PEG_MAX_NESTING && next.count > 0)
      peg_raise(arena->trap, PEG_BAD_GRAMMAR, place,
                "the grammar is nested too deeply (the limit is %u levels)", PEG_MAX_NESTING);
    peg_value *copies = peg_arena_copy(arena, *next.values, next.count, sizeof *copies);
    *next.values = copies;
    for (peg_value *copy = copies; copy < copies + next.count; copy++) {
      if (copy->kind == PEG_VALUE_STRING) copy->string = peg_arena_string(arena, copy->string);
      if (copy->kind == PEG_VALUE_ARRAY || copy->kind == PEG_VALUE_OBJECT)
        PEG_PUSH(&r->scratch, loans, (loan){&copy->items, copy->count, next.depth + 1});
      if (copy->kind == PEG_VALUE_OBJECT)
        PEG_PUSH(&r->scratch, loans, (loan){&copy->keys, copy->count, next.depth + 1});
    }
  }
  return tree;
}

static void check_text(const reading *r, peg_string text, uint32_t source) {
  peg_trap *trap = &r->grammar->trap;
  if (text.length > PEG_MAX_SOURCE)
    peg_raise(trap, PEG_BAD_GRAMMAR, (peg_place){source, PEG_NONE},
              "the grammar's text is too long (the limit is %u MiB)", PEG_MAX_SOURCE >> 20);
  if (r->options->notation == PEG_NOTATION_RE)
    return; // it has no escapes with which to write bytes
  size_t offset = peg_utf8_check(text.bytes, text.length);
  if (offset < text.length)
    peg_raise(trap, PEG_BAD_ENCODING, (peg_place){source, (uint32_t)offset},
              "the grammar is not valid UTF-8 (byte 0x%02X); save it as UTF-8, or use an escape",
              (unsigned char)text.bytes[offset]);
}

static peg_source copy_source(reading *r, peg_source source, uint32_t index) {
  peg_arena *arena = &r->grammar->arena;
  if (source.tree) {
    const peg_value *tree = copy_tree(r, source.tree, (peg_place){index, PEG_NONE});
    return (peg_source){PEG_STRING(""), tree};
  }
  check_text(r, source.text, index);
  return (peg_source){peg_arena_string(arena, source.text), NULL};
}

static void copy_sources(reading *r) {
  peg_arena *arena = &r->grammar->arena;
  uint32_t last = r->inherited;
  peg_source *sources = PEG_NEW(arena, peg_source, last + 1);
  for (uint32_t i = 0; i < last; i++) sources[i] = copy_source(r, r->base->model.sources[i], i);
  sources[last] = copy_source(r, r->source, last);
  r->grammar->model.sources = sources;
  r->grammar->model.source_count = last + 1;
}

static peg_string copy_string(peg_arena *arena, peg_string text) {
  return text.bytes ? peg_arena_string(arena, text) : text;
}

static peg_settings join_settings(peg_arena *arena, peg_settings first, peg_settings more) {
  size_t count = first.count + more.count;
  peg_setting *copies = PEG_NEW(arena, peg_setting, count);
  for (size_t i = 0; i < count; i++) {
    peg_setting *copy = &copies[i];
    *copy = i < first.count ? first.items[i] : more.items[i - first.count];
    copy->name = copy_string(arena, copy->name);
    copy->text = copy_string(arena, copy->text);
    if (copy->grammar) copy->model = &copy->grammar->model;
  }
  return (peg_settings){copies, count};
}

// Imported rules share their strings and sets with the grammar that they come from.
static void hold_imports(peg_grammar *grammar) {
  grammar->held = grammar->options.imports;
  for (size_t i = 0; i < grammar->held.count; i++) {
    peg_grammar *import = grammar->held.items[i].grammar;
    import->importers++;
    if (import->import_depth >= grammar->import_depth)
      grammar->import_depth = import->import_depth + 1;
  }
  if (grammar->import_depth > PEG_MAX_IMPORT_DEPTH)
    peg_raise(&grammar->trap, PEG_BAD_GRAMMAR, PEG_NOWHERE,
              "the imports are nested too deeply (the limit is %u levels)", PEG_MAX_IMPORT_DEPTH);
}

static peg_options copy_options(peg_arena *arena, peg_options options, const peg_options *more) {
  static const peg_options none = {0};
  if (!more) more = &none;
  options.start = copy_string(arena, options.start);
  options.word = copy_string(arena, options.word);
  options.name = copy_string(arena, options.name);
  options.labels = join_settings(arena, options.labels, more->labels);
  options.guards = join_settings(arena, options.guards, more->guards);
  options.externals = join_settings(arena, options.externals, more->externals);
  options.predicates = join_settings(arena, options.predicates, more->predicates);
  options.imports = join_settings(arena, options.imports, more->imports);
  if (!options.keep) return options;
  peg_string *keep = PEG_NEW(arena, peg_string, options.keep_count);
  for (size_t i = 0; i < options.keep_count; i++)
    keep[i] = peg_arena_string(arena, options.keep[i]);
  options.keep = keep;
  return options;
}

// ---- Reading -----------------------------------------------------------------------------------

static void read_notation(peg_builder *b) {
  peg_model *model = b->model;
  if (model->notation == PEG_NOTATION_DETECT) model->notation = peg_detect_notation(b);
  for (uint32_t i = 0; i < model->source_count; i++)
    if (model->sources[i].tree && model->notation != PEG_NOTATION_CRLF)
      PEG_REJECT(b, ((peg_place){i, PEG_NONE}), "a table is a grammar only in the crlf notation");
  peg_read_notation(b);
}

// Some ABNF is also a grammar in Ford's notation, with another meaning.
static void doubt_detection(peg_builder *b) {
  const peg_model *model = b->model;
  if (b->options->notation != PEG_NOTATION_DETECT || model->notation != PEG_NOTATION_FORD ||
      model->rule_count == 0 || peg_resemblance_to_abnf(model->sources[0].text) != PEG_VERY_LIKE)
    return;
  b->current_rule = 0;
  peg_build_remark(b, model->rules[0].place,
                   PEG_STRING("the grammar was read in Ford's notation, but " ABNF_HINT));
}

static peg_grammar *make_grammar(const peg_allocator *allocator, reading r, peg_error *error);

// The option `word` is read as an expression over the grammar's rules or, failing that, in Ford's
// notation, whose classes are the shortest way to say it.
static void read_word(reading *r, peg_builder *b) {
  peg_grammar *grammar = r->grammar;
  peg_options own = grammar->options, ford = {PEG_NOTATION_FORD, .encoding = b->model->encoding};
  reading word = {grammar, b->model->source_count - r->derived, .source.text = own.word,
                  .derived = true, .options = &own};
  own.word = (peg_string){0};
  own.notation = b->model->notation;
  peg_error error, second;
  r->word = make_grammar(&grammar->allocator, word, &error);
  word.inherited = 0;
  word.options = &ford;
  if (!r->word && error.status != PEG_OUT_OF_MEMORY) {
    r->word = make_grammar(&grammar->allocator, word, &second);
    if (!r->word && second.status == PEG_OUT_OF_MEMORY) error = second;
  }
  if (!r->word && error.status == PEG_OUT_OF_MEMORY)
    peg_raise(&grammar->trap, error.status, PEG_NOWHERE, "%s", error.message);
  if (!r->word) PEG_REJECT(b, PEG_NOWHERE, "in the option word: %s", error.message);
  peg_mark_words(b, &r->word->model);
}

static void read_grammar(void *data) {
  reading *r = data;
  peg_grammar *grammar = r->grammar;
  peg_model *model = &grammar->model;
  grammar->options = copy_options(&grammar->arena, *r->options, r->more);
  hold_imports(grammar);
  model->notation = grammar->options.notation;
  model->encoding = grammar->options.encoding;
  model->start = model->whitespace = model->comment = PEG_NONE;
  copy_sources(r);
  peg_builder *b = &r->builder;
  *b = (peg_builder){.arena = &grammar->arena,
                     .scratch = &r->scratch,
                     .model = model,
                     .options = &grammar->options,
                     .derived = r->derived ? model->source_count - 1 : PEG_NONE,
                     .current_rule = PEG_NONE};
  read_notation(b);
  doubt_detection(b);
  peg_builder_finish(b, &grammar->rule_names);
  peg_check_lookbehinds(b);
  if (grammar->options.word.bytes) read_word(r, b);
}

// What a text that was refused may be instead of a grammar in that notation, or NULL.
static const char *hint_about(const peg_model *model) {
  peg_string text = model->sources[0].text;
  if (peg_notation_of_path(text, false) != PEG_NOTATION_DETECT && !strpbrk(text.bytes, " \n'\""))
    return "this looks like a path: peg.load reads a file";
  if (model->notation >= PEG_NOTATION_ABNF) return NULL;
  return peg_resemblance_to_abnf(text) == PEG_UNLIKE ? NULL : ABNF_HINT;
}

static void append_note(peg_error *error, const char *lead, const char *note) {
  size_t length = strlen(error->message), room = sizeof error->message - length;
  if (strlen(lead) + strlen(note) + sizeof " ()" <= room)
    snprintf(error->message + length, room, " (%s%s)", lead, note);
}

static void add_hint(const peg_model *model, peg_error *error) {
  if (error->status != PEG_BAD_GRAMMAR || error->place.offset == PEG_NONE ||
      model->source_count != 1)
    return;
  const char *hint = hint_about(model);
  if (hint) append_note(error, "", hint);
}

peg_grammar *peg_grammar_allocate(const peg_allocator *allocator) {
  peg_grammar *grammar = allocator->resize(allocator->context, NULL, 0, sizeof *grammar);
  if (!grammar) return NULL;
  peg_arena empty = {.allocator = &grammar->allocator, .trap = &grammar->trap};
  *grammar = (peg_grammar){.allocator = *allocator,
                           .arena = empty,
                           .cache = {&grammar->model, &grammar->options, .arena = empty},
                           .cfg = {&grammar->model, &grammar->options, .arena = empty}};
  return grammar;
}

static peg_grammar *make_grammar(const peg_allocator *allocator, reading r, peg_error *error) {
  peg_grammar *grammar = peg_grammar_allocate(allocator);
  if (!grammar) {
    *error = (peg_error){PEG_OUT_OF_MEMORY, PEG_NOWHERE, "not enough memory"};
    return NULL;
  }
  r.scratch = grammar->arena;
  r.grammar = grammar;
  bool read = peg_try(&grammar->trap, error, read_grammar, &r);
  peg_arena_free(&r.scratch);
  peg_grammar_free(r.word);
  if (r.clues) *r.clues = r.builder.clues;
  if (read) return grammar;
  add_hint(&grammar->model, error);
  peg_grammar_free(grammar);
  return NULL;
}

// How far a reading that failed got.
static uint32_t progress(const peg_error *error, peg_clues clues) {
  return clues.is_parsed ? PEG_NONE : error->place.offset + 1;
}

// A text that its evident notation refuses is in a dialect if that reads it and meets a telltale.
// If none does, the error is that of a dialect which met several and got further. Only re is
// commonly written as a bare expression.
static peg_grammar *try_dialects(const peg_allocator *allocator, reading r, peg_error *error) {
  static const peg_notation dialects[] = {PEG_NOTATION_PEGGY, PEG_NOTATION_PEGLIB, PEG_NOTATION_RE,
                                          PEG_NOTATION_LEG};
  uint32_t farthest = progress(error, *r.clues);
  peg_options options = *r.options;
  r.options = &options;
  for (size_t i = 0; i < PEG_COUNT_OF(dialects); i++) {
    options.notation = dialects[i];
    peg_error fault;
    peg_grammar *grammar = make_grammar(allocator, r, &fault);
    uint32_t telltales = r.clues->is_bare && dialects[i] != PEG_NOTATION_RE
                             ? 0
                             : r.clues->telltales + r.clues->has_comment;
    if (grammar && telltales > 0) return grammar;
    peg_grammar_free(grammar);
    if (grammar) continue;
    if (fault.status != PEG_BAD_GRAMMAR) {
      *error = fault;
      break;
    }
    if (telltales < 2 || progress(&fault, *r.clues) <= farthest) continue;
    farthest = progress(&fault, *r.clues);
    *error = fault;
    append_note(error, "read in the notation ", peg_notation_name(dialects[i]));
  }
  return NULL;
}

peg_grammar *peg_grammar_new(const peg_allocator *allocator, peg_source source,
                             const peg_options *options, peg_error *error) {
  peg_clues clues = {0};
  reading r = {.source = source, .options = options, .clues = &clues};
  peg_grammar *grammar = make_grammar(allocator, r, error);
  if (grammar || options->notation != PEG_NOTATION_DETECT || error->status != PEG_BAD_GRAMMAR ||
      error->place.offset == PEG_NONE || clues.is_certain)
    return grammar;
  return try_dialects(allocator, r, error);
}

peg_grammar *peg_grammar_extend(const peg_grammar *base, peg_source source, const peg_options *more,
                                peg_error *error) {
  reading r = {base, base->model.source_count, source, .options = &base->options, .more = more};
  return make_grammar(&base->allocator, r, error);
}

peg_grammar *peg_grammar_derive(const peg_grammar *base, peg_string expression, peg_error *error) {
  reading r = {base, base->model.source_count, .source.text = expression, .derived = true,
               .options = &base->options};
  return make_grammar(&base->allocator, r, error);
}

void peg_grammar_forget_arrays(peg_grammar *grammar) {
  peg_arrays *arrays = grammar->arrays;
  if (!arrays) return;
  peg_grammar_free(arrays->alphabet.encoded);
  peg_arena_free(&arrays->arena);
  grammar->allocator.resize(grammar->allocator.context, arrays, sizeof *arrays, 0);
  grammar->arrays = NULL;
}

void peg_grammar_free(peg_grammar *grammar) {
  if (!grammar || grammar->importers-- > 0) return;
  for (size_t i = 0; i < grammar->held.count; i++) peg_grammar_free(grammar->held.items[i].grammar);
  peg_grammar_free(grammar->open_ended);
  peg_cache_free(&grammar->cache);
  peg_cfg_free(&grammar->cfg);
  peg_grammar_forget_arrays(grammar);
  peg_arena_free(&grammar->arena);
  grammar->allocator.resize(grammar->allocator.context, grammar, sizeof *grammar, 0);
}

// ---- Queries -----------------------------------------------------------------------------------

const peg_model *peg_grammar_model(const peg_grammar *grammar) {
  return &grammar->model;
}

const peg_options *peg_grammar_options(const peg_grammar *grammar) {
  return &grammar->options;
}

size_t peg_grammar_size(const peg_grammar *grammar) {
  if (!grammar) return 0;
  size_t size = sizeof *grammar + grammar->arena.size + peg_cache_size(&grammar->cache) +
                peg_cfg_size(&grammar->cfg) + peg_grammar_size(grammar->open_ended);
  const peg_arrays *arrays = grammar->arrays;
  if (!arrays) return size;
  return size + arrays->arena.size + peg_grammar_size(arrays->alphabet.encoded);
}

uint32_t peg_grammar_find_rule(const peg_grammar *grammar, peg_string name) {
  peg_name_buffer buffer;
  return peg_map_get(&grammar->rule_names, peg_name_key(&grammar->model, name, &buffer));
}

peg_string peg_grammar_suggest(const peg_grammar *grammar, peg_string name) {
  peg_nearest nearest = {.given = name};
  peg_nearest_offer_all(&nearest, &grammar->model);
  return nearest.best;
}
