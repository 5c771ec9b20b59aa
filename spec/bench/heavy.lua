-- Grammars that backtrack much or recur on the left: their speed, and how their time, memory and
-- count of work grow at ten times the size.
local core = require "peg.core"
local measure = require "spec.bench.measure"
local peg = require "peg"

local WORKLOADS = {
  {
    name = "alternatives that start alike",
    grammar = [[
      List <- Item (',' Item)*
      Item <- Name Args '=' Item / Name Args / Name
      Args <- '(' List ')'
      Name <- [a-z]+
    ]],
    piece = "f(g(a,h(b)),c)=k(d),",
    last = "z",
  },
  {
    name = "lookaheads over whole phrases",
    grammar = [[
      Text   <- (Phrase '.')*
      Phrase <- &(Group '!') Group '!' / &(Group '?') Group '?' / Group
      Group  <- (!Long Word / Long / '<' Phrase '>')+
      Long   <- &(Word Word) Word '-'
      Word   <- [a-z]+ ' '
    ]],
    piece = "so <it <goes <on <and <on >>>?>>.",
    last = "",
  },
  {
    name = "left recursion behind blanks",
    grammar = [[Spaced:
      Or   < Or '|' And / And
      And  < And '&' Atom / Atom
      Atom < identifier / '(' Or ')'
    ]],
    piece = "a & (b | c) | ",
    last = "d",
  },
  {
    name = "a clique, with longest choice",
    grammar = [[Paths:
      Paths <- (Path ';')*
      Path  <- Name | Index | Slice | Field
      Index <- Path '[' Path ']'
      Slice <- Path '[' Path ':' Path ']'
      Field <- Path '.' Name
      Name  <- [a-z]+
    ]],
    piece = "a.b[c[d[e[f.g]:h]]].i;",
    last = "",
  },
}

-- The least max_memory with which the parse succeeds, to within a twentieth.
local function memory_needed(workload, subject)
  local low, high = 1, 1 << 30
  while high > low * 1.05 do
    local middle = math.sqrt(low * high)
    if peg.compile(workload.grammar, { max_memory = middle }):parse(subject) then
      high = middle
    else
      low = middle
    end
  end
  return high
end

return function()
  measure.heading(
    "Heavy grammars, on 400 KB and on 4 MB",
    "speed",
    "memory",
    "time grows",
    "memory grows",
    "work grows"
  )
  for _, workload in ipairs(WORKLOADS) do
    local g, jobs, memory, work = peg.compile(workload.grammar), {}, {}, {}
    local subject
    for i, size in ipairs({ 400000, 4000000 }) do
      local text = workload.piece:rep(size // #workload.piece) .. workload.last
      jobs[i] = function() assert(g:parse(text)) end
      jobs[i]()
      work[i] = core.effort()
      memory[i], subject = memory_needed(workload, text), text
    end
    local best = measure.race(jobs)
    measure.row(
      workload.name,
      measure.speed(subject, best[2]),
      ("%.0f MB"):format(memory[2] / 1e6),
      measure.times(best[2] / best[1]),
      measure.times(memory[2] / memory[1]),
      measure.times(work[2] / work[1])
    )
  end
end
