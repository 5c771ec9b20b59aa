local cases = require "spec.support.cases"
local peg = require "peg"

local FORD = { notation = "ford" }
local BYTES = { notation = "ford", encoding = "bytes" }

local function takes(source, consumed) cases.takes(source, consumed, FORD) end

local function refuses(source, place, words) cases.refuses(source, place, words, FORD) end

describe("Ford's notation", function()
  describe("definitions", function()
    it("takes four arrows, an optional semicolon and any layout", function()
      local source = "S<-A B C; A='a'B:='b' # one\r\nC // two\n ← 'c' ;"
      assert.equal("S(0,3 A(0,1) B(1,2) C(2,3))", cases.tree(source, "abc"))
    end)

    it("gives no meaning to pest's special names", function()
      local source = "WHITESPACE <- EOI POP  EOI <- 'a'  POP <- 'b'"
      assert.equal("WHITESPACE(0,2 EOI(0,1) POP(1,2))", cases.tree(source, "ab"))
      takes("S <- 'a' 'b'  WHITESPACE <- ' '", { ["a b"] = false })
    end)

    it("borrows pest's built-ins, but not its stack", function()
      takes("S <- XID_START ASCII_DIGIT NEWLINE", { ["é1\r\n"] = "é1\r\n", ["11\n"] = false })
      refuses("S <- PEEK", "1:6", 'undefined rule "PEEK"')
    end)
  end)

  describe("terminals", function()
    it("has literals in either quote", function()
      local source = [[S <- 'a"' "'#"]]
      takes(source, { [ [[a"'#]] ] = [[a"'#]], a = false })
    end)

    it("has escapes, which are scalars", function()
      local text = "\n\r\t\f\v'\"[]\\-^"
      takes([==[S <- '\n\r\t\f\v\'\"\[\]\\\-\^']==], { [text] = text })
      takes([[S <- '\7\60\1011\351\400']], { ["\a0A1é 0"] = "\a0A1é 0" })
      takes([[S <- '\xe9a\u00e9a\u{9}\u{1F600}']], { ["éaéa\t😀"] = "éaéa\t😀" })
    end)

    it("has classes", function()
      takes("S <- [a-cxé]+", { ["acxéd"] = "acxé", d = false })
      takes("S <- [^a-c]+", { ["dé\na"] = "dé\n", [""] = false })
      takes("S <- [-a] [a-] [a^] [[]", { ["--^["] = "--^[" })
      takes([==[S <- [\]\-\^]+]==], { ["]-^\\"] = "]-^" })
      takes("S <- []", { a = false, [""] = false })
    end)

    it("ignores case in any script after i", function()
      takes("S <- 'éσk'i", { ["ÉΣK"] = "ÉΣK", ["éςk"] = "éςk", ["eσk"] = false })
      takes("S <- [а-в]i+", { ["аБВГ"] = "аБВ" })
      takes("S <- [^a]i", { a = false, A = false, b = "b" })
    end)

    it("takes an i that stands apart, or begins a name, for a call", function()
      local source = "S <- 'a' i 'a'id  i <- '1'  id <- '2'"
      takes(source, { a1a2 = "a1a2", A1a2 = false })
    end)

    it("has several ways to match empty", function()
      local source = "S <- ε '' () E ('a' /) 'b'{0} .  E <-"
      takes(source, { b = "b", ab = "ab", [""] = false })
    end)

    it("reads escapes as bytes in the encoding of bytes", function()
      cases.takes([[S <- '\351é' [\x80-\377] .]], { ["\xe9é\xffé"] = "\xe9é\xff\xc3" }, BYTES)
      cases.takes([[S <- 'a\xe9'i]], { ["A\xe9"] = "A\xe9", ["a\xc9"] = false }, BYTES)
      cases.refuses("S <- [é]", "1:7", "U+00E9 is not one byte", BYTES)
      cases.refuses([[S <- '\u20ac']], "1:7", "U+20AC is not one byte", BYTES)
    end)
  end)

  describe("operators", function()
    it("binds suffixes, prefixes, sequences and / in that order", function()
      takes("S <- 'a' 'b' / 'c' 'd'", { ab = "ab", cd = "cd", acd = false })
      takes("S <- !'a'? 'b' / &'c'+ .", { b = false, cc = "c" })
    end)

    it("counts", function()
      takes("S <- 'a'{2} 'b'{,1}", { aabb = "aab", aa = "aa", ab = false })
      takes("S <- 'c'{1,} 'd'{1,2}", { ccddd = "ccdd", d = false })
    end)
  end)

  describe("syntax errors", function()
    it("names what is missing or left open", function()
      refuses("S 'a'", "1:3", 'expected "<-"')
      refuses("1S <- 'a'", "1:1", "expected the name of a rule")
      refuses("S <- * 'a'", "1:6", "an expression before the suffix")
      refuses("S <- !\nA <- 'a'", "2:1", "expected an expression")
      refuses("S <- ('a'\nA <- 'a'", "2:1", '")" to close the "(" on line 1')
      refuses("S <- 'a')", "1:9", 'found ")"')
      refuses("S <- [a-", "1:6", "never closed")
      refuses("S <- [a-z\nA <- [0-9]", "1:6", "not closed with")
      refuses("S <- größe", "1:8", "a name holds only ASCII")
      refuses("S <- 'a", "1:6", "never closed")
    end)

    it("refuses bad escapes and reversed ranges", function()
      refuses([[S <- [\d] ]], "1:7", [[unknown escape \d]])
      refuses([[S <- '\u12']], "1:7", "4 hexadecimal digits")
      refuses([[S <- '\ud800']], "1:7", "surrogate")
      refuses("S <- [0-9z-a]", "1:10", "the range z-a is reversed")
    end)

    it("says what another tool's syntax is", function()
      refuses("S <- 'a' { return 1 }", "1:10", "an action block")
      refuses("S <- 'a' &{ ok }", "1:11", "an action block")
      refuses("{ var n }\nS <- 'a'", "1:1", "an action block")
      refuses("S <- x:'a'", "1:7", "a label")
      refuses("%whitespace <- ' '", "1:1", "a directive")
      refuses("S <- 'a'\n%word <- 'b'", "2:1", "a directive")
      refuses("S <- < 'a' >", "1:6", "a capture")
    end)

    it("names a slip from another notation", function()
      refuses("S <- 'a' | 'b'", "1:10", 'written "/", not "|"')
      refuses("S <- ('a' ~ 'b')", "1:11", "side by side")
      refuses('S <- ^"a"', "1:6", 'written "text"i')
      refuses("S ::= 'a'", "1:3", 'written "<-"')
      refuses("S <- 'a' /* b */", "1:10", "a comment")
      refuses('S = _{ "a" }', "1:5", "pest's notation")
      refuses("S <-- 'a'", "1:5", 'written "<-"')
      refuses("S <- 'a', 'b'", "1:9", "without commas")
      refuses("S <- . - 'b'", "1:8", 'write "!b a"')
      refuses("S <- 'a'{1..3}", "1:11", "written {n,m}")
      refuses("É <- 'a'", "1:1", "only ASCII letters")
    end)

    it("names a slip from Lua's patterns, LPeg's re or a regular expression", function()
      refuses("S <- %d+", "1:6", "Lua's classes")
      refuses("S <- 'a'^-2", "1:9", "e{,m}")
      refuses("S <- [\\w]", "1:7", "a regular expression's class")
      refuses("S <- \\d", "1:6", "only in a literal or a class")
      refuses("S <- [[:alpha:]]", "1:16", "closes no class")
    end)

    it("warns of one of Lua's classes in brackets, where it is two characters", function()
      local grammar = peg.compile("S <- [%a_]", FORD)
      assert.is_true(grammar:accepts "%")
      assert.matches("Lua's classes", grammar.warnings[1].message, 1, true)
      assert.same({}, peg.compile("S <- [*/%] [%a-f] [%abc]", FORD).warnings)
    end)

    it("warns of pest's range, which is four terminals here", function()
      local grammar = peg.compile("S <- 'a'..'z'", FORD)
      assert.is_true(grammar:accepts "a12z")
      assert.matches("a range is written [a-z]", grammar.warnings[1].message, 1, true)
      assert.same({}, grammar:extend("S <- [a-z]").warnings)
    end)
  end)
end)
