// The state of the search for one repair, which its three files share.
#ifndef PEG_RECOVER_SEARCHING_H
#define PEG_RECOVER_SEARCHING_H

#include "recover/search.h"
#include "text/ascii.h"

enum {
  MOST_PLACES = 48,
  LONGEST_LINE = 256,
  FINALISTS = 32, // each is followed as far as it goes
  CONVINCING = 3, // tokens beyond the error
  // These are in the matcher's units of work.
  PATIENCE = 200,
  MOST_PATIENCE = 1 << 15,
};

// How a repair did, in places of the subject.
typedef struct {
  peg_repair repair;
  uint32_t reach; // PEG_NONE if the subject is accepted
  uint32_t tokens;
  peg_token_ends firsts;
} score;

typedef struct {
  peg_trials *trials;
  const peg_fault *fault;
  const peg_verdict *failed; // the run whose trail gives places and checkpoints
  const peg_checkpoint *base;
  peg_checkpoint near;
  const peg_checkpoint *from; // one of those two
  peg_string subject;
  uint32_t floor, frontier; // a repair starts at or after the first, and must get beyond the second
  uint32_t line_end;        // of the frontier
  uint32_t places[MOST_PLACES], place_count;
  uint64_t limit; // on the work of the trials

  peg_vm_place finalists[FINALISTS]; // where each was at the horizon
  uint32_t finalist_count;
  uint64_t patience;
  bool has_tired; // some trial has run out of that
  score best;
} search;

static inline bool is_over(const search *s) {
  return s->trials->work > s->limit || s->trials->run.matcher->status != PEG_OK;
}

// ---- The subject's tokens, as a person would tell them apart ------------------------------------

static inline bool is_space(char c) {
  return c == ' ' || c == '\t';
}

static inline uint32_t after_spaces(const search *s, uint32_t place) {
  for (int i = 0; i < LONGEST_LINE && is_space(s->subject.bytes[place]); i++) place++;
  return place;
}

static inline uint32_t token_end(const search *s, uint32_t place) {
  const char *text = s->subject.bytes;
  if (place == s->subject.length) return place;
  if (text[place] == '\r' && text[place + 1] == '\n') return place + 2;
  if (!peg_in_word(text[place])) return place + 1;
  while (peg_in_word(text[place])) place++;
  return place;
}

// The start of the last token that starts before `place`, which is above the floor.
static inline uint32_t token_before(const search *s, uint32_t place) {
  const char *text = s->subject.bytes;
  do place--;
  while (place > s->floor && is_space(text[place]));
  if (place > s->floor && text[place] == '\n' && text[place - 1] == '\r') return place - 1;
  while (place > s->floor && peg_in_word(text[place]) && peg_in_word(text[place - 1])) place--;
  return place;
}

static inline uint32_t line_start(const search *s, uint32_t place) {
  for (int i = 0; i < LONGEST_LINE && place > s->floor && s->subject.bytes[place - 1] != '\n'; i++)
    place--;
  return place;
}

static inline uint32_t line_end(const search *s, uint32_t place) {
  for (int i = 0; i < LONGEST_LINE && place < s->subject.length && s->subject.bytes[place] != '\n';
       i++)
    place++;
  return place;
}

static inline bool spans_lines(const search *s, uint32_t start, uint32_t end) {
  return memchr(s->subject.bytes + start, '\n', end - start) != NULL;
}

// ---- places.c: where to try repairs ------------------------------------------------------------

// Where the next token starts after one that the failed attempt matched.
uint32_t peg_trail_place(const search *s, uint32_t back);
// A quote that runs on over the end of its line may have turned the text after it inside out, and
// the error may show only much later. Gives the start of the first among the last tokens.
uint32_t peg_find_runaway_quote(const search *s);
// A repair must lie beyond the checkpoint, and beyond the oldest tokens of the trail, among which
// the next checkpoint is to be.
void peg_raise_floor(search *s);
// Lists the places, likeliest first. A token that was not closed starts long before its error.
void peg_find_places(search *s);
// Takes a checkpoint, if the trail has a place for one between `from` and the repairs at `place`.
bool peg_approach(const search *s, const peg_checkpoint *from, uint32_t place, peg_checkpoint *to);
// Has the trials that follow start from just before a place.
void peg_go_to(search *s, uint32_t place);

// ---- judge.c: which repair is best -------------------------------------------------------------

// Returns whether the repair's word may have been taken in.
bool peg_try_repair(search *s, const peg_repair *repair);
// Gives the trials that follow a fresh allowance.
void peg_allow_work(search *s);
// Takes another repair in place of the best, if it gets as far and finds that many tokens.
void peg_prefer_repair(search *s, const peg_repair *repair, uint32_t tokens);

#endif
