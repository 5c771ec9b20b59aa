// Burke-Fisher error repair, on text in place of tokens.
//
// At the error, and then at each of the tokens before it, every insertion, deletion and replacement
// of one token is tried, and the one that gets farthest wins. In JSON, `[1 2, 3]` fails at the 2.
// Inserting `]` gets no further than that, and inserting `,` gets to the end. If no such repair
// gets a few tokens further, longer and longer stretches are deleted. At the error itself, single
// characters are tried as well as tokens.
#include "recover/searching.h"
#include "text/utf8.h"

static void add_text(peg_repair *repair, const char *text, size_t length) {
  memcpy(repair->word + repair->length, text, length);
  repair->length += (uint32_t)length;
}

// Spaces keep the word from fusing with those beside it.
static bool try_word(search *s, uint32_t start, uint32_t end, peg_string word) {
  const char *text = s->subject.bytes;
  peg_repair repair = {start, end, PEG_NONE, .length = 0};
  bool fuses_left = start > 0 && peg_in_word(text[start - 1]) && peg_in_word(word.bytes[0]);
  bool fuses_right = peg_in_word(word.bytes[word.length - 1]) && peg_in_word(text[end]);
  if (fuses_left) add_text(&repair, " ", 1);
  add_text(&repair, word.bytes, word.length);
  if (fuses_right) add_text(&repair, " ", 1);
  uint32_t before = peg_draft_position(s->trials->draft, start) + fuses_left;
  return peg_try_repair(s, &repair) || s->trials->verdict.reach > before;
}

static void try_asked(search *s, uint32_t start, uint32_t end) {
  for (uint32_t i = 0; i < s->fault->asked_count; i++)
    try_word(s, start, end, (peg_string){s->fault->asked[i].word, s->fault->asked[i].length});
}

static bool would_fuse(const search *s, uint32_t start, uint32_t end) {
  return start > 0 && peg_in_word(s->subject.bytes[start - 1]) &&
         peg_in_word(s->subject.bytes[end]);
}

// A space keeps the words on either side apart.
static void try_deletion(search *s, uint32_t start, uint32_t end) {
  if (end > start)
    peg_try_repair(s, &(peg_repair){start, end, PEG_NONE, would_fuse(s, start, end), " "});
}

// A slip may lie inside a word, as in the date 2020-1-01, or in text that has no spaces.
static void try_characters(search *s, uint32_t place) {
  const peg_cache *cache = s->trials->run.cache;
  peg_encoding encoding = cache->model->encoding;
  const char *text = s->subject.bytes;
  if (!peg_in_word(text[place]) && !(place > 0 && peg_in_word(text[place - 1]))) return;
  uint32_t end = place;
  if (place < s->subject.length) {
    end += (uint32_t)peg_char_at(encoding, text + place, s->subject.length - place).length;
    peg_try_repair(s, &(peg_repair){place, end, PEG_NONE, .length = 0});
  }
  for (uint32_t i = 0; i < cache->tokens.word_count; i++) {
    peg_string word = cache->tokens.words[i];
    if (peg_char_at(encoding, word.bytes, word.length).length != word.length) continue;
    peg_repair repair = {place, place, PEG_NONE, .length = 0};
    add_text(&repair, word.bytes, word.length);
    if (peg_in_word(*word.bytes)) peg_try_repair(s, &repair);
    repair.end = end;
    if (end > place) peg_try_repair(s, &repair);
  }
}

// A slip may have spoilt a mark of several characters, such as `:=`, and left its last one.
static void try_split_marks(search *s, uint32_t start, uint32_t end) {
  const peg_tokens *tokens = &s->trials->run.cache->tokens;
  uint32_t last = after_spaces(s, end);
  if (last == s->subject.length || peg_in_word(s->subject.bytes[last])) return;
  for (uint32_t i = 0; i < tokens->word_count; i++) {
    peg_string word = tokens->words[i];
    if (word.length > 1 && word.bytes[word.length - 1] == s->subject.bytes[last])
      try_word(s, start, last + 1, word);
  }
}

