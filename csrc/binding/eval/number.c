// Reads numerals exactly as `tonumber` does, and the common decimal ones several times faster.
#include <float.h>
#include <string.h>

#include "binding/base/locale.h"
#include "binding/eval/action.h"

#if defined(__SIZEOF_INT128__) && FLT_EVAL_METHOD == 0 && LUA_FLOAT_TYPE == LUA_FLOAT_DOUBLE &&    \
    LUA_MAXINTEGER == INT64_MAX && __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__

__extension__ typedef unsigned __int128 uint128;

enum {
  MAX_DIGITS = 19,   // that always fit in 64 bits
  MAX_EXPONENT = 27, // for which a power of five fits in 63 bits
  MAX_EXPONENT_DIGITS = 3,
  WORD = sizeof(uint64_t),
};

// A power of five, and the first 64 significant bits of its reciprocal.
typedef struct {
  uint64_t value, reciprocal;
} power;

#define POWER(n)                                                                                   \
  { (n), (uint64_t)(((uint128)1 << (127 - __builtin_clzll(n))) / (uint128)(n)) }
#define THREE_POWERS(n) POWER(n), POWER((n)*5), POWER((n)*25)
#define NINE_POWERS(n) THREE_POWERS(n), THREE_POWERS((n)*125), THREE_POWERS((n)*15625)

static const power powers_of_five[MAX_EXPONENT + 1] = {{1, 0},
                                                       NINE_POWERS(UINT64_C(5)),
                                                       NINE_POWERS(UINT64_C(9765625)),
                                                       NINE_POWERS(UINT64_C(19073486328125))};

// digits * 10^exponent
typedef struct {
  uint64_t digits;
  int exponent;
  bool negative;
  bool is_integer;
} decimal;

typedef struct {
  const char *at, *end;
  bool is_long; // a word that ends where it does lies within the numeral
} cursor;

static bool take(cursor *text, char c) {
  if (text->at == text->end || *text->at != c) return false;
  text->at++;
  return true;
}

// Appends the next eight bytes to `value`, or the last few, if they are all digits. Each product
// joins neighbouring groups: digits into pairs, pairs into fours, and those into one number.
static inline bool take_word(cursor *text, uint64_t *value) {
  const uint64_t ones = 0x0101010101010101U;
  ptrdiff_t count = text->end - text->at < WORD ? text->end - text->at : WORD;
  if (count == 0) return false;
  uint64_t word;
  memcpy(&word, text->at + count - WORD, WORD);
  word = (word ^ '0' * ones) & UINT64_MAX << 8 * (WORD - count);
  if ((word | (word + 6 * ones)) & 0xF0 * ones) return false;
  word = (word * (10 << 8 | 1) >> 8) & 0x00FF00FF00FF00FFU;
  word = (word * (100 << 16 | 1) >> 16) & 0x0000FFFF0000FFFFU;
  *value =
      *value * (powers_of_five[count].value << count) + (word * (UINT64_C(10000) << 32 | 1) >> 32);
  text->at += count;
  return true;
}

// Appends the digits to `value`, which may wrap around, and returns their number.
static inline size_t take_digits(cursor *text, uint64_t *value) {
  const char *start = text->at;
  uint64_t sum = *value;
  while (text->is_long && take_word(text, &sum)) continue;
  for (; text->at < text->end && *text->at >= '0' && *text->at <= '9'; text->at++)
    sum = sum * 10 + (uint64_t)(*text->at - '0');
  *value = sum;
  return (size_t)(text->at - start);
}

static bool take_exponent(cursor *text, int *exponent) {
  bool negative = !take(text, '+') && take(text, '-');
  uint64_t value = 0;
  size_t count = take_digits(text, &value);
  if (count == 0 || count > MAX_EXPONENT_DIGITS) return false;
  *exponent += negative ? -(int)value : (int)value;
  return true;
}

// Returns false for all but a short decimal numeral of moderate size.
static bool read_decimal(peg_string numeral, decimal *number) {
  cursor text = {numeral.bytes, numeral.bytes + numeral.length, numeral.length >= WORD};
  *number = (decimal){.negative = take(&text, '-')};
  size_t whole = take_digits(&text, &number->digits);
  number->is_integer = text.at == text.end;
  size_t fraction = take(&text, '.') ? take_digits(&text, &number->digits) : 0;
  if (whole + fraction == 0 || whole + fraction > MAX_DIGITS) return false;
  number->exponent = -(int)fraction;
  if ((take(&text, 'e') || take(&text, 'E')) && !take_exponent(&text, &number->exponent))
    return false;
  return text.at == text.end && number->exponent >= -MAX_EXPONENT &&
         number->exponent <= MAX_EXPONENT;
}

static double power_of_two(int exponent) {
  uint64_t bits = (uint64_t)(exponent + DBL_MAX_EXP - 1) << (DBL_MANT_DIG - 1);
  double result;
  memcpy(&result, &bits, sizeof result);
  return result;
}

// Ten is five times two, and scaling by two is exact. So the only rounding is that of one integer
// to a double. For a quotient that integer has at least 62 bits, and its lowest is set if there was
// a remainder, which makes it round as the exact quotient would. The product with the reciprocal
// falls short of that quotient by at most one, and the remainder shows whether it does.
static double nearest_double(uint64_t digits, int exponent) {
  if (digits == 0) return 0;
  if (exponent >= 0)
    return (double)((uint128)digits * powers_of_five[exponent].value) * power_of_two(exponent);
  power divisor = powers_of_five[-exponent];
  int spare = __builtin_clzll(digits), shift = 62 - __builtin_clzll(divisor.value);
  digits <<= spare;
  uint64_t quotient = (uint64_t)((uint128)digits * divisor.reciprocal >> 65);
  uint64_t remainder = (digits << shift) - quotient * divisor.value;
  quotient += remainder >= divisor.value;
  quotient |= remainder != 0 && remainder != divisor.value;
  return (double)(int64_t)quotient * power_of_two(exponent - shift - spare);
}

static bool push_decimal(lua_State *L, peg_string text) {
  decimal number;
  if (!read_decimal(text, &number)) return false;
  if (number.is_integer) {
    if (number.digits > INT64_MAX) return false;
    lua_pushinteger(L, number.negative ? -(lua_Integer)number.digits : (lua_Integer)number.digits);
  } else {
    double magnitude = nearest_double(number.digits, number.exponent);
    lua_pushnumber(L, number.negative ? -magnitude : magnitude);
  }
  return true;
}

#else

static bool push_decimal(lua_State *L, peg_string text) {
  (void)L;
  (void)text;
  return false;
}

#endif

bool peg_lua_push_number(lua_State *L, peg_string text) {
  return push_decimal(L, text) || peg_lua_push_numeral(L, text);
}
