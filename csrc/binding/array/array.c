// Turns an array into the string of codes that its encoded grammar matches. Arrays are read raw.
#include "binding/array/array.h"

#include <limits.h>

#include "binding/array/identity.h"
#include "binding/base/value.h"

// A call that may not need all of the array is tried on this many elements, and then on ever more.
enum { FIRST_WINDOW = 16, WINDOW_GROWTH = 8 };
enum { SUBJECT = 2, SMALL_VALUE = 32 };

typedef struct {
  lua_State *L;
  const peg_alphabet *alphabet;
  peg_value *room; // for an element as large as the largest terminal
  // Where elements are compared with each other: their identities, and the indices of two tables,
  // which hold the variant of each identity and the number of variants used in each class.
  peg_identities *identities;
  int variants, used;
} encoder;

static void refuse(lua_State *L, size_t position, const char *fault) {
  luaL_argerror(L, SUBJECT, lua_pushfstring(L, "element %I %s", (lua_Integer)position, fault));
}

static uint32_t new_variant(const encoder *e, uint32_t class, size_t position) {
  lua_State *L = e->L;
  lua_rawgeti(L, e->used, class);
  lua_Integer variant = lua_tointeger(L, -1);
  if (variant == e->alphabet->variants) {
    refuse(L, position, "is one too many different values for a grammar that uses the stack");
  }
  lua_pushinteger(L, variant + 1);
  lua_rawseti(L, e->used, class);
  lua_pop(L, 1);
  return (uint32_t)variant;
}

// The variant of the element on top of the stack.
static uint32_t find_variant(const encoder *e, uint32_t class, size_t position) {
  lua_State *L = e->L;
  lua_Integer identity = peg_lua_identify(L, e->identities, -1);
  if (identity == 0)
    refuse(L, position, "is too deep or cyclic a table for the grammar's stack to compare");
  bool met = lua_rawgeti(L, e->variants, identity) != LUA_TNIL;
  uint32_t variant = met ? (uint32_t)lua_tointeger(L, -1) : new_variant(e, class, position);
  lua_pop(L, 1);
  lua_pushinteger(L, variant);
  lua_rawseti(L, e->variants, identity);
  return variant;
}

static void encode_element(const encoder *e, size_t position, char *code) {
  lua_State *L = e->L;
  if (lua_rawgeti(L, SUBJECT, (lua_Integer)position) == LUA_TNIL) {
    refuse(L, position, "is nil; peg.null can stand for it");
  }
  bool comparable = peg_lua_to_value(L, -1, e->room, e->alphabet->largest);
  uint32_t class = peg_alphabet_classify(e->alphabet, comparable ? e->room : NULL);
  uint32_t variant = e->variants ? find_variant(e, class, position) : 0;
  peg_alphabet_encode(e->alphabet, class, variant, code);
  lua_pop(L, 1);
}

// Pushes the codes of the elements that follow the first `from`, up to `to`.
static peg_string push_codes(const encoder *e, size_t from, size_t to) {
  size_t width = e->alphabet->width;
  luaL_argcheck(e->L, to - from <= PEG_MAX_SUBJECT / width, SUBJECT, "the array is too long");
  luaL_Buffer buffer;
  char *codes = luaL_buffinitsize(e->L, &buffer, (to - from) * width);
  for (size_t i = from; i < to; i++) encode_element(e, i + 1, codes + (i - from) * width);
  luaL_pushresultsize(&buffer, (to - from) * width);
  return peg_lua_to_string(e->L, -1);
}

static const peg_alphabet *check_alphabet(lua_State *L, const peg_lua_grammar *grammar) {
  peg_error error;
  const peg_alphabet *alphabet = peg_grammar_alphabet(peg_lua_core(L, grammar), &error);
  if (alphabet) return alphabet;
  if (error.status == PEG_OUT_OF_MEMORY) peg_lua_raise_out_of_memory(L);
  luaL_argerror(L, SUBJECT, error.message);
  peg_lua_throw(L); // not reached
}

// Pushes the codes of the first window that settles the attempt, or returns false.
static bool push_window(const encoder *e, peg_lua_attempt *attempt, size_t before, size_t length,
                        bool searches) {
  peg_lua_state *state = attempt->grammar->state;
  for (size_t size = FIRST_WINDOW; size < (length - before) / WINDOW_GROWTH;
       size *= WINDOW_GROWTH) {
    attempt->request.subject = push_codes(e, attempt->skipped, before + size);
    peg_status status = peg_match_so_far(peg_lua_matcher(e->L, state), &attempt->request, searches);
    if (status == PEG_OK || status == PEG_MISMATCH) return true;
    lua_pop(e->L, 1);
    if (status == PEG_INTERRUPTED) peg_lua_raise_interrupt(e->L);
    if (status != PEG_UNDECIDED)
      break; // the attempt itself will report the limit, if it meets it too
  }
  return false;
}

void peg_lua_encode_array(lua_State *L, peg_lua_attempt *attempt, size_t before,
                          peg_lua_need need) {
  peg_value small[SMALL_VALUE];
  peg_identities identities;
  encoder e = {L, check_alphabet(L, attempt->grammar), small, .identities = &identities};
  int carrier = lua_gettop(L) + 1;
  if (e.alphabet->largest > SMALL_VALUE) {
    e.room = lua_newuserdatauv(L, e.alphabet->largest * sizeof *e.room, 0);
  }
  if (e.alphabet->variants > 1) {
    luaL_checkstack(L, LUA_MINSTACK, NULL);
    peg_lua_open_identities(L, &identities);
    lua_newtable(L);
    e.variants = lua_gettop(L);
    lua_newtable(L);
    e.used = lua_gettop(L);
  }
  // Before the start lies what a lookbehind may see, and one more so as not to pass for the first.
  size_t kept = (size_t)peg_lua_model(L, attempt->grammar)->lookbehind + 1;
  attempt->skipped = before > kept ? before - kept : 0;
  attempt->unit = e.alphabet->width;
  attempt->request.grammar = e.alphabet->encoded;
  attempt->request.start = (before - attempt->skipped) * attempt->unit;
  size_t length = lua_rawlen(L, SUBJECT);
  if (length < before) length = before;
  if (need == PEG_NEEDS_ALL ||
      !push_window(&e, attempt, before, length, need == PEG_NEEDS_FIRST_MATCH)) {
    attempt->request.subject = push_codes(&e, attempt->skipped, length);
  }
  lua_copy(L, -1, carrier);
  lua_settop(L, carrier);
  attempt->carrier = carrier;
}

void peg_lua_push_slice(lua_State *L, int index, size_t from, size_t to) {
  index = lua_absindex(L, index);
  size_t count = to > from ? to - from : 0;
  lua_createtable(L, count < INT_MAX ? (int)count : 0, 0);
  for (size_t i = 1; i <= count; i++) {
    lua_rawgeti(L, index, (lua_Integer)from + (lua_Integer)i);
    lua_rawseti(L, -2, (lua_Integer)i);
  }
}

void peg_lua_push_shown_element(lua_State *L, int index, size_t position) {
  peg_value room[SMALL_VALUE];
  char shown[PEG_SHOWN_SIZE];
  lua_rawgeti(L, index, (lua_Integer)position);
  if (peg_lua_to_value(L, -1, room, SMALL_VALUE))
    peg_lua_push_string(L, peg_value_show(room, shown));
  else if (lua_type(L, -1) == LUA_TNUMBER)
    lua_pushliteral(L, "NaN");
  else
    lua_pushfstring(L, "a %s", luaL_typename(L, -1));
  lua_remove(L, -2);
}
