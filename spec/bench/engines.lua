-- Both engines beside LPeg, on the same grammars, without a tree and with one.
local inputs = require "spec.bench.inputs"
local lpeg = require "lpeg"
local measure = require "spec.bench.measure"
local to_lpeg = require "spec.bench.to_lpeg"

local function workloads()
  return {
    { "JSON, iso_639-3.json", "json", inputs.text "languages" },
    { "JSON, iso_3166-2.json", "json", inputs.text "regions" },
    { "CSV, oui.csv", "csv", inputs.text "vendors" },
    { "UnicodeData.txt", "unicode_data", inputs.text "characters" },
    {
      "Lua, Penlight",
      "lua",
      "do\n" .. table.concat(inputs.files "penlight", "\nend do\n") .. "\nend",
    },
  }
end

local function assert_same_tree(match, captured)
  local after = captured[#captured]
  assert(match.rule == captured[1] and match.start == captured[2] and match.stop == after - 1)
  assert(#match == #captured - 3)
  for i = 1, #match do
    assert_same_tree(match[i], captured[i + 2])
  end
end

local function contest(name, grammar, text, with_tree)
  local pattern = to_lpeg(inputs.source(grammar), with_tree)
  local function ours(engine)
    local g = inputs.grammar(grammar, engine)
    if with_tree then
      assert_same_tree(assert(g:parse(text)), pattern:match(text))
      return function() return g:parse(text) end
    end
    assert(g:scan(text) == #text + 1 and pattern:match(text) == #text + 1)
    return function() return g:scan(text) end
  end
  return { name = name, text = text, ours = ours, peer = function() return pattern:match(text) end }
end

return function()
  lpeg.setmaxstack(10000)
  local scans, trees = {}, {}
  for i, workload in ipairs(workloads()) do
    scans[i] = contest(workload[1], workload[2], workload[3], false)
    trees[i] = contest(workload[1], workload[2], workload[3], true)
  end
  measure.beside("Matching without a tree", "LPeg", scans)
  measure.beside("Building a tree", "LPeg", trees)
end
