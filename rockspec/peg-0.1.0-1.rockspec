rockspec_format = "3.0"
package = "peg"
version = "0.1.0-1"

-- `luarocks make` does not read this, and `make rock` writes a copy that holds the checkout's URL.
source = { url = "git+file:///path/to/peg" }

description = {
  summary = "Parsing expression grammars, as published, on a fast C core",
  detailed = [[
Loads a grammar in pest's, Ford's, Pegged's, crlf's or ABNF notation, and gives matches to query,
walk and evaluate. Grammars compile to a virtual machine or to x86-64 code. Left recursion works,
matching takes linear time, and errors give the place and the cause.]],
  license = "MIT",
  labels = { "parser", "peg", "grammar", "abnf" },
}

dependencies = { "lua >= 5.4, < 5.5" }

external_dependencies = {
  UTF8PROC = { header = "utf8proc.h", library = "utf8proc" },
}

-- `make rockspec` writes the two lists of files.
build = {
  type = "builtin",
  modules = {
    ["peg.core"] = {
      sources = {
        "csrc/array/alphabet.c",
        "csrc/array/twin.c",
        "csrc/base/arena.c",
        "csrc/base/map.c",
        "csrc/binding/apply.c",
        "csrc/binding/array.c",
        "csrc/binding/value.c",
        "csrc/grammar/emptiness.c",
        "csrc/grammar/graph.c",
        "csrc/grammar/value.c",
        "csrc/match.c",
        "csrc/notation/json.c",
        "csrc/run/matcher.c",
        "csrc/text/charset.c",
        "csrc/text/utf8.c",
      },
      incdirs = { "csrc", "$(UTF8PROC_INCDIR)" },
      libdirs = { "$(UTF8PROC_LIBDIR)" },
      libraries = { "utf8proc", "m" },
    },
  },
  platforms = {
    -- A builtin build takes no linker options, but does take a linker script as a library.
    linux = {
      modules = {
        ["peg.core"] = {
          libdirs = { "$(UTF8PROC_LIBDIR)", "rockspec" },
          libraries = { "utf8proc", "m", ":exports.ld" },
        },
      },
    },
  },
  copy_directories = { "docs", "examples" },
}
