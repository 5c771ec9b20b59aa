// The places before an error at which repairs are tried, and the checkpoints before those.
#include "recover/searching.h"
#include "text/utf8.h"

enum {
  TOKENS_BACK = 14,
  TRAIL_BACK = 6,
  MARGIN = 8, // bytes between a checkpoint and a repair, which a lookahead may have seen
};

static void add_place(search *s, uint32_t place) {
  for (uint32_t i = 0; i < s->place_count; i++)
    if (s->places[i] == place) return;
  if (place >= s->floor && s->place_count < MOST_PLACES) s->places[s->place_count++] = place;
}

static void add_places_back(search *s, uint32_t place, int count) {
  for (; count > 0 && place > s->floor; count--) add_place(s, place = token_before(s, place));
}

// The first place from here on that is not blank, or the frontier.
static uint32_t token_start(const search *s, uint32_t place) {
  for (int i = 0; i < LONGEST_LINE && place < s->frontier; i++, place++)
    if ((uint8_t)s->subject.bytes[place] > ' ') break;
  return place;
}

uint32_t peg_trail_place(const search *s, uint32_t back) {
  uint32_t place = peg_draft_place(s->trials->draft, peg_verdict_trail(s->failed, back));
  return token_start(s, place > s->floor ? place : s->floor);
}

uint32_t peg_find_runaway_quote(const search *s) {
  for (uint32_t back = PEG_TRAIL; back-- > 0;) {
    uint32_t start = peg_trail_place(s, back),
             end = back > 0 ? peg_trail_place(s, back - 1) : s->frontier;
    if (peg_is_runaway_quote(s->subject.bytes, start, end)) return start;
  }
  return PEG_NONE;
}

void peg_raise_floor(search *s) {
  const peg_draft *draft = s->trials->draft;
  uint32_t position = peg_verdict_trail(s->failed, PEG_TRAIL - 2);
  if (position < s->base->position) position = s->base->position;
  s->floor = draft->floor;
  if (position == 0 || position + MARGIN <= draft->floor_at) return;
  s->floor = peg_draft_place(draft, position + MARGIN);
  if (s->floor > s->subject.length) s->floor = (uint32_t)s->subject.length;
  while (peg_utf8_continues((uint8_t)s->subject.bytes[s->floor])) s->floor++;
}

void peg_find_places(search *s) {
  uint32_t error = s->fault->place > s->floor ? s->fault->place : s->floor;
  add_place(s, error);
  add_place(s, s->frontier);
  add_places_back(s, error, 2);
  add_place(s, token_end(s, error));
  add_place(s, peg_trail_place(s, 0));
  add_place(s, token_start(s, line_start(s, error > s->floor ? error - 1 : error)));
  add_places_back(s, error, TOKENS_BACK);
  for (uint32_t back = 0; back < TRAIL_BACK; back++) {
    uint32_t place = peg_trail_place(s, back);
    add_place(s, place);
    for (int i = 0; i < 3 && place < error; i++) add_place(s, place = token_end(s, place));
  }
}

bool peg_approach(const search *s, const peg_checkpoint *from, uint32_t place, peg_checkpoint *to) {
  uint32_t position = peg_draft_position(s->trials->draft, place), back = 0;
  while (peg_verdict_trail(s->failed, back) + MARGIN > position && back < PEG_TRAIL) back++;
  uint32_t target = peg_verdict_trail(s->failed, back + 1);
  if (target <= from->position) return false;
  peg_repair none = peg_no_repair(place);
  const peg_verdict *v =
      peg_trial(s->trials, from, &none, (peg_orders){target, .patience = UINT64_MAX});
  return v->outcome == PEG_PAUSED && v->reach == target && peg_checkpoint_take(&s->trials->run, to);
}

void peg_go_to(search *s, uint32_t place) {
  s->from = peg_approach(s, s->base, place, &s->near) ? &s->near : s->base;
}
