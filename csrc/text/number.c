// The C library writes and reads the decimal point of the locale, which may be several bytes long.
#include <stdio.h>
#include <string.h>

#include "peg.h"

peg_string peg_decimal_point(char buffer[PEG_NUMBER_SIZE]) {
  (void)snprintf(buffer, PEG_NUMBER_SIZE, "%.1f", 0.5);
  return (peg_string){buffer + 1, strlen(buffer) - 2};
}

const char *peg_number_show(double number, int digits, char buffer[PEG_NUMBER_SIZE]) {
  (void)snprintf(buffer, PEG_NUMBER_SIZE, "%.*g", digits, number);
  char *point = buffer + strspn(buffer, "-0123456789");
  const char *fraction = strpbrk(point, "0123456789");
  if (!fraction || *point == 'e') return buffer;
  *point = '.';
  memmove(point + 1, fraction, strlen(fraction) + 1);
  return buffer;
}
