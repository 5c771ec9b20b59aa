-- Reading ABNF: its elements, its layout in an RFC, and its faults.
local peg = require "peg"
local support = require "spec.support"

local function abnf(source, encoding)
  return peg.compile(source, { notation = "abnf", encoding = encoding })
end

local function assert_language(g, accepted, refused)
  for _, subject in ipairs(accepted) do
    assert.is_true(g:accepts(subject), subject)
  end
  for _, subject in ipairs(refused) do
    assert.is_false(g:accepts(subject), subject)
  end
end

describe("an ABNF element", function()
  for _, case in ipairs({
    { '"k[\\"', { "k[\\", "K[\\" }, { "k{\\", "\u{212A}[\\" } },
    { '%s"Ab" %I"c"', { "Abc", "AbC" }, { "abc" } },
    { '"; / <" ""', { "; / <" }, { "" } },
    { "%x4a %D75 %b1001100", { "JKL" }, { "jKL" } },
    { "%x3B1-3C9", { "α", "ω" }, { "a", "ϊ" } },
    { "2%x0.20AC", { "\0€\0€" }, { "\0€€" } },
    {
      '2*3"a" *1"b" 1*"c" 02"d"',
      { "aacdd", "aaabccdd" },
      { "acdd", "aaaacdd", "aabbcdd", "aadd" },
    },
    { '"a" "b" / "c" ["d" / "e"]', { "ab", "c", "ce" }, { "ac", "abd" } },
    { '"a"("b")["c"]', { "ab", "abc" }, { "a" } },
    { '"a" 0<anything> 0"b"', { "a" }, { "ab" } },
  }) do
    it(
      case[1] .. " has its meaning",
      function() assert_language(abnf(case[1]), case[2], case[3]) end
    )
  end

  it("is clipped where a range runs past the last code point", function()
    assert_language(abnf "%x80-7FFFFFFF", { "é", "\u{10FFFF}" }, { "a", "\xF8\x88\x80\x80\x80" })
    assert_language(abnf("%x80-FFFFFFFFFF", "bytes"), { "\255" }, { "a" })
  end)

  it(
    "is a byte under that encoding",
    function()
      assert_language(abnf("%xFF.00 %x80-10FFFF", "bytes"), { "\255\0\200" }, { "\255\0é" })
    end
  )
end)

describe("the core rules", function()
  it("hold the characters that RFC 5234 gives them", function()
    for name, class in pairs({
      ALPHA = "[A-Za-z]",
      BIT = "[01]",
      CHAR = "[\1-\127]",
      CR = "\r",
      CTL = "[\0-\31\127]",
      DIGIT = "[0-9]",
      DQUOTE = '"',
      HEXDIG = "[0-9A-Fa-f]",
      HTAB = "\t",
      LF = "\n",
      OCTET = ".",
      SP = " ",
      VCHAR = "[!-~]",
      WSP = "[ \t]",
    }) do
      local g = abnf("r = " .. name:lower(), "bytes")
      for byte = 0, 255 do
        local character = string.char(byte)
        assert.equal(character:find(class) ~= nil, g:accepts(character), name .. byte)
      end
    end
    assert_language(abnf "r = LWSP CRLF", { "\r\n", " \r\n\t\r\n" }, { "\r\n\r\n", "\n" })
  end)

  it("are not listed and make no nodes", function()
    local g = abnf "r = ALPHA HEXDIG"
    assert.same({ "r" }, g.rules)
    assert.equal("r(0,2)", support.tree(g:parse "a1"))
  end)

  it("give way to the grammar's own, also inside one another", function()
    local g = abnf 'r = HEXDIG\nDigit = "x"'
    assert_language(g, { "x", "F" }, { "1" })
    assert.equal("r(0,1 Digit(0,1))", support.tree(g:parse "x"))
  end)

  it(
    "can be added to",
    function() assert_language(abnf 'r = 1*WSP\nWSP =/ "_"', { " _\t" }, { "-" }) end
  )
end)

describe("ABNF rules", function()
  it("have names in any case", function()
    local g = abnf 'My-List = ITEM item\nItem = "x"'
    assert.same({ "My-List", "Item" }, g.rules)
    assert.equal("My-List(0,2 Item(0,1) Item(1,2))", support.tree(g:parse("xx", "my-list")))
  end)

  it(
    "gain alternatives from =/ wherever it stands",
    function()
      assert_language(
        abnf 'r = 2a\na = "1"\nb = a\nA =/ "2" / "3"\na=/"4"',
        { "14", "23" },
        { "15" }
      )
    end
  )

  it("may be given as an expression", function()
    local g = abnf "word = 1*ALPHA"
    assert.equal("ab", g:match("abs1", 'word "s" DIGIT')[1].text)
    assert.is_true(g:accepts("7", "digit"))
    assert.equal("start", abnf('1*DIGIT "=" ; not = a rule').start)
  end)

  it("can be replaced and added to by g:extend", function()
    local g = abnf 'r = a b\na = "1" / "2"\nb = "3"'
    assert_language(g:extend 'A = "4"\nb =/ c\nc = "5"', { "43", "45" }, { "13" })
    assert_language(g, { "13" }, { "43" })
  end)

  it("are read from a file that ends in .abnf", function()
    support.with_file(
      '\u{FEFF}  r = "a"\r\n',
      function(path) assert.equal("abnf", peg.load(path).notation) end,
      ".abnf"
    )
  end)

  it("may hold prose until a match could reach it", function()
    local g = abnf 'r = "a"\nouter = ["b" inner]\ninner = <see\n   elsewhere>'
    assert.is_true(g:accepts "a")
    local err = support.raised(g.match, g, "", "outer")
    assert.same({ "grammar", 3, 9 }, { err.kind, err.line, err.column })
    assert.matches("rule inner holds prose.*<see elsewhere>", err.message)
    assert.is_true(g:extend('inner = "c"'):accepts("bc", "outer"))
  end)
end)

