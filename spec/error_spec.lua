-- The errors of attempts: their fields, their wording, and the line with the caret.
local peg = require "peg"
local support = require "spec.support"

local function failure(grammar, subject, options)
  local m, err = peg.compile(grammar, options):parse(subject)
  assert.is_nil(m)
  return err
end

-- The two lines under the message, without their margins, where any "!" is a fault.
local function excerpt(subject)
  return tostring(failure("[^!]*", subject)):match "\n *%d+ | (.*)\n *| (.*)$"
end

describe("a mismatch", function()
  local SETTINGS = [[
    object = { "{" ~ pair ~ ("," ~ pair)* ~ "}" }
    pair   = { key ~ ":" ~ digit }
    key    = @{ "\"" ~ ASCII_ALPHA+ ~ "\"" }
    digit  = { ASCII_DIGIT }
    WHITESPACE = _{ " " | NEWLINE }
  ]]

  it("has its fields and its report", function()
    local err = failure(SETTINGS, '{\n  "a": 1,\n  "port": 8]\n}')
    assert.same({ "mismatch", 24, 3, 12 }, { err.kind, err.position, err.line, err.column })
    assert.same({ '","', '"}"' }, err.expected)
    assert.same({ '"]"', "object", false }, { err.found, err.rule, err.incomplete })
    assert.is_nil(err.name)
    assert.is_nil(err[1])
    assert.equal('expected "," or "}" in object, found "]"', err.message)
    local lines = { "subject:3:12: " .. err.message, '  3 |   "port": 8]', "    |            ^" }
    assert.equal(table.concat(lines, "\n"), tostring(err))
  end)

  it("gives its fields to pairs", function()
    local fields = {}
    for key, value in pairs(failure("'a'*", ("a"):rep(1000) .. "b")) do
      fields[key] = value
    end
    assert.same({
      kind = "mismatch",
      message = [[expected 'a' or end of input, found "b"]],
      position = 1001,
      line = 1,
      column = 1001,
      expected = { "'a'", "end of input" },
      found = '"b"',
      rule = "start",
      incomplete = false,
    }, fields)
  end)

  it("has its place however many errors of one subject are read, in any order", function()
    local g, subject = peg.compile "'a'", ("éb\r\n"):rep(500)
    for step = 1, 500 do
      local line = step * 37 % 500 + 1
      local _, err = g:match(subject, nil, line * 5 - 2)
      assert.same({ line, 2 }, { err.line, err.column })
      if step % 100 == 0 then collectgarbage() end
    end
  end)

  it("joins with strings on either side", function()
    local err = failure("'a'", "b")
    assert.equal("<" .. tostring(err), "<" .. err)
    assert.equal(tostring(err) .. 1, err .. 1)
    assert.matches("concatenate a table", support.raised(function() return err .. {} end))
  end)

  it("is incomplete at the end of the subject", function()
    local err = failure(SETTINGS, '{"a":')
    assert.same({ true, "end of input", 6 }, { err.incomplete, err.found, err.position })
  end)

  it(
    "does not name the rule of a bare expression",
    function() assert.equal([[expected end of input, found "b"]], failure("'a'", "ab").message) end
  )

  it(
    "does not name a token twice",
    function() assert.equal('expected word, found "1"', failure("word <- [a-z]+", "1").message) end
  )

  it("keeps its message on one line", function()
    local err = failure('a = { "<" ~ (&("x"\n | "y") ~ ANY | "raw\n\27") }', "<?")
    assert.matches("raw", err.message)
    assert.is_nil(err.message:find "%c")
  end)

  it("lists only so many expectations in its message", function()
    local words = {}
    for i = 1, 100 do
      words[i] = ('"w%03d"'):format(i)
    end
    local err = failure(table.concat(words, " / "), "?")
    assert.same(words, err.expected)
    assert.matches('"w019", "w020" or one of 80 others, found "?"', err.message, 1, true)
  end)

  it("can be read after other matches and collections", function()
    local err = failure(SETTINGS, "{" .. (" "):rep(100) .. "?")
    assert.is_true(peg.compile("'x'*"):accepts(("x"):rep(5000)))
    collectgarbage()
    collectgarbage()
    assert.same({ 102, { "key" } }, { err.position, err.expected })
  end)

  for character, words in pairs({
    ["\u{FEFF}"] = 'found "\\u{FEFF}" (a byte order mark, BOM)',
    ["\r"] = 'found "\\r" (a carriage return, CR',
    ["\u{A0}"] = "(a no-break space)",
    ["“"] = 'found "“" (a typographic quote)',
    ["’"] = "(a typographic quote)",
    ["\27"] = 'found "\\x1B"',
    ['"'] = 'found "\\""',
  }) do
    it(
      "says " .. words,
      function() assert.matches(words, failure("'a'", character).message, 1, true) end
    )
  end

  it(
    "shows a byte as a byte where those are the characters",
    function() assert.equal('"\\xC3"', failure("'a'", "é", { encoding = "bytes" }).found) end
  )

  it("gives the position of an element in an array", function()
    local err = failure("'ab'*", { 97, 98, true })
    assert.same({ 3, "true" }, { err.position, err.found })
    assert.is_nil(err.line)
    assert.equal("element 3: " .. err.message, tostring(err))
  end)
end)

