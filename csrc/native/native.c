// Executable memory, which is never writable at the same time.
// NOLINTNEXTLINE(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): for MAP_ANONYMOUS
#define _DEFAULT_SOURCE

#include "native/native.h"

#include "native/backend/backend.h"

#if PEG_NATIVE

#include <sys/mman.h>

enum { HEADER_SIZE = 64 };

static peg_native *install(peg_string code) {
  size_t size = HEADER_SIZE + code.length;
  char *memory = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (memory == MAP_FAILED) return NULL;
  peg_native *native = (peg_native *)memory;
  const char *entry = memcpy(memory + HEADER_SIZE, code.bytes, code.length);
  native->size = size;
  memcpy(&native->entry, &entry, sizeof entry);
  if (mprotect(memory, size, PROT_READ | PROT_EXEC) == 0) return native;
  munmap(memory, size);
  return NULL;
}

peg_native *peg_native_new(peg_arena *scratch, const peg_program *program) {
  peg_string code = peg_backend_translate(scratch, program);
  return code.bytes ? install(code) : NULL;
}

void peg_native_free(peg_native *native) {
  if (native) munmap(native, native->size);
}

bool peg_native_available(void) {
  peg_native *probe = install(PEG_STRING(""));
  bool available = probe != NULL;
  peg_native_free(probe);
  return available;
}

#else

peg_native *peg_native_new(PEG_UNUSED peg_arena *scratch, PEG_UNUSED const peg_program *program) {
  return NULL;
}

void peg_native_free(PEG_UNUSED peg_native *native) {}

bool peg_native_available(void) {
  return false;
}

#endif
