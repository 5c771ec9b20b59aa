-- Ambiguous ABNF grammars: their speed beside a PEG, and how their time grows. The argument is the
-- path of another ABNF grammar for JSON, such as the one in RFC 8259.
local inputs = require "spec.bench.inputs"
local measure = require "spec.bench.measure"
local peg = require "peg"

local function beside_a_peg(json_path)
  measure.heading("JSON from ABNF, and from a PEG on the VM", "PEG", "ABNF", "ABNF's share")
  local ordered, general = inputs.grammar("json", "vm"), peg.load(json_path)
  local kept = peg.load(json_path, { keep = { "object", "member", "array", "string", "number" } })
  for _, name in ipairs({ "languages", "regions" }) do
    local text = inputs.text(name)
    for _, way in ipairs({ { "accepts", general }, { "parse", kept } }) do
      local method, g = way[1], way[2]
      local best = measure.race({
        function() assert(ordered[method](ordered, text)) end,
        function() assert(g[method](g, text)) end,
      })
      local speeds = { measure.speed(text, best[1]), measure.speed(text, best[2]) }
      measure.row(name .. ", " .. method, speeds[1], speeds[2], measure.times(best[1] / best[2]))
    end
  end
end

local function filled(head, part, tail)
  return function(size) return head .. part:rep(size // #part) .. tail end
end

local function nested(head)
  return function(size) return head .. ("[   "):rep(size // 8) .. ("   ]"):rep(size // 8) end
end

local TABLE = '[[host]]\nname = "é" # a note\nports = [ 80, 443, ]\nload.max = { cpu = 0.75 }\n'

local SUBJECTS = {
  { "JSON records", filled("[", '{"id": 12.5, "tags": ["é", null]},\n', "0]") },
  { "JSON blanks", filled("[", " ", "[]]") },
  { "JSON nesting", nested "" },
  { "TOML tables", filled("", TABLE, "") },
  { "TOML array", filled("a = [", "1 , ", "]") },
  { "TOML nesting", nested "a = " },
}

-- Each job loads the grammar afresh, so that none gains from the moves that another worked out.
local function growth(label, path, subject, check)
  local jobs = {}
  for i, size in ipairs({ 100000, 1000000 }) do
    local text = subject(size)
    jobs[i] = function() check(peg.load(path), text) end
  end
  local best = measure.race(jobs, math.min(measure.rounds, 3))
  local small, large = measure.milliseconds(best[1]), measure.milliseconds(best[2])
  measure.row(label, small, large, measure.times(best[2] / best[1]))
end

local function parse(g, text) assert(g:parse(text)) end

local function explain(g, text) assert(select(2, g:parse(text .. "\0")).position == #text + 1) end

return function(json_path)
  json_path = json_path or "examples/json.abnf"
  beside_a_peg(json_path)
  measure.heading("Growth of g:parse on ABNF", "100 KB", "1 MB", "growth")
  for _, case in ipairs(SUBJECTS) do
    local path = case[1]:find "JSON" and json_path or "examples/settings.abnf"
    growth(case[1], path, case[2], parse)
    growth(case[1] .. ", broken at the end", path, case[2], explain)
  end
end
