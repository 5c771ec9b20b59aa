local cases = require "spec.support.cases"
local peg = require "peg"

local SPACING = { spacing = true }

local function takes(source, consumed) cases.takes(source, consumed, SPACING) end

describe("the option spacing", function()
  it("is off by default", function()
    cases.takes([["abc" "def"]], { abcdef = "abcdef", ["abc def"] = false })
    cases.takes("'a'* 'a'*", { ["aa  aaa"] = "aa" })
  end)

  it("skips spaces, tabs and line ends between the members of a sequence", function()
    for _, blanks in ipairs({ "", " ", "\t", "\n", "\r\n", "\v\f", "\u{85}\u{2028}\u{2029}" }) do
      local subject = "abc" .. blanks .. "def"
      takes([["abc" "def"]], { [subject] = subject })
    end
    takes("'a' 'b' 'c' 'b' 'a' 'a'", { ["a b cb  a a"] = "a b cb  a a", ["a_b"] = false })
  end)

  it("skips only ASCII in the encoding of bytes", function()
    local source = "'a' 'b'"
    cases.takes(
      source,
      { ["a\x85b"] = false, ["a b"] = "a b" },
      { spacing = true, encoding = "bytes" }
    )
  end)

  it("skips nothing before or after a sequence, or within a literal", function()
    local source = "'ab' 'c'"
    takes(source, { [" abc"] = false, ["abc "] = "abc", ["a bc"] = false })
  end)

  it("leaves terminals as they are", function()
    takes([[" "]], { ["  "] = " ", [""] = false })
    takes("'('", { ["(("] = "(", [")"] = false })
    takes(".", { [" a"] = " ", [""] = false })
    takes("[abc]", { abc = "a", [" a"] = false, xa = false })
    takes("[a-zA-Z0-9_]", { Q = "Q", ["7"] = "7", _ = "_", ["-"] = false })
  end)

  it("skips nothing between the rounds of a loop", function()
    takes("'a'*", { ["aa a"] = "aa" })
    takes("('a' 'b')+", { ["a ba b ab"] = "a ba b", [""] = false })
    takes("'a'* 'a'*", { ["aaaa    aaaaaaaaa"] = "aaaa    aaaaaaaaa" })
  end)

  it("keeps loops and options greedy", function()
    takes("'a'* 'a'", { aaa = false, ["aa a"] = "aa a" })
    takes("'a'? 'a'", { a = false, aa = "aa" })
  end)

  it("keeps choices ordered, and looser than sequences", function()
    takes("'<' / '<='", { ["<="] = "<" })
    takes("'<<=' / '<<' / '<=' / '<'", { ["<="] = "<=", ["<<="] = "<<=" })
    takes("'a' 'b' / 'c'", { ["a b"] = "a b", c = "c", ["a c"] = false })
    takes("'a' ('b' / 'c')", { ["a c"] = "a c", c = false })
  end)

  it("counts a lookahead as a member", function()
    takes("!'_' .", { a = "a", _ = false, [" _"] = " _" })
    takes("'a' &'b'", { ["a b"] = "a ", ["a c"] = false })
  end)

  it("applies within every rule", function()
    local source = [[
      Whole      <- Parens EOI
      Parens     <- '(' Parens ')' / Identifier
      Identifier <- (lower / '_') (lower / '_' / digit)*
      lower      <- [a-z]
      digit      <- [0-9]
      EOI        <- !.
    ]]
    takes(source, { ["( (a1) ) "] = "( (a1) ) ", ["a b"] = "a b", ["(a))"] = false })
    local grammar = peg.compile(source, SPACING)
    assert.equal(")", grammar:match("(abc))", "Parens").remainder)
    assert.is_nil(grammar:match("((abc)", "Parens"))
    assert.is_true(grammar:accepts("a 1", "lower digit"))
  end)

  it("allows left recursion", function()
    takes("A <- A 'a' / 'b'", { ["b a a"] = "b a a" })
    takes("A <- A 'a'", { a = false })
  end)

  it("makes no nodes, and keeps precedence", function()
    local grammar = peg.compile(
      [[
        Sum     <- Product Add*
        Add     <- [-+] Product
        Product <- Atom Times*
        Times   <- [*/] Atom
        Atom    <- '(' Sum ')' / [0-9]+ / [a-z]+ / '-' Atom
      ]],
      SPACING
    )
    local sum = grammar:parse "2 * 3 + 1"
    assert.same({ 2, "2 * 3", "+ 1" }, { #sum, sum[1].text, sum[2].text })
    assert.is_true(grammar:accepts "- ( x + 1 ) / 2")
  end)

  it("is left out of what an error expects", function()
    local _, err = peg.compile("'a' 'b'", SPACING):match "a  c"
    assert.same({ 4, { "'b'" } }, { err.position, err.expected })
  end)

  it("applies in the other PEG notations", function()
    local a, b = { kind = "terminal", value = 97 }, { kind = "terminal", value = 98 }
    for notation, source in pairs({
      pest = 's = @{ "a" ~ "b" }',
      pegged = "G: S <- 'a' 'b'",
      crlf = { kind = "grammar", rules = { S = { kind = "sequence", of = { a, b } } } },
    }) do
      local grammar = peg.compile(source, { notation = notation, spacing = true })
      assert.is_true(grammar:accepts "a \n b", notation)
    end
  end)
end)
