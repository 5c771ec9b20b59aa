-- m:eval and the actions of peg.as.
local peg = require "peg"
local support = require "spec.support"

local as, raised = peg.as, support.raised

local data = peg.compile [[
  items = { item* }
  item  = _{ list | map | word }
  list  = { "[" ~ item* ~ "]" }
  map   = { "{" ~ item* ~ "}" }
  word  = ${ letter+ }
  letter = { ASCII_ALPHANUMERIC }
  WHITESPACE = _{ " " | "\n" }
]]

local PLAIN = { list = as.list(), map = as.map(), word = as.text() }

local function eval(subject, actions) return assert(data:parse(subject)):eval(actions) end

describe("eval", function()
  it("passes on the values of nodes without an action", function()
    assert.same({ "a", "b", "c" }, { eval("a [b {c}]", { word = as.text() }) })
    assert.equal(0, select("#", eval("a [b]", {})))
  end)

  it("gives a function the match and its children's values, and takes all it returns", function()
    local values = table.pack(eval("[a b] []", {
      word = as.text(),
      list = function(m, ...) return m.start, nil, select("#", ...), ... end,
    }))
    assert.same({ 1, nil, 2, "a", "b", 7, nil, 0, n = 8 }, values)
  end)

  it("runs actions once each, children first, on the final tree alone", function()
    local g, seen = peg.compile "s <- a 'x' / a b  a <- 'a'  b <- 'b'", {}
    local function note(m) seen[#seen + 1] = m.rule end
    g:parse("ab"):eval({ s = note, a = note, b = note })
    assert.same({ "a", "b", "s" }, seen)
  end)

  it("folds any subtree", function() assert.same({ "b" }, data:parse("a [b] c")[2]:eval(PLAIN)) end)

  it(
    "builds lists and maps, in which a later key wins",
    function()
      assert.same({ a = "last", b = { "c", {} } }, eval("{a first b [c {}] a last}", PLAIN))
    end
  )

  it(
    "passes text, lists and maps through their functions",
    function()
      assert.same({ "AB", "K", "V" }, {
        eval("[a b] {k v}", {
          word = as.text(string.upper),
          list = as.list(table.concat),
          map = as.map(next),
        }),
      })
    end
  )

  it("gives constants, nil and false among them", function()
    local values = table.pack(
      eval("a [] {}", { word = as.const(), list = as.const(false), map = as.const(print) })
    )
    assert.same({ nil, false, print, n = 3 }, values)
  end)

  it("does not evaluate children for text, number and const", function()
    for _, action in ipairs({ as.text(tonumber), as.number(), as.const(12) }) do
      assert.equal(12, eval("12", { word = action, letter = error }))
    end
  end)

  it("lets an action raise, match and yield", function()
    local own = {}
    assert.equal(own, raised(eval, "[a]", { word = function() error(own) end }))
    local function inner(text) return eval("[" .. text .. " x]", PLAIN) end
    assert.same({ { "a", "x" } }, eval("[a]", { list = as.list(), word = as.text(inner) }))
    local step = coroutine.wrap(eval)
    assert.equal("a", step("[a b]", { list = as.list(), word = as.text(coroutine.yield) }))
    assert.equal("b", step(1, 2))
    assert.same({ 1, 2, 3 }, step(3))
  end)

  it("tells apart the texts of a large tree that start and end alike", function()
    math.randomseed(2)
    local words = {}
    for i = 1, 5000 do
      local ends = ("e"):rep(math.random(0, 2) * 12)
      words[i] = ends .. ("a"):rep(math.random(3)) .. ("b"):rep(math.random(0, 3)) .. ends
    end
    local text = "[" .. table.concat(words, " ") .. "]"
    assert.same(words, eval(text, PLAIN))
    local step = coroutine.wrap(eval)
    local value = step(text, { list = as.list(), word = as.text(coroutine.yield) })
    for i = 1, #words do
      if i % 1000 == 0 then collectgarbage() end
      value = step(value)
    end
    assert.same(words, value)
  end)

  it("takes inherited actions, and callable tables for functions", function()
    local shout = setmetatable({}, { __call = function(_, text) return text:upper() end })
    local own = setmetatable({ word = as.text(shout) }, { __index = PLAIN })
    assert.same({ "A", { B = "C" } }, eval("[a {b c}]", own))
    assert.same({ "x" }, { eval("a", { word = spy.new(function() return "x" end) }) })
  end)

  it("refuses unknown rules and things that are no actions", function()
    assert.matches('no rule "wrod"; did you mean "word"', raised(eval, "a", { wrod = print }))
    assert.matches("rule name expected, got number", raised(eval, "a", { print }))
    assert.matches("action for 'word' must be a function", raised(eval, "a", { word = "text" }))
    assert.matches("table expected", raised(eval, "a"))
    assert.matches("bad argument #1 to 'list' %(function expected", raised(as.list, {}))
    assert.matches("bad argument #1 to 'number'", raised(as.number, tonumber))
  end)

  it("raises for a function of peg.as that was not called", function()
    for name, maker in pairs(as) do
      local words = ("the action for 'word' is peg.as.%s itself"):format(name)
      assert.matches(words, raised(eval, "a", { word = maker }), 1, true)
    end
  end)

  it("raises misuse with the rule and its place", function()
    assert.matches("rule 'map' at 2:2: .*odd", raised(eval, "a\n {b c d}", PLAIN))
    assert.matches(
      "rule 'word' at 1:3: \"2x\" is not a number",
      raised(eval, "1 2x", { word = as.number() })
    )
    for key, action in pairs({ ["nil"] = as.const(nil), NaN = as.const(0 / 0) }) do
      assert.matches(
        "rule 'map' at 1:1: .*" .. key,
        raised(eval, "{a b}", { map = as.map(), word = action })
      )
    end
  end)

  it("gives slices of an array as text", function()
    local m = peg.compile("s <- a a  a <- . ."):parse({ 1, "b", true, 4 })
    assert.same({ { 1, "b" }, { true, 4 } }, { m:eval({ a = as.text() }) })
    assert.matches("rule 'a' at element 1", raised(m.eval, m, { a = as.number() }))
  end)
end)

describe("eval on large trees", function()
  it("makes a list longer than Lua's stack, but no such call", function()
    local m = peg.compile("list <- item*  item <- ."):parse(("0123456789"):rep(110000))
    local list = m:eval({ list = as.list(), item = as.number() })
    assert.same({ 1100000, 0, 6, 9 }, { #list, list[1], list[4097], list[#list] })
    local message = raised(m.eval, m, { list = print, item = as.number() })
    assert.matches("rule 'list' at 1:1: too many values.*peg.as.list", message)
  end)

  it("keeps thousands of values in order, for every kind of action", function()
    local words = {}
    for i = 1, 10000 do
      words[i] = tostring(i)
    end
    local text = table.concat(words, " ")
    local function join(_, ...) return table.concat({ ... }, " ") end
    assert.same(words, { eval(text, PLAIN) })
    assert.same(
      { "a", text, "b" },
      { eval("a [" .. text .. "] b", { word = as.text(), list = join }) }
    )
    assert.equal("10000", eval("{" .. text .. "}", PLAIN)["9999"])
    local function spread() return table.unpack(words) end
    assert.equal(text .. " " .. text, eval("[a b]", { word = spread, list = join }))
  end)

  it("goes deep, with values waiting at every level", function()
    local depth = 250000
    local m = data:parse(("[1 "):rep(depth) .. ("]"):rep(depth))
    local function add(_, one, rest) return one + (rest or 0) end
    assert.equal(depth, m:eval({ word = as.number(), list = add }))
    local levels, list = 0, m:eval(PLAIN)
    while list do
      levels, list = levels + list[1], list[2]
    end
    assert.equal(depth, levels)
  end)
end)

describe("peg.as.number", function()
  local anything, actions = peg.compile ".*", { start = as.number() }

  local function exactly(number)
    return number
      and math.type(number) .. (math.type(number) == "float" and "%a" or "%d"):format(number)
  end

  local function check(text)
    local m = anything:parse(text)
    local ok, number = pcall(m.eval, m, actions)
    if exactly(ok and number or nil) ~= exactly(tonumber(text)) then error("misread: " .. text) end
  end

  it("agrees with tonumber at the edges", function()
    local numerals = [[
      0 -0 -0.0 007 5. .5 . - + +1 --1 1e 1e+ 1E+2 1e-0 0e999 1e400 1e-400 4.9e-324 0x10 0x.8p1
      1x inf nan 1.2.3 1e2.5 9223372036854775807 9223372036854775808 1e27 1e28 1e-27 1e-28 1e23
      -9223372036854775808 -9223372036854775809 18446744073709551616 9999999999999999999 8.41e21
      9007199254740993.0 9007199254740992.5 9007199254740993.001 4503599627370496.5
      4503599627370497.5 0.000000000000000000001 123456789012345678901234567890 1e00000000000001
    ]]
    for text in numerals:gmatch "%S+" do
      check(text)
    end
    for _, text in ipairs({ "", " ", " 1 ", "1\n", "1\0", "1\0002", "1 2" }) do
      check(text)
    end
  end)

  it("agrees with tonumber, bit for bit, on random numerals", function()
    math.randomseed(1)
    for _ = 1, 20000 do
      local digits = tostring(math.random(0) >> math.random(1, 60))
      local point = math.random(0, #digits)
      local text = digits:sub(1, point) .. "." .. digits:sub(point + 1)
      check(text)
      check(("-%se%d"):format(text, math.random(-30, 45)))
    end
  end)
end)

describe("peg.as.operators", function()
  local g = peg.compile [[
    row  <- (atom / '(' row ')' / add / sub / mul / pow / bang / not)*
    atom <- [a-z]
    add <- '+'  sub <- '-'  mul <- '*'  pow <- '^'  bang <- '!'  not <- '~'
  ]]

  local function show(form)
    return function(...) return "(" .. form:format(...) .. ")" end
  end

  local actions = {
    atom = as.text(),
    row = as.operators({
      { "prefix", ["not"] = show "~%s" },
      { "left", add = show "%s+%s", sub = show "%s-%s" },
      { "left", mul = show "%s*%s" },
      { "prefix", sub = show "-%s" },
      { "right", pow = show "%s^%s" },
      { "postfix", bang = show "%s!", mul = show "%s*" },
    }),
  }

  local function fold(text, own) return g:parse(text):eval(own or actions) end

  for text, grouped in pairs({
    a = "a",
    ["a-b-c"] = "((a-b)-c)",
    ["a^b^c"] = "(a^(b^c))",
    ["a+b*c-d"] = "((a+(b*c))-d)",
    ["(a+b)*c"] = "((a+b)*c)",
    ["-a^b"] = "(-(a^b))",
    ["a^-b*c"] = "((a^(-b))*c)",
    ["a---b"] = "(a-(-(-b)))",
    ["-a!!"] = "(-((a!)!))",
    ["a*~b+c"] = "(a*(~(b+c)))",
    ["a**b*"] = "((a*)*(b*))",
    ["a*+b"] = "((a*)+b)",
  }) do
    it("groups " .. text, function() assert.equal(grouped, fold(text)) end)
  end

  it("applies a loose postfix operator to all before it", function()
    local loose = as.operators({ { "postfix", bang = show "%s!" }, { "left", add = show "%s+%s" } })
    assert.equal("(((a+b)!)+c)", fold("a+b!+c", { atom = as.text(), row = loose }))
  end)

  it("passes all the operands' values, and none of the operator's", function()
    local values = fold("a+b", {
      atom = function(m) return m.text, m.start end,
      add = as.text(),
      row = as.operators({ { "left", add = table.pack } }),
    })
    assert.same({ "a", 1, "b", 3, n = 4 }, values)
  end)

  it("folds long chains to either side", function()
    local function add(a, b) return a + b end
    for _, side in ipairs({ "left", "right" }) do
      local sum = { atom = as.const(1), row = as.operators({ { side, add = add } }) }
      assert.equal(100001, fold(("a+"):rep(100000) .. "a", sum))
    end
  end)

  it("raises for a missing operand or operator", function()
    assert.matches("rule 'add' at 1:2: no operand follows .* in 'row'", raised(fold, "a+"))
    assert.matches("rule 'pow' at 1:3: no operand precedes", raised(fold, "a+^b"))
    assert.matches("rule 'atom' at 1:2: no operator", raised(fold, "ab"))
    assert.matches("rule 'row' at 1:4: there is no operand", raised(fold, "a+()"))
  end)

  it("refuses faulty levels", function()
    for complaint, levels in pairs({
      ["table expected, got string"] = { "left", add = print },
      ["must start with"] = { { "infix", add = print } },
      ["add: function expected"] = { { "left", add = "+" } },
      ["rule = function"] = { { "left", "add" } },
      ["'add' is infix twice"] = { { "left", add = print }, { "right", add = print } },
      ["must form an array"] = { left = { "left" } },
    }) do
      assert.matches(complaint, raised(as.operators, levels))
    end
    local misspelt = { row = as.operators({ { "left", addd = print } }) }
    assert.matches('did you mean "add"', raised(fold, "a", misspelt))
  end)
end)
