local cases = require "spec.support.cases"
local peg = require "peg"

local takes, tree = cases.takes, cases.tree

local function refuses(source, place, words)
  cases.refuses(source, place, words, { notation = "pest" })
end

local XY = ' x = { "x" } y = { "y" } '
local SPACED = XY .. 'WHITESPACE = _{ " " } '

describe("pest's notation", function()
  describe("terminals", function()
    it("has literals, with escapes that are scalars", function()
      takes([[s = { "ab" }]], { abc = "ab", a = false, Ab = false })
      local text = "\"\\\r\n\t\0'Aé😀"
      takes([[s = { "\"\\\r\n\t\0\'\x41\xe9\u{1F600}" }]], { [text] = text })
      takes('s = { "a\nb" }', { ["a\nb"] = "a\nb" })
    end)

    it("folds only ASCII under ^", function()
      local source = [[s = { ^"ké" }]]
      takes(source, { ["Ké"] = "Ké", ["kÉ"] = false, ["\u{212A}é"] = false })
    end)

    it("has ranges, and a reversed one never matches", function()
      takes([[s = { 'b' .. 'é'+ }]], { ["bzéê"] = "bzé", a = false })
      takes([[s = { '''..'\'' }]], { ["'"] = "'" })
      takes([[s = { 'z'..'a' }]], { a = false, m = false, z = false })
    end)

    it("has the ASCII classes", function()
      local classes = {
        ASCII = "[\0-\127]",
        ASCII_DIGIT = "[0-9]",
        ASCII_NONZERO_DIGIT = "[1-9]",
        ASCII_BIN_DIGIT = "[01]",
        ASCII_OCT_DIGIT = "[0-7]",
        ASCII_HEX_DIGIT = "[0-9a-fA-F]",
        ASCII_ALPHA = "[a-zA-Z]",
        ASCII_ALPHA_LOWER = "[a-z]",
        ASCII_ALPHA_UPPER = "[A-Z]",
        ASCII_ALPHANUMERIC = "[0-9a-zA-Z]",
        DOUBLEQUOTE = '"',
        BACKSLASH = "\\",
        LF = "\n",
        CR = "\r",
        TAB = "\t",
      }
      for name, pattern in pairs(classes) do
        local grammar = peg.compile(name)
        for code = 0, 130 do
          local char = utf8.char(code)
          assert.equal(char:find(pattern) ~= nil, grammar:accepts(char), name .. " " .. code)
        end
      end
    end)

    it("has the ends of the subject and of a line", function()
      takes("s = { NEWLINE }", { ["\r\n\n"] = "\r\n", ["\n\r"] = "\n", ["\rx"] = "\r", x = false })
      takes("s = { SOI ~ ANY ~ EMPTY ~ EOI }", { ["é"] = "é", ab = false, [""] = false })
      takes("s = { soi ~ any ~ eoi }", { a = "a", ab = false })
      takes("s = { ANY ~ SOI }", { a = false })
      assert.equal("s(0,0)", tree("s = { EOI }", ""))
    end)

    it("lets a grammar redefine a name that is not reserved", function()
      takes([[s = { LETTER ~ LF ~ any } LETTER = { "1" } LF = { "2" } any = { "3" }]], {
        ["123"] = "123",
        ["a\nb"] = false,
      })
      takes([[_s = { ANY_ ~ POPPY } ANY_ = { "a" } POPPY = { "b" }]], { ab = "ab" })
      for name in ("ANY SOI EOI PUSH PUSH_LITERAL POP POP_ALL PEEK PEEK_ALL DROP"):gmatch "%S+" do
        refuses(name .. ' = { "a" }', "1:1", name .. " is built in")
      end
    end)

    it("shows terminals as written, and built-ins by name", function()
      local grammar = peg.compile [[
        s = { x ~ (^"\x61" | '0'..'9' | NEWLINE | LETTER | x) } x = { "!" }
      ]]
      local _, err = grammar:match "!?"
      assert.same({ "'0'..'9'", "LETTER", "NEWLINE", [[^"\x61"]], "x" }, err.expected)
    end)

    it("reads escapes as bytes in the encoding of bytes", function()
      local bytes = { encoding = "bytes" }
      takes([[s = { "\xe9é" ~ '\x80'..'\u{10FFFF}' }]], { ["\xe9é\xff"] = "\xe9é\xff" }, bytes)
      cases.refuses([[s = { "\u{100}" }]], "1:8", "U+0100 is not one byte", bytes)
      cases.refuses([[s = { 'a'..'é' }]], "1:13", "U+00E9 is not one byte", bytes)
    end)
  end)

  describe("operators", function()
    it("binds suffixes, prefixes, ~ and | in that order", function()
      takes([[s = { "a" ~ "b" | "c" ~ "d" }]], { ab = "ab", cd = "cd", abd = "ab", acd = false })
      takes([[s = { !"a"? ~ ANY }]], { a = false, b = false })
      takes([[s = { &"a" ~ !"ab" ~ !!ANY ~ ANY }]], { ac = "a", ab = false, b = false })
    end)

    it("allows a leading |", function()
      local source = [[s = { | "a" | (| "b") }]]
      takes(source, { a = "a", b = "b", [""] = false })
    end)

    it("counts", function()
      takes([[s = { "a"{2} }]], { a = false, aaa = "aa" })
      takes([[s = { "a"{2,} }]], { a = false, aaa = "aaa" })
      takes([[s = { "a"{,2} }]], { b = "", aaa = "aa" })
      takes([[s = { "a" { 2 , 3 } }]], { a = false, aa = "aa", aaaa = "aaa" })
      takes([[s = { "a"{3,2} }]], { a = false, aa = "aa", aaa = "aa" })
      takes([[s = { "a"{1,4294967295} }]], { aaa = "aaa" })
      takes([[s = { ("a"?){2,3} }]], { b = "", aaaa = "aaa" })
    end)

    it("stacks suffixes", function() takes([[s = { "a"{2}+? }]], { a = "", aaaaa = "aaaa" }) end)

    it("tags nodes", function()
      assert.equal("s(0,2 x#l(0,1) y#r(1,2))", tree("s = { #l = x ~ #r=y }" .. XY, "xy"))
      assert.equal("s(0,2 x(0,1) y#t(1,2))", tree("s = { #t = (x ~ y) }" .. XY, "xy"))
      assert.equal("s(0,2 x#t(0,1) x#t(1,2))", tree("s = { #t = x+ }" .. XY, "xx"))
    end)

    it("skips comments, which nest", function()
      local source = '//! top\n/// doc\ns = /* a /* b */ c */ { "a" // d\r ~ "//" } // end'
      takes(source, { ["a//"] = "a//" })
    end)
  end)

  describe("the stack", function()
    it("pushes, peeks, pops and drops", function()
      takes(
        [[s = { PUSH("a"+) ~ "-" ~ PEEK ~ POP ~ !DROP }]],
        { ["a-aa"] = "a-aa", ["a-a"] = false }
      )
      takes([[s = { PUSH_LITERAL("b") ~ PUSH_LITERAL("c") ~ DROP ~ POP }]], { b = "b", c = false })
      takes([[s = { PEEK | POP | DROP }]], { [""] = false })
    end)

    it("matches all of it from the top, and slices from the bottom", function()
      local function after_abc(expression, text)
        local source = 's = { PUSH("a") ~ PUSH("b") ~ PUSH("c") ~ ' .. expression .. " }"
        takes(source, { ["abc" .. (text or "abc")] = text and "abc" .. text })
      end
      after_abc("PEEK_ALL ~ POP_ALL ~ PEEK_ALL", "cbacba")
      after_abc("PEEK[..]", "abc")
      after_abc("PEEK [ 1 .. ]", "bc")
      after_abc("PEEK[..-1]", "ab")
      after_abc("PEEK[-2..2]", "b")
      after_abc("PEEK[2..1]", "")
      after_abc("PEEK[0..4]", false)
    end)

    it("reads up to the text on top of it", function()
      takes([[s = { PUSH("é-"*) ~ "(" ~ (!PEEK ~ ANY)* }]], {
        ["é-(aèé+é-b"] = "é-(aèé+",
        ["é-é-(aé-b"] = "é-é-(aé-b",
        ["(ab"] = "(",
      })
      takes([[s = { (!PEEK ~ ANY)* }]], { ab = "ab" })
    end)

    it("ends a loop whose round turns out empty", function()
      local source = [[s = { PUSH("") ~ PEEK* ~ "a" }]]
      takes(source, { a = "a" })
    end)

    it("drops an empty first round where whitespace is skipped too", function()
      local g = peg.compile [[s = { PUSH("") ~ x* } x = { "a" | PEEK } WHITESPACE = _{ " " }]]
      assert.same({ 0, 1 }, { #g:match "b", #g:match "ab" })
    end)
  end)

  describe("implicit whitespace", function()
    it("is skipped at ~ and between rounds, and nowhere else", function()
      takes("s = { x ~ y }" .. SPACED, { ["x  y "] = "x  y", [" xy"] = false })
      takes("s = { x* }" .. SPACED, { ["x x y"] = "x x" })
      takes("s = { x ~ y? }" .. SPACED, { ["x  z"] = "x  " })
    end)

    it("makes nodes unless it is silent", function()
      local source = "s = { x ~ y }" .. SPACED .. 'COMMENT = { "#" ~ "#" }'
      assert.equal("s(0,6 x(0,1) COMMENT(2,4) y(5,6))", tree(source, "x ## y"))
      takes(source, { ["x# #y"] = false })
    end)

    it("follows the modifiers", function()
      local function with(outer, inner, subject)
        return tree(("s = %s{ t } t = %s { x ~ y }"):format(outer, inner) .. SPACED, subject)
      end
      assert.equal("s(0,3 x(0,1) y(2,3))", with("", "_", "x y"))
      assert.equal("s(0,2 t(0,2))", with("", "@", "xy"))
      assert.equal("s(0,2)", with("@", "", "xy"))
      assert.equal("s(0,2 t(0,2 x(0,1) y(1,2)))", with("@", "$", "xy"))
      assert.equal("s(0,3 t(0,3 x(0,1) y(2,3)))", with("@", "!", "x y"))
      takes("s = ${ t } t = { x ~ y }" .. SPACED, { ["x y"] = false, xy = "xy" })
    end)
  end)

  describe("syntax errors", function()
    it("names what a rule lacks", function()
      refuses('a { "a" }', "1:3", 'expected "=" after the name')
      refuses('a = "a"', "1:5", 'expected "{"')
      refuses("a = { }", "1:7", 'expected an expression, found "}"')
      refuses('a = { "a" ~ }', "1:13", "expected an expression")
      refuses('a = { "a" | }', "1:13", "expected an expression")
      refuses('a = { b ~\nb = { "b" }', "2:1", "expected an expression")
      refuses('a-b = { "a" }', "1:2", "a name holds only")
      refuses('a = _@{ "a" }', "1:6", "only one of the modifiers")
      refuses('a = { "a" } }', "1:13", "expected the name of a rule")
      refuses('1a = { "a" }', "1:1", "expected the name of a rule")
    end)

    it("names what is left open", function()
      refuses('a = { "a"\nb = { "b" }', "2:1", '"}" to close the "{" on line 1')
      refuses('a = {\n("a" }', "2:6", '")" to close the "(" on line 2')
      refuses('a = { "a"\n\n// no more\n', "1:10", "found the end of the text")
      refuses('a = { "a }', "1:7", "never closed")
      refuses('a = { "a" } /* /* */', "1:13", "never closed")
      refuses('a = { "a }\nb = { "b" }', "2:8", "the literal on line 1 runs past")
    end)

    it("refuses bad escapes", function()
      refuses([[a = { "\q" }]], "1:8", [[unknown escape \q]])
      refuses([[a = { "\x4" }]], "1:8", "2 hexadecimal digits")
      refuses([[a = { "\u0041" }]], "1:8", "needs braces")
      refuses([[a = { "\u{0000041}" }]], "1:8", "2 to 6")
      refuses([[a = { "\u{D800}" }]], "1:8", "surrogate")
      refuses([[a = { "\u{110000}" }]], "1:8", "beyond U+10FFFF")
      refuses([[a = { "\]], "1:8", "in the middle of an escape")
    end)

    it("refuses bad ranges, counts and uses of the stack", function()
      refuses([[a = { 'a' }]], "1:7", "takes double quotes")
      refuses([[a = { 'ab'..'z' }]], "1:7", "one character")
      refuses([[a = { ^'a'..'z' }]], "1:8", "double quotes")
      refuses([[a = { "a".."z" }]], "1:10", "single quotes")
      refuses([[a = { "a"{0} }]], "1:10", "at least one round")
      refuses([[a = { "a"{,} }]], "1:12", "expected a count")
      refuses([[a = { "a"{x} }]], "1:10", "hold a count")
      refuses([[a = { "a"{4294967296} }]], "1:11", "too large")
      refuses([[a = { PEEK[0] }]], "1:13", "PEEK[0..1]")
      refuses([[a = { PEEK[..99999999999] }]], "1:14", "too large")
      refuses([[a = { PUSH() }]], "1:12", "expected an expression")
      refuses([[a = { PUSH }]], "1:12", "what to push")
      refuses([[a = { PUSH_LITERAL(a) }]], "1:20", "a string")
    end)

    it("names a slip from another notation", function()
      refuses([[a = { "a" / "b" }]], "1:11", 'written "|", not "/"')
      refuses([[a = { "a" "b" }]], "1:11", 'missing "~"')
      refuses([[a = { a (a) }]], "1:9", 'missing "~"')
      refuses([[a = { [a-z] }]], "1:7", "no classes")
      refuses([[a = { "a" ~ . }]], "1:13", "written ANY")
      refuses([[a <- "a"]], "1:3", "without an arrow")
      refuses([[a = { "a" };]], "1:12", 'without a ";"')
      refuses([[a = { "a" }, b = { "b" }]], "1:12", "no commas")
      refuses([[a = { ANY - "b" }]], "1:11", 'write "!b ~ a"')
      refuses([[a = { "a"i }]], "1:10", 'written ^"text"')
      refuses([[a = { "\d" }]], "1:8", "a regular expression's class")
      refuses([[a = { \n }]], "1:7", "only between quotes")
      refuses('# note\na = { "a" }', "1:1", 'starts with "//"')
      refuses('a = { "a" # note\n}', "1:11", 'starts with "//"')
    end)
  end)
end)
