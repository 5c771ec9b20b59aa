rockspec_format = "3.0"
package = "peg"
version = "0.1.0-1"

-- `luarocks make` does not read this, and `make rock` writes a copy that holds the checkout's URL.
source = { url = "git+file:///path/to/peg" }

description = {
  summary = "Parsing expression grammars, as published, on a fast C core",
  detailed = [[
Loads a grammar in the notation of pest, Ford, Pegged, crlf, ABNF, peggy, cpp-peglib, leg or LPeg's
re, and turns text into Lua values or into matches to query. Grammars compile to a virtual machine
or to x86-64 or arm64 code. Left recursion works, and errors give the place and the cause.]],
  license = "MIT",
  labels = { "parser", "peg", "grammar", "abnf" },
}

supported_platforms = { "unix" }

dependencies = { "lua >= 5.4, < 5.5" }

external_dependencies = {
  UTF8PROC = { header = "utf8proc.h", library = "utf8proc" },
}

-- A builtin build takes no compiler options, and so would export every function of the core.
build = {
  type = "make",
  variables = {
    BUILD = "build/rock",
    CFLAGS = "$(CFLAGS)",
    UTF8PROC_CFLAGS = "-I$(UTF8PROC_INCDIR)",
    UTF8PROC_LIBS = "-L$(UTF8PROC_LIBDIR) -Wl,-rpath,$(UTF8PROC_LIBDIR) -lutf8proc",
    LUA_CFLAGS = "-I$(LUA_INCDIR)",
  },
  install_variables = { LUADIR = "$(LUADIR)", LIBDIR = "$(LIBDIR)" },
  install = { conf = { "LICENSE", "LICENSE-UNICODE" } },
  copy_directories = { "docs", "examples" },
}
