-- The few characters that random grammars and subjects are made of, so that they often meet.
local alphabet = {}

local function codes(text) return { utf8.codepoint(text, 1, -1) } end

local COMMON = codes "aaabbc "
local RARE = {
  utf8 = codes 'ABkK\u{212A}09#"\\\0\n\127éÉσςΣ€😀\u{10FFFF}',
  bytes = { 0x41, 0x42, 0x30, 0x23, 0x22, 0x5C, 0x00, 0x0A, 0x7F, 0x80, 0xA9, 0xD7, 0xFF },
}

-- Every character that differs only in case from one that a subject may hold.
local CASES = {}
for _, family in ipairs({ "aA", "bB", "cC", "kK\u{212A}", "zZ", "éÉ", "σςΣ" }) do
  for _, code in utf8.codes(family) do
    CASES[code] = codes(family)
  end
end

-- A stray byte, characters cut short, a surrogate, an overlong form and one past the last.
alphabet.ILL_FORMED = {
  "\xFF",
  "\x97",
  "\xC3",
  "\xE2\x82",
  "\xF0\x9F\x98",
  "\xED\xA0\x80",
  "\xC0\x80",
  "\xF4\x90\x80\x80",
}

function alphabet.pick(items) return items[math.random(#items)] end

function alphabet.chance(probability) return math.random() < probability end

function alphabet.code(encoding)
  return alphabet.pick(alphabet.chance(0.75) and COMMON or RARE[encoding])
end

function alphabet.encode(list, encoding)
  return (encoding == "bytes" and string.char or utf8.char)(table.unpack(list))
end

-- The characters that stand for `code` under `fold`, which is "ascii", "unicode" or nil.
function alphabet.cases(code, fold)
  if not fold or not CASES[code] then return { code } end
  if fold == "unicode" then return CASES[code] end
  return code < 0x80 and { code, code ~ 0x20 } or { code }
end

return alphabet
