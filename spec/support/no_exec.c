// Preloaded into a child interpreter, this makes the system one that refuses executable memory.
#include <errno.h>
#include <stddef.h>

int mprotect(void *address, size_t size, int protection);

int mprotect(void *address, size_t size, int protection) {
  (void)address, (void)size, (void)protection;
  errno = EACCES;
  return -1;
}
