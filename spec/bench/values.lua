-- A JSON decoder made of a grammar and actions, beside lua-cjson.
local cjson = require "cjson"
local inputs = require "spec.bench.inputs"
local measure = require "spec.bench.measure"
local peg = require "peg"

local ESCAPES = { b = "\b", f = "\f", n = "\n", r = "\r", t = "\t" }

local function unescape(text)
  local decoded = text:gsub("\\(.)(%x?%x?%x?%x?)", function(letter, digits)
    if letter == "u" then return utf8.char(tonumber(digits, 16)) end
    return (ESCAPES[letter] or letter) .. digits
  end)
  -- Each half of a surrogate pair has become three bytes.
  return (
    decoded:gsub("\xED[\xA0-\xAF].\xED[\xB0-\xBF].", function(pair)
      local high, low = utf8.codepoint(pair, 1, -1, true)
      return utf8.char(0x10000 + (high - 0xD800 << 10) + (low - 0xDC00))
    end)
  )
end

local ACTIONS = {
  Object = peg.as.map(),
  Array = peg.as.list(),
  Plain = peg.as.text(),
  Escaped = peg.as.text(unescape),
  Number = peg.as.number(),
  True = peg.as.const(true),
  False = peg.as.const(false),
  Null = peg.as.const(cjson.null),
}

local function holds(whole, part)
  if type(whole) ~= "table" or type(part) ~= "table" then return whole == part end
  for key, value in pairs(part) do
    if not holds(whole[key], value) then return false end
  end
  return true
end

-- The files of iso-codes hold only strings, so this gives numbers their turn.
local function case_mappings()
  local text, rows = inputs.text "characters", {}
  for code, class, upper in text:gmatch "(%x+);[^;]*;%a+;(%d+);[^\n]*;(%x*)\n" do
    rows[#rows + 1] = { tonumber(code, 16), tonumber(class) / 8, tonumber(upper, 16) or false }
  end
  return cjson.encode(rows)
end

local function contest(name, text)
  local function ours(engine)
    local g = inputs.grammar("json", engine)
    local function decode() return g:parse(text):eval(ACTIONS) end
    local value, wanted = decode(), cjson.decode(text)
    assert(holds(value, wanted) and holds(wanted, value), "the values differ")
    return decode
  end
  return { name = name, text = text, ours = ours, peer = function() return cjson.decode(text) end }
end

return function()
  measure.beside("Decoding JSON to Lua values", "lua-cjson", {
    contest("iso_639-3.json", inputs.text "languages"),
    contest("iso_3166-2.json", inputs.text "regions"),
    contest("numbers from UnicodeData.txt", case_mappings()),
  })
end
