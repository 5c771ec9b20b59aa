// Puts the same questions to the unoptimised program, the VM, the memo table and native code.
#define _DEFAULT_SOURCE // for MAP_ANONYMOUS

#include "harness.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

enum {
  MAX_BLOCK = 256 << 20,
  MAX_MEMORY = 64 << 20,
  MAX_SUBJECT = 1 << 16, // a whole number of pages on any system
  MAX_FINDS = 50,
};
static const double TIMEOUT = 0.02; // CPU seconds; slower inputs are not worth the wait

void fuzz_require(bool condition, const char *promise) {
  if (condition) return;
  fprintf(stderr, "broken promise: %s\n", promise);
  abort();
}

// ---- Memory ------------------------------------------------------------------------------------

typedef union {
  size_t size;
  max_align_t alignment;
} block_header;

static void *resize(void *context, void *block, size_t old_size, size_t size) {
  (void)context;
  block_header *header = block ? (block_header *)block - 1 : NULL;
  fuzz_require(!header || header->size == old_size, "the allocator is told a block's true size");
  if (size == 0) {
    free(header);
    return NULL;
  }
  header = size <= MAX_BLOCK ? realloc(header, sizeof *header + size) : NULL;
  if (!header) return NULL;
  header->size = size;
  return header + 1;
}

const peg_allocator fuzz_allocator = {resize, NULL};

