-- g:apply: the value and the remainder of a match.
local c = require "spec.support.crlf"
local peg = require "peg"
local support = require "spec.support"

for _, engine in ipairs(support.engines) do
  describe("g:apply on the engine " .. engine, function()
    local function apply(source, subject, rule)
      return peg.compile(source, { engine = engine }):apply(subject, rule)
    end
    local a, b = c.terminal(97), c.terminal(98)

    it("gives each kind of expression its value, for strings as for arrays", function()
      for _, case in ipairs({
        { c.empty, {} },
        { c.anything, 97 },
        { c.range(0, 100), 97 },
        { c.sequence(), {} },
        { c.sequence(a), { 97 } },
        { c.sequence(a, c.sequence(a, b)), { 97, { 97, 98 } } },
        { c.alternative(c.sequence(a, b), a), 97 },
        { c.sequence(c.negation(b), c.suffix(a)), { peg.null, peg.null } },
        { c.star(b), {} },
        { c.plus(a), { 97, 97 } },
        { c.sequence(c.optional(b), c.optional(a)), { {}, { 97 } } },
        { c.grammar({ outer = c.rule "inner", inner = a }), 97 },
      }) do
        assert.same(case[2], apply(case[1], "aab").value)
        assert.same(case[2], apply(case[1], { 97, 97, 98 }).value)
      end
    end)

    it("gives the remainder as an array, or just false", function()
      assert.same({ value = 97, remainder = { 233, 98 } }, apply(a, "aéb"))
      assert.same({ value = 97, remainder = { "\xFF" } }, apply(a, "a\xFF"))
      assert.same({ value = false, remainder = { 1 } }, apply(c.terminal(false), { false, 1 }))
      assert.equal(false, apply(b, "a"))
      assert.equal(false, apply(c.alternative(), {}))
    end)

    it("gives the subject's own elements", function()
      local element = { x = 1 }
      assert.equal(element, apply(c.terminal({ x = 1 }), { element }).value)
    end)

    it("works in the text notations", function()
      local expected = { { 97, 233 }, 44, { 49, 50 } }
      assert.same(expected, apply("S <- 'aé' ',' [0-9]+", "aé,12").value)
      assert.same(expected, apply("S <- 'aé' ',' [0-9]+", { 97, 233, 44, 49, 50 }).value)
      assert.same({ 97, 98 }, apply('s = { "a" ~ "b" } WHITESPACE = { " " }', "a b").value)
      assert.same({ 120, 120 }, apply("S <- 'x'", "xx", "S+").value)
      assert.same({ { 49, 45, 50 }, 45, 51 }, apply("E <- E '-' . / .", "1-2-3").value)
    end)

    it("builds a value of any depth", function()
      local value, depth = apply("A <- '(' A / 'x'", ("("):rep(3e5) .. "x").value, 0
      while value ~= 120 do
        value, depth = value[2], depth + 1
      end
      assert.equal(3e5, depth)
    end)

    it("raises at a limit", function()
      local g = peg.compile(".*", { engine = engine, max_memory = 1 << 16 })
      assert.equal("limit", support.raised(g.apply, g, ("x"):rep(1e5)).kind)
    end)
  end)
end

describe("peg.null", function()
  it("prints as null and cannot be changed", function()
    assert.equal("null", tostring(peg.null))
    assert.has_error(function() peg.null.field = 1 end)
  end)
end)
