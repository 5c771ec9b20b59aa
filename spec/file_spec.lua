-- Grammars and subjects in files, as people save them.
local peg = require "peg"
local support = require "spec.support"

local raised, with_file = support.raised, support.with_file

-- `unit` is a format of string.pack, such as "<I2" for UTF-16LE.
local function widen(text, unit)
  local units = {}
  for _, code in utf8.codes(text) do
    if code > 0xFFFF and unit:find "2" then
      units[#units + 1] = unit:pack(0xD800 + (code - 0x10000 >> 10))
      code = 0xDC00 + (code & 0x3FF)
    end
    units[#units + 1] = unit:pack(code)
  end
  return table.concat(units)
end

local SAVERS = {
  ["UTF-8"] = function(text) return text end,
  ["UTF-8 with a BOM"] = function(text) return "\u{FEFF}" .. text end,
  ["UTF-16LE"] = function(text) return widen("\u{FEFF}" .. text, "<I2") end,
  ["UTF-16BE"] = function(text) return widen("\u{FEFF}" .. text, ">I2") end,
  ["UTF-32LE"] = function(text) return widen("\u{FEFF}" .. text, "<I4") end,
  ["UTF-32BE"] = function(text) return widen("\u{FEFF}" .. text, ">I4") end,
}

local anything = peg.compile ".*"

local function parse_file(g, bytes, rule)
  return with_file(bytes, function(path) return g:parse_file(path, rule) end)
end

describe("a file", function()
  for name, save in pairs(SAVERS) do
    it("in " .. name .. " is decoded", function()
      for _, text in ipairs({ "", "a", "é\r\n日本😀", ("long "):rep(30000) }) do
        assert.equal(text, parse_file(anything, save(text)).text)
      end
      local g = with_file(save 'a = { "é" ~ b } // one\r\nb = { "😀" }', peg.load)
      assert.is_true(g:accepts "é😀")
    end)
  end

  it("is parsed whole, by any rule", function()
    assert.equal("a", parse_file(anything, "a", "'a'").text)
    assert.is_nil(parse_file(anything, "ab", "'a'"))
  end)

  it(
    "may hold zero bytes",
    function() assert.equal("one\0two\0", parse_file(anything, "one\0two\0").text) end
  )

  it("is taken raw as a subject of bytes, but decoded as a grammar", function()
    local g = with_file(
      "\u{FEFF}a <- .*",
      function(path) return peg.load(path, { encoding = "bytes" }) end
    )
    assert.equal("\xFF\xFEa\0\xE9", parse_file(g, "\xFF\xFEa\0\xE9").text)
  end)

  it("gives its name to errors", function()
    with_file("\u{FEFF}ab", function(path)
      local _, err = anything:parse_file(path, "'a'")
      collectgarbage()
      assert.same({ "mismatch", path, 2 }, { err.kind, err.name, err.column })
      assert.equal(path .. ":1:2: ", tostring(err):sub(1, #path + 6))
    end)
    with_file("a = {", function(path)
      assert.equal(path, raised(peg.load, path).name)
      assert.equal("mine", raised(peg.load, path, { name = "mine" }).name)
    end)
  end)

  it("is read as ABNF when its name says so", function()
    for _, suffix in ipairs({ ".abnf", ".ABNF" }) do
      assert.equal("abnf", with_file('a = 1*"x"\n', peg.load, suffix).notation)
    end
  end)

  it("that cannot be read is an error of kind file", function()
    for _, path in ipairs({ "spec/no such file", "spec" }) do
      local m, err = anything:parse_file(path)
      assert.is_nil(m)
      assert.same({ "file", path }, { err.kind, err.name })
      assert.equal(path .. ": " .. err.message, tostring(err))
      assert.equal("file", raised(peg.load, path).kind)
    end
    assert.matches("zero byte", raised(peg.load, "README.md\0"))
  end)

  it("that is too large is refused", function()
    with_file("", function(path)
      local file = assert(io.open(path, "wb"))
      assert(file:seek("set", 100 << 20) and file:write "x" and file:close())
      assert.equal("limit", raised(peg.load, path).kind)
    end)
  end)

  for _, case in ipairs({
    { "ok\ncaf\xE9 au lait", 2, 4, "Latin-1" },
    { "\u{FEFF}a\x93b\x94", 1, 2, "Windows-1252" },
    { "ab\xE6\x97", 1, 3, "cut off" },
    { "a\xED\xA0\xBD\xED\xB8\x80", 1, 2, "surrogate" },
    { "\x1F\x8B\8\0", 1, 2, "gzip" },
    { "\x89PNG\r\n\26\n\0\0\0\r", 1, 1, 'encoding = "bytes"' },
    { widen("plain text", "<I2"), 1, 1, "UTF-16LE without a byte order mark" },
    { widen("café noir", ">I2"), 1, 1, "UTF-16BE without a byte order mark" },
    { widen("plain text", "<I4"), 1, 1, "UTF-32LE without a byte order mark" },
    { SAVERS["UTF-16LE"] "a\nb" .. "\0\xD8c\0", 2, 2, "unpaired surrogate" },
    { SAVERS["UTF-16BE"] "ab" .. "\0", 1, 3, "UTF-16BE; it is cut off" },
    { SAVERS["UTF-32BE"] "a" .. "\0\x11\0\0", 1, 2, "beyond Unicode" },
  }) do
    local bytes, line, column, cause = table.unpack(case)
    it("that is not UTF-8 gets its place and the cause: " .. cause, function()
      local _, returned = parse_file(anything, bytes)
      for _, err in ipairs({ returned, raised(with_file, bytes, peg.load) }) do
        assert.same({ "encoding", line, column }, { err.kind, err.line, err.column })
        assert.matches(cause, err.message, 1, true)
        assert.is_truthy(utf8.len(tostring(err)))
      end
    end)
  end
end)

describe("a path", function()
  it("is UTF-8 on every system", function()
    local path = "spec/support/語.peg"
    local g = peg.load(path)
    assert.equal(g:parse_file(path).text, g:records(path)().text)
  end)
end)
