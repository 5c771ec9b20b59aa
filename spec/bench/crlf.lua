-- One JSON grammar, read from crlf form and from pest's notation.
local inputs = require "spec.bench.inputs"
local measure = require "spec.bench.measure"
local peg = require "peg"
local support = require "spec.support"

return function()
  local text = inputs.text "languages"
  measure.heading("Scanning iso_639-3.json in two notations", "pest", "crlf", "crlf's time")
  for _, engine in ipairs(support.engines) do
    local crlf = peg.load("examples/json.crlf.json", { engine = engine })
    local pest = peg.compile(crlf:format "pest", { engine = engine, start = crlf.start })
    assert(crlf:accepts(text) and pest:accepts(text))
    local best = measure.race({
      function() return pest:scan(text) end,
      function() return crlf:scan(text) end,
    })
    local speeds = { measure.speed(text, best[1]), measure.speed(text, best[2]) }
    measure.row(engine, speeds[1], speeds[2], measure.times(best[2] / best[1]))
  end
end