static void try_place(search *s, uint32_t place) {
  enum { MOST_FITS = 512 };
  const peg_tokens *tokens = &s->trials->run.cache->tokens;
  uint32_t end = token_end(s, place), fits[MOST_FITS], fit_count = 0;
  peg_go_to(s, place);
  try_asked(s, place, place);
  if (end > place) try_asked(s, place, end);
  // Of two repairs that do equally well the first wins: a missing mark, then a stray token.
  uint32_t next = 0;
  for (; next < tokens->word_count && tokens->words[next].length == 1; next++)
    try_word(s, place, place, tokens->words[fits[fit_count++] = next]);
  try_deletion(s, place, end);
  if (after_spaces(s, end) > end) try_deletion(s, place, after_spaces(s, end));
  // A word may replace the token if it fits before it. That cannot be seen where the word only
  // begins a longer token, so at the error any word may replace another.
  bool is_bad_word = place == s->fault->place && peg_in_word(s->subject.bytes[place]);
  for (; next < tokens->word_count && !is_over(s); next++) {
    peg_string word = tokens->words[next];
    bool may_replace = try_word(s, place, place, word) || (is_bad_word && peg_in_word(*word.bytes));
    if (may_replace && fit_count < MOST_FITS) fits[fit_count++] = next;
  }
  for (uint32_t i = 0; i < fit_count && end > place; i++)
    try_word(s, place, end, tokens->words[fits[i]]);
  if (end > place && would_fuse(s, place, end))
    peg_try_repair(s, &(peg_repair){place, end, PEG_NONE, .length = 0});
  if (place == s->fault->place) try_characters(s, place);
  try_split_marks(s, place, end);
}

// Tries a mate for the quote, and the loss of each such quote, anywhere on its line.
static void try_quote(search *s, uint32_t start) {
  peg_string quote = {s->subject.bytes + start, 1};
  uint32_t first = line_start(s, start), last = line_end(s, start);
  peg_go_to(s, first);
  for (uint32_t place = last;; place = token_before(s, place)) {
    try_word(s, place, place, quote);
    if (s->subject.bytes[place] == *quote.bytes) try_deletion(s, place, place + 1);
    if (place <= first || token_before(s, place) < first) break;
  }
}

// A comment or a quote that is never closed fails only at the end of the subject. Tries what was
// expected there at the end of each of its first lines.
static void try_closers(search *s) {
  enum { MOST_LINES = 64 };
  if (s->frontier < s->subject.length) return;
  s->from = s->base;
  uint32_t place = line_end(s, peg_trail_place(s, 0));
  for (int line = 0; line < MOST_LINES && place < s->frontier; line++) {
    if (s->subject.bytes[place] == '\n' && s->best.reach != PEG_NONE) try_asked(s, place, place);
    place = line_end(s, place + 1);
  }
}

static bool is_convincing(const score *made) {
  return made->tokens >= CONVINCING || made->reach == PEG_NONE;
}

static void try_places(search *s, uint32_t count) {
  for (uint32_t i = 0; i < count && i < s->place_count; i++)
    if (!is_over(s) && s->best.reach != PEG_NONE) try_place(s, s->places[i]);
}

