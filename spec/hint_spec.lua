-- Hints, labels, the text of the stack, and errors in large texts.
local peg = require "peg"
local support = require "spec.support"

local function failure(grammar, subject, options)
  local m, err = peg.compile(grammar, options):parse(subject)
  assert.is_nil(m)
  return err
end

local function hint(...) return failure(...).hint end

local JSON, ABNF = support.read "examples/json.pest", { notation = "abnf" }

describe("a hint", function()
  local MODE = 'mode = { "Once" | "Shuffle" | "InOrder" }'

  it("offers the literal that a word is near to", function()
    for word, literal in pairs({
      Shufle = "Shuffle",
      Shuffel = "Shuffle",
      Onse = "Once",
      inorder = "InOrder",
      IOrdr = "InOrder",
    }) do
      assert.equal(('did you mean "%s" for "%s"?'):format(literal, word), hint(MODE, word .. ";"))
    end
    assert.equal('did you mean "null" for "nil"?', hint(JSON, "[1, nil]"))
    assert.equal('did you mean "#include" for "#inclde"?', hint("'#include' / '#if'", "#inclde#"))
    assert.equal('did you mean "true" for "ture"?', hint('r = "true" / "true" "!"', "ture", ABNF))
  end)

  it("offers a literal that has matched the start of the word", function()
    assert.equal('did you mean "true" for "truee"?', hint(JSON, "[truee]"))
    assert.equal('did you mean "if" for "iff"?', hint("'if' ![a-z] ' x'", "iff x"))
    assert.equal('did you mean "InOrder" for "InOrdr"?', hint("'InOrder' / 'In'", "InOrdr"))
    assert.is_nil(hint("'0x' [0-9a-f]+", "0xg"))
    assert.is_nil(hint("[a-z]+ '=' 'abc'", "abC=abc"))
  end)

  it("counts edits in characters", function()
    assert.equal(
      'did you mean "ширина" for "шырына"?',
      hint("'ширина'", "шырына")
    )
    assert.equal('did you mean "größe" for "grose"?', hint("'größe'", "grose"))
    assert.is_nil(hint("'да' / '!' [0-9]?", "ну"))
  end)

  it("offers nothing for a word that has little in common", function()
    assert.is_nil(hint("'if' / 'do' / '<='", "ab"))
    assert.is_nil(hint("'if' / 'do' / '<='", "=<"))
    assert.is_nil(hint("'while'", ("while"):reverse():rep(50)))
  end)

  it("lists a choice of at most eight literals", function()
    assert.equal('mode is "Once", "Shuffle" or "InOrder"', hint(MODE, "?"))
    local spaced = "S <- N Op N  Op <- ('+' / '-') ' '*  N <- [0-9] _  _ <- ' '*"
    assert.equal('Op is "+" or "-"', hint(spaced, "1 ?"))
    local eight = "D <- '1' / '2' / '3' / '4' / '5' / '6' / '7' / '8'"
    assert.matches('"7" or "8"$', hint(eight, "?"))
    assert.is_nil(hint(eight .. " / '9'", "?"))
  end)

  it(
    "says what a lone token starts with",
    function() assert.equal("S starts with '-' or [a-z]", hint("S <- '-'? [a-z]+", "7")) end
  )

  it("does not say that an external starts with itself", function()
    local g = peg.compile("S <- '=' X", { externals = { X = function() end } })
    local _, err = g:parse "=?"
    assert.same({ "X" }, err.expected)
    assert.is_nil(err.hint)
  end)

  it("gives the innermost bracket or quote that is open at the end", function()
    for subject, place in pairs({
      ['{"a": [1, "]"],\n "b": {"c": {}'] = '"{" at 2:7',
      ['{"é": ["}", 2 '] = '"[" at 1:7',
      ['[1,\r\n"a\\"b'] = '"\\"" at 2:1',
    }) do
      local wanted = "the " .. place .. " is never closed"
      assert.equal(wanted, hint(JSON, subject):match "[^;]*")
      assert.equal(wanted, hint(support.read "examples/json.abnf", subject, ABNF):match "[^;]*")
    end
  end)

  it("knows brackets behind rules, in mid-rule, in comments and on the stack", function()
    local call = [[
      Call <- _ [a-z]+ Open Call* Close '!'   Open <- '(' _   Close <- ')' _
      _ <- (' ' / '/*' (!'*/' .)* '*/')*
    ]]
    assert.matches('^the "%(" at 1:2 ', hint(call, "f( /* ( */ g()!"))
    assert.matches('^the "/%*" at 1:4 ', hint(call, "f( /* ( "))
    assert.is_nil(hint(call, "f() "))
    local quoted = [[s = { PUSH("'" | "`") ~ (!PEEK ~ ANY)* ~ POP }]]
    assert.equal('the "`" at 1:1 is never closed', hint(quoted, "`a'b"))
  end)

  it("is printed last, on one line", function()
    local err = failure("S <- 'a\\n' / 'b\\t'", "?")
    assert.equal('  hint: S is "a\\n" or "b\\t"', tostring(err):match "[^\n]*$")
  end)

  it("is absent for an array", function() assert.is_nil(hint("S <- 'ab' / 'c'", { 1 })) end)
end)

