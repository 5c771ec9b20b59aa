local cases = require "spec.support.cases"
local peg = require "peg"
local support = require "spec.support"

local function all_are(notation, sources)
  for _, source in ipairs(sources) do
    assert.equal(notation, peg.compile(source).notation, source)
  end
end

describe("the notation", function()
  it("is told from the first rule", function()
    all_are("pest", {
      's = { "a" }',
      's=_{"<-"}',
      '// S <- a\n/* b: */ s /* c */ = // d\n @ { "a" }',
    })
    all_are("ford", {
      "S <- 'a'",
      "S ← 'a'",
      "S := 'a'",
      '# s = { "a" }\nS = "~" [~] # ~',
      '#s = "a" ~ "b"\nS <- "a"',
      "S = _{2}  _ = 'a'",
      "S = !'a' .",
    })
    all_are("pegged", { "G:\n  S <- 'a'", "# note\nG : S < 'a'", "S <- A  A <~ 'a'" })
    all_are("crlf", {
      ' {"kind": "grammar", "rules": {"S": {"kind": "anything"}}}',
      { kind = "grammar", rules = { S = { kind = "anything" } } },
    })
  end)

  it("is told from the tokens of a bare expression", function()
    all_are("pest", {
      [['a'..'z'+ ~ "x"]],
      [['a'..'z']],
      [["a" | "b"]],
      [[^"a"]],
      [[ASCII_DIGIT+]],
      [[PUSH("a")]],
      [[#first = ANY]],
      [[(#t = "a")+]],
      '#a = "a"\n~ #b = ^"b"',
      [[// note
        !"/" ~ any]],
    })
    all_are("ford", {
      "[0-9]+",
      "'a'",
      ".",
      [["a" "b"]],
      [["a" / "|"]],
      [["a"i]],
      "XID_START XID_CONTINUE*",
      "LETTER (LETTER)",
      "[~|] 'a'..",
      "# n = count\n[0-9]",
      "#n = count\n[0-9]",
    })
  end)

  it("gives a broken grammar the error of its own notation", function()
    cases.refuses('s = { "a" / "b" }', "1:11", "pest's notation")
    cases.refuses('s = "a" ~ "b"', "1:5", 'expected "{"')
    cases.refuses('s { "a" }\nt = { "b" }', "1:3", 'expected "="')
    cases.refuses('# note\ns = { "a" }', "1:1", "pest's notation")
    cases.refuses("S = 'a' | 'b'", "1:9", "Ford's notation")
    cases.refuses("S <- 'a' ~ 'b'", "1:10", "Ford's")
    cases.refuses("S <- 'a' $'b'", "1:10", "a capture")
    cases.refuses("grammars/json.pest", "1:1", "peg.load reads a file")
    cases.refuses("S ::= 'a'", "1:3", "Ford's notation")
    cases.refuses("'a'..'z' [0-9]", "1:10", "pest's notation")
    cases.refuses("{ var n }\nS = 'a'", "1:1", "an action block")
    cases.refuses('S\u{A0}<- "a"', "1:2", 'expected "<-"')
    cases.refuses('start here\nS <- "a" | "b" | "c" | "d"', "1:7", 'expected "<-"')
    cases.refuses("ASCII_DIGT+", "1:1", 'did you mean "ASCII_DIGIT"')
  end)

  it("is the one that the option names", function()
    assert.equal("pest", peg.compile('"a"', { notation = "pest" }).notation)
    cases.refuses("S <- 'a'", "1:3", "pest's notation", { notation = "pest" })
    local err = support.raised(peg.compile, { kind = "grammar" }, { notation = "ford" })
    assert.matches("crlf", tostring(err))
  end)

  describe("of ABNF", function()
    local HINT = 'pass notation = "abnf"'

    it("is suggested when another reader refuses it", function()
      for _, source in ipairs({
        "number = 1*DIGIT",
        "pair = DIGIT DIGIT",
        "letter = %x41-5A",
        'date-time = "a"',
        '; it\'s a comment\nrule = "a"',
        'list = *"a"',
      }) do
        for _, options in ipairs({ {}, { notation = "pest" }, { notation = "pegged" } }) do
          assert.matches(HINT, support.raised(peg.compile, source, options).message, 1, true)
        end
      end
    end)

    it("is not suggested for a broken PEG", function()
      for _, source in ipairs({ "S = DIGIT+", "S <- DIGIT", "s = { DIGIT }", "S = A B" }) do
        assert.not_matches(HINT, support.raised(peg.compile, source).message, 1, true)
      end
    end)

    it("is suggested in a warning when Ford's notation reads it otherwise", function()
      for _, source in ipairs({ 'list = "a" *("," "a")', 'n = ["-"] "1"', 'a = [ b ]\nb = "b"' }) do
        assert.matches(HINT, peg.compile(source).warnings[1].message, 1, true)
        for _, warning in ipairs(peg.compile(source, { notation = "ford" }).warnings) do
          assert.not_matches(HINT, warning.message, 1, true)
        end
      end
      assert.same({}, peg.compile('S = ["] [a-z ] ["]').warnings)
    end)
  end)
end)
