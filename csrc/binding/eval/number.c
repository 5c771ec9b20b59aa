// Reads numerals exactly as `tonumber` does, and the common decimal ones several times faster.
#include <float.h>
#include <string.h>

#include "binding/base/locale.h"
#include "binding/eval/action.h"

#if defined(__SIZEOF_INT128__) && FLT_EVAL_METHOD == 0 && LUA_FLOAT_TYPE == LUA_FLOAT_DOUBLE &&    \
    LUA_MAXINTEGER == INT64_MAX

__extension__ typedef unsigned __int128 uint128;

enum {
  MAX_DIGITS = 19,   // that always fit in 64 bits
  MAX_EXPONENT = 27, // for which a power of five fits in 63 bits
  MAX_EXPONENT_DIGITS = 3,
};

// digits * 10^exponent
typedef struct {
  uint64_t digits;
  int exponent;
  bool negative;
  bool is_integer;
} decimal;

typedef struct {
  const char *at, *end;
} cursor;

static bool take(cursor *text, char c) {
  if (text->at == text->end || *text->at != c) return false;
  text->at++;
  return true;
}

// Appends the digits to `value`, which may wrap around, and returns their number.
static size_t take_digits(cursor *text, uint64_t *value) {
  const char *start = text->at;
  for (; text->at < text->end && *text->at >= '0' && *text->at <= '9'; text->at++)
    *value = *value * 10 + (uint64_t)(*text->at - '0');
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
  cursor text = {numeral.bytes, numeral.bytes + numeral.length};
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

static uint64_t power_of_five(int exponent) {
  static const uint64_t units[] = {1, 5, 25, 125, 625, 3125, 15625, 78125};
  static const uint64_t eights[] = {1, 390625, 152587890625, 59604644775390625};
  return units[exponent % 8] * eights[exponent / 8];
}

static double power_of_two(int exponent) {
  uint64_t bits = (uint64_t)(exponent + DBL_MAX_EXP - 1) << (DBL_MANT_DIG - 1);
  double power;
  memcpy(&power, &bits, sizeof power);
  return power;
}

// Ten is five times two, and scaling by two is exact. So the only rounding is that of one integer
// to a double. For a quotient that integer has at least 62 bits, and its lowest is set if there was
// a remainder, which makes it round as the exact quotient would.
static double nearest_double(uint64_t digits, int exponent) {
  if (digits == 0) return 0;
  if (exponent >= 0)
    return (double)((uint128)digits * power_of_five(exponent)) * power_of_two(exponent);
  uint64_t divisor = power_of_five(-exponent);
  int shift = 62 + __builtin_clzll(digits) - __builtin_clzll(divisor);
  uint128 dividend = (uint128)digits << shift;
  uint64_t quotient = (uint64_t)(dividend / divisor);
  quotient |= (uint128)quotient * divisor != dividend;
  return (double)(int64_t)quotient * power_of_two(exponent - shift);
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
