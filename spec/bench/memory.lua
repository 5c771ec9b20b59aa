-- What a tree costs, and whether a loop of parses holds steady, by the process's resident memory.
local inputs = require "spec.bench.inputs"
local measure = require "spec.bench.measure"
local peg = require "peg"
local support = require "spec.support"

local TREES_HELD = 100
local PARSES = 1000

local function resident_bytes()
  return 1024 * tonumber(support.read("/proc/self/status"):match "VmRSS:%s*(%d+)")
end

-- The most that is resident in the first tenth of the loop, and in all of it.
local function peaks(g, text)
  local early, peak = nil, 0
  for i = 1, PARSES do
    assert(g:parse(text))
    peak = math.max(peak, resident_bytes())
    if i == PARSES // 10 then early = peak end
  end
  return early, peak
end

-- The first trees fill what the heap had spare, and so are not counted.
local function bytes_per_node(g, text)
  local trees, before = {}, nil
  for i = 1, 2 * TREES_HELD do
    trees[i] = g:parse(text)
    if i == TREES_HELD then before = resident_bytes() end
  end
  return (resident_bytes() - before) / TREES_HELD / inputs.count_nodes(trees[1])
end

local function megabytes(bytes) return ("%.1f MB"):format(bytes / 1e6) end

local function measure_decoder(g)
  local decoder = g:decoder({ Array = peg.as.list(), Number = peg.as.number() })
  for i = 1, 1000000 do
    assert(decoder:parse "[1, [2, 3]]")
    if i == 100000 or i == 1000000 then
      measure.row(("after %d decoder calls"):format(i), megabytes(resident_bytes()))
    end
  end
  assert(#decoder:parse("[" .. ("123456789,"):rep(10000000) .. "0]") == 10000001)
  collectgarbage()
  measure.row("after decoding 100 MB", megabytes(resident_bytes()))
end

return function()
  local g, text =
    inputs.grammar "json", ("[%s, %s]"):format(inputs.text "regions", inputs.text "regions")
  measure.heading(("Memory, parsing %.1f MB of JSON"):format(#text / 1e6))
  local early, peak = peaks(g, text)
  measure.row(("peak over %d parses"):format(PARSES // 10), megabytes(early))
  measure.row(("peak over %d parses"):format(PARSES), megabytes(peak))
  measure_decoder(g)
  measure.row("for each node", ("%.1f bytes"):format(bytes_per_node(g, text)))
end
