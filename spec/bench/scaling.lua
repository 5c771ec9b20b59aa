-- The cases that hang naive matchers, and a lexer's loop, at one size and at ten times that size.
-- The argument scales every size: `scaling=0.1` is quick, and needs a tenth of the memory.
local hard_cases = require "spec.support.hard_cases"
local measure = require "spec.bench.measure"
local peg = require "peg"

local function run_lexer(n)
  local g = peg.compile "Token <- [a-zé]+ / [0-9]+ / ' '+ / ."
  local text, at, tokens = ("café = 12;"):rep(n), 1, 0
  while at <= #text do
    at, tokens = g:match(text, "Token", at).stop + 1, tokens + 1
  end
  assert(tokens == 6 * n)
end

return function(scale)
  measure.heading("Growth with the size of the problem", "size", "time", "at 10x", "growth")
  local cases = { table.unpack(hard_cases) }
  cases[#cases + 1] = { name = "g:match once for each token", size = 10000, run = run_lexer }
  for _, case in ipairs(cases) do
    local n = math.ceil(case.size * tonumber(scale or 1))
    local jobs = { function() case.run(n) end, function() case.run(10 * n) end }
    local best = measure.race(jobs, case.size < 1000000 and measure.rounds or 1)
    local small, large = measure.milliseconds(best[1]), measure.milliseconds(best[2])
    measure.row(case.name, n, small, large, measure.times(best[2] / best[1]))
  end
end