// Deletes up to each token after the error in turn, from each of the places. That is worth trying
// as far as the best repair may have swallowed.
static void try_stretches(search *s) {
  enum { SHORT = 24, FEW_PLACES = 6 };
  peg_allow_work(s);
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

// Joining a bad line to the one before would spoil a good line, so it is passed over if that will
// do.
static void prefer_whole_lines(search *s) {
  const char *text = s->subject.bytes;
  uint32_t start = line_start(s, s->fault->place), end = s->best.repair.end;
  if (start <= s->best.repair.start || start > end || text[start - 1] != '\n') return;
  const char *last = memchr(text + end, '\n', s->subject.length - end);
  end = (uint32_t)(last ? (size_t)(last + 1 - text) : s->subject.length);
  if (end > start) peg_prefer_repair(s, &(peg_repair){start, end, PEG_NONE, .length = 0}, 0);
}

// If a word is supposed before one that then only vanishes into free text, that one was wrong.
static void prefer_replacement(search *s) {
  peg_repair repair = s->best.repair;
  if (repair.end > repair.start || repair.length < 2 || repair.word[repair.length - 1] != ' ' ||
      !peg_in_word(repair.word[repair.length - 2]) || !peg_in_word(s->subject.bytes[repair.end]))
    return;
  repair.end = token_end(s, repair.end);
  repair.length--;
  peg_prefer_repair(s, &repair, s->best.tokens);
}

// A small repair may fail again inside the best stretch, because a second slip lies there. That is
// likelier than stray text if a mere character has led to two tokens or, once on each line, if the
// stretch is long.
static bool meets_another_slip(const search *s, const score *small) {
  enum { LONG = 8, LONG_OVER_LINES = 4 }; // tokens
  const peg_draft *draft = s->trials->draft;
  uint32_t start = s->best.repair.start, end = s->best.repair.end;
  if (small->reach == 0 || small->reach > end ||
      small->repair.start < line_start(s, s->fault->place))
    return false;
  if (small->tokens == 2 && small->repair.length <= 1) return true;
  if (draft->made.count > 0 && !spans_lines(s, draft->floor, s->frontier)) return false;
  for (int left = spans_lines(s, start, end) ? LONG_OVER_LINES : LONG; left > 0; left--)
    start = token_end(s, after_spaces(s, start));
  return start < end;
}

// A repair may fit only an alternative that is tried after much backtracking. Few do, and so the
// trials are first cut short.
static bool try_repairs(search *s, uint32_t quote) {
  enum { NEAREST = 5 };
  s->patience = PATIENCE;
  peg_allow_work(s);
  if (quote != PEG_NONE) try_quote(s, quote);
  try_closers(s);
  try_places(s, MOST_PLACES);
  s->patience = MOST_PATIENCE;
  if (s->has_tired && s->finalist_count == 0) {
    peg_allow_work(s);
    try_places(s, NEAREST);
  }
  score small = s->best;
  try_stretches(s);
  if (meets_another_slip(s, &small)) s->best = small;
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
  uint32_t start = peg_draft_place(draft, failed->commit_at);
  s->best.repair = (peg_repair){start, start, failed->commit, .length = 0};
  peg_orders orders = {PEG_NONE, .patience = UINT64_MAX};
  const peg_verdict *v = peg_trial(s->trials, s->base, &s->best.repair, orders);
  s->best.repair.end = start + (v->passed_over - failed->commit_at);
  return v->passed_over != PEG_NONE &&
         !(v->outcome == PEG_COMMITTED && v->commit == failed->commit &&
           v->commit_at == failed->commit_at);
}

// The first runaway quote may lie before all of the trail. Its repairs need a checkpoint of their
// own. They are so far from the error that only one with which the subject is accepted counts.
static bool try_early_quote(search *s, peg_checkpoint *base) {
  const peg_draft *draft = s->trials->draft;
  uint32_t position = s->fault->failed.quote, floor = s->floor;
  if (position == PEG_NONE || position >= peg_draft_position(draft, floor)) return false;
  uint32_t quote = peg_draft_place(draft, position);
  peg_repair none = peg_no_repair(draft->floor);
  peg_orders orders = {position, .patience = UINT64_MAX};
  peg_verdict before = *peg_trial(s->trials, base, &none, orders);
  s->failed = &before;
  peg_raise_floor(s);
  if (s->floor <= quote) {
    peg_approach(s, base, line_start(s, quote), base);
    s->patience = MOST_PATIENCE;
    peg_allow_work(s);
    try_quote(s, quote);
  }
  s->failed = &s->fault->failed;
  s->floor = floor;
  s->finalist_count = 0;
  if (s->best.reach == PEG_NONE) return true;
  s->best = (score){0};
  return false;
}

bool peg_search_repair(peg_trials *trials, peg_checkpoint *base, const peg_fault *fault,
                       peg_repair *repair, bool *accepted) {
  const peg_draft *draft = trials->draft;
  search s = {trials, fault, &fault->failed, base, .subject = draft->edits.subject};

  peg_raise_floor(&s);
  s.frontier = peg_edits_origin(&draft->edits, fault->failed.reach);
  if (s.frontier < fault->place) s.frontier = fault->place;
  if (s.frontier < s.floor) s.frontier = s.floor;
  peg_find_places(&s);
  s.line_end = line_end(&s, s.frontier);
  uint32_t quote = peg_find_runaway_quote(&s),
           earliest = quote == PEG_NONE ? s.frontier : line_start(&s, quote);
  for (uint32_t i = 0; i < s.place_count; i++)
    if (s.places[i] < earliest) earliest = s.places[i];
  bool is_early = try_early_quote(&s, base);
  if (!is_early) peg_approach(&s, base, earliest, base);

  bool is_found = is_early || try_excuse(&s) || try_repairs(&s, quote);
  peg_checkpoint_drop(&trials->run, &s.near);
  *repair = s.best.repair;
  *accepted = s.best.reach == PEG_NONE;
  return is_found && trials->run.matcher->status == PEG_OK;
}
