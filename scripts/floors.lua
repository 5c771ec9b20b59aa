-- Checks that the folders of csrc form floors: each includes and calls only those below it, and no
-- files call one another in a circle. The argument is the folder of the object files.

-- From the bottom up. Folders on one floor do not know one another.
local FLOORS = {
  { "base" },
  { "text" },
  { "model" },
  { "analysis" },
  { "notation", "compile", "array" },
  { "run" },
  { "explain", "native/backend" },
  { "native/x64", "native/arm64" },
  { "native" },
  { "engine" },
  { "cfg", "recover" },
  { "api" },
  { "binding/base" },
  { "binding/grammar" },
  { "binding/array" },
  { "binding/match" },
  { "binding/eval", "binding/tools" },
  { "binding/stream" },
  { "binding" },
}

local floor_of = {}
for floor, folders in ipairs(FLOORS) do
  for _, folder in ipairs(folders) do
    floor_of[folder] = floor
  end
end

local faults = 0

local function complain(...)
  print(string.format(...))
  faults = faults + 1
end

local function lines_of(command) return assert(io.popen(command)):lines() end

local function check_arrow(from, to, verb)
  local upper, lower = from:match "(.*)/", to:match "(.*)/"
  if not lower or upper == lower then return end
  if not (floor_of[upper] and floor_of[lower] and floor_of[lower] < floor_of[upper]) then
    complain("%s %s %s, which is not on a lower floor", from, verb, to)
  end
end

for path in lines_of "find csrc -name '*.[ch]'" do
  local file = path:sub(#"csrc/" + 1)
  local in_binding = file:find "^binding/"
  for line in io.lines(path) do
    local header = line:match '^#include "(.*)"'
    if header then check_arrow(file, header, "includes") end
    if header and in_binding and header ~= "peg.h" and not header:find "^binding/" then
      complain("%s includes %s, but may know the core by peg.h alone", file, header)
    end
    if not in_binding and line:find "^#include <l%a*[ub].?.h>" then
      complain("%s includes Lua, which is for the binding alone", file)
    end
  end
end

local objects, definer, needs = assert(arg[1], "usage: floors.lua OBJECTS"), {}, {}
for line in lines_of(("cd '%s' && find . -name '*.o' | xargs nm -A -g"):format(objects)) do
  local file, kind, symbol = line:match "^%./(.-)%.o:%x*%s+(%a) (.+)"
  needs[file] = needs[file] or {}
  if kind == "U" then
    table.insert(needs[file], symbol)
  else
    definer[symbol] = file
  end
end

local state = {}

local function visit(file, path)
  if state[file] == "open" then complain("files call one another in a circle: %s", path) end
  if state[file] then return end
  state[file] = "open"
  for _, symbol in ipairs(needs[file]) do
    local callee = definer[symbol]
    if callee then
      check_arrow(file, callee, "calls " .. symbol .. " in")
      visit(callee, path .. " > " .. callee)
    end
  end
  state[file] = "done"
end

for file in pairs(needs) do
  visit(file, file)
end
os.exit(faults == 0 and next(needs) ~= nil)
