// Files on POSIX systems and on Windows.
// NOLINTNEXTLINE(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): for fileno and poll
#define _DEFAULT_SOURCE
// NOLINTNEXTLINE(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): for files over 2 GiB
#define _FILE_OFFSET_BITS 64

#include "binding/base/system.h"

#include <locale.h>
#include <string.h>

#ifdef _WIN32
#include <io.h>
#include <windows.h>
#else
#include <poll.h>
#include <sys/stat.h>
#endif

// The bytes that the C library has read from the system and not handed on. There is no standard way
// to ask.
#if defined(__GLIBC__) && !defined(__UCLIBC__)
#define BUFFERED(file) ((file)->_IO_read_end - (file)->_IO_read_ptr)
#elif defined(__APPLE__) || defined(__FreeBSD__) || defined(__NetBSD__)
#define BUFFERED(file) ((file)->_r)
#elif defined(__linux__) && !defined(__ANDROID__) && !defined(__UCLIBC__)
#include <stdio_ext.h>
#define BUFFERED(file) __freadahead(file)
#endif

#ifdef BUFFERED

size_t peg_file_read_ready(FILE *file, char *out, size_t size) {
  if (fread(out, 1, 1, file) == 0) return 0;
  size_t ready = (size_t)BUFFERED(file);
  return 1 + fread(out + 1, 1, ready < size ? ready : size - 1, file);
}

#else

#define BUFFERED(file) 0

// Writers flush after a line more often than anywhere else.
size_t peg_file_read_ready(FILE *file, char *out, size_t size) {
  size_t length = 0;
  for (int byte = 0; length < size && byte != '\n' && (byte = getc(file)) != EOF;)
    out[length++] = (char)byte;
  return length;
}

#endif

#ifdef _WIN32

// A path that is not UTF-8 is in the system's code page, as Lua's own arguments are.
FILE *peg_file_open(const char *path) {
  wchar_t wide[4096];
  int room = sizeof wide / sizeof wide[0];
  if (!MultiByteToWideChar(CP_UTF8, MB_ERR_INVALID_CHARS, path, -1, wide, room))
    return fopen(path, "rb");
  return _wfopen(wide, L"rb");
}

bool peg_file_is_stored(FILE *file) {
  return GetFileType((HANDLE)_get_osfhandle(_fileno(file))) == FILE_TYPE_DISK;
}

bool peg_file_is_silent(FILE *file, int milliseconds) {
  (void)file, (void)milliseconds;
  return false;
}

#else

FILE *peg_file_open(const char *path) {
  return fopen(path, "rb");
}

bool peg_file_is_stored(FILE *file) {
  struct stat status;
  return fstat(fileno(file), &status) == 0 && S_ISREG(status.st_mode);
}

bool peg_file_is_silent(FILE *file, int milliseconds) {
  struct pollfd wanted = {fileno(file), POLLIN, 0};
  return BUFFERED(file) <= 0 && poll(&wanted, 1, milliseconds) == 0;
}

#endif

// Of the C libraries, glibc is the one that comes with translations.
const char *peg_file_fault(int number) {
#ifdef __GLIBC__
  locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
  if (plain) {
    const char *message = strerror_l(number, plain);
    freelocale(plain);
    return message;
  }
#endif
  return strerror(number);
}
