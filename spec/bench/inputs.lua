-- The benchmark's subjects, which are files of Debian's packages, and its grammars.
local peg = require "peg"
local support = require "spec.support"

local inputs = {}

inputs.paths = {
  languages = "/usr/share/iso-codes/json/iso_639-3.json",
  regions = "/usr/share/iso-codes/json/iso_3166-2.json",
  vendors = "/usr/share/ieee-data/oui.csv",
  characters = "/usr/share/unicode/UnicodeData.txt",
  penlight = "/usr/share/lua/5.4/pl/*.lua",
  manual = "/usr/share/perl/*.*.*/pod/perl*.pod",
}

-- The text of each file of an input.
function inputs.files(name)
  local listing, found = support.run("LC_ALL=C ls " .. inputs.paths[name])
  if not found then error(inputs.paths[name] .. " is missing: run `make setup bench`", 0) end
  local texts = {}
  for path in listing:gmatch "[^\n]+" do
    texts[#texts + 1] = support.read(path)
  end
  return texts
end

function inputs.text(name) return table.concat(inputs.files(name)) end

function inputs.source(name) return support.read("spec/bench/grammars/" .. name .. ".peg") end

-- In the benchmark's grammars, only the rules whose names begin with a capital make nodes.
function inputs.makes_node(rule) return rule:find "^%u" ~= nil end

function inputs.grammar(name, engine)
  local source, keep = inputs.source(name), {}
  for _, rule in ipairs(peg.compile(source).rules) do
    if inputs.makes_node(rule) then keep[#keep + 1] = rule end
  end
  return peg.compile(source, { engine = engine, keep = keep })
end

function inputs.count_nodes(match)
  local count = 0
  for _ in match:elaboration() do
    count = count + 1
  end
  return count
end

return inputs
