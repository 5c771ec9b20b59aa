// Standard C can only time the whole process, so each system is asked in its own way.
// NOLINTNEXTLINE(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): for clock_gettime
#define _DEFAULT_SOURCE

#include "base/clock.h"

#include <time.h>

#ifdef _WIN32

#include <windows.h>

static double seconds_in(FILETIME time) {
  return ((double)time.dwHighDateTime * 0x1p32 + time.dwLowDateTime) / 1e7;
}

double peg_cpu_seconds(void) {
  FILETIME created, ended, kernel, user;
  if (!GetThreadTimes(GetCurrentThread(), &created, &ended, &kernel, &user))
    return (double)clock() / CLOCKS_PER_SEC;
  return seconds_in(kernel) + seconds_in(user);
}

#else

double peg_cpu_seconds(void) {
#ifdef CLOCK_THREAD_CPUTIME_ID
  struct timespec now;
  if (clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now) == 0)
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
#endif
  return (double)clock() / CLOCKS_PER_SEC;
}

#endif
