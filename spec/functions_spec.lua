-- Guards and externals: Lua functions that take part in a match.
local peg = require "peg"
local support = require "spec.support"
local raised, tree = support.raised, support.tree

local function is_small(text) return tonumber(text) < 256, text .. " is too large" end

for _, engine in ipairs(support.engines) do
  local function compile(source, options)
    options.engine = engine
    return peg.compile(source, options)
  end
  local function numbers(guard)
    return compile("S <- N (',' N)*  N <- [0-9]+ ('.' [0-9]+)?", { guards = { N = guard } })
  end
  local function external(f) return compile("S <- '<' X '>'", { externals = { X = f } }) end

  describe("a guard on the engine " .. engine, function()
    it("gets the text and its start, and decides", function()
      local seen = {}
      assert.is_true(
        numbers(function(...) return table.insert(seen, { ... }) or 0 end):accepts "1,23"
      )
      assert.same({ { "1", 1 }, { "23", 3 } }, seen)
      assert.equal(2, numbers(is_small):scan "1,300")
    end)

    it("gives its message to the error, at the rule's start", function()
      local _, err = numbers(is_small):parse "1,300.x"
      assert.same({ "mismatch", "300 is too large", 3 }, { err.kind, err.message, err.position })
      assert.matches("subject:1:3: 300 is too large", tostring(err), 1, true)
      _, err = numbers(function(text) return text ~= "7" end):parse "1,7"
      assert.same({ 3, { "N" } }, { err.position, err.expected })
    end)

    it("leaves the error as it was when the match failed", function()
      local most = 5
      local _, err = numbers(function(text) return tonumber(text) < most, "over" end):parse "1,7"
      most = 10
      assert.same({ "over", 3 }, { err.message, err.position })
    end)

    it("judges each step of a left-recursive rule", function()
      local g =
        compile("E <- E '+' [0-9] / [0-9]", { guards = { E = function(t) return #t < 4 end } })
      assert.equal("E(0,3 E(0,1))", tree(g:match "1+2+3"))
    end)

    it("takes part in searches, apply, traces and expressions", function()
      local g = numbers(is_small)
      assert.same({ "# 3#", 2 }, { g:gsub("12 300", "#", "N") })
      assert.equal("00", g:find("x300", "N").text)
      assert.same({ (",300"):byte(1, -1) }, g:apply("1,300").remainder)
      assert.is_false(g:trace("300")[1].matched)
      assert.is_false(g:accepts("300!", "N '!'"))
      assert.is_false(g:extend("S <- N '!'"):accepts "300!")
    end)

    it("takes part in decoders", function()
      local d = numbers(is_small):decoder({ N = peg.as.number() })
      assert.same({ 1, 2 }, { d:parse "1,2" })
      assert.equal("300 is too large", select(2, d:parse "1,300").message)
      assert.is_nil(d:match "300")
      assert.same({ 2, 3, 0 }, { d:find "300" })
      assert.same({ 7, 8 }, { d:gmatch "x7,8"() })
      assert.same({ "<1> 9<99>", 2 }, { d:gsub("1 999", "<%1>") })
    end)

    it("places its error in a large text", function()
      local _, err = numbers(is_small):parse(("12,"):rep(100000) .. "300")
      assert.same({ "300 is too large", 300001 }, { err.message, err.position })
    end)

    it("may raise any value, and the grammar still works", function()
      local fault = {}
      local g = numbers(function(text) return text ~= "13" or error(fault) end)
      for _, method in ipairs({ "parse", "scan", "find", "apply", "trace", "profile" }) do
        assert.equal(fault, raised(g[method], g, "1,13"))
      end
      assert.equal(fault, raised(g:gmatch "13"))
      assert.equal("S(0,3 N(0,1) N(2,3))", tree(g:parse "1,2"))
    end)

    it("may collect garbage, and match with its own grammar", function()
      local g
      g = numbers(function(text)
        collectgarbage()
        return #text == 1 or #g:parse(text:gsub(".", ",%0"):sub(2)) == #text
      end)
      assert.equal(50, #g:parse(("123,"):rep(49) .. "4"))
      local found = 0
      for _ in g:gmatch("12 345 6", "N") do
        found = found + 1
      end
      assert.equal(3, found)
    end)

    it("may neither yield nor recur without end", function()
      local g = numbers(coroutine.yield)
      assert.matches("yield", raised(coroutine.wrap(g.parse), g, "1"))
      g = numbers(function(text) return g:parse(text) end)
      assert.matches("overflow", raised(g.parse, g, "1"))
    end)
  end)

  describe("an external on the engine " .. engine, function()
    it("says where it ends, and makes a node", function()
      local g = external(function(subject, position) return subject:match("^%a+()", position) end)
      assert.equal("S(0,4 X(1,3))", tree(g:parse "<ab>"))
      assert.same({ "X" }, select(2, g:parse "<1>").expected)
      assert.equal("<b>", g:gmatch "<1><b>"().text)
      assert.equal("b", g:decoder({ X = peg.as.text() }):gmatch "<1><b>"())
      assert.equal("S(0,2 X(1,1))", tree(external(function() return true end):parse "<>"))
    end)

    it("must answer with a position in the rest of the subject", function()
      for _, answer in ipairs({ 1, 5, 2.5, "3", {} }) do
        local g = external(function() return answer end)
        assert.matches("a position from 2 to 4", raised(g.parse, g, "<a>"))
      end
    end)

    it("ends a loop where it matches nothing", function()
      assert.equal(1, compile("X*", { externals = { X = function() return true end } }):scan "a")
    end)

    it("cannot pass off ill-formed text", function()
      assert.equal("encoding", select(2, external(function() return 3 end):parse "<\xFF>").kind)
    end)
  end)
end

describe("guards and externals", function()
  local function refusal(source, options) return tostring(raised(peg.compile, source, options)) end

  it("are checked when the grammar is compiled", function()
    assert.matches('"M" in the option guards', refusal("N <- 'a'", { guards = { M = print } }))
    assert.matches(
      "also in the option externals",
      refusal("N <- 'a'", { externals = { N = print } })
    )
    assert.matches("names to functions", refusal("N <- 'a'", { guards = { N = 1 } }))
  end)

  it("are refused by ABNF and by arrays", function()
    assert.matches(
      "do not apply to ABNF",
      refusal('n = "a"', { notation = "abnf", guards = { n = print } })
    )
    local g = peg.compile("N <- 'a'", { guards = { N = print } })
    assert.matches("needs a string", raised(g.parse, g, { 97 }))
  end)

  it("may be added by an extension", function()
    local g = peg.compile("S <- N  N <- [0-9]+"):extend("S <- N X", {
      guards = { N = is_small },
      externals = { X = function(subject) return #subject + 1 end },
    })
    assert.same({ true, false }, { g:accepts "25x", g:accepts "256x" })
  end)

  it("are collected with their grammar", function()
    local alive = setmetatable({}, { __mode = "v" })
    do
      local g
      g = peg.compile("N <- 'a'", { guards = { N = function() return g end } })
      alive[1] = g:parse "a"
      alive[2] = g
    end
    collectgarbage()
    collectgarbage()
    assert.same({}, alive)
  end)

  it("are known to the tools", function()
    local g = peg.compile("S <- N / [0-9] 'x' / X  N <- [0-9]+", {
      guards = { N = is_small },
      externals = { X = function() end },
    })
    assert.equal(0, #g.warnings)
    assert.matches("cannot say the option externals", raised(g.format, g))
    assert.matches("guards = { ... }", tostring(g), 1, true)
    assert.matches("if its guard agrees", g:diagram())
    assert.is_true(g:accepts(g:examples()[1]))
    assert.matches("its externals", raised(g.examples, g, "X"))
  end)
end)
