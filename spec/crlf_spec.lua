-- Grammars in crlf form, as JSON text and as tables, and the examples that go with them.
local c = require "spec.support.crlf"
local peg = require "peg"
local support = require "spec.support"

local function refusal(source, options)
  local err = support.raised(peg.compile, source, options or { notation = "crlf" })
  assert.equal("grammar", err.kind)
  return err
end

local function terminal(json)
  return peg.compile(('{"kind":"terminal","value":%s}'):format(json), { notation = "crlf" })
end

describe("crlf text", function()
  local AST = [[{"rules": {
    "z z": {"kind": "plus", "expr": {"kind": "rule", "name": "a"}},
    "a": {"kind": "range", "from": 97, "to": 98, "note": "ignored"}
  }, "kind": "grammar"}]]

  it("is read with or without its envelope, in its order", function()
    for _, text in ipairs({ AST, '\u{FEFF}{"lang": "PEG", "ast": ' .. AST .. "}" }) do
      local g = peg.compile(text)
      assert.same({ "crlf", "z z", { "z z", "a" } }, { g.notation, g.start, g.rules })
      assert.equal("z z(0,2 a(0,1) a(1,2))", support.tree(g:match "abc"))
    end
  end)

  it("takes expressions as rules, and can be extended", function()
    local g = peg.compile(AST)
    assert.equal("a", g:match("ab", '{"kind": "rule", "name": "a"}').text)
    assert.matches('did you mean "z z"', tostring(support.raised(g.match, g, "a", "z y")))
    assert.is_true(g:extend(c.grammar({ a = c.terminal(120) })):accepts "xx")
    assert.is_true(
      g:extend('{"kind": "grammar", "rules": {"a": {"kind": "anything"}}}'):accepts "?"
    )
  end)

  it("reads numbers and strings exactly", function()
    for json, value in pairs({
      ["9007199254740993"] = 9007199254740993,
      ["-9223372036854775808"] = math.mininteger,
      ["9223372036854775808"] = 2 ^ 63,
      ["-1.25E+2"] = -125,
      ["0.1"] = 0.1,
      ["1e99999999999999999999"] = math.huge,
      ['"\\u00e9\\uD83D\\ude00\\u0000\\b\\/\\""'] = 'é😀\0\b/"',
      ['{"b": [null, true], "a": {}}'] = { a = {}, b = { peg.null, true } },
    }) do
      assert.is_true(terminal(json):accepts({ value }), json)
    end
    assert.is_false(terminal("9007199254740993"):accepts({ 2 ^ 53 }))
  end)

  it("matches a string by its code points, or its bytes", function()
    assert.is_true(terminal("233.0"):accepts "é")
    assert.is_false(terminal('"a"'):accepts "a")
    assert.equal("bc", peg.compile(c.plus(c.range(97.5, 99.5))):match("bcd").text)
    assert.is_true(peg.compile(c.range(-math.huge, math.huge)):accepts "\u{10FFFF}")
    assert.is_true(peg.compile(c.terminal(233), { encoding = "bytes" }):accepts "\xE9")
  end)

  it("shows terminals as characters in a string", function()
    local g = peg.compile(c.alternative(c.terminal(10), c.range(48, 57), c.terminal(233)))
    assert.same({ '"0".."9"', '"\\n"', "233" }, select(2, g:match "x").expected)
  end)

  describe("refuses", function()
    for _, case in ipairs({
      { '{"kind": "empty",\n}', 1, 17, "no comma after the last member" },
      { '{\n# note\n"kind": "empty"}', 2, 1, "JSON has no comments" },
      { "{'kind': 1}", 1, 2, "double quotes" },
      { '{"kind" "empty"}', 1, 9, 'expected ":"' },
      { '{"kind": "empty"} x', 1, 19, "expected the end" },
      { '{"kind": ', 1, 10, "found the end" },
      { '{"kind": "em\npty"}', 1, 10, "never closed" },
      { '["\t"]', 1, 3, "control character" },
      { '["\\x"]', 1, 4, "after a backslash" },
      { '["\\u12g4"]', 1, 7, "hexadecimal" },
      { '["\\ud800x"]', 1, 3, "surrogate" },
      { "[01]", 1, 2, "leading zeros" },
      { "[1.]", 1, 4, "a digit" },
      { "[tru]", 1, 2, "a JSON value" },
      { "[1]", 1, 1, "expected a grammar" },
      { '{"lang": "ML", "ast": {}}', 1, 10, 'expected the lang "PEG", found "ML"' },
      { '{"kind": "grammar", "rules": []}', 1, 30, "from names to expressions" },
      { '{"kind": "grammar", "rules": {}}', 1, 1, "no rules" },
      { '{"kind": "Star"}', 1, 10, 'did you mean "star"?' },
      { '{"kind": "literal"}', 1, 10, "the kinds are empty, " },
      { '{"kind": "negation", "expr": 1}', 1, 1, 'needs the field "next"' },
      { '{"kind": "sequence", "of": {}}', 1, 28, "an array of expressions" },
      { '{"kind": "range", "from": "a", "to": 1}', 1, 27, "expected a number" },
      { '{"kind": "range", "from": 1.5, "to": 1}', 1, 1, "is reversed" },
      { '{"kind": "rule",\n "name": "strat"}', 2, 10, 'did you mean "start"?' },
      { '{"kind": "empty", "kind": "fail"}', 1, 19, "two members" },
      { '{"kind": "terminal", "value": {"a": 1, "a": 2}}', 1, 40, "two members" },
      { '{"kind": "star", "expr": {"kind": "empty"}}', 1, 1, "cannot advance" },
      { ("["):rep(1e5), 1, 1001, "nested too deeply" },
    }) do
      it(case[4], function()
        local err = refusal(case[1])
        assert.matches(case[4], err.message, 1, true)
        assert.same({ case[2], case[3] }, { err.line, err.column })
      end)
    end
  end)
end)