describe("what the stack asks for", function()
  it("is expected as its text", function()
    for operation, text in pairs({
      POP = '"c\\n"',
      PEEK = '"c\\n"',
      PEEK_ALL = '"c\\nba"',
      POP_ALL = '"c\\nba"',
      ["PEEK[..2]"] = '"ab"',
      ["PEEK[-2..]"] = '"bc\\n"',
      ["PEEK[5..]"] = "PEEK[5..]",
    }) do
      local grammar = 's = { PUSH("a") ~ PUSH("b") ~ PUSH("c\\n") ~ ' .. operation .. " }"
      assert.same({ text }, failure(grammar, "abc\n?").expected)
    end
  end)

  it("has each text that one terminal asked for, cut short if long", function()
    local two = 's = { (PUSH("ab") ~ e | "a" ~ PUSH("b") ~ e) }  e = _{ n | POP }  n = { "1" }'
    assert.same({ '"ab"', '"b"', "n" }, failure(two, "ab?").expected)
    local long = failure('s = { PUSH("é"+) ~ ";" ~ POP }', ("é"):rep(500) .. ";?").expected[1]
    assert.is_true(#long < 80 and utf8.len(long) ~= nil and long:find "%.%.%.$" ~= nil)
  end)
end)

describe("a label", function()
  local SUM = "Sum <- '=' Term ('+' Term)*  Term <- N / '(' Sum ')'  N <- [0-9]+"

  it("stands for a rule that starts at the failure, token or not", function()
    local labels = { Term = "a term", N = "a number" }
    assert.same({ "a term" }, failure(SUM, "=1+?", { labels = labels }).expected)
    assert.same({ "'('", "a number" }, failure(SUM, "=?", { labels = { N = "a number" } }).expected)
    assert.same({ "'='" }, failure(SUM, "=(?", { labels = labels }).expected)
    local options = { notation = "abnf", labels = { b = "a bee" } }
    assert.same({ "a bee" }, failure('a = "x" b / "x" b\nb = c\nc = "b"', "x?", options).expected)
  end)

  it("names a commit, which fails where it starts", function()
    local grammar = "S <- 'abc' 'd' / 'a' ('b' 'x')^rest / 'ab'"
    local err = failure(grammar, "abc?")
    assert.same({ "mismatch", "rest", 2 }, { err.kind, err.label, err.position })
    err = failure(grammar, "a?", { labels = { rest = "bx must\nfollow" } })
    assert.same({ "bx must\\nfollow", { "'b'" }, "rest" }, { err.message, err.expected, err.label })
    assert.is_nil(failure("&('a'^x) 'a'", "b").label)
  end)
end)

describe("an error in a large text", function()
  local ITEM = '{"a": [1, "é"], "b": {}},\n'

  for _, engine in ipairs(support.engines) do
    local function same_as_small(grammar, subject, options)
      options = options or {}
      options.engine = engine
      local small, large =
        failure(grammar, subject(2), options), failure(grammar, subject(9000), options)
      assert.equal(#subject(2) - small.position, #subject(9000) - large.position)
      for _, field in ipairs({ "message", "expected", "rule", "hint", "label" }) do
        assert.same(small[field], large[field])
      end
    end

    it("is that of a small one, on the engine " .. engine, function()
      for _, tail in ipairs({
        "12 x",
        "1.]",
        "tru]",
        '{"k" 1}',
        "",
        "1]]",
        "1]}" .. (" "):rep(9) .. "?",
      }) do
        same_as_small(JSON, function(n) return '{"x": 1, "y": [' .. ITEM:rep(n) .. tail end)
      end
      local sum = "E <- E '+' N / N  N <- [0-9]+ / '(' E ')'^close"
      same_as_small(sum, function(n) return ("12345+(6+7)+"):rep(n) .. "8?" end)
      same_as_small(sum, function(n) return ("12345+(6+7)+"):rep(n) .. "(8?" end)
      local tags = 'e = { "<" ~ PUSH(ASCII_ALPHA+) ~ ">" ~ e* ~ "</" ~ POP ~ ">" }'
      same_as_small(tags, function(n) return "<top>" .. ("<a><b></b></a>"):rep(n) .. "</a>" end)
    end)

    it("counts an early round that looked far, on the engine " .. engine, function()
      local function subject(n) return "aa<" .. ("aaaaaaaaaaa"):rep(n) .. "?" end
      same_as_small("('<' 'a'* '>' / '<' / 'a')* '.'", subject)
      same_as_small("(!('<' 'a'* '>') [<a])* '.'", subject)
    end)

    it("ignores how far a negation looked, on the engine " .. engine, function()
      local err =
        failure("(!('<' .* '>') [<a])* '.'", "a<a?" .. ("a"):rep(200000), { engine = engine })
      assert.equal(4, err.position)
    end)
  end

  it("has its line, however lines end", function()
    for _, ending in ipairs({ "\n", "\r\n", "\r" }) do
      for width = 28, 34 do
        local err = failure("[^!]*", (("x"):rep(width) .. ending):rep(50) .. "é!")
        assert.same({ 51, 2 }, { err.line, err.column })
      end
    end
  end)
end)
