-- BEHIND, and the option `word`.
local peg = require "peg"
local support = require "spec.support"

local function codes(text) return { text:byte(1, -1) } end

describe("BEHIND", function()
  it("tries each alternative, also through a rule, and sees the text before init", function()
    local g = peg.compile "S <- BEHIND(K / 'é' .) '!'  K <- 'a' / 'abc'"
    for text, found in pairs({ ["abc!"] = 4, ["é€!"] = 6, ["ab!"] = false, ["!"] = false }) do
      assert.equal(found, (g:find(text) or {}).start or false, text)
    end
    assert.equal(5, g:scan("abc!", nil, 4))
    assert.equal(6, g:scan(codes "xabc!", nil, 5))
  end)

  it("can be negated, makes no nodes and skips no whitespace", function()
    local g = peg.compile [[S = { ANY ~ ANY ~ !BEHIND(A ~ A) }  A = { "a" }  WHITESPACE = _{ " " }]]
    assert.same({ false, true }, { g:accepts "aa", g:accepts "a a" })
    assert.equal(0, #peg.compile("S <- . BEHIND(A)  A <- 'a'"):parse "a")
  end)

  it(
    "gives way to a rule of that name",
    function() assert.is_true(peg.compile("S <- BEHIND('b')  BEHIND <- 'a'"):accepts "ab") end
  )

  it("refuses what has no fixed width", function()
    for source, wanted in pairs({
      ["S <- BEHIND('a'+)"] = "1:6: each alternative in BEHIND must match a fixed number",
      ["S <- BEHIND('a' ('b' / 'cd'))"] = "a fixed number",
      ["S <- BEHIND(&S .)"] = "recursive",
      ["S <- BEHIND(.{100000})"] = "too far",
      ["S <- BEHIND"] = "takes 1 argument",
    }) do
      assert.matches(wanted, tostring(support.raised(peg.compile, source)), 1, true)
    end
  end)

  it("is known to the tools", function()
    local g = peg.compile "S <- [ab] !BEHIND('a' / 'cb')"
    assert.equal("S <- [ab] !BEHIND('a' / 'cb')", g:format())
    assert.matches('!BEHIND("a" | "cb")', g:format "pest", 1, true)
    assert.matches("a lookbehind", support.raised(g.format, g, "crlf"))
    assert.matches("if behind", g:diagram())
    assert.same({ "b" }, { table.unpack(g:examples()) })
  end)
end)

describe("the option word", function()
  local function compile(source) return peg.compile(source, { word = "[a-z0-9]" }) end

  it("keeps a literal from matching the start of a longer word", function()
    local g = compile "S <- ('in' / 'int' / 'let'i) ' '? Name?  Name <- [a-z]+"
    for text, accepted in pairs({ ["int x"] = true, ["in"] = true, inx = false, LETx = false }) do
      assert.equal(accepted, g:accepts(text), text)
      assert.equal(accepted, g:accepts(codes(text)), text)
    end
    assert.equal(1, select(2, g:parse "inx").position)
    assert.equal(0, #g.warnings)
    assert.matches('word = "[a-z0-9]"', tostring(g), 1, true)
  end)

  it("is read without the spacing that a notation inserts", function()
    local g = compile "S <- 'if' [a-z]+\n%whitespace <- ' '*"
    assert.same({ true, false }, { g:accepts "if x", g:accepts "ifx" })
  end)

  it("leaves other literals alone", function()
    for source, text in pairs({
      ["S <- ('0x' / '0o') [0-9a-f]+"] = "0xff",
      ["S <- 'a' N  N <- [a-z]"] = "ab",
      ["S <- 'a-b' N  N <- [a-z]"] = "a-bc",
      ['S = @{ "ab" ~ N }  N = { ANY }'] = "abc",
    }) do
      assert.is_true(compile(source):accepts(text), source)
    end
  end)

  it("is an expression for one character, in the grammar's notation or Ford's", function()
    local source = [[S = { "if" ~ ANY? }  part = { ASCII_ALPHA | "_" }]]
    for _, word in ipairs({ "part", 'ASCII_ALPHA | "_"', "[a-z_]" }) do
      local g = peg.compile(source, { word = word })
      assert.same({ false, true }, { g:accepts "if_", g:accepts "if(" })
      assert.is_false(g:accepts("do_", '"do" ~ part'))
    end
    for _, word in ipairs({ "[a-z]+", "[a-" }) do
      assert.matches("option word", support.raised(peg.compile, source, { word = word }).message)
    end
  end)
end)
