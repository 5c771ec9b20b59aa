-- The time from a grammar's text to its first match. The argument is the path of another grammar.
local measure = require "spec.bench.measure"
local peg = require "peg"
local support = require "spec.support"

local function report(path)
  local source = support.read(path)
  local notation = peg.load(path).notation
  local jobs = { function() return peg.compile(source, { notation = notation, engine = "vm" }) end }
  for i, engine in ipairs(support.engines) do
    local options = { notation = notation, engine = engine }
    jobs[i + 1] = function() return peg.compile(source, options):match "" end
  end
  local best = measure.race(jobs)
  local native = best[3] and measure.milliseconds(best[3] - best[2]) or "none"
  measure.row(
    path:match "[^/]*$",
    measure.milliseconds(best[1]),
    measure.milliseconds(best[2]),
    native
  )
end

return function(path)
  measure.heading("Compiling a grammar", "peg.compile", "and a match", "native adds")
  for _, each in
    ipairs(path and { path } or { "examples/json.pest", "spec/bench/grammars/lua.peg" })
  do
    report(each)
  end
end