describe("ABNF as pasted from an RFC", function()
  local TEXT = [[
   pair  = key "="   ; the sign
           ; and then
           value

   key
         = 1*ALPHA
   value = DIGIT

Writer & Writer             Standards Track                    [Page 12]
<FF>
RFC 9999                     Pairs of Things                    May 2030

         / "-"       ; see [Page 3]
     RFC = "r"
]]

  for name, line_end in pairs({ LF = "\n", CRLF = "\r\n", CR = "\r" }) do
    it("may be indented, continued and broken over pages, with " .. name, function()
      local g = abnf((TEXT:gsub("<FF>", "\f"):gsub("\n", line_end)))
      assert.same({ "pair", "key", "value", "RFC" }, g.rules)
      assert_language(g, { "a=1", "a=-" }, { "a=" })
    end)
  end

  it("may have any title in the header of a page", function()
    for _, start in ipairs({ "RFC 9999", "Internet-Draft" }) do
      local text = ('r = "a"\n\f\n%s    The "k=v" Scheme; Part 2    May 2030\n  / "b"'):format(
        start
      )
      assert_language(abnf(text), { "a", "b" }, { "c" })
    end
    assert.same({ "r", "RFC" }, abnf('r = RFC\n\f\n  RFC 2DIGIT\n\f\nRFC = "x"').rules)
  end)

  it(
    "may have lost its form feeds, or the indentation of its first line",
    function() assert_language(abnf((TEXT:gsub("<FF>", ""):sub(4))), { "a=1", "a=-" }, { "a=" }) end
  )
end)

describe("a fault in ABNF", function()
  for _, case in ipairs({
    { 'r ::= "a"', 1, 3, 'with "="' },
    { 'my_rule = "a"', 1, 3, 'no "_"' },
    { 'r = "a" | "b"', 1, 9, 'with "/"' },
    { "r = 'a'", 1, 5, "double quotes" },
    { 'r = "a"*', 1, 8, "before what it repeats" },
    { "r = r*r", 1, 6, "before what it repeats" },
    { 'r = 2 "a"', 1, 5, "before what it repeats" },
    { 'r = "a"+', 1, 8, "1*element" },
    { 'r = "a" ()', 1, 10, "expected an element" },
    { 'r = "a" /\ns = "b"', 1, 10, "found the end of the rule" },
    { 'r = ["a")', 1, 9, 'expected "]"' },
    { 'r = "a"\n/ "b"', 2, 1, "must be indented" },
    { 'r = s\ns t = "a"', 2, 3, 'expected "="' },
    { 'r = "a"\nr "="', 2, 1, "indent it if it continues a rule" },
    { '  r = "a"\n\n  This rule is short.\n\n  s = r', 3, 3, "or else delete it" },
    { '2.1.  Syntax\n\n  r = "a"', 1, 1, "or else delete it" },
    { 'r = "a\ns = "b"', 1, 5, "no closing quote" },
    { "r = <a\ns = <b>", 1, 5, 'no closing ">"' },
    { 'r = "é"', 1, 6, "%xE9" },
    { "r = %q1", 1, 6, "b, d, x, s or i" },
    { "r = %b12", 1, 8, "binary digit" },
    { "r = %d1A", 1, 8, "decimal digit" },
    { "r = %x30.31-39", 1, 12, "not a mixture" },
    { "r = %x39-30", 1, 5, "runs backwards" },
    { "r = %x110000", 1, 7, "last code point" },
    { "r = %x41.D800", 1, 5, "surrogate" },
    { "r = %x100", 1, 5, "not a byte", encoding = "bytes" },
    { 'r = 3*2"a"', 1, 5, "runs backwards" },
    { 'r = 4294967296"a"', 1, 5, "count" },
    { 'r = "a"\nR = "b"', 2, 1, "defined" },
    { 'r = "a"\ns =/ "b"', 2, 1, "has not been defined" },
    { "r = DIGT", 1, 5, "DIGIT" },
  }) do
    it(("is named and placed in %q"):format(case[1]), function()
      local err = support.raised(abnf, case[1], case.encoding)
      assert.same({ "grammar", case[2], case[3] }, { err.kind, err.line, err.column })
      assert.matches(case[4], err.message, 1, true)
    end)
  end

  it(
    "is nesting without end",
    function() assert.equal("grammar", support.raised(abnf, "r = " .. ("("):rep(100000)).kind) end
  )

  it(
    "is giving it to another reader",
    function()
      assert.matches(
        'notation = "abnf"',
        support.raised(peg.compile, "r = 1*DIGIT").message,
        1,
        true
      )
    end
  )
end)
