local peg = require "peg"
local support = require "spec.support"

-- For each property, some code points inside it and some outside, mostly at the ends of ranges.
local SAMPLES = {
  XID_START = {
    { 0x41, 0x7A, 0xAA, 0xD6, 0xD8, 0x2C1, 0x1885, 0x2118, 0x212E, 0xE32, 0xFF9D, 0x323AF },
    { 0x30, 0x5F, 0xB7, 0xD7, 0x2C2, 0x37A, 0xE33, 0x2E2F, 0x309B, 0xFF9E, 0x323B0, 0x10FFFF },
  },
  XID_CONTINUE = {
    { 0x30, 0x5F, 0xB7, 0x300, 0x387, 0xE33, 0x1369, 0x19DA, 0x203F, 0xFF9E, 0xE0100, 0xE01EF },
    { 0x2D, 0xB2, 0x37A, 0x1372, 0x20DD, 0x2E2F, 0x309B, 0xFC5E, 0xFDFA, 0xE00FF, 0xE01F0 },
  },
  PATTERN_WHITE_SPACE = {
    { 0x9, 0xD, 0x20, 0x85, 0x200E, 0x200F, 0x2028, 0x2029 },
    { 0x8, 0xE, 0x1F, 0x21, 0x84, 0x86, 0xA0, 0x200D, 0x2010, 0x2027, 0x202A, 0x3000 },
  },
  EMOJI_PRESENTATION = { { 0x231A, 0x1F600 }, { 0x23, 0x263A } },
  BIDI_MIRRORED = { { 0x28, 0x2208 }, { 0x2A } },
  LETTER = { { 0x41, 0x1C5, 0x2B0, 0x4E00 }, { 0x30, 0x2160, 0x300 } },
  CASED_LETTER = { { 0x41, 0x61, 0x1C5 }, { 0x2B0, 0x4E00 } },
  DECIMAL_NUMBER = { { 0x30, 0x669 }, { 0xB2, 0x66A } },
  OTHER = { { 0x0, 0xAD, 0x378, 0xE000, 0x10FFFF }, { 0x20 } },
  UNASSIGNED = { { 0x378, 0xFFFF, 0x10FFFF }, { 0x377, 0x10FFFD } },
  HAN = { { 0x3005, 0x4E00 }, { 0x3001, 0x3041 } },
  INHERITED = { { 0x300, 0x342 }, { 0x370 } },
}

describe("Unicode", function()
  it("has a version", function() assert.matches("^%d+%.%d+%.%d+$", peg.unicode_version) end)

  for name, samples in pairs(SAMPLES) do
    it("has " .. name, function()
      local grammar = peg.compile(name)
      for side, codes in ipairs(samples) do
        for _, code in ipairs(codes) do
          assert.equal(side == 1, grammar:accepts(utf8.char(code)), ("U+%04X"):format(code))
        end
      end
    end)
  end

  it("puts a character in exactly one group of categories", function()
    local groups = {}
    for name in ("LETTER MARK NUMBER PUNCTUATION SYMBOL SEPARATOR OTHER"):gmatch "%S+" do
      groups[#groups + 1] = peg.compile(name)
    end
    for code = 0xE000, 0x10FFFF, 211 do
      local count = 0
      for _, group in ipairs(groups) do
        count = count + (group:accepts(utf8.char(code)) and 1 or 0)
      end
      assert(count == 1, ("U+%04X is in %d groups"):format(code, count))
    end
  end)

  it("folds each member of a case class to all the others", function()
    for _, class in ipairs({
      "kK\u{212A}",
      "sSſ",
      "σςΣ",
      "ǆǅǄ",
      "ßẞ",
      "ÿŸ",
      "āĀ",
      "𐐨𐐀",
    }) do
      for char in class:gmatch(utf8.charpattern) do
        assert.is_true(peg.compile(("'%s'i+"):format(char)):accepts(class), char)
        assert.is_true(peg.compile(("[%s]i+"):format(char)):accepts(class), char)
      end
    end
  end)

  it("folds one character for one, in no particular language", function()
    for literal, other in pairs({ ["ß"] = "ss", i = "İ", I = "ı", ["ā"] = "Ă", ["×"] = "÷" }) do
      assert.is_false(peg.compile(("'%s'i"):format(literal)):accepts(other), literal)
    end
  end)

  local found, data = pcall(support.read, "/usr/share/unicode/DerivedCoreProperties.txt")
  if found and data:find(peg.unicode_version, 1, true) then
    it("agrees with the installed database at the ends of every range of identifiers", function()
      for _, name in ipairs({ "XID_Start", "XID_Continue" }) do
        local grammar, inside, ends = peg.compile(name:upper()), {}, {}
        for first, last in data:gmatch("\n(%x+)%.?%.?(%x*) *; " .. name) do
          first, last = tonumber(first, 16), tonumber(last, 16) or tonumber(first, 16)
          inside[first], inside[last] = true, true
          table.move({ first - 1, first, last, last + 1 }, 1, 4, #ends + 1, ends)
        end
        assert.is_true(#ends > 2000)
        for _, code in ipairs(ends) do
          assert(grammar:accepts(utf8.char(code)) == (inside[code] or false), name .. " " .. code)
        end
      end
    end)

    it("has the tables that the generator writes", function()
      local written = support.run(support.lua .. " scripts/unicode_tables.lua")
      assert(written == support.read "csrc/text/unicode_tables.c", "the tables are out of date")
    end)
  end
end)
