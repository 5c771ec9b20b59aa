// Burke-Fisher error repair, on text in place of tokens.
//
// At the error, and then at each of the tokens before it, every insertion, deletion and replacement
// of one token is tried, and the one that gets farthest wins. In JSON, `[1 2, 3]` fails at the 2.
// Inserting `]` gets no further than that, and inserting `,` gets to the end. If no such repair
// gets a few tokens further, longer and longer stretches are deleted. At the error itself, single
// characters are tried as well as tokens.
//
// Opening a quote or a comment gets far too, by swallowing the text. So a repair loses to any that
// finds several more tokens in the lines that follow, however far it gets.
#include "recover/search.h"

#include "text/utf8.h"

enum {
  TOKENS_BACK = 14,
  TRAIL_BACK = 6,
  MOST_PLACES = 48,
  LONGEST_LINE = 256,
  MARGIN = 8,     // bytes between a checkpoint and a repair, which a lookahead may have seen
  HORIZON = 160,  // bytes beyond the error's line; a repair that gets there is a finalist
  FINALISTS = 6,  // each is followed as far as it goes
  CONVINCING = 3, // tokens beyond the error
  SWALLOWED = 6,  // tokens
  // These are in the matcher's units of work,
  PATIENCE = 200,
  MOST_PATIENCE = 1 << 15,
  // and these in those of the trials.
  SEARCH_WORK = 1 << 19,
  WORK_PER_BYTE = 4,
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
  score best;
} search;

// ---- The subject's tokens, as a person would tell them apart ------------------------------------

static bool is_word_byte(char c) {
  return (uint8_t)c >= 0x80 || c == '_' || (c >= '0' && c <= '9') ||
         ((c | 0x20) >= 'a' && (c | 0x20) <= 'z');
}

static bool is_space(char c) {
  return c == ' ' || c == '\t';
}

static uint32_t after_spaces(const search *s, uint32_t place) {
  for (int i = 0; i < LONGEST_LINE && is_space(s->subject.bytes[place]); i++) place++;
  return place;
}

static uint32_t token_end(const search *s, uint32_t place) {
  const char *text = s->subject.bytes;
  if (place == s->subject.length) return place;
  if (text[place] == '\r' && text[place + 1] == '\n') return place + 2;
  if (!is_word_byte(text[place])) return place + 1;
  while (is_word_byte(text[place])) place++;
  return place;
}

// The start of the last token that starts before `place`, which is above the floor.
static uint32_t token_before(const search *s, uint32_t place) {
  const char *text = s->subject.bytes;
  do place--;
  while (place > s->floor && is_space(text[place]));
  if (place > s->floor && text[place] == '\n' && text[place - 1] == '\r') return place - 1;
  while (place > s->floor && is_word_byte(text[place]) && is_word_byte(text[place - 1])) place--;
  return place;
}

// ---- Places ------------------------------------------------------------------------------------

static void add_place(search *s, uint32_t place) {
  for (uint32_t i = 0; i < s->place_count; i++)
    if (s->places[i] == place) return;
  if (place >= s->floor && s->place_count < MOST_PLACES) s->places[s->place_count++] = place;
}

static void add_places_back(search *s, uint32_t place, int count) {
  for (; count > 0 && place > s->floor; count--) add_place(s, place = token_before(s, place));
}

static uint32_t line_start(const search *s, uint32_t place) {
  for (int i = 0; i < LONGEST_LINE && place > s->floor && s->subject.bytes[place - 1] != '\n'; i++)
    place--;
  return place;
}

static uint32_t line_end(const search *s, uint32_t place) {
  for (int i = 0; i < LONGEST_LINE && place < s->subject.length && s->subject.bytes[place] != '\n';
       i++)
    place++;
  return place;
}

// The first place from here on that is not blank, or the frontier.
static uint32_t token_start(const search *s, uint32_t place) {
  for (int i = 0; i < LONGEST_LINE && place < s->frontier; i++, place++)
    if ((uint8_t)s->subject.bytes[place] > ' ') break;
  return place;
}

// Where the next token starts after one that the failed attempt matched.
static uint32_t trail_place(const search *s, uint32_t back) {
  uint32_t position = peg_verdict_trail(&s->fault->failed, back);
  const peg_draft *draft = s->trials->draft;
  uint32_t place = draft->floor + (position > draft->floor_at ? position - draft->floor_at : 0);
  return token_start(s, place > s->floor ? place : s->floor);
}

