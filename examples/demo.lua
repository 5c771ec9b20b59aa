-- Parses a file and prints its tree: lua5.4 examples/demo.lua [GRAMMAR [INPUT]]
local peg = require "peg"

---@param index integer
---@param default string
---@return string
local function argument(index, default) return arg[index] ~= "" and arg[index] or default end

---@param err any
local function quit(err)
  io.stderr:write(tostring(err), "\n")
  os.exit(false, true)
end

local loaded, grammar = pcall(peg.load, argument(1, "examples/json.pest"))
if not loaded then quit(grammar) end

local match, err = grammar:parse_file(argument(2, "examples/planets.json"))
if not match then quit(err) end

print(match)
