-- Pegged's notation: its syntax, the shapes of trees, spacing, parameters and errors.
local peg = require "peg"
local support = require "spec.support"

local LETTERS = "\nP <- A B\nA <- 'a'\nB <- 'b'"

local function compile(rules, options)
  options = options or {}
  options.notation = "pegged"
  return peg.compile("G:\n" .. rules, options)
end

local function tree(rules, subject)
  return support.tree(assert(compile(rules .. LETTERS):match(subject)))
end

local function taken(rules, subject, options)
  local match = compile(rules, options):match(subject)
  return match and match.text
end

describe("Pegged", function()
  it("is told from its header, which may also be left out", function()
    local g = peg.compile "# a comment\nPairs :\n  Pair <- Item Item Item <- 'x'"
    assert.equal("pegged", g.notation)
    assert.same({ "Pair", "Item" }, g.rules)
    assert.is_true(peg.compile("S < 'a' 'b'", { notation = "pegged" }):accepts "a b")
    assert.is_true(peg.compile("digit :alpha", { notation = "pegged" }):accepts "1x")
  end)

  it("reads escapes, classes and literals that ignore case", function()
    assert.equal(
      "\n\t`A0Bé😀",
      taken([[S <- '\n\t\`\101\60\x42\u00e9\U0001F600']], "\n\t`A0Bé😀")
    )
    assert.equal("^-]+", taken([=[S <- [^\]]  [-x] [\]] [+-]]=], "^-]+"))
    assert.equal("SeLect", taken("S <- 'select'i", "SeLect"))
    assert.equal("ÉTÉ", taken("S <- 'été'i", "ÉTÉ"))
    assert.equal("Ad", taken("S <- 'a'id\nd <- 'd'", "Ad"))
  end)

  it("takes octal and \\x escapes as bytes only when asked to", function()
    assert.equal("é", taken([[S <- '\xE9']], "é"))
    assert.equal("éé", taken([[S <- '\303\xA9' '\u00e9']], "éé", { encoding = "bytes" }))
    assert.equal("aéb", taken("S <- [aéb]+", "aéb\xC3", { encoding = "bytes" }))
  end)

  it("takes the longest alternative with |, and the first on a tie", function()
    assert.equal("S(0,2 P(0,2 A(0,1) B(1,2)))", tree("S <- | A | P | 'ab'", "ab"))
    assert.equal("S(0,1 A(0,1))", tree("S <- / A / P", "ab"))
  end)

  it("ends a loop at a round that is empty", function()
    assert.equal("S(0,3 O(0,1 A(0,1)) O(1,2 A(1,2)) B(2,3))", tree("S <- O* B\nO <- A?", "aab"))
    assert.equal("S(0,1 O(0,0) B(0,1))", tree("S <- O+ B\nO <- A?", "b"))
  end)

  it(
    "accepts its own name as a qualifier",
    function() assert.equal("S(0,3 A(0,1) B(2,3))", tree("S <- G.A . G.B", "a-b")) end
  )

  it("passes over actions, and warns of each once", function()
    local action = [[{ (t) { s = "}\""; c = '}'; r = `}`; /* } */ /+ /+ } +/ } +/ // }]] .. "\n} }"
    local g = compile("S <{f, g} F('a') F('b')" .. action .. "+\nF(X) <- X {h}")
    assert.is_true(g:accepts "abb")
    assert.equal(3, #g.warnings)
    assert.matches("action", g.warnings[1].message)
  end)

  describe("shapes the tree", function()
    for _, case in ipairs({
      { "S <- :P", "S(0,2)" },
      { "S <- ;A B", "S(0,2 B(1,2))" },
      { "S <- ~(P)", "S(0,2 P(0,2))" },
      { "S <- ~(A B)", "S(0,2)" },
      { "S <- ~P?", "S(0,2)" },
      { "S <- %P", "S(0,2 A(0,1) B(1,2))" },
      { "S <- %P?", "S(0,2 P(0,2 A(0,1) B(1,2)))" },
      { "S <- %~P", "S(0,2 P(0,2))" },
      { "S <- ^alpha alpha", "S(0,2 alpha(0,1))" },
      { "S <- ^A ^'b'", "S(0,2 A(0,1))" },
      { "S <- ^list(A, B)", "S(0,1 list(0,1))" },
      { "S <- ~list(A, B)", "S(0,1)" },
      { "S <~ P", "S(0,2 P(0,2))" },
      { "S <% P", "S(0,2 A(0,1) B(1,2))" },
      { "S <^ identifier", "S(0,2 identifier(0,2))" },
      { "S <- D\nD <; P", "S(0,2 D(0,2))" },
      { "S <- D\nD <: P", "S(0,2)" },
      { "S <: P", "S(0,2)" },
      { "S < %P", "S(0,2 A(0,1) B(1,2))" },
      { "S < F(P)\nF(X) <- ~X", "S(0,2 F(0,2 P(0,2)))" },
      { "S <- %S B / A", "S(0,2 A(0,1) B(1,2))" },
    }) do
      it((case[1]:gsub("\n", "  ")), function() assert.equal(case[2], tree(case[1], "ab")) end)
    end
  end)

  describe("spacing", function()
    it("goes around every primary, and not into called rules", function()
      assert.equal("S(0,6 A(1,2) B(4,5))", tree("S < A B", " a \nb "))
      assert.equal("1 2", taken("S < ~([0-9]+)", "1 2"))
      assert.equal("", taken("S < 'a'*", "  "))
      assert.equal("1 ", taken("S < N\nN <- [0-9]+", "1 2"))
    end)

    it("is the grammar's own Spacing or spacing, each time", function()
      assert.equal("_a__b_", taken("S < 'a' 'b'\nSpacing <- '_'", "_a__b__"))
      assert.is_nil(taken("S < 'a' 'b'\nSpacing <- '_'", "_a_b_"))
      assert.equal("a..b", taken("S < 'a' 'b'\nspacing <- '.'*", "a..b "))
    end)

    it("is left out of expectations and values", function()
      local g = compile "S < 'a'+ 'b'"
      assert.same({ "'a'", "'b'" }, select(2, g:parse "a c").expected)
      assert.same({ { 97, 97 }, 98 }, g:apply("a a b").value)
    end)
  end)

  it("has the predefined rules", function()
    for name, text in pairs({
      any = "é",
      eps = "",
      eol = "\r\n",
      endOfLine = "\r",
      space = "\v",
      spaces = " \t",
      tab = "\t",
      blank = "\r\n",
      spacing = " \n\t",
      Spacing = " \n\t",
      digit = "7",
      digits = "77",
      hexDigit = "F",
      alpha = "z",
      Alpha = "Z",
      ident = "_a1",
      identifier = "A_",
      qualifiedIdentifier = "a.b.c",
      quote = "'",
      doublequote = '"',
      backquote = "`",
      slash = "/",
      backslash = "\\",
      ["list(digit, ',')"] = " 1,2 ",
      ["list0(digit, ',')"] = " ",
      ["wordBoundary 'ab' wordBoundary"] = "ab",
    }) do
      assert.equal(text, taken("S <- " .. name, text .. "!"), name)
    end
    assert.is_nil(taken("S <- fail / 'a' eoi / 'a' endOfInput / 'a' wordBoundary", "ab"))
  end)

  it(
    "lets a rule hide a predefined one, and no other",
    function() assert.equal("x12", taken("S <- digit digits\ndigit <- 'x'", "x12x")) end
  )

  describe("parameters", function()
    it(
      "stand for expressions, and hide rules",
      function()
        assert.equal("S(0,3 F(0,3 B(0,1) B(2,3)))", tree("S <- F(B / 'x')\nF(A) <- A+", "bxba"))
      end
    )

    it("may have defaults, and may differ in number", function()
      local rules = "S <- F('a') F('a', 'b') F('a', 'b', 'c')\nF(X, Y = X) <- X Y\nF(X, Y, Z) <- Z"
      assert.equal("aaabc", taken(rules, "aaabc"))
      assert.equal("x", taken("F(X = 'x') <- X", "x"))
    end)

    it("may be passed on in recursion, also with spacing", function()
      assert.equal("(()())", taken("S <- N('(', ')')\nN(L, R) <- L N(L, R)* R", "(()())"))
      assert.equal("( ( ) )", taken("S <- N('(', ')')\nN(L, R) < L N(L, R)* R", "( ( ) )"))
      assert.equal("abab", taken("S <- F('a', 'b')\nF(X, Y) <- X F(Y, X)?", "ababb"))
    end)

    it(
      "keep arguments apart that differ only in case folding",
      function() assert.equal("aA", taken("S <- F('a') F('a'i)\nF(X) <- X", "aA")) end
    )

    it("leave the start to the first rule without any", function()
      local g = compile "F(X) <- X\nS <- F('a')"
      assert.same({ "F", "S" }, g.rules)
      assert.equal("S", g.start)
    end)

    it("must be given arguments, whether or not the grammar calls their rule", function()
      local g = compile "S <- F('a')\nF(X) <- X\nUnused(X) <- X"
      for _, rule in ipairs({ "F", "Unused" }) do
        assert.matches("without arguments", support.raised(g.match, g, "a", rule).message)
      end
      assert.is_nil(g:match("a"):first "Unused")
    end)

    it("are not for a whole grammar", function()
      local err = support.raised(peg.compile, "G(X):\nS <- X", { notation = "pegged" })
      assert.matches("a grammar cannot have parameters", err.message)
    end)

    it("may not expand without end, or exponentially", function()
      local doubling = { "S <- F0('a')", "F40(X) <- X" }
      for i = 0, 39 do
        doubling[i + 3] = ("F%d(X) <- F%d(X X)"):format(i, i + 1)
      end
      for _, rules in ipairs({
        "S <- F('a')\nF(X) <- X / F(X 'b')",
        "S <- F('a')\nF(X) <- F(X X) / X",
        "S <- F('a')\nF(X) <- F(X 'a') F(X 'b')",
        "S <- F('a')\nF(X) <- H(X?)\nH(X) <- F(H(X))",
        table.concat(doubling, "\n"),
      }) do
        assert.matches("expand without end", support.raised(compile, rules).message)
      end
    end)
  end)

  it("takes expressions as rules, and can be extended", function()
    local g = compile "S < Two('a')\nTwo(X) <- X X"
    assert.equal("bb", g:match("bbb", "Two('b')").text)
    assert.is_true(g:extend("Two(X) <- X ',' X"):accepts "a, a")
    assert.is_true(g:extend("Spacing <- '_'*"):accepts "_a_a")
    assert.same({ "S", "Two", "T" }, g:extend("T <- S\nS <- 'x'").rules)
  end)

  describe("refuses", function()
    for _, case in ipairs({
      { "S <- Nmae\nName <- 'a'", 2, 6, 'undefined rule "Nmae"; did you mean "Name"?' },
      { "S <- digts", 2, 6, 'did you mean "digits"?' },
      { "S <- 'a'\nF(X) <- Y", 3, 9, 'undefined rule "Y"' },
      { "S <- 'a'\nS <- 'b'", 3, 1, "already defined, on line 2" },
      { "S <- 'a' /\nT <- 'b'", 2, 11, "expected an expression" },
      { "S <- 'a' / 'b' | 'c'", 2, 16, "cannot be mixed" },
      { "S <- | 'a' / 'b'", 2, 12, "cannot be mixed" },
      { "S <- ('a'\nT <- 'b'", 3, 1, 'to close the "(" on line 2' },
      { "S <- 'a')", 2, 9, "expected an expression or the next rule" },
      { "S <- 'a", 2, 6, "literal is never closed" },
      { "S <- [a", 2, 6, "class is never closed" },
      { "S <- 'a' {f", 2, 10, "action is never closed" },
      { "S <- 'a'{2,3}", 2, 9, "no counts" },
      { "S <- [z-a]", 2, 7, "z-a is reversed" },
      { "S <- '\\q'", 2, 7, "escape" },
      { "S <- '\\777'", 2, 7, "octal" },
      { "S <- Other.Rule", 2, 6, "another grammar" },
      { "S <- S('a')", 2, 6, "takes no arguments" },
      { "S <- F\nF(X) <- X", 2, 6, "takes 1 argument, not 0" },
      { "S <- F(S, S, S)\nF(X, Y = S) <- X", 2, 6, "takes 1 to 2 arguments, not 3" },
      { "F(X) <- X(X)", 2, 9, "takes no arguments" },
      { "F(X, X) <- X", 2, 6, "two parameters" },
      { "F(X = 'a', Y) <- X", 2, 12, "needs a default" },
      { "F(X) <- X", 2, 1, "none to start from" },
      { "S = 'a'", 2, 3, 'written "<-"' },
      { "S <- 'a'\nT = 'b'", 3, 3, 'written "<-"' },
      { "S <- 'a' // b", 2, 10, "a comment in Pegged" },
      { "S <- “a”", 2, 6, "typographic quote" },
    }) do
      it((case[1]:gsub("\n", "  ")), function()
        local err = support.raised(compile, case[1])
        assert.same({ "grammar", case[2], case[3] }, { err.kind, err.line, err.column })
        assert.matches(case[4], err.message, 1, true)
      end)
    end

    it("nesting beyond the limit", function()
      for _, body in ipairs({
        ("("):rep(1e5),
        ("!"):rep(1e5),
        ("S("):rep(1e5),
        "." .. ("?"):rep(1e5),
      }) do
        assert.matches("nested too deeply", support.raised(compile, "S <- " .. body).message)
      end
    end)
  end)
end)