// A quote that runs on over the end of its line may have turned the text after it inside out, and
// the error may show only much later. Gives the start of the first among the last tokens.
static uint32_t find_runaway_quote(const search *s) {
  for (uint32_t back = PEG_TRAIL; back-- > 0;) {
    uint32_t start = trail_place(s, back), end = line_end(s, start);
    char first = s->subject.bytes[start];
    bool runs_on = end < (back > 0 ? trail_place(s, back - 1) : s->frontier);
    if ((first == '"' || first == '\'') && runs_on &&
        !memchr(s->subject.bytes + start + 1, first, end - start))
      return start;
  }
  return PEG_NONE;
}

// A repair must lie beyond the checkpoint, and beyond the oldest tokens of the trail, among which
// the next checkpoint is to be.
static void raise_floor(search *s) {
  const peg_draft *draft = s->trials->draft;
  uint32_t position = peg_verdict_trail(&s->fault->failed, PEG_TRAIL - 2);
  if (position < s->base->position) position = s->base->position;
  if (position == 0 || position + MARGIN <= draft->floor_at) return;
  s->floor += position + MARGIN - draft->floor_at;
  if (s->floor > s->subject.length) s->floor = (uint32_t)s->subject.length;
  while (peg_utf8_continues((uint8_t)s->subject.bytes[s->floor])) s->floor++;
}

// A token that was not closed starts long before the error that it leads to.
static void find_places(search *s) {
  uint32_t error = s->fault->place > s->floor ? s->fault->place : s->floor;
  add_place(s, error);
  add_place(s, s->frontier);
  add_places_back(s, error, 2);
  add_place(s, token_end(s, error));
  add_place(s, trail_place(s, 0));
  add_place(s, token_start(s, line_start(s, error > s->floor ? error - 1 : error)));
  add_places_back(s, error, TOKENS_BACK);
  for (uint32_t back = 0; back < TRAIL_BACK; back++) {
    uint32_t place = trail_place(s, back);
    add_place(s, place);
    for (int i = 0; i < 3 && place < error; i++) add_place(s, place = token_end(s, place));
  }
}

// Takes a checkpoint, if the trail has a place for one between `from` and the repairs at `place`.
static bool approach(const search *s, const peg_checkpoint *from, uint32_t place,
                     peg_checkpoint *to) {
  uint32_t position = peg_draft_position(s->trials->draft, place), back = 0;
  while (peg_verdict_trail(&s->fault->failed, back) + MARGIN > position && back < PEG_TRAIL) back++;
  uint32_t target = peg_verdict_trail(&s->fault->failed, back + 1);
  if (target <= from->position) return false;
  peg_repair none = peg_no_repair(place);
  const peg_verdict *v =
      peg_trial(s->trials, from, &none, (peg_orders){target, .patience = UINT64_MAX});
  return v->outcome == PEG_PAUSED && v->reach == target && peg_checkpoint_take(&s->trials->run, to);
}

static void go_to(search *s, uint32_t place) {
  s->from = approach(s, s->base, place, &s->near) ? &s->near : s->base;
}

// ---- Trials ------------------------------------------------------------------------------------

static bool is_over(const search *s) {
  return s->trials->work > s->limit || s->trials->run.matcher->status != PEG_OK;
}

static score score_of(const peg_repair *repair, const peg_verdict *v, uint32_t after) {
  score made = {*repair, 0, v->tokens, v->firsts};
  for (uint32_t i = 0; i < made.firsts.count; i++) made.firsts.ends[i] += repair->end - after;
  if (v->tokens > 0) made.reach = repair->end + (v->reach - after);
  if (v->accepted) made.reach = PEG_NONE;
  return made;
}

// The number of the first token of `a` before which `b` has several more, or PEG_NONE.
static uint32_t first_swallow(const peg_token_ends *a, const peg_token_ends *b) {
  for (uint32_t i = 0; i < a->count; i++) {
    uint32_t later = i == 0 ? CONVINCING - 1 : i + SWALLOWED;
    if (later < b->count && b->ends[later] < a->ends[i]) return i;
  }
  return PEG_NONE;
}

// Above 0 if the best so far swallows text that the other does not, and below 0 for the reverse.
static int compare_greed(const search *s, const score *other) {
  uint32_t its = first_swallow(&other->firsts, &s->best.firsts);
  uint32_t bests = first_swallow(&s->best.firsts, &other->firsts);
  return (bests < its) - (its < bests);
}

