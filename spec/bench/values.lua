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
    local decoder = inputs.grammar("json", engine):decoder(ACTIONS)
    local function decode() return decoder:parse(text) end
    assert(measure.are_same(decode(), cjson.decode(text)), "the values differ")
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