describe("what is expected", function()
  local function expected(grammar, subject) return failure(grammar, subject).expected end

  it("leaves out optional whitespace, however the grammar spells it", function()
    for _, blanks in ipairs({
      "[ \\t]*",
      "' '?",
      "(' ' / '\\r\\n' / '\\u00A0')*",
      "Gap*",
      "(Gap / Remark / Comment)*",
      "Skip",
    }) do
      local grammar = "S <- 'a' " .. blanks .. " 'b'  Gap <- [ \\n]+  Comment <- '{' [a-z]* '}'"
      local rest = "  Remark <- '#' [^\\n]*  Skip <- ([ \\t]+ / '/*' (!'*/' .)* '*/')*"
      assert.same({ "'b'" }, expected(grammar .. rest, "a ?"), blanks)
    end
  end)

  it("is the same on either of ABNF's matchers", function()
    for _, source in ipairs({ 'a = "x" *" " "y" *"b"', 'a = "x" *" " "y" *"b" *"b"' }) do
      assert.same({ '"y"' }, failure(source, "xz", { notation = "abnf" }).expected)
    end
  end)

  it("knows a comment by what it does, and not by its name", function()
    for _, name in ipairs({ "Comment", "Remark" }) do
      local function after_a(skip, body)
        local grammar = ("S <- 'a' Skip 'b'  Skip <- %s  X <- %s"):format(skip, body)
        return expected(grammar:gsub("X", name) .. "  Open <- '{' / '(*'  Text <- (!'}' .)*", "a?")
      end
      assert.same({ "'b'" }, after_a("' '* (X ' '*)*", "'!' [^\\n]*"))
      assert.same({ "'b'" }, after_a("' '* (X ' '*)*", "Open Text '}'"))
      assert.same({ "'b'" }, after_a("(' ' / X)*", "'<' [a-z]* '>'"))
      assert.same({ "'b'", name }, after_a("(' '* X)*", "'<' [a-z]* '>'"))
      assert.same({ "'b'", name }, after_a("(' '* X)*", "['] [^']* [']"))
    end
  end)

  it("keeps whitespace that is needed, and text that may hold spaces", function()
    local needed = "S <- Gap? 'a' (Gap / '(')  Gap <- ' '+"
    assert.same({ "'('", "Gap" }, expected(needed, "a?"))
    assert.same({ "'.'", "Words" }, expected("S <- 'a' Words '.'  Words <- [α-ω ]*", "a?"))
    assert.same({ "'\\n'" }, expected("S <- 'a' (' '* '\\n')* 'b'", "a ?"))
    assert.same({ "' '", "','", "'.'" }, expected("S <- 'a' (' ' / ',')* '.'", "a?"))
  end)

  it("leaves out what would lengthen an atomic rule, unless that is all", function()
    local json = peg.load "examples/json.pest"
    local function message(...) return select(2, json:parse(...)).message end
    assert.equal('expected "," or "}" in object, found "]"', message '{"port": 8]')
    assert.equal('expected ASCII_DIGIT in fraction, found "]"', message '{"port": 8.]')
    assert.matches("ASCII_DIGIT, end of input", message("8]", "number"))
  end)

  it("tells of a comment that is left open", function()
    local grammar = "S <- 'a' Skip 'b'  Skip <- (' ' / '/*' (!'*/' .)* '*/')*"
    assert.same({ "'*/'", "any character" }, expected(grammar, "a /* b"))
  end)

  it("tells a string as a terminal from a character", function()
    local letter = { kind = "terminal", value = "a" }
    assert.equal('expected the array element "a", found "a"', failure(letter, "a").message)
    assert.equal('expected "a", found 97', failure(letter, { 97 }).message)
  end)
end)