// Two that are at the same instruction and depth at the horizon will most likely end alike.
static bool is_new_finalist(search *s) {
  peg_vm_place here = s->trials->run.matcher->paused;
  for (uint32_t i = 0; i < s->finalist_count; i++)
    if (s->finalists[i].next == here.next && s->finalists[i].frame == here.frame) return false;
  if (s->finalist_count == FINALISTS) return false;
  s->finalists[s->finalist_count++] = here;
  return true;
}

// A finalist that fails later on has met another error, or else was wrong. The doubt is worth less
// work with each error that the subject has had.
static void shorten_search(search *s) {
  uint64_t errors = s->trials->draft->made.count + 1;
  uint64_t limit =
      s->trials->work + (SEARCH_WORK / 32 + s->subject.length * WORK_PER_BYTE) / (errors * errors);
  if (limit < s->limit) s->limit = limit;
}

// Those of a trial that stops at the horizon.
static peg_orders orders_for(const search *s, const peg_repair *repair, uint32_t after) {
  uint32_t frontier = after + (s->frontier > repair->end ? s->frontier - repair->end : 0);
  uint32_t line = after + (s->line_end > repair->end ? s->line_end - repair->end : 0);
  return (peg_orders){line + HORIZON, frontier, s->patience, line};
}

// Tries a repair as far as it goes.
static score follow(search *s, const peg_repair *repair) {
  uint32_t after = peg_draft_position(s->trials->draft, repair->start) + repair->length;
  peg_orders orders = orders_for(s, repair, after);
  orders.pause_at = PEG_NONE;
  orders.patience = MOST_PATIENCE;
  return score_of(repair, peg_trial(s->trials, s->from, repair, orders), after);
}

// Returns whether the repair's word may have been taken in.
static bool try_repair(search *s, const peg_repair *repair) {
  const peg_draft *draft = s->trials->draft;
  if (is_over(s) || !peg_draft_has_room(draft, repair)) return false;
  uint32_t at = peg_draft_position(draft, repair->start), after = at + repair->length;
  const peg_verdict *v = peg_trial(s->trials, s->from, repair, orders_for(s, repair, after));
  if (v->tokens == 0 && !v->accepted) return v->reach >= after || at > s->fault->failed.reach;
  score made = score_of(repair, v, after);
  int greed = compare_greed(s, &made);
  if (greed > 0) s->finalist_count = 0;
  if (v->outcome == PEG_PAUSED && (greed > 0 || (greed == 0 && s->best.reach != PEG_NONE)) &&
      is_new_finalist(s)) {
    made = follow(s, repair);
    greed = compare_greed(s, &made);
    shorten_search(s);
  }
  if (greed > 0 || (greed == 0 && made.reach > s->best.reach)) s->best = made;
  return true;
}

static void add_text(peg_repair *repair, const char *text, size_t length) {
  memcpy(repair->word + repair->length, text, length);
  repair->length += (uint32_t)length;
}

// Spaces keep the word from fusing with those beside it.
static bool try_word(search *s, uint32_t start, uint32_t end, peg_string word) {
  const char *text = s->subject.bytes;
  peg_repair repair = {start, end, PEG_NONE, .length = 0};
  bool fuses_left = start > 0 && is_word_byte(text[start - 1]) && is_word_byte(word.bytes[0]);
  bool fuses_right = is_word_byte(word.bytes[word.length - 1]) && is_word_byte(text[end]);
  if (fuses_left) add_text(&repair, " ", 1);
  add_text(&repair, word.bytes, word.length);
  if (fuses_right) add_text(&repair, " ", 1);
  uint32_t before = peg_draft_position(s->trials->draft, start) + fuses_left;
  return try_repair(s, &repair) || s->trials->verdict.reach > before;
}

static bool would_fuse(const search *s, uint32_t start, uint32_t end) {
  return start > 0 && is_word_byte(s->subject.bytes[start - 1]) &&
         is_word_byte(s->subject.bytes[end]);
}

// A space keeps the words on either side apart.
static void try_deletion(search *s, uint32_t start, uint32_t end) {
  if (end > start)
    try_repair(s, &(peg_repair){start, end, PEG_NONE, would_fuse(s, start, end), " "});
}

