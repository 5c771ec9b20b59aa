// Executable memory, which is never writable at the same time.
// NOLINTNEXTLINE(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): for MAP_ANONYMOUS
#define _DEFAULT_SOURCE

#include "native/native.h"

#include "native/translate.h"

#if PEG_NATIVE

#include <sys/mman.h>

enum { HEADER_SIZE = 64 };

#if defined(__APPLE__) && defined(PEG_NATIVE_ARM64)

#include <libkern/OSCacheControl.h>
#include <pthread.h>

// Here the mapping has both rights, and each thread has one of them at a time.
static char *map_writable(size_t size) {
  char *memory = mmap(NULL, size, PROT_READ | PROT_WRITE | PROT_EXEC,
                      MAP_PRIVATE | MAP_ANONYMOUS | MAP_JIT, -1, 0);
  if (memory != MAP_FAILED) pthread_jit_write_protect_np(0);
  return memory;
}

static bool make_executable(char *memory, size_t size) {
  pthread_jit_write_protect_np(1);
  sys_icache_invalidate(memory, size);
  return true;
}

#else

static char *map_writable(size_t size) {
  return mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
}

static bool make_executable(char *memory, size_t size) {
  __builtin___clear_cache(memory, memory + size);
  return mprotect(memory, size, PROT_READ | PROT_EXEC) == 0;
}

#endif

// Native code moves its frames and leaves many at once, which a shadow stack forbids.
static peg_native *install(peg_string code) {
  if (asm_has_shadow_stack()) return NULL;
  size_t size = HEADER_SIZE + code.length;
  char *memory = map_writable(size);
  if (memory == MAP_FAILED) return NULL;
  peg_native *native = (peg_native *)memory;
  const char *entry = memcpy(memory + HEADER_SIZE, code.bytes, code.length);
  native->size = size;
  memcpy(&native->entry, &entry, sizeof entry);
  if (make_executable(memory, size)) return native;
  munmap(memory, size);
  return NULL;
}

peg_native *peg_native_new(peg_arena *scratch, const peg_program *program) {
  peg_string code = peg_translate(scratch, program);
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