describe("a crlf table", function()
  it("lists its rules by name, and starts from the one that no other uses", function()
    local rules =
      { b = c.terminal(98), z = c.sequence(c.rule "a", c.optional(c.rule "z")), a = c.rule "b" }
    for _, source in ipairs({ c.grammar(rules), { lang = "PEG", ast = c.grammar(rules) } }) do
      local g = peg.compile(source)
      assert.same({ "z", { "a", "b", "z" } }, { g.start, g.rules })
      assert.is_true(g:accepts "bb")
    end
  end)

  it("needs to be told where to start when that is unclear", function()
    local apart = c.grammar({ a = c.empty, b = c.empty })
    assert.matches("(a, b)", refusal(apart).message, 1, true)
    assert.matches("every rule", refusal(c.grammar({ a = c.rule "b", b = c.rule "a" })).message)
    assert.equal("b", peg.compile(apart, { start = "b" }).start)
    assert.equal("start", peg.compile(c.grammar({ a = c.empty, start = c.empty })).start)
  end)

  it("is copied", function()
    local value = { "x", n = 1 }
    local g = peg.compile(c.terminal(value))
    value.n = 2
    assert.is_true(g:accepts({ { "x", n = 1 } }))
  end)

  it("gives the path of a fault", function()
    local cyclic = c.sequence()
    cyclic.of[1] = c.star(cyclic)
    for expected, expr in pairs({
      ['.of[2].name: undefined rule "x"'] = c.sequence(c.empty, c.rule "x"),
      ['.next: this terminal needs the field "value"'] = c.negation(c.terminal(nil)),
      [".of: expected an array"] = c.sequence(c.empty, nil, c.empty),
      [".expr: this loop cannot advance"] = c.optional(c.star(c.optional(c.anything))),
      [".of[1].expr: the table is cyclic"] = cyclic,
      [".value[1]: a grammar cannot hold a function"] = c.terminal({ print }),
      [".value: a key must be"] = c.terminal({ [{}] = 1 }),
      [".to: NaN"] = c.range(0, 0 / 0),
    }) do
      local err = refusal(c.grammar({ ["a b"] = expr }))
      assert.matches('rules["a b"]' .. expected, err.message, 1, true)
      assert.is_nil(err.line)
    end
    assert.matches("name of a rule", refusal(c.grammar({ [2] = c.empty })).message)
  end)

  it("may share parts, within limits on its size and depth", function()
    local function nested(levels, wrap)
      local expr = c.terminal(97)
      for _ = 1, levels do
        expr = wrap(expr)
      end
      return expr
    end
    local function double(expr) return c.sequence(expr, expr) end
    assert.is_true(peg.compile(nested(8, double)):accepts(("a"):rep(256)))
    assert.matches("too large", refusal(nested(100, double)).message)
    assert.matches("nested too deeply", refusal(nested(1e4, c.optional)).message)
  end)
end)

describe("the example", function()
  it("of JSON follows RFC 8259", function()
    local g = peg.load "examples/json.crlf.json"
    for _, text in ipairs({
      ' {"a" : [1, -0.5e+3, {}, [ ]], "é\\u00e9\\n": null} ',
      "true",
      "false",
    }) do
      assert.is_true(g:accepts(text), text)
    end
    for _, text in ipairs({ "", "[1,]", "01", "1.", '"\t"', '"\\u12"', "{1: 2}", "nul" }) do
      assert.is_false(g:accepts(text), text)
    end
  end)

  it("of the core rules has those of RFC 5234", function()
    local g = peg.load "examples/abnf-core.crlf.json"
    for rule, class in pairs({
      ALPHA = "%a",
      BIT = "[01]",
      CHAR = "[\1-\127]",
      CR = "\r",
      CTL = "%c",
      DIGIT = "%d",
      DQUOTE = '"',
      HEXDIG = "%x",
      HTAB = "\t",
      LF = "\n",
      OCTET = ".",
      SP = " ",
      VCHAR = "%g",
      WSP = "[ \t]",
    }) do
      for code = 0, 255 do
        assert.equal(string.char(code):find(class) ~= nil, g:accepts({ code }, rule), rule)
      end
    end
    assert.is_true(g:accepts("\r\n", "CRLF"))
    assert.equal(" \r\n\t", g:match(" \r\n\t\r\nx", "LWSP").text)
  end)

  it("of ABNF's syntax reads its every form", function()
    local g = peg.load "examples/abnf.peg"
    local m = assert(g:parse(table.concat({
      "; a comment",
      'a-1 = 2*5b / 3"x" ; and another',
      "      [*c (%x41-5A %d1.2.3)]",
      "",
      "a-1 =/ %B01 <prose>",
      "",
    }, "\r\n")))
    assert.equal(2, #m:all "rule")
    assert.equal("2*5", m:first("repeat").text)
    assert.equal(" =/ ", m:all("defined_as")[2].text)
    assert.is_false(g:accepts "a = b /\n")
    assert.is_false(g:accepts "a = %x4G\n")
  end)
end)