// A copy whose closing zero is the last readable byte. ASan cannot see what native code reads.
static peg_string at_page_end(peg_string subject) {
  static char *end;
  if (!end) {
    char *pages =
        mmap(NULL, (size_t)2 * MAX_SUBJECT, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    fuzz_require(pages != MAP_FAILED && mprotect(pages, MAX_SUBJECT, PROT_READ | PROT_WRITE) == 0,
                 "the system maps a page");
    end = pages + MAX_SUBJECT - 1;
  }
  size_t length = subject.length < MAX_SUBJECT ? subject.length : MAX_SUBJECT - 1;
  return (peg_string){memcpy(end - length, subject.bytes, length), length};
}

// ---- Answers -----------------------------------------------------------------------------------

typedef struct {
  peg_status status;
  uint32_t start, end;
  uint64_t digest; // of everything else that must agree
} answer;

static void absorb(answer *a, const void *data, size_t size) {
  const uint8_t *bytes = data;
  for (size_t i = 0; i < size; i++) a->digest = (a->digest ^ bytes[i]) * 0x100000001B3U + 1;
}

static void absorb_result(answer *a, const peg_request *request, const peg_result *result) {
  a->start = result->start;
  a->end = result->end;
  fuzz_require(request->start <= a->start && a->start <= a->end &&
                   a->end <= request->subject.length,
               "a match lies within the subject");
  if (request->output == PEG_OUTPUT_NONE) return;
  fuzz_require(result->node_count > 0 && result->nodes[0].size == result->node_count,
               "the first node holds all the others");
  for (size_t i = 0; i < result->node_count; i++) {
    uint32_t size = result->nodes[i].size;
    fuzz_require(size > 0 && size <= result->node_count - i, "a subtree lies within the tree");
  }
  absorb(a, result->nodes, result->node_count * sizeof *result->nodes);
}

static answer explain(peg_matcher *matcher, const peg_request *request) {
  peg_failure failure;
  answer a = {.status = peg_explain(matcher, request, &failure)};
  if (a.status != PEG_OK) return a;
  fuzz_require(failure.position <= request->subject.length, "a failure lies within the subject");
  a = (answer){failure.status, failure.position, failure.position, failure.rule};
  for (size_t i = 0; i < failure.expected_count; i++)
    absorb(&a, failure.expected[i].bytes, failure.expected[i].length);
  return a;
}

static answer ask_match(peg_matcher *matcher, peg_request request) {
  peg_result result;
  answer a = {.status = peg_match(matcher, &request, &result)};
  if (a.status == PEG_MISMATCH) return explain(matcher, &request);
  if (a.status == PEG_OK) absorb_result(&a, &request, &result);
  return a;
}

static bool follow(void *context, peg_event event, uint32_t rule, uint32_t position) {
  (void)rule;
  (void)position;
  int64_t *depth = context;
  *depth = event == PEG_EVENT_RESTART ? 0 : *depth + (event == PEG_EVENT_ENTER ? 1 : -1);
  fuzz_require(*depth >= 0, "a trace ends only the attempts that it began");
  return true;
}

// The events differ with memoisation, but the outcome does not.
static answer ask_trace(peg_matcher *matcher, peg_request request) {
  peg_result result;
  int64_t depth = 0;
  answer a = {.status = peg_observe(matcher, &request, follow, &depth, &result)};
  if (a.status == PEG_OK) absorb_result(&a, &request, &result);
  return a;
}

// The first matches, as gmatch finds them.
static answer ask_search(peg_matcher *matcher, peg_request request) {
  answer a = {.status = PEG_OK, .end = PEG_NONE};
  for (int finds = 0; finds < MAX_FINDS; finds++) {
    peg_result result;
    a.status = peg_search(matcher, &request, finds > 0, a.end, &result);
    if (a.status != PEG_OK) break;
    absorb_result(&a, &request, &result);
    request.start = result.end;
  }
  return a;
}

// ---- Comparing ---------------------------------------------------------------------------------

static const struct {
  const char *name;
  answer (*ask)(peg_matcher *matcher, peg_request request);
  peg_output output;
  bool whole;
} QUESTIONS[] = {
    {"scan", ask_match, PEG_OUTPUT_NONE, false},   {"match", ask_match, PEG_OUTPUT_TREE, false},
    {"accepts", ask_match, PEG_OUTPUT_NONE, true}, {"apply", ask_match, PEG_OUTPUT_VALUES, false},
    {"gsub", ask_search, PEG_OUTPUT_NONE, false},  {"gmatch", ask_search, PEG_OUTPUT_TREE, false},
    {"trace", ask_trace, PEG_OUTPUT_NONE, false},
};

// The first is the one that the others must agree with, and the last is not on every system.
static const struct {
  const char *name;
  peg_engine engine;
  bool unoptimised, memoised;
} WAYS[] = {
    {"unoptimised", PEG_ENGINE_VM, true, false},
    {"vm", PEG_ENGINE_VM, false, false},
    {"memoised", PEG_ENGINE_VM, false, true},
    {"native", PEG_ENGINE_NATIVE, false, false},
};

enum {
  QUESTION_COUNT = sizeof QUESTIONS / sizeof *QUESTIONS,
  WAY_COUNT = sizeof WAYS / sizeof *WAYS,
};

static bool is_limit(peg_status status) {
  return status == PEG_OVER_MEMORY || status == PEG_OVER_TIME || status == PEG_OUT_OF_MEMORY;
}

static void print_answer(size_t way, answer a) {
  fprintf(stderr, "%12s: status %d, from %" PRIu32 " to %" PRIu32 ", digest %" PRIx64 "\n",
          WAYS[way].name, (int)a.status, a.start, a.end, a.digest);
}

static void require_same(answer wanted, answer given, size_t way, size_t question) {
  if (wanted.status == given.status && wanted.start == given.start && wanted.end == given.end &&
      wanted.digest == given.digest)
    return;
  fprintf(stderr, "%s:\n", QUESTIONS[question].name);
  print_answer(0, wanted);
  print_answer(way, given);
  fuzz_require(false, "every way of running a grammar gives the same answers");
}

// Returns false at a limit, past which the ways may differ.
static bool ask_all(peg_grammar *grammar, peg_string subject, answer *answers) {
  peg_matcher *matcher = peg_matcher_new(&fuzz_allocator, NULL, NULL);
  fuzz_require(matcher != NULL, "there is memory for a matcher");
  peg_request request = {.grammar = grammar, .subject = subject};
  request.rule = peg_grammar_model(grammar)->start;
  bool finished = true;
  for (size_t i = 0; i < QUESTION_COUNT && finished; i++) {
    request.output = QUESTIONS[i].output;
    request.whole = QUESTIONS[i].whole;
    answers[i] = QUESTIONS[i].ask(matcher, request);
    finished = !is_limit(answers[i].status);
  }
  peg_matcher_free(matcher);
  return finished;
}

void fuzz_check_error(const peg_error *error, const peg_string *sources, size_t source_count) {
  fuzz_require(error->status != PEG_OK, "a refusal has a status");
  fuzz_require(error->message[0] && !strpbrk(error->message, "\r\n"), "a message is one line");
  if (error->place.offset == PEG_NONE) return;
  fuzz_require(error->place.source < source_count &&
                   error->place.offset <= sources[error->place.source].length,
               "an error's place is within its source");
}

// NULL if the grammar, or a match from its start rule, is refused.
static peg_grammar *compile(peg_string source, peg_options options, size_t way) {
  options.engine = WAYS[way].engine;
  options.unoptimised = WAYS[way].unoptimised;
  options.memoised = WAYS[way].memoised;
  options.max_memory = MAX_MEMORY;
  options.timeout = TIMEOUT;
  peg_error error;
  peg_grammar *grammar =
      peg_grammar_new(&fuzz_allocator, (peg_source){source, NULL}, &options, &error);
  if (grammar && peg_grammar_check_entry(grammar, peg_grammar_model(grammar)->start, &error))
    return grammar;
  fuzz_check_error(&error, &source, 1);
  if (grammar) peg_grammar_free(grammar);
  return NULL;
}

// With FUZZ_SHOW set, a find can be read as a grammar and a subject.
static void show(peg_string source, peg_options options, peg_string subject) {
  if (!getenv("FUZZ_SHOW")) return;
  fprintf(stderr, "%.*s\nbytes: %d, spacing: %d, subject: \"", (int)source.length, source.bytes,
          options.encoding == PEG_BYTES, options.spacing);
  for (size_t i = 0; i < subject.length; i++) {
    int byte = (uint8_t)subject.bytes[i];
    bool is_plain = byte >= ' ' && byte <= '~' && byte != '"' && byte != '\\';
    fprintf(stderr, is_plain ? "%c" : "\\x%02X", byte);
  }
  fputs("\"\n", stderr);
}

bool fuzz_compare(peg_string source, peg_options options, peg_string subject) {
  show(source, options, subject);
  subject = at_page_end(subject);
  answer answers[WAY_COUNT][QUESTION_COUNT];
  size_t way_count = peg_native_available() ? WAY_COUNT : WAY_COUNT - 1;
  for (size_t way = 0; way < way_count; way++) {
    peg_grammar *grammar = compile(source, options, way);
    fuzz_require(grammar || way == 0, "a grammar that compiles in one way compiles in all");
    if (!grammar) return false;
    bool finished = ask_all(grammar, subject, answers[way]);
    peg_grammar_free(grammar);
    if (!finished) break;
    for (size_t i = 0; i < QUESTION_COUNT; i++)
      require_same(answers[0][i], answers[way][i], way, i);
  }
  return true;
}