describe("ill-formed UTF-8", function()
  it("fails an attempt that consumed it or stopped at it", function()
    for _, grammar in ipairs({ ".*", "[a-z]+ '!'" }) do
      local err = failure(grammar, "caf\xE9 au lait")
      assert.same({ "encoding", 4, '"\\xE9"' }, { err.kind, err.position, err.found })
      assert.matches("0xE9.*Latin%-1", err.message)
      assert.matches("| caf\\xE9 au lait\n", tostring(err), 1, true)
    end
  end)

  it("is not blamed on the text when the start lies inside a character", function()
    for init = 3, 5 do
      local _, err = peg.compile("."):match("a😀b", nil, init)
      assert.same({ "encoding", init }, { err.kind, err.position })
      assert.matches("inside a character.*\n  1 | a😀b\n    |  %^$", tostring(err))
    end
  end)

  it(
    "does not matter beyond the match",
    function() assert.equal("\xE9", peg.compile("[a-z]+"):match("caf\xE9").remainder) end
  )
end)

describe("the line with the caret", function()
  it("lines up after tabs, wide characters and combining marks", function()
    assert.same({ "    a!", "     ^" }, { excerpt "\ta!" })
    assert.same({ "日本!", "    ^" }, { excerpt "日本!" })
    assert.same({ "e\u{301}!", " ^" }, { excerpt "e\u{301}!" })
  end)

  it("lines up as the tools do, after spacing marks and decomposed Hangul too", function()
    local display = require "peg.explore.display"
    for text, width in pairs({
      ["किताब"] = 5,
      ["\u{1112}\u{1161}\u{11AB}"] = 2,
      ["\u{2705}"] = 2,
      ["e\u{301}"] = 1,
    }) do
      assert.same({ text .. "!", (" "):rep(width) .. "^" }, { excerpt(text .. "!") })
      assert.equal(width, display.width(text))
    end
  end)

  it(
    "escapes what a terminal would act on",
    function()
      assert.same({ "\\x1B\\u{202E}!\\x00", (" "):rep(12) .. "^" }, { excerpt "\27\u{202E}!\0" })
    end
  )

  it("is one line, however lines end", function()
    for _, ending in ipairs({ "\n", "\r\n", "\r" }) do
      assert.same({ "b!c", " ^" }, { excerpt(table.concat({ "a", "b!c", "d" }, ending)) })
    end
  end)

  it("widens its margin with the number", function()
    local report = tostring(failure("'\\n'*", ("\n"):rep(1233) .. "x"))
    assert.matches("\n  1234 | x\n       | ^$", report)
  end)

  it("is cut around the caret when long", function()
    local line, caret = excerpt(("é"):rep(5000) .. "!" .. ("x"):rep(5000))
    assert.matches("^%.%.%.é.*é!x+%.%.%.$", line)
    assert.is_true(utf8.len(line) <= 90)
    assert.equal("!", line:sub(utf8.offset(line, #caret)):sub(1, 1))
  end)

  it("is cut even where its characters have no width", function()
    local marks = ("\u{301}"):rep(5000)
    local line = excerpt(marks .. "!" .. marks)
    assert.is_true(#line < 700 and utf8.len(line) ~= nil)
  end)
end)
