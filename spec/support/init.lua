-- What many specs need: the engines, trees as text, files, and child interpreters.
local peg = require "peg"

local support = {}

-- Whether this build, processor and system run native code.
support.has_native = pcall(peg.compile, "'x'", { engine = "native" })

support.engines = support.has_native and { "vm", "native" } or { "vm" }

do
  local maps <close> = io.open "/proc/self/maps"
  support.is_windows = package.config:sub(1, 1) == "\\"
  support.is_linux = maps ~= nil and not support.is_windows
end

support.is_sanitized = (os.getenv "LD_PRELOAD" or ""):find "asan" ~= nil

-- A match as `rule#tag(from,to child child)`, with 0-based offsets that exclude the end.
function support.tree(match)
  local tag = match.tag and "#" .. match.tag or ""
  local parts = { ("%s%s(%d,%d"):format(match.rule, tag, match.start - 1, match.stop) }
  for i = 1, #match do
    parts[i + 1] = support.tree(match[i])
  end
  return table.concat(parts, " ") .. ")"
end

-- The error that `f(...)` must raise.
function support.raised(f, ...)
  local ok, err = pcall(f, ...)
  assert(not ok, "no error was raised")
  return err
end

-- Checks by counts of work that `job(n)` takes linear time. Its last match is measured.
function support.assert_linear(size, job)
  local function work(n)
    job(n)
    return require("peg.core").effort()
  end
  local small, large = work(size), work(10 * size)
  assert(small > 0, "no work was counted")
  assert(large <= 13 * small, ("ten times the size took %.0f times the work"):format(large / small))
end

function support.read(path)
  local file <close> = assert(io.open(path, "rb"))
  return file:read "a"
end

-- Calls `f(path)` while a temporary file, whose name ends in `suffix`, holds `text`.
function support.with_file(text, f, suffix)
  local reserved = os.tmpname()
  local path = reserved .. (suffix or "")
  local _ <close> = setmetatable({}, {
    __close = function()
      os.remove(path)
      os.remove(reserved)
    end,
  })
  local file = assert(io.open(path, "wb"))
  assert(file:write(text))
  assert(file:close())
  return f(path)
end

-- One word for the shell.
function support.quote(text) return "'" .. text:gsub("'", [['\'']]) .. "'" end

-- What a shell command prints on both outputs, and whether it succeeded.
function support.run(command)
  local pipe = assert(io.popen("exec 2>&1; " .. command))
  local output = pipe:read "a"
  return output, pipe:close() == true
end

-- The start of a shell command for an interpreter that loads the same `peg` as this one.
support.lua = ("env LUA_PATH=%s LUA_CPATH=%s %s"):format(
  support.quote(package.path),
  support.quote(package.cpath),
  os.getenv "LUA" or "lua5.4"
)

-- What a script prints in a child interpreter, where `peg` and `host`, from host.c, are loaded.
function support.run_in_host(script, environment)
  local loads = 'peg, host = require "peg", require "spec.support.host" '
  local command = support.lua .. " -e " .. support.quote(loads .. script)
  return (support.run((environment or "") .. " " .. command))
end

return support
