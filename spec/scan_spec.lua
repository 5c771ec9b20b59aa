-- Vector scans and the check of UTF-8, at every length around the widths of the vectors.
local peg = require "peg"
local support = require "spec.support"

-- Each class takes a different way of scanning, and comes with the same class for string.find.
local CLASSES = {
  { "[ \\t\\r\\n]", "[ \t\r\n]" },
  { "[0-9]", "[0-9]" },
  { "[a-zA-Z0-9_\\-]", "[a-zA-Z0-9_-]" },
  { "[acegikmoqs]", "[acegikmoqs]" },
  { '[^"]', '[^"]' },
  { '[^"\\\\\\0-\\x1F]', '[^"\\\0-\31]' },
  { "[^\\0-\\x20/\\x7E]", "[^\0- /~]" },
  { "[^\\0-\\x1F/]", "[^\0-\31/]" },
  { "[^a-zA-Z0-9_]", "[^a-zA-Z0-9_]" },
  { "[\\0a]", "[\0a]" },
  { "[a\\x80-\\x90\\xA0\\xB0\\xC0\\xFF]", "[a\x80-\x90\xA0\xB0\xC0\xFF]" },
}

local function split_bytes(pattern)
  local members, others = {}, {}
  for byte = 0, 255 do
    table.insert(string.char(byte):find(pattern) and members or others, string.char(byte))
  end
  return members, others
end

local function text_of(bytes, length)
  local pieces = {}
  for i = 1, length do
    pieces[i] = bytes[math.random(#bytes)]
  end
  return table.concat(pieces)
end

for _, engine in ipairs(support.engines) do
  describe("on " .. engine, function()
    for _, class in ipairs(CLASSES) do
      it("two runs of " .. class[1] .. " end where they should", function()
        math.randomseed(1)
        local source = ("%s* . %s*"):format(class[1], class[1])
        local g = peg.compile(source, { engine = engine, encoding = "bytes", notation = "ford" })
        local members, others = split_bytes(class[2])
        for length = 0, 140 do
          local first = text_of(members, math.random(0, 70)) .. text_of(others, 1)
          local runs = first .. text_of(members, length)
          assert.equal(#runs + 1, g:scan(runs))
          assert.equal(#runs + 1, g:scan(runs .. text_of(others, 1) .. text_of(members, 70)))
        end
      end)
    end

    it("a literal is not read past the end", function()
      for length = 1, 18 do
        local text = ("abcdefghijklmnopqr"):sub(1, length)
        local g = peg.compile(("'%s'"):format(text), { engine = engine })
        assert.equal(length + 1, g:scan(text))
        assert.is_nil(g:scan(text:sub(1, -2)))
        assert.is_nil(g:scan(text:sub(1, -2) .. "\0\0\0\0\0\0\0\0\0"))
      end
    end)

    it("a zero byte is not the end", function()
      local g = peg.compile("'\\0' [\\0a] . !.", { engine = engine })
      assert.is_true(g:accepts "\0\0\0")
      for _, subject in ipairs({ "", "\0", "\0\0", "\0\0\0\0" }) do
        assert.is_nil(g:scan(subject))
      end
    end)

    it("a class of all that is not ASCII stops at an ill-formed byte", function()
      local g = peg.compile("[a\\x80-\\u{10FFFF}]*", { engine = engine })
      for count = 0, 700, 7 do
        local text = ("a€"):rep(count)
        assert.equal(#text + 1, g:scan(text .. "\xE2\x82" .. text))
        assert.equal(#text + 1, g:scan(text .. "b" .. text))
      end
    end)

    it("a search finds a word at every offset", function()
      local g = peg.compile("'her' / 'hi'", { engine = engine })
      for offset = 0, 140 do
        local before = ("he h"):rep(40):sub(1, offset) .. " "
        assert.equal(#before + 1, g:find(before .. "hi").start)
        assert.equal(#before + 1, g:find(before .. "her" .. (" "):rep(70)).start)
      end
    end)

    it("keywords are told from names that start as they do", function()
      local g = peg.compile(
        "S <- !(('if' / 'in' / 'int' / 'else' / 'elseif' / 'do') ![a-z]) [a-z]+",
        { engine = engine }
      )
      for _, padding in ipairs({ "", (" "):rep(80) }) do
        for _, keyword in ipairs({ "if", "in", "else", "do" }) do
          assert.is_nil(g:scan(keyword .. padding))
        end
        for _, name in ipairs({ "i", "iff", "int", "els", "elseif", "dot", "x" }) do
          assert.equal(#name + 1, g:scan(name .. padding))
        end
      end
    end)
  end)
end

describe("the check of UTF-8", function()
  local g = peg.compile ".*"
  local PIECES = {
    "\x80",
    "\xC0\x80",
    "\xC1\xBF",
    "\xC2",
    "\xC2\x80",
    "\xDF\xBF\xBF",
    "\xE0\x9F\xBF",
    "\xE0\xA0\x80",
    "\xE1\x80",
    "\xED\x9F\xBF",
    "\xED\xA0\x80",
    "\xEF\xBF\xBF",
    "\xF0\x8F\xBF\xBF",
    "\xF0\x90\x80",
    "\xF0\x90\x80\x80",
    "\xF4\x8F\xBF\xBF",
    "\xF4\x90\x80\x80",
    "\xF5\x80\x80\x80",
    "\xFF",
  }

  it("agrees with Lua's, wherever the fault is", function()
    for _, piece in ipairs(PIECES) do
      local well_formed = utf8.len(piece) ~= nil
      for offset = 0, 270 do
        local before = ("é"):rep(offset % 3) .. ("a"):rep(offset)
        assert.equal(well_formed, g:accepts(before .. piece .. ("a"):rep(300)))
        assert.equal(well_formed, g:accepts(("€"):rep(100) .. before .. piece))
      end
    end
  end)
end)