// A slip may lie inside a word, as in the date 2020-1-01, or in text that has no spaces.
static void try_characters(search *s, uint32_t place) {
  const peg_cache *cache = s->trials->run.cache;
  peg_encoding encoding = cache->model->encoding;
  const char *text = s->subject.bytes;
  if (!is_word_byte(text[place]) && !(place > 0 && is_word_byte(text[place - 1]))) return;
  uint32_t end = place;
  if (place < s->subject.length) {
    end += (uint32_t)peg_char_at(encoding, text + place, s->subject.length - place).length;
    try_repair(s, &(peg_repair){place, end, PEG_NONE, .length = 0});
  }
  for (uint32_t i = 0; i < cache->tokens.word_count; i++) {
    peg_string word = cache->tokens.words[i];
    if (peg_char_at(encoding, word.bytes, word.length).length != word.length) continue;
    peg_repair repair = {place, place, PEG_NONE, .length = 0};
    add_text(&repair, word.bytes, word.length);
    if (is_word_byte(*word.bytes)) try_repair(s, &repair);
    repair.end = end;
    if (end > place) try_repair(s, &repair);
  }
}

static void try_place(search *s, uint32_t place) {
  enum { MOST_FITS = 512 };
  const peg_tokens *tokens = &s->trials->run.cache->tokens;
  uint32_t end = token_end(s, place), fits[MOST_FITS], fit_count = 0;
  go_to(s, place);
  for (uint32_t i = 0; i < s->fault->asked_count; i++) {
    peg_string word = {s->fault->asked[i].word, s->fault->asked[i].length};
    try_word(s, place, place, word);
    try_word(s, place, end, word);
  }
  // Of two repairs that do equally well the first wins: a missing mark, then a stray token.
  uint32_t next = 0;
  for (; next < tokens->word_count && tokens->words[next].length == 1; next++)
    try_word(s, place, place, tokens->words[fits[fit_count++] = next]);
  try_deletion(s, place, end);
  if (after_spaces(s, end) > end) try_deletion(s, place, after_spaces(s, end));
  for (; next < tokens->word_count && !is_over(s); next++)
    if (try_word(s, place, place, tokens->words[next]) && fit_count < MOST_FITS)
      fits[fit_count++] = next;
  for (uint32_t i = 0; i < fit_count && end > place; i++)
    try_word(s, place, end, tokens->words[fits[i]]);
  if (end > place && would_fuse(s, place, end))
    try_repair(s, &(peg_repair){place, end, PEG_NONE, .length = 0});
  if (place == s->fault->place) try_characters(s, place);
}

// Tries a mate for the quote, and the loss of each such quote, anywhere on its line.
static void try_quote(search *s, uint32_t start) {
  peg_string quote = {s->subject.bytes + start, 1};
  uint32_t first = line_start(s, start), last = line_end(s, start);
  go_to(s, first);
  for (uint32_t place = last;; place = token_before(s, place)) {
    try_word(s, place, place, quote);
    if (s->subject.bytes[place] == *quote.bytes) try_deletion(s, place, place + 1);
    if (place <= first || token_before(s, place) < first) break;
  }
}

static bool is_convincing(const score *made) {
  return made->tokens >= CONVINCING || made->reach == PEG_NONE;
}

static void allow_work(search *s) {
  s->limit = s->trials->work + SEARCH_WORK + s->subject.length * WORK_PER_BYTE;
}

static void try_places(search *s, uint32_t count) {
  for (uint32_t i = 0; i < count && i < s->place_count; i++)
    if (!is_over(s) && s->best.reach != PEG_NONE) try_place(s, s->places[i]);
}

// Deletes up to each token after the error in turn, from each of the places. That is worth trying
// as far as the best repair may have swallowed.
static void try_stretches(search *s) {
  enum { SHORT = 24, FEW_PLACES = 6 };
  allow_work(s);
  s->from = s->base;
  for (uint32_t count = 0, end = s->frontier; !is_over(s); count++) {
    if (is_convincing(&s->best) &&
        (count > SHORT || s->best.firsts.count == 0 || end >= s->best.firsts.ends[0]))
      break;
    bool is_thorough = count < SHORT && !is_convincing(&s->best);
    for (uint32_t i = 0; i < s->place_count && (is_thorough || i < FEW_PLACES); i++)
      try_deletion(s, s->places[i], end);
    if (end == s->subject.length) break;
    end = token_end(s, after_spaces(s, end));
  }
}

