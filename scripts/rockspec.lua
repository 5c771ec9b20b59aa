-- Rewrites a rockspec's lists of Lua modules and C sources from the files in lua/ and csrc/.
local path = assert(arg[1], "usage: lua5.4 scripts/rockspec.lua ROCKSPEC")

---One line for each file that `find` gives for `query`.
---@param query string
---@param line_for fun(file: string): string
---@return string
local function listing(query, line_for)
  local pipe <close> = assert(io.popen("find " .. query .. " | LC_ALL=C sort"))
  return (pipe:read("a"):gsub("[^\n]+", line_for))
end

local modules = listing("lua -name '*.lua'", function(file)
  local name = file:match("^lua/(.*)%.lua$"):gsub("/init$", ""):gsub("/", ".")
  return ("    [%q] = %q,"):format(name, file)
end)
local sources = listing("csrc -name '*.c'", function(file) return ("        %q,"):format(file) end)

local text
do
  local file <close> = assert(io.open(path))
  text = file:read "a"
end

local CORE = '    %["peg%.core"%] = {\n      sources = {\n'
local before, between, after = text:match("^(.-\n  modules = {\n).-(" .. CORE .. ").-(      },.*)$")
assert(before, "the lists are not laid out as expected")

local file <close> = assert(io.open(path, "w"))
assert(file:write(before, modules, between, sources, after))
