-- What errors cost, and how well g:recover does on real files with slips put in.
local inputs = require "spec.bench.inputs"
local measure = require "spec.bench.measure"

local COPIES = 10 -- of each file, with one slip each

-- The text with the token at or after a position dropped, doubled or changed to a bracket.
local function with_slip(text, position)
  local start, stop = text:find("[%w%p]", position)
  if not start then return text end
  stop = select(2, text:find("^[%w_]+", start)) or stop
  local token = text:sub(start, stop)
  local instead = ({ "", token .. " " .. token, "(", "]" })[math.random(4)]
  return text:sub(1, start - 1) .. instead .. text:sub(stop + 1)
end

local function seconds_of(f, ...)
  local start = os.clock()
  local _, result = f(...)
  return os.clock() - start, result
end

local function read_error(g, text) return select(2, g:parse(text)).position end

local function measure_slips(name, g, texts, copies)
  local slips, single, recovering, failing = 0, 0, 0, 0
  for _, text in ipairs(texts) do
    for _ = 1, copies do
      local copy = with_slip(text, math.random(#text))
      if not g:accepts(copy) then
        local seconds, errors = seconds_of(g.recover, g, copy)
        slips, single = slips + 1, single + (#errors == 1 and 1 or 0)
        recovering, failing = recovering + seconds, failing + seconds_of(read_error, g, copy)
      end
    end
  end
  measure.row(
    name,
    slips,
    ("%.0f%%"):format(100 * single / slips),
    measure.times(recovering / failing)
  )
end

-- Each slip is put in from the end backwards, and is one that the grammar refuses by itself.
local function measure_many(g, text)
  local many, one = text, nil
  for i = 50, 1, -1 do
    local start, copy = #text * i // 51, text
    while g:accepts(copy) do
      copy = with_slip(text, start + math.random(100))
    end
    many = copy:sub(1, start + 200 + #copy - #text) .. many:sub(start + 201)
    if i == 25 then one = copy end
  end
  local best = measure.race({ function() g:recover(one) end, function() g:recover(many) end })
  measure.heading("Fifty slips in one file", "errors", "one slip", "fifty")
  measure.row(
    "JSON",
    #select(2, g:recover(many)),
    measure.milliseconds(best[1]),
    measure.milliseconds(best[2])
  )
end

local function measure_reading(g, text)
  text = "[" .. (text .. ","):rep(44e6 // #text) .. "?]"
  local best =
    measure.race({ function() g:accepts(text) end, function() read_error(g, text) end }, 3)
  measure.heading(("An error at the end of %.0f MB of JSON"):format(#text / 1e6))
  measure.row("reading it, in scans", measure.times(best[2] / best[1]))
end

return function()
  math.randomseed(1)
  local json, regions = inputs.grammar "json", inputs.text "regions"
  measure.heading("Recovery from one slip", "slips", "one error", "cost")
  measure_slips("Lua, Penlight's source", inputs.grammar "lua", inputs.files "penlight", 3 * COPIES)
  measure_slips("JSON, iso_3166-2.json", json, { regions }, 20 * COPIES)
  measure_many(json, regions)
  measure_reading(json, regions)
end
