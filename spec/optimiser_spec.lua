-- Grammars on which a careless rewrite would change the outcome, and some that are very large.
local peg = require "peg"
local support = require "spec.support"

-- What it shows, the grammar, and pairs of a subject and the bytes that a match consumes.
local CASES = {
  { "keeps the order of words with one prefix", "'a' / 'ab' / 'b'", "ab", 1 },
  { "moves no word past one that overlaps", "'ab' / [a-c] / 'ac'", "ac", 1, "ab", 2 },
  { "merges no character past a word", "'x' / 'ab' / 'a'", "ab", 2, "a", 1 },
  { "does not go back into a choice", "('a' / 'ab') 'c'", "abc", false, "ac", 2 },
  { "gives back a round that fails late", "('a' 'b')* 'a'", "aba", 3, "ab", false },
  { "tells characters with one first byte apart", "(!'é' .)*", "aèé", 3 },
  { "scans up to a word", "(!'*/' .)* '*/'", "a*b**/", 6, "a*", false },
  { "takes an escape before a plain character", "('\\\\' . / !'\"' .)*", 'a\\"b"', 4 },
  { "narrows a class by a lookahead", "(&[a-c] ![b] [a-z])*", "acb", 2 },
  { "does not write out a large count", "'a'{1000000}", ("a"):rep(1000001), 1000000, "a", false },
  { "ends counts of rounds that are empty", 's = { (("a"?){4000000000}){4000000000} }', "aa", 2 },
  { "ends a loop whose round is empty", 's = { PUSH("") ~ PEEK* ~ "a" }', "a", 1 },
  {
    "goes on with a loop while the stack gets shallower",
    's = { PUSH("a") ~ PUSH("") ~ PUSH("") ~ POP* }',
    "aa",
    2,
  },
  { "restores the stack after a failure", 's = { PUSH("a") ~ (DROP ~ "x")? ~ POP }', "aa", 2 },
}

local function joined(count, separator, make)
  local pieces = {}
  for i = 1, count do
    pieces[i] = make(i)
  end
  return table.concat(pieces, separator)
end

for _, engine in ipairs(support.engines) do
  describe("the compiler, for " .. engine .. ",", function()
    local function compile(source) return peg.compile(source, { engine = engine }) end

    for _, case in ipairs(CASES) do
      it(case[1], function()
        local g = compile(case[2])
        for i = 3, #case, 2 do
          local match = g:match(case[i])
          assert.equal(case[i + 1], match ~= nil and match.stop)
          assert.equal(case[i + 1] and case[i + 1] + 1, g:scan(case[i]) or false)
        end
      end)
    end

    it(
      "makes the nodes of counted rounds that are empty",
      function() assert.equal(100, #compile("S <- E{100}   E <- 'x'?"):match "xx") end
    )

    it("tests each byte of a row of ranges against its own", function()
      local ranges = { "09", "--", "az", "\1\127", "\127\127", "\1\1", "!~" }
      for _, length in ipairs({ 4, 5, 7, 8, 13, 32, 33, 37 }) do
        local function range(i) return ranges[i % #ranges + 1]:byte(1, 2) end
        local function class(i) return ("[\\u%04x-\\u%04x]"):format(range(i)) end
        local g = compile("S <- " .. joined(length, " ", class))
        local text = joined(length, "", function(i) return string.char((range(i))) end)
        for i = 1, length do
          local low, high = range(i)
          for byte = 0, 255 do
            local changed = text:sub(1, i - 1) .. string.char(byte) .. text:sub(i + 1)
            if (g:scan(changed) ~= nil) ~= (byte >= low and byte <= high) then
              error(("byte %d at %d of %d"):format(byte, i, length))
            end
          end
          assert.is_nil(g:scan(text:sub(1, i - 1)))
        end
      end
    end)

    it("takes a choice of thousands of words", function()
      local g = compile(joined(5000, " / ", function(i) return ("'w%d.'"):format(i) end))
      assert.is_true(g:accepts "w4321.")
      assert.is_false(g:accepts "w5001.")
    end)

    it("takes a choice with a way for every byte", function()
      local source = joined(256, " / ", function(i) return ("'\\x%02X%d'"):format(i - 1, i) end)
      local g = peg.compile(source, { engine = engine, encoding = "bytes" })
      for i = 1, 256 do
        assert.is_true(g:accepts(string.char(i - 1) .. i))
      end
      assert.is_false(g:accepts "")
    end)

    it("does not double the code for each loop inside another", function()
      local nested = ("("):rep(200) .. '"a"' .. (')+ ~ "b"?'):rep(200)
      assert.is_true(compile("s = { " .. nested .. ' }  WHITESPACE = _{ " " }'):accepts "a a b a")
    end)
  end)
end