// Takes another repair in place of the best, if it gets as far and finds that many tokens.
static void prefer(search *s, const peg_repair *repair, uint32_t tokens) {
  score made = follow(s, repair);
  if (made.reach >= s->best.reach && made.tokens >= tokens) s->best = made;
}

// Joining a bad line to the one before would spoil a good line, so it is passed over if that will
// do.
static void prefer_whole_lines(search *s) {
  const char *text = s->subject.bytes;
  uint32_t start = line_start(s, s->fault->place), end = s->best.repair.end;
  if (start <= s->best.repair.start || start > end || text[start - 1] != '\n') return;
  const char *last = memchr(text + end, '\n', s->subject.length - end);
  end = (uint32_t)(last ? (size_t)(last + 1 - text) : s->subject.length);
  if (end > start) prefer(s, &(peg_repair){start, end, PEG_NONE, .length = 0}, 0);
}

// If a word is supposed before one that then only vanishes into free text, that one was wrong.
static void prefer_replacement(search *s) {
  peg_repair repair = s->best.repair;
  if (repair.end > repair.start || repair.length < 2 || repair.word[repair.length - 1] != ' ' ||
      !is_word_byte(repair.word[repair.length - 2]) || !is_word_byte(s->subject.bytes[repair.end]))
    return;
  repair.end = token_end(s, repair.end);
  repair.length--;
  prefer(s, &repair, s->best.tokens);
}

// A repair may fit only an alternative that is tried after much backtracking. Few do, and so the
// trials are first cut short.
static bool try_repairs(search *s, uint32_t quote) {
  enum { NEAREST = 5 };
  uint64_t revisit = s->fault->failed.revisit;
  s->patience = PATIENCE;
  allow_work(s);
  if (quote != PEG_NONE) try_quote(s, quote);
  try_places(s, MOST_PLACES);
  s->patience += revisit < MOST_PATIENCE ? revisit : MOST_PATIENCE;
  if (revisit > PATIENCE / 2 && s->finalist_count == 0) {
    allow_work(s);
    try_places(s, NEAREST);
  }
  try_stretches(s);
  if (s->best.reach == 0) return false;
  prefer_whole_lines(s);
  prefer_replacement(s);
  return true;
}

// Has the grammar's own rule pass over the text at which a commit failed.
static bool try_excuse(search *s) {
  const peg_verdict *failed = &s->fault->failed;
  const peg_draft *draft = s->trials->draft;
  if (failed->outcome != PEG_COMMITTED || failed->commit_at < peg_draft_position(draft, s->floor))
    return false;
  uint32_t start = draft->floor + (failed->commit_at - draft->floor_at);
  s->best.repair = (peg_repair){start, start, failed->commit, .length = 0};
  peg_orders orders = {PEG_NONE, .patience = UINT64_MAX};
  const peg_verdict *v = peg_trial(s->trials, s->base, &s->best.repair, orders);
  s->best.repair.end = start + (v->passed_over - failed->commit_at);
  return v->passed_over != PEG_NONE &&
         !(v->outcome == PEG_COMMITTED && v->commit == failed->commit &&
           v->commit_at == failed->commit_at);
}

bool peg_search_repair(peg_trials *trials, peg_checkpoint *base, const peg_fault *fault,
                       peg_repair *repair, bool *accepted) {
  const peg_draft *draft = trials->draft;
  search s = {trials, fault, base, .subject = draft->edits.subject, .floor = draft->floor};

  raise_floor(&s);
  s.frontier = peg_edits_origin(&draft->edits, fault->failed.reach);
  if (s.frontier < fault->place) s.frontier = fault->place;
  if (s.frontier < s.floor) s.frontier = s.floor;
  find_places(&s);
  s.line_end = line_end(&s, s.frontier);
  uint32_t quote = find_runaway_quote(&s),
           earliest = quote == PEG_NONE ? s.frontier : line_start(&s, quote);
  for (uint32_t i = 0; i < s.place_count; i++)
    if (s.places[i] < earliest) earliest = s.places[i];
  approach(&s, base, earliest, base);

  bool is_found = try_excuse(&s) || try_repairs(&s, quote);
  peg_checkpoint_drop(&trials->run, &s.near);
  *repair = s.best.repair;
  *accepted = s.best.reach == PEG_NONE;
  return is_found && trials->run.matcher->status == PEG_OK;
}
